"""MATLAB's operators on matrices of exact entries, and the functions that people build matrices with."""

import math
import operator
from collections.abc import Callable, Iterable
from functools import lru_cache, partial, reduce
from typing import Any

import flint
import numpy as np

from exactlss import limits
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, matrix_of
from exactlss.common.errors import InputError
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
from exactlss.files.workspace.variables import Array, Shape, shape_text
from exactlss.text import expressions

_ON_RATIONALS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_SHORT_BITS = 200


def _first_ratio(entries: Iterable[Any]) -> Any:
    """The first entry of a transfer function among these, or None. Its class has the rules for them all."""
    return next((x for x in entries if type(x) is not flint.fmpq and hasattr(x, "period")), None)


def has_ratios(value: object) -> bool:
    return type(value) is np.ndarray and _first_ratio(value.flat) is not None


def is_complex(value: Array) -> bool:
    return any(type(x) is not flint.fmpq and getattr(x, "free_symbols", None) for x in value.flat)


def _checked(entry: Any) -> Any:
    if type(entry) is flint.fmpq and entry.height_bits() > _SHORT_BITS:
        limits.DIGITS.check(entry.height_bits() * math.log10(2), "the number of digits")
    return entry


@lru_cache(maxsize=256)
def _combined(sign: str, left: Any, right: Any) -> Any:
    return (_first_ratio((left, right)) or expressions).combined(sign, left, right)


def _of_entries(sign: str, left: Any, right: Any) -> Any:
    if type(left) is type(right) is flint.fmpq and sign in _ON_RATIONALS:
        return _checked(_ON_RATIONALS[sign](left, right))
    return _combined(sign, left, right)


def entrywise(sign: str, left: Array, right: Array) -> Array:
    shapes = [folded(each.shape, max(left.ndim, right.ndim)) for each in (left, right)]
    if any(len({one, other} - {1}) > 1 for one, other in zip(*shapes, strict=True)):
        raise InputError(f"{shape_text(left.shape)} and {shape_text(right.shape)} do not fit together")
    limits.ENTRIES.check(math.prod(map(max, *shapes)), "the number of entries")
    return array(np.frompyfunc(partial(_of_entries, sign), 2, 1)(*map(np.reshape, (left, right), shapes)))


def _linear(function: Callable[..., Matrix], *values: Array) -> Array:
    """A function of matrices over a field. For transfer functions, that is the field of rational functions."""
    if any(value.ndim > 2 for value in values):
        raise InputError("expected a matrix, found a 3-D array")
    if ratio := _first_ratio(entry for value in values for entry in value.flat):
        return matrix(ratio.in_lowest_terms(partial(_linear, function), *values))
    result = function(*(matrix_of(len(value), value.shape[1], list(value.flat)) for value in values))
    entries = result.numbers()
    if result.field is not RATIONALS:
        # This brings each entry to its normal form, within the limits.
        entries = [_combined("*", entry, ONE) for entry in entries]
    return row_of(map(_checked, entries)).reshape(result.shape)


def _square(value: Array) -> Array:
    if value.shape != (len(value), len(value)):
        raise InputError(f"expected a square matrix, found {shape_text(value.shape)}")
    return value


def identity(rows: int, columns: int) -> Array:
    return np.where(np.eye(*allowed((rows, columns)), dtype=np.bool_), row_of([1]), row_of([0]))


def _power(base: Array, exponent: Array) -> Array:
    (count,) = wholes(exponent)
    limits.EXPONENT.check(abs(count), "an exponent")
    result = identity(*_square(base).shape)
    base = operated("\\", base, result) if count < 0 else base
    for bit in f"{abs(count):b}":
        result = operated("*", result, result)
        result = operated("*", result, base) if bit == "1" else result
    return result


def operated(sign: str, one: Value, other: Value) -> Array:
    """The result of a binary operator. Raises ZeroDivisionError for a singular matrix."""
    left, right = matrix(one), matrix(other)
    if sign == ".\\" or (sign == "\\" and left.size == 1):
        return entrywise("/", right, left)
    by_scalar = {"*": 1 in (left.size, right.size), "/": right.size == 1, "^": left.size == right.size == 1}
    if sign[0] in "+-." or by_scalar.get(sign):
        return entrywise(sign[-1], left, right)
    if sign == "^":
        return _power(left, right)
    if sign == "/":
        return transposed(operated("\\", transposed(right), transposed(left)))
    if (left if sign == "*" else _square(left)).shape[1] != len(right):
        raise InputError(f"{shape_text(left.shape)} and {shape_text(right.shape)} do not fit together")
    limits.ENTRIES.check(len(left) * right.shape[1], "the number of entries")
    return _linear(operator.matmul if sign == "*" else Matrix.solve, left, right)


def transposed(value: Value, is_conjugate: bool = False) -> Array:
    whole = array(value)
    if whole.ndim > 2 or (is_conjugate and (has_ratios(whole) or is_complex(whole))):
        raise InputError("only a real matrix is transposed with '; for others, write .'")
    return whole.T


def range_of(*limits_and_step: Value) -> Array:
    """first:last, or first:step:last."""
    first, *middle, last = (matrix(each).item() for each in limits_and_step)
    (step,) = middle or [ONE]
    if not all(type(each) is flint.fmpq for each in (first, step, last)):
        raise InputError("the ends and the step of a range must be rational")
    _, count = allowed((1, max(int(((last - first) / step).floor()) + 1, 0) if step else 0))
    return row_of(first + at * step for at in range(count))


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
    return _linear(lambda M: Matrix.of(M.field, 1, 1, [function(M)]), _square(matrix(value)))


def _struct(*pairs: Value) -> dict[str, Any]:
    """A cell array among the values would make an array of structs."""
    fields = dict(zip(pairs[::2], pairs[1::2], strict=True))
    if not all(isinstance(name, str) and not isinstance(value, Cell) for name, value in fields.items()):
        raise InputError("struct is read with names and matrices only; assign the fields one by one")
    return {str(name): value for name, value in fields.items()}


MEASURES: dict[str, Callable[..., Value]] = {
    "size": _size,
    "numel": lambda value: row_of([array(value).size]),
    "length": lambda value: row_of([max(array(value).shape) if array(value).size else 0]),
}
"""These look at the shape alone."""

FUNCTIONS: dict[str, Callable[..., Value]] = MEASURES | {
    "-": partial(operated, "*", boxed(-ONE)),
    "'": partial(transposed, is_conjugate=True),
    ".'": transposed,
    # No matrix of a system may keep this symbol, which complex roots carry through a script.
    **dict.fromkeys("ij", lambda: boxed(expressions.parse_expression("i", ["i"]))),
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
    "inv": lambda value: operated("\\", value, identity(*_square(matrix(value)).shape)),
    "det": partial(_scalar_of, Matrix.determinant),
    "trace": partial(_scalar_of, Matrix.trace),
    "sqrt": lambda value: entrywise("^", matrix(value), boxed(ONE / 2)),
    "struct": _struct,
    **dict.fromkeys(("double", "full", "sparse"), matrix),
}
