import importlib
import json
import runpy
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import exactlss
from exactlss import InputError, StochasticSystem, System, certify, check_certificate, example
from exactlss.algebra.fields import PRIME
from exactlss.certificates import checker
from exactlss.certificates.checks.main import main

FIXTURES = sorted(Path(__file__).parent.parent.glob("formats/certificate-1-*.json"))
CLAIMS = {
    "dimension",
    "reachable",
    "observable",
    "minimal",
    "stable",
    "exact",
    "equivalent",
    "isomorphic",
    "T",
    "word",
}
ONE = System(A=[2, 3], B=[1, 1], C=1)
NOISY = StochasticSystem(A=["1/2", "1/3"], B=[1, 2], K=[1, 0], C=1)
EMPTY = System(A=[[], []], C=[[]], D=[[1]])
ENCLOSED = StochasticSystem(A="1/2", K="1/3", C=1, radius="1e-40")
TWO_OUTPUTS = StochasticSystem(
    A=[[["1/2", "1/3"], [0, "1/5"]], [[0, "1/2"], ["1/4", 0]]],
    K=[[[1, 0, 2], [0, 1, 1]], [[1, 1, 0], [3, 0, 1]]],
    C=[[1, 2], [0, 3]],
    F=[[1, 0, 1], [1, 1, 0]],
)


def run(cli, command, *systems, options=()):
    names = [f"{k}.json" for k in range(len(systems))]
    for system, name in zip(systems, names, strict=True):
        exactlss.save(system, name)
    output = ["-o", "out.json"] if command == "minimize" else []
    return cli(command, *names, *output, "--certificate", "proof.json", "--json", *options)


@pytest.mark.parametrize(
    ("command", "systems", "status", "expected"),
    [
        ("analyze", [example("redundant")], 0, {"minimal": 2}),
        ("analyze", [EMPTY], 0, {"dimension": 0}),
        ("analyze", [System(A=[[0, PRIME], [f"1/{PRIME}", 0]], B=[[PRIME], [0]], C=[[1, 0]])], 0, {"minimal": 2}),
        ("analyze", [example("all_pass")], 0, {"minimal": 0, "stable": True}),
        ("analyze", [NOISY.replace(A=[2, 0])], 1, {"minimal": None, "stable": False}),
        ("analyze", [NOISY.replace(A=[1, -1])], 1, {"stable": False}),
        ("analyze", [ENCLOSED.replace(A=2)], 1, {"stable": False}),
        ("analyze", [StochasticSystem(A=[[0]], B=1, K=[[[]]], C=1, F=[[]])], 0, {"minimal": 1}),
        ("minimize", [example("redundant")], 0, {"minimal": 2}),
        ("minimize", [EMPTY], 0, {"minimal": 0}),
        ("minimize", [example("paper")], 0, {"minimal": 3, "exact": True}),
        ("minimize", [example("all_pass")], 0, {"minimal": 0, "exact": True}),
        ("minimize", [example("irrational_gain")], 0, {"exact": False}),
        ("minimize", [TWO_OUTPUTS], 0, {"exact": False}),
        ("compare", [ONE, ONE.transformed("2/3")], 0, {"isomorphic": True, "T": [["2/3"]]}),
        ("compare", [EMPTY, EMPTY], 0, {"isomorphic": True, "T": []}),
        ("compare", [example("redundant"), exactlss.minimize(example("redundant"))], 0, {"isomorphic": False}),
        ("compare", [ONE, ONE.replace(A=[2, 4])], 1, {"word": [0, 1]}),
        ("compare", [ONE, ONE.replace(D=1)], 1, {"word": []}),
        ("compare", [example("switching"), System(A=[0, 0], B=[0, 0], C=0)], 1, {"word": [0, 0, 1]}),
        ("compare", [ONE, System(A=2, B=1, C=1)], 1, {"word": None}),
        ("compare", [ONE, System(A=[2, 3], C=1)], 1, {"word": None}),
        ("compare", [ONE, System(A=[2, 3], B=[1, 1], C=[[1], [1]])], 1, {"word": None}),
        ("compare", [NOISY, NOISY.transformed(5)], 0, {"T": [["5"]]}),
        ("compare", [NOISY, NOISY.replace(K=[-1, 0], F=-1)], 0, {"isomorphic": False}),
        ("compare", [NOISY, NOISY.replace(K=[1, 1])], 1, {"word": [0]}),
        ("compare", [NOISY, NOISY.replace(p=["1/3", "2/3"])], 1, {"word": None}),
        ("compare", [NOISY, NOISY.replace(Qu=2)], 1, {"word": None}),
        ("compare", [NOISY.replace(K=[0, 0]), NOISY.replace(K=[0, 0], Qv=[1, 2])], 1, {"word": None}),
        ("compare", [NOISY.replace(K=[0, 0], F=0), NOISY.replace(K=[0, 0], F=0, Qv=2)], 0, {"isomorphic": False}),
        ("compare", [NOISY, ENCLOSED], 1, {"equivalent": False}),
    ],
)  # fmt: skip
def test_the_claims_are_the_answer_and_the_checker_accepts_them(cli, command, systems, status, expected):
    answer = run(cli, command, *systems)
    assert (answer.status, answer.err) == (status, "")
    certificate = json.loads(Path("proof.json").read_text())
    assert certificate == certify(command, *systems)
    assert certificate["claims"] == {name: value for name, value in answer.json.items() if name in CLAIMS}
    assert expected.items() <= certificate["claims"].items()
    for name, path in (("system", Path("0.json")), ("other", Path("1.json")), ("result", Path("out.json"))):
        assert certificate.get(name) == (json.loads(path.read_text()) if path.exists() else None)
    checked = cli("check", "proof.json", "--json")
    assert (checked.status, checked.json["valid"], checked.json["claims"]) == (0, True, certificate["claims"])


