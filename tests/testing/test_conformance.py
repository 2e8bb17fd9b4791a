import time
from functools import cache, partial

import implementations
import numpy as np
import pytest
from implementations import FAULTS, SOUND, SOUND_MINIMIZERS, TWIN, absolute, relative, two_stages
from scipy.linalg import solve_discrete_lyapunov

import exactlss
from exactlss.files.systems import system_of
from exactlss.testing import assert_conforms, assert_solves, conform, shrinking, stress, stressing, suites
from exactlss.testing.terms import Terms

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
_suite = suites.suite
_cases = cache(lambda terms: list(_suite(terms)))


@pytest.fixture
def shared_suites(monkeypatch):
    monkeypatch.setattr(suites, "suite", _cases)


@pytest.mark.parametrize("job", SOUND)
@pytest.mark.slow
def test_sound_code_and_the_float_twin_pass(job, shared_suites):
    assert_conforms(job, TWIN[job])
    cases = _cases(Terms(job))
    assert len(cases) >= 80
    for case in cases[::3]:
        assert_solves(job, SOUND[job], case.problem.system, case.problem.other)


@pytest.mark.slow
@pytest.mark.parametrize("method", SOUND_MINIMIZERS)
def test_any_sensible_tolerance_finds_the_same_dimension(method):
    ranks = [kind(tolerance) for kind in (absolute, relative) for tolerance in (1e-11, 1e-6)]
    for number, case in enumerate(_cases(Terms("minimize"))):
        # An absolute tolerance is sensible only in units near 1.
        rank = ranks[number // 2 % 4 if case.units.family == "plain" else 2 + number // 2 % 2]
        if method == "QR staircase" and case.units.family != "plain":
            # Its tolerance is relative to A, however small B is.
            rank = relative(1e-9)
        result = SOUND_MINIMIZERS[method](*case.problem.arguments().values(), rank=rank)
        assert result[0].shape[1] == case.problem.solution.dimension


@pytest.mark.parametrize(("job", "fault"), [(job, fault) for job in FAULTS for fault in FAULTS[job]])
@pytest.mark.slow
def test_a_fault_is_caught_with_a_small_counterexample(job, fault, shared_suites, monkeypatch):
    monkeypatch.setattr(shrinking, "_CALLS", 8)
    outcome = conform(job, FAULTS[job][fault])
    assert not outcome.passed
    assert outcome.counterexample.dimension <= 4
    assert_solves(job, SOUND[job], outcome.counterexample, outcome.other)
    with pytest.raises(AssertionError, match=r"expected"):
        assert_solves(job, FAULTS[job][fault], outcome.counterexample, outcome.other)


def test_a_counterexample_shrinks_to_zeros_and_ones(shared_suites):
    system = conform("minimize", FAULTS["minimize"]["no mixed words"]).counterexample
    assert (system.dimension, system.modes, system.inputs, system.outputs) == (3, 2, 1, 1)
    assert {x for M in (*system.A, *system.B, system.C) for x in M} <= {0, 1, -1}


@pytest.mark.slow
def test_problems_are_exact_in_binary():
    for job in ("minimize", "innovation"):
        for case in _cases(Terms(job))[::5]:
            assert exactlss.to_exact(exactlss.to_float(case.problem.system), "bits") == case.problem.system


def overwriting(*system):
    result = [np.array(each).tolist() for each in two_stages(*system)]
    for each in system:
        each[...] = np.nan
    return result


def test_lti_code_may_overwrite_its_arguments_return_lists_and_ask_for_the_order():
    def lti(A, B, C, D):
        A, B, C, D = overwriting(A, B, C, D)
        return A[0], B[0], C, D

    for case in suites.suite(Terms("minimize", modes=1, seed=3), 40):
        assert_solves("minimize", lti, case.problem.system)
    by_order = lambda markov, order: implementations.ho_kalman(markov, order + 0)  # noqa: E731
    assert_solves("realize", by_order, exactlss.example("redundant"))


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (
            lambda A, B, C, D: 1 / 0,
            "it raised ZeroDivisionError: division by zero (test_conformance.py, line",
        ),
        (lambda A, B, C, D: exit(3), "it called exit(3)"),
        (lambda A, B, C, D: time.sleep(30), "no answer in 0.5 s"),
        (lambda A, B, C: None, "TypeError"),
        (lambda A, B, C, D: None, "expected 4 arrays (A, B, C, D), found None"),
        (lambda A, B, C, D: (A, B, C), "found 3 values"),
        (lambda A, B, C, D: (A, B, C, D * np.nan), "D[0, 0] is nan"),
        (lambda A, B, C, D: (A, B, C, D + 1j), "D: expected real numbers"),
        (
            lambda A, B, C, D: (A, B, C.ravel(), D),
            "C: expected the shape (1, 1) (outputs, states), found (1,)",
        ),
        (lambda A, B, C, D: (A, B, "C", D), "C: expected an array of numbers, found a value of type str"),
        (lambda A, B, C, D: (A, [[1], [1, 2]], C, D), "B: expected an array of numbers"),
    ],
)
def test_a_broken_function_is_a_finding(function, reason):
    assert reason in conform("minimize", function, timeout=0.5).reason


