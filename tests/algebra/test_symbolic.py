"""Radicals and parameters, against sympy's own expressions."""

import sys

import pytest
import sympy
from flint import fmpq
from sympy import Rational, cbrt, root, sqrt

from exactlss import System, hinf_norm
from exactlss.algebra import symbolic
from exactlss.algebra.fields import BALLS, RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.precision import precision
from exactlss.algebra.radicals import exponents_of, generated, radical_of, value_of
from exactlss.algebra.symbolic import (
    ball_of,
    check_radicand,
    constant_field,
    expression,
    field_containing,
    irreducible_factors,
    normal_form,
)
from exactlss.common.errors import InputError, LimitError, UndecidedError
from tests.matrices import matrix

a, b = sympy.symbols("a b")
NEARLY_ZERO = sqrt(2) - Rational("1.41421356237309504880168872")
HIDDEN_ZERO = sqrt(3 + 2 * sqrt(2)) - 1 - sqrt(2)


def radical(power):
    return radical_of(exponents_of(power))


def sign(value):
    field = field_containing([value])
    return field.sign(field.element(value))


def test_a_radical_is_a_root_without_its_whole_powers():
    assert value_of(radical_of({sympy.Integer(2): Rational(4, 3), sympy.Integer(3): Rational(2)})) == cbrt(2)


@pytest.mark.parametrize(
    ("powers", "degree"),
    [
        ([sqrt(2), sqrt(3), sqrt(6), sqrt(35)], 8),
        ([sqrt(2), cbrt(2)], 6),
        ([root(2, 4), sqrt(2), sqrt(3)], 8),
        ([cbrt(6), cbrt(2)], 9),
    ],
    ids=str,
)
def test_each_member_of_a_group_of_radicals_is_the_product_that_it_is_said_to_be(powers, degree):
    generators, members = generated(map(radical, powers))
    assert len(members) == degree
    for member, counts in members.items():
        product = sympy.prod(value_of(each) ** count for each, count in zip(generators, counts, strict=True))
        assert min(counts) >= 0 and (product / value_of(member)).is_Rational


def test_the_simplest_radicals_generate_a_field_in_whatever_order_they_come():
    generators, _ = generated(radical(sqrt(k)) for k in (210, 35, 6, 7, 5, 3, 2))
    assert list(map(value_of, generators)) == [sqrt(2), sqrt(3), sqrt(5), sqrt(7)]


def test_a_radicand_that_is_too_hard_to_factor_stays_whole():
    hard = sympy.nextprime(10**35) * sympy.nextprime(7 * 10**40)
    assert exponents_of(sqrt(2 * hard)) == {2: Rational(1, 2), hard: Rational(1, 2)}


def test_a_field_that_is_too_large_says_in_what():
    with pytest.raises(LimitError, match="the degree of the field"):
        field_containing([root(2, 17)])
    with pytest.raises(LimitError, match="the number of parameters is 101"):
        field_containing(sympy.symbols("x:101"))


def test_two_parameters_of_one_name_are_refused():
    with pytest.raises(InputError, match="same name"):
        field_containing([a + sympy.Symbol("a", positive=True)])


@pytest.mark.parametrize(
    "constant",
    [cbrt(4), 1 / sqrt(1 + sqrt(2)), (1 - sqrt(2)) ** 3, sqrt(NEARLY_ZERO), cbrt(NEARLY_ZERO)],
    ids=str,
)
@pytest.mark.parametrize("bits", [30, 300])
def test_a_ball_holds_its_constant_and_narrows_with_the_precision(constant, bits):
    with precision(bits):
        ball = ball_of(constant)
    middle, radius = (expression(BALLS.number(each)) for each in (ball, ball.rad()))
    assert abs(constant.n(150) - middle) <= radius < 2 ** (-bits / 4)


def test_the_root_of_zero_is_zero_however_it_is_written():
    zero = sympy.Add(1, -1, evaluate=False)
    assert ball_of(sqrt(zero, evaluate=False)) == ball_of(cbrt(zero, evaluate=False)) == 0


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (a + sqrt(HIDDEN_ZERO), a),
        (sqrt(3) + 1 / sqrt(HIDDEN_ZERO + 4), sqrt(3) + Rational(1, 2)),
        (sqrt(2 + cbrt(HIDDEN_ZERO)), sqrt(2)),
    ],
    ids=str,
)
def test_a_root_that_is_rational_in_disguise_is_read_as_its_text_is(given, expected):
    assert matrix(given) == matrix(expected)
    if not given.free_symbols:
        assert matrix(str(given)) == matrix(expected)


