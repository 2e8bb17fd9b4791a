"""The small parts of a result, which an error relative to its largest part says nothing about.

A gain of 1e-9 beside one of 1 is as needed as the other, if its state is measured in other units. Sound methods lose
digits there, so such a part must only be roughly right, and one as small as rounding errors is not judged.
"""

from typing import Any

import numpy as np
import scipy.linalg

from exactlss.testing.arrays import Array, Arrays

_ROUGH_ERROR = 0.01
ROUNDING_ERROR = 1e-14


def is_roughly_wrong(errors: Any, sizes: Any, tolerance: float) -> Array:
    """For each part, from its error and its own size. Both are relative to the largest part."""
    allowed = max(tolerance, _ROUGH_ERROR) * sizes
    return np.asarray((errors > allowed) & (allowed > max(tolerance**2, ROUNDING_ERROR)))


def _beside_rows(sizes: Array) -> Array:
    rows = sizes.max(axis=-1, keepdims=True, initial=0)
    return np.asarray(rows * (sizes / np.where(rows > 0, rows, 1)).max(axis=-2, keepdims=True, initial=0))


def own_sizes(matrix: Array) -> Array:
    """How large each entry could be in the units of its row and its column. One that merely cancels is not small."""
    sizes = abs(matrix)
    return np.maximum(_beside_rows(sizes), _beside_rows(sizes.mT).mT)


def perturbed(system: Arrays, share: float) -> Arrays:
    """The system with errors of this share of each matrix, once the states are balanced."""
    A, B, C = (abs(system[name]) for name in "ABC")
    links = np.block([[A.max(0), B.max((0, 2))[:, None]], [C.max(0), 0]])
    np.fill_diagonal(links, 0)
    units = scipy.linalg.matrix_balance(links, permute=False, separate=True)[1][0][:-1, None]
    generator, moved = np.random.default_rng(0), dict(system)
    for name, weights in (("A", units / units.T), ("B", units), ("C", 1 / units.T)):
        size = abs(system[name] / weights).max(initial=0)
        moved[name] = system[name] + share * size * weights * generator.normal(size=system[name].shape)
    return moved
