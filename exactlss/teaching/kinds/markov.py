"""Compute Markov parameters."""

from random import Random

from exactlss.common.words import Word
from exactlss.deterministic.plain import Plain
from exactlss.planting.by_hand import SMALL, SPARSE, is_presentable, random_matrix
from exactlss.teaching.answers import Answer
from exactlss.teaching.kind import Given, Kind, Values, first_difference, shown
from exactlss.teaching.notation import letters, matrices_of, product, tex
from exactlss.teaching.page import Page

# States, modes, inputs and outputs, and the lengths of the words.
_LEVELS = {1: (2, 2, 1, (1, 2, 3)), 2: (3, 2, 1, (2, 3, 4)), 3: (3, 3, 2, (2, 3, 4))}


def _draw(random: Random, level: int, case: float, modes: int | None = None) -> Given | None:
    states, usual, channels, lengths = _LEVELS[level]
    modes = modes or usual
    entries = SMALL if states < 3 else SPARSE
    system = Plain(
        [random_matrix(random, states, states, entries) for _ in range(modes)],
        [random_matrix(random, states, channels, entries) for _ in range(modes)],
        random_matrix(random, channels, states, entries),
        random_matrix(random, channels, channels),
    )
    words = tuple(tuple(random.choices(range(modes), k=length)) for length in lengths)
    # A word that is read backwards must give a wrong answer.
    telling = all(
        not system.parameter(word).is_zero
        and (len(word) < 2 or modes == 1 or system.parameter(word) != system.parameter(word[::-1]))
        for word in words
    )
    every_mode = len({mode for word in words for mode in word}) == modes
    return Given(system, words=words) if telling and every_mode and is_presentable(system) else None


def _name(word: Word) -> str:
    return f"M{letters(word)}"


def _state(given: Given, page: Page) -> None:
    *first, last = (f"${_name(word)}$" for word in given.words)
    page.say(f"Compute the Markov parameters {', '.join(first)} and {last} of this system.")
    page.show(*matrices_of(given.system))


def _fields(given: Given) -> dict[str, str]:
    rows, columns = given.system.D.shape
    hint = "numbers" if rows * columns == 1 else f"{rows} x {columns} matrices"
    return dict.fromkeys(map(_name, given.words), hint)


def _solve(given: Given, page: Page) -> Values:
    system, values = given.system, {}
    for word in given.words:
        label, state = f"B_{word[0]}", system.B[word[0]]
        formulas = []
        for mode in word[1:]:
            label, before, state = f"A_{mode} {label}", state, system.A[mode] @ state
            formulas.append(f"{label} = {product(system.A[mode], before)} = {tex(state)}")
        value = values[_name(word)] = system.C @ state
        advice = " Work from the right." if formulas else ""
        lead = f"The earliest mode picks $B_{word[0]}$, and" if system.modes > 1 else "By definition,"
        page.step(f"{lead} ${_name(word)} = C {label}$.{advice}")
        page.show(*formulas, f"{_name(word)} = {product(system.C, state)} = {tex(value)}", abreast=1)
    return values


def _fault(given: Given, answer: Answer) -> str | None:
    faults = []
    for word in given.words:
        expected = given.system.parameter(word)
        found = answer.matrix(_name(word), *expected.shape)
        if found == expected:
            continue
        if found == given.system.parameter(word[::-1]):
            faults.append(f"{_name(word)} is that of the reversed word: the earliest mode comes first")
        elif expected.shape == (1, 1):
            faults.append(f"{_name(word)} is {shown(expected)}, not {shown(found)}")
        else:
            faults.append(f"{_name(word)} is wrong in {first_difference(found, expected)}")
    return "; ".join(faults) or None


KIND = Kind(
    "Markov parameters",
    {"system": Plain, "words": tuple},
    _draw,
    _state,
    _fields,
    _solve,
    _fault,
    separate=True,
)
