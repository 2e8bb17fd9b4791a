import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

FORMATS = Path(__file__).parents[1] / "formats"

SYSTEM = {
    "A": [[["4/5"]], [["-1/2"]]],
    "B": [[[1]], [[2]]],
    "K": [[["1/2"]], [[0]]],
    "C": [[1]],
    "D": [["1/4"]],
    "p": ["1/4", "3/4"],
    "Qu": [[1]],
    "Qv": [["1/100"]],
}
MODEL = SYSTEM | {
    "columns": {"y": ["CO2, ppm"], "u": ["Lüfter"], "mode": "state"},
    "mode_labels": ["Off", "on"],
    "offsets": {"state": [["3"], ["-1"]], "output": [["400"], ["402"]]},
}
MODEL_COLUMNS = ("--y", '"co2, ppm"', "--u", "lüfter", "--mode", "STATE")
COLUMNS = ("--y", "y", "--u", "u", "--mode", "mode")


def rows(path):
    with open(path, encoding="utf-8", newline="") as stream:
        return list(csv.reader(stream))


def numbers(path):
    return np.array(rows(path)[1:], float)


@pytest.fixture
def simulated(cli):
    def simulate(document=SYSTEM, samples=300, seed=0, name="data.csv"):
        Path("system.json").write_text(json.dumps(document))
        run = cli("simulate", "system.json", "--samples", samples, "--seed", seed, "-o", name)
        assert run.status == 0, run.err
        return name

    return simulate


def by_hand(data, K, state=(0, 0), output=(0, 0)):
    """The predictor of SYSTEM from the state 0, straight from its equations."""
    x, predictions = 0.0, []
    for u, y, mode in data:
        q = int(mode)
        predictions.append(x + u / 4 + output[q])
        x = (0.8, -0.5)[q] * x + (1, 2)[q] * u + K[q] * (y - predictions[-1]) + state[q]
    return np.array(predictions)


def test_simulate_follows_the_equations(simulated):
    noiseless = {key: SYSTEM[key] for key in "ABCD"}
    assert rows(simulated(noiseless))[0] == ["u", "y", "mode"]
    data = numbers("data.csv")
    assert len(data) == 300
    np.testing.assert_allclose(data[:, 1], by_hand(data, (0, 0)), atol=1e-12)


def test_simulate_draws_the_modes_and_the_noise_of_the_file(simulated):
    data = numbers(simulated(samples=4000))
    assert data[:, 2].mean() == pytest.approx(0.75, abs=0.03)
    assert (data[:, 1] - by_hand(data, (0.5, 0))).std() == pytest.approx(0.1, rel=0.05)


def test_a_printed_seed_gives_the_same_record_again(cli, simulated):
    simulated()
    seed = cli("simulate", "system.json", "--samples", 300, "-o", "drawn.csv", "--json").json["seed"]
    assert rows("drawn.csv") == rows(simulated(seed=seed, name="again.csv")) != rows("data.csv")


@pytest.mark.parametrize("document", [SYSTEM, {key: SYSTEM[key] for key in "ABCD"}], ids=["noise", "none"])
def test_predict_with_a_plain_system(cli, simulated, document):
    data = numbers(simulated(document))
    assert cli("predict", "system.json", "data.csv", "-o", "out.csv").status == 0
    assert rows("out.csv")[0] == ["y"]
    expected = by_hand(data, (0.5, 0) if "K" in document else (0, 0))
    # The first rows also depend on the estimate of the initial state.
    np.testing.assert_allclose(numbers("out.csv")[50:, 0], expected[50:], atol=1e-9)


def test_predict_takes_the_innovation_form_when_the_noise_is_not_the_innovation(cli, simulated):
    # y(t) = v(t) + 2 v(t-1) has the covariances of e(t) + e(t-1) / 2, where e has variance 4.
    y = numbers(simulated({"A": [[[0]]], "K": [[[2]]], "C": [[1]], "Qv": [[1]]}, 2000))[:, 0]
    assert cli("predict", "system.json", "data.csv", "-o", "out.csv").status == 0
    predicted = numbers("out.csv")[:, 0]
    np.testing.assert_allclose(predicted[61:], (y - predicted)[60:-1] / 2, atol=1e-7)


