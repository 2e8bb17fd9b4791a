"""Text from bytes, in the encodings that people's programs write, and text that stays text wherever it goes."""

import codecs
import re

from exactlss.common.errors import InputError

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
    """The text in `data`: UTF-8, UTF-16 with its byte-order mark, or else a legacy code page.

    Digits and punctuation are the same in all code pages, so the wrong one can garble a name but never a number.

    >>> decode("25 °C".encode("utf-16")), decode("25 °C".encode("latin-1"))
    ('25 °C', '25 °C')
    """
    if (data := data.removeprefix(codecs.BOM_UTF8)).isascii():
        text = data.decode()
    else:
        # Importing it takes as long as a small job does.
        from ftfy import guess_bytes

        try:
            text = guess_bytes(data)[0]
        except UnicodeDecodeError as error:
            raise InputError(
                f"the text is not valid {error.encoding.upper()} at byte {error.start + 1}"
            ) from None
    if "\0" in text:
        raise InputError(
            "the content is binary, not text; if it is UTF-32, or UTF-16 with no mark, save it as UTF-8"
        )
    # Old DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a")
