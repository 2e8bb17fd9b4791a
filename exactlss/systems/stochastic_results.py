"""The results of the stochastic theory. A matrix that depends on the present mode of a chain comes once per mode."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.matrix import public
from exactlss.common.scope import Scoped
from exactlss.common.verdict import Verdict
from exactlss.stochastic.associated import Form
from exactlss.stochastic.stabilizing import Solution
from exactlss.systems.statespace import heading, held
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.wrapper import Wrapper

if TYPE_CHECKING:
    from sympy import Expr, ImmutableMatrix

    PerNode: TypeAlias = ImmutableMatrix | tuple[ImmutableMatrix, ...]

_rounded: ContextVar[list[StochasticSystem] | None] = ContextVar("rounded", default=None)


@contextmanager
def rounded_gains() -> Iterator[list[StochasticSystem]]:
    """Gathers the results of this block that are only enclosed. Their entries look as exact as any."""
    found: list[StochasticSystem] = []
    token = _rounded.set(found)
    try:
        yield found
    finally:
        _rounded.reset(token)


def per_node(blocks: Blocks) -> PerNode:
    return public(blocks) if len(blocks) > 1 else blocks[0].public


@dataclass(frozen=True)
class Stability(Verdict, Wrapper[Blocks | None]):
    """A verdict on mean-square stability, with its witness."""

    _inner: Blocks | None = field(default=None, repr=False)

    @property
    def X(self) -> PerNode | None:
        """The proof. If stable, X and X - L(X) are positive definite. If not, X - L(X) is positive semidefinite
        and X is not. Up to 6 states and with independent modes, X - L(X) is exactly I or 0."""
        return None if self._inner is None else per_node(self._inner)


@dataclass(frozen=True, repr=False)
class _Gains(Scoped):
    system: StochasticSystem

    def __post_init__(self) -> None:
        if (rounded := _rounded.get()) is not None and held(self.system).radius:
            rounded.append(self.system)

    @property
    def K(self) -> tuple[ImmutableMatrix, ...]:
        return self.system.K

    @property
    def Qe(self) -> tuple[ImmutableMatrix, ...]:
        return self.system.Qv

    @property
    def radius(self) -> Expr | None:
        return self.system.radius

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {heading(self.system)}>"


@dataclass(frozen=True, repr=False)
class Predictor(_Gains, Wrapper[Form]):
    """A `system` with F = I, whose noise covariance is `Qe`, and the `X` that gives its gain: the covariance of
    the part of its state that the noise drives."""

    _inner: Form

    @property
    def X(self) -> PerNode:
        return per_node(self._inner.X.center)


@dataclass(frozen=True, repr=False)
class InnovationForm(Predictor):
    """Either `exact`, or every entry of K and Qe is proved to be within `radius` of the true one.

    In that case X is an approximation, and the true one lies between the two `bounds`, as quadratic forms.
    There are no bounds when the system that was given was itself enclosed.
    """

    @property
    def exact(self) -> bool:
        return not held(self.system).radius

    @property
    def bounds(self) -> tuple[PerNode, PerNode] | None:
        if not self._inner.S.radius:
            return None
        return per_node(self._inner.X.lower), per_node(self._inner.X.upper)


@dataclass(frozen=True, repr=False)
class KalmanFilter(_Gains, Wrapper[Solution]):
    """The stationary filter in the system's own states, with one matrix per mode in each of K, M, Qe and P.

    From the predicted state x and the innovation e = y - C x - D u, the present state is estimated as x + M e, and
    the next as A x + B u + K e. `Qe` is the covariance of e, and `P` that of the error in x. `system` is the original
    with the innovation as its noise. Unless `exact`, every entry is proved to be within `radius` of the true one.
    """

    _inner: Solution

    @property
    def M(self) -> tuple[ImmutableMatrix, ...]:
        return public(self._inner.M)

    @property
    def P(self) -> tuple[ImmutableMatrix, ...]:
        return public(self._inner.P)

    @property
    def exact(self) -> bool:
        return not self._inner.radius
