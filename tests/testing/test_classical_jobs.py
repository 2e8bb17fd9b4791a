"""The jobs with one mode in either time base, real units, fixed sizes, and the forms of a result."""

import json
from functools import cache, partial
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
from one_mode import SOUND, by_recursion, kalman, perturbation, truncation

from exactlss import InputError, System, from_transfer
from exactlss.testing import assert_conforms, assert_solves, conform, shrinking, stress, stressing, suites
from exactlss.testing.jobs import JOBS

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
IN_EACH_TIME = [(job, time) for job in SOUND for time in JOBS[job].times]
_suite = suites.suite


@pytest.fixture
def short_suites(monkeypatch):
    monkeypatch.setattr(suites, "suite", lambda terms, count=None: first(terms))
    monkeypatch.setattr(shrinking, "_CALLS", 3)


@cache
def first(terms):
    return list(islice(_suite(terms), 6))


def sound(job, time):
    return partial(SOUND[job], continuous=time == "continuous")


@pytest.mark.parametrize(("job", "time"), IN_EACH_TIME)
def test_sound_code_passes_and_the_test_to_paste_fails_until_it_is_mended(job, time, short_suites):
    right = sound(job, time)
    assert_conforms(job, right, lti=True, time=time)

    def wrong(A, *rest):
        return right(A / 2, *rest)

    text = conform(job, wrong, lti=True, time=time).test + f"\ntest_{job}_counterexample()"
    exec(text, {"your_function": right})
    with pytest.raises(AssertionError, match=r"is wrong|are wrong|too large"):
        exec(text, {"your_function": wrong})


@pytest.mark.slow
@pytest.mark.parametrize(("job", "time"), IN_EACH_TIME)
def test_sound_code_passes_a_whole_suite_and_the_start_of_stress(job, time, monkeypatch):
    monkeypatch.setattr(stressing, "_PROBLEMS", 2)
    monkeypatch.setattr(stressing, "LEVELS", (0, 2))
    assert_conforms(job, sound(job, time), lti=True, time=time, seed=1)
    assert [step.passed for step in stress(job, sound(job, time), lti=True, time=time).steps] == [2] * 4


@pytest.mark.parametrize(
    ("job", "system", "given", "right"),
    [
        ("lqr", {"A": 0, "B": 2, "time": "continuous"}, {"Q": 9, "R": 1}, (3, 1.5)),
        ("lqr", {"A": 1}, {"Q": 1, "R": 2}, (0.5, 2)),
        ("filter", {"A": -3, "time": "continuous"}, {"G": 1, "Q": 16, "R": 1}, (2, 2)),
        ("lyapunov", {"A": "1/2"}, {"Q": 3}, 4),
        ("lyapunov", {"A": -2, "time": "continuous"}, {"Q": 8}, 2),
        ("discretize", {"A": -1}, {"dt": "1/2"}, (np.exp(-0.5), 1 - np.exp(-0.5), 1, 0, 0.5)),
        ("transfer", {"A": -1, "D": 2}, {}, ([4, 6], [2, 2])),
        ("zeros", {"A": -1, "D": 2}, {}, [-1.5]),
        ("norm", {"A": "3/5"}, {"p": 2}, 1.25),
        ("norm", {"A": "-3/5"}, {"p": np.inf}, 2.5),
        ("norm", {"A": -2, "time": "continuous"}, {"p": 2}, 0.5),
    ],
)
def test_answers_worked_by_hand(job, system, given, right):
    system = System(**{"B": 1, "C": 1} | system)
    assert_solves(job, lambda *_: right, system, **given)
    wrong = (
        (np.multiply(right[0], 1.0001), *right[1:])
        if isinstance(right, tuple)
        else np.multiply(right, 1.0001)
    )
    with pytest.raises(AssertionError, match="wrong"):
        assert_solves(job, lambda *_: wrong, system, **given)


