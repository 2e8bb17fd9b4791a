"""Records: outputs, inputs and modes over time, read from what users pass, with errors that name the cell.

A signal is an array, a pandas object or a list of rows, with time first. A list of arrays is several records.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactlss.common.errors import InputError, warn
from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import Indices
from numeric.identification.wording import DataWarning

Label = bool | int | float | str


@dataclass(frozen=True, eq=False)
class Record:
    """One stretch of time. The modes are numbered from 0, and a value that is missing is NaN.

    It holds the `rows` of the record number `source` among those that the user gave.
    """

    y: Array
    u: Array
    modes: Indices
    time: Array | None = None
    source: int = 0
    rows: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    counted: bool = False  # The times only count the samples.

    def at(self, rows: Indices | slice) -> "Record":
        return Record(self.y[rows], self.u[rows], self.modes[rows], None, self.source, self.rows[rows])


def delayed_inputs(u: Array, delays: Sequence[int], *, from_rest: bool = False) -> Array:
    """Each input moved later. Before the record it was at its first value or, `from_rest`, 0."""
    if not any(delays):
        return u
    rows = np.arange(len(u))[:, None] - np.array(delays)
    moved = np.take_along_axis(u, rows.clip(0), axis=0)
    return moved * (rows >= 0) if from_rest else moved


def is_several(value: Any) -> bool:
    """Whether `value` is a list of records rather than a list of rows."""
    if not isinstance(value, list | tuple) or not value:
        return False
    first = value[0]
    if isinstance(first, list | tuple):
        return bool(first) and isinstance(first[0], list | tuple | np.ndarray)
    return len(getattr(first, "shape", ())) > 0


def column_names(value: Any) -> tuple[str, ...]:
    """Those of a pandas table, or of the first of several."""
    return tuple(map(str, getattr(value[0] if is_several(value) else value, "columns", ())))


def _cells(value: Any, name: str) -> NDArray[Any]:
    if np.ma.is_masked(value):
        value = np.where(np.ma.getmaskarray(value), np.array(math.nan, object), value)
    try:
        cells = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} is ragged: expected rows of one length") from None
    if cells.dtype.kind in "US" and not isinstance(value, np.ndarray):
        cells = np.asarray(value, dtype=object)  # Or numpy would turn the numbers among them into text.
    if cells.ndim not in (1, 2):
        found = f"shape {cells.shape}" if cells.ndim else "None" if value is None else type(value).__name__
        raise InputError(f"{name}: expected one row per sample, found {found}")
    return cells[:, None] if cells.ndim == 1 else cells


def _column(value: Any, name: str, what: str) -> NDArray[Any]:
    cells = _cells(value, name)
    if cells.shape[1] != 1:
        raise InputError(f"{name}: expected one {what} per sample, found shape {cells.shape}")
    return cells[:, 0]


def _number(cell: Any, for_none: float) -> float:
    """Infinite if the cell is no number."""
    if cell is None or type(cell).__name__ in ("NAType", "NaTType"):
        return for_none if cell is None else math.nan
    try:
        return math.inf if isinstance(cell, str | bytes | complex) else float(cell)
    except (TypeError, ValueError, OverflowError):
        return math.inf


def read_signal(value: Any, name: str, *, missing: bool = False) -> Array:
    """A matrix of finite numbers with one row per sample. With `missing`, NaN may stand among them."""
    cells = _cells(value, name)
    if cells.dtype.kind in "biuf":
        numbers = cells.astype(np.float64, copy=False)
    elif cells.dtype.kind in "OUS":
        numbers = np.vectorize(_number, otypes=[np.float64])(cells, math.inf if name[0] == "u" else math.nan)
    else:
        raise InputError(f"{name}: expected real numbers, found {cells.dtype.name}")
    if (bad := np.isinf(numbers) if missing else ~np.isfinite(numbers)).any():
        row, column = np.argwhere(bad)[0]
        title = repr(value.columns[column]) if hasattr(value, "columns") else column
        found = cells[row].tolist()[column]
        raise InputError(f"{name}, row {row}, column {title}: expected a finite number, found {found!r}")
    return numbers


def _read_time(value: Any, name: str) -> Array:
    """Numbers as they are, and dates or durations in seconds."""
    cells = _column(value, name, "time")
    if len(cells) and isinstance(cells[0], str):
        with suppress(ValueError):
            cells = cells.astype("datetime64[us]")
    if cells.dtype.kind in "mM":
        cells = (cells - np.sort(cells)[:1]) / np.timedelta64(1, "s")
    elif cells.dtype.kind == "O":
        cells = np.array(list(map(_seconds, cells)), object)
    return read_signal(cells, name, missing=True)[:, 0]


def _dates_of(value: Any) -> Any:
    """The index of a pandas object, if it holds dates or durations."""
    index: Any = getattr(value, "index", None)
    return index if hasattr(index, "dtype") and index.dtype.kind in "mM" else None


def _runs_backwards(index: Any) -> bool:
    """Days or periods, unlike timestamps, may skip a weekend without a gap, so only their order is heeded."""
    is_calendar = getattr(index, "inferred_type", "") in ("date", "period")
    return is_calendar and index.is_monotonic_decreasing and not index.is_monotonic_increasing


def _seconds(cell: Any) -> Any:
    if isinstance(cell, date) and cell == cell:
        moment = cell if isinstance(cell, datetime) else datetime.fromordinal(cell.toordinal())
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return cell.total_seconds() if isinstance(cell, timedelta) else cell


def as_label(cell: Any) -> Label | None:
    """A plain Python value, with 1.0 read as 1. None if the cell is missing or cannot name a mode."""
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    if isinstance(cell, str):
        return cell if cell.strip() else None
    if isinstance(cell, int):
        return cell
    if isinstance(cell, Real) and math.isfinite(cell):
        return int(float(cell)) if float(cell).is_integer() else float(cell)
    return None


def _read_modes(value: Any, name: str, known: Sequence[Label] | None) -> tuple[list[Any], Indices]:
    """Labels, and for each row the position of its own among them. With `known`, any other is refused."""
    cells = _column(value, name, "label")
    # Objects of mixed types cannot be sorted.
    distinct, positions = cells, np.arange(len(cells))
    if cells.dtype.kind != "O":
        distinct, positions = np.unique(cells, return_inverse=True)
    found = list(map(as_label, distinct))
    refused = np.array([label is None or bool(known and label not in known) for label in found], bool)
    for row in np.flatnonzero(refused[positions]):
        fault = f"expected a mode's label (a number or text), found {cells.tolist()[row]!r}"
        if known and (label := found[positions[row]]) is not None:
            fault = f"the model never saw the mode {label!r}; its modes are {listed(known)}"
        raise InputError(f"{name}, row {row}: {fault}")
    return found, positions


def listed(labels: Sequence[Label]) -> str:
    return ", ".join(map(repr, labels[:10])) + (", ..." if len(labels) > 10 else "")


def _by_record(given: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The signals of each record, under the words that place it in a message."""
    if not any(map(is_several, given.values())):
        return {"": given}
    first = next(iter(given))
    for name, value in given.items():
        if not isinstance(value, list | tuple) or not value or np.isscalar(value[0]):
            raise InputError(f"{name}: expected a list with one array per record, as the other signals are")
        if len(value) != (count := len(given[first])):
            raise InputError(f"unequal numbers of records: {first} has {count}, {name} has {len(value)}")
    return {f" of record {at}": {name: given[name][at] for name in given} for at in range(count)}


