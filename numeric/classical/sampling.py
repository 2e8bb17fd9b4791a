"""A system in continuous time, sampled in floats."""

from typing import Any

import numpy as np
from scipy.linalg import expm

from exactlss.common.sampling import sampling_scope
from numeric.asking import checked, in_range
from numeric.deterministic.arrays import EPS, Array, floats, inverse_of
from numeric.deterministic.balancing import even_units
from numeric.deterministic.system import System


def _exponential(M: Array) -> Array:
    """In balanced units, since expm is accurate only beside the largest entry."""
    # The identity keeps small entries from being spread so thin that expm takes too few terms.
    units = even_units(abs(M) + np.eye(len(M)))
    return np.asarray(expm(M / units[:, None] * units) * units[:, None] / units, float)


@in_range
def discretize(system: System, dt: Any, method: str = "zoh") -> System:
    """Sample a system in continuous time, as MATLAB's c2d does.

    Parameters
    ----------
    system : System
    dt : float
        The sampling period.
    method : {"zoh", "tustin"}
        A zero-order hold, or Tustin's bilinear rule.

    Returns
    -------
    System

    Examples
    --------
    >>> discretize(System(A=0, B=1, C=1), 0.5).B.tolist()
    [[[0.5]]]
    """
    sampled, n = checked(system, System).replace(dt=dt), system.dimension
    period = 0.0 if dt is None else floats(dt, "dt").item()
    scope = sampling_scope(system, method, period, has_start=bool(system.x0.any())).warned()
    A, B, C, D = system.A * period, system.B * period, system.per_mode(system.C), system.per_mode(system.D)
    if method == "zoh":
        # A large B would make expm halve the matrix until A is lost in rounding.
        sizes = np.abs(B).max(1, keepdims=True, initial=1)
        joined = np.pad(np.concatenate([A, B / sizes], 2), ((0, 0), (0, system.inputs), (0, 0)))
        whole = floats(np.array(list(map(_exponential, joined))), "exp(A dt)")
        return sampled.replace(A=whole[:, :n, :n], B=whole[:, :n, n:] * sizes).answering(scope)
    eye, start = np.eye(n), system.x0 - A[0] @ system.x0 / 2
    why = "I - A dt / 2", "Tustin's rule divides by it"
    M = np.array([inverse_of(eye - each / 2, *why, eye + abs(each) / 2) for each in A])
    # A step of refinement restores the small entries, which pivoting loses. It must not act on mere rounding errors.
    residual, terms = eye - (eye - A / 2) @ M, (eye + abs(A) / 2) @ abs(M)
    M = M + M @ np.where(abs(residual) > 4 * n * EPS * terms, residual, 0)
    return sampled.replace(A=2 * M - eye, B=M @ B, C=C @ M, D=D + C @ M @ B / 2, x0=start).answering(scope)
