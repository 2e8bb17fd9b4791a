import json
import os
import signal
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from sympy import Matrix, Rational

import exactlss
from exactlss import StochasticSystem, System, example, load, save
from exactlss.cli.main import COMMANDS
from exactlss.examples import EXAMPLES

ROOT = Path(__file__).parents[2]


@pytest.fixture
def run(cli):
    for name in EXAMPLES:
        assert cli("example", name, "-o", f"{name}.json").status == 0
    return cli


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(cli, name):
    result = cli(name, "--help")
    assert (result.status, result.out.startswith(f"Usage: exactlss {name}")) == (0, True)


def test_the_help_has_every_command_in_a_group_and_cuts_no_sentence_short(cli):
    text = cli("--help").out
    assert all(text.count(f"\n  {name} ") == 1 for name in COMMANDS)
    assert "\nWork with data:\n  simulate    Draw" in text and "...\n" not in text.partition("Options:")[2]


def test_examples_are_listed_and_printed(cli):
    assert list(cli("example", "--json").json["examples"]) == list(EXAMPLES)
    Path("s.json").write_text(cli("example", "paper").out)
    assert load("s.json") == load(ROOT / "tests/cases/stochastic/paper.json")


@pytest.mark.parametrize("flags", [(), ("--float",)])
def test_analyze(run, flags):
    expected = {"dimension": 3, "reachable": 3, "observable": 2, "minimal": 2} | (
        {"confident": True} if flags else {}
    )
    assert run("analyze", "redundant.json", "--json", *flags).json.items() >= expected.items()
    assert "1 of its 3 states can go" in run("analyze", "redundant.json", *flags).out
    assert (
        run("analyze", "all_pass.json", "--json", *flags).json.items()
        >= {"minimal": 0, "stable": True}.items()
    )
    save(StochasticSystem(A=2, K=1, C=1), "s.json")
    result = run("analyze", "s.json", "--json", *flags)
    assert (result.status, result.json["stable"], result.json["minimal"]) == (1, False, None)


@pytest.mark.parametrize("command", [("analyze",), ("minimize", "-o", "m.json")])
def test_floats_are_not_confident_of_digits_that_they_never_saw(run, command):
    for pole, confident in (("1/3", True), ("1/3 + 1e-20", False)):
        save(System(A=[["1/3", 0], [0, pole]], B=[[1], [1]], C=[[1, 1]]), "s.json")
        facts = run(*command, "s.json", "--float", "--json").json
        assert (facts["minimal"], facts["confident"]) == (1, confident)


def test_analyze_a_family(run):
    facts = run("analyze", "family.json", "--json").json
    assert (facts["minimal"], [(case["when"], case["minimal"]) for case in facts["exceptions"]]) == (
        2,
        [("a**2 - 2", 1)],
    )
    assert run("convert", "family.json", "--set", "a=sqrt(2)", "-o", "s.json").status == 0
    assert run("analyze", "s.json", "--json").json["minimal"] == 1


@pytest.mark.parametrize("flags", [(), ("--float",)])
@pytest.mark.parametrize(("name", "minimal"), [("redundant", 2), ("paper", 3), ("all_pass", 0)])
def test_minimize_then_compare(run, name, minimal, flags):
    assert run("minimize", f"{name}.json", "-o", "m.json", "--json", *flags).json["minimal"] == minimal
    result = run("compare", f"{name}.json", "m.json", "--json", *flags)
    assert (result.status, result.json["equivalent"], result.json["isomorphic"]) == (0, True, name == "paper")


def test_an_enclosed_answer_says_so_and_settles_no_equality(run):
    facts = run("minimize", "irrational_gain.json", "-o", "m.json", "--digits", 40, "--json").json
    assert facts["exact"] is False
    assert Fraction(facts["radius"]) == load("m.json").radius <= Rational(1, 10**40)
    result = run("compare", "irrational_gain.json", "m.json", "--json")
    assert (result.status, result.json["equivalent"]) == (3, None)


def test_floats_do_not_pass_over_a_radius_that_matters(run):
    for radius, status in (("1e-30", 0), ("1e-9", 3)):
        save(StochasticSystem(A="1/2", K="1e-9", C=1, radius=radius), "s.json")
        for command in (["analyze"], ["minimize", "-o", "m.json"], ["compare", "s.json"]):
            result = run(*command, "s.json", "--float", "--json")
            assert result.status == status
            assert (result.json.get("minimal", result.json.get("equivalent", 0)) is None) == bool(status)


@pytest.mark.parametrize(
    ("change", "equivalent", "warned"),
    [
        ({}, True, False),
        ({"mode_labels": [1, 2]}, True, True),
        ({"mode_labels": ["on", "off"]}, None, False),
        ({"offsets": {"state": [["0.0"], ["0.0"]], "output": [["0.0"], ["0.0"]]}}, None, False),
        ({"Qv": 2, "offsets": None}, False, False),
    ],
)
def test_models_that_predict_differently_are_not_called_equivalent(run, change, equivalent, warned):
    model = {"A": [0, 0.5], "K": [0.1, 0.2], "C": 1, "p": [0.5, 0.5], "Qv": 1, "mode_labels": ["off", "on"]}
    model["offsets"] = {"state": [["0.0"], ["0.0"]], "output": [["100.0"], ["0.0"]]}
    Path("one.json").write_text(json.dumps(model))
    Path("two.json").write_text(json.dumps(model | change))
    facts = run("compare", "one.json", "two.json", "--json").json
    assert (facts["equivalent"], "warnings" in facts) == (equivalent, warned)


