"""What a check needs beside its system: inputs, words, changes of basis.

They are random, but seeded by the system itself. So a counterexample is refuted again from its file alone.
"""

import hashlib
import random
from collections.abc import Sequence
from functools import cached_property
from itertools import islice
from typing import Any

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, matrix_of
from exactlss.proving.run import Run
from exactlss.systems.statespace import parts
from exactlss.systems.stochastic_system import AnySystem
from exactlss.text.printing import as_python, texts

Example = AnySystem | tuple[AnySystem, ...]
"""What a check is tried on."""


class NotApplicable(Exception):
    """The system does not meet the claim's hypotheses."""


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

    proving = False
    """Whether the check is part of a proof, which cannot follow `random`."""

    def __init__(self, example: Example) -> None:
        self._example = example
        self._modes = min(system.modes for system in members(example))

    @cached_property
    def random(self) -> random.Random:
        """For anything that the other methods do not draw."""
        return random.Random(fingerprint(self._example))

    def word(self, length: int) -> tuple[int, ...]:
        """A sequence of the system's modes, or of those that all the systems have."""
        return tuple(self.random.choices(range(self._modes), k=length))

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


class _ProofDraws(Draws):
    proving = True

    def invertible(self, size: int) -> Matrix:
        drawn = self.matrix(size, size)
        if not drawn.determinant():
            raise NotApplicable("")
        return drawn


class UnknownDraws(_ProofDraws):
    """Every draw at once: a matrix is unknown, and each word is a case."""

    def __init__(self, example: Example, run: Run) -> None:
        super().__init__(example)
        self._run = run

    @property
    def random(self) -> random.Random:
        self._run.refuse("`draw.random`")

    def word(self, length: int) -> tuple[int, ...]:
        return tuple(self._run.letter(self._modes) for _ in range(length))

    def matrix(self, rows: int, columns: int, bound: int = 3) -> Matrix:
        return Matrix.of(self._run, rows, columns, self._run.take(rows * columns))


class ScriptedDraws(_ProofDraws):
    """The draws at a point of a case, and random ones once those are used up. `taken` lists them."""

    def __init__(self, example: Example, numbers: Sequence[Any], letters: Sequence[int]) -> None:
        super().__init__(example)
        self._numbers, self._letters, self.taken = iter(numbers), iter(letters), list[str]()

    def word(self, length: int) -> tuple[int, ...]:
        word = tuple(next(self._letters, mode) for mode in super().word(length))
        self.taken.append(str(word))
        return word

    def matrix(self, rows: int, columns: int, bound: int = 3) -> Matrix:
        entries = list(islice(self._numbers, rows * columns))
        is_scripted = len(entries) == rows * columns
        drawn = matrix_of(rows, columns, entries) if is_scripted else super().matrix(rows, columns, bound)
        self.taken.append(as_python(texts(drawn)))
        return drawn