MODULE = """
import os, sys, numpy
print("imported")
def noisy(A, B, C, D):
    print("text"), os.write(1, b"bytes"), print("more", file=sys.stderr)
    return A, B, C, D + 1
def dies(A, B, C, D):
    os._exit(7)
def hangs(A, B, C, D):
    while True:
        pass
def stable(A, p):
    return max(abs(numpy.linalg.eigvals(A[0]))) < 1
"""


@pytest.fixture
def module(cli, tmp_path):
    (tmp_path / "mine.py").write_text(MODULE)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "reason"), [("noisy", "which is D"), ("hangs", "no answer in 1 s")])
def test_the_command_prints_one_clean_object(cli, module, tmp_path, name, reason):
    run = cli(
        "conform",
        "minimize",
        f"mine:{name}",
        "--modes",
        2,
        "--timeout",
        1 if name == "hangs" else 60,
        "--json",
    )
    assert (run.status, run.json["passed"]) == (1, False)
    assert reason in run.json["reason"]
    assert system_of(run.json["counterexample"]).modes == 2
    assert [path.name for path in tmp_path.iterdir()] == ["mine.py"]


@pytest.mark.slow
def test_the_command_survives_the_end_of_the_process(cli, module, monkeypatch):
    monkeypatch.setattr(shrinking, "_CALLS", 1)
    run = cli("conform", "minimize", "mine.py:dies")
    assert run.status == 1
    assert "it ended the process: exit status 7" in run.out


def test_the_command_passes_sound_code(cli, module):
    run = cli("conform", "stability", "mine:stable", "--modes", 1, "--seed", 5, "--json")
    assert (run.status, run.json["passed"], run.json["counterexample"]) == (0, True, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["minimise", "mine:noisy"], "the jobs are minimize"),
        (["minimize", "mine"], "expected MODULE:FUNCTION"),
        (["minimize", "yours:f"], "No module named 'yours'"),
        (["minimize", "mine:absent"], "no attribute 'absent'"),
        (["minimize", "mine:noisy", "--modes", 0], "modes: expected"),
        (["minimize", "mine:noisy", "--tolerance", "nan"], "tolerance: expected"),
        (["minimize", "mine:noisy", "--timeout", 0], "timeout: expected"),
        (["minimize", "mine:noisy", "--plot", "x.txt"], "--plot: expected"),
    ],
)
def test_bad_input_gets_one_line(cli, module, arguments, message):
    run = cli("conform", *arguments)
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err


@pytest.mark.slow
@pytest.mark.parametrize("job", ["isomorphism", "stability"])
def test_the_test_to_paste_fails_until_the_fault_is_mended(job, monkeypatch, shared_suites):
    monkeypatch.setattr(shrinking, "_CALLS", 5)
    fault = partial(next(iter(FAULTS[job].values())))
    fault.__module__, fault.__qualname__ = "implementations", "under_test"
    text = conform(job, fault).test

    def run(function):
        monkeypatch.setattr(implementations, "under_test", function, raising=False)
        exec(f"{text}\ntest_{job}_counterexample()", {})

    run(SOUND[job])
    with pytest.raises(AssertionError):
        run(fault)


@pytest.mark.parametrize("job", SOUND)
def test_stress_starts_where_sound_code_passes(job, monkeypatch):
    monkeypatch.setattr(stressing, "_PROBLEMS", 2)
    monkeypatch.setattr(stressing, "LEVELS", (0, 10))
    result = stress(job, partial(SOUND[job], steps=200) if job in ("innovation", "riccati") else SOUND[job])
    assert all(step.passed == 2 for step in result.steps if step.condition == 1)
    assert set(result.first_failures.values()) <= {1e10, None}
    assert job == "stability" or 1e10 in result.first_failures.values()


def test_stress_counts_the_digits_and_plots_them(monkeypatch):
    monkeypatch.setattr(stressing, "_PROBLEMS", 2)
    monkeypatch.setattr(stressing, "LEVELS", (0, 2))
    result = stress("minimize", lambda A, B, C, D: two_stages(A, B * (1 + 1e-5), C, D))
    assert [step.median_digits for step in result.steps] == pytest.approx([5] * 6, abs=0.01)
    assert result.plot().axes[1].lines[0].get_ydata() == pytest.approx([5, 5], abs=0.01)


def test_stress_prints_as_a_table(monkeypatch):
    monkeypatch.setattr(stressing, "_PROBLEMS", 1)
    monkeypatch.setattr(stressing, "LEVELS", (0,))
    lines = str(stress("lyapunov", lambda A, Q: solve_discrete_lyapunov(A, Q) * 1.001)).splitlines()
    assert lines[0].startswith("family    condition   passed")
    assert lines[2].split() == ["scaling", "1e+00", "0/1", "3.0", "3.0"]
    assert lines[-1].startswith("basis: first fails at 1e+00: X is wrong")
