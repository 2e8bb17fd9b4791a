"""Settings that must carry over, the reasons of verdicts, and refusals that name their cause."""

import itertools

import pytest
from sympy import Matrix, Rational

from exactlss import (
    InputError,
    StochasticSystem,
    System,
    dual,
    equivalent,
    feedback,
    markov_table,
    parallel,
    series,
)
from exactlss.common.errors import LimitError
from exactlss.common.scope import TIME_GUESSED
from exactlss.systems.differences import _at_corners, isomorphism
from exactlss.systems.held import Lift
from exactlss.systems.statespace import assuming, held
from exactlss.systems.system import as_system

AFFINE = {"scheduling": "affine"}
ONE = System(2, 1, 1)
TWO_INPUTS, TWO_OUTPUTS = System(2, [[1, 1]], 1), System(2, 1, [[1], [1]])
ALTERNATING = [(0, 1, 0), (1, 0, 1)]
ALWAYS_FIRST = System([2, 3], 1, 1, automaton=[(0, 0, 0)])


@pytest.mark.parametrize(
    ("system", "reason"),
    [
        (System([2, 3], 1, 5, 7), None),
        (System([2, 3], 1, 5, 7, **AFFINE), None),
        (System([2, 3], 1, [5, 5], **AFFINE), "C or D per mode"),
        (System(2, 1, 5, x0=3), "an initial state x0"),
        (System([2, 3], 1, 5, [0, 1], x0=3), "C or D per mode and an initial state x0"),
    ],
)
def test_the_least_lift_says_what_needs_it_and_is_undone(system, reason):
    given = held(system)
    assert given.lift.reason == reason
    assert given.lift.down(given.lifted) == given


def test_a_joint_lift_does_what_either_does():
    for p, q, r, s in itertools.product((False, True), repeat=4):
        assert Lift(p, q) | Lift(r, s) == Lift(p or r, q or s)


def test_a_change_of_basis_moves_x0_and_keeps_the_setting():
    given = held(System(2, 1, 6, x0=5, dt=1))
    T = given.A[0]
    assert given.moved(T, T.inverse()) == held(System(2, 2, 3, x0=10, dt=1))


@pytest.mark.parametrize(
    "call",
    [
        lambda system: markov_table(system, 1),
        lambda system: dual(system),
        lambda system: series(system, ONE),
        lambda system: parallel(ONE, system),
        lambda system: feedback(system),
    ],
)
def test_the_warning_of_an_assumed_output_names_the_line_that_asked(call):
    with pytest.warns(UserWarning, match="there is no C") as caught:
        call(System(2, 1))
    assert [(each.filename, each.lineno) for each in caught] == [(__file__, call.__code__.co_firstlineno)]


def test_the_modes_at_the_corners_are_the_unit_signals(by_definition):
    system = System([2, 3, 5], [1, 4, 9], [7, 1, 2], [1, 2, 3], x0=1, **AFFINE)
    u, modes, signals = [[1], [2], [3], [4]], [1, 0, 2, 1], [[1, 0], [0, 0], [0, 1], [1, 0]]
    corners = as_system(_at_corners(held(system)))
    assert by_definition.outputs(corners, u, modes) == by_definition.outputs(system, u, signals)


@pytest.mark.parametrize(
    ("setting", "change", "modes", "u", "reason"),
    [
        ({}, {"B": [[[1, 1]], [[1, 2]]]}, (1, 0), ((0, 1), (0, 0)), "on the word (1,)"),
        ({}, {"C": [1, 2]}, (0, 1), ((1, 0), (0, 0)), "to an impulse differ along the modes (0, 1)"),
        ({}, {"x0": 1}, (0,), ((0, 0),), "to x0 differ along the modes (0,)"),
        (AFFINE, {"C": [1, 2]}, ((0,), (1,)), ((1, 0), (0, 0)), "impulse differ for some scheduling signals"),
    ],
)
def test_a_difference_comes_with_its_experiment(by_definition, setting, change, modes, u, reason):
    one = System([2, 3], [[1, 1]], 1, **setting)
    two = one.replace(**change)
    verdict = equivalent(one, two)
    assert verdict.experiment == (modes, u) and verdict.reason.endswith(reason)
    assert by_definition.outputs(one, u, modes)[-1] != by_definition.outputs(two, u, modes)[-1]


def test_an_experiment_has_no_impulse_that_x0_would_cancel(by_definition):
    # Two steps on, the impulse adds 1 to the difference, and x0 takes 1 away.
    A, C = [[0, 1, 0], [0, 0, 1], [0, 0, 0]], [[1, 0, 0]]
    one, two = System(A, [[0], [1], [0]], C), System(A, [[0], [0], [0]], C, x0=[[0], [0], [1]])
    modes, u = equivalent(one, two).experiment
    assert by_definition.outputs(one, u, modes)[-1] != by_definition.outputs(two, u, modes)[-1]


@pytest.mark.parametrize(
    ("first", "second", "reason"),
    [
        ({}, {"automaton": None}, "their graphs differ"),
        ({"time": "continuous"}, {}, "in continuous time a mode also lasts"),
    ],
)
def test_agreement_on_the_allowed_words_says_why_it_does_not_decide(first, second, reason):
    one = ALWAYS_FIRST.replace(**first)
    verdict = equivalent(one, one.replace(A=[2, 4], **second))
    assert verdict.holds is None and reason in verdict.reason


