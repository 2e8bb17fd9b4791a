"""Decide mean-square stability from the equation X = L(X) + Q. The system has K = C = I and Qv = Q."""

from collections.abc import Sequence
from random import Random
from string import ascii_lowercase
from typing import Any

import flint

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.hurwitz import is_stable_matrix
from exactlss.algebra.matrix import Matrix, total
from exactlss.common.setting import TIMES
from exactlss.planting.by_hand import probabilities, random_matrix, with_entry, with_negatives
from exactlss.planting.parts import identity, matrix, noise_driven
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import stability
from exactlss.stochastic.noisy import Noisy
from exactlss.stochastic.switching import Switching
from exactlss.teaching.answers import Answer
from exactlss.teaching.kind import Faults, Unsuitable, Values, assume, first_difference, shown
from exactlss.teaching.kinds.shared import OfRealization, largest, minors, primitive, require
from exactlss.teaching.notation import combination, eigenvalues, factor, grid, indexed, per_mode, squared, tex
from exactlss.teaching.page import Page

_SCALARS = with_negatives("1/4 1/3 1/2 1/2 2/3 3/4 1 4/3 3/2 2 5/2 3")
_ENTRIES = with_negatives("0 0 1/2 1/2 1/2 1 1 3/2 2")
_MOST_STATES = 4
_TRIES_FOR_X = 6
_NEARLY_ONE = flint.fmpq(9, 10)


def _places(size: int) -> list[tuple[int, int]]:
    return [(i, j) for i in range(size) for j in range(i, size)]


def _image(L: Lyapunov, X: Matrix) -> Matrix:
    return L(Blocks([X]))[0]


def _planted_solution(random: Random, L: Lyapunov, stable: bool) -> Matrix:
    """An X in small integers for which X - L(X) is positive definite."""
    if L.size == 1:
        return matrix([[random.randint(2, 30) * (1 if stable else -1)]])
    (guide,) = L.solve(L.identity)
    largest = max(map(abs, guide.entries()))
    for _ in range(_TRIES_FOR_X):
        scale = random.randint(3, 12) / largest
        a, b, c = ((guide[place] * scale).floor() + random.randint(0, 1) for place in _places(2))
        X = matrix([[a, b], [b, c]])
        if a and b and c and is_positive_definite(X - _image(L, X)):
            return X
    raise Unsuitable


def second_moment_gain(p: list[Any], factors: list[Any]) -> tuple[Any, str]:
    """The sum of p[s] factors[s]^2, and its working."""
    pairs = list(zip(p, factors, strict=True))
    value = sum(weight * each**2 for weight, each in pairs)
    terms = " + ".join(rf"{tex(weight)} \cdot {squared(each)}" for weight, each in pairs)
    return value, f"{terms} = {tex(value)}"


def _equation(row: list[Any]) -> str:
    return f"{{{combination(zip(row[:-1], ascii_lowercase, strict=False))}}} = {tex(row[-1])}"


def _eliminate(rows: list[list[Any]], page: Page) -> list[Any]:
    """Gaussian elimination in integers, then back substitution."""
    names = ascii_lowercase[: len(rows)]
    for k, name in enumerate(names[:-1]):
        rows[k:] = sorted(rows[k:], key=lambda row: (not row[k], abs(row[k])))
        pivot = rows[k]
        if not any(row[k] for row in rows[k + 1 :]):
            continue
        page.step(f"Use ${_equation(pivot)}$ to remove ${name}$ from what remains.")
        for i in range(k + 1, len(rows)):
            if rows[i][k]:
                ratio = rows[i][k] / pivot[k]
                raw = [ratio.q * mine - ratio.p * other for mine, other in zip(rows[i], pivot, strict=True)]
                recipe = combination(
                    [(ratio.q, f"({_equation(rows[i])})"), (-ratio.p, f"({_equation(pivot)})")]
                )
                rows[i] = primitive(raw)
                simpler = rf", \text{{ or }} {_equation(rows[i])}" if rows[i] != raw else ""
                page.show(rf"{recipe} \text{{ gives }} {_equation(raw)}{simpler}")
    values: list[Any] = []
    formulas = []
    for k in reversed(range(len(rows))):
        known = sum(weight * value for weight, value in zip(rows[k][k + 1 : -1], values, strict=True))
        values.insert(0, (rows[k][-1] - known) / rows[k][k])
        left = combination([(rows[k][k], names[k]), (known, "")])
        start = "" if left == names[k] else rf"{left} = {tex(rows[k][-1])} \text{{ gives }} "
        formulas.append(f"{start}{names[k]} = {tex(values[0])}")
    page.step(f"Solve for {', then '.join(f'${name}$' for name in names[::-1])}, putting in what is known.")
    page.show(*formulas, abreast=2)
    return values


