"""`verify --prove` and `--seconds`, as users run them."""

import json
import os
import runpy
import sys
from pathlib import Path

import pytest

import exactlss
from exactlss.theorems import AllSystems, Claim, Shape, require, verify
from exactlss.theorems.search import search

CASES = Path(__file__).parent.parent / "cases"
ANSWERS = json.loads((CASES / "conjectures.answers.json").read_text())
DECIDED = str(CASES / "conjectures" / "decided.py")
IDEAS = """
import os
import time
from pathlib import Path

import exactlss
from exactlss.theorems import claim

@claim
def stuck(system):
    Path("worker").write_text(str(os.getpid()))
    time.sleep(600)

@claim
def reachable(system):
    return exactlss.analyze(system).reachable == system.dimension

@claim
def forgets(system):
    exactlss.equivalent(system, system)

@claim
def rounds(system):
    return float(system.C[0]) < 1e300

@claim
def quiet(system):
    assert system.modes
    exactlss.analyze(system).minimal == 7
"""


@pytest.fixture(autouse=True)
def ideas(tmp_path, monkeypatch):
    (tmp_path / "notions.py").write_text(IDEAS)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for name in ("notions", "decided"):
        sys.modules.pop(name, None)


def flat(text):
    return " ".join(str(text).split())


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * ("short_products" in name)) for name in ANSWERS]
)
def test_a_conjecture_gets_a_status_that_is_right(name):
    module, function = name.split(":")
    conjecture, answer = runpy.run_path(str(CASES / "conjectures" / f"{module}.py"))[function], ANSWERS[name]
    shape = Shape(answer["states"], answer["modes"]) if module == "decided" else None
    (result,) = verify(conjecture, prove=shape, seed=0).results
    assert result.status in answer["status"]
    if result.status == "refuted":
        assert conjecture.on(result.counterexample).status == "refuted"


def test_the_report_says_what_was_covered(cli):
    run = cli("verify", "--prove", "--conjecture", f"{DECIDED}:duality", "--states", 1, "--jobs", 1, "--json")
    (found,) = run.json["claims"]
    assert (run.status, found["status"], found["open"]) == (0, "proved", 0) and found["cases"] > 1
    assert "1 state, 2 modes, 1 input, 1 output, D = 0" in run.json["scope"] == found["covered"]
    arguments = (
        "--claim",
        "minimality",
        "--states",
        3,
        "--modes",
        1,
        "--feedthrough",
        "--time",
        "continuous",
    )
    text = flat(cli("verify", "--prove", *arguments, "--jobs", 1).out)
    assert (
        "in continuous time with 3 states, 1 mode, 1 input, 1 output, x0 = 0, up to a change of basis" in text
    )


def test_a_counterexample_of_a_proof_is_a_file_that_refutes_again(cli):
    exactlss.save(exactlss.System(A=1, B="a - 31", C=1, parameters=["a"]), "family.json")
    own = ("--conjecture", "notions:reachable", "--jobs", 1)
    assert "generic values" in flat(cli("verify", "family.json", *own).out)
    run = cli("verify", "family.json", "--prove", *own, "--save", "found")
    assert run.status == 1 and "at a = 31" in run.out
    assert cli("verify", "found/reachable.json", *own).status == 1


@pytest.mark.slow
def test_workers_find_the_same_cases(cli):
    arguments = ("verify", "--prove", "--claim", "minimality", "--json")
    alone, shared = (cli(*arguments, "--jobs", jobs).json["claims"][0] for jobs in (1, 2))
    assert (shared["status"], shared["cases"]) == ("proved", alone["cases"])


