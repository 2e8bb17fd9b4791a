"""The stress level: problems that are still exact in binary, but harder at each step.

Failing one is no fault, since no method in double precision passes them all. The result shows where a function
starts to fail, and how many digits it keeps until then.
"""

from __future__ import annotations

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice, tee
from typing import TYPE_CHECKING

import numpy as np
from flint import fmpq

from exactlss.common.errors import InputError, UndecidedError
from exactlss.deterministic.minimization import minimize
from exactlss.planting.choices import Choices, Seeded
from exactlss.planting.deterministic import condition_bound, scrambled
from exactlss.planting.parts import diagonal_of, identity, matrix, noise_driven
from exactlss.stochastic.noisy import Noisy
from exactlss.testing import suites
from exactlss.testing.accuracy import MOST_DIGITS, correct_digits
from exactlss.testing.calling import TIMEOUT, Function, Hang, calling
from exactlss.testing.jobs import JOBS, noise
from exactlss.testing.jobs.realizing import Minimize, faint
from exactlss.testing.problems import Problem
from exactlss.testing.results import Mismatch, Outcome
from exactlss.testing.terms import Terms
from exactlss.testing.trials import Progress, Trial, checked_tolerance

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The condition at each level is about 10 to this power.
LEVELS = (0, 2, 4, 6, 8, 10, 12)
_PROBLEMS = 10
_CANDIDATES = 400
_SHEARS = 2000
_COLUMNS = ("family", "condition", "passed", "median digits", "least digits")


@dataclass(frozen=True)
class Step:
    """`digits` has the correct digits of each result that could be read, and `reason` is the first failure."""

    family: str
    condition: float
    problems: int
    passed: int
    digits: tuple[float, ...]
    reason: str | None

    @property
    def median_digits(self) -> float | None:
        return statistics.median(self.digits) if self.digits else None

    @property
    def least_digits(self) -> float | None:
        return min(self.digits, default=None)

    @property
    def cells(self) -> tuple[str, ...]:
        digits = ("-" if each is None else f"{each:.1f}" for each in (self.median_digits, self.least_digits))
        return self.family, f"{self.condition:.0e}", f"{self.passed}/{self.problems}", *digits