class Stability(OfRealization):
    separate = True
    uses_output = False
    p: Any = None
    """The probabilities that a teacher's system states."""
    system: Noisy

    @property
    def title(self) -> str:  # type: ignore[override]
        return "Stability" if self.one_mode else "Mean-square stability"

    @property
    def times(self) -> tuple[str, ...]:  # type: ignore[override]
        return TIMES if self.one_mode else ("discrete",)

    @property
    def _stable(self) -> str:
        return "stable" if self.one_mode else "mean-square stable"

    @property
    def _L(self) -> Lyapunov:
        return Lyapunov(self.system.A, Switching(self.system.p), self.continuous)

    def _given(self, A: Sequence[Matrix], p: Matrix, Q: Matrix) -> Values:
        unit = identity(Q.rows)
        return {"system": noise_driven(A, [unit] * len(A), unit, unit, p, Q)}

    def adapt(self, system: Any, random: Random) -> Values:
        p = identity(1) if self.one_mode else self.p
        require(p is not None, "the probabilities p of the modes")
        require(system.dimension <= _MOST_STATES, f"at most {_MOST_STATES} states")
        is_singular = Lyapunov(system.A, Switching(p), self.continuous).fixed_points()
        require(not is_singular, "a Lyapunov equation with only one solution")
        return self._given(system.A, p, identity(system.dimension))

    def draw(self, random: Random) -> Values:
        stable, modes = self.case < 0.5, 1 if self.one_mode else 3 if self.level == 1 else 2
        if self.level == 1:
            A = [matrix([[a]]) for a in random.choices(_SCALARS, k=modes)]
            p = probabilities(random, modes, (3, 4, 5, 6, 8, 10))
            assume(second_moment_gain(p, [each[0, 0] for each in A])[0].q <= 16)
        else:
            A = [random_matrix(random, 2, 2, _ENTRIES) * (2 if self.continuous else 1) for _ in range(modes)]
            p = probabilities(random, modes, (2, 3, 4, 5))
            if self.level == 2:
                A = [with_entry(each, 1, 0, 0) for each in A]
            assume(any(each[0, 1] for each in A) and (self.level == 2 or any(each[1, 0] for each in A)))
        assume(len(set(A)) == len(A) and not any(each.is_zero for each in A))
        L = Lyapunov(A, Switching(matrix([p])), self.continuous)
        assume(stability(L).holds == stable and not L.fixed_points())
        # The modes one by one must not tell the answer: one of them is stable, and another grows.
        decays, barely = ([is_stable_matrix(x * by, continuous=False) for x in A] for by in (1, _NEARLY_ONE))
        assume(modes == 1 or (any(decays) and not all(barely)))
        X = _planted_solution(random, L, stable)
        return self._given(A, matrix([p]), X - _image(L, X))

    def state(self, page: Page) -> None:
        system = self.system
        equation = r"A X + X A^\top + Q = 0" if self.continuous else r"X = A X A^\top + Q"
        A, Q = per_mode("A", system.A), f"Q = {tex(system.Qv[0])}"
        if self.one_mode:
            page.say(f"The system ${self.next} = A x(t)$ is stable if every solution tends to zero.")
            page.show(*A, Q)
        else:
            page.say(
                "In the system $x(t+1) = A_{q(t)} x(t) + v(t)$ the modes are drawn independently, mode $s$ with "
                "probability $p_s$, and the white noise $v$ is independent of them, with covariance $Q$."
            )
            page.show(*A, *per_mode("p", system.p.entries()), Q, abreast=7)
            equation = r"X = \sum_s p_s A_s X A_s^\top + Q"
        unknown = "the number $X$" if system.dimension == 1 else "the symmetric matrix $X$"
        page.say(f"Find {unknown} with ${equation}$. Is the system {self._stable}?")

    def fields(self) -> dict[str, str]:
        shape = "a number" if self.system.dimension == 1 else "a symmetric matrix"
        return {"X": shape, "stable": "yes or no"}

    def _solve_scalar(self, Q: Matrix, page: Page) -> Any:
        A = [each[0, 0] for each in self.system.A]
        if self.continuous:
            page.step("With one state, the equation is $2 A X + Q = 0$.")
            page.show(rf"X = -Q / (2 A) = {tex(-Q)} \div {factor(2 * A[0])} = {tex(X := -Q / (2 * A[0]))}")
            return X
        gain, working = second_moment_gain(self.system.p.entries(), A)
        side = "product" if self.one_mode else "sum"
        alpha = f"A^2 = {tex(gain)}" if self.one_mode else rf"\sum_s p_s A_s^2 = {working}"
        page.step(rf"With one state, the {side} is $\alpha X$ for this number $\alpha$.")
        page.show(rf"\alpha = {alpha}")
        page.step(r"Solve $X = \alpha X + Q$.")
        page.show(rf"X = Q / (1 - \alpha) = {tex(Q)} \div {factor(1 - gain)} = {tex(X := Q / (1 - gain))}")
        return X

    def _solve_matrix(self, Q: Matrix, page: Page) -> Matrix:
        L, places, span = self._L, _places(Q.rows), range(Q.rows)
        names = ascii_lowercase[: len(places)]
        units = [matrix([[int({i, j} == set(place)) for j in span] for i in span]) for place in places]

        def forms(images: list[Matrix]) -> str:
            entries = [[zip([x[i, j] for x in images], names, strict=True) for j in span] for i in span]
            return grid("bmatrix", [list(map(combination, row)) for row in entries])

        page.step(f"Put $X = {forms(units)}$ and multiply out.")
        for mode, A in enumerate(L.A):
            name = indexed("A", mode, len(L.A))
            if self.continuous:
                page.show(rf"A X + X A^\top = {forms([A @ unit + unit @ A.T for unit in units])}")
            else:
                page.show(rf"{name} X {name}^\top = {forms([A @ unit @ A.T for unit in units])}")
        add = "Add" if self.one_mode else "Weigh these by the $p_s$, and add"
        page.step(f"{add} $Q$. Each entry on or above the diagonal gives an equation.")
        images, rows, lines = [_image(L, unit) for unit in units], [], []
        for name, place in zip(names, places, strict=True):
            rows.append(
                primitive([*((unit - x)[place] for unit, x in zip(units, images, strict=True)), Q[place]])
            )
            right = combination(zip([each[place] for each in (*images, Q)], [*names, ""], strict=True))
            lines.append([f"{name} = {right}", rf"\quad\text{{or}}\quad {_equation(rows[-1])}"])
        page.show(*(map(_equation, rows) if self.continuous else [grid("array", lines, "ll")]), abreast=3)
        return total(unit * value for unit, value in zip(units, _eliminate(rows, page), strict=True))

    def solve(self, page: Page) -> Values:
        Q = self.system.Qv[0]
        X = (self._solve_scalar if Q.rows == 1 else self._solve_matrix)(Q, page)
        stable = is_positive_definite(X)
        verdict = f"so the system is {'' if stable else 'not '}{self._stable}"
        if Q.rows == 1:
            page.step(
                f"As $Q > 0$, the system is {self._stable} exactly when $X > 0$. Here $X = {tex(X)}$, {verdict}."
            )
        else:
            page.step(
                f"As $Q$ is positive definite, the system is {self._stable} exactly when $X$ is positive definite: "
                f"when its leading minors are all positive. They are {minors(X)}, {verdict}."
            )
            page.show(X=X)
        if self.one_mode:
            region = "have negative real parts" if self.continuous else "lie inside the unit circle"
            found = eigenvalues(self.system.A[0], self.variable)
            page.step(f"The eigenvalues agree. {found} They {'all' if stable else 'do not all'} {region}.")
        return {"X": X, "stable": stable}

    def check(self, answer: Answer) -> Faults:
        L, Q = self._L, self.system.Qv[0]
        X = answer.matrix("X", L.size, L.size)
        if not answer.agrees(X, L.solve(Blocks([Q]))[0]):
            image = _image(L, X) + Q
            if not answer.agrees(X, X.T, largest(X)):
                yield "X is not symmetric"
            elif L.size > 1:
                yield f"X does not solve the equation: see {first_difference(X, image)}"
            else:
                side, value = ("left", image - X) if self.continuous else ("right", image)
                yield f"X does not solve the equation: its {side} side is then {shown(value)}"
        if answer.yes_or_no("stable") != (stable := stability(L).holds):
            negation = "" if stable else "not "
            yield f"the system is {negation}{self._stable}, as the solution is {negation}positive definite"
