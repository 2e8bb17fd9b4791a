"""The results of realization, approximation and filtering, as users hold them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from operator import not_
from typing import TYPE_CHECKING, Any, NamedTuple

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.matrix import Matrix, public
from exactlss.classical.reduction import Outcome
from exactlss.common.accounts import Event, note_event, note_rounding
from exactlss.common.errors import counted
from exactlss.common.scope import Scope, Scoped
from exactlss.common.verdict import Verdict
from exactlss.deterministic.minimization import Reduced
from exactlss.stochastic.associated import Form
from exactlss.stochastic.stabilizing import Solution
from exactlss.systems.statespace import heading, held
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System
from exactlss.systems.transfer_results import Roots, public_roots
from exactlss.systems.wrapper import Shown, Wrapper, in_sympy, per_node
from exactlss.text.printing import scientific, short_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from sympy import ImmutableMatrix, Rational


class ReducedHankels(NamedTuple):
    """The paper's four matrices. `shifted` and `input` hold one matrix per mode."""

    H: ImmutableMatrix
    shifted: tuple[ImmutableMatrix, ...]
    input: tuple[ImmutableMatrix, ...]
    output: ImmutableMatrix


class KalmanDecomposition(NamedTuple):
    """`system` is the original in the coordinates z = T x, and `sizes` are those of its four blocks of states:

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
    projection = Shown("_inner.projection")
    embedding = Shown("_inner.embedding")

    def __repr__(self) -> str:
        return f"<Reduction from {self._inner.observable.start.columns} states to {self.system.dimension}>"


@dataclass(frozen=True)
class Isomorphism(Verdict, Wrapper[Matrix | None]):
    """Whether one system is the other in another basis. If so, z = `T` x leads from the first to the second."""

    _inner: Matrix | None = field(default=None, repr=False)
    T = Shown("_inner")


def _discounted(discount: Any) -> str:
    return "" if discount is None else f", with the discount {scientific(discount)}"


def _note_bounds(what: str, pairs: Sequence[tuple[Any, Any]]) -> None:
    if any(lower != upper for lower, upper in pairs):
        note_event(Event.CAVEAT, f"the check used {what} that is known only between two bounds")


class Bounds(NamedTuple):
    lower: Any
    upper: Any


@dataclass(frozen=True, repr=False)
class Norm(Scoped, Wrapper[Bounds]):
    """The norm lies between `lower` and `upper`, and unpacks as that pair."""

    _inner: Bounds
    _discount: Any
    lower = Shown("_inner.lower")
    upper = Shown("_inner.upper")
    discount = Shown("_discount")

    def __post_init__(self) -> None:
        _note_bounds("a norm", [self._inner])

    def __iter__(self) -> Iterator[Rational]:
        return iter((self.lower, self.upper))

    def __repr__(self) -> str:
        lower, upper = scientific(self._inner.lower, 10), scientific(self._inner.upper, 10, up=True)
        return f"<Norm from {lower} to {upper}{_discounted(self._discount)}>"


@dataclass(frozen=True, repr=False)
class SingularValues(Scoped, Wrapper[list[tuple[Any, Any]]], Sequence[tuple["Rational", "Rational"]]):
    """A pair of bounds for each state, greatest first. A value too small to resolve has the lower bound 0."""

    _inner: list[tuple[Any, Any]]
    _discount: Any
    discount = Shown("_discount")

    def __post_init__(self) -> None:
        _note_bounds("a singular value", self._inner)

    def __len__(self) -> int:
        return len(self._inner)

    def __getitem__(self, index: int | slice) -> Any:
        chosen = self._inner[index]
        return list(map(in_sympy, chosen)) if isinstance(index, slice) else in_sympy(chosen)

    def __repr__(self) -> str:
        shown = [
            scientific(low, 6) if low else f"<{scientific(high, 1, up=True)}" for low, high in self._inner
        ]
        return f"<SingularValues {', '.join(shown) or 'none'}{_discounted(self._discount)}>"

    def plot(self) -> Figure:
        """Each value with its bounds, on a logarithmic scale."""
        from exactlss.systems.plots import singular_values

        return singular_values(self._inner)


@dataclass(frozen=True, repr=False)
class Approximation(Scoped, Wrapper[Outcome]):
    """A `system` whose error is at most `error` in the Hankel norm, and at most `h2_error` in the H2 norm.

    No system of its order has an error below `least`. If a tolerance was given, `order_is_least` is True when it is
    proved that no fewer states meet it, and otherwise None. With one mode, it has the `poles` of the result, and
    `peak_error`, a bound in the H-infinity norm or None. The `scope` says if the figures are for a stable part alone.
    """

    system: System
    singular_values: SingularValues
    order_is_least: bool | None
    _inner: Outcome = field(compare=False)
    order = Shown("system.dimension", int)
    error = Shown("_inner.result.error")
    h2_error = Shown("_inner.result.h2_error")
    least = Shown("_inner.least")
    discount = Shown("_inner.discount")

    @property
    def poles(self) -> Roots | None:
        return public_roots(self._inner.poles, self.scope) if self.system.modes == 1 else None

    @property
    def peak_error(self) -> Rational | None:
        return in_sympy(self._inner.peak and self._inner.peak.upper)

    def __repr__(self) -> str:
        error = scientific(self._inner.result.error, 3, up=True)
        return f"<Approximation with {counted(self.order, 'state')} and an error of at most {error}>"

    def plot(self) -> Figure:
        """The singular values with their bounds, the order and the error; for one mode, also both responses."""
        from exactlss.systems.plots import approximation

        return approximation(self._inner, held(self.system))


@dataclass(frozen=True)
class Distance(Scoped):
    """The norms of the difference. The Hankel norm ignores D, and in continuous time `h2` is None if D differs."""

    hankel: Norm
    h2: Norm | None


@dataclass(frozen=True, repr=False)
class Gramians(Scoped):
    """The reachability Gramian `P` and the observability Gramian `Q`, which unpack as a pair.

    Unless they are `exact`, every entry is proved to be within `radius` of the true one.
    """

    _P: Matrix
    _Q: Matrix
    _radius: Any = None
    P = Shown("_P")
    Q = Shown("_Q")
    exact = Shown("_radius", not_)
    radius = Shown("_radius")

    def __iter__(self) -> Iterator[ImmutableMatrix]:
        return iter((self.P, self.Q))

    def __repr__(self) -> str:
        accuracy = f"within {scientific(self._radius, 2, up=True)}" if self._radius else "exact"
        return f"<Gramians of {counted(self._P.rows, 'state')}: {accuracy}>"


@dataclass(frozen=True, repr=False)
class Gains(Scoped, Wrapper[Solution]):
    """A regulator, or a filter in continuous time.

    Attributes
    ----------
    K, P : tuple of sympy matrices
        The gain and the solution of the Riccati equation, one for each mode.
    exact : bool
    radius : Rational or None
        Unless they are exact, every entry is proved to be within this distance of the true one.
    """

    _inner: Solution
    K = Shown("_inner.K", public)
    P = Shown("_inner.P", public)
    exact = Shown("_inner.radius", not_)
    radius = Shown("_inner.radius")

    def __repr__(self) -> str:
        accuracy = f"within {short_number(self._inner.radius)}" if self._inner.radius else "exact"
        return f"<Gains K and P {self.scope.aside}: {accuracy}>"


@dataclass(frozen=True)
class Stability(Verdict, Wrapper[Blocks | None]):
    """A verdict on mean-square stability, with its proof `X`, which under a chain has a matrix for each mode.

    If stable, X and X - L(X) are positive definite. If not, X - L(X) is positive semidefinite and X is not. Up to 6
    states and with independent modes, X - L(X) is exactly I or 0.
    """

    _inner: Blocks | None = field(default=None, repr=False)
    X = Shown("_inner", per_node)


@dataclass(frozen=True, repr=False)
class _Innovative(Scoped):
    """A result whose `system` has an innovation as its noise, with the gain `K` and the covariance `Qe`."""

    system: StochasticSystem
    K = Shown("system.K", tuple)
    Qe = Shown("system.Qv", tuple)
    radius = Shown("system.radius")

    def __post_init__(self) -> None:
        note_rounding("a gain", held(self.system).radius)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {heading(self.system)}>"


@dataclass(frozen=True, repr=False)
class Predictor(_Innovative, Wrapper[Form]):
    """A `system` with F = I, whose noise covariance is `Qe`, and the `X` that gives its gain: the covariance of
    the part of its state that the noise drives. Under a chain, there is an X for each mode."""

    _inner: Form
    X = Shown("_inner.X.center", per_node)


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
    def bounds(self) -> tuple[Any, Any] | None:
        X = self._inner.X
        return (per_node(X.lower), per_node(X.upper)) if self._inner.S.radius else None


@dataclass(frozen=True, repr=False)
class KalmanFilter(_Innovative, Wrapper[Solution]):
    """The stationary filter in the system's own states, with one matrix per mode in each of K, M, Qe and P.

    From the predicted state x and the innovation e = y - C x - D u, the present state is estimated as x + M e, and
    the next as A x + B u + K e. `Qe` is the covariance of e, and `P` that of the error in x. `system` is the original
    with the innovation as its noise. Unless `exact`, every entry is proved to be within `radius` of the true one.
    """

    _inner: Solution
    M = Shown("_inner.M", public)
    P = Shown("_inner.P", public)
    exact = Shown("_inner.radius", not_)
