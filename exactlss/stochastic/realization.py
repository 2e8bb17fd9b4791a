"""Algorithm 2 of the paper: the minimal innovation form, from the covariances of the output and the input alone.

Realize Psi = Lambda(y, u) Qu^-1, which gives yd. Take the covariances of yd from those of y, which leaves those of ys.
Realize [Psi, Lambda(ys, ys)], and solve its Riccati equation.
"""

from collections.abc import Iterable

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack
from exactlss.deterministic.equivalence import equivalent
from exactlss.deterministic.hankel import Selection, selected_words
from exactlss.deterministic.markov import MarkovTable, Word, parameters_along
from exactlss.deterministic.realization import ho_kalman
from exactlss.deterministic.system import System, wrong_kind
from exactlss.errors import InputError, UndecidedError, located
from exactlss.stochastic.associated import DIGITS, InnovationForm, innovation_of
from exactlss.stochastic.covariances import moments
from exactlss.stochastic.lyapunov import Lyapunov, average
from exactlss.stochastic.riccati import NO_PROCESS, NoInnovationError
from exactlss.stochastic.stability import stability
from exactlss.stochastic.table import CovarianceTable

# Finitely many covariances have other continuations than the one with the fewest states.
_MORE_STATES = "unless the process has more states than the table shows"


def _stable_realization(
    values: dict[Word, Matrix], table: CovarianceTable, selection: Selection | None
) -> System:
    system = ho_kalman(MarkovTable(values, table.modes), selection)
    if stability(Lyapunov(system._A, table._p)).holds is False:
        raise InputError(f"{NO_PROCESS}: their realization is not mean-square stable ({_MORE_STATES})")
    return system


def _input_responses(table: CovarianceTable, words: Iterable[Word]) -> dict[Word, Matrix]:
    if not table.inputs:
        return dict.fromkeys(words, table._yu._first)
    inverse = table._Qu.inverse()
    with located("yu"):
        return {word: table._yu._parameter(word) @ inverse for word in words}


def _require_one_response(joint: System, driven: System, *, found: bool) -> None:
    """The covariances of yd came from `driven`, so the answer has those of the table only if it responds alike."""
    inputs = range(driven.inputs)
    part = System._of(joint._A, [B.take(columns=inputs) for B in joint._B], joint._C, driven._D)
    word = equivalent(part, driven).word
    if word is None:
        return
    cause = f"the two realizations disagree about the response to the input on the word {word}"
    if found:
        raise UndecidedError(f"the table is too short: {cause}")
    raise InputError(f"a selection is too small: {cause}")


def covariance_realization(
    table: CovarianceTable,
    selection: Selection | None = None,
    input_selection: Selection | None = None,
    digits: int = DIGITS,
) -> InnovationForm:
    """`input_selection` is for Psi, and `selection` for [Psi, Lambda(ys, ys)], whose inputs are u and then y.

    A selection that is not given is found, and then every entry of the table is checked. With one that is given, only
    the words that it names are read, so a selection that is too small may go unnoticed.

    >>> from exactlss import StochasticSystem, covariance_table
    >>> form = covariance_realization(covariance_table(StochasticSystem(A="1/2", K="5/2", C=1), 2))
    >>> form.system.dimension, form.Qe
    (1, (Matrix([[4]]),))
    """
    if not isinstance(table, CovarianceTable):
        raise wrong_kind(table, "the table", "an exactlss.CovarianceTable")
    modes, inputs, outputs = table.modes, table.inputs, table.outputs
    with located("input_selection" if input_selection else "yu"):
        words = (
            table._yu.words
            if input_selection is None
            else selected_words(input_selection, modes, inputs, outputs)
        )
    responses = _input_responses(table, words)
    with located("the response to the input"):
        driven = _stable_realization(responses, table, input_selection)
    explained = moments(Lyapunov(driven._A, table._p), driven._B, driven._C, driven._D, [table._Qu] * modes)
    if selection is None:
        if () in table._yy._values and table._yy._first != average(table._p, table._Tyy):
            raise InputError(f"{NO_PROCESS}: yy of the empty word is not the mean of Tyy over the modes")
        words = ((), *(word for word in table._yy if word))
        known = dict(parameters_along(driven, words))
    else:
        words = selected_words(selection, modes, inputs + outputs, outputs)
        known = _input_responses(table, words)
    identity = Matrix.identity(RATIONALS, outputs)
    with located("yy"):
        joint = {
            word: hstack([known[word], table._yy._parameter(word) - ydyd if word else identity])
            for word, ydyd in parameters_along(System._of(driven._A, explained.G, driven._C, identity), words)
        }
    Ts = [Tyy - Td for Tyy, Td in zip(table._Tyy, explained.T, strict=True)]
    realization = _stable_realization(joint, table, selection)
    _require_one_response(realization, driven, found=selection is None and input_selection is None)
    try:
        return innovation_of(realization, table._p, table._Qu, Ts, digits)
    except NoInnovationError as error:
        raise InputError(f"{error} ({_MORE_STATES})") from None
