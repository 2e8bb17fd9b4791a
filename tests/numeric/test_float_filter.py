"""The Kalman filter in floats, against scipy and the exact twin."""

import json
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

import exactlss
from numeric import InputError, NotConfidentWarning, StochasticSystem, System, UndecidedError, kalman_filter

pytestmark = pytest.mark.filterwarnings("error")
RESULTS = ("K", "M", "Qe", "P")


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_RECOGNIZED_DIGITS", "5")


def distance_from_exact(system, found):
    exact = exactlss.kalman_filter(exactlss.to_exact(system), digits=16)
    pairs = [(np.array(getattr(exact, name), float), getattr(found, name)) for name in RESULTS]
    return max(abs(true - ours).max() / (abs(true).max() or 1) for true, ours in pairs)


@pytest.mark.parametrize(
    ("n", "outputs", "radius"), [(1, 1, 3), (3, 2, 0.5), (4, 1, 2), (6, 3, 1), (45, 3, 1.1)]
)
@pytest.mark.parametrize("spread", [1, 1e30])
def test_scipy_agrees_on_random_plants_in_any_units(n, outputs, radius, spread):
    generator = np.random.default_rng(n)
    A, G, C = (generator.normal(size=shape) for shape in [(n, n), (n, 2), (outputs, n)])
    A *= radius / max(abs(np.linalg.eigvals(A)))
    root, units = (
        generator.normal(size=(2 + outputs, 4 + outputs)),
        np.geomspace(spread, 1 / spread, n)[:, None],
    )
    W = root @ root.T
    Q, R, N = W[:2, :2], W[2:, 2:], W[:2, 2:]
    found = kalman_filter(units * A / units.T, units * G, C / units.T, Q, R, N)
    P = solve_discrete_are(A.T, C.T, G @ Q @ G.T, R, s=G @ N)
    Qe = C @ P @ C.T + R
    expected = (A @ P @ C.T + G @ N) @ np.linalg.inv(Qe), P @ C.T @ np.linalg.inv(Qe), Qe, P
    ours = found.K / units, found.M / units, found.Qe, found.P / units / units.T
    for (matrix,), theirs in zip(ours, expected, strict=True):
        assert abs(matrix - theirs).max() <= 1e-9 * abs(theirs).max()


def lossy(**law):
    return StochasticSystem([2, 2], K=[[1, 0]], C=[0, 1], F=[[0, 1]], **law)


@pytest.mark.parametrize(
    "system",
    [
        lossy(p=[0.24, 0.76]),
        lossy(transitions=[[0.2, 0.8], [0.7, 0.3]]),
        lossy(transitions=[[0, 1], [1, 0]]),
        StochasticSystem(2, K=0, C=1),
        StochasticSystem(1, K=[[1e-6, 0]], C=1, F=[[0, 1]]),
        StochasticSystem([[0.5, 1], [0, 0]], K=np.eye(2, 3), C=[[1, 0]], F=[[0, 0, 1]]),
        StochasticSystem([[1, 1], [0, 1]], K=[[0], [1]], C=[[1, 0]], F=0),
        StochasticSystem([[1, 1], [0, 0.5]], K=[[1, 0], [0, 0]], C=[[1, 1]], F=[[0, 1]]),
        StochasticSystem(np.diag([1.001, 1.002]), K=np.eye(2, 3), C=[[1, 1]], F=[[0, 0, 1]]),
        StochasticSystem(
            [[1.1, 0], [1, 0]], K=[[0.7, 0], [0, 0]], C=[[1, 0]], F=[[0, 1]], Qv=[[9, 3], [3, 2]]
        ),
    ],
)
def test_the_exact_twin_agrees(system):
    found = kalman_filter(system)
    assert found.confident and distance_from_exact(system, found) <= 100 * found.error
    assert found.system == system.replace(K=found.K, F=1, Qv=found.Qe)


def test_a_state_that_the_output_gives_away_has_no_error():
    found = kalman_filter([[1.1, 0], [1, 0]], [[0.7], [0]], [[1, 0]], 0.09, 0.49, 0.21)
    assert found.confident and np.allclose(found.K, [[0.3], [0]]) and abs(found.P).max() < 1e-15


