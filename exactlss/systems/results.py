"""The results that hold matrices, which users get as sympy's."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from exactlss.algebra.matrix import Matrix
from exactlss.common.scope import Scope, Scoped
from exactlss.common.verdict import Verdict
from exactlss.deterministic.minimization import Reduced
from exactlss.systems.system import System
from exactlss.systems.wrapper import Wrapper

if TYPE_CHECKING:
    from sympy import ImmutableMatrix


class ReducedHankels(NamedTuple):
    """The paper's four matrices. `shifted` and `input` hold one matrix per mode."""

    H: ImmutableMatrix
    shifted: tuple[ImmutableMatrix, ...]
    input: tuple[ImmutableMatrix, ...]
    output: ImmutableMatrix


class KalmanDecomposition(NamedTuple):
    """`system` is the original in the coordinates x' = T x, and `sizes` are those of its four blocks of states:

    reachable and unobservable, reachable and observable, unreachable and unobservable, unreachable and observable.
    """

    system: System
    T: ImmutableMatrix
    sizes: tuple[int, int, int, int]

    @property
    def scope(self) -> Scope:
        return self.system.scope


@dataclass(frozen=True, repr=False)
class Reduction(Scoped, Wrapper[Reduced]):
    """A minimal `system`, with the maps between the two state spaces.

    `projection` takes a state that the original reaches to the state that the minimal one reaches on the same input.
    `embedding` takes that back to a state with the same future outputs. So projection * embedding = I, and the
    minimal system is (projection * A * embedding, projection * B, C * embedding, D).
    """

    system: System
    _inner: Reduced

    @property
    def projection(self) -> ImmutableMatrix:
        return self._inner.projection.public

    @property
    def embedding(self) -> ImmutableMatrix:
        return self._inner.embedding.public

    def __repr__(self) -> str:
        return f"<Reduction from {self._inner.observable.start.columns} states to {self.system.dimension}>"


@dataclass(frozen=True)
class Isomorphism(Verdict, Wrapper[Matrix | None]):
    """Whether one system is the other in another basis."""

    _inner: Matrix | None = field(default=None, repr=False)

    @property
    def T(self) -> ImmutableMatrix | None:
        """The change of basis x' = T x from the first system to the second, if there is one."""
        return None if self._inner is None else self._inner.public
