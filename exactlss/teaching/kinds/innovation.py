"""Find the innovation form of a system with one output and one state that matters.

Its Riccati equation is then a quadratic, and the problems are those in which the roots are rational.
"""

from functools import cache, cached_property
from itertools import permutations
from random import Random
from types import MappingProxyType
from typing import Any

import flint

from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.matrix import Matrix, vstack
from exactlss.planting.by_hand import fractions, random_matrix, unimodular, with_negatives
from exactlss.planting.parts import diagonal_of, identity, matrix, noise_driven
from exactlss.stochastic.innovation import innovation_form
from exactlss.stochastic.mean_square import stability
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.held import Held
from exactlss.systems.stochastic_differences import equivalent
from exactlss.teaching.answers import Answer
from exactlss.teaching.kind import Faults, Near, Values, assume, shown
from exactlss.teaching.kinds.shared import OfRealization, primitive, require, word_text
from exactlss.teaching.kinds.stability import second_moment_gain
from exactlss.teaching.kinds.system_answers import is_too_large_to_check, mismatch, too_many_states
from exactlss.teaching.notation import combination, factor, per_mode, product, squared, tex
from exactlss.teaching.page import Page

_POLES = [flint.fmpq(0), *with_negatives("1/3 1/2 2/3 1 3/2")]
_GAINS = with_negatives("1/2 1 1 3/2 2 2 3 4")
_MIXED_GAINS = with_negatives("0 1/2 1 1 2 3")
_SCALES = with_negatives("1/2 1 1 1 2 3")
_VARIANCES = fractions("1/4 1/3 1/2 2/3 1 1 3/2 2 3 4")
_STATE_VARIANCES = fractions("1/2 1 4/3 3/2 2 5/2 3 4 5 6 7 8 9 10 12")


class _Scalar:
    """A system with one state and one output. Each K, and F, is a row with an entry for each noise.

    The state has the variance P, and the covariances of y follow from the G and from its variance R.
    """

    def __init__(self, p: list[Any], A: list[Any], K: list[Matrix], C: Any, F: Matrix, Q: Matrix) -> None:
        self.p, self.A, self.K, self.C, self.F, self.Q = p, A, K, C, F, Q
        self.alpha = self.mean([a**2 for a in A])
        self.P = self.mean([self.covariance(k, k) for k in K]) / (1 - self.alpha)
        self.G = [a * self.P * C + self.covariance(k, F) for a, k in zip(A, K, strict=True)]
        self.R = C**2 * self.P + self.covariance(F, F)

    def covariance(self, left: Matrix, right: Matrix) -> Any:
        return (left @ self.Q @ right.T)[0, 0]

    def mean(self, values: list[Any]) -> Any:
        return sum(weight * value for weight, value in zip(self.p, values, strict=True))

    @cached_property
    def sides(self) -> tuple[list[Any], list[Any]]:
        """The coefficients of X^2, X and 1 in (1 - alpha) X (R - C^2 X) and in the mean of (G - A C X)^2."""
        cross = self.mean([A * G for A, G in zip(self.A, self.G, strict=True)])
        return (
            [(self.alpha - 1) * self.C**2, (1 - self.alpha) * self.R, flint.fmpq(0)],
            [self.alpha * self.C**2, -2 * self.C * cross, self.mean([G**2 for G in self.G])],
        )

    @cached_property
    def quadratic(self) -> list[Any]:
        return primitive([right - left for left, right in zip(*self.sides, strict=True)])

    @cached_property
    def roots(self) -> list[Any]:
        """In rising order, if they are rational and distinct."""
        roots = sorted(root for root, _ in flint.fmpq_poly(self.quadratic[::-1]).roots())
        return roots if len(roots) == 2 else []


def _second_variance(random: Random, p: list[Any], A: list[Any], K: list[Any], C: Any, F: Any) -> Any:
    """With F = [f 0] and a first noise of variance 1: a variance of the second that makes P - X a chosen number."""
    error = random.choice(_VARIANCES)
    closed = sum(weight * (a - k[0] * C / F) ** 2 for weight, a, k in zip(p, A, K, strict=True))
    power = sum(weight * k[1] ** 2 for weight, k in zip(p, K, strict=True))
    return power and error * (1 - closed * F**2 / (C**2 * error + F**2)) / power


