"""Every bound is rounded outwards, and no further than it says. Exact rationals are the judge."""

import random
from fractions import Fraction

import pytest
import sympy
from flint import arb, fmpq

from exactlss.algebra import rounding
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import (
    accurately,
    blurred,
    height,
    magnitude,
    on_grid,
    outward_root,
    power_of_ten_below,
    recognized,
)
from exactlss.common.errors import UndecidedError
from tests.matrices import matrix

HAIR = fmpq(1, 10**300)


@pytest.mark.parametrize("digits", [3, 15, 80])
def test_a_root_a_hair_from_a_short_decimal_is_rounded_to_the_right_side(digits):
    draw, step = random.Random(digits), fmpq(10) ** (1 - digits)
    for root in [fmpq(3, 2), fmpq(2), *(fmpq(draw.randint(102, 997), 100) for _ in range(60))]:
        above, below = root**2 + HAIR, root**2 - HAIR
        assert outward_root(above, up=True, digits=digits) == root + step
        assert outward_root(below, up=False, digits=digits) == root - step
        assert root - step <= outward_root(above, up=False, digits=digits) <= root
        assert root <= outward_root(below, up=True, digits=digits) <= root + step


def test_a_root_has_15_significant_digits_at_any_scale():
    for scale in (fmpq(1), fmpq(10) ** 40, fmpq(10) ** -40):
        lower, upper = (outward_root(2 * scale**2, up=up) / scale * 10**14 for up in (False, True))
        assert (lower, upper) == (sympy.integer_nthroot(2 * 10**28, 2)[0], lower + 1)


def test_the_root_of_a_ball_is_bounded_for_every_point_in_it():
    assert 1.99 < float(outward_root(arb(10, 6), up=False)) <= 2
    assert 4 <= float(outward_root(arb(10, 6), up=True)) < 4.01
    assert outward_root(arb(1, 3), up=False) == outward_root(fmpq(0), up=True) == 0
    assert outward_root(arb(1, 3), up=True) >= 2


@pytest.mark.parametrize("ball", [arb("nan"), arb(0, "inf")], ids=str)
def test_a_ball_that_says_nothing_gives_no_upper_bound(ball):
    assert outward_root(ball, up=False) == 0
    with pytest.raises(UndecidedError, match="too wide"):
        outward_root(ball, up=True)


@pytest.mark.parametrize("bits", [8, 53])
def test_the_magnitude_is_never_below_the_sum_of_absolute_values(bits):
    with precision(bits):
        assert 0 <= magnitude(matrix([["1/3", "-2/7"]])) - fmpq(13, 21) < fmpq(8, 2**bits)
        assert magnitude(blurred(matrix([[1, -1]]), fmpq(1, 2))) >= 3


def test_blurred_entries_hold_all_that_is_within_the_radius_and_little_more():
    (ball,) = blurred(matrix(5), fmpq(1, 4)).entries()
    assert [ball.contains(x) for x in (4.74, 4.75, 5.25, 5.26)] == [False, True, True, False]


@pytest.mark.parametrize("power", [1, 20, 28, 60])
def test_an_accurate_entry_has_its_bits_however_much_cancels(power):
    entry = (sympy.sqrt(2) - 1) ** power
    found = accurately(matrix(entry), 64).public[0]
    assert abs(found / entry.n(60) - 1) < sympy.Rational(1, 2**64)


def test_the_search_for_leading_digits_says_when_it_reaches_its_cap(monkeypatch):
    monkeypatch.setattr(rounding, "_MOST_BITS", 128)
    assert float(accurately(matrix("sqrt(2)"), 64)[0, 0]) == 2**0.5
    with pytest.raises(UndecidedError, match="128 bits do not give"):
        accurately(matrix("(sqrt(2) - 1)**60"), 64)


def test_an_entry_goes_to_the_nearest_point_of_the_grid():
    values = [Fraction(k, 97) for k in range(-100, 100)]
    assert on_grid(matrix([values]), fmpq(1, 10)) == matrix([[round(x, 1) for x in values]])


@pytest.mark.parametrize("power", [-30, -1, 0, 1, 30])
def test_the_power_of_ten_below(power):
    expected = fmpq(10) ** power
    for factor in (1, 1 + HAIR, fmpq(22, 7), 10 - HAIR):
        assert power_of_ten_below(expected * factor) == expected


def test_the_height_counts_numerators_and_denominators_in_any_field():
    for scale in (Fraction(2**100), Fraction(1, 2**100)):
        assert height(matrix([[1, scale]])) == 101
        assert 101 <= height(matrix([[1, scale * sympy.sqrt(2)]])) < 120
    for field in (RATIONALS, matrix("sqrt(2)").field):
        assert height(Matrix.zeros(field, 0, 2)) == 0


def test_a_fraction_is_recognized_only_where_chance_would_not_come_so_close():
    fraction = Fraction(355, 1013)
    assert recognized(matrix(fraction + Fraction(1, 10**12)), 10) == matrix(fraction)
    assert recognized(matrix(fraction + Fraction(1, 10**10)), 10) is None
    assert recognized(matrix(fraction), 9) is None
