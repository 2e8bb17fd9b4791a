"""Rational approximations and bounds, at FLINT's working precision."""

from fractions import Fraction
from typing import Any

import flint

from exactlss.algebra.fields import BALLS, FLOATS, RATIONALS
from exactlss.algebra.matrix import Matrix


def rounded(matrix: Matrix) -> Matrix:
    return matrix.over(FLOATS).over(RATIONALS)


def magnitude(matrix: Matrix) -> Any:
    """A rational that is at least the sum of the entries' absolute values, and so at least the norm."""
    return BALLS.number(sum(map(abs, matrix.over(BALLS).entries()), flint.arb(0)).upper())


def height(matrix: Matrix) -> int:
    """The most bits in a numerator or a denominator."""
    if matrix.field is RATIONALS:
        return max((entry.height_bits() for entry in matrix.entries()), default=0)
    from exactlss.algebra.entries import text_of

    return max((3 * len(text_of(number)) for number in matrix.numbers()), default=0)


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
    for number in matrix.numbers():
        near = Fraction(int(number.p), int(number.q)).limit_denominator(2**bits)
        entries.append(flint.fmpq(near.numerator, near.denominator))
        if abs(number - entries[-1]) * near.denominator**2 * 2**16 > 1:
            return None
    return Matrix.of(RATIONALS, *matrix.shape, entries)
