"""Algorithm 2 of the paper: the minimal innovation form, from the covariances of the output and the input alone.

Realize Psi = Lambda(y, u) Qu^-1, which gives yd. Take the covariances of yd from those of y, which leaves those of ys.
Realize [Psi, Lambda(ys, ys)], and solve its Riccati equation.
"""

from collections.abc import Iterable

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack
from exactlss.common.errors import InputError, NotStableError, UndecidedError, located, warn
from exactlss.common.words import Selection, Word
from exactlss.deterministic.equivalence import equivalent
from exactlss.deterministic.hankel import selected_words
from exactlss.deterministic.markov import Table, parameters_along
from exactlss.deterministic.plain import Plain
from exactlss.deterministic.realization import first_mismatch, ho_kalman
from exactlss.stochastic.associated import DIGITS, Form, covariance_record, innovation_of
from exactlss.stochastic.covariances import Stationary
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import require_stable
from exactlss.stochastic.noisy import Noisy
from exactlss.stochastic.nonexistence import NO_PROCESS
from exactlss.stochastic.obstacles import NoInnovationError
from exactlss.stochastic.switching import Switching, average
from exactlss.stochastic.table import Measured

# Finitely many covariances have other continuations than the one with the fewest states.
_MORE_STATES = "unless the process has more states than the table shows"


def _stable_realization(values: dict[Word, Matrix], table: Measured, selection: Selection | None) -> Plain:
    system = ho_kalman(Table(values, table.modes), selection)
    try:
        require_stable(Lyapunov(system.A, Switching(table.p)))
    except NotStableError:
        raise InputError(
            f"{NO_PROCESS}: their realization is not mean-square stable ({_MORE_STATES})"
        ) from None
    return system


def _input_responses(table: Measured, words: Iterable[Word]) -> dict[Word, Matrix]:
    if not table.inputs:
        return dict.fromkeys(words, table.yu.first)
    inverse = table.Qu.inverse()
    with located("yu"):
        return {word: table.yu.parameter(word) @ inverse for word in words}


def _require_one_response(joint: Plain, driven: Plain, *, found: bool) -> None:
    """The covariances of yd came from `driven`, so the answer has those of the table only if it responds alike."""
    inputs = range(driven.inputs)
    part = Plain(joint.A, [B.take(columns=inputs) for B in joint.B], joint.C, driven.D)
    word = equivalent(part, driven).word
    if word is None:
        return
    cause = f"the two realizations disagree about the response to the input on the word {word}"
    if found:
        raise UndecidedError(f"the table is too short: {cause}")
    raise InputError(f"a selection is too small: {cause}")


def _joint_entries(table: Measured, driven_part: Plain, responses: dict[Word, Matrix]) -> dict[Word, Matrix]:
    """[Psi, Lambda(ys, ys)] on the words of the `responses` Psi. `driven_part` gives Lambda(yd, yd), and I at once."""
    with located("yy"):
        return {
            word: hstack([responses[word], table.yy.parameter(word) - ydyd if word else ydyd])
            for word, ydyd in parameters_along(driven_part, responses)
        }


def _warn_of_unread_entries(table: Measured, driven: Plain, driven_part: Plain, realization: Plain) -> None:
    """A selection reads few words, and the others show if it is too small."""
    word = first_mismatch(driven, Table(_input_responses(table, table.yu.values), table.modes))
    if word is None:
        responses = dict(parameters_along(driven, dict.fromkeys([(), *table.yy.values])))
        word = first_mismatch(realization, Table(_joint_entries(table, driven_part, responses), table.modes))
    if word is not None:
        warn(f"the result lacks the table's covariances on the word {word}, so a selection may be too small")


def covariance_realization(
    table: Measured,
    selection: Selection | None = None,
    input_selection: Selection | None = None,
    digits: int = DIGITS,
) -> Form:
    """`input_selection` is for Psi, and `selection` for [Psi, Lambda(ys, ys)]."""
    modes, outputs = table.modes, table.outputs
    words = tuple(table.yu.values) if input_selection is None else selected_words(input_selection, modes)
    responses = _input_responses(table, words)
    with located("the response to the input"):
        driven = _stable_realization(responses, table, input_selection)
    explained = Stationary(
        Noisy.of(driven, table.p, table.Qu, [Matrix.zeros(RATIONALS, 0, 0)] * modes, 1)
    ).input
    if selection is None:
        if () in table.yy.values and table.yy.first != average(table.p, table.Tyy):
            raise InputError(f"{NO_PROCESS}: yy of the empty word is not the mean of Tyy over the modes")
        words = ((), *(word for word in table.yy.values if word))
        known = dict(parameters_along(driven, words))
    else:
        words = selected_words(selection, modes)
        known = _input_responses(table, words)
    driven_part = Plain(driven.A, explained.G, driven.C, Matrix.identity(RATIONALS, outputs))
    joint = _joint_entries(table, driven_part, known)
    Ts = [Tyy - Td for Tyy, Td in zip(table.Tyy, explained.T, strict=True)]
    realization = _stable_realization(joint, table, selection)
    _require_one_response(realization, driven, found=selection is None and input_selection is None)
    if selection is not None or input_selection is not None:
        _warn_of_unread_entries(table, driven, driven_part, realization)
    try:
        return innovation_of(covariance_record(realization, table.p, table.Qu, Ts), digits)
    except NoInnovationError as error:
        raise InputError(f"{error} ({_MORE_STATES})") from None
    except UndecidedError as error:
        raise UndecidedError(f"{error}, or the covariances in the table may be those of no process") from None
