"""The least fixed point X* of the Riccati map: Newton's method guesses, and exact arithmetic proves.

Exact: Phi(X) = X, every Qe is positive definite and the predictor is stable. Then X = X*.
Enclosed: Qe is positive definite at both bounds, upper >= 0 and upper >= Phi(upper), and Phi(lower) >= lower with a
stable predictor. Then lower <= X* <= upper.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import flint

from exactlss import limits
from exactlss.algebra.definiteness import is_positive_definite, is_positive_semidefinite
from exactlss.algebra.fields import FLOATS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.rounding import magnitude, on_grid, power_of_ten_below, recognized, rounded
from exactlss.algebra.spans import invariant_span
from exactlss.errors import UndecidedError
from exactlss.stochastic.riccati import Riccati
from exactlss.stochastic.stability import stability

_FIRST_BITS = 256
_STEPS_PER_PRECISION = 60
_STEPS = 240
# A fraction can be recognized when its denominator has this share of the working bits.
_RECOGNIZED_SHARE = 0.42
_BITS_PER_DIGIT = 3.33


@dataclass(frozen=True)
class FixedPoint:
    """If there is a `radius`, K and Qe are within it of the true ones, and X* lies between the `bounds`."""

    X: Matrix
    K: Sequence[Matrix]
    Qe: Sequence[Matrix]
    radius: Any = None
    bounds: tuple[Matrix, Matrix] | None = None


def confirmed(riccati: Riccati, X: Matrix) -> FixedPoint | None:
    """The exact answer, if X is the least fixed point."""
    if not riccati.is_full_rank_at(X) or riccati(X) != X:
        return None
    K = riccati.gains(X)
    return FixedPoint(X, K, riccati.innovation_covariances(X)) if stability(riccati.predictor(K)) else None


def _newton(riccati: Riccati, X: Matrix, bits: int) -> Iterator[tuple[Matrix, Matrix, bool]]:
    """Each next X, the Y with Y = L(Y) + I for its predictor, and whether X has converged. Ends on a breakdown."""
    floats, identity = riccati.over(FLOATS), Matrix.identity(FLOATS, X.rows)
    with suppress(ZeroDivisionError):
        while floats.is_full_rank_at(near := X.over(FLOATS)):
            K = floats.gains(near)
            predictor = floats.predictor(K)
            step, Y = map(rounded, predictor.solve(predictor(near) + floats.source(K) - near, identity))
            if not is_positive_definite(Y.over(FLOATS)) and not is_positive_definite(Y):
                return
            X = rounded(X + step)
            yield X, Y, magnitude(step) * 2 ** (bits * 9 // 20) <= magnitude(X)


def _recognized(riccati: Riccati, X: Matrix, observer: Matrix, bits: int) -> FixedPoint | None:
    """The products C A_w K do not depend on the basis, and so have far fewer digits than K or X."""
    K = []
    for gain in riccati.over(FLOATS).gains(X.over(FLOATS)):
        products = recognized(observer.over(FLOATS) @ gain, int(bits * _RECOGNIZED_SHARE))
        if products is None:
            return None
        K.append(observer.solve(products))
    return confirmed(riccati, *riccati.predictor(K).solve(riccati.source(K)))


def _enclosed(riccati: Riccati, X: Matrix, Y: Matrix, bits: int, digits: int) -> FixedPoint | None:
    if not riccati.is_full_rank_at(X):
        return None
    margin = Y * (4 * magnitude(riccati(X) - X) + magnitude(X) / 2**bits)
    lower, upper = X - margin, X + margin
    if not riccati.is_full_rank_at(upper) or not riccati.is_full_rank_at(lower):
        return None
    K, Qe = riccati.gains(lower), riccati.innovation_covariances(lower)
    predictor = riccati.predictor(K)
    # K* - K = -(A - K C) (X* - lower) C' Qe*^-1, and each factor is bounded by a sum of absolute values or a trace.
    width, output = (upper - lower).trace(), magnitude(riccati.C)
    inverse = max(magnitude(each.inverse()) for each in riccati.innovation_covariances(upper))
    error = width * output * max(output, inverse * max(map(magnitude, predictor.A)))
    # Small answers get as many significant digits as others.
    scale = min(flint.fmpq(1), 1 / inverse, max(map(magnitude, K)) or flint.fmpq(1))
    radius = power_of_ten_below(scale) / flint.fmpz(10) ** digits
    near_K, near_Qe = ([on_grid(each, radius / 1000) for each in group] for group in (K, Qe))
    rounding = max(magnitude(near - each) for near, each in zip([*near_K, *near_Qe], [*K, *Qe], strict=True))
    if 2 * (error + rounding) > radius:
        return None
    conditions = [upper, upper - riccati(upper), riccati(lower) - lower]
    if all(map(is_positive_semidefinite, conditions)) and all(
        map(is_positive_definite, [Y, Y - predictor(Y)])
    ):
        return FixedPoint(X, near_K, near_Qe, radius, (lower, upper))
    return None


def _precisions(digits: int) -> list[int]:
    needed = _BITS_PER_DIGIT * max(limits.RECOGNIZED_DIGITS.value / _RECOGNIZED_SHARE, 2 * digits + 300)
    return [_FIRST_BITS * 2**k for k in range((int(needed) // _FIRST_BITS).bit_length() + 1)]


def least_fixed_point(riccati: Riccati, digits: int) -> FixedPoint:
    """For an observable (A, C) and a stable A."""
    riccati.require_full_rank_at(riccati.zero, 0)
    observer = invariant_span(riccati.C, riccati.A).rows
    X, steps, enclosure = riccati.zero, 0, None
    precisions = _precisions(digits)
    for bits in precisions:
        with flint.ctx.workprec(bits):
            start, X = X, riccati.zero
            for taken, (reached, Y, converged) in enumerate(_newton(riccati, start, bits), 1):
                steps += 1
                if converged:
                    with suppress(ZeroDivisionError):
                        if exact := _recognized(riccati, reached, observer, bits):
                            return exact
                    enclosure = enclosure or _enclosed(riccati, reached, Y, bits, digits)
                if converged or taken == _STEPS_PER_PRECISION:
                    X = reached
                    break
        if steps >= _STEPS and not enclosure:
            break
    if enclosure:
        return enclosure
    riccati.diagnose()
    raise UndecidedError(
        f"{steps} Newton steps at up to {bits:,} bits proved no fixed point with a stable predictor and a positive "
        "definite Qe: the predictor may be on the stability boundary, Qe may turn singular in the limit, or "
        "covariances from a table may be those of no process"
    )
