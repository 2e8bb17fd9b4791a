"""The Gaussian likelihood of prediction errors, as a cost: the sum over the samples of log det Qe[q(t)]."""

import numpy as np

from numeric.deterministic.arrays import Array
from numeric.identification.predictor import with_gap
from numeric.identification.problem import Problem

# Errors under this fraction of the signal are rounding: fitting them better counts for nothing.
NOISE_FLOOR = 1e-10
# The noise of a mode is estimated as if this many samples of the overall noise had been seen in it too.
POOLED_SAMPLES = 100


def likelihood(errors: Array, problem: Problem) -> tuple[float, Array]:
    """The cost of these errors, and their covariance in each mode. A row may hold several, whose squares add."""
    parts = [errors.take(rows, axis=0).reshape(-1, problem.outputs) for rows in problem.rows]
    several = errors.size // problem.y.size
    # Each error is regressed on those of the outputs before it, over the rows that have its own output.
    seen = [problem.seen.take(rows.repeat(several), axis=0).T for rows in problem.rows]
    sums = np.array([(e.T * mask[:, None]) @ e for e, mask in zip(parts, seen, strict=True)])
    counts = np.array([np.count_nonzero(mask, axis=1) // several for mask in seen])
    if not np.abs(sums).max() < 1e200:
        return np.inf, sums[:, 0]
    # The miss of a free run has built up over earlier rows, so it does not belong to the present mode.
    shared = POOLED_SAMPLES if problem.fed else 1e6 * problem.samples
    weights, identity = counts + shared, np.eye(problem.outputs)
    pooled = sums.sum(axis=0) / counts.sum(axis=0)[:, None, None]
    noise = (sums + shared * pooled) / weights[:, :, None, None]
    noise = noise * (1 + 1e-10 * identity) + NOISE_FLOOR**2 * identity
    weights = weights * counts.sum(axis=0) / weights.sum(axis=0)
    whiten = np.einsum("skkl->skl", np.linalg.inv(np.linalg.cholesky(noise)))
    root = np.linalg.inv(whiten)
    return float(-2 * (weights * np.log(np.einsum("skk->sk", whiten))).sum()), root @ root.mT


def whitening(noise: Array, problem: Problem) -> Array:
    """For each kind of row, the matrix that gives its errors unit size and no correlation."""
    kinds, whiten = problem.kinds, with_gap(np.linalg.inv(np.linalg.cholesky(noise)))
    weights: Array = whiten[kinds.modes] * kinds.seen[:, :, None] * kinds.seen[:, None, :]
    return weights
