"""What a check needs beside its system: inputs, words, changes of basis.

They are random, but seeded by the system itself. So a counterexample is refuted again from its file alone.
"""

import hashlib
import random
from functools import cached_property

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.systems.statespace import parts
from exactlss.systems.stochastic_system import AnySystem

Example = AnySystem | tuple[AnySystem, ...]
"""What a check is tried on."""


def members(example: Example) -> tuple[AnySystem, ...]:
    return example if isinstance(example, tuple) else (example,)


def fingerprint(example: Example) -> bytes:
    """The same for equal examples, in any process."""
    held = [part for system in members(example) for part in parts(system).values()]
    flat = [x for part in held for x in (part if isinstance(part, tuple) else [part])]
    listed = [(x.shape, x.numbers()) if isinstance(x, Matrix) else x for x in flat]
    return hashlib.blake2b(str(listed).encode(), digest_size=12).digest()


class Draws:
    """The matrices are accepted wherever exactlss takes one, and `.public` gives each as a sympy matrix."""

    def __init__(self, example: Example) -> None:
        self._example = example

    @cached_property
    def random(self) -> random.Random:
        """For anything that the other methods do not draw."""
        return random.Random(fingerprint(self._example))

    def word(self, length: int) -> tuple[int, ...]:
        """A sequence of the system's modes, or of those that all the systems have."""
        modes = min(system.modes for system in members(self._example))
        return tuple(self.random.choices(range(modes), k=length))

    def matrix(self, rows: int, columns: int, bound: int = 3) -> Matrix:
        """Integers from -bound to bound."""
        entries = self.random.choices(range(-bound, bound + 1), k=rows * columns)
        return Matrix.of(RATIONALS, rows, columns, entries)

    def invertible(self, size: int) -> Matrix:
        """Small integers, and so is the inverse: unit triangular factors, with the rows shuffled."""

        def triangular() -> Matrix:
            below = iter(self.random.choices((-1, 0, 1), k=size * size))
            entries = [next(below) if j < i else int(i == j) for i in range(size) for j in range(size)]
            return Matrix.of(RATIONALS, size, size, entries)

        return (triangular() @ triangular().T).take(self.random.sample(range(size), size))
