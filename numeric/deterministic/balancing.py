"""Diagonal scalings by powers of two, which change no rank and round nothing.

The scalings are found from the logarithms of the entries, so no range of magnitudes overflows.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from exactlss.common.errors import UndecidedError
from numeric.deterministic.arrays import EPS, Array
from numeric.deterministic.confidence import steepest

Exponents = NDArray[np.int64]
# Below this, the rounding errors of a number are no longer normal floats.
SMALLEST = float(np.finfo(np.float64).tiny) / EPS
OUT_OF_RANGE = (
    "a number on the way is too large or too small for a float; change the units, or use the exact side"
)


class Scaling(NamedTuple):
    """The base-2 logarithms of the units of the states, of each A[s] and of each column of B."""

    states: Array
    modes: Array
    columns: Array


def logarithm(array: Array) -> Array:
    """log2 of each absolute entry, and -inf for a zero."""
    fractions, exponents = np.frexp(np.abs(array))
    logs: Array = np.log2(fractions.astype(np.float64), out=np.full(array.shape, -np.inf), where=array != 0)
    return logs + exponents


def whole(logarithms: Array) -> Exponents:
    """The nearest integers, and 0 where there is none."""
    return np.rint(np.where(np.isfinite(logarithms), logarithms, 0)).astype(np.int64)


def peak(logarithms: Array, axis: int | tuple[int, ...]) -> Array:
    """The largest value along `axis`, and 0 where every entry was zero."""
    top = logarithms.max(axis=axis, initial=-np.inf)
    return np.where(np.isfinite(top), top, 0)


def rescaled(array: Array, rows: Exponents | int = 0, columns: Exponents | int = 0) -> Array:
    """Each matrix with row i times 2^rows[i] and column j times 2^columns[j]."""
    scaled: Array = np.ldexp(array, np.asarray(rows)[..., None] + columns)
    return scaled


def even_scaling(A: Array, B: Array) -> Scaling:
    """The units that bring the logarithms of all non-zero entries closest to 0, in least squares.

    The scaled matrices do not depend on the units that A (mode first) and B (one matrix) came in.
    """
    states = len(B)
    edges, feeds = (A != 0).astype(float), (B != 0).astype(float)
    logs, feed_logs = np.where(edges > 0, logarithm(A), 0), np.where(feeds > 0, logarithm(B), 0)
    links = edges.sum(0) + edges.sum(0).T
    flow = edges.sum(2) - edges.sum(1)
    apart = np.zeros((len(A), B.shape[1]))
    normal = np.block(
        [
            [np.diag(links.sum(1) + feeds.sum(1)) - links, flow.T, feeds],
            [flow, np.diag(edges.sum((1, 2))), apart],
            [feeds.T, apart.T, np.diag(feeds.sum(0))],
        ]
    )
    balance = logs.sum((0, 2)) - logs.sum((0, 1)) + feed_logs.sum(1)
    target = np.concatenate([balance, logs.sum((1, 2)), feed_logs.sum(0)])
    # The ridge picks one of the solutions, which all give the same scaled matrices.
    units = np.linalg.solve(normal + 1e-9 * np.eye(len(normal)), target)
    return _topped(logarithm(A), logarithm(B), units[:states])


def _topped(logs: Array, feed_logs: Array, states: Array) -> Scaling:
    """The scaling with these states in which the largest entry of each A[s] and column of B is 1."""
    modes, columns = peak(logs - states[:, None] + states, (1, 2)), peak(feed_logs - states[:, None], 0)
    return Scaling(states, modes, columns)


def path_scaling(A: Array, B: Array) -> Scaling:
    """Units in which no entry exceeds 1 and a path of entries near 1 leads from B to every state.

    A weak coupling that is the only way to a state becomes a strong one. Some path must reach each state.
    """
    start = even_scaling(A, B)
    logs, feed_logs = logarithm(A), logarithm(B)
    weights = (logs - start.modes[:, None, None]).max(0, initial=-np.inf)
    growth = cycle_mean(weights)
    weights -= growth if np.isfinite(growth) else 0
    return _topped(logs, feed_logs, path_gains(weights, (feed_logs - start.columns).max(1, initial=-np.inf)))


def cycle_mean(weights: Array) -> float:
    """The largest mean weight of a cycle, by Karp's formula, and -inf if there is no cycle."""
    size = len(weights)
    walks = np.zeros((size + 1, size))
    for length in range(size):
        walks[length + 1] = (weights + walks[length]).max(1)
    alive = np.isfinite(walks[size])
    means = (walks[size, alive] - walks[:size, alive]) / np.arange(size, 0, -1)[:, None]
    return float(means.min(0, initial=np.inf).max(initial=-np.inf))


