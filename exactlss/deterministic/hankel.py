"""Hankel matrices. Row (u, k) and column (sigma, v, l) meet in entry (k, l) of M((sigma,) + v + u)."""

import itertools
from collections.abc import Sequence
from functools import cache

from exactlss import limits
from exactlss.algebra.matrix import Matrix
from exactlss.common import progress
from exactlss.common.errors import UndecidedError
from exactlss.common.words import Column, Row, Selection, Word
from exactlss.deterministic.markov import Source, Table, count_words, words
from exactlss.deterministic.minimization import minimize
from exactlss.deterministic.spaces import observable_span, reachable_span


def _submatrix(source: Source, rows: Sequence[Row], columns: Sequence[Column]) -> Matrix:
    parameter = cache(source.parameter)
    entries = [parameter((sigma, *v, *u))[k, l] for u, k in rows for sigma, v, l in columns]
    return Matrix.of(source.field, len(rows), len(columns), entries)


def _all_rows(source: Source, length: int) -> list[Row]:
    return [(u, k) for u in words(source.modes, length) for k in range(source.outputs)]


def _all_columns(source: Source, length: int) -> list[Column]:
    modes = range(source.modes)
    return [
        (sigma, v, l) for v in words(source.modes, length) for sigma in modes for l in range(source.inputs)
    ]


def hankel(source: Source, rows: int, columns: int) -> Matrix:
    """The Hankel matrix with a block row for each u up to length `rows`, and a block column for each v up to
    length `columns` and, within that, each sigma. Words come shortest first."""
    blocks = count_words(source.modes, rows) * count_words(source.modes, columns) * source.modes
    limits.ENTRIES.check(blocks * source.outputs * source.inputs, "the number of entries")
    count_words(source.modes, rows + columns + 1)
    return _submatrix(source, _all_rows(source, rows), _all_columns(source, columns))


def selected_words(selection: Selection, modes: int) -> tuple[Word, ...]:
    """The words that Algorithm 1 reads, shortest first."""
    alpha, beta = selection.alpha, selection.beta
    starts, letters = [(sigma, *v) for sigma, v, _ in beta], [(s,) for s in range(modes)]
    heads = [*starts, *letters, *(start + letter for start in starts for letter in letters)]
    return tuple(
        sorted({(), *starts, *(head + u for head in heads for u, _ in alpha)}, key=lambda w: (len(w), w))
    )


def selected_matrices(
    source: Source, selection: Selection
) -> tuple[Matrix, list[Matrix], list[Matrix], Matrix]:
    alpha, beta = selection.alpha, selection.beta
    modes = range(source.modes)
    return (
        _submatrix(source, alpha, beta),
        [_submatrix(source, [((s, *u), k) for u, k in alpha], beta) for s in modes],
        [_submatrix(source, alpha, [(s, (), l) for l in range(source.inputs)]) for s in modes],
        _submatrix(source, _all_rows(source, 0), beta),
    )


def _table_selection(table: Table) -> Selection:
    length = table.length
    if not table.inputs:
        return Selection([], [])
    splits = sorted(range(length - 1), key=lambda depth: abs(2 * depth + 2 - length))
    for depth in splits:
        rows, columns = _all_rows(table, depth), _all_columns(table, length - 2 - depth)
        # Shorter words come first, so the rank has stopped growing when no longer word is a pivot.
        wide = _submatrix(table, rows, _all_columns(table, length - 1 - depth)).pivots()
        if wide and wide[-1] >= len(columns):
            continue
        tall = _submatrix(table, _all_rows(table, depth + 1), columns).T.pivots()
        if not tall or tall[-1] < len(rows):
            return Selection([rows[i] for i in tall], [columns[j] for j in wide])
    # One at a time, for these words can be too many to list.
    longer = itertools.product(range(table.modes), repeat=length + 1)
    missing = next(word for word in longer if word not in table.values)
    raise UndecidedError(
        f"the table is too short: the Hankel rank has not stopped growing in both directions before the word "
        f"{missing}, the first that it lacks; words up to length 2n are enough for n states"
    )


@progress.doing("finding a selection")
def find_selection(source: Source) -> Selection:
    """A selection of full rank, whose size is the minimal dimension."""
    if isinstance(source, Table):
        return _table_selection(source)
    minimal = minimize(source)
    return Selection(
        [(word[::-1], k) for k, word in observable_span(minimal).paths],
        [(k // source.inputs, word, k % source.inputs) for k, word in reachable_span(minimal).paths],
    )
