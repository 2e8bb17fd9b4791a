"""The two ways from a binary float to a rational. Neither is ever chosen for the user."""

import math
import numbers
from bisect import bisect_left
from collections.abc import Callable, Mapping
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import Any

from exactlss import limits
from exactlss.common.errors import InputError, quoted

FLOATS = ("typed", "bits")
Conversion = Callable[[Any], Any]


def plain_array(value: Any) -> Any:
    """A pandas table, a sparse matrix or an np.matrix as an array whose items are its rows. Anything else as it is."""
    if hasattr(value, "toarray"):
        limits.ENTRIES.check(value.shape[0] * value.shape[-1], "the number of entries")
        return value.toarray()
    if hasattr(value, "iloc") and value.ndim == 2:
        import numpy as np

        # Column by column: one type for the whole table would turn long integers into floats.
        array = np.empty(value.shape, object)
        for at in range(value.shape[1]):
            array[:, at] = list(plain_array(value.iloc[:, at]))
        return array
    if hasattr(value, "to_numpy"):
        return value.to_numpy()
    if hasattr(value, "mask") and hasattr(value, "filled") and value.mask.any():
        raise InputError("an entry is masked, so it has no value")
    # Only a true array is sure to give its rows, and not its labels or itself, when it is iterated.
    return value.__array__() if getattr(value, "ndim", 0) > 0 and hasattr(value, "__array__") else value


def _converted(value: Any, convert: Callable[[Any], Fraction]) -> Any:
    value = plain_array(value)
    if hasattr(value, "tolist") and not hasattr(value, "ndim"):
        value = value.tolist()
    elif getattr(value, "ndim", None) == 0:
        value = value[()]
    if isinstance(value, Mapping):
        return {key: _converted(item, convert) for key, item in value.items()}
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        return [_converted(item, convert) for item in value]
    if hasattr(value, "xreplace") and not value.is_Float:
        import sympy

        return value.xreplace({x: sympy.Rational(_converted(x, convert)) for x in value.atoms(sympy.Float)})
    if not isinstance(value, numbers.Real) or isinstance(value, numbers.Rational):
        return value
    return convert(value if _binary_parts(value) or hasattr(value, "as_integer_ratio") else float(value))


def _binary_parts(number: Any) -> Any:
    """The sign, mantissa, exponent and length of a float of mpmath or sympy, and None for any other."""
    return getattr(number, "_mpf_", None)


def _bits(number: Any) -> Fraction:
    if number != number or abs(number) == math.inf:
        raise InputError(f"{number} is not a finite number")
    if not (parts := _binary_parts(number)):
        return Fraction(*number.as_integer_ratio())
    negative, mantissa, exponent, _ = map(int, parts)
    limits.DIGITS.check(0.3 * abs(exponent), "the number of digits")
    return (-mantissa if negative else mantissa) * Fraction(2) ** exponent


def shortest_text(number: Any) -> str:
    """Of a float of Python or numpy, whatever numpy's print options are."""
    if isinstance(number, float):
        return repr(float(number))
    import numpy as np

    return np.format_float_scientific(number) if isinstance(number, np.floating) else str(number)


def _shortest(number: Any) -> Fraction:
    exact = _bits(number)
    if not (parts := _binary_parts(number)):
        return Fraction(shortest_text(number))
    from mpmath.libmp import from_rational

    # A sympy float knows its precision. One of mpmath has that of its context, unless it shows more bits.
    bits = max(getattr(number, "_prec", 0) or number.context.prec, parts[3])
    above, below = Decimal(exact.numerator), Decimal(exact.denominator)

    def rounded(digits: int) -> Fraction:
        return Fraction(Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX).divide(above, below))

    def gives_it_back(digits: int) -> bool:
        return bool(from_rational(*rounded(digits).as_integer_ratio(), bits, "n") == parts)

    return rounded(bisect_left(range(bits + 1), True, lo=1, key=gives_it_back))


def as_typed(value: Any) -> Any:
    """Read each float as the shortest decimal that gives it, so that 0.1 is 1/10.

    Parameters
    ----------
    value : float, nested lists, array, table or sympy expression

    Returns
    -------
    object
        The same with fractions in place of the floats. An array or a table becomes nested lists.

    Examples
    --------
    >>> as_typed([0.1, 2])
    [Fraction(1, 10), 2]
    """
    return _converted(value, _shortest)


def bit_for_bit(value: Any) -> Any:
    """Read each float as the binary fraction that it is.

    Parameters
    ----------
    value : float, nested lists, array, table or sympy expression

    Returns
    -------
    object
        The same with fractions in place of the floats. An array or a table becomes nested lists.

    Examples
    --------
    >>> bit_for_bit(0.1)
    Fraction(3602879701896397, 36028797018963968)
    """
    return _converted(value, _bits)


def check_floats(floats: str) -> Conversion:
    """The conversion that an argument `floats` names."""
    if floats not in FLOATS:
        raise InputError(f"floats: expected 'typed' or 'bits', found {quoted(floats)}")
    return as_typed if floats == "typed" else bit_for_bit
