"""The small parts of a result, which an error relative to its largest part says nothing about.

A gain of 1e-9 beside one of 1 is as needed as the other, if its state is measured in other units. Sound methods lose
digits there, so such a part must only be roughly right, and one as small as rounding errors is not judged.
"""

from typing import Any

import numpy as np

from exactlss.testing.arrays import Array

_ROUGH_ERROR = 0.01
_ROUNDING_ERROR = 1e-14


def rough(tolerance: float) -> float:
    """The error allowed in a small part, relative to that part."""
    return max(tolerance, _ROUGH_ERROR)


def is_roughly_wrong(errors: Any, sizes: Any, tolerance: float) -> Array:
    """For each part, from its error and its own size. Both are relative to the largest part."""
    allowed = rough(tolerance) * sizes
    return np.asarray((errors > allowed) & (allowed > max(tolerance**2, _ROUNDING_ERROR)))


def _beside_rows(sizes: Array) -> Array:
    rows = sizes.max(axis=-1, keepdims=True, initial=0)
    return np.asarray(rows * (sizes / np.where(rows > 0, rows, 1)).max(axis=-2, keepdims=True, initial=0))


def own_sizes(matrix: Array) -> Array:
    """How large each entry could be in the units of its row and its column. One that merely cancels is not small."""
    sizes = abs(matrix)
    return np.maximum(_beside_rows(sizes), _beside_rows(sizes.mT).mT)
