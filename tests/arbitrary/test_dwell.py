"""The search for the least dwell time, on systems whose answer is planted."""

import itertools
from unittest.mock import Mock

import flint
import numpy as np
import pytest

from exactlss import InputError, limits
from exactlss.arbitrary import dwell
from exactlss.arbitrary.clock import Clock
from exactlss.arbitrary.continuous import EFFORTS, Flow
from exactlss.arbitrary.enclosure import decimal
from exactlss.arbitrary.family import Edge, free_switching
from exactlss.common import progress
from exactlss.common.verdict import Verdict
from tests.matrices import matrix

Q = flint.fmpq
FREE, FOREVER = free_switching(2), float("inf")


def shifts(n):
    """Either mode wipes out the state in n steps. With one step fewer, the two hand it back and forth, doubled."""
    shift = 2 * np.eye(n, k=1, dtype=int)
    return [matrix(shift.tolist()), matrix(shift.T.tolist())]


@pytest.mark.parametrize("n", [1, 2, 3, 5])
def test_the_least_number_of_steps_is_proved_from_both_sides(n):
    found = dwell.least_steps(shifts(n), FREE, Clock(FOREVER))
    assert (found.lower, found.upper, found.shortfall) == (n, n, "")
    assert found.above.verdict.holds and found.is_stable_freely is (n == 1)
    assert n == 1 or (found.below.dwell, found.below.verdict.holds) == (n - 1, False)


def test_a_mode_that_grows_alone_leaves_no_number_of_steps():
    found = dwell.least_steps([matrix(2), matrix("1/2")], FREE, Clock(FOREVER))
    assert found.in_steps and found.never.word == (0,) and found.is_stable_freely is False


@pytest.mark.parametrize("edges", [free_switching(3), [Edge(0, 1, 0), Edge(1, 0, 2), Edge(0, 0, 1)]])
def test_the_limit_is_on_the_nodes_of_the_automaton(monkeypatch, edges):
    nodes = 1 + max(max(source, target) for source, target, _ in dwell.held_for(edges, 4))
    monkeypatch.setenv(limits.STATES.variable, str(nodes))
    assert dwell.held_for(edges, 4)
    monkeypatch.setenv(limits.STATES.variable, str(nodes - 1))
    with pytest.raises(InputError, match="nodes of the automaton for this dwell time"):
        dwell.held_for(edges, 4)


def test_one_step_is_no_constraint_and_needs_no_automaton(monkeypatch):
    A = [matrix("1/2"), matrix("1/3")]
    monkeypatch.setenv(limits.STATES.variable, "1")
    assert dwell.enclose_held(A, FREE, 1, None, Clock(FOREVER)).verdict.holds


def plant_steps(monkeypatch, least, needs=0):
    """Stable from so many steps on, which takes `needs` seconds to decide. Lists each try's steps and seconds."""
    tries = []

    def decide(A, edges, steps, digits, clock):
        tries.append((steps, clock.seconds))
        return Mock(dwell=Q(steps), verdict=Verdict(steps >= least if clock.seconds >= needs else None, ""))

    monkeypatch.setattr(dwell, "enclose_held", decide)
    return tries


def test_many_steps_take_few_tries_and_no_automaton_much_larger_than_is_needed(monkeypatch):
    for least in [*range(1, 30), 100, 333]:
        tries = plant_steps(monkeypatch, least)
        found = dwell.least_steps(shifts(1), FREE, Clock(FOREVER))
        assert found.lower == found.upper == least
        assert len(tries) <= 4 * least.bit_length() and max(tries)[0] <= least * 3 / 2


@pytest.mark.parametrize("longest", [6, 7, 8])
def test_steps_are_tried_up_to_the_limit_on_the_automaton(monkeypatch, longest):
    monkeypatch.setenv(limits.STATES.variable, str(len(FREE) * longest))
    for least, upper in (longest - 1, longest - 1), (longest, longest), (longest + 1, None):
        tries = plant_steps(monkeypatch, least)
        found = dwell.least_steps(shifts(1), FREE, Clock(FOREVER))
        assert (found.lower, found.upper, bool(found.shortfall)) == (least, upper, upper is None)
        assert max(tries)[0] <= longest


def test_a_number_of_steps_that_is_hard_to_decide_gets_more_time_in_each_turn(monkeypatch):
    tries = plant_steps(monkeypatch, 5, needs=100)
    assert dwell.least_steps(shifts(1), FREE, Clock(FOREVER)).upper == 5
    allowed = sorted({seconds for _, seconds in tries})
    assert all(later == 2 * earlier for earlier, later in itertools.pairwise(allowed))


