"""Matrix exponentials, enclosed in rationals. An enclosure is a center, and a bound on the error of each entry."""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from .arithmetic import Matrix, identity
from .reading import Invalid

Enclosed = tuple[Matrix, Matrix]
# Rounding errors grow in products, so the work is done with this many more bits than the result needs, in turn.
SPARE_BITS = 128, 1024, 8192


def absolute_entries(M: Matrix) -> Matrix:
    return Matrix([list(map(abs, row)) for row in M.rows], M.width, M.denominator)


def cut_to_bits(center: Matrix, error: Matrix, bits: int) -> Enclosed:
    """In multiples of 2^-bits. Cutting the center costs a unit of error, and cutting the error another."""
    if center.size() + error.size() > 2**bits:
        raise OverflowError
    near = [[(x << bits) // center.denominator for x in row] for row in center.rows]
    wide = [[(x << bits) // error.denominator + 2 for x in row] for row in error.rows]
    return Matrix(near, center.width, 2**bits), Matrix(wide, center.width, 2**bits)


def enclosed_product(left: Enclosed, right: Enclosed, bits: int) -> Enclosed:
    (M, R), (N, S) = left, right
    return cut_to_bits(M @ N, absolute_entries(M) @ S + R @ (absolute_entries(N) + S), bits)


def squared_often(M: Enclosed, times: int, bits: int) -> Enclosed:
    for _ in range(times):
        M = enclosed_product(M, M, bits)
    return M


def enclosed_exponential(A: Matrix, bits: int) -> Enclosed:
    """Taylor's series for A / 2^k, whose norm is at most 2^-gain, and then k squarings.

    The terms past the power `bits // gain + 1` sum to less than 2^-bits in norm.
    """
    gain, n = math.isqrt(bits), A.width
    halvings = gain + math.ceil(A.size()).bit_length()
    center, error = identity(n), A * 0
    for power in range(bits // gain + 1, 0, -1):
        center, error = enclosed_product((A * Fraction(1, power << halvings), A * 0), (center, error), bits)
        center += identity(n)
    return squared_often((center, error + Matrix([[1] * n] * n, n, 2**bits)), halvings, bits)


def within_bits(accuracy: int, enclose: Callable[[int], Enclosed]) -> Matrix:
    """The center of an enclosure whose errors sum to less than 2^-accuracy."""
    for spare in SPARE_BITS:
        with suppress(OverflowError):
            center, error = enclose(accuracy + spare)
            if error.size() * 2**accuracy < 1:
                return center
    raise Invalid("an exponential is too large to be enclosed")
