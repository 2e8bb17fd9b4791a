"""The smallest subspace that holds the columns of B and is invariant under every A[s].

After balancing, an orthogonal staircase reduction grows the subspace one block at a time, and an SVD
orders the directions of each block. The result is then checked entry by entry, which no scaling can fool.
All arrays have the copies of an ensemble as their first axis.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.deterministic.arrays import transposed
from numeric.deterministic.balancing import connected, path_scaling, rescaled, whole
from numeric.deterministic.confidence import HARMLESS, Evidence, Wide, noise, unit
from numeric.deterministic.ensemble import COPIES, side_by_side
from numeric.deterministic.resolvent import resolvent_directions

States = NDArray[np.intp]


class Subspace(NamedTuple):
    """The span of the columns of `basis`, whose rows `states` form an identity matrix."""

    states: States
    basis: Wide
    size: Wide  # what counts as large at each non-zero entry of the basis
    evidence: Evidence
    doubt: str = ""  # why the dimension is not confident, once it has been judged

    @property
    def dimension(self) -> int:
        return len(self.states)


def invariant_subspace(A: Wide, B: Wide, sampled: bool) -> Subspace:
    """The invariant span of B, for A of shape (copies, modes, n, n) and B of shape (copies, n, columns).

    If `sampled`, samples of the resolvent come before B.
    """
    total, evidence = B.shape[1], Evidence()
    live = connected(A[0], B[0])
    A, B = A[:, :, live[:, None], live], B[:, live]
    A, B = A[:, A[0].any((1, 2))], B[:, :, B[0].any(0)]
    if not len(live):
        return Subspace(live, np.zeros((COPIES, total, 0), B.dtype), np.zeros((total, 0)), evidence)
    units, modes, columns = map(whole, path_scaling(A[0], B[0]))
    A, B = rescaled(A, -units - modes[:, None], units), rescaled(B, -units, -columns)
    seeds = resolvent_directions(A, B) if sampled else B[:, :, :0]
    states, basis = _echelon(_staircase(A, np.concatenate([seeds, B], axis=2), evidence))
    if len(states) < len(live):
        states, basis, evidence = _completed(A, B, states, basis, evidence, sampled)
    full = np.zeros((COPIES + 1, total, len(states)), B.dtype)
    full[:, live] = rescaled(np.concatenate([basis, basis[:1] != 0]), units, -units[states])
    return Subspace(live[states], full[:-1], full[-1], evidence)


def _lengths(columns: Wide) -> Wide:
    lengths: Wide = np.sqrt((columns * columns).sum(-2))
    return lengths


def _staircase(A: Wide, B: Wide, evidence: Evidence) -> Wide:
    """An orthonormal basis of the invariant span."""
    total = B.shape[1]
    rows, rank, block = np.zeros((COPIES, total, total), B.dtype), 0, B

    def outside(columns: Wide) -> Wide:
        remainder: Wide = columns - transposed(rows[:, :rank]) @ (rows[:, :rank] @ columns)
        return remainder

    while block.shape[2] and rank < total:
        start, floor = rank, unit(B) * max(1.0, float(np.linalg.norm(block[0])))
        block = outside(block)
        # Every copy takes the same combinations of columns, so that their bases stay comparable.
        block = outside(block @ np.linalg.svd(block[0].astype(np.float64), full_matrices=False)[2].T)
        while block.shape[2] and rank < total:
            lengths = _lengths(block[0])
            best = int(lengths.argmax())
            level = max(float(_lengths(block[1:] - block[0]).max()), floor)
            if not evidence.keeps(float(lengths[best]), level):
                break
            new = outside(block[:, :, best, None])
            new /= np.maximum(_lengths(new), floor / 1e3)[:, None]
            block = np.delete(block, best, axis=2)
            block -= new @ (transposed(new) @ block)
            rows[:, rank], rank = new[:, :, 0], rank + 1
        block = side_by_side(A @ transposed(rows[:, None, start:rank]))
    return transposed(rows[:, :rank])


def _echelon(basis: Wide) -> tuple[States, Wide]:
    """The best states to serve as coordinates, and the basis whose rows there are an identity.

    Unlike an orthogonal basis it does not mix states of different sizes, and it keeps zeros.
    """
    from scipy.linalg import qr

    total, rank = basis.shape[1:]
    if rank in (0, total):
        return np.arange(rank), np.tile(np.eye(total, rank, dtype=basis.dtype), (COPIES, 1, 1))
    states = np.sort(qr(basis[0].T.astype(np.float64), mode="r", pivoting=True)[1][:rank]).astype(np.intp)
    # The second pass takes the inverse from double to long double accuracy.
    basis = basis @ np.linalg.pinv(basis[:, states].astype(np.float64))
    basis = basis + basis @ (np.eye(rank) - basis[:, states])
    basis = np.where(np.abs(basis[0]) <= np.minimum(30 * noise(basis, 1.0), HARMLESS), 0, basis)
    basis[:, states] = np.eye(rank)
    return states, basis


def _completed(
    A: Wide, B: Wide, states: States, basis: Wide, evidence: Evidence, sampled: bool
) -> tuple[States, Wide, Evidence]:
    """The subspace, extended by whatever leaks out of it in entries too small for the staircase to see."""
    rest = np.setdiff1d(np.arange(B.shape[1]), states)
    tail = basis[:, rest]
    terms = np.hstack([np.abs(B[0]), *(np.abs(A[0]) @ np.abs(basis[0]))])
    images = np.concatenate([B, side_by_side(A @ basis[:, None])], axis=2)
    leak = images[:, rest] - tail @ evidence.cleaned(images[:, states], terms[states], 1.0)
    leak = evidence.cleaned(leak, terms[rest] + np.abs(tail[0]) @ terms[states], 1.0)
    if not leak[0].any() or not len(states):
        return states, basis, evidence
    quotient = A[:, :, rest[:, None], rest] - tail[:, None] @ A[:, :, states[:, None], rest]
    more = invariant_subspace(quotient, leak, sampled)
    added = np.zeros((COPIES, B.shape[1], len(more.states)), B.dtype)
    added[:, rest] = more.basis
    basis = np.concatenate([basis - added @ tail[:, more.states], added], axis=2)
    states = np.concatenate([states, rest[more.states]])
    order = np.argsort(states)
    # The first pass took for rounding what was not, so the margin of the whole is nil.
    return states[order], basis[:, :, order], evidence + more.evidence + Evidence(significance=1.0)
