"""MATLAB's operators on matrices of exact entries."""

import math
import operator
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import flint
import numpy as np

from exactlss import limits
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, matrix_of
from exactlss.common.errors import InputError
from exactlss.files.script.values import ONE, Value, allowed, array, folded, matrix, row_of, wholes
from exactlss.files.workspace.variables import Array, shape_text
from exactlss.text import expressions

_ON_RATIONALS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_SHORT_BITS = 200


def is_ratio(entry: object) -> bool:
    """Whether this is the entry of a transfer function. Asking does not load sympy."""
    return hasattr(entry, "period")


def has_ratios(value: object) -> bool:
    return type(value) is np.ndarray and any(type(x) is not flint.fmpq and is_ratio(x) for x in value.flat)


def is_complex(value: Array) -> bool:
    return any(type(x) is not flint.fmpq and getattr(x, "free_symbols", None) for x in value.flat)


def _checked(entry: Any) -> Any:
    if type(entry) is flint.fmpq and entry.height_bits() > _SHORT_BITS:
        limits.DIGITS.check(entry.height_bits() * math.log10(2), "the number of digits")
    return entry


@lru_cache(maxsize=256)
def _combined(sign: str, left: Any, right: Any) -> Any:
    if is_ratio(left) or is_ratio(right):
        from exactlss.files.script import ratios

        return ratios.combined(sign, left, right)
    return expressions.combined(sign, left, right)


def _of_entries(sign: str, left: Any, right: Any) -> Any:
    if type(left) is type(right) is flint.fmpq and sign in _ON_RATIONALS:
        return _checked(_ON_RATIONALS[sign](left, right))
    return _combined(sign, left, right)


def entrywise(sign: str, left: Array, right: Array) -> Array:
    shapes = [folded(each.shape, max(left.ndim, right.ndim)) for each in (left, right)]
    if any(len({one, other} - {1}) > 1 for one, other in zip(*shapes, strict=True)):
        raise InputError(f"{shape_text(left.shape)} and {shape_text(right.shape)} do not fit together")
    limits.ENTRIES.check(math.prod(map(max, *shapes)), "the number of entries")
    result: Array = np.frompyfunc(partial(_of_entries, sign), 2, 1)(
        left.reshape(shapes[0]), right.reshape(shapes[1])
    )
    return result


def linear(function: Callable[..., Matrix], *values: Array) -> Array:
    """A function of matrices over a field. For transfer functions, that is the field of rational functions."""
    if any(value.ndim > 2 for value in values):
        raise InputError("expected a matrix, found a 3-D array")
    if any(map(has_ratios, values)):
        from exactlss.files.script import ratios

        period = ratios.common_period([entry for value in values for entry in value.flat])
        quotients = linear(function, *map(np.frompyfunc(ratios.quotient_of, 1, 1), values))
        return array(np.frompyfunc(partial(ratios.ratio_of, period=period), 1, 1)(quotients))
    result = function(*(matrix_of(len(value), value.shape[1], list(value.flat)) for value in values))
    entries = result.numbers()
    if result.field is not RATIONALS:
        # This brings each entry to its normal form, within the limits.
        entries = [_combined("*", entry, ONE) for entry in entries]
    return row_of(map(_checked, entries)).reshape(result.shape)


def square(value: Array) -> Array:
    if value.shape != (len(value), len(value)):
        raise InputError(f"expected a square matrix, found {shape_text(value.shape)}")
    return value


def identity(rows: int, columns: int) -> Array:
    return np.where(np.eye(*allowed((rows, columns)), dtype=np.bool_), row_of([1]), row_of([0]))


def _power(base: Array, exponent: Array) -> Array:
    (count,) = wholes(exponent)
    limits.EXPONENT.check(abs(count), "an exponent")
    result = identity(*square(base).shape)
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
    if (left if sign == "*" else square(left)).shape[1] != len(right):
        raise InputError(f"{shape_text(left.shape)} and {shape_text(right.shape)} do not fit together")
    limits.ENTRIES.check(len(left) * right.shape[1], "the number of entries")
    return linear(operator.matmul if sign == "*" else Matrix.solve, left, right)


def negated(value: Value) -> Array:
    return operated("*", row_of([-1]), value)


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
