"""Algorithm 2: the minimal innovation form from the covariances of the output and the input.

It realizes Psi = Lambda(y, u) Qu^-1, subtracts the covariances of yd from those of y, realizes
[Psi, Lambda(ys, ys)], and solves the Riccati equation.
"""

import numpy as np

from exactlss.common.errors import InputError, NotStableError, UndecidedError
from exactlss.common.scope import table_scope
from exactlss.common.words import Selection, Word
from numeric.asking import checked, in_range
from numeric.deterministic.arrays import EPS, Array, symmetric, transposed
from numeric.deterministic.confidence import drift_doubt, warn_of
from numeric.deterministic.markov import Entries, MarkovTable, markov, response
from numeric.deterministic.realization import realized
from numeric.deterministic.system import System
from numeric.stochastic.associated import associated_stochastic
from numeric.stochastic.covariances import moments
from numeric.stochastic.innovation import InnovationForm, form_of
from numeric.stochastic.riccati import ACCURACY, NO_PROCESS, SINGULAR, UnfitCovariancesError, degenerate
from numeric.stochastic.stability import require_stable
from numeric.stochastic.system import StochasticSystem
from numeric.stochastic.table import CovarianceTable

UNLESS = "unless the process has more states than the table or the selection shows"


def input_table(table: CovarianceTable) -> MarkovTable:
    """Psi, the Markov function from u to y."""
    if not table.inputs:
        listed = [(), *table.yy]
        return MarkovTable({word: np.zeros((table.outputs, 0)) for word in listed}, table.modes)
    if () not in table.yu:
        raise InputError("yu has no entry for the empty word")
    inverse = np.linalg.inv(table.Qu)
    return MarkovTable({word: M @ inverse for word, M in table.yu.items()}, table.modes)


def joint_table(table: CovarianceTable, input_model: System) -> tuple[MarkovTable, Array]:
    """The table of [Psi, Lambda(ys, ys)] and Ts, given a realization of Psi."""
    A, C = input_model.A, input_model.C
    require_stable(A, table.p)
    _, Gd, Td = moments(A, input_model.B, C, input_model.D, table.p, table.Qu)
    psi, driven = input_table(table), System(A, Gd, C)
    values = {
        word: np.hstack([psi[word], M - markov(driven, word)]) for word, M in table.yy.items() if word in psi
    }
    values[()] = np.hstack([psi[()], np.eye(table.outputs)])
    return MarkovTable(values, table.modes), symmetric(table.Tyy - Td)


@in_range
def covariance_realization(
    table: CovarianceTable, selection: Selection | None = None, input_selection: Selection | None = None
) -> InnovationForm:
    """Stochastic realization: the minimal innovation form with these covariances, by the paper's Algorithm 2.

    A selection that is not given is found. Given both, only the words that they name are needed, and the result is not
    confident if it misses the table's other entries.

    Parameters
    ----------
    table : CovarianceTable
    selection, input_selection : Selection, optional
        For [Psi, Lambda(ys, ys)], whose inputs are u and y, and for Psi, the Markov function from u to y.

    Returns
    -------
    InnovationForm

    Examples
    --------
    >>> from numeric import covariance_table
    >>> covariance_realization(covariance_table(StochasticSystem(A=0.5, K=2.5, C=1), 4)).Qe.round(9).tolist()
    [[[4.0]]]
    """
    checked(table, CovarianceTable, name="the table")
    try:
        system, doubt = _innovation_system(table, selection, input_selection)
    except NotStableError:
        raise NotStableError(f"{NO_PROCESS}: their realization is not mean-square stable, {UNLESS}") from None
    except UnfitCovariancesError as error:
        # These verdicts are about the covariances as the realization continues them.
        raise InputError(f"{error}, {UNLESS}") from None
    # Qe is what is left of Tyy after a subtraction, so the rounding errors of Tyy may be all that gives it full rank.
    doubt = doubt or drift_doubt(EPS, _least_shares(system.Qv, table.Tyy).min())
    warn_of(doubt, f"the realization of order {system.dimension}")
    return form_of(system, doubt, table_scope(table.modes, system.setting))


