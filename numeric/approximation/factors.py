"""Factors R with R R' = P, summed without forming P, so that singular values are resolved down to rounding."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.linalg

from exactlss.common.errors import InputError, UndecidedError
from numeric.asking import checked
from numeric.deterministic.arrays import EPS, Array
from numeric.deterministic.balancing import connected, require_range, with_even_entries
from numeric.deterministic.ensemble import jittered
from numeric.deterministic.setting import Setting
from numeric.deterministic.system import System
from numeric.stochastic.stability import evened, growth

_STEPS = 20_000
_POWER_STEPS = 300
# Squaring loses the square of the largest entry of a power. So many squarings reach the slowest decay.
_HUMP, _SQUARINGS = 30, 64
# A growth this close to 1, or a real part this close to 0 beside the size of A, cannot be told from the boundary.
_DISCRETE_MARGIN, _CONTINUOUS_MARGIN = 1e-10, 1e-13


@dataclass(frozen=True)
class Weighted:
    """A, B, C and D have the mode first, and are multiplied by the root of its weight."""

    A: Array
    B: Array
    C: Array
    D: Array
    x0: Array
    continuous: bool

    @staticmethod
    def of(system: System, setting: Setting | None = None) -> "Weighted":
        """With the weights p and the time base of the system, or of the setting that it shares with another."""
        setting = setting or checked(system, System).setting
        if setting.is_affine:
            raise InputError(
                "the system has affine scheduling, whose signals have no stated range, so it has no norm"
            )
        if setting.is_continuous and system.modes > 1:
            raise InputError("in continuous time, only a system with one mode has these norms")
        p = np.full(system.modes, 1 / system.modes) if setting.p is None else setting.p
        A, B, C, D = (np.sqrt(p)[:, None, None] * M for M in (system.A, system.B, system.C, system.D))
        return Weighted(A, B, C, D, system.x0, setting.is_continuous)

    def __sub__(self, other: "Weighted") -> "Weighted":
        A = np.array([scipy.linalg.block_diag(*pair) for pair in zip(self.A, other.A, strict=True)])
        B, C = np.concatenate([self.B, other.B], 1), np.concatenate([self.C, -other.C], 2)
        return Weighted(A, B, C, self.D - other.D, np.concatenate([self.x0, other.x0]), self.continuous)

    def discounted(self, discount: float | None) -> "Weighted":
        if discount is None:
            return self
        A = self.A - discount * np.eye(len(self.x0)) if self.continuous else discount * self.A
        return replace(self, A=A)

    def growth(self) -> float:
        """The factor by which the root mean square of the state grows in a step, or the greatest real part."""
        if not self.A.size:
            return -1.0
        if len(self.A) > 1:
            return growth(evened(self.A), _POWER_STEPS)
        poles = np.linalg.eigvals(self.A[0])
        return float((poles.real if self.continuous else abs(poles)).max())

    def size(self) -> float:
        """That of the first A, in the units that even out its entries, in which its eigenvalues are found."""
        return float(length(with_even_entries(self.A[0])[0])) if self.A.size else 0.0

    def is_stable(self) -> bool:
        """Whether it is stable beyond doubt."""
        return self.growth() < (
            -_CONTINUOUS_MARGIN * self.size() if self.continuous else 1 - _DISCRETE_MARGIN
        )

    @cached_property
    def is_far_from_normal(self) -> bool:
        """Whether the powers of its one stable A grow far before they decay, as those of a companion form do."""
        if len(self.A) > 1 or not self.A.size:
            return False
        power = with_even_entries(self.A[0])[0]
        power = _cayley(power)[0] if self.continuous else power
        for _ in range(_SQUARINGS):
            if not 1 / len(power) <= (size := abs(power).max()) <= _HUMP:
                break
            power = power @ power
        return not size <= _HUMP

    def jittered(self) -> "Weighted":
        """With each entry of A off by about a rounding error."""
        return replace(self, A=jittered(self.A, np.random.default_rng(0))[-1])

    def factors(self) -> tuple[Array, Array]:
        """Those of the reachability Gramian and of the observability Gramian."""
        sources = np.column_stack([*self.B, self.x0])
        require_range(self.A, sources[None], self.C, 0 * self.D)
        factor = _in_schur_form if self.is_far_from_normal else _factor
        sides = (self.A, sources), (self.A.mT, np.hstack(list(self.C.mT)))
        # An inverse or a Schur form leaves rounding in the states that no path reaches.
        reach, observe = (
            factor(A, B, self.continuous) * np.isin(range(len(B)), connected(A, B))[:, None] for A, B in sides
        )
        return reach, observe


def length(array: Array, axis: int | None = None) -> Array:
    """The root of the sum of squares, which are never formed: they may overflow or vanish."""
    return np.asarray(np.hypot.reduce(array, axis=axis, initial=0.0))


def _thin(columns: Array) -> Array:
    """With the same product by its transpose, and no more columns than rows."""
    return columns if columns.shape[1] <= len(columns) else np.transpose(np.linalg.qr(columns.T, mode="r"))


def schur_form(A: Array) -> tuple[Array, Array, Array]:
    """T, V and the inverse of V, where A V = V T, and T is triangular but for blocks of 2 x 2.

    Squaring or inverting a matrix that is far from normal, as a companion form is, moves its poles, but not those of T.
    """
    even, units = with_even_entries(A)
    triangle, rotation = scipy.linalg.schur(even)
    return triangle, units @ rotation, rotation.T @ np.linalg.inv(units)


def _cayley(A: Array) -> tuple[Array, Array]:
    """The A of a system in discrete time with the same Gramian, and the factor before its B."""
    speeds, identity = abs(np.linalg.eigvals(A)), np.eye(len(A))
    shift = np.sqrt(speeds.min() * speeds.max())
    inverse = np.linalg.inv(shift * identity - A)
    return inverse @ (shift * identity + A), np.sqrt(2 * shift) * inverse


def _in_schur_form(A: Array, B: Array, continuous: bool) -> Array:
    triangle, basis, inverse = schur_form(A[0])
    return basis @ _factor(triangle[None], inverse @ B, continuous)


def _factor(A: Array, B: Array, continuous: bool) -> Array:
    if not len(B):
        return B
    if continuous:
        step, factor = _cayley(A[0])
        A, B = step[None], factor @ B
    total = term = _thin(B)
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(_STEPS):
            # With one mode, squaring doubles the number of terms at each step.
            term, A = (A[0] @ total, A @ A) if len(A) == 1 else (_thin(np.hstack(list(A @ term))), A)
            if not np.isfinite(term).all():
                break
            total = _thin(np.hstack([total, term]))
            if (length(term, 1) <= EPS * length(total, 1)).all():
                return total
    raise UndecidedError(
        f"the series of a Gramian does not settle in {_STEPS:,} steps; a discount makes it shorter"
    )
