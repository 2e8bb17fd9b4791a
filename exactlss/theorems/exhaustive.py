"""Every system of one shape with entries from a set, numbered, so that any worker can build any stretch of them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from exactlss import limits
from exactlss.algebra.matrix import Matrix, matrix_of
from exactlss.common.errors import InputError, counted, located, quoted
from exactlss.deterministic.plain import Plain
from exactlss.systems.system import System, as_system
from exactlss.testing.choices import check_whole
from exactlss.text.entries import entry_of, text_of
from exactlss.theorems.claims import Claim
from exactlss.theorems.search import Findings


@dataclass(frozen=True, kw_only=True)
class AllSystems:
    """D is zero, unless `feedthrough` lets it take the entries too.

    The order is lexicographic, with the entries as given. So in the first counterexample, no entry can give way to
    an earlier one: it is shrunk already.

    >>> len(AllSystems(states=2, modes=2, entries=[0, 1]))
    16384
    """

    states: int = 2
    modes: int = 2
    inputs: int = 1
    outputs: int = 1
    entries: Sequence[Any] = (0, 1)
    feedthrough: bool = False

    def __post_init__(self) -> None:
        for name, least in (("states", 0), ("modes", 1), ("inputs", 0), ("outputs", 1)):
            check_whole(getattr(self, name), name, least)
        limits.STATES.check(self.states, "the number of states")
        limits.MODES.check(self.modes, "the number of modes")
        limits.CHANNELS.check(max(self.inputs, self.outputs), "the number of inputs or outputs")
        if isinstance(self.entries, str) or not isinstance(self.entries, Iterable):
            raise InputError(f"entries: expected a list such as [0, 1], found {quoted(self.entries)}")
        with located("entries"):
            texts = tuple(dict.fromkeys(text_of(entry_of(entry)) for entry in self.entries))
        if not texts:
            raise InputError("entries: expected at least one, found none")
        object.__setattr__(self, "entries", texts)
        # Past this exponent the count is far beyond any limit, and not worth computing.
        count = len(texts) ** min(self._places, 200)
        limits.SYSTEMS.check(count, f"the number of systems, {len(texts)}^{self._places},")

    @property
    def _places(self) -> int:
        n = self.states
        return self.modes * n * (n + self.inputs) + self.outputs * (n + self.inputs * self.feedthrough)

    def __len__(self) -> int:
        return int(len(self.entries) ** self._places)

    def __getitem__(self, number: int) -> System:
        if not 0 <= number < len(self):
            raise IndexError(number)
        values, base = [entry_of(text) for text in self.entries], len(self.entries)
        entries = (values[number // base**place % base] for place in reversed(range(self._places)))

        def matrix(rows: int, columns: int) -> Matrix:
            return matrix_of(rows, columns, list(islice(entries, rows * columns)))

        n, m, p = self.states, self.inputs, self.outputs
        A = [matrix(n, n) for _ in range(self.modes)]
        B = [matrix(n, m) for _ in range(self.modes)]
        C = matrix(p, n)
        return as_system(
            Plain(A, B, C, matrix(p, m) if self.feedthrough else matrix_of(p, m, [entry_of(0)] * p * m))
        )

    def __str__(self) -> str:
        sizes = {"state": self.states, "mode": self.modes, "input": self.inputs, "output": self.outputs}
        shape = ", ".join(counted(size, noun) for noun, size in sizes.items())
        feedthrough = "" if self.feedthrough else ", D = 0"
        return f"all {len(self):,} systems with {shape}{feedthrough} and entries {', '.join(self.entries)}"


def sweep(claims: Sequence[Claim], systems: AllSystems, numbers: range) -> list[Findings]:
    """Each claim on each of these systems, until it is refuted."""
    findings = [Findings() for _ in claims]
    for number in numbers:
        system = systems[number]
        for claim, found in zip(claims, findings, strict=True):
            if not found.settled:
                found.record(number, claim, system, claim.on(system))
    return findings
