"""The functions of MATLAB that people build matrices with, under their own names."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import InputError
from exactlss.files.script.arithmetic import entrywise, identity, linear, operated, square, transposed
from exactlss.files.script.values import (
    EMPTY,
    ONE,
    ZERO,
    Cell,
    Value,
    allowed,
    array,
    boxed,
    folded,
    is_empty,
    joined,
    matrix,
    row_of,
    trimmed,
    wholes,
)
from exactlss.files.workspace.variables import Array, Shape


def _shape(*sides: Value) -> Shape:
    """From n, from rows and columns, or from a vector of sides."""
    numbers = [max(number, 0) for side in sides for number in wholes(side)] if sides else [1]
    return allowed(numbers * 2 if len(numbers) == 1 else numbers)


def _repmat(tile: Value, *sides: Value) -> Array:
    whole, times = array(tile), _shape(*sides)
    count = max(whole.ndim, len(times))
    shape, times = folded(whole.shape, count), folded(times, count)
    allowed([side * factor for side, factor in zip(shape, times, strict=True)])
    return trimmed(np.tile(whole.reshape(shape), times))


def _size(value: Value, dimension: Value | None = None) -> Array:
    shape = array(value).shape
    return row_of(shape if dimension is None else [folded(shape, _axis(dimension) + 2)[-2]])


def _axis(dimension: Value) -> int:
    if wholes(dimension) not in ([1], [2], [3]):
        raise InputError("a dimension must be 1, 2 or 3")
    return wholes(dimension)[0] - 1


def _reshape(value: Value, *sides: Value) -> Array:
    shape = [number for side in sides for number in ([-1] if is_empty(side) else wholes(side))]
    return trimmed(array(value).reshape([shape[0], shape[1], *shape[2:]], order="F"))


def _diag(value: Value, offset: Value | None = None) -> Array:
    given, (shift,) = matrix(value), [0] if offset is None else wholes(offset)
    rows, columns = given.shape
    if 1 not in (rows, columns):
        return np.diag(given, shift)[:, None]
    result = np.full(allowed([given.size + abs(shift)] * 2), ZERO, object)
    result[np.eye(len(result), k=shift, dtype=bool)] = given.ravel()
    return result


def _blkdiag(first: Value, second: Value) -> Array:
    (rows, columns), (more_rows, more_columns) = matrix(first).shape, matrix(second).shape
    result = np.full(allowed((rows + more_rows, columns + more_columns)), ZERO, object)
    result[:rows, :columns], result[rows:, columns:] = first, second
    return result


def _kron(first: Value, second: Value) -> Array:
    left, right = matrix(first), matrix(second)
    shape = allowed([one * other for one, other in zip(left.shape, right.shape, strict=True)])
    return entrywise("*", left[:, None, :, None], right[None, :, None, :]).reshape(shape)


def _scalar_of(function: Callable[[Matrix], Any], value: Value) -> Array:
    return linear(lambda M: Matrix.of(M.field, 1, 1, [function(M)]), square(matrix(value)))


def _struct(*pairs: Value) -> dict[str, Any]:
    """A cell array among the values would make an array of structs."""
    fields = dict(zip(pairs[::2], pairs[1::2], strict=True))
    if not all(isinstance(name, str) and not isinstance(value, Cell) for name, value in fields.items()):
        raise InputError("struct is read with names and matrices only; assign the fields one by one")
    return {str(name): value for name, value in fields.items()}


MEASURES: dict[str, Callable[..., Value]] = {
    "size": _size,
    "numel": lambda value: row_of([array(value).size]),
    "length": lambda value: row_of([max(array(value).shape) if math.prod(value.shape) else 0]),
}
"""These look at the shape alone."""

FUNCTIONS: dict[str, Callable[..., Value]] = MEASURES | {
    "zeros": partial(_repmat, boxed(ZERO)),
    "ones": partial(_repmat, boxed(ONE)),
    "cell": partial(_repmat, boxed(EMPTY).view(Cell)),
    "eye": lambda *sides: identity(*_shape(*sides)),
    "repmat": _repmat,
    "reshape": _reshape,
    "diag": _diag,
    "blkdiag": lambda *blocks: reduce(_blkdiag, blocks, EMPTY),
    "kron": _kron,
    "cat": lambda dimension, *parts: joined(parts, _axis(dimension)),
    "horzcat": lambda *parts: joined(parts, 1),
    "vertcat": lambda *parts: joined(parts, 0),
    "transpose": lambda value: transposed(value),
    "inv": lambda value: operated("\\", value, identity(*square(matrix(value)).shape)),
    "det": partial(_scalar_of, Matrix.determinant),
    "trace": partial(_scalar_of, Matrix.trace),
    "sqrt": lambda value: entrywise("^", matrix(value), boxed(ONE / 2)),
    "struct": _struct,
    **dict.fromkeys(("double", "full", "sparse"), matrix),
}
