"""Every example is a function of a sequence of small choices, in which the lowest choice is the simplest.

Hypothesis makes the choices for the strategies. A seeded generator makes them for the suites and the test vectors,
whose problems must not change with the version of Hypothesis.
"""

import random
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from exactlss.errors import InputError

Option = TypeVar("Option")

ENTRIES = (0, 0, 1, 1, -1, -1, 2, -2)
ROLES = 11
_ABSENT = 5


class Choices(ABC):
    @abstractmethod
    def integer(self, low: int, high: int) -> int:
        """From low to high, both included."""

    def entries(self, count: int) -> list[int]:
        return [self.among(ENTRIES) for _ in range(count)]

    def among(self, options: Sequence[Option]) -> Option:
        return options[self.integer(0, len(options) - 1)]

    def one_in(self, cases: int) -> bool:
        return self.integer(1, cases) == cases

    def rows(self, rows: int, columns: int) -> list[list[int]]:
        flat = self.entries(rows * columns)
        return [flat[i * columns : (i + 1) * columns] for i in range(rows)]


class Seeded(Choices):
    def __init__(self, seed: str) -> None:
        self._generator = random.Random(seed)

    def integer(self, low: int, high: int) -> int:
        # Of the generator's methods, Python promises only of random() that it never changes.
        return low + int(self._generator.random() * (high - low + 1))


class Shape(NamedTuple):
    roles: list[int]  # one for each state, below ROLES
    modes: int
    inputs: int
    outputs: int


@dataclass(frozen=True)
class Sizes:
    """The least and the most of each."""

    states: tuple[int, int]
    modes: tuple[int, int]
    inputs: tuple[int, int]
    outputs: tuple[int, int]

    def __post_init__(self) -> None:
        for name, least in (("states", 0), ("modes", 1), ("inputs", 0), ("outputs", 1)):
            low, high = getattr(self, name)
            check_whole(low, f"min_{name}", least)
            check_whole(high, f"max_{name}", low)

    def choose(self, choices: Choices) -> Shape:
        # Each possible state has a choice of its own, so shrinking can remove any one and keep the others.
        least, most = self.states
        roles = [choices.integer(0, ROLES - 1) for _ in range(least)]
        further = [choices.integer(0, ROLES + _ABSENT - 1) - _ABSENT for _ in range(most - least)]
        modes, (low, high) = choices.integer(*self.modes), self.inputs
        # Having no inputs is a corner, so it is kept rare.
        inputs = choices.among([low, *sorted([*range(low + 1, high + 1)] * (1 if low else 3))])
        return Shape(roles + [x for x in further if x >= 0], modes, inputs, choices.integer(*self.outputs))


def check_whole(value: object, name: str, least: int) -> None:
    if not isinstance(value, int) or isinstance(value, bool) or value < least:
        raise InputError(f"{name}: expected a whole number from {least} up, found {value!r}")
