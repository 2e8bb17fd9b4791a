"""Verdicts in continuous time, and the functions and signals that come with them."""

import math
from unittest.mock import Mock

import flint
import numpy as np
import pytest
from scipy.linalg import expm

from exactlss.algebra.definiteness import is_positive_definite
from exactlss.arbitrary import continuous, quadratic, signals
from exactlss.arbitrary.clock import Clock, OutOfTime
from exactlss.arbitrary.continuous import flow
from exactlss.arbitrary.enclosure import decimal
from exactlss.arbitrary.family import Family, free_switching
from exactlss.arbitrary.forms import conditions, decrease_is_proved
from exactlss.arbitrary.functions import in_blocks, quadratic_forms
from exactlss.arbitrary.radius import enclose
from exactlss.arbitrary.words import spelled
from exactlss.common import progress
from tests.matrices import in_doubles, matrix

Q = flint.fmpq
FOREVER = float("inf")
# Their mean is not stable.
SHEARS = [matrix([[-1, 3], [0, -1]]), matrix([[-1, 0], [3, -1]])]
# Every mixture of them is stable, but some switching is not.
SPIRALS = [matrix([["-1/10", -1], [2, "-1/10"]]), matrix([["-1/10", -2], [1, "-1/10"]])]
# Stable under any switching, though with no common quadratic form.
OSCILLATORS = [matrix([[0, 1], [-2, -1]]), matrix([[0, 1], [-7, -1]])]


def family(*A):
    return Family(dict(enumerate(map(matrix, A))), free_switching(len(A)))


def is_in_short_decimals(P):
    return all(10**6 % x.q == 0 for x in P.entries())


def test_a_dwell_time_keeps_the_switching_from_following_an_unstable_mixture():
    assert flow(SHEARS, Clock(FOREVER)).mixture
    found = flow(SHEARS, Clock(FOREVER), Q(3))
    assert found.verdict.holds and found.verdict.reason.startswith("a quadratic form for each mode")
    ((rows, degree, forms),) = in_blocks(found)
    assert degree == 1
    for P in quadratic_forms(SHEARS, found), [rows.T @ each @ rows for each in forms]:
        for A, new, old in zip(SHEARS, P, P[::-1], strict=True):
            E = expm(3 * in_doubles(A))
            assert is_positive_definite(new) and is_positive_definite(-(A.T @ new + new @ A))
            assert np.linalg.eigvalsh(in_doubles(old) - E.T @ in_doubles(new) @ E).min() > 0
    assert all(map(is_in_short_decimals, forms))


def test_one_form_for_all_modes_stays_short_under_a_dwell_time():
    A = [matrix([[-1, 5], [-1, -1]]), matrix([[-1, 6], [-1, -2]])]
    ((rows, _, (P,)),) = in_blocks(flow(A, Clock(FOREVER), Q(1, 10**200)))
    assert is_in_short_decimals(P)
    P = rows.T @ P @ rows
    assert all(is_positive_definite(-(M.T @ P + P @ M)) for M in A)


def test_a_dwell_time_too_short_to_matter_is_served_by_one_polynomial():
    found = flow(OSCILLATORS, Clock(FOREVER), Q(1, 10**30))
    assert found.verdict.reason == "a positive polynomial of degree 4 decreases along every mode"
    assert [(forms.degree, len(forms.X)) for forms in found.forms] == [(2, 1)]
    assert quadratic_forms(OSCILLATORS, found) is None


def test_a_signal_is_told_as_it_was_proved():
    notes = []
    with progress.shown_by(notes.append):
        found = flow(SPIRALS, Clock(FOREVER), Q(1, 3))
    (first, one), (second, two) = found.signal.runs
    assert found.dwell == Q(1, 3) <= min(one, two) and quadratic_forms(SPIRALS, found) is None
    assert found.verdict.reason == (
        f"repeating mode {first} for {decimal(one)}, then mode {second} for {decimal(two)} "
        f"multiplies some state by at least {decimal(found.signal.factor)} a period"
    )
    period = expm(in_doubles(SPIRALS[second]) * float(two)) @ expm(in_doubles(SPIRALS[first]) * float(one))
    assert 1 < float(found.signal.factor) < abs(np.linalg.eigvals(period)).max()
    assert any("a signal of 2 runs that grows, or a Lyapunov function of degree 2;" in note for note in notes)


def test_a_mode_that_grows_needs_no_search_for_its_signal(monkeypatch):
    monkeypatch.setattr(continuous, "growing", Mock(side_effect=AssertionError))
    assert [mode for mode, _ in flow([matrix(-1), matrix(2)], Clock(FOREVER)).signal.runs] == [1]


