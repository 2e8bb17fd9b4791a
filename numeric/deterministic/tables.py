"""Realization of a finite table of Markov parameters, by an SVD of its balanced Hankel matrix."""

import contextlib
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from exactlss.common.errors import InputError, UndecidedError
from exactlss.common.words import checked_index
from numeric.deterministic.arrays import EPS, Array, largest
from numeric.deterministic.balancing import SMALLEST, Exponents, logarithm, rescaled, whole
from numeric.deterministic.confidence import EXPLAINED, Evidence, steepest, tail
from numeric.deterministic.markov import Entries, MarkovTable, markov, parameters, word_count
from numeric.deterministic.system import System

# Relative to the balanced table: what may be dropped, and what may be an unclean zero.
NOISE, DEBRIS = 1e-10, 1e-13
# A long response of one mode is realized from rows of this many lengths, each tried if the one before fails.
_MOST_LENGTHS = (64, 512, 2048)
_MOST_SPLITS = 40
_UNCONFIRMED = "no entry of the table is left to confirm the order, so noise would pass for states"


class Realized(NamedTuple):
    system: System
    doubt: str
    depths: tuple[int, int]  # the lengths of the words u and v at which the rank had stopped growing
    is_clear: bool  # whether the rank is beyond doubt, though no entry may be left to confirm it


