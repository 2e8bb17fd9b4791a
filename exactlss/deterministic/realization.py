"""Algorithm 1 of the paper, Ho-Kalman on a selection: A = H^-1 shifted, B = H^-1 input, C = output, D = M(())."""

from exactlss import costs
from exactlss.common import progress
from exactlss.common.errors import InputError, UndecidedError, counted
from exactlss.common.words import Selection, Word
from exactlss.deterministic.equivalence import equivalent
from exactlss.deterministic.hankel import find_selection, selected_matrices
from exactlss.deterministic.markov import Source, parameters_along
from exactlss.deterministic.plain import Plain


@progress.doing("solving the Hankel equations")
def realize_selection(source: Source, selection: Selection) -> Plain:
    states = len(selection.alpha)
    costs.expect(costs.hankel_solution(states, source.modes), f"an exact realization with {states} states")
    H, shifted, gains, output = selected_matrices(source, selection)
    try:
        A, B = [H.solve(each) for each in shifted], [H.solve(each) for each in gains]
    except ZeroDivisionError:
        raise InputError(
            f"the selection is singular: its {H.rows} x {H.rows} Hankel matrix has rank {H.rank()}"
        ) from None
    return Plain(A, B, output, source.parameter(()))


@progress.doing("checking the realization")
def first_mismatch(system: Plain, source: Source) -> Word | None:
    if isinstance(source, Plain):
        return equivalent(system, source).word
    found = parameters_along(system, source.values)
    return next((word for word, value in found if value != source.parameter(word)), None)


def ho_kalman(source: Source, selection: Selection | None = None) -> Plain:
    """A minimal realization, checked against the whole source. Without a selection, one is found."""
    system = realize_selection(source, find_selection(source) if selection is None else selection)
    word = first_mismatch(system, source)
    if word is None:
        return system
    if selection is not None:
        size = counted(system.dimension, "state")
        raise InputError(
            f"the selection is too small: its realization, with {size}, is wrong on the word {word}"
        )
    raise UndecidedError(
        f"the table is too short: the {counted(system.dimension, 'state')} that its complete part needs "
        f"cannot give the entry for the word {word}"
    )
