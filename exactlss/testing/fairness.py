"""What makes a problem fair: no sensible tolerance can mistake a singular value that is zero for one that is not.

The singular values are those of the reachability, observability and Hankel matrices over the words of each length.
The gap is wide enough for methods that square them, as those with Gramians do.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.deterministic.minimization import dimensions
from exactlss.deterministic.plain import Plain
from exactlss.stochastic.noisy import Noisy
from exactlss.testing.arrays import Array, arrays_of

SMALLEST, LARGEST, WIDEST_RATIO = 0.005, 20.0, 200.0
_ZERO = 1e-12
# A value that lies exactly on a bound must fall on the same side of it on every machine.
_SLACK = 1 + 1e-7
_SIGNIFICAND = 53
# The most for the change of basis that hides how a problem was built.
CONDITION = 8
# At another rate only ratios count, and their squares are still above 1e-6.
_WIDEST_SAMPLED_RATIO = 900.0
# At fast sampling, a plain recursion needs up to 5,000 steps.
SLOWEST_SAMPLED = 0.997


def is_binary(value: Any) -> bool:
    """Whether every entry is a double, in a matrix or in any that a system or a list holds."""
    if isinstance(value, Plain | Noisy):
        return is_binary(list(vars(value).values()))
    if not isinstance(value, Matrix):
        return not isinstance(value, list | tuple) or all(map(is_binary, value))
    return value.field is RATIONALS and all(
        not x.q & (x.q - 1) and abs(x.p) < (x.p & -x.p or 1) << _SIGNIFICAND for x in value.entries()
    )


def clear_rank(matrix: Array) -> int | None:
    """The rank, if the gap is wide."""
    values = np.linalg.svd(matrix, compute_uv=False)
    kept = values[values > _ZERO]
    if not len(kept):
        return 0
    too_small = max(SMALLEST, kept[0] / WIDEST_RATIO) > kept[-1] * _SLACK
    return None if too_small or kept[0] > LARGEST * _SLACK else len(kept)


def relative_rank(matrix: Array) -> int | None:
    """The rank, if the gap is wide beside the largest singular value."""
    values = np.linalg.svd(matrix, compute_uv=False)
    kept = values[values > _ZERO * values.max(initial=0)]
    return None if len(kept) and kept[0] > kept[-1] * _WIDEST_SAMPLED_RATIO * _SLACK else len(kept)


def decay(poles: Any, is_continuous: bool) -> Any:
    """What is left of each motion after one unit of time."""
    return np.exp(poles.real) if is_continuous else abs(poles)


def radius(A: Array, p: Array | None = None) -> float:
    """That of X -> sum p A X A'. By default the modes are equally likely."""
    weights = np.ones(len(A)) / len(A) if p is None else p
    operator = sum(weight * np.kron(each, each) for each, weight in zip(A, weights, strict=True))
    return float(np.abs(np.linalg.eigvals(operator)).max(initial=0))


def _extended(A: Array, start: Array, rows: Array) -> Array:
    """A few rows with the Gram matrix of `start` and of all the `rows` times an A."""
    return np.asarray(np.linalg.qr(np.vstack([start, *(rows @ A)]), mode="r"))


def has_wide_gap(system: Plain, rank: Callable[[Array], int | None] = clear_rank) -> bool:
    arrays = arrays_of(system)
    A, B, C = arrays["A"], np.vstack(list(arrays["B"].transpose(0, 2, 1))), arrays["C"]
    reach, sight = B, C
    for _ in range(system.dimension + 1):
        ranks = rank(reach), rank(sight), rank(sight @ reach.T)
        if None in ranks:
            return False
        reach, sight = _extended(A.transpose(0, 2, 1), B, reach), _extended(A, C, sight)
    # A Hankel matrix that is zero only by cancellation is all rounding error, which defeats a relative tolerance.
    return ranks == dimensions(system) and bool(ranks[2] or not B.any() or not C.any())