def _are_small(numbers: list[Any], numerator: int, denominator: int) -> bool:
    return all(abs(x.p) <= numerator and x.q <= denominator for x in numbers)


def _draw_scalar(random: Random, level: int, case: float) -> _Scalar:
    p, A = random.choice(_dynamics())
    C, F = flint.fmpq(1) if level == 3 else random.choice(_SCALES), random.choice(_SCALES)
    if level == 1:
        K, variances = [[random.choice(_GAINS)] for _ in p], [flint.fmpq(1)]
    else:
        K = [random.choices(_MIXED_GAINS, k=2) for _ in p]
        variances = [flint.fmpq(1), _second_variance(random, p, A, K, C, F)]
        assume(variances[1] > 0 and variances[1].height_bits() <= 4 and all(map(any, K)))
    # P is linear in Q, so it can be chosen.
    power = sum(
        weight * q * gain**2
        for weight, k in zip(p, K, strict=True)
        for q, gain in zip(variances, k, strict=True)
    )
    scale = random.choice(_STATE_VARIANCES) * (1 - p[0] * A[0] ** 2 - p[1] * A[1] ** 2) / power
    Q = diagonal_of([scale * q for q in variances])
    assume(_are_small(Q.entries(), 12, 4))
    scalar = _Scalar(p, A, [matrix([k]) for k in K], C, matrix([[F, 0][: len(variances)]]), Q)
    assume(all(scalar.G) and _are_small([*scalar.G, scalar.R], 24, 4) and scalar.roots)
    # Where X = P the noise can be read back from y. That is a case to meet, but not one to solve by copying.
    is_read_back = scalar.roots[0] == scalar.P
    assume(is_read_back == (level == 1 and case < 0.2) and not (is_read_back and abs(F) == 1))
    return scalar


@cache
def _dynamics() -> list[tuple[list[Any], list[Any]]]:
    """The pairs of p and A that are mean-square stable, with an alpha that is easy to divide by."""
    pairs = [
        ([p, 1 - p], list(A))
        for p in fractions("1/2 1/3 2/3 1/4 3/4 1/5 4/5")
        for A in permutations(_POLES, 2)
    ]
    gains = (second_moment_gain(*pair)[0] for pair in pairs)
    return [pair for pair, alpha in zip(pairs, gains, strict=True) if alpha < 1 and alpha.q <= 8]


def _one_state(system: Noisy, page: Page) -> _Scalar:
    p, C, F, Q = system.p.entries(), system.C, system.F, system.Qv[0]
    if system.dimension == 1:
        return _Scalar(p, [A[0, 0] for A in system.A], list(system.K), C[0, 0], F, Q)
    A = [(C @ each)[0, 0] / C[0, 0] for each in system.A]
    page.step("Look for states that the output never shows.")
    page.show(*(f"C A_{s} = {tex(C @ system.A[s])} = {combination([(a, 'C')])}" for s, a in enumerate(A)))
    page.say(
        "Both are multiples of $C$, so $C x$ follows a recursion of its own, with the gains $C K_s$. Take it as the "
        "only state. From here on the letters stand for this smaller system, with the same $F$ and $Q$."
    )
    K = [C @ each for each in system.K]
    page.show(*per_mode("A", A), *per_mode("K", K), "C = 1", abreast=5)
    return _Scalar(p, A, K, flint.fmpq(1), F, Q)


