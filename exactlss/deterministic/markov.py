"""The Markov function: M(()) = D and M((s1, ..., sk)) = C A[sk] ... A[s2] B[s1]. A word lists modes, earliest first."""

from __future__ import annotations

import itertools
import numbers
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from exactlss import limits
from exactlss.algebra.entries import quoted
from exactlss.algebra.fields import Field
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.printing import counted
from exactlss.algebra.reading import MatrixLike, Reader, fitted, in_least_field
from exactlss.deterministic.system import System
from exactlss.errors import InputError

if TYPE_CHECKING:
    from sympy import ImmutableMatrix

Word = tuple[int, ...]


class Source(Protocol):
    """Whatever has a Markov function: a system or a table."""

    @property
    def modes(self) -> int: ...
    @property
    def inputs(self) -> int: ...
    @property
    def outputs(self) -> int: ...
    @property
    def _field(self) -> Field: ...
    def _parameter(self, word: Word) -> Matrix: ...


def checked_index(value: Any, what: str, bound: int | None = None) -> int:
    """A whole number from 0, below `bound` if there is one."""
    whole = type(value) is int or (isinstance(value, numbers.Integral) and not isinstance(value, bool))
    if not whole or value < 0 or (bound is not None and value >= bound):
        span = (
            "from 0 up"
            if bound is None
            else f"from 0 to {bound - 1}"
            if bound
            else "but there is none to choose"
        )
        raise InputError(f"{what}: expected a whole number {span}, found {quoted(value)}")
    return int(value)


def checked_word(word: Any, modes: int | None, what: str = "the word") -> Word:
    if isinstance(word, str | Mapping) or not isinstance(word, Iterable):
        raise InputError(f"{what}: expected a sequence of modes such as (0, 1), found {quoted(word)}")
    return tuple(
        checked_index(mode, f"the mode at place {i} of {what}", modes) for i, mode in enumerate(word)
    )


def count_words(modes: int, length: int) -> int:
    """The number of words up to a length, within the limits."""
    count = length + 1 if modes == 1 else (modes ** (min(length, 64) + 1) - 1) // (modes - 1)
    limits.WORDS.check(count, f"the number of words up to length {length}")
    limits.ENTRIES.check(
        count * length // (2 if modes == 1 else 1), f"the number of letters in words up to length {length}"
    )
    return int(count)


def words(modes: int, length: int) -> list[Word]:
    """All words up to a length, shortest first.

    >>> words(2, 2)
    [(), (0,), (1,), (0, 0), (0, 1), (1, 0), (1, 1)]
    """
    if not checked_index(modes, "modes"):
        raise InputError("modes: expected at least 1, found 0")
    count_words(modes, checked_index(length, "length"))
    return [word for k in range(length + 1) for word in itertools.product(range(modes), repeat=k)]


class MarkovTable:
    """Finitely many Markov parameters, by word. `modes` is one more than the highest mode, unless given."""

    def __init__(
        self, values: Mapping[Any, MatrixLike], modes: int | None = None, *, parameters: Sequence[Any] = ()
    ) -> None:
        if not isinstance(values, Mapping) or not values:
            raise InputError("a table maps at least one word to its matrix")
        limits.WORDS.check(len(values), "the number of words")
        if modes is not None and not checked_index(modes, "modes"):
            raise InputError("modes: expected at least 1, found 0")
        reader = Reader(parameters)
        read: dict[Word, Matrix] = {}
        for key, value in values.items():
            word = checked_word(key, modes, f"the word {quoted(key)}")
            name = f"the entry for {quoted(word)}"
            matrix = reader.matrix(value, name)
            read[word] = fitted(matrix, name, *next(iter(read.values()), matrix).shape, "as the first entry")
        ordered = sorted(read, key=lambda word: (len(word), word))
        (matrices,) = in_least_field([[read[word] for word in ordered]])
        self._values = dict(zip(ordered, matrices, strict=True))
        self._modes = modes or 1 + max((max(word) for word in read if word), default=0)
        self._first = matrices[0]
        limits.MODES.check(self._modes, "the number of modes")
        if not self.outputs:
            raise InputError("a table's matrices have a row for each output, found none")

    @property
    def modes(self) -> int:
        return self._modes

    @property
    def inputs(self) -> int:
        return self._first.columns

    @property
    def outputs(self) -> int:
        return self._first.rows

    @property
    def words(self) -> tuple[Word, ...]:
        return tuple(self._values)

    @property
    def length(self) -> int:
        """The greatest length up to which every word is present, or -1."""
        present = Counter(map(len, self._values))
        return next(k for k in itertools.count() if present[k] < self.modes**k) - 1

    @property
    def _field(self) -> Field:
        return self._first.field

    def _parameter(self, word: Word) -> Matrix:
        if word not in self._values:
            raise InputError(f"the table has no entry for the word {word}")
        return self._values[word]

    def __getitem__(self, word: Iterable[int]) -> ImmutableMatrix:
        return markov(self, word)

    def __iter__(self) -> Iterator[Word]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MarkovTable):
            return NotImplemented
        return (self.modes, self._values) == (other.modes, other._values)

    def __hash__(self) -> int:
        return hash((self.modes, *self._values.items()))

    def __repr__(self) -> str:
        sizes = f"{counted(len(self), 'word')} in {counted(self.modes, 'mode')}"
        return f"<MarkovTable of {self.outputs} x {self.inputs} matrices for {sizes}>"


def markov(source: Source, word: Iterable[int]) -> ImmutableMatrix:
    """The Markov parameter of a word.

    >>> markov(System(A=[2, 3], B=[5, 7], C=1), (0, 1, 1))
    Matrix([[45]])
    """
    return source._parameter(checked_word(word, source.modes)).public


def parameters_along(system: System, listed: Iterable[Word]) -> Iterator[tuple[Word, Matrix]]:
    """The Markov parameters of words listed shortest first, with one product for each whose prefix is listed."""
    earlier: dict[Word, Matrix] = {}
    for _, group in itertools.groupby(listed, key=len):
        states: dict[Word, Matrix] = {}
        for word in group:
            if word:
                known = earlier.get(word[:-1])
                states[word] = system._state(word) if known is None else system._A[word[-1]] @ known
            yield word, system._C @ states[word] if word else system._D
        earlier = states


def markov_table(system: System, length: int) -> MarkovTable:
    """The Markov parameters of all words up to a length."""
    listed = words(system.modes, length)
    limits.ENTRIES.check(
        len(listed) * (system.outputs + system.dimension) * system.inputs, "the number of entries"
    )
    return MarkovTable(dict(parameters_along(system, listed)), system.modes)
