"""What a system says beside its matrices: its time base, and how its modes come about."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

from exactlss.common.errors import InputError, located, quoted, warn
from exactlss.common.words import checked_index

Edges = tuple[tuple[int, int, int], ...]
"""Each is (from node, to node, mode)."""

SETTING_KEYS = ("time", "dt", "scheduling", "p", "transitions", "automaton")
TIMES = ("discrete", "continuous")
# Naming the first in a system's `replace` takes back what the others said.
_OVERRULED = {
    "time": ["dt"],
    "dt": ["time"],
    "p": ["transitions"],
    "transitions": ["p", "automaton"],
    "automaton": ["transitions"],
}


def overruled_by(changes: Mapping[str, Any]) -> set[str]:
    """The arguments of a system that no longer hold once these are changed."""
    named = [name for name, x in changes.items() if x is not None and (name != "time" or x != "discrete")]
    return {other for name in named for other in _OVERRULED.get(name, ())}


@dataclass(frozen=True)
class Setting:
    """An unstated `time` is taken as discrete, but can be compared with either. A `dt` is positive.

    `dt`, the row `p` and the square `transitions` hold the numbers of whichever twin read them.
    """

    time: str | None = None
    dt: Any = None
    scheduling: str = "switched"
    p: Any = None
    transitions: Any = None
    automaton: Edges | None = None

    @classmethod
    def checked(
        cls,
        modes: int,
        time: object,
        dt: Any,
        scheduling: object,
        p: Any,
        transitions: Any,
        automaton: object,
    ) -> Self:
        """From a user's arguments. A twin has read `dt`, `p` and `transitions` as its own numbers."""
        stated = _choice(time, "time", *TIMES)
        implied = stated if dt is None else "discrete" if dt else "continuous"
        if stated not in (None, implied):
            raise InputError(f"dt = {float(dt):g} means {implied} time, but time is {stated!r}")
        # With one term there is no signal, and nothing is scheduled.
        affine = _choice(scheduling, "scheduling", "switched", "affine") == "affine" and modes > 1
        edges = None if automaton is None else _edges(automaton, modes)
        given = {"p": p, "transitions": transitions, "automaton": edges}
        laws = [name for name, law in given.items() if law is not None]
        if laws and affine:
            raise InputError(f"{laws[0]} speaks of modes that switch, but the scheduling is affine")
        if "transitions" in laws and len(laws) > 1:
            raise InputError(
                f"{laws[0]} and {laws[1]} both say how the modes follow each other; give only one"
            )
        return cls(implied, dt or None, "affine" if affine else "switched", p, transitions, edges)

    @property
    def is_continuous(self) -> bool:
        return self.time == "continuous"

    @property
    def is_affine(self) -> bool:
        return self.scheduling == "affine"

    @property
    def time_base(self) -> Self:
        """This setting, without what it says of the modes."""
        return type(self)(self.time, self.dt)

    @property
    def law(self) -> Any:
        """The `transitions` or else `p`, by which the modes are drawn. It is None if they are not random."""
        return self.p if self.transitions is None else self.transitions

    @property
    def edges(self) -> Edges | None:
        """The graph of the allowed words, or None if nothing limits them. A chain's node is its present mode."""
        if self.transitions is None:
            return self.automaton
        modes = range(self.transitions.shape[0])
        edges = tuple((s, to, s) for s in modes for to in modes if self.transitions[s, to])
        return edges if len(edges) < len(modes) ** 2 else None

    @property
    def stated(self) -> dict[str, Any]:
        """The arguments that say this."""
        given = vars(self) | {"scheduling": "affine" if self.is_affine else None}
        return {name: value for name, value in given.items() if value is not None}

    def warn_if_forbidden(self, modes: Iterable[int]) -> None:
        edges = self.edges or ()

        @cache
        def after(nodes: frozenset[int], mode: int) -> frozenset[int]:
            return frozenset(to for start, to, letter in edges if start in nodes and letter == mode)

        nodes = frozenset(start for start, _, _ in edges)
        for t, mode in enumerate(modes if edges else ()):
            if not (nodes := after(nodes, mode)):
                warn(f"modes: the system's switching forbids mode {mode} at step {t}")
                return

    def clash(self, other: "Setting") -> str | None:
        """Why no system in this setting behaves like one in the other, if so."""
        if self.scheduling != other.scheduling:
            return "one system is switched, and the other has affine scheduling"
        if self.time and other.time and self.time != other.time:
            return "one system is in discrete time, and the other in continuous time"
        return self.period_clash(other.dt) if self.dt and other.dt else None

    def period_clash(self, other: Any) -> str | None:
        """How the sampling period differs from another, if it does. Each twin compares and prints its own numbers."""
        return None if self.dt == other else f"the sampling periods differ: {self.dt} and {other}"

    def require_noise_is_covered(self) -> None:
        if self.is_continuous:
            raise InputError(
                "a system with noise must be in discrete time, not in continuous time; sample it first"
            )
        if self.is_affine:
            raise InputError("a system with noise must be switched; affine scheduling is not covered")
        if self.automaton:
            raise InputError("automaton: a system with noise needs probabilities, as p or transitions")


def _choice(value: object, name: str, *options: str) -> str | None:
    if value is None:
        return None
    if not isinstance(value, str) or value.strip().lower() not in options:
        raise InputError(f"{name}: expected {' or '.join(map(repr, options))}, found {quoted(value)}")
    return value.strip().lower()


def _edges(value: Any, modes: int) -> Edges:
    def listed(item: Any) -> list[Any]:
        item = item.tolist() if hasattr(item, "tolist") else item
        return list(item) if isinstance(item, Iterable) and not isinstance(item, str | Mapping) else []

    def index(item: Any, what: str, bound: int | None = None) -> int:
        whole = isinstance(item, float) and item.is_integer()
        digits = isinstance(item, str) and item.isascii() and item.isdigit() and len(item) < 20
        return checked_index(int(item) if whole or digits else item, what, bound)

    edges = []
    for number, edge in enumerate(listed(value)):
        with located(f"automaton, edge {number}"):
            if len(parts := listed(edge)) != 3:
                raise InputError(f"expected [from node, to node, mode], found {quoted(edge)}")
            start, to, mode = parts
            edges.append((index(start, "a node"), index(to, "a node"), index(mode, "the mode", modes)))
    if not edges:
        raise InputError(
            f"automaton: expected a list of edges [from node, to node, mode], found {quoted(value)}"
        )
    return tuple(edges)
