"""`exactlss verify`, with its workers."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from exactlss.theorems import CLAIMS, workers

ROOT = Path(__file__).parent.parent.parent
CONJECTURES = '''
import os
import time
from pathlib import Path

import exactlss
from exactlss.testing import planted_systems
from exactlss.theorems import claim, require

@claim(planted_systems(min_inputs=1, max_states=3), shrinks=50)
def reachable_is_minimal(system):
    """A reachable system is minimal."""
    print("this must not spoil the report")
    analysis = exactlss.analyze(system)
    require(analysis.reachable == system.dimension, "it is not reachable")
    return analysis.minimal == system.dimension

@claim
def never(system):
    require(False)

@claim
def slow(system):
    Path(f"worker-{os.getpid()}").touch()
    time.sleep(600)
'''
OWN = ("--conjecture", "ideas:reachable_is_minimal")


@pytest.fixture
def ideas(tmp_path, monkeypatch):
    (tmp_path / "ideas.py").write_text(CONJECTURES)
    monkeypatch.setattr(sys, "path", list(sys.path))
    sys.modules.pop("ideas", None)
    yield
    sys.modules.pop("ideas", None)


def started(folder, *arguments, **variables):
    # Tests that a shell runs in the background inherit an ignored Ctrl-C.
    script = "import signal; signal.signal(2, signal.default_int_handler); from exactlss.cli.main import main; main()"
    return subprocess.Popen(
        [sys.executable, "-c", script, "verify", *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": "1"} | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def test_the_json_has_the_promised_keys(cli):
    run = cli("verify", "--claim", "minimality", "--seed", 3, "--jobs", 1, "--json")
    (found,) = run.json["claims"]
    promised = {"name": "minimality", "expected": "holds", "status": "holds", "counterexample": None}
    assert (run.status, run.json["seed"]) == (0, 3)
    assert promised.items() <= found.items()
    assert found["examples"] >= 20
    assert "minimality" in run.err


def test_a_counterexample_is_a_file_that_refutes_again(cli, ideas):
    run = cli("verify", *OWN, "--seed", 0, "--json", "--save", "a/b")
    document = run.json["claims"][0]["counterexample"]
    assert (run.status, os.listdir("a/b")) == (1, ["reachable-is-minimal.json"])
    assert json.loads(Path("a/b/reachable-is-minimal.json").read_text()) == document
    again = cli("verify", "a/b/reachable-is-minimal.json", *OWN, "--json")
    assert (again.status, again.json["claims"][0]["counterexample"]) == (1, document)


def test_a_claim_without_examples_is_undecided(cli, ideas):
    run = cli("verify", "--conjecture", "ideas.py:never", "--exhaustive", "--states", 1, "--json")
    assert (run.status, run.json["claims"][0]["status"]) == (3, "undecided")


def test_a_given_system_gets_every_claim_or_a_reason(cli):
    run = cli("verify", ROOT / "tests/cases/systems/lss_peer_ex1.json", "--jobs", 1, "--json")
    assert run.status == 0
    assert [found["name"] for found in run.json["claims"]] == [claim.name for claim in CLAIMS]
    skipped = [found for found in run.json["claims"] if found["status"] == "skipped"]
    assert skipped
    assert all(found["reason"] and not found["examples"] for found in skipped)


def test_the_list_has_the_statements_of_the_chosen_claims(cli):
    run = cli("verify", "--list", "--claim", "lemma-5")
    names = [line.split()[0] for line in run.out.splitlines() if not line.startswith(" ")]
    assert names == ["lemma-5-limit", "lemma-5-consistency", "lemma-5-averages"]
    assert "1/sqrt(N)" in run.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--claim", "hankel-rnak"], "the names are markov-parameters"),
        (["--examples", 0], "examples: expected a whole number from 1"),
        (["--jobs", 0], "jobs: expected"),
        (["missing.json"], "missing.json"),
        (["--states", 3], "add --exhaustive"),
        (["a.json", "--exhaustive"], "not both"),
        (["a.json", "--save", "found"], "there is no search"),
        (["--save", "ideas.py"], "is a file"),
        (["--exhaustive", "--states", 3], "2^27, is 134,217,728, past the limit"),
        (["--exhaustive", "--entries", "0,,1"], "entries: "),
        (["--conjecture", "nowhere:x"], "cannot import"),
        (["--conjecture", "ideas:x"], "its claims are reachable_is_minimal, never, slow"),
        (["--conjecture", "ideas:require"], "decorate the function with @claim"),
    ],
)
def test_bad_input_gets_one_line(cli, ideas, arguments, message):
    run = cli("verify", *arguments)
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err


@pytest.mark.slow
def test_the_output_is_the_same_in_any_process_and_for_any_jobs(cli, ideas, tmp_path):
    arguments = (*OWN, "--claim", "minimization", "--claim", "misprint-5", "--seed", "7", "--json")
    out, _ = started(tmp_path, *arguments, "--jobs", "2", PYTHONHASHSEED="123").communicate(timeout=300)
    assert os.listdir(tmp_path) == ["ideas.py"]
    assert out == cli("verify", *arguments, "--jobs", 1).out


def eventually(condition):
    for _ in range(1200):
        if condition():
            return True
        time.sleep(0.1)
    return False


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
@pytest.mark.parametrize("interrupted", [True, False], ids=["ctrl-c", "killed"])
@pytest.mark.slow
def test_no_worker_outlives_the_command(ideas, tmp_path, interrupted, remarks):
    command = started(tmp_path, "--conjecture", "ideas:slow", "--exhaustive", "--jobs", "2")
    try:
        assert eventually(lambda: len(list(tmp_path.glob("worker-*"))) == 2)
        if interrupted:
            os.killpg(command.pid, signal.SIGINT)
        else:
            command.kill()
        # The pipes close only when every process that shares them has ended.
        _, err = command.communicate(timeout=120)
    except BaseException:
        with suppress(ProcessLookupError):
            os.killpg(command.pid, signal.SIGKILL)
        raise
    if interrupted:
        assert (command.returncode, remarks(err)) == (130, "interrupted\n")


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_output(cli, ideas):
    distributed = pytest.importorskip("distributed")
    shape = ("--exhaustive", "--states", 1, "--entries", "0,1,-1,2")
    arguments = ("verify", *OWN, "--claim", "minimization", *shape, "--json")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        processes=False,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        run = cli(*arguments, "--scheduler", cluster.scheduler_address)
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) == 4
    assert (run.status, run.out) == (1, cli(*arguments, "--jobs", 1).out)


def test_a_scheduler_that_does_not_answer_gets_one_line(cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        run = cli("verify", "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert (run.status, run.err.count("\n")) == (2, 1)
    assert "no Dask scheduler answers" in run.err


def test_a_scheduler_without_dask_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = cli("verify", "--scheduler", "tcp://127.0.0.1:0")
    assert run.status == 2
    assert "exactlss[dask]" in run.err