def test_a_division_by_the_root_of_a_hidden_zero_is_refused():
    for given in (1 / sqrt(HIDDEN_ZERO), 1 / (1 + 1 / (sqrt(HIDDEN_ZERO) + cbrt(HIDDEN_ZERO)))):
        with pytest.raises(InputError, match="an entry divides by zero"):
            matrix(given)


def test_the_root_of_a_difference_that_cancels_has_a_norm():
    D = 5 + sqrt(NEARLY_ZERO)
    lower, upper = hinf_norm(System("1/2", 1, 1, D))
    assert lower <= (D + 2).n(50) <= upper < 7.001


def test_a_sign_is_found_however_much_cancels_up_to_a_cap(monkeypatch):
    assert [sign(x) for x in (-NEARLY_ZERO, HIDDEN_ZERO, NEARLY_ZERO)] == [-1, 0, 1]
    monkeypatch.setattr(symbolic, "_SIGN_BITS", 64)
    assert sign(sqrt(2) - 1) == 1
    with pytest.raises(UndecidedError, match="64 bits do not settle"):
        sign(NEARLY_ZERO)


def test_a_sign_that_depends_on_parameters_names_them():
    with pytest.raises(UndecidedError, match="depends on the value of a, b;"):
        sign(b - a)


def test_only_a_radicand_that_is_truly_negative_is_refused():
    for base in (sympy.Integer(0), Rational(1, 2), HIDDEN_ZERO, NEARLY_ZERO):
        check_radicand(base)
    with pytest.raises(InputError, match="not real"):
        check_radicand(HIDDEN_ZERO - Rational(1, 10**200))


def test_the_normal_form_is_in_lowest_terms():
    assert normal_form(sympy.Add(1, Rational(1, 2), evaluate=False)) == fmpq(3, 2)
    assert normal_form((a**2 - 1) / (a - 1) - a) == fmpq(1)
    assert normal_form((a + sqrt(2)) / (a**2 - 2)) == 1 / (a - sqrt(2))


def test_a_division_by_a_hidden_zero_is_refused():
    with pytest.raises(InputError, match="divides by zero"):
        normal_form(1 / HIDDEN_ZERO)
    with pytest.raises(ZeroDivisionError, match="singular"):
        matrix([[1, a], [a, a**2]]).inverse()


def test_a_field_is_plainly_the_least_if_every_parameter_occurs():
    M = matrix([[a, 1 / b, 0]])
    first, second, zero = M.entries()
    assert M.field.is_least_for([first, second, zero])
    assert not M.field.is_least_for([first, zero])
    assert not M.field.is_least_for([zero])


@pytest.mark.parametrize("constant", [Rational(1, 2), sqrt(2)], ids=str)
def test_a_shadow_is_the_matrix_at_one_point(constant):
    entries = sympy.Matrix([[a, b, 0, (a**3 * b + constant) / (b**2 - 3)]])
    M = matrix(entries)
    field, (raw,) = M.field.shadow([M.raw])
    found = Matrix(field, 1, 4, raw)
    assert field is constant_field(M.field) is constant_field(field) is matrix(constant).field
    assert found == matrix(entries.subs({a: found.public[0], b: found.public[1]}))
    assert (field is RATIONALS) == constant.is_Rational


def test_factors_come_once_each_by_their_summed_degrees_and_then_as_they_are_written():
    expected = [2 * a + 7, a + 10, a - 3, b, a + b, a**2 + 1]
    M = matrix([[sympy.prod(expected[::2]) * b, sympy.prod(expected[1::2]) * b / 7]])
    assert list(irreducible_factors(entry.numer for entry in M.entries())) == expected


@pytest.mark.parametrize(("limit", "digits"), [(4300, 1000), (4300, 4400), (0, 4400)])
def test_python_s_limit_on_printed_digits_is_raised_only_where_it_is_in_the_way(limit, digits):
    before = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(limit)
    try:
        assert str(expression(fmpq(10**digits))) == "1" + "0" * digits
        assert (sys.get_int_max_str_digits() != limit) == (0 < limit < digits)
    finally:
        sys.set_int_max_str_digits(before)
