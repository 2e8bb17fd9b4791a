"""identify and predict on logs of a tank, x(t+1) = 0.9 x + 0.5 u, with the faults that logs have."""

import csv
import json
import shutil
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

FORMATS = Path(__file__).parents[1] / "formats"
U, NOISE = np.random.default_rng(0).normal(size=(2, 200)).round(3)
X = lfilter([0, 0.5], [1, -0.9], U)
ROWS = [[f"2024-03-01T{t // 60:02}:{t % 60:02}", U[t], round(X[t] + NOISE[t] / 100, 4)] for t in range(200)]
FIT = ("identify", "log.csv", "--y", "y", "--u", "u", "--order", 1, "-o", "model.json")
TANK = {"A": [[[0.9]]], "B": [[[0.5]]], "C": [[1]]}


def write(rows, header=("time", "u", "y")):
    Path("log.csv").write_text("\n".join(",".join(map(str, row)) for row in [header, *rows]))


def with_cell(row, column, value):
    return [
        [value if (t, k) == (row, column) else cell for k, cell in enumerate(cells)]
        for t, cells in enumerate(ROWS)
    ]


def predictions():
    with open("out.csv", newline="") as stream:
        return np.array([float(row[0] or "nan") for row in list(csv.reader(stream))[1:]])


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        (ROWS, None),
        (ROWS[::-1], "log.csv: line 2 (data row 1): the rows run backwards"),
        (ROWS[:50] + ROWS[53:], "log.csv: line 52 (data row 51): there is a gap"),
        (with_cell(9, 2, -999), "log.csv: line 11 (data row 10): output 'y' is wild (-999)"),
        (with_cell(9, 1, 9.9e37), "log.csv: line 11 (data row 10): input 'u' is wild (9.9e+37)"),
        (with_cell(9, 2, ""), "log.csv: line 11 (data row 10): output 'y' is missing"),
    ],
)
def test_the_tank_comes_back_with_its_period_and_one_warning(cli, rows, warning):
    write(rows)
    facts, saved = cli(*FIT, "--json").json, json.loads(Path("model.json").read_text())
    assert [line[: len(warning)] for line in facts["warnings"]] == [warning] * bool(warning)
    assert facts["poles"][0][0] == pytest.approx([0.9, 0], abs=0.002)
    assert (facts["stable"], facts["delay"], facts["holdout"]) == (True, 0, None)
    assert (saved["version"], float(saved["dt"])) == (2, 60)


def logged(times, name="time"):
    write([[time, *row[1:]] for time, row in zip(times, ROWS, strict=False)], (name, "u", "y"))


