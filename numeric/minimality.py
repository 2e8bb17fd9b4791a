"""A system is minimal when it is reachable and observable. Minimizing removes the states that are not.

A stochastic system is analyzed on its associated deterministic system (A, [B G], C, [D I]).
A general one is lifted to a plain one, and the result is taken back down.
"""

from dataclasses import dataclass, field, replace
from typing import overload

import numpy as np

from exactlss.common.scope import Scoped
from numeric.asking import AnySystem, checked, in_range
from numeric.deterministic.arrays import Array, frozen
from numeric.deterministic.confidence import warn_of
from numeric.deterministic.decisions import Decisions
from numeric.deterministic.decomposition import KalmanDecomposition, decomposed
from numeric.deterministic.lift import Lift, lifted
from numeric.deterministic.system import System
from numeric.stochastic.associated import as_deterministic, associated_decisions
from numeric.stochastic.covariances import noise_moments
from numeric.stochastic.innovation import innovation_form, minimality_scope
from numeric.stochastic.stability import stability
from numeric.stochastic.switching import forward, is_irreducible
from numeric.stochastic.system import StochasticSystem


@dataclass(frozen=True)
class Analysis(Scoped):
    """The dimensions of a system, and how far to trust them.

    `margin` is how many times the least kept singular value exceeds its own rounding noise and everything
    that was dropped. `kept` and `dropped` are those singular values, of the balanced matrices. `reason` says
    why the result is not `confident`. A stochastic system also gets `stable`; unless that is True, it has no
    reachable, observable or minimal dimension.
    """

    dimension: int
    reachable: int | None
    observable: int | None
    minimal: int | None
    confident: bool
    margin: float
    reason: str = ""
    stable: bool | None = None
    kept: tuple[float, ...] = field(default=(), repr=False)
    dropped: tuple[float, ...] = field(default=(), repr=False)


@dataclass(frozen=True, eq=False)
class Reduction(Scoped):
    """A minimal system (projection A embedding, projection B, C embedding, D), with its margin."""

    system: System
    projection: Array
    embedding: Array
    confident: bool
    margin: float
    reason: str


@in_range
def analyze(system: AnySystem) -> Analysis:
    """The reachable (controllable), observable and minimal dimensions of a system.

    Parameters
    ----------
    system : System or StochasticSystem

    Returns
    -------
    Analysis
        `reachable`, `observable` and `minimal`, their `margin` over rounding, and whether they are `confident`.

    Examples
    --------
    >>> analyze(System(A=[[0.5, 0], [0, 0.2]], B=[[1], [1]], C=[[1, 0]])).minimal
    1
    """
    scope, stable = minimality_scope(system), None
    if isinstance(system, StochasticSystem):
        verdict = stability(system.A, forward(system))
        if (stable := verdict.holds) is None:
            return Analysis(system.dimension, None, None, None, False, 1.0, verdict.reason, scope=scope)
        if not (stable and is_irreducible(system)):
            return Analysis(system.dimension, None, None, None, True, np.inf, stable=stable, scope=scope)
        found = associated_decisions(system, noise_moments(system))
    else:
        found = Decisions(lifted(system))
    three = found.reachable.evidence, found.observable.evidence, found.minimal.evidence
    return Analysis(
        system.dimension,
        found.reachable.dimension,
        found.observable.dimension,
        found.minimal.dimension,
        confident=not found.doubt,
        margin=min(evidence.margin for evidence in three),
        reason=found.doubt,
        stable=stable,
        kept=tuple(sorted({value for evidence in three for value in evidence.kept}, reverse=True)),
        dropped=tuple(sorted({value for evidence in three for value in evidence.dropped}, reverse=True)),
        scope=scope,
    )


@overload
def minimize(system: System) -> System: ...
@overload
def minimize(system: StochasticSystem) -> StochasticSystem: ...
def minimize(system: AnySystem) -> AnySystem:
    """A minimal realization: an equivalent system without unreachable (uncontrollable) or unobservable states.

    It warns with NotConfidentWarning if the dimension is in doubt. `analyze` and `reduction` give the margin.

    Parameters
    ----------
    system : System or StochasticSystem

    Returns
    -------
    System or StochasticSystem
        A stochastic one comes back in innovation form.

    Examples
    --------
    >>> minimize(System(A=[[0.5, 0], [0, 0.2]], B=[[1], [0]], C=[[1, 1]]))
    System(A=[[[0.5]]], B=[[[1.0]]], C=[[1.0]], D=[[0.0]])
    """
    if isinstance(system, StochasticSystem):
        return innovation_form(system).system
    result = reduction(checked(system))
    warn_of(result.reason, f"the minimal dimension {result.system.dimension}")
    return result.system


@in_range
def reduction(system: System) -> Reduction:
    """A minimal realization, with the maps between its state space and the original's. To approximate, use `reduce`.

    Parameters
    ----------
    system : System

    Returns
    -------
    Reduction
        `system`, `projection` and `embedding`, with the `margin` of the dimension and whether it is `confident`.

    Examples
    --------
    >>> reduction(System(A=[[0.5, 0], [0, 0.2]], B=[[1], [1]], C=[[1, 0]])).projection.shape
    (1, 2)
    """
    scope, plain = minimality_scope(system, System), lifted(system)
    part = Decisions(plain).minimal
    small = Lift.of(system).down(System(*part.matrices, plain.D)).answering(scope, system)
    maps = frozen(part.projection), frozen(part.embedding)
    return Reduction(small, *maps, not part.doubt, part.evidence.margin, part.doubt, scope=scope)


@in_range
def reachable_space(system: AnySystem) -> Array:
    """The reachable (controllable) subspace: the span of the states that can be reached from x0.

    Parameters
    ----------
    system : System or StochasticSystem

    Returns
    -------
    ndarray
        A basis, in columns, some rows of which form an identity.

    Examples
    --------
    >>> reachable_space(System(A=[[0.5, 0], [0, 0.2]], B=[[1], [0]], C=[[1, 1]])).shape
    (2, 1)
    """
    space = Decisions(lifted(as_deterministic(system))).reachable
    warn_of(space.doubt, f"the reachable dimension {space.dimension}")
    return frozen(space.basis[0])


@in_range
def observable_space(system: AnySystem) -> Array:
    """The row space of the observability matrix: the span of all C A_w, where A_w is a product of the modes' A.

    Parameters
    ----------
    system : System or StochasticSystem

    Returns
    -------
    ndarray
        A basis, in rows, some columns of which form an identity.

    Examples
    --------
    >>> observable_space(System(A=[[0.5, 0], [0, 0.2]], B=[[1], [1]], C=[[1, 0]])).shape
    (1, 2)
    """
    space = Decisions(lifted(as_deterministic(system))).observable
    warn_of(space.doubt, f"the observable dimension {space.dimension}")
    return frozen(space.basis[0].T)


@in_range
def kalman_decomposition(system: System) -> KalmanDecomposition:
    """Coordinates that sort the states by whether they are reachable (controllable) and observable.

    Parameters
    ----------
    system : System

    Returns
    -------
    KalmanDecomposition
        `T`, the `sizes` of the four blocks, and the `system` in the coordinates z = T x.

    Examples
    --------
    >>> kalman_decomposition(System(A=[[0.5, 0], [0, 0.2]], B=[[1], [1]], C=[[1, 0]])).sizes
    (1, 1, 0, 0)
    """
    scope, found = minimality_scope(system, System), decomposed(lifted(system))
    return replace(found, system=Lift.of(system).down(found.system).answering(scope, system), scope=scope)