@pytest.mark.parametrize(
    ("job", "system", "given", "message"),
    [
        ("lqr", {"A": 1}, {"Q": 1}, "R"),
        ("lqr", {"A": 1}, {"Q": 1, "R": 1, "S": 1}, "S: this is no option of lqr"),
        ("lqr", {"A": [1, 2]}, {"Q": 1, "R": 1}, "one mode"),
        ("lyapunov", {"A": 1}, {"Q": 1}, "no unique solution"),
        ("discretize", {"A": 1, "dt": 1}, {"dt": 1}, "continuous time"),
        ("transfer", {"A": 1, "B": [[1, 2]]}, {}, "one input"),
        ("zeros", {"A": 1, "B": 0}, {}, "minimal"),
        ("norm", {"A": 2}, {"p": 2}, "stable"),
        ("norm", {"A": 0}, {"p": 1}, "2 or infinity"),
    ],
)
def test_a_system_that_does_not_suit_the_job_is_refused(job, system, given, message):
    with pytest.raises(InputError, match=message):
        assert_solves(job, print, System(**{"B": 1, "C": 1} | system), **given)


def test_zeros_come_in_any_order_and_a_double_one_keeps_half_its_digits():
    # s^2 (s^2 + 1) / (s^4 - 1/2).
    system = System(
        A=[[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], ["1/2", 0, 0, 0]],
        B=[[0], [0], [0], [1]],
        C=[["1/2", 0, 1, 0]],
        D=1,
    )
    assert_solves("zeros", lambda *_: [1e-8, -1j, -1e-8, 1j], system)
    for wrong in ([0, 0, 1j, 1j], [0, 1j, -1j], [0, 0, 1j, -1j, 1e15], [0, 0, 1j + 1e-6, -1j]):
        with pytest.raises(AssertionError, match="wrong"):
            assert_solves("zeros", lambda *_, wrong=wrong: wrong, system)


@pytest.mark.parametrize("fast", [10**4, 10**6])
def test_a_fast_pole_hides_no_error_in_the_slow_poles_or_in_a_repeated_zero(fast):
    den = np.poly([-fast, -2, -3, -4])
    system = from_transfer(num=[1, 3, 3, 1], den=den.astype(int).tolist())
    assert_solves("transfer", lambda *_: (np.poly1d([1, 3, 3, 1]), np.poly1d(den)), system)
    assert_solves("zeros", lambda *_: np.roots([1, 3, 3, 1]), system)
    with pytest.raises(AssertionError, match="slow dynamics"):
        assert_solves("transfer", lambda *_: ([1, 3, 3, 1], den * [1, 1, 1, 1, -1]), system)
    with pytest.raises(AssertionError, match="zeros are wrong"):
        assert_solves("zeros", lambda *_: [1, 1, 1], system)


@pytest.mark.slow
@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_a_suite_has_repeated_zeros(time):
    def each_once(*system):
        found = sound("zeros", time)(*system)
        return [z for k, z in enumerate(found) if not np.isclose(z, found[:k], rtol=1e-6, atol=0).any()]

    assert "number of zeros" in conform("zeros", each_once, time=time).reason


@pytest.mark.parametrize(("job", "wrong"), [("zeros", [-3.001]), ("transfer", ([1, 3.001], [1, 3, 2]))])
def test_states_in_far_apart_units_do_not_loosen_the_comparison(job, wrong):
    system = System(A=[[0, 1], [-2, -3]], B=[[0], [1]], C=[[3, 1]]).transformed([[2**40, 0], [0, 1]])
    with pytest.raises(AssertionError, match="wrong"):
        assert_solves(job, lambda *_: wrong, system)


@pytest.mark.parametrize(
    ("fault", "note"),
    [
        (lambda A, G, C, Q, R: kalman(A, G, C, Q, R + 1e-9 * np.eye(len(R))), "in units near 1"),
        (lambda A, G, C, Q, R: kalman(A, G, C, Q + 1e-9 * np.eye(len(Q)), R), "in units near 1"),
        (partial(by_recursion, settled=lambda change, P: change < 1e-10), "in units near 1"),
        (lambda *plant: (K := kalman(*plant)[0]) * (abs(K) > 1e-8), "in units near 1"),
        (partial(by_recursion, steps=100), "at a rate near 1"),
    ],
)
def test_a_fault_that_only_real_units_show_is_caught_and_named(fault, note, short_suites):
    assert note in conform("filter", fault).reason


