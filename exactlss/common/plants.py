"""The two ways to call a Kalman filter or a regulator: with a system, or with the matrices of dlqe or lqr."""

from collections.abc import Sequence
from typing import Any

from exactlss.common.errors import InputError
from exactlss.common.scope import (
    Clause,
    Scope,
    Subject,
    Topic,
    guess,
    guessed_time,
    random_switching,
    scope_of,
    time_base,
)
from exactlss.common.setting import Setting

NEEDS_INPUT = "a regulator needs an input; give B"
NEEDS_NOISE = "a filter needs noise: give K and Qv, or dlqe's G, Q and R"
NEEDS_ONE_MODE = "dlqe's G, Q and R describe one mode; give a system with K, F and Qv for several"
NEEDS_DEFINITE = "in continuous time R must be positive definite, or the gain would be infinite"
LQR_TIME_GUESSED = guessed_time(
    "the call", 'for dx/dt = A x + B u, as in MATLAB\'s lqr, give time="continuous"'
)
_LEAST_COST = Clause(
    "Of all gains that stabilize, u = -K x has the least cost, which is x' P x from the state x."
)
_AUTOMATON_IGNORED = guess("the regulator draws the modes by p, and ignores the automaton", Topic.WORDS)
_INTENSITIES = Clause("The covariances are the intensities of white noises.")


def dlqe_dynamics(first: Any, A: Any, G: Any, C: Any, Q: Any, R: Any, N: Any, *, is_system: bool) -> Any:
    """The matrix A of a call in dlqe's terms, or None if its `first` argument is a system. A mix is refused."""
    if is_system:
        if any(each is not None for each in (A, G, C, Q, R, N)):
            raise InputError(
                "give either a system or dlqe's A, G, C, Q, R and N; other arguments go by name, as digits=40"
            )
        return None
    if first is not None and A is not None:
        raise InputError("A is given twice, by position and by name")
    A = first if A is None else A
    for name, value in {"A": A, "G": G, "C": C, "Q": Q, "R": R}.items():
        if value is None:
            raise InputError(f"{name} is missing: give a stochastic system, or dlqe's A, G, C, Q and R")
    return A


def regulator_arguments(first: Any, listed: Sequence[Any], *, is_system: bool, **named: Any) -> list[Any]:
    """A, B, Q, R and N of a call of lqr. If its `first` argument is a system, A and B are None, and Q comes next."""
    names, values = ("QRN", listed) if is_system else ("ABQRN", [first, *listed])
    given = {name: value for name, value in named.items() if value is not None}
    if len(values) > len(names) or given.keys() - set(names):
        raise InputError("give either a system or A and B, and then Q, R and N")
    for name, value in zip(names, values, strict=False):
        if value is None:
            continue
        if name in given:
            raise InputError(f"{name} is given twice, by position and by name")
        given[name] = value
    for name in names.removesuffix("N"):
        if name not in given:
            raise InputError(f"{name} is missing: a regulator needs A, B, and the weights Q and R")
    return list(map(given.get, "ABQRN"))


def regulator_scope(system: Subject, inputs: int) -> Scope:
    """Refuses a system that has no regulator in our sense."""
    setting = system.setting
    if not inputs:
        raise InputError(NEEDS_INPUT)
    if system.modes > 1 and (setting.is_continuous or setting.law is None):
        raise InputError(
            "with several modes, a regulator needs discrete time, and the switching as p or transitions"
        )
    ignored = _AUTOMATON_IGNORED if setting.automaton and system.modes > 1 else None
    return scope_of(system, Topic.TIME).plus(random_switching(system.modes, setting), ignored, _LEAST_COST)


def in_continuous_time(scope: Scope, system: Subject, time: object) -> Scope | None:
    """The scope of a filter whose `time` is given as continuous, and otherwise None."""
    setting = Setting.checked(1, time, None, None, None, None, None)
    if setting.clash(system.setting.time_base):
        raise InputError(f"time: the system states {system.setting.time} time, not {setting.time}")
    if not setting.is_continuous:
        return None
    if system.modes > 1:
        raise InputError("in continuous time, only a system with one mode has a filter here")
    return Scope([time_base(setting, Scope()), *scope.without(Topic.TIME), _INTENSITIES])
