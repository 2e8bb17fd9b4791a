"""The default method on planted systems. A fit is judged on fresh data, or by its distance from the truth."""

import io
import warnings
from contextlib import nullcontext

import numpy as np
import pytest
from scipy.signal import lfilter

import numeric
from numeric import DataWarning, InputError, Model, StochasticSystem, identify, sample
from numeric.identification import refinement

pytestmark = pytest.mark.filterwarnings("error")
SMALL = StochasticSystem(A=[0.8, -0.5], B=[1, 2], K=[0.5, 0], C=1, D=0.25, p=[0.25, 0.75], Qv=0.01)


def excess(model, y, u, modes, noise):
    """The worst ratio, over the outputs, of the prediction error to the noise."""
    errors = y - model.predict(y, u, modes)
    return (np.linalg.norm(errors[10:], axis=0) / np.linalg.norm(noise[10:], axis=0)).max()


def quietly(*arguments, **options):
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return identify(*arguments, **options)


@pytest.mark.parametrize("seed", range(3))
def test_the_papers_example_is_fitted_as_well_as_from_the_truth(case, stepwise, seed):
    system = case("paper")
    data, fresh = sample(system, 5000, seed), sample(system, 500, 100 + seed)
    found, limit = (identify(data.y, data.u, data.modes, start=start) for start in (None, system))
    rates = [
        numeric.best_fit_rate(fresh.y - fresh.v, stepwise(fit.system, fresh.u, fresh.modes, y=fresh.y))[0]
        for fit in (found, limit)
    ]
    assert (found.order, found.offsets, found.criteria[3]) == (3, False, 0)
    assert rates[0] > max(rates[1] - 0.3, 94)
    assert numeric.is_innovation_form(found.system)
    assert found.system.Qv.ravel() == pytest.approx([2.25, 2.25], rel=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_no_state_is_spent_on_noise(seed):
    data = sample(SMALL, 3000, seed)
    assert identify(data.y, data.u, data.modes).order == 1


def test_a_plant_with_many_modes_is_fitted():
    system = StochasticSystem(A=np.linspace(-0.8, 0.8, 30).tolist(), B=1, K=0, C=1, Qv=0.01)
    data = sample(system, 4000, 0)
    assert numeric.distance(identify(data.y, data.u, data.modes, 1).system, system) < 0.05


def test_white_noise_has_no_state():
    found = identify(np.random.default_rng(0).normal(size=500))
    assert (found.order, found.system.inputs, found.system.modes) == (0, 0, 1)
    assert found.model.predict([1, 2]).tolist() == [[0], [0]]


def test_a_resonance_is_found_without_input_or_modes():
    system = StochasticSystem(A=[[0, 0.97], [-0.97, 0]], K=[[0], [-0.3]], C=[[1, 0]])
    found = identify(sample(system, 4000, 0).y)
    assert found.order == 2
    assert numeric.distance(found.system, system) < 0.15


def test_units_change_nothing(plant):
    data, outputs, inputs = sample(plant, 3000, 0), np.array([1e-9, 1e12]), np.array([1e8, 1e-7])
    plain = identify(data.y, data.u, data.modes)
    scaled = identify(data.y * outputs, data.u * inputs, data.modes)
    assert plain.order == scaled.order == 2
    assert numeric.distance(plain.system, plant) < 0.05
    predictions = scaled.model.predict(data.y * outputs, data.u * inputs, data.modes) / outputs
    assert np.abs(predictions - plain.model.predict(data.y, data.u, data.modes)).max() < 1e-4


def test_a_quiet_output_is_not_drowned_by_a_noisy_one(plant):
    system = StochasticSystem(plant.A, plant.B, 0 * plant.K, plant.C, plant.D, Qv=np.diag([1e-8, 25]))
    data, fresh = sample(system, 3000, 1), sample(system, 1000, 2)
    assert (
        excess(identify(data.y, data.u, data.modes, 2).model, fresh.y, fresh.u, fresh.modes, fresh.v) < 1.03
    )


def test_data_without_noise_give_the_system(plant):
    system = numeric.System(plant.A, plant.B, plant.C, plant.D)
    data = sample(system, 400, 0)
    found = identify(data.y, data.u, data.modes)
    assert (found.order, found.offsets) == (2, False)
    assert numeric.distance(found.system, system) < 1e-8
    assert found.validation.prediction_fit.min() > 99.999


@pytest.mark.parametrize("dwell", [1, 7, 150])
def test_regular_switching_with_offsets_labels_and_a_far_start(plant, stepwise, dwell):
    noise, modes = sample(plant, 3000, dwell), np.arange(3000) // dwell % 2
    u, names = 20 + lfilter([0.4], [1, -0.9], noise.u, axis=0), np.array(["on", "off"])[modes]
    offsets = {"state_offsets": [[1, 0], [-2, 1]], "output_offsets": [[500, 0], [503, -7]]}
    y = stepwise(plant, u, modes, e=noise.v, x0=[300, -200], **offsets)
    # Modes that alternate cannot tell the offsets of the state from those of the output.
    with pytest.warns(DataWarning, match="does not determine") if dwell == 1 else nullcontext():
        found = identify(y[:2000], u[:2000], names[:2000], 2)
    assert (found.model.labels, found.offsets) == (("off", "on"), True)
    assert excess(found.model, y[2000:], u[2000:], names[2000:], noise.v[2000:]) < 1.03


def test_offsets_that_cancel_on_average_are_found():
    data = sample(SMALL, 3000, 0)
    y = data.y + np.array([[0.6], [-0.2]])[data.modes]
    found = identify(y - y.mean(), data.u - data.u.mean(), data.modes + 1.0, 1)
    assert found.model.labels == (1, 2)
    assert -np.diff(found.model.output_offsets.ravel()) == pytest.approx(0.8, abs=0.02)
    assert not identify(y, data.u, data.modes, 1, offsets=False).model.output_offsets.any()


@pytest.mark.slow
def test_many_short_records_each_have_their_own_initial_state(plant):
    random, parts = np.random.default_rng(0), [sample(plant, 20 + seed % 7, seed) for seed in range(130)]
    y = [numeric.simulate(plant, d.u, d.modes, v=d.v, x0=random.normal(0, 20, 2)) for d in parts]
    u, modes = [d.u for d in parts], [d.modes for d in parts]
    found = identify(y, u, modes)
    assert found.order == 2
    assert numeric.distance(found.system, plant) < 0.05
    assert [len(part) for part in found.model.predict(y, u, modes)] == [len(part) for part in y]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [13, 22, 25])
