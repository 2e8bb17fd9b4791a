"""The regulator, the continuous filter and sampling, against known answers, scipy and the plain recursion."""

import json
import re
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import sympy

import exactlss
import numeric
from exactlss import InputError, System, as_typed, certify, check_certificate, discretize, lqr

CASES = Path(__file__).parents[1] / "cases"
ANSWERS = json.loads((CASES / "riccati.answers.json").read_text())


def array(matrices):
    return np.array([np.array(each.tolist(), float) for each in matrices])


def drawn(seed, modes=1, n=3, inputs=2):
    rng = np.random.default_rng(seed)
    A, B = rng.integers(-9, 10, (modes, n, n)) / 10, rng.integers(-9, 10, (modes, n, inputs)) / 4
    root = rng.integers(-2, 3, (modes, n + inputs, n + inputs))
    W = root @ root.mT + np.eye(n + inputs, dtype=int)
    return A, B, W[:, :n, :n], W[:, n:, n:], W[:, :n, n:]


@pytest.mark.parametrize("name", ANSWERS)
def test_known_gains_to_25_digits_with_their_certificates(cli, name):
    expected, path = ANSWERS[name], str(CASES / "riccati" / f"{name}.json")
    found = cli(expected["command"], path, "--json", "--certificate", "proof.json").json
    rough = cli(expected["command"], path, "--json", "--float").json
    for key in "KP":
        pairs = zip(np.ravel(found[key]), np.ravel(expected[key]), strict=True)
        assert all(abs(Fraction(x) - Fraction(y)) <= abs(Fraction(y)) / 10**25 for x, y in pairs)
        np.testing.assert_allclose(rough[key][0], np.array(expected[key], float), rtol=1e-6, atol=1e-9)
    assert found["exact"] == (name == "double_integrator")
    assert not found.get("warnings")
    assert cli("check", "proof.json").status == 0


@pytest.mark.parametrize("time", ["discrete", "continuous"])
@pytest.mark.parametrize("seed", range(2))
def test_one_mode_agrees_with_scipy(seed, time):
    A, B, Q, R, N = (each[0] for each in drawn(seed))
    P = getattr(scipy.linalg, f"solve_{time}_are")(A, B, Q, R, s=N)
    K = np.linalg.solve(R, B.T @ P + N.T)
    if time == "discrete":
        K = np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A + N.T)
    found, twin = lqr(*as_typed([A, B, Q, R, N]), time=time), numeric.lqr(A, B, Q, R, N, time=time)
    dual = exactlss.kalman_filter(*as_typed([A.T, np.eye(3), B.T, Q, R, N]), time=time)
    for gain, cost in [(array(found.K), array(found.P)), (twin.K, twin.P), (array(dual.K).mT, array(dual.P))]:
        np.testing.assert_allclose(gain[0], K, atol=1e-10)
        np.testing.assert_allclose(cost[0], P, atol=1e-10)


@pytest.mark.parametrize(
    "law",
    [
        {"p": [0.5, 0.3, 0.2]},
        {"transitions": [[0.1, 0.9, 0], [0, 0.2, 0.8], [0.6, 0.1, 0.3]]},
        {"transitions": [[0.5, 0.3, 0.2], [0, 1, 0], [0, 0.4, 0.6]]},
    ],
    ids=["independent", "not reversible", "reducible"],
)
def test_under_switching_the_regulator_is_the_limit_of_the_plain_recursion(law):
    A, B, Q, R, N = drawn(5, modes=3, n=2, inputs=1)
    chain, P = np.array(law.get("transitions") or [law["p"]] * 3), Q
    for _ in range(500):
        mean = np.tensordot(chain, P, 1)
        cross = B.mT @ mean @ A + N.mT
        K = np.linalg.solve(R + B.mT @ mean @ B, cross)
        P = Q + A.mT @ mean @ A - cross.mT @ K
    plant, weights = System(as_typed(A), as_typed(B), **as_typed(law)), {"Q": Q, "R": R, "N": N}
    found = lqr(plant, **weights)
    np.testing.assert_allclose(array(found.K), K, atol=1e-10)
    np.testing.assert_allclose(array(found.P), P, atol=1e-10)
    assert check_certificate(certify("lqr", plant, **weights))
    if chain[1, 1] < 1:
        np.testing.assert_allclose(numeric.lqr(exactlss.to_float(plant), Q, R, N).P, P, atol=1e-9)


