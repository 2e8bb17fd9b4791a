"""What the text of a cell means: a number with a decimal point or a decimal comma, a label, or nothing."""

import math
import re
import unicodedata
from collections.abc import Iterable

from exactlss.files.text import visible, without_apostrophes

Label = int | float | str

_MISSING = {"", "?", "na", "n/a", "nan", "-nan", "null", "<na>", "missing"}
_TRUTH = {"true": 1.0, "false": 0.0}
_TYPOGRAPHY = str.maketrans("\u2212\u2010\u2013\u2019", "---'", "\ufeff\u200b\u200e\u200f\u2060")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    """A whole number in groups has no exponent, so the mark in 1.234e5 is a decimal one."""
    whole = rf"[1-9][0-9]{{0,2}}(?P<gap>[{other} '])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*(?![eEdD])|[0-9]+"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eEdD][-+]?[0-9]+)?")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def plain(text: str) -> str:
    """Without stray spaces or typographic forms."""
    if not text.isascii():
        # The compatibility form would turn a superscript into one more digit.
        text = unicodedata.normalize("NFC", text).translate(_TYPOGRAPHY).translate(_FULL_WIDTH)
    return " ".join(text.split())


def folded(text: str) -> str:
    """The form in which names and labels are compared. They are the same after we wrote them to a CSV file."""
    return unicodedata.normalize("NFKC", plain(without_apostrophes(visible(text)))).casefold()


def number(text: str, mark: str) -> float:
    """The value of `text` when `mark` is the decimal mark, or NaN if it is no number.

    >>> number("1.234,5", ","), number("1,234", "."), number("1,23", ".")
    (1234.5, 1234.0, nan)
    """
    text = plain(text)
    match = _NUMBER[mark].fullmatch(text)
    if not match:
        return _TRUTH.get(text.lower(), math.nan)
    digits = text.replace(match["gap"], "") if match["gap"] else text
    # Fortran writes the exponent of a double with a D.
    return float(digits.replace(",", ".").lower().replace("d", "e"))


def likely_number(text: str) -> float:
    """The value of `text` when nothing else shows the decimal mark. A comma is one, unless it cannot be."""
    return number(text, mark_shown([text]) or ("," if "," in text else "."))


def is_number(text: str) -> bool:
    text = plain(text)
    return any(pattern.fullmatch(text) for pattern in _NUMBER.values())


def is_missing(text: str) -> bool:
    """Empty, one of the usual words for it, or a spreadsheet's error such as #DIV/0!."""
    text = folded(text)
    return text in _MISSING or re.fullmatch(r"#(n/a|[a-z/0]+[!?])", text) is not None


def mark_shown(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that is a number with only one of the two."""
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark in _NUMBER if not math.isnan(number(cell, mark))]
            if len(marks) == 1:
                return marks[0]
    return None


def label(value: Label) -> Label:
    """The form in which a mode's label is compared: 1, 1.0 and " 1" are one mode, as are "On" and "on"."""
    if isinstance(value, str):
        if not is_number(value):
            return folded(value)
        if re.fullmatch(r"\s*[-+]?[0-9]{1,100}\s*", value):
            return int(value)
        value = likely_number(value)
    return int(value) if isinstance(value, int) or value.is_integer() else value
