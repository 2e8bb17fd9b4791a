"""The Kalman decomposition: a basis that separates the reachable and the observable states."""

from dataclasses import dataclass

import numpy as np

from exactlss.common.errors import UndecidedError
from exactlss.common.scope import Scoped
from numeric.deterministic.arrays import EPS, Array, frozen
from numeric.deterministic.balancing import rescaled, state_units
from numeric.deterministic.confidence import Wide, warn_of
from numeric.deterministic.decisions import Decisions
from numeric.deterministic.system import System


@dataclass(frozen=True, eq=False)
class KalmanDecomposition(Scoped):
    """`system` has the state T x, in four blocks of the given `sizes`.

    They are reachable and unobservable, reachable and observable, neither, and only observable.
    """

    system: System
    T: Array
    sizes: tuple[int, int, int, int]


def decomposed(system: System) -> KalmanDecomposition:
    decisions = Decisions(system)
    reach, sight, sizes = decisions.reachable, decisions.observable, decisions.sizes
    minimal = decisions.minimal.dimension
    if min(sizes) < 0:
        raise UndecidedError(
            "rounding errors make the reachable, observable and minimal dimensions contradict each other"
        )
    units = state_units(system.A, system.B, system.C)
    R, O = _orthonormal(rescaled(reach.basis[0], -units)), _orthonormal(rescaled(sight.basis[0], units))
    # The principal vectors of the two spaces pair up in the minimal part, and are orthogonal elsewhere.
    left, _, right = np.linalg.svd(O.T @ R)
    hidden, seen, unreached = R @ right[minimal:].T, R @ right[:minimal].T, O @ left[:, minimal:]
    neither = np.linalg.svd(np.hstack([hidden, O]))[0][:, sizes[0] + sight.dimension :]
    inverse = np.hstack([hidden, seen, neither, unreached])
    if system.dimension and np.linalg.cond(inverse) > 1e12:
        raise UndecidedError(
            "the reachable and unobservable spaces are too close to separate in floating point"
        )
    warn_of(reach.doubt or sight.doubt or decisions.minimal.doubt, "the Kalman decomposition")
    T = np.linalg.inv(inverse).astype(np.float64)
    block = np.repeat(np.arange(4), sizes)
    reached, observed = block < 2, block % 2 == 1
    void = (~reached[:, None] & reached) | (observed[:, None] & ~observed)
    A = np.where(void, 0, _product(T, rescaled(system.A, -units, units), inverse))
    B = _product(T, rescaled(system.B, -units), np.eye(system.inputs)) * reached[:, None]
    C = _product(np.eye(system.outputs), rescaled(system.C, 0, units), inverse) * observed
    return KalmanDecomposition(System(A, B, C, system.D), frozen(rescaled(T, 0, -units)), sizes)


def _product(left: Array, middle: Array, right: Array) -> Array:
    """The product, with zeros where it is below the rounding errors of the rows and columns outside."""
    product = left @ middle @ right
    rows, columns = np.abs(left).max(1, keepdims=True, initial=0), np.abs(right).max(0, initial=0)
    size = (rows * (left != 0)) @ np.abs(middle) @ (columns * (right != 0))
    return np.where(np.abs(product) > 4 * EPS * size, product, 0)


def _orthonormal(columns: Wide) -> Array:
    basis: Array = np.linalg.qr((columns / np.abs(columns).max(0, initial=0)).astype(np.float64))[0]
    return basis