@pytest.mark.parametrize("digits", [1, 300])
def test_an_enclosure_of_any_width(cli, digits):
    assert run(cli, "minimize", example("irrational_gain"), options=["--digits", digits]).status == 0
    assert check_certificate("proof.json")


@pytest.mark.parametrize(
    ("command", "systems", "claims", "left_out"),
    [
        ("analyze", [ENCLOSED], {"dimension": 1, "stable": True}, "reachable, observable and minimal"),
        (
            "compare",
            [System(A=[[0, 1], [0, 0]], C=[[0, 0]]), System(A=[[0, 0], [0, 0]], C=[[0, 0]])],
            {"equivalent": True, "word": None},
            "isomorphic and T",
        ),
    ],
)
def test_what_has_no_witness_is_left_out_with_a_warning(cli, command, systems, claims, left_out):
    answer = run(cli, command, *systems)
    assert answer.status == 0
    assert answer.err.startswith(f"warning: the certificate leaves out {left_out}:")
    assert check_certificate("proof.json").claims == claims


@pytest.mark.parametrize("command", ["analyze", "minimize", "compare"])
@pytest.mark.parametrize(
    ("system", "options", "cause"),
    [
        (ONE, ["--float"], "--float"),
        (example("family"), [], "parameters"),
        (System(A="sqrt(2)", C=1), [], "radicals"),
        (ONE, ["--certificate", "./0.json"], "would overwrite 0.json"),
        (ONE, ["--certificate", "absent/proof.json"], "cannot write"),
    ],
)
def test_a_refusal_leaves_no_output(cli, command, system, options, cause):
    answer = run(cli, command, *[system] * (1 + (command == "compare")), options=options)
    assert (answer.status, answer.out, answer.err.count("\n")) == (2, "", 1)
    assert cause in answer.err
    assert {path.name for path in Path().iterdir()} <= {"0.json", "1.json"}
    assert exactlss.load("0.json") == system


