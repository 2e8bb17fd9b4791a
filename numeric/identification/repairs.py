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
from numeric.identification.records import Record
from numeric.identification.timing import CUT, JITTER, Timeline, timeline
from numeric.identification.wild import wild_values
from numeric.identification.wording import Wording

SKIPPED = "it is skipped in the error"


@dataclass(frozen=True, eq=False)
class Repaired:
    """`originals` has, for each row of each record, itself or the row that it repeats."""

    pieces: list[Record]
    period: float | None
    originals: list[Indices]
    notes: list[str]


class _Faults:
    """For each fault, its first place, its remedy and the number of rows that have it."""

    def __init__(self, wording: Wording) -> None:
        self.wording = wording
        self.found: dict[str, tuple[str, str, int]] = {}

    def add(self, record: int, rows: Indices, fault: str, remedy: str, detail: str = "") -> None:
        if len(rows):
            first = f"{self.wording.row(record, int(rows.min()))}: {fault}{detail}"
            first, _, count = self.found.get(fault, (first, remedy, 0))
            self.found[fault] = first, remedy, count + len(rows)

    def notes(self) -> list[str]:
        return [
            f"{first}; {remedy}" + (f" ({count} rows in all)" if count > 1 else "")
            for first, remedy, count in self.found.values()
        ]


def repaired(records: Sequence[Record], wording: Wording, *, repair: bool) -> Repaired:
    """Without `repair` the rows stay as they are, and the period is kept only if they needed none."""
    faults = _Faults(wording)
    lines = [_timeline(record, faults) for record in records]
    periods = [line.period for line in lines]
    if not repair:
        periods = [None] if faults.found else periods
        faults.found.clear()
        lines = [_timeline(replace(record, time=None), faults) for record in records]
    ordered = [record.at(line.rows) for record, line in zip(records, lines, strict=True)]
    for record in ordered:
        _report_missing(record, faults, repair)
    if repair:
        ordered = _without_wild_values(ordered, faults)
    pieces = [
        piece
        for record, line in zip(ordered, lines, strict=True)
        for piece in cut(record, record.u, line.cuts)
    ]
    if not pieces:
        raise InputError("no row has a time and all its inputs")
    return Repaired(
        pieces, _period(records, periods, faults), [line.originals for line in lines], faults.notes()
    )


def cut(record: Record, needed: Array, cuts: Sequence[int] | Indices = ()) -> list[Record]:
    """The pieces between the rows in which `needed` lacks a value. A piece starts at each of `cuts` too."""
    lost = np.isnan(needed.sum(axis=1))
    edges = np.unique([0, *cuts, *1 + np.flatnonzero(np.diff(lost)), len(lost)])
    return [record.at(slice(start, end)) for start, end in pairwise(edges) if not lost[start]]


def _timeline(record: Record, faults: _Faults) -> Timeline:
    if record.time is None:
        return Timeline(record.rows, record.rows[:0], record.rows, None)
    values = np.column_stack([record.y, record.u, record.modes])
    return timeline(record.time, values, partial(faults.add, record.source))


def _report_missing(record: Record, faults: _Faults, repair: bool) -> None:
    wording = faults.wording
    for kind, values, remedy in (("output", record.y, SKIPPED), ("input", record.u, CUT)):
        for column in np.flatnonzero(np.isnan(values).any(axis=0)):
            rows, fault = (
                record.rows[np.isnan(values[:, column])],
                f"{wording.signals(kind, [column])} is missing",
            )
            if kind == "input" and not repair:
                raise InputError(f"{wording.row(record.source, rows[0])}: {fault}")
            faults.add(record.source, rows, fault, remedy)


def _without_wild_values(records: list[Record], faults: _Faults) -> list[Record]:
    """All the records are judged together, since a short one has no range of its own."""
    y, u, modes = (
        np.concatenate([getattr(record, name) for record in records]) for name in ("y", "u", "modes")
    )
    ends = np.cumsum([len(record.y) for record in records])
    wild = wild_values(y, u, modes, np.append(0, ends[ends < len(y)])[: len(y)])
    if not (wild[0].any() or wild[1].any()):
        return records
    for kind, values, mask, remedy in (("output", y, wild[0], SKIPPED), ("input", u, wild[1], CUT)):
        for record, part, found in zip(records, np.split(values, ends), np.split(mask, ends), strict=False):
            for column in np.flatnonzero(found.any(axis=0)):
                rows, fault = (
                    record.rows[found[:, column]],
                    f"{faults.wording.signals(kind, [column])} is wild",
                )
                value = part[found[:, column], column][rows.argmin()]
                faults.add(
                    record.source, rows, fault, f"the value is left out, and {remedy}", f" ({value:g})"
                )
        values[mask] = np.nan
    parts = zip(records, np.split(y, ends), np.split(u, ends), strict=False)
    return [replace(record, y=outputs, u=inputs) for record, outputs, inputs in parts]


def _period(records: Sequence[Record], periods: list[float | None], faults: _Faults) -> float | None:
    known = [
        (record, period)
        for record, period in zip(records, periods, strict=False)
        if period and not record.counted
    ]
    for record, period in known:
        if abs(period / known[0][1] - 1) > JITTER / 3:
            fault = f"the sampling period is {period:.6g}, but that of the first record is {known[0][1]:.6g}"
            faults.add(record.source, record.rows[:1], fault, "one model cannot fit both, so resample one")
            return None
    return float(f"{known[0][1]:.9g}") if known else None
