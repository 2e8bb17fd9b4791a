"""Norms, singular values and a reduced system, each with the discount at which it was measured."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from exactlss.common.scope import Scope, Scoped
from numeric.deterministic.arrays import Array
from numeric.deterministic.system import System

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Norm(float):
    """A float that also has the `discount` at which it was measured."""

    discount: float | None
    scope: Scope

    def __new__(cls, value: float, discount: float | None = None, scope: Scope | None = None) -> Self:
        norm = super().__new__(cls, value)
        norm.discount, norm.scope = discount, scope or Scope()
        return norm


@dataclass(frozen=True)
class Distance(Scoped):
    """The norms of the difference. The Hankel norm ignores D, and in continuous time `h2` is None if D differs."""

    hankel: Norm
    h2: Norm | None


@dataclass(frozen=True, eq=False)
class SingularValues(Scoped):
    """It serves as the array `values`. Those below `floor` may be rounding alone."""

    values: Array
    floor: float
    discount: float | None

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[float]:
        return map(float, self.values)

    def __getitem__(self, index: Any) -> Any:
        return self.values[index]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype, copy=copy)

    def plot(self) -> Figure:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(7, 4), layout="constrained")
        axes = figure.subplots()
        axes.plot(np.arange(1, len(self) + 1), self.values, "o", ms=4)
        axes.axhline(self.floor, color="gray", linestyle="--", label="rounding")
        axes.locator_params(axis="x", integer=True)
        axes.set(
            xlabel="number", ylabel="Hankel singular value", yscale="log" if self.values.any() else "linear"
        )
        axes.legend()
        return figure


@dataclass(frozen=True, eq=False)
class Approximation(Scoped):
    """`error` is in the Hankel norm, and `least` is the singular value below which no system of the order gets."""

    system: System
    error: float
    h2_error: float
    least: float
    singular_values: SingularValues
    order_is_least: bool | None
    reason: str

    @property
    def order(self) -> int:
        return self.system.dimension

    @property
    def discount(self) -> float | None:
        return self.singular_values.discount

    @property
    def confident(self) -> bool:
        return not self.reason

    def plot(self) -> Figure:
        figure = self.singular_values.plot()
        figure.axes[0].axvline(self.order + 0.5, color="black", linestyle=":", label=f"order {self.order}")
        figure.axes[0].legend()
        return figure
