"""A deterministic linear switched system: x(t+1) = A[q] x(t) + B[q] u(t) and y(t) = C[q] x(t) + D[q] u(t)."""

from collections.abc import Sequence
from typing import Any

from exactlss.common.errors import InputError, wrong_kind
from exactlss.deterministic.plain import Plain
from exactlss.systems.held import Held
from exactlss.systems.reading import (
    assumptions,
    divided,
    read_descriptor,
    read_dynamics,
    read_inputs_and_outputs,
    read_start,
)
from exactlss.systems.setting import read_setting
from exactlss.systems.statespace import StateSpace
from exactlss.systems.wrapper import wrapped
from exactlss.text.reading import MatrixLike, Reader


class System(StateSpace[Plain]):
    """A holds one matrix per mode. Each of B, C and D holds one per mode, or one for all.

    Without B there are no inputs, without C the output is the whole state, and without D it is zero. An entry is an
    integer, a Fraction, a sympy expression, or a text such as "1/3", "0.1" or "sqrt(2)". A text may use the names in
    `parameters`. The other arguments are the keys of a system file: the initial state `x0`; `time`, "discrete" or
    "continuous", and the period `dt`; `scheduling="affine"`; the switching as `p`, `transitions` or an `automaton`;
    and an invertible `E`, which is divided out.

    >>> print(System(A=[[[0, 1], [0, 0]], [["1/2", 0], [0, 1]]], B=[[[0], [1]], [[1], [1]]], C=[[1, 0]]))
    System with 2 states, 2 modes, 1 input, 1 output
    A[0] = [0  1]    B[0] = [0]
           [0  0]           [1]
    A[1] = [1/2  0]    B[1] = [1]
           [  0  1]           [1]
    C = [1  0]    D = [0]
    """

    def __init__(
        self,
        A: MatrixLike,
        B: MatrixLike = None,
        C: MatrixLike = None,
        D: MatrixLike = None,
        *,
        x0: MatrixLike = None,
        time: str | None = None,
        dt: Any = None,
        scheduling: str | None = None,
        p: Any = None,
        transitions: MatrixLike = None,
        automaton: Any = None,
        E: MatrixLike = None,
        parameters: Sequence[Any] = (),
    ) -> None:
        reader, assumed = Reader(parameters), assumptions(C, E)
        A = read_dynamics(reader, A)
        setting = read_setting(reader, len(A), time, dt, scheduling, p, transitions, automaton)
        B, C, D = read_inputs_and_outputs(reader, A, B, C, D, setting.is_affine)
        E, start = read_descriptor(reader, E, A, setting.is_affine), read_start(reader, x0, A[0].rows)
        vars(self).update(_held=Held(divided(E, A), divided(E, B), C, D, start, setting, None, assumed, E))

    @property
    def _inner(self) -> Plain:  # type: ignore[override]
        if reason := self._held.lift.reason:
            raise InputError(f"this needs one C and one D and a start from zero, but the system has {reason}")
        return self._held.lifted


def as_system(record: Plain | Held) -> System:
    return wrapped(System, Held.of(record) if isinstance(record, Plain) else record, "_held")


def require_system(value: object, name: str = "the system") -> None:
    if not isinstance(value, System):
        raise wrong_kind(value, name, "an exactlss.System")
