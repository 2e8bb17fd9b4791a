"""Rounded entries on the command line, and --float for tables and general systems."""

import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import exactlss
import numeric
from exactlss import System, load, save

CASES = Path(__file__).parents[1] / "cases"
REPORTS = CASES / "reports"
RESPONSE = [0, *(0.9**k + (-0.3) ** k for k in range(13))]


def poles(path):
    return np.sort(np.linalg.eigvals(exactlss.to_float(load(path)).A[0]))


def warned(result, text):
    return any(text in warning for warning in result.json.get("warnings", ()))


@pytest.mark.parametrize("other", ["other_gain", "other_pole"])
def test_noise_as_large_as_the_values_is_not_equivalence(cli, other):
    pair = REPORTS / "pyctl_318_modal.json", REPORTS / f"pyctl_318_{other}.json"
    forward, backward = (cli("compare", *pair[::order], "--float").status for order in (1, -1))
    assert forward == backward in (1, 3)


@pytest.mark.parametrize("name", ["era_doubles_14", "era_doubles_15"])
def test_floats_see_through_a_rounded_table(cli, name):
    facts = cli("realize", REPORTS / f"{name}.json", "-o", "x.json", "--float", "--json").json
    assert "The system has 1 mode." in facts.pop("scope")
    assert facts == {"dimension": 2, "minimal": 2, "exact": False, "confident": True}
    assert np.allclose(poles("x.json"), [-0.3, 0.9])
    assert warned(
        cli("realize", REPORTS / f"{name}.json", "-o", "y.json", "--json"), "2 states would give them"
    )


def test_an_order_that_no_entry_confirms_is_said(cli):
    result = cli("realize", REPORTS / "era_doubles_15.json", "-o", "x.json", "--json")
    assert result.json["dimension"] == 7
    assert warned(result, "no entry is left to confirm the order")
    A = [["1/2", 1], [0, "1/3"]]
    for system in (
        System(A, [[0], [1]], [[1, 0]]),
        exactlss.StochasticSystem(A, K=[[0], ["1/8"]], C=[[1, 0]]),
    ):
        save(system, "plant.json")
        for length in (4, 5):
            cli("markov", "plant.json", "--length", length, "-o", "table.json")
            for flags in ([], ["--float"]):
                result = cli("realize", "table.json", "-o", "x.json", "--json", *flags)
                assert result.json["dimension"] == 2
                doubted = not result.json["confident"] if flags else warned(result, "confirm the order")
                assert doubted == (length == 4)


def test_a_noisy_table_takes_an_order(cli):
    arguments = "realize", REPORTS / "era_4_digits_13.json", "-o", "x.json", "--json"
    assert cli(*arguments, "--float").json["confident"] is False
    assert cli(*arguments, "--float", "--order", 2).json["dimension"] == 2
    assert np.allclose(poles("x.json"), [-0.3, 0.9], atol=1e-3)
    assert "--order needs --float" in cli(*arguments, "--order", 2).err
    Path("odd.json").write_text(json.dumps(np.round(RESPONSE, 4).tolist()))
    result = cli("realize", "odd.json", "-o", "x.json", "--float")
    assert (result.status, "--order N" in result.out + result.err) == (3, True)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("h.json", lambda path: path.write_text(json.dumps(RESPONSE))),
        ("key.json", lambda path: path.write_text(json.dumps({"markov": RESPONSE}))),
        ("matrices.json", lambda path: path.write_text(json.dumps([[[x]] for x in RESPONSE]))),
        ("pasted.txt", lambda path: path.write_text(f"[{' '.join(map(str, RESPONSE))}]")),
        ("h.txt", lambda path: np.savetxt(path, RESPONSE)),
        ("row.csv", lambda path: np.savetxt(path, [RESPONSE], delimiter=",")),
        ("timed.csv", lambda path: np.savetxt(path, list(enumerate(RESPONSE)), delimiter=",", header="t,y")),
        ("h.mat", lambda path: scipy.io.savemat(path, {"h": RESPONSE})),
    ],
)
def test_a_plain_impulse_response(cli, name, write):
    write(Path(name))
    result = cli("realize", name, "-o", "x.json", "--float")
    assert (result.status, "first sample is taken as D" in result.out) == (0, True)
    assert ("taken for the time" in result.err) == (name == "timed.csv")
    y = numeric.simulate(exactlss.to_float(load("x.json")), np.eye(14, 1), None)
    assert (load("x.json").dimension, np.allclose(y[:, 0], RESPONSE)) == (2, True)