def _innovation_system(
    table: CovarianceTable, selection: Selection | None, input_selection: Selection | None
) -> tuple[StochasticSystem, str]:
    psi = input_table(table)
    if table.inputs or input_selection is not None:
        model, input_doubt, _, is_input_clear = realized(psi, input_selection)
    else:
        model, input_doubt, is_input_clear = System(np.zeros((table.modes, 0, 0)), C=psi[()]), "", True
    joint, Ts = joint_table(table, model)
    _require_noise(Ts, table.Tyy)
    associated, doubt, _, is_clear = realized(joint, selection, _terms(table, joint, model))
    mismatch = _input_mismatch(table, associated, Ts) if selection is input_selection is None else ""
    doubt = mismatch or input_doubt or doubt
    try:
        return associated_stochastic(associated, table.p, table.Qu, Ts), doubt
    except InputError as error:
        if (is_input_clear and is_clear and not mismatch) or None not in (selection, input_selection):
            raise
        raise UndecidedError(f"the order is not confident ({doubt}), and with it {error}") from None


def _input_mismatch(table: CovarianceTable, associated: System, Ts: Array) -> str:
    """Both realizations hold Psi. A short table can fit two that part ways after its last word."""
    A, B, D = associated.A, associated.B[:, :, : table.inputs], associated.D[:, : table.inputs]
    require_stable(A, table.p)
    Td = moments(A, B, associated.C, D, table.p, table.Qu).T
    spread = np.sqrt(np.diagonal(Ts, axis1=1, axis2=2))[:, None]
    gap = np.abs(table.Tyy - Ts - Td) - 1e4 * EPS * np.abs(Td)
    error = float((gap / spread / transposed(spread)).max(initial=0))
    if error > 1e-4:
        raise UndecidedError("the table is too short, or too noisy: it fits two responses to the input")
    return f"the variance due to the input is known only to {error:.1g}" if error > 1e-9 else ""


def _least_shares(part: Array, Tyy: Array) -> Array:
    """For each mode, the least eigenvalue of a part of the output's covariance, in units of the output's variances."""
    spread = np.sqrt(np.diagonal(Tyy, axis1=1, axis2=2))
    spread = np.where(spread > 0, spread, 1)
    least: Array = np.linalg.eigvalsh(part / spread[:, :, None] / spread[:, None]).min(1, initial=1)
    return least


def _require_noise(Ts: Array, Tyy: Array) -> None:
    """Ts is a difference, so its rank is judged against Tyy."""
    least = _least_shares(Ts, Tyy)
    if least.min() < -ACCURACY:
        raise UnfitCovariancesError(
            f"{NO_PROCESS}: in mode {least.argmin()}, the input alone gives y more variance than Tyy"
        )
    if least.min() <= 10 * SINGULAR:
        raise degenerate(int(least.argmin()), negative=False)


def _terms(table: CovarianceTable, joint: MarkovTable, model: System) -> Entries:
    """The size of the terms of the joint table's entries: Lambda(ys, ys) is as noisy as Lambda(y, y)."""
    spread = np.sqrt(np.diagonal(table.Tyy, axis1=1, axis2=2).max(0, initial=0))
    Gd = moments(model.A, model.B, model.C, model.D, table.p, table.Qu).G

    def terms(word: Word) -> Array:
        sizes = np.abs(joint[word])
        if word:
            floor = np.outer(spread, spread)
            if len(word) > 1:
                floor = np.minimum(floor, response(np.abs(model.A), np.abs(Gd), np.abs(model.C), word))
            sizes[:, table.inputs :] += np.maximum(np.abs(table.yy[word]), floor)
        return sizes

    return terms
