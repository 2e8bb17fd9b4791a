"""A hold is within its radius of the closed form, and says what it cannot do."""

import pytest
import sympy
from flint import fmpq

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.symbolic import expression
from exactlss.classical import sampling
from exactlss.classical.sampling import trapezoid, zero_order_hold
from exactlss.common.errors import InputError, UndecidedError
from tests.matrices import matrix

ONE = fmpq(1)


@pytest.mark.parametrize(("B", "places"), [(0, 20), (5000, 20), (sympy.Rational(3, 10**7), 27)], ids=str)
@pytest.mark.parametrize("pole", [-300, -1, 70, 2300])
def test_a_lag_is_held_to_as_many_places_as_a_small_input_needs(pole, B, places):
    held, gain, radius = zero_order_hold(matrix(pole), matrix(B), ONE, 20)
    growth = sympy.exp(pole).n(1100)
    assert radius == fmpq(1, 10**places)
    assert abs(held.public[0] - growth) <= expression(radius)
    assert abs(gain.public[0] - (growth - 1) * B / pole) <= expression(radius)


def test_an_entry_that_is_small_by_itself_is_zero():
    assert zero_order_hold(matrix(-(10**9)), matrix(1), ONE, 20)[0].is_zero


@pytest.mark.parametrize("inputs", [0, 1])
def test_no_states_are_held_exactly(inputs):
    A, B = Matrix.zeros(RATIONALS, 0, 0), Matrix.zeros(RATIONALS, 0, inputs)
    assert zero_order_hold(A, B, ONE, 20) == (A, B, 0)


@pytest.mark.parametrize(
    ("pole", "cause"), [(sympy.Symbol("k"), "no ratio of the parameters"), (2310, "check the unit of dt")]
)
def test_what_cannot_be_held_is_refused_with_its_cause(pole, cause):
    with pytest.raises(InputError, match=cause):
        zero_order_hold(matrix(pole), matrix(1), ONE, 20)


def test_the_precision_of_a_hold_has_a_cap(monkeypatch):
    monkeypatch.setattr(sampling, "_DOUBLINGS", 1)
    assert zero_order_hold(matrix(1), matrix(1), ONE, 20)[2] > 0
    with pytest.raises(UndecidedError, match="to 20 digits"):
        zero_order_hold(matrix(500), matrix(1), ONE, 20)


def test_tustin_s_rule_refuses_the_pole_that_it_sends_to_infinity():
    with pytest.raises(InputError, match="2 / dt is an eigenvalue"):
        trapezoid(*map(matrix, (20, 1, 1, 0)), fmpq(1, 10))


def test_an_input_that_cancels_is_held_within_the_radius():
    B = sympy.sqrt(sympy.sqrt(10**60 + 1) - 10**30)
    _, gain, radius = zero_order_hold(matrix(-1), matrix(B), ONE, 5)
    assert abs(gain.public[0] - ((1 - sympy.exp(-1)) * B).n(60)) <= expression(radius) < B.n() / 10**5
