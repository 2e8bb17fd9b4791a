"""A linear switched system in floating point.

x(t+1) = A[q(t)] x(t) + B[q(t)] u(t)        y(t) = C x(t) + D u(t)
"""

from typing import Any, Self

import numpy as np

from numeric.deterministic.arrays import Array, Matrices, by_mode, matrices, matrix
from numeric.errors import InputError


class StateSpace(Matrices):
    """What deterministic and stochastic systems have in common."""

    A: Array
    B: Array
    C: Array
    D: Array

    def _read(self, A: Any, B: Any, C: Any, D: Any) -> None:
        if A is None or C is None:
            raise InputError(f"{'A' if A is None else 'C'} is required")
        items = by_mode(A, "A")
        states = len(matrix(items[0], "A in mode 0"))
        A = matrices(items if len(items) > 1 else items[0], "A", len(items), states, states)
        C = matrix(C, "C", None, states)
        B, D = channel(B, D, ("B", "D"), len(A), C)
        self._store(A=A, B=B, C=C, D=np.zeros((len(C), B.shape[2])) if D is None else D)

    @property
    def dimension(self) -> int:
        """The number of states."""
        return int(self.A.shape[1])

    @property
    def modes(self) -> int:
        return len(self.A)

    @property
    def inputs(self) -> int:
        return int(self.B.shape[2])

    @property
    def outputs(self) -> int:
        return len(self.C)

    def replace(self, **changes: Any) -> Self:
        """A copy with some of the constructor's arguments changed."""
        return type(self)(**dict(zip(self._names, self._arrays(), strict=True)) | changes)

    def _with_inverse(self, T: Any) -> tuple[Array, Array]:
        T = matrix(T, "T", self.dimension, self.dimension)
        # Pivoting is accurate only if the rows have like sizes.
        rows = -np.frexp(np.abs(T).max(1, initial=0))[1]
        try:
            inverse = np.ldexp(np.linalg.inv(np.ldexp(T, rows[:, None])), rows).astype(np.float64)
        except np.linalg.LinAlgError:
            raise InputError("T is singular: a change of basis must be invertible") from None
        # This condition number is the best over all scalings of T, so a change of units passes.
        with np.errstate(all="ignore"):
            growth = np.abs(inverse) @ np.abs(T)
        if not np.isfinite(growth).all() or np.abs(np.linalg.eigvals(growth)).max(initial=0) > 1e15:
            raise InputError("T is singular to working precision: a change of basis must be invertible")
        return T, inverse


def channel(
    gain: Any, through: Any, names: tuple[str, str], modes: int, C: Array
) -> tuple[Array, Array | None]:
    """The gains per mode and the feedthrough (None if not given) of the input or of the noise."""
    outputs, states = C.shape
    width = None
    if through is not None and (gain is None or states == 0):
        through = matrix(through, names[1], outputs)
        width = through.shape[1] if outputs or gain is None else None
    if gain is None:
        if width and states:
            raise InputError(f"{names[0]} is missing, but {names[1]} has {width} columns")
        gain = np.zeros((modes, states, width or 0))
    gain = matrices(gain, names[0], modes, states, width)
    return gain, None if through is None else matrix(through, names[1], outputs, gain.shape[2])


class System(StateSpace):
    """An immutable system. `A` and `B` have the mode first. No `B`: no inputs. No `D`: zero.

    One mode needs no list of modes, and a 1 x 1 matrix may be a scalar.

    >>> system = System(A=[0.5, -0.25], B=[1, 2], C=1)
    >>> system.dimension, system.modes, system.A.shape
    (1, 2, (2, 1, 1))
    """

    _names = ("A", "B", "C", "D")

    def __init__(self, A: Any, B: Any = None, C: Any = None, D: Any = None) -> None:
        self._read(A, B, C, D)

    def transformed(self, T: Any) -> "System":
        """The same system with the state x' = T x."""
        T, inverse = self._with_inverse(T)
        return System(T @ self.A @ inverse, T @ self.B, self.C @ inverse, self.D)