def test_a_mixture_still_refutes_when_time_runs_out_for_its_signal(monkeypatch):
    monkeypatch.setattr(continuous, "growing", Mock(side_effect=OutOfTime))
    found = flow([matrix(-1), matrix(0)], Clock(FOREVER))
    assert (found.verdict.holds, found.signal) == (False, None)


@pytest.mark.parametrize(("cap", "has_signal"), [(2, True), (1, False)])
def test_only_a_small_mixture_is_followed_by_a_signal(monkeypatch, cap, has_signal):
    monkeypatch.setattr(continuous, "_FOLLOWED_UP_TO", cap)
    found = flow(SHEARS, Clock(FOREVER))
    assert found.verdict.holds is False and (found.signal is not None) is has_signal


def test_a_system_without_states_is_stable():
    empty = matrix(1).take([], [])
    assert str(flow([empty], Clock(FOREVER)).verdict) == "yes: a quadratic form decreases along every mode"


@pytest.mark.parametrize(("dwell", "degrees"), [(0, [1, 2, 3, 4]), (Q(1, 3), [1, 1, 2])])
def test_an_undecided_verdict_names_the_highest_degree_tried_in_the_largest_block(
    monkeypatch, dwell, degrees
):
    tried = []

    def no_forms(chart, clock, degree=1, dwell=0):
        tried.append((chart.family.size, degree))

    monkeypatch.setattr(continuous, "lyapunov_forms", no_forms)
    monkeypatch.setattr(continuous, "growing", lambda *_: None)
    # A dwell time doubles the inequalities of two modes, from 3 to 6.
    monkeypatch.setattr(quadratic, "fits", lambda size, inequalities: size * inequalities <= 18)
    A = [matrix([[-1, 0, 0], [1, -1, turn], [1, -turn, -s]]) for s, turn in ((1, 1), (2, 3))]
    found = flow(A, Clock(FOREVER), dwell)
    assert (found.verdict.holds, found.dwell) == (None, dwell)
    assert [degree for size, degree in tried if size == 2] == degrees
    assert found.verdict.reason.endswith(f"at 2 states, degrees up to {2 * degrees[-1]} are tried")


@pytest.mark.parametrize(
    ("radius", "factor"),
    [(1.001, "1.00099"), (2.5, "2.4"), (10.7, "10"), (12.34, "12"), (4567, "4500"), (5e50, "4.9e+50")],
)
def test_a_factor_of_growth_is_just_below_the_radius_and_has_two_digits(radius, factor):
    rate = Q(*math.log(radius).as_integer_ratio())
    signal = signals.proved(family(1), [(0, rate)], radius * (1 + 1e-9))
    assert decimal(signal.factor) == factor
    assert (radius / float(signal.factor)) ** 2**signal.squarings > 2


@pytest.mark.parametrize(
    ("pole", "guess"),
    [(0, 1.0), (0, 1 - 1e-13), (0, 1 + 1e-13), (-1, 0.5), (-1, 1.5), (0, 1.001), (1, 3.0), (1, math.inf)],
)
def test_a_signal_that_grows_less_than_was_guessed_is_not_proved(pole, guess):
    assert signals.proved(family(pole), [(0, Q(1))], guess) is None


def test_a_form_that_only_stays_level_proves_nothing():
    assert not decrease_is_proved(conditions(family([[0, 1], [-1, 0]]), 1, 0), [matrix([[1, 0], [0, 1]])])
    assert not decrease_is_proved(conditions(family(1), 1, 0), [matrix(-1)])


@pytest.mark.parametrize(
    "A",
    [
        [[["1/2", 3], [0, 0]], [["-1/2", 1], [0, 0]]],
        [[["1/2", 4], ["-1/16", "1/2"]], [["1/2", -4], ["1/16", "1/3"]]],
    ],
    ids=["a block that vanishes", "far from round"],
)
def test_a_quadratic_form_in_discrete_time_decreases_in_every_mode(A):
    A = list(map(matrix, A))
    (P,) = quadratic_forms(A, enclose(A, free_switching(2), None, Clock(FOREVER)))
    assert is_positive_definite(P) and all(is_positive_definite(P - M.T @ P @ M) for M in A)


def test_a_fraction_that_is_no_decimal_is_written_as_a_fraction():
    assert decimal(Q(1, 3)) == "1/3"


def test_a_word_is_spelled_as_python_reads_it():
    assert spelled([1] * 5 + [0] * 6) == "[1, 1, 1, 1, 1] + [0] * 6"