def _covariances(x: _Scalar, page: Page) -> None:
    def worked(left: Matrix, right: Matrix) -> str:
        return product(left, x.Q, right.T)

    powers = [x.covariance(K, K) for K in x.K]
    page.step(
        r"Find the variance $P$ of the state from $P = \alpha P + \sum_s p_s K_s Q K_s^\top$, where "
        r"$\alpha = \sum_s p_s A_s^2$."
    )
    formulas = [rf"K_{s} Q K_{s}^\top = {worked(K, K)} = {tex(powers[s])}" for s, K in enumerate(x.K)]
    page.show(*formulas, abreast=1)
    terms = " + ".join(product(*pair) for pair in zip(x.p, powers, strict=True))
    page.show(
        rf"\alpha = {second_moment_gain(x.p, x.A)[1]}", rf"P = ({terms}) \div {tex(1 - x.alpha)} = {tex(x.P)}"
    )
    page.step(
        r"The covariances of $y$ are fixed by $A_s$, $C$, $G_s = A_s P C + K_s Q F^\top$ and the variance "
        r"$R = C^2 P + F Q F^\top$ of $y$. The innovation form must share them."
    )
    G = [f"G_{s} = {product(x.A[s], x.P, x.C)} + {worked(K, x.F)} = {tex(x.G[s])}" for s, K in enumerate(x.K)]
    page.show(*G, rf"R = {squared(x.C)} \cdot {tex(x.P)} + {worked(x.F, x.F)} = {tex(x.R)}", abreast=1)


def _riccati(x: _Scalar, page: Page) -> Any:
    def polynomial(coefficients: list[Any]) -> str:
        return combination(zip(coefficients, ("X^2", "X", ""), strict=True))

    page.step(
        r"Let $X$ be the variance of the state of the innovation form, and $\hat{K}_s$ its gains. The same three "
        r"formulas give $Q_e = R - C^2 X$, $\hat{K}_s = (G_s - A_s C X) / Q_e$ and "
        r"$X = \alpha X + \sum_s p_s \hat{K}_s^2 Q_e$. So $(1 - \alpha) X (R - C^2 X) = \sum_s p_s (G_s - A_s C X)^2$."
    )
    squares = " + ".join(
        f"{tex(p)} ({combination([(G, ''), (-A * x.C, 'X')])})^2"
        for p, G, A in zip(x.p, x.G, x.A, strict=True)
    )
    page.show(f"{tex(1 - x.alpha)} X ({combination([(x.R, ''), (-(x.C**2), 'X')])}) = {squares}")
    page.show(" = ".join(map(polynomial, x.sides)))
    factors = "".join(f"({combination([(root.q, 'X'), (-root.p, '')])})" for root in x.roots)
    page.show(f"0 = {polynomial(x.quadratic)} = {factors}")
    return x.roots[0]


def _fault(form: Noisy, answer: Answer) -> str | None:
    states, modes = answer.matrix("A0").rows, range(form.modes)
    if is_too_large_to_check(answer, states, form.dimension):
        return too_many_states(states, form.dimension)
    A = [answer.matrix(f"A{mode}", states, states) for mode in modes]
    K = [answer.matrix(f"K{mode}", states, 1) for mode in modes]
    C, Qe = answer.matrix("C", 1, states), answer.matrix("Qe", 1, 1)
    if not is_positive_definite(Qe):
        return "Qe is a variance, and must be positive"
    if answer.has("F") and answer.matrix("F") != form.F:
        return "an innovation form has F = 1"
    system = noise_driven(A, K, C, identity(1), form.p, Qe)
    if not stability(system.L):
        return "it is not mean-square stable, so it has no covariances"
    # Minimal innovation forms differ only in their basis, which can be judged within a tolerance too.
    is_alike = states == form.dimension and answer.agrees(Qe, form.Qv[0])
    if is_alike and mismatch(answer, system.driven_by_both(), form.driven_by_both()) is None:
        return None
    verdict = equivalent(Held.of(system), Held.of(form))
    if not verdict:
        where = "in the variance of y" if not verdict.word else f"on the word {word_text(verdict.word)}"
        if Qe == form.Qv[0]:
            return Near(f"its covariances differ {where}; Qe is right")
        return f"its covariances differ {where}; Qe is {shown(form.Qv[0])}, not {shown(Qe)}"
    if Qe != form.Qv[0]:
        return "it has the right covariances, but its noise is not the innovation: A - K C is not mean-square stable"
    surplus = f"an innovation form, but {too_many_states(states, form.dimension)}"
    return Near(surplus) if states > form.dimension else None


