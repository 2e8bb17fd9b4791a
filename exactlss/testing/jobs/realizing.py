"""The jobs of realization theory without noise: `minimize`, `realize` and `isomorphism`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
from flint import fmpq

from exactlss.common.errors import InputError
from exactlss.deterministic.equivalence import equivalent
from exactlss.deterministic.isomorphism import isomorphism
from exactlss.deterministic.markov import Table, markov_table
from exactlss.deterministic.minimization import minimize
from exactlss.deterministic.plain import Plain
from exactlss.planting.choices import Choices, Shape
from exactlss.planting.deterministic import CORE, change_of_basis, layered, states_of
from exactlss.planting.parts import diagonal_of, identity, moved
from exactlss.testing import comparison, fairness, timescales
from exactlss.testing.arrays import SYSTEM, Arrays, arrays_of, exact, floats_of, record_of
from exactlss.testing.fairness import CONDITION
from exactlss.testing.problems import Problem
from exactlss.testing.results import Mismatch, check_time, kind_of, read, sizes_of
from exactlss.testing.terms import Terms
from exactlss.testing.units import FOR_RANKS
from exactlss.text.printing import as_python, texts

_FACTORS = (1, 1, 1, 1 / 2, 1 / 2, 3 / 4, 1 / 4, 5 / 8)
_GAINS = (1, 1, 1, 1 / 2, 1 / 8, 1 / 32, 37 / 64)
_WEIGHTS = [fmpq(k, 512) for k in (2, 3, 4, 6, 8, 16, 32)]


def faint(system: Plain, state: int, weight: Any, entering: bool) -> Plain:
    """All that enters one state from outside it, or all that leaves it, is multiplied by `weight`."""
    damp = diagonal_of([weight if i == state else 1 for i in range(system.dimension)])
    only = diagonal_of([int(i == state) for i in range(system.dimension)])
    damped = system.moved(damp, identity(damp.rows)) if entering else system.moved(identity(damp.rows), damp)
    loops = [only @ A @ only * (1 - weight) for A in system.A]
    return replace(damped, A=[A + loop for A, loop in zip(damped.A, loops, strict=True)])


def _deterministic(choices: Choices, shape: Shape, padded: bool) -> Iterator[Arrays]:
    """Some have a state as faint as is fair, which a tolerance that is not sensible loses."""
    system, kinds = layered(choices, shape, padded=padded and not choices.one_in(5))
    T = change_of_basis(choices, system.dimension, CONDITION)
    factors = {"A": choices.among(_FACTORS)} | {name: choices.among(_GAINS) for name in "BCD"}
    versions: Iterable[Plain] = [system]
    if len(core := states_of(kinds, CORE)) > 1 and choices.one_in(3):
        state, entering = choices.among(core), choices.one_in(2)
        versions = (faint(system, state, weight, entering) for weight in _WEIGHTS)
        factors |= {"B": 1, "C": 1}
    for version in versions:
        yield {name: part * factors[name] for name, part in arrays_of(moved(version, T)).items()}


def _pair(choices: Choices, shape: Shape, terms: Terms) -> Iterator[Arrays]:
    *_, parts = _deterministic(choices, shape, padded=False)
    changes = {f"d{name}": np.zeros_like(part) for name, part in parts.items()}
    if choices.one_in(2):
        change = changes[choices.among(("dA", "dA", "dB", "dC", "dD"))]
        change.flat[choices.integer(0, change.size - 1)] = choices.among((1, -1, 1 / 2, 1 / 8))
    T = change_of_basis(choices, len(shape.roles), CONDITION)
    yield parts | changes | {"T": floats_of(T) * choices.among((1, 1, 1 / 2))}


class Minimize(Problem):
    job, units = "minimize", FOR_RANKS
    counts: ClassVar[tuple[int, ...]] = (10, 35, 50, 50, 15, 15)
    stresses: ClassVar[tuple[str, ...]] = ("scaling", "basis", "faint state")

    @staticmethod
    def draw(choices: Choices, shape: Shape, terms: Terms) -> Iterator[Arrays]:
        # The states of a table are those of its minimal system.
        return _deterministic(choices, shape, padded=not (terms.job == "realize" and terms.states))

    @cached_property
    def solution(self) -> Plain:
        return minimize(self.record)

    def check(self, result: dict[str, Any], tolerance: float) -> float:
        check_time(result, self.time)
        found = read(result, SYSTEM, sizes_of(self.record))
        # With a wide gap, every state shows in the Markov parameters.
        check = partial(comparison.check_markov, found, self.record, tolerance)
        if not self.stays_fair():
            check = partial(timescales.check_response, found, self.record, tolerance, self.time)
        return comparison.check_realization(
            [check], found["A"].shape[1], self.record.dimension, self.solution.dimension
        )

    def is_fair(self) -> bool:
        return fairness.has_wide_gap(self.record)

    def stays_fair(self) -> bool:
        return fairness.has_wide_gap(self.record, fairness.relative_rank)


class Realize(Minimize):
    job, times, counts, stresses = "realize", ("discrete",), (8, 20, 20, 16, 8), ("faint state",)

    @property
    def sizes(self) -> dict[str, int]:
        return super().sizes | {"states": self.solution.dimension}

    @cached_property
    def table(self) -> Table:
        """Long enough to see that the rank of the Hankel matrix has stopped growing."""
        return markov_table(self.record, 2 * max(self.solution.dimension, 1) + 1)

    def arguments(self) -> dict[str, Any]:
        return {"markov": floats_of(self.table.values)}

    def hints(self) -> dict[str, Any]:
        return {"order": self.solution.dimension}

    def is_binary(self) -> bool:
        return fairness.is_binary(list(self.table.values.values()))


class Isomorphism(Problem):
    job, returns, times, counts, units = "isomorphism", ("T",), ("discrete",), (12, 30, 30, 16), FOR_RANKS
    draw = staticmethod(_pair)

    @classmethod
    def of(cls, parts: Arrays, time: str | None) -> Self:
        """The other system is this one plus the parts dA, dB, dC and dD, in a new basis."""
        changed, T = record_of({name: parts[name] + parts[f"d{name}"] for name in SYSTEM}), exact(parts["T"])
        if T.rank() < T.rows:
            raise InputError("T is singular")
        return cls(record_of(parts), moved(changed, T), time)

    @cached_property
    def solution(self) -> dict[str, Any]:
        if any(minimize(each).dimension < each.dimension for each in self.records):
            raise InputError("isomorphism takes minimal systems, between which T is unique")
        return {"T": isomorphism(self.record, self.second).witness}

    def arguments(self) -> dict[str, Any]:
        return {"one": tuple(arrays_of(self.record).values()), "two": tuple(arrays_of(self.second).values())}

    def check(self, result: dict[str, Any], tolerance: float) -> float:
        value, T = result["T"], self.solution["T"]
        if value is None or (
            self.record.dimension and kind_of(value) in ("0 values", "an array of shape (0, 0)")
        ):
            if T is not None:
                raise Mismatch(f"it found no isomorphism, but T = {as_python(texts(T))} is one")
            return 0.0
        if T is None:
            reason = equivalent(self.record, self.second)
            raise Mismatch(f"expected None, found {kind_of(value)}: {reason.reason}", word=reason.word)
        found = self.read(result, ["T"])["T"]
        return comparison.check_matrix(found, floats_of(T), tolerance, "T, with x_two = T x_one,")

    def is_fair(self) -> bool:
        if not all(map(fairness.has_wide_gap, self.records)):
            return False
        if (T := self.answer()["T"]) is not None:
            return bool(fairness.clear_rank(T) == self.record.dimension)
        errors = comparison.word_errors(arrays_of(self.second), self.record, least=1)
        return any(error > 2 * fairness.SMALLEST for _, error in errors)

    def stays_fair(self) -> bool:
        return all(fairness.has_wide_gap(each, fairness.relative_rank) for each in self.records)
