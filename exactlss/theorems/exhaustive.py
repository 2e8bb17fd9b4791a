"""Every system of one shape with entries from a set, numbered, so that any worker can build any stretch of them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

from exactlss import limits
from exactlss.common.errors import InputError, located, quoted
from exactlss.systems.system import System
from exactlss.text.entries import entry_of, text_of
from exactlss.theorems.shapes import Shape, layout, system_of


@dataclass(frozen=True, kw_only=True)
class AllSystems:
    """Every system of a shape with entries from a list, for an exhaustive search by `verify`.

    The order is lexicographic, with the entries as given. So in the first counterexample, no entry can give way to an
    earlier one: it is shrunk already.

    Parameters
    ----------
    states, modes, inputs, outputs : int
        With no inputs there is no B, and with 0 outputs C is the identity, so that only A varies.
    entries : list
        The exact values that each entry takes.
    feedthrough : bool
        Whether D takes them too. Otherwise it is zero.
    time : {"discrete", "continuous"}, optional
        The time base. Unless it is given, time is discrete.

    Examples
    --------
    >>> len(AllSystems(states=2, modes=2, entries=[0, 1]))
    16384
    """

    states: int = 2
    modes: int = 2
    inputs: int = 1
    outputs: int = 1
    entries: Sequence[Any] = (0, 1)
    feedthrough: bool = False
    time: str | None = None

    def __post_init__(self) -> None:
        places = self._places
        if isinstance(self.entries, str) or not isinstance(self.entries, Iterable):
            raise InputError(f"entries: expected a list such as [0, 1], found {quoted(self.entries)}")
        with located("entries"):
            texts = tuple(dict.fromkeys(text_of(entry_of(entry)) for entry in self.entries))
        if not texts:
            raise InputError("entries: expected at least one, found none")
        object.__setattr__(self, "entries", texts)
        # Past this exponent the count is far beyond any limit, and not worth computing.
        count = len(texts) ** min(places, 200)
        limits.SYSTEMS.check(count, f"the number of systems, {len(texts)}^{places},")

    @cached_property
    def _shape(self) -> Shape:
        return Shape(
            self.states, self.modes, self.inputs, self.outputs, feedthrough=self.feedthrough, time=self.time
        )

    @property
    def _places(self) -> int:
        return sum(map(math.prod, layout(self._shape).values()))

    def __len__(self) -> int:
        return int(len(self.entries) ** self._places)

    def __getitem__(self, number: int) -> System:
        if not 0 <= number < len(self):
            raise IndexError(number)
        values, base = [entry_of(text) for text in self.entries], len(self.entries)
        entries = [values[number // base**place % base] for place in reversed(range(self._places))]
        return cast(System, system_of(self._shape, False, entries))

    def __str__(self) -> str:
        time = f" in {self.time} time" * bool(self.time)
        return f"all {len(self):,} systems{time} with {self._shape} and entries {', '.join(self.entries)}"