def test_spare_states_in_short_records_without_noise_do_no_harm(seed):
    random = np.random.default_rng(seed)
    plant = numeric.System(0.4 * random.normal(size=(1, 2, 2)), random.normal(size=(1, 2, 1)), [[1, 1]])
    u = list(random.normal(size=(31, 6, 1)))
    y = [numeric.simulate(plant, part, [0] * 6) for part in u]
    with warnings.catch_warnings(action="ignore"):
        found = identify(y[1:], u[1:], order=4)
    assert found.model.simulate(u[0]) == pytest.approx(y[0], abs=1e-6)


def test_a_mode_that_is_hardly_seen_is_named_and_spoils_nothing(plant):
    noise, modes = sample(plant, 3000, 3), np.isin(np.arange(3000), range(100, 1500, 250)).astype(int)
    with pytest.warns(DataWarning, match="mode 1 is hardly seen: 6 of 3000"):
        found = identify(numeric.simulate(plant, noise.u, modes, v=noise.v), noise.u, modes, 2)
    fresh = sample(plant, 1000, 1)
    for later, allowed in ((np.zeros(1000, int), 1.02), ((np.arange(1000) % 20 == 0).astype(int), 1.4)):
        y = numeric.simulate(plant, fresh.u, later, v=fresh.v)
        assert excess(found.model, y, fresh.u, later, fresh.v) < allowed


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y, u, q: (y, np.c_[u, 0 * u + 5]), "input 1 hardly varies"),
        (lambda y, u, q: (y, np.c_[u, 0 * u]), "input 1 hardly varies"),
        (lambda y, u, q: (y, np.c_[u, -2 * u]), "the inputs 0, 1 move together"),
        (
            lambda y, u, q: (y, np.c_[u, np.sin(np.arange(len(q)) ** 2) * q]),
            "input 1 hardly varies in mode 0",
        ),
        (lambda y, u, q: (np.c_[y, 0 * y + 3], u), "output 1 is constant"),
        (lambda y, u, q: (np.c_[y, 0 * y], u), "output 1 is constant"),
        (lambda y, u, q: (np.c_[y, 3 * y], u), "the outputs 0, 1 move together"),
    ],
)
def test_data_that_cannot_determine_the_model_get_a_warning_and_a_usable_fit(change, message):
    data = sample(SMALL, 600, 0)
    y, u = change(data.y, data.u, data.modes)
    found = quietly(y, u, data.modes, 1)
    assert any(message in line for line in found.warnings), found.warnings
    assert np.abs(y - found.model.predict(y, u, data.modes))[:, 0].mean() < 0.1


