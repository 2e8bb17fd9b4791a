"""A deterministic linear switched system: x(t+1) = A[q] x(t) + B[q] u(t) and y(t) = C[q] x(t) + D[q] u(t)."""

from collections.abc import Sequence
from typing import Any

from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import InputError, wrong_kind
from exactlss.common.scope import DIVIDED_BY_E, WHOLE_STATE, Scope
from exactlss.deterministic.plain import Plain
from exactlss.systems.arguments import Frame, read_dynamics, read_start
from exactlss.systems.held import Held
from exactlss.systems.setting import read_setting
from exactlss.systems.statespace import StateSpace
from exactlss.systems.wrapper import wrapped
from exactlss.text.reading import MatrixLike, Reader


class System(StateSpace[Plain]):
    """An exact linear switched system: x(t+1) = A[q] x + B[q] u and y = C[q] x + D[q] u in mode q.

    With one mode it is an ordinary state-space (LTI) model. A matrix is a list of rows, an array, a sympy matrix, a
    text such as "[1 2; 3 4]", or one entry. An entry is an integer, a Fraction, a sympy expression, or a text such as
    "1/3", "0.1" or "sqrt(2)". Floats must go through `as_typed` or `bit_for_bit`. A system is immutable.

    Parameters
    ----------
    A, B, C, D : matrix, or a list with one per mode
        A sets the number of modes. Without B there are no inputs, without C the output is the state, and D is zero.
    x0 : vector, optional
        The initial state, by default zero.
    time : {"discrete", "continuous"}, optional
    dt : number, optional
        The sampling period.
    scheduling : {"switched", "affine"}, optional
        If affine, the system is linear parameter-varying (LPV): A = A[0] + mu1 A[1] + ... for signals mu.
    p : list, optional
        The probabilities of the modes, if they are independent.
    transitions : matrix, optional
        The transition probabilities of a Markov chain on the modes, with a row for the mode that is left.
    automaton : list, optional
        The switching that is allowed, as edges [from node, to node, mode].
    E : matrix, optional
        The invertible matrix of the descriptor form E x(t+1) = A x + B u. It is divided out.
    parameters : list of str
        The names that a text may use.

    Examples
    --------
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
        reader = Reader(parameters)
        assumed = Scope([WHOLE_STATE if C is None else None, None if E is None else DIVIDED_BY_E])
        A = read_dynamics(reader, A)
        setting = read_setting(reader, len(A), time, dt, scheduling, p, transitions, automaton)
        frame = Frame(reader, A[0].rows, len(A), setting.is_affine)
        C = frame.outputs(C)
        B, D = frame.channels("BD", B, D, C[0].rows, "inputs")
        if E is not None:
            E = frame.descriptor(E)
            A, B = (list(map(Matrix.solve, E, each)) for each in (A, B))
        vars(self).update(
            _held=Held(A, B, C, D, read_start(reader, x0, frame.states), setting, None, assumed, E)
        )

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
