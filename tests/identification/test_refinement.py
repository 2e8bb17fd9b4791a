"""The derivatives that the refinement uses, against finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import numeric
from numeric.identification import population, refinement, sensitivities
from numeric.identification.likelihood import whitening
from numeric.identification.predictor import as_model, from_model
from numeric.identification.problem import Problem
from numeric.identification.records import read_records
from numeric.identification.stability import barrier, barrier_gradient


@pytest.fixture(
    params=[
        {},
        {"missing": 0.3},
        {"missing": 0.3, "per_mode": True},
        {"feedthrough": False},
        {"missing": 0.3, "gain": False, "feedthrough": False, "per_mode": True},
    ],
    ids=str,
)
def point(plant, request):
    """A problem with offsets and three records, and a predictor with nothing zero in it."""
    parts, random = [numeric.sample(plant, n, n) for n in (191, 2, 260)], np.random.default_rng(0)
    form = dict(request.param)
    share = form.pop("missing", 0)
    y = [np.where(random.random(d.y.shape) < share, np.nan, d.y + 3) for d in parts]
    problem = Problem(
        read_records(y, [d.u - 1 for d in parts], [d.modes for d in parts])[0], (0, 1), offsets=True, **form
    )
    model = numeric.Model(plant, None, random.normal(size=(2, 2)), random.normal(size=(2, 2)))
    predictor = replace(from_model(model, problem), initial=random.normal(size=(3, 2)))
    return problem, moved(predictor, problem, 0.03 * random.normal(size=free(predictor, problem)))


def free(predictor, problem):
    return predictor.update.size + 2 * problem.ties(2).shape[2]


def moved(predictor, problem, step):
    """The predictor after a step in the coordinates of the normal equations."""
    size, change = predictor.update.size, refinement.regressor_change(predictor)
    update = (step[:size].reshape(2, -1) @ change).reshape(2, 2, -1).transpose(1, 0, 2)
    readout = step[size:].reshape(2, -1) @ problem.ties(2).mT
    return replace(predictor, update=predictor.update + update, readout=predictor.readout + readout)


@pytest.mark.parametrize("block", [1, sensitivities.BLOCK])
def test_normal_equations_are_those_of_the_numerical_jacobian(point, monkeypatch, block):
    monkeypatch.setattr(sensitivities, "BLOCK", block)
    problem, predictor = point
    whiten = whitening(np.array([[[2, 1], [1, 3]], [[1, -0.5], [-0.5, 0.5]]]), problem)

    def errors(predictor):
        return np.einsum("tij,tj->ti", whiten[problem.kinds.of_rows], predictor.run[1]).ravel()

    steps = 1e-6 * np.eye(free(predictor, problem))
    J = [errors(moved(predictor, problem, -h)) - errors(moved(predictor, problem, h)) for h in steps]
    J = np.column_stack([np.transpose(J) / 2e-6, errors(predictor)])
    shifts = np.eye(6).reshape(6, 3, 2)
    J0 = [errors(predictor) - errors(replace(predictor, initial=predictor.initial + h)) for h in shifts]
    J0 = np.reshape(J0, (3, 2, -1))
    shared, initial, coupling = sensitivities.normal_equations(predictor, *predictor.run, whiten)
    assert_allclose(shared, J.T @ J, rtol=1e-6, atol=1e-4)
    assert_allclose(coupling, J0 @ J, rtol=1e-6, atol=1e-6)
    assert_allclose(initial, J0 @ J0.transpose(0, 2, 1), atol=1e-9)


def test_the_steps_that_are_shut_out_change_no_prediction(point):
    problem, predictor = point
    steps = refinement.basis_changes(predictor, refinement.regressor_change(predictor))
    assert np.linalg.matrix_rank(steps) == 4 + 2 * problem.shifts
    for step in 1e-6 * steps.T:
        change = moved(predictor, problem, step).run[1] - predictor.run[1]
        assert np.abs(change[-100:]).max() < 1e-10


def test_a_predictor_and_its_model_make_the_same_errors(point):
    problem, predictor = point
    model = as_model(predictor, np.array([np.eye(2)] * 2))
    assert_allclose(from_model(model, problem).run[1][-100:], predictor.run[1][-100:], atol=1e-10)


def test_the_widening_by_uncertain_initial_states_has_its_slope(point):
    problem, predictor = point
    roots, whiten = (
        np.random.default_rng(1).normal(size=(3, 2, 2)),
        whitening(np.array([np.eye(2), 2 + np.eye(2)]), problem),
    )

    def widening(predictor):
        starts = [
            replace(predictor, initial=initial) for initial in (0 * roots[:, 0], *roots.transpose(2, 0, 1))
        ]
        rest, *others = (start.run[1] for start in starts)
        return sum(((whiten[problem.kinds.of_rows] @ (e - rest)[:, :, None]) ** 2).sum() for e in others)

    slopes = population.widening_slope(predictor, whiten, population.Population(None, None, roots))
    step = 1e-6 * np.random.default_rng(2).normal(size=free(predictor, problem))
    up, down = moved(predictor, problem, step), moved(predictor, problem, -step)
    expected = 2 * (
        (slopes[0] * (up.update - down.update)).sum() + (slopes[1] * (up.readout - down.readout)).sum()
    )
    assert widening(up) - widening(down) == pytest.approx(expected, rel=1e-5)


def test_the_barrier_has_its_gradient(point):
    problem, predictor = point
    A, steps = predictor.A, 1e-6 * np.eye(8).reshape(8, 2, 2, 2)
    slopes = [(barrier(A + h, problem) - barrier(A - h, problem)) / 2e-6 for h in steps]
    assert_allclose(barrier_gradient(A, problem).ravel(), slopes, atol=1e-7)


def test_the_barrier_knows_how_the_modes_follow_one_another():
    def switching(modes):
        return Problem(*read_records(np.ones(len(modes)), None, modes))

    fast, slow = switching(np.arange(1000) % 2), switching(np.arange(1000) // 100 % 2)
    A = np.array([[[1.2]], [[0.1]]])
    assert np.isfinite(barrier(A, fast))
    assert barrier(A, slow) == barrier(1.3 * A, fast) == np.inf
