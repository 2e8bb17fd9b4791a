"""The way from the regulator and the continuous filter to the discrete one, on equations with planted solutions."""

from fractions import Fraction

import pytest
import sympy
from flint import fmpq

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.fields import BALLS, RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.rounding import magnitude
from exactlss.classical import riccati
from exactlss.classical.riccati import best_gains, continuous_gain, typical_pole
from exactlss.common.errors import InputError, UndecidedError
from exactlss.stochastic.gramians import Enclosure
from exactlss.stochastic.riccati import Riccati
from exactlss.stochastic.switching import Switching
from tests.matrices import matrix


def equation(A, C, Q, N, R):
    return Riccati(*([matrix(each)] for each in (A, C, Q, N, R)), Switching(matrix(1)))


def test_a_typical_pole_is_a_power_of_two_near_the_geometric_mean():
    assert typical_pole(matrix([[-16, 5], [0, 4096]])) == 256
    assert typical_pole(matrix([["1/64"]])) == fmpq(1, 64)
    assert typical_pole(matrix([[0, 5], [0, 4096]])) == typical_pole(Matrix.zeros(RATIONALS, 0, 0)) == 1


def test_the_cayley_point_is_near_the_pole_of_the_closed_loop():
    """That is minus the root of (A - N)^2 + Q - N^2, so -5, however large the terms that cancel."""
    N = 10**6
    assert 2.5 <= float(riccati._cayley_point(equation(N + 3, 1, N**2 + 16, N, 1))) <= 10


@pytest.mark.parametrize("poles", [(1, 2, 8), (2, 3, 4)])
def test_the_cayley_point_is_no_eigenvalue(poles):
    given = equation(sympy.diag(*poles), [[1, 1, 1]], sympy.zeros(3), sympy.zeros(3, 1), 1)
    assert riccati._cayley_point(given) not in poles


@pytest.mark.parametrize(("C", "R"), [(100, "1/100"), ("1/100", 100)])
def test_the_error_of_a_continuous_gain_covers_the_whole_enclosure(C, R):
    given, bounds = equation(-1, C, 1, 1, R), Enclosure(Blocks([matrix(3)]), Blocks([matrix("1/8")]))
    (_, gain_error), _, (_, error) = riccati._estimates(given.over(BALLS), bounds, True)
    spread = continuous_gain(given, bounds.upper[0]) - continuous_gain(given, bounds.lower[0])
    assert float(gain_error) == pytest.approx(float(magnitude(spread)))
    assert error == fmpq(1, 4)


@pytest.mark.parametrize("regulator", [False, True])
def test_a_filter_s_gain_is_a_column_and_a_regulator_s_a_row(regulator):
    given = equation([[0, 0], [1, 0]], [[0, 1]], [[1, 0], [0, 2]], [[0], [0]], 1)
    found = best_gains(given, 10, continuous=True, regulator=regulator)
    assert found.K == [matrix([[1, 2]] if regulator else [[1], [2]])]
    assert (found.radius, found.Qe, found.M) == (None, [], [])


def test_an_exact_cost_is_given_for_each_mode():
    """With A = 0 nothing is left after a step, so the cost in a mode is its own weight."""
    zeros, ones, weights = [matrix(0)] * 2, [matrix(1)] * 2, [matrix(1), matrix(3)]
    given = Riccati(zeros, ones, weights, zeros, ones, Switching(matrix([["1/2", "1/2"]])))
    assert list(best_gains(given, 10, continuous=False, regulator=True).P) == weights


def test_a_long_rational_gain_is_exact_unless_the_search_is_left_out():
    S = 1 + Fraction(1, 3**110)
    given = equation(-1, 1, S**2 + 2 * S, 0, 1)
    assert best_gains(given, 10, continuous=True, regulator=False).K == [matrix(S)]
    found = best_gains(given, 10, continuous=True, regulator=False, search=False)
    assert abs((found.K[0] - matrix(S))[0, 0]) <= found.radius <= fmpq(1, 10**10)
    assert (found.Qe, found.M) == ([], [])


@pytest.mark.parametrize("digits", [10, 200])
def test_a_gain_that_magnifies_the_error_of_the_solution_still_has_its_digits(digits):
    """S is 10^-100 times the root of 2, and the gain 10^200 times that."""
    given = equation(0, 1, 2, 0, "1e-200")
    found = best_gains(given, digits, continuous=True, regulator=False, search=False)
    gain, radius = found.K[0][0, 0], found.radius
    assert (gain - radius) ** 2 < 2 * 10**200 < (gain + radius) ** 2 and radius <= fmpq(1, 10**digits)


@pytest.mark.parametrize("name", ["filter", "regulator"])
def test_the_further_digits_have_a_cap(monkeypatch, name):
    monkeypatch.setattr(riccati, "within_radius", lambda *_: None)
    with pytest.raises(UndecidedError, match=f"^the {name} is found as .* 610 digits .* do not give 10 of"):
        best_gains(equation(0, 1, 2, 0, 1), 10, continuous=True, regulator=name == "regulator", search=False)


@pytest.mark.parametrize(("name", "lack"), [("filter", "detectable"), ("regulator", "stabilizable")])
def test_a_missing_solution_is_named_as_it_was_asked_for(name, lack):
    with pytest.raises(InputError, match=f"stabilizing {name}: the system is not {lack}, .* 3$"):
        best_gains(equation(3, 0, 1, 0, 1), 10, continuous=True, regulator=name == "regulator")


@pytest.mark.parametrize(
    ("z", "shown"), [(-1e-20 + 1j, "0 +- 1i"), (-2e-6 - 1j, "-2e-06 +- 1i"), (1 + 8e-7j, "1")]
)
def test_a_pole_is_shown_without_a_part_that_is_below_its_digits(z, shown):
    assert riccati._place(z, None) == shown
