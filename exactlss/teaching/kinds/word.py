"""Find a word that tells two systems apart, or show that there is none."""

from dataclasses import replace
from functools import partial
from random import Random
from typing import Any

from exactlss.common.words import Word
from exactlss.deterministic.equivalence import difference, equivalent
from exactlss.deterministic.markov import words
from exactlss.deterministic.minimization import minimize
from exactlss.deterministic.plain import Plain
from exactlss.planting.by_hand import is_presentable, kinds_of, random_matrix, scrambled, with_entry
from exactlss.planting.deterministic import CORE, feeds
from exactlss.planting.parts import zeros
from exactlss.teaching.answers import Answer
from exactlss.teaching.kind import Faults, Values, assume, shown
from exactlss.teaching.kinds.closure import trials
from exactlss.teaching.kinds.shared import OfRealization, driven, require, word_text
from exactlss.teaching.notation import SECOND, grid, letters, matrices_of, tex
from exactlss.teaching.page import Page

_SHARE_EQUIVALENT = 0.2
# The numbers of minimal, unreachable and unobservable states of the second system, before it is changed.
_STATES = {1: [(2, 0, 0)], 2: [(2, 1, 0), (2, 0, 1)], 3: [(3, 0, 0)]}
_WEIGHTS = (-2, -1, -1, 1, 1, 2)
_LONGEST_GUESS = 7


def _sparse(random: Random, kinds: list[int], word: Word) -> tuple[Plain, Plain]:
    """A system, and the same with one entry changed, on the path that the word takes from input to output.

    Few other entries are not zero, since dense systems that differ at all differ on nearly every long word.
    """
    size, modes = len(kinds), range(2)
    path = [state for state in range(size) if kinds[state] == CORE]
    path[1:1] = [state for state in range(size) if kinds[state] != CORE]
    path += random.choices(path, k=len(word) - size)
    steps = list(zip(word[1:], path[1:], path, strict=False))
    changed = random.choice([x for x in steps if not feeds(kinds[x[2]], kinds[x[1]])] or steps)
    steps += [
        (mode, random.randrange(size), random.randrange(size)) for mode in random.choices(modes, k=size)
    ]
    starts = [path[0] if mode == word[0] else random.choice(path) for mode in modes]
    weight = partial(random.choice, _WEIGHTS)
    A = [zeros(size, size) for _ in modes]
    for mode, to, source in steps:
        A[mode] = with_entry(A[mode], to, source, weight() * feeds(kinds[source], kinds[to]))
    B = [with_entry(zeros(size, 1), start, 0, weight()) for start in starts]
    C = with_entry(zeros(1, size), 0, path[-1], weight())
    system = Plain(list(A), B, C, random_matrix(random, 1, 1))
    mode, to, source = changed
    A[mode] = with_entry(A[mode], to, source, A[mode][to, source] + random.choice((1, -1)))
    return system, replace(system, A=A)


def _is_hard_to_guess(gap: Plain, shortest: int) -> bool:
    """Whether the first word with a parameter that is not zero has this length, and few of any length have one."""
    states = list(gap.B)
    for length in range(1, _LONGEST_GUESS + 1):
        telling = sum(not (gap.C @ state).is_zero for state in states)
        if telling != (length == shortest) if length <= shortest else telling > 2**length // 4:
            return False
        states = [image for state in states for A in gap.A if not (image := A @ state).is_zero]
    return True


class Distinguish(OfRealization):
    title = "Telling two systems apart"
    forms = (False,)
    system: Plain
    other: Plain

    def adapt(self, system: Any, random: Random) -> Values:
        require(driven(system, single=True).dimension > 1, "several states")
        A, mode = list(system.A), random.randrange(system.modes)
        row, column = random.choices(range(system.dimension), k=2)
        A[mode] = with_entry(A[mode], row, column, A[mode][row, column] + int(self.case >= _SHARE_EQUIVALENT))
        return {"system": system, "other": scrambled(random, replace(system, A=A))}

    def draw(self, random: Random) -> Values:
        level, case = self.level, self.case
        states = random.choice(_STATES[level])
        # The case picks the shortest word too, so that each is as likely as any other.
        word = words(2, level + 1)[-1 - int(case * 2**20) % 2 ** (level + 1)]
        twin, changed = _sparse(random, kinds_of(*states), word)
        # Equivalent pairs pass the same tests, so that they look like the others.
        assume(twin.parameter(word) != changed.parameter(word))
        assume(_is_hard_to_guess(difference(twin, changed), len(word)))
        core = minimize(twin)
        assume(core.dimension == states[0])
        one, other = scrambled(random, core), scrambled(random, twin if case < _SHARE_EQUIVALENT else changed)
        assume(is_presentable(one) and is_presentable(other) and other.B != one.B)
        return {"system": one, "other": other}

    def state(self, page: Page) -> None:
        page.say("Find a word on which the Markov parameters of the system")
        page.show(*matrices_of(self.system))
        page.say("differ from those of the system")
        page.show(*matrices_of(self.other, SECOND))
        page.say(
            "Any such word will do. If there is none, so that the systems are equivalent, answer `none`."
        )

    def fields(self) -> dict[str, str]:
        return {"word": "modes in round brackets, or none"}

    def solve(self, page: Page) -> Values:
        one, other = self.system, self.other
        page.step(rf"The empty word does not tell them apart, as $D = \tilde{{D}} = {tex(one.D)}$.")
        page.step(
            "Follow both systems along each word $w$, shortest first. The word $(s)$ leads to the states $x = B_s$ and "
            r"$\tilde{x} = \tilde{B}_s$, and one more letter $s$ multiplies them by $A_s$ and $\tilde{A}_s$. Then "
            r"$M(w) = C x$ and $\tilde{M}(w) = \tilde{C} \tilde{x}$. Let $z$ be $x$ and $\tilde{x}$ together. If $z$ "
            "is a combination of earlier ones, then so is all that follows from it, and the word need not be extended."
        )
        both, found = difference(one, other), None
        rows = [["w", r"x^\top", r"\tilde{x}^\top", "M(w)", r"\tilde{M}(w)", "z"]]
        for trial in trials(both.B, both.A):
            word = trial.path
            values = one.parameter(word), other.parameter(word)
            terms = trial.in_terms_of("z")
            states = (tex(system.state(word).T) for system in (one, other))
            note = rf"\text{{new: }} {terms}" if trial.is_new else terms
            rows.append([letters(word), *states, *map(tex, values), note])
            if values[0] != values[1]:
                found = word
                break
        rows[1][0] = rf"\hline {rows[1][0]}"
        page.show(grid("array", rows, "l|cc|rr|l"))
        page.step(
            "No word is left to extend. Every $z$ that a word can lead to is a combination of those in the table, and "
            r"on each of those $C x = \tilde{C} \tilde{x}$. So no word tells the systems apart: they are equivalent."
            if found is None
            else f"The systems differ on ${letters(found)}$, and on no shorter word."
        )
        return {"word": "none" if found is None else found}

    def check(self, answer: Answer) -> Faults:
        one, other = self.system, self.other
        word, shortest = answer.word("word", one.modes), equivalent(one, other).word
        if word is None and shortest is not None:
            yield f"the systems do differ, on the word {word_text(shortest)}"
        elif word is not None and one.parameter(word) == other.parameter(word):
            yield f"both systems give {shown(one.parameter(word))} on the word {word_text(word)}"
            if one.parameter(word[::-1]) != other.parameter(word[::-1]):
                yield "they differ on its reverse, but the earliest mode comes first"
            elif shortest is None:
                yield "they are equivalent"
