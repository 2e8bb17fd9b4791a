"""Sample covariances against the paper's formulas, and Algorithm 3 against planted answers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import numeric
from numeric import InputError, Selection, identify, sample
from numeric.identification.covariance import realize_estimates

pytestmark = pytest.mark.filterwarnings("error", "ignore::numeric.DataWarning")
PAPERS = Selection([((0, 0), 0), ((0,), 0), ((), 0)], [(1, (), 0), (0, (1,), 0), (0, (0,), 0)])
SELECTIONS = {"selection": PAPERS, "input_selection": PAPERS}


def test_sample_covariances_are_the_papers_sums(plant):
    data = sample(plant, 300, 0)
    p, times = np.bincount(data.modes) / 300, range(3, 300)
    plain, fitted = (
        numeric.sample_covariances(data.y, data.u, data.modes, 3, regression=r) for r in (False, True)
    )

    def z(signal, word):
        return np.array(
            [signal[t - len(word)] * (tuple(data.modes[t - len(word) : t]) == word) for t in times]
        )

    assert len(plain.yu) == 15
    for found, signal in ((plain.yu, data.u), (plain.yy, data.y)):
        for word, value in found.items():
            assert_allclose(value, data.y[3:].T @ z(signal, word) / 297 / p[list(word)].prod(), atol=1e-12)
    coefficients = np.linalg.lstsq(np.hstack([z(data.u, word) for word in fitted.yu]), data.y[3:])[0]
    found = np.hstack([value @ np.linalg.inv(fitted.Qu) for value in fitted.yu.values()])
    assert_allclose(found, coefficients.T, atol=0.01)


def test_sample_covariances_tend_to_the_closed_form(plant):
    data, true = sample(plant, 200_000, 0), numeric.covariance_table(plant, 2)
    found = numeric.sample_covariances(data.y, data.u, data.modes, 2)
    assert_allclose(list(found.yu.values()), list(true.yu.values()), atol=0.05)
    assert_allclose(list(found.yy.values()), list(true.yy.values()), atol=0.15)
    assert_allclose(found.Tyy, true.Tyy, atol=0.15)


@pytest.mark.parametrize(
    "name", ["paper", "all_pass", "input_only_state", "irrational_gain", "mirrored_zero"]
)
def test_true_covariances_give_the_innovation_form_without_repair(case, name):
    found = realize_estimates(numeric.covariance_table(case(name), 6))
    expected = numeric.innovation_form(case(name)).system
    assert (found.repairs, found.system.dimension) == ((), expected.dimension)
    assert numeric.distance(found.system, expected) < 1e-7
    assert_allclose(found.system.Qv, expected.Qv, rtol=1e-7)


def test_the_papers_selection_works_on_true_covariances(case):
    found = realize_estimates(numeric.covariance_table(case("paper"), 5), **SELECTIONS)
    assert numeric.distance(found.system, case("paper")) < 1e-9


@pytest.mark.slow
def test_more_data_the_regression_and_refinement_each_bring_the_estimate_closer(case):
    def error(samples, method):
        parts = (sample(case("paper"), samples, seed) for seed in range(5))
        fits = (identify(d.y, d.u, d.modes, method=method, offsets=False, **SELECTIONS) for d in parts)
        return np.median([numeric.distance(fit.system, case("paper")) for fit in fits])

    regression = error(8000, "covariance")
    assert error(8000, "covariance-averages") > 1.2 * regression
    assert error(128_000, "covariance") < regression / 2.5
    assert max(error(8000, "covariance-refined"), error(8000, "covariance-zero-gain")) < regression / 2.5


@pytest.mark.slow
def test_order_and_selections_are_found_for_several_signals_of_any_level_and_scale(plant):
    data, scale = sample(plant, 50_000, 0), np.array([1e-6, 1e6])
    y = (data.y + 40) * scale
    found = identify(y, data.u + 3, data.modes, method="covariance")
    assert (found.order, found.offsets, found.warnings) == (2, True, ())
    errors = (y - found.model.predict(y, data.u + 3, data.modes)) / scale
    assert (errors.std(axis=0) < 1.1 * data.v.std(axis=0)).all()


def test_a_state_that_only_noise_reaches_is_left_out_of_the_inputs_part():
    system = numeric.StochasticSystem(
        A=[np.diag([0.5, 0.7]), np.diag([-0.4, 0.6])], B=[[[1], [0]]] * 2, K=[[[0], [0.7]]] * 2, C=[[1, 1]]
    )
    data = sample(system, 50_000, 0)
    assert numeric.distance(identify(data.y, data.u, data.modes, 2, "covariance").system, system) < 0.1


@pytest.mark.parametrize(
    ("lags", "repair"), [((0.1, 0.15), "not mean-square stable"), ((0.9, 0.09), "no positive definite Qe")]
)
def test_covariances_of_no_process_are_repaired_aloud(lags, repair):
    found = realize_estimates(numeric.CovarianceTable([1], None, {}, {(0,): lags[0], (0, 0): lags[1]}, 1), 1)
    assert repair in found.repairs[0]
    assert numeric.is_innovation_form(found.system)


@pytest.mark.parametrize("seed", range(6))
def test_short_records_give_an_innovation_form_and_say_what_was_repaired(case, seed):
    data = sample(case("paper"), 300, seed)
    found = identify(data.y, data.u, data.modes, method="covariance", **SELECTIONS)
    assert any("repaired" in line for line in found.warnings)
    assert numeric.is_innovation_form(found.system)


def test_slow_switching_is_said_to_break_the_assumptions(plant):
    data, modes = sample(plant, 4000, 0), np.arange(4000) // 100 % 2
    with pytest.warns(numeric.DataWarning, match="not i.i.d.*Algorithm 3 assumes otherwise"):
        identify(numeric.simulate(plant, data.u, modes, v=data.v), data.u, modes, 2, "covariance")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 2, "selection": PAPERS}, "the order is 2, but the selection has order 3"),
        ({"method": "auto", "selection": PAPERS}, "selection is for Algorithm 3"),
        (
            {"selection": Selection([((5,), 0)], [(0, (), 0)])},
            r"alpha\[0\]: expected a whole number from 0 to 1",
        ),
        ({"selection": Selection([((), 0)] * 2, [(0, (), 0), (1, (), 0)])}, "singular"),
        ({"selection": Selection([((0,) * 8, 0)], [(0, (), 0)])}, "too few samples for the covariances"),
        ({"u": np.ones(1000)}, "the covariance of the input is singular"),
    ],
)
def test_bad_input_is_named(case, options, message):
    data = sample(case("paper"), 1000, 0)
    with pytest.raises(InputError, match=message):
        identify(**{"y": data.y, "u": data.u, "modes": data.modes, "method": "covariance"} | options)
