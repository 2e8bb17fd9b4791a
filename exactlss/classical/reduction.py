"""The reduction of a system that need not be stable.

Of one minimal mode, the part that is not stable is kept whole, and the rest is truncated. If
that split is exact, the error is that of the rest, and holds on the stability boundary. Otherwise the rounded poles
leave an error that grows, and it is measured with a discount, as it is for several modes.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import flint

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.approximation.spectrum import Spectrum, spectrum_for
from exactlss.approximation.truncation import Reducer, Truncated, with_error
from exactlss.approximation.weighted import Weighted
from exactlss.classical.peak import Peak, by_singular_values, peak
from exactlss.classical.polynomials import characteristic
from exactlss.classical.roots import Root, roots_of
from exactlss.classical.splitting import Split, split
from exactlss.common.errors import UndecidedError, counted

Discounting = Callable[[Weighted, Any], tuple[Weighted, Any]]
"""From a system and the discount that was given, if any, to the system that is measured and its discount."""

_POLE_DIGITS = 15
_PEAK_GAPS = [flint.fmpq(1, 1000), flint.fmpq(1, 10)]
# With more states in both systems together, a sharp bound on the peak would cost more than the reduction.
_SHARP_PEAK_STATES = 80


@dataclass(frozen=True)
class Outcome:
    """`whole` is the system of this `dimension`, perhaps without its hidden states. `measured` is that, or its stable
    part, and has the `spectrum` at the `discount`; the `result` approximates it."""

    dimension: int
    whole: Weighted
    split: Split | None
    measured: Weighted
    discount: Any
    spectrum: Spectrum
    result: Truncated
    is_least: bool

    @property
    def kept(self) -> Weighted | None:
        """The part that the figures leave out."""
        return self.split.kept if self.split and self.measured is self.split.stable else None

    @cached_property
    def small(self) -> Weighted:
        if self.kept is None:
            return self.result.system
        return self.kept + self.result.system if self.result.error else self.whole

    @property
    def values(self) -> list[tuple[Any, Any]]:
        return list(
            map(self.spectrum.value, range(self.dimension - (self.kept.dimension if self.kept else 0)))
        )

    @property
    def least(self) -> Any:
        return self.spectrum.value(self.result.system.dimension)[0]

    @cached_property
    def poles(self) -> list[Root]:
        (A,) = self.small.A
        return roots_of(A.field, characteristic(A), _POLE_DIGITS)

    @cached_property
    def peak(self) -> Peak | None:
        """Bounds on the error in the H-infinity norm, for one mode."""
        if self.result.difference is None:
            return Peak(flint.fmpq(0), flint.fmpq(0)) if len(self.whole.A) == 1 else None
        if len(self.whole.A) > 1 or self.discount is not None:
            return None
        error = self.measured - self.result.system
        if error.dimension > _SHARP_PEAK_STATES:
            return by_singular_values(error, self.result.difference)
        return peak(error, self.result.difference, _PEAK_GAPS)


def steady_gain(system: Weighted) -> Matrix | None:
    """The DC gain of one mode. None if an integrator lies between the input and the output."""
    shift = Matrix.identity(RATIONALS, system.dimension) * int(not system.continuous)
    try:
        return system.D[0] + system.C[0] @ (shift - system.A[0]).solve(system.B[0])
    except ZeroDivisionError:
        driven = replace(system, x0=system.x0 - system.x0).minimal
        return steady_gain(driven) if driven.dimension < system.dimension else None


def _answer(reducer: Reducer, order: int | None, tolerance: Any) -> tuple[Truncated, bool]:
    if order is None:
        return reducer.within(tolerance)
    if (found := reducer.at(order)) is None:
        raise UndecidedError(
            f"the truncation to {counted(order, 'state')} is not proved stable, as happens between singular values "
            f"that are equal, here near {float(reducer.spectrum.value(order)[1]):.3g}; try another order"
        )
    return found, False


def reduced(
    whole: Weighted, order: int | None, tolerance: Any, discount: Any, discounting: Discounting
) -> Outcome:
    """To this `order`, or else within the `tolerance`. A given `discount` is the only measure taken against growth."""

    def reducer_of(part: Weighted, states: int | None) -> Reducer:
        measured, amount = discounting(part, discount)
        return Reducer(part, measured, amount, spectrum_for(measured, states, tolerance))

    def outcome(reducer: Reducer, result: Truncated, is_least: bool) -> Outcome:
        return Outcome(
            whole.dimension,
            whole,
            parts,
            reducer.system,
            reducer.discount,
            reducer.spectrum,
            result,
            is_least,
        )

    is_split = discount is None and len(whole.A) == 1 and not whole.stability.holds
    parts = split(whole) if is_split else None
    if parts is None or (order is not None and order < parts.kept.dimension):
        reducer = reducer_of(whole, order)
        return outcome(reducer, *_answer(reducer, order, tolerance))
    others = None if order is None else order - parts.kept.dimension
    result, is_least = _answer(rest := reducer_of(parts.stable, others), others, tolerance)
    if parts.exact:
        return outcome(rest, result, is_least and not parts.keeps_stable_pole)
    reducer = reducer_of(whole, parts.kept.dimension + result.system.dimension)
    if not result.error:
        return outcome(reducer, reducer.equivalent, False)
    if found := with_error(parts.kept + result.system, reducer.measured, reducer.discount, reducer.spectrum):
        return outcome(reducer, found, False)
    raise UndecidedError("the reduced system is not proved stable at the discount that was chosen; give one")
