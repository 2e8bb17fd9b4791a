"""A result that is wrong only where its units make it small is caught, and rounding errors there are not."""

import numpy as np
import pytest
import scipy.linalg
import scipy.signal

from exactlss import StochasticSystem, System
from exactlss.testing import assert_equivalent, assert_isomorphic, assert_solves

RESONATOR = System([[0, 1], [-4 * 10**8, -200]], [[0], [1]], [[1, 0]], time="continuous")
UNSTABLE = System([[1, 0], [0, -2]], [[10**7], [1]], [[1, 1]], time="continuous")
SLOW = System([["-1e-6", 0], [0, -1000]], [["1e-9"], [1]], [[10**9, 1]], time="continuous")
PAIR = System([["1/2", 0], [0, "1/4"]], [[1], [1]], [[1, 1]])
TINY_T = np.diag([1e-9, 1])
MOVED = PAIR.transformed([["1e-9", 0], [0, 1]])


def variances(A, Q):
    return [scipy.linalg.solve_continuous_lyapunov(A, -Q)]


def regulator(A, B, Q, R):
    P = scipy.linalg.solve_continuous_are(A, B, Q, R)
    return [B.T @ P / R]


def hold(A, B, C, D, dt):
    return scipy.signal.cont2discrete((A, B, C, D), dt)[:4]


@pytest.mark.parametrize(
    ("job", "function", "systems", "given", "part", "origin"),
    [
        ("lyapunov", variances, [RESONATOR], {"Q": [[0, 0], [0, 1]]}, 0, 0),
        ("lqr", regulator, [UNSTABLE], {"Q": [["1e-14", 0], [0, 100]], "R": 1}, 0, 0),
        ("discretize", hold, [SLOW], {"dt": "0.001"}, 0, 1),
        ("discretize", hold, [SLOW], {"dt": "0.001"}, 1, 0),
        ("isomorphism", lambda one, two: [TINY_T.copy()], [PAIR, MOVED], {}, 0, 0),
    ],
)
def test_a_small_entry_must_be_within_a_hundredth_of_itself(job, function, systems, given, part, origin):
    def times(factor):
        def changed(*arguments):
            result = function(*arguments)
            result[part][0, 0] = origin + factor * (result[part][0, 0] - origin)
            return result if len(result) > 1 else result[0]

        return changed

    assert_solves(job, times(1.005), *systems, **given)
    for factor in (1.02, 0, -1):
        with pytest.raises(AssertionError, match=r"is wrong in the entry \[0, 0\], on its own scale"):
            assert_solves(job, times(factor), *systems, **given)


def test_an_entry_that_only_cancels_or_is_as_small_as_rounding_is_not_judged_alone():
    plant = System([[-1, 0], [0, -1]], C=[[1, 0]], time="continuous")
    for Q, error in ([[1, "1e-10"], ["1e-10", 1]], 1e-9), ([["1e-16", 0], [0, 1]], 1e-10):
        assert_solves("lyapunov", lambda A, Q, error=error: Q / 2 + error, plant, Q=Q)


@pytest.mark.parametrize(("time", "rest"), [("continuous", 0), ("discrete", 1)])
def test_a_slow_zero_beside_a_fast_pole_must_be_on_the_right_side(time, rest):
    # With D = 1 the zeros are the eigenvalues of A - B C, which is triangular.
    zeros = np.array([rest - 2.0**-12, -(2.0**20)])
    system = System(
        [[f"{4096 * rest + 4095}/4096", 1], [1, 1 - 2**20]], [[1], [1]], [[1, 1]], [[1]], time=time
    )
    assert_solves("zeros", lambda *_: np.add(zeros, [1e-7, 1e-4]), system)
    with pytest.raises(AssertionError, match="the zeros are wrong"):
        assert_solves("zeros", lambda *_: np.add(zeros, [2.0**-11, 0]), system)


def test_the_small_gain_for_a_drifting_bias_must_have_the_right_sign():
    drift = StochasticSystem([[["0.9999999"]]], K=[[["5e-7", 0]]], C=[[1]], F=[[0, 1]], Qv=[[1, 0], [0, 1]])
    a = 0.9999999
    P = max(np.roots([1, 1 - a * a - 25e-14, -25e-14]))
    K = a * P / (P + 1)
    assert_solves("riccati", lambda *_: (K, P + 1), drift, lti=True)
    with pytest.raises(AssertionError, match="the response C A"):
        assert_solves("riccati", lambda *_: (-K, P + 1), drift, lti=True)


@pytest.mark.parametrize("is_dual", [False, True])
@pytest.mark.parametrize("part", ["A", "C", "D"])
def test_an_output_or_input_in_small_units_is_compared_too(part, is_dual):
    right = {
        "A": np.diag([0.5, -0.25]),
        "B": np.ones((2, 1)),
        "C": np.diag([1, 1e-10]),
        "D": np.array([[1], [1e-10]]),
    }

    def system(factor):
        A, B, C, D = (right | {part: right[part] * [[1], [factor]]}).values()
        return (A.T, C.T, B.T, D.T) if is_dual else (A, B, C, D)

    assert_equivalent(system(1.001), system(1))
    with pytest.raises(AssertionError, match="the Markov parameter of the word"):
        assert_equivalent(system(-1), system(1))


def test_a_given_change_of_basis_must_be_right_in_its_small_rows():
    # The output does not see the first state, so only the equation for B shows its row of T.
    hidden = PAIR.replace(C=[[0, 1]])
    moved = hidden.transformed([["1e-9", 0], [0, 1]])
    assert_isomorphic(moved, hidden, T=TINY_T)
    with pytest.raises(AssertionError, match="T is no isomorphism: for B"):
        assert_isomorphic(moved, hidden, T=TINY_T * [-1, 1])


@pytest.mark.parametrize("angle", np.arange(1, 9) / 10)
def test_a_channel_that_the_expected_system_owes_to_rounding_is_not_judged(angle):
    A, B, D = np.diag([-1.0, -100]), np.eye(2, 1), np.zeros((2, 1))
    U = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    assert_equivalent((A, B, np.eye(2), D), (U.T @ A @ U, U.T @ B, U, D))


@pytest.mark.parametrize("dt", [10, 20])
def test_a_sample_need_not_be_nearer_than_the_exact_one_is_enclosed(dt):
    assert_solves(
        "discretize", hold, System([[-7, 0], [0, -9]], [[1], [1]], [[1, 1]], time="continuous"), dt=dt
    )


def test_a_small_entry_of_a_gain_without_states_is_compared():
    A, B, C = np.zeros((0, 0)), np.zeros((0, 2)), np.zeros((1, 0))
    with pytest.raises(AssertionError, match="which is D"):
        assert_equivalent((A, B, C, [[1, 2e-10]]), (A, B, C, [[1, 1e-10]]))
