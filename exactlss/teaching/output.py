"""Tables that a spreadsheet opens as text, and writing that replaces nothing in silence."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from exactlss.common.errors import InputError
from exactlss.files.access import existing_content, transaction, write_text
from exactlss.files.text import inert
from exactlss.teaching.classlist import tidy

_CONVERTED = re.compile(r"(?![1-9][0-9]{0,10}$)[0-9.($][-+0-9.,:/ eE%)]*|true|false", re.IGNORECASE)


def _cell(value: str | float, separator: str) -> str:
    """An apostrophe keeps text from being run as a formula, or turned into another number or a date."""
    if not isinstance(value, str):
        # Where Excel expects semicolons, its decimal mark is a comma.
        return str(value).replace(".", "," if separator == ";" else ".")
    text = tidy(value)
    if _CONVERTED.fullmatch(text):
        return f"'{text}"
    return inert(text, separator)


def csv_text(rows: Iterable[Sequence[str | float]], separator: str = ",") -> str:
    """With the byte-order mark that tells Excel that it is UTF-8."""
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows(
        [_cell(cell, separator) for cell in row] for row in rows
    )
    return "\ufeff" + stream.getvalue()


def holds(path: Path, text: str) -> bool:
    return path.is_file() and existing_content(path) == text.encode()


def write_files(files: Mapping[Path, str], force: bool, earlier: Mapping[Path, str] | None = None) -> None:
    """Write all of the files or none. One with other content needs `force`, unless that is its `earlier` text."""
    try:
        due = {path: text for path, text in files.items() if not holds(path, text)}
        if (edited := clashes(due, earlier or {})) and not force:
            others = f" (and {len(edited) - 1} more)" * (len(edited) > 1)
            raise InputError(
                f"{edited[0]}{others} exists with other content; nothing was written. "
                "Move it away, choose another place with -o, or give --force"
            )
        for folder in sorted({path.parent for path in due}):
            folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}") from None
    with transaction():
        for path, text in due.items():
            write_text(path, text, may_be_input=True)


def clashes(files: Mapping[Path, str], earlier: Mapping[Path, str]) -> list[Path]:
    """The files that are there with neither their new text nor their earlier one."""
    return [
        path
        for path, text in files.items()
        if path.is_file() and not holds(path, text) and not holds(path, earlier.get(path, text))
    ]
