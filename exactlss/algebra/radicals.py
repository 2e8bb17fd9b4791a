"""Products of roots, up to whole powers. They form a finite group, whose size bounds the degree of their field."""

from collections.abc import Iterable, Mapping

import sympy

from exactlss import limits

_TRIAL_DIVISION = 2**15

Radical = frozenset[tuple[sympy.Expr, sympy.Rational]]
"""Bases with exponents strictly between 0 and 1. A base is a prime, or a sum under a nested root."""


def exponents_of(power: sympy.Pow) -> dict[sympy.Expr, sympy.Rational]:
    if not power.base.is_Rational:
        return {power.base: power.exp}
    factors = sympy.factorrat(power.base, limit=_TRIAL_DIVISION)
    return {sympy.Integer(prime): count * power.exp for prime, count in factors.items()}


def radical_of(exponents: Mapping[sympy.Expr, sympy.Rational]) -> Radical:
    return frozenset((base, exponent % 1) for base, exponent in exponents.items() if exponent % 1)


def value_of(radical: Radical) -> sympy.Expr:
    return sympy.Mul(*(base**exponent for base, exponent in radical))


def _times(one: Radical, two: Radical) -> Radical:
    first, second = dict(one), dict(two)
    return radical_of({base: first.get(base, 0) + second.get(base, 0) for base in first | second})


def generated(radicals: Iterable[Radical]) -> tuple[list[Radical], dict[Radical, tuple[int, ...]]]:
    """Generators of the group, and for each of its members the powers of them that give it."""
    generators: list[Radical] = []
    members: dict[Radical, tuple[int, ...]] = {frozenset(): ()}
    for radical in sorted(
        set(radicals), key=lambda each: (len(each), sympy.default_sort_key(value_of(each)))
    ):
        if radical in members:
            continue
        generators.append(radical)
        coset, members, count = members, {}, 0
        while next(iter(coset)) not in members:
            members |= {member: (*powers, count) for member, powers in coset.items()}
            limits.FIELD_DEGREE.check(len(members), "the degree of the field that holds the radicals")
            coset, count = {_times(member, radical): powers for member, powers in coset.items()}, count + 1
    return generators, members
