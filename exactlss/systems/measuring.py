"""From a user's system to one that has Gramians: its weights, and a discount if it is not stable."""

from dataclasses import replace
from typing import Any

import flint

from exactlss.algebra.rounding import power_of_ten_below
from exactlss.approximation.weighted import Weighted
from exactlss.common import scope as scopes
from exactlss.common.errors import InputError, NotStableError, UndecidedError, quoted
from exactlss.common.scope import Clause, Scope, Topic, scope_of, weights, with_discount
from exactlss.common.setting import Setting
from exactlss.systems.held import Held
from exactlss.systems.reading import read_amount
from exactlss.systems.setting import equal_chances
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System, require_system
from exactlss.text.entries import text_of

_DISCOUNTS = 20
HIDDEN_DROPPED = Clause("The states that are unreachable or unobservable were dropped first.")


def measurable(system: System, name: str = "the system") -> Held:
    if isinstance(system, StochasticSystem):
        raise InputError(
            f"{name} is stochastic, and these norms measure a response to inputs; give K as more columns of B"
        )
    require_system(system, name)
    if system.parameters:
        raise InputError(f"the norms of {name} depend on its parameters; substitute numbers first")
    given = held(system)
    if given.setting.is_affine:
        raise InputError(
            f"{name} has affine scheduling, whose signals have no stated range, so it has no norm"
        )
    return given


def weighted(system: Held, setting: Setting) -> Weighted:
    if setting.is_continuous and system.modes > 1:
        raise InputError("in continuous time, only a system with one mode has these norms")
    p = setting.p or equal_chances(system.modes)
    return Weighted(system.A, system.B, system.C, system.D, system.start, p, setting.is_continuous)


def unweighted(system: Weighted, original: Held) -> Held:
    return replace(
        original, A=system.A, B=system.B, C=system.C, D=system.D, x0=system.x0, assumed=Scope(), E=None
    )


def _two_digits(value: Any) -> Any:
    step = power_of_ten_below(value) / 10
    return (value / step).ceil() * step


def _chosen(system: Weighted) -> tuple[Weighted, Any]:
    from exactlss.approximation.guesses import growth

    rate = growth(system)
    for _ in range(_DISCOUNTS):
        discount = _two_digits(rate) if system.continuous else min(_two_digits(1 / rate), flint.fmpq(9, 10))
        if (measured := system.discounted(discount)).stability.holds:
            return measured, discount
        rate *= 2
    raise UndecidedError(f"none of {_DISCOUNTS} discounts was proved to make the system stable")


def _amount(system: Weighted, given: object) -> Any:
    discount = None if given is None else read_amount(given, "discount")
    if discount is not None and not system.continuous and not 0 < discount <= 1:
        raise InputError(
            f"discount: expected a factor above 0 and up to 1, found {quoted(text_of(discount))}"
        )
    return discount


def without_hidden_growth(system: Weighted, given: object) -> Weighted:
    """The system itself if it is stable at the discount, if any is given, and otherwise its minimal part."""
    return system if system.discounted(_amount(system, given)).stability.holds else system.minimal


def discounted(system: Weighted, given: object) -> tuple[Weighted, Any]:
    """The system that is measured, and its discount or None."""
    if (discount := _amount(system, given)) is None:
        return (system, None) if system.stability.holds else _chosen(system)
    if not (measured := system.discounted(discount)).stability:
        shown = with_discount(text_of(discount), Setting("continuous" if system.continuous else None))
        raise NotStableError(f"discount: {shown} is not {_stable(system)}; leave it out to have one chosen")
    return measured, discount


def _stable(system: Weighted) -> str:
    return "stable" if system.continuous else "mean-square stable"


def norm_scope(*systems: Held) -> Scope:
    """The scope of a norm of a system, or of the difference of two, as far as it is known before the work."""
    stated = {name: value for each in systems for name, value in each.setting.stated.items()}
    records = [replace(each, setting=Setting(**stated)) if len(systems) > 1 else each for each in systems]
    read = Scope(clause for each in records for clause in scope_of(each, Topic.TIME, Topic.OUTPUT))
    start = scopes.START_COUNTS if any(each.x0 for each in systems) else None
    return read.plus(*weights(records[0].modes, records[0].setting), start)


def discount_clause(system: Weighted, discount: Any, setting: Setting, *, is_chosen: bool) -> Clause | None:
    """What an answer says of the discount that it was measured with, if any."""
    if discount is None:
        return None
    if not is_chosen:
        return scopes.discounted(text_of(discount), setting)
    verdict = "not" if system.stability.holds is False else "not proved"
    return scopes.discounted(text_of(discount), setting, f"the system is {verdict} {_stable(system)}")