def test_a_model_file_of_version_1_keeps_its_columns_labels_and_offsets(cli):
    shutil.copy(FORMATS / "model-1.json", "model.json")
    assert cli("simulate", "model.json", "--samples", 300, "--seed", 0, "-o", "data.csv").status == 0
    assert cli("predict", "model.json", "data.csv", "-o", "out.csv").status == 0
    assert (rows("data.csv")[0], rows("out.csv")[0]) == (["Lüfter", "CO2, ppm", "state"], ["CO2, ppm"])
    data = np.array([(u, y, ["Off", "on"].index(mode)) for u, y, mode in rows("data.csv")[1:]], float)
    expected = by_hand(data, (0.5, 0), (3, -1), (400, 402))
    assert (data[:, 1] - expected).std() < 0.12
    np.testing.assert_allclose(numbers("out.csv")[50:, 0], expected[50:], atol=1e-9)


def test_identify_finds_the_system_and_the_other_commands_accept_it(cli, simulated):
    run = cli("identify", simulated(samples=3000, seed=1), *COLUMNS, "-o", "model.json", "--json")
    assert (run.status, run.json["order"]) == (0, 1)
    saved = json.loads(Path("model.json").read_text())
    np.testing.assert_allclose(np.array(saved["A"], float).ravel(), [0.8, -0.5], atol=0.01)
    predicted = cli("predict", "model.json", "data.csv", "-o", "out.csv", "--json")
    y = numbers("data.csv")[:, 1]
    fit = 100 * (1 - np.linalg.norm(y - numbers("out.csv")[:, 0]) / np.linalg.norm(y - y.mean()))
    assert predicted.json["fit"] == pytest.approx(fit)
    assert run.json["fit"] == pytest.approx(fit, abs=0.2)
    assert cli("analyze", "model.json", "--json").json["minimal"] == 1
    assert cli("compare", "model.json", "model.json").status == 0


@pytest.mark.parametrize("name", ["model.json", "model.mat"])
def test_several_records_with_names_labels_and_offsets(cli, simulated, name):
    files = [simulated(MODEL, seed=seed, name=f"run{seed}.csv") for seed in range(3)]
    Path(files[1]).write_bytes(Path(files[1]).read_bytes().replace(b"Off", b" OFF"))
    run = cli("identify", *files[:2], *MODEL_COLUMNS, "--order", 1, "-o", name, "--json")
    assert (run.json["samples"], run.json["mode_labels"], run.json["offsets"]) == (600, ["Off", "on"], True)
    ours, truth = (
        cli("predict", model, files[2], "-o", "out.csv", "--json") for model in (name, "system.json")
    )
    assert ours.json["fits"]["CO2, ppm"] > truth.json["fit"] - 1 > 90


@pytest.mark.slow
def test_several_outputs_without_inputs_or_modes_and_a_plot(cli, simulated):
    simulated({"A": [[["9/10"]]], "K": [[[1, 0]]], "C": [[1], [2]], "Qv": [[1, 0], [0, 1]]})
    assert rows("data.csv")[0] == ["y1", "y2", "mode"]
    run = cli("identify", "data.csv", "--y", "2,y1", "--order", 1, "-o", "model.json", "--plot", "fit.png")
    assert "order 1" in run.out
    assert "the column 'mode' is not used" in run.err
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
    assert cli("predict", "model.json", "data.csv", "-o", "out.csv").status == 0
    assert rows("out.csv")[0] == ["y2", "y1"]


def test_warnings_name_the_column_and_stay_off_standard_output(cli, simulated):
    lines = Path(simulated()).read_text().splitlines()
    Path("data.csv").write_text(
        "\n".join([lines[0] + ",valve", "V,m,-,%", *(f"{line},1" for line in lines[1:])])
    )
    run = cli(
        "identify", "data.csv", "--y", "y", "--u", "u,valve", "--order", 1, "-o", "model.json", "--json"
    )
    assert "warning: data.csv: line 2 is skipped" in run.err
    assert "warning: input 'valve' hardly varies" in run.err
    assert run.err.count("hardly varies") == 1
    assert run.json["order"] == 1


