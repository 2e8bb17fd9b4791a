"""For the packages that work on records, and trade systems with their users."""

from collections.abc import Mapping
from typing import Any

from exactlss.common.errors import InputError
from exactlss.deterministic.markov import Table
from exactlss.deterministic.plain import Plain
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.statespace import StateSpace, held, parts
from exactlss.systems.stochastic_system import as_stochastic
from exactlss.systems.system import System, as_system
from exactlss.systems.tables import MarkovTable, lift_of
from exactlss.systems.wrapper import unwrapped, wrapped

_BEYOND = {
    "x0": "an initial state x0",
    "scheduling": "affine scheduling",
    "transitions": "transitions",
    "automaton": "an automaton",
}


def refuse_general(arguments: Mapping[Any, Any], user: str) -> None:
    """Of a system's arguments, those that a record has no place for."""
    if found := [
        words for name, words in _BEYOND.items() if str(arguments.get(name)) not in ("None", "switched")
    ]:
        raise InputError(f"{user} does not cover a system with {' and '.join(found)}")


def basic(value: StateSpace[Any] | MarkovTable, user: str) -> Any:
    """The record of a system that needs no more than that. Without noise, its time base changes no answer."""
    if isinstance(value, MarkovTable):
        refuse_general(lift_of(value).setting.stated, user)
        beyond = lift_of(value).reason
    else:
        refuse_general(shown := parts(value), user)
        beyond = next((f"{name} per mode" for name in "CDF" if isinstance(shown.get(name), tuple)), None)
    if beyond:
        raise InputError(f"{user} does not cover a system with {beyond}")
    if isinstance(value, System):
        held(value).say_what_is_assumed()
    return unwrapped(value)


def as_public(record: Plain | Noisy | Table | None) -> Any:
    """What users hold in place of a record."""
    if isinstance(record, Table):
        return wrapped(MarkovTable, record)
    if isinstance(record, Noisy):
        return as_stochastic(record)
    return None if record is None else as_system(record)
