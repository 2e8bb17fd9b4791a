"""Tables as text, with cells parted by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from exactlss.common.errors import InputError
from exactlss.files.datatables.cells import is_number, mark_shown
from exactlss.files.datatables.dates import is_stamp
from exactlss.files.datatables.grid import table_of
from exactlss.files.datatables.rows import rows_of
from exactlss.files.datatables.table import Dialect, Table

_HEAD = 1000
_SAMPLE = 50
_FEWEST_DECIMALS = 9


def read(text: str, wanted: Sequence[str], dialect: Dialect) -> Table:
    declared, text = declared_separator(text)
    separator = dialect.separator or declared or _separator(text, dialect.decimal)
    table = table_of(rows_of(split_rows(text, separator)), wanted, dialect, separator)
    if separator == "," and not any(table.names) and not (dialect.separator or dialect.decimal):
        _doubt_commas(table)
    return table


def declared_separator(text: str) -> tuple[str | None, str]:
    """The separator that a first line names in Excel's own way, and the rest of the text with plain line ends."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    declared = re.match(r'"?sep=([^"\n])"?[,;\t]*(?=\n)', text)
    return (declared[1], text[declared.end() :]) if declared else (None, text)


def _lines(text: str) -> Iterator[str]:
    """In blocks, as StringIO takes four bytes for each character."""
    blocks = re.finditer(r"(?s:.{1,65536})[^\n]*\n?", text)
    return chain.from_iterable(io.StringIO(block[0]) for block in blocks)


def split_rows(text: str, separator: str, of_text: bool = False) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row, after the number of the line on which it starts.

    In a table `of_text`, a line inside a cell is a swallowed row if it has as many cells as the first.
    """
    lines = _lines(text)
    if separator == " ":
        lines = (" ".join(line.split()) + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line, width = 1, 0
    try:
        for cells in reader:
            if reader.line_num > line and any(_holds_rows(cell, separator, width) for cell in cells):
                raise csv.Error
            yield line, cells
            line, width = reader.line_num + 1, width or len(cells) * of_text
    except csv.Error:
        raise InputError(f"line {line}: a quotation mark is not closed, or a cell is too long") from None


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    """A note may run over several lines, but numbers in it are rows that a stray quotation mark swallowed."""
    if width:
        return any(line.count(separator) >= max(width - 1, 1) for line in cell.splitlines()[1:])
    pieces = [piece for line in cell.splitlines()[1:] for piece in line.split(separator)]
    return len(pieces) > 1 and 3 * sum(map(is_number, pieces)) >= len(pieces)


def _separator(text: str, decimal: str | None) -> str:
    """Judged from lines well below any title. A comma comes late, as it can be a decimal mark."""
    head = list(islice((line for line in _lines(text) if line.strip()), _HEAD))
    sample = [re.sub(r'"[^"]*"', "text", line).strip("\n") for line in head[len(head) // 2 :][-_SAMPLE:]]

    def is_in_most(separator: str) -> bool:
        return 2 * sum(separator in line for line in sample) > len(sample)

    def pieces(separator: str | None) -> list[str]:
        return [piece.strip() for line in sample for piece in line.split(separator)]

    def leaves_commas(separator: str | None) -> bool:
        """Whether commas still part numbers once the lines are split at `separator`."""
        loose = [
            piece for piece in pieces(separator) if "," in piece and not (is_number(piece) or is_stamp(piece))
        ]
        parting = sum(any(map(is_number, piece.split(","))) for piece in loose)
        return 2 * parting > len(sample) and parting >= sum(map(is_number, pieces(separator)))

    def widths(separator: str | None) -> int:
        return len(Counter(len(line.split(separator)) for line in sample))

    for separator in ";|\t":
        if is_in_most(separator) and not leaves_commas(separator) and not _pads(separator, sample):
            # Tabs that only line the columns up are spaces.
            return " " if separator == "\t" and widths("\t") > widths(None) == 1 else separator
    if not is_in_most(","):
        return " "
    # A decimal comma has a digit after it.
    if not any(re.search(",[0-9]", line) for line in sample):
        return ","
    if len(pieces(None)) > 1.5 * len(sample):
        return "," if leaves_commas(None) or not mark_shown(pieces(None)) else " "
    if decimal == "," and all(map(is_number, sample)):
        return " "
    return ","


def _pads(separator: str, sample: list[str]) -> bool:
    """Whether `separator` only ends the lines, as the semicolons of a pasted MATLAB matrix do."""
    return not any(separator in line.strip().rstrip(separator) for line in sample)


def _doubt_commas(table: Table) -> None:
    """Without names, 1,5 is two whole numbers or one with a decimal comma."""
    columns = [column.cells[:_HEAD].tolist() for column in table.columns]
    if not all(re.fullmatch("-?[0-9]+", cell) for column in columns for cell in column):
        return
    # Decimals have no sign, and take more values than the labels of modes do.
    could_be_decimals = [
        len(set(column)) >= _FEWEST_DECIMALS and all(map(str.isdigit, column)) for column in columns
    ]
    in_pairs = len(columns) % 2 == 0 and all(could_be_decimals[1::2])
    odd_zeros = any(re.match("-0|0.", cell) for column in columns for cell in column)
    if in_pairs or (odd_zeros and any(could_be_decimals[1:])):
        raise InputError(
            f"the commas in {','.join(column[0] for column in columns)!r} could part whole numbers or "
            "mark decimals; give --separator comma or --decimal comma"
        )