def test_the_copies_of_the_state_at_the_nodes_count_against_the_limit(monkeypatch):
    one = System([[[1, 0], [0, 2]]] * 2, [[1], [1]], [[1, 1]], automaton=ALTERNATING)
    two = one.replace(D=1)
    monkeypatch.setenv("EXACTLSS_MAX_STATES", "4")
    assert equivalent(one, two).holds is False
    monkeypatch.setenv("EXACTLSS_MAX_STATES", "3")
    with pytest.raises(LimitError, match="states times that of the graph's nodes is 4,"):
        equivalent(one, two)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (ONE, ONE.replace(dt=2), {"dt": 2}),
        (ONE.replace(time="continuous"), System([2, 3], 1, 1), {"time": "continuous"}),
        (ONE.replace(dt=2), System([2, 3], 1, 1, **AFFINE), {"dt": 2, **AFFINE}),
        (ONE, System([2, 3], 1, 1, p=["1/4", "3/4"]), {"p": (Rational(1, 4), Rational(3, 4))}),
    ],
)
def test_a_connection_has_the_setting_that_either_part_states(first, second, expected):
    for whole in (series(first, second), series(second, first)):
        assert {name: getattr(whole, name) for name in expected} == expected


def test_the_dual_allows_the_reversed_words(by_definition):
    edges = [(0, 1, 0), (1, 2, 1), (2, 0, 2)]
    backwards = dual(System([2, 3, 5], 1, 1, automaton=edges)).automaton
    assert by_definition.paths(backwards, 3) == sorted(word[::-1] for word in by_definition.paths(edges, 3))


def test_the_dual_runs_a_chain_backwards():
    # Its stationary law is uniform, so the reversed chain is the transposed one.
    P = Matrix([[1, 2, 0], [0, 1, 2], [2, 0, 1]]) / 3
    assert dual(System([2, 3, 5], 1, 1, transitions=P)).transitions == P.T


@pytest.mark.parametrize(
    ("connect", "arguments", "message"),
    [
        (series, (3, ONE), "^the first system"),
        (series, (ONE, 3), "^the second system"),
        (feedback, (3,), "^the first system"),
        (series, (System([2, 3], 1, 1, automaton=ALTERNATING), ALWAYS_FIRST), "differ in automaton$"),
        (parallel, (ONE, TWO_INPUTS), "numbers of inputs differ: 1 and 2"),
        (parallel, (TWO_OUTPUTS, ONE), "numbers of outputs differ: 2 and 1"),
        (feedback, (ONE, None, 2), "sign: expected 1 or -1, found 2"),
        (feedback, (ONE, None, True), "sign: expected 1 or -1, found True"),
        (feedback, (ONE, TWO_OUTPUTS), "the loop returns 2 signals to 1 input$"),
        (feedback, (System([2, 3], 1, 1, [0, -1]),), "not well posed in mode 1:"),
        (feedback, (System([2, 3], 1, 1, -1, **AFFINE),), "not well posed where the signals are 0:"),
        # The gain of this loop is 1 / (1 + p), though no two scheduled matrices are multiplied.
        (feedback, (ONE.replace(D=1), System([2, 3], 1, 1, [0, 1], **AFFINE)), "would not be affine"),
        (dual, (System([2, 3], 1, 1, transitions=[[0, 1], [0, 1]]),), "not irreducible"),
    ],
)
def test_a_refused_connection_names_its_cause(connect, arguments, message):
    with pytest.raises(InputError, match=message):
        connect(*arguments)


CHAIN = Matrix([[1, 1], [2, 0]]) / 2
NOISY = StochasticSystem(["1/2", "1/3"], B=1, K=2, C=[3, 5], D=[0, 1], transitions=CHAIN, dt=2, x0=7)


def test_a_system_with_noise_keeps_its_chain_and_its_start():
    assert (NOISY.replace(K=4).transitions, NOISY.replace(K=4).x0) == (CHAIN, Matrix([7]))
    T = held(ONE).A[0]
    assert held(NOISY).moved(T, T.inverse()) == held(NOISY.replace(B=2, K=4, C=["3/2", "5/2"], x0=14))


@pytest.mark.parametrize(("law", "kept"), [({"transitions": CHAIN},) * 2, ({"p": ["1/4", "3/4"]}, {})])
def test_the_part_that_the_input_drives_has_its_outputs_per_mode_and_the_forbidden_words(law, kept):
    given = held(NOISY.replace(**law))
    expected = System(["1/2", "1/3"], 1, [3, 5], [0, 1], dt=2, **kept)
    assert given.driven(given.noisy.driven_by_input()) == held(expected)


def test_a_stack_of_one_mode_is_undone():
    lift = Lift(stacked=True)
    assert lift.down(lift.up(held(ONE))) == held(ONE)


def test_an_output_is_assumed_only_without_a_c():
    assert held(System(2, 1)).output_is_assumed and not held(ONE).output_is_assumed


def test_x0_tells_systems_apart_on_the_allowed_words(by_definition):
    one = ALWAYS_FIRST.replace(x0=1)
    two = one.replace(x0=2)
    modes, u = equivalent(one, two).experiment
    assert set(modes) == {0}
    assert by_definition.outputs(one, u, modes)[-1] != by_definition.outputs(two, u, modes)[-1]


def test_a_mode_is_not_counted_as_a_node(monkeypatch):
    one = System([2, 3], 1, 1, automaton=[(0, 0, 1)])
    monkeypatch.setenv("EXACTLSS_MAX_STATES", "1")
    assert equivalent(one, one.replace(D=1)).holds is False


def test_no_forbidden_word_is_given_against_an_isomorphism():
    found = isomorphism(held(ALWAYS_FIRST), held(ALWAYS_FIRST.replace(B=[1, 2])))
    assert (found.holds, found.word) == (False, None)


def test_a_guessed_time_base_stays_a_guess_in_a_connection():
    guessed, switched = assuming(ONE, TIME_GUESSED), System([2, 3], 1, 1)
    for whole in (series(guessed, switched), parallel(switched, guessed)):
        assert held(whole).assumed == (TIME_GUESSED,)