def test_simulating_an_unstable_system_warns(run):
    save(StochasticSystem(A=2, K=1, C=1), "s.json")
    assert "not mean-square stable" in run("simulate", "s.json", "--samples", 9, "-o", "d.csv").err


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_no_traceback_and_no_answer(run, remarks):
    with open("/dev/full", "w") as full, process("-m", "exactlss", "example", output=full) as child:
        assert len(remarks(child.stderr.read()).splitlines()) == 1
    assert child.returncode == 2


def test_the_boundary_is_undecided_and_writes_nothing(run):
    save(StochasticSystem(A=0, K=1, C=1), "s.json")
    result = run("minimize", "s.json", "-o", "m.json", "--json")
    assert (result.status, os.path.exists("m.json")) == (3, False)
    assert "boundary" in result.json["undecided"]


def test_compare_gives_the_change_of_basis_or_the_word(run):
    one, T = example("switching"), Matrix([[1, 2, 0], [0, Rational(1, 3), 0], [1, 0, 1]])
    save(one.transformed(T), "moved.json")
    assert Matrix(run("compare", "switching.json", "moved.json", "--json").json["T"]) == T
    save(one.replace(C=[[0, 0, "1 + 1e-40"]]), "nudged.json")
    result = run("compare", "switching.json", "nudged.json", "--json")
    assert result.status == 1
    assert (
        result.json.items()
        >= {"equivalent": False, "isomorphic": False, "T": None, "word": [0, 0, 1]}.items()
    )
    assert "(0, 0, 1)" in run("compare", "switching.json", "nudged.json").out


@pytest.mark.parametrize("name", ["switching", "family", "paper"])
def test_a_table_and_the_way_back(run, name):
    assert run("markov", f"{name}.json", "--length", 6, "-o", "t.json").status == 0
    assert run("realize", "t.json", "-o", "r.json").status == 0
    assert exactlss.isomorphism(load("r.json"), example(name))
    run("markov", f"{name}.json", "--length", 2 if name == "paper" else 3, "-o", "t.json")
    result = run("realize", "t.json", "-o", "short.json")
    assert (result.status, "too short" in result.err, os.path.exists("short.json")) == (3, True, False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("analyze absent.json", "cannot read absent.json"),
        ("analyze", "Missing argument"),
        ("analyse paper.json", "No such command"),
        ("analyze family.json --float", "substitute"),
        ("minimize ragged.json -o out.json", "ragged.json: A of mode 0, row 1: expected 2 entries"),
        ("minimize paper.json -o out.json --digits 0", "at least 1"),
        ("compare paper.json redundant.json", "one system is stochastic"),
        ("markov redundant.json --length 99 -o out.json", "EXACTLSS_MAX_WORDS"),
        ("markov redundant.json --length -1 -o out.json", "length: expected"),
        ("markov redundant.json --length 1 -o out.mat", "written as JSON"),
        ("minimize paper.json -o out.csv", "name of a data table"),
        ("realize paper.json -o out.json", "expected a table"),
        ("convert family.json --set a -o out.json", "NAME=VALUE"),
        ("example nothing -o out.json", "the examples are"),
    ],
)
def test_bad_input_is_one_line_and_status_2(run, arguments, message):
    Path("ragged.json").write_text('{"A": [[[1, 2], [3]]], "C": [[1, 0]]}')
    Path("out.json").write_text("kept")
    result = run(*arguments.split())
    assert (result.status, result.out, len(result.err.splitlines())) == (2, "", 1)
    assert message in result.err
    assert Path("out.json").read_text() == "kept"


def process(*arguments, output=subprocess.PIPE):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.Popen(
        [sys.executable, *arguments], stdout=output, stderr=subprocess.PIPE, env=environment
    )


def test_analyze_imports_nothing_heavy(run):
    with process("-X", "importtime", "-m", "exactlss", "analyze", "redundant.json") as child:
        imported = {line.split("|")[-1].strip() for line in child.communicate()[1].decode().splitlines()}
    assert "flint" in imported
    assert not imported & {"sympy", "numpy", "scipy", "hypothesis", "rich", "matplotlib"}


def test_a_closed_pipe_leaves_no_traceback(run, remarks):
    save(System(A=[[10**40] * 100] * 100, C=[[1] * 100]), "large.json")
    with process("-m", "exactlss", "convert", "large.json") as child:
        child.stdout.close()
        assert remarks(child.stderr.read()) == ""


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_ctrl_c_leaves_no_traceback_and_no_file(run, remarks):
    os.mkfifo("slow.json")
    script = "import signal; signal.signal(2, signal.default_int_handler); from exactlss.cli.main import main; main()"
    with process("-c", script, "minimize", "slow.json", "-o", "m.json") as child, open("slow.json", "w"):
        child.send_signal(signal.SIGINT)
        assert remarks(child.communicate()[1]) == "interrupted\n"
    assert (child.returncode, os.path.exists("m.json")) == (130, False)
