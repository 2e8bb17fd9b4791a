"""One mode as the sum of a stable part and a part that holds every other pole, by an ordered Schur form."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import schur, solve_sylvester

from exactlss.common.errors import UndecidedError
from exactlss.common.scope import Clause
from numeric.approximation.results import Approximation
from numeric.deterministic.arrays import Array
from numeric.deterministic.balancing import with_even_entries
from numeric.deterministic.connections import parallel
from numeric.deterministic.ensemble import jittered
from numeric.deterministic.system import System
from numeric.minimality import minimize

# Beside the size of A, rounding moves a double pole on the boundary by about this much.
INTEGRATOR = 1e-7
_MARGINS = INTEGRATOR * 3.0 ** np.arange(12)
# Two poles are not one if they lie this many times as far apart as rounding moves them.
_APART = 10


def _is_kept(real: float, imaginary: float, *, margin: float, continuous: bool) -> bool:
    return bool((real if continuous else np.hypot(real, imaginary) - 1) >= -margin)


def _ordered_schur(A: Array, continuous: bool) -> tuple[Array, Array, int]:
    """With the poles first that are not clearly stable, and their number.

    Rounding scatters a multiple pole, so the margin grows until it cuts through none.
    """
    moved = np.linalg.eigvals(jittered(A, np.random.default_rng(0)))
    for margin in np.linalg.norm(A) * _MARGINS:
        T, U, k = schur(A, sort=partial(_is_kept, margin=margin, continuous=continuous))
        kept, rest = np.linalg.eigvals(T[:k, :k]), np.linalg.eigvals(T[k:, k:])
        drifts = [abs(poles[:, None, None] - moved).min(2, initial=np.inf).max(1) for poles in (kept, rest)]
        if (abs(kept[:, None] - rest) >= _APART * (drifts[0][:, None] + drifts[1])).all():
            return T, U, k
    raise UndecidedError("floats cannot set the unstable poles apart; give a discount")


def unstable_and_stable(system: System) -> tuple[System, System]:
    """Of a minimal realization. The stable part has the D."""
    minimal = minimize(system)
    A, units = with_even_entries(minimal.A[0])
    T, U, k = _ordered_schur(A, system.setting.is_continuous)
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
    said = f"The part that is not clearly stable, of order {kept.dimension}, is kept. The figures are for the rest."
    scope = rest.scope.plus(Clause(said if kept.dimension else "Hidden states were dropped first."))
    return replace(rest, system=parallel(kept, rest.system).answering(scope), scope=scope)
