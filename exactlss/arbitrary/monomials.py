"""How a matrix acts on m(x), the column of the state's monomials of one degree.

A monomial is the sorted tuple of its factors: (0, 0, 1) is x1^2 x2. They are listed in lexicographic order.
"""

from collections import Counter
from itertools import combinations_with_replacement, product
from math import prod
from typing import Any

import flint

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix


def monomials(states: int, degree: int) -> list[tuple[int, ...]]:
    return list(combinations_with_replacement(range(states), degree))


def derivative(A: Matrix, degree: int) -> Matrix:
    """The L with dm/dt = L m along dx/dt = A x."""
    if degree == 1:
        return A
    places = {monomial: k for k, monomial in enumerate(monomials(A.rows, degree))}
    size, zero = len(places), A.field.element(0)
    entries = [zero] * size**2
    for (monomial, row), k, j in product(places.items(), range(degree), range(A.rows)):
        column = places[tuple(sorted((*monomial[:k], j, *monomial[k + 1 :])))]
        entries[row * size + column] += A[monomial[k], j]
    return Matrix.of(A.field, size, size, entries)


def substitution(F: Matrix, degree: int) -> Matrix:
    """The S with m(F x) = S m(x), for a rational F."""
    ring, listed = flint.fmpq_mpoly_ctx.get(("x", F.rows)), monomials(F.rows, degree)
    images = [sum(F[i, j] * x for j, x in enumerate(ring.gens())) for i in range(F.rows)]
    powers = [tuple(Counter(monomial)[i] for i in range(F.rows)) for monomial in listed]
    rows: list[Any] = [prod(images[i] for i in monomial) for monomial in listed]
    return Matrix.of(RATIONALS, len(listed), len(listed), [row[each] for row in rows for each in powers])
