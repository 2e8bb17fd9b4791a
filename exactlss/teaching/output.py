"""Tables that a spreadsheet opens as text, and writing that replaces nothing in silence."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from exactlss.errors import InputError
from exactlss.files.access import read_bytes, write_text
from exactlss.teaching.classlist import tidy

# A spreadsheet that expects the other separator starts a cell after a semicolon or a comma, quoted or not.
_FORMULA = '(^|[{}])(?=[ "]*[-=+@\uff0b\uff0d\uff1d\uff20])'
_CONVERTED = re.compile(r"(?![1-9][0-9]{0,10}$)[0-9.($][-+0-9.,:/ eE%)]*|true|false", re.IGNORECASE)


def _cell(value: str | int, separator: str) -> str | int:
    """An apostrophe keeps text from being run as a formula, or turned into another number or a date."""
    if isinstance(value, int):
        return value
    text = tidy(value)
    if _CONVERTED.fullmatch(text):
        return f"'{text}"
    return re.sub(_FORMULA.format(",;".replace(separator, "")), r"\1'", text)


def csv_text(rows: Iterable[Sequence[str | int]], separator: str = ",") -> str:
    """With the byte-order mark that tells Excel that it is UTF-8."""
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows(
        [_cell(cell, separator) for cell in row] for row in rows
    )
    return "\ufeff" + stream.getvalue()


def _holds(path: Path, text: str) -> bool:
    return path.is_file() and read_bytes(path) == text.encode()


def write_files(files: Mapping[Path, str], force: bool, earlier: Mapping[Path, str] | None = None) -> None:
    """Write nothing if a file has other content, unless that is its `earlier` text, which the new one extends."""
    try:
        due = {path: text for path, text in files.items() if not _holds(path, text)}
        clashes = [
            path
            for path in due
            if path.is_file() and not (earlier and path in earlier and _holds(path, earlier[path]))
        ]
        if clashes and not force:
            others = f" (and {len(clashes) - 1} more)" * (len(clashes) > 1)
            raise InputError(
                f"{clashes[0]}{others} exists with other content; nothing was written. "
                "Choose another place with -o, or give --force"
            )
        for folder in sorted({path.parent for path in due}):
            folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}") from None
    for path, text in due.items():
        write_text(path, text)
