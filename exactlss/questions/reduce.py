"""How large a system's response is, and how few states come near it. Every figure is a proved bound."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import flint

from exactlss.algebra.rounding import outward_root
from exactlss.approximation.spectrum import BITS, Spectrum, spectrum
from exactlss.approximation.truncation import Truncated, truncated
from exactlss.approximation.weighted import Weighted
from exactlss.certificates.reduction import claims, of_approximation
from exactlss.common import progress
from exactlss.common.errors import InputError, UndecidedError, counted
from exactlss.common.scope import UNSTABLE_UNDER_CHAIN, Clause, Scope, Topic
from exactlss.common.words import checked_index
from exactlss.deterministic.minimization import minimize
from exactlss.files.documents import Document
from exactlss.questions.question import Answer, Question, found_in_floats
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import stability
from exactlss.stochastic.switching import Chain
from exactlss.systems import differences
from exactlss.systems.approximation_results import Approximation, Distance, Norm, SingularValues
from exactlss.systems.held import Held
from exactlss.systems.measuring import (
    discount_clause,
    discounted,
    measurable,
    norm_scope,
    unweighted,
    weighted,
)
from exactlss.systems.reading import read_amount
from exactlss.systems.statespace import answering
from exactlss.systems.system import System, as_system
from exactlss.systems.twins import float_array, to_exact, to_float
from exactlss.systems.wrapper import unwrapped
from exactlss.text.printing import scientific
from exactlss.text.reading import Reader

# Up to this many states every order is tried in turn.
_STEPWISE = 30
_H2_DIGITS = 15


class _Measure(NamedTuple):
    """A system with its weights, and the same as it is `measured`: with the `discount`, unless that is None."""

    system: Weighted
    measured: Weighted
    discount: Any
    scope: Scope


def _measure(discount: Any, first: Held, second: Held | None = None) -> _Measure:
    """Of one system, or of its difference from another."""
    scope = norm_scope(*filter(None, [first, second])).warned()
    setting = replace(first.setting, **second.setting.stated) if second else first.setting
    system = weighted(first, setting) - weighted(second, setting) if second else weighted(first, setting)
    measured, amount = discounted(system, discount)
    said = Scope([discount_clause(system, amount, setting, is_chosen=discount is None)]).warned()
    return _Measure(system, measured, amount, scope.plus(*said))


def hankel_singular_values(system: System, discount: Any = None) -> SingularValues:
    """Bounds on the singular values of the Hankel matrix, each entry weighted by the root of its word's probability.

    The greatest is the Hankel norm. A system that is not stable is measured with a `discount`, given or chosen.

    >>> hankel_singular_values(System(A="1/2", B=3, C=1))
    <SingularValues 3.99999>
    """
    _, measured, discount, scope = _measure(discount, measurable(system))
    return SingularValues(spectrum(measured).values, discount, scope=scope)


def _h2_norm(measure: _Measure) -> Norm | None:
    _, measured, discount, scope = measure
    if measured.continuous and not measured.D[0].is_zero:
        return None
    for bits in BITS:
        lower, upper = measured.squared_h2_norm(measured.reachability(bits))
        if (upper - lower) * 10**_H2_DIGITS <= upper:
            break
    return Norm((outward_root(lower, up=False), outward_root(upper, up=True)), discount, scope=scope)


def h2_norm(system: System, discount: Any = None) -> Norm:
    """Bounds on the root of the sum of all squared Markov parameters, each times its word's probability.

    >>> lower, upper = h2_norm(System(A=0, B=3, C=1, D=4))
    >>> lower <= 5 <= upper < lower + 1e-12
    True
    """
    if (norm := _h2_norm(_measure(discount, measurable(system)))) is None:
        raise InputError("in continuous time the H2 norm is infinite unless D = 0")
    return norm


def hankel_distance(one: System, two: System, discount: Any = None) -> Distance:
    """Bounds on the Hankel norm and the H2 norm of the difference."""
    first, second = measurable(one, "the first system"), measurable(two, "the second system")
    if reason := differences.mismatch(first, second):
        raise InputError(f"the systems have no distance: {reason}")
    if first.setting.p and second.setting.p and first.setting.p != second.setting.p:
        raise InputError("the systems have no distance: p differs, and it weighs the words")
    measure = _measure(discount, first, second)
    hankel = Norm(spectrum(measure.measured).value(0), measure.discount, scope=measure.scope)
    return Distance(hankel, _h2_norm(measure), scope=measure.scope)


class _Reducer:
    def __init__(self, given: Held, discount: Any) -> None:
        self.given = given
        self.system, self.measured, self.discount, self.scope = _measure(discount, given)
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


def _chain_clause(reduced: Held) -> Clause | None:
    """The norms weigh the modes as if independent, so under a chain the reduced system may grow."""
    if reduced.setting.transitions is None or reduced.modes == 1:
        return None
    L = Lyapunov(reduced.A, Chain(reduced.setting.transitions).forward)
    return UNSTABLE_UNDER_CHAIN if stability(L, short=True).holds is False else None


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
    reduced = unweighted(result.system, given)
    scope = reducer.scope.plus(*Scope([_chain_clause(reduced)]).warned())
    values = SingularValues(reducer.spectrum.values, reducer.discount, scope=reducer.scope)
    small = answering(as_system(reduced), scope, system)
    return Approximation(small, values, is_least or None, (reducer.spectrum, result), scope=scope)


@dataclass(frozen=True)
class Reduce(Question):
    order: int | None = None
    tolerance: Any = None
    discount: Any = None

    @property
    def scope(self) -> Scope:
        return norm_scope(measurable(cast(System, self.system)))

    @property
    def unanswered(self) -> dict[str, Any]:
        return {"dimension": self.system.dimension} | dict.fromkeys(["order", "error", "h2_error", "least"])

    @cached_property
    def _found(self) -> Approximation:
        return reduce(cast(System, self.system), self.order, self.tolerance, self.discount)

    def exactly(self) -> Answer:
        found = self._found
        values, result = unwrapped(found)
        lines = [
            f"Hankel norm  {scientific(values.value(0)[0], 6)} ({found.scope.aside})",
            f"error        at most {scientific(result.error, 3, up=True)} in that norm, "
            f"and {scientific(result.h2_error, 3, up=True)} in the H2 norm",
            f"least        no system with {counted(found.order, 'state')} has an error below "
            + scientific(values.value(found.order)[0], 3),
        ]
        return self._answer(found, found.system, claims(found), lines, found.scope)

    def in_floats(self) -> Answer:
        import numeric

        tolerance, discount = (
            None if value is None else float_array(Reader().matrix(read_amount(value, name), name))[0, 0]
            for name, value in (("tolerance", self.tolerance), ("discount", self.discount))
        )
        found = numeric.reduce(to_float(cast(System, self.system)), self.order, tolerance, discount)
        small, scope = to_exact(found.system), found.scope
        facts = {"dimension": self.system.dimension, "singular_values": found.singular_values.values.tolist()}
        names = ("order", "error", "h2_error", "least", "discount", "confident")
        facts |= {name: getattr(found, name) for name in names}
        lines = [
            f"error        about {found.error:.3g} in the Hankel norm, and {found.h2_error:.3g} in the H2 norm "
            f"({scope.aside})",
            f"least        about {found.least:.3g} for any system with {counted(found.order, 'state')}",
            found_in_floats(found.reason),
        ]
        return self._answer(found, small, facts, lines, scope)

    def certificate(self) -> Document:
        return of_approximation(cast(System, self.system), self._found)

    def _answer(
        self, found: Any, small: System, facts: dict[str, Any], lines: list[str], scope: Scope
    ) -> Answer:
        """From the result of either twin."""
        lines += [f"{clause} The file has no discount." for clause in scope.about(Topic.DISCOUNT)]
        lines += [clause for clause in scope.about(Topic.SWITCHING) if not clause.warning]
        if self.tolerance is not None:
            facts["order_is_least"] = found.order_is_least
            fewer = (
                "No fewer states can" if found.order_is_least else "It is not known whether fewer states can"
            )
            lines.append(f"{fewer} meet the tolerance.")
        return Answer(facts, lines, scope, system=small, figure=found.plot)
