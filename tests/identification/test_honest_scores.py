"""A score counts the rows that it says it does, and what pandas objects say beside their values is heeded."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import numeric
from numeric import DataWarning, Model, StochasticSystem


def record(rows, seed=0, delay=0):
    generator = np.random.default_rng(seed)
    u = generator.normal(size=rows + delay)
    return lfilter([0, 1], [1, -0.8], u)[:rows] + 0.05 * generator.normal(size=rows), u[delay:]


def frame(rows=300):
    y, u = record(rows)
    return pd.DataFrame({"y": y, "u": u}, pd.date_range("2024-01-01", periods=rows, freq="D"))


PLANT = Model(StochasticSystem(A=0.8, B=1, K=0, C=1, Qv=0.05**2, dt=86400))


@pytest.mark.parametrize("count", [1, 30])
def test_errors_that_come_after_good_rows_are_not_taken_for_a_start(count):
    y, u = record(300)
    y[15 : 15 + count] += 3 + np.random.default_rng(1).normal(size=count)
    found = numeric.validate(PLANT, y, u)
    assert found.skipped == 0
    assert found.prediction_fit == pytest.approx(numeric.best_fit_rate(y, found.prediction))


@pytest.mark.parametrize("every", [5, 30])
def test_whiteness_is_tested_among_the_values_that_were_measured(every):
    def chance(seed, pole):
        noise = lfilter([1], [1, -pole], np.random.default_rng(seed).normal(size=200))
        y = np.full(200 * every, np.nan)
        # One value comes a row late.
        y[np.arange(200) * every + (np.arange(200) == 50)] = noise
        return numeric.validate(Model(StochasticSystem(A=0, K=0, C=1)), y).whiteness[0]

    assert 0.3 < np.median([chance(seed, 0) for seed in range(40)]) < 0.7
    assert chance(0, 0.9) < 1e-6


@pytest.mark.parametrize("delay", [120, 250])
def test_held_out_rows_get_the_inputs_that_came_before_them(delay):
    y, u = record(1000, delay=delay)
    found = numeric.identify(y, u, order=1, delay=delay, holdout=0.2)
    (whole,) = numeric.best_fit_rate(y[800:], found.model.predict(y, u)[800:])
    assert found.holdout == pytest.approx(whole, abs=0.2) and whole > 95


def test_an_output_without_held_out_values_does_not_count_as_zero():
    y, u = record(600)
    second = np.where(np.arange(600) < 450, y + 0.05 * np.random.default_rng(1).normal(size=600), np.nan)
    with pytest.warns(DataWarning):
        found = numeric.identify(np.column_stack([y, second]), u, order=1, holdout=0.2)
    assert found.holdout == found.holdout_validation.prediction_fit[0] > 90
    assert any("no value of output 1 is held out" in note for note in found.warnings)


def test_the_initial_state_is_fitted_from_the_first_output_that_was_measured():
    model, u = Model(StochasticSystem(A=0.9999, B=0.01, K=0, C=1)), record(3000)[1]
    y = model.simulate(u, x0=5)
    y[:2500] = np.nan
    assert model.initial_state(y, u) == pytest.approx([5])


def test_a_distance_heeds_the_probabilities_and_the_periods_of_plain_systems():
    one, two = (numeric.System(A=[0, 0], B=[1, gain], C=1, p=[0.99, 0.01]) for gain in (1, -1))
    assert numeric.distance(one, two) == pytest.approx(np.sqrt(0.01 * 2**2))
    with pytest.warns(UserWarning, match="sampling periods 1 and 60 differ"):
        numeric.distance(one.replace(dt=1), one.replace(dt=60))


def test_a_row_is_not_scored_in_silence():
    with pytest.warns(DataWarning, match="time is the first axis"):
        numeric.best_fit_rate([[1, 2, 3]], [[1, 2, 3]])


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (slice(None, None, -1), "run backwards"),
        (np.r_[:100, 150:300], "a gap"),
        (slice(None, None, 5), "period"),
    ],
)
def test_validation_names_what_the_dates_show(rows, said):
    data = frame()
    with warnings.catch_warnings(action="error"):
        numeric.validate(PLANT, data.y, data.u)
    with pytest.warns(DataWarning, match=said):
        numeric.validate(PLANT, data.y.iloc[rows], data.u.iloc[rows])


@pytest.mark.parametrize("index", [lambda dates: dates.date, lambda dates: dates.to_period()])
def test_days_and_periods_that_run_backwards_are_named(index):
    data = frame()
    data = data.set_axis(index(data.index)).iloc[::-1]
    with pytest.warns(DataWarning, match="runs backwards"):
        numeric.validate(PLANT, data.y, data.u)


def test_labels_that_disagree_are_not_passed_over():
    data = frame().assign(other=record(300, seed=1)[1])
    with pytest.warns(DataWarning, match="u has other dates than y"):
        numeric.identify(data.y[1:], data.u[:-1], order=1)
    with pytest.raises(numeric.InputError, match="different orders"):
        numeric.identify([data.y, data.y], [data[["u", "other"]], data[["other", "u"]]])


def test_a_missing_input_of_a_nullable_frame_cuts_the_record():
    data = frame().assign(other=record(300, seed=1)[1]).convert_dtypes()
    data.iloc[100, 1] = pd.NA
    with pytest.warns(DataWarning, match="input 0 is missing"):
        assert len(numeric.identify(data.y, data[["u", "other"]], order=1).first_rows) == 2


def test_an_echo_is_found_although_outputs_are_missing_at_random():
    generator = np.random.default_rng(0)
    y = lfilter([1, *[0] * 11, 0.4], [1], generator.normal(size=1000))
    y[generator.random(1000) < 0.3] = np.nan
    found = numeric.validate(Model(StochasticSystem(A=0, K=0, C=1)), y)
    assert found.whiteness[0] < 0.01 and found.correlations[:, 0].argmax() == 11


def test_a_state_that_only_a_later_mode_shows_is_still_part_of_the_start():
    A, K = [[[0.5, 0], [0, 0.99]], [[0.5, 1], [0, 0.8]]], [[[0.3], [0]], [[0.5], [0.3]]]
    system = StochasticSystem(A=A, B=[[[1], [1]]] * 2, K=K, C=[[1, 0]], Qv=1e-4)
    modes, u = np.arange(200) // 20 % 2, record(200)[1]
    y = numeric.simulate(system, u, modes, v=0.01 * record(200, seed=1)[1], x0=[0, 20])
    found = numeric.validate(Model(system), y, u, modes)
    assert found.skipped > 20 and found.prediction_fit[0] > 99


@pytest.mark.parametrize("measured", [[*range(10)], [*range(11)], [*range(10), *range(60, 100)]], ids=len)
def test_a_forecast_with_a_delay_goes_on_from_the_first_measurements(measured):
    model = Model(
        StochasticSystem(A=[[0.99, 0], [0, 0.9]], B=[[1], [1]], K=[[0], [0]], C=[[1, 1]], Qv=1e-8), delay=10
    )
    u = np.random.default_rng(0).normal(size=100)
    truth, y = model.simulate(u, x0=[60, -20]).ravel(), np.full(100, np.nan)
    y[measured] = truth[measured]
    scores = numeric.validate(model, y, u)
    assert scores.simulation.ravel() == pytest.approx(truth, abs=1e-6)
    assert scores.simulation_fit > 99
    assert scores.prediction.ravel()[10:60] == pytest.approx(truth[10:60], abs=1e-2)


@pytest.mark.parametrize("missing", [1, 10, 30, 80])
def test_a_state_that_has_decayed_before_the_first_output_is_not_fitted_to_noise(missing):
    truth, u = record(300)
    y = np.where(np.arange(300) < missing, np.nan, truth)
    assert abs(numeric.validate(PLANT, y, u).simulation.ravel() - truth).max() < truth.std()


def test_a_state_that_still_shows_after_missing_outputs_is_found():
    y, u = record(300)
    y = np.where(np.arange(300) < 10, np.nan, y + 100 * 0.8 ** np.arange(300))
    assert PLANT.initial_state(y, u) == pytest.approx([100], rel=0.1)


def test_a_model_knows_the_order_of_its_named_columns():
    data = frame().assign(other=record(300, seed=1)[1])
    model = numeric.identify(data.y, data[["u", "other"]], order=1).model
    with warnings.catch_warnings(action="error"):
        model.simulate(data[["u", "other"]])
        model.simulate(data[["u", "other"]].to_numpy())
    with pytest.warns(DataWarning, match="u, other, in that order"):
        model.simulate(data[["other", "u"]])


def test_a_free_run_heeds_the_dates_of_its_input():
    with pytest.warns(DataWarning, match="sampling period of 86400"):
        PLANT.simulate(frame().u[::2])


def test_an_output_that_starts_late_does_not_hide_what_another_shows():
    model = Model(StochasticSystem(A=0.9, K=[[0, 0]], C=[[1], [1]]))
    y = 20 * 0.9 ** np.arange(300)[:, None] + 0.1 * np.random.default_rng(0).normal(size=(300, 2))
    y[:80, 1] = np.nan
    assert model.initial_state(y) == pytest.approx([20], rel=0.02)


def test_a_delayed_model_keeps_its_state_between_sparse_outputs():
    u = 5 + np.random.default_rng(0).normal(size=1400)
    y = np.where(np.arange(1400) % 100, np.nan, lfilter([0, 0, 0, 0, 1], [1, -0.95], u))
    model = Model(StochasticSystem(A=0.95, B=1, K=0.1, C=1, Qv=0.01), delay=3)
    assert numeric.validate(model, y[200:], u[200:]).prediction_fit > 95
