"""Closed and full streams, shells that expand nothing, and the user's own modules."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from exactlss import System, example, save

ROOT = Path(__file__).parents[2]
CONJECTURE = """
from functools import cache
from exactlss.testing import minimal_systems
from exactlss.theorems import claim, verify

@cache
def triangle(n):
    return n and n + triangle(n - 1)

@claim(minimal_systems())
def idea(system):
    "A system has no more states than their triangular number."
    return system.dimension <= triangle(system.dimension)
"""


def shell(line):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run(
        f'"{sys.executable}" {line}', shell=True, env=environment, capture_output=True, text=True
    )


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("example paper -o s.json >&-", 0),
        ("example paper -o s.json <&- >&- 2>&-", 0),
        ("analyze absent.json 2>/dev/full", 2),
        ("example paper -o s.json >/dev/full", 2),
    ],
)
def test_the_status_is_the_answer_whatever_the_streams(cli, line, status):
    done = shell(f"-m exactlss {line}")
    assert (done.returncode, os.listdir()) == (status, [] if status else ["s.json"])
    assert "Traceback" not in done.stderr


def test_wildcards_that_the_shell_left_are_expanded(cli):
    for name in ("one[1].json", "two[1].json"):
        save(example("redundant"), name)
    assert cli("compare", "--json", "*[1].json").json["equivalent"]
    assert "cannot read none*.json" in cli("analyze", "none*.json").err
    Path("a=2x3").touch()
    save(example("family"), "family")
    assert cli("convert", "family", "--set", "a=2*3").status == 0


def test_a_numeric_py_of_one_s_own_is_named_and_never_run(cli):
    save(example("redundant"), "s.json")
    Path("numeric.py").write_text("raise SystemExit(99)")
    assert shell("-m exactlss analyze s.json").returncode == 0
    done = shell("-m exactlss analyze s.json --float")
    assert (done.returncode, "numeric.py hides" in done.stderr) == (2, True)


@pytest.mark.parametrize("name", ["", ":idea"])
def test_a_conjecture_s_path_may_have_a_drive(cli, monkeypatch, name):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.delitem(sys.modules, "on_a_drive", raising=False)
    folder = Path.cwd() / ("ideas" if sys.platform == "win32" else "C:")
    folder.mkdir()
    (folder / "on_a_drive.py").write_text(CONJECTURE)
    assert "triangular" in cli("verify", "--list", "--conjecture", f"{folder}/on_a_drive.py{name}").out
    (folder / "random.py").write_text(CONJECTURE)
    assert "already named random" in cli("verify", "--list", "--conjecture", folder / "random.py").err


@pytest.mark.slow
def test_a_cached_function_reaches_the_workers(cli):
    Path("script.py").write_text(
        CONJECTURE + "print(verify([idea, 'hankel-rank'], examples=4, jobs=2, seed=0).as_expected)"
    )
    done = shell("script.py")
    assert (done.stdout, done.stderr) == ("True\n", "")


def test_h5py_is_one_that_imports_beside_numpy_2():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (least,) = (need.removeprefix("h5py>=") for need in needs if need.startswith("h5py"))
    assert tuple(map(int, least.split("."))) >= (3, 11)


@pytest.mark.parametrize(
    "script",
    [
        # All that a matrix needs is loaded before the clock of Hypothesis starts.
        "import exactlss.testing; known = set(sys.modules); exactlss.example('paper').A[0] ** 2;"
        "assert not [name for name in set(sys.modules) - known if 'sympy' in name]",
        "form = exactlss.innovation_form(exactlss.example('irrational_gain'), digits=5000);"
        "assert len(str(form.K[0])) > 10000 and str(form.radius)",
    ],
    ids=["the first matrix", "a gain of 5,000 digits"],
)
@pytest.mark.slow
def test_in_a_fresh_process(script):
    assert shell(f'-c "import sys, exactlss; {script}"').stderr == ""


def test_python_names_a_numeric_py_too(cli):
    Path("numeric.py").touch()
    assert "numeric.py hides" in shell('-c "import exactlss as e; e.to_float(e.System(1, 1, 1))"').stderr


def test_a_large_struct_beside_a_record_is_passed_over(cli, monkeypatch):
    save(System("1/2", 1, 1), "s.json")
    record = {"u": [1.0, 0, 0], "y": [0, 1, 0.5], "log": {"x": np.zeros((100, 100))}}
    scipy.io.savemat("d.mat", record, do_compression=True)
    monkeypatch.setenv("EXACTLSS_MAX_FILE_BYTES", "50000")
    run = cli("predict", "s.json", "d.mat", "-o", "p.csv")
    assert (run.status, "log is not opened" in run.err) == (0, True)
