"""The steps of the search for the radius: which guesses they take, and which work they skip."""

import json
from dataclasses import replace
from itertools import islice, pairwise, repeat
from unittest.mock import Mock, create_autospec

import flint
import pytest

from exactlss.arbitrary import radius
from exactlss.arbitrary.clock import Clock, OutOfTime
from exactlss.arbitrary.family import Edge, Family, free_switching
from exactlss.arbitrary.polytope import Polytope
from exactlss.arbitrary.words import spelled
from exactlss.common import progress
from exactlss.common.errors import UndecidedError
from tests.matrices import matrix

Q = flint.fmpq
GOLDEN = [[1, 1], [0, 1]], [[1, 0], [1, 1]]
# Its radius is 1/2, which no norm attains.
JORDAN = [["1/2", 1], [0, "1/2"]]


def block(*A, edges=None):
    family = Family(dict(enumerate(map(matrix, A))), edges or free_switching(len(A)))
    return radius._Block(family, radius._Goal(3), Clock(float("inf")))


def loose(*A):
    """A block whose upper bound is still 10."""
    found = block(*A)
    found.polytope = replace(found.polytope, bound=Q(10))
    return found


def enclose(*A, seconds=float("inf")):
    return radius.enclose(list(map(matrix, A)), free_switching(len(A)), 3, Clock(seconds))


@pytest.fixture
def spy(monkeypatch):
    def watch(name):
        monkeypatch.setattr(radius, name, mock := Mock(wraps=getattr(radius, name)))
        return mock

    return watch


@pytest.mark.parametrize(
    ("digits", "lower", "upper", "met"),
    [
        (None, Q(1, 2), Q(99, 100), True),
        (None, Q(99, 100), Q(1), False),
        (None, Q(1), Q(9), True),
        (2, Q(2), Q(202, 100), True),
        (2, Q(2), Q(2021, 1000), False),
        (2, Q(999, 1000), Q(1001, 1000), False),
    ],
)
def test_the_goal_is_a_verdict_and_the_digits(digits, lower, upper, met):
    goal = radius._Goal(digits)
    goal.growth = Mock(rate=lower)
    assert goal.is_met(upper) is met


def test_products_that_vanish_need_no_witness():
    found = enclose([[0, 1], [0, 0]])
    assert (found.growth, found.polytopes, found.shortfall) == (None, [None, None], "")


def test_a_search_tells_its_bounds_and_its_time():
    notes = []
    with progress.shown_by(notes.append):
        found = enclose(*GOLDEN, [[1, 1], [-1, 1]], seconds=0)
    assert notes[-1] == f"the joint spectral radius is {found.interval}; at most 0 s more"
    assert found.shortfall == "the search ended at its cap of 0 s"


def test_a_search_that_ends_has_no_shortfall():
    found = enclose([[1, 2], [0, 1]], [[1, 0], [1, 1]])
    assert float(found.lower) < (2 + 3**0.5) ** 0.5 < float(found.upper) < 1.001 * float(found.lower)
    assert found.shortfall == ""


def test_a_scalar_gets_its_very_radius_before_any_search():
    found = enclose("0.9", "-0.95", seconds=0)
    assert (found.lower, found.upper, found.shortfall) == (Q(95, 100), Q(95, 100), "")


def test_the_cap_reaches_into_the_proof_of_a_polytope(monkeypatch):
    monkeypatch.setattr(
        Polytope, "holds", proofs := create_autospec(Polytope.holds, side_effect=Polytope.holds)
    )
    clock = Clock(float("inf"))
    radius.enclose([matrix([[1, 2], [0, 1]]), matrix([[1, 0], [1, 1]])], free_switching(2), 3, clock)
    assert any(call.args[-1] is clock for call in proofs.call_args_list)


def test_only_the_fastest_of_the_first_cycles_is_proved(spy):
    proofs = spy("proved_growth")
    assert block(*GOLDEN).goal.growth.word == (0, 1) and proofs.call_count == 1


def test_of_equally_fast_cycles_the_shortest_is_the_witness(monkeypatch):
    monkeypatch.setattr(radius, "beam", lambda chart, *_: [(chart.relative(Q(2)), c) for c in [(0, 1), (1,)]])
    assert block(2, -2).goal.growth.word == (1,)


