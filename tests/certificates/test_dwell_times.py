"""Dwell times: the graph of held modes against its definition, and certificates that are worked out here."""

import itertools

import pytest

from exactlss import check_certificate
from exactlss.certificates.checks.arbitrary import held_graph, is_cycle
from exactlss.certificates.checks.reading import Unreadable

EDGES = [(0, 0, 0), (0, 1, 1), (1, 0, 1), (1, 1, 2)]


def closes(word):
    """Whether some closed walk along EDGES spells it."""
    return any(
        all(edge in EDGES for edge in zip(nodes, nodes[1:] + nodes[:1], word, strict=True))
        for nodes in itertools.product((0, 1), repeat=len(word))
    )


@pytest.mark.parametrize("steps", [2, 3, None])
def test_the_cycles_of_the_held_graph_are_the_allowed_ones_whose_runs_are_long_enough(steps):
    graph = held_graph(EDGES, steps)
    for word in (word for length in range(1, 6) for word in itertools.product(range(3), repeat=length)):
        # The middle one of three periods shows each run in full.
        runs = [len(list(run)) for _, run in itertools.groupby(word * 3)][1:-1]
        is_held = not runs or (steps is not None and min(runs) >= steps)
        assert is_cycle(list(word), graph) == (is_held and closes(word)), word


@pytest.mark.parametrize(("steps", "nodes"), [(None, 2 * 3), (5, 2 * 3 * 5)])
def test_each_node_with_each_mode_and_count_is_held_against_the_limit(steps, nodes, monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_STATES", str(nodes))
    assert max(max(edge[:2]) for edge in held_graph(EDGES, steps)) == nodes - 1
    monkeypatch.setenv("EXACTLSS_MAX_STATES", str(nodes - 1))
    with pytest.raises(Unreadable, match=f"states: {nodes} is past the limit"):
        held_graph(EDGES, steps)


# The square of each mode is zero, but taken in turns they double the state in each step.
SHIFTS = {"version": 2, "A": [[[0, 2], [0, 0]], [[0, 0], [2, 0]]]}
VANISHES = {"parts": [None], "polytopes": [None]}
GROWS = {
    "parts": [None],
    "polytopes": [{"bound": "2", "seeds": [[[1, 0], [0, 1]]], "steps": [], "covers": [[[0, 1]]] * 2}],
    "growth": {"block": 0, "rate": "2", "word": [0, 1], "X": [[0, 0], [0, -1]]},
}
YES = {"arbitrary": True, "lower": "0", "upper": "0", "word": None}
NO = {"arbitrary": False, "lower": "2", "upper": "2", "word": [0, 1]}


def checked(claims, witnesses, system=SHIFTS):
    head = {"version": 2, "kind": "stability", "system": system, "claims": claims}
    return check_certificate(head | witnesses)


@pytest.mark.parametrize("steps", range(4))
def test_the_shifts_are_stable_from_two_steps_on(steps):
    asked = {"dwell_time": steps}
    assert checked(YES | asked, VANISHES).holds is (steps >= 2)
    assert checked(NO | asked, GROWS).holds is (steps < 2)


@pytest.mark.parametrize("below", [{}, {"dwell_time": "0"}, {"dwell_time": "1"}])
def test_the_least_dwell_time_is_a_step_past_one_that_fails(below):
    sides = {"below": GROWS | below, "above": VANISHES | {"dwell_time": "2"}}
    for lower in "123":
        assert checked({"arbitrary": False, "dwell": [lower, "2"]}, sides).holds is (lower == "2")


@pytest.mark.parametrize(
    ("time", "reason"),
    [
        ("-1", "dwell_time is negative"),
        ("5/2", "dwell_time is no whole number of steps"),
        ("long", 'dwell_time: "long" is no rational'),
    ],
)
def test_a_dwell_time_that_makes_no_sense_is_named(time, reason):
    assert checked(YES | {"dwell_time": time}, VANISHES).reason.startswith(reason)


def test_an_unstable_mixture_of_stable_modes_does_not_show_that_no_dwell_time_suffices():
    system = {"version": 2, "A": [[[-1, 3], [0, -1]], [[-1, 0], [3, -1]]], "time": "continuous"}
    # Their mean has the eigenvalue 1/2, for the vector (1, 1).
    mixture = {"parts": [None], "mixture": {"block": 0, "weights": ["1/2"] * 2, "X": [[-1, -1], [-1, -1]]}}
    assert checked({"arbitrary": False, "dwell": ["0", None]}, {"below": mixture}, system)
    refused = checked({"arbitrary": False, "dwell": None}, {"never": mixture}, system)
    assert refused.reason == "never needs a mode that is not stable"
