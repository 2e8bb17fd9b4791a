"""An unknown real number: a quotient of polynomials. Only its being zero, and its sign, can be asked."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import flint
import numpy as np
import sympy

from exactlss.algebra.fields import Unknown
from exactlss.proving.cases import Polynomial
from exactlss.proving.guards import Guarded, asker_of_type, asks_for_check, refuse, refusing


def _operator(method: Callable[[Quotient, Quotient], Any]) -> Callable[[Quotient, Any], Any]:
    """The other operand becomes an element. A matrix takes over, as with sympy's numbers."""

    def on_any(self: Quotient, other: Any) -> Any:
        if type(other) is Quotient and other.field is self.field:
            return method(self, other)
        if isinstance(other, sympy.MatrixBase) and method.__name__ == "__mul__":
            return self.field.public_of(other) * self
        if other is None or hasattr(other, "rows"):
            return NotImplemented
        return method(self, self.field.element(other))

    return on_any


def _comparison(holds: Callable[[int, int], bool]) -> Callable[[Quotient, Any], Any]:
    def compare(self: Quotient, other: Any) -> Any:
        if isinstance(other, np.generic):
            refuse("a comparison with one of numpy's numbers")
        # A Fraction on the left compares itself with sympy's numbers, and gives Python's True in place of sympy's.
        kind, self.is_right_of_fraction = bool if self.is_right_of_fraction else sympy.S, False
        return kind(holds(self.field.sign(self - other), 0))

    return compare


def _sign_is(*signs: int) -> property:
    return property(lambda self: self.field.sign(self) in signs)


class Quotient(Guarded, Unknown):
    __slots__ = ("above", "below", "field", "is_right_of_fraction")
    ordinary_names = frozenset(dir(sympy.Integer(2)) + dir(flint.fmpq))

    def __init__(self, field: Any, above: Polynomial, below: Polynomial) -> None:
        if not below.is_one():
            common = above.gcd(below)
            above, below = above / common, below / common
        self.field, self.above, self.below = field, above, below
        self.is_right_of_fraction = False

    if not TYPE_CHECKING:

        @property
        def __class__(self):
            """`isinstance` reads this, and would tell an integer from a fraction."""
            asker = asker_of_type()
            if asks_for_check(asker):
                refuse("the type of an unknown")
            self.is_right_of_fraction |= asker == ("fractions", "_richcmp")
            return Quotient

    @_operator
    def __add__(self, other: Quotient) -> Quotient:
        if self.below == other.below:
            return Quotient(self.field, self.above + other.above, self.below)
        above = self.above * other.below + other.above * self.below
        return Quotient(self.field, above, self.below * other.below)

    @_operator
    def __mul__(self, other: Quotient) -> Quotient:
        return Quotient(self.field, self.above * other.above, self.below * other.below)

    @_operator
    def __truediv__(self, other: Quotient) -> Quotient:
        if not other:
            self.field.has_divided_by_zero()
        return Quotient(self.field, self.above * other.below, self.below * other.above)

    def __rtruediv__(self, other: Any) -> Any:
        return self.field.element(1) / self * other

    def __pow__(self, exponent: Any) -> Any:
        if not isinstance(exponent, int | sympy.Integer):
            refuse("a power that is not whole")
        power = Quotient(self.field, self.above ** abs(int(exponent)), self.below ** abs(int(exponent)))
        return power if exponent >= 0 else 1 / power

    def __neg__(self) -> Quotient:
        return Quotient(self.field, -self.above, self.below)

    def __pos__(self) -> Quotient:
        return self

    def __abs__(self) -> Quotient:
        return -self if self.field.sign(self) < 0 else self

    def __bool__(self) -> bool:
        return bool(self.field.is_nonzero(self.above))

    __radd__, __rmul__ = __add__, __mul__
    __sub__ = _operator(lambda self, other: self + -other)
    __rsub__ = _operator(lambda self, other: other + -self)
    __eq__ = _operator(lambda self, other: not self - other)
    __hash__ = refusing("the hash of an unknown")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, (operator.lt, operator.le, operator.gt, operator.ge))

    is_zero, is_nonzero = property(operator.not_), property(bool)
    is_positive, is_nonnegative = _sign_is(1), _sign_is(0, 1)
    is_negative, is_nonpositive = _sign_is(-1), _sign_is(0, -1)
