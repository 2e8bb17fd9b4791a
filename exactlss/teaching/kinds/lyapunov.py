"""Find a quadratic Lyapunov function that all modes have in common."""

from collections.abc import Iterator, Sequence
from functools import partial
from random import Random
from typing import Any

from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.matrix import Matrix, hstack, total
from exactlss.algebra.rounding import on_grid
from exactlss.arbitrary.family import Family, free_switching
from exactlss.classical.polynomials import characteristic
from exactlss.common.errors import InputError
from exactlss.planting.by_hand import unimodular, with_entry, with_negatives
from exactlss.planting.parts import diagonal_of, identity, matrix
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.switching import Switching
from exactlss.teaching.answers import Answer
from exactlss.teaching.kind import Faults, Near, Values, assume
from exactlss.teaching.kinds.shared import OfStableModes, autonomous, largest, minors, primitive
from exactlss.teaching.notation import indexed, per_mode, tex
from exactlss.teaching.page import Page

# By whether the time is continuous.
_ENTRIES = {True: with_negatives("0 1 1 2 2 3 4 5 6"), False: with_negatives("0 1/3 1/2 1/2 1/2 1 3/2 2 3")}
_WEIGHTS = 64
_SECONDS = 10.0


def _whole(P: Matrix) -> Matrix:
    return matrix(P.in_rows(primitive(P.entries())))


def _common_eigenvectors(modes: Sequence[Matrix]) -> Iterator[Matrix]:
    for value, _ in characteristic(modes[0]).roots():
        vector = _whole((modes[0] - identity(2) * value).kernel().take(columns=[0]))
        if all(hstack([vector, A @ vector]).rank() == 1 for A in modes):
            yield vector


