"""The normal equations of the prediction errors, from analytic sensitivities.

The derivative S(t) of the state with respect to update[s][i, j] obeys the predictor's own recursion,
driven in row i by regressor j whenever the mode is s. Time is cut into short chunks. The S at the start of
every chunk comes first, from the recursion between chunks; then all chunks advance side by side, so the
work is done in a few large matrix products, and the Jacobian exists for one block of time only.
"""

import numpy as np

from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import Indices, states
from numeric.identification.predictor import Predictor, with_gap

CHUNK = 24
# The floats in one block of the Jacobian.
BLOCK = 2**19


def normal_equations(
    predictor: Predictor, x: Array, errors: Array, whiten: Array
) -> tuple[Array, Array, Array]:
    """J' J and, for each record, J0' J0 and J0' J, for the Jacobians of the predictions weighted by `whiten`.

    J0 is for the record's initial state. The columns of J are the update as (row, mode, column), the free columns
    of the readout, and last the weighted errors. In the update, the errors take the place of y among the
    regressors: at low noise, y is nearly a combination of the others.
    """
    problem, n = predictor.problem, predictor.order
    outputs, modes, kinds, A = problem.outputs, problem.modes, problem.kinds, predictor.updates[:, :, :n]
    C = whiten @ with_gap(predictor.C)[kinds.modes]
    width, ties = predictor.update.shape[2], problem.ties(n)
    sources, used_in = np.nonzero(ties.any(axis=0).T)[1], with_gap(ties.sum(axis=1, dtype=float))
    # Each row of the state has one more column, driven in the gaps: the initial state of the current record.
    per_row = modes * width + 1
    columns = n * per_row + outputs * len(sources) + 1
    own = np.arange(1, n + 1) * per_row - 1
    others = np.delete(np.arange(columns), own)
    total, by_record = np.zeros((columns, columns)), np.zeros((len(problem.gaps), n, columns))
    carried, fed_back = np.zeros((n, n * per_row)), np.zeros((1, n, outputs * len(sources)))
    # An inexact step is only a little less good, and most of the time of a large fit is spent on one product.
    precision: type = np.float32 if problem.is_large(n) else np.float64
    blocks = -(-len(x) * outputs * columns // max(BLOCK, columns**2))
    rows = CHUNK * max(8, -(-len(x) // (blocks * CHUNK)))
    for start in range(0, len(x), rows):
        block = slice(start, start + rows)
        q, kind = problem.q[block], kinds.of_rows[block]
        used, padding = len(q), -len(q) % CHUNK
        regressors = np.hstack([x[block], problem.direct[block], errors[block, : problem.fed]])
        drive = np.zeros((used + padding, modes + 1, width))
        drive[np.arange(used), q] = regressors
        drive[np.flatnonzero(q == modes), modes, :1] = 1
        J = np.empty((len(drive), outputs, columns))
        padded = np.append(kind, np.full(padding, kinds.of_rows[0]))
        carried = _propagate(A, C, padded, drive.reshape(len(drive), -1)[:, :per_row], carried, J)
        J, weights = J[:used], whiten.take(kind, axis=0)
        direct = regressors[:, sources] * used_in[q]
        J[:, :, n * per_row : -1] = _outer(weights, direct)
        if problem.fed and not problem.complete:
            # The readout moves the state too, through the predictions that stand in for missing outputs.
            fed_back = states(A, kind, _outer(predictor.idle_gains[kind], direct), fed_back[-1])
            J[:, :, n * per_row : -1] += C[kind] @ fed_back[:-1]
        J[:, :, -1] = np.einsum("tkl,tl->tk", weights, errors[block])
        flat: Array = J.reshape(-1, columns).astype(precision, copy=False)
        products = flat.T @ flat
        total += products
        first, last = np.searchsorted(problem.gaps, [start, start + used - 1], side="right")
        if first == last or len(problem.gaps) == 1:
            by_record[first - 1] += products[own]
        else:
            cuts = np.append(0, problem.gaps[first:last] - start)
            by_record[first - 1 : last] += np.add.reduceat(J[:, :, own].mT @ J, cuts)
    return total[np.ix_(others, others)], by_record[:, :, own], by_record[:, :, others]


def _outer(matrices: Array, vectors: Array) -> Array:
    """Row by row, the Kronecker product of a matrix and a row vector."""
    products: Array = np.einsum("tkl,tj->tklj", matrices, vectors)
    return products.reshape(*matrices.shape[:2], matrices.shape[2] * vectors.shape[1])


def _propagate(A: Array, C: Array, q: Indices, drive: Array, first: Array, J: Array) -> Array:
    """Write C[q(t)] S(t) into the first columns of J, from S(0) = first, and return the S that follows."""
    n, chunks, width = A.shape[1], len(q) // CHUNK, first.shape[1]
    if n == 0:
        return first
    steps = q.reshape(chunks, CHUNK).T
    A, C, drive = A.take(steps, axis=0), C.take(steps, axis=0), drive.reshape(chunks, CHUNK, -1)
    # to_end[k] carries a state from step k of a chunk to the chunk's end.
    to_end = np.empty((CHUNK + 1, chunks, n, n))
    to_end[CHUNK] = np.eye(n)
    for k in reversed(range(CHUNK)):
        np.matmul(to_end[k + 1], A[k], out=to_end[k])
    gathered = to_end[1:].reshape(CHUNK, chunks, n * n).transpose(1, 2, 0) @ drive
    S = states(to_end[0], np.arange(chunks), gathered.reshape(chunks, n, width), first)
    following: Array = S[-1].copy()
    S = S[:-1]
    spare, out = np.empty_like(S), J.reshape(chunks, CHUNK, *J.shape[1:])
    for k in range(CHUNK):
        np.matmul(C[k], S, out=out[:, k, :, :width])
        np.matmul(A[k], S, out=spare)
        spare.reshape(chunks, n * n, -1)[:, :: n + 1] += drive[:, k, None]
        S, spare = spare, S
    return following
