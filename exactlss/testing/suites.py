"""The default problems of each job: seeded, fair, exact in binary, and in order of size.

A problem is drawn as a dict of exact arrays, its parts, because those can be shrunk without knowing the job.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import fmpq

from exactlss.common.errors import InputError
from exactlss.deterministic.plain import Plain
from exactlss.planting import stochastic
from exactlss.planting.choices import ENTRIES, ROLES, Choices, Seeded, Shape
from exactlss.planting.deterministic import CORE, change_of_basis, layered, states_of
from exactlss.planting.parts import diagonal_of, identity, matrix, moved, noise_driven, zeros
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.dlqe import with_dlqe_noise
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System
from exactlss.systems.twins import float_array
from exactlss.testing import filtering, reducing
from exactlss.testing.choices import Sizes, check_whole
from exactlss.testing.jobs import CLEARLY_STABLE, CLEARLY_UNSTABLE, JOBS, stable_at
from exactlss.testing.problems import Problem
from exactlss.testing.results import SYSTEM, Arrays, arrays_of, exact, record_of

MOST_MODES = 10
_ATTEMPTS = 60
_CONDITION = 8
# So that a method which lists every word is quick too: the most for modes^states.
_WORDS = 100
_TABLE_WORDS = 3500
_FACTORS = (1, 1, 1, 1 / 2, 1 / 2, 3 / 4, 1 / 4, 5 / 8)
_GAINS = (1, 1, 1, 1 / 2, 1 / 8, 1 / 32, 37 / 64)
_WEIGHTS = [fmpq(k, 512) for k in (2, 3, 4, 6, 8, 16, 32)]
_STEPS = 32


class _Thinned(Seeded):
    """Sparse matrices make long chains of states, on which every mode and every step of a method matters."""

    density = 4

    def entries(self, count: int) -> list[int]:
        if self.density == 4:
            return super().entries(count)
        return [self.among(ENTRIES[2:6]) * (self.integer(0, 5) < self.density) for _ in range(count)]


@dataclass(frozen=True)
class Case:
    parts: Arrays
    problem: Problem


def problem_of(job: str, parts: Arrays) -> Problem:
    """With a T among the parts, the other system is this one plus the parts dA, dB, dC and dD, in a new basis."""
    if "G" in parts:
        quiet = System(exact(parts["A"]), C=exact(parts["C"]))
        return JOBS[job].posed(with_dlqe_noise(quiet, *(exact(parts[name]) for name in "GQRN")))
    if "p" in parts:
        # The constructor refuses the probabilities and covariances that shrinking has spoilt.
        return JOBS[job].posed(StochasticSystem(**{name: exact(part) for name, part in parts.items()}))
    if "order" in parts:
        return reducing.Reduce(record_of(parts), order=int(parts["order"]))
    if "T" not in parts:
        return JOBS[job](record_of(parts))
    changed, T = record_of({name: parts[name] + parts[f"d{name}"] for name in SYSTEM}), exact(parts["T"])
    if T.rank() < T.rows:
        raise InputError("T is singular")
    return JOBS[job](record_of(parts), moved(changed, T))


def fair_case(job: str, parts: Arrays) -> Case | None:
    try:
        problem = problem_of(job, parts)
        return Case(parts, problem) if problem.is_fair() and problem.is_binary() else None
    except InputError:
        return None


def faint(system: Plain, state: int, weight: Any, entering: bool) -> Plain:
    """All that enters one state from outside it, or all that leaves it, is multiplied by `weight`."""
    damp = diagonal_of([weight if i == state else 1 for i in range(system.dimension)])
    only = diagonal_of([int(i == state) for i in range(system.dimension)])
    damped = system.moved(damp, identity(damp.rows)) if entering else system.moved(identity(damp.rows), damp)
    loops = [only @ A @ only * (1 - weight) for A in system.A]
    return replace(damped, A=[A + loop for A, loop in zip(damped.A, loops, strict=True)])


def _deterministic(choices: Choices, shape: Shape, padded: bool = True) -> Iterator[Arrays]:
    """Some have a state as faint as is fair, which a tolerance that is not sensible loses."""
    system, kinds = layered(choices, shape, padded=padded and not choices.one_in(5))
    T = change_of_basis(choices, system.dimension, _CONDITION)
    factors = {"A": choices.among(_FACTORS)} | {name: choices.among(_GAINS) for name in "BCD"}
    versions: Iterable[Plain] = [system]
    if len(core := states_of(kinds, CORE)) > 1 and choices.one_in(3):
        state, entering = choices.among(core), choices.one_in(2)
        versions = (faint(system, state, weight, entering) for weight in _WEIGHTS)
        factors |= {"B": 1, "C": 1}
    for version in versions:
        yield {name: part * factors[name] for name, part in arrays_of(moved(version, T)).items()}


def _pair(choices: Choices, shape: Shape) -> Iterator[Arrays]:
    *_, parts = _deterministic(choices, shape, padded=False)
    changes = {f"d{name}": np.zeros_like(part) for name, part in parts.items()}
    if choices.one_in(2):
        change = changes[choices.among(("dA", "dA", "dB", "dC", "dD"))]
        change.flat[choices.integer(0, change.size - 1)] = choices.among((1, -1, 1 / 2, 1 / 8))
    T = change_of_basis(choices, len(shape.roles), _CONDITION)
    yield parts | changes | {"T": float_array(T) * choices.among((1, 1, 1 / 2))}


def first_unstable(system: Noisy, factor: Any, steps: int) -> int:
    """The least k up to 4 * steps such that the system is unstable when each A is multiplied by factor * k / steps."""
    return bisect_left(range(4 * steps), True, key=lambda k: not stable_at(system, factor * fmpq(k, steps)))


def _near_boundary(choices: Choices, shape: Shape) -> Iterator[Arrays]:
    """Most problems are as near to the stability boundary as is fair, on either side."""
    n, modes = len(shape.roles), shape.modes
    A = np.array(
        [np.multiply(choices.rows(n, n), choices.among((1, 1, 1 / 4, 2.0))) for _ in range(modes)], float
    )
    for _ in range(choices.integer(0, 2)):
        A[choices.integer(0, modes - 1)] += np.eye(n) * choices.among((1, -1, 1 / 2))
    p = matrix([stochastic.probabilities(choices, modes)])
    system = noise_driven(exact(A), [zeros(n, 1)] * modes, zeros(1, n), identity(1), p, identity(1))
    if choices.one_in(6):
        yield arrays_of(system)
    stable = choices.one_in(2)
    steps = first_unstable(system, CLEARLY_STABLE if stable else CLEARLY_UNSTABLE, _STEPS) - stable
    yield arrays_of(system) | {"A": A * (steps / _STEPS)}


def _stochastic(choices: Choices, shape: Shape) -> Iterator[Arrays]:
    n, modes, inputs, outputs = len(shape.roles), shape.modes, min(shape.inputs, 2), min(shape.outputs, 2)
    inputs = inputs if choices.one_in(2) else 0
    sizes = Sizes((n, n), (modes, modes), (inputs, inputs), (outputs, outputs))
    kind = choices.among(("other", "other", "other", "form", "any", "any"))
    plant = choices, sizes.choose(choices), _CONDITION
    if kind == "any":
        system = stochastic.stable_system(*plant, shared_noise=False, full_rank=True)
    elif kind == "form":
        system = stochastic.innovation_form(*plant, shared_noise=False, minimal=False)[0]
    else:
        system = stochastic.non_innovation_form(*plant, shared_noise=False)[0]
    parts = arrays_of(system)
    # A power of two brings the noise to a variance near 1, and changes no gain.
    variance = np.abs(parts["F"] @ parts["Qv"] @ parts["F"].T).max()
    yield parts | {"Qv": np.ldexp(parts["Qv"], 1 - np.frexp(variance)[1])}


def _noise_only(choices: Choices, shape: Shape) -> Iterator[Arrays]:
    return _stochastic(choices, shape._replace(inputs=0))


@dataclass(frozen=True)
class _Plan:
    # It yields candidates, of which the first fair one is taken.
    draw: Callable[[Choices, Shape], Iterator[Arrays]]
    # How many problems have 1, 2, 3, ... states, for each number of modes.
    counts: tuple[int, ...]


_PLANS = {
    "minimize": _Plan(_deterministic, (10, 35, 50, 50, 15, 15)),
    "realize": _Plan(_deterministic, (8, 20, 20, 16, 8)),
    "isomorphism": _Plan(_pair, (12, 30, 30, 16)),
    "stability": _Plan(_near_boundary, (16, 30, 20, 10)),
    "innovation": _Plan(_stochastic, (8, 14, 10, 3)),
    "riccati": _Plan(_noise_only, (10, 12, 6)),
    "filter": _Plan(filtering.plants, (6, 12, 8, 6, 3, 2, 0, 2, 0, 0, 0, 1, *[0] * 7, 1)),
    "reduce": _Plan(reducing.nearly_smaller, (0, 8, 10, 8, 4, 2)),
}


def mode_counts(modes: int | None) -> Sequence[int]:
    if modes is None:
        return (1, 2, 3)
    check_whole(modes, "modes", 1)
    if modes > MOST_MODES:
        raise InputError(f"modes: expected at most {MOST_MODES}, found {modes}")
    return (modes,)


def chosen_modes(job: str, modes: int | None, lti: bool) -> int | None:
    if not lti and not JOBS[job].one_mode:
        return modes
    if modes not in (None, 1):
        raise InputError(f"modes: {'lti' if lti else f'the job {job}'} means one mode, found {modes!r}")
    return 1


def _fits(job: str, states: int, modes: int) -> bool:
    if job == "realize":
        return bool(sum(modes**length for length in range(2 * states + 2)) <= _TABLE_WORDS)
    return bool(modes**states <= _WORDS)


def sizes(job: str, modes: int | None) -> list[tuple[int, int]]:
    """The states and the modes of each problem in a suite."""
    counts, repeats = _PLANS[job].counts, 1 if modes is None else 2
    return [
        (states, each)
        for states, count in enumerate(counts, start=1)
        for each in mode_counts(modes)
        if _fits(job, states, each)
        for _ in range(count * repeats // (2 if 2 * each**states > _WORDS else 1))
    ]


def drawn(job: str, states: int, modes: int, seed: str) -> Case | None:
    choices = _Thinned(f"{job} {states} {modes} {seed}")
    for attempt in range(_ATTEMPTS):
        # A shape is kept for some attempts, or those that are easily fair would crowd out the others.
        if attempt % 10 == 0:
            roles = [choices.integer(0, ROLES - 1) for _ in range(states)]
            shape = Shape(roles, modes, choices.among((1, 1, 1, 2, 2, 3)), choices.among((1, 1, 1, 2, 2, 3)))
        choices.density = choices.integer(1, 4)
        for parts in _PLANS[job].draw(choices, shape):
            if case := fair_case(job, parts):
                return case
    return None


def suite(job: str, modes: int | None, seed: int, count: int | None = None) -> Iterator[Case]:
    """With a `count`, that many problems, spread over the sizes as those of the whole suite are."""
    planned = sizes(job, modes)
    if count is not None:
        planned = [planned[(2 * k + 1) * len(planned) // (2 * count)] for k in range(count)]
    for number, size in enumerate(planned):
        if case := drawn(job, *size, f"{seed} {number}"):
            yield case


def correlated(cases: Iterable[Case]) -> Iterator[Case]:
    """Of the job filter, with an N in every third."""
    for number, case in enumerate(cases):
        if number % 3 == 2:
            N = np.reshape(Seeded(str(number)).entries(case.parts["N"].size), case.parts["N"].shape)
            yield fair_case("filter", case.parts | {"N": N / 8}) or case
        else:
            yield case
