"""Eigenvalues with an estimate of their error, and the diagonal blocks that hold them."""

from collections.abc import Callable, Iterator

import numpy as np

from numeric.deterministic.arrays import EPS, Array
from numeric.deterministic.balancing import diagonal_blocks, even_units

_TRIALS, _SAFETY = 6, 8


def blurred(value: Callable[[Array], float], matrices: Array) -> tuple[float, float]:
    """Bounds on a value, from how far it moves when each matrix changes by a few roundings of its greatest entry."""
    noise = np.random.default_rng(0).uniform(-4 * EPS, 4 * EPS, (_TRIALS, *matrices.shape))
    noise *= abs(matrices).max(axis=(1, 2), keepdims=True)
    middle = value(matrices)
    error = _SAFETY * max(abs(value(matrices + each) - middle) for each in noise)
    return middle - error, middle + error


def blocks(A: Array) -> Iterator[Array]:
    """The diagonal blocks, after ordering the states, each in balanced units."""
    for block in diagonal_blocks(A):
        units = even_units(abs(block).max(axis=0))
        yield block * (units / units[:, None])
