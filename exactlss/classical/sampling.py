"""A mode in continuous time, sampled with a period dt."""

from typing import Any

import flint

from exactlss.algebra.fields import BALLS, RATIONALS
from exactlss.algebra.matrix import Matrix, hstack, vstack
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import magnitude, on_grid, power_of_ten_below
from exactlss.common.errors import InputError, UndecidedError

_BITS_PER_DIGIT, _GUARD_BITS = 4, 64
_DOUBLINGS = 8
# An entry with more digits before the point comes from a period in the wrong unit.
_LARGEST_DIGITS = 1000


def _times(matrix: Matrix, factor: Any) -> Matrix:
    return Matrix(matrix.field, *matrix.shape, matrix.raw * matrix.field.element(factor))


def _finite_exponential(M: Matrix) -> Matrix | None:
    """The series, if it ends. It does for a chain of integrators."""
    if (M @ M).trace() or M.trace():
        return None
    whole = term = Matrix.identity(RATIONALS, M.rows)
    for k in range(1, M.rows + 1):
        if (term := _times(term @ M, flint.fmpq(1, k))).is_zero:
            return whole
        whole += term
    return None


def _decimals(balls: Matrix, step: Any) -> Matrix:
    """A fast pole leaves entries as small as exp(-1e9), which as fractions would fill the memory."""
    return on_grid(
        Matrix.of(BALLS, *balls.shape, [0 if 2 * abs(x) < step else x for x in balls.entries()]), step
    )


def zero_order_hold(A: Matrix, B: Matrix, dt: Any, digits: int) -> tuple[Matrix, Matrix, Any]:
    """The top of the exponential of [A B; 0 0] dt, and a radius around its entries, which is 0 if they are exact."""
    n, size = A.rows, A.rows + B.columns
    M = _times(vstack([hstack([A, B]), Matrix.zeros(RATIONALS, B.columns, size)]), dt)

    def blocks(whole: Matrix) -> tuple[Matrix, Matrix]:
        return whole.take(range(n), range(n)), whole.take(range(n), range(n, size))

    if exact := _finite_exponential(M) if n else M:
        return *blocks(exact), 0
    if M.field.parameters:
        raise InputError(
            "the exponential of A is no ratio of the parameters; substitute numbers, or use tustin"
        )
    for doubling in range(_DOUBLINGS):
        with precision(bits := (_BITS_PER_DIGIT * digits + _GUARD_BITS) << doubling):
            held, gain = blocks(Matrix(BALLS, size, size, M.over(BALLS).raw.exp()))
            entries = [*held.entries(), *gain.entries()]
            if any(abs(x) > flint.arb(10) ** _LARGEST_DIGITS for x in entries):
                raise InputError(
                    f"in one period the state grows by over 1e{_LARGEST_DIGITS}; check the unit of dt"
                )
            # A short period leaves a small B, which must keep its digits.
            radius = power_of_ten_below(min(flint.fmpq(1), magnitude(_times(B, dt)) or 1)) / 10**digits
            if all(4 * x.rad() < radius for x in entries):
                return _decimals(held, radius), _decimals(gain, radius), radius
    raise UndecidedError(f"{bits:,} bits do not give the exponential of A to {digits} digits")


def trapezoid(A: Matrix, B: Matrix, C: Matrix, D: Matrix, dt: Any) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """Tustin's rule, s = (2 / dt) (z - 1) / (z + 1). Its state is x - (dt / 2) dx/dt, whatever the mode."""
    identity, half = Matrix.identity(RATIONALS, A.rows), _times(A, dt / 2)
    try:
        M = (identity - half).inverse()
    except ZeroDivisionError:
        raise InputError("2 / dt is an eigenvalue of A, which Tustin's rule sends to infinity") from None
    return M @ (identity + half), _times(M @ B, dt), C @ M, D + _times(C @ M @ B, dt / 2)
