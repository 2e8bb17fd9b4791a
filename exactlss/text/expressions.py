"""The value of arithmetic on numbers, roots and parameters. Each result is bounded before it is computed."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import reduce
from typing import Any

import flint

from exactlss import limits
from exactlss.common.errors import InputError, quoted
from exactlss.text.grammar import Grammar, Node

_DIGITS_PER_BIT = math.log10(2)
_HUGE = 10**18


@dataclass(frozen=True)
class _Size:
    """Upper bounds on an expanded polynomial."""

    digits: float = 0
    degree: int = 0
    terms: int = 1

    def plus(self, other: "_Size") -> "_Size":
        digits = max(self.digits, other.digits) + 1
        return _Size(digits, max(self.degree, other.degree), self.terms + other.terms)

    def times(self, other: "_Size") -> "_Size":
        return _Size(self.digits + other.digits, self.degree + other.degree, self.terms * other.terms)

    def power(self, exponent: int) -> "_Size":
        digits = (self.digits + math.log10(self.terms)) * exponent
        limits.DIGITS.check(digits, "the number of digits")
        limits.DEGREE.check(self.degree * exponent, "the degree")
        terms = min(math.comb(self.terms + exponent - 1, exponent), _HUGE)
        return _Size(digits, self.degree * exponent, terms)


@dataclass(frozen=True)
class _Value:
    number: Any
    above: _Size
    below: _Size

    @property
    def is_rational(self) -> bool:
        return isinstance(self.number, flint.fmpq)

    def __neg__(self) -> "_Value":
        return _Value(-self.number, self.above, self.below)


def _rational(number: Any) -> _Value:
    above, below = (_Size(max(part.bit_length() - 1, 0) * _DIGITS_PER_BIT) for part in (number.p, number.q))
    limits.DIGITS.check(max(above.digits, below.digits), "the number of digits")
    return _Value(number, above, below)


def _symbolic(number: Any) -> Any:
    from exactlss.algebra.symbolic import expression

    return expression(number)


class _Evaluation:
    def __init__(self, text: str) -> None:
        self.text = text
        self.names: set[str] = set()
        self.radicals: set[Any] = set()

    def value(self, node: Node) -> _Value:
        parts = [self.value(part) for part in node.parts]
        match node.kind, node.value:
            case "number", flint.fmpq():
                return _rational(node.value)
            case "number", entry:
                from exactlss.algebra.symbolic import bits_of

                size = _Size(bits_of(entry) * _DIGITS_PER_BIT, len(entry.free_symbols))
                return _Value(entry, size, _Size())
            case "name", name:
                import sympy

                self.names.add(name)
                return _Value(sympy.Symbol(name), _Size(degree=1), _Size())
            case "-", _:
                return -parts[0]
            case "sqrt", _:
                return self.root(parts[0], 2)
            case "chain", ["^"]:
                return self.power(*parts)
        operands = zip([None, *node.value], parts, strict=True)
        if node.value[0] in "+-":
            return self.sum([-term if sign == "-" else term for sign, term in operands])
        factors = (self.inverse(factor) if sign == "/" else factor for sign, factor in operands)
        return reduce(self.product, factors)

    def bounded(self, size: _Size) -> _Size:
        """The size, tightened by counting monomials, and within the limits."""
        limits.DIGITS.check(size.digits, "the number of digits")
        limits.DEGREE.check(size.degree, "the degree")
        monomials = math.comb(size.degree + len(self.names), size.degree)
        terms = min(size.terms, monomials * (limits.FIELD_DEGREE.value if self.radicals else 1))
        limits.TERMS.check(terms, "the number of terms")
        limits.TERM_DIGITS.check(terms * size.digits, "the number of digits in all terms")
        return _Size(size.digits, size.degree, terms)

    def sum(self, terms: list[_Value]) -> _Value:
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

    def product(self, value: _Value, factor: _Value) -> _Value:
        if value.is_rational and factor.is_rational:
            return _rational(value.number * factor.number)
        above = self.bounded(value.above.times(factor.above))
        below = self.bounded(value.below.times(factor.below))
        return _Value(_symbolic(value.number) * _symbolic(factor.number), above, below)

    def inverse(self, value: _Value) -> _Value:
        if _normal(value) == 0:
            raise InputError(f"{quoted(self.text)} divides by zero")
        return _Value(1 / value.number, value.below, value.above)

    def power(self, value: _Value, raised_to: _Value) -> _Value:
        if not raised_to.is_rational:
            raise InputError(f"cannot read {quoted(self.text)}: an exponent must be a rational number")
        exponent = raised_to.number
        count = int(abs(exponent.p))
        limits.EXPONENT.check(count, f"an exponent in {quoted(self.text)}")
        if exponent.q > 1:
            value = self.root(value, int(exponent.q))
        if exponent < 0:
            value = self.inverse(value)
        above, below = self.bounded(value.above.power(count)), self.bounded(value.below.power(count))
        number = value.number**count
        return _rational(number) if value.is_rational else _Value(number, above, below)

    def root(self, value: _Value, index: int) -> _Value:
        import sympy

        from exactlss.algebra.symbolic import check_radicand

        limits.FIELD_DEGREE.check(index, "the index of a root")
        digits = value.above.digits + value.below.digits
        limits.RADICAND_DIGITS.check(digits, "the number of digits under a root")
        base = _symbolic(_normal(value))
        check_radicand(base)
        root = sympy.root(base, index)
        if root.is_Rational:
            return _rational(flint.fmpq(root.p, root.q))
        self.radicals.add(root)
        return _Value(root, _Size((digits + 1) / index), value.below)


def _normal(value: _Value) -> Any:
    if value.is_rational:
        return value.number
    from exactlss.algebra.symbolic import normal_form

    return normal_form(value.number)


def tree_value(tree: Node, text: str) -> Any:
    """The entry that a tree stands for. Errors quote the text."""
    return _normal(_Evaluation(text).value(tree))


def parse_expression(text: str, parameters: Collection[str]) -> Any:
    return tree_value(Grammar(text, parameters).tree(), text)


def combined(operator: str, left: Any, right: Any) -> Any:
    """The entry that is `left` +, -, *, / or ^ `right`."""
    tree = Node("chain", [Node("number", value=left), Node("number", value=right)], [operator])
    return tree_value(tree, f"x {operator} y")


def print_expression(value: Any) -> str:
    from sympy.printing.str import StrPrinter

    class Printer(StrPrinter):  # type: ignore[misc]
        # Python's own conversion stops at 4,300 digits.
        def _print_Rational(self, number: Any) -> str:
            return str(flint.fmpq(number.p, number.q))

        _print_Integer = _print_Rational

    return str(Printer().doprint(value))
