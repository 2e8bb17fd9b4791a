"""The Ho-Kalman algorithm (Algorithm 1): A[s] = H^-1 shifted[s], B[s] = H^-1 input[s], C = output."""

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.words import Selection, Word
from numeric.deterministic.arrays import EPS, Array
from numeric.deterministic.balancing import logarithm, peak, rescaled, whole
from numeric.deterministic.confidence import CLEAR, Evidence, noise
from numeric.deterministic.decisions import Decisions
from numeric.deterministic.ensemble import jittered
from numeric.deterministic.hankel import ReducedHankels, reduced_hankels
from numeric.deterministic.markov import Entries, MarkovTable, Source, markov, response
from numeric.deterministic.system import System
from numeric.deterministic.tables import DEBRIS, Realized, realize_table


def realized(source: Source, selection: Selection | None = None, terms: Entries | None = None) -> Realized:
    """A realization with as many states as the selection has rows or, without one, a minimal realization.

    If the entries of a table are differences, `terms` gives the size of each one and of what was subtracted.
    """
    if selection is not None:
        hankels = reduced_hankels(source, selection)
        errors = reduced_hankels(source, selection, _errors(source, terms)).H
        system, doubt = from_hankels(hankels, errors, markov(source, ()))
        doubt = doubt or _shortfall(system, source, terms)
    elif isinstance(source, MarkovTable):
        return realize_table(source, terms)
    else:
        part = Decisions(source).minimal
        system, doubt = System(*part.matrices, source.D), part.doubt
    longest = source.length if isinstance(source, MarkovTable) else source.dimension
    return Realized(system, doubt, (longest, longest), not doubt)


def _shortfall(system: System, source: Source, terms: Entries | None) -> str:
    """A selection reads few words, and the rest of the source shows if it is too small."""
    if not isinstance(source, MarkovTable):
        needed = Decisions(source).minimal.dimension
        return f"the selection is too small for the {needed} states that are needed" * (
            needed > system.dimension
        )
    sizes = np.zeros(system.D.shape)
    states: dict[Word, Array] = {(mode,): B for mode, B in enumerate(system.B)}
    for word in filter(None, source.words):
        if word[:-1] in states:
            states[word] = system.A[word[-1]] @ states[word[:-1]]
        found = system.C @ states[word] if word in states else markov(system, word)
        # An entry that cancels is judged by the largest so far between its input and its output.
        sizes = np.maximum(sizes, terms(word) if terms else np.abs(source[word]))
        allowed = sizes / CLEAR + DEBRIS * sizes.max(initial=0)
        if sizes.any() and (np.abs(found - source[word]) > allowed).any():
            return (
                f"it misses the entry for the word {word}: the selection is too small, or the table is noisy"
            )
    return ""


def _errors(source: Source, terms: Entries | None) -> Entries:
    """The rounding errors of the Markov parameters."""
    if isinstance(source, MarkovTable):
        return lambda word: EPS * (terms(word) if terms else np.abs(source[word]))
    generator = np.random.default_rng(0)
    A, B, C = (jittered(array, generator) for array in (source.A, source.B, source.C))

    def drift(word: Word) -> Array:
        copies = response(A, B, C, word)
        return noise(copies, np.abs(copies[0]))

    return drift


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
