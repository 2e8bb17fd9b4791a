"""Bounds on the H-infinity norm of one stable mode: the peak of its gain over all frequencies.

It is at least the gain at any one frequency. It is at most |D| plus twice the sum of the Hankel singular values. And it
is below g if some S has Psi(S) > S and Qe(S) > 0, in the Riccati equation with Q = -B B', N = -B D' and
R = g^2 I - D D'. That is the bounded-real inequality.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import flint

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import is_positive_definite, sure_sign
from exactlss.algebra.fields import BALLS, FLOATS, RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import exponent, magnitude, outward_root
from exactlss.approximation.spectrum import Spectrum
from exactlss.approximation.truncation import balanced
from exactlss.approximation.weighted import Weighted
from exactlss.classical.riccati import cayley, continuous_gain, typical_pole
from exactlss.common import progress
from exactlss.common.errors import LimitError
from exactlss.stochastic.newton import newton
from exactlss.stochastic.refinement import approximate
from exactlss.stochastic.riccati import Riccati

_LEAST_BITS, _MORE_BITS = 160, 3
_NEWTON_STEPS = 60
_DOUBLE_BITS = 64


@dataclass(frozen=True)
class Peak:
    """`S` satisfies the bounded-real inequality at `upper`. Without it, the singular values give that bound."""

    lower: Any
    upper: Any
    S: Matrix | None = None


def by_singular_values(system: Weighted, found: Spectrum) -> Peak:
    (D,) = system.D
    with precision(_DOUBLE_BITS):
        direct = outward_root((D.over(BALLS) @ D.T).trace(), up=True)
    lower = found.value(0)[0] if system.x0.is_zero else flint.fmpq(0)
    return Peak(lower, direct + 2 * sum(upper for _, upper in found.values))


def _gain(system: Weighted, frequency: float, direction: list[complex]) -> Any:
    """A lower bound on the gain for one input."""
    A, B, C, D = (flint.acb_mat(each[0].over(BALLS).raw) for each in (system.A, system.B, system.C, system.D))
    if system.dimension and frequency < float("inf"):
        point = flint.acb(0, frequency) if system.continuous else flint.acb(0, frequency).exp()
        D += C * (point - A).solve(B)
    given = flint.acb_mat([[x] for x in direction])
    above, below = (sum(abs(x) ** 2 for x in each.entries()) for each in (D * given, given))
    return outward_root(above / below, up=False)


def _witness(system: Weighted, bound: Any, bits: int) -> Matrix | None:
    """Newton's method solves the equation with a little more noise, which leaves the inequality strict."""
    (B,), (D,), identity = system.B, system.D, Matrix.identity(RATIONALS, system.dimension)
    level = Matrix.identity(RATIONALS, D.rows) * bound**2
    given = Riccati(system.A, system.C, [-(B @ B.T)], [-(B @ D.T)], [level - D @ D.T], system.L.switching)
    if given.Q[0].is_zero:
        return given.Q[0] if is_positive_definite(given.R[0]) and not system.dimension else None
    with precision(bits):
        noisier = replace(given, Q=[given.Q[0] - identity * (magnitude(given.Q[0]) / 2 ** (bits // 2))]).over(
            FLOATS
        )
        discrete = cayley(noisier, typical_pole(system.A[0])) if system.continuous else noisier
        start = approximate(discrete.L, Blocks(discrete.Q), _DOUBLE_BITS)
    steps = islice(newton(discrete, start, bits), _NEWTON_STEPS)
    if (S := next((S for S, converged in steps if converged), None)) is None:
        return None
    with precision(2 * bits):
        balls, point = given.over(BALLS), S.over(BALLS)
        if system.continuous:
            K = continuous_gain(balls, point[0])
            half = balls.A[0] @ point[0]
            conditions = [balls.R[0], half + half.T + balls.Q[0] - K @ balls.R[0] @ K.T]
        else:
            conditions = [*balls.innovation_covariances(point), *(balls(point) - point)]
        return S[0].over(RATIONALS) if all(sure_sign(each) > 0 for each in conditions) else None


@progress.doing("bounding the peak gain")
def peak(system: Weighted, found: Spectrum, gaps: Sequence[Any]) -> Peak:
    """The bounds are as near as the first of the relative `gaps` that can be proved."""
    from exactlss.approximation.guesses import peak_input

    rough = by_singular_values(system, found)
    if not system.D[0].columns:
        return rough
    frequency, direction = peak_input(balanced(system, found, found.resolved, _DOUBLE_BITS))
    with precision(found.working_bits + _LEAST_BITS):
        lower = max(rough.lower, _gain(system, frequency, direction))
    # The difference of two near systems is far smaller than its Gramians suggest, and the bits that cancel are lost.
    cancelled = exponent(flint.fmpq(1) + found.P.upper.trace() * found.Q.upper.trace() / (lower or 1) ** 2)
    needed = _LEAST_BITS + 2 * cancelled
    for bound in (outward_root((lower * (1 + gap)) ** 2, up=True) for gap in gaps):
        for bits in (needed, _MORE_BITS * needed) if 0 < bound < rough.upper else ():
            with suppress(ZeroDivisionError, LimitError):
                if S := _witness(system, bound, bits):
                    return Peak(lower, bound, S)
    return Peak(lower, rough.upper)
