"""The default problems of each job: seeded, fair, exact in binary, and in order of size."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from exactlss.common.errors import InputError, quoted
from exactlss.planting.choices import ENTRIES, ROLES, Seeded, Shape
from exactlss.testing.arrays import Arrays
from exactlss.testing.choices import check_whole
from exactlss.testing.jobs import JOBS, job_named
from exactlss.testing.problems import Problem
from exactlss.testing.terms import SIZES, Terms
from exactlss.testing.units import Units

_MOST = {"states": 20, "modes": 10, "inputs": 10, "outputs": 10}
_ATTEMPTS = 60
_PORTS = (1, 1, 1, 2, 2, 3)
# So that a method which lists every word is quick too: the most for modes^states.
_WORDS = 100
_TABLE_WORDS = 3500
# With the states fixed, the problems of each number of modes have about this many entries in their A.
_ENTRIES = 600
# The sizes of the rates that are tried, until a problem stays fair.
_RATES = (10, 8, 7, 6, 5, 3)
# Fewer would miss some units, and a pass on them would mean little.
_FEWEST = 14
_PLAIN = Units()


class _Thinned(Seeded):
    """Sparse matrices make long chains of states, on which every mode and every step of a method matters."""

    density = 4

    def entries(self, count: int) -> list[int]:
        if self.density == 4:
            return super().entries(count)
        return [self.among(ENTRIES[2:6]) * (self.integer(0, 5) < self.density) for _ in range(count)]


@dataclass(frozen=True)
class Case:
    """The problem is the `parts` in these `units`."""

    parts: Arrays
    problem: Problem
    units: Units = _PLAIN


def checked(terms: Terms, lti: bool) -> Terms:
    """A user's terms, with what the job and `lti` imply."""
    kind = job_named(terms.job)
    check_whole(terms.seed, "seed", 0)
    if terms.time not in (None, *kind.times):
        times = " or ".join(kind.times)
        raise InputError(f"time: the job {kind.job} takes {times} time, found {quoted(terms.time)}")
    for name in SIZES:
        if (size := getattr(terms, name)) is not None:
            check_whole(size, name, 1)
            if size > _MOST[name]:
                raise InputError(f"{name}: expected at most {_MOST[name]}, found {size}")
    if lti or kind.one_mode or (terms.is_continuous and kind.job == "reduce"):
        check_one_mode(terms.modes, "lti" if lti else f"the job {kind.job}")
        terms = replace(terms, modes=1)
    return terms if "discrete" in kind.times else replace(terms, time="continuous")


def check_one_mode(modes: int | None, cause: str) -> None:
    if modes not in (None, 1):
        raise InputError(f"modes: {cause} means one mode, found {modes!r}")


def _problem(terms: Terms, parts: Arrays, units: Units) -> Problem:
    return JOBS[terms.job].of(units.applied(parts, terms.is_continuous), terms.time)


def in_units(case: Case, terms: Terms, units: Units) -> Case:
    """At the most extreme rate, up to that of the `units`, at which the problem stays fair."""
    sign = 1 if units.rate > 0 and terms.is_continuous else -1
    for rate in (sign * each for each in _RATES if each <= abs(units.rate)):
        retimed = _problem(terms, case.parts, Units(rate=rate))
        if retimed.is_binary() and retimed.stays_fair():
            break
    else:
        rate = 0
    units = replace(units, rate=rate)
    if units == _PLAIN:
        return case
    return Case(
        case.parts, retimed if units == Units(rate=rate) else _problem(terms, case.parts, units), units
    )


def fair_case(terms: Terms, parts: Arrays, units: Units = _PLAIN) -> Case | None:
    try:
        problem = JOBS[terms.job].of(parts, terms.time)
        fits = all(terms.sizes.get(name, size) == size for name, size in problem.sizes.items())
        if fits and problem.is_fair() and problem.is_binary():
            return in_units(Case(parts, problem), terms, units)
    except InputError:
        pass
    return None


def mode_counts(terms: Terms) -> Sequence[int]:
    return (terms.modes,) if terms.modes else (1, 2, 3)


def _fits(terms: Terms, states: int, modes: int) -> bool:
    if terms.job == "realize":
        return bool(sum(modes**length for length in range(2 * states + 2)) <= _TABLE_WORDS)
    return bool(modes**states <= _WORDS or (terms.states and terms.modes))


def sizes(terms: Terms) -> list[tuple[int, int]]:
    """The states and the modes of each problem in a suite."""
    counts, repeats = dict(enumerate(JOBS[terms.job].counts, start=1)), 2 if terms.modes else 1
    if terms.states:
        counts = {terms.states: max(_FEWEST, min(sum(counts.values()), _ENTRIES // terms.states**2))}
    return [
        (states, each)
        for states, count in counts.items()
        for each in mode_counts(terms)
        if _fits(terms, states, each)
        for _ in range(count * repeats // (2 if 2 * each**states > _WORDS else 1))
    ]


def drawn(terms: Terms, states: int, modes: int, seed: str, units: Units = _PLAIN) -> Case | None:
    choices = _Thinned(f"{terms.job} {states} {modes} {seed}")
    for attempt in range(_ATTEMPTS):
        # A shape is kept for some attempts, or those that are easily fair would crowd out the others.
        if attempt % 10 == 0:
            roles = [choices.integer(0, ROLES - 1) for _ in range(states)]
            ports = (fixed or choices.among(_PORTS) for fixed in (terms.inputs, terms.outputs))
            shape = Shape(roles, modes, *ports)
        choices.density = choices.integer(1, 4)
        for parts in JOBS[terms.job].draw(choices, shape, terms):
            if case := fair_case(terms, parts, units):
                return case
    return None


def suite(terms: Terms, count: int | None = None) -> Iterator[Case]:
    """With a `count`, that many problems, spread over the sizes as those of the whole suite are."""
    planned, found = sizes(terms), 0
    if count is not None and planned:
        planned = [planned[(2 * k + 1) * len(planned) // (2 * count)] for k in range(count)]
    for number, (states, modes) in enumerate(planned):
        units = JOBS[terms.job].units_for(states, terms.is_continuous)
        chosen = units[found // 2 % len(units)] if found % 2 else _PLAIN
        if case := drawn(terms, states, modes, f"{terms.seed} {number}", chosen):
            found += 1
            yield case
        elif not found and number > _FEWEST:
            break
    if not found or found < min(_FEWEST, len(planned) // 2):
        raise InputError(f"the job {terms.job} has too few fair problems with {terms.sizes_text}")


def correlated(terms: Terms, cases: Iterable[Case]) -> Iterator[Case]:
    """Of the job filter, with an N in every third."""
    for number, case in enumerate(cases):
        if number % 3 == 2:
            N = np.reshape(Seeded(str(number)).entries(case.parts["N"].size), case.parts["N"].shape)
            yield fair_case(terms, case.parts | {"N": N / 8}, case.units) or case
        else:
            yield case
