"""A conformance suite runs a function on fair problems, smallest first, and shrinks those that it gets wrong."""

from collections import defaultdict
from typing import Any

import numpy as np

from exactlss.common.errors import InputError
from exactlss.files.access import PathLike
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System
from exactlss.testing import suites
from exactlss.testing.accuracy import Baseline, stress_family
from exactlss.testing.calling import TIMEOUT, Function, Hang, calling
from exactlss.testing.jobs import JOBS, job_named
from exactlss.testing.reports import OF_A_CASE, Conformance, Failure
from exactlss.testing.results import Mismatch
from exactlss.testing.shrinking import Shrinker
from exactlss.testing.stressing import climbed
from exactlss.testing.terms import Terms
from exactlss.testing.trials import Progress, Trial, checked_tolerance

_HANGS = 3
_SHRUNK = 8
_ONLY_IN = {
    "units": ". It passes the same problem in units near 1, so look for an absolute threshold",
    "timescale": ". It passes the same problem at a rate near 1, so look for a fixed threshold or number of steps",
}


def _failure(terms: Terms, trial: Trial, smallest: Shrinker, numbers: list[int]) -> Failure:
    case, note = smallest.case, ""
    if case.units.family in _ONLY_IN and not isinstance(smallest.mismatch, Hang):
        plain = JOBS[terms.job].of(case.parts, terms.time)
        note = _ONLY_IN[case.units.family] if trial.passes(plain) else ""
    return trial.failure(case.problem, smallest.mismatch, numbers, note)


def conform(
    job: str,
    function: Function | str,
    *,
    modes: int | None = None,
    lti: bool = False,
    keep_going: bool = False,
    seed: int = 0,
    tolerance: float | None = None,
    timeout: float = TIMEOUT,
    progress: Progress | None = None,
    time: str | None = None,
    states: int | None = None,
    inputs: int | None = None,
    outputs: int | None = None,
    baseline: PathLike | None = None,
) -> Conformance:
    """Test a numeric function on a suite of problems whose exact answers are known.

    Parameters
    ----------
    job : str
        What the function is to do, such as "minimize", "realize", "stability" or "filter".
    function : callable or str
        A text "MODULE:FUNCTION" is run in a process of its own.
    modes, states, inputs, outputs : int, optional
        Each fixes that size of the problems. By default there are one to three modes.
    lti : bool
        Whether there is one mode, and the function takes plain matrices.
    keep_going : bool
        Whether to try every problem, and group the failures by their reason.
    seed : int
    tolerance : float, optional
        The relative error to allow, by default the job's own.
    timeout : float
        The seconds allowed for each call.
    progress : callable, optional
        It is called as `progress(what, done, total)` along the way.
    time : {"discrete", "continuous"}, optional
        The time base of the problems, by default discrete.
    baseline : path, optional
        A function that passes is compared with this file, stress included. If there is no such file, its correct
        digits are recorded there.

    Returns
    -------
    Conformance
        Whether it `passed` and, if not, the `reason`, a shrunk `counterexample` and a `test` to paste.

    Examples
    --------
    >>> conform("minimize", lambda A, B, C, D: (A, B, C, D)).reason
    'the dimension is wrong: expected 0 states, found 1'
    """
    terms = suites.checked(Terms(job, time, states, modes, inputs, outputs, seed), lti)
    tolerance = checked_tolerance(tolerance, JOBS[job].tolerance)
    recorded = None if baseline is None else Baseline(baseline, terms)
    total, tried, hangs, accuracy = len(suites.sizes(terms)), 0, 0, None
    groups: dict[object, tuple[Shrinker, list[int]]] = {}
    outcomes = defaultdict(list)
    with calling(function, timeout) as caller:
        trial, cases = Trial(caller, tolerance, lti), suites.suite(terms)
        if job == "filter" and "N" in caller.keywords:
            cases = suites.correlated(terms, cases)
        for tried, case in enumerate(cases, start=1):
            outcomes[case.units.family].append(outcome := trial.outcome(case.problem))
            if isinstance(outcome, Mismatch):
                if outcome.kind not in groups:
                    groups[outcome.kind] = (shrinker := Shrinker(terms, case, outcome, trial, keep_going)), []
                    if len(groups) <= _SHRUNK:
                        shrinker.shrink()
                groups[outcome.kind][1].append(tried)
                hangs += isinstance(outcome, Hang)
                if not keep_going or hangs == _HANGS:
                    break
            if progress:
                progress(job, tried, total)
        failures = tuple(_failure(terms, trial, *group) for group in groups.values())
        if recorded and not failures:
            outcomes |= {stress_family(*rung): each for rung, each in climbed(terms, trial, progress).items()}
            accuracy = recorded.judged(outcomes, tolerance)
    first = {name: getattr(failures[0], name) for name in OF_A_CASE} if failures else {}
    if accuracy and accuracy.lost:
        first["reason"] = str(accuracy)
    complete = not failures or (keep_going and hangs < _HANGS)
    return Conformance(
        job, seed, tried, **first, failures=failures, complete=complete, accuracy=accuracy, scope=terms.scope
    )