class CommonLyapunov(OfStableModes):
    @property
    def title(self) -> str:  # type: ignore[override]
        return "Lyapunov function" if self.one_mode else "Common Lyapunov function"

    def _decrease(self, A: Any, P: Any) -> Any:
        return -(A.T @ P + P @ A) if self.continuous else P - A.T @ P @ A

    def _name(self, A: str, P: str = "P") -> str:
        return rf"-({A}^\top {P} + {P} {A})" if self.continuous else rf"{P} - {A}^\top {P} {A}"

    def _serves(self, modes: Sequence[Matrix], P: Matrix) -> bool:
        return is_positive_definite(P) and all(is_positive_definite(self._decrease(A, P)) for A in modes)

    def _candidates(self, modes: Sequence[Matrix]) -> dict[str, Matrix]:
        """The solution of each mode's Lyapunov equation, scaled to whole numbers, and their sum."""
        equations = (Lyapunov([A.T], Switching(identity(1)), self.continuous) for A in modes)
        own = {indexed("X", s, len(modes)): _whole(L.solve(L.identity)[0]) for s, L in enumerate(equations)}
        return own | {" + ".join(own): total(own.values())}

    def draw(self, random: Random) -> Values:
        modes = [self.stable_mode(random, _ENTRIES[self.continuous]) for _ in range(self.modes)]
        if self.level < 3:
            modes = [with_entry(A, 1, 0, 0) for A in modes]
        assume(len(set(modes)) == len(modes) and all(A[0, 1] for A in modes) and self.has_stable_modes(modes))
        if self.level == 2:
            T = unimodular(random, 2, 2)
            modes = [T @ A @ T.inverse() for A in modes]
        assume(not self._serves(modes, identity(2)))
        assume(self.level == 1 or all(A[0, 1] * A[1, 0] for A in modes))
        if self.level == 3 and not self.one_mode:
            # One of the candidates that a student would try serves, and another does not.
            tried = {self._serves(modes, P) for P in self._candidates(modes).values()}
            assume(len(tried) == 2 and not any(_common_eigenvectors(modes)))
        return {"system": autonomous(modes)}

    def state(self, page: Page) -> None:
        A = "A" if self.one_mode else "A_{q(t)}"
        modes = "" if self.one_mode else " in every mode $s$, and so under any switching $q(t)$"
        page.say(
            rf"Show that ${self.next} = {A} x(t)$ is stable: find a symmetric positive definite $P$ such that "
            rf"$V(x) = x^\top P x$ decreases{modes}. That is, ${self._name('A' + self.s)}$ must be positive definite. "
            "Any such $P$ will do."
        )
        page.show(*per_mode("A", self.system.A))

    def fields(self) -> dict[str, str]:
        return {"P": "a symmetric matrix"}

    def _from_triangular(self, vector: Matrix, page: Page) -> Matrix | None:
        T = hstack([vector, identity(2).take(columns=[int(bool(vector[0, 0]))])])
        modes = [T.solve(A @ T) for A in self.system.A]
        weight = next((2**k for k in range(_WEIGHTS) if self._serves(modes, diagonal_of([1, 2**k]))), None)
        if weight is None:
            return None
        if T != identity(2):
            page.step(
                "The modes share an eigenvector. With it as the first column of $T$, they become triangular."
            )
            page.show(
                f"T = {tex(T)}", *(f"T^{{-1}} A_{s} T = {tex(A)}" for s, A in enumerate(modes)), abreast=3
            )
        page.step(
            r"For stable upper triangular modes, $W = \operatorname{diag}(1, w)$ serves once $w$ is large enough. "
            f"Double $w$ from $1$ until every mode passes: that is at $w = {weight}$."
            + r" In the given basis, $P$ is $T^{-\top} W T^{-1}$, or any positive multiple."
            * (T != identity(2))
        )
        return _whole(T.inverse().T @ diagonal_of([1, weight]) @ T.inverse())

    def _from_equations(self, page: Page) -> Matrix | None:
        candidates = self._candidates(self.system.A)
        name = next((x for x in candidates if self._serves(self.system.A, candidates[x])), None)
        if name is None:
            return None
        page.step(
            f"Solve the Lyapunov equation ${self._name('A' + self.s, 'X' + self.s)} = I$, which is linear in the "
            f"entries of the symmetric $X{self.s}$, and scale that to whole numbers."
            + f" Try each solution on all modes, and then their sum. The first to pass is ${name}$."
            * (len(candidates) > 1)
        )
        page.show(*(f"{x} = {tex(X)}" for x, X in list(candidates.items())[: self.system.modes]))
        return candidates[name]

    def _from_program(self, page: Page) -> Matrix:
        """For a teacher's system that no method by hand settles: the P of trace 1 with the widest margin, rounded."""
        from exactlss.arbitrary.chart import Chart
        from exactlss.arbitrary.quadratic import along_a_mode, contraction, improved

        modes = {s: A.T for s, A in enumerate(self.system.A)}
        chart = Chart.balanced(Family(modes, free_switching(len(modes))))
        inequality = along_a_mode if self.continuous else partial(contraction, chart.relative(1))
        frame = (improved(chart, inequality, _SECONDS) or chart).frames[0]
        guess = frame @ frame.T
        for step in (guess.trace() / 2**k for k in range(1, _WEIGHTS)):
            P: Matrix = on_grid(guess, step) / step
            if self._serves(self.system.A, P):
                page.step(
                    "The conditions are linear matrix inequalities. A solver for those gives this, once rounded."
                )
                return P
        raise InputError("it needs modes with a common quadratic Lyapunov function, and none was found")

    def solve(self, page: Page) -> Values:
        modes = self.system.A
        vector = next(_common_eigenvectors(modes), None) if len(modes) > 1 and modes[0].rows == 2 else None
        by_hand = (vector and self._from_triangular(vector, page)) or self._from_equations(page)
        P = by_hand or self._from_program(page)
        page.show(P=P)
        page.step(
            f"Check by Sylvester's criterion that all leading minors are positive. Those of $P$ are {minors(P)}."
        )
        for mode, A in enumerate(modes):
            name, Q = self._name(indexed("A", mode, len(modes))), self._decrease(A, P)
            page.show(rf"{name} = {tex(Q)} \text{{ has the minors {minors(Q)}}}")
        return {"P": P}

    def check(self, answer: Answer) -> Faults:
        modes, n = self.system.A, self.system.dimension
        P = answer.matrix("P", n, n)
        if not answer.agrees(P, P.T, largest(P)):
            yield "P is not symmetric"
        elif not is_positive_definite(P := P + P.T):
            yield "P is not positive definite"
        elif not self._serves(modes, P) and self._serves([A.T for A in modes], P):
            yield Near("this P is for the transposed modes; its inverse would do")
        else:
            for mode, A in enumerate(modes):
                if not is_positive_definite(self._decrease(A, P)):
                    name = self._name(indexed("A", mode, len(modes))).replace(r"^\top", "'").replace("_", "")
                    yield f"{name} is not positive definite"
