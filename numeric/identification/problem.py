"""The records of one fit, scaled to unit size and joined end to end, and the form of model that is sought.

Each record follows a gap: one extra row, in an extra mode, whose only effect is to set the state to the
record's initial state. So the recursions need no case for several records. Nor do they need one for missing
outputs: rows with the same mode and the same outputs missing are of one kind, with matrices of its own.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from exactlss.common.errors import InputError
from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import Indices
from numeric.identification.records import Label, Record, delayed_inputs
from numeric.identification.wording import Wording

Mask = NDArray[np.bool_]
Delays = tuple[int, ...]
Progress = Callable[[str, int, int], None]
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


@dataclass(eq=False)
class Problem:
    """Records, and the structure of model to fit to them. `dataclasses.replace` poses an alternative.

    `direct` holds the columns u and, with offsets, 1, and `signals` holds those and y. They are 0 where an output
    is missing and in a gap, where `q` is `modes`.
    """

    records: list[Record]
    labels: tuple[Label, ...]
    wording: Wording = field(default_factory=Wording)
    progress: Progress = lambda what, done, total: None
    offsets: bool = False
    feedthrough: bool = True  # Without it D is 0, and the modes share their output offset.
    per_mode: bool = False  # Each mode has its own C and D.
    gain: bool = True  # Without it K is 0, and y is not among the signals.
    alike: bool = False  # The modes differ in their offsets alone.
    delays: Delays = ()
    skipped: int = 0  # The first rows of each record that are left out, even if no delay is so long.

    def __post_init__(self) -> None:
        self.modes = modes = len(self.labels)
        self.pieces = pieces = self._pieces()
        u, y = np.concatenate([piece.u for piece in pieces]), np.concatenate([piece.y for piece in pieces])
        self.samples, self.inputs, self.outputs = len(y), int(u.shape[1]), int(y.shape[1])
        self.input_units = Units.of(u, centred=self.offsets)
        self.output_units = Units.of(y, centred=self.offsets)
        for name, units in (("y", self.output_units), ("u", self.input_units)):
            for column in np.flatnonzero(np.abs(np.log10(units.scale)) > 140):
                raise InputError(
                    f"{name}, column {column}: a size of {units.scale[column]:.1g} has no covariance that fits "
                    "a float: change its units"
                )
        self.lengths = np.array([len(piece.y) for piece in pieces])
        self.fragmented = len(pieces) >= MANY_RECORDS and self.lengths.mean() <= SHORT_RECORD
        firsts = np.cumsum(self.lengths) - self.lengths
        self.gaps: Indices = firsts + np.arange(len(pieces))
        # For each row, its place in its record, from 1. It is 0 in a gap.
        self.ages: Indices = np.arange(len(y) + len(pieces)) - np.repeat(self.gaps, self.lengths + 1)
        self.q: Indices = np.insert(np.concatenate([piece.modes for piece in pieces]), firsts, modes)
        self.seen: Mask = np.insert(~np.isnan(y), firsts, True, axis=0)
        self.complete, self.kinds = bool(self.seen.all()), Kinds.of(self.q, self.seen, modes + 1)
        self.seen[self.gaps] = False
        self.values = int(self.seen.sum())

        self.fed = self.outputs * self.gain
        self.u: Array = np.insert((u - self.input_units.level) / self.input_units.scale, firsts, 0, axis=0)
        self.y: Array = np.insert((y - self.output_units.level) / self.output_units.scale, firsts, 0, axis=0)
        self.y[~self.seen] = 0
        self.direct: Array = np.hstack([self.u, self.ages[:, None] > 0]) if self.offsets else self.u
        self.signals: Array = np.hstack([self.direct, self.y[:, : self.fed]])

        self.rows = [np.flatnonzero(self.q == mode) for mode in range(modes)]
        self.counts = np.array([len(rows) for rows in self.rows])
        for mode in np.flatnonzero(self.counts == 0):
            raise InputError(f"the mode {self.labels[mode]!r} does not occur in the rows to fit")
        self.p: Array = self.counts / self.samples
        pairs = np.bincount(self.q[:-1] * (modes + 1) + self.q[1:], minlength=(modes + 1) ** 2)
        self.pairs = pairs.reshape(modes + 1, modes + 1)[:modes, :modes]
        # One pair drawn at random is added to each row, so that no mode is a dead end.
        self.transitions: Array = (self.pairs + self.p) / (self.pairs.sum(axis=1, keepdims=True) + 1)

    def _pieces(self) -> list[Record]:
        """The rows to fit, with their inputs delayed."""
        skipped = max([self.skipped, *self.delays])
        delayed = (replace(record, u=delayed_inputs(record.u, self.delays)) for record in self.records)
        pieces = [
            piece.at(slice(skipped, None)) for piece in delayed if not np.isnan(piece.y[skipped:]).all()
        ]
        if not pieces:
            none_left = f"no output is left after the first {skipped} rows of each record"
            raise InputError(none_left if skipped else "every output is missing")
        for column in np.flatnonzero(np.all([np.isnan(piece.y).all(axis=0) for piece in pieces], axis=0)):
            raise InputError(f"{self.wording.signals('output', [column])} has no value in the rows to fit")
        return pieces

    def filled(self, guess: Array | float = 0.0) -> "Problem":
        """A copy for rough regressions. A missing output is the guess, corrected as its neighbours are."""
        if self.complete:
            return self
        result, miss, rows = copy.copy(self), self.y - guess, np.arange(len(self.q))
        between = [np.interp(rows, rows[seen], e[seen]) for e, seen in zip(miss.T, self.seen.T, strict=True)]
        result.y = (np.transpose(between) + guess) * (self.q < self.modes)[:, None]
        result.signals = np.hstack([self.direct, result.y])
        return result

    def indicators(self, rows: Indices | slice = slice(None)) -> Mask:
        """For each of these rows and each mode, whether the row is in that mode."""
        return np.equal(self.q[rows][..., None], np.arange(self.modes))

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
        return self.offsets and (self.feedthrough or not self.per_mode)

    def is_large(self, order: int) -> bool:
        """Whether one step of the refinement takes a good part of a second."""
        return self.parameters(order) > 500 and self.values * self.parameters(order) ** 2 > 1e10

    def parameters(self, order: int) -> int:
        """The free numbers of a model of this order, once the choice of basis is taken off."""
        update = self.modes * order * (order + self.signals.shape[1])
        copies = self.modes if self.per_mode else 1
        direct = copies * self.inputs + self.modes * self.offsets if self.feedthrough else self.offsets
        return int(update + self.outputs * (copies * order + direct) - order * (order + self.shifts))
