"""Fields with radicals and parameters, on sympy's domains: Q(radicals)(parameters), so zero tests are exact."""

import random
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache, reduce
from operator import add, mul
from typing import Any

import flint
import sympy
from sympy.polys.matrices import DomainMatrix
from sympy.polys.polyutils import dict_from_expr

from exactlss import limits
from exactlss.algebra.fields import RATIONALS, Field, Raw, Scalar
from exactlss.algebra.precision import precision
from exactlss.algebra.radicals import Radical, exponents_of, generated, radical_of, value_of
from exactlss.common.errors import InputError, UndecidedError

_SIGN_BITS = 2**20
_SHORT = 30


def expression(number: Any) -> sympy.Expr:
    if isinstance(number, flint.fmpq):
        # sympy prints through Python, which by default refuses integers of over 4,300 digits.
        if 0 < 3 * sys.get_int_max_str_digits() < number.height_bits():
            sys.set_int_max_str_digits(max(number.height_bits(), limits.DIGITS.default))
        return sympy.Rational.from_coprime_ints(int(number.p), int(number.q))
    return sympy.Integer(number) if isinstance(number, int) else number


def load_sympy() -> None:
    """Pay now for the parts that sympy imports when it first meets a matrix and a sum."""
    sympy.ImmutableMatrix([[sympy.sqrt(2) + 1]])


def bits_of(number: sympy.Expr) -> int:
    """The bits in all the rationals of an expression."""
    parts = sympy.preorder_traversal(number)
    return sum(part.p.bit_length() + part.q.bit_length() for part in parts if part.is_Rational)


def _root(radicand: Any, degree: int) -> Any:
    """No radicand is negative, though its ball may reach below zero, where FLINT's root is not a number."""
    if radicand > 0:
        return radicand.root(degree)
    return flint.arb(0) if radicand.is_zero() else radicand.abs_upper().root(degree).union(0)


def ball_of(constant: sympy.Expr) -> Any:
    if constant.is_Rational:
        return flint.arb(flint.fmpq(constant.p, constant.q))
    if constant.is_Pow:
        base = ball_of(constant.base)
        return (base if constant.exp.q == 1 else _root(base, constant.exp.q)) ** constant.exp.p
    return reduce(add if constant.is_Add else mul, map(ball_of, constant.args))


def _value_at(polynomial: Any, point: Sequence[Scalar]) -> Scalar:
    terms = (
        reduce(mul, (x**k for x, k in zip(point, powers, strict=True) if k), c)
        for powers, c in polynomial.items()
    )
    return sum(terms, polynomial.ring.domain.zero)


