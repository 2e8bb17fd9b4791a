"""The records of one fit, scaled to unit size and joined end to end.

Each record follows a gap: one extra row, in an extra mode, whose only effect is to set the state to the
record's initial state. So the recursions need no case for several records.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import Indices
from numeric.errors import InputError
from numeric.identification.records import Record


@dataclass(frozen=True, eq=False)
class Units:
    """A signal is level + scale * (its scaled values), column by column."""

    level: Array
    scale: Array

    @staticmethod
    def of(values: Array, *, centred: bool) -> "Units":
        peak = np.abs(values).max(axis=0)
        peak = np.where(peak > 0, peak, 1)
        level = (values / peak).mean(axis=0) * centred
        spread = np.sqrt(((values / peak - level) ** 2).mean(axis=0))
        return Units(level * peak, np.where(spread > 1e-14, spread, 1) * peak)


class Problem:
    """`signals` holds the columns u, y and, with offsets, 1. `q` is `modes` in a gap, where they are 0."""

    def __init__(self, records: Sequence[Record], modes: int, *, offsets: bool) -> None:
        self.modes, self.offsets = modes, offsets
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
        firsts = np.cumsum(self.lengths) - self.lengths
        self.gaps: Indices = firsts + np.arange(len(records))
        columns = [(u - self.input_units.level) / self.input_units.scale]
        columns += [(y - self.output_units.level) / self.output_units.scale, np.ones((len(y), int(offsets)))]
        self.signals: Array = np.insert(np.hstack(columns), firsts, 0, axis=0)
        self.q: Indices = np.insert(np.concatenate([r.modes for r in records]), firsts, modes)
        self.u, self.y = self.signals[:, : self.inputs], self.signals[:, self.inputs :][:, : self.outputs]
        self.rows = [np.flatnonzero(self.q == mode) for mode in range(modes)]
        self.counts = np.array([len(rows) for rows in self.rows])
        self.p: Array = self.counts / self.samples
        pairs = np.bincount(self.q[:-1] * (modes + 1) + self.q[1:], minlength=(modes + 1) ** 2)
        self.pairs = pairs.reshape(modes + 1, modes + 1)[:modes, :modes]
        # One pair drawn at random is added to each row, so that no mode is a dead end.
        self.transitions: Array = (self.pairs + self.p) / (self.pairs.sum(axis=1, keepdims=True) + 1)

    def ages(self) -> Indices:
        """For each row, its place in its record, from 1. It is 0 in a gap."""
        return np.arange(len(self.q)) - np.repeat(self.gaps, self.lengths + 1)

    def direct(self, rows: Indices | slice) -> Array:
        """What reaches the output at once: u and, with offsets, an indicator of each mode."""
        return np.hstack([self.u[rows], self.q[rows, None] == np.arange(self.modes * self.offsets)])

    def parameters(self, order: int) -> int:
        """The free numbers of a model of this order, once the choice of basis is taken off."""
        n = order
        update = self.modes * n * (n + self.inputs + self.outputs + self.offsets)
        readout = self.outputs * (n + self.inputs + self.modes * self.offsets)
        return update + readout - n * (n + self.offsets)
