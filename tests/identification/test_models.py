"""Simulation, prediction, validation and distance, against their definitions."""

import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import numeric
from numeric import InputError, Model, StochasticSystem, System
from numeric.deterministic import simulation

OFFSETS = {"state_offsets": np.array([[1.0, 0], [-2, 1]]), "output_offsets": np.array([[50.0, 0], [53, -7]])}


@pytest.mark.parametrize("block", [1, 64, simulation.BLOCK])
def test_simulation_follows_the_equations_across_blocks(plant, stepwise, monkeypatch, block):
    monkeypatch.setattr(simulation, "BLOCK", block)
    data = numeric.sample(plant, 101, 0)
    found = numeric.simulate(plant, data.u, data.modes, v=data.v, x0=[3, -1])
    assert_allclose(found, stepwise(plant, data.u, data.modes, e=data.v, x0=[3, -1]), atol=1e-12)


def test_empty_shapes_are_ordinary():
    static = System(np.zeros((2, 0, 0)), np.zeros((2, 0, 1)), np.zeros((1, 0)), 3)
    assert numeric.simulate(static, [1, 2], [0, 1]).tolist() == [[3], [6]]
    assert numeric.simulate(System(A=0.5, C=1), None, [0, 0], x0=4).tolist() == [[4], [2]]
    assert numeric.simulate(static, [], []).shape == numeric.sample(static, 0).y.shape == (0, 1)


def test_samples_have_the_stated_distribution(plant):
    Qu, Qv = np.array([[4, 1e-6], [1e-6, 1e-12]]), np.array([np.eye(2), [[4, 2], [2, 1]]])
    system = StochasticSystem(plant.A, plant.B, plant.K, plant.C, p=plant.p, Qu=Qu, Qv=Qv)
    data = numeric.sample(system, 50_000, 1)
    assert_allclose(np.bincount(data.modes) / 50_000, plant.p, atol=0.01)
    assert_allclose(np.cov(data.u.T), Qu, rtol=0.05)
    assert_allclose([np.cov(data.v[data.modes == s].T) for s in (0, 1)], Qv, atol=0.1)
    assert_array_equal(data.y, numeric.sample(system, 50_000, 1).y)


def test_a_model_with_offsets_follows_the_equations(plant, stepwise):
    data, model = numeric.sample(plant, 80, 2), pickle.loads(pickle.dumps(Model(plant, "ab", **OFFSETS)))
    names = np.array(["a", "b"])[data.modes]
    y = stepwise(plant, data.u, data.modes, e=data.v, x0=[1, 2], **OFFSETS)
    assert_allclose(y - model.predict(y, data.u, names, x0=[1, 2]), data.v, atol=1e-11)
    assert_allclose(model.simulate(data.u, names), stepwise(plant, data.u, data.modes, e=0 * y, **OFFSETS))


@pytest.mark.parametrize("row", [0, 1, 3, 127, 128, 300])
def test_a_prediction_ignores_its_own_row_and_later_ones(row):
    slow = StochasticSystem(A=[0.999, 0.99], B=[1, 2], K=[0.01, 0.02], C=1)
    data, model = numeric.sample(slow, 400, 3), Model(slow)
    y, changed = data.y + 500, data.y + 500
    changed[row:] = -1e6
    before, after = (model.predict(values, data.u, data.modes) for values in (y, changed))
    assert_array_equal(before[: row + 1], after[: row + 1])
    assert before[row + 1] != after[row + 1]
    assert_allclose(model.predict(y[: row + 1], data.u[: row + 1], data.modes[: row + 1]), before[: row + 1])


def test_predictions_recover_at_once_from_a_far_start():
    slow = StochasticSystem(A=[0.999, 0.99], B=[1, 2], K=[0.01, 0.02], C=1)
    data = numeric.sample(slow, 300, 4)
    y = numeric.simulate(slow, data.u, data.modes, v=data.v, x0=1e5)
    assert np.abs(y - Model(slow).predict(y, data.u, data.modes))[1:].max() < 5
    assert np.abs(y - Model(slow).predict(y, data.u, data.modes, x0=0))[1:50].min() > 1e4