@pytest.mark.parametrize("time", ["discrete", "continuous"])
@pytest.mark.parametrize("Q", [0, 1], ids=["exact", "enclosed"])
def test_no_changed_number_passes_the_checker(time, Q):
    proof = certify("lqr", System(2, 1, time=time), Q=Q, R=1)
    assert check_certificate(proof)
    assert proof["claims"]["exact"] == (not Q)
    for path in ["claims K", "claims P", "Q", "R", "N", "system A", "system B"]:
        changed = place = json.loads(json.dumps(proof))
        for key in path.split():
            place = place[key]
        place[0][0][0] = str(Fraction(place[0][0][0]) + Fraction(1, 10**20))
        assert not check_certificate(changed), path
    if not Q:
        zero = {
            "lower": [["0"]],
            "upper": [["0"]],
            "claims": proof["claims"] | {"K": [[["0"]]], "P": [[["0"]]]},
        }
        assert "not stable" in check_certificate(proof | zero | {"Y": [["-1"]]}).reason


@pytest.mark.parametrize(
    ("command", "plant", "reason"),
    [
        (
            "lqr",
            {"A": [[3, 0], [0, 1]], "B": [0, 1], "Q": [[1, 0], [0, 1]], "R": 1},
            "stabilizable.*value 3$",
        ),
        ("lqr", {"A": [[0, 2], [-2, 0]], "B": [0, 1], "Q": [[0, 0], [0, 0]], "R": 1}, r"axis at 0 \+- 2i"),
        ("lqr", {"A": 1, "B": 1, "Q": 0, "R": 1, "time": "discrete"}, "unit circle at 1"),
        ("lqr", {"A": 1, "B": 1, "Q": 1, "R": 0}, "R must be positive definite"),
        ("lqr", {"A": 1, "B": 1, "Q": -1, "R": 1}, "Q: a weight must be positive semidefinite"),
        ("lqr", {"A": [1, 2], "B": 1, "Q": 1, "R": 1, "time": "discrete"}, "p or transitions"),
        ("filter", {"A": 5, "G": 1, "C": 0, "Q": 1, "R": 1}, "not detectable.*value 5$"),
        ("filter", {"A": 0, "K": 0, "C": 1, "Qv": 1}, "imaginary axis at 0"),
    ],
)
def test_the_reason_is_given_in_the_terms_of_the_question(cli, command, plant, reason):
    Path("plant.json").write_text(json.dumps({"time": "continuous"} | plant))
    result = cli(command, "plant.json")
    assert result.status == 2
    assert re.search(reason, result.err.strip()), result.err


def test_a_script_holds_a_regulator_and_bare_matrices_warn_of_their_time(cli):
    Path("plant.m").write_text("A = [0 1; 0 0]; B = [0; 1]; Q = [1 0; 0 2]; R = 1;")
    found = cli("lqr", "plant.m", "--time", "continuous", "--json").json
    assert (found["K"], found.get("warnings", [])) == ([[["1", "2"]]], [])
    assert "--time" in cli("lqr", "plant.m").err
    for side in (exactlss, numeric):
        with pytest.warns(UserWarning, match="discrete time is assumed"):
            side.lqr(2, 1, 0, 1)


def test_the_noise_of_a_descriptor_plant_is_divided_by_E_too(cli):
    Path("plant.json").write_text('{"E": 2, "A": 0, "G": 4, "C": 1, "Q": 1, "R": 1, "time": "continuous"}')
    assert cli("filter", "plant.json", "--json").json["K"] == [[["2"]]]


