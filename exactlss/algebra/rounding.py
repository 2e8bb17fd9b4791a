"""Rational approximations and bounds, at FLINT's working precision."""

from fractions import Fraction
from typing import Any

import flint

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.fields import BALLS, FLOATS, RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.precision import precision
from exactlss.common.errors import UndecidedError

_MOST_BITS = 2**22


def rounded(matrix: Matrix) -> Matrix:
    return matrix.over(FLOATS).over(RATIONALS)


def accurately(matrix: Matrix, bits: int) -> Matrix:
    """Rationals within a relative 2^-bits of the exact entries, however much cancels in them."""
    if matrix.field is RATIONALS:
        return matrix
    working = 2 * bits
    while working <= _MOST_BITS:
        with precision(working):
            balls = matrix.over(BALLS)
        if all(ball.is_finite() and ball.rel_accuracy_bits() > bits for ball in balls.entries()):
            return balls.over(RATIONALS)
        working *= 4
    raise UndecidedError(f"{_MOST_BITS:,} bits do not give the leading digits of an entry")


def midpoint(matrix: Matrix) -> Matrix:
    """As floats, without the radii that arithmetic has piled up."""
    balls = matrix if matrix.field is BALLS else matrix.over(FLOATS)
    return Matrix(FLOATS, *matrix.shape, balls.raw.mid())


def symmetrized(blocks: Blocks) -> Blocks:
    """As floats that are exactly symmetric."""
    return Blocks(midpoint((part + part.T) / 2) for part in blocks)


def blurred(matrix: Matrix, radius: Any) -> Matrix:
    """Balls that hold every matrix whose entries are within `radius` of these."""
    blur = flint.arb(0, 1) * radius
    return Matrix.of(BALLS, *matrix.shape, [x + blur for x in matrix.over(BALLS).entries()])


def exponent(value: Any) -> int:
    """Within 1 of the binary logarithm of a positive rational."""
    return int(value.p.bit_length() - value.q.bit_length())


def magnitude(matrix: Matrix | Blocks) -> Any:
    """A rational that is at least the sum of the entries' absolute values, and so at least the norm."""
    return BALLS.number(sum(map(abs, matrix.over(BALLS).entries()), flint.arb(0)).upper())


def height(matrix: Matrix) -> int:
    """The most bits in a numerator or a denominator."""
    if matrix.field is RATIONALS:
        return max((entry.height_bits() for entry in matrix.entries()), default=0)
    from exactlss.algebra.symbolic import bits_of

    return max(map(bits_of, matrix.numbers()), default=0)


def on_grid(matrix: Matrix, step: Any) -> Matrix:
    """Near multiples of `step`."""
    half = flint.fmpq(1, 2)
    return Matrix.of(
        RATIONALS, *matrix.shape, [(x / step + half).floor() * step for x in rounded(matrix).entries()]
    )


def power_of_ten_below(value: Any) -> Any:
    """The greatest power of ten that is at most a positive rational."""
    power = flint.fmpq(10) ** (len(str(value.p)) - len(str(value.q)))
    return power if power <= value else power / 10


def recognized(matrix: Matrix, bits: int) -> Matrix | None:
    """The fractions with denominators under 2^bits that the entries are strikingly close to, if all are."""
    entries = []
    for number in map(matrix.field.number, matrix.entries()):
        near = Fraction(int(number.p), int(number.q)).limit_denominator(2**bits)
        entries.append(flint.fmpq(near.numerator, near.denominator))
        if abs(number - entries[-1]) * near.denominator**2 * 2**16 > 1:
            return None
    return Matrix.of(RATIONALS, *matrix.shape, entries)


def outward_root(square: Any, *, up: bool, digits: int = 15) -> Any:
    """A short decimal that is surely above the root of a ball or a rational, or surely below it."""
    with precision(4 * digits + 64):
        ball = flint.arb(square)
        if up and not ball.is_finite():
            raise UndecidedError("the enclosure is too wide to give an upper bound")
        if not (end := ball.upper() if up else ball.lower()) > 0:
            return flint.fmpq(0)
        root = BALLS.number(end.sqrt().upper() if up else end.sqrt().lower())
    step = power_of_ten_below(root) / 10 ** (digits - 1)
    return ((root / step).ceil() if up else (root / step).floor()) * step
