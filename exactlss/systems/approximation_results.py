"""Proved bounds on norms and singular values, and a reduced system with its errors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, overload

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.classical.reduction import Outcome
from exactlss.common.errors import counted
from exactlss.common.scope import Scoped
from exactlss.deterministic.plain import Plain
from exactlss.systems.statespace import held
from exactlss.systems.system import System
from exactlss.systems.transfer_results import Roots, public_roots
from exactlss.systems.wrapper import Wrapper
from exactlss.text.printing import scientific

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from sympy import ImmutableMatrix, Rational


def _public(number: Any) -> Any:
    return None if number is None else Matrix.of(RATIONALS, 1, 1, [number]).public[0]


def _discounted(discount: Any) -> str:
    return "" if discount is None else f", with the discount {scientific(discount)}"


@dataclass(frozen=True, repr=False)
class Norm(Scoped, Wrapper[tuple[Any, Any]]):
    """The norm lies between `lower` and `upper`, and unpacks as that pair."""

    _inner: tuple[Any, Any]
    _discount: Any

    @property
    def lower(self) -> Rational:
        return _public(self._inner[0])

    @property
    def upper(self) -> Rational:
        return _public(self._inner[1])

    @property
    def discount(self) -> Rational | None:
        return _public(self._discount)

    def __iter__(self) -> Iterator[Rational]:
        return iter((self.lower, self.upper))

    def __repr__(self) -> str:
        lower, upper = scientific(self._inner[0], 10), scientific(self._inner[1], 10, up=True)
        return f"<Norm from {lower} to {upper}{_discounted(self._discount)}>"


@dataclass(frozen=True, repr=False)
class SingularValues(Scoped, Wrapper[list[tuple[Any, Any]]], Sequence[tuple["Rational", "Rational"]]):
    """A pair of bounds for each state, greatest first. A value too small to resolve has the lower bound 0."""

    _inner: list[tuple[Any, Any]]
    _discount: Any

    @property
    def discount(self) -> Rational | None:
        return _public(self._discount)

    def __len__(self) -> int:
        return len(self._inner)

    @overload
    def __getitem__(self, index: int) -> tuple[Rational, Rational]: ...
    @overload
    def __getitem__(self, index: slice) -> list[tuple[Rational, Rational]]: ...
    def __getitem__(self, index: int | slice) -> object:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        return tuple(map(_public, self._inner[index]))

    def __repr__(self) -> str:
        shown = [
            f"{scientific(x[0], 6)}" if x[0] else f"<{scientific(x[1], 1, up=True)}" for x in self._inner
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

    @property
    def order(self) -> int:
        return self.system.dimension

    @property
    def error(self) -> Rational:
        return _public(self._inner.result.error)

    @property
    def h2_error(self) -> Rational:
        return _public(self._inner.result.h2_error)

    @property
    def least(self) -> Rational:
        return _public(self._inner.least)

    @property
    def discount(self) -> Rational | None:
        return self.singular_values.discount

    @property
    def poles(self) -> Roots | None:
        return public_roots(self._inner.poles, self.scope) if self.system.modes == 1 else None

    @property
    def peak_error(self) -> Rational | None:
        return _public(self._inner.peak and self._inner.peak.upper)

    def __repr__(self) -> str:
        error = scientific(self._inner.result.error, 3, up=True)
        return f"<Approximation with {counted(self.order, 'state')} and an error of at most {error}>"

    def plot(self) -> Figure:
        """The singular values with their bounds, the order and the error; for one mode, also both responses."""
        from matplotlib.figure import Figure

        from exactlss.systems.frequency_plots import draw_responses
        from exactlss.systems.plots import singular_values

        found = self._inner
        values = found.spectrum.values, found.result.system.dimension, found.result.error
        if self.system.modes > 1 or not self.system.inputs:
            return singular_values(*values)
        figure = Figure(figsize=(10, 8), layout="constrained")
        rows = figure.add_gridspec(2, 1, height_ratios=[3, 5])
        top, bottom = (figure.add_subfigure(rows[k]) for k in range(2))
        singular_values(*values, top)
        both = {"original": found.whole, "reduced": found.small}
        modes = {name: Plain(each.A, each.B, each.C[0], each.D[0]) for name, each in both.items()}
        draw_responses(bottom, modes, held(self.system).setting)
        return figure


@dataclass(frozen=True)
class Distance(Scoped):
    """The norms of the difference. The Hankel norm ignores D, and in continuous time `h2` is None if D differs."""

    hankel: Norm
    h2: Norm | None


@dataclass(frozen=True, repr=False)
class Gramians(Scoped, Wrapper[tuple[Matrix, Matrix]]):
    """The reachability Gramian `P` and the observability Gramian `Q`, which unpack as a pair.

    Unless they are `exact`, every entry is proved to be within `radius` of the true one.
    """

    _inner: tuple[Matrix, Matrix]
    _radius: Any

    @property
    def P(self) -> ImmutableMatrix:
        return self._inner[0].public

    @property
    def Q(self) -> ImmutableMatrix:
        return self._inner[1].public

    @property
    def exact(self) -> bool:
        return self._radius is None

    @property
    def radius(self) -> Rational | None:
        return _public(self._radius)

    def __iter__(self) -> Iterator[ImmutableMatrix]:
        return iter((self.P, self.Q))

    def __repr__(self) -> str:
        accuracy = "exact" if self.exact else f"within {scientific(self._radius, 2, up=True)}"
        return f"<Gramians of {counted(self._inner[0].rows, 'state')}: {accuracy}>"
