"""The stabilizing solution S* of S = Psi(S): Newton's method guesses, and exact or ball arithmetic proves.

Exact: Psi(S) = S, every Qe is positive definite and the predictor is stable. Then S = S*.
Enclosed: lower < upper, Psi(lower) > lower, Psi(upper) < upper and Qe(lower) > 0. Then the iterates rise from lower
to a fixed point S below upper, and S - lower proves that its predictor is stable. So lower <= S* <= upper.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

import flint

from exactlss import limits
from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import sure_sign
from exactlss.algebra.fields import BALLS, FLOATS, RATIONALS
from exactlss.algebra.matrix import Matrix, vstack
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import exponent, magnitude, on_grid, power_of_ten_below, recognized
from exactlss.algebra.spans import invariant_span
from exactlss.common import progress
from exactlss.common.errors import LimitError, UndecidedError
from exactlss.stochastic.gramians import Enclosure
from exactlss.stochastic.mean_square import stability
from exactlss.stochastic.newton import newton, predictor_at
from exactlss.stochastic.refinement import approximate, unit_bits
from exactlss.stochastic.riccati import Riccati

_FIRST_BITS = 256
_GUARD_BITS = 64
_STEPS_PER_PRECISION = 60
_STEPS = 240
# A fraction can be recognized when its denominator has this share of the working bits.
_RECOGNIZED_SHARE = 0.42
_BITS_PER_DIGIT = 3.33
_THOROUGH_STATES = 20

Estimates = list[tuple[Sequence[Matrix], Any]]
"""Groups of matrices in balls, each with a bound on its error. The second group is Qe."""


@dataclass(frozen=True)
class Solution:
    """One matrix for each mode. With a `radius`, every entry is within it of the true one, and S* within `bounds`.

    P is S*, and M the gain of the update. Both are empty unless they were asked for.
    """

    K: Sequence[Matrix]
    Qe: Sequence[Matrix]
    M: Sequence[Matrix]
    P: Sequence[Matrix]
    bounds: Enclosure
    radius: Any = None


def confirmed(riccati: Riccati, S: Blocks) -> Solution | None:
    """The exact answer, if S is the stabilizing solution."""
    if not riccati.is_full_rank_at(S) or riccati(S) != S:
        return None
    K, Qe, M = riccati.gains(S), riccati.innovation_covariances(S), riccati.update_gains(S)
    if not stability(riccati.predictor(K), short=True).holds:
        return None
    return Solution(K, Qe, M, riccati.switching.per_mode(S), Enclosure.of(S))


def _recognized(riccati: Riccati, S: Blocks, observer: Matrix | None, bits: int) -> Solution | None:
    """The products C A_w K do not depend on the basis, and so may have far fewer digits than K or S."""

    def fractions(matrices: Sequence[Matrix]) -> list[Matrix]:
        found = []
        for each in matrices:
            if (exact := recognized(each, int(bits * _RECOGNIZED_SHARE))) is None:
                return []
            found.append(exact)
        return found

    if (parts := fractions(S.parts)) and (exact := confirmed(riccati, Blocks(parts))):
        return exact
    if observer and (products := fractions([observer @ gain for gain in riccati.over(FLOATS).gains(S)])):
        K = [observer.solve(each) for each in products]
        return confirmed(riccati, riccati.predictor(K).solve(riccati.source(K)))
    return None


def estimates_of(balls: Riccati, bounds: Enclosure, in_states: bool) -> Estimates:
    """K, Qe and, `in_states`, M and P at the upper bound, each with a bound on its error. With E = upper - S*:

        K - K* = (A - K C) E C' Qe*^-1        Qe - Qe* = C E C'        M - M* = (I - M C) E C' Qe*^-1

    The norm of E is at most a trace, and that of any other factor at most its sum of absolute values.
    """
    lower, upper, width = bounds.lower.over(BALLS), bounds.upper.over(BALLS), 2 * bounds.radius
    output = max(map(magnitude, balls.C))
    right = width * output * max(magnitude(Qe.inverse()) for Qe in balls.innovation_covariances(lower))
    K = balls.gains(upper)
    found: Estimates = [
        (K, right * max(map(magnitude, balls.predictor(K).A))),
        (balls.innovation_covariances(upper), width * output**2),
    ]
    if not in_states:
        return found
    M, identity = balls.update_gains(upper), balls.L.identity[0]
    left = max(magnitude(identity - gain @ C) for gain, C in zip(M, balls.C, strict=True))
    return [*found, (M, right * left), (balls.switching.per_mode(upper), width)]


def _is_proof(balls: Riccati, bounds: Enclosure) -> bool:
    lower, upper = bounds.lower.over(BALLS), bounds.upper.over(BALLS)
    conditions = (Blocks(balls.innovation_covariances(lower)), balls(lower) - lower, upper - balls(upper))
    return all(sure_sign(each) > 0 for each in (*conditions, bounds.margin))


def _bounds(riccati: Riccati, S: Blocks, bits: int) -> Enclosure:
    """Along Y = L(Y) + I for the predictor, Psi(S) - S falls at the rate I."""
    L, center = predictor_at(riccati.over(FLOATS), S), S.over(RATIONALS)
    Y, balls = approximate(L, L.identity, unit_bits(L)), center.over(BALLS)
    residual = magnitude(riccati.over(BALLS)(balls) - balls) + magnitude(balls) / 2**bits
    return Enclosure(center, Y.over(RATIONALS) * flint.fmpq(2) ** (exponent(residual) + 3))


def within_radius(estimates: Estimates, digits: int) -> tuple[list[list[Matrix]], Any] | None:
    """The groups as decimals, and a radius of at most 10^-digits around them, unless their errors are too large."""
    # Small answers get as many significant digits as others. One that may be zero has none to give.
    sizes = [size for group, error in estimates if (size := max(map(magnitude, group))) > 2 * error]
    least_Qe = 1 / max(magnitude(Qe.inverse()) for Qe in estimates[1][0])
    radius = power_of_ten_below(min(flint.fmpq(1), least_Qe, *sizes)) / flint.fmpz(10) ** digits
    rounded = []
    for group, error in estimates:
        near = [on_grid(M, radius / max(1000, 10 ** len(str(M.rows * M.columns)) * 10)) for M in group]
        if any(2 * (error + magnitude(one - two)) > radius for one, two in zip(near, group, strict=True)):
            return None
        rounded.append(near)
    return rounded, radius


def _enclosed(riccati: Riccati, bounds: Enclosure, digits: int, in_states: bool) -> Solution | None:
    progress.note("Riccati equation: proving the bounds")
    balls = riccati.over(BALLS)
    if not (near := within_radius(estimates_of(balls, bounds, in_states), digits)):
        return None
    rounded, radius = near
    K, Qe, M, P = rounded if in_states else [*rounded, [], []]
    return Solution(K, Qe, M, P, bounds, radius) if _is_proof(balls, bounds) else None


def _precisions(digits: int) -> list[int]:
    needed = _BITS_PER_DIGIT * max(limits.RECOGNIZED_DIGITS.value / _RECOGNIZED_SHARE, 2 * digits + 300)
    return [_FIRST_BITS * 2**k for k in range((int(needed) // _FIRST_BITS).bit_length() + 1)]


def _searched_digits(states: int, digits: int) -> int:
    """How long a rational gain is looked for, once there is an enclosure."""
    if limits.RECOGNIZED_DIGITS.is_set:
        return limits.RECOGNIZED_DIGITS.value
    return max(limits.RECOGNIZED_DIGITS.value, digits) if states <= _THOROUGH_STATES else 0


def _observer(riccati: Riccati, searched: int) -> Matrix | None:
    """None if there is no search to speak of, since the way from a gain to S is a dense equation."""
    if not searched:
        return None
    if searched * _BITS_PER_DIGIT > _FIRST_BITS * _RECOGNIZED_SHARE:
        span = invariant_span(vstack(riccati.C), riccati.A)
        if span.is_whole:
            return span.rows
    return riccati.L.identity[0]


def _converge(
    riccati: Riccati, S: Blocks, bits: int, explain: Callable[[], None], patience: int
) -> tuple[Blocks, int, bool]:
    """The last iterate, the number of steps, and whether they converged."""
    last = S, 0, False
    for taken, (reached, converged) in enumerate(islice(newton(riccati, S, bits), _STEPS_PER_PRECISION), 1):
        progress.note(f"Riccati equation: Newton step {taken} at {bits:,} bits")
        last = reached, taken, converged
        if converged:
            return last
        if taken == patience:
            explain()
    explain()
    return last


def stabilizing_solution(
    riccati: Riccati,
    start: Blocks,
    digits: int,
    explain: Callable[[], None],
    *,
    patience: int = _STEPS_PER_PRECISION,
    in_states: bool = False,
    search: bool = True,
) -> Solution:
    """From a `start` with a stable predictor. After `patience` steps or a failure, `explain` may raise why there is
    no solution. Without `search`, the first enclosure ends the search for a rational one."""
    searched = _searched_digits(riccati.L.size, digits) if search else 0
    observer, explain = _observer(riccati, searched), cache(explain)
    most = _STEPS if riccati.L.size <= _THOROUGH_STATES else _STEPS // 2
    S, steps, enclosed = start, 0, None
    for bits in _precisions(digits):
        S, taken, converged = _converge(riccati, S, bits, explain, patience)
        steps += taken
        if converged:
            with precision(bits), suppress(ZeroDivisionError, LimitError):
                if exact := _recognized(riccati, S, observer, bits):
                    return exact
            with precision(bits + _GUARD_BITS), suppress(ZeroDivisionError, LimitError):
                enclosed = enclosed or _enclosed(riccati, _bounds(riccati, S, bits), digits, in_states)
        elif taken < _STEPS_PER_PRECISION:
            S = start
        if bits * _RECOGNIZED_SHARE >= searched * _BITS_PER_DIGIT if enclosed else steps >= most:
            break
    if enclosed:
        return enclosed
    explain()
    causes = "the predictor may be on the stability boundary, or Qe may turn singular in the limit"
    if riccati.L.size**2 * riccati.switching.nodes > limits.STOCHASTIC_STATES.value**2:
        causes += f"; if doubles are only too coarse, raise {limits.STOCHASTIC_STATES.variable}"
    raise UndecidedError(
        f"{steps} Newton steps at up to {bits:,} bits proved no fixed point with a stable predictor and a positive "
        f"definite Qe: {causes}"
    )
