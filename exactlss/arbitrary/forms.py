"""Lyapunov functions in continuous time: V(x) = m' X^-1 m, for the monomials m of the state of one degree.

The monomials follow a linear system of their own, so V is a quadratic form of that system. Under a dwell time each
mode j has its own V[j], which decreases along it. A dwell time after a switch from i to j, V[j] is below what V[i] was.
"""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import comb, factorial, prod

import flint
import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from exactlss.algebra.definiteness import sure_sign
from exactlss.algebra.fields import BALLS, RATIONALS, Scalar
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import magnitude, power_of_ten_below, rounded
from exactlss.arbitrary import quadratic
from exactlss.arbitrary.chart import BITS, Array, Chart
from exactlss.arbitrary.clock import Clock
from exactlss.arbitrary.family import Edge, Family
from exactlss.arbitrary.monomials import derivative, monomials, substitution
from exactlss.arbitrary.signals import exponential

_PROGRAMS, _PROGRAMS_OF_HIGHER_DEGREE = 4, 2
_SHORT_DIGITS = (2, 4, 8, 16, 32, 64)
_SHORTENED_UP_TO = 40
_LEAST_STRETCH = 1e-8


@dataclass(frozen=True)
class Forms:
    """`X` holds one matrix for all modes, or one for each. `degree` is that of the monomials, and half that of V."""

    degree: int
    X: list[Matrix]


def conditions(block: Family, degree: int, dwell: Scalar) -> Family:
    """A node for each form. A loop carries the derivative of the monomials, and any other edge a dwell time's flow."""
    flows = {s: derivative(A, degree) for s, A in block.A.items()}
    if not dwell:
        return Family(flows, block.edges)
    with precision(BITS):
        jumps = {len(flows) + s: exponential(L, dwell) for s, L in flows.items()}
        # Speed plays no part in a loop, and one scale must serve loops and jumps in doubles.
        flows = {s: L * L.field.element(1 / magnitude(L)) for s, L in flows.items()}
    return Family(flows | jumps, [Edge(i, j, j + len(flows) * (i != j)) for i in flows for j in flows])


def decrease_is_proved(family: Family, X: Sequence[Matrix]) -> bool:
    """Whether the forms are positive definite, and decrease along every edge of these `conditions`."""

    def margin(source: int, target: int, mode: int) -> Matrix:
        M = family.A[mode].over(BALLS)
        half = M @ X[source]
        return -(half + half.T) if source == target else X[target] - half @ M.T

    with precision(BITS):
        return all(sure_sign(margin(*edge)) > 0 for edge in family.edges) and min(map(sure_sign, X)) > 0


def shortened(forms: list[Matrix], still_serve: Callable[[list[Matrix]], bool]) -> list[Matrix]:
    """Positive definite matrices over a common factor, with as few digits as `still_serve`; or else as they are."""

    def cut(X: Matrix, digits: int) -> Matrix:
        with precision(BITS):
            X = rounded((X + X.T).over(BALLS) / (2 * forms[0].over(BALLS)[0, 0]))
            roots = [BALLS.number(flint.arb(X[i, i]).sqrt()) for i in range(X.rows)]
        steps = [power_of_ten_below(one * two) / 10 ** (digits - 1) for one in roots for two in roots]
        near = [
            (x / step + flint.fmpq(1, 2)).floor() * step for x, step in zip(X.entries(), steps, strict=True)
        ]
        return Matrix.of(RATIONALS, *X.shape, near)

    tried = _SHORT_DIGITS if forms[0].rows <= _SHORTENED_UP_TO else ()
    return next(filter(still_serve, ([cut(X, digits) for X in forms] for digits in tried)), forms)


def is_in_reach(block: Family, degree: int, dwell: Scalar) -> bool:
    """Whether the semidefinite program for this degree takes no more than seconds."""
    modes = len(block.A)
    inequalities = modes * (modes + 1) if dwell else modes + 1
    return quadratic.fits(comb(block.size + degree - 1, degree), inequalities)


def speeds(chart: Chart) -> Array:
    """A mode may run at any speed, so each is divided by its size."""
    sizes = np.abs(chart.maps).max(axis=(1, 2))
    return np.where(sizes > 0, sizes, 1)


def _suited(chart: Chart, shares: Array) -> Chart:
    """The chart whose unit ball shrinks along this mixture of the modes, if doubles find one."""
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        mean = np.tensordot(shares / speeds(chart), chart.maps, 1)
        return chart.fitted(np.array([solve_continuous_lyapunov(mean, -np.eye(len(mean)))], float))
    return chart


def _first_guess(chart: Chart, degree: int, dwell: Scalar) -> Chart:
    """A power of the form that suits the mean of the modes or, under a dwell time, of that which suits each."""
    n, modes = chart.family.size, len(chart.maps)
    frames = [
        _suited(chart, shares).frames[0] for shares in (np.eye(modes) if dwell else np.ones((1, modes)))
    ]
    if degree == 1:
        return Chart.framed(conditions(chart.family, 1, dwell), frames)
    # With these weights, the squares of the monomials sum to a power of the squared length.
    weights = [
        prod(map(factorial, Counter(each).values())) / factorial(degree) for each in monomials(n, degree)
    ]
    lifted = Chart.framed(conditions(chart.family, degree, dwell), [substitution(F, degree) for F in frames])
    return lifted.fitted(np.array([np.diag(weights)] * len(frames)))


def _rounder_charts(chart: Chart, clock: Clock, degree: int = 1, dwell: Scalar = 0) -> Iterator[Chart]:
    if degree == 1 and not dwell:
        yield chart
    yield (chart := _first_guess(chart, degree, dwell))
    programs = _PROGRAMS if degree == 1 else _PROGRAMS_OF_HIGHER_DEGREE
    for _ in range(programs * quadratic.is_affordable(chart.family)):
        clock.tick()
        at_a_switch = partial(quadratic.contraction, max(chart.relative(flint.fmpq(1)), _LEAST_STRETCH))
        if not (better := quadratic.improved(chart, quadratic.along_a_mode, clock.left, at_a_switch)):
            return
        yield (chart := better)


def lyapunov_forms(chart: Chart, clock: Clock, degree: int = 1, dwell: Scalar = 0) -> Forms | None:
    for each in _rounder_charts(chart, clock, degree, dwell):
        if decrease_is_proved(each.family, X := [F @ F.T for F in each.frames]):
            return Forms(degree, shortened(X, partial(decrease_is_proved, each.family)))
    return None
