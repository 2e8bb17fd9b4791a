"""Hankel matrices. Row (u, k) and column (sigma, v, l) meet in entry (k, l) of M((sigma,) + v + u)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from exactlss import limits
from exactlss.algebra.entries import quoted
from exactlss.algebra.matrix import Matrix, public
from exactlss.deterministic.markov import (
    MarkovTable,
    Source,
    Word,
    checked_index,
    checked_word,
    count_words,
    words,
)
from exactlss.deterministic.minimization import minimize
from exactlss.deterministic.spaces import observable_span, reachable_span
from exactlss.deterministic.system import System
from exactlss.errors import InputError, UndecidedError

if TYPE_CHECKING:
    from sympy import ImmutableMatrix

Row = tuple[Word, int]
Column = tuple[int, Word, int]


def _items(value: Any, name: str, form: str, size: int) -> list[tuple[str, Any]]:
    if not isinstance(value, Iterable):
        raise InputError(f"{name}: expected a list of {form}, found {quoted(value)}")
    named = [(f"{name}[{i}]", item) for i, item in enumerate(value)]
    for place, item in named:
        if not isinstance(item, Sequence) or len(item) != size:
            raise InputError(f"{place}: expected {form}, found {quoted(item)}")
    return named


def _checked(
    alpha: Any, beta: Any, modes: int | None = None, inputs: int | None = None, outputs: int | None = None
) -> tuple[tuple[Row, ...], tuple[Column, ...]]:
    rows = tuple(
        (checked_word(u, modes, place), checked_index(k, f"the output of {place}", outputs))
        for place, (u, k) in _items(alpha, "alpha", "(word, output)", 2)
    )
    columns = tuple(
        (
            checked_index(sigma, f"the first mode of {place}", modes),
            checked_word(v, modes, place),
            checked_index(l, f"the input of {place}", inputs),
        )
        for place, (sigma, v, l) in _items(beta, "beta", "(mode, word, input)", 3)
    )
    if len(rows) != len(columns):
        raise InputError(f"a selection has as many rows as columns, found {len(rows)} and {len(columns)}")
    return rows, columns


@dataclass(frozen=True, init=False)
class Selection:
    """n rows `alpha`, each (word, output), and n columns `beta`, each (mode, word, input). A word may be empty."""

    alpha: tuple[Row, ...]
    beta: tuple[Column, ...]

    def __init__(self, alpha: Iterable[Any], beta: Iterable[Any]) -> None:
        rows, columns = _checked(alpha, beta)
        vars(self).update(alpha=rows, beta=columns)


class ReducedHankels(NamedTuple):
    """The paper's four matrices. `shifted` and `input` hold one matrix per mode."""

    H: ImmutableMatrix
    shifted: tuple[ImmutableMatrix, ...]
    input: tuple[ImmutableMatrix, ...]
    output: ImmutableMatrix


def _submatrix(source: Source, rows: Sequence[Row], columns: Sequence[Column]) -> Matrix:
    parameter = cache(source._parameter)
    entries = [parameter((sigma, *v, *u))[k, l] for u, k in rows for sigma, v, l in columns]
    return Matrix.of(source._field, len(rows), len(columns), entries)


def _all_rows(source: Source, length: int) -> list[Row]:
    return [(u, k) for u in words(source.modes, length) for k in range(source.outputs)]


def _all_columns(source: Source, length: int) -> list[Column]:
    modes = range(source.modes)
    return [
        (sigma, v, l) for v in words(source.modes, length) for sigma in modes for l in range(source.inputs)
    ]


def hankel(source: Source, rows: int, columns: int | None = None) -> ImmutableMatrix:
    """The Hankel matrix with a block row for each u up to length `rows`, and a block column for each v up to
    length `columns` (or `rows`) and, within that, each sigma. Words come shortest first.

    >>> hankel(System(A=2, B=1, C=1), 1)
    Matrix([
    [1, 2],
    [2, 4]])
    """
    rows = checked_index(rows, "rows")
    columns = rows if columns is None else checked_index(columns, "columns")
    blocks = count_words(source.modes, rows) * count_words(source.modes, columns) * source.modes
    limits.ENTRIES.check(blocks * source.outputs * source.inputs, "the number of entries")
    count_words(source.modes, rows + columns + 1)
    return _submatrix(source, _all_rows(source, rows), _all_columns(source, columns)).public


def _within(
    selection: Selection, modes: int, inputs: int, outputs: int
) -> tuple[tuple[Row, ...], tuple[Column, ...]]:
    if not isinstance(selection, Selection):
        raise InputError(f"selection: expected a Selection(alpha, beta), found {quoted(selection)}")
    return _checked(selection.alpha, selection.beta, modes, inputs, outputs)


def selected_words(selection: Selection, modes: int, inputs: int, outputs: int) -> tuple[Word, ...]:
    """The words that Algorithm 1 reads, shortest first."""
    alpha, beta = _within(selection, modes, inputs, outputs)
    starts, letters = [(sigma, *v) for sigma, v, _ in beta], [(s,) for s in range(modes)]
    heads = [*starts, *letters, *(start + letter for start in starts for letter in letters)]
    return tuple(
        sorted({(), *starts, *(head + u for head in heads for u, _ in alpha)}, key=lambda w: (len(w), w))
    )


def selected_matrices(
    source: Source, selection: Selection
) -> tuple[Matrix, list[Matrix], list[Matrix], Matrix]:
    alpha, beta = _within(selection, source.modes, source.inputs, source.outputs)
    modes = range(source.modes)
    return (
        _submatrix(source, alpha, beta),
        [_submatrix(source, [((s, *u), k) for u, k in alpha], beta) for s in modes],
        [_submatrix(source, alpha, [(s, (), l) for l in range(source.inputs)]) for s in modes],
        _submatrix(source, _all_rows(source, 0), beta),
    )


def reduced_hankels(source: Source, selection: Selection) -> ReducedHankels:
    """The selected Hankel matrix H; H with each mode between v and u; the rows alpha with the columns of the words
    of one letter; and the columns beta with the rows of the empty word."""
    H, shifted, gains, output = selected_matrices(source, selection)
    return ReducedHankels(H.public, public(shifted), public(gains), output.public)


def _table_selection(table: MarkovTable) -> Selection:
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
    missing = next(word for word in words(table.modes, length + 1) if word not in table._values)
    raise UndecidedError(
        f"the table is too short: the Hankel rank has not stopped growing in both directions before the word "
        f"{missing}, the first that it lacks; words up to length 2n are enough for n states"
    )


def find_selection(source: System | MarkovTable) -> Selection:
    """A selection of full rank, whose size is the minimal dimension.

    >>> find_selection(System(A=[[0, 1], [0, 0]], B=[[0], [1]], C=[[1, 0]]))
    Selection(alpha=(((), 0), ((0,), 0)), beta=((0, (), 0), (0, (0,), 0)))
    """
    if isinstance(source, MarkovTable):
        return _table_selection(source)
    minimal = minimize(source)
    return Selection(
        [(word[::-1], k) for k, word in observable_span(minimal).paths],
        [(k // source.inputs, word, k % source.inputs) for k, word in reachable_span(minimal).paths],
    )