@pytest.mark.parametrize("method", ["zoh", "tustin"])
def test_each_mode_is_sampled_as_scipy_does(method):
    from scipy.signal import cont2discrete

    A, B, C, *_ = drawn(3, modes=2)
    system = System(as_typed(A), as_typed(B), C, time="continuous", p=["1/4", "3/4"])
    found, twin = discretize(system, 0.3, method), numeric.discretize(exactlss.to_float(system), 0.3, method)
    assert (found.dt, found.p) == (sympy.Rational(3, 10), system.p)
    for sampled in (exactlss.to_float(found), twin):
        for s in range(2):
            expected = cont2discrete(
                (A[s], B[s], C[s], np.zeros((3, 2))), 0.3, {"tustin": "bilinear"}.get(method, method)
            )
            for name, matrix in zip("ABCD", expected, strict=False):
                np.testing.assert_allclose(sampled.per_mode(getattr(sampled, name))[s], matrix, atol=1e-13)


def test_a_hold_is_exact_for_integrators_and_otherwise_within_its_radius(cli):
    k = sympy.Symbol("k")
    assert discretize(System([[0, k], [0, 0]], [[0], [1]], [[1, 0]]), 2).B[0] == sympy.Matrix([2 * k, 2])
    exactlss.save(System([[-1, 0], [0, -(10**12)]], [[1], [0]], [[1, 1]], time="continuous"), "lag.json")
    found = cli(
        "discretize", "lag.json", "--dt", "1e-3", "--digits", "50", "-o", "sampled.json", "--json"
    ).json
    sampled, pole = exactlss.load("sampled.json"), sympy.exp(-sympy.Rational(1, 1000))
    assert abs(sampled.B[0][0] - 1 + pole).n(80) <= Fraction(found["radius"]) <= Fraction(1, 10**53)
    assert "minimize it first" in found["warnings"][0]
    with pytest.raises(InputError, match="discrete time already"):
        discretize(sampled, 1)


@pytest.mark.parametrize("A", [[[0, 1], [-1, 0]], [[-1, 1, 0], [1, -2, 1], [0, 1, -1]], [[0, 1], [0, -1]]])
def test_sampling_says_when_rounding_makes_a_marginal_plant_stable(A, recwarn):
    warnings.simplefilter("always")
    for tenths in range(1, 12):
        recwarn.clear()
        sampled = discretize(System(A=A, C=sympy.eye(len(A)), time="continuous"), f"{tenths}/10")
        assert ["boundary of stability" in str(each.message) for each in recwarn] == [True] * exactlss.stable(
            sampled
        ).holds


@pytest.mark.parametrize("time", ["continuous", "discrete"])
@pytest.mark.parametrize("weight", [1, 2, 5])
def test_two_integrators_behind_one_input_are_not_stabilizable(time, weight):
    plant = System(A=sympy.eye(2) * int(time == "discrete"), B=[[1], [1]], time=time)
    with pytest.raises(InputError, match="not stabilizable"):
        lqr(plant, Q=sympy.diag(1, weight), R=1)


@pytest.mark.parametrize(("command", "flat"), [("filter", {"G": [0, 1], "Q": 1}), ("lqr", {"N": [0, 0.5]})])
def test_a_flat_G_or_N_is_a_column(cli, command, flat):
    plant = {"A": [[1, 1], [0, 1]], "B": [0, 1], "C": [1, 0], "Q": [[1, 0], [0, 1]], "R": 1}
    columns = {key: [[x] for x in value] for key, value in flat.items() if key != "Q"}
    for name, parts in (("flat.json", flat), ("full.json", flat | columns)):
        Path(name).write_text(json.dumps(plant | parts))
    assert cli(command, "flat.json", "--json").json["K"] == cli(command, "full.json", "--json").json["K"]


def test_sampling_in_floats_says_it_too(cli):
    exactlss.save(System(A=[[0, 1], [-1, 0]], C=[[1, 0]], time="continuous"), "spring.json")
    for tenths in range(1, 8):
        said = cli("discretize", "spring.json", "--dt", f"0.{tenths}", "--float", "-o", "sampled.json").err
        assert ("boundary of stability" in said) == exactlss.stable(exactlss.load("sampled.json")).holds
