"""Starting models for the refinement, from linear regressions.

Regress y(t) on the past of u and y, letting the coefficient of each lag depend on the last `depth` modes.
Depth 0 is one model for all modes, and depth 1 a switched ARX model: they suit slow or periodic switching.
At full depth the coefficients are the Markov parameters of the predictor, one for each word. Their Hankel
matrix, applied to the past, gives what the past says of the future; its principal components are states;
and a second regression, of each state on the one before, gives the matrices.
"""

from dataclasses import dataclass

import numpy as np

from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import Indices
from numeric.identification.likelihood import NOISE_FLOOR
from numeric.identification.predictor import Predictor
from numeric.identification.problem import Problem

# A start is rough anyway, so a long record is thinned to about this many rows.
MOST_ROWS = 20_000
MOST_COEFFICIENTS = 500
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


def ridge(gram: Array, cross: Array, strength: float) -> Array:
    floor = 1e-13 * gram.diagonal().max(initial=1)
    return np.linalg.solve(gram + (strength + floor) * np.eye(len(gram)), cross).astype(np.float64)


def unexplained(values: Array, regressors: Array) -> Array:
    """What a regression leaves of the values."""
    return values - regressors @ ridge(regressors.T @ regressors, regressors.T @ values, 0)


def _contexts(problem: Problem, rows: Indices, depth: int) -> Indices:
    """The modes before each row as the digits of one number, the latest mode in the lowest digit."""
    contexts = np.zeros(len(rows), np.intp)
    for lag in range(depth, 0, -1):
        contexts = contexts * problem.modes + problem.q.take(rows - lag)
    return contexts


