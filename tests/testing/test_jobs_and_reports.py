"""Plain matrices, the jobs filter and reduce, and the report of a run that keeps going."""

import json
import time
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from implementations import (
    FAULTY_FILTERS,
    FAULTY_REDUCERS,
    SOUND,
    as_matlab,
    dlqe,
    recursion,
    residualization,
    truncation,
    two_stages,
)

import exactlss
import numeric
from exactlss.testing import assert_conforms, assert_solves, conform, shrinking, suites
from exactlss.testing.arrays import without_modes
from exactlss.testing.terms import Terms

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::scipy.linalg.LinAlgWarning")
_suite = suites.suite


@cache
def sample(terms):
    if terms.job == "filter":
        return list(islice(_suite(terms), 0, 48, 3))
    return list(_suite(terms, {"minimize": 30, "reduce": 12}.get(terms.job, 4)))


@pytest.fixture(autouse=True)
def short_suites(monkeypatch):
    monkeypatch.setattr(suites, "suite", lambda terms, count=None: sample(terms))
    monkeypatch.setattr(shrinking, "_CALLS", 2)


def lti_minimize(A, B, C, D):
    assert A.ndim == B.ndim == 2, "only 2-D arrays"
    return without_modes(two_stages(A[None], B[None], C, D))


@pytest.mark.parametrize("job", SOUND)
def test_lti_passes_and_takes_plain_matrices(job):
    def with_modes(names, values):
        assert all(np.ndim(value) <= 2 for value in values)
        return [
            x[None] if name in ("A", "B", "K", "Qv") else x for name, x in zip(names, values, strict=True)
        ]

    def plain(*given):
        if job == "isomorphism":
            return SOUND[job](*(with_modes("ABCD", each) for each in given))
        result = SOUND[job](*with_modes(sample(Terms(job, modes=1))[0].problem.arguments(), given))
        return without_modes(result)

    assert_conforms(job, plain, lti=True)


def test_code_for_plain_matrices_is_told_of_lti():
    def silently_wrong(A, p):
        return A[0, 0] is not None and abs(np.linalg.eigvals(A)).max() < 1 and len(A) == len(A.T)

    assert "--lti" in conform("minimize", lti_minimize).reason
    assert "--lti" in conform("minimize", lambda A, B, C, D: (A, B, C.ravel(), D)).reason
    system = exactlss.StochasticSystem(A=[[0, 1], [0, 0]], K=[[1], [0]], C=[[1, 0]])
    with pytest.raises(AssertionError, match=r"expected True, found False.*lti=True"):
        assert_solves("stability", silently_wrong, system)
    for function in (lambda *system: 1 / 0, lambda A, B, C, D: (A, B, C, D + 1)):
        assert "lti" not in conform("minimize", function).reason
    outcome = conform("minimize", lambda A, B, C, D: (A, B.ravel(), C, D), lti=True)
    assert outcome.reason == "B: expected the shape (1, 1) (states, inputs), found (1,)"
    assert outcome.test.endswith("system, lti=True)")


def test_one_mode_is_not_mixed_with_several():
    with pytest.raises(exactlss.InputError, match="lti means one mode, found 2"):
        conform("minimize", lti_minimize, lti=True, modes=2)
    with pytest.raises(exactlss.InputError, match="lti means one mode"):
        assert_solves("minimize", lti_minimize, exactlss.System(A=[1, 2], B=[1, 1], C=1), lti=True)
    with pytest.raises(exactlss.InputError, match="the job filter means one mode"):
        conform("filter", dlqe, modes=3)


def three_faults(A, B, C, D):
    smaller = lti_minimize(A, B, C, D)
    if not smaller[0].size:
        raise IndexError("no states")
    if B.shape[1] > 1:
        raise ValueError(f"{B.shape[1]} inputs")
    return (*smaller[:3], D + (len(C) > 1))


def test_a_run_that_keeps_going_tells_the_faults_apart(monkeypatch):
    monkeypatch.setattr(shrinking, "_CALLS", 12)
    expected = {}
    for number, case in enumerate(sample(Terms("minimize", modes=1)), start=1):
        core = case.problem.solution
        faults = {
            "IndexError": not core.dimension,
            "ValueError": core.inputs > 1,
            "which is D": core.outputs > 1,
        }
        if any(faults.values()):
            expected.setdefault(max(faults, key=faults.get), []).append(number)
    outcome = conform("minimize", three_faults, lti=True, keep_going=True)
    assert [list(each.problems) for each in outcome.failures] == list(expected.values())
    assert [cause in each.reason for cause, each in zip(expected, outcome.failures, strict=True)] == [
        True
    ] * 3
    assert f"FAILED on {sum(map(len, expected.values()))} of 30 problems, in 3 ways" in str(outcome)
    assert (outcome.complete, conform("minimize", three_faults, lti=True).complete) == (True, False)


def test_a_run_that_keeps_going_ends_after_three_hangs():
    outcome = conform("minimize", lambda *system: time.sleep(9), keep_going=True, timeout=0.02)
    assert (outcome.problems, outcome.complete) == (3, False)
    assert "were not tried" in str(outcome)