def path_gains(weights: Array, sources: Array) -> Array:
    """The heaviest path from a source to each state, where weights[i, j] leads from j to i.

    No cycle may have a positive weight. A state that no path reaches gets -inf.
    """
    gains = sources
    for _ in range(len(sources)):
        longer = np.maximum(gains, (weights + gains).max(1))
        if not (longer > gains + 1e-6).any():
            break
        gains = longer
    return gains


def require_range(A: Array, B: Array, C: Array, D: Array, power: int = 1) -> None:
    """Refuse a response, or with `power` 2 a variance, that would underflow. A state too faint to matter may."""
    states, direct = (logarithm(part).max(-1, initial=-np.inf) for part in (B, D))
    states = path_gains(logarithm(A).max(0).clip(max=0), states.max(0))
    shown = logarithm(C) + states
    outputs = np.maximum(shown.max(-1, initial=-np.inf), direct)
    matter = (shown > outputs[..., None] + np.log2(EPS)) | (states == states.max(initial=-np.inf))
    sizes = power * np.append(outputs, np.broadcast_to(states, matter.shape)[matter])
    if (np.isfinite(sizes) & (sizes < np.log2(SMALLEST))).any():
        raise UndecidedError(OUT_OF_RANGE)


def with_even_entries(matrix: Array, **options: bool) -> Any:
    """What scipy's `matrix_balance` gives."""
    from scipy.linalg import matrix_balance

    # scipy also casts the units to integers, which they may outgrow.
    with np.errstate(invalid="ignore"):
        return cast(Any, matrix_balance)(matrix, **options)


def even_units(matrix: Array) -> Array:
    """A unit for each state, in which each row of a square matrix is about as large as its column."""
    return np.asarray(with_even_entries(matrix, permute=False, separate=True)[1][0], float)


def connected(A: Array, B: Array) -> NDArray[np.intp]:
    """The states to which a path of non-zero entries leads from B."""
    weights = np.where((A != 0).any(0), 0, -np.inf)
    return np.flatnonzero(np.isfinite(path_gains(weights, np.where((B != 0).any(1), 0, -np.inf))))


def diagonal_blocks(A: Array) -> Iterator[Array]:
    """Those of a block triangular form that all modes share. A system is stable when each of them is."""
    from scipy.sparse.csgraph import connected_components

    pattern = np.asarray(A.any(0))
    labels = (
        np.zeros(len(pattern)) if pattern.all() else connected_components(pattern, connection="strong")[1]
    )
    for label in np.unique(labels):
        states = np.flatnonzero(labels == label)
        yield A[:, states[:, None], states]


def _joined(A: Array, B: Array, C: Array) -> tuple[Array, Array]:
    """A and B with each output as one more state, fed through a mode of its own."""
    states, ports = C.shape[1], len(C)
    joined = np.zeros((len(A) + 1, states + ports, states + ports))
    joined[:-1, :states, :states], joined[-1, states:, :states] = A, C
    return joined, np.pad(np.hstack(list(B)), ((0, ports), (0, 0)))


def state_units(A: Array, B: Array, C: Array) -> Exponents:
    """Exponents for the states that even out A, B (both mode first) and C together."""
    states = C.shape[1]
    units = even_scaling(*_joined(A, B, C)).states[:states]
    return whole(units - units.sum() / max(states, 1))


def unevenness(A: Array, B: Array, C: Array) -> float:
    """The fall from the largest entry to the least non-zero one, in the units that even out A, B and C."""
    A, B = _joined(A, B, C)
    states, modes, columns = even_scaling(A, B)
    logs = logarithm(A) - states[:, None] + states - modes[:, None, None]
    logs = np.append(logs, logarithm(B) - states[:, None] - columns)
    return steepest(np.exp2(logs[np.isfinite(logs)]))
