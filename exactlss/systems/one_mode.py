"""The modes of a system, each as a system of its own, for the questions of the classical theory."""

from typing import Any

from exactlss.common.errors import InputError
from exactlss.common.scope import Clause, Scope, Topic, generic, scope_of
from exactlss.deterministic.plain import Plain
from exactlss.systems.statespace import StateSpace, held

_EACH_ALONE = Clause(
    "Each mode is taken alone. These do not determine the switched system: they do not say how the modes share states.",
    Topic.SWITCHING,
)
_FROM_REST = Clause("x0 plays no part: this is the response to the input, from rest.", Topic.START)
_WITHOUT_NOISE = Clause("The noise plays no part: this is the response to the input.", Topic.START)


def modes_of(system: StateSpace[Any]) -> list[Plain]:
    """From the input to the output."""
    record = held(system)
    if record.setting.is_affine:
        raise InputError(
            "under affine scheduling the terms are not systems of their own; give A at one value of the signals"
        )
    if not record.inputs:
        raise InputError("the system has no input, so it has no transfer function; give B")
    return [Plain([A], [B], C, D) for A, B, C, D in zip(record.A, record.B, record.C, record.D, strict=True)]


def input_output_scope(system: StateSpace[Any]) -> Scope:
    record = held(system)
    return scope_of(record, Topic.TIME, Topic.OUTPUT).plus(
        _EACH_ALONE if record.modes > 1 else None,
        _FROM_REST if record.x0 else None,
        _WITHOUT_NOISE if record.noise else None,
        generic(system.parameters),
    )
