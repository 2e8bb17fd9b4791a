"""Polynomials in one variable over any field: FLINT's over the rationals, and sympy's otherwise."""

from collections.abc import Sequence
from typing import Any

import flint

from exactlss.algebra.fields import RATIONALS, Field, Scalar
from exactlss.algebra.matrix import Matrix

Polynomial = Any
"""Either kind has + - * // %, `gcd` and `degree`."""


def polynomial(field: Field, coefficients: Sequence[Scalar]) -> Polynomial:
    """From elements of the field, the highest power first."""
    if field is RATIONALS:
        return flint.fmpq_poly(list(coefficients)[::-1])
    import sympy

    return sympy.ring([sympy.Dummy("s", dummy_index=0)], field.domain)[0].from_list(list(coefficients))  # type: ignore[attr-defined]


def coefficients_of(field: Field, value: Polynomial) -> list[Scalar]:
    """The highest power first. The zero polynomial has the one coefficient 0."""
    return list(value.coeffs()[::-1] if field is RATIONALS else value.to_dense()) or [field.element(0)]


def monic(field: Field, value: Polynomial) -> Polynomial:
    return value // polynomial(field, coefficients_of(field, value)[:1])


def least_multiple(field: Field, values: Sequence[Polynomial]) -> Polynomial:
    """The monic least common multiple."""
    result = polynomial(field, [field.element(1)])
    for value in values:
        result *= value // result.gcd(value)
    return monic(field, result)


def factors_of(field: Field, value: Polynomial) -> list[tuple[Polynomial, int]]:
    """The monic irreducible factors, each with its multiplicity."""
    found = value.factor() if field is RATIONALS else value.factor_list()
    return [(monic(field, factor), int(count)) for factor, count in found[1]]


def characteristic(matrix: Matrix) -> Polynomial:
    """det(s I - M)."""
    return polynomial(matrix.field, matrix.field.characteristic(matrix.raw))
