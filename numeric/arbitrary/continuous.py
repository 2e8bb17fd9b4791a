"""Free switching in continuous time: a common quadratic form says yes, and an unstable convex combination no."""

from functools import partial
from itertools import combinations, islice

import clarabel
import numpy as np
from scipy import sparse

from exactlss.common.verdict import Verdict
from numeric.arbitrary.spectra import blocks, blurred
from numeric.deterministic.arrays import EPS, Array

_MOST_STATES = 30


def _abscissa(shares: Array, A: Array) -> float:
    return float(np.linalg.eigvals(np.tensordot(shares, A, 1)).real.max())


def _sign(shares: Array, A: Array) -> int:
    """Of the greatest real part of a mixture's eigenvalues, or 0 if rounding could hide it."""
    low, high = blurred(partial(_abscissa, shares), A)
    rounding = 8 * EPS * A.shape[1]
    return int(low > rounding) - int(high < -rounding)


def _has_common_form(A: Array, seconds: float) -> bool:
    """Seeks the least trace with X >= I and A X + X A' <= -I, and checks what the solver says."""
    n = A.shape[1]
    i, j = np.tril_indices(n)
    units, weights = np.zeros((len(i), n, n)), np.where(i == j, 1, np.sqrt(2))
    units[range(len(i)), i, j] = units[range(len(i)), j, i] = 1
    images = np.array([-units, *(M @ units + units @ M.T for M in A)])
    rows = sparse.csc_array((images[..., i, j] * weights).mT.reshape(-1, len(i)))
    diagonal, settings = 1.0 * (i == j), clarabel.DefaultSettings()
    settings.verbose, settings.time_limit = False, seconds
    cones = [clarabel.PSDTriangleConeT(n)] * len(images)
    problem = sparse.csc_array((len(i), len(i))), diagonal, rows, np.tile(-diagonal, len(images)), cones
    x = np.nan_to_num(clarabel.DefaultSolver(*problem, settings).solve().x, posinf=0, neginf=0)
    return bool(np.linalg.eigvalsh(np.tensordot(images, x, (1, 0))).max() < -1e3 * n * EPS * abs(x).max())


def _verdict(A: Array, seconds: float) -> bool | None:
    sizes, units = abs(A).max(axis=(1, 2), keepdims=True), np.eye(len(A))
    if not sizes.all():
        return False
    A = A / sizes
    pairs = islice(combinations(units, 2), 50)
    mixtures = [*units, *(t * one + (1 - t) * two for one, two in pairs for t in np.linspace(0, 1, 41))]
    mixtures += list(np.random.default_rng(0).dirichlet([1] * len(A), 100 * (len(A) > 2)))
    sign = _sign(max(mixtures, key=lambda shares: _abscissa(shares, A)), A)
    if sign >= 0:
        return False if sign else None
    simple = len(A) == 1 or A.shape[1] == 1
    return simple or (A.shape[1] <= _MOST_STATES and _has_common_form(A, seconds)) or None


def flow(A: Array, seconds: float) -> Verdict:
    found = [_verdict(block, seconds) for block in blocks(A)]
    if False in found:
        return Verdict(False, "a convex combination of the modes is not stable")
    if None in found:
        return Verdict(
            None, "floats find no common quadratic form, and no convex combination that is unstable"
        )
    return Verdict(True, "a quadratic form decreases along every mode, in each diagonal block")