def test_a_single_switch_cannot_tie_the_modes_together():
    noise, modes = sample(SMALL, 600, 0), np.arange(600) // 300
    found = quietly(numeric.simulate(SMALL, noise.u, modes, v=noise.v), noise.u, modes, 1)
    assert "mode 0 is entered or left only 1 times" in found.warnings[0]
    assert [axes.get_ylabel() for axes in found.plot().axes if axes.get_ylabel()] == ["y0", "u0", "mode"]


def test_noise_at_the_edge_of_stability_does_not_pull_the_predictor_onto_it():
    noise = np.random.default_rng(0).normal(size=301)
    system = identify(np.diff(noise), order=1).system
    assert 0.9 < (system.A - system.K @ system.C).item() < 0.999


def test_an_unstable_plant_under_feedback_gets_a_stable_predictor():
    random = np.random.default_rng(0)
    e, reference, x, rows = 0.1 * random.normal(size=1500), random.normal(size=1500), 0.0, []
    for noise, wanted in zip(e, reference, strict=True):
        rows.append((x + noise, wanted - 0.8 * x))
        x = 1.2 * x + rows[-1][1] + 0.9 * noise
    y, u = np.transpose(rows)
    system = quietly(y, u, None, 1).system
    assert system.A.item() == pytest.approx(1.2, abs=0.02)
    assert (system.A - system.K @ system.C).item() == pytest.approx(0.3, abs=0.1)


def test_caps_are_reported(plant, monkeypatch):
    data = sample(plant, 1000, 0)
    monkeypatch.setattr(refinement, "FINAL_STEPS", 1)
    monkeypatch.setattr("numeric.identification.orders.MOST_ORDER", 1)
    with pytest.warns(DataWarning, match="still improving"):
        identify(
            data.y,
            data.u,
            data.modes,
            start=Model(StochasticSystem(0.1 * plant.A, plant.B, plant.K, plant.C)),
        )
    assert any("order 1 is the highest" in line for line in quietly(data.y, data.u, data.modes).warnings)


@pytest.mark.slow
def test_progress_ends_each_stage_and_the_plot_shows_the_evidence(plant):
    data, calls = sample(plant, 600, 0), []
    found = identify(data.y, data.u, data.modes, progress=lambda *call: calls.append(call))
    assert all(0 <= done <= total for _, done, total in calls)
    assert (
        {what for what, *_ in calls} == {what for what, done, total in calls if done == total} >= {"order 2"}
    )
    figure = found.plot(["flow", "$ cost"])
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert figure.axes[0].get_ylabel() == "flow"
    assert figure.axes[-2].lines[0].get_ydata().tolist() == list(found.criteria.values())


