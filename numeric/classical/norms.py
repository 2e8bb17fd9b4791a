"""The H-infinity norm in floats, by the method of Bruinsma and Steinbuch."""

import numpy as np

from exactlss.common.errors import InputError, NotStableError, UndecidedError
from exactlss.common.scope import Topic, scope_of
from numeric.approximation.factors import Weighted, schur_form
from numeric.approximation.results import Norm
from numeric.asking import in_range
from numeric.classical.transfer import modes_of
from numeric.deterministic.arrays import Array
from numeric.deterministic.confidence import CLEAR, EXPLAINED, drift_doubt, warn_of
from numeric.deterministic.system import System
from numeric.minimality import minimize

_GAP, _STEPS = 1e-10, 60


def _peak(A: Array, B: Array, C: Array, D: Array) -> float:
    """The Hamiltonian's eigenvalues include the frequencies at which a level is crossed, and it is raised between."""

    def gain(frequency: float) -> float:
        return float(np.linalg.norm(D + C @ np.linalg.solve(1j * frequency * np.eye(len(A)) - A, B), 2))

    poles = np.linalg.eigvals(A)
    best = max(float(np.linalg.norm(D, 2)), *map(gain, [0, *abs(poles), *abs(poles) / 3]))
    for _ in range(_STEPS):
        if not best:
            return best
        level = best * (1 + _GAP)
        W = np.linalg.inv(level**2 * np.eye(D.shape[1]) - D.T @ D)
        F, weight = A + B @ W @ D.T @ C, C.T @ (np.eye(len(D)) + D @ W @ D.T) @ C
        hamiltonian = np.block([[F, level * B @ W @ B.T], [-weight / level, -F.T]])
        crossings = np.unique(abs(np.linalg.eigvals(hamiltonian).imag))
        best = max([best, *map(gain, (crossings[1:] + crossings[:-1]) / 2)])
        if best <= level:
            return best
    raise UndecidedError(f"{_STEPS} steps did not settle the peak of the gain")


def _norm(system: Weighted) -> float:
    """Of one mode. The Cayley map takes discrete time to continuous time, and keeps the peak."""
    A, basis, inverse = schur_form(system.A[0])
    B, C, D = inverse @ system.B[0], system.C[0] @ basis, system.D[0]
    if not system.continuous:
        M = np.linalg.inv(np.eye(len(A)) + A)
        A, B, C, D = np.eye(len(A)) - 2 * M, 2 * M @ B, C @ M, D - C @ M @ B
    return _peak(A, B, C, D)


@in_range
def hinf_norm(system: System) -> Norm:
    """The H-infinity norm: the peak of the gain over all frequencies.

    Parameters
    ----------
    system : System
        It must have one mode, and stable poles.

    Returns
    -------
    Norm
        A float.

    Examples
    --------
    >>> round(hinf_norm(System(A=0.5, B=3, C=1)), 9)
    6.0
    """
    if len(modes := modes_of(system)) > 1:
        raise InputError("only a system with one mode has a frequency response, and so an H-infinity norm")
    scope, mode = scope_of(system, Topic.TIME, Topic.OUTPUT).warned(), minimize(modes[0])
    given = Weighted.of(mode)
    if (excess := given.growth() - (not given.continuous)) >= 0:
        if excess and EXPLAINED * abs(given.jittered().growth() - given.growth()) > max(excess, 1 / CLEAR):
            raise UndecidedError("floats cannot tell whether the poles are stable, as rounding moves them")
        time = scope.about(Topic.TIME).aside
        raise NotStableError(f"the H-infinity norm is infinite: a pole is not stable {time}")
    if not given.is_stable():
        warn_of("rounding could put a pole on the boundary, and then it is infinite", "the H-infinity norm")
        return Norm(_norm(given), None, scope)
    norm = _norm(given)
    warn_of(drift_doubt(abs(_norm(given.jittered()) - norm), norm), "the H-infinity norm")
    return Norm(norm, None, scope)