def test_a_measured_signal_as_the_mode_is_questioned(cli, simulated):
    run = cli("identify", simulated(samples=20), "--y", "y", "--mode", "u", "-o", "model.json")
    assert "each of the 20 values in the column 'u' becomes a mode" in run.err


def test_predict_with_renamed_columns_and_a_dialect(cli, simulated):
    cli("predict", "system.json", simulated(), "-o", "plain.csv")
    Path("other.txt").write_text("\n".join(":".join(row).replace(".", ",") for row in rows("data.csv")[1:]))
    options = ("--y", 2, "--u", 1, "--mode", 3, "--separator", ":", "--decimal", "comma", "--header", 0)
    assert cli("predict", "system.json", "other.txt", *options, "-o", "out.csv").status == 0
    assert rows("out.csv") == rows("plain.csv")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("identify data.csv --y out -o m.json", "no column 'out'; the columns are 'u', 'y', 'mode'"),
        ("identify data.csv --y , -o m.json", "at least one column"),
        ("identify data.csv --y y --u u --mode mode --order 200 -o m.json", "too few samples for order 200"),
        ("identify data.csv --y y --u u --mode mode --method best -o m.json", "unknown method 'best'"),
        ("identify data.csv missing.csv --y y -o m.json", "cannot read missing.csv"),
        ("identify data.csv --y y -o ./data.csv", "would overwrite data.csv"),
        ("identify data.csv --y y -o link", "would overwrite data.csv"),
        ("identify data.csv --y y -o new.csv", "a model is no data table"),
        ("identify data.csv --y y -o m.json --plot m.json", "would overwrite m.json"),
        ("identify data.csv --y y -o m.json --plot fit.doc", "must end in one of"),
        ("identify data.csv --y y -o m.json --plot no/fit.png", "no such folder"),
        ("predict system.json data.csv -o data.csv", "would overwrite data.csv"),
        ("predict system.json data.csv -o system.json", "would overwrite system.json"),
        (
            "predict system.json new-mode.csv -o p.csv",
            "line 3 (data row 2), column 'mode': the model never saw",
        ),
        ("predict system.json data.csv --u u,mode -o p.csv", "the model has 1 inputs, but 2 columns"),
        ("simulate system.json --samples 5 -o system.json", "would overwrite system.json"),
        ("simulate system.json --samples 5 -o data.mat", "the output is a CSV file"),
        ("simulate system.json --samples 100000000000 -o big.csv", "EXACTLSS_MAX_ENTRIES"),
    ],
)
def test_bad_input_gets_one_line_and_changes_no_file(cli, simulated, line, message):
    Path("link").symlink_to(simulated())
    Path("new-mode.csv").write_text("u,y,mode\n0.5,1,1\n0.5,1,2\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    run = cli(*line.split())
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    "change",
    [
        {"columns": ["y"]},
        {"columns": {"y": ["a", "b"], "u": ["u"], "mode": "q"}},
        {"columns": {"y": ["a"], "u": ["a"], "mode": "q"}},
        {"columns": {"y": ["y"], "u": ["u"]}},
        {"mode_labels": ["on", "ON"]},
        {"mode_labels": [[0], 1]},
        {"offsets": 0},
        {"offsets": {"state": [[1]], "output": [[1], [2]]}},
        {"offsets": {"state": [[1], ["nan"]], "output": [[1], [2]]}},
    ],
)
def test_a_damaged_model_file_names_the_key(cli, change):
    Path("model.json").write_text(json.dumps(MODEL | change))
    run = cli("simulate", "model.json", "--samples", 5, "-o", "data.csv")
    assert run.status == 2
    assert f"model.json: {next(iter(change))}:" in run.err