class Innovation(OfRealization):
    title = "Innovation form"
    times = ("discrete",)
    forms = (False,)
    aliases = MappingProxyType({"F": "F"})
    system: Noisy

    def adapt(self, system: Any, random: Random) -> Values:
        has_one_noise = isinstance(system, Noisy) and len(set(system.Qv)) == 1
        require(has_one_noise, "a system with noise, and one Qv for all modes")
        require(system.C.shape == (1, 1) and not system.inputs, "one state, one output and no input")
        require(stability(system.L), "a mean-square stable system")
        scalar = _one_state(system, Page())
        require(scalar.C and scalar.G[0] and scalar.roots, "a Riccati equation with two rational roots")
        return {"system": system}

    def draw(self, random: Random) -> Values:
        scalar = _draw_scalar(random, self.level, self.case)
        A, K, C = [matrix([[each]]) for each in scalar.A], scalar.K, matrix([[scalar.C]])
        if self.level == 3:
            # A second state that the output never shows, hidden by a change of basis.
            T = unimodular(random, 2, 3)
            hidden = with_negatives("0 1/2")
            A = [T @ matrix([[each, 0], random.choices(hidden, k=2)]) @ T.inverse() for each in scalar.A]
            K = [T @ vstack([each, random_matrix(random, 1, 2, (-1, 0, 1))]) for each in K]
            C = matrix([[1, 0]]) @ T.inverse()
            assume(all(C.entries()) and all(each[0, 1] or each[1, 0] for each in A))
            assume(all(_are_small(each.entries(), 7, 3) for each in (*A, *K)))
        return {"system": noise_driven(A, K, C, scalar.F, matrix([scalar.p]), scalar.Q)}

    def state(self, page: Page) -> None:
        system = self.system
        page.say(
            "In the mean-square stable system $x(t+1) = A_{q(t)} x(t) + K_{q(t)} v(t)$, $y(t) = C x(t) + F v(t)$ "
            "the modes are drawn independently, mode $s$ with probability $p_s$, and the white noise $v$ is "
            "independent of them, with covariance $Q$."
        )
        page.show(*per_mode("A", system.A), *per_mode("K", system.K), abreast=4)
        output = f"C = {tex(system.C)}", f"F = {tex(system.F)}", f"Q = {tex(system.Qv[0])}"
        page.show(*output, *per_mode("p", system.p.entries()), abreast=5)
        page.say(
            "Find its minimal innovation form: a system of this kind with the same covariances of $y$ and the fewest "
            "states, in which $F = 1$ and the noise, of variance $Q_e$, is the error of the best linear prediction of "
            "$y(t)$ from the past. Any basis will do."
        )

    def fields(self) -> dict[str, str]:
        modes = range(self.system.modes)
        return (
            {f"A{mode}": "the state matrices of the innovation form" for mode in modes}
            | {f"K{mode}": "its gains" for mode in modes}
            | {"C": "its output matrix", "Qe": "the variance of its noise"}
        )

    def solve(self, page: Page) -> Values:
        x = _one_state(self.system, page)
        _covariances(x, page)
        X = _riccati(x, page)
        Qe = x.R - x.C**2 * X
        K = [(G - A * x.C * X) / Qe for G, A in zip(x.G, x.A, strict=True)]
        page.step(f"The innovation form belongs to the smaller root, $X = {tex(X)}$.")
        gains = [
            rf"\hat{{K}}_{s} = ({tex(x.G[s])} - {product(x.A[s] * x.C, X)}) \div {factor(Qe)} = {tex(gain)}"
            for s, gain in enumerate(K)
        ]
        page.show(f"Q_e = {tex(x.R)} - {product(x.C**2, X)} = {tex(Qe)}", *gains)
        closed = [A - gain * x.C for A, gain in zip(x.A, K, strict=True)]
        page.step(
            "Check that the predictor is mean-square stable, so that the noise can be recovered from the past of $y$."
        )
        page.show(rf"\sum_s p_s (A_s - \hat{{K}}_s C)^2 = {second_moment_gain(x.p, closed)[1]} < 1")
        page.say(
            r"The innovation form has the same $A_s$ and $C$, and the gains $\hat{K}_s$. As $C G_0 \neq 0$, the "
            "output is not white, and one state is the fewest possible."
        )
        return dict(zip(self.fields(), (matrix([[value]]) for value in (*x.A, *K, x.C, Qe)), strict=True))

    def check(self, answer: Answer) -> Faults:
        if fault := _fault(innovation_form(self.system).system, answer):
            yield fault
