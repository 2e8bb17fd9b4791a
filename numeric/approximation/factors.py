"""Factors R with R R' = P, summed without forming P, so that singular values are resolved down to rounding."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg

from exactlss.common.errors import UndecidedError
from numeric.deterministic.arrays import EPS, Array
from numeric.deterministic.balancing import require_range

_STEPS = 20_000
_POWER_STEPS = 300


@dataclass(frozen=True)
class Weighted:
    """A, B, C and D have the mode first, and are multiplied by the root of its weight."""

    A: Array
    B: Array
    C: Array
    D: Array
    x0: Array
    continuous: bool

    def __sub__(self, other: "Weighted") -> "Weighted":
        A = np.array([scipy.linalg.block_diag(*pair) for pair in zip(self.A, other.A, strict=True)])
        B, C = np.concatenate([self.B, other.B], 1), np.concatenate([self.C, -other.C], 2)
        return Weighted(A, B, C, self.D - other.D, np.concatenate([self.x0, other.x0]), self.continuous)

    def discounted(self, discount: float | None) -> "Weighted":
        if discount is None:
            return self
        return replace(
            self, A=self.A - discount * np.eye(len(self.x0)) if self.continuous else discount * self.A
        )

    def growth(self) -> float:
        """The factor by which the root mean square of the state grows in a step, or the greatest real part."""
        if len(self.A) == 1:
            poles = np.linalg.eigvals(self.A[0])
            return float(
                (poles.real if self.continuous else abs(poles)).max(initial=-1 if not poles.size else -np.inf)
            )
        unit = float(length(self.A)) or 1.0
        A, X, sizes = self.A / unit, np.eye(len(self.x0)), list[float]()
        for _ in range(_POWER_STEPS):
            X = (A @ X @ A.mT).sum(axis=0)
            if not (size := float(length(X))):
                return 0.0
            X, sizes = X / size, [*sizes, size]
        return unit * float(np.exp(np.log(sizes[_POWER_STEPS // 2 :]).mean() / 2))

    def factors(self) -> tuple[Array, Array]:
        """Those of the reachability Gramian and of the observability Gramian."""
        sources = np.column_stack([*self.B, self.x0])
        require_range(self.A, sources[None], self.C, 0 * self.D)
        reach = _factor(self.A, sources, self.continuous)
        return reach, _factor(self.A.mT, np.hstack(list(self.C.mT)), self.continuous)


def length(array: Array, axis: int | None = None) -> Array:
    """The root of the sum of squares, which are never formed: they may overflow or vanish."""
    return np.asarray(np.hypot.reduce(array, axis=axis, initial=0.0))


def _thin(columns: Array) -> Array:
    """With the same product by its transpose, and no more columns than rows."""
    return columns if columns.shape[1] <= len(columns) else np.transpose(np.linalg.qr(columns.T, mode="r"))


def _factor(A: Array, B: Array, continuous: bool) -> Array:
    if not len(B):
        return B
    if continuous:
        # The Cayley transform keeps the Gramian.
        speeds, identity = abs(np.linalg.eigvals(A[0])), np.eye(len(B))
        shift = np.sqrt(speeds.min() * speeds.max())
        inverse = np.linalg.inv(shift * identity - A[0])
        A, B = np.array([inverse @ (shift * identity + A[0])]), np.sqrt(2 * shift) * inverse @ B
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