def test_longer_dwell_times_are_tried_when_the_first_is_undecided(monkeypatch):
    def decide(A, edges, steps, digits, clock):
        return Mock(dwell=Q(steps), verdict=Verdict(steps > 1 or None, ""))

    monkeypatch.setattr(dwell, "enclose_held", decide)
    found = dwell.least_steps(shifts(1), FREE, Clock(FOREVER))
    assert (found.lower, found.upper, found.is_stable_freely) == (1, 2, None)


def test_a_search_in_steps_that_is_out_of_time_says_so(monkeypatch):
    plant_steps(monkeypatch, 5, needs=1)
    assert "cap of 0 s" in dwell.least_steps(shifts(1), FREE, Clock(0)).shortfall


def plant_time(monkeypatch, least, blur=lambda efforts: 0):
    """Stable from this dwell time on, and undecided within the `blur` of it. Lists each try's time and efforts."""
    tries = []

    def decide(A, clock, time, efforts):
        if efforts:
            tries.append((Q(time), efforts))
        is_decided = efforts and abs(time - least) >= blur(efforts)
        return Flow(Verdict(time >= least if is_decided else None, ""), [], time)

    monkeypatch.setattr(dwell, "flow", decide)
    return tries


@pytest.mark.parametrize("digits", [1, 3, 6])
@pytest.mark.parametrize("least", [Q(1, 7000), Q(22, 7), Q(10**9, 7)], ids=str)
def test_a_time_is_enclosed_to_the_digits_asked_for_by_short_decimals(monkeypatch, least, digits):
    tries, notes = plant_time(monkeypatch, least), []
    with progress.shown_by(notes.append):
        found = dwell.least_time([matrix(-1)], digits, Clock(FOREVER))
    assert found.lower < least <= found.upper and not found.shortfall and not found.in_steps
    earlier = [time for time, _ in tries[:-1]]
    lower, upper = max(x for x in earlier if x < least), min(x for x in earlier if x >= least)
    assert found.upper / found.lower <= 1 + Q(1, 10**digits) < upper / lower
    assert len(tries) <= 20 + 6 * digits
    assert all(
        len(decimal(time).split("e")[0].replace(".", "").strip("0")) <= digits + 10 for time, _ in tries
    )
    assert f"trying a dwell time of {decimal(found.upper)}" in notes


def test_the_unit_of_time_changes_only_the_unit_of_the_bounds(monkeypatch):
    bounds = set()
    for speed in Q(1), Q(10**50), Q(1, 10**50):
        plant_time(monkeypatch, Q(22, 7) / speed)
        found = dwell.least_time([matrix(-3) * speed], 2, Clock(FOREVER))
        bounds.add((found.lower * speed, found.upper * speed))
    assert len(bounds) == 1


def test_modes_without_a_trace_have_no_dwell_time():
    found = dwell.least_time([matrix([[0, 1], [-1, 0]])], 2, Clock(FOREVER))
    assert found.never.mixture.weights == [1] and not found.in_steps


def test_greater_efforts_are_made_only_where_the_lesser_decide_nothing(monkeypatch):
    least = Q(22, 7)
    tries = plant_time(monkeypatch, least, lambda efforts: Q(1, 10) if max(efforts) < EFFORTS[3] else 0)
    found = dwell.least_time([matrix(-1)], 4, Clock(FOREVER))
    assert found.lower < least <= found.upper <= found.lower * Q(10001, 10000)
    assert list(dict.fromkeys(max(efforts) for _, efforts in tries)) == list(EFFORTS[:4])
    assert all(EFFORTS[0] in efforts for _, efforts in tries)


def test_bounds_that_no_effort_narrows_are_kept_and_said_to_fall_short(monkeypatch):
    tries = plant_time(monkeypatch, Q(3), lambda _: Q(1, 10))
    found = dwell.least_time([matrix(-1)], 4, Clock(FOREVER))
    assert Q(5, 2) < found.lower <= Q(29, 10) and Q(31, 10) <= found.upper < Q(7, 2)
    assert "neither answer is proved" in found.shortfall
    assert {max(efforts) for _, efforts in tries} == set(EFFORTS)
    assert len({(time, max(efforts)) for time, efforts in tries}) == len(tries)


def test_the_modes_alone_are_judged_within_the_time_of_the_search():
    slow = matrix([["3/5", "8/3"], ["-6/25", "3/5"]]) * (1 - Q(1, 10**12))
    found = dwell.least_steps([slow], free_switching(1), Clock(0))
    assert (found.upper, found.never) == (None, None) and "cap of 0 s" in found.shortfall
