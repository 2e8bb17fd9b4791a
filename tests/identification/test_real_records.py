"""Planted plants behind the faults of real records. A fit is judged by its free run on a fresh input."""

import warnings

import numpy as np
import pytest
from scipy.signal import lfilter

import numeric
from numeric import DataWarning, Model, StochasticSystem, best_fit_rate, sample, simulate
from numeric.identification.problem import Problem

TANK = StochasticSystem(A=0.9, B=0.5, K=0, C=1, Qv=0.01)


def fitted(*arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = numeric.identify(*arguments, **options)
    assert [(line.category, str(line.message)) for line in caught] == [
        (DataWarning, w) for w in found.warnings
    ]
    return found


def free_run(found, true, dwell=1):
    true = true if isinstance(true, Model) else Model(true)
    fresh = sample(true.system, 600, 99)
    u, modes = fresh.u, fresh.modes[np.arange(600) // dwell]
    return numeric.best_fit_rate(true.simulate(u, modes)[200:], found.model.simulate(u, modes)[200:]).min()


def said(found, words):
    return len(found.warnings) == 1 and words in found.warnings[0]


@pytest.mark.parametrize("pole", [0.1, 0.98])
@pytest.mark.parametrize("before", [20, 100, 900])
@pytest.mark.parametrize("sensor", [0, 0.01])
def test_a_step_test_keeps_both_its_levels_and_gives_the_gain(pole, before, sensor):
    u, noise = 5.0 * (np.arange(1000) >= before), np.random.default_rng(0).normal(size=(2, 1000))
    found = fitted(
        lfilter([0, 2 - 2 * pole], [1, -pole], u) + 0.01 * noise[0], u + sensor * noise[1], order=1
    )
    gain = found.system.C * found.system.B / (1 - found.system.A) + found.system.D
    assert gain.item() == pytest.approx(2, rel=0.01)
    # Noise on a measured input may look like feedback.
    assert [line for line in found.warnings if not (sensor and line.startswith("feedback"))] == []


def test_steps_of_two_inputs_at_nearly_one_time_determine_neither():
    u, noise = 1.0 * (np.arange(300)[:, None] >= [100, 101]), np.random.default_rng(0).normal(size=300)
    found = fitted(lfilter([0, 0.1], [1, -0.9], u @ [2, -1]) + 0.01 * noise, u, order=1)
    assert sum("not determined" in line for line in found.warnings) == 2


def test_a_step_in_the_first_rows_cannot_be_told_from_the_initial_state():
    u, noise = 5.0 * (np.arange(300) >= 2), np.random.default_rng(0).normal(size=300)
    found = fitted(lfilter([0, 0.2], [1, -0.9], u) + 0.01 * noise, u, order=1)
    assert any("hardly varies" in line for line in found.warnings)


@pytest.mark.parametrize("pattern", ["random", "every fourth"])
@pytest.mark.slow
def test_missing_outputs_are_skipped(plant, pattern):
    data = sample(plant.replace(Qv=plant.Qv / 100), 1000, 0)
    lost = (
        np.random.default_rng(0).random((1000, 2)) < 0.3
        if pattern == "random"
        else np.arange(1000)[:, None] % 4 > 0
    )
    found = fitted(np.where(lost, np.nan, data.y), data.u, data.modes)
    assert (found.order, len(found.warnings)) == (2, 2)
    assert free_run(found, plant) > 98.5
    assert found.validation.prediction_fit.min() > 95


@pytest.mark.slow
def test_records_hardly_longer_than_the_order_keep_it(case):
    system = case("paper", Qv=0.09)
    data = sample(system, 1800, 0)
    y, u, modes = (list(signal.reshape(300, 6)[::2]) for signal in (data.y, data.u, data.modes))
    found = fitted(y, u, modes)
    assert (found.order, found.warnings) == (3, ())
    assert free_run(found, system) > 96


def pi_loop(set_point):
    noise, x, integral, rows = np.random.default_rng(0).normal(0, 0.1, 1500), 0.0, 0.0, []
    for e, wanted in zip(noise, set_point, strict=True):
        integral += 0.1 * (wanted - x - e)
        rows.append((x + e, 0.8 * (wanted - x - e) + integral))
        x = 0.9 * x + 0.5 * rows[-1][1]
    return np.transpose(rows)


def test_a_controller_is_not_taken_for_the_plant():
    y, u = pi_loop(0.2 * (np.arange(1500) // 37 % 2))
    found, forced = fitted(y, u), fitted(y, u, order=1, feedthrough=True)
    assert said(found, "feedback: input 0")
    assert (found.feedthrough, found.system.D.item()) == (False, 0)
    assert free_run(found, TANK) > 85 > 50 > free_run(forced, TANK)
    assert fitted(y, u, order=1, feedthrough=False).warnings == ()
    assert "is biased" in fitted(y, u, order=1, focus="simulation").warnings[1]


@pytest.mark.parametrize("sign", [1, -1])
def test_an_input_that_is_measured_with_noise_is_not_feedback(sign):
    white, on_u, on_y = np.random.default_rng(0).normal(size=(3, 1500))
    u = lfilter([0.3], [1, -0.9], white)
    found = fitted(sign * lfilter([0.5, 0.5], [1, -0.7], u) + 0.02 * on_y, u + 0.1 * on_u, order=1)
    assert (found.feedthrough, found.warnings) == (True, ())


def test_feedback_that_costs_nothing_on_held_out_rows_is_only_in_the_scope():
    y, u = pi_loop(20 * np.random.default_rng(1).normal(size=15).repeat(100))
    found = fitted(y, u, order=1)
    assert (found.feedthrough, found.warnings) == (False, ())
    assert "no direct term" in str(found.scope)


def test_a_delay_that_one_coincidence_suggests_is_not_adopted():
    data, pulse = sample(TANK, 1200, 0), np.eye(1200)[:, 100:101]
    u, y = 0.02 * data.u + 3 * pulse, lfilter([1], [1, -0.9], data.v + 1.2 * np.roll(pulse, 151), axis=0)
    assert fitted(y, u, order=1, delay="auto", repair=False).delay == 0


@pytest.mark.slow
def test_the_delay_of_a_single_step_is_found_though_no_held_out_row_shows_it():
    u = 1.0 * (np.arange(600) >= 100)
    y = Model(TANK, delay=20).simulate(u) + sample(TANK, 600, 0).v
    assert fitted(y, u, order=1, delay="auto").delay == pytest.approx(20, abs=1)


def test_a_loop_that_nothing_excites_is_not_trusted():
    found = fitted(*pi_loop(np.zeros(1500)))
    assert any("feedback" in line for line in found.warnings)


@pytest.mark.parametrize("seed", range(4))
def test_the_jumps_across_gaps_are_not_taken_for_feedback(seed):
    random = np.random.default_rng(seed)
    u, kept = random.random(15).repeat(20), np.flatnonzero(random.random(300) > 0.3)
    y = lfilter([0, 0.5], [1, -0.9], u) + 0.005 * random.normal(size=300)
    assert said(fitted(y[kept], u[kept], order=1, time=kept), "gap in time")


def test_a_thermostat_is_feedback_and_a_timer_is_not():
    room = Model(StochasticSystem([0.95, 0.95], [0.05, 0.05], [0, 0], 1), None, [[0], [1.0]])
    u, noise = np.random.default_rng(0).normal(size=(2, 1000))
    x, on, rows = 10.0, 0, []
    for outside, e in zip(u, 0.05 * noise, strict=True):
        on = 1 if x + e < 9 else 0 if x + e > 11 else on
        rows.append((x + e, on))
        x = 0.95 * x + 0.05 * outside + on
    y, modes = np.transpose(rows)
    found = fitted(y, u, modes)
    assert said(found, "feedback: the mode")
    assert np.ptp(found.model.output_offsets) == 0
    assert free_run(found, room, dwell=20) > 95
    timer = np.arange(1000) // 6 % 2
    assert fitted(room.simulate(u, timer, x0=10)[:, 0] + 0.05 * noise, u, timer, 1).warnings == ()


def test_outputs_per_mode_are_advised_and_then_fitted(plant):
    system = plant.replace(C=[plant.C, [[0, 1], [1, -1]]], D=[plant.D, -plant.D], Qv=plant.Qv / 100)
    data = sample(system, 600, 0)
    shared, own = (fitted(data.y, data.u, data.modes, 2, outputs_per_mode=flag) for flag in (False, True))
    assert any("outputs_per_mode=True" in line for line in shared.warnings)
    assert (shared.system.C.shape, own.system.C.shape, own.warnings) == ((2, 2), (2, 2, 2), ())
    assert free_run(own, system) > 98.5
    assert numeric.distance(own.system, system) < 0.02


def test_a_long_record_does_not_hide_a_small_difference_between_the_outputs_of_the_modes(plant):
    data = sample(plant.replace(C=[plant.C, 1.15 * plant.C]), 5000, 0)
    assert said(fitted(data.y, data.u, data.modes, 2), "C or D depends on the mode")


@pytest.mark.slow
def test_delays_are_advised_given_or_found():
    system = StochasticSystem(A=0.9, B=[[0.5, -1]], K=0, C=1, Qv=0.01)
    true, data = Model(system, delay=(25, 3)), sample(system, 500, 0)
    y = data.v[:, 0] + sum(
        lfilter([0] * (delay + 1) + [gain], [1, -0.9], u)
        for delay, gain, u in zip((25, 3), (0.5, -1), data.u.T, strict=True)
    )
    plain, found = fitted(y, data.u, order=1), fitted(y, data.u, delay="auto")
    assert said(plain, "input 0 seems to act with a delay of about 25 samples")
    assert (plain.delay, found.delay, found.order, found.warnings) == (0, (25, 3), 1, ())
    assert free_run(found, true) > 98.5
    assert fitted(y, data.u, order=1, delay=[25, 3]).first_rows == ((0, 25),)


@pytest.mark.parametrize(("sines", "warned"), [(1, True), (4, False)])
def test_an_input_must_be_rich_enough_for_the_order(sines, warned):
    u = np.sin(np.arange(400)[:, None] * np.array([0.3, 0.9, 1.7, 2.5])[:sines]).sum(axis=1).round(3)
    y = numeric.simulate(TANK, u, None, v=sample(TANK, 400, 0).v)
    assert said(fitted(y, u, order=1), "too poor") == warned


def test_an_unstable_model_is_named_and_the_focus_on_simulation_gives_a_stable_one():
    # The input undoes most of the growth, by a rule that uses nothing measured.
    data = sample(TANK, 600, 0)
    u = lfilter([1, -1.02], [1, -0.8], data.u[:, 0])
    y = lfilter([0, 0.5], [1, -0.8], data.u[:, 0]) + 0.1 * data.v[:, 0]
    found, focused = fitted(y, u, order=1), fitted(y, u, order=1, focus="simulation")
    assert said(found, "unstable although the record is bounded")
    assert (found.stable, focused.stable, focused.warnings) == (False, True, ())
    assert abs(focused.system.A.item()) < 1
    assert not focused.system.K.any()
    assert focused.validation.simulation_fit[0] > 70 > found.validation.simulation_fit[0] - 30


def test_a_record_that_grows_may_have_an_unstable_model():
    found = fitted(lfilter([1], [1, -1.03], np.random.default_rng(0).normal(size=300)), order=1)
    assert (found.stable, found.warnings) == (False, ())


def test_a_glitch_within_the_range_is_named_if_it_outweighs_the_noise():
    data = sample(TANK, 300, 0)
    y = data.y + 4 * (np.arange(300)[:, None] == 250)
    found = fitted([y[:100], y[100:]], [data.u[:100], data.u[100:]], order=1)
    assert said(found, "row 150 of record 1: the error of output 0")


def test_repeated_glitches_are_counted():
    data = sample(TANK, 1000, 0)
    y = data.y - 6 * (np.arange(1000)[:, None] % 130 == 77)
    assert said(fitted(y, data.u, order=1), "row 77: the error of output 0 here, with 7 more like it,")


@pytest.mark.parametrize(("kind", "value", "level"), [("output", 0, 6), ("output", 0, 0), ("input", -1, 4)])
@pytest.mark.parametrize("every", [20, 130])
def test_dropouts_that_were_logged_as_numbers_are_named(kind, value, level, every):
    data, lost = sample(TANK, 1300, 0), np.arange(1300) % every == 17
    signals = {"output": data.y + level, "input": data.u + level}
    signals[kind][lost] = value
    found = fitted(*signals.values(), order=1)
    assert said(found, f"row 17: {kind} 0 is exactly {value} ({lost.sum()} rows in all)")


def test_an_input_that_really_drops_to_zero_gets_no_warning():
    data = sample(TANK, 1000, 0)
    u = np.where(np.arange(1000)[:, None] % 50 < 5, 0, data.u + 4)
    assert fitted(simulate(TANK, u, data.modes, v=data.v), u).warnings == ()


@pytest.mark.parametrize("seed", [8, 16])
def test_true_zeros_in_a_short_record_are_no_dropouts_though_its_pieces_fit_closer(seed):
    # Each piece gets an initial state of its own, which in 30 rows absorbs much of the noise.
    random = np.random.default_rng(seed)
    u = np.where(np.arange(30) % 15 == 7, 0, random.normal(size=30) + 8)
    y = lfilter([0, 0.5], [1, -0.9], u) + 0.1 * random.normal(size=30)
    assert not [warning for warning in fitted(y, u).warnings if "is exactly 0" in warning]


@pytest.mark.parametrize(("pole", "warned"), [(0.7, False), (0.995, True)])
def test_short_records_of_a_slow_plant_get_a_warning(pole, warned):
    random, plant = np.random.default_rng(0), Model(StochasticSystem(pole, 1 - pole, 0, 1))
    u = random.normal(size=(3200, 1))[np.arange(3200) // 13]
    y = plant.simulate(u)
    y += 0.05 * y.std() * random.normal(size=y.shape)
    found = fitted(list(y.reshape(-1, 8, 1)[::4]), list(u.reshape(-1, 8, 1)[::4]), order=1)
    assert bool(said(found, "the 100 pieces, of 8 rows on average, determine the free run poorly")) == warned
    assert (best_fit_rate(plant.simulate(u), found.model.simulate(u))[0] < 96) == warned


@pytest.mark.parametrize("kind", ["sine", "white", "held"])
@pytest.mark.parametrize(("count", "rows"), [(10, 12), (30, 8)])
def test_a_sine_is_too_poor_an_input_in_short_records_too(count, rows, kind):
    t = np.arange(50 + rows)
    white = np.random.default_rng(0).normal(size=(count, len(t)))
    u = {"sine": np.sin(0.4 * t + np.arange(count)[:, None]), "white": white, "held": white[:, t // 4]}[kind]
    y = lfilter([0, 1, 0.5], [1, -1.2, 0.5], u)
    found = fitted(list(y[:, 50:, None]), list(u[:, 50:, None]), order=2)
    assert bool(said(found, "too poor to determine")) == (kind == "sine")


def test_a_record_that_grows_by_eighty_orders_of_magnitude_gets_warnings_and_no_crash():
    u = np.random.default_rng(224).normal(size=500)
    found = fitted(lfilter([0, 1], np.poly([1.5, 0.5]), u), u)
    assert found.warnings and np.isfinite(found.system.A).all()


def test_an_input_that_changes_only_between_records_gets_a_warning():
    data = sample(TANK, 600, 0)
    u = data.u[np.arange(600) // 100]
    y = simulate(TANK, u, data.modes, v=data.v)
    assert said(fitted(np.split(y, 6), np.split(u, 6), order=1), "input 0 hardly varies within a record")


@pytest.mark.slow
def test_the_delay_of_a_slow_plant_is_found_though_its_switches_move_it_far_more():
    random, t = np.random.default_rng(0), np.arange(1500)
    A = [[[0.85, 0], [0.03, kept]] for kept in (0.97, 0.92)]
    oven = Model(StochasticSystem(A, [[0.15], [0]], [[0], [0]], [[0, 1]], p=[0.5, 0.5]), delay=6)
    u, doors = random.random(1500)[t // 15], random.integers(2, size=1500)[t // 25]
    y = oven.simulate(u, doors).ravel() + 4e-4 * random.normal(size=1500)
    found = fitted(y, u, doors, order=2, delay="auto")
    assert (found.delay, found.warnings) == (6, ())
    assert any("seems to act with a delay" in line for line in fitted(y, u, doors, order=2).warnings)


def test_a_large_model_is_refined_from_its_best_start_with_progress(plant, monkeypatch):
    monkeypatch.setattr(Problem, "is_large", lambda problem, order: True)
    data, calls = sample(plant, 1000, 0), []
    found = fitted(data.y, data.u, data.modes, 2, progress=lambda *call: calls.append(call))
    assert numeric.distance(found.system, plant) < 0.06
    assert len({what for what, *_ in calls if "from the start" in what}) == 1


def test_held_out_rows_are_scored_and_not_fitted():
    data = sample(TANK, 400, 0)
    y = np.r_[data.y[:300], 0.5 * data.y[300:]]
    found = fitted(y, data.u, order=1, holdout=0.25)
    assert found.system.A.item() == fitted(y[:300], data.u[:300], order=1).system.A.item()
    assert (
        found.holdout
        == numeric.validate(found.model, y[300:], data.u[300:]).prediction_fit[0]
        < 50
        < found.fit
    )
    (held,) = (axes for axes in found.plot().axes if "held out" in axes.get_ylabel())
    assert held.lines[0].get_ydata().tolist() == y[300:, 0].tolist()


@pytest.mark.parametrize("level", [0, 50])
def test_the_fitted_initial_state_starts_the_free_run(level):
    data = sample(TANK, 300, 0)
    clean = numeric.simulate(TANK, data.u, None, x0=7) + level
    found = fitted(clean + data.v, data.u, order=1, time=np.arange(300) / 8)
    assert found.system.dt == 0.125
    for x0 in (found.initial_states[0], found.model.initial_state(clean + data.v, data.u)):
        assert np.abs(found.model.simulate(data.u, x0=x0) - clean).max() < 0.15


@pytest.mark.parametrize("steps", [1, 3, 100])
def test_k_steps_ahead_is_one_step_with_the_last_outputs_missing(plant, stepwise, steps):
    data, model = sample(plant, 40, 0), Model(plant)
    ahead = model.predict(data.y, data.u, data.modes, steps=steps)
    for row in (2, 20, 39):
        hidden = np.where(np.arange(40)[:, None] > row - steps, np.nan, data.y)
        np.testing.assert_allclose(ahead[row], model.predict(hidden, data.u, data.modes)[row], atol=1e-9)
    nothing = model.predict(np.full((40, 2), np.nan), data.u, data.modes)
    np.testing.assert_allclose(nothing, stepwise(plant, data.u, data.modes, e=0 * data.y), atol=1e-9)


def test_the_first_rows_count_unless_they_would_decide_the_score():
    data, model = sample(TANK, 200, 0), Model(TANK)
    near = numeric.validate(model, data.y, data.u)
    assert (near.skipped, near.prediction_fit) == (0, numeric.best_fit_rate(data.y, near.prediction))
    slow = Model(StochasticSystem(A=1, B=0.5, K=0.5, C=1, Qv=0.01))
    y = numeric.simulate(slow.system, data.u, None, v=data.v, x0=1e4)
    far = numeric.validate(slow, y, data.u)
    assert numeric.best_fit_rate(y, far.prediction)[0] == 0
    assert (far.skipped, far.prediction_fit[0] > 90) == (1, True)


def test_the_plot_marks_a_cut_and_leaves_out_the_restart_after_it():
    data = sample(TANK.replace(Qv=1e-4), 200, 0)
    y = data.y + 50 * 0.9 ** (np.arange(200)[:, None] % 100)
    outputs, residuals, *_ = (
        numeric.validate(Model(TANK), [y[:100], y[100:]], [data.u[:100], data.u[100:]]).plot().axes
    )
    assert [line.get_xdata()[0] for line in outputs.lines if line.get_label() == "a cut"] == [99.5]
    assert abs(residuals.lines[0].get_ydata()).max() < 0.1
