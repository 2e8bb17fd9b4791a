"""Records: the outputs, inputs and modes that a data file holds, and the CSV files that we write."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from exactlss.common import progress
from exactlss.common.errors import InputError, located
from exactlss.files.access import PathLike, atomic_writer, read_bytes
from exactlss.files.arrays import is_array_file
from exactlss.files.datatables import delimited, stored
from exactlss.files.datatables.cells import Label, label
from exactlss.files.datatables.table import Array, Dialect, Table, named, numbered, row_name
from exactlss.files.datatables.times import Times, find_times
from exactlss.files.documents import warn
from exactlss.files.suffixes import chosen_suffix
from exactlss.files.text import decode, inert
from exactlss.files.workspace.variables import parsing

_OTHER_FORMATS = {
    b"PAR1": "a Parquet file; save it as .csv",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
}
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_CHUNK = 2**14
_LONGEST_TOTALS = 4


@dataclass(frozen=True)
class Columns:
    """Which columns hold what, by name or by number from 1."""

    y: tuple[str, ...]
    u: tuple[str, ...] = ()
    mode: str | None = None

    @property
    def all(self) -> list[str]:
        return [*self.y, *self.u, *([] if self.mode is None else [self.mode])]


@dataclass(frozen=True, eq=False)
class Record:
    """`columns` are as the file names them. `modes` are in the form that is compared; see `spellings`.

    A value that is missing is NaN. `place` names the file and the line of a row.
    """

    columns: Columns
    y: Array
    u: Array
    modes: Array | None
    spellings: Mapping[Label, Label]
    unused: tuple[str, ...]
    times: Times | None
    place: Callable[[int], str]


@progress.doing("reading the data")
def read_record(
    path: PathLike,
    columns: Columns,
    dialect: Dialect | None = None,
    known: Sequence[Label] | None = None,
    *,
    needs_y: bool = True,
) -> Record:
    """One record from a text, workbook, MAT or npz file. With `known`, any other mode is refused."""
    data, dialect = read_bytes(path), dialect or Dialect()
    with located(path), warnings.catch_warnings(record=True, action="always", category=UserWarning) as doubts:
        table = table_in(data, columns.all, dialect)
        if not (needs_y or any(map(table.has, columns.y))):
            columns = replace(columns, y=())
        record = _record(path, table, _in_one_way(table, columns), dialect, known)
    for doubt in doubts or ():
        warnings.warn(f"{path}: {doubt.message}", doubt.category, stacklevel=2)
    return record


def table_in(data: bytes, wanted: list[str], dialect: Dialect) -> Table:
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"this is {what}")
    is_workbook = data.startswith(_OLD_WORKBOOK)
    if data.startswith(b"PK\x03\x04"):
        with parsing():
            members = zipfile.ZipFile(io.BytesIO(data)).namelist()
        is_workbook = not _WORKBOOK_PARTS.isdisjoint(members)
        if not (is_workbook or any(member.endswith(".npy") for member in members)):
            raise InputError(
                "this zip archive is no workbook or npz file; unpack it, or save it as .xlsx or .csv"
            )
    if is_workbook:
        from exactlss.files.datatables import spreadsheet

        return spreadsheet.read(data, wanted, dialect)
    if is_array_file(data):
        return stored.read(data, wanted, dialect)
    return delimited.read(decode(data), wanted, dialect)


def _in_one_way(table: Table, columns: Columns) -> Columns:
    """Channels may be called 1 and 2. Then 3, which names none, shows that all such words count columns."""
    numbers = [name for name in columns.all if name.isascii() and name.isdigit()]
    names = [name for name in numbers if named(table.names, name)]
    is_place = all(1 <= (numbered(name) or 0) <= len(table.names) for name in numbers)
    if not (0 < len(names) < len(numbers) and is_place) or named(table.names, "0"):
        return columns
    warn(f"{names[0]!r} is taken as the number of a column, as the others are, though it is a name too")
    y, u, mode = (
        tuple(f"column{name}" if name in numbers else name for name in group)
        for group in (columns.y, columns.u, [columns.mode or ""])
    )
    return Columns(y, u, columns.mode and mode[0])


def _record(
    path: PathLike, table: Table, columns: Columns, dialect: Dialect, known: Sequence[Label] | None
) -> Record:
    y, u = ([at for name in names for at in table.find(name)] for names in (columns.y, columns.u))
    mode = [] if columns.mode is None else table.find(columns.mode)
    if len(mode) > 1:
        raise InputError(f"the mode is one column, but {columns.mode!r} stands for {len(mode)}")
    # A switch may well be an input too.
    for chosen in (y + u, y + mode):
        for at in (at for place, at in enumerate(chosen) if at in chosen[:place]):
            raise InputError(f"the column {table.title(at)!r} is given twice")
    lengths = {table.title(at): len(table.columns[at].cells) for at in y + u + mode}
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"the columns have unequal lengths, in rows: {counts}")
    rows = max(lengths.values(), default=0) or len(table.columns[0].cells)
    signals = np.column_stack([np.zeros((rows, 0)), *(table.numbers(at, missing=True) for at in y + u)])
    times = find_times(table, y + u + mode, rows, dialect.time)
    if times and times.doubt:
        warn(f"the column {next(iter(times.written))!r} is read as {times.form}, but {times.doubt}")
    lines, word = table.lines, table.line_word
    if dialect.repair and lines is not None and (end := _end_of_samples(signals, times)) < rows:
        warn(
            f"{word} {lines[end]} is skipped{' with those below' * (end + 1 < rows)}, as it is a total or has no time"
        )
        rows, signals, times = end, signals[:end], times and replace(times, values=times.values[:end])
    # A row without its inputs is cut out, so it needs no mode.
    needed = ~np.isnan(signals[:, len(y) :].sum(axis=1))
    modes, spellings = table.labels(mode[0], needed) if mode else (None, {})
    if modes is not None and known is not None:
        _check_known(table, mode[0], modes, spellings, known)
    titles = [tuple(map(table.title, chosen)) for chosen in (y, u, mode)]
    unused = tuple(name for at, name in enumerate(table.names) if name and at not in y + u + mode)
    found = Columns(titles[0], titles[1], titles[2][0] if mode else None)
    return Record(
        found,
        signals[:, : len(y)],
        signals[:, len(y) :],
        modes,
        spellings,
        unused,
        times,
        lambda row: f"{path}: {row_name(lines, word, row)}",
    )


def _end_of_samples(signals: Array, times: Times | None) -> int:
    """The first of the last rows that have no time, or that start with the sum or the mean of those above."""
    end = len(signals) if times is None else 1 + int(np.flatnonzero(~np.isnan(times.values)).max(initial=-1))
    for row in range(max(len(signals) - _LONGEST_TOTALS, 10), end):
        given = ~np.isnan(signals[row]) & (np.fmax.reduce(signals[:row]) > np.fmin.reduce(signals[:row]))
        above, last = signals[:row, given], signals[row, given]
        if not given.any():
            continue
        with np.errstate(all="ignore"):
            total, mean = np.nansum(above, axis=0), np.nanmean(above, axis=0)
            # A wild value must not widen what counts as agreeing.
            spread = np.nanmedian(np.abs(above - np.nanmedian(above, axis=0)), axis=0)
            # One number may agree by chance, and so may whole ones.
            is_telling = (last % 1 != 0).sum() > 1
            is_far = (np.abs(last - mean) > np.nanmax(np.abs(above - mean), axis=0)).any()
            is_total = (np.abs(last - total) <= 1e-3 * (np.abs(total) + spread)).all() and (
                is_telling or is_far
            )
            if is_total or (is_telling and (np.abs(last - mean) <= 1e-3 * spread).all()):
                return row
    return end


def _check_known(
    table: Table, at: int, modes: Array, spellings: Mapping[Label, Label], known: Sequence[Label]
) -> None:
    unseen = spellings.keys() - set(map(label, known))
    if unseen:
        row, mode = next((row, mode) for row, mode in enumerate(modes.tolist()) if mode in unseen)
        raise InputError(
            f"{table.place(row, at)}: the model never saw the mode {spellings[mode]!r}; "
            f"its modes are {', '.join(map(repr, known))}"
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
        stream.write(_csv([list(map(guarded, columns))], separator))
        for start in range(0, max(map(len, columns.values())), _CHUNK):
            block = [cells(values[start : start + _CHUNK]) for values in columns.values()]
            stream.write(_csv(list(zip(*block, strict=True)), separator))


def _csv(rows: Sequence[Sequence[object]], separator: str) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
