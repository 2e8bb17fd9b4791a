"""Small integer systems on which a float answer would be made of rounding errors."""

import math
import warnings

import numpy as np
import pytest
import scipy.linalg
import scipy.signal

import exactlss
import numeric

REFUSED = (exactlss.InputError, exactlss.UndecidedError)


@pytest.mark.parametrize("time", ["continuous", "discrete"])
@pytest.mark.parametrize("count", [3, 4])
@pytest.mark.parametrize("seed", range(5))
def test_a_multiple_pole_on_the_boundary_is_kept_whole(seed, count, time):
    generator, n = np.random.default_rng(seed), count + 1
    A = np.eye(n, k=1) + np.diag([0] * count + [-0.5]) + np.eye(n) * (time == "discrete")
    lower, upper = (np.eye(n) + np.tril(generator.integers(-1, 2, (n, n)), -1) for _ in range(2))
    T = lower @ upper.T
    back = np.linalg.inv(T).round()
    plant = numeric.System(T @ A @ back, T[:, -1:], back[:1], time=time)
    found = numeric.reduce(plant, tolerance=1e-6)
    assert found.order == n and len(found.singular_values.values) == 1


@pytest.mark.parametrize("gain", [1, 1000])
def test_the_gains_of_a_cascade_do_not_decide_which_poles_are_kept(gain):
    A = np.diag(-np.arange(6.0)) + gain * np.eye(6, k=-1)
    found = numeric.reduce(numeric.System(A, np.eye(6, 1), np.eye(6)[-1:], time="continuous"), tolerance=0.01)
    assert (found.order, len(found.singular_values.values)) == (4, 5)


def test_the_first_iterate_of_a_weak_signal_keeps_its_digits():
    found = numeric.innovation_iterate(numeric.StochasticSystem(0.5, K=[[1e-8, 0]], C=1, F=[[0, 1]]), 1)
    # X is G^2 / Ts, with G = A P and P = 1e-16 / (1 - A^2).
    assert (found.system.C**2 * found.X).item() == pytest.approx(4e-32 / 9, rel=1e-9, abs=0)


def test_a_system_with_noise_is_not_told_from_itself_in_another_basis():
    A = [[0, 0, 0, 0], [0, -0.5, 0, 0], [0, 0, 0, -1], [0, 0, 0, 0]]
    one = numeric.StochasticSystem(A, K=[[2], [1], [0], [0]], C=[[0, 0, 2, 2]])
    A = [[-255, -1268, -656, 513.5], [10, 49, 25, -20.5], [25, 125, 65, -50], [-70, -349, -181, 140.5]]
    two = numeric.StochasticSystem(A, K=[[11], [-1], [0], [3]], C=[[-14, -70, -36, 28]])
    assert exactlss.equivalent(*map(exactlss.to_exact, (one, two)))
    assert numeric.equivalent(one, two).holds is not False


def test_one_noise_gives_two_outputs_no_innovation_of_full_rank():
    A = [[-8, -87.5, 30], [4, 39, -13.5], [9, 85, -29.5]]
    with pytest.raises(REFUSED):
        numeric.innovation_form(
            numeric.StochasticSystem(A, K=[[2], [3], [9]], C=[[1, 9, -3], [-1, -10, 4]], F=[[0], [0]])
        )
    system = numeric.StochasticSystem(
        [[-5.5, -4], [9, 6.5]], K=[[-2], [4]], C=[[2, 1], [7, 4]], F=[[1], [-1]]
    )
    with pytest.raises((*REFUSED, numeric.NotConfidentWarning)), warnings.catch_warnings(action="error"):
        numeric.innovation_iterate(system, 3)


def test_tustins_rule_refuses_a_pole_at_two_over_dt():
    with pytest.raises(REFUSED):
        numeric.discretize(numeric.System([[41, 1], [1, 41]], C=[[1, 0]], time="continuous"), 0.05, "tustin")


def test_a_system_with_no_path_from_input_to_output_needs_no_state():
    A = [[1, 0, 5], [2, -3, 3], [-1, 0, -3]]
    system = numeric.System(A, [[0], [2], [0]], [[1, 0, 0]], time="continuous")
    assert numeric.reduce(system, tolerance=0.01).order == 0


