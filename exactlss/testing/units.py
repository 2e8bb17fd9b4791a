"""A problem in the units of a real plant. Every factor is a power of two, so the problem stays exact in binary."""

from dataclasses import dataclass

import numpy as np

from exactlss.testing.arrays import Arrays, axes_of

COVARIANCES = ("Qu", "Qv", "Q", "R")
# The power of the rate in each part. White noise has a variance inverse to the time over which it is averaged.
_PER_TIME = dict.fromkeys(("A", "dA", "B", "dB", "G", "K"), 1) | dict.fromkeys(
    (*COVARIANCES, "N", "period"), -1
)


@dataclass(frozen=True)
class Units:
    """The states `n`, inputs `u`, outputs `y` and noises `v` are multiplied by 2 to these powers.

    The last of each kind is multiplied by 2^`spread` more than the first. The dynamics run 2^`rate` times as fast:
    in discrete time, that is A - I.
    """

    n: int = 0
    u: int = 0
    y: int = 0
    v: int = 0
    spread: int = 0
    rate: int = 0

    @property
    def family(self) -> str:
        return "timescale" if self.rate else "plain" if self == Units() else "units"

    def _powers(self, axis: str, size: int) -> np.ndarray:
        return np.asarray(getattr(self, axis) + np.linspace(0, self.spread, size).astype(int))

    def applied(self, parts: Arrays, is_continuous: bool) -> Arrays:
        scaled = {}
        for name, part in parts.items():
            powers = self.rate * _PER_TIME.get(name, 0)
            if part.ndim >= 2:
                rows, columns = map(self._powers, axes_of(name)[-2:], part.shape[-2:])
                powers = powers + rows[:, None] + (columns if name in (*COVARIANCES, "N") else -columns)
            centre = np.eye(part.shape[-1]) if name == "A" and not is_continuous else 0
            scaled[name] = np.ldexp(part - centre, powers) + centre
        return scaled


FAST_SAMPLING = Units(rate=-10)
# A rank is decided beside entries of A that are near 1, so B and C stay within 1e-5 of them.
FOR_RANKS = (
    Units(u=16),
    FAST_SAMPLING,
    Units(u=16, y=-16),
    Units(n=10),
    Units(rate=10),
    Units(y=-16),
    Units(u=-10, y=10),
)
# Linear equations take any units that differ little among the states.
FOR_SIGNALS = (
    Units(n=-20, y=-20, v=-20),
    FAST_SAMPLING,
    Units(n=-20, u=10, y=10),
    Units(n=-10, u=-4, y=-20, v=-4, rate=10),
    Units(n=14, y=14, v=14),
    Units(n=-6, y=-10, v=-6, spread=5),
    Units(n=6, u=-6, y=-10, rate=-10),
)


def for_gains(states: int, is_continuous: bool) -> tuple[Units, ...]:
    """As far as the Riccati solvers of scipy and Slycot keep 7 digits, which is furthest with one state."""
    quiet = -14 if states == 1 else -6 if is_continuous else -10
    return (
        Units(n=quiet, y=-13, v=-20),
        FAST_SAMPLING,
        Units(n=-20, y=10) if states == 1 else Units(n=-5, y=11),
        Units(y=-5, rate=10) if is_continuous else Units(n=-8, y=-12, rate=-10),
        Units(n=2, y=10, v=10),
        Units(n=-6, y=-10, v=-6, spread=5),
    )
