"""A long job says what it is doing, and a very long one says so before it starts."""

import os
import re
import subprocess
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import exactlss
from exactlss import costs
from exactlss.cli import watcher
from exactlss.common import progress
from exactlss.systems.twins import faithful_twin
from exactlss.theorems import AllSystems, verify

# ctypes.PyDLL keeps the interpreter's lock during a call, as FLINT does.
BLOCKED = """
import ctypes, os, sys, time
from exactlss.cli import main, watcher
from exactlss.deterministic import spaces

watcher._QUIET_SECONDS, span = 0.1, spaces.invariant_span
spaces.invariant_span = lambda *given: ({wait}, span(*given))[1]
{prepare}
sys.argv = ["exactlss", "analyze", "system.json", "--json"]
main.main()
"""


def command(folder, wait, prepare=""):
    exactlss.save(exactlss.System(2, 1, 1), folder / "system.json")
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parent.parent)}
    script = BLOCKED.format(wait=wait, prepare=prepare)
    return subprocess.run(
        [sys.executable, "-c", script],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        timeout=60,
    )


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize(
    ("wait", "prepare"), [("ctypes.PyDLL(None).usleep(700_000)", ""), ("time.sleep(0.7)", "del os.fork")]
)
@pytest.mark.slow
def test_a_command_shows_its_stage_during_one_long_call(tmp_path, wait, prepare):
    done = command(tmp_path, wait, prepare)
    assert (done.returncode, done.stdout.count("\n"), done.stdout[0]) == (0, 1, "{")
    assert {"finding the reachable states", "finding the observable states"} <= set(
        re.findall(r"^\[\d+ s\] (.*)$", done.stderr, re.MULTILINE)
    )


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_the_watcher_ends_with_a_command_that_is_killed(tmp_path):
    # It holds standard error open, so this would wait for it.
    assert command(tmp_path, "os.kill(os.getpid(), 9)", "watcher._QUIET_SECONDS = 1000").returncode == -9


def test_lines_come_late_and_ever_more_rarely(monkeypatch, capsys):
    now = SimpleNamespace(seconds=0)
    monkeypatch.setattr(watcher, "time", SimpleNamespace(monotonic=lambda: now.seconds))

    def ends_within(seconds):
        now.seconds += seconds
        return now.seconds > 20

    watcher.watch(lambda: "" if now.seconds == 6 else "busy", ends_within)
    assert capsys.readouterr().err.splitlines() == [f"[{k} s] busy" for k in (2, 4, 8, 10, 12, 16, 20)]


def test_a_note_ends_with_its_stage():
    heard = []
    with progress.shown_by(heard.append), progress.doing("outer"):
        with progress.doing("inner"):
            progress.note("step 1")
        progress.hush()
    progress.note("unheard")
    assert heard == ["outer", "inner", "inner: step 1", "outer", "", ""]


def noisy(n, entry="1/1000", **options):
    return exactlss.StochasticSystem([[entry] * n] * n, K=[[1]] * n, C=[[1] * n], **options)


def cycle(n, modes):
    turns = np.roll(np.eye(modes, dtype=int), 1, 1)
    return exactlss.StochasticSystem([[[0] * n] * n] * modes, K=[[1]] * n, C=[[1] * n], transitions=turns)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("job", "message"),
    [
        (lambda: exactlss.kalman_filter(noisy(100), digits=20_000), "20,000 digits may take about 7 hours"),
        (lambda: exactlss.innovation_form(noisy(100), 20_000), "hours"),
        (lambda: exactlss.covariances(noisy(60, "0." + "0003" * 20)).P, "1,830 unknowns may take .* hours"),
        (lambda: exactlss.covariances(noisy(20, "a", parameters=["a"])).P, "days"),
        (
            lambda: exactlss.analyze(exactlss.System([[0] * 170] * 170, [["sqrt(2)"]] * 170, [[1] * 170])),
            "radicals",
        ),
        (lambda: verify("hankel-rank", examples=10**6), "hours"),
        (
            lambda: verify(system=AllSystems(states=2, modes=2, outputs=2, inputs=1, feedthrough=True)),
            "minutes",
        ),
        (lambda: exactlss.check_certificate({"A": [0] * 4 * 10**6}), "minutes"),
        (lambda: faithful_twin(cycle(20, 25)), "floats may take"),
    ],
)
def test_a_very_long_job_says_so_first(job, message):
    with warnings.catch_warnings(action="error"), pytest.raises(UserWarning, match=message):
        job()


def test_a_short_job_is_not_announced():
    with warnings.catch_warnings(action="error"):
        costs.expect(599, "this")
        assert exactlss.kalman_filter(noisy(12)).P
