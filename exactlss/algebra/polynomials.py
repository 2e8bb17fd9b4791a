"""Matrices of polynomials in the parameters, on FLINT: ranks, minors and common zeros, within a budget of work.

The radicals of a field are one more variable, a root of the field's minimal polynomial.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any

import flint

from exactlss.algebra.fields import Field
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.symbolic import SymbolicField
from exactlss.common import progress

Polynomial = Any
Rows = list[list[Polynomial]]

# A Groebner basis is given up at this many polynomials, terms in one, or bits in a coefficient.
_CHEAP_BASIS = (40, 200, 400)
# What each term costs in these steps, counted in products of two terms.
_FACTORING = 500
_SHOWING = 12_000
_FACTORING_WITH_RADICALS = 100_000


class OverBudgetError(Exception):
    pass


def _rational(value: Any) -> Any:
    return flint.fmpq(int(value.numerator), int(value.denominator))


class Polynomials:
    """`budget` is the number of products of two terms that may still be formed."""

    def __init__(self, field: Field) -> None:
        assert isinstance(field, SymbolicField)
        self.field, self.budget = field, float("inf")
        self.doing = "finding the generic dimensions"
        # After the parameters come the root, and a variable for an inverse.
        self._context = flint.fmpq_mpoly_ctx.get(("x", len(field.parameters) + 2), "degrevlex")
        self.zero, self.one = self._context.constant(0), self._context.constant(1)
        minimal = field.constants.mod.to_list() if field.radicals else []
        self._minimal = self._context.from_dict(self._in_root((0,) * len(field.parameters), minimal))

    @staticmethod
    def _in_root(powers: tuple[int, ...], coefficients: Sequence[Any]) -> dict[tuple[int, ...], Any]:
        return {(*powers, k, 0): _rational(each) for k, each in enumerate(reversed(coefficients))}

    def spend(self, work: float) -> None:
        self.budget -= work
        if self.budget < 0:
            raise OverBudgetError

    def of(self, polynomial: Any) -> Polynomial:
        """From one of sympy's."""
        terms: dict[tuple[int, ...], Any] = {}
        for powers, value in polynomial.items():
            terms |= self._in_root(powers, value.to_list() if self.field.radicals else [value])
        return self._context.from_dict(terms)

    def back(self, polynomial: Polynomial) -> Any:
        ring, constants = self.field.domain.field.ring, self.field.constants
        terms: dict[tuple[int, ...], Any] = {}
        for (*powers, k, _), value in polynomial.terms():
            key, number = tuple(map(int, powers)), constants(int(value.p)) / constants(int(value.q))
            terms[key] = terms.get(key, constants.zero) + (number * constants.unit ** int(k) if k else number)
        return ring.from_dict(terms)

    def is_zero(self, value: Polynomial) -> bool:
        return bool((value % self._minimal if self._minimal else value).is_zero())

    def cleared(self, matrix: Matrix) -> Rows:
        """The matrix times a common denominator, which changes no rank where it is defined."""
        pairs = [(self.of(entry.numer), self.of(entry.denom)) for entry in matrix.entries()]
        common = reduce(lambda x, y: x * (y / x.gcd(y)), (below for _, below in pairs), self.one)
        return matrix.in_rows([above * (common / below) for above, below in pairs])

    def _times(self, x: Polynomial, y: Polynomial) -> Polynomial:
        self.spend(len(x) * len(y) + 1)
        return x * y

    def dot(self, row: Iterable[Polynomial], column: Iterable[Polynomial]) -> Polynomial:
        return sum(map(self._times, row, column), self.zero)

    def minor(self, rows: Rows) -> tuple[int, Polynomial]:
        """The rank, and a minor of that size which is not zero, by Bareiss's elimination."""
        rank, last = 0, self.one
        while places := [
            (len(x), i, j) for i, row in enumerate(rows) for j, x in enumerate(row) if not self.is_zero(x)
        ]:
            _, i, j = min(places)
            top, pivot = rows[i], rows[i][j]
            progress.note(f"{self.doing} (a pivot has {len(pivot):,} terms)")
            rows = [
                [self.dot((pivot, -row[j]), (x, top[k])) / last for k, x in enumerate(row) if k != j]
                for row in rows[:i] + rows[i + 1 :]
            ]
            rank, last = rank + 1, pivot
        return rank, last

    def factors(self, polynomial: Polynomial) -> list[Any]:
        """The irreducible ones, as sympy's."""
        self.spend(_FACTORING * len(polynomial))
        rational = [factor for factor, _ in polynomial.factor()[1]]
        self.spend(_SHOWING * sum(map(len, rational)))
        found = list(map(self.back, rational))
        if not self.field.radicals:
            return found
        self.spend(_FACTORING_WITH_RADICALS * sum(map(len, found)))
        return [factor for each in found for factor, _ in each.factor_list()[1]]

    def have_no_common_zero(self, polynomials: Iterable[Polynomial], unless: Polynomial) -> bool:
        """True if a small Groebner basis proves that, but for the zeros of `unless`."""
        inverse = [] if unless.is_constant() else [unless * self._context.gens()[-1] - 1]
        given = [
            each for each in (*polynomials, *inverse, self._minimal) if each and len(each) <= _CHEAP_BASIS[1]
        ]
        if not given:
            return False
        integers = flint.fmpz_mpoly_ctx.get(self._context.names(), "degrevlex")

        def whole(polynomial: Polynomial) -> Any:
            scale = reduce(flint.fmpz.lcm, (value.q for value in polynomial.coeffs()))
            return integers.from_dict({powers: (value * scale).p for powers, value in polynomial.terms()})

        basis, _ = flint.fmpz_mpoly_vec(list(map(whole, given)), integers).buchberger_naive(
            limits=_CHEAP_BASIS
        )
        return any(each.is_constant() and not each.is_zero() for each in basis)
