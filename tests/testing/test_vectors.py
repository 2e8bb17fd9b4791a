import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from implementations import FAULTS, SOUND

from exactlss.testing.jobs import JOBS

ROOT = Path(__file__).parent.parent.parent
NAMES = {"minimize": "ABCD", "innovation": ("A", "B", "K", "C", "D", "Qe")}


def count(job):
    return 3 if job == "reduce" or JOBS[job].one_mode else 12


def written(cli, job, name="problems.json"):
    assert cli("vectors", "write", job, "-o", name, "--count", count(job)).status == 0
    return json.loads(Path(name).read_text())["problems"] if name.endswith("json") else None


def graded(cli, results, problems="problems.json"):
    Path("results.json").write_text(json.dumps({"results": results}, default=np.ndarray.tolist))
    return cli("vectors", "grade", problems, "results.json", "--json")


@pytest.mark.slow
@pytest.mark.parametrize("job", JOBS)
def test_the_answers_in_a_file_are_right_results(cli, job):
    assert graded(cli, [problem["answer"] for problem in written(cli, job)]).json["passed"]
    written(cli, job, "problems.mat")
    problems = scipy.io.loadmat("problems.mat")["problems"]
    answers = np.empty(problems.shape, dtype=object)
    for index, problem in enumerate(problems[0]):
        answers[0, index] = problem["answer"][0, 0]
    scipy.io.savemat("results.mat", {"results": answers})
    run = cli("vectors", "grade", "problems.mat", "results.mat")
    assert (run.status, run.out) == (0, f"{job}: {count(job)} of {count(job)} results are right.\n")


@pytest.mark.parametrize("job", NAMES)
def test_results_computed_from_the_file_are_graded(cli, job):
    problems = written(cli, job)

    def results(function):
        given = [[np.array(x) for name, x in problem.items() if name != "answer"] for problem in problems]
        given = [[x.reshape(0, 0) if not x.size and x.ndim == 1 else x for x in each] for each in given]
        return [dict(zip(NAMES[job], function(*each), strict=True)) for each in given]

    assert graded(cli, results(SOUND[job])).status == 0
    run = graded(cli, results(FAULTS[job]["D dropped" if job == "minimize" else "stopped after 10 steps"]))
    assert run.status == 1
    assert "is wrong" in run.json["failures"][0]["reason"]


def test_a_bad_result_is_a_finding_and_a_bad_file_is_bad_input(cli):
    answers = [problem["answer"] for problem in written(cli, "minimize")]
    bad = [None, {"error": "singular"}, {}, answers[3] | {"D": [[None]]}, answers[4] | {"D": "x"}]
    reasons = [failure["reason"] for failure in graded(cli, bad + answers[5:]).json["failures"]]
    expected = ["found None", "it raised: singular", "A is missing", "is nan", "D: expected an array"]
    assert [part in reason for part, reason in zip(expected, reasons, strict=True)] == [True] * 5
    for run, message in (
        (graded(cli, answers[1:]), "expected 12 results"),
        (graded(cli, 3), "expected `results`"),
        (graded(cli, answers, "results.json"), "expected the problems"),
    ):
        assert run.status == 2
        assert message in run.err


def test_version_1_still_opens_and_a_newer_one_is_refused(cli):
    document = json.loads((ROOT / "tests/formats/vectors-1.json").read_text())
    answers = [problem["answer"] for problem in document["problems"]]
    for name in ("vectors-1.json", "vectors-1.mat"):
        assert graded(cli, answers, ROOT / "tests/formats" / name).status == 0
    Path("newer.json").write_text(json.dumps(document | {"version": 2}))
    assert "format version 2" in graded(cli, answers, "newer.json").err


@pytest.mark.skipif(not shutil.which("octave"), reason="needs GNU Octave")
def test_the_octave_script_of_the_manual(cli):
    Path("run_vectors.m").write_text(
        re.search(r"```matlab\n(.*?)```", (ROOT / "docs/testing.md").read_text(), re.S)[1]
    )
    cli("vectors", "write", "minimize", "-o", "problems.mat", "--count", 60)
    subprocess.run(["octave", "--no-gui", "--no-history", "-q", "run_vectors.m"], check=True, timeout=120)
    assert (
        cli("vectors", "grade", "problems.mat", "results.mat").out
        == "minimize: 60 of 60 results are right.\n"
    )
