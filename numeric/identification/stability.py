"""Keeping the predictor stable: a barrier that is finite exactly on the stable ones.

Stable means mean-square stable in two ways: under i.i.d. modes, as an innovation form must be, and under
modes that follow one another as they do in the data. Each has an operator L that steps the second moments
of the state, and the barrier is -log det(I - L), averaged over the two. It does not depend on the basis.
With one mode it is the term by which the exact likelihood of a long record pays for its unknown initial
state. Without it, a pole on the unit circle is a cheap way to fit noise.
"""

import numpy as np

from numeric.deterministic.arrays import Array
from numeric.identification.problem import Problem

# A predictor must stay stable when its A is multiplied by this, so that rounding cannot undo the verdict.
MARGIN = 1 + 1e-6


def squares(A: Array) -> Array:
    """The matrices of X -> A[s] X A[s]'."""
    n = A.shape[1]
    return (A[:, :, None, :, None] * A[:, None, :, None, :]).reshape(len(A), n * n, n * n)


def _switchings(problem: Problem) -> list[Array]:
    """Weights w[s, a, b] with which mode s carries the second moment number b into number a."""
    independent = problem.p[:, None, None]
    if problem.modes == 1:
        return [independent]
    return [independent, problem.transitions[:, :, None] * np.eye(problem.modes)[:, None, :]]


def _complement(A: Array, weights: Array) -> Array:
    """I - L."""
    size = weights.shape[1] * A.shape[1] ** 2
    steps = np.tensordot(weights, squares(A), (0, 0)).transpose(0, 2, 1, 3)
    return np.eye(size) - steps.reshape(size, size)


def barrier(A: Array, problem: Problem) -> float:
    """Infinite if the predictor is unstable, 0 if it forgets its state at once."""
    return float(np.mean([_height(MARGIN * A, weights) for weights in _switchings(problem)]))


def is_stable(A: Array, problem: Problem, *, independent: bool = False) -> bool:
    """Under modes that follow one another as they do in the data, or that are `independent`."""
    return bool(np.isfinite(_height(A, _switchings(problem)[0 if independent else -1])))


def _height(A: Array, weights: Array) -> float:
    from scipy.linalg.lapack import dgesv

    n = A.shape[1]
    if n == 0:
        return 0.0
    # Stable if and only if X = L(X) + I has a positive definite solution.
    factors, _, X, singular = dgesv(_complement(A, weights), np.tile(np.eye(n).ravel(), weights.shape[1]))
    if singular or not np.isfinite(X).all() or np.linalg.eigvalsh(X.reshape(-1, n, n)).min() < 0.5:
        return np.inf
    return float(-np.log(np.abs(factors.diagonal())).sum())


def barrier_gradient(A: Array, problem: Problem) -> Array:
    n, gradients = A.shape[1], []
    for weights in _switchings(problem):
        count = weights.shape[1]
        inverse = np.linalg.inv(_complement(MARGIN * A, weights)).reshape(count, n * n, count, n * n)
        pull = np.tensordot(weights, inverse, ((1, 2), (2, 0))).reshape(len(A), n, n, n, n)
        gradients.append(2 * MARGIN**2 * np.einsum("sjlik,skl->sij", pull, A))
    return np.asarray(np.mean(gradients, axis=0))


def stable_factor(A: Array, problem: Problem) -> float:
    """1 if A is stable, or else a factor that makes it so."""
    factor = 1.0
    for attempt in range(40):
        if np.isfinite(barrier(factor * A, problem)):
            return factor
        factor *= max(1 - 0.01 * 1.5**attempt, 0.5)
    return 0.0
