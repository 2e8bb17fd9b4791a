"""From a user's system to one that has Gramians: its weights, and a discount if it is not stable."""

import warnings
from dataclasses import replace
from typing import Any

import flint

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.rounding import power_of_ten_below
from exactlss.approximation.weighted import Weighted
from exactlss.common.errors import InputError, NotStableError, UndecidedError, quoted
from exactlss.common.scope import Scope
from exactlss.common.setting import Setting
from exactlss.systems.held import Held
from exactlss.systems.reading import read_amount
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System, require_system
from exactlss.text.entries import text_of

_DISCOUNTS = 20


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
    given.say_what_is_assumed()
    return given


def weighted(system: Held, setting: Setting) -> Weighted:
    if setting.is_continuous and system.modes > 1:
        raise InputError("in continuous time, only a system with one mode has these norms")
    if setting.transitions is not None or setting.automaton:
        law = "automaton" if setting.automaton else "chain"
        warnings.warn(
            f"the {law} plays no part: all words count, as if the modes were independent", stacklevel=3
        )
    p = setting.p or Matrix.of(RATIONALS, 1, system.modes, [flint.fmpq(1, system.modes)] * system.modes)
    return Weighted(system.A, system.B, system.C, system.D, system.start, p, setting.is_continuous)


def unweighted(system: Weighted, original: Held) -> Held:
    return replace(original, A=system.A, B=system.B, C=system.C, x0=system.x0, assumed=Scope())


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


def described(discount: Any, continuous: bool) -> str:
    return f"A - {text_of(discount)} I" if continuous else f"{text_of(discount)} A"


def discounted(system: Weighted, given: object) -> tuple[Weighted, Any]:
    """The system that is measured, and its discount or None."""
    kind = "stable" if system.continuous else "mean-square stable"
    if given is None:
        if system.stability.holds:
            return system, None
        measured, discount = _chosen(system)
        verdict = f"not {kind}" if system.stability.holds is False else f"not proved {kind}"
        warnings.warn(
            f"the system is {verdict}, so it is measured with a discount: {described(discount, system.continuous)} "
            "in place of A",
            stacklevel=3,
        )
        return measured, discount
    discount = read_amount(given, "discount")
    if not system.continuous and not 0 < discount <= 1:
        raise InputError(
            f"discount: expected a factor above 0 and up to 1, found {quoted(text_of(discount))}"
        )
    if not (measured := system.discounted(discount)).stability:
        raise NotStableError(
            f"discount: {described(discount, system.continuous)} is not {kind}; leave it out to have one chosen"
        )
    return measured, discount
