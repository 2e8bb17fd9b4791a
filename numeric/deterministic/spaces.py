"""The reachable space is the smallest one that holds the columns of every B and is invariant under every A.

The observable space is its dual, a space of rows.
"""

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


def reachable_space(system: System) -> Array:
    """A basis in columns, some rows of which form an identity. It warns if its size is not confident.

    >>> reachable_space(System(A=[[2, 0], [0, 2]], B=[[1], [1]], C=[[1, 0]])).tolist()
    [[1.0], [1.0]]
    """
    space, decision = Decisions(system).space(False)
    warn_of(decision.doubt, f"the reachable dimension {decision.dimension}")
    return frozen(space.basis[0])


def observable_space(system: System) -> Array:
    """A basis in rows, some columns of which form an identity. It warns if its size is not confident."""
    space, decision = Decisions(system).space(True)
    warn_of(decision.doubt, f"the observable dimension {decision.dimension}")
    return frozen(space.basis[0].T)


def kalman_decomposition(system: System) -> KalmanDecomposition:
    """The system in a basis that separates its reachable and observable parts."""
    decisions = Decisions(system)
    (reach, first), (sight, second), (_, third) = (
        decisions.space(False),
        decisions.space(True),
        decisions.minimal(),
    )
    reachable, observable, minimal = first.dimension, second.dimension, third.dimension
    sizes = (
        reachable - minimal,
        minimal,
        system.dimension - reachable - observable + minimal,
        observable - minimal,
    )
    if min(sizes) < 0:
        raise UndecidedError(
            "rounding errors make the reachable, observable and minimal dimensions contradict each other"
        )
    units = state_units(system.A, system.B, system.C)
    R, O = _orthonormal(rescaled(reach.basis[0], -units)), _orthonormal(rescaled(sight.basis[0], units))
    # The principal vectors of the two spaces pair up in the minimal part, and are orthogonal elsewhere.
    left, _, right = np.linalg.svd(O.T @ R)
    hidden, seen, unreached = R @ right[minimal:].T, R @ right[:minimal].T, O @ left[:, minimal:]
    neither = np.linalg.svd(np.hstack([hidden, O]))[0][:, sizes[0] + observable :]
    inverse = np.hstack([hidden, seen, neither, unreached])
    if system.dimension and np.linalg.cond(inverse) > 1e12:
        raise UndecidedError(
            "the reachable and unobservable spaces are too close to separate in floating point"
        )
    warn_of(first.doubt or second.doubt or third.doubt, "the Kalman decomposition")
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
    return np.linalg.qr((columns / np.abs(columns).max(0, initial=0)).astype(np.float64))[0].astype(
        np.float64
    )
