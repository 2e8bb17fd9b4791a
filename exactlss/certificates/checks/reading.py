"""The two ways to fail, the limits, and the numbers, lists and matrices of a certificate."""

import json
import os
import re
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Any

from .arithmetic import Matrix

LIMITS = {"FILE_BYTES": 256 * 2**20, "DIGITS": 200_000, "STATES": 1000, "MODES": 1000, "CHANNELS": 1000}
SHOWN_DIGITS = 12
NUMBER = re.compile(r"(-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,3})?)(?:/(0*[1-9][0-9]*))?")


class Invalid(Exception):
    """The witnesses do not prove the claims."""


class Unreadable(Exception):
    """The file is not a certificate that this checker can read."""


def require(condition: object, failure: str, error: type[Exception] = Invalid) -> None:
    if not condition:
        raise error(failure)


def limit(name: str, found: int) -> None:
    variable = f"EXACTLSS_MAX_{name}"
    most = os.environ.get(variable, str(LIMITS[name]))
    require(re.fullmatch("[0-9]{1,18}", most), f"{variable} must be a whole number", Unreadable)
    advice = f"set the environment variable {variable} to raise it"
    require(found <= int(most), f"{name.lower()}: {found} is past the limit of {most}; {advice}", Unreadable)


def number(value: Any, name: str) -> Fraction:
    if type(value) not in (int, str) or not (match := NUMBER.fullmatch(str(value))):
        raise Invalid(f"{name}: {json.dumps(value):.40} is no rational number with an exponent up to 999")
    top, bottom = match.groups("1")
    limit("DIGITS", max(len(top), len(bottom)))
    return Fraction(Decimal(top)) / int(Decimal(bottom))  # Unlike int, Decimal reads any number of digits.


def by_value(value: Fraction, rounding: str = ROUND_HALF_EVEN) -> str:
    """A number for people, however it was spelled. One that is rounded to the nearest says so."""
    context = Context(SHOWN_DIGITS, rounding, MIN_EMIN, MAX_EMAX)
    near = context.divide(value.numerator, value.denominator).normalize(context)
    shown = f"{near:f}" if abs(near.adjusted()) < SHOWN_DIGITS else f"{near:e}"
    if near == value or rounding != ROUND_HALF_EVEN:
        return shown
    return str(value) if max(abs(value.numerator), value.denominator) < 10**SHOWN_DIGITS else f"about {shown}"


def index(value: Any, name: str, bound: int) -> int:
    require(type(value) is int and 0 <= value < bound, f"{name}: expected an integer from 0 to {bound - 1}")
    return int(value)


def listed(value: Any, name: str, length: int, or_less: bool = False) -> list[Any]:
    fits = type(value) is list and (len(value) <= length if or_less else len(value) == length)
    require(fits, f"{name}: expected a list of length {length}{' or less' * or_less}")
    return list(value)


def matrix(value: Any, name: str, height: int, width: int, or_less: bool = False) -> Matrix:
    rows = [listed(row, f"a row of {name}", width) for row in listed(value, name, height, or_less)]
    return Matrix([[number(x, name) for x in row] for row in rows], width)


def symmetric(value: Any, name: str, n: int) -> Matrix:
    require((M := matrix(value, name, n, n)) == M.T, f"{name} is not symmetric")
    return M
