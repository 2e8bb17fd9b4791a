"""A workspace that holds several records, or a model."""

import numpy as np
import pytest
from scipy.io import savemat
from scipy.signal import lfilter

import exactlss

ROWS = np.arange(300.0)
FIT = "identify", "log.mat", "--order", "1", "-o", "model.json"


def run(t):
    u, noise = np.random.default_rng(0).normal(size=(2, len(t)))
    return {"t": t, "u": u, "y": lfilter([0, 1], [1, -0.8], u) + 0.1 * noise}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("prefix", "period"), [("slow.", 5), ("fast.", 0.125), ("", 2)])
def test_the_time_is_that_of_the_outputs_own_struct(cli, order, prefix, period):
    variables = {"slow": run(5 * ROWS), "fast": run(ROWS / 8), **run(2 * ROWS)}
    savemat("log.mat", dict(list(variables.items())[::order]))
    assert cli(*FIT, "--y", f"{prefix}y", "--u", f"{prefix}u").err == ""
    assert float(exactlss.load("model.json").dt) == period


@pytest.mark.parametrize(("other", "differs"), [(2 * ROWS + 100, False), (5 * ROWS, True)])
def test_two_times_with_different_steps_are_named(cli, other, differs):
    savemat("log.mat", run(2 * ROWS) | {"time": other})
    assert ("'t' and not from 'time'" in cli(*FIT, "--y", "y", "--u", "u").err) == differs


@pytest.mark.parametrize(("period", "digits"), [(0.125, 0), (0.015, 2), (0.008, 2)])
@pytest.mark.parametrize("is_in_a_struct", [False, True])
def test_a_rounded_clock_in_the_struct_yields_to_the_exact_one(cli, period, digits, is_in_a_struct):
    exact = {"t": period * ROWS}
    savemat("log.mat", {"log": run(exact["t"].round(digits))} | ({"daq": exact} if is_in_a_struct else exact))
    assert cli(*FIT, "--y", "log.y", "--u", "log.u").err == ""
    assert float(exactlss.load("model.json").dt) == period


def test_a_clock_that_shows_a_lost_row_does_not_yield_to_an_even_one(cli):
    savemat("log.mat", {"log": run((ROWS + (ROWS > 150)) / 8), "t": ROWS / 8})
    assert "gap" in cli(*FIT, "--y", "log.y", "--u", "log.u").err


def test_a_field_of_two_structs_needs_its_whole_name(cli):
    savemat("log.mat", {"slow": run(5 * ROWS), "fast": run(ROWS / 8)})
    assert "'slow.y' or 'fast.y'" in cli(*FIT, "--y", "y").err


def test_a_row_of_letters_is_not_called_missing(cli):
    savemat("log.mat", run(ROWS) | {"mode": "ab" * 150})
    assert "mode is one text" in cli(*FIT, "--y", "y", "--mode", "mode").err


def test_a_fitted_model_is_known_to_be_in_discrete_time(cli):
    savemat("log.mat", {name: values for name, values in run(ROWS).items() if name != "t"})
    cli(*FIT[:-1], "model.mat", "--y", "y", "--u", "u")
    assert cli("analyze", "model.mat").err == ""
    assert "discrete time already" in cli("discretize", "model.mat", "--dt", 1, "-o", "sampled.json").err


def test_a_static_gain_needs_no_B(cli):
    savemat("gain.mat", {"A": [], "B": [], "C": [], "D": [[1.0, 2.0]], "Ts": 1})
    assert cli("convert", "gain.mat", "-o", "gain.json").err == ""
    assert exactlss.load("gain.json").inputs == 2
