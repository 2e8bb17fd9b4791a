"""An integer, a fraction or a decimal, from its text."""

import re
from typing import Any

import flint

from exactlss import limits
from exactlss.common.errors import InputError, quoted

# The signs that a word processor or a PDF file puts in place of the plain ones.
TYPOGRAPHY = str.maketrans("\u2212\u2010\u2011\u2012\u2013\u2014\u00d7\u00b7\u00a0", "------** ")
# The digits and signs of a superscript, which NFKC brings down.
RAISED = re.compile("[\u00b2\u00b3\u00b9\u2070-\u207b]+")
DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_PLAIN = re.compile(r"([-+]?)([0-9]*+)(?:/([0-9]++)|(?:\.([0-9]*+))?(?:[eE]([-+]?[0-9]++))?)")


def _integer(digits: str) -> Any:
    if len(digits) > 18:
        limits.DIGITS.check(len(digits), "the number of digits")
    return flint.fmpz(digits or "0")


def plain_number(text: str) -> Any:
    """The integer, fraction or decimal that the text is, or None."""
    match = _PLAIN.fullmatch(text)
    if not match or not (match[2] or match[4]):
        return None
    sign, whole, denominator, decimals, exponent = match.groups("")
    value = flint.fmpq(_integer(whole + decimals))
    if denominator:
        if not denominator.strip("0"):
            raise InputError(f"{quoted(text)} divides by zero")
        value /= _integer(denominator)
    if exponent:
        limits.EXPONENT.check(abs(float(exponent)), f"the exponent of {quoted(text)}")
    if decimals or exponent:
        value *= flint.fmpq(10) ** (int(float(exponent or 0)) - len(decimals))
    return -value if sign == "-" else value
