"""The entries of a script's transfer functions. As in MATLAB, sums and products cancel nothing."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import flint
import sympy

from exactlss import limits
from exactlss.algebra.symbolic import bits_of, expression
from exactlss.common.errors import InputError
from exactlss.systems.transfer_text import coefficients_in

VARIABLE = sympy.Symbol("s")
IMAGINARY = sympy.Symbol("i")
"""Complex roots pass through a script with this symbol in them, which no matrix of a system may keep."""


@dataclass(frozen=True)
class Ratio:
    """Two sympy polynomials. The `period` is MATLAB's Ts: 0 in continuous time, and -1 if it is not given."""

    num: Any
    den: Any
    period: Any

    def __post_init__(self) -> None:
        if self.den.is_zero:
            raise InputError("a transfer function divides by zero")
        limits.DEGREE.check(self.degree, "the degree")
        limits.DIGITS.check(bits_of(self.num.as_expr() * self.den.as_expr()) / 3, "the number of digits")

    @property
    def degree(self) -> int:
        return int(max(self.num.degree(), self.den.degree()))


def polynomial(coefficients: Iterable[Any]) -> Any:
    return sympy.Poly([expression(each) for each in coefficients], VARIABLE)


def with_roots(roots: Iterable[Any]) -> Any:
    """The monic polynomial, which must be real."""
    factors = [VARIABLE - expression(root).xreplace({IMAGINARY: sympy.I}) for root in roots]
    limits.DEGREE.check(len(factors), "the degree")
    whole = sympy.Poly(sympy.Mul(*factors).expand(), VARIABLE)
    if whole.has(sympy.I):
        raise InputError("a complex root lacks its conjugate")
    return whole


def coefficients(side: Any) -> list[Any]:
    return coefficients_in(side, VARIABLE)


def ratio_of(entry: Any, period: Any = 0) -> Ratio:
    """Of a number, or of an expression in the variable."""
    if isinstance(entry, Ratio):
        return entry
    num, den = (sympy.Poly(side, VARIABLE) for side in expression(entry).as_numer_denom())
    return Ratio(num, den, period)


def quotient_of(entry: Any) -> Any:
    return entry.num.as_expr() / entry.den.as_expr() if isinstance(entry, Ratio) else entry


def common_period(entries: Sequence[Any]) -> Any:
    """A constant fits any time base, and a period that is not given fits any other."""
    ratios = [entry for entry in entries if isinstance(entry, Ratio)]
    periods = {ratio.period for ratio in ratios if ratio.degree} or {max(ratio.period for ratio in ratios)}
    if len(periods - {-1}) > 1 or periods >= {0, -1}:
        raise InputError("transfer functions with different time bases are combined")
    return max(periods)


def combined(operator: str, left: Any, right: Any) -> Ratio:
    """The operator is one of + - * / ^, or "feedback" for left / (1 + left right)."""
    period, G, H = common_period([left, right]), ratio_of(left), ratio_of(right)
    match operator:
        case "^":
            if not isinstance(right, flint.fmpq) or right.q != 1:
                raise InputError("the power of a transfer function must be a whole number")
            count = abs(int(right.p))
            limits.DEGREE.check(count * max(G.degree, 1), "the degree")
            num, den = (G.num**count, G.den**count)[:: -1 if right < 0 else 1]
        case "*":
            num, den = G.num * H.num, G.den * H.den
        case "/":
            num, den = G.num * H.den, G.den * H.num
        case "feedback":
            num, den = G.num * H.den, G.den * H.den + G.num * H.num
        case _:
            num, den = G.num * H.den + (H.num if operator == "+" else -H.num) * G.den, G.den * H.den
    return Ratio(num, den, period)
