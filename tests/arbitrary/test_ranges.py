"""The ends of a stable range are exact, and the decimals that stand for them lie inside."""

import numpy as np
import pytest
import sympy

from exactlss import System, UndecidedError, limits, stable_range
from exactlss.common import progress
from exactlss.systems.wrapper import unwrapped

k = sympy.Symbol("k")
TINY = sympy.Rational(1, 10**60)


def negative(polynomial):
    return System(A=polynomial, time="continuous")


def chain(probability):
    """Stable wherever it is a chain."""
    return System(A=["1/2", 0], transitions=[[1 - probability, probability], [1, 0]])


def inner_ends(system):
    ends = [end for ends in unwrapped(stable_range(system)) for end in ends if end]
    return [sympy.Rational(str(end.inner)) for end in ends]


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("center", "square"),
    [(0, 2), (0, 1 + TINY), (0, 1 - TINY), (1, 2 * TINY), (-1, 2 * TINY), (0, 2 * TINY), (0, 2 / TINY)],
    ids=["plain", "above 1", "below 1", "narrow", "narrow and negative", "small", "large"],
)
def test_the_decimal_for_an_irrational_end_is_just_inside(center, square, side):
    polynomial = side * ((k - center) ** 2 - square)
    low, high = inner_ends(negative(polynomial))
    assert low < center < high
    for end in low, high:
        assert -square / 10**14 < polynomial.subs(k, end) < 0


@pytest.mark.parametrize("side", [1, -1])
def test_an_end_near_zero_keeps_its_digits_though_the_other_is_far(side):
    polynomial = k**2 - side * k + TINY
    near = min(inner_ends(negative(polynomial)), key=abs)
    assert 0 < side * near - TINY < TINY / 10**14 and polynomial.subs(k, near) < 0


def test_an_irrational_end_that_is_included_is_also_rounded_inward():
    low, high = inner_ends(chain(k**2 / 2))
    assert low < 0 < high and all(2 - sympy.Rational(1, 10**14) < end**2 < 2 for end in (low, high))


@pytest.mark.parametrize(
    "roots", [(0, TINY), (-1, 0, 1), ("-1/2", "1/2"), (1, 2, 3, 4), (-1 / TINY, 5)], ids=str
)
def test_planted_rational_ends_are_found_exactly(roots):
    roots = list(map(sympy.Rational, roots))
    polynomial = sympy.prod(k - root for root in roots)
    assert inner_ends(negative(polynomial)) == roots
    assert stable_range(negative(polynomial)).set == sympy.solveset(polynomial < 0, k, sympy.Reals)


def test_a_chain_that_is_valid_at_a_lone_irrational_value_is_left_undecided():
    with pytest.raises(UndecidedError, match="valid at a lone irrational value"):
        stable_range(chain(-((k**2 - 2) ** 2)))


def test_a_value_at_which_stability_is_barred_needs_no_valid_chain_beside_it():
    probability = -((k**2 - 2) ** 2)
    system = System(A=[1 / (k**2 - 2), 0], transitions=[[1 - probability, probability], [1, 0]])
    assert stable_range(system).set == sympy.EmptySet


def test_an_end_is_included_if_the_chain_is_valid_and_stable_on_one_side_of_it():
    # Only the valid side counts, whatever lies past the next end.
    system = System(A=[2, 0], transitions=[[k, 1 - k], [1, 0]])
    assert stable_range(system).set == sympy.Interval.Ropen(0, sympy.Rational(1, 4))
    assert stable_range(chain(k)).set == sympy.Interval(0, 1)


def test_a_large_system_is_refused_before_its_equations_are_set_up(monkeypatch):
    # A symmetric matrix of 3 rows has 6 entries, and elimination takes the cube of that.
    monkeypatch.setenv(limits.FAMILY_WORK.variable, str(6**3 - 1))
    monkeypatch.setattr("exactlss.arbitrary.ranges.Blocks", lambda _: pytest.fail("an equation was set up"))
    with pytest.raises(UndecidedError, match="more work than 215 steps"):
        stable_range(System(A=k * sympy.eye(3)))


def test_progress_names_one_value_in_each_interval():
    notes = []
    with progress.shown_by(notes.append):
        stable_range(System(A=k))
    left, middle, right = (sympy.Rational(note.split()[-1]) for note in notes if "stability at" in note)
    assert left < -1 < middle < 1 < right


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_end_nearer_to_a_decimal_than_balls_can_tell_is_still_rounded_inward(side, sign):
    polynomial = side * (k**2 - 1 + sign * TINY**10)
    assert [polynomial.subs(k, end) < 0 for end in inner_ends(negative(polynomial))] == [True, True]


def test_a_lone_valid_value_is_judged_by_itself_and_not_by_the_next_interval():
    # The chain is valid at 0, and again from 1 on, where the first mode is never left and doubles the state.
    leaving = k**2 * (k - 1)
    system = System(A=[2 * k, 0], transitions=[[1 - leaving, leaving], [1, 0]])
    assert 0 in stable_range(system) and 1 not in stable_range(system)


@pytest.mark.parametrize("part", ["B", "C", "D", "x0"])
def test_a_value_at_which_any_entry_is_undefined_is_left_out(part):
    parts = {"B": 1, "C": sympy.Symbol("gain")} | {part: 1 / (k - 1)}
    found = stable_range(System(A=-k, time="continuous", **parts))
    assert found.set == sympy.Interval.open(0, sympy.oo) - {1}


def test_an_irrational_cut_at_which_a_probability_is_negative_decides_nothing():
    system = System(A=[2, "1/2"], transitions=[[k**2 / 2, 1 - k**2 / 2], [k, 1 - k]])
    assert stable_range(system).set == sympy.Interval.Ropen(0, sympy.Rational(1, 2))


@pytest.mark.parametrize("digits", [2, 16])
def test_the_ends_for_long_decimals_are_those_of_the_second_moments(digits):
    A = np.random.default_rng(4).normal(size=(2, 4, 4)).round(digits) / 2
    modes = [sympy.Matrix(M).applyfunc(lambda x: sympy.Rational(str(x))) * k for M in A]
    found = stable_range(System(A=modes, p=["1/2", "1/2"])).set
    radius = max(abs(np.linalg.eigvals(sum(np.kron(M, M) for M in A) / 2)))
    assert [float(found.inf), float(found.sup)] == pytest.approx([-(radius**-0.5), radius**-0.5])
