"""Proved bounds on norms and singular values, and a reduced system with its errors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, overload

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import counted
from exactlss.common.scope import Scoped
from exactlss.systems.system import System
from exactlss.systems.wrapper import Wrapper
from exactlss.text.printing import scientific

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from sympy import Rational

    from exactlss.approximation.spectrum import Spectrum
    from exactlss.approximation.truncation import Truncated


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
class Approximation(Scoped, Wrapper[tuple["Spectrum", "Truncated"]]):
    """A `system` whose error is at most `error` in the Hankel norm, and at most `h2_error` in the H2 norm.

    No system of its order has an error below `least`. If a tolerance was given, `order_is_least` is True when it is
    proved that no fewer states meet it, and otherwise None.
    """

    system: System
    singular_values: SingularValues
    order_is_least: bool | None
    _inner: tuple[Spectrum, Truncated] = field(compare=False)

    @property
    def order(self) -> int:
        return self.system.dimension

    @property
    def error(self) -> Rational:
        return _public(self._inner[1].error)

    @property
    def h2_error(self) -> Rational:
        return _public(self._inner[1].h2_error)

    @property
    def least(self) -> Rational:
        return _public(self._inner[0].value(self.order)[0])

    @property
    def discount(self) -> Rational | None:
        return self.singular_values.discount

    def __repr__(self) -> str:
        error = scientific(self._inner[1].error, 3, up=True)
        return f"<Approximation with {counted(self.order, 'state')} and an error of at most {error}>"

    def plot(self) -> Figure:
        """The singular values with their bounds, the order and the error."""
        from exactlss.systems.plots import singular_values

        return singular_values(self._inner[0].values, self.order, self._inner[1].error)


@dataclass(frozen=True)
class Distance(Scoped):
    """The norms of the difference. The Hankel norm ignores D, and in continuous time `h2` is None if D differs."""

    hankel: Norm
    h2: Norm | None
