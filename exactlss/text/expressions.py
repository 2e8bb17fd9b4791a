"""A parser for arithmetic on numbers, roots and parameters. It bounds each result before it computes it.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = {"+" | "-"} atom [("**" | "^") signed]
atom    = decimal | parameter | "(" sum ")" | "sqrt(" sum ")"
"""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import flint

from exactlss import limits
from exactlss.common.errors import InputError, quoted
from exactlss.text.names import NAME, declared_names
from exactlss.text.numbers import DECIMAL, plain_number

_TOKEN = re.compile(rf"{DECIMAL}|{NAME}|\*\*|\S")
_DIGITS_PER_BIT = math.log10(2)
_HUGE = 10**18
_DEEPEST = 150  # Python's own stack ends soon after.


@dataclass(frozen=True)
class _Size:
    """Upper bounds on an expanded polynomial."""

    digits: float = 0
    degree: int = 0
    terms: int = 1

    def plus(self, other: "_Size") -> "_Size":
        return _Size(
            max(self.digits, other.digits) + 1, max(self.degree, other.degree), self.terms + other.terms
        )

    def times(self, other: "_Size") -> "_Size":
        return _Size(self.digits + other.digits, self.degree + other.degree, self.terms * other.terms)

    def power(self, exponent: int) -> "_Size":
        digits = (self.digits + math.log10(self.terms)) * exponent
        limits.DIGITS.check(digits, "the number of digits")
        limits.DEGREE.check(self.degree * exponent, "the degree")
        return _Size(
            digits, self.degree * exponent, min(math.comb(self.terms + exponent - 1, exponent), _HUGE)
        )


@dataclass(frozen=True)
class _Value:
    number: Any
    above: _Size
    below: _Size

    @property
    def is_rational(self) -> bool:
        return isinstance(self.number, flint.fmpq)


def _rational(number: Any) -> _Value:
    above, below = (_Size(max(part.bit_length() - 1, 0) * _DIGITS_PER_BIT) for part in (number.p, number.q))
    limits.DIGITS.check(max(above.digits, below.digits), "the number of digits")
    return _Value(number, above, below)


def _symbolic(number: Any) -> Any:
    from exactlss.algebra.symbolic import expression

    return expression(number)


