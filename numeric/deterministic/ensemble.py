"""A system beside a few copies whose entries are off by a rounding error.

Every computation runs on all copies at once. How far the copies of a number drift apart is its noise: a
number far above its noise is real, and one at its noise is what rounding made of a zero. This follows the
errors through each step, where a fixed tolerance would have to guess how much they grow.

Small systems are held in the platform's long double. An entry with few digits, such as 3 or 0.1, is then
taken at its word, and one that fills a double is known to a double's rounding error.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.deterministic.arrays import EPS, transposed
from numeric.deterministic.system import StateSpace

Wide = NDArray[Any]  # of doubles or of long doubles
COPIES = 5
# Long doubles have no BLAS.
LONG_STATES = 130
# In multiples of its noise, a value is rounding up to EXPLAINED, is dropped up to DROPPED, and is beyond
# doubt from CLEAR. Between the first and the last no decision is confident.
EXPLAINED, DROPPED, CLEAR = 5.0, 1e3, 1e6
# As a fraction of the terms it came from, nothing above HARMLESS is dropped, however noisy it is, and a
# confident decision drops nothing above INVISIBLE.
HARMLESS, INVISIBLE = 1e-7, 1e-11


def unit(array: Wide) -> float:
    """The relative size of a rounding error in the array's type."""
    return float(np.finfo(array.dtype).eps)


def jittered(array: Wide, generator: np.random.Generator, error: Wide | float = EPS) -> Wide:
    """The array, then copies with each entry moved by up to twice the relative `error`."""
    draws = generator.uniform(-2, 2, (COPIES, *array.shape))
    draws[0] = 0
    copies: Wide = array + array * (draws * error)
    return copies


def as_meant(array: Wide) -> tuple[Wide, NDArray[np.bool_]]:
    """The entries as long doubles, with short decimals read as typed, and which entries are short."""
    values, places = np.unique(array, return_inverse=True)
    texts = np.array([f"{value:.13g}" for value in values.tolist()], dtype=str)
    decimal = texts.astype(np.float64) == values
    short = decimal | (np.ldexp(np.frexp(values)[0], 36) % 1 == 0)
    wide = values.astype(np.longdouble)
    wide[decimal] = texts[decimal].astype(np.longdouble)
    return wide[places].reshape(array.shape), short[places].reshape(array.shape)


def has_tails(array: Wide) -> bool:
    """Whether some entry is a short decimal plus a far smaller part, as 3.000000000001 is."""
    values = np.abs(array[(np.abs(array) > 1e-290) & (np.abs(array) < 1e290)])
    leading = values / 10.0 ** np.floor(np.log10(values))
    for digits in (1, 3, 5):
        tails = np.abs(leading - np.round(leading, digits))
        if ((tails > 3 * EPS * leading) & (tails < 10.0 ** (-8 - digits))).any():
            return True
    return False


def noise(copies: Wide, terms: Wide | float = 0.0) -> Wide:
    """How far each entry drifts, and at least a rounding error of the terms that it is a sum of."""
    drift: Wide = np.maximum(np.abs(copies[1:] - copies[0]).max(0), unit(copies) * terms)
    return drift


def reciprocal(array: Wide) -> Wide:
    """1 / |entry|, and 0 for a zero. Products of these bound 1 / the least term of a matrix product."""
    return np.where(array != 0, 1 / np.maximum(np.abs(array), 1e-90 if unit(array) == EPS else 1e-320), 0)