class SymbolicField(Field):
    def __init__(self, radicals: frozenset[Radical], parameters: tuple[sympy.Symbol, ...]) -> None:
        self.radicals, self.parameters = radicals, parameters
        self.constants = sympy.QQ
        roots = []
        generators, self._products = generated(radicals)
        if generators:
            values = list(map(value_of, generators))
            polynomial, weights, coordinates = sympy.primitive_element(values, ex=True, polys=True)
            self.constants = sympy.QQ.algebraic_field((polynomial, sympy.Add(*map(mul, weights, values))))
            roots = [self.constants.new(each) for each in coordinates]
        self.domain = self.constants.frac_field(*parameters) if parameters else self.constants
        self._roots = list(zip(generators, map(self._lift, roots), strict=True))

    def __reduce__(self) -> tuple[Any, ...]:
        return _field, (self.radicals, self.parameters)

    def _lift(self, constant: Scalar) -> Scalar:
        return self.domain.field.ground_new(constant) if self.parameters else constant

    def _power(self, base: Scalar, exponent: int) -> Scalar:
        if exponent >= 0:
            return base**exponent if exponent else self.domain.one
        if not base:
            raise InputError("an entry divides by zero")
        return (self.domain.one / base) ** -exponent

    def element(self, value: Any) -> Scalar:
        value = expression(value)
        if value.is_Rational:
            return self._lift(self.constants.convert(sympy.QQ(value.p, value.q), sympy.QQ))
        if value.is_Symbol:
            return self.domain.gens[self.parameters.index(value)]
        if value.is_Add and self.parameters and not self.radicals:
            # Term by term, an expanded polynomial would cost a gcd for each.
            with suppress(sympy.PolynomialError):
                terms, _ = dict_from_expr(value, gens=self.parameters, expand=False)
                return self.domain.field(self.domain.field.ring.from_dict(terms))
        if not value.is_Pow:
            return reduce(add if value.is_Add else mul, map(self.element, value.args))
        if value.exp.is_Integer:
            return self._power(self.element(value.base), int(value.exp))
        # A product of the field's generators differs from the root by whole powers of the bases.
        product, exponents = self.domain.one, exponents_of(value)
        for (generator, root), count in zip(self._roots, self._products[radical_of(exponents)], strict=True):
            product *= self._power(root, count)
            for base, exponent in generator:
                exponents[base] = exponents.get(base, 0) - count * exponent
        for base, exponent in exponents.items():
            if exponent:
                product *= self._power(self.element(base), int(exponent))
        return product

    def is_least_for(self, entries: Iterable[Scalar]) -> bool:
        degrees = [part.degrees() for x in entries if x and not self.radicals for part in (x.numer, x.denom)]
        return bool(degrees) and all(map(any, zip(*degrees, strict=True)))

    def number(self, value: Scalar) -> Any:
        if self.radicals and self.parameters:
            # sympy leaves a common constant in both parts.
            leading = value.denom.LC
            return value.numer.quo_ground(leading).as_expr() / value.denom.quo_ground(leading).as_expr()
        return self.domain.to_sympy(value)

    def matrix(self, rows: int, columns: int, entries: Sequence[Scalar]) -> Raw:
        return DomainMatrix.from_list_flat(list(entries), (rows, columns), self.domain).to_sparse()

    def sparse(self, rows: int, columns: int, entries: dict[tuple[int, int], Scalar]) -> Raw:
        return DomainMatrix.from_dok(
            {place: x for place, x in entries.items() if x}, (rows, columns), self.domain
        )

    def entries(self, raw: Raw) -> list[Scalar]:
        return list(raw.to_list_flat())

    def entry(self, raw: Raw, row: int, column: int) -> Scalar:
        return raw.rep.getitem(row, column)

    def is_zero(self, raw: Raw) -> bool:
        return bool(raw.is_zero_matrix)

    def rref(self, raw: Raw) -> tuple[Raw, list[int]]:
        if not self.parameters:
            reduced, pivots = raw.rref()
            return reduced.to_sparse(), list(pivots)
        # Without fractions there is no polynomial gcd at every step.
        reduced, denominator, pivots = raw.clear_denoms_rowwise(convert=True)[1].rref_den(method="FF")
        inverse = self.domain.one / self.domain.field(denominator)
        return reduced.to_field().to_sparse() * inverse, list(pivots)

    def solve(self, left: Raw, right: Raw) -> Raw:
        size = left.shape[0]
        reduced, pivots = self.rref(left.hstack(right))
        if pivots[:size] != list(range(size)):
            raise ZeroDivisionError("singular matrix")
        return reduced[:, size:]

    def characteristic(self, raw: Raw) -> list[Scalar]:
        return list(raw.charpoly())

    def ball(self, value: Scalar) -> Any:
        constant = self.number(value)
        if constant.free_symbols:
            names = ", ".join(sorted(map(str, constant.free_symbols)))
            raise UndecidedError(f"the answer depends on the value of {names}; substitute numbers first")
        return ball_of(constant)

    def sign(self, value: Scalar) -> int:
        if not value:
            return 0
        bits = 64
        while bits <= _SIGN_BITS:
            with precision(bits):
                ball = self.ball(value)
            if ball > 0 or ball < 0:
                return super().sign(ball)
            bits *= 4
        raise UndecidedError(f"{_SIGN_BITS:,} bits do not settle the sign of an algebraic number")

    def shadow(self, raws: Sequence[Raw], seed: int = 0) -> tuple[Field, list[Raw]] | None:
        """The matrices at one arbitrary value of the parameters."""
        if not self.parameters:
            return None
        point = [
            self.constants(x) for x in random.Random(seed).sample(range(1000, 10**6), len(self.parameters))
        ]
        field = constant_field(self)

        def at_point(value: Scalar) -> Scalar:
            return as_constant(field, _value_at(value.numer, point) / _value_at(value.denom, point))

        try:
            return field, [
                field.matrix(raw.shape[0], raw.shape[1], list(map(at_point, self.entries(raw))))
                for raw in raws
            ]
        except (ZeroDivisionError, sympy.polys.polyerrors.NotInvertible):
            return None


@cache
def _field(radicals: frozenset[Radical], parameters: tuple[sympy.Symbol, ...]) -> Field:
    """One object for each field, so that fields compare by identity."""
    return SymbolicField(radicals, parameters) if radicals or parameters else RATIONALS