Y, Q = np.sin(np.arange(100.0) ** 2), np.arange(100) % 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": np.c_[Y, np.where(np.arange(100) == 7, np.inf, Y)]}, "y, row 7, column 1: .* found inf"),
        ({"u": [*Y[:5], "n/a", *Y[6:]]}, "u, row 5, column 0: .* found 'n/a'"),
        ({"u": [None, *Y[1:]]}, "u, row 0, column 0: .* found None"),
        ({"u": np.ma.array(Y, mask=np.arange(100) == 9), "repair": False}, "row 9: input 0 is missing"),
        ({"y": np.c_[Y, Y].T}, "pass the transpose of y"),
        ({"y": np.c_[Y, Y].T, "u": None, "modes": None}, "y has 2 rows and 100 columns.*transpose"),
        (
            {"y": np.tile(Y, 50), "u": None, "modes": np.arange(5000) % 300},
            "the mode has 300 different values",
        ),
        ({"time": Y[1:]}, "unequal lengths.*time has 99"),
        ({"time": ["noon"] * 100}, "time, row 0, column 0: .* found 'noon'"),
        ({"feedthrough": "no"}, "feedthrough: expected True, False or 'auto'"),
        ({"delay": -1}, "delay: expected a whole number"),
        ({"delay": [1, 2]}, "delay: expected one number, or one for each of 1 inputs"),
        ({"delay": 3, "u": None}, "there is no input"),
        ({"delay": 100}, "no output is left after the first 100 rows"),
        ({"focus": "fast"}, "focus: expected"),
        ({"focus": "simulation", "method": "covariance"}, "focus='simulation' is for the default method"),
        ({"holdout": 25}, "holdout: expected a share"),
        ({"holdout": 0.01}, "leaves 99 to fit and 1 to score"),
        ({"holdout": 0.5, "modes": np.arange(100) // 60}, "the mode 1 does not occur in the rows to fit"),
        ({"y": Y + 1j}, "y: expected real numbers"),
        ({"y": Y * 1e200}, "y, column 0: .* change its units"),
        ({"y": [[1, 2], [3]]}, "y is ragged"),
        ({"y": None}, "y is required"),
        ({"y": [], "u": None, "modes": None}, "y has no samples"),
        ({"u": Y[:99]}, "unequal lengths.*y has 100, u has 99, modes has 100"),
        ({"y": Y[None]}, "time is the first axis"),
        ({"modes": np.where(np.arange(100) == 3, np.nan, Q)}, "modes, row 3"),
        ({"modes": ["on"] * 99 + [""]}, "modes, row 99"),
        ({"modes": Y}, "too few samples for order 1.* in 100 modes"),
        ({"order": 6}, "too few samples for order 6: found 100"),
        ({"order": 1.5}, "order: expected a whole number"),
        ({"method": "n4sid"}, "unknown method 'n4sid': the methods are auto, covariance"),
        ({"offsets": "no"}, "offsets: expected True, False or 'auto'"),
        ({"y": [Y, Y]}, "u: expected a list with one array per record"),
        ({"y": [Y, Y], "u": [Y], "modes": None}, "unequal numbers of records: y has 2, u has 1"),
        ({"y": [Y, Y], "u": [Y, Y[1:]], "modes": None}, "unequal lengths of record 1"),
        ({"y": [Y, np.c_[Y, Y]], "u": None, "modes": None}, "y of record 1: expected 1 columns"),
        ({"y": list(np.c_[Y, Y]), "u": None, "modes": None}, "too few samples"),
        ({"start": SMALL, "order": 2}, "start has order 1"),
        ({"start": SMALL, "u": None}, "start has 1 inputs, but the data have 0"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        identify(**{"y": Y, "u": Y[::-1], "modes": Q} | arguments)