def test_a_polytope_is_grown_before_any_cycle_is_known():
    nodes = radius._FIRST_LENGTH + 1
    ring = block("1/2", edges=[Edge(i, (i + 1) % nodes, 0) for i in range(nodes)])
    assert (ring.cycle, ring.goal.growth) == ((), None)
    ring.polytope = replace(ring.polytope, bound=Q(10))
    list(ring._grown(Q(3, 4)))
    assert ring.polytope.bound == Q(3, 4)


@pytest.mark.parametrize(("shortfall", "most"), [(1, 1 + Q(1, 10**6)), (1.00005, Q(101, 100)), (50, Q(3))])
def test_a_norm_that_was_guessed_too_low_is_raised_until_it_holds(shortfall, most):
    found = block(3)
    polytope = found._ellipsoids(replace(found.chart, maps=found.chart.maps / shortfall))
    assert 3 < polytope.bound < 3 * most


def test_a_norm_that_is_far_off_is_refused():
    found = block(3)
    with pytest.raises(UndecidedError, match="too skewed"):
        found._ellipsoids(replace(found.chart, maps=found.chart.maps / 1e30))


@pytest.mark.parametrize("attempt", ["_try_unit_ball", "_try_one_mode"])
@pytest.mark.parametrize(
    ("bound", "taken"), [(Q(2, 5), False), (Q(3, 2), True), (Q(10), False), (Q(11), False)]
)
def test_a_bound_is_taken_if_it_is_true_and_better(attempt, bound, taken):
    found = loose(JORDAN)
    before = found.polytope
    getattr(found, attempt)(bound)
    assert found.polytope.bound == bound if taken else found.polytope is before
    assert found.polytope.holds_exactly(found.family)


@pytest.mark.parametrize(("cap", "bound"), [(2, 1), (1, 10)])
def test_a_rotation_gets_its_very_radius_up_to_a_size(monkeypatch, cap, bound):
    monkeypatch.setattr(radius, "_UNIT_BALL_UP_TO", cap)
    found = loose([["3/5", "4/5"], ["-4/5", "3/5"]])
    for aim in None, Q(0), Q(1):
        found._try_unit_ball(aim)
    assert found.polytope.bound == bound


@pytest.mark.parametrize(
    ("cap", "slack", "taken"),
    [(2, Q(1, 10**30), True), (1, radius._FINEST, False), (1, 2 * radius._FINEST, True)],
)
def test_only_a_small_mode_is_bounded_past_the_precision_of_doubles(monkeypatch, cap, slack, taken):
    monkeypatch.setattr(radius, "EXACT_UP_TO", cap)
    found, bound = loose(JORDAN), (1 + slack) / 2
    found._try_one_mode(bound)
    assert found.polytope.bound == (bound if taken else 10)
    assert found.polytope.holds_exactly(found.family)


def test_two_modes_get_no_lyapunov_equation(spy):
    equations = spy("witness")
    loose(*GOLDEN)._try_one_mode(Q(5))
    assert not equations.called


def guessing(monkeypatch, result, cycles=()):
    """In place of `grow`, a guess that takes a step, and one more for each cycle that it offers."""
    steps = []

    def grow(chart, bound, cycle, slack, offer):
        steps.append(None)
        yield 1.0
        for rate, walk in cycles:
            offer(chart.relative(rate), walk)
            yield 1.0
        return result

    monkeypatch.setattr(radius, "grow", grow)
    return steps


@pytest.mark.parametrize(("bound", "taken"), [(Q(3, 2), True), (Q(1), False)])
def test_a_grown_polytope_is_taken_only_once_proved(monkeypatch, bound, taken):
    found = loose(JORDAN)
    guessing(monkeypatch, guess := Polytope.quadratic(found.family, bound, [matrix([[1, 0], [0, 1]])]))
    list(found._grown(bound))
    assert (found.polytope is guess) is taken
    found.clock = Clock(0)
    with pytest.raises(OutOfTime):
        list(found._grown(Q(3, 4)))


