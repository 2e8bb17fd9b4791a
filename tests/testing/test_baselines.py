import json
from pathlib import Path

import numpy as np
import pytest
from one_mode import lyapunov

from exactlss import InputError
from exactlss.testing import assert_conforms, conform, stressing, suites

FORMATS = Path(__file__).parents[1] / "formats"
_suite = suites.suite


@pytest.fixture(autouse=True)
def short_suites(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(suites, "suite", lambda terms, count=None: _suite(terms, 4))
    monkeypatch.setattr(stressing, "_PROBLEMS", 2)
    monkeypatch.setattr(stressing, "LEVELS", (0, 8))


def coarse(A, Q):
    return lyapunov(A, Q) * (1 + 1e-11)


def fragile(A, Q):
    """As good as the sound one until the states have units far apart."""
    return lyapunov(A, Q) * (1 + 1e-3 * (abs(A).max() > 1e5))


def test_a_loss_of_digits_fails_and_leaves_the_baseline():
    assert conform("lyapunov", coarse, baseline="coarse.json").accuracy.digits["plain"] == pytest.approx(
        11, abs=0.01
    )
    assert_conforms("lyapunov", lyapunov, baseline="coarse.json")
    assert_conforms("lyapunov", lyapunov, baseline="fine.json")
    recorded = Path("fine.json").read_text()
    assert_conforms("lyapunov", lyapunov, baseline="fine.json")
    with pytest.raises(AssertionError, match=r"plain: 11.0 digits, from 1[56]"):
        assert_conforms("lyapunov", coarse, baseline="fine.json")
    assert "scaling 1e+08" in conform("lyapunov", fragile, baseline="fine.json").accuracy.lost
    assert Path("fine.json").read_text() == recorded


def test_a_wrong_function_records_nothing():
    assert not conform("lyapunov", lambda A, Q: Q * np.nan, baseline="digits.json")
    assert not Path("digits.json").exists()


def test_a_baseline_of_other_problems_or_another_file_is_refused():
    for options, message in (
        ({"seed": 1}, "its seed is 0"),
        ({"time": "continuous"}, "its time is discrete"),
    ):
        with pytest.raises(InputError, match=message):
            conform("lyapunov", lyapunov, baseline=FORMATS / "baseline-1.json", **options)
    with pytest.raises(InputError, match="expected a baseline"):
        conform("lyapunov", lyapunov, baseline=FORMATS / "system-1.json")


def test_version_1_still_opens():
    assert "plain" in conform("lyapunov", coarse, baseline=FORMATS / "baseline-1.json").accuracy.lost


def test_vectors_keep_a_baseline_with_their_stress_problems(cli):
    cli("vectors", "write", "lyapunov", "--stress", "-o", "problems.json")
    problems = json.loads(Path("problems.json").read_text())["problems"]

    def result(function, problem):
        try:
            return function(np.array(problem["A"]), np.array(problem["Q"])).tolist()
        except np.linalg.LinAlgError as error:
            # On some processors, the hardest stress problem has a pivot that rounds to zero.
            return {"error": str(error)}

    def graded(function, *options):
        results = [result(function, each) for each in problems]
        Path("results.json").write_text(json.dumps({"results": results}))
        return cli("vectors", "grade", "problems.json", "results.json", "--json", *options)

    assert (graded(fragile).status, graded(fragile).json["problems"], len(problems)) == (0, 4, 12)
    assert graded(lyapunov, "--baseline", "digits.json").json["baseline"] is None
    assert graded(lyapunov, "--baseline", "digits.json").status == 0
    run = graded(fragile, "--baseline", "digits.json")
    assert (run.status, "scaling 1e+08" in run.json["lost"]) == (1, True)
