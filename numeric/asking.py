"""What the public functions share: the check of an argument's kind, the scope of an answer, and the range of floats."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np

from exactlss.common import scope as scopes
from exactlss.common.errors import UndecidedError, wrong_kind
from exactlss.common.scope import Scope, Topic
from numeric.deterministic.balancing import OUT_OF_RANGE
from numeric.deterministic.system import StateSpace, System
from numeric.stochastic.system import StochasticSystem

Arguments = ParamSpec("Arguments")
Kind = TypeVar("Kind")
AnySystem = System | StochasticSystem


def checked(value: Kind, *kinds: type, name: str = "the system") -> Kind:
    """The value, if it is of one of the kinds. Without any, it must be a system."""
    if not isinstance(value, kinds := kinds or (System, StochasticSystem)):
        raise wrong_kind(value, name, "a numeric." + " or ".join(k.__name__ for k in kinds), for_floats=True)
    return value


def in_range(function: Callable[Arguments, Kind]) -> Callable[Arguments, Kind]:
    """An overflow or a NaN that the function does not deal with itself leaves its answer undecided."""

    @functools.wraps(function)
    def guarded(*positional: Arguments.args, **named: Arguments.kwargs) -> Kind:
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                return function(*positional, **named)
        except (FloatingPointError, OverflowError):
            raise UndecidedError(OUT_OF_RANGE) from None
        except np.linalg.LinAlgError as error:
            raise UndecidedError(f"floats broke down on the way ({error}); use the exact side") from None

    return guarded


def response_scope(system: StateSpace, *kinds: type) -> Scope:
    """The scope of an answer about a system's outputs: with noise, about their steady state. Its guesses warn."""
    if not isinstance(checked(system, *kinds), StochasticSystem):
        return scopes.scope_of(system, Topic.OUTPUT).warned()
    switching = scopes.random_switching(system.modes, system.setting)
    start = scopes.START_LEFT_OUT if system.x0.any() else None
    return scopes.scope_of(system, Topic.OUTPUT, Topic.TIME).plus(switching, start).warned()
