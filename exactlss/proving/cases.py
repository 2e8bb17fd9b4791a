"""A case is a set of systems: its entries are quotients of polynomials, and some polynomials are known to be zero,
non-zero or positive on it. Splitting a case gives cases that cover it, though some of them may be empty."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from typing import Any

import flint

Polynomial = Any
Polynomials = tuple[Polynomial, ...]

# A Groebner basis is given up at this many polynomials, terms in one, or bits in a coefficient.
_CHEAP_BASIS = (30, 300, 200)


def _ring(unknowns: int) -> Any:
    return flint.fmpz_mpoly_ctx.get(("x", max(unknowns, 1)), "degrevlex")


def _substituted(
    polynomial: Polynomial, k: int, above: Polynomial, below: Polynomial
) -> tuple[Polynomial, int]:
    """The polynomial with above / below for unknown k, times an even power of below, and that power."""
    degree = polynomial.degrees()[k]
    if degree <= 0:
        return polynomial, 0
    total, even = polynomial * 0, degree + degree % 2
    for power in range(degree + 1):
        total += polynomial.subs({k: 0}) * above**power * below ** (even - power)
        polynomial = polynomial.derivative(k) / (power + 1)
    return total, even


@dataclass(frozen=True)
class Case:
    """Entry k is above[k] / below[k]. `letters` are the modes that a check has drawn so far.

    `nonzero` holds irreducible polynomials, among them the factors of all those in `below` and `positive`.
    """

    ring: Any
    above: Polynomials
    below: Polynomials
    zero: Polynomials = ()
    nonzero: Polynomials = ()
    positive: Polynomials = ()
    letters: tuple[int, ...] = ()

    @staticmethod
    def of(pattern: Sequence[int | None]) -> Case:
        """The entries that are None are unknown, and nothing is assumed of them."""
        ring = _ring(pattern.count(None))
        unknowns = iter(ring.gens())
        above = tuple(next(unknowns) if x is None else ring.constant(x) for x in pattern)
        return Case(ring, above, (ring.constant(1),) * len(above))

    @property
    def _groups(self) -> tuple[Polynomials, ...]:
        return self.above, self.below, self.zero, self.nonzero, self.positive

    def __reduce__(self) -> tuple[Any, ...]:
        terms = [[each.to_dict() for each in group] for group in self._groups]
        return _restored, (self.ring.nvars(), terms, self.letters)

    def widened(self, count: int) -> Case:
        """With so many more entries, each a new unknown."""
        ring = _ring(self.ring.nvars() + count)
        above, below, *known = (tuple(p.project_to_context(ring) for p in group) for group in self._groups)
        above, below = (*above, *ring.gens()[-count:]), (*below, *[ring.constant(1)] * count)
        return Case(ring, above, below, *known, letters=self.letters)  # type: ignore[misc]

    @cached_property
    def _ideal(self) -> Any:
        """As much of a Groebner basis as is cheap. Whatever it reduces to 0 vanishes on the case."""
        given = flint.fmpz_mpoly_vec(list(self.zero), self.ring)
        return given.buchberger_naive(limits=_CHEAP_BASIS)[0] if len(self.zero) > 1 else given

    def _is_plainly_zero(self, polynomial: Polynomial) -> bool:
        if not polynomial or not self.zero:
            return not polynomial
        return polynomial in self.zero or not polynomial.reduction_primitive_part(self._ideal)

    def unsettled(self, polynomial: Polynomial) -> list[Polynomial] | None:
        """The irreducible factors that may or may not be zero, or None if the polynomial is known to be zero."""
        if self._is_plainly_zero(polynomial):
            return None
        if polynomial.is_constant() or polynomial in self.nonzero:
            return []
        factors = [factor for factor, _ in polynomial.factor()[1] if factor not in self.nonzero]
        return None if any(map(self._is_plainly_zero, factors)) else factors

    def assuming_nonzero(self, factors: Iterable[Polynomial]) -> Case:
        narrowed = replace(self, nonzero=(*self.nonzero, *factors))
        if self.zero:
            vars(narrowed).update(_ideal=self._ideal)
        return narrowed

    def open_signs(self, polynomial: Polynomial) -> tuple[int, list[Polynomial]]:
        """Where it is not zero, a polynomial has this sign times those of these factors."""
        constant, factors = polynomial.factor()
        odd = [factor for factor, power in factors if power % 2 and factor not in self.positive]
        signs = [-1 for factor in odd if -factor in self.positive]
        return prod(signs, start=1 if constant > 0 else -1), [f for f in odd if -f not in self.positive]

    def where_zero(self, equations: Sequence[Polynomial]) -> Iterator[Case]:
        """Cases that cover the part where these vanish. An unknown of degree 1 is solved for, and so goes away."""
        if not equations:
            if not any(map(self._is_plainly_zero, self.nonzero)):
                yield self
            return
        first, *rest = sorted(equations, key=len)
        if (factors := self.unsettled(first)) is None:
            yield from self.where_zero(rest)
        for factor in factors or ():
            if linear := [k for k, degree in enumerate(factor.degrees()) if degree == 1]:
                k = min(linear, key=lambda k: sum(map(len, self.unsettled(factor.derivative(k)) or ())))
                slope, offset = factor.derivative(k), factor.subs({k: 0})
                yield from self._solved(k, -offset, slope, rest)
                yield from self.where_zero([slope, offset, *rest])
            else:
                yield from replace(self, zero=(*self.zero, factor)).where_zero(rest)
            self = self.assuming_nonzero([factor])

    def _solved(
        self, k: int, above: Polynomial, below: Polynomial, equations: Sequence[Polynomial]
    ) -> Iterator[Case]:
        """The part where `below` is not zero, unknown k is above / below, and the equations hold."""

        def put(polynomial: Polynomial) -> Polynomial:
            return _substituted(polynomial, k, above, below)[0]

        if self._is_plainly_zero(below):
            return
        case = Case(self.ring, (), (), nonzero=tuple(p for p in self.nonzero if p.degrees()[k] <= 0))
        for polynomial in (below, *(put(p) for p in self.nonzero if p.degrees()[k] > 0)):
            if (factors := case.unsettled(polynomial)) is None:
                return
            case = case.assuming_nonzero(factors)
        for polynomial in sorted(map(put, self.positive), key=len):
            sign, factors = case.open_signs(polynomial)
            if factors:
                case = replace(case, positive=(*case.positive, prod(factors) * sign))
            elif sign < 0:
                return
        entries = []
        for entry in zip(self.above, self.below, strict=True):
            (top, i), (bottom, j) = (_substituted(part, k, above, below) for part in entry)
            top, bottom = top * below**j, bottom * below**i
            common = top.gcd(bottom)
            entries.append((top / common, bottom / common))
        tops, bottoms = zip(*entries, strict=True)
        case = replace(case, above=tops, below=bottoms, letters=self.letters)
        yield from case.where_zero([put(p) for p in (*equations, *self.zero)])


def _restored(unknowns: int, terms: list[list[dict[Any, Any]]], letters: tuple[int, ...]) -> Case:
    ring = _ring(unknowns)
    groups: list[Any] = [tuple(map(ring.from_dict, group)) for group in terms]
    return Case(ring, *groups, letters=letters)  # type: ignore[misc]
