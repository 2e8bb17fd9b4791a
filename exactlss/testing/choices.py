"""The sizes that a user allows, and the choice of one shape among them."""

from dataclasses import dataclass

from exactlss.common.errors import InputError
from exactlss.planting.choices import ROLES, Choices, Shape

_ABSENT = 5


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