def full_depth(problem: Problem) -> int:
    """The length of the longest words whose coefficients the data can pay for."""
    longest = affordable_lags(problem, min(8, int(40 / np.log2(problem.modes + 1))))
    rows = regression_rows(problem, longest)
    contexts, coefficients = np.unique(_contexts(problem, rows, longest)), 0
    for depth in range(1, longest + 1):
        coefficients += problem.signals.shape[1] * len(np.unique(contexts % problem.modes**depth))
        if coefficients > min(MOST_COEFFICIENTS, len(rows) / 15 / (problem.modes if problem.per_mode else 1)):
            return depth - 1
    return longest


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
    contexts, group = np.unique(_contexts(problem, rows, depth), return_inverse=True)
    before = rows[:, None] - np.arange(1, lags + 1)
    past = problem.signals.take(before, axis=0)
    if problem.offsets and depth < lags:
        # A coefficient that does not know its own mode learns that mode's offset from an indicator.
        past = np.concatenate([past, problem.indicators(before)[:, :, 1:]], axis=2)
    past, here = past.reshape(len(rows), -1), np.searchsorted(rows, now)
    # What reaches the output at once. With feedthrough, each mode has an offset of its own.
    own_offsets = problem.indicators(now)[:, : problem.modes * problem.offsets]
    direct = (
        np.hstack([problem.u[now], own_offsets])
        if problem.feedthrough
        else problem.direct[now, problem.inputs :]
    )
    hankels, width = [], past.shape[1]
    grams = np.zeros((len(contexts), width, width))
    # A mode with a C of its own sees the state from another side, so it adds rows to the Hankel matrix.
    sides = problem.q[now] if problem.per_mode and depth else np.zeros(len(now), np.intp)
    for side in np.unique(sides):
        used = np.flatnonzero(sides == side)
        used = used[np.argsort(group[here[used]], kind="stable")]
        counts = np.bincount(group[here[used]], minlength=len(contexts))
        table = np.hstack([past.take(here[used], axis=0), direct[used], problem.y[now[used]]])
        blocks = np.split(table, np.cumsum(counts)[:-1])
        own = np.array([block.T @ block for block in blocks])
        hankels.append(_hankel(problem, own, contexts, counts, depth, lags, past.shape[1] // lags))
        hankels[-1] *= np.sqrt(counts.sum() / len(now))
        grams += own[:, :width, :width]
    hankel = np.concatenate(hankels, axis=1)

    spread = (hankel @ grams).transpose(1, 0, 2).reshape(hankel.shape[1], -1)
    spread = spread @ hankel.transpose(0, 2, 1).reshape(-1, hankel.shape[1]) / max(len(now), 1)
    members = [np.flatnonzero(group == index) for index in range(len(contexts))]
    if problem.offsets:
        mean = sum(H @ past[rows].sum(axis=0) for H, rows in zip(hankel, members, strict=True)) / len(past)
        spread = spread - np.outer(mean, mean)
    values, vectors = np.linalg.eigh(spread)
    values, vectors = np.sqrt(values[::-1].clip(0)), vectors[:, ::-1]
    states = min(states, int((values > 1e-7 * values[0]).sum()))
    x = np.empty((len(rows), states))
    for H, member in zip(hankel, members, strict=True):
        x[member] = past.take(member, axis=0) @ (H.T @ vectors[:, :states] / values[:states])
    table = np.hstack([x.take(here + 1, axis=0), x.take(here, axis=0), problem.signals.take(now, axis=0)])
    parts = (table.compress(problem.q[now] == mode, axis=0) for mode in range(problem.modes))
    return Start(values, np.array([part.T @ part for part in parts]), states)


def _hankel(
    problem: Problem, grams: Array, contexts: Indices, counts: Indices, depth: int, lags: int, channels: int
) -> Array:
    """For each context, the matrix from the past to the predictions along every word of the future."""
    modes, outputs = problem.modes, problem.outputs
    total = grams.sum(axis=0)
    common = ridge(total[:-outputs, :-outputs], total[:-outputs, -outputs:], 0)
    residual = np.vstack([-common, np.eye(outputs)])
    noise = residual.T @ total @ residual / max(counts.sum(), 1)
    variance = np.abs(noise.diagonal()) + NOISE_FLOOR

    # Each word that occurs gets a correction to the common coefficient of its lag.
    levels = [np.unique(contexts % modes ** min(lag, depth), return_inverse=True) for lag in range(lags + 1)]
    firsts = np.cumsum([0] + [channels * len(words) for words, _ in levels[1:]])
    direct = len(common) - lags * channels
    places = [firsts[i] + channels * levels[i + 1][1][:, None] + np.arange(channels) for i in range(lags)]
    places.append(np.tile(firsts[-1] + np.arange(direct), (len(contexts), 1)))
    gram, cross = np.zeros((firsts[-1] + direct,) * 2), np.zeros((firsts[-1] + direct, outputs))
    for place, G in zip(np.hstack(places), grams, strict=True):
        gram[np.ix_(place, place)] += G[:-outputs, :-outputs]
        cross[place] += G[:-outputs] @ residual
    corrections = ridge(gram, cross, 4 * variance.mean())

    blocks = []
    for ahead in range(lags):
        futures, position = levels[ahead]
        weights = np.sqrt(np.bincount(position, counts) / max(counts.sum(), 1))[:, None, None] / np.sqrt(
            variance
        )
        block = np.zeros((len(contexts), len(futures), lags, channels, outputs))
        for lag in range(ahead + 1, lags + 1):
            words = levels[lag][0]
            wanted = (futures + contexts[:, None] * modes ** min(ahead, depth)) % modes ** min(lag, depth)
            found = np.searchsorted(words, wanted).clip(max=len(words) - 1)
            own = corrections[firsts[lag - 1] : firsts[lag]].reshape(len(words), channels, outputs)
            correction = own[found] * (words[found] == wanted)[:, :, None, None]
            block[:, :, lag - ahead - 1] = (common[(lag - 1) * channels :][:channels] + correction) * weights
        blocks.append(block.transpose(0, 1, 4, 2, 3).reshape(len(contexts), -1, lags * channels))
    return np.concatenate(blocks, axis=1)


def input_response(problem: Problem) -> Array:
    """A first guess at the outputs from the inputs alone: their regression on the recent inputs, by mode."""
    sources, rows = problem.direct, min(problem.seen.sum(axis=0).min(), MOST_ROWS)
    lags = min(RESPONSE_LAGS, rows // (8 * problem.modes * max(sources.shape[1], 1)))
    by_mode = problem.indicators()[:, :, None] * sources[:, None, :]
    padded = np.pad(by_mode.reshape(len(sources), -1), ((lags, 0), (0, 0)))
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
