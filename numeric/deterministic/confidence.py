"""The one rule by which every float routine says whether it is confident.

Each routine parts numbers that are real from numbers that rounding made of a zero. It is confident when what it
drops is no more than rounding explains, and the gap up to what it keeps is wide: at least CLEAR, and at least
the cube of every other gap that the problem shows. A problem that falls by 1e-5 once, from one singular value
to the next or from one entry to another, may well do so again, and then a state hides below rounding.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactlss.common.errors import NotConfidentWarning, warn
from numeric.deterministic.arrays import EPS

Wide = NDArray[Any]  # of doubles or of long doubles
# In multiples of its noise, a value is rounding up to EXPLAINED, is dropped up to DROPPED, and is beyond
# doubt from CLEAR. What came out of another computation, as one of two compared systems does, gets SLACK,
# but only for values that are negligible even beside its finest detail.
EXPLAINED, DROPPED, CLEAR, SLACK = 5.0, 1e3, 1e6, 200.0
# As a fraction of its terms, nothing above HARMLESS is dropped, and rounding explains nothing above INVISIBLE.
HARMLESS, INVISIBLE = 1e-7, 1e-11


def unit(array: Wide) -> float:
    """The relative size of a rounding error in the array's type."""
    return float(np.finfo(array.dtype).eps)


def noise(copies: Wide, terms: Wide | float = 0.0) -> Wide:
    """How far each entry drifts between copies, and at least a rounding error of the terms that it sums."""
    drift: Wide = np.maximum(np.abs(copies[1:] - copies[0]).max(0), unit(copies) * terms)
    return drift


@dataclass
class Evidence:
    """What a series of decisions kept and dropped, relative to the size of the matrices."""

    kept: list[float] = field(default_factory=list)
    dropped: list[float] = field(default_factory=list)
    significance: float = np.inf  # the least kept value, in multiples of its noise
    excess: float = 0.0  # the largest dropped value, in multiples of its noise
    residue: float = 0.0  # the largest dropped value or entry
    fall: float = 1.0  # the steepest fall that the problem shows above rounding

    def keep(self, value: float, level: float, after: float = 1.0) -> None:
        """Record a singular value whose noise is `level`, and that fell from the value `after`."""
        self.kept.append(value)
        self.significance, self.fall = min(self.significance, value / level), min(self.fall, value / after)

    def drop(self, values: Wide | float, levels: Wide | float, size: Wide | float = 1.0) -> None:
        self.excess = float(np.max(values / levels, initial=self.excess))
        self.residue = float(np.max(values / size, initial=self.residue))

    def keeps(self, value: float, level: float) -> bool:
        """Decide on a singular value whose noise is `level`, and record it."""
        if value > min(DROPPED * level, HARMLESS):
            self.keep(value, level)
            return True
        self.dropped.append(value)
        self.drop(value, level)
        return False

    def cleaned(self, copies: Wide, terms: Wide, size: Wide | float) -> Wide:
        """The copies, with zeros in the first one where entries cancelled to noise.

        `terms` is the sum of the absolute terms of each entry, and `size` is what counts as large there.
        """
        value, level = np.abs(copies[0]), noise(copies, terms)
        real = value > np.minimum(DROPPED * level, HARMLESS * size)
        real, void = real & (terms > 0), ~real & (terms > 0) & (value > 0)
        self.fall = min(self.fall, steepest(value[real] / terms[real]))
        self.drop(value[void], level[void], np.broadcast_to(size, value.shape)[void])
        return np.concatenate([np.where(void, 0, copies[:1]), copies[1:]])

    def __add__(self, other: "Evidence") -> "Evidence":
        return Evidence(
            self.kept + other.kept,
            self.dropped + other.dropped,
            min(self.significance, other.significance),
            max(self.excess, other.excess),
            max(self.residue, other.residue),
            min(self.fall, other.fall),
        )

    @property
    def margin(self) -> float:
        """How many times the least kept value exceeds its own noise and everything that was dropped."""
        return min(self.significance, min(self.kept, default=1.0) / max(self.residue, EPS))

    def doubt(self, slack: float = 1.0, exact: bool = False) -> str:
        """Why the decisions are not confident, or "". With `exact`, all that was dropped is known to be zero."""
        if self.margin < CLEAR:
            return f"what was kept is only {self.margin:.2g} times what was dropped or lost to rounding"
        if exact:
            return ""
        negligible = self.residue <= 10 * INVISIBLE * self.fall
        if self.excess > EXPLAINED * (slack if negligible else 1) or self.residue > INVISIBLE:
            return f"a value of {self.residue:.2g} was dropped, which is more than rounding explains"
        if self.margin * self.fall**3 < 1:
            return f"with details as fine as {self.fall:.2g}, a state could be too small to show"
        return ""


def steepest(falls: Wide) -> float:
    """The least of some ratios, allowing for how many there are: among many, one is small by chance."""
    return float(falls.min(initial=1)) * max(1, falls.size / 30)


def tail(array: Wide, errors: Wide | float) -> float:
    """The steepest fall within an entry, as from 3 to the rest of 3.000000001.

    Thirds and sevenths count as short too. A rest within three times the entry's relative error is rounding.
    """
    values = np.clip(np.abs(array), 1e-290, 1e290).astype(np.float64)
    leading, scale = values / 10.0 ** np.floor(np.log10(values)), np.array([1, 21e1, 21e3, 21e5])
    rests = np.abs(leading[..., None] * scale - np.round(leading[..., None] * scale))
    real = rests > (3 * np.maximum(errors, EPS) * leading)[..., None] * scale
    return steepest(rests[real])


def drift_doubt(drift: float, size: float = 1.0) -> str:
    """The doubt about a result that moves so far when the entries change by a rounding error, if there is one."""
    if drift * CLEAR <= size:
        return ""
    return f"rounding errors move it by about {drift / (size or drift):.1g} of its size"


def warn_of(doubt: str, what: str) -> None:
    """Warn the user, if there is a doubt."""
    if doubt:
        warn(f"{what} is not confident: {doubt}", NotConfidentWarning)
