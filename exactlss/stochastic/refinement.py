"""Guesses of X = L(X) + Q to any accuracy: the residual in long floats, and the correction in doubles.

Half the bits are found first, and the other half from the residual in the same way. So few products are long.
"""

from collections.abc import Callable
from contextlib import suppress

import flint

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.fields import FLOATS
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import exponent, magnitude, midpoint, symmetrized
from exactlss.common import progress
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.switching import Switching

_BITS_OF_DOUBLES = 40
_GUARD_BITS = 64
_ROUNDS = 60


def refined(L: Lyapunov, Q: Blocks, bits: int) -> Blocks:
    """Floats whose residual is about 2^-bits of Q. Raises ZeroDivisionError if doubles or the working precision do
    not get there."""
    from exactlss.stochastic.float_guesses import solver

    L = L.over(FLOATS)
    spread = 2 * max(exponent(1 + magnitude(A)) for A in L.A)
    return _refined(L, solver(L), symmetrized(Q.over(FLOATS)), bits, spread)


def _refined(L: Lyapunov, rough: Callable[[Blocks], Blocks], Q: Blocks, bits: int, spread: int) -> Blocks:
    size = magnitude(Q)
    X, residual, missing, last = Q * 0, Q, bits, None
    for _ in range(_ROUNDS):
        progress.note(f"Lyapunov equation: refining {L.size} states to {bits:,} bits")
        share = min(missing, bits // 2 + 1)
        step = (
            rough(residual) if share <= 2 * _BITS_OF_DOUBLES else _refined(L, rough, residual, share, spread)
        )
        length = magnitude(step)
        if last is not None and 2 * length > last:
            break
        if last is None:
            cancelled = spread + max(0, exponent(length) - exponent(size))
        with precision(min(flint.ctx.prec, bits + cancelled + _GUARD_BITS)):
            X = symmetrized(X + step)
            residual = symmetrized(Q - X + L(X))
        left, last = magnitude(residual), length
        missing = bits + exponent(left) - exponent(size)
        if not left or missing <= 0:
            return X
    raise ZeroDivisionError("the corrections do not shrink")


def summed(L: Lyapunov, Q: Blocks, squarings: int) -> Blocks:
    """The series of all L^k(Q) for one stable mode, by squaring at the working precision. No conditioning stops it."""
    L, X, limit = L.over(FLOATS), Q.over(FLOATS), 2**flint.ctx.prec
    for _ in range(squarings):
        progress.note(f"Lyapunov equation: summing the series for {L.size} states")
        X, (A,), weight = symmetrized(X + L(X)), L.A, L.switching.weights
        L = Lyapunov([midpoint(A @ A)], Switching(weight @ weight))
        size = magnitude(L.A[0]) ** 2 * magnitude(L.switching.weights)
        if size * limit < 1:
            return X
        if size > limit:
            break
    raise ZeroDivisionError("the series does not converge")


def approximate(L: Lyapunov, Q: Blocks, bits: int, *, densely: bool = True) -> Blocks:
    """As `refined`, for a stable L. One that is small, or beyond doubles, is solved at the working precision."""
    if not L.is_small:
        with suppress(ZeroDivisionError):
            return refined(L, Q, bits)
        if L.is_one_matrix:
            return summed(L, Q, flint.ctx.prec)
        if not densely:
            raise ZeroDivisionError("doubles are too coarse")
    return symmetrized(L.over(FLOATS).solve(Q.over(FLOATS)))


def unit_bits(L: Lyapunov) -> int:
    """The accuracy at which the residual of X = L(X) + I is small against I, even when all its entries add up."""
    return (L.size * L.switching.nodes).bit_length() + 6