@pytest.mark.parametrize(("bound", "grown"), [(Q(1), False), (Q(2), False), (Q(3), True), (Q(10), False)])
def test_no_polytope_is_grown_for_a_bound_that_is_hopeless_or_known(monkeypatch, bound, grown):
    found, steps = loose(2), guessing(monkeypatch, None)
    # Even giving up counts as work, or the other searches would never get a turn.
    assert sum(found._grown(bound)) > 0
    assert bool(steps) is grown and found.polytope.bound == 10


@pytest.mark.parametrize(("options", "bound"), [({}, 10), ({"patient": True}, 3)])
def test_a_faster_cycle_is_kept_and_ends_an_impatient_attempt(monkeypatch, options, bound):
    monkeypatch.setattr(radius, "beam", lambda chart, *_: [(chart.relative(Q(1)), (0,))])
    found = loose(1, 2)
    guessing(monkeypatch, replace(found.polytope, bound=Q(3)), [(Q(2), (1,))])
    list(found._grown(Q(3), **options))
    assert (found.goal.lower, found.goal.growth.word, found.polytope.bound) == (2, (1,), bound)


def test_each_search_gets_its_share_of_the_work():
    found, quick, slow = loose(*GOLDEN), repeat(1.0), repeat(3.0)
    found.shares, found.spent = {quick: 1, slow: 6}, {quick: 0, slow: 0}
    assert all(found.advance() for _ in range(30))
    assert found.spent == {quick: 10, slow: 10}


def test_a_block_is_given_up_when_its_searches_have_ended_or_its_bounds_have_met():
    ended, met = loose(*GOLDEN), block(2, 1)
    ended.shares = ended.spent = {iter([1.0]): 1}
    assert [ended.advance(), ended.advance(), met.advance()] == [True, False, False]


@pytest.mark.parametrize(
    ("digits", "rate", "end"),
    [
        (2, Q(2), Q(202, 100)),
        (2, Q(999, 1000), 1),
        (None, Q(1, 2), 1),
        (None, Q(1), None),
        (None, Q(2), None),
    ],
)
def test_the_aim_is_just_short_of_what_would_end_the_search(digits, rate, end):
    goal = radius._Goal(digits)
    goal.rate, goal.growth = rate, Mock(rate=rate)
    assert goal.aim() is None if end is None else rate + (end - rate) * Q(8, 10) < goal.aim() < end


def test_a_cycle_is_weighed_once_and_only_if_it_seems_faster(spy):
    found, weighed = block(1, 2), spy("polished")
    for guess, cycle in (2, (0, 1)), (3, (0, 1)), (3, (1, 0)), (3, (0, 1, 0, 1)):
        found._offer(found.chart, found.chart.relative(Q(guess)), cycle)
        assert weighed.call_count == (guess > 2)
    assert (found.cycle, found.goal.growth.word) == ((1,), (1,))


@pytest.mark.parametrize("growth", [None, Mock(rate=Q(1))])
def test_a_faster_cycle_with_a_weaker_proof_does_not_lower_the_bound(monkeypatch, growth):
    monkeypatch.setattr(radius, "beam", lambda chart, *_: [(chart.relative(Q(2)), (0,))])
    found = block(2, 3)
    monkeypatch.setattr(radius, "proved_growth", lambda *_: growth)
    found._offer(found.chart, found.chart.relative(Q(3)), (1,))
    assert (found.goal.rate, found.goal.lower) == (3, 2)


def attempts(found, monkeypatch, succeeds):
    """The bounds that polytopes are grown for."""
    bounds = []

    def grown(bound, patient=False):
        bounds.append((bound, patient))
        if succeeds(bound):
            found.polytope = replace(found.polytope, bound=bound)
        yield 1.0

    monkeypatch.setattr(found, "_grown", grown)
    return bounds


def test_the_goal_is_tried_again_only_when_it_has_moved(monkeypatch):
    found = loose(*GOLDEN)
    bounds, search = attempts(found, monkeypatch, lambda _: False), found._at_once()
    assert min(islice(search, 5)) > 0 and bounds == [(found.goal.aim(), False)]
    found.cycle = (1, 0)
    next(search)
    found.spent = {search: 0}
    assert len(bounds) == 2 and list(islice(search, 5)) == []