def test_the_table_of_a_white_output_holds_no_rounding_errors():
    A = [[4.25, -2, -4], [1.5, -0.5, -1.5], [3, -1.5, -2.75]]
    white = numeric.StochasticSystem(A=A, C=[[4, -2, -4]], K=[[0.5], [0], [0.5]], Qv=4)
    assert numeric.ho_kalman(numeric.markov_table(white, 8)).dimension == 0
    assert numeric.ho_kalman(numeric.covariance_table(white, 8)).dimension == 0


def test_an_output_that_is_zero_has_no_variance():
    A = [[1, 1.5, -0.5], [-0.5, -0.5, 0.5], [-0.5, -1, 1]]
    silent = numeric.StochasticSystem(A=A, K=[[0], [-1], [-1]], C=[[0, 1, -1]], F=[[0]])
    assert not numeric.covariances(silent).Ts.any()


def test_an_innovation_as_small_as_the_errors_of_its_table_is_doubted():
    A = [[10.5, 10, -2.5], [-1, -1.5, 0.5], [38, 34, -8]]
    one_noise = numeric.StochasticSystem(
        A=A, K=[[-3], [-1], [-17]], C=[[20, 22, -5], [-36, -34, 8]], F=[[1], [2]]
    )
    with warnings.catch_warnings(action="error"), pytest.raises((numeric.NotConfidentWarning, *REFUSED)):
        numeric.covariance_realization(numeric.covariance_table(one_noise, 8))


def test_a_covariance_that_floats_know_poorly_is_not_written_as_zero():
    A = [[17.49999966, -1.49999997], [186.99999626, -15.99999967]]
    system = numeric.StochasticSystem(A=A, K=[[4], [45]], C=[[-11, 1]])
    with pytest.warns(numeric.NotConfidentWarning, match="covariance"):
        table = numeric.covariance_table(system, 2)
    assert table.Tyy.any() and table.yy[(0,)].any()


def test_a_high_pass_filter_has_its_zeros_or_a_doubt():
    for order in range(1, 9):
        plant = numeric.from_transfer(*scipy.signal.butter(order, 10, "high", analog=True))
        with warnings.catch_warnings(record=True, action="always") as doubts:
            zeros = numeric.zeros(plant)
        assert len(zeros) == order and (doubts or abs(zeros).max() < 1e-5)
        assert order > 2 or not doubts


def lags(poles):
    """In series: the input enters the last, and the first is measured."""
    n = len(poles)
    return np.diag(poles) + 0.01 * np.eye(n, k=1), np.eye(n)[:, -1:], np.eye(n)[:1]


@pytest.mark.parametrize("poles", [[0.99, 0.999, 0.99999, 0.99999, 0.99999], [0.99999] * 4 + [0.99]])
def test_slow_lags_in_series_have_their_variance(poles):
    A, B, C = lags(poles)
    system = numeric.StochasticSystem([A], [B], [0 * B], C)
    right = exactlss.covariances(exactlss.to_exact(system, "bits")).Td[0]
    assert numeric.covariances(system).Td.item() == pytest.approx(float(right), rel=1e-6)


@pytest.mark.parametrize("question", [numeric.covariances, numeric.associated_deterministic])
def test_the_covariances_of_a_crowded_companion_form_are_doubted(question):
    A = scipy.linalg.companion(np.poly([0.99, 0.995, 0.999]))
    with pytest.warns(numeric.NotConfidentWarning, match="covariance"):
        question(numeric.StochasticSystem([A], K=[np.eye(3, 1)], C=np.eye(1, 3)))


