"""Stability, covariances, the innovation form and Algorithm 2."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import block_diag, solve_discrete_are

import numeric
from exactlss.common.errors import NotStableError
from numeric import CovarianceTable, InputError, StochasticSystem, System, UndecidedError
from numeric.stochastic import lyapunov

pytestmark = pytest.mark.filterwarnings("error")
ANSWERS = json.loads((Path(__file__).parents[1] / "cases/stochastic.answers.json").read_text())


def through_covariances(system, length=6):
    return numeric.covariance_realization(numeric.covariance_table(system, length))


@pytest.mark.parametrize("name", ANSWERS)
@pytest.mark.parametrize("scale", [None, 1e11 / 7])
def test_cases(name, scale, case, basis):
    system = case("stochastic", name)
    if scale:
        system = system.transformed(basis(system.dimension) * scale)
    answer = ANSWERS[name]
    assert numeric.analyze(system).minimal == answer["minimal"]
    for form in (numeric.innovation_form(system), through_covariances(system)):
        assert form.system.dimension == answer["minimal"]
        np.testing.assert_allclose(form.Qe, np.array(answer["Qe"], float), rtol=1e-10)
        np.testing.assert_allclose(form.system.C @ form.K, np.array(answer["CK"], float), rtol=1e-10)
    assert numeric.equivalent(system, numeric.minimize(system))


@pytest.mark.parametrize("size", [1, 4, 20])
@pytest.mark.parametrize(("radius", "holds"), [(1 - 1e-8, True), (1, None), (1 + 1e-4, False), (9, False)])
def test_stability(size, radius, holds, basis):
    # Multiples of orthogonal matrices have a known spectral radius.
    A = np.linalg.qr(np.random.default_rng(0).normal(size=(2, size, size)))[0] * np.sqrt(radius)
    system = StochasticSystem(A, K=np.ones((2, size, 1)), C=np.ones((1, size))).transformed(basis(size))
    verdict = numeric.mean_square_stable(system)
    assert verdict.holds is holds
    if holds:
        assert np.allclose(
            verdict.X - sum(a @ verdict.X @ a.T for a in system.A) / 2, np.eye(size), atol=1e-4
        )
    else:
        assert (numeric.analyze(system).stable, numeric.analyze(system).minimal) == (holds, None)
        with pytest.raises(UndecidedError if holds is None else NotStableError):
            numeric.covariances(system)


@pytest.mark.parametrize("modes", [1, 3])
def test_the_iterative_solver_agrees_with_the_direct_one(modes, noisy, monkeypatch):
    system = noisy(12, modes, radius=0.9999)
    direct = lyapunov.solve_lyapunov(system.A, system.p, np.eye(12))
    monkeypatch.setattr(lyapunov, "SMALL", 0)
    monkeypatch.setattr(lyapunov, "LARGE", 0)
    np.testing.assert_allclose(lyapunov.solve_lyapunov(system.A, system.p, np.eye(12)), direct, rtol=1e-8)


def test_covariances_match_a_long_simulation(noisy):
    system = noisy(2, radius=0.3)
    found, data = numeric.covariances(system), numeric.sample(system, 400_000, seed=0)

    def before(signal, word):
        times = np.arange(3, len(signal))
        happened = np.all([data.modes[times - len(word) + k] == mode for k, mode in enumerate(word)], axis=0)
        return (
            signal[times - len(word)] * np.reshape(happened, (-1, 1)) / np.sqrt(system.p[list(word)].prod())
        )

    for pair, signal in (("yy", data.y), ("yu", data.u)):
        for w, v in [((), ()), ((), (0, 1)), ((1,), (1,)), ((0, 1), (1,)), ((1,), (0, 1)), ((0,), (1,))]:
            sampled = before(data.y, w).T @ before(signal, v) / len(signal)
            assert np.allclose(
                found.T(pair, w, v, scaled=True), sampled, atol=0.02 * found.Lambda("yy", ()).max()
            )


def test_one_mode_is_the_kalman_filter(noisy):
    system = noisy(6, modes=1, radius=0.999999)
    A, K, C, F, Q = system.A[0], system.K[0], system.C, system.F, system.Qv[0]
    Sigma = solve_discrete_are(A.T, C.T, K @ Q @ K.T, F @ Q @ F.T, s=K @ Q @ F.T)
    np.testing.assert_allclose(
        numeric.innovation_form(system).Qe[0], C @ Sigma @ C.T + F @ Q @ F.T, rtol=1e-11
    )


def test_newton_finds_the_limit_of_the_iterates(noisy):
    system = noisy(4)
    form, late = numeric.innovation_form(system), numeric.innovation_iterate(system, 300)
    assert all(np.allclose(getattr(form, name), getattr(late, name)) for name in ("K", "Qe", "X"))
    assert numeric.is_innovation_form(form.system)
    assert numeric.equivalent(system, form.system)
    assert not numeric.equivalent(system, numeric.innovation_iterate(system, 1).system)
    data = numeric.sample(form.system, 50, seed=0)
    predicted = numeric.simulate(numeric.predictor(system), np.hstack([data.u, data.y]), data.modes)
    assert np.allclose(data.y - predicted, data.v)


def moving_average(*coefficients):
    size = len(coefficients)
    return StochasticSystem(np.eye(size, k=-1), K=np.eye(size, 1), C=[coefficients])


@pytest.mark.slow
@pytest.mark.parametrize("coefficients", [(1,), (1, 1), (3, 3, 1)])
def test_a_predictor_on_the_boundary_gives_no_wrong_gain(coefficients):
    system = moving_average(*coefficients)
    for solve in (numeric.innovation_form, through_covariances):
        try:
            assert solve(system).Qe == pytest.approx(1, abs=1e-9)
        except UndecidedError as error:
            assert "boundary" in str(error)
    assert numeric.is_innovation_form(system).holds is not False


@pytest.mark.parametrize("zero", [1 - 1e-5, 1 + 1e-5, 2])
def test_a_predictor_near_the_boundary(zero):
    system = moving_average(zero)
    for solve in (numeric.innovation_form, through_covariances):
        assert solve(system).Qe == pytest.approx(max(zero, 1) ** 2, rel=1e-10)
    assert numeric.is_innovation_form(system).holds is (zero < 1)


@pytest.mark.parametrize(
    "system",
    [
        StochasticSystem(0.5, K=1, C=[[1], [3]], F=[[1], [3]]),
        StochasticSystem(0, K=1 / 3, C=[[0], [1]], F=[[1], [0]]),
        StochasticSystem(0.5, 1, K=0, C=1, F=0),
    ],
)
def test_an_output_that_is_not_full_rank(system):
    for solve in (numeric.innovation_form, through_covariances):
        with pytest.raises(InputError, match="not full rank"):
            solve(system)


def test_one_noise_can_give_two_full_rank_outputs():
    system = StochasticSystem([np.zeros((2, 2))] * 2, K=[[[1], [0]], [[0], [1]]], C=np.eye(2), F=[[0], [0]])
    with pytest.raises(InputError, match="not full rank"):
        numeric.innovation_form(StochasticSystem(system.A[0], K=system.K[0], C=system.C, F=system.F))
    assert np.allclose(numeric.innovation_form(system).Qe, np.eye(2) / 2)


@pytest.mark.parametrize("lags", [[0.6, 0, 0, 0], [0.501, 0, 0, 0], [2, 0, 0, 0], [0.1, 0.2, 0.4, 0.8]])
def test_covariances_that_no_process_has(lags):
    table = CovarianceTable([1], None, {}, {(0,) * (k + 1): lag for k, lag in enumerate(lags)}, 1)
    with pytest.raises(InputError, match="no process has these covariances"):
        numeric.covariance_realization(table)


def test_the_papers_example_comes_back_through_its_covariances(case, basis):
    paper = case("stochastic", "paper")
    A = [block_diag(a, np.diag([0.3, -0.2, 0.1])) for a in paper.A]
    B, K = (np.pad(M, ((0, 0), (0, 3), (0, 0))) for M in (paper.B, paper.K))
    K[:, 3], C = 1, np.hstack([paper.C, [[0, 1, 0]]])
    padded = StochasticSystem(A, B, K, C, paper.D, paper.F, paper.p, paper.Qu, paper.Qv).transformed(basis(6))
    assert numeric.isomorphism(paper, numeric.minimize(padded))
    assert numeric.isomorphism(paper, through_covariances(padded).system)
    joint = numeric.find_selection(numeric.associated_deterministic(paper))
    inputs = numeric.find_selection(System(paper.A, paper.B, paper.C))
    assert numeric.isomorphism(
        paper, numeric.covariance_realization(numeric.covariance_table(padded, 6), joint, inputs).system
    )
    other = StochasticSystem(
        paper.A, paper.B, paper.K * 1.001, paper.C, paper.D, paper.F, paper.p, paper.Qu, paper.Qv
    )
    assert numeric.isomorphism(paper, other).holds is False


def test_an_all_pass_filter_of_several_states_is_white(basis):
    orthogonal = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0]
    (A, K), (C, F) = (np.hsplit(rows, [4]) for rows in np.vsplit(orthogonal, [4]))
    form = numeric.innovation_form(StochasticSystem(A, K=K, C=C, F=F).transformed(basis(4)))
    assert form.system.dimension == 0
    assert np.allclose(form.Qe, np.eye(2))


def test_a_table_that_fits_two_input_responses_is_too_short():
    A = np.array([[0, 2, -1], [1, 2, 1], [2, 0, 1]]) / 16
    B, K = [[[0], [-2], [-1]]] * 2, [[[1], [-0.5], [-0.5]]] * 2
    system = StochasticSystem([A, 8 * A], B, K, [[1, 1, 0]], 2, 1, [0.75, 0.25], 2, [260, 516])
    with pytest.raises(UndecidedError, match="too short"):
        through_covariances(system, 4)
    assert np.allclose(through_covariances(system, 7).Qe, numeric.innovation_form(system).Qe)


def test_a_short_table_of_a_real_process_is_not_called_impossible_outright():
    system = StochasticSystem([[15 / 16, 1], [-9 / 16, 0]], K=[[15 / 16], [-9 / 16]], C=[[1, 0]])
    with pytest.raises(InputError, match="unless the process has more states"):
        through_covariances(system, 2)
