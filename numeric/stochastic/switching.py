"""Random switching, as the weights p in L(X) = sum_s p[s] A[s] X A[s]'.

For independent modes p is a flat list, and a second moment X is one matrix. For a Markov chain X has one matrix for
each present mode, and p has a row for each: L(X)[j] = sum_s p[j, s] A[s] X[s] A[s]'. Numpy's broadcasting makes the
same formulas serve both.
"""

import numpy as np

from exactlss.common.errors import InputError, UndecidedError
from numeric.deterministic.arrays import Array, frozen
from numeric.deterministic.setting import reversed_chain, stationary
from numeric.deterministic.system import StateSpace

# In the factors of a chain, which are copied a few times: 400 MB.
MOST_ENTRIES = 5 * 10**7


def is_chain(system: StateSpace) -> bool:
    return system.transitions is not None and system.modes > 1


def transitions_of(system: StateSpace) -> Array:
    """The law of the next mode, with row = from."""
    law = system.setting.p if system.transitions is None else system.transitions
    if law is None:
        raise InputError("a system without noise is mean-square stable or not only with p or transitions")
    return np.broadcast_to(law, (system.modes, system.modes))


def is_irreducible(system: StateSpace) -> bool:
    from scipy.sparse.csgraph import connected_components

    return bool(connected_components(transitions_of(system) > 0, connection="strong")[0] == 1)


def shares(system: StateSpace) -> Array:
    """The probability of each mode: for a chain, its stationary distribution."""
    if not is_chain(system):
        return frozen(transitions_of(system)[0])
    if not is_irreducible(system):
        raise InputError(
            "transitions: the chain is reducible, as some mode never leads to some other, so its covariances "
            "depend on where it starts; only mean-square stability is decided for such a chain"
        )
    return stationary(transitions_of(system))


def forward(system: StateSpace) -> Array:
    """The weights for moments times the probability of their mode. They decide stability, for any chain."""
    return transitions_of(system).T if is_chain(system) else shares(system)


def backward(system: StateSpace) -> Array:
    """The weights for moments given the present mode: the law of the mode before it."""
    pi = shares(system)
    return reversed_chain(transitions_of(system)) if is_chain(system) else pi


def averaged(p: Array, terms: Array) -> Array:
    """The weighted sum of one term for each mode."""
    return np.tensordot(p, terms, 1)


def everywhere(p: Array, X: Array) -> Array:
    """One matrix as a second moment: under a chain, once for each present mode."""
    return np.broadcast_to(X, (*p.shape[:-1], *X.shape[-2:]))


def weighted(A: Array, p: Array) -> Array:
    """Factors F for which L(X) is the plain sum of F X F', with the matrices of a chain as the diagonal blocks of X.

    Factor k takes each block k places on, so it keeps X block diagonal.
    """
    if p.ndim == 1:
        return np.sqrt(p)[:, None, None] * A
    modes, size = A.shape[:2]
    shifts = np.unique(np.subtract(*np.nonzero(p)) % modes).tolist()
    if len(shifts) * (modes * size) ** 2 > MOST_ENTRIES:
        raise UndecidedError(
            f"a chain of {modes} modes with {size} states is too large for the float twin; the exact side takes it"
        )
    factors = np.zeros((len(shifts), modes, size, modes, size))
    for to, mode in np.argwhere(p):
        factors[shifts.index((to - mode) % modes), to, :, mode] = np.sqrt(p[to, mode]) * A[mode]
    return np.reshape(factors, (len(shifts), modes * size, modes * size))


def as_blocks(X: Array) -> Array:
    from scipy.linalg import block_diag

    return X if X.ndim == 2 else np.asarray(block_diag(*X))


def from_blocks(X: Array, p: Array) -> Array:
    if p.ndim == 1:
        return X
    each, size = np.arange(len(p)), len(X) // len(p)
    return X.reshape(len(p), size, len(p), size)[each, :, each]


def variances(X: Array) -> Array:
    """The absolute diagonal of each matrix."""
    return np.diagonal(np.abs(X), axis1=-2, axis2=-1)


def diagonal(values: Array) -> Array:
    """A diagonal matrix for each row of values."""
    return np.where(np.eye(values.shape[-1], dtype=bool), values[..., None], 0.0)