def test_a_plain_response_is_read_exactly_or_refused(cli):
    Path("h.csv").write_text(f"y\n{10**20 + 1}\n1\n0.1\n0.01\n")
    assert cli("realize", "h.csv", "-o", "x.json").err == ""
    assert load("x.json") == System("1/10", 1, 1, 10**20 + 1)
    Path("gap.csv").write_text("time,y\n,0\n0.5,2\n1,0.6\n1.5,0.9\n2,0.702\n2.5,0.6642\n3,0.58806\n")
    assert "line 2 (data row 1), column 'time'" in cli("realize", "gap.csv", "-o", "x.json").err
    Path("gap.csv").write_text(Path("gap.csv").read_text().removeprefix("time,y\n"))
    assert "0 is no sample" in cli("realize", "gap.csv", "-o", "x.json").err
    Path("series.csv").write_text("0\n0.0\n1.0\n0.5\n0.25\n")
    assert "0 is no sample" in cli("realize", "series.csv", "-o", "x.json").err
    assert load("x.json") == System("1/2", 1, 1)
    Path("wide.csv").write_text("1,5\n7,2\n3,3\n")
    assert "in one column, found 2" in cli("realize", "wide.csv", "-o", "x.json").err
    for name in ("system.json", "system.mat", "system.npz"):
        save(System([[1, 2], [3, 4]], [[1], [0]], [[1, 0]]), name)
        assert "found a system" in cli("realize", name, "-o", "x.json").err


def test_an_exact_answer_about_rounded_entries_warns(cli):
    crane = REPORTS / "crane_equal_cables_rounded.json"
    for result in (cli("analyze", crane, "--json"), cli("minimize", crane, "-o", "x.json", "--json")):
        assert result.json["minimal"] == 6
        assert warned(result, "the minimal dimension may be 4, not 6")
    cli("minimize", crane, "-o", "small.json", "--float")
    result = cli("compare", crane, "small.json", "--json")
    assert (result.status, warned(result, "the systems are equivalent")) == (1, True)
    twin = exactlss.to_float(load(crane))
    scipy.io.savemat("crane.mat", {"A": twin.A[0], "B": twin.B[0], "C": twin.C})
    assert warned(cli("analyze", "crane.mat", "--floats", "bits", "--json"), "may be 4")


def test_rounded_entries_that_change_nothing_raise_no_warning(cli):
    for name, pole in (("one.json", 1 / 3), ("two.json", 1 / 7)):
        save(System(str(pole), 1, 1), name)
    assert cli("analyze", "one.json").err == cli("compare", "one.json", "two.json").err == ""


def test_short_entries_do_not_wake_the_float_twin(tmp_path):
    save(System([["0.1234567890123", 1], [0, "1/3"]], [[0], [1]], [[1, 0]]), tmp_path / "x.json")
    code = (
        "import sys; from exactlss.cli.main import run; run(sys.argv[1:]); sys.exit('numpy' in sys.modules)"
    )
    assert (
        subprocess.run([sys.executable, "-c", code, "analyze", tmp_path / "x.json"], check=False).returncode
        == 0
    )


