"""Compute Markov parameters."""

from random import Random
from typing import Any

from exactlss.common.words import Word
from exactlss.deterministic.plain import Plain
from exactlss.files.documents import listing
from exactlss.planting.by_hand import SMALL, SPARSE, is_presentable, random_matrix
from exactlss.teaching.answers import Answer
from exactlss.teaching.kind import Faults, Values, assume, difference
from exactlss.teaching.kinds.shared import OfRealization, driven
from exactlss.teaching.notation import indexed, letters, matrices_of, product, tex
from exactlss.teaching.page import Page

# States, modes, inputs and outputs, and the lengths of the words.
_LEVELS = {1: (2, 2, 1, (1, 2, 3)), 2: (3, 2, 1, (2, 3, 4)), 3: (3, 3, 2, (2, 3, 4))}


class Markov(OfRealization):
    title = "Markov parameters"
    separate = True
    system: Plain
    words: tuple[Word, ...]

    def adapt(self, system: Any, random: Random) -> Values:
        return {"system": driven(system), "words": self._words(system.modes, random)}

    def draw(self, random: Random) -> Values:
        states, modes, channels, _ = _LEVELS[self.level]
        modes, entries = 1 if self.one_mode else modes, SMALL if states < 3 else SPARSE
        system = Plain(
            [random_matrix(random, states, states, entries) for _ in range(modes)],
            [random_matrix(random, states, channels, entries) for _ in range(modes)],
            random_matrix(random, channels, states, entries),
            random_matrix(random, channels, channels),
        )
        words = self._words(modes, random)
        # A word that is read backwards must give a wrong answer.
        for word in words:
            value = system.parameter(word)
            assume(not value.is_zero)
            assume(len(word) < 2 or modes == 1 or value != system.parameter(word[::-1]))
        assume(len(set().union(*words)) == modes and is_presentable(system))
        return {"system": system, "words": words}

    def _words(self, modes: int, random: Random) -> tuple[Word, ...]:
        return tuple(tuple(random.choices(range(modes), k=length)) for length in _LEVELS[self.level][3])

    @property
    def _named(self) -> dict[str, Word]:
        return {f"M{letters(word, self.system.modes)}": word for word in self.words}

    def state(self, page: Page) -> None:
        page.say(f"Compute the Markov parameters {listing([f'${x}$' for x in self._named])} of this system.")
        page.show(*matrices_of(self.system))

    def fields(self) -> dict[str, str]:
        rows, columns = self.system.D.shape
        return dict.fromkeys(
            self._named, "numbers" if rows * columns == 1 else f"{rows} x {columns} matrices"
        )

    def solve(self, page: Page) -> Values:
        system, values = self.system, {}
        for name, word in self._named.items():
            label, state, formulas = indexed("B", word[0], system.modes), system.B[word[0]], []
            for mode in word[1:]:
                A, label = system.A[mode], f"{indexed('A', mode, system.modes)} {label}"
                formulas.append(f"{label} = {product(A, state)} = {tex(A @ state)}")
                state = A @ state
            values[name] = system.C @ state
            lead = "By definition," if self.one_mode else f"The earliest mode picks $B_{word[0]}$, and"
            page.step(f"{lead} ${name} = C {label}$.{' Work from the right.' * bool(formulas)}")
            page.show(*formulas, f"{name} = {product(system.C, state)} = {tex(values[name])}", abreast=1)
        return values

    def check(self, answer: Answer) -> Faults:
        for name, word in self._named.items():
            expected = self.system.parameter(word)
            if expected != answer.matrix(name, *expected.shape) == self.system.parameter(word[::-1]):
                yield f"{name} is that of the reversed word: the earliest mode comes first"
            else:
                yield from difference(answer, name, expected)
