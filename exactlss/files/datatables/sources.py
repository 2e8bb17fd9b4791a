"""The table in a file, by its content: text, arrays, or a sheet of an xlsx, xlsb, xls or ods workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from functools import reduce
from itertools import chain, islice

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from exactlss import limits
from exactlss.common.errors import InputError, located
from exactlss.files.arrays import is_array_file
from exactlss.files.datatables import delimited, stored
from exactlss.files.datatables.cells import folded, is_number
from exactlss.files.datatables.grid import table_of
from exactlss.files.datatables.layout import Row, rows_of
from exactlss.files.datatables.table import Dialect, Table, named
from exactlss.files.text import decode
from exactlss.files.workspace.variables import Budget, parsing

_HEAD = 100
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})([0-9]{1,9})"[^>]*(?<!/)>')


def table_in(data: bytes, wanted: list[str], dialect: Dialect) -> Table:
    """The names of the `wanted` columns show which sheet is meant, and where the header is."""
    if data.startswith(b"PAR1"):
        raise InputError("this is a Parquet file; save it as .csv")
    if data.startswith(b"\x1f\x8b"):
        raise InputError("this is compressed with gzip; unpack it first")
    if not _is_workbook(data):
        if is_array_file(data):
            return stored.read(data, wanted, dialect)
        return delimited.read(decode(data), wanted, dialect)
    with parsing():
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        except PasswordError:
            raise InputError("this workbook has a password; save it without one") from None
        title = _sheet(book, wanted, dialect.sheet)
        with located(f"sheet {title!r}"):
            return table_of(_rows(book, title), wanted, dialect)


@parsing()
def _is_workbook(data: bytes) -> bool:
    """A zip archive must be a workbook of a size that we can hold, or else an npz file."""
    if not data.startswith(b"PK\x03\x04"):
        return data.startswith(_OLD_WORKBOOK)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if is_workbook := not _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
        _check_size(archive)
    elif not any(member.endswith(".npy") for member in archive.namelist()):
        raise InputError(
            "this zip archive is no workbook or npz file; unpack it, or save it as .xlsx or .csv"
        )
    return is_workbook


def _check_size(archive: zipfile.ZipFile) -> None:
    """A sheet is held as a full rectangle, so one stray cell far away would take all the memory."""
    Budget().unpack(sum(member.file_size for member in archive.infolist()))
    for name in filter(re.compile(r"xl/worksheets/[^/]*\.xml").fullmatch, archive.namelist()):
        column, row = b"", 0
        for cell in _FILLED_CELL.finditer(archive.read(name)):
            column, row = max(column, cell[1].rjust(3)), max(row, int(cell[2]))
        width = reduce(lambda count, letter: 26 * count + letter - ord("A") + 1, column.strip(), 0)
        limits.ENTRIES.check(width * row, f"the number of cells from A1 to {column.strip().decode()}{row}")


def _sheet(book: CalamineWorkbook, wanted: list[str], given: str | None) -> str:
    """The sheet that was named, or else the only one with numbers, or the only one with the wanted names."""
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in sheets]
    if given is not None:
        if found := [title for title in titles if folded(title) == folded(given)]:
            return found[0]
        raise InputError(f"there is no sheet {given!r}; the sheets are {', '.join(map(repr, titles))}")
    found = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if len(found) > 1:
        heads = {title: [row.cells for row in islice(_rows(book, title), _HEAD)] for title in found}
        found = [title for title in found if any(map(is_number, chain(*heads[title])))]
        headed = (
            title for title in found for row in heads[title] if all(named(row, name) for name in wanted)
        )
        found = list(dict.fromkeys(headed)) or found
    if len(found) > 1:
        listed = ", ".join(map(repr, found))
        raise InputError(f"the sheets {listed} could each be meant; give one with --sheet")
    return (found or titles)[0]


def _rows(book: CalamineWorkbook, title: str) -> Iterator[Row]:
    """A formula gives the value that was saved with it."""
    rows = book.get_sheet_by_name(title, load_merged_cells=False).to_python(skip_empty_area=False)
    return rows_of((line, list(map(_text, values))) for line, values in enumerate(rows, 1))


def _text(value: object) -> str:
    value = value.total_seconds() if isinstance(value, timedelta) else value
    if not isinstance(value, float):
        return str(value)
    text = str(value).removesuffix(".0")
    # A fourth decimal keeps a stored 1.234 from passing for thousands.
    return text + "0" if text[-4:-3] == "." and "e" not in text else text
