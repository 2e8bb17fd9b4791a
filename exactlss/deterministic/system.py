"""A deterministic linear switched system: x(t+1) = A[q(t)] x(t) + B[q(t)] u(t) and y(t) = C x(t) + D u(t)."""

from collections.abc import Sequence
from typing import Any

from exactlss.algebra.matrix import Matrix
from exactlss.algebra.reading import MatrixLike, Reader, in_least_field
from exactlss.deterministic.statespace import StateSpace, read_state_space
from exactlss.errors import InputError


class System(StateSpace):
    """A and B hold one matrix per mode. Without B there are no inputs, and without D it is zero.

    An entry is an integer, a Fraction, a sympy expression, or a text such as "1/3", "0.1" or "sqrt(2)".
    A text may use the names in `parameters`.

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
        parameters: Sequence[Any] = (),
    ) -> None:
        self._fill(*read_state_space(Reader(parameters), A, B, C, D))

    def _fill(self, A: Sequence[Matrix], B: Sequence[Matrix], C: Matrix, D: Matrix) -> None:
        A, B, (C, D) = in_least_field([A, B, [C, D]])
        vars(self).update(_A=A, _B=B, _C=C, _D=D)

    @staticmethod
    def _of(A: Sequence[Matrix], B: Sequence[Matrix], C: Matrix, D: Matrix) -> "System":
        """From matrices that are known to fit. The limits are on what users bring, so they do not apply."""
        system = object.__new__(System)
        system._fill(A, B, C, D)
        return system

    def _state(self, word: tuple[int, ...]) -> Matrix:
        """Where an impulse in each input has got to after a word."""
        state = self._B[word[0]]
        for mode in word[1:]:
            state = self._A[mode] @ state
        return state

    def _parameter(self, word: tuple[int, ...]) -> Matrix:
        return self._C @ self._state(word) if word else self._D


def require_system(value: object, name: str = "the system") -> None:
    if not isinstance(value, System):
        raise wrong_kind(value, name, "an exactlss.System")


def wrong_kind(value: object, name: str, expected: str) -> InputError:
    package = type(value).__module__.partition(".")[0]
    found = f"{package}.{type(value).__name__}".removeprefix("builtins.")
    hint = "; convert it with exactlss.to_exact" if package == "numeric" else ""
    return InputError(f"{name}: expected {expected}, found {found}{hint}")