def assert_conforms(
    job: str,
    function: Function | str,
    *,
    modes: int | None = None,
    lti: bool = False,
    keep_going: bool = False,
    seed: int = 0,
    tolerance: float | None = None,
    timeout: float = TIMEOUT,
    **more: Any,
) -> None:
    """Run `conform` as a test: a failure shows the smallest system found, and a test to paste.

    Parameters
    ----------
    job, function, modes, lti, keep_going, seed, tolerance, timeout, **more
        As for `conform`, whose every keyword it takes.

    Examples
    --------
    >>> assert_conforms("minimize", lambda A, B, C, D: (A, B, C, D))  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    AssertionError: minimize: FAILED on problem ...
    """
    __tracebackhide__ = True
    more |= {"modes": modes, "lti": lti, "seed": seed, "tolerance": tolerance, "timeout": timeout}
    outcome = conform(job, function, keep_going=keep_going, **more)
    if not outcome.passed:
        raise AssertionError(str(outcome))


def assert_solves(
    job: str,
    function: Function | str,
    system: System | StochasticSystem,
    other: System | None = None,
    *,
    order: int | None = None,
    lti: bool = False,
    tolerance: float | None = None,
    timeout: float = TIMEOUT,
    **given: Any,
) -> None:
    """Assert that a function does its job on one exact system, in the system's time base.

    Parameters
    ----------
    job, function, lti, tolerance, timeout
        As for `conform`.
    system, other : System or StochasticSystem
        The system and, for "isomorphism", the second one.
    order : int, optional
        For "reduce".
    **given
        The job's other arguments that no system holds, such as `Q`, `R`, `dt` and `p`.

    Examples
    --------
    >>> assert_solves("minimize", lambda A, B, C, D: (A, B, C, D), System(A="1/2", B=1, C=1))
    """
    __tracebackhide__ = True
    problem = job_named(job).posed(system, other, **given, **({} if order is None else {"order": order}))
    tolerance = checked_tolerance(tolerance, problem.tolerance)
    # A system that does not suit the job is the caller's mistake, whatever the function does with it.
    problem.answer()
    if lti:
        suites.check_one_mode(system.modes, "lti")
    with calling(function, timeout) as caller:
        if np.any(problem.hints().get("N", 0)) and "N" not in caller.keywords:
            raise InputError("the noises of the system are correlated, but the function has no parameter N")
        trial = Trial(caller, tolerance, lti)
        if isinstance(outcome := trial.outcome(problem), Mismatch):
            failure = trial.failure(problem, outcome)
            shown = (failure.reason, system, other, failure.call)
            raise AssertionError("\n".join(str(each) for each in shown if each is not None))
