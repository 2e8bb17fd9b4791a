"""Tables as text, with cells parted by commas, semicolons, tabs, bars or spaces."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import chain, islice

import numpy as np

from exactlss.common import progress
from exactlss.common.errors import InputError
from exactlss.files.access import PathLike, atomic_writer
from exactlss.files.datatables.cells import Label, is_number, mark_shown
from exactlss.files.datatables.dates import is_stamp
from exactlss.files.datatables.grid import table_of
from exactlss.files.datatables.layout import HEAD, SAMPLE, rows_of
from exactlss.files.datatables.table import Array, Dialect, Table
from exactlss.files.suffixes import chosen_suffix
from exactlss.files.text import inert

_CHUNK = 2**14
_FEWEST_DECIMALS = 9


def read(text: str, wanted: list[str], dialect: Dialect) -> Table:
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
    head = list(islice((line for line in _lines(text) if line.strip()), HEAD))
    sample = [re.sub(r'"[^"]*"', "text", line).strip("\n") for line in head[len(head) // 2 :][-SAMPLE:]]

    def pieces(separator: str | None) -> list[str]:
        return [piece.strip() for line in sample for piece in line.split(separator)]

    def leaves_commas(separator: str | None) -> bool:
        """Whether commas still part numbers once the lines are split at `separator`."""
        loose = [
            text for text in pieces(separator) if "," in text and not (is_number(text) or is_stamp(text))
        ]
        parting = sum(any(map(is_number, text.split(","))) for text in loose)
        return 2 * parting > len(sample) and parting >= sum(map(is_number, pieces(separator)))

    common = [mark for mark in ";|\t," if 2 * sum(mark in line for line in sample) > len(sample)]
    for mark in common:
        # The semicolons of a pasted MATLAB matrix only end its lines.
        is_inside = any(mark in line.strip().rstrip(mark) for line in sample)
        if mark != "," and is_inside and not leaves_commas(mark):
            # Tabs that only line the columns up are spaces.
            by_tabs, by_spaces = ({len(line.split(gap)) for line in sample} for gap in ("\t", None))
            return " " if mark == "\t" and len(by_tabs) > len(by_spaces) == 1 else mark
    if "," not in common:
        return " "
    if len(pieces(None)) > 1.5 * len(sample):
        are_decimal = mark_shown(pieces(None)) and not leaves_commas(None)
    else:
        are_decimal = decimal == "," and all(map(is_number, sample))
    # A decimal comma has a digit after it.
    return " " if are_decimal and any(re.search(",[0-9]", line) for line in sample) else ","


def _doubt_commas(table: Table) -> None:
    """Without names, 1,5 is two whole numbers or one with a decimal comma."""
    columns = [table.cells(at)[:HEAD].tolist() for at in range(len(table.names))]
    if not all(re.fullmatch("-?[0-9]+", cell) for column in columns for cell in column):
        return
    # Decimals have no sign, and take more values than the labels of modes do.
    like_decimals = [len(set(cells)) >= _FEWEST_DECIMALS and "".join(cells).isdigit() for cells in columns]
    in_pairs = len(columns) % 2 == 0 and all(like_decimals[1::2])
    odd_zeros = any(re.match("-0|0.", cell) for column in columns for cell in column)
    if in_pairs or (odd_zeros and any(like_decimals[1:])):
        raise InputError(
            f"the commas in {','.join(column[0] for column in columns)!r} could part whole numbers or "
            "mark decimals; give --separator comma or --decimal comma"
        )


@progress.doing("writing the data")
def write_csv(path: PathLike, columns: Mapping[str, Array]) -> None:
    """UTF-8 with a header. Each float is the shortest decimal that gives it back, and text stays text."""
    separator = "\t" if chosen_suffix(path, ".csv", ".tsv") == ".tsv" else ","

    @cache
    def guarded(cell: Label) -> Label:
        return inert(cell, separator) if isinstance(cell, str) else cell

    def cells(values: Array) -> list[Label]:
        if values.dtype.kind == "f" and np.isnan(values).any():
            return ["" if np.isnan(value) else value for value in values.tolist()]
        return values.tolist() if values.dtype.kind in "biuf" else list(map(guarded, values.tolist()))

    with atomic_writer(path) as stream:
        writer = csv.writer(codecs.getwriter("utf-8")(stream), delimiter=separator, lineterminator="\n")
        writer.writerow(map(guarded, columns))
        for start in range(0, max(map(len, columns.values())), _CHUNK):
            block = [cells(values[start : start + _CHUNK]) for values in columns.values()]
            writer.writerows(zip(*block, strict=True))
