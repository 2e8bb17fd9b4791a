"""The records of one fit, scaled to unit size and joined end to end, and the form of model that is sought.

Each record follows a gap: one extra row, in an extra mode, whose only effect is to set the state to the
record's initial state. So the recursions need no case for several records. Nor do they need one for missing
outputs: rows with the same mode and the same outputs missing are of one kind, with matrices of its own.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from exactlss.common.errors import InputError
from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import Indices
from numeric.identification.records import Record

Mask = NDArray[np.bool_]
# From this many records, no longer than this on average, their initial states are taken as a population.
MANY_RECORDS, SHORT_RECORD = 25, 200


@dataclass(frozen=True, eq=False)
class Units:
    """A signal is level + scale * (its scaled values), column by column."""

    level: Array
    scale: Array

    @staticmethod
    def of(values: Array, *, centred: bool) -> "Units":
        """Values that are missing (NaN) do not count."""
        seen = ~np.isnan(values)
        values, counts = np.where(seen, values, 0), seen.sum(axis=0).clip(1)
        peak = np.abs(values).max(axis=0)
        peak = np.where(peak > 0, peak, 1)
        level = (values / peak).sum(axis=0) / counts * centred
        spread = np.sqrt(((values / peak - level) ** 2 * seen).sum(axis=0) / counts)
        return Units(level * peak, np.where(spread > 1e-14, spread, 1) * peak)


@dataclass(frozen=True, eq=False)
class Kinds:
    """The kind of each row, and for each kind its mode and which outputs it has."""

    of_rows: Indices
    modes: Indices
    seen: Mask

    @staticmethod
    def of(q: Indices, seen: Mask, modes: int) -> "Kinds":
        if seen.all():
            return Kinds(q, np.arange(modes), np.ones((modes, seen.shape[1]), bool))
        kinds = q
        for column in seen.T:
            _, firsts, kinds = np.unique(2 * kinds + column, return_index=True, return_inverse=True)
        return Kinds(kinds, q[firsts], seen[firsts])


class Problem:
    """`signals` holds the columns u, y and, with offsets, 1. `q` is `modes` in a gap, where they are 0.

    A missing output is 0 there too. Without `gain`, K is 0 and y is not among the signals. Without
    `feedthrough`, D is 0 and the modes share their output offset. `per_mode` gives each its own C and D.
    `alike` modes differ in their offsets alone.
    """

    def __init__(
        self,
        records: Sequence[Record],
        modes: int,
        *,
        offsets: bool,
        feedthrough: bool = True,
        per_mode: bool = False,
        gain: bool = True,
        alike: bool = False,
    ) -> None:
        self.alike = alike
        self.modes, self.offsets, self.feedthrough, self.per_mode = modes, offsets, feedthrough, per_mode
        self.inputs, self.outputs = int(records[0].u.shape[1]), int(records[0].y.shape[1])
        u, y = np.concatenate([r.u for r in records]), np.concatenate([r.y for r in records])
        self.input_units, self.output_units = Units.of(u, centred=offsets), Units.of(y, centred=offsets)
        for name, units in (("y", self.output_units), ("u", self.input_units)):
            for column in np.flatnonzero(np.abs(np.log10(units.scale)) > 140):
                raise InputError(
                    f"{name}, column {column}: a size of {units.scale[column]:.1g} has no covariance that fits "
                    "a float: change its units"
                )
        self.samples = len(y)
        self.lengths = np.array([len(record.y) for record in records])
        self.fragmented = len(records) >= MANY_RECORDS and self.lengths.mean() <= SHORT_RECORD
        firsts = np.cumsum(self.lengths) - self.lengths
        self.gaps: Indices = firsts + np.arange(len(records))
        self.q: Indices = np.insert(np.concatenate([r.modes for r in records]), firsts, modes)
        self.seen: Mask = np.insert(~np.isnan(y), firsts, True, axis=0)
        self.complete, self.kinds = bool(self.seen.all()), Kinds.of(self.q, self.seen, modes + 1)
        self.seen[self.gaps] = False
        self.values = int(self.seen.sum())

        self.fed = self.outputs * gain
        self.u: Array = np.insert((u - self.input_units.level) / self.input_units.scale, firsts, 0, axis=0)
        self.y: Array = np.insert((y - self.output_units.level) / self.output_units.scale, firsts, 0, axis=0)
        self.y[~self.seen] = 0
        self.ones: Array = np.insert(np.ones((len(y), int(offsets))), firsts, 0, axis=0)
        self.signals: Array = np.hstack([self.u, self.y[:, : self.fed], self.ones])

        self.rows = [np.flatnonzero(self.q == mode) for mode in range(modes)]
        self.counts = np.array([len(rows) for rows in self.rows])
        self.p: Array = self.counts / self.samples
        pairs = np.bincount(self.q[:-1] * (modes + 1) + self.q[1:], minlength=(modes + 1) ** 2)
        self.pairs = pairs.reshape(modes + 1, modes + 1)[:modes, :modes]
        # One pair drawn at random is added to each row, so that no mode is a dead end.
        self.transitions: Array = (self.pairs + self.p) / (self.pairs.sum(axis=1, keepdims=True) + 1)

    def filled(self, guess: Array | float = 0.0) -> "Problem":
        """A copy for rough regressions. A missing output is the guess, corrected as its neighbours are."""
        if self.complete:
            return self
        result, miss, rows = copy.copy(self), self.y - guess, np.arange(len(self.q))
        between = [np.interp(rows, rows[seen], e[seen]) for e, seen in zip(miss.T, self.seen.T, strict=True)]
        result.y = (np.transpose(between) + guess) * (self.q < self.modes)[:, None]
        result.signals = np.hstack([self.u, result.y, self.ones])
        return result

    def ages(self) -> Indices:
        """For each row, its place in its record, from 1. It is 0 in a gap."""
        return np.arange(len(self.q)) - np.repeat(self.gaps, self.lengths + 1)

    def direct(self, rows: Indices) -> Array:
        """What reaches the output at once: u and, with offsets, an indicator of each mode."""
        if not self.feedthrough:
            return self.ones[rows]
        return np.hstack([self.u[rows], self.q[rows, None] == np.arange(self.modes * self.offsets)])

    def ties(self, order: int) -> Mask:
        """ties[s, j, f] says whether column j of [C, D, offset] in mode s is the free column f."""
        own = np.eye(self.modes, dtype=bool)
        shared, absent = np.ones_like(own[:, :1]), own[:, :0]
        C = own if self.per_mode else shared
        D, offset = (C, own) if self.feedthrough else (absent, shared)
        blocks = [C] * order + [D] * self.inputs + [offset] * self.offsets
        columns = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
        used = np.hstack([absent, *blocks])
        ties: Mask = used[:, None, :] & (np.arange(len(blocks))[:, None] == columns)
        return ties

    @property
    def shifts(self) -> bool:
        """Whether the offsets can make up for a constant that is added to the state."""
        return self.offsets and (self.feedthrough or not self.per_mode or self.modes == 1)

    def is_large(self, order: int) -> bool:
        """Whether one step of the refinement takes a good part of a second."""
        return self.parameters(order) > 500 and self.values * self.parameters(order) ** 2 > 1e10

    def parameters(self, order: int) -> int:
        """The free numbers of a model of this order, once the choice of basis is taken off."""
        update = self.modes * order * (order + self.signals.shape[1])
        copies = self.modes if self.per_mode else 1
        direct = copies * self.inputs + self.modes * self.offsets if self.feedthrough else self.offsets
        return int(update + self.outputs * (copies * order + direct) - order * (order + self.shifts))
