"""What an unknown initial state adds to one-step predictions, estimated from the past alone.

A predictor started from 0 has the errors Psi(t) x(0) + e(t), where Psi(t) = C A[q(t-1)] ... A[q(0)] for the
predictor's A. The estimate of x(0) from the rows before t is a ridge regression, as in a Kalman filter.
Its prior is the usual spread of the state, widened when those rows show that the data start far from 0.
"""

import numpy as np

from numeric.deterministic.arrays import EPS, Array, transposed
from numeric.deterministic.simulation import Indices, states
from numeric.identification.sampling import square_root

# Factors on the prior covariance, and how much likelier (twice the logarithm) the rows must find each one.
WIDENINGS = 100.0 ** np.arange(8)
DOUBTS = np.where(WIDENINGS > 1, 6.0, 0.0)
ROWS = 128


def transient(A: Array, C: Array, spread: Array, noise: Array, modes: Indices, errors: Array) -> Array:
    """The expected value of Psi(t) x(0) given errors[:t], for every t."""
    n = A.shape[1]
    result = np.zeros_like(errors)
    signal = np.einsum("ij,jk,ik->i", C, spread, C) + np.einsum("sii->i", noise) / len(noise)
    if n == 0 or not np.isfinite(spread).all():
        return result
    # The floors keep noise-free models, and states that nothing drives, in play.
    floor = np.diag(np.where(signal > 0, 1e-12 * signal, 1))
    whiten = np.linalg.inv(np.linalg.cholesky(noise * (1 + 1e-9 * np.eye(len(C))) + floor))
    reach = square_root(spread + np.diag(1e-8 * np.diag(spread)))
    information, evidence = np.zeros((1, n, n)), np.zeros((1, n))
    start, negligible = 0, EPS**2 * np.abs(reach).max(axis=1, keepdims=True)
    while start < len(modes):
        block = slice(start, start + min(ROWS + start, 32 * ROWS))
        q = modes[block]
        paths = states(A, q, np.zeros((len(q), n, n)), reach)
        if np.abs(paths).max() > 1e100:
            break
        effect = C @ paths[:-1]
        seen = whiten[q] @ effect
        news = np.einsum("tki,tkl,tl->ti", seen, whiten[q], errors[block])
        information = np.cumsum(np.concatenate([information[-1:], transposed(seen) @ seen]), axis=0)
        evidence = np.cumsum(np.concatenate([evidence[-1:], news]), axis=0)
        result[block] = np.einsum("tki,ti->tk", effect, _estimates(information[:-1], evidence[:-1]))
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