def test_validation_tells_the_true_model_from_one_without_its_gain(plant):
    data = numeric.sample(plant, 4000, 5)
    y = numeric.simulate(plant, data.u, data.modes, v=data.v, x0=[30, 30])
    good = numeric.validate(Model(plant), y, data.u, data.modes)
    deaf = StochasticSystem(plant.A, plant.B, 0 * plant.K, plant.C, plant.D)
    bad = numeric.validate(Model(deaf), y, data.u, data.modes)
    assert good.whiteness.min() > 0.01
    assert bad.whiteness.max() < 1e-6
    miss = numeric.simulate(plant, None, data.modes, v=data.v)
    expected = 100 * (1 - np.linalg.norm(miss, axis=0) / np.linalg.norm(y - y.mean(axis=0), axis=0))
    assert_allclose(good.simulation_fit, expected, atol=0.05)
    assert (good.prediction_fit > bad.prediction_fit).all()


def test_a_validation_is_a_frozen_dataclass(plant):
    data = numeric.sample(plant, 200, 5)
    found = numeric.validate(Model(plant), data.y, data.u, data.modes)
    assert_array_equal(dataclasses.asdict(found)["prediction_fit"], found.prediction_fit)
    assert not dataclasses.replace(found, prediction=found.y).residuals.any()
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.skipped = 1


def test_a_simulation_that_overflows_scores_zero():
    y = np.random.default_rng(0).normal(size=3000)
    found = numeric.validate(Model(StochasticSystem(A=2, B=1, K=2, C=1)), y, y[::-1])
    assert found.simulation is None
    assert found.simulation_fit.tolist() == [0]
    assert len(found.plot().axes) == 5


def test_best_fit_rate_is_never_negative_or_undefined():
    y, estimate = [[1, 5, 5], [-1, 5, 5]] * 2, [[9, 5, 6]] * 4
    assert numeric.best_fit_rate(y, estimate).tolist() == [0, 100, 0]


def test_distance_is_the_simulated_difference_in_any_basis(plant):
    other = StochasticSystem(0.9 * plant.A, plant.B, 2 * plant.K, plant.C, plant.D, p=plant.p, Qv=plant.Qv)
    data = numeric.sample(plant, 200_000, 6)
    y = numeric.simulate(other, data.u, data.modes, v=data.v)
    expected = np.sqrt(np.mean((y - data.y).var(axis=0) * 2 / (y.var(axis=0) + data.y.var(axis=0))))
    T = [[1e4, 2e4], [3e-3, -1e-3]]
    assert numeric.distance(plant, other.transformed(T)) == pytest.approx(expected, rel=0.02)
    assert numeric.distance(plant, plant.transformed(T)) < 1e-10
    assert numeric.distance(System(A=50, B=1, C=1), System(A=50, B=-1, C=1), 1000) == pytest.approx(2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: numeric.simulate(s, np.ones((2, 3)), [0, 1, 0]), "u: expected 3 x 2.*found 2 x 3"),
        (lambda s: numeric.simulate(s, None, [0, 2]), "step 1: expected a mode from 0 to 1, found 2"),
        (lambda s: numeric.simulate(s, None, [0], x0=[1]), "x0: expected 2 entries"),
        (lambda s: numeric.simulate(System(A=9, B=1, C=1), np.ones(400), None), "overflows at step"),
        (lambda s: numeric.sample(s, 10, seed=-1), "seed"),
        (lambda s: Model(s, ["on", "on"]), "labels: expected 2 different"),
        (lambda s: Model(StochasticSystem(A=0, K=1, C=1, F=2)), "F = I"),
        (lambda s: Model(s).predict(np.ones((2, 2)), None, [0, 1]), "u: expected 2 columns"),
        (lambda s: Model(s).predict(np.ones((2, 2)), np.ones((2, 2))), "modes is required"),
        (
            lambda s: Model(s, ["off", "on"]).predict(np.ones((2, 2)), np.ones((2, 2)), ["on", "idle"]),
            "row 1: the model never saw the mode 'idle'; its modes are 'off', 'on'",
        ),
        (lambda s: numeric.distance(s, System(A=0, B=1, C=1)), "2 and 1 modes"),
    ],
)
def test_bad_input_is_named(plant, call, message):
    with pytest.raises(InputError, match=message):
        call(plant)
