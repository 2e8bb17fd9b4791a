"""Ranks, minors and common zeros of polynomials on FLINT, against sympy and planted answers."""

import pytest
import sympy
from sympy import cbrt, sqrt

from exactlss.algebra.polynomials import OverBudgetError, Polynomials
from exactlss.common import progress
from tests.matrices import matrix

a, b = sympy.symbols("a b")


def ring_with(*expressions):
    """The ring, and these polynomials times one common denominator."""
    M = matrix([list(expressions)])
    ring = Polynomials(M.field)
    return ring, *ring.cleared(M)[0]


@pytest.mark.parametrize("constant", [sympy.Integer(5), sqrt(2), cbrt(2) + cbrt(4) / 7], ids=str)
def test_a_polynomial_comes_back_as_it_went(constant):
    M = matrix(a * b * constant + b**2 + constant)
    ring, given = Polynomials(M.field), M[0, 0].numer.quo_ground(M.field.constants(3))
    assert ring.back(ring.of(given)) == given
    assert ring.back(ring.of(given) ** 2) == given**2


def test_denominators_are_cleared_by_their_least_common_multiple():
    ring, *found = ring_with(1 / a, b / (a * (a + 1)), 1 / (a + 1))
    assert [ring.back(each).as_expr() for each in found] == [a + 1, b, a]


def test_the_largest_minor_of_a_regular_matrix_is_its_determinant():
    M = sympy.Matrix([[a + 1, b + 2, a * b + 1], [a - b, a**2, b - 1], [b + 3, a + 2, a + b]])
    ring, notes = Polynomials(matrix(M).field), []
    with progress.shown_by(notes.append):
        rank, minor = ring.minor(ring.cleared(matrix(M)))
    assert rank == len(notes) == 3
    assert ring.back(minor).as_expr() in (M.det().expand(), -M.det().expand())
    assert notes[0].startswith("finding the generic dimensions")


@pytest.mark.parametrize(("corner", "rank"), [(2, 1), (3, 2)])
def test_a_rank_knows_the_square_of_a_root(corner, rank):
    M = matrix([[1, sqrt(2)], [sqrt(2), corner], [a, a * sqrt(2)]])
    ring = Polynomials(M.field)
    assert ring.minor(ring.cleared(M))[0] == rank


def test_an_empty_sum_of_products_is_the_zero_polynomial():
    ring, _ = ring_with(a)
    assert ring.is_zero(ring.dot([], []))


def test_a_budget_pays_for_each_product_of_terms_and_for_a_product_of_none():
    ring, one, two = ring_with(a + 1, a + b + 2)
    ring.budget = 2 * 3 + 1
    assert ring.dot([one], [two]) == one * two
    with pytest.raises(OverBudgetError):
        ring.dot([ring.zero], [one])


@pytest.mark.parametrize(
    ("polynomials", "unless", "expected"),
    [
        ([a - 1, a * b - b - 1], 1, True),
        ([a - 1, b - 2], 1, False),
        ([a - 1, b - 2], a * b - 2, True),
        ([a - 1, b - 2], a * b - 3, False),
        ([a - sqrt(2), a**2 - 3], 1, True),
        ([a - sqrt(2), a**2 - 2], 1, False),
        ([a - sqrt(2)], a + 1, False),
        ([0], 1, False),
    ],
    ids=str,
)
def test_common_zeros(polynomials, unless, expected):
    ring, *given, excepted, _ = ring_with(*polynomials, unless, a)
    assert ring.have_no_common_zero(given, excepted) is expected


def test_fractions_among_the_coefficients_move_no_zero():
    ring, x, one = ring_with(a, 1)
    assert not ring.have_no_common_zero([x / 2 - one / 3, 3 * x - 2], one)
    assert ring.have_no_common_zero([x / 2 - one / 3, x - 1], one)
