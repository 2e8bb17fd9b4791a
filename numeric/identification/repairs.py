"""From records as they were logged to pieces in which one row follows another by one period.

Each kind of repair gives one warning, which names the first row that needed it and counts the others.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from exactlss.common.errors import InputError
from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import Indices
from numeric.identification.problem import Mask
from numeric.identification.records import Record
from numeric.identification.timing import CUT, periods_differ, timeline
from numeric.identification.wild import wild_values
from numeric.identification.wording import Wording


class Repaired:
    """The `pieces` of some records, their `period`, and `notes` of what was done to them.

    `originals` has, for each row of each record, itself or the row that it repeats. Without `repair` the rows stay
    as they are, and the period is kept only if they needed none.
    """

    def __init__(self, records: Sequence[Record], wording: Wording, *, repair: bool) -> None:
        self._wording, self._repair = wording, repair
        # For each fault, the note on its first row, and the number of rows that have it.
        self._faults: dict[str, tuple[str, int]] = {}
        lines = [timeline(record.time, record, partial(self._report, record)) for record in records]
        if self._faults and not repair:
            self._faults.clear()
            lines = [timeline(None, record, partial(self._report, record)) for record in records]
        ordered = [record.at(line.rows) for record, line in zip(records, lines, strict=True)]
        self.pieces = []
        for record, line, wild in zip(ordered, lines, wild_values(ordered), strict=True):
            record = self._screened(record, wild & repair)
            self.pieces += cut(record, record.u, line.cuts)
        if not self.pieces:
            raise InputError("no row has a time and all its inputs")
        self.period = self._period({one: line.period for one, line in zip(records, lines, strict=True)})
        self.originals = [line.originals for line in lines]
        self.notes = [note + f" ({rows} rows in all)" * (rows > 1) for note, rows in self._faults.values()]

    def _report(self, record: Record, rows: Indices, fault: str, remedy: str, detail: str = "") -> None:
        if len(rows):
            note = f"{self._wording.row(record.source, int(rows.min()))}: {fault}{detail}; {remedy}"
            note, count = self._faults.get(fault, (note, 0))
            self._faults[fault] = note, count + len(rows)

    def _screened(self, record: Record, wild: Mask) -> Record:
        """With its wild values made missing. Both kinds are reported."""
        signals, outputs = np.hstack([record.y, record.u]), record.y.shape[1]
        for column, (values, is_wild) in enumerate(zip(signals.T, wild.T, strict=True)):
            kind, place = ("output", column) if column < outputs else ("input", column - outputs)
            name, missing = self._wording.signals(kind, [place]), record.rows[np.isnan(values)]
            remedy = "it is skipped in the error" if kind == "output" else CUT
            if kind == "input" and len(missing) and not self._repair:
                raise InputError(f"{self._wording.row(record.source, missing[0])}: {name} is missing")
            self._report(record, missing, f"{name} is missing", remedy)
            if len(rows := record.rows[is_wild]):
                first = f" ({values[is_wild][rows.argmin()]:g})"
                self._report(record, rows, f"{name} is wild", f"the value is left out, and {remedy}", first)
        y, u = np.hsplit(np.where(wild, np.nan, signals), [outputs])
        return replace(record, y=y, u=u) if wild.any() else record

    def _period(self, periods: dict[Record, float | None]) -> float | None:
        """The one that the records share."""
        known = {record: period for record, period in periods.items() if period and not record.counted}
        first = next(iter(known.values()), 0.0)
        for record, period in known.items():
            if periods_differ(period, first):
                fault = f"the sampling period is {period:.6g}, but that of the first record is {first:.6g}"
                self._report(record, record.rows[:1], fault, "one model cannot fit both, so resample one")
                return None
        return float(f"{first:.9g}") or None


def cut(record: Record, needed: Array, cuts: Sequence[int] | Indices = ()) -> list[Record]:
    """The pieces between the rows in which `needed` lacks a value. A piece starts at each of `cuts` too."""
    lost = np.isnan(needed.sum(axis=1))
    edges = np.unique([0, *cuts, *1 + np.flatnonzero(np.diff(lost)), len(lost)])
    return [record.at(slice(start, end)) for start, end in pairwise(edges) if not lost[start]]