@pytest.mark.parametrize("method", ["zoh", "tustin"])
@pytest.mark.parametrize("form", [lambda system: system, numeric.dual])
def test_the_first_samples_of_a_stiff_companion_form_keep_their_digits(method, form):
    A = scipy.linalg.companion(np.poly([-1e-4, -1e-2, -1e3, -1e4, -5e4, -1e5]))
    plant = form(numeric.System([A], [np.eye(6, 1)], np.eye(6)[-1:], time="continuous"))
    right = exactlss.discretize(exactlss.to_exact(plant, "bits"), "1/1000", method, digits=80)
    found = numeric.discretize(plant, 1e-3, method)
    for word in (), (0,), (0, 0):
        expected = float(exactlss.markov(right, word)[0])
        assert numeric.markov(found, word).item() == pytest.approx(expected, rel=1e-4, abs=0)


def test_poles_that_a_polynomial_cannot_hold_are_doubted():
    with pytest.warns(numeric.NotConfidentWarning, match="these poles"):
        plant = numeric.from_transfer(poles=[0.9999] * 4, gain=1, dt=0.001)
    with pytest.raises(exactlss.UndecidedError):
        numeric.hinf_norm(plant)
    with warnings.catch_warnings(action="error"):
        numeric.from_transfer(poles=[1, 0.99, 0.5, 0.5], gain=1, dt=0.001)


def test_tustins_feedthrough_is_the_transfer_function_at_two_over_dt():
    den, dt = np.poly([-10, -20, -30, -40, -50]), 1e-4
    observer = numeric.dual(numeric.System([scipy.linalg.companion(den)], [np.eye(5, 1)], np.eye(5)[-1:]))
    sampled = numeric.discretize(observer.replace(time="continuous"), dt, "tustin")
    assert sampled.D.item() == pytest.approx(1 / np.polyval(den, 2 / dt), rel=1e-9, abs=0)


def test_a_chain_of_integrators_is_sampled_to_its_last_term():
    A = np.eye(8, k=1) - 1e-30 * np.eye(8, k=-7)
    sampled = numeric.discretize(
        numeric.System([A], [np.eye(8)[:, -1:]], time="continuous", C=np.eye(1, 8)), 1
    )
    assert sampled.B[0, 0, 0] * math.factorial(8) == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_the_order_in_which_a_cascade_lists_its_states_does_not_matter(seed):
    A, B, C = lags([0.99, 0.999, 0.99999, 0.99999, 0.99999])
    T = np.random.default_rng(seed).permutation(np.eye(5))
    system = numeric.StochasticSystem([T @ A @ T.T], K=[T @ B], C=C @ T.T)
    right = exactlss.covariances(exactlss.to_exact(system, "bits")).Ts[0][0]
    assert numeric.covariances(system).Ts.item() == pytest.approx(float(right), rel=1e-9)


def test_a_variance_that_cancels_to_zero_raises_no_doubt():
    A = [[0.5, 0, 0], [0, 0.5, 0], [3, -1, 0.5]]
    with warnings.catch_warnings(action="error"):
        system = numeric.StochasticSystem(A=A, B=[[0.1], [0.3], [0]], K=[[1], [0], [0]], C=[[0, 0, 1]])
        assert numeric.covariances(system).Td.item() == pytest.approx(0, abs=1e-14)


def test_an_output_with_a_noise_of_its_own_is_not_called_rank_deficient():
    A, B, C = lags([0.99, 0.999, 0.99999, 0.99999, 0.99999])
    system = numeric.StochasticSystem([A], K=[np.hstack([B, 0 * B])], C=C, F=[[0, 1]])
    with pytest.raises(exactlss.UndecidedError, match="rounding errors outweigh"):
        numeric.innovation_iterate(system, 20)


@pytest.mark.parametrize("method", ["zoh", "tustin"])
def test_a_sample_whose_gain_is_off_is_doubted(method):
    outcomes = set()
    for seed, fastest in enumerate(np.logspace(0, 8, 17)):
        basis = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0]
        A = basis @ np.diag([-1e-4, -1, -fastest]) @ basis.T
        plant = numeric.System([A], [np.ones((3, 1))], np.eye(1, 3), time="continuous")
        with warnings.catch_warnings(record=True, action="always") as said:
            sampled = numeric.discretize(plant, 0.1, method)
        before, after = (exactlss.to_exact(each, "bits") for each in (plant, sampled))
        right = -before.C * before.A[0].inv() * before.B[0]
        found = after.C * (after.A[0] ** 0 - after.A[0]).inv() * after.B[0] + after.D
        error = abs(float(found[0] / right[0]) - 1)
        assert error > 1e-8 if said else error < 1e-5
        outcomes.add(bool(said))
    assert outcomes == {True, False}


