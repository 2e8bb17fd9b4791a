"""Algorithm 1 of the paper, Ho-Kalman on a selection: A = H^-1 shifted, B = H^-1 input, C = output, D = M(())."""

from exactlss.algebra.printing import counted
from exactlss.deterministic.equivalence import equivalent
from exactlss.deterministic.hankel import Selection, find_selection, selected_matrices
from exactlss.deterministic.markov import MarkovTable, Source, Word, parameters_along
from exactlss.deterministic.system import System
from exactlss.errors import InputError, UndecidedError


def _realize_selection(source: Source, selection: Selection) -> System:
    H, shifted, gains, output = selected_matrices(source, selection)
    try:
        A, B = [H.solve(each) for each in shifted], [H.solve(each) for each in gains]
    except ZeroDivisionError:
        raise InputError(
            f"the selection is singular: its {H.rows} x {H.rows} Hankel matrix has rank {H.rank()}"
        ) from None
    return System._of(A, B, output, source._parameter(()))


def _first_mismatch(system: System, source: System | MarkovTable) -> Word | None:
    if isinstance(source, System):
        return equivalent(system, source).word
    found = parameters_along(system, source.words)
    return next((word for word, value in found if value != source._parameter(word)), None)


def ho_kalman(source: System | MarkovTable, selection: Selection | None = None) -> System:
    """A minimal realization, checked against the whole source. Without a selection, one is found.

    >>> fibonacci = MarkovTable({(0,) * k: value for k, value in enumerate([0, 1, 1, 2, 3, 5])})
    >>> ho_kalman(fibonacci).A[0].tolist()
    [[0, 1], [1, 1]]
    """
    system = _realize_selection(source, find_selection(source) if selection is None else selection)
    word = _first_mismatch(system, source)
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
