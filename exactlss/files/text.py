"""Text from bytes, in the encodings that people's programs write, and text that stays text wherever it goes."""

import codecs
import re

from exactlss.common.errors import InputError

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE = 4096
# All control codes but the tab and the line end, and the marks that reorder a line.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_FORMULA = '(?=[\\s"]*[-=+@\uff0b\uff0d\uff1d\uff20])'


def visible(text: str) -> str:
    """With the codes that a terminal would obey spelled out."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def inert(cell: str, separator: str = ",") -> str:
    """An apostrophe keeps a spreadsheet from running a cell of a CSV file as a formula.

    One that expects another separator starts a cell after a semicolon or a comma, quoted or not.

    >>> print(inert("=1+1"), inert("a;@b"), without_apostrophes(inert("a;@b")))
    '=1+1 a;'@b a;@b
    """
    return re.sub(f"(^|[{',;'.replace(separator, '')}]){_FORMULA}", r"\1'", visible(cell))


def without_apostrophes(cell: str) -> str:
    """Without those that `inert` adds."""
    return re.sub(f"(^|[,;])'{_FORMULA}", r"\1", cell) if "'" in cell else cell


def decode(data: bytes) -> str:
    """The text in `data`: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Windows-1252.

    A legacy code page does not name itself. Digits and punctuation are the same in all of them, so the
    wrong one can garble a name but never a number.

    >>> decode("25 °C".encode("utf-16-be")), decode("25 °C".encode("latin-1"))
    ('25 °C', '25 °C')
    """
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    declared = marked or _wide_encoding(data[:_SAMPLE])
    try:
        text = data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared:
            raise InputError(f"the text is not valid {declared.upper()} at byte {error.start + 1}") from None
        text = _legacy(data)
    if "\0" in text:
        raise InputError("the content is binary, not text")
    # Old DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a")


def _wide_encoding(sample: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, known by where mostly ASCII text leaves its zero bytes."""
    zeros = tuple(2 * sample[start::4].count(0) > len(sample[start::4]) for start in range(4))
    if zeros == (False, True, True, True):
        return "utf-32-le"
    if zeros == (True, True, True, False):
        return "utf-32-be"
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if 8 * abs(even - odd) <= len(sample):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _legacy(data: bytes) -> str:
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        # Windows-1252 leaves five bytes undefined; Latin-1 takes them all.
        return data.decode("latin-1")
