"""A system is minimal when none with fewer states has its Markov function: when it is reachable and observable."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from exactlss.algebra.matrix import Matrix
from exactlss.algebra.spans import Span
from exactlss.deterministic.spaces import observable_span, reachable_span
from exactlss.deterministic.system import System

if TYPE_CHECKING:
    from sympy import ImmutableMatrix


def observable_part(system: System, span: Span) -> System:
    """The quotient by the unobservable states."""
    if span.is_whole:
        return system
    return System._of(
        span.restricted, [span.basis @ B for B in system._B], system._C.take(columns=span.pivots), system._D
    )


def _reachable_part(system: System, span: Span) -> System:
    if span.is_whole:
        return system
    B = [each.take(span.pivots) for each in system._B]
    return System._of([A.T for A in span.restricted], B, system._C @ span.basis.T, system._D)


@dataclass(frozen=True, repr=False)
class Reduction:
    """A minimal `system`, with the maps between the two state spaces.

    `projection` takes a state that the original reaches to the state that the minimal one reaches on the same input.
    `embedding` takes that back to a state with the same future outputs. So projection * embedding = I, and the
    minimal system is (projection * A * embedding, projection * B, C * embedding, D).
    """

    system: System
    _observable: Span
    _reachable: Span

    @cached_property
    def _projection(self) -> Matrix:
        return self._observable.basis.take(self._reachable.pivots)

    @cached_property
    def _embedding(self) -> Matrix:
        start = self._observable.start
        return (self._reachable.basis @ Matrix.units(start.field, self._observable.pivots, start.columns)).T

    @property
    def projection(self) -> ImmutableMatrix:
        return self._projection.public

    @property
    def embedding(self) -> ImmutableMatrix:
        return self._embedding.public

    def __repr__(self) -> str:
        return f"<Reduction from {self._observable.start.columns} states to {self.system.dimension}>"


def reduction(system: System) -> Reduction:
    """Drop the unobservable states, then the unreachable ones. A minimal system comes back unchanged."""
    observable = observable_span(system)
    quotient = observable_part(system, observable)
    reachable = reachable_span(quotient)
    return Reduction(_reachable_part(quotient, reachable), observable, reachable)


def minimize(system: System) -> System:
    """An equivalent system with the fewest states.

    >>> minimize(System(A=[[2, 0], [0, 2]], B=[[1], [1]], C=[[1, 3]]))
    System(A=[[[2]]], B=[[[4]]], C=[[1]], D=[[0]])
    """
    return reduction(system).system


def dimensions(system: System) -> tuple[int, int, int]:
    """The reachable, the observable and the minimal dimension."""
    reachable, observable = reachable_span(system), observable_span(system)
    if reachable.is_whole or observable.is_whole:
        minimal = min(reachable.dimension, observable.dimension)
    else:
        minimal = (observable.basis @ reachable.basis.T).rank()
    return reachable.dimension, observable.dimension, minimal
