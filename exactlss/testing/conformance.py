"""A conformance suite runs a function on fair problems, smallest first, and shrinks those that it gets wrong."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from exactlss.common.errors import InputError
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System
from exactlss.testing import suites
from exactlss.testing.calling import TIMEOUT, Caller, Function, Hang, calling
from exactlss.testing.choices import check_whole
from exactlss.testing.jobs import job_named
from exactlss.testing.problems import Problem
from exactlss.testing.reports import OF_A_CASE, Conformance, Failure, listed
from exactlss.testing.results import Mismatch, without_modes
from exactlss.testing.shrinking import Shrinker

Progress = Callable[[str, int, int], None]

_HANGS = 3
_SHRUNK = 8
_ABOUT_SHAPES = re.compile(
    r"expected the shape|^it raised.*(shape|dimension|square|broadcast|ax[ie]s|unpack|ndim|\b[23]-?d\b)",
    re.IGNORECASE,
)
_SUGGEST_LTI = ". If the function is for one mode and plain matrices, use --lti, or lti=True"


def checked_tolerance(tolerance: float | None, default: float) -> float:
    if tolerance is not None and not (isinstance(tolerance, int | float) and 0 <= tolerance < 1):
        raise InputError(f"tolerance: expected a relative error from 0 to below 1, found {tolerance!r}")
    return default if tolerance is None else tolerance


@dataclass(frozen=True)
class Trial:
    """A function, and the terms on which it is tried."""

    caller: Caller
    tolerance: float
    lti: bool

    def _given(self, problem: Problem) -> tuple[dict[str, Any], dict[str, Any]]:
        hints = {name: value for name, value in problem.hints().items() if name in self.caller.keywords}
        return without_modes(problem.arguments()) if self.lti else problem.arguments(), hints

    def __call__(self, problem: Problem) -> float:
        arguments, hints = self._given(problem)
        result = self.caller(list(arguments.values()), hints)
        try:
            return problem.check(result, self.tolerance)
        except Mismatch as mismatch:
            mismatch.returned = (result,)
            raise

    def _may_be_lti(self, problem: Problem, mismatch: Mismatch) -> bool:
        if self.lti or problem.one_mode or problem.job == "realize" or isinstance(mismatch, Hang):
            return False
        if _ABOUT_SHAPES.search(str(mismatch)):
            return True
        # Broadcasting often turns a wrong shape into wrong numbers.
        with suppress(Mismatch):
            return problem.record.modes == 1 and replace(self, lti=True)(problem) >= 0
        return False

    def _test_text(self, problem: Problem) -> str:
        caller = self.caller
        module = re.sub(r"[/\\]", ".", caller.module.removesuffix(".py")).removeprefix("..")
        if all(part.isidentifier() for part in f"{module}.{caller.name}".split(".")):
            imports, function = f"from {module} import {caller.name.partition('.')[0]}\n", caller.name
        else:
            imports = ""
            function = (
                f'"{caller.module}:{caller.name}"' if caller.module.endswith(".py") else "your_function"
            )
        systems = {"system": problem.system} | ({} if problem.other is None else {"other": problem.other})
        chosen = problem.options() | ({"lti": True} if self.lti else {})
        chosen |= {} if self.tolerance == problem.tolerance else {"tolerance": self.tolerance}
        options = "".join(f", {name}={value!r}" for name, value in chosen.items())
        return (
            f"from exactlss import {type(problem.system).__name__}\n"
            f"from exactlss.testing import assert_solves\n{imports}"
            f"\n\ndef test_{problem.job}_counterexample():\n"
            + "".join(f"    {name} = {system!r}\n" for name, system in systems.items())
            + f'    assert_solves("{problem.job}", {function}, {", ".join(systems)}{options})'
        )

    def failure(self, problem: Problem, mismatch: Mismatch, numbers: Sequence[int] = ()) -> Failure:
        arguments, hints = self._given(problem)
        return Failure(
            problems=tuple(numbers),
            reason=str(mismatch) + _SUGGEST_LTI * self._may_be_lti(problem, mismatch),
            word=mismatch.word,
            counterexample=problem.system,
            other=problem.other,
            test=self._test_text(problem),
            arguments=listed(arguments | hints),
            returned=listed(*mismatch.returned) if mismatch.returned else None,
            has_returned=bool(mismatch.returned),
        )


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
) -> Conformance:
    """Run a job's suite on a function, or on "MODULE:FUNCTION" in a process of its own.

    The problems have one to three modes, unless told. `timeout` is in seconds, for each call. `lti` means one
    mode and plain matrices. With `keep_going`, it tries every problem and groups the failures by their reason.

    >>> conform("minimize", lambda A, B, C, D: (A, B, C, D)).reason
    'the dimension is wrong: expected 0 states, found 1'
    """
    tolerance = checked_tolerance(tolerance, job_named(job).tolerance)
    check_whole(seed, "seed", 0)
    modes = suites.chosen_modes(job, modes, lti)
    total, tried, hangs = len(suites.sizes(job, modes)), 0, 0
    groups: dict[object, tuple[Shrinker, list[int]]] = {}
    with calling(function, timeout) as caller:
        trial, cases = Trial(caller, tolerance, lti), suites.suite(job, modes, seed)
        if job == "filter" and "N" in caller.keywords:
            cases = suites.correlated(cases)
        for tried, case in enumerate(cases, start=1):
            try:
                trial(case.problem)
            except Mismatch as mismatch:
                if mismatch.kind not in groups:
                    groups[mismatch.kind] = (shrinker := Shrinker(case, mismatch, trial, keep_going)), []
                    if len(groups) <= _SHRUNK:
                        shrinker.shrink(modes)
                groups[mismatch.kind][1].append(tried)
                hangs += isinstance(mismatch, Hang)
                if not keep_going or hangs == _HANGS:
                    break
            if progress:
                progress(job, tried, total)
        failures = tuple(trial.failure(x.case.problem, x.mismatch, numbers) for x, numbers in groups.values())
    first = {name: getattr(failures[0], name) for name in OF_A_CASE} if failures else {}
    complete = not failures or (keep_going and hangs < _HANGS)
    return Conformance(job, seed, tried, **first, failures=failures, complete=complete)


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
) -> None:
    """`conform`, as a test: a failure shows the smallest system found, and a test to paste."""
    __tracebackhide__ = True
    outcome = conform(
        job,
        function,
        modes=modes,
        lti=lti,
        keep_going=keep_going,
        seed=seed,
        tolerance=tolerance,
        timeout=timeout,
    )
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
) -> None:
    """The function does its job on this exact system. "isomorphism" takes the `other`, and "reduce" an `order`."""
    __tracebackhide__ = True
    problem = job_named(job).posed(system, other, order=order)
    tolerance = checked_tolerance(tolerance, problem.tolerance)
    # A system that does not suit the job is the caller's mistake, whatever the function does with it.
    problem.answer()
    suites.chosen_modes(job, system.modes, lti)
    with calling(function, timeout) as caller:
        if np.any(problem.hints().get("N", 0)) and "N" not in caller.keywords:
            raise InputError("the noises of the system are correlated, but the function has no parameter N")
        trial = Trial(caller, tolerance, lti)
        try:
            trial(problem)
        except Mismatch as mismatch:
            failure = trial.failure(problem, mismatch)
            shown = (failure.reason, system, other, failure.call)
            raise AssertionError("\n".join(str(each) for each in shown if each is not None)) from None
