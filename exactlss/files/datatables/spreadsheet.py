"""Tables in workbooks: xlsx, xlsb, xls and ods. A formula gives the value that was saved with it."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import reduce
from itertools import islice

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from exactlss import limits
from exactlss.common.errors import InputError, located
from exactlss.files.datatables.cells import folded, is_number
from exactlss.files.datatables.grid import table_of
from exactlss.files.datatables.rows import Row, rows_of
from exactlss.files.datatables.table import Dialect, Table, named
from exactlss.files.workspace.variables import Budget, parsing

_HEAD = 100
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})([0-9]{1,9})"[^>]*(?<!/)>')


def read(data: bytes, wanted: Sequence[str], dialect: Dialect) -> Table:
    with parsing():
        if data.startswith(b"PK"):
            _check_size(zipfile.ZipFile(io.BytesIO(data)))
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        except PasswordError:
            raise InputError("this workbook has a password; save it without one") from None
        title = _sheet(book, wanted, dialect.sheet)
        with located(f"sheet {title!r}"):
            return table_of(_rows(book, title), wanted, dialect)


def _check_size(archive: zipfile.ZipFile) -> None:
    """A sheet is held as a full rectangle, so one stray cell far away would take all the memory."""
    Budget().unpack(sum(member.file_size for member in archive.infolist()))
    for name in filter(re.compile(r"xl/worksheets/[^/]*\.xml").fullmatch, archive.namelist()):
        column, row = b"", 0
        for cell in _FILLED_CELL.finditer(archive.read(name)):
            column, row = max(column, cell[1].rjust(3)), max(row, int(cell[2]))
        width = reduce(lambda count, letter: 26 * count + letter - ord("A") + 1, column.strip(), 0)
        limits.ENTRIES.check(width * row, f"the number of cells from A1 to {column.strip().decode()}{row}")


def _sheet(book: CalamineWorkbook, wanted: Sequence[str], given: str | None) -> str:
    """The sheet that was named, or else the only one with numbers, or the only one with the wanted names."""
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in sheets]
    if given is not None:
        found = [title for title in titles if folded(title) == folded(given)]
        if not found:
            raise InputError(f"there is no sheet {given!r}; the sheets are {', '.join(map(repr, titles))}")
        return found[0]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if len(visible) == 1:
        return visible[0]
    heads = {title: list(islice(_rows(book, title), _HEAD)) for title in visible}
    found = [title for title in visible if any(is_number(cell) for row in heads[title] for cell in row.cells)]
    found = [
        title
        for title in found
        if any(all(named(row.cells, name) for name in wanted) for row in heads[title])
    ] or found
    if len(found) > 1:
        raise InputError(
            f"the sheets {', '.join(map(repr, found))} could each be meant; give one with --sheet"
        )
    return (found or titles)[0]


def _rows(book: CalamineWorkbook, title: str) -> Iterator[Row]:
    rows = enumerate(
        book.get_sheet_by_name(title, load_merged_cells=False).to_python(skip_empty_area=False), 1
    )
    return rows_of((line, list(map(_text, values))) for line, values in rows)


def _text(value: object) -> str:
    value = value.total_seconds() if isinstance(value, timedelta) else value
    if not isinstance(value, float):
        return str(value)
    text = str(value).removesuffix(".0")
    # A fourth decimal keeps a stored 1.234 from passing for thousands.
    return text + "0" if text[-4:-3] == "." and "e" not in text else text
