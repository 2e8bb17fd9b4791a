"""What an unknown initial state adds to the predictor's state, estimated from the past alone, and to a free run.

A predictor started from 0 has the errors C Phi(t) x(0) + e(t), where Phi(t) = A[q(t-1)] ... A[q(0)] for the
predictor's A. The estimate of x(0) from the rows before t is a ridge regression, as in a Kalman filter.
Its prior is the usual spread of the state, widened when those rows show that the data start far from 0.
"""

import numpy as np

from numeric.deterministic.arrays import EPS, Array, transposed
from numeric.deterministic.simulation import Indices, states
from numeric.identification.problem import Kinds
from numeric.identification.sampling import square_root

# Factors on the prior covariance, and how much likelier (twice the logarithm) the rows must find each one.
WIDENINGS = 100.0 ** np.arange(8)
DOUBTS = np.where(WIDENINGS > 1, 6.0, 0.0)
ROWS = 128
# A part of the initial state that shows this little, beside the clearest, is not fitted.
_UNSEEN = 1e-8
# Nor is one that fades by the first factor before it is measured, unless it then exceeds the errors by the second.
_FADING, _STANDS_OUT = 10, 4


def transient(A: Array, C: Array, spread: Array, noise: Array, kinds: Kinds, errors: Array) -> Array:
    """The expected value of Phi(t) x(0) given errors[:t], for every t. A is by kind, C and the noise by mode."""
    n, modes = A.shape[1], kinds.of_rows
    result = np.zeros((len(errors), n))
    signal = (np.einsum("sij,jk,sik->i", C, spread, C) + np.einsum("sii->i", noise)) / len(noise)
    if n == 0 or not np.isfinite(spread).all():
        return result
    # The floors keep noise-free models, and states that nothing drives, in play.
    floor = np.diag(np.where(signal > 0, 1e-12 * signal, 1))
    identity, both = np.eye(len(signal)), kinds.seen[:, :, None] & kinds.seen[:, None, :]
    noise = np.where(both, (noise * (1 + 1e-9 * identity) + floor)[kinds.modes], identity)
    whiten = np.linalg.inv(np.linalg.cholesky(noise)) * both
    shown = whiten @ C[kinds.modes]
    reach = square_root(spread + np.diag(1e-8 * np.diag(spread)))
    information, evidence = np.zeros((1, n, n)), np.zeros((1, n))
    start, negligible = 0, EPS**2 * np.abs(reach).max(axis=1, keepdims=True)
    while start < len(modes):
        block = slice(start, start + min(ROWS + start, 32 * ROWS))
        q = modes[block]
        paths = states(A, q, np.zeros((len(q), n, n)), reach)
        if np.abs(paths).max() > 1e100:
            break
        seen = shown[q] @ paths[:-1]
        news = np.einsum("tki,tkl,tl->ti", seen, whiten[q], errors[block])
        information = np.cumsum(np.concatenate([information[-1:], transposed(seen) @ seen]), axis=0)
        evidence = np.cumsum(np.concatenate([evidence[-1:], news]), axis=0)
        result[block] = np.einsum("tki,ti->tk", paths[:-1], _estimates(information[:-1], evidence[:-1]))
        reach, start = paths[-1], block.stop
        if (np.abs(reach) <= negligible).all():
            break
    return result


def _estimates(information: Array, evidence: Array) -> Array:
    """For each row, the posterior mean under the widening that is likeliest."""
    values, vectors = np.linalg.eigh(information)
    known = values > 100 * EPS * values[:, -1:]
    values = values * known
    along = np.einsum("tij,ti->tj", vectors, evidence) * known
    precisions = values + 1 / WIDENINGS[:, None, None]
    # along**2 / precision, less its limit along**2 / value: the difference would drown in rounding.
    misfit = along**2 / np.where(known, values, 1) / (precisions * WIDENINGS[:, None, None])
    costs = (misfit + np.log1p(values * WIDENINGS[:, None, None])).sum(axis=2) + DOUBTS[:, None]
    chosen = precisions[costs.argmin(axis=0), np.arange(len(values))]
    estimates: Array = np.einsum("tij,tj->ti", vectors, along / chosen)
    return estimates


def fitted_start(effect: Array, miss: Array, outputs: Indices, unmeasured: Array) -> Array:
    """The x for which effect @ x is closest to `miss`, but for what would be fitted to noise and come out vast.

    Each row belongs to one of the `outputs`. `unmeasured` is the effect before an output's first value.
    """
    shapes, sizes, directions = np.linalg.svd(effect, full_matrices=False)
    amounts = miss @ shapes * (sizes > _UNSEEN * sizes[0])
    squares = np.bincount(outputs, (miss - shapes @ amounts) ** 2)[outputs] / np.bincount(outputs)[outputs]
    is_noise = ((shapes * amounts) ** 2 < _STANDS_OUT**2 * squares[:, None]).all(axis=0)
    earlier = abs(unmeasured @ directions.T).max(axis=0, initial=0)
    has_faded = earlier > _FADING * sizes * abs(shapes).max(axis=0)
    kept = (amounts != 0) & ~(is_noise & has_faded)
    return np.asarray(amounts[kept] / sizes[kept] @ directions[kept])
