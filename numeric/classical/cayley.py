"""The filter in continuous time, as that of a discrete system with the same solution of the Riccati equation."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from exactlss.common.errors import InputError, NotConfidentWarning, UndecidedError, located
from exactlss.common.plants import NEEDS_DEFINITE
from exactlss.common.scope import Scope, Scoped
from numeric.deterministic.arrays import EPS, Array, frozen, largest
from numeric.deterministic.confidence import CLEAR, DROPPED, drift_doubt, warn_of
from numeric.stochastic.system import StochasticSystem

# The point of the map is the one among these multiples of a typical pole that is farthest from every eigenvalue.
_MULTIPLES = np.array([1, 0.5, 2, 0.7, 1.4])
_OTHER_POINT = 1.0137


@dataclass(frozen=True, eq=False)
class Gains(Scoped):
    """The gain `K` of a filter or a regulator, and the solution `P` of its Riccati equation, with the mode first.

    `error` estimates how far rounding has moved them, relative to the standard deviations. They are
    `confident` if that is at most 1e-6, and `reason` says why they are not.
    """

    K: Array
    P: Array = field(repr=False)
    error: float
    confident: bool
    reason: str


def _point(A: Array, C: Array, Q: Array, N: Array, R: Array) -> float:
    drift = A - N @ np.linalg.solve(R, C)
    noise, sight = Q - N @ np.linalg.solve(R, N.T), C.T @ np.linalg.solve(R, C)
    hamiltonian = np.block([[drift, noise], [sight, -drift.T]])
    sign, logarithm = np.linalg.slogdet(hamiltonian)
    points = _MULTIPLES * (np.exp(logarithm / len(hamiltonian)) if sign and len(A) else 1)
    return float(points[np.abs(np.linalg.eigvals(A)[:, None] / points - 1).min(0, initial=0.5).argmax()])


def _mapped_filter(system: StochasticSystem, discrete_filter: Callable[..., Any], g: float) -> Any:
    (A,), (K,), C, identity = system.A, system.K, system.C, np.eye(system.dimension)
    M, root = np.linalg.inv(g * identity - A), np.sqrt(2 * g)
    step = M @ (g * identity + A)
    mapped = StochasticSystem([step], K=[root * M @ K], C=root * C @ M, F=system.F + C @ M @ K, Qv=system.Qv)
    with (
        located(f"with z = ({g:.6g} + s) / ({g:.6g} - s)"),
        warnings.catch_warnings(action="ignore", category=NotConfidentWarning),
    ):
        return discrete_filter(mapped)


def continuous_filter(system: StochasticSystem, discrete_filter: Callable[..., Any], scope: Scope) -> Gains:
    A, K, C, F, Qv = system.A[0], system.K[0], system.C, system.F, system.Qv[0]
    N, R = K @ Qv @ F.T, F @ Qv @ F.T
    deviations = np.sqrt(np.abs(np.diag(R)))
    if not deviations.all() or np.linalg.eigvalsh(R / np.outer(deviations, deviations))[0] <= len(R) * EPS:
        raise InputError(NEEDS_DEFINITE)
    Q = K @ Qv @ K.T
    g = _point(A, C, Q, N, R)
    # The map rounds too, and can so make a state show that no output sees. At another point it rounds otherwise.
    found, again = (_mapped_filter(system, discrete_filter, point) for point in (g, g * _OTHER_POINT))
    drift, size = largest(found.P - again.P), largest(found.P) + largest(Q) / (g * CLEAR)
    if drift * DROPPED > size:
        raise UndecidedError("the filter depends on rounding errors: the system may not be detectable")
    error = max(found.error, drift / (size or 1))
    warn_of(doubt := drift_doubt(error), "the filter")
    gain = np.linalg.solve(R, C @ found.P[0] + N.T).T
    return Gains(frozen(gain[None]), found.P, error, not doubt, doubt, scope=scope)