class Hankels:
    """The Hankel matrices of `values`, which holds M(w) for all words up to some length, shortest first.

    The words of the rows have at most `most` lengths: the shortest, and others spread over the rest. The columns still
    show every entry of a long response.
    """

    def __init__(self, values: Array, modes: int, most: int = _MOST_LENGTHS[-1]) -> None:
        self.values, self.modes, self.most = values, modes, most

    def matrix(self, rows: int, columns: int, middle: int | None = None) -> Array:
        """The Hankel matrix, with the mode `middle` between the words of its columns and of its rows."""
        modes, (_, outputs, inputs) = self.modes, self.values.shape
        lengths = np.arange(rows + 1)
        if rows >= self.most:
            lengths = np.union1d(
                lengths[: self.most // 2], np.geomspace(self.most // 2, rows, self.most // 2).astype(int)
            )
        # The word w + (s,) has the place modes * (the place of w) + 1 + s.
        starts = np.arange(1, word_count(modes, columns + 1))
        starts = starts if middle is None else modes * starts + 1 + middle
        places = [
            modes**u * starts + word_count(modes, u) + np.arange(-(modes**u), 0)[:, None]
            for u in lengths.tolist()
        ]
        blocks: Array = self.values[np.concatenate(places)]
        return blocks.swapaxes(1, 2).reshape(len(blocks) * outputs, len(starts) * inputs)

    def system(self, rows: int, columns: int, order: int) -> System:
        """The system of the leading singular vectors."""
        _, outputs, inputs = self.values.shape
        left, values, right = np.linalg.svd(self.matrix(rows, columns), full_matrices=False)
        if order > (rank := np.count_nonzero(values)):
            raise InputError(f"the order is {order}, but the Hankel matrix has rank {rank}")
        left, root, right = left[:, :order], np.sqrt(values[:order]), right[:order]
        A = [
            left.T @ self.matrix(rows, columns, mode) @ right.T / np.outer(root, root)
            for mode in range(self.modes)
        ]
        B = (root[:, None] * right[:, : self.modes * inputs]).reshape(order, self.modes, inputs)
        return System(np.array(A), B.swapaxes(0, 1), left[:outputs] * root, self.values[0])


def complete_length(table: MarkovTable) -> int:
    """The greatest length up to which the table has every word."""
    sizes = np.bincount([len(word) for word in table.words], minlength=table.length + 2)
    return next(length for length, size in enumerate(sizes) if size < table.modes**length) - 1


def realize_order(table: MarkovTable, order: int) -> tuple[System, str]:
    """A system of the given order, and the doubt about it. There is none if the table clearly has that order.

    Otherwise it is fitted to the table, in the units that this has.
    """
    order, length = checked_index(order, "order"), complete_length(table)
    if length < 2:
        raise InputError("the table is too short: it needs every word up to length 2")
    with contextlib.suppress(UndecidedError):
        found = realize_table(table, highest=order)
        if found.system.dimension == order:
            return found.system, found.doubt
    values, rows = table.stacked(length), (length - 1) // 2
    hankels = Hankels(values, table.modes, max(_MOST_LENGTHS[1], 4 * order))
    system = hankels.system(rows, length - 2 - rows, order)
    misfit = largest(parameters(system, length)[1:] - values[1:]) / (largest(values[1:]) or 1)
    return system, f"the order was given, not found, and the fit is off by {misfit:.1g} of the largest entry"


class Units(NamedTuple):
    """Exponents of 2 for each output, for each column of each B[s], and for each A[s]."""

    outputs: Exponents
    columns: Exponents
    rates: Exponents

    def of(self, firsts: Exponents, counts: Exponents) -> Exponents:
        """The exponent of each entry of the words with these first modes and counts of later modes."""
        return self.outputs[:, None] + (self.columns[firsts] + (counts @ self.rates)[:, None])[:, None]


def _envelope(sizes: Array, firsts: Exponents, counts: Exponents) -> Units:
    """Units in which the larger entries are near 1 throughout: least squares that favours the upper side."""
    _, outputs, inputs = sizes.shape
    modes = counts.shape[1]
    groups, group = np.unique(np.column_stack([firsts, counts]), axis=0, return_inverse=True)
    tops = np.zeros((len(groups), outputs, inputs))
    np.maximum.at(tops, group.ravel(), sizes)
    g, k, l = np.nonzero(tops)
    design = np.hstack([np.eye(outputs)[k], np.eye(modes * inputs)[groups[g, 0] * inputs + l], groups[g, 1:]])
    logs, weights = logarithm(tops[g, k, l]), np.ones(len(g))
    # What the table leaves open takes the size of its largest entry.
    top = logs.max() if len(g) else 0.0
    for _ in range(30):
        fit: np.ndarray = np.linalg.lstsq(design * weights[:, None], (logs - top) * weights, rcond=None)[0]
        weights, before = np.where(logs - top >= design @ fit - 1e-6, 1, 0.01), weights
        if (weights == before).all():
            break
    return Units(
        whole(fit[:outputs] + top), whole(fit[outputs:-modes]).reshape(modes, inputs), whole(fit[-modes:])
    )


def _rank(matrix: Array) -> tuple[int, Evidence]:
    """The rank at the widest gap that drops only noise."""
    found: np.ndarray = np.linalg.svd(matrix, compute_uv=False)
    values = np.maximum(np.concatenate([[1], found / max(largest(found), 1), [0]]), EPS)
    rank = int(np.where(values[1:] <= NOISE, values[:-1] / values[1:], 0).argmax())
    evidence = Evidence(dropped=values[rank + 1 : -1].tolist())
    for before, value in pairwise(values[: rank + 1]):
        evidence.keep(value, EPS, before)
    # Rounding errors come in a crowd of like values, and a faint state comes alone.
    evidence.drop(values[rank + 1], np.clip(largest(values[rank + 2 :]), 4 * EPS, DEBRIS / EXPLAINED))
    return rank, evidence


def _fall(system: System, values: Array, scaled: Array, error: float) -> float:
    """The steepest fall within the first entries, to one of them, or to how little a step moves some state."""
    first = slice(1, word_count(system.modes, min(2 * system.dimension + 1, 4)))
    sizes, steps = np.abs(scaled[first]), np.linalg.svd(system.A - np.eye(system.dimension), compute_uv=False)
    within = tail(values[first], DEBRIS / np.maximum(sizes, DEBRIS))
    return min(within, steepest(sizes[sizes > DEBRIS]), steepest(steps[steps > error]))


def _splits(length: int, highest: float) -> Iterator[tuple[int, int, int]]:
    """Shapes of the Hankel matrix, the squarest first: how many lengths its rows have, and its longest u and v."""
    squarest = sorted(range(length - 1), key=lambda rows: abs(2 * rows - (length - 2)))
    for most in _MOST_LENGTHS:
        is_whole = squarest[0] < most
        for rows in squarest[: _MOST_SPLITS if is_whole else 1]:
            yield most, rows, length - 2 - rows
        if is_whole or most > 2 * highest:
            return


def realize_table(table: MarkovTable, terms: Entries | None = None, highest: float = np.inf) -> Realized:
    """A minimal system that gives every entry of the table, to working precision.

    If the entries are differences, `terms` gives the size of each one and of what was subtracted. No effort goes into
    orders above `highest`.
    """
    length = complete_length(table)
    if length < 2:
        raise UndecidedError("the table is too short: finding the order needs every word up to length 2")
    firsts, counts = [np.arange(table.modes)], [np.zeros((table.modes, table.modes), int)]
    for _ in range(length - 1):
        firsts.append(firsts[-1].repeat(table.modes))
        counts.append((counts[-1][:, None] + np.eye(table.modes, dtype=int)).reshape(-1, table.modes))
    values, letters = table.stacked(length), (np.concatenate(firsts), np.concatenate(counts))
    sizes = np.array([terms(word) for word in table.words[1 : len(values)]]) if terms else np.abs(values[1:])
    sizes = np.where(sizes > 0, np.maximum(sizes, SMALLEST), 0)
    # Entries far below the largest may be real, or unclean zeros. The table is read both ways.
    masks = [sizes > 0, sizes > DEBRIS * sizes.max((0, 1), initial=0), sizes > DEBRIS * largest(sizes)]
    found: list[Realized] = []
    failures: dict[int, UndecidedError] = {}
    for index, mask in enumerate(masks):
        if not index or (mask != masks[index - 1]).any():
            units = _envelope(sizes * mask, *letters)
            try:
                found.append(_realize(table, values, units, units.of(*letters), length, highest))
            except UndecidedError as error:
                failures[index] = error
    if not found:
        raise failures[0]
    best = min(found, key=lambda result: (bool(result.doubt), result.system.dimension))
    if 0 in failures or len({result.system.dimension for result in found}) > 1:
        doubt = (
            f"entries below {DEBRIS:g} of the largest may be rounding errors, and the order depends on them"
        )
        return best._replace(doubt=best.doubt or doubt, is_clear=False)
    return best


def _realize(
    table: MarkovTable, values: Array, units: Units, exponents: Exponents, length: int, highest: float
) -> Realized:
    scaled = np.concatenate([values[:1], np.ldexp(values[1:], -exponents)])
    failure = "the table is too short, or too noisy: the rank of its Hankel matrix is still growing"
    least_order, allowed = 0, 100 * NOISE * max(largest(scaled[1:]), 1)
    for most, rows, columns in _splits(length, highest):
        hankels, is_thinned = Hankels(scaled, table.modes, most), rows >= most
        if min((inner := hankels.matrix(rows, columns)).shape) < least_order:
            continue
        found = [_rank(inner)]
        if is_thinned and found[0][0] == len(inner):
            failure = f"the table is too noisy, or its order is {len(inner)} or more"
            continue
        found += [_rank(hankels.matrix(*shape)) for shape in ((rows + 1, columns), (rows, columns + 1))]
        least_order = max(rank for rank, _ in found)
        if any(rank < least_order for rank, _ in found):
            continue
        small = hankels.system(rows, columns, least_order)
        A, B, C = (np.where(np.abs(M) > 10 * EPS * largest(M), M, 0) for M in (small.A, small.B, small.C))
        misfit = largest(parameters(System(A, B, C, small.D), length)[1:] - scaled[1:])
        A, B = rescaled(A, units.rates[:, None]), np.ldexp(B, units.columns[:, None])
        system = System(A, B, rescaled(C, units.outputs), small.D)
        if misfit <= allowed and _gives_longer_words(system, table, length, units):
            evidence = sum((each for _, each in found), Evidence())
            evidence += Evidence(fall=_fall(system, values, scaled, 10 / evidence.significance))
            doubt = evidence.doubt() or ("" if _has_spare_entries(table, system.dimension) else _UNCONFIRMED)
            return Realized(system, doubt, (rows, columns), not evidence.doubt())
        failure = f"the table is too short, or too noisy: order {system.dimension} does not fit every entry"
    raise UndecidedError(failure)


def _has_spare_entries(table: MarkovTable, order: int) -> bool:
    """Whether the table has more entries than it takes to fix a system of this order."""
    free = order * ((table.modes - 1) * order + table.modes * table.inputs + table.outputs)
    return not order or (len(table) - 1) * table.inputs * table.outputs > free


def _gives_longer_words(system: System, table: MarkovTable, length: int, units: Units) -> bool:
    for word in table.words[word_count(table.modes, length) :]:
        counts = np.bincount(np.array(word[1:]), minlength=table.modes)
        size = np.abs(table[word]) + np.ldexp(1.0, units.of(np.array(word[:1]), counts[None]))
        if (np.abs(markov(system, word) - table[word]) > 100 * NOISE * size).any():
            return False
    return True
