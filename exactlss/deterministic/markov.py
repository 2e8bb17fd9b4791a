"""The Markov function: M(()) = D and M((s1, ..., sk)) = C A[sk] ... A[s2] B[s1]. A word lists modes, earliest first."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from exactlss import limits
from exactlss.algebra.fields import Field
from exactlss.algebra.matrix import Matrix, in_least_field
from exactlss.common import progress
from exactlss.common.errors import InputError
from exactlss.common.words import Word
from exactlss.deterministic.plain import Plain


def count_words(modes: int, length: int) -> int:
    """The number of words up to a length, within the limits."""
    count: int = length + 1 if modes == 1 else (modes ** (min(length, 64) + 1) - 1) // (modes - 1)
    limits.WORDS.check(count, f"the number of words up to length {length}")
    limits.ENTRIES.check(
        count * length // (2 if modes == 1 else 1), f"the number of letters in words up to length {length}"
    )
    return count


def words(modes: int, length: int) -> list[Word]:
    """All words up to a length, shortest first."""
    count_words(modes, length)
    return [word for k in range(length + 1) for word in itertools.product(range(modes), repeat=k)]


@dataclass(frozen=True)
class Table:
    """Finitely many Markov parameters of one shape. They are kept shortest word first, over one field."""

    values: Mapping[Word, Matrix]
    modes: int

    def __post_init__(self) -> None:
        ordered = sorted(self.values, key=lambda word: (len(word), word))
        (matrices,) = in_least_field([[self.values[word] for word in ordered]])
        vars(self).update(values=dict(zip(ordered, matrices, strict=True)))

    def __hash__(self) -> int:
        return hash((self.modes, *self.values.items()))

    @property
    def first(self) -> Matrix:
        return next(iter(self.values.values()))

    @property
    def inputs(self) -> int:
        return self.first.columns

    @property
    def outputs(self) -> int:
        return self.first.rows

    @property
    def field(self) -> Field:
        return self.first.field

    @property
    def length(self) -> int:
        """The greatest length up to which every word is present, or -1."""
        present = Counter(map(len, self.values))
        return next(k for k in itertools.count() if present[k] < self.modes**k) - 1

    def parameter(self, word: Word) -> Matrix:
        if word not in self.values:
            raise InputError(f"the table has no entry for the word {word}")
        return self.values[word]


Source = Plain | Table
"""Whatever has a Markov function."""


def parameters_along(system: Plain, listed: Iterable[Word]) -> Iterator[tuple[Word, Matrix]]:
    """The Markov parameters of words listed shortest first, with one product for each whose prefix is listed."""
    earlier: dict[Word, Matrix] = {}
    for _, group in itertools.groupby(listed, key=len):
        states: dict[Word, Matrix] = {}
        for word in group:
            if word:
                known = earlier.get(word[:-1])
                states[word] = system.state(word) if known is None else system.A[word[-1]] @ known
            yield word, system.C @ states[word] if word else system.D
        earlier = states


@progress.doing("computing the Markov parameters")
def markov_table(system: Plain, length: int) -> Table:
    """The Markov parameters of all words up to a length."""
    listed = words(system.modes, length)
    limits.ENTRIES.check(
        len(listed) * (system.outputs + system.dimension) * system.inputs, "the number of entries"
    )
    return Table(dict(parameters_along(system, listed)), system.modes)
