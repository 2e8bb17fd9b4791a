"""How large a system's response is, and how few states come near it. Every figure is a proved bound."""

import warnings
from dataclasses import replace
from typing import Any

import flint

from exactlss.algebra.rounding import outward_root
from exactlss.approximation.spectrum import BITS, Spectrum, spectrum
from exactlss.approximation.truncation import Truncated, truncated
from exactlss.approximation.weighted import Weighted
from exactlss.common import progress
from exactlss.common.errors import InputError, UndecidedError, counted
from exactlss.common.words import checked_index
from exactlss.deterministic.minimization import minimize
from exactlss.systems import differences
from exactlss.systems.approximation_results import Approximation, Distance, Norm, SingularValues
from exactlss.systems.held import Held
from exactlss.systems.measuring import discounted, measurable, unweighted, weighted
from exactlss.systems.reading import read_amount
from exactlss.systems.system import System, as_system
from exactlss.text.printing import scientific

# Up to this many states every order is tried in turn.
_STEPWISE = 30
_H2_DIGITS = 15


def hankel_singular_values(system: System, discount: Any = None) -> SingularValues:
    """Bounds on the singular values of the Hankel matrix, each entry weighted by the root of its word's probability.

    The greatest is the Hankel norm. A system that is not stable is measured with a `discount`, given or chosen.

    >>> hankel_singular_values(System(A="1/2", B=3, C=1))
    <SingularValues 3.99999>
    """
    given = measurable(system)
    measured, discount = discounted(weighted(given, given.setting), discount)
    return SingularValues(spectrum(measured).values, discount)


def _h2_norm(measured: Weighted, discount: Any) -> Norm | None:
    if measured.continuous and not measured.D[0].is_zero:
        return None
    for bits in BITS:
        lower, upper = measured.squared_h2_norm(measured.reachability(bits))
        if (upper - lower) * 10**_H2_DIGITS <= upper:
            break
    return Norm((outward_root(lower, up=False), outward_root(upper, up=True)), discount)


def h2_norm(system: System, discount: Any = None) -> Norm:
    """Bounds on the root of the sum of all squared Markov parameters, each times its word's probability.

    >>> lower, upper = h2_norm(System(A=0, B=3, C=1, D=4))
    >>> lower <= 5 <= upper < lower + 1e-12
    True
    """
    given = measurable(system)
    if (norm := _h2_norm(*discounted(weighted(given, given.setting), discount))) is None:
        raise InputError("in continuous time the H2 norm is infinite unless D = 0")
    return norm


def hankel_distance(one: System, two: System, discount: Any = None) -> Distance:
    """Bounds on the Hankel norm and the H2 norm of the difference."""
    first, second = measurable(one, "the first system"), measurable(two, "the second system")
    if reason := differences.mismatch(first, second):
        raise InputError(f"the systems have no distance: {reason}")
    if first.setting.p and second.setting.p and first.setting.p != second.setting.p:
        raise InputError("the systems have no distance: p differs, and it weighs the words")
    setting = replace(first.setting, **second.setting.stated)
    measured, discount = discounted(weighted(first, setting) - weighted(second, setting), discount)
    return Distance(Norm(spectrum(measured).value(0), discount), _h2_norm(measured, discount))


class _Reducer:
    def __init__(self, given: Held, discount: Any) -> None:
        self.given, self.system = given, weighted(given, given.setting)
        self.measured, self.discount = discounted(self.system, discount)
        self.spectrum: Spectrum = spectrum(self.measured)

    def _equivalent(self) -> Truncated:
        minimal = self.given.lift.down(minimize(self.given.lifted))
        small = replace(self.system, A=minimal.A, B=minimal.B, C=minimal.C, x0=minimal.start)
        return Truncated(small, flint.fmpq(0), flint.fmpq(0))

    def at(self, order: int) -> Truncated | None:
        """With at most this many states. Where nothing is resolved past them, there may be an exact answer."""
        progress.note(f"bounding the error of {counted(order, 'state')}")
        if order >= self.spectrum.resolved and (exact := self._equivalent()).system.dimension <= order:
            return exact
        return truncated(
            self.system, self.measured, self.discount, self.spectrum, min(order, self.spectrum.resolved)
        )

    def within(self, tolerance: Any) -> tuple[Truncated, bool]:
        """And whether no fewer states can be."""
        found = self.spectrum
        allowed, most = (tolerance * norm for norm in found.value(0))
        order = fewest = sum(lower > most for lower, _ in found.values)
        while order <= found.resolved:
            if found.value(order)[0] > allowed or (result := self.at(order)) is None:
                order += 1
            elif result.error <= allowed:
                return result, result.system.dimension == fewest
            elif len(found.values) <= _STEPWISE:
                order += 1
            else:
                excess = result.error / found.value(order)[1]
                order = max(
                    order + 1, sum(upper * excess > allowed for _, upper in found.values[: found.resolved])
                )
        exact = self._equivalent()
        return exact, exact.system.dimension == fewest or not tolerance


def reduce(
    system: System, order: int | None = None, tolerance: Any = None, discount: Any = None
) -> Approximation:
    """A system of this `order`, or of the least order found whose error is within `tolerance` times the Hankel norm.

    >>> small = reduce(System(A=[["1/2", 0], [0, "0.5001"]], B=[[1], [1]], C=[[1, 1]]), tolerance="1e-6")
    >>> small.order, small.order_is_least, small.least <= small.error < 2 * small.least
    (1, True, True)
    """
    if (order is None) == (tolerance is None):
        raise InputError("give either an order or a tolerance")
    given, is_least = measurable(system), False
    if order is None:
        tolerance = read_amount(tolerance, "tolerance")
        reducer = _Reducer(given, discount)
        result, is_least = reducer.within(tolerance)
    else:
        order = checked_index(order, "order")
        reducer = _Reducer(given, discount)
        if (found := reducer.at(order)) is None:
            value = scientific(reducer.spectrum.value(order)[1], 3)
            raise UndecidedError(
                f"the truncation to {counted(order, 'state')} is not proved stable, as happens between singular values "
                f"that are equal, here near {value}; try another order"
            )
        if (result := found).system.dimension < order:
            reason = (
                "the other singular values are too small to resolve" if result.error else "no more are needed"
            )
            warnings.warn(
                f"the result has {counted(result.system.dimension, 'state')}, not {order}: {reason}",
                stacklevel=2,
            )
    values = SingularValues(reducer.spectrum.values, reducer.discount)
    return Approximation(
        as_system(unweighted(result.system, given)), values, is_least or None, (reducer.spectrum, result)
    )