@dataclass(frozen=True)
class Stress:
    job: str
    tolerance: float
    steps: tuple[Step, ...]

    @property
    def first_failures(self) -> dict[str, float | None]:
        """For each family, the least condition at which a problem failed."""
        return {
            family: next(
                (s.condition for s in self.steps if s.family == family and s.passed < s.problems), None
            )
            for family in dict.fromkeys(step.family for step in self.steps)
        }

    def __str__(self) -> str:
        rows = [_COLUMNS, *(step.cells for step in self.steps)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        head, *body = ("   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
        lines = [head, "-" * len(head), *body, ""]
        for family, condition in self.first_failures.items():
            reasons = [step.reason for step in self.steps if step.family == family and step.reason]
            verdict = f"first fails at {condition:.0e}: {reasons[0]}" if reasons else "never fails"
            lines.append(f"{family}: {verdict}")
        return "\n".join(lines)

    def plot(self) -> Figure:
        """The share of problems passed and the digits kept, against the condition."""
        from matplotlib.figure import Figure

        has_digits = any(step.digits for step in self.steps)
        figure = Figure(figsize=(5.5 * (1 + has_digits), 4), layout="constrained")
        panels = figure.subplots(1, 1 + has_digits, squeeze=False)[0]
        for family, marker, size in zip(self.first_failures, "os^", (10, 7, 5), strict=False):
            steps = [step for step in self.steps if step.family == family]
            x, shares = [s.condition for s in steps], [100 * s.passed / s.problems for s in steps]
            color = panels[0].plot(x, shares, marker=marker, markersize=size, label=family)[0].get_color()
            if has_digits:
                median, least = np.array([(s.median_digits, s.least_digits) for s in steps], dtype=float).T
                panels[1].plot(x, median, marker=marker, markersize=size, color=color)
                panels[1].fill_between(x, least, median, color=color, alpha=0.15, linewidth=0)
        panels[0].set(ylabel="problems passed (%)", ylim=(-4, 104))
        if has_digits:
            panels[1].set(ylabel="correct digits: median and least", ylim=(-0.6, MOST_DIGITS + 0.6))
            panels[1].axhline(
                correct_digits(self.tolerance), color="gray", linestyle=":", label="needed to pass"
            )
        for panel in panels:
            panel.set(xscale="log", xlabel="condition", xticks=[10.0**level for level in LEVELS])
            panel.grid(alpha=0.3)
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
        figure.suptitle(f"Stress test: {self.job}")
        return figure


def _bits(level: int) -> int:
    return round(level * math.log2(10))


def _scaling(base: Problem, choices: Choices, level: int) -> Problem:
    """The states have units that differ by the condition."""
    n, first = base.record.dimension, choices.integer(0, base.record.dimension - 1)
    units = [
        fmpq(2) ** (_bits(level) * ((i + first) % n) // max(n - 1, 1) - _bits(level) // 2) for i in range(n)
    ]
    return base.moved(diagonal_of(units))


def _basis(base: Problem, choices: Choices, level: int) -> Problem:
    """A product of shears, which no scaling undoes."""
    n = base.record.dimension
    T = identity(n)
    for _ in range(_SHEARS if n > 1 else 0):
        if condition_bound(T) >= 10**level:
            break
        row, offset = choices.integer(0, n - 1), choices.integer(1, n - 1)
        T += identity(n).take(columns=[row]) @ T.take([(row + offset) % n]) * choices.among((1, -1))
    return base.moved(T)


def _faint_state(base: Problem, choices: Choices, level: int) -> Problem:
    """A state that is needed, but whose weight is one over the condition."""
    assert isinstance(base, Minimize)
    n = base.solution.dimension
    state, entering = choices.integer(0, n - 1), choices.one_in(2)
    system = faint(base.solution, state, fmpq(1, 2 ** _bits(level)), entering)
    problem = replace(base, record=scrambled(choices, system, 8))
    if problem.solution.dimension < n or not minimize(faint(base.solution, state, 0, entering)).dimension:
        raise InputError("the state is not needed, or the others are as faint")
    return problem


def _boundary(base: Problem, choices: Choices, level: int) -> Problem:
    """The system, or its predictor, is one over the condition away from the stability boundary."""
    system, steps = base.record, 2 ** (_bits(level) + 2)

    def first_unstable(system: Noisy) -> int:
        if not 2 < (k := noise.first_unstable(system, 1, steps)) < 4 * steps:
            raise InputError("the boundary is out of reach")
        return k

    if base.job == "stability":
        # The step next to the boundary can be as close to it as chance has it.
        factor = fmpq(first_unstable(system) + choices.among((1, -2)), steps)
        return type(base)(replace(system, A=[A * factor for A in system.A]))
    n, unit = system.dimension, identity(system.dimension)
    closed = [matrix(choices.rows(n, n)) / 2 for _ in system.A]
    factor = fmpq(first_unstable(replace(system, A=closed)) - 2, steps)
    gains = [A - each * factor for A, each in zip(system.A, closed, strict=True)]
    return type(base)(noise_driven(system.A, gains, unit, unit, system.p, unit))


Family = Callable[[Problem, Choices, int], Problem]
_FAMILIES: dict[str, Family] = {
    "scaling": _scaling,
    "basis": _basis,
    "faint state": _faint_state,
    "boundary": _boundary,
}


def _is_telling(problem: Problem) -> bool:
    """Whether the answer has digits to lose."""
    if isinstance(problem, Minimize):
        return problem.solution.dimension > 1
    return all(value is not None and np.size(value) for value in problem.answer().values())


def _bases(terms: Terms) -> Iterator[Problem]:
    sizes = sorted({size for size in suites.sizes(terms) if terms.states or 2 <= size[0] <= 4})
    for number in range(_CANDIDATES if sizes else 0):
        case = suites.drawn(terms, *sizes[number % len(sizes)], f"stress {terms.seed} {number}")
        if case and _is_telling(case.problem):
            yield case.problem


def _ladders(family: Family, bases: Iterator[Problem], seed: int) -> Iterator[list[Problem]]:
    """One problem at every level, for each base that allows it."""
    for number, base in enumerate(bases):
        ladder = []
        try:
            for level in LEVELS:
                problem = family(base, Seeded(f"{seed} {number}"), level)
                if not problem.is_binary():
                    break
                problem.answer()
                ladder.append(problem)
            else:
                yield ladder
        except (InputError, UndecidedError):
            continue


def rungs(terms: Terms) -> Iterator[tuple[str, float, list[Problem]]]:
    """Each family at each condition, with its problems. Some sizes leave a family none."""
    names, found = JOBS[terms.job].stresses, False
    for name, bases in zip(names, tee(_bases(terms), len(names)), strict=True):
        ladders = islice(_ladders(_FAMILIES[name], bases, terms.seed), _PROBLEMS)
        for level, problems in zip(LEVELS, zip(*ladders, strict=True), strict=False):
            found = True
            yield name, 10.0**level, list(problems)
    if not found:
        raise InputError(f"the job {terms.job} has no stress problems with {terms.sizes_text}")


def climbed(terms: Terms, trial: Trial, progress: Progress | None) -> dict[tuple[str, float], list[Outcome]]:
    """The outcomes for each family and condition. A hang ends its family."""
    outcomes, ended = defaultdict(list), set()
    for done, (family, condition, problems) in enumerate(rungs(terms), start=1):
        for problem in problems:
            if family not in ended:
                outcomes[family, condition].append(outcome := trial.outcome(problem))
                if isinstance(outcome, Hang):
                    ended.add(family)
        if progress:
            progress(f"stress: {family}", done, len(JOBS[terms.job].stresses) * len(LEVELS))
    return outcomes


def _step(family: str, condition: float, outcomes: list[Outcome], has_digits: bool) -> Step:
    failures = [each for each in outcomes if isinstance(each, Mismatch)]
    errors = [each.error if isinstance(each, Mismatch) else each for each in outcomes]
    digits = tuple(correct_digits(error) for error in errors if error is not None and has_digits)
    reason = str(failures[-1 if isinstance(failures[-1], Hang) else 0]) if failures else None
    return Step(family, condition, len(outcomes), len(outcomes) - len(failures), digits, reason)


def stress(
    job: str,
    function: Function | str,
    *,
    modes: int | None = None,
    lti: bool = False,
    seed: int = 0,
    tolerance: float | None = None,
    timeout: float = TIMEOUT,
    progress: Progress | None = None,
    time: str | None = None,
    states: int | None = None,
    inputs: int | None = None,
    outputs: int | None = None,
) -> Stress:
    """Measure a function's correct digits on problems whose condition rises from 1 to 1e12. A hang ends its family.

    Parameters
    ----------
    job, function, modes, lti, seed, tolerance, timeout, progress, time, states, inputs, outputs
        As for `conform`.

    Returns
    -------
    Stress
        It prints as a table. `first_failures` has, for each family, the least condition at which a problem failed.

    Examples
    --------
    >>> report = stress("lyapunov", lambda A, Q: Q, lti=True, states=2)
    >>> min(filter(None, report.first_failures.values()))  # This solver fails at once.
    1.0
    """
    terms = suites.checked(Terms(job, time, states, modes, inputs, outputs, seed), lti)
    tolerance = checked_tolerance(tolerance, JOBS[job].tolerance)
    with calling(function, timeout) as caller:
        outcomes = climbed(terms, Trial(caller, tolerance, lti), progress)
    steps = (_step(*rung, each, JOBS[job].has_digits) for rung, each in outcomes.items())
    return Stress(job, tolerance, tuple(steps))
