"""What the float twin makes of a transfer function, beside the exact side, and its norms at the boundary."""

import warnings

import numpy as np
import pytest
import scipy.linalg
import scipy.signal

import exactlss
import numeric

FORMS = [
    {"poles": [[-1, 2], [-1, -2]], "gain": 3},
    {"zeros": -1, "poles": [-1 + 2j, -1 - 2j, -4], "gain": 3},
    {"num": [[1, 2]], "den": [[1, 3]]},
    {"num": [[1, 2], [0, 5]], "den": [1, 3, 1]},
    {"num": [[[1], [1, 0]]], "den": [[[1, 2], [1, 3]]]},
]


@pytest.mark.parametrize("form", FORMS)
def test_both_twins_read_the_same_transfer_function(form):
    assert numeric.equivalent(
        numeric.from_transfer(**form), exactlss.to_float(exactlss.from_transfer(**form))
    )


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ({"num": [1], "den": [1, 2], "gain": 3}, "found num and den and gain"),
        ({"den": [1, 2], "poles": [1], "gain": 3}, "found den and poles and gain"),
        ({"poles": [1j], "gain": 1}, "poles: a complex one lacks its conjugate"),
        ({"poles": ["a"], "gain": 1}, "poles.*found text"),
        ({"poles": [1], "gain": [1, 2]}, "gain: expected 1 x 1"),
        ({"num": [None], "den": [1, 2]}, "num, entry"),
        ({"num": [[[1]], 2], "den": [1, 2]}, "a row for each output"),
        ({"num": [[1, 2], [3, 4]], "den": [[1, 2], [3, 4]]}, "a row for each output"),
    ],
)
def test_no_part_of_a_transfer_function_is_ignored_or_misread(form, message):
    with pytest.raises(numeric.InputError, match=message):
        numeric.from_transfer(**form)


@pytest.mark.parametrize(("time", "pole"), [("discrete", 1 - 1e-15), ("continuous", -1e-15)])
def test_a_peak_at_a_pole_within_rounding_of_the_boundary_is_not_confident(time, pole):
    system = numeric.System([[pole, 0], [1, -0.5]], [[1], [0]], [[0, 1]], time=time)
    with pytest.warns(numeric.NotConfidentWarning, match="infinite"):
        numeric.hinf_norm(system)


def test_the_units_of_a_state_do_not_hide_that_a_switched_system_grows():
    system = numeric.System([[[0.9, 1], [0, 0.2]], [[1.3, 0], [0, 0.1]]], [[1], [0]], [[1, 0]])
    with pytest.warns(UserWarning, match="discount"):
        norms = [numeric.h2_norm(system.transformed(np.diag([1, unit]))) for unit in (1, 1e-170)]
    assert norms[1] == pytest.approx(norms[0])


def test_a_period_may_come_as_an_array_of_one_number():
    sampled = numeric.discretize(numeric.System(-1, 1, 1, time="continuous"), np.array([0.1]))
    assert sampled.A.item() == pytest.approx(np.exp(-0.1))


@pytest.mark.slow
@pytest.mark.parametrize("is_sheared", [False, True])
def test_a_stiff_chain_of_lags_has_no_zeros_or_else_a_doubt(is_sheared, recwarn):
    warnings.simplefilter("always")
    random = np.random.default_rng(0)
    for _ in range(400):
        n = random.integers(3, 8)
        rates = 2.0 ** random.integers(-10, 13, n) if is_sheared else 10 ** random.uniform(-3, 4, n)
        A, T = np.diag(rates[1:], -1) - np.diag(rates), np.eye(n)
        T[tuple(random.choice(n, 2, replace=False))] = is_sheared
        system = numeric.System(T @ A @ np.linalg.inv(T), T[:, :1] * rates[0], np.linalg.inv(T)[-1:])
        recwarn.clear()
        ((num,),) = numeric.transfer_function(system).num
        assert (is_sheared and recwarn) or num.tolist() == pytest.approx([rates.prod()], rel=1e-3)


def test_the_command_says_whether_floats_are_confident(cli):
    for gap, is_confident in (("1/4", True), ("1e-14", False)):
        exactlss.save(
            exactlss.System(A=[["1/2", 0], [0, f"1/2 + {gap}"]], B=[[1], [1]], C=[[1, 1]]), "s.json"
        )
        facts = cli("transfer", "s.json", "--float", "--json").json
        assert (facts["confident"], not facts.get("warnings")) == (is_confident, is_confident)


def test_a_zero_that_rounding_makes_is_doubted_since_no_gain_goes_with_it():
    rates, T = np.array([512, 256, 2048, 8, 1 / 128, 1]), np.eye(6)
    T[4, 2] = 1
    A = T @ (np.diag(rates[1:], -1) - np.diag(rates)) @ np.linalg.inv(T)
    with warnings.catch_warnings(record=True, action="always") as doubts:
        found = numeric.zeros(numeric.System(A, T[:, :1] * 512, np.eye(6)[-1:]))
    assert doubts or not len(found)


@pytest.mark.parametrize(("order", "cutoff"), [(4, 0.005), (4, 0.01), (5, 0.03), (6, 0.002), (5, 0.001)])
@pytest.mark.parametrize("name", ["h2_norm", "hinf_norm"])
@pytest.mark.filterwarnings("ignore:Badly conditioned")
def test_a_norm_of_a_filter_in_companion_form_is_right_or_doubted(order, cutoff, name):
    system = numeric.System(*scipy.signal.tf2ss(*scipy.signal.butter(order, cutoff)), dt=1)
    with warnings.catch_warnings(record=True, action="always") as doubts:
        found = float(getattr(numeric, name)(system))
    assert bool(doubts) == (cutoff < 0.005)
    assert doubts or found == pytest.approx(
        float(getattr(exactlss, name)(exactlss.to_exact(system)).upper), rel=1e-6
    )


@pytest.mark.filterwarnings("error")
def test_the_highest_ripple_of_an_elliptic_filter_is_found():
    system = numeric.System(*scipy.signal.tf2ss(*scipy.signal.ellip(4, 1, 60, 0.005)), dt=1)
    assert numeric.hinf_norm(system) == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("dt", [2.5e-4, 2e-4, 5e-5, 2e-5])
def test_a_pendulum_that_is_sampled_fast_has_its_regulator(dt):
    plant = [[0, 1, 0, 0], [0, -0.18, 2.67, 0], [0, 0, 0, 1], [0, -0.45, 31.2, 0]], [[0], [1.82], [0], [4.55]]
    A, B, *_ = scipy.signal.cont2discrete((*map(np.array, plant), np.eye(1, 4), 0), dt)
    found = numeric.lqr(A, B, np.eye(4), 1, time="discrete")
    assert found.P[0] == pytest.approx(scipy.linalg.solve_discrete_are(A, B, np.eye(4), 1), rel=1e-5)


@pytest.mark.filterwarnings("error")
def test_a_system_that_cancels_has_no_state_and_draws_no_doubt():
    A = [[-3, 1, 2, -1], [-1, -2, 1, 1], [0, 0, -2, 1], [0, 0, -2, -3]]
    hidden = numeric.System(A, [[1], [2], [0], [0]], [[0, 0, 1, 1]], time="continuous")
    assert numeric.reduce(hidden, tolerance=1e-6).order == 0
    slow = numeric.System(A=0.999, B=0.001, C=1)
    assert numeric.hankel_distance(slow, slow).hankel < 1e-12