@pytest.mark.parametrize(
    ("command", "systems", "status"),
    [
        ("minimize", [ENCLOSED], 2),
        ("compare", [ENCLOSED, ENCLOSED], 2),
        ("minimize", [ENCLOSED.replace(A=2, radius=None)], 2),
        ("compare", [ONE, NOISY], 2),
        ("analyze", [ENCLOSED.replace(K=0)], 3),
    ],
)
def test_without_a_proved_answer_there_is_no_certificate(cli, command, systems, status):
    answer = run(cli, command, *systems)
    assert (answer.status, answer.err.count("\n")) == (status, 1)
    assert not Path("proof.json").exists()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: certify("realize", ONE), "command: expected"),
        (lambda: certify(ONE), "command: expected"),
        (lambda: certify("compare", ONE), "expected 2 systems, found 1"),
        (lambda: certify("analyze", "system.json"), "expected an exactlss.System"),
        (lambda: check_certificate(ONE), "not JSON"),
        (lambda: check_certificate({}), "the certificate: not a certificate"),
        (lambda: check_certificate("absent.json"), "cannot read absent.json"),
    ],
)
def test_a_wrong_call_from_python(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_check_reports_by_status_and_text(cli):
    certificate = certify("analyze", ONE)
    Path("good.json").write_text(json.dumps(certificate))
    Path("false.json").write_text(json.dumps(certificate).replace('"minimal": 1', '"minimal": 0'))
    Path("newer.json").write_text(json.dumps(certificate | {"version": 3}))
    good, false, newer = (cli("check", f"{name}.json") for name in ("good", "false", "newer"))
    assert (good.status, good.out.split()[0], good.out.split()[-2:]) == (0, "valid:", ["minimal", "1"])
    assert (false.status, false.out) == (1, 'invalid: "minimal": it claims 0, but proves 1\n')
    assert cli("check", "false.json", "--json").json["valid"] is False
    assert (newer.status, newer.out) == (2, "")
    assert newer.err.startswith("error: newer.json: format version 3")


def test_a_copy_of_the_checker_runs_on_a_bare_python(cli):
    Path("checker.py").write_text(cli("check", "--show-checker").out)

    def status(path, script="checker.py"):
        done = subprocess.run([sys.executable, "-I", "-S", "-O", script, path], capture_output=True)
        assert not done.stderr
        return done.returncode

    assert [status(path) for path in FIXTURES] == [0] * 11
    Path("false.json").write_text(FIXTURES[0].read_text().replace('"minimal": 2', '"minimal": 1'))
    assert status("false.json") == 1
    assert (status(FIXTURES[0], checker.__file__), status("false.json", checker.__file__)) == (0, 1)


def test_the_joined_parts_give_no_name_two_meanings():
    """In the one script, the later meaning would silently replace the earlier."""
    meanings = {}
    for path in Path(checker.__file__).with_name("checks").glob("[a-z]*.py"):
        part = importlib.import_module(f"exactlss.certificates.checks.{path.stem}")
        for name, value in vars(part).items():
            assert name.startswith("__") or meanings.setdefault(name, value) is value, (path.name, name)
    joined = {"__name__": "joined"}
    exec(checker.script(), joined)
    assert set(meanings) == {name for name in joined if not name.startswith("__")}


@pytest.fixture(params=["joined", "in parts"])
def script(request, monkeypatch, capsys):
    def invoke(*arguments):
        monkeypatch.setattr(sys, "argv", ["checker.py", *map(str, arguments)])
        status = 0
        try:
            runpy.run_path(checker.__file__, run_name="__main__") if request.param == "joined" else main()
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return invoke


def test_an_enclosure_shows_its_radius(cli, script):
    tight = certify("minimize", example("irrational_gain"))
    loose = tight | {"result": tight["result"] | {"K": [[["1000"]]], "radius": "1e9"}}
    for certificate, shown in (tight, "1e-31"), (loose, "1e+9"):
        Path("proof.json").write_text(json.dumps(certificate))
        assert f"\nradius      {shown} " in cli("check", "proof.json").out
        assert f"\nradius: {shown}\n" in script("proof.json")[1]
        assert Fraction(cli("check", "proof.json", "--json").json["radius"]) == Fraction(shown)
        assert check_certificate(certificate).radius == Fraction(shown)
    Path("proof.json").write_text(json.dumps(certify("minimize", NOISY)))
    assert "radius" not in cli("check", "proof.json", "--json").json


def test_the_checker_as_a_script(script, tmp_path, monkeypatch):
    path = tmp_path / "proof.json"
    path.write_text(json.dumps(certify("minimize", ONE)))
    assert script(path) == (0, 'valid: {"dimension": 1, "minimal": 1}\nscope: The system has 2 modes.\n', "")
    path.write_text(path.read_text().replace('"dimension": 1', '"dimension": 2'))
    assert script(path) == (1, 'invalid: "dimension": it claims 2, but proves 1\n', "")
    assert script() == script(path, path) == (2, "", "error: usage: python checker.py CERTIFICATE\n")
    monkeypatch.setenv("EXACTLSS_MAX_FILE_BYTES", "100")
    for name, cause in ((path, "EXACTLSS_MAX_FILE_BYTES"), (tmp_path / "absent.json", "absent.json")):
        status, out, err = script(name)
        assert (status, out) == (2, "")
        assert cause in err