class _Parser:
    def __init__(self, text: str, parameters: Collection[str]) -> None:
        self.text, self.parameters = text, parameters
        self.declared = declared_names(parameters)
        self.names: set[str] = set()
        self.radicals: set[Any] = set()
        self.depth = self.count = 0
        self.token = ""
        self.position = 0
        self.advance()

    def advance(self) -> str:
        previous, match = self.token, _TOKEN.search(self.text, self.position + len(self.token))
        self.token, self.position = (match[0], match.start()) if match else ("", len(self.text))
        self.count += 1
        limits.TOKENS.check(self.count, "the number of symbols in an entry")
        return previous

    def unexpected(self, expected: str) -> InputError:
        found = f"{quoted(self.token)} at character {self.position + 1}" if self.token else "the end"
        hint = " (the decimal mark is a point)" if self.token == "," else ""
        return InputError(f"cannot read {quoted(self.text)}: expected {expected}, found {found}{hint}")

    def expect(self, token: str) -> None:
        if self.token != token:
            raise self.unexpected(repr(token) if token else "an operator")
        self.advance()

    def bounded(self, size: _Size) -> _Size:
        """The size, tightened by counting monomials, and within the limits."""
        limits.DIGITS.check(size.digits, "the number of digits")
        limits.DEGREE.check(size.degree, "the degree")
        monomials = math.comb(size.degree + len(self.names), size.degree)
        terms = min(size.terms, monomials * (limits.FIELD_DEGREE.value if self.radicals else 1))
        limits.TERMS.check(terms, "the number of terms")
        limits.TERM_DIGITS.check(terms * size.digits, "the number of digits in all terms")
        return _Size(size.digits, size.degree, terms)

    def sum(self) -> _Value:
        terms = [self.product()]
        while self.token in ("+", "-"):
            terms.append(self.product())
        total = _rational(flint.fmpq(0))
        for term in terms:
            if term.is_rational:
                total = _rational(total.number + term.number)
        others = [term for term in terms if not term.is_rational]
        if not others:
            return total
        import sympy

        above, below = total.above, total.below
        for term in others:
            above = self.bounded(above.times(term.below).plus(term.above.times(below)))
            below = self.bounded(below.times(term.below))
        return _Value(sympy.Add(_symbolic(total.number), *(term.number for term in others)), above, below)

    def product(self) -> _Value:
        value = self.signed()
        while self.token in ("*", "/"):
            factor = self.inverse(self.signed()) if self.advance() == "/" else self.signed()
            if value.is_rational and factor.is_rational:
                value = _rational(value.number * factor.number)
            else:
                above = self.bounded(value.above.times(factor.above))
                below = self.bounded(value.below.times(factor.below))
                value = _Value(_symbolic(value.number) * _symbolic(factor.number), above, below)
        return value

    def inverse(self, value: _Value) -> _Value:
        if _normal(value) == 0:
            raise InputError(f"{quoted(self.text)} divides by zero")
        return _Value(1 / value.number, value.below, value.above)

    def signed(self) -> _Value:
        self.depth += 1
        limits.NESTING.check(self.depth, "the nesting")
        if self.depth > _DEEPEST:
            raise InputError(f"an entry cannot be nested more than {_DEEPEST} deep")
        negative = False
        while self.token in ("+", "-"):
            negative ^= self.advance() == "-"
        value = self.atom()
        if self.token in ("**", "^"):
            self.advance()
            exponent = self.signed()
            if not exponent.is_rational:
                raise InputError(f"cannot read {quoted(self.text)}: an exponent must be a rational number")
            value = self.power(value, exponent.number)
        self.depth -= 1
        return _Value(-value.number, value.above, value.below) if negative else value

    def power(self, value: _Value, exponent: Any) -> _Value:
        count = int(abs(exponent.p))
        limits.EXPONENT.check(count, f"an exponent in {quoted(self.text)}")
        if exponent.q > 1:
            value = self.root(value, int(exponent.q))
        if exponent < 0:
            value = self.inverse(value)
        above, below = self.bounded(value.above.power(count)), self.bounded(value.below.power(count))
        return (
            _rational(value.number**count) if value.is_rational else _Value(value.number**count, above, below)
        )

    def root(self, value: _Value, index: int) -> _Value:
        import sympy

        from exactlss.algebra.symbolic import check_radicand

        limits.FIELD_DEGREE.check(index, "the index of a root")
        limits.RADICAND_DIGITS.check(
            value.above.digits + value.below.digits, "the number of digits under a root"
        )
        base = _symbolic(_normal(value))
        check_radicand(base)
        root = sympy.root(base, index)
        if root.is_Rational:
            return _rational(flint.fmpq(root.p, root.q))
        self.radicals.add(root)
        return _Value(root, _Size((value.above.digits + value.below.digits + 1) / index), value.below)

    def atom(self) -> _Value:
        if name := self.declared.match(self.text, self.position):
            self.token = name[0]
        if self.token in ("(", "sqrt") and not name:
            is_root = self.token == "sqrt" and bool(self.advance())
            self.expect("(")
            value = self.sum()
            self.expect(")")
            return self.root(value, 2) if is_root else value
        if self.token in self.parameters:
            import sympy

            self.names.add(self.token)
            return _Value(sympy.Symbol(self.advance()), _Size(degree=1), _Size())
        number = plain_number(self.token)
        if number is not None:
            self.advance()
            return _rational(number)
        if re.fullmatch(NAME, self.token):
            declared = ", ".join(self.parameters) or "none"
            raise InputError(
                f"cannot read {quoted(self.text)}: {quoted(self.token)} is not a number or a declared parameter "
                f"(parameters: {declared})"
            )
        raise self.unexpected("a number")


def _normal(value: _Value) -> Any:
    if value.is_rational:
        return value.number
    from exactlss.algebra.symbolic import normal_form

    return normal_form(value.number)


def parse_expression(text: str, parameters: Collection[str]) -> Any:
    parser = _Parser(text, parameters)
    value = parser.sum()
    parser.expect("")
    return _normal(value)


def print_expression(value: Any) -> str:
    from sympy.printing.str import StrPrinter

    class Printer(StrPrinter):  # type: ignore[misc]
        # Python's own conversion stops at 4,300 digits.
        def _print_Rational(self, number: Any) -> str:
            return str(flint.fmpq(number.p, number.q))

        _print_Integer = _print_Rational

    return str(Printer().doprint(value))