@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_a_reduction_must_keep_its_D_term_its_E_and_its_time_base(time, short_suites):
    continuous, E = time == "continuous", np.array([[2.0]])

    def reason(function):
        return conform("reduce", function, lti=True, time=time).reason

    def descriptor(*given, scale):
        A, B, C, D = truncation(*given, continuous)
        return scale * A, scale * B, C, D, E

    def in_time(*given, **dt):
        return scipy.signal.StateSpace(*truncation(*given, continuous), **dt)

    assert "steady-state gain" in reason(lambda *given: (*perturbation(*given, continuous)[:3], given[3]))
    assert reason(partial(descriptor, scale=2)) is None
    assert "too large" in reason(partial(descriptor, scale=1))
    right, wrong = (in_time, partial(in_time, dt=0.1))[:: 1 if continuous else -1]
    assert reason(right) is None
    assert f"expected {time} time" in reason(wrong)


def test_a_minimal_system_needs_the_time_base_only_if_one_was_asked_for(short_suites):
    def in_continuous_time(A, B, C, D):
        return {"A": A, "B": B, "C": C, "D": D, "dt": 0}

    assert_solves("minimize", in_continuous_time, System(1, 1, 1))
    assert "time base" in conform("minimize", in_continuous_time, time="discrete").reason


def test_a_users_stiff_system_is_minimized_on_every_timescale():
    system = System(A=[[-1, 0], [0, -(10**5)]], B=[[1], [10**5]], C=[[1, 1]], time="continuous")
    with pytest.raises(AssertionError, match="slow dynamics"):
        assert_solves("minimize", lambda A, B, C, D: (A * [-1, 1], B, C, D), system, lti=True)


@pytest.mark.parametrize("job", ["minimize", "lqr", "filter", "norm", "innovation"])
def test_sizes_are_kept_while_a_failure_is_shrunk(job, monkeypatch):
    monkeypatch.setattr(shrinking, "_CALLS", 6)
    seen = set()

    def record(*given):
        C = given[{"innovation": 3, "lqr": 0}.get(job, 2)]
        seen.add((len(given[0]), given[1].shape[1], len(C)))

    assert not conform(job, record, lti=True, states=2, inputs=3, outputs=2)
    assert seen == {(2, 3, 2)}


@pytest.mark.parametrize(
    ("job", "options", "message"),
    [
        ("transfer", {"inputs": 2}, "too few fair problems with 1 mode, 2 inputs"),
        ("reduce", {"states": 1}, "too few fair problems"),
        ("lqr", {"states": 0}, "states: expected"),
        ("lqr", {"states": 21}, "at most 20"),
        ("stability", {"time": "continuous"}, "takes discrete time"),
        ("discretize", {"time": "discrete"}, "takes continuous time"),
        ("reduce", {"time": "continuous", "modes": 2}, "one mode"),
    ],
)
def test_terms_that_leave_no_problems_are_refused(job, options, message, monkeypatch):
    monkeypatch.setattr(suites, "_ATTEMPTS", 2)
    with pytest.raises(InputError, match=message):
        conform(job, print, **options)


def test_vectors_take_the_forms_of_conform_and_show_the_arguments(cli, short_suites):
    def graded(results):
        Path("results.json").write_text(json.dumps({"results": results}, default=np.ndarray.tolist))
        return cli("vectors", "grade", "problems.json", "results.json")

    for job in ("lqr", "filter"):
        cli("vectors", "write", job, "--time", "continuous", "-o", "problems.json")
        problems = json.loads(Path("problems.json").read_text())["problems"]
        given = [
            [np.array(x) for name, x in each.items() if name not in ("answer", "N")] for each in problems
        ]
        found = [SOUND[job](*each, continuous=True) for each in given]
        for form in (
            lambda K, P: K,
            lambda K, P: [K, P],
            lambda K, P: {"K": K},
            lambda K, P: K.item() if K.size == 1 else K,
            lambda K, P: K.squeeze(),
            lambda K, P: [K.squeeze(), P.squeeze()],
        ):
            assert graded([form(*each) for each in found]).status == 0
    run = graded([2 * K for K, _ in found])
    assert (run.status, f"G = {given[0][1].tolist()}" in run.out) == (1, True)


def test_the_pair_of_a_single_zero_may_have_lost_its_axis(cli, short_suites):
    cli("vectors", "write", "zeros", "-o", "problems.json")
    answers = [each["answer"]["zeros"] for each in json.loads(Path("problems.json").read_text())["problems"]]
    assert 1 in map(len, answers)
    Path("results.json").write_text(json.dumps({"results": [np.squeeze(each).tolist() for each in answers]}))
    assert cli("vectors", "grade", "problems.json", "results.json").status == 0
