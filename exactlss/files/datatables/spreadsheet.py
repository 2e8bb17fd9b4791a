"""Tables in xlsx workbooks. A formula gives the value that was saved with it."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import openpyxl

from exactlss.errors import InputError, located
from exactlss.files.datatables.cells import folded, is_number
from exactlss.files.datatables.grid import Row, rows_of, table_of
from exactlss.files.datatables.table import Dialect, Table, named
from exactlss.files.workspace.variables import Budget, parsing

_HEAD = 100


def read(data: bytes, wanted: Sequence[str], dialect: Dialect) -> Table:
    with parsing(), warnings.catch_warnings():
        # It reports the styles and extensions that it does not know.
        warnings.filterwarnings("ignore", module="openpyxl")
        Budget().unpack(sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()))
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        sheet = _sheet(book.worksheets, wanted, dialect.sheet)
        with located(f"sheet {sheet.title!r}"):
            return table_of(_rows(sheet), wanted, dialect)


def _sheet(sheets: list[Any], wanted: Sequence[str], given: str | None) -> Any:
    """The sheet that was named, or else the only one with numbers, or the only one with the wanted names."""
    if given is not None:
        found = [sheet for sheet in sheets if folded(sheet.title) == folded(given)]
        if not found:
            raise InputError(f"there is no sheet {given!r}; the sheets are {_titles(sheets)}")
        return found[0]
    heads = {sheet: list(islice(_rows(sheet), _HEAD)) for sheet in sheets if sheet.sheet_state == "visible"}
    found = [
        sheet for sheet, head in heads.items() if any(is_number(cell) for row in head for cell in row.cells)
    ]
    found = [
        sheet
        for sheet in found
        if any(all(named(row.cells, name) for name in wanted) for row in heads[sheet])
    ] or found
    if len(found) > 1:
        raise InputError(f"the sheets {_titles(found)} could each be meant; give one with --sheet")
    return (found or sheets)[0]


def _titles(sheets: list[Any]) -> str:
    return ", ".join(repr(sheet.title) for sheet in sheets)


def _rows(sheet: Any) -> Iterator[Row]:
    # Some programs record the wrong extent, and rows past it would be lost.
    sheet.reset_dimensions()
    rows = enumerate(sheet.iter_rows(values_only=True), 1)
    return rows_of((line, [_text(value) for value in values]) for line, values in rows)


def _text(value: object) -> str:
    text = "" if value is None else str(value)
    # A fourth decimal keeps a stored 1.234 from passing for thousands.
    return text + "0" if isinstance(value, float) and text[-4:-3] == "." and "e" not in text else text