def _read_record(
    given: dict[str, Any], place: str, known: Sequence[Label] | None, lost_inputs: bool
) -> tuple[Record, list[Label]]:
    """One record, and the labels to which its `modes` point."""
    read: dict[str, Any] = {}
    for name in (name for name in "yu" if name in given):
        read[name] = read_signal(given[name], name + place, missing=name == "y" or lost_inputs)
    dates = {name: index for name, value in given.items() if (index := _dates_of(value)) is not None}
    lead = next(iter(given))
    if "time" in given or lead in dates:
        read["time"] = _read_time(given.get("time", dates.get(lead)), "time" + place)
    elif _runs_backwards(getattr(given[lead], "index", None)):
        warn(
            f"the index of {lead}{place} runs backwards in time, and the rows are taken as they stand",
            DataWarning,
        )
    labels = list(known or [0])
    if "modes" in given:
        labels, read["modes"] = _read_modes(given["modes"], "modes" + place, known)
    samples = max(map(len, read.values()))
    if any(len(value) < samples for value in read.values()):
        counts = ", ".join(f"{name} has {len(value)}" for name, value in read.items())
        wide = [name for name in "yu" if name in read and read[name].shape[1] == samples]
        hint = f"; pass the transpose of {' and '.join(wide)}" if wide else ""
        raise InputError(f"unequal lengths{place}, in rows (time is the first axis): {counts}{hint}")
    if samples == 0:
        raise InputError(f"{next(iter(read))}{place} has no samples")
    for name, index in dates.items() if lead in dates else ():
        # The same instants in another time zone are not `equals`, and a missing date is not `==`.
        if not (index.equals(dates[lead]) or (index == dates[lead]).all()):
            warn(
                f"{name}{place} has other dates than {lead}, and their rows are matched by position",
                DataWarning,
            )
    blank = Record(np.zeros((samples, 0)), np.zeros((samples, 0)), np.zeros(samples, np.intp))
    return replace(blank, rows=np.arange(samples), **read), labels


def read_records(
    y: Any,
    u: Any,
    modes: Any,
    labels: Sequence[Label] | None = None,
    *,
    time: Any = None,
    lost_inputs: bool = False,
) -> tuple[list[Record], tuple[Label, ...]]:
    """The records and their labels: those given, or those that occur, sorted. None has no columns.

    Outputs may be missing, and inputs too with `lost_inputs`.
    """
    if y is None and u is None and modes is None:
        raise InputError("no data: y, u and modes are all None")
    if modes is None and labels is not None and len(labels) > 1:
        raise InputError(f"modes is required: the model has the modes {listed(labels)}")
    signals = {"y": y, "u": u, "modes": modes, "time": time}
    given = _by_record({name: value for name, value in signals.items() if value is not None})
    parts = [_read_record(given[place], place, labels, lost_inputs) for place in given]
    for name in "yu":
        orders = {column_names(each.get(name)) for each in given.values()}
        if len(set(map(frozenset, orders))) < len(orders):
            raise InputError(f"{name}: the records have their named columns in different orders")
    if labels is None:
        labels = sorted({label for _, own in parts for label in own}, key=lambda x: (isinstance(x, str), x))
    numbers, records = {label: number for number, label in enumerate(labels)}, []
    for at, (record, own) in enumerate(parts):
        for name in "yu":
            first, width = (getattr(one, name).shape[1] for one in (parts[0][0], record))
            if width != first:
                raise InputError(
                    f"{name} of record {at}: expected {first} columns, as in record 0, found {width}"
                )
        modes = np.array([numbers[label] for label in own], np.intp)[record.modes]
        records.append(replace(record, modes=modes, source=at))
    return records, tuple(labels)
