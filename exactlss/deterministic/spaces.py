"""The reachable space is the smallest that holds every column of every B and is invariant under every A.

The observable row space is its dual: the smallest that holds the rows of C and is invariant under every A.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from exactlss.algebra.matrix import Matrix, hstack, vstack
from exactlss.algebra.spans import Span, invariant_span
from exactlss.deterministic.system import System

if TYPE_CHECKING:
    from sympy import ImmutableMatrix


def reachable_generators(system: System) -> tuple[Matrix, list[Matrix]]:
    """States as rows. Row `mode * inputs + l` of the start is column l of B[mode]."""
    return vstack(B.T for B in system._B), [A.T for A in system._A]


def reachable_span(system: System) -> Span:
    return invariant_span(*reachable_generators(system))


def observable_span(system: System) -> Span:
    """A path's word is here in reverse order of time."""
    return invariant_span(system._C, system._A)


def reachable_space(system: System) -> ImmutableMatrix:
    """A basis, in columns, of the span of the states that inputs can reach from zero.

    >>> reachable_space(System(A=[[1, 0], [0, 1]], B=[[2], [4]], C=[[1, 0]])).T
    Matrix([[1, 2]])
    """
    return reachable_span(system).basis.T.public


def observable_space(system: System) -> ImmutableMatrix:
    """A basis, in rows, of the span of all C A_w. Its kernel holds the states that no output shows."""
    return observable_span(system).basis.public


class KalmanDecomposition(NamedTuple):
    """`system` is the original in the coordinates x' = T x, and `sizes` are those of its four blocks of states:

    reachable and unobservable, reachable and observable, unreachable and unobservable, unreachable and observable.
    """

    system: System
    T: ImmutableMatrix
    sizes: tuple[int, int, int, int]


def kalman_decomposition(system: System) -> KalmanDecomposition:
    """Coordinates in which every A is block upper triangular, and the second block is a minimal realization."""
    reachable, observable = reachable_span(system).basis.T, observable_span(system).basis
    blocks = [
        reachable @ (observable @ reachable).kernel(),
        reachable,
        observable.kernel(),
        Matrix.identity(system._field, system.dimension),
    ]
    candidates = hstack(blocks)
    kept = candidates.pivots()
    block_of = [number for number, block in enumerate(blocks) for _ in range(block.columns)]
    first, second, third, fourth = (
        [block_of[column] for column in kept].count(number) for number in range(4)
    )
    T = candidates.take(columns=kept).inverse()
    return KalmanDecomposition(system.transformed(T), T.public, (first, second, third, fourth))
