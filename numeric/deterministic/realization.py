"""The Ho-Kalman algorithm (Algorithm 1): A[s] = H^-1 shifted[s], B[s] = H^-1 input[s], C = output."""

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.words import Selection, Word
from numeric.deterministic.arrays import EPS, Array
from numeric.deterministic.balancing import logarithm, peak, rescaled, whole
from numeric.deterministic.confidence import Evidence, noise, warn_of
from numeric.deterministic.ensemble import jittered
from numeric.deterministic.hankel import ReducedHankels, read_hankels, reduced_hankels
from numeric.deterministic.markov import MarkovTable, Source, markov, response
from numeric.deterministic.minimization import reduction
from numeric.deterministic.system import System
from numeric.deterministic.tables import realize_table


def ho_kalman(source: Source, selection: Selection | None = None) -> System:
    """A realization of the Markov function, with as many states as the selection has rows.

    Without a selection it is minimal. The order of a table is then found by an SVD and every entry is
    checked; UndecidedError says that the table is too short.

    >>> table = MarkovTable({(): 0, (0,): 1, (0, 0): 0.5, (0, 0, 0): 0.25})
    >>> ho_kalman(table).A.round(12).tolist()
    [[[0.5]]]
    """
    if selection is not None:
        hankels = reduced_hankels(source, selection)
        system, doubt = from_hankels(hankels, _noise_of(source, selection, hankels.H), markov(source, ()))
    elif isinstance(source, MarkovTable):
        system, doubt = realize_table(source)[:2]
    else:
        result = reduction(source)
        system, doubt = result.system, result.reason
    warn_of(doubt, f"the realization of order {system.dimension}")
    return system


def _noise_of(source: Source, selection: Selection, H: Array) -> Array:
    """The rounding error of each entry of H."""
    if isinstance(source, MarkovTable):
        return EPS * np.abs(H)
    generator = np.random.default_rng(0)
    A, B, C = (jittered(array, generator) for array in (source.A, source.B, source.C))

    def drift(word: Word) -> Array:
        copies = response(A, B, C, word)
        return noise(copies, np.abs(copies[0]))

    return read_hankels(drift, source.modes, source.outputs, source.inputs, selection).H


def from_hankels(hankels: ReducedHankels, errors: Array, D: Array) -> tuple[System, str]:
    """The system of Algorithm 1 and the doubt about it, where `errors` is the noise of each entry of H."""
    rows = -whole(peak(logarithm(hankels.H), 1))
    columns = -whole(peak(logarithm(rescaled(hankels.H, rows)), 0))
    H = rescaled(hankels.H, rows, columns)
    try:
        # How far the errors can move H towards a singular matrix, in any scaling.
        inverse = np.linalg.inv(H)
        spread = np.abs(inverse) @ rescaled(errors, rows, columns)
        error = float(np.abs(np.linalg.eigvals(spread)).max(initial=0))
    except np.linalg.LinAlgError:
        error = np.inf
    if error > 1e-2:
        raise InputError(
            f"the Hankel matrix of the selection is singular to working precision: its rank is below {len(H)}"
        )

    def solved(right: Array) -> Array:
        right = rescaled(right, rows)
        X = np.linalg.solve(H, right).astype(np.float64)
        X += inverse @ (right.astype(np.longdouble) - H.astype(np.longdouble) @ X).astype(np.float64)
        # Many entries are zero by construction, and should not come out as rounding errors.
        level = spread @ np.abs(X) + EPS**2 * np.abs(X).max(1, keepdims=True, initial=0)
        void = np.abs(X) <= np.minimum(4 * level, 1e-12 * np.abs(X).max(1, keepdims=True, initial=0))
        return rescaled(np.where(void, 0, X), columns)

    A, B = solved(hankels.shifted), solved(hankels.input)
    doubt = Evidence(significance=1 / max(error, EPS)).doubt()
    nearly = f"the Hankel matrix of the selection is nearly singular, so expect errors of {error:.1g}"
    return System(A, B, hankels.output, D), doubt and nearly