def _least_field(radicals: Iterable[Radical], symbols: Iterable[sympy.Symbol]) -> Field:
    group = frozenset(filter(None, generated(radicals)[1]))
    parameters = sorted(set(symbols), key=str)
    limits.PARAMETERS.check(len(parameters), "the number of parameters")
    if len(set(map(str, parameters))) < len(parameters):
        raise InputError("two parameters have the same name but different sympy assumptions")
    return _field(group, tuple(parameters))


def field_containing(numbers: Iterable[Any]) -> Field:
    expressions = {number for number in numbers if isinstance(number, sympy.Expr)}
    powers = {power for each in expressions for power in each.atoms(sympy.Pow) if not power.exp.is_Integer}
    radicals = [radical_of(exponents_of(power)) for power in powers]
    return _least_field(radicals, (symbol for each in expressions for symbol in each.free_symbols))


def join(fields: Iterable[Field]) -> Field:
    symbolic = [field for field in fields if isinstance(field, SymbolicField)]
    radicals = [radical for field in symbolic for radical in field.radicals]
    return _least_field(radicals, (symbol for field in symbolic for symbol in field.parameters))


def normal_form(value: sympy.Expr) -> Any:
    """A FLINT rational if the value is rational, or else a quotient of expanded polynomials in lowest terms."""
    if not value.is_Rational:
        field = field_containing([value])
        value = value.doit() if field is RATIONALS else field.number(field.element(value))
    return flint.fmpq(value.p, value.q) if value.is_Rational else value


def checked_expression(value: sympy.Expr) -> sympy.Expr:
    """Refuse what is not built from rationals, real radicals and parameters by arithmetic.

    Radicands come back in normal form, since sympy cannot build a field on a root that is rational in disguise.
    """
    parts = list(map(checked_expression, value.args))
    if value.is_Pow and value.exp.is_Rational:
        if not value.exp.is_Integer:
            check_radicand(parts[0])
            parts[0] = expression(normal_form(parts[0]))
        if parts[0] == 0 and value.exp < 0:
            raise InputError("an entry divides by zero")
    elif not (value.is_Rational or value.is_Symbol or value.is_Add or value.is_Mul):
        raise InputError(f"expected rationals, real radicals and parameters, found {str(value)[:40]}")
    return value if parts == list(value.args) else value.func(*parts)


def check_radicand(base: sympy.Expr) -> None:
    if base.free_symbols:
        raise InputError("a root of a parameter is not supported; make the root itself the parameter")
    field = field_containing([base])
    if (sympy.sign(base) if field is RATIONALS else field.sign(field.element(base))) < 0:
        raise InputError("a root of a negative number is not real")


def substituted(number: Any, values: dict[sympy.Symbol, sympy.Expr]) -> Any:
    """An entry in normal form, at some values of its parameters."""
    above, below = (normal_form(part.xreplace(values)) for part in expression(number).as_numer_denom())
    if below == 0:
        raise InputError(f"the entry {number} is undefined at these values")
    return normal_form(expression(above) / expression(below))


def constant_field(field: Field) -> Field:
    """The field without its parameters."""
    return _field(field.radicals, ()) if isinstance(field, SymbolicField) else field


def as_constant(field: Field, coefficient: Scalar) -> Scalar:
    """A coefficient of a polynomial in the parameters, as an element of the constant field."""
    if field is RATIONALS:
        return flint.fmpq(int(coefficient.numerator), int(coefficient.denominator))
    return coefficient


def named_factors(irreducible: Iterable[Any]) -> dict[sympy.Expr, Any]:
    """The distinct ones, simplest first, each under the expression that users see."""
    distinct = {factor.monic() for factor in irreducible}
    return simplest_first(
        {(f.clear_denoms()[1] if f.ring.domain.is_QQ else f).as_expr(): f for f in distinct}
    )


def simplest_first(factors: dict[sympy.Expr, Any]) -> dict[sympy.Expr, Any]:
    def simplicity(when: sympy.Expr) -> tuple[int, str]:
        # sympy takes seconds to print a long polynomial.
        return sum(factors[when].degrees()), str(when if len(factors[when]) < _SHORT else factors[when])

    return {when: factors[when] for when in sorted(factors, key=simplicity)}


def irreducible_factors(polynomials: Iterable[Any]) -> dict[sympy.Expr, Any]:
    return named_factors(
        f for each in set(polynomials) if not each.is_ground for f, _ in each.factor_list()[1]
    )
