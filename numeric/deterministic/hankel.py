"""Hankel matrices of a Markov function, and the selections that pick a square one out of them.

The block in row u and column (sigma, v) is M((sigma,) + v + u).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exactlss.common.errors import InputError, UndecidedError
from exactlss.common.words import Selection, Word, checked_index, selected
from numeric.deterministic.arrays import Array, frozen, transposed
from numeric.deterministic.balancing import path_scaling, rescaled, whole
from numeric.deterministic.confidence import warn_of
from numeric.deterministic.equivalence import new_directions
from numeric.deterministic.markov import MAX_ENTRIES, MarkovTable, Source, markov, word_count, words
from numeric.deterministic.minimization import reduction
from numeric.deterministic.tables import realize_table


class ReducedHankels(NamedTuple):
    """The four matrices of a selection. `shifted` and `input` have the mode first."""

    H: Array
    shifted: Array
    input: Array
    output: Array


def hankel(source: Source, rows: int, columns: int | None = None) -> Array:
    """The block rows u with |u| <= rows and block columns (sigma, v) with |v| <= columns, shortest first.

    >>> from numeric import System
    >>> hankel(System(A=0.5, B=1, C=1), 1).tolist()
    [[1.0, 0.5], [0.5, 0.25]]
    """
    rows = checked_index(rows, "rows")
    columns = rows if columns is None else checked_index(columns, "columns")
    height, width = word_count(source.modes, rows), word_count(source.modes, columns + 1) - 1
    if height * width * max(source.outputs * source.inputs, 1) > MAX_ENTRIES:
        raise InputError(f"a Hankel matrix of {height:,} x {width:,} blocks is too large to hold in memory")
    starts = [(sigma, *v) for v in words(source.modes, columns) for sigma in range(source.modes)]
    return frozen(np.block([[markov(source, w + u) for w in starts] for u in words(source.modes, rows)]))


def reduced_hankels(source: Source, selection: Selection) -> ReducedHankels:
    """The matrices of Algorithm 1. Only the words that occur in them are read."""
    return read_hankels(
        lambda word: markov(source, word), source.modes, source.outputs, source.inputs, selection
    )


def read_hankels(
    M: Callable[[Word], Array], modes: int, outputs: int, inputs: int, selection: Selection
) -> ReducedHankels:
    """The reduced Hankel matrices of any function M from words to matrices."""
    alpha, size = selected(selection, modes, inputs, outputs).alpha, len(selection.alpha)
    beta = [((sigma, *v), l) for sigma, v, l in selection.beta]

    def square(middle: Word) -> Array:
        return np.reshape([M(w + middle + u)[k, l] for u, k in alpha for w, l in beta], (size, size))

    return ReducedHankels(
        frozen(square(())),
        frozen([square((mode,)) for mode in range(modes)]),
        frozen(
            np.reshape([M((mode, *u))[k] for mode in range(modes) for u, k in alpha], (modes, size, inputs))
        ),
        frozen(np.reshape([M(w)[:, l] for w, l in beta], (size, outputs)).T),
    )


def find_selection(source: Source) -> Selection:
    """A selection whose Hankel matrix has the minimal dimension as its rank, and is well conditioned."""
    if isinstance(source, MarkovTable):
        system, doubt, (rows, columns), _ = realize_table(source)
    else:
        result = reduction(source)
        system, doubt, rows, columns = result.system, result.reason, source.dimension, source.dimension
    warn_of(doubt, f"the order {system.dimension}")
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
