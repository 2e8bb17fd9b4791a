"""Plants with one mode, made of the parts that engineers meet, side by side or feeding each other."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from exactlss.planting.choices import Choices, Shape
from exactlss.planting.deterministic import scrambled
from exactlss.testing.arrays import Array, Arrays, arrays_of, record_of
from exactlss.testing.fairness import CONDITION
from exactlss.testing.problems import Problem

Blocks = Sequence[Any]

# What a problem's answer may not fall below or exceed, before its units are changed.
SMALLEST, LARGEST = 0.01, 1e4
# Each is by whether time is continuous.
ANY_POLES: dict[bool, Blocks] = {
    False: (
        *([[pole]] for pole in (1, 1, -1, 0, 1 / 2, -3 / 4, 7 / 8, 5 / 4, 2, -3 / 2)),
        *([[1, step], [0, 1]] for step in (1, 1, 1 / 2, 1 / 4)),
        [[1, 1, 1 / 2], [0, 1, 1], [0, 0, 1]],
        [[0, 1], [0, 0]],
        # Oscillators that keep their amplitude, lose it and gain it.
        *([[real, -square], [1, 0]] for real, square in ((1, 1), (1, 1 / 2), (1 / 2, 5 / 4))),
    ),
    True: (
        *([[pole]] for pole in (0, 0, -1, -1 / 2, -1 / 16, -3, -16, 1 / 4, 1, 2)),
        *([[pole, 1], [0, pole]] for pole in (0, 0, -1)),
        [[0, 1, 0], [0, 0, 1], [0, 0, 0]],
        *([[0, 1], [-square, -damping]] for square, damping in ((1, 0), (4, 1 / 2), (2, -1 / 2), (-1, 0))),
    ),
}
STABLE_POLES: dict[bool, Blocks] = {
    False: (
        *([[pole]] for pole in (0, 1 / 2, 1 / 4, -1 / 2, -3 / 4, 7 / 8, -15 / 16, 31 / 32)),
        *([[pole, 1], [0, pole]] for pole in (0, 1 / 2)),
        *(
            [[real, -square], [1, 0]]
            for real, square in ((1, 1 / 2), (-1, 3 / 4), (3 / 2, 15 / 16), (1 / 2, 63 / 64))
        ),
    ),
    True: (
        *([[pole]] for pole in (-1, -1, -2, -1 / 2, -3, -1 / 8, -1 / 64, -32)),
        *([[pole, 1], [0, pole]] for pole in (-1, -1 / 2)),
        *([[0, 1], [-square, -damping]] for square, damping in ((2, 2), (1, 1 / 2), (5, 1 / 8), (3, 1 / 64))),
    ),
}


def dynamics(choices: Choices, states: int, blocks: Blocks) -> Array:
    """A block triangular matrix, with some of these on its diagonal."""
    A = np.zeros((0, 0))
    while len(A) < states:
        part = choices.among([each for each in blocks if len(A) + len(each) <= states])
        feed = np.reshape(choices.entries(len(A) * len(part)), (len(A), len(part)))
        A = np.block([[A, feed * choices.among((0, 1 / 4))], [np.zeros_like(feed.T), np.array(part)]])
    return A


def covariance(choices: Choices, size: int) -> Array:
    root = np.eye(size) + np.tril(choices.rows(size, size), -1) / 2
    return np.asarray(root @ root.T * choices.among((1, 1, 2, 4, 1 / 4)))


def hidden(choices: Choices, parts: Arrays) -> Arrays:
    """A system in a basis that hides how it was built."""
    return arrays_of(scrambled(choices, record_of(parts), CONDITION))


def plant(choices: Choices, shape: Shape, blocks: Blocks) -> Arrays:
    """Half of them have no D."""
    n = len(shape.roles)
    parts = {
        "A": dynamics(choices, n, blocks)[None],
        "B": np.array([choices.rows(n, shape.inputs)], float),
        "C": np.array(choices.rows(shape.outputs, n), float),
        "D": np.array(choices.rows(shape.outputs, shape.inputs), float) * choices.integer(0, 1),
    }
    return hidden(choices, parts)


class OneMode(Problem):
    """A job that every control library has, on such a plant."""

    one_mode, counts = True, (6, 12, 10, 6, 3, 2)

    def responds(self) -> bool:
        """Whether the input clearly moves the output, through the states."""
        (A,), (B,), C, _ = arrays_of(self.record).values()
        return any(abs(C @ np.linalg.matrix_power(A, k) @ B).max() > SMALLEST for k in range(len(A)))