@pytest.mark.slow
def test_a_dask_cluster_proves(cli):
    distributed = pytest.importorskip("distributed")
    local = {
        "processes": False,
        "host": "127.0.0.1",
        "protocol": "tcp://",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        arguments = (
            "--conjecture",
            f"{DECIDED}:duality",
            "--modes",
            1,
            "--scheduler",
            cluster.scheduler_address,
        )
        assert cli("verify", "--prove", *arguments, "--json").json["claims"][0]["status"] == "proved"
        assert all(worker.state.executed_count for worker in cluster.workers.values())


@pytest.mark.slow
@pytest.mark.parametrize("kind", [("--prove",), ()])
def test_a_worker_that_is_stuck_is_killed_at_the_cap(cli, kind):
    run = cli("verify", *kind, "--conjecture", "notions:stuck", "--seconds", 8, "--jobs", 1, "--json")
    assert (run.status, run.json["claims"][0]["status"]) == (3, "undecided")
    assert not kind or "the cap of 8 s was reached" in run.json["claims"][0]["reason"]
    with pytest.raises(ProcessLookupError):
        os.kill(int(Path("worker").read_text()), 0)


@pytest.mark.slow
def test_a_worker_that_starts_more_slowly_than_a_claims_share_still_proves(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import time\ntime.sleep(4)\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    claims = [Claim(f"same-{k}", "", lambda s: s.C == s.C) for k in range(15)]
    results = verify(claims, prove=Shape(1, 1), seconds=40).results
    assert [each.status for each in results] == ["proved"] * 15


@pytest.mark.slow
@pytest.mark.parametrize("kind", [("--prove",), ()])
def test_a_stuck_check_leaves_a_dask_worker_alive_and_free(cli, kind):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster,
        cluster.get_client() as client,
    ):
        worker = client.submit(os.getpid, pure=False).result()
        options = ("--seconds", 12, "--scheduler", cluster.scheduler_address)
        assert cli("verify", *kind, "--conjecture", "notions:stuck", *options).status == 3
        assert client.submit(os.getpid, pure=False).result(timeout=60) == worker
        with pytest.raises(ProcessLookupError):
            os.kill(int(Path("worker").read_text()), 0)
        assert cli("verify", "--prove", "--claim", "hankel-rank", "--states", 1, *options).status == 0


@pytest.mark.slow
def test_a_timed_search_goes_on_until_a_rare_counterexample_turns_up():
    def rare(system):
        require(system.dimension == 5 and system.modes == 3, "it is smaller")
        require(system.inputs == system.outputs == 2, "it has fewer channels")
        return exactlss.analyze(system).minimal != 4

    (result,) = verify(Claim("c", "", rare, shrinks=0), seconds=120, seed=0).results
    assert exactlss.analyze(result.counterexample).minimal == 4


@pytest.mark.parametrize("holds", [True, False])
def test_a_steered_search_that_finds_nothing_ends_without_an_error(holds):
    found = search(Claim("c", "", lambda system: require(holds) or True), 200, "1", steered=True)
    assert found.trials
    assert found.outcome is None


def test_the_report_says_that_a_check_returned_nothing(cli):
    for kind in (("--examples", 5), ("--prove", "--states", 1)):
        run = cli("verify", "--conjecture", "notions:quiet", *kind, "--jobs", 1)
        assert run.status == 0 and "the check returned nothing" in flat(run.out)


@pytest.mark.slow
def test_a_worker_names_the_line_and_sees_a_check_that_cannot_fail(cli):
    own = ("--conjecture", "notions:rounds", "--conjecture", "notions:forgets")
    rounds, forgets = cli("verify", "--prove", *own, "--seconds", 200, "--jobs", 1, "--json").json["claims"]
    assert "at notions.py, line 24" in rounds["reason"]
    assert forgets["status"] == "crashed"


def test_a_check_with_no_way_to_fail_is_not_proved():
    def forgets(system):
        exactlss.equivalent(system, system)

    assert verify(Claim("c", "", forgets), prove=Shape(1, 1)).results[0].status == "crashed"


def test_an_exhaustive_run_can_vary_only_A():
    systems = AllSystems(states=2, modes=1, inputs=0, outputs=0)
    assert len({system.A for system in map(systems.__getitem__, range(len(systems)))}) == len(systems) == 16
    assert "C = I" in str(systems)


def test_an_exhaustive_run_heeds_the_time_base():
    negative = Claim("c", "", lambda s: require(exactlss.stable(s)) or s.A[0].trace() < 0)
    for time, status in ((None, "refuted"), ("continuous", "holds")):
        report = verify(negative, AllSystems(states=1, modes=1, inputs=0, entries=[0, 1, -1], time=time))
        assert report.results[0].status == status
        assert ("given in discrete time" in flat(report)) == (time is None)


@pytest.mark.slow
def test_the_sample_counts_stable_nilpotent_and_minimal_examples():
    seen = []
    sample = verify(Claim("c", "", lambda s: seen.append(s) is None), examples=40, seed=0).results[0].sample
    words = [w for w in exactlss.words(3, 5) if len(w) == 5]
    expected = {
        "stable": sum(all(exactlss.stable(exactlss.System(A=[A])) for A in s.A) for s in seen),
        "nilpotent": sum(
            not s.dimension
            or all(exactlss.markov(bare(s), (0, *w)).is_zero_matrix for w in words if max(w) < s.modes)
            for s in seen
        ),
        "minimal": sum(exactlss.analyze(s).minimal == s.dimension for s in seen),
    }
    assert sample.kinds == expected
    assert expected["stable"] > expected["nilpotent"] > 0


def bare(system):
    identity = system.A[0] ** 0
    return exactlss.System(A=system.A, B=identity, C=identity)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--prove", "--exhaustive"), "either --prove or --exhaustive"),
        (("--prove", "--entries", "0,1"), "add --exhaustive"),
        (("--time", "continuous"), "random systems are in discrete time"),
        (("--initial-state",), "add --prove"),
        (("--prove", "--examples", 5), "no number of examples"),
        (("--prove", "--states", 40), "the number of unknown entries"),
        (("--prove", "--seconds", 0), "seconds: expected a positive number"),
        (("--exhaustive", "--seconds", 5), "only a proof or a random search"),
        (("--prove", "plain.json"), "no parameters"),
        (("--prove", "plain.json", "--states", 1), "a shape of its own"),
    ],
)
def test_bad_input_gets_one_line(cli, arguments, message):
    exactlss.save(exactlss.System(A=1, B=1, C=1), "plain.json")
    run = cli("verify", *arguments)
    assert run.status == 2 and message in run.err and run.err.count("\n") == 1
