"""From records as they were logged to pieces in which one row follows another by one period.

Each kind of repair gives one warning, which names the first row that needed it and counts the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from exactlss.common.errors import InputError
from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import Indices
from numeric.identification.problem import Mask
from numeric.identification.records import Record
from numeric.identification.timing import CUT, JITTER, timeline
from numeric.identification.wild import wild_values
from numeric.identification.wording import Wording


@dataclass(frozen=True, eq=False)
class Repaired:
    """`originals` has, for each row of each record, itself or the row that it repeats."""

    pieces: list[Record]
    period: float | None
    originals: list[Indices]
    notes: list[str]


class _Faults:
    """For each fault, the warning on its first row, and the number of rows that have it."""

    def __init__(self, wording: Wording) -> None:
        self.wording = wording
        self.found: dict[str, tuple[str, int]] = {}

    def add(self, record: Record, rows: Indices, fault: str, remedy: str, detail: str = "") -> None:
        if len(rows):
            note = f"{self.wording.row(record.source, int(rows.min()))}: {fault}{detail}; {remedy}"
            note, count = self.found.get(fault, (note, 0))
            self.found[fault] = note, count + len(rows)


def repaired(records: Sequence[Record], wording: Wording, *, repair: bool) -> Repaired:
    """Without `repair` the rows stay as they are, and the period is kept only if they needed none."""
    faults = _Faults(wording)
    lines = [timeline(record, partial(faults.add, record)) for record in records]
    if faults.found and not repair:
        return repaired([replace(record, time=None) for record in records], wording, repair=False)
    ordered = [record.at(line.rows) for record, line in zip(records, lines, strict=True)]
    pieces = []
    for record, line, wild in zip(ordered, lines, wild_values(ordered), strict=True):
        record = _without_wild_values(record, wild & repair, faults, repair)
        pieces += cut(record, record.u, line.cuts)
    if not pieces:
        raise InputError("no row has a time and all its inputs")
    period = _common_period(records, [line.period for line in lines], faults)
    notes = [note + f" ({count} rows in all)" * (count > 1) for note, count in faults.found.values()]
    return Repaired(pieces, period, [line.originals for line in lines], notes)


def cut(record: Record, needed: Array, cuts: Sequence[int] | Indices = ()) -> list[Record]:
    """The pieces between the rows in which `needed` lacks a value. A piece starts at each of `cuts` too."""
    lost = np.isnan(needed.sum(axis=1))
    edges = np.unique([0, *cuts, *1 + np.flatnonzero(np.diff(lost)), len(lost)])
    return [record.at(slice(start, end)) for start, end in pairwise(edges) if not lost[start]]


def _without_wild_values(record: Record, wild: Mask, faults: _Faults, repair: bool) -> Record:
    """They become missing, and both kinds are reported. Only a `repair` can do without an input."""
    signals, outputs = np.hstack([record.y, record.u]), record.y.shape[1]
    for column, (values, is_wild) in enumerate(zip(signals.T, wild.T, strict=True)):
        kind, place = ("output", column) if column < outputs else ("input", column - outputs)
        name, missing = faults.wording.signals(kind, [place]), record.rows[np.isnan(values)]
        remedy = "it is skipped in the error" if kind == "output" else CUT
        if kind == "input" and len(missing) and not repair:
            raise InputError(f"{faults.wording.row(record.source, missing[0])}: {name} is missing")
        faults.add(record, missing, f"{name} is missing", remedy)
        if len(rows := record.rows[is_wild]):
            first = f" ({values[is_wild][rows.argmin()]:g})"
            faults.add(record, rows, f"{name} is wild", f"the value is left out, and {remedy}", first)
    y, u = np.hsplit(np.where(wild, np.nan, signals), [outputs])
    return replace(record, y=y, u=u) if wild.any() else record


def _common_period(records: Sequence[Record], periods: list[float | None], faults: _Faults) -> float | None:
    known = [
        (one, period) for one, period in zip(records, periods, strict=True) if period and not one.counted
    ]
    for record, period in known:
        if abs(period / known[0][1] - 1) > JITTER / 3:
            fault = f"the sampling period is {period:.6g}, but that of the first record is {known[0][1]:.6g}"
            faults.add(record, record.rows[:1], fault, "one model cannot fit both, so resample one")
            return None
    return float(f"{known[0][1]:.9g}") if known else None
