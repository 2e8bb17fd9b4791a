"""The two ways from a binary float to a rational. Neither is ever chosen for the user."""

import math
import numbers
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from exactlss.errors import InputError


def _converted(value: Any, convert: Callable[[Any], Fraction]) -> Any:
    if hasattr(value, "is_Matrix") and value.is_Matrix:
        value = value.tolist()
    elif getattr(value, "ndim", None) == 0:
        value = value[()]
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        return [_converted(item, convert) for item in value]
    if not isinstance(value, numbers.Real) or isinstance(value, numbers.Rational):
        return value
    if not math.isfinite(value):
        raise InputError(f"{value} is not a finite number")
    return convert(value if hasattr(value, "as_integer_ratio") else float(value))


def as_typed(value: Any) -> Any:
    """A float, or nested lists or an array of them, as the shortest decimals that give the same floats.

    >>> as_typed([0.1, 2])
    [Fraction(1, 10), 2]
    """
    return _converted(value, lambda number: Fraction(str(number)))


def bit_for_bit(value: Any) -> Any:
    """A float, or nested lists or an array of them, as the binary fractions that they are.

    >>> bit_for_bit(0.1)
    Fraction(3602879701896397, 36028797018963968)
    """
    return _converted(value, lambda number: Fraction(*number.as_integer_ratio()))
