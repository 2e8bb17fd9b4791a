"""What makes a kind of problem: how to draw one, state it, work it and check an answer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import counted
from exactlss.common.words import Word
from exactlss.deterministic.markov import Source
from exactlss.deterministic.plain import Plain
from exactlss.deterministic.realization import first_mismatch
from exactlss.planting.parts import zeros
from exactlss.teaching.answers import Answer
from exactlss.teaching.page import Page
from exactlss.text.entries import text_of

Values = dict[str, Any]

_MOST_STATES = 6


@dataclass(frozen=True)
class Given:
    """The data of a problem, as records. Its statement, its solution and its grading depend on nothing else."""

    system: Any = None
    other: Any = None
    table: Any = None
    words: tuple[Word, ...] = ()


@dataclass(frozen=True)
class Kind:
    title: str
    needs: dict[str, type]
    """The parts of Given that it uses, and the type of each."""
    draw: Callable[..., Given | None]
    """One attempt, from a Random, a level and a number in [0, 1). That picks the case (say, yes or no) and is kept
    between attempts, so that a case that is easier to draw does not come up more often. Some take `modes=1`."""
    state: Callable[[Given, Page], None]
    fields: Callable[[Given], dict[str, str]]
    """The lines of an answer, with a hint for each."""
    solve: Callable[[Given, Page], Values]
    """Writes the steps, and returns the value of each field."""
    fault: Callable[[Given, Answer], str | None]
    """What is wrong with an answer, if anything."""
    separate: bool = False
    """Whether each field is right or wrong by itself, and so earns its share of partial credit."""


class Near(str):
    """A fault that leaves half of the problem solved."""

    __slots__ = ()


def shown(value: Any) -> str:
    """An entry or a 1 x 1 matrix, short enough for feedback."""
    text = text_of(value.numbers()[0] if isinstance(value, Matrix) else value)
    return text if len(text) <= 30 else text[:27] + "..."


def first_difference(found: Matrix, expected: Matrix) -> str:
    place = next(i for i, entry in enumerate((found - expected).numbers()) if entry != 0)
    row, column = divmod(place, found.columns)
    return f"row {row + 1}, column {column + 1}"


def is_too_large_to_check(answer: Answer, states: int, enough: int) -> bool:
    """A system with too many states is wrong in any case, so what else fails is sought only where that is quick."""
    return states > (enough if answer.has_roots else max(enough, _MOST_STATES))


def too_many_states(found: int, enough: int) -> str:
    return f"it has {counted(found, 'state')} and {enough} {'is' if enough == 1 else 'are'} enough"


def system_fields(given: Given) -> dict[str, str]:
    modes = (given.table or given.system).modes
    return (
        {f"A{mode}": "square matrices" for mode in range(modes)}
        | {f"B{mode}": "columns" for mode in range(modes)}
        | {"C": "a row", "D": "a number"}
    )


def system_values(system: Plain) -> Values:
    return dict(zip(system_fields(Given(system)), [*system.A, *system.B, system.C, system.D], strict=True))


def realization_fault(answer: Answer, source: Source, enough: int, agreement: str) -> str | None:
    """For an answer that must be a system with `enough` states, and agree with the source."""
    states = answer.matrix("A0").rows
    if is_too_large_to_check(answer, states, enough):
        return too_many_states(states, enough)
    modes = range(source.modes)
    system = Plain(
        [answer.matrix(f"A{mode}", states, states) for mode in modes],
        [answer.matrix(f"B{mode}", states, source.inputs) for mode in modes],
        answer.matrix("C", source.outputs, states),
        answer.matrix("D", source.outputs, source.inputs)
        if answer.has("D")
        else zeros(source.outputs, source.inputs),
    )
    if (word := first_mismatch(system, source)) is not None:
        found, expected = shown(system.parameter(word)), shown(source.parameter(word))
        assumed = "; D is not filled in, and so counts as 0" * (not word and not answer.has("D"))
        return f"differs on the word {word_text(word)}: it gives {found}, not {expected}{assumed}"
    surplus = f"{agreement}, but {too_many_states(states, enough)}"
    # Copying the given system earns nothing.
    is_copy = isinstance(source, Plain) and states >= source.dimension
    return None if states <= enough else surplus if is_copy else Near(surplus)


def word_text(word: Word) -> str:
    return f"({', '.join(map(str, word[:12]))}{', ...' if len(word) > 12 else ''})"