def test_floats_accept_what_is_off_by_rounding(cli):
    result = cli("minimize", REPORTS / "rounded_GQG.json", "-o", "x.json", "--float", "--json")
    assert warned(result, "Qv is off by rounding")
    assert float(load("x.json").Qv[0][0]) == pytest.approx(2.148400988, abs=1e-9)
    result = cli("analyze", REPORTS / "thirds_rounded.json", "--float", "--json")
    assert (result.json["stable"], warned(result, "p is off by rounding")) == (True, True)
    assert cli("analyze", REPORTS / "thirds_rounded.json").status == 2
    for change, status in [
        ({"p": [0.33, 0.33, 0.33]}, 2),
        ({"Qv": [[1, 0.1], [0.10000000000000002, 1]]}, 0),
        ({"Qv": [[1, 0.1], [0.1001, 1]]}, 2),
        ({"Qv": [[1, 1.0001], [1.0001, 1]]}, 2),
    ]:
        document = {"A": [0.1, 0.2, 0.3], "K": [[1, 0]], "C": 1, "F": [[1, 1]], "p": [0.5, 0.25, 0.25]}
        Path("y.json").write_text(json.dumps(document | {"Qv": [[1, 0], [0, 1]]} | change))
        assert cli("compare", "y.json", "y.json", "--float").status == status


@pytest.mark.parametrize(
    ("name", "answer"),
    [item for item in json.loads((CASES / "field.answers.json").read_text()).items() if "minimal" in item[1]],
)
def test_the_field_s_systems_in_floats(cli, name, answer):
    path = CASES / "field" / f"{name}.json"
    found = cli("minimize", path, "-o", "small.json", "--float", "--json").json
    assert (found["minimal"], found["confident"]) == (answer["minimal"], True)
    assert cli("compare", path, "small.json", "--float").status == 0
    system, small = load(path), load("small.json")
    assert (small.time, small.scheduling, small.automaton) == (
        system.time,
        system.scheduling,
        system.automaton,
    )


def test_the_twins_convert_every_key(cli):
    chain = [["1/3", "2/3"], [1, 0]]
    system = System(["1/2", "1/4"], [1, 2], [1, 3], [0, 1], x0=2, dt="1/10", transitions=chain)
    back = exactlss.to_exact(exactlss.to_float(system))
    assert back.replace(transitions=chain) == system
    assert abs(back.transitions[0, 0] - Fraction(1, 3)) < 1e-16
    save(system, "one.json")
    save(system.replace(x0=1), "two.json")
    experiment = cli("compare", "one.json", "two.json", "--float", "--json").json["experiment"]
    assert experiment["u"] == [["0"]]
    cli("markov", "one.json", "--length", 3, "-o", "table.json")
    assert cli("realize", "table.json", "-o", "x.json", "--float", "--json").json["confident"]
    assert cli("compare", "one.json", "x.json", "--float").status == 0
    assert (load("x.json").dt, load("x.json").transitions) == (system.dt, back.transitions)


@pytest.mark.parametrize("setting", [{"scheduling": "affine"}, {"transitions": [[0, 1], [1, 0]]}])
def test_simulate_writes_what_the_exact_side_computes(cli, setting):
    system = System(["1/2", "1/4"], [1, 2], [1, 3], [0, 1], x0=2, **setting)
    save(system, "x.json")
    columns = cli("simulate", "x.json", "--samples", 6, "-o", "x.csv", "--seed", 0, "--json").json["columns"]
    assert columns == ["u", "y", "signal1" if "scheduling" in setting else "mode"]
    u, y, modes = np.loadtxt("x.csv", delimiter=",", skiprows=1).T
    modes = exactlss.as_typed(modes.tolist()) if "scheduling" in setting else modes.astype(int).tolist()
    assert np.allclose(
        np.array(exactlss.simulate(system, exactlss.as_typed(u.tolist()), modes), float)[:, 0], y
    )
    assert (
        "continuous time"
        in cli("simulate", "x.json", "--samples", 6, "-o", "y.csv", "--time", "continuous").err
    )