@pytest.mark.parametrize("noise", [1e-4, 1e-9, 1e-11, 1e-14, 0])
@pytest.mark.parametrize("turned", [False, True])
def test_towards_the_boundary_it_is_right_or_says_that_it_is_not_sure(noise, turned):
    system = StochasticSystem(np.diag([1, 0.5]), K=[[noise, 0, 0], [0, 1, 0]], C=[[1, 1]], F=[[0, 0, 1]])
    system = system.transformed([[2, 1], [1, 1]]) if turned else system
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = kalman_filter(system)
    except UndecidedError as error:
        assert noise < 1e-4 and "boundary" in str(error)
        return
    assert noise and distance_from_exact(system, found) <= 100 * found.error
    assert [each.category for each in caught] == [NotConfidentWarning] * (not found.confident)
    assert found.confident == (noise >= 1e-4) or noise == 1e-9


@pytest.mark.parametrize(
    ("system", "error", "reason"),
    [
        (
            StochasticSystem(np.diag([2, 0]), K=[[1], [1]], C=[[0, 1]]),
            InputError,
            "not detectable, as the states",
        ),
        (
            StochasticSystem([[3, -1], [2, 0]], K=[[1], [1]], C=[[1, -1]]),
            InputError,
            "not detectable, as the states",
        ),
        (
            StochasticSystem(np.diag([1, 0]), K=[[1], [1]], C=[[0, 1]]),
            UndecidedError,
            "whether the system is detectable",
        ),
        (lossy(p=[0.3, 0.7]), InputError, "not detectable, as mode 0 lasts too long"),
        (lossy(transitions=[[0.3, 0.7], [0.01, 0.99]]), InputError, "mode 0 lasts too long"),
        (lossy(p=[0.25, 0.75]), UndecidedError, "whether the system is detectable"),
        (lossy(transitions=np.eye(2)), InputError, "reducible"),
        (
            StochasticSystem([[[2, 1], [0, 3]], [[3, 0], [2, -2]]], K=[[1], [1]], C=[[1, 1]]),
            UndecidedError,
            "detectable",
        ),
        (StochasticSystem(1, K=0, C=1), UndecidedError, "boundary"),
        (StochasticSystem(0, K=1, C=1), UndecidedError, "boundary"),
        (StochasticSystem([[1, -1], [1, 0]], K=[[0], [0]], C=[[1, 0]]), UndecidedError, "boundary"),
        (StochasticSystem(2, K=1, C=[[1], [1]], F=[[1], [1]]), InputError, "not full rank"),
        (StochasticSystem([2, 0], K=0, C=1, F=[0, 1]), InputError, "not full rank: in mode 0"),
        (
            StochasticSystem(2, K=np.eye(1, 3), C=[[1], [1]], F=np.eye(2, 3, 1) / 1e10),
            UndecidedError,
            "singular",
        ),
    ],
)
def test_the_reason_when_none_is_found(system, error, reason):
    with pytest.raises(error, match=reason):
        kalman_filter(system)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1, 1, 1, 1), "R is missing"),
        ((1, [[1], [1]], 1, 1, 1), "G: expected 1 x 1"),
        ((1, 1, 1, -1, 1), "Q is not positive"),
        ((1, 1, 1, 1, 1, 2), r"\[Q N; N' R\] is not positive"),
        (([1, 1], 1, 1, 1, 1), "one mode"),
        ((System(1, 1, 1),), "needs noise"),
        ((StochasticSystem(0, K=1, C=1), 40), "either"),
        ((exactlss.StochasticSystem(0, K=1, C=1),), "to_float"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        kalman_filter(*arguments)


def test_the_command_in_floats_agrees_with_the_exact_one_and_allows_for_rounding(cli):
    plant = {"A": [[1, 1], [0, 1]], "G": [[1, 0], [0, 1]], "C": [[1, 0]], "Q": [[1, 3], [3, 9]], "R": 2}
    Path("plant.json").write_text(json.dumps(plant))
    Path("rounded.json").write_text(json.dumps(plant | {"Q": [[1, 3], [3, 8.999999999999998]]}))
    exact, run = (
        cli("filter", "plant.json", "--json"),
        cli("filter", "rounded.json", "--json", "--float", "-o", "f.json"),
    )
    assert (run.status, run.json["confident"], run.json["exact"]) == (0, True, False)
    assert "Q is off by rounding" in run.err and cli("filter", "rounded.json").status == 2
    for name in RESULTS:
        ours, true = (np.vectorize(lambda x: float(Fraction(x)))(each.json[name]) for each in (run, exact))
        assert ours == pytest.approx(true, rel=1e-12)
    assert np.array(exactlss.load("f.json").K, float).tolist() == run.json["K"]
    assert "found in floats, and is confident" in cli("filter", "plant.json", "--float").out
    assert cli("filter", "plant.json", "--float", "--certificate", "proof.json").status == 2
