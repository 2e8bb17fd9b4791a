"""Records: outputs, inputs and modes over time, read from what users pass, with errors that name the cell.

A signal is an array, a pandas object or a list of rows, with time first. A list of arrays is several records.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactlss.common.errors import InputError
from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import Indices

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


def _number(cell: Any, blank: float) -> float:
    """Infinite if the cell is no number."""
    if cell is None or type(cell).__name__ == "NAType":
        return blank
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
        numbers = np.vectorize(_number, otypes=[np.float64])(cells, math.nan if name[0] == "y" else math.inf)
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
    cells = _cells(value, name)
    if cells.shape[1] != 1:
        raise InputError(f"{name}: expected one time per sample, found shape {cells.shape}")
    if isinstance(cells[0, 0] if len(cells) else None, str):
        with suppress(ValueError):
            cells = cells.astype("datetime64[us]")
    if cells.dtype.kind in "mM":
        known = cells[~np.isnat(cells)]
        return np.asarray((cells - (known if len(known) else cells.ravel())[:1]) / np.timedelta64(1, "s"))[
            :, 0
        ]
    if cells.dtype.kind == "O":
        cells = np.array([_seconds(cell) for cell in cells[:, 0]], object)
    return read_signal(cells, name, missing=True)[:, 0]


def _seconds(cell: Any) -> Any:
    if cell is None or cell != cell:
        return math.nan
    if isinstance(cell, datetime):
        return (cell if cell.tzinfo else cell.replace(tzinfo=UTC)).timestamp()
    if isinstance(cell, date):
        return 86400 * cell.toordinal()
    return cell.total_seconds() if isinstance(cell, timedelta) else cell


def _dates_of(signal: Any) -> Any:
    """The index of a pandas object, if it holds dates or durations."""
    index = getattr(signal, "index", None)
    return index if getattr(getattr(index, "dtype", None), "kind", "") in ("m", "M") else None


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


def _read_modes(value: Any, name: str) -> tuple[list[Label], Indices]:
    """The labels that occur, and for each row the position of its label among them."""
    cells = _cells(value, name)
    if cells.shape[1] != 1:
        raise InputError(f"{name}: expected one label per sample, found shape {cells.shape}")
    if cells.dtype.kind == "O":
        seen: dict[Label | None, int] = {}
        positions = np.array([seen.setdefault(as_label(cell), len(seen)) for cell in cells[:, 0]], np.intp)
        found = list(seen)
    else:
        distinct, positions = np.unique(cells[:, 0], return_inverse=True)
        found = [as_label(cell) for cell in distinct]
    if None in found:
        row = np.flatnonzero(np.array([label is None for label in found])[positions])[0]
        cell = cells[row].tolist()[0]
        raise InputError(f"{name}, row {row}: expected a mode's label (a number or text), found {cell!r}")
    return [label for label in found if label is not None], positions


def listed(labels: Sequence[Label]) -> str:
    return ", ".join(map(repr, labels[:10])) + (", ..." if len(labels) > 10 else "")


def _by_record(signals: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    """For each record, the words that place it in a message, and the signals that were given."""
    given = {name: value for name, value in signals.items() if value is not None}
    first = next(iter(given))
    if not any(map(is_several, given.values())):
        return [("", given)]
    counts = {
        name: len(value) if isinstance(value, list | tuple) and not np.isscalar([*value, 0][0]) else None
        for name, value in given.items()
    }
    for name, count in counts.items():
        if count is None:
            raise InputError(f"{name}: expected a list with one array per record, as the other signals are")
        if count != counts[first]:
            raise InputError(f"unequal numbers of records: {first} has {counts[first]}, {name} has {count}")
    return [
        (f" of record {index}", {name: value[index] for name, value in given.items()})
        for index in range(len(given[first]))
    ]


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
    parts: list[tuple[str, Array, Array, list[Label], Indices, Array | None]] = []
    for place, given in _by_record({"y": y, "u": u, "modes": modes, "time": time}):
        read: dict[str, Any] = {
            name: read_signal(given[name], name + place, missing=name == "y" or lost_inputs)
            for name in "yu"
            if name in given
        }
        if (times := given.get("time", _dates_of(given.get("y")))) is not None:
            read["time"] = _read_time(times, "time" + place)
        found = list(labels or [0])
        if "modes" in given:
            found, read["modes"] = _read_modes(given["modes"], "modes" + place)
        lengths = {name: len(value) for name, value in read.items()}
        samples = max(lengths.values())
        if len(set(lengths.values())) > 1:
            counts = ", ".join(f"{name} has {length}" for name, length in lengths.items())
            wide = [name for name in "yu" if name in read and read[name].shape[1] == samples]
            hint = f"; pass the transpose of {' and '.join(wide)}" if wide else ""
            raise InputError(f"unequal lengths{place}, in rows (time is the first axis): {counts}{hint}")
        if samples == 0:
            raise InputError(f"{next(iter(read))}{place} has no samples")
        outputs, inputs = (read.get(name, np.zeros((samples, 0))) for name in "yu")
        positions = read.get("modes", np.zeros(samples, np.intp))
        parts.append((place, outputs, inputs, found, positions, read.get("time")))
        for name, first, this in zip("yu", parts[0][1:3], (outputs, inputs), strict=True):
            if first.shape[1] != this.shape[1]:
                raise InputError(
                    f"{name}{place}: expected {first.shape[1]} columns, as in record 0, found {this.shape[1]}"
                )
    if labels is None:
        labels = sorted({label for part in parts for label in part[3]}, key=lambda x: (isinstance(x, str), x))
    number = {label: index for index, label in enumerate(labels)}
    records: list[Record] = []
    for place, outputs, inputs, found, positions, times in parts:
        q = np.array([number.get(label, -1) for label in found], np.intp)[positions]
        if (q < 0).any():
            row = np.flatnonzero(q < 0)[0]
            raise InputError(
                f"modes{place}, row {row}: the model never saw the mode {found[positions[row]]!r}; "
                f"its modes are {listed(labels)}"
            )
        records.append(Record(outputs, inputs, q, times, len(records), np.arange(len(q))))
    return records, tuple(labels)
