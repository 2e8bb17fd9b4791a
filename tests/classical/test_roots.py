"""Planted roots are found exactly, or within their radius, and in their order."""

import pytest
import sympy
from flint import fmpq
from sympy import I, Rational, cbrt, sqrt

from exactlss.algebra.matrix import Matrix
from exactlss.algebra.symbolic import expression
from exactlss.classical import roots
from exactlss.classical.polynomials import characteristic, coefficients_of, polynomial
from exactlss.classical.roots import Root, roots_of
from exactlss.common.errors import UndecidedError
from tests.matrices import matrix

s, a, b = sympy.symbols("s a b")


def read(given):
    row = matrix([sympy.Poly(given, s).all_coeffs()])
    return row.field, polynomial(row.field, row.entries())


def around(middle, offset):
    return (s - middle) ** 2 - offset**2, [middle - offset, middle + offset]


@pytest.mark.parametrize(("x", "y"), [(fmpq(1, 3), fmpq(2, 5)), (fmpq(-7), fmpq(3))], ids=str)
def test_a_pair_with_rational_parts_is_exact(x, y):
    found = roots_of(*read(((s - expression(x)) ** 2 + expression(y) ** 2) ** 2), 5)
    assert found == [Root(x, -y)] * 2 + [Root(x, y)] * 2
    assert complex(found[-1]) == complex(float(x), float(y))


@pytest.mark.parametrize("digits", [3, 60])
@pytest.mark.parametrize(
    ("given", "planted"),
    [
        around(0, sqrt(2) * 1000),
        around(0, sqrt(2) / 10**40),
        around(1, I / sqrt(2)),
        around(sqrt(2), I),
        around(sqrt(2), sqrt(3) / 10**50),
        (s**3 - 2, [cbrt(2) * (-1 + sign * sqrt(3) * I) / 2 for sign in (-1, 1)] + [cbrt(2)]),
    ],
    ids=["large", "small", "complex", "with a radical", "close", "cubic"],
)
def test_a_root_is_within_its_radius_which_gives_it_the_digits(given, planted, digits):
    for root, true in zip(roots_of(*read(given), digits), planted, strict=True):
        near, radius, true = expression(root.real) + I * expression(root.imaginary), root.radius, true.n(150)
        assert abs((near - true).n(150)) <= expression(radius)
        assert 0.07 < expression(radius) * 10**digits / min(abs(true), 1) <= 1


@pytest.mark.parametrize("middle", [sympy.Integer(10**6), Rational(1, 10**6)], ids=str)
def test_a_coefficient_that_cancels_costs_no_digits(middle):
    """The sweep passes through every loss of accuracy, also one that the first precision only just fails to cover."""
    field, _ = read(s - sqrt(2))
    one, shrinking = field.element(1), field.element(sqrt(2) - 1)
    for power in range(50, 110):
        factor = polynomial(field, [one, shrinking**power, field.element(-3 * middle**2)])
        for ball in roots._isolated(field, factor, 60):
            assert float(ball.rad()) < 1e-62 * min(1, 3**0.5 * middle)


def test_roots_that_stay_together_at_the_last_precision_are_undecided(monkeypatch):
    monkeypatch.setattr(roots, "_DOUBLINGS", 1)
    with pytest.raises(UndecidedError, match="bits do not separate"):
        roots_of(*read(around(sqrt(2), sqrt(3) / 10**50)[0]), 3)


@pytest.mark.parametrize(
    "planted",
    [
        [-sqrt(2), Rational(1, 3), sqrt(2) / 2, 1, sqrt(2) * 10**400, 2 * 10**400],
        [Rational(1, 2), 5, -a, 2 * b, a, b],
    ],
    ids=["radicals", "parameters"],
)
def test_numbers_go_from_left_to_right_and_parameters_follow_by_name(planted):
    found = roots_of(*read(sympy.prod(s - x for x in planted)), 5)
    assert [expression(root.real) for root in found] == planted
    assert [isinstance(root.real, fmpq) for root in found] == [sympy.S(x).is_Rational for x in planted]


@pytest.mark.parametrize("x", [2, sqrt(2), a], ids=str)
def test_a_matrix_without_rows_has_the_characteristic_polynomial_1(x):
    field = matrix(x).field
    assert coefficients_of(field, characteristic(Matrix.zeros(field, 0, 0))) == [field.element(1)]