def months(step, form):
    return [date(2000 + step * t // 12, step * t % 12 + 1, 1).strftime(form) for t in range(200)]


def days(form, count=200):
    return [(date(2024, 1, 1) + timedelta(t)).strftime(form) for t in range(count)]


MINUTES = [f"{t // 60:02}:{t % 60:02}" for t in range(200)]


@pytest.mark.parametrize(
    ("name", "times", "period", "reading", "warning"),
    [
        ("time", months(1, "%d/%m/%Y"), 30.44 * 86400, "dates with the day first", None),
        ("time", months(1, "%m/%d/%Y"), 30.44 * 86400, "dates with the month first", None),
        ("time", months(3, "%d.%m.%Y"), 91.3 * 86400, "(91.3", None),
        ("month", months(1, "%Y%m"), 30.44 * 86400, "'month', as dates", None),
        ("when", days("%Y%m%d"), 86400, "'when', as dates, with a period of 86400 s", None),
        ("date", days("%Y%m%dT120000"), 86400, "as dates", None),
        ("time", MINUTES, 60, "as hours and minutes", "may be minutes and seconds"),
        ("time (hh:mm)", MINUTES, 60, "as hours and minutes", None),
        ("time (mm:ss)", MINUTES, 1, "as minutes and seconds", None),
        (
            "time",
            [f"{(58 + t // 60) % 60:02}:{t % 60:02}" for t in range(200)],
            1,
            "minutes and seconds",
            None,
        ),
        ("t_ms", range(0, 1000, 5), 5, "in ms, with a period of 5 ms", None),
        ("Sample [#]", range(200), None, "counts the samples", None),
        ("T (degC)", np.arange(800, 600, -1) / 10, None, "No column", None),
        ("T (degC)", np.arange(600, 800) / 10, None, "No column", None),
        ("T", np.arange(800, 600, -1) / 10, None, "No column", "give --time-column"),
    ],
)
def test_the_answer_says_how_the_time_was_read(cli, name, times, period, reading, warning):
    logged(times, name)
    facts = cli(*FIT, "--json").json
    assert facts["poles"][0][0] == pytest.approx([0.9, 0], abs=0.002)
    assert facts["dt"] == (period and pytest.approx(period, rel=1e-3))
    assert reading in " ".join(facts["scope"])
    assert [warning in line for line in facts["warnings"]] == [True] * bool(warning)


def test_dates_that_are_even_in_both_readings_get_a_warning(cli):
    logged(days("%m/%d/%Y", 12))
    Path("tank.json").write_text(json.dumps(TANK))
    answer = cli("predict", "tank.json", "log.csv", "-o", "out.csv")
    assert "would be as even as dates with the day first" in answer.err
    assert "with the month first, with a period of 86400 s" in answer.out


@pytest.mark.parametrize("slow_first", [False, True])
def test_a_second_sampling_rate_is_named_and_left_out(cli, slow_first):
    steps = np.roll([1] * 300 + [5] * 100, 100 * slow_first)
    u, x, rows = np.random.default_rng(0).normal(size=400), 0.0, []
    for time, step, value in zip(np.cumsum(steps) - steps, steps, u, strict=True):
        rows.append([time, value, round(x, 3)])
        x += (value - x) * (1 - np.exp(-0.1 * step))
    write(rows)
    facts = cli(*FIT, "--json").json
    assert ["second sampling period, of 5 beside 1" in line for line in facts["warnings"]] == [True]
    assert (facts["dt"], facts["poles"][0][0]) == (1, pytest.approx([np.exp(-0.1), 0], abs=1e-3))


def test_predictions_keep_the_time_and_the_summary_scores_the_last_value(cli):
    write(ROWS[::-1])
    facts, y = cli(*FIT, "--json", "--holdout", 0.25).json, np.array([row[2] for row in ROWS])
    for key, part in (("last_value_fit", y[:150]), ("holdout_last_value_fit", y[150:])):
        miss = np.linalg.norm(np.diff(part)) / np.linalg.norm(part[1:] - part[1:].mean())
        assert facts[key] == pytest.approx(100 * (1 - miss), abs=1)
    cli("predict", "model.json", "log.csv", "-o", "out.csv")
    with open("out.csv", newline="") as stream:
        assert [row["time"] for row in csv.DictReader(stream)] == [row[0] for row in ROWS[::-1]]


@pytest.mark.parametrize(("top", "warned"), [("h\n\n", True), ("\n", True), ("h\n", False), ("", False)])
def test_realize_says_that_it_drops_an_empty_first_sample(cli, top, warned):
    Path("h.csv").write_text(top + "1024\n-512\n256\n-128\n64\n")
    assert ("is empty, so the first sample" in cli("realize", "h.csv", "-o", "h.json").err) == warned


def test_without_repair_the_warning_names_flags_and_the_file_needs_no_new_key(cli):
    write(ROWS[::-1])
    facts = cli(*FIT, "--no-repair", "--feedthrough", "--json").json
    assert not facts["stable"]
    assert "--focus simulation" in facts["warnings"][-1]
    assert json.loads(Path("model.json").read_text())["version"] == 1


def test_the_summary_has_the_poles_in_words_and_the_held_out_score(cli):
    write(ROWS)
    out = cli(*FIT, "--holdout", 0.25, "--focus", "simulation").out
    assert "decays with a time constant of 9.4" in out
    assert "% on the rows held out\n150 samples with a period of 60," in out


def test_predictions_stay_beside_their_rows(cli):
    Path("tank.json").write_text(json.dumps(TANK | {"version": 2, "dt": 30}))
    order = [*range(199, 100, -1), 101, *range(100, -1, -1)]
    write([with_cell(50, 1, -9999)[t] for t in order])
    facts = cli("predict", "tank.json", "log.csv", "--free-run", "-o", "out.csv", "--json").json
    np.testing.assert_allclose(predictions(), np.where(np.array(order) == 50, np.nan, X[order]), atol=0.02)
    assert (facts["samples"], facts["fit"] > 98) == (201, True)
    assert facts["warnings"][-1] == "the model has a sampling period of 30, but the record has 60 s"


def test_a_model_file_of_version_2_keeps_its_delay_and_its_outputs_per_mode(cli):
    shutil.copy(FORMATS / "model-2.json", "first.json")
    assert cli("convert", "first.json", "-o", "model.mat").status == 0
    modes = np.arange(200) // 7 % 2
    write(zip(U, np.array(["off", "on"])[modes], strict=True), ("valve", "pump"))
    facts = cli("predict", "model.mat", "log.csv", "--free-run", "-o", "out.csv", "--json").json
    assert (facts["fit"], facts["fits"]) == (None, {})
    np.testing.assert_allclose(predictions(), np.r_[0, 0, 0, X[:-3]] * (1 + modes), atol=1e-12)
    assert cli("simulate", "first.json", "--samples", 200, "--seed", 0, "-o", "log.csv").status == 0
    one, five = (
        cli("predict", "first.json", "log.csv", "--steps", k, "-o", "out.csv", "--json").json for k in (1, 5)
    )
    assert one["fit"] > five["fit"] > 80
    Path("other.json").write_text(Path("first.json").read_text().replace("[3]", "[4]"))
    assert cli("compare", "first.json", "other.json").status != 0


def test_a_delay_that_is_found_is_saved(cli):
    write([[u, y] for (_, u, _), (_, _, y) in zip(ROWS[12:], ROWS[:-12], strict=True)], ("u", "y"))
    assert "--delay auto" in cli(*FIT).err
    assert cli(*FIT, "--delay", "auto", "--json").json["delay"] == 12
    assert cli("predict", "model.json", "log.csv", "-o", "out.csv", "--json").json["fit"] > 98


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--delay", "soon"), "expected auto, a number of samples"),
        (("--delay", "1,2"), "one for each of 1 inputs"),
        (("--holdout", 1), "--holdout"),
        (("--time-column", "when"), "there is no column 'when'"),
        (("--method", "covariance", "--outputs-per-mode"), "--outputs-per-mode is for the default method"),
        (("--mode", "time"), "the mode has 200 different values"),
    ],
)
def test_bad_options(cli, options, message):
    write(ROWS)
    run = cli(*FIT, *options)
    assert (run.status, message in run.err, Path("model.json").exists()) == (2, True, False)


@pytest.mark.parametrize(("name", "step", "is_same"), [("t (ms)", 500, True), ("t (min)", 0.5, False)])
def test_the_periods_of_records_are_compared_in_one_unit(cli, name, step, is_same):
    logged(step * np.arange(200), name)
    Path("log.csv").rename("other.csv")
    logged(0.5 * np.arange(200), "t (s)")
    facts = cli(*FIT[:2], "other.csv", *FIT[2:], "--json").json
    assert (facts["dt"], len(facts["warnings"])) == ((0.5, 0) if is_same else (None, 1))
    assert ("with a period of 500 ms" in " ".join(facts["scope"])) == is_same