@pytest.mark.parametrize("method", ["zoh", "tustin"])
@pytest.mark.parametrize("slowest", [0, 0.02, -0.01])
def test_a_stiff_sample_with_no_sure_steady_state_is_right_or_doubted(method, slowest):
    outcomes = set()
    for seed, fastest in enumerate(np.logspace(3, 14, 12)):
        basis = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0]
        plant = numeric.System([basis @ np.diag([slowest, -1, -fastest]) @ basis.T], time="continuous")
        with warnings.catch_warnings(record=True, action="always") as said:
            sampled = numeric.discretize(plant, 1, method)
        outcomes.add(is_doubted := any(each.category is numeric.NotConfidentWarning for each in said))
        if not is_doubted:
            right = exactlss.discretize(exactlss.to_exact(plant.replace(C=np.eye(3)), "bits"), 1, method)
            assert sampled.A[0] == pytest.approx(np.array(right.A[0], float), abs=1e-6)
    assert outcomes == {True, False}


def test_a_lower_triangular_cascade_that_loses_its_slow_pole_is_doubted():
    plant = numeric.System([[-1e15, 0], [1, -0.01]], [[1e15], [0]], [[0, 1]], time="continuous")
    with pytest.warns(numeric.NotConfidentWarning, match="fastest pole"):
        numeric.discretize(plant, 1)


def test_a_stiff_lag_before_an_integrator_is_sampled_without_doubt():
    plant = numeric.System([[0, 1], [0, -1e13]], [[0], [1e13]], [[1, 0]], time="continuous")
    with warnings.catch_warnings(action="error"):
        assert numeric.discretize(plant, 0.5).B[0, :, 0] == pytest.approx([0.5, 1], rel=1e-9)


@pytest.mark.parametrize("method", ["zoh", "tustin"])
@pytest.mark.parametrize("damping", [0.3, 0])
@pytest.mark.parametrize("stiffness", [7.1, 0])
def test_a_velocity_is_sampled_without_doubt(method, damping, stiffness):
    mass = numeric.System([[0, 1], [-stiffness, -damping]], [[0], [1.3]], [[0, 1]], time="continuous")
    with warnings.catch_warnings(action="error"):
        assert numeric.discretize(mass, 1e-4, method).B[0, 1, 0] == pytest.approx(1.3e-4, rel=1e-4)


@pytest.mark.parametrize(("order", "hertz"), [(10, 2e4), (15, 1e3), (8, 1e6)])
def test_an_analog_filter_in_companion_form_has_its_norms_and_its_sample(order, hertz):
    A, B, C, _ = scipy.signal.tf2ss(*scipy.signal.butter(order, 2 * np.pi * hertz, analog=True))
    plant = numeric.System([A], [B], C, time="continuous")
    with warnings.catch_warnings(action="error"):
        assert numeric.discretize(plant, 0.1 / hertz).dimension == order
        assert numeric.h2_norm(plant) ** 2 == pytest.approx(hertz * np.pi / order / np.sin(np.pi / 2 / order))
        assert numeric.hinf_norm(plant) == pytest.approx(1)


@pytest.mark.parametrize("powers", [(20, 40, 0), (0, -40, 0), (-20, 0, -20), (-10, 10, -10)])
@pytest.mark.parametrize("back", [0, 1])
def test_the_zeros_do_not_depend_on_the_units_of_the_states(powers, back):
    plant = numeric.System([[-1, 1, 0], [back, -3, 1], [0, 0, -5]], np.ones((3, 1)), np.ones((1, 3)))
    units = 10.0 ** np.array(powers)
    scaled = plant.replace(A=plant.A * units[:, None] / units, B=units[:, None], C=plant.C / units)
    right = sorted(map(float, exactlss.zeros(exactlss.to_exact(plant))))
    assert numeric.zeros(scaled) == pytest.approx(right)
