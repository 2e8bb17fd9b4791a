"""Records: the outputs, inputs and modes that a data file holds, as the float twin takes them."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from exactlss.common import progress
from exactlss.common.errors import InputError, located, warn
from exactlss.common.scope import Clause, Scope, Topic
from exactlss.files.access import PathLike, read_bytes
from exactlss.files.datatables.cells import Label
from exactlss.files.datatables.sources import table_in
from exactlss.files.datatables.table import Array, Dialect, Table, named, numbered, row_name
from exactlss.files.datatables.times import Times, find_times, given_times
from numeric.identification import records as arrays
from numeric.identification.wording import Wording

_UNTIMED = "No column is taken for the time, so the rows are taken as evenly spaced."
_LONGEST_TOTALS = 4
_NO_MODES: tuple[Array | None, dict[Label, Label]] = None, {}


@dataclass(frozen=True)
class Columns:
    """Which columns hold what, by name or by number from 1."""

    y: tuple[str, ...]
    u: tuple[str, ...] = ()
    mode: str | None = None

    @property
    def all(self) -> list[str]:
        return [*self.y, *self.u, *([] if self.mode is None else [self.mode])]


class Record:
    """The chosen columns of a table, where a missing value is NaN. `unused` names the others.

    `columns` are as the file names them. `modes` are in the form that is compared; see `spellings`.
    """

    def __init__(
        self, path: PathLike, table: Table, columns: Columns, dialect: Dialect, known: Sequence[Label] | None
    ) -> None:
        y, u, mode = _places(table, columns)
        titles = [tuple(map(table.title, chosen)) for chosen in (y, u, mode)]
        self.columns = Columns(titles[0], titles[1], *titles[2])
        self.unused = tuple(name for at, name in enumerate(table.names) if name and at not in y + u + mode)
        self.path, self._lines, self._line_word = path, table.lines, table.line_word

        rows = len(table.cells([*y, *u, *mode, 0][0]))
        signals = np.column_stack([np.zeros((rows, 0)), *(table.numbers(at, missing=True) for at in y + u)])
        if dialect.time is None:
            self.times = times = find_times(table, y + u + mode, rows)
        else:
            self.times = times = given_times(table, dialect.time, rows)
        if times and times.doubt:
            warn(f"the column {next(iter(times.written))!r} is read as {times.form}, but {times.doubt}")
        if dialect.repair and table.lines is not None and (end := _end_of_samples(signals, times)) < rows:
            signals, first = signals[:end], f"{table.line_word} {table.lines[end]}"
            warn(
                f"{first} is skipped{' with those below' * (end + 1 < rows)}, as it is a total or has no time"
            )
        self.y, self.u = np.hsplit(signals, [len(y)])
        # A row without its inputs is cut out, so it needs no mode.
        needed = ~np.isnan(self.u).any(axis=1)
        self.modes, self.spellings = table.labels(mode[0], needed, known) if mode else _NO_MODES

    def place(self, row: int) -> str:
        return f"{self.path}: {row_name(self._lines, self._line_word, row)}"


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
        if not (needs_y or any(table.find(name, optional=True) for name in columns.y)):
            columns = replace(columns, y=())
        record = Record(path, table, columns, dialect, known)
    for doubt in doubts or ():
        warn(f"{path}: {doubt.message}", doubt.category)
    return record


class FileWording(Wording):
    """Lines of files, names of columns and flags of the command line."""

    def __init__(self, records: Sequence[Record]) -> None:
        self.files = records

    def row(self, record: int, row: int) -> str:
        return self.files[record].place(row)

    def column(self, kind: str, column: int) -> str:
        columns = self.files[0].columns
        return repr((columns.u if kind == "input" else columns.y)[column])

    def option(self, name: str, value: object) -> str:
        flag = name.replace("_", "-")
        return f"--{flag}" if value is True else f"--no-{flag}" if value is False else f"--{flag} {value}"

    def timing(self, period: float | None) -> Scope:
        first, *_ = every = [record.times for record in self.files]
        texts = (x.described(period and period / x.per_unit_of(first)) if x else _UNTIMED for x in every)
        return Scope(Clause(text, Topic.READING) for text in texts)


def float_records(
    records: Sequence[Record], labels: Sequence[arrays.Label] | None = None
) -> tuple[list[arrays.Record], tuple[arrays.Label, ...]]:
    """The records and their labels: those given, or those that occur. All times are in the unit of the first."""
    y, u = [record.y for record in records], [record.u for record in records]
    modes: Any = None if records[0].modes is None else [record.modes for record in records]
    found, labels = arrays.read_records(y, u, modes, labels, lost_inputs=True)
    for at, times in enumerate(record.times for record in records):
        if times:
            time = times.values[: len(y[at])] * times.per_unit_of(records[0].times)
            found[at] = replace(found[at], time=time, counted=times.is_counter)
    return found, labels


def _places(table: Table, columns: Columns) -> list[list[int]]:
    """Where the outputs, the inputs and the mode are."""
    numbers = [name for name in columns.all if name.isascii() and name.isdigit()]
    names = [name for name in numbers if named(table.names, name)]
    # Channels may be called 1 and 2. Then 3, which names none, shows that all such words count columns.
    are_places = all(1 <= (numbered(name) or 0) <= len(table.names) for name in numbers)
    if counts := 0 < len(names) < len(numbers) and are_places and not named(table.names, "0"):
        warn(f"{names[0]!r} is taken as the number of a column, as the others are, though it is a name too")
    y, u, mode = (
        [at for name in group for at in table.find(f"column{name}" if counts and name in numbers else name)]
        for group in (columns.y, columns.u, [] if columns.mode is None else [columns.mode])
    )
    if "T" in columns.all and table.names[at := table.find("T")[0]].startswith("t"):
        warn(f"the column {table.names[at]!r} is taken for 'T', although it may be the time")
    if len(mode) > 1:
        raise InputError(f"the mode is one column, but {columns.mode!r} stands for {len(mode)}")
    # A switch may well be an input too.
    for at in (at for chosen in (y + u, y + mode) for at in chosen if chosen.count(at) > 1):
        raise InputError(f"the column {table.title(at)!r} is given twice")
    lengths = {table.title(at): len(table.cells(at)) for at in y + u + mode}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"the columns have unequal lengths, in rows: {listed}")
    return [y, u, mode]


def _end_of_samples(signals: Array, times: Times | None) -> int:
    """The first of the last rows that have no time, or that start with the sum or the mean of those above."""
    end = len(signals) if times is None else 1 + int(np.flatnonzero(~np.isnan(times.values)).max(initial=-1))
    for row in range(max(len(signals) - _LONGEST_TOTALS, 10), end):
        given = ~np.isnan(signals[row]) & (np.fmax.reduce(signals[:row]) > np.fmin.reduce(signals[:row]))
        above, last = signals[:row, given], signals[row, given]
        with np.errstate(all="ignore"):
            total, mean = np.nansum(above, axis=0), np.nanmean(above, axis=0)
            # A wild value must not widen what counts as agreeing.
            spread = np.nanmedian(np.abs(above - np.nanmedian(above, axis=0)), axis=0)
            # One number may agree by chance, and so may whole ones.
            is_telling = (last % 1 != 0).sum() > 1
            is_far = (np.abs(last - mean) > np.nanmax(np.abs(above - mean), axis=0)).any()
            is_sum = (np.abs(last - total) <= 1e-3 * (np.abs(total) + spread)).all()
            is_mean = (np.abs(last - mean) <= 1e-3 * spread).all()
        if (is_sum and (is_telling or is_far)) or (is_mean and is_telling):
            return row
    return end
