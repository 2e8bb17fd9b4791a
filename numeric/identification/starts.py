"""Starting models for the refinement, from linear regressions.

Regress y(t) on the past of u and y, letting the coefficient of each lag depend on the last `depth` modes.
Depth 0 is one model for all modes, and depth 1 a switched ARX model: they suit slow or periodic switching.
At full depth the coefficients are the Markov parameters of the predictor, one for each word. Their Hankel
matrix, applied to the past, gives what the past says of the future; its principal components are states;
and a second regression, of each state on the one before, gives the matrices.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import Indices
from numeric.identification.likelihood import NOISE_FLOOR
from numeric.identification.predictor import Predictor
from numeric.identification.problem import Mask, Problem

# A start is rough anyway, so a long record is thinned to about this many rows.
MOST_ROWS = 20_000
MOST_COEFFICIENTS, ROWS_PER_COEFFICIENT, LONGEST_WORD = 500, 15, 8
RESPONSE_LAGS = 40


def regression_rows(problem: Problem, lags: int) -> Indices:
    """Rows with `lags` rows of their record before them. Thinning spares the rare modes."""
    kept, ages = [], problem.ages
    for rows in problem.rows:
        rows = rows[ages[rows] > lags]
        most = MOST_ROWS // problem.modes + 100
        # At random, since a stride could fall in step with periodic data.
        kept.append(rows if len(rows) <= most else np.random.default_rng(0).choice(rows, most, replace=False))
    return np.sort(np.concatenate(kept))


def affordable_lags(problem: Problem, wanted: int) -> int:
    """As many lags, up to `wanted`, as leave several rows for each coefficient."""
    channels = problem.signals.shape[1]
    for lags in range(wanted, 1, -1):
        rows = (problem.lengths - lags).clip(0).sum()
        if rows >= max(4 * lags * channels, problem.samples / 2):
            return lags
    return 1


def past(signal: NDArray[Any], rows: Indices, lags: range) -> NDArray[Any]:
    """For each row, the signal at these lags side by side. Before its first value it is taken to rest."""
    values = signal.take((rows[:, None] - np.array(lags, int)).clip(1), axis=0)
    return np.reshape(values, (len(rows), len(lags) * signal[0].size))


def by_mode(values: Array, indicators: Mask) -> Array:
    """Each column once for each mode, with 0 in the rows of the other modes."""
    return np.reshape(values[:, :, None] * indicators[:, None, :], (len(values), -1))


def ridge(gram: Array, cross: Array, strength: float) -> Array:
    floor = 1e-13 * gram.diagonal().max(initial=1)
    return np.linalg.solve(gram + (strength + floor) * np.eye(len(gram)), cross).astype(np.float64)


def unexplained(values: Array, regressors: Array) -> Array:
    """What a regression leaves of the values."""
    return values - regressors @ ridge(regressors.T @ regressors, regressors.T @ values, 0)


def full_depth(problem: Problem) -> int:
    """The length of the longest words whose coefficients the data can pay for."""
    most = min(MOST_COEFFICIENTS, problem.samples / ROWS_PER_COEFFICIENT) / problem.signals.shape[1]
    words = np.cumsum(float(problem.modes) ** np.arange(1, affordable_lags(problem, LONGEST_WORD) + 1))
    return int((words <= most).sum())


@dataclass(frozen=True, eq=False)
class Start:
    """Sums of products, per mode, of [next state; state; u; 1; y]."""

    singular_values: Array
    products: Array
    states: int

    def predictor(self, problem: Problem, order: int) -> Predictor:
        """The model on the first `order` states."""
        known = np.append(self.states + np.arange(order), np.arange(2 * self.states, self.products.shape[1]))
        direct, y = np.split(known, [-problem.outputs])
        ties = problem.ties(order)
        sums = ties.mT @ self.products[:, direct]
        free = ridge((sums[:, :, direct] @ ties).sum(axis=0), sums[:, :, y].sum(axis=0), 0)
        gram, cross = self.products[:, known][:, :, known], self.products[:, known, :order]
        pooled = ridge(gram.sum(axis=0), cross.sum(axis=0), 0)
        # Each mode sees a few average samples too, which is all that a rare one has to go on.
        average = len(known) * gram.sum(axis=0) / min(problem.samples, MOST_ROWS)
        update = [pooled + ridge(G + average, c - G @ pooled, 0) for G, c in zip(gram, cross, strict=True)]
        return Predictor(problem, np.array(update).mT, (ties @ free).mT, np.zeros((len(problem.gaps), order)))


def regression_start(problem: Problem, depth: int, lags: int, states: int) -> Start:
    """The regressions of this module's definition, for models of up to `states` states."""
    now = regression_rows(problem, lags)
    rows = np.flatnonzero(np.bincount(np.append(now, now + 1)))
    before, here = past(problem.signals, rows, range(1, lags + 1)), np.searchsorted(rows, now)
    # A row's context is the modes before it as the digits of one number, the latest mode in the lowest digit.
    contexts = past(problem.q, rows, range(1, depth + 1)) @ problem.modes ** np.arange(depth)
    direct = problem.direct[now, 0 if problem.feedthrough else problem.inputs :]
    width, counts = before.shape[1], np.bincount(contexts[here], minlength=problem.modes**depth)
    grams = _products([before.take(here, axis=0), direct, problem.y[now]], contexts[here], len(counts))
    hankels = _hankels(problem, grams, counts, depth, lags)

    spread = (hankels @ grams[:, :width, :width] @ hankels.mT).sum(axis=0) / max(len(now), 1)
    if problem.offsets:
        mean = (hankels @ grams[:, :width, problem.inputs, None]).sum(axis=0) / max(len(now), 1)
        spread -= mean @ mean.T
    values, vectors = np.linalg.eigh(spread)
    values, vectors = np.sqrt(values[::-1].clip(0)), vectors[:, ::-1]
    states = min(states, int((values > 1e-7 * values[0]).sum()))
    x = np.empty((len(rows), states))
    for context, H in enumerate(hankels):
        x[contexts == context] = before[contexts == context] @ (H.T @ vectors[:, :states] / values[:states])
    table = [x.take(here + 1, axis=0), x.take(here, axis=0), problem.signals.take(now, axis=0)]
    return Start(values, _products(table, problem.q[now], problem.modes), states)


