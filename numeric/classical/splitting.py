"""One mode as the sum of a stable part and a part that holds every other pole, by an ordered Schur form."""

from dataclasses import replace

import numpy as np
from scipy.linalg import matrix_balance, schur, solve_sylvester

from exactlss.common.scope import Clause
from numeric.approximation.results import Approximation
from numeric.deterministic.connections import parallel
from numeric.deterministic.system import System
from numeric.minimality import minimize

# Beside the size of A, rounding moves a double pole on the boundary by about this much.
INTEGRATOR = 1e-7


def unstable_and_stable(system: System) -> tuple[System, System]:
    """Of a minimal realization. The stable part has the D."""
    minimal = minimize(system)
    A, units = matrix_balance(minimal.A[0])
    margin, continuous = INTEGRATOR * np.linalg.norm(A), system.setting.is_continuous
    T, U, k = schur(A, sort=lambda x, y: (x if continuous else np.hypot(x, y) - 1) >= -margin)
    decoupling = np.eye(len(A))
    decoupling[:k, k:] = solve_sylvester(T[:k, :k], -T[k:, k:], -T[:k, k:])
    right = units @ U @ decoupling
    left = np.linalg.inv(right)
    kept, stable = (
        minimal.replace(
            A=T[None, at, at], B=left[at] @ minimal.B, C=minimal.C @ right[:, at], x0=left[at] @ minimal.x0
        )
        for at in (slice(k), slice(k, None))
    )
    return kept.replace(D=0 * kept.D), stable


def with_unstable_part(kept: System, rest: Approximation) -> Approximation:
    said = f"The part that is not stable, of order {kept.dimension}, is kept. The figures are for the stable rest."
    scope = rest.scope.plus(Clause(said if kept.dimension else "Hidden states were dropped first."))
    return replace(rest, system=parallel(kept, rest.system).answering(scope), scope=scope)
