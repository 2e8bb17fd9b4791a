"""How few states come near a system's response. Every figure is a proved bound."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

from exactlss.algebra.rounding import accurately
from exactlss.certificates.reduction import claims, of_approximation
from exactlss.classical.reduction import Outcome, reduced, steady_gain
from exactlss.classical.roots import Root
from exactlss.common.errors import InputError, counted, warn
from exactlss.common.scope import UNSTABLE_UNDER_CHAIN, Clause, Scope, Topic, guess
from exactlss.common.words import checked_index
from exactlss.files.documents import Document
from exactlss.questions.question import Answer, Question, found_in_floats
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import stability
from exactlss.stochastic.switching import Chain
from exactlss.systems.held import Held
from exactlss.systems.measuring import (
    HIDDEN_DROPPED,
    discount_clause,
    discounted,
    measurable,
    norm_scope,
    unweighted,
    weighted,
    without_hidden_growth,
)
from exactlss.systems.reading import read_amount
from exactlss.systems.results import Approximation, SingularValues
from exactlss.systems.statespace import answering
from exactlss.systems.system import System, as_system
from exactlss.systems.transfer_results import root_text
from exactlss.systems.twins import float_array, to_exact, to_float
from exactlss.systems.wrapper import unwrapped
from exactlss.text.entries import text_of
from exactlss.text.printing import scientific
from exactlss.text.reading import Reader

_SHOWN_POLES = 12
_POLE_DIGITS, _GAIN_BITS = 6, 64


def _chain_clause(reduced: Held) -> Clause | None:
    """The norms weigh the modes as if independent, so under a chain the reduced system may grow."""
    if reduced.setting.transitions is None or reduced.modes == 1:
        return None
    L = Lyapunov(reduced.A, Chain(reduced.setting.transitions).forward)
    return UNSTABLE_UNDER_CHAIN if stability(L, short=True).holds is False else None


def _unstable_clause(found: Outcome) -> Clause | None:
    if found.split is None:
        return None
    barely = " or barely so" * found.split.keeps_stable_pole
    poles = f"the poles that are not stable{barely}, of order {found.split.kept.dimension}"
    if found.small.dimension < found.split.kept.dimension:
        return guess(f"the order is too low to keep {poles}", Topic.MEANING)
    if found.kept:
        return Clause(f"The part with {poles}, is kept exactly. The figures are for the stable rest.")
    return Clause(f"The part with {poles}, is kept but for rounding. A tolerance is of the stable rest.")


def reduce(
    system: System, order: int | None = None, tolerance: Any = None, discount: Any = None
) -> Approximation:
    """Model reduction by balanced truncation, with proved bounds on the error.

    One mode that is not stable keeps its unstable part whole, unless a `discount` is given, and the tolerance is then
    relative to its stable part.

    Parameters
    ----------
    system : System
    order : int, optional
        The number of states to keep.
    tolerance : number, optional
        In place of an order: the error to allow, relative to the Hankel norm. The least order found is taken.
    discount : number, optional
        An X, to measure X A in place of A or, in continuous time, A - X I. One is chosen where it is needed.

    Returns
    -------
    Approximation
        The `system`, its `order`, and `error` and `h2_error`. No system of that order has an error below `least`.

    Examples
    --------
    >>> small = reduce(System(A=[["1/2", 0], [0, "0.5001"]], B=[[1], [1]], C=[[1, 1]]), tolerance="1e-6")
    >>> small.order, small.order_is_least, small.least <= small.error < 2 * small.least
    (1, True, True)
    """
    if (order is None) == (tolerance is None):
        raise InputError("give either an order or a tolerance")
    order = None if order is None else checked_index(order, "order")
    tolerance = None if tolerance is None else read_amount(tolerance, "tolerance")
    given = measurable(system)
    scope, whole = norm_scope(given).warned(), weighted(given, given.setting)
    visible = without_hidden_growth(whole, discount)
    found = replace(reduced(visible, order, tolerance, discount, discounted), dimension=whole.dimension)
    if order is not None and found.small.dimension < order:
        rest = (
            "the other singular values are too small to resolve"
            if found.result.error
            else "no more are needed"
        )
        warn(f"the result has {counted(found.small.dimension, 'state')}, not {order}: {rest}")
    small = unweighted(found.small, given)
    chosen = discount_clause(found.whole, found.discount, given.setting, is_chosen=discount is None)
    dropped = HIDDEN_DROPPED if found.whole.dimension < whole.dimension else None
    scope = scope.plus(*Scope([dropped, _unstable_clause(found), chosen, _chain_clause(small)]).warned())
    result = answering(as_system(small), scope, system)
    values = SingularValues(found.values, found.discount, scope=scope)
    return Approximation(result, values, found.is_least or None, found, scope=scope)


def _dc_change(found: Outcome) -> str:
    before, after, start = steady_gain(found.whole), steady_gain(found.small), ""
    if before is None and found.split and found.small.dimension >= found.split.kept.dimension:
        return "stays infinite, as the integrator is kept"
    if before is None or after is None:
        return "is not compared, as there is an integrator"
    before, after, change = (accurately(x, _GAIN_BITS) for x in (before, after, after - before))
    if before.shape == (1, 1):
        old, new = (root_text(Root(x[0, 0]), _POLE_DIGITS, rounded=True) for x in (before, after))
        start = f"from {old} to {new}, so it "
    return f"{start}changes by at most {scientific(max(map(abs, change.entries())), 3, up=True)}"


def _with_conjugate(pole: Root) -> str:
    text = root_text(pole, _POLE_DIGITS, rounded=True)
    if not pole.imaginary:
        return text
    return text.replace(" + ", " +- ") if pole.real else f"+-{text}"


def _response_lines(found: Outcome) -> list[str]:
    """What an engineer asks of a reduced mode."""
    shown = [_with_conjugate(root) for root in found.poles[::-1] if root.imaginary >= 0]
    more = f", and {len(shown) - _SHOWN_POLES} more" * (len(shown) > _SHOWN_POLES)
    lines = [f"poles        {', '.join(shown[:_SHOWN_POLES]) or 'none'}{more}"]
    if found.whole.D[0].columns:
        peak = f"at most {scientific(found.peak.upper, 3, up=True)} at any frequency" if found.peak else ""
        lines.append(f"DC gain      {_dc_change(found)}")
        lines.append(f"peak error   {peak or 'not bounded, as the figures have a discount'}")
    return lines


@dataclass(frozen=True)
class Reduce(Question):
    order: int | None = None
    tolerance: Any = None
    discount: Any = None
    keys = ("dimension", "order", "error", "h2_error", "least")

    @property
    def scope(self) -> Scope:
        return norm_scope(measurable(cast(System, self.system)))

    @cached_property
    def _found(self) -> Approximation:
        return reduce(cast(System, self.system), self.order, self.tolerance, self.discount)

    def exactly(self) -> Answer:
        found = self._found
        outcome = unwrapped(found)
        values, result = outcome.spectrum, outcome.result
        lines = [
            f"Hankel norm  {scientific(values.value(0)[0], 6)} ({found.scope.aside})",
            f"error        at most {scientific(result.error, 3, up=True)} in that norm, "
            f"and {scientific(result.h2_error, 3, up=True)} in the H2 norm",
            f"least        no system with {counted(found.order, 'state')} has an error below "
            + scientific(outcome.least, 3),
        ]
        facts = claims(found)
        if self.system.modes == 1:
            facts["poles"] = [[text_of(root.real), text_of(root.imaginary)] for root in outcome.poles]
            lines += _response_lines(outcome)
        return self._answer(found, found.system, facts, lines)

    def in_floats(self) -> Answer:
        import numpy as np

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
        if small.modes == 1:
            poles = np.sort_complex(np.linalg.eigvals(found.system.A[0]))
            facts |= {"poles": [[z.real, z.imag] for z in poles.tolist()], "peak_error": None}
        lines = [
            f"error        about {found.error:.3g} in the Hankel norm, and {found.h2_error:.3g} in the H2 norm "
            f"({scope.aside})",
            f"least        about {found.least:.3g} for any system with {counted(found.order, 'state')}",
            found_in_floats(found.reason),
        ]
        return self._answer(found, small, facts, lines)

    def certificate(self) -> Document:
        return of_approximation(cast(System, self.system), self._found)

    def _answer(self, found: Any, small: System, facts: dict[str, Any], lines: list[str]) -> Answer:
        """From the result of either twin."""
        scope = found.scope
        lines += [f"{clause} The file has no discount." for clause in scope.about(Topic.DISCOUNT)]
        lines += [clause for clause in scope.about(Topic.SWITCHING, Topic.MEANING) if not clause.warning]
        if self.tolerance is not None:
            facts["order_is_least"] = found.order_is_least
            fewer = "No fewer" if found.order_is_least else "It is not known whether fewer"
            lines.append(f"{fewer} states can meet the tolerance.")
        return Answer(facts, lines, scope, system=small, figure=found.plot)
