"""One exact entry, to and from text. An entry is a FLINT rational or, if irrational, a sympy expression."""

import numbers
import sys
from collections.abc import Collection
from decimal import Decimal
from typing import Any

import flint

from exactlss.algebra.fields import Unknown
from exactlss.common.errors import InputError, quoted
from exactlss.text.numbers import TYPOGRAPHY, plain_number

_FLOAT_REFUSED = (
    "found the float {}, which is not exact; use exactlss.as_typed(x) for the decimal that was typed, "
    "or exactlss.bit_for_bit(x) for its binary value"
)


class TypedNumber(float):
    """A number in a JSON file, which remembers the digits that were typed."""

    __slots__ = ("text",)

    def __init__(self, text: str) -> None:
        self.text = text


def parse(text: str, parameters: Collection[str] = ()) -> Any:
    """The entry that a text stands for. The text is parsed, never evaluated.

    >>> parse("0.1"), parse("1e-3 + 1/2"), parse("(a**2 - 1) / (a + 1)", ["a"]), parse("1/sqrt(2)")
    (1/10, 501/1000, a - 1, sqrt(2)/2)
    """
    text = (text if text.isascii() else text.translate(TYPOGRAPHY)).strip()
    value = plain_number(text)
    if value is not None:
        return value
    from exactlss.text.expressions import parse_expression

    return parse_expression(text, parameters)


def entry_of(value: object, parameters: Collection[str] = ()) -> Any:
    """The entry for a value from Python or from a JSON file."""
    if isinstance(value, TypedNumber):
        value = value.text
    if isinstance(value, str | Decimal):
        return parse(str(value), parameters)
    if isinstance(value, int | flint.fmpz | flint.fmpq) and not isinstance(value, bool):
        return flint.fmpq(value)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return flint.fmpq(int(value.numerator), int(value.denominator))
    if isinstance(value, Unknown):
        return value
    sympy = sys.modules.get("sympy")
    if sympy and isinstance(value, sympy.Expr) and not value.is_Matrix:
        from exactlss.algebra.symbolic import checked_expression, normal_form

        if floats := value.atoms(sympy.Float):
            raise InputError(_FLOAT_REFUSED.format(min(floats)))
        return normal_form(checked_expression(value))
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        raise InputError(_FLOAT_REFUSED.format(value))
    found = "a list" if isinstance(value, list | tuple) else "null" if value is None else quoted(value)
    raise InputError(f"expected a real number, found {found}")


def _decimal(value: Any) -> str | None:
    """The decimal expansion, if it ends."""
    places = value.q.bit_length()
    shifted, remainder = divmod(abs(value.p) * flint.fmpz(10) ** places, value.q)
    if remainder:
        return None
    digits = str(shifted).rjust(places + 1, "0")
    return f"{'-' if value < 0 else ''}{digits[:-places]}.{digits[-places:].rstrip('0')}"


def text_of(entry: Any) -> str:
    """A text that `parse` reads back: a fraction, or a decimal where that is shorter.

    >>> [text_of(parse(text)) for text in ["4/2", "0.5", "1039/10000", "sqrt(8)"]]
    ['2', '1/2', '0.1039', '2*sqrt(2)']
    """
    value = entry if isinstance(entry, flint.fmpq) else entry_of(entry)
    if not isinstance(value, flint.fmpq):
        from exactlss.text.expressions import print_expression

        return print_expression(value)
    fraction = str(value)
    could_end = value.q > 4 and (value.q % 2 == 0 or value.q % 5 == 0)
    decimal = _decimal(value) if could_end else None
    return decimal if decimal and len(decimal) < len(fraction) + (value.q >= 100) else fraction
