"""What a system says beside its matrices: its time base, and where its modes come from."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactlss.common.errors import InputError
from numeric.deterministic.arrays import Array, floats, frozen, matrix, shape_text, vector

# Each edge is (from node, to node, mode).
Edges = tuple[tuple[int, int, int], ...]
# What rounding may leave of a sum of probabilities, or of a covariance scaled to a unit diagonal.
ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Setting:
    """A `time` that is not stated is taken as discrete, and can be compared with either."""

    time: str | None = None
    dt: float | None = None
    scheduling: str = "switched"
    p: Array | None = None
    transitions: Array | None = None
    automaton: Edges | None = None

    @classmethod
    def read(
        cls,
        modes: int,
        time: Any = None,
        dt: Any = None,
        scheduling: Any = None,
        p: Any = None,
        transitions: Any = None,
        automaton: Any = None,
    ) -> "Setting":
        affine = _choice(scheduling, "scheduling", "switched", "affine") == "affine" and modes > 1
        given = {"p": p, "transitions": transitions, "automaton": automaton}
        laws = [name for name, law in given.items() if law is not None]
        if laws and affine:
            raise InputError(f"{laws[0]} speaks of modes that switch, but the scheduling is affine")
        if "transitions" in laws and len(laws) > 1:
            raise InputError(
                f"{laws[0]} and {laws[1]} both say how the modes follow each other; give only one"
            )
        return cls(
            *_time_base(_choice(time, "time", "discrete", "continuous"), dt),
            "affine" if affine else "switched",
            None if p is None else probabilities(p, modes),
            None if transitions is None else _chain(transitions, modes),
            None if automaton is None else _edges(automaton, modes),
        )

    @property
    def is_continuous(self) -> bool:
        return self.time == "continuous"

    @property
    def is_affine(self) -> bool:
        return self.scheduling == "affine"

    @property
    def stated(self) -> dict[str, Any]:
        """The arguments that say this."""
        given = vars(self) | {"scheduling": "affine" if self.is_affine else None}
        return {name: value for name, value in given.items() if value is not None}

    @property
    def edges(self) -> Edges | None:
        """The graph of the allowed words, sorted, or None if all are. The node of a chain is its present mode."""
        if self.transitions is not None and not self.transitions.all():
            return tuple((mode, to, mode) for mode, to in np.argwhere(self.transitions).tolist())
        return self.automaton and tuple(sorted(set(self.automaton)))

    def clash(self, other: "Setting") -> str | None:
        """Why no system in this setting behaves like one in the other, if so."""
        if self.scheduling != other.scheduling:
            return "one system is switched, and the other has affine scheduling"
        if self.time and other.time and self.time != other.time:
            return "one system is in discrete time, and the other in continuous time"
        if self.dt and other.dt and not math.isclose(self.dt, other.dt, rel_tol=1e-13):
            return f"the sampling periods differ: {self.dt} and {other.dt}"
        return None


def _choice(value: Any, name: str, *options: str) -> str | None:
    chosen = value.strip().lower() if isinstance(value, str) else None
    if value is not None and chosen not in options:
        raise InputError(f"{name}: expected {options[0]!r} or {options[1]!r}, found {value!r}")
    return chosen


def _time_base(time: str | None, dt: Any) -> tuple[str | None, float | None]:
    if dt is None:
        return time, None
    if isinstance(dt, bool) or (period := floats(dt, "dt")).size != 1 or period.item() < 0:
        raise InputError(f"dt: expected one number from 0 up, found {dt!r}")
    implied = "discrete" if period.item() else "continuous"
    if time not in (None, implied):
        raise InputError(f"dt = {period.item():g} means {implied} time, but time is {time!r}")
    return implied, period.item() or None


def probabilities(p: Any, modes: int | None = None) -> Array:
    """Positive numbers that sum to 1, one per mode."""
    values = vector(p, "p")
    if modes not in (None, len(values)):
        raise InputError(f"p: expected one probability for each of {modes} modes, found {len(values)}")
    for mode, value in enumerate(values):
        if value <= 0:
            raise InputError(f"p in mode {mode}: expected a positive probability, found {value}")
    if abs(values.sum() - 1) > ROUNDING:
        raise InputError(f"p: expected probabilities that sum to 1, found a sum of {values.sum()}")
    return values


def _chain(value: Any, modes: int) -> Array:
    chain = matrix(value, "transitions", modes, modes)
    for mode, row in enumerate(chain):
        if row.min() < 0 or abs(row.sum() - 1) > ROUNDING:
            raise InputError(
                f"transitions, row {mode}: expected the probabilities of the next mode, which sum to 1, "
                f"found {row.tolist()}"
            )
    return chain


def _edges(value: Any, modes: int) -> Edges:
    edges = floats(value, "automaton")
    if edges.ndim != 2 or edges.shape[1] != 3 or not edges.size:
        found = shape_text(edges.shape) or "a scalar"
        raise InputError(f"automaton: expected a list of edges [from node, to node, mode], found {found}")
    for number, edge in enumerate(edges):
        if (edge % 1).any() or edge.min() < 0 or edge[2] >= modes:
            raise InputError(
                f"automaton, edge {number}: expected two nodes from 0 and a mode from 0 to {modes - 1}, "
                f"found {edge.tolist()}"
            )
    return tuple((int(start), int(to), int(mode)) for start, to, mode in edges)


def stationary(transitions: Array) -> Array:
    """The share of the time that an irreducible chain spends in each mode. No step of this subtracts."""
    chain, shares = transitions.copy(), np.ones(len(transitions))
    for last in range(len(chain) - 1, 0, -1):
        chain[:last, last] /= chain[last, :last].sum() or np.inf
        chain[:last, :last] += np.outer(chain[:last, last], chain[last, :last])
    for mode in range(1, len(chain)):
        shares[mode] = shares[:mode] @ chain[:mode, mode]
    if not shares.all():
        raise InputError("transitions: the chain is not irreducible, as some mode never leads to another")
    return frozen(shares / shares.sum())
