"""The roots of a polynomial: exact where their real and imaginary parts are rational, and enclosed otherwise."""

from dataclasses import dataclass
from typing import Any

import flint

from exactlss.algebra.fields import BALLS, RATIONALS, Field
from exactlss.algebra.matrix import matrix_of, rational_if_so
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import accurately, power_of_ten_below
from exactlss.classical.polynomials import Polynomial, coefficients_of, factors_of
from exactlss.common.errors import UndecidedError

_BITS_PER_DIGIT, _GUARD_BITS = 4, 64
_DOUBLINGS = 8
_ZERO = flint.fmpq(0)


@dataclass(frozen=True)
class Root:
    """Within `radius` of real + i imaginary. An exact root may have radicals or parameters in its real part."""

    real: Any
    imaginary: Any = _ZERO
    radius: Any = _ZERO

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imaginary))

    @property
    def rational_parts(self) -> tuple[Any, Any]:
        """Without parameters. Radicals are rounded, but unlike a float, a rational cannot overflow."""
        return accurately(matrix_of(1, 1, [self.real]), _GUARD_BITS)[0, 0], self.imaginary

    def is_stable(self, *, continuous: bool) -> bool:
        """Whether all within the radius is to the left of the imaginary axis or, in discrete time, in the unit disc."""
        x, y = self.rational_parts
        if continuous:
            return bool(x + self.radius < 0)
        return bool((abs(x) + self.radius) ** 2 + (abs(y) + self.radius) ** 2 < 1)


def _isolated(field: Field, factor: Polynomial, digits: int) -> list[Any]:
    """Disjoint balls, each narrower than the last of `digits` digits of its root and than as many decimal places."""
    for doubling in range(_DOUBLINGS):
        with precision(bits := (_BITS_PER_DIGIT * digits + _GUARD_BITS) << doubling):
            if field is RATIONALS:
                balls = [ball for ball, _ in factor.complex_roots()]
            else:
                rising = [field.ball(each) for each in coefficients_of(field, factor)[::-1]]
                try:
                    balls = flint.acb_poly(rising).roots(tol=flint.arb(2) ** (-bits // 2), maxprec=4 * bits)
                except ValueError:
                    continue
            if all(ball.rad() * 10 ** (digits + 2) < ball.abs_lower().min(1) for ball in balls):
                return balls
    raise UndecidedError(f"{bits:,} bits do not separate the roots of a polynomial")


def _rounded(ball: Any, digits: int) -> Root:
    real, imaginary = BALLS.number(ball.real), BALLS.number(ball.imag)
    step = power_of_ten_below(min(max(abs(real), abs(imaginary)), flint.fmpq(1))) / 10**digits
    return Root((real / step).round() * step, (imaginary / step).round() * step, step)


def _of_irreducible(field: Field, factor: Polynomial, digits: int) -> list[Root]:
    _, *rest = coefficients_of(field, factor)
    if len(rest) == 1:
        return [Root(rational_if_so(field.number(-rest[0])))]
    if field is RATIONALS and len(rest) == 2:
        middle = -rest[0] / 2
        square = rest[1] - middle**2
        if square > 0 and square.p.is_square() and square.q.is_square():
            return [Root(middle, sign * flint.fmpq(square.p.isqrt(), square.q.isqrt())) for sign in (-1, 1)]
    return [_rounded(ball, digits) for ball in _isolated(field, factor, digits)]


def roots_of(field: Field, value: Polynomial, digits: int) -> list[Root]:
    """Each root as often as its multiplicity, from left to right.

    Raises UndecidedError if a factor of degree 2 or more depends on a parameter.
    """
    found = [
        root
        for factor, count in factors_of(field, value)
        for root in _of_irreducible(field, factor, digits) * count
    ]

    def place(root: Root) -> tuple[Any, ...]:
        has_parameters = not isinstance(root.real, flint.fmpq) and root.real.free_symbols
        return (1, str(root.real)) if has_parameters else (0, *root.rational_parts)

    return sorted(found, key=place)
