"""A system as the answer to a problem: its fields, and whether it realizes what was given."""

from collections.abc import Callable

from exactlss.common.errors import counted
from exactlss.common.words import Word
from exactlss.deterministic.hankel import find_selection, selected_words
from exactlss.deterministic.markov import Source
from exactlss.deterministic.plain import Plain
from exactlss.deterministic.realization import first_mismatch
from exactlss.planting.parts import zeros
from exactlss.teaching.answers import Answer
from exactlss.teaching.kind import Faults, Near, Values, shown
from exactlss.teaching.kinds.shared import largest, word_text
from exactlss.teaching.notation import indexed

_MOST_STATES = 6


def names_of(symbol: str, modes: int) -> list[str]:
    return [indexed(symbol, mode, modes).replace("_", "") for mode in range(modes)]


def system_fields(source: Source) -> dict[str, str]:
    one = source.modes == 1
    B = ("a column" if one else "columns") if source.inputs == 1 else "a column for each input"
    return (
        dict.fromkeys(names_of("A", source.modes), "a square matrix" if one else "square matrices")
        | dict.fromkeys(names_of("B", source.modes), B)
        | {"C": "a row" + " for each output" * (source.outputs > 1)}
        | {"D": "a number" if source.inputs * source.outputs == 1 else "a matrix"}
    )


def system_values(system: Plain) -> Values:
    return dict(zip(system_fields(system), [*system.A, *system.B, system.C, system.D], strict=True))


def is_too_large_to_check(answer: Answer, states: int, enough: int) -> bool:
    """A system with too many states is wrong in any case, so what else fails is sought only where that is quick."""
    return states > (enough if answer.has_roots else max(enough, _MOST_STATES))


def too_many_states(found: int, enough: int) -> str:
    return f"it has {counted(found, 'state')} and {enough} {'is' if enough == 1 else 'are'} enough"


def mismatch(answer: Answer, system: Plain, source: Source) -> Word | None:
    """A word on which the system does not agree with the source.

    Within a tolerance, the words of a selection decide, as they fix a minimal system. The scale is the largest
    parameter so far, since a small one may be the difference of large terms.
    """
    if (exact := first_mismatch(system, source)) is None or answer.is_exact:
        return exact
    words = (
        selected_words(find_selection(source), source.modes) if isinstance(source, Plain) else source.values
    )
    sizes = {word: largest(source.parameter(word)) for word in words}
    first = next(filter(None, sizes.values()), 1)
    for word in sizes:
        scale = max(size for other, size in sizes.items() if len(other) <= len(word)) or first
        if not answer.agrees(system.parameter(word), source.parameter(word), scale):
            return word
    return None


def realization_faults(
    answer: Answer,
    source: Source,
    enough: int,
    agreement: str,
    copied: int = 0,
    naming: Callable[[Word], str] | None = None,
) -> Faults:
    """For an answer that must be a system with `enough` states, and agree with the source.

    One with as many states as could be `copied` from the statement earns nothing.
    """
    A, B = names_of("A", source.modes), names_of("B", source.modes)
    states, shape = answer.matrix(A[0]).rows, (source.outputs, source.inputs)
    if is_too_large_to_check(answer, states, enough):
        yield too_many_states(states, enough)
        return
    system = Plain(
        [answer.matrix(name, states, states) for name in A],
        [answer.matrix(name, states, source.inputs) for name in B],
        answer.matrix("C", source.outputs, states),
        answer.matrix("D", *shape) if answer.has("D") else zeros(*shape),
    )
    if (word := mismatch(answer, system, source)) is not None:
        found, expected = shown(system.parameter(word)), shown(source.parameter(word))
        assumed = "; D is not filled in, and so counts as 0" * (not word and not answer.has("D"))
        where = f"on the word {word_text(word)}" if source.modes > 1 else f"in M({len(word)})"
        yield f"differs {naming(word) if naming else where}: it gives {found}, not {expected}{assumed}"
    elif states > enough:
        surplus = f"{agreement}, but {too_many_states(states, enough)}"
        yield surplus if 0 < copied <= states else Near(surplus)
    elif states < enough:
        yield f"it has {counted(states, 'state')}, and it takes {enough}"