def _products(columns: list[Array], groups: Indices, count: int) -> Array:
    """For each group of rows, the sums of the products of the columns."""
    table = np.hstack(columns)
    parts = (table.compress(groups == group, axis=0) for group in range(count))
    return np.array([part.T @ part for part in parts])


def _hankels(problem: Problem, grams: Array, counts: Indices, depth: int, lags: int) -> Array:
    """For each context, the matrix from the past to the predictions along every word of the future."""
    outputs, channels = problem.outputs, problem.signals.shape[1]
    total, samples = grams.sum(axis=0), max(counts.sum(), 1)
    common = ridge(total[:-outputs, :-outputs], total[:-outputs, -outputs:], 0)
    residual = np.vstack([-common, np.eye(outputs)])
    variance = np.abs((residual.T @ total @ residual).diagonal()) / samples + NOISE_FLOOR

    # A coefficient gets a correction for each word of as many modes as its lag, up to the depth.
    words, contexts = problem.modes ** np.minimum(np.arange(lags + 1), depth), np.arange(len(counts))[:, None]
    variants = np.append(words[1:].repeat(channels), np.ones(len(common) - lags * channels, int))
    places = np.cumsum(variants) - variants + contexts % variants
    gram, cross = np.zeros((variants.sum(),) * 2), np.zeros((variants.sum(), outputs))
    for place, G in zip(places, grams, strict=True):
        gram[np.ix_(place, place)] += G[:-outputs, :-outputs]
        cross[place] += G[:-outputs] @ residual
    coefficients = (common + ridge(gram, cross, 4 * variance.mean())[places]) / np.sqrt(variance)

    blocks, width = [], lags * channels
    for ahead, futures in enumerate(words[:-1]):
        weights = np.sqrt(counts.reshape(-1, futures).sum(axis=0) / samples)[:, None, None]
        later = (contexts * futures + np.arange(futures)) % len(counts)
        block = np.zeros((len(counts), futures, outputs, width))
        block[..., : width - ahead * channels] = weights * coefficients[later, ahead * channels : width].mT
        blocks.append(block.reshape(len(counts), -1, width))
    return np.hstack(blocks)


def input_response(problem: Problem) -> Array:
    """A first guess at the outputs from the inputs alone: their regression on the recent inputs, by mode."""
    sources, rows = problem.direct, min(problem.seen.sum(axis=0).min(), MOST_ROWS)
    lags = min(RESPONSE_LAGS, rows // (8 * problem.modes * max(sources.shape[1], 1)))
    padded = np.pad(by_mode(sources, problem.indicators()), ((lags, 0), (0, 0)))
    windows = np.lib.stride_tricks.sliding_window_view(padded, lags + 1, axis=0)
    response = np.zeros_like(problem.y)
    for output, seen in enumerate(problem.seen.T):
        used = np.flatnonzero(seen)[:MOST_ROWS]
        design = windows[used].reshape(len(used), -1)
        weights = ridge(design.T @ design, design.T @ problem.y[used, output], 1e-3)
        response[:, output] = np.einsum("tjl,jl->t", windows, weights.reshape(windows.shape[1:]))
    return response


def enlarged(predictor: Predictor, random: np.random.Generator, size: float) -> Predictor:
    """One more state, with random dynamics. It adds about `size` to the predictions."""
    problem, n = predictor.problem, predictor.order
    update = np.insert(np.insert(predictor.update, n, 0, axis=1), n, 0, axis=2)
    update[:, n] = np.sqrt(size) * random.normal(size=update[:, n].shape) / np.sqrt(update.shape[2])
    update[:, n, n] = random.uniform(-0.5, 0.9)
    readout = np.insert(predictor.readout, n, np.sqrt(size) * random.normal(size=problem.outputs), axis=2)
    return Predictor(problem, update, readout, np.insert(predictor.initial, n, 0, axis=1))