def test_a_failure_shows_the_arguments_as_given_and_the_result(cli):
    Path("mine.py").write_text(
        "def f(A, B, C, D):\n    A[:] = float('nan')\n    return A, B[:0], C * 1j, D\n"
    )
    run = cli("conform", "minimize", "mine:f", "--lti", "--keep-going", "--json")
    (failure,), system = run.json["failures"], run.json["counterexample"]
    assert (run.status, failure["problems"]) == (1, list(range(1, 31)))
    assert failure["arguments"]["A"] == [[float(exactlss.System(system["A"], C=1).A[0][0])]]
    assert failure["returned"][:2] == [[["nan"]], "an array of shape (0, 1)"]
    with pytest.raises(
        AssertionError, match=r"given\s+A = \[\[0.5\]\]\s+B = \[\[2.0\]\][^*]*returned\s+None"
    ):
        assert_solves("minimize", lambda *system: None, exactlss.System(A="1/2", B=2, C=1), lti=True)


def test_vectors_for_lti_have_no_mode_axis(cli):
    cli("vectors", "write", "minimize", "--lti", "-o", "problems.json")
    problems = json.loads(Path("problems.json").read_text())["problems"]
    found = [lti_minimize(*(np.array(each[name]) for name in "ABCD")) for each in problems]
    results = [dict(zip("ABCD", each, strict=True)) for each in found]
    Path("results.json").write_text(json.dumps({"results": results}, default=np.ndarray.tolist))
    assert cli("vectors", "grade", "problems.json", "results.json").status == 0


def test_the_plants_include_integrators_unstable_and_large_ones():
    plants = [case.parts["A"][0] for case in _suite(Terms("filter", modes=1))]
    assert any(np.array_equal(A, [[1, 1], [0, 1]]) for A in plants)
    assert sum(abs(np.linalg.eigvals(A)).max() > 1.05 for A in plants) > 20
    assert max(map(len, plants)) == 20


@pytest.mark.parametrize(
    "function",
    [dlqe, recursion, as_matlab, numeric.kalman_filter, lambda *plant: recursion(*plant)[0].tolist()],
)
def test_sound_filters_pass(function):
    assert_conforms("filter", function)


@pytest.mark.parametrize("fault", FAULTY_FILTERS)
def test_a_faulty_filter_is_caught(fault):
    function, reason = FAULTY_FILTERS[fault]
    outcome = conform("filter", function)
    assert reason in outcome.reason
    assert outcome.counterexample.dimension <= 4
    assert_solves("filter", dlqe, outcome.counterexample)


def test_any_system_with_one_mode_can_be_filtered():
    system = exactlss.StochasticSystem(A=2, K=[[1, 1]], C=1, F=[[0, 2]], Qv=[[2, 1], [1, 3]])
    assert_solves("filter", dlqe, system)
    with pytest.raises(exactlss.InputError, match="no parameter N"):
        assert_solves("filter", recursion, system)


def test_sound_reductions_pass_in_any_basis():
    assert_conforms("reduce", truncation)
    assert_conforms("reduce", residualization, lti=True)
    assert_conforms("reduce", lambda *given: numeric.reduce(numeric.System(*given[:4]), given[4]), lti=True)


@pytest.mark.parametrize("fault", FAULTY_REDUCERS)
def test_a_faulty_reduction_is_caught(fault):
    function, reason = FAULTY_REDUCERS[fault]
    outcome = conform("reduce", function)
    assert reason in outcome.reason
    assert outcome.counterexample.dimension <= 4
    assert outcome.test.endswith(f"system, order={outcome.arguments['order']})")
    assert_solves("reduce", truncation, outcome.counterexample, order=outcome.arguments["order"])


def test_the_error_allowed_is_twice_the_values_dropped():
    # Two channels, whose singular values are 8 and 1. A gain of 8 + x in the first is off by x.
    system = exactlss.System(A=[[0, 0], [0, 0]], B=[[8, 0], [0, 1]], C=[[1, 0], [0, 1]])

    def off_by(x):
        return lambda A, B, C, D, order: ([[0]], [[8 + x, 0]], [[1], [0]], D)

    assert_solves("reduce", off_by(1.999), system, order=1)
    with pytest.raises(AssertionError, match=r"at most 2, found 2.001. .* error 1, .* less than 1"):
        assert_solves("reduce", off_by(2.001), system, order=1)
    with pytest.raises(AssertionError, match="too large"):
        assert_solves("reduce", lambda *given: (0, [[1e200, 0]], [[1e200], [0]], given[3]), system, order=1)


@pytest.mark.parametrize(
    ("job", "system", "order", "message"),
    [
        ("reduce", {"A": 0}, None, "order: expected a whole number"),
        ("reduce", {"A": 1}, 0, "mean-square stable"),
        ("reduce", {"A": [-1, -1], "time": "continuous"}, 0, "only a system with one mode"),
        ("reduce", {"A": [0, 0], "p": ["1/4", "3/4"]}, 0, "equally likely"),
        ("minimize", {"A": 0}, 1, "only the job reduce"),
    ],
)
def test_a_system_that_does_not_suit_the_job_is_refused(job, system, order, message):
    with pytest.raises(exactlss.InputError, match=message):
        assert_solves(job, truncation, exactlss.System(B=1, C=1, **system), order=order)
