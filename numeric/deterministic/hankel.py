"""The selections that pick a square matrix out of the Hankel matrix of a Markov function.

The block in row u and column (sigma, v) is M((sigma,) + v + u).
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from exactlss.common.errors import UndecidedError
from exactlss.common.words import Selection, Word, selected
from numeric.deterministic.arrays import Array, frozen, transposed
from numeric.deterministic.balancing import path_scaling, rescaled, whole
from numeric.deterministic.equivalence import new_directions
from numeric.deterministic.markov import Entries, Source, markov
from numeric.deterministic.system import System


class ReducedHankels(NamedTuple):
    """The four matrices of a selection. `shifted` and `input` have the mode first."""

    H: Array
    shifted: Array
    input: Array
    output: Array


def reduced_hankels(source: Source, selection: Selection, M: Entries | None = None) -> ReducedHankels:
    """The matrices of Algorithm 1, from the source's Markov function or from M. Only their words are read."""
    M, modes = M or partial(markov, source), range(source.modes)
    alpha = selected(selection, source.modes, source.inputs, source.outputs).alpha
    beta, size = [((sigma, *v), l) for sigma, v, l in selection.beta], len(alpha)

    def square(middle: Word) -> Array:
        return np.reshape([M(w + middle + u)[k, l] for u, k in alpha for w, l in beta], (size, size))

    H, shifted = square(()), [square((mode,)) for mode in modes]
    fed = np.reshape(
        [M((mode, *u))[k] for mode in modes for u, k in alpha], (len(modes), size, source.inputs)
    )
    shown = np.reshape([M(w)[:, l] for w, l in beta], (size, source.outputs)).T
    return ReducedHankels(*map(frozen, (H, shifted, fed, shown)))


def best_selection(system: System, rows: int, columns: int) -> Selection:
    """A well-conditioned selection of full rank for a minimal system, with words u and v up to these lengths."""
    alpha = [(word[::-1], k) for k, word in _spanning(transposed(system.A), system.C.T, rows)]
    starts = _spanning(system.A, np.hstack(list(system.B)), columns)
    return Selection(alpha, [(j // system.inputs, word, j % system.inputs) for j, word in starts])


def _spanning(A: Array, B: Array, longest: int) -> list[tuple[int, Word]]:
    """Pairs (j, w) whose vectors A_w B[:, j] are a basis. Each step takes the one that adds the most."""
    if not len(B):
        return []
    units, rates, _ = map(whole, path_scaling(A, B))
    A, vectors = rescaled(A, -units - rates[:, None], units), rescaled(B, -units)
    vectors = vectors / np.maximum(np.abs(vectors).max(0), 1e-300)
    labels: list[tuple[int, Word]] = [(j, ()) for j in range(B.shape[1])]
    found, basis = [], vectors[:, :0]
    for _ in range(len(B)):
        chosen, extended = new_directions(vectors, basis, 1e-14)
        if not chosen:
            raise UndecidedError("every selection that was tried is singular to working precision")
        basis, (j, word), vector = extended[:, : basis.shape[1] + 1], labels[chosen[0]], vectors[:, chosen[0]]
        found.append((j, word))
        if len(word) < longest:
            labels += [(j, (*word, mode)) for mode in range(len(A))]
            vectors = np.hstack([vectors, (A @ vector).T / np.abs(vector).max()])
    return sorted(found, key=lambda label: (len(label[1]), label))