class Ensemble(NamedTuple):
    """A, B and C with the copy as their first axis. Copy 0 is the system itself."""

    A: Wide
    B: Wide
    C: Wide
    rounded: bool = True  # whether some entry fills its double, and so may stand for another number
    tails: bool = False  # see has_tails
    evidence: "Evidence | None" = None  # of the decisions that went into the matrices

    @classmethod
    def of(cls, system: StateSpace, seed: int = 0) -> "Ensemble":
        generator = np.random.default_rng(seed)
        arrays = system.A, system.B, system.C
        tails = any(has_tails(array) for array in arrays)
        if system.dimension > LONG_STATES:
            A, B, C = (jittered(array, generator) for array in arrays)
            return cls(A, B, C, True, tails)
        # An entry of a larger system has usually been through longer sums.
        error = EPS * max(1.0, np.sqrt(system.dimension) / 3)
        meant = [as_meant(array) for array in arrays]
        A, B, C = (jittered(wide, generator, np.where(short, unit(wide), error)) for wide, short in meant)
        return cls(A, B, C, not all(short.all() for _, short in meant), tails)

    @property
    def dimension(self) -> int:
        return int(self.A.shape[-1])

    def side(self, dual: bool) -> tuple[Wide, Wide]:
        """A and the columns whose invariant span is the reachable space, or the observable one if `dual`."""
        return (transposed(self.A), transposed(self.C)) if dual else (self.A, side_by_side(self.B))


def side_by_side(stack: Wide) -> Wide:
    """The matrices of all modes as one wide matrix per copy."""
    copies, modes, rows, columns = stack.shape
    return np.swapaxes(stack, 1, 2).reshape(copies, rows, modes * columns)


@dataclass
class Evidence:
    """What a series of rank decisions kept and dropped, relative to the size of the matrices."""

    kept: list[float] = field(default_factory=list)
    dropped: list[float] = field(default_factory=list)
    significance: float = np.inf  # the least kept value, in multiples of its noise
    excess: float = 0.0  # the largest dropped value, in multiples of its noise
    residue: float = 0.0  # the largest dropped value or entry
    cancelled: bool = False  # whether something was dropped that the pattern of zeros does not explain
    blind: bool = False  # whether a sum that was taken for zero has a term too small to show in it

    def keeps(self, value: float, level: float) -> bool:
        """Decide on a singular value whose noise is `level`, and record it."""
        if value > min(DROPPED * level, HARMLESS):
            self.kept.append(value)
            self.significance = min(self.significance, value / level)
            return True
        self.dropped.append(value)
        self.excess, self.residue = max(self.excess, value / level), max(self.residue, value)
        return False

    def cleaned(self, copies: Wide, terms: Wide, size: Wide | float, faintness: Wide | float = 0.0) -> Wide:
        """The copies, moved so that entries which cancelled to noise are zero in the first one.

        `terms` is the sum of the absolute terms of each entry, and `faintness` that of their reciprocals.
        `size` is what counts as large at the entry's place.
        """
        value, level = np.abs(copies[0]), noise(copies, terms)
        void = (terms > 0) & (value <= np.minimum(DROPPED * level, HARMLESS * size))
        self.cancelled |= bool(void.any())
        self.blind |= bool((void & (level * faintness > 0.05)).any())
        void &= value > 0
        if void.any():
            self.excess = max(self.excess, float((value[void] / level[void]).max()))
            relative = value[void] / np.broadcast_to(size, value.shape)[void]
            self.residue = max(self.residue, float(relative.max()))
        moved: Wide = copies - np.where(void, copies[0], 0)
        return moved

    def __add__(self, other: "Evidence") -> "Evidence":
        return Evidence(
            self.kept + other.kept,
            self.dropped + other.dropped,
            min(self.significance, other.significance),
            max(self.excess, other.excess),
            max(self.residue, other.residue),
            self.cancelled or other.cancelled,
            self.blind or other.blind,
        )

    @property
    def margin(self) -> float:
        """How many times the least kept value exceeds its own noise and everything that was dropped."""
        return min(self.significance, min(self.kept, default=1.0) / max(self.residue, EPS))

    @property
    def doubt(self) -> str:
        """Why the decisions are not confident, and "" if they are."""
        if self.margin < CLEAR:
            return f"what was kept is only {self.margin:.2g} times what was dropped or lost to rounding"
        if self.excess > EXPLAINED:
            return f"a dropped value is {self.excess:.2g} times what rounding explains"
        if self.residue > INVISIBLE:
            return f"rounding errors grew to {self.residue:.2g}, enough to hide a weak coupling"
        if self.blind:
            return "an entry is too small to show beside the others, and could change the answer"
        return ""