def test_no_polytope_is_grown_for_a_slack_that_doubles_cannot_see(monkeypatch):
    found = loose(*GOLDEN)
    found.goal.digits, bounds = 30, attempts(found, monkeypatch, lambda _: False)
    found.goal.growth = Mock(rate=found.rate)
    next(found._at_once())
    assert radius._FINEST < bounds[0][0] / found.rate - 1 < 2 * radius._FINEST


def test_a_rotation_gets_the_goal_from_the_unit_ball(monkeypatch):
    found = loose([["3/5", "4/5"], ["-4/5", "3/5"]], [[0, 1], [1, 0]])
    attempts(found, monkeypatch, lambda _: False)
    next(found._at_once())
    assert found.polytope.bound == found.goal.aim()


@pytest.mark.parametrize("vertices", [0, 50, 500])
@pytest.mark.parametrize("reach", [Q(0), Q(1, 1000)])
def test_the_gap_narrows_until_doubles_or_an_attempt_fail(monkeypatch, vertices, reach):
    found = loose(*GOLDEN)
    found.polytope, rate = replace(found.polytope, steps=[None] * vertices), found.rate
    bounds = attempts(found, monkeypatch, lambda bound: bound > rate + reach)
    assert len(list(islice(found._by_halves(), 200))) == len(bounds) < 200
    gaps = [10 - rate, *(bound - rate for bound, patient in bounds if patient)]
    assert all(old / 10 < new < old * Q(8, 10) for old, new in pairwise(gaps))
    assert gaps[-1] <= (reach or rate * radius._FINEST) < gaps[-2]


def test_better_quadratic_norms_are_sought_until_they_gain_little():
    # The first mode is a rotation in other units, and the second contracts in those.
    found = loose([["3/5", "40/5"], ["-4/50", "3/5"]], [["9/10", 0], [0, 0]])
    before = found.chart.absolute(found.chart.stretch())
    assert 1 <= len(list(islice(found._rounder(), 20))) < 20
    assert 1 <= found.polytope.bound < Q(1001, 1000) < before


@pytest.mark.parametrize("result", [lambda chart, *_: None, lambda chart, *_: chart])
def test_a_program_that_does_not_help_is_the_last(monkeypatch, result):
    monkeypatch.setattr(radius.quadratic, "improved", result)
    found = loose(*GOLDEN)
    assert len(list(islice(found._rounder(), 5))) == 1 and found.polytope.bound == 10


@pytest.mark.parametrize("n", [1, 30])
def test_beams_grow_wider_and_longer_up_to_a_cap_on_memory(monkeypatch, n):
    found, beams = block(*[[[int(i == j) * k for j in range(n)] for i in range(n)] for k in (1, 2)]), []
    monkeypatch.setattr(radius, "beam", lambda chart, *size: beams.append(size) or [(0, (0,))])
    work = list(islice(found._longer_words(), 50))
    widths, lengths = zip(*beams, strict=True)
    assert len(work) == len(beams) + 1 < 10 and min(work) > 0 and sum(work) < 10
    assert all(old < new for old, new in pairwise(widths)) and lengths[0] < lengths[-1] <= 256
    assert radius._BEAM_ENTRIES / 4 <= widths[-1] * 2 * (n * n + 50) < radius._BEAM_ENTRIES


def test_a_longer_word_raises_the_lower_bound_and_one_mode_needs_none(monkeypatch):
    monkeypatch.setattr(radius, "_FIRST_LENGTH", 1)
    found = block(*GOLDEN)
    assert found.goal.lower == 1 and list(islice(block(2)._longer_words(), 1)) == []
    list(islice(found._longer_words(), 4))
    assert found.goal.growth.word == (0, 1)


@pytest.mark.parametrize("word", [[], [0, 1], [0] * 5, [2] * 6, [0, 1] + [0] * 60 + [1] * 70 + [2]])
def test_a_spelled_word_adds_up_to_the_word(word):
    terms = (term.partition(" * ") for term in spelled(word).split(" + "))
    assert [mode for run, _, count in terms for mode in json.loads(run) * int(count or 1)] == word
    assert len(spelled(word)) < 40
