"""The Kalman filter, against closed forms, scipy and the filter's own recursion in floats."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import sympy
from sympy import Matrix, Rational, sqrt

import exactlss
from exactlss import InputError, StochasticSystem, UndecidedError, as_typed, kalman_filter


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_RECOGNIZED_DIGITS", "20")


def floats(matrix):
    return np.array(matrix, float)


@pytest.mark.parametrize("digits", [5, 200])
def test_a_random_walk(digits):
    # ControlSystems.jl pull request 173.
    found, K = kalman_filter(1, 1, 1, 1, 1, digits=digits), (sqrt(5) - 1) / 2
    assert not found.exact and found.radius <= Rational(1, 10**digits)
    for (matrix,), true in zip((found.K, found.M, found.P, found.Qe), (K, K, 1 + K, 2 + K), strict=True):
        assert abs(matrix[0] - true.n(300)) <= found.radius


def test_a_state_that_a_minimal_form_drops_keeps_its_gain():
    # python-control issue 1173.
    found = kalman_filter(A=[["0.5", 1], [0, 0]], G=sympy.eye(2), C=[[1, 0]], Q=sympy.eye(2), R=1)
    assert floats(found.K[0]).ravel() == pytest.approx([0.34232921921324541, 0], abs=1e-15)
    assert floats(found.P[0]) == pytest.approx(np.diag([2.1711646096066227, 1]), abs=1e-15)


@pytest.mark.parametrize(
    ("n", "outputs", "radius"), [(1, 1, 3), (3, 2, 0.5), (4, 1, 2), (6, 3, 1), (12, 2, 1.3), (24, 3, 1.1)]
)
def test_scipy_agrees_on_random_plants(n, outputs, radius, monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_STOCHASTIC_STATES", "10")
    generator = np.random.default_rng(n)
    A, G, C = (generator.normal(size=shape) for shape in [(n, n), (n, 2), (outputs, n)])
    A *= radius / max(abs(np.linalg.eigvals(A)))
    root = generator.integers(-3, 4, (2 + outputs, 4 + outputs))
    W = root @ root.T
    Q, R, N = W[:2, :2], W[2:, 2:], W[:2, 2:]
    found = kalman_filter(*map(as_typed, (A, G, C, Q, R, N)))
    P = scipy.linalg.solve_discrete_are(A.T, C.T, G @ Q @ G.T, R, s=G @ N)
    Qe = C @ P @ C.T + R
    expected = (A @ P @ C.T + G @ N) @ np.linalg.inv(Qe), P @ C.T @ np.linalg.inv(Qe), Qe, P
    for (ours,), theirs in zip((found.K, found.M, found.Qe, found.P), expected, strict=True):
        assert abs(floats(ours) - theirs).max() <= 1e-9 * abs(theirs).max()


def test_a_plant_beyond_doubles_needs_no_dense_equations(monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_STOCHASTIC_STATES", "10")
    # Without state noise the filter mirrors each unstable pole, and Qe is the square of their product.
    poles = range(2, 13)
    found = kalman_filter(sympy.diag(*poles), sympy.zeros(11, 1), [[1] * 11], 1, 1)
    assert abs(found.Qe[0][0] - sympy.factorial(12) ** 2) <= (found.radius or 0)


@pytest.mark.parametrize("law", [{"p": ["1/4", "3/4"]}, {"transitions": [["0.3", "0.7"], ["0.1", "0.9"]]}])
@pytest.mark.parametrize("n", [2, 11])
def test_lost_packets_against_the_recursion_on_joint_moments(law, n):
    generator = np.random.default_rng(0)
    A, C = np.round(generator.normal(size=(n, n)), 2), np.round(generator.normal(size=(2, n)), 2)
    A = np.round(A * 1.05 / max(abs(np.linalg.eigvals(A))), 2)
    K, F = np.eye(n, n + 2), np.eye(2, n + 2, n)
    parts = {"A": [A, A], "K": K, "C": [0 * C, C], "F": F}
    found = kalman_filter(StochasticSystem(**{name: as_typed(part) for name, part in parts.items()}, **law))
    T = np.vectorize(lambda x: float(Rational(x)))(law.get("transitions") or [law["p"]] * 2)
    chance, joint = np.array([1.0, 0]), np.zeros((2, n, n))
    closed = [A - floats(gain) @ seen for gain, seen in zip(found.K, (0 * C, C), strict=True)]
    noises = [np.eye(n) + floats(gain * gain.T) for gain in found.K]
    for _ in range(500):
        after = [M @ S @ M.T + p * W for M, S, p, W in zip(closed, joint, chance, noises, strict=True)]
        chance, joint = chance @ T, np.tensordot(T.T, after, 1)
    for P, S, p in zip(found.P, joint, chance, strict=True):
        assert floats(P) == pytest.approx(S / p)
    P = floats(found.P[1])
    assert floats(found.K[1]) == pytest.approx(A @ P @ C.T @ np.linalg.inv(C @ P @ C.T + np.eye(2)))
    assert found.K[0].is_zero_matrix


def test_a_rational_filter_is_exact_and_is_an_innovation_form_in_the_same_states():
    system = StochasticSystem([[2, 0], [1, "1/2"]], [[1], [3]], [[0], [0]], [[1, 0]], D=5)
    found = kalman_filter(system)
    assert (found.exact, found.radius, found.K, found.Qe) == (
        True,
        None,
        (Matrix(["3/2", 1]),),
        (Matrix([4]),),
    )
    assert found.system == system.replace(K=found.K, Qv=4)
    assert kalman_filter(StochasticSystem(3, K=sqrt(8), C=1)).K[0][0] == sqrt(8)


def lossy(loss):
    return StochasticSystem([2, 2], K=[[1, 0]], C=[0, 1], F=[[0, 1]], p=[loss, 1 - loss])


@pytest.mark.parametrize(
    ("system", "reason"),
    [
        (StochasticSystem(sympy.diag(1, 0), K=[[1], [1]], C=[[0, 1]]), "not detectable, as the states"),
        (StochasticSystem([2, "1/2"], K=1, C=0), "not detectable, as the states"),
        (lossy(Rational(1, 4)), "not detectable, as mode 0 lasts too long"),
        (
            StochasticSystem([[[2, 1], [0, 3]], [[3, 0], [2, -2]]], K=[[1], [1]], C=[[1, 1]]),
            "under every gain",
        ),
        (StochasticSystem(1, K=0, C=1), "boundary, with a pole on the unit circle at z = 1"),
        (StochasticSystem(0, K=1, C=1), "boundary, with a pole on the unit circle at z = -1"),
        (StochasticSystem([[1, -1], [1, 0]], K=[[0], [0]], C=[[1, 0]]), r"boundary.* at z \+ 1/z = 1\."),
        (StochasticSystem(2, K=1, C=[[1], [1]], F=[[1], [1]]), "not full rank"),
        (StochasticSystem([2, 0], K=0, C=1, F=[0, 1]), "not full rank: in mode 0"),
    ],
)
def test_the_reason_when_there_is_no_filter(system, reason):
    with pytest.raises(InputError, match=reason):
        kalman_filter(system)


def test_just_inside_the_boundary_there_is_a_filter_and_on_it_none_is_claimed():
    assert kalman_filter(lossy(Rational(1, 4) - Rational(1, 10**20))).P[0][0] > 10**19
    assert abs(kalman_filter(1, 1, 1, "1e-60", 1).K[0][0] * 10**30 - 1) < 1e-29
    with pytest.raises(UndecidedError, match="boundary"):
        kalman_filter(StochasticSystem([1, -1], K=0, C=1))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1, 1, 1, 1), "R is missing"),
        ((1, [[1], [1]], 1, 1, 1), "G: expected 1 x 1"),
        ((1, 1, 1, -1, 1), "Q: a covariance must be positive semidefinite"),
        ((1, 1, 1, 1, 1, 2), r"\[Q N; N' R\]: a covariance"),
        (([1, 1], 1, 1, 1, 1), "one mode"),
        ((sympy.Symbol("a"), 1, 1, 1, 1), "substitute"),
        ((exactlss.System(1, 1, 1),), "needs noise"),
        ((StochasticSystem(0, K=1, C=1), 40), "digits=40"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        kalman_filter(*arguments)


PLANT = {"A": [[1, 1], [0, 1]], "G": [[0], [2]], "C": [[1, 0]], "Q": [[3]], "R": [[2]], "N": [[1]]}


@pytest.mark.parametrize("name", ["plant.mat", "plant.npz", "plant.json", "plant.m"])
def test_the_command_reads_dlqes_arguments(cli, name):
    scipy.io.savemat("plant.mat", PLANT)
    np.savez("plant.npz", **PLANT | {"G": [0, 2]})
    Path("plant.json").write_text(json.dumps(PLANT))
    Path("plant.m").write_text("A = [1 1; 0 1]; G = [0; 2]; C = [1 0]; Q = 3; R = 2; N = 1;")
    run = cli(
        "filter",
        name,
        "--time",
        "discrete",
        "--json",
        "--digits",
        20,
        "-o",
        "form.json",
        "--certificate",
        "proof.json",
    )
    assert (run.status, run.err) == (0, "")
    found = kalman_filter(**PLANT, digits=20)
    for key in ("K", "M", "Qe", "P"):
        assert [Rational(x) for row in run.json[key][0] for x in row] == list(getattr(found, key)[0])
    assert (run.json["exact"], Rational(run.json["radius"])) == (False, found.radius)
    assert exactlss.load("form.json") == found.system
    assert cli("check", "proof.json", "--json").json["claims"] == {
        k: x for k, x in run.json.items() if k not in ("scope", "warnings")
    }


def test_the_command_keeps_the_inputs_of_a_workspace_and_says_what_it_assumes(cli):
    scipy.io.savemat("plant.mat", {"A": 1, "B": 5, "C": 1, "Q": 1, "R": 2, "Ts": 0.5, "L": 0.5})
    run = cli("filter", "plant.mat", "-o", "form.json")
    assert "K = [1/2]    M = [1/2]    Qe = [4]    P = [2]" in run.out
    assert "there is no G" in run.err and "L is left out" in run.err
    assert (exactlss.load("form.json").B[0][0], exactlss.load("form.json").dt) == (5, Rational(1, 2))


@pytest.mark.parametrize(
    ("change", "message"),
    [({"Ts": 0}, "discrete time"), ({"C": [[0, 1]]}, "not detectable"), ({"R": None}, "needs noise")],
)
def test_the_command_refuses_and_writes_nothing(cli, change, message):
    scipy.io.savemat("plant.mat", {key: x for key, x in (PLANT | change).items() if x is not None})
    run = cli("filter", "plant.mat", "-o", "form.json")
    assert run.status == 2 and message in run.err
    assert not Path("form.json").exists()


def test_a_small_filter_from_the_shell_loads_no_large_library(tmp_path):
    (tmp_path / "plant.json").write_text(json.dumps(PLANT))
    script = (
        "import sys; from exactlss.cli.main import run; "
        "sys.exit(run(['filter', sys.argv[1]]) or 'numpy' in sys.modules or 'sympy' in sys.modules)"
    )
    subprocess.run(
        [sys.executable, "-c", script, tmp_path / "plant.json"], check=True, cwd=Path(__file__).parents[2]
    )
