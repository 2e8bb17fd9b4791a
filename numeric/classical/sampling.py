"""A system in continuous time, sampled in floats."""

from typing import Any

import numpy as np
from scipy.linalg import expm

from exactlss.common.sampling import sampling_scope
from numeric.approximation.factors import Weighted, length
from numeric.asking import checked, in_range
from numeric.deterministic.arrays import EPS, Array, floats, inverse_of
from numeric.deterministic.balancing import even_units
from numeric.deterministic.confidence import CLEAR, DROPPED, warn_of
from numeric.deterministic.system import System


def _exponential(M: Array) -> Array:
    """In balanced units, since expm is accurate only beside the largest entry."""
    # The identity keeps small entries from being spread so thin that expm takes too few terms.
    units = even_units(abs(M) + np.eye(len(M)))
    return np.asarray(expm(M / units[:, None] * units) * units[:, None] / units, float)


def _held(A: Array, B: Array) -> dict[str, Array]:
    n, inputs = B.shape[1:]
    # A large B would make expm halve the matrix until A is lost in rounding.
    sizes = np.abs(B).max(1, keepdims=True, initial=1)
    joined = np.pad(np.concatenate([A, B / sizes], 2), ((0, 0), (0, inputs), (0, 0)))
    whole = floats(np.array(list(map(_exponential, joined))), "exp(A dt)")
    return {"A": whole[:, :n, :n], "B": whole[:, :n, n:] * sizes}


def _by_trapezoids(A: Array, B: Array, C: Array, D: Array, x0: Array) -> dict[str, Array]:
    eye = np.eye(len(x0))
    why = "I - A dt / 2", "Tustin's rule divides by it"
    M = np.array([inverse_of(eye - each / 2, *why, eye + abs(each) / 2) for each in A])
    # A step of refinement restores the small entries, which pivoting loses. It must not act on mere rounding errors.
    residual, terms = eye - (eye - A / 2) @ M, (eye + abs(A) / 2) @ abs(M)
    M = M + M @ np.where(abs(residual) > 4 * len(x0) * EPS * terms, residual, 0)
    return {"A": 2 * M - eye, "B": M @ B, "C": C @ M, "D": D + C @ M @ B / 2, "x0": x0 - A[0] @ x0 / 2}


@np.errstate(all="ignore")
def _doubt(A: Array, B: Array, C: Array, step: Array, gain: Array) -> str:
    """Why the sample of one mode may be off. A and B have been multiplied by the period."""
    mode = Weighted.of(System([A], time="continuous"))
    if B.size and mode.is_stable():
        error = _settling_error(A, B, C, step, gain)
        moved = f"rounding has moved its steady state by about {error:.1g} of its size"
        return moved if error * CLEAR > 1 else ""
    is_stiff = EPS * mode.size() * CLEAR > 1 and -mode.growth() * CLEAR < mode.size()
    # Beside its B, an upper triangular A stays so, and expm keeps its poles apart.
    if is_stiff and np.tril(A, -1).any():
        return "its fastest pole is so far beyond the sampling rate that rounding may hide slower ones"
    return ""


def _settling_error(A: Array, B: Array, C: Array, step: Array, gain: Array) -> float:
    """How far apart the states or outputs of a stable mode and of its sample settle, under a constant input."""
    units = even_units(abs(A))[:, None]
    A, step, B, gain, C = A / units * units.T, step / units * units.T, B / units, gain / units, C * units.T
    settled = np.asarray(np.linalg.solve(-A, B), float)
    try:
        miss = np.linalg.solve(np.eye(len(A)) - step, gain) - settled
    except np.linalg.LinAlgError:
        return 1.0
    # An output that settles at zero, as a velocity does, has no size to judge its miss by.
    noise = abs(C @ np.linalg.inv(A)) @ (abs(A @ settled + B) + EPS * abs(A) @ abs(settled))
    outputs = np.where(abs(C @ settled) > DROPPED * noise, abs(C @ settled), 0)
    sizes, misses = (
        np.vstack([length(settled, 0), outputs]),
        np.vstack([length(miss, 0), abs(C @ miss) - noise]),
    )
    return float((misses[sizes > 0] / sizes[sizes > 0]).max(initial=0))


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
    sampled = checked(system, System).replace(dt=dt)
    period = 0.0 if dt is None else floats(dt, "dt").item()
    scope = sampling_scope(system, method, period, has_start=bool(system.x0.any())).warned()
    A, B, C, D = system.A * period, system.B * period, system.per_mode(system.C), system.per_mode(system.D)
    sampled = sampled.replace(**(_held(A, B) if method == "zoh" else _by_trapezoids(A, B, C, D, system.x0)))
    warn_of(max(map(_doubt, A, B, C, sampled.A, sampled.B)), "the sampled system")
    return sampled.answering(scope)
