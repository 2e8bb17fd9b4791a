"""The jobs of realization theory, and the table of all jobs."""

from functools import cached_property, partial
from typing import Any

import numpy as np
from flint import fmpq

from exactlss.common.errors import InputError, UndecidedError, quoted
from exactlss.deterministic.equivalence import equivalent
from exactlss.deterministic.isomorphism import isomorphism
from exactlss.deterministic.markov import Table, markov_table
from exactlss.deterministic.minimization import minimize
from exactlss.deterministic.plain import Plain
from exactlss.files.documents import Document
from exactlss.files.systems import document_of
from exactlss.stochastic.associated import associated_deterministic, joined
from exactlss.stochastic.covariances import covariances
from exactlss.stochastic.innovation import innovation_form
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import stability
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.boundary import as_public
from exactlss.systems.twins import float_array
from exactlss.testing import comparison, fairness
from exactlss.testing.filtering import Filter
from exactlss.testing.problems import DIGITS, Problem
from exactlss.testing.reducing import Reduce
from exactlss.testing.results import (
    SYSTEM,
    Arrays,
    Mismatch,
    Squeezed,
    arrays_of,
    kind_of,
    read,
    sizes_of,
)
from exactlss.text.printing import as_python, texts

FORM = ("A", "B", "K", "C", "D", "Qe")
_FULL = ("A", "B", "K", "C", "D", "F", "p", "Qu", "Qv")
# Multiplying every A by one of these multiplies the spectral radius of L by its square.
CLEARLY_STABLE, CLEARLY_UNSTABLE = fmpq(17, 16), fmpq(15, 16)
_FAST_PREDICTOR = 0.8


def stable_at(system: Noisy, factor: Any) -> bool:
    return bool(stability(Lyapunov([A * factor for A in system.A], system.chain.forward)))


def picked(arrays: Arrays, names: tuple[str, ...]) -> Arrays:
    return {name: arrays[name] for name in names}


class Minimize(Problem):
    job = "minimize"

    @cached_property
    def core(self) -> Plain:
        return minimize(self.record)

    def arguments(self) -> dict[str, Any]:
        return arrays_of(self.record)

    def answer(self) -> Arrays:
        return arrays_of(self.core)

    def exact_answer(self) -> Document:
        return document_of(as_public(self.core))

    def check(self, result: Any, tolerance: float) -> float:
        found = read(result, SYSTEM, sizes_of(self.record))
        check = partial(comparison.check_markov, found, self.record, tolerance)
        return comparison.check_realization(
            [check], found["A"].shape[1], self.record.dimension, self.core.dimension
        )

    def is_fair(self) -> bool:
        return fairness.has_wide_gap(self.record)


class Realize(Minimize):
    job = "realize"

    @cached_property
    def table(self) -> Table:
        """Long enough to see that the rank of the Hankel matrix has stopped growing."""
        return markov_table(self.record, 2 * max(self.core.dimension, 1) + 1)

    def arguments(self) -> dict[str, Any]:
        return {"markov": {word: float_array(value) for word, value in self.table.values.items()}}

    def hints(self) -> dict[str, Any]:
        return {"order": self.core.dimension}

    def is_binary(self) -> bool:
        return all(map(fairness.fits_floats, self.table.values.values()))


class Isomorphism(Problem):
    job = "isomorphism"

    @cached_property
    def T(self) -> Any:
        if any(minimize(each).dimension < each.dimension for each in self.records):
            raise InputError("isomorphism takes minimal systems, between which T is unique")
        return isomorphism(self.record, self.second).witness

    def arguments(self) -> dict[str, Any]:
        return {"one": tuple(arrays_of(self.record).values()), "two": tuple(arrays_of(self.second).values())}

    def answer(self) -> dict[str, Any]:
        return {"T": None if self.T is None else float_array(self.T)}

    def exact_answer(self) -> Document:
        return {"T": None if self.T is None else texts(self.T)}

    def check(self, result: Any, tolerance: float) -> float:
        value = result.get("T") if isinstance(result, dict) else result
        if value is None or (
            self.record.dimension and kind_of(value) in ("0 values", "an array of shape (0, 0)")
        ):
            if self.T is not None:
                raise Mismatch(f"it found no isomorphism, but T = {as_python(texts(self.T))} is one")
            return 0.0
        if self.T is None:
            reason = equivalent(self.record, self.second)
            raise Mismatch(f"expected None, found {kind_of(value)}: {reason.reason}", word=reason.word)
        named = Squeezed(T=value) if isinstance(result, Squeezed) else {"T": value}
        found = read(named, ["T"], {"n": self.record.dimension})["T"]
        return comparison.check_matrix(found, float_array(self.T), tolerance, "T, with x_two = T x_one,")

    def is_fair(self) -> bool:
        if not all(map(fairness.has_wide_gap, self.records)):
            return False
        if self.T is not None:
            return bool(fairness.clear_rank(float_array(self.T)) == self.record.dimension)
        try:
            comparison.check_markov(arrays_of(self.second), self.record, 2 * fairness.SMALLEST, least=1)
        except Mismatch:
            return True
        return False


class Stability(Problem):
    job, stochastic = "stability", True

    @cached_property
    def stable(self) -> bool:
        return stable_at(self.record, fmpq(1))

    def arguments(self) -> dict[str, Any]:
        return picked(arrays_of(self.record), ("A", "p"))

    def answer(self) -> dict[str, Any]:
        return {"stable": self.stable}

    def exact_answer(self) -> Document:
        return self.answer()

    def check(self, result: Any, tolerance: float) -> float:
        value = result.get("stable") if isinstance(result, Squeezed) else result
        if not isinstance(value, int | float | np.ndarray) or np.size(value) != 1 or value not in (0, 1):
            raise Mismatch(f"expected True or False, found {kind_of(value)}")
        if bool(value) != self.stable:
            truth = f"the system is {'' if self.stable else 'not '}mean-square stable"
            raise Mismatch(f"{truth}: expected {self.stable}, found {bool(value)}")
        return 0.0

    def is_fair(self) -> bool:
        return self.stable == stable_at(self.record, CLEARLY_STABLE if self.stable else CLEARLY_UNSTABLE)


class Innovation(Problem):
    job, stochastic, tolerance = "innovation", True, comparison.RICCATI_TOLERANCE

    @cached_property
    def form(self) -> Noisy:
        return innovation_form(self.record, DIGITS).system

    def arguments(self) -> dict[str, Any]:
        return picked(arrays_of(self.record), _FULL)

    def answer(self) -> Arrays:
        arrays = arrays_of(self.form)
        return picked(arrays | {"Qe": arrays["Qv"]}, FORM)

    def exact_answer(self) -> Document:
        return document_of(as_public(self.form))

    def check(self, result: Any, tolerance: float) -> float:
        return check_form(result, self.form, tolerance)

    def _gains_are_clear(self) -> bool:
        """Whether the filter converges quickly, to an innovation covariance that is far from singular."""
        try:
            form = arrays_of(self.form)
        except UndecidedError:
            return False
        closed = form["A"] - form["K"] @ form["C"]
        return fairness.radius(closed, form["p"]) <= _FAST_PREDICTOR and all(
            fairness.clear_rank(Qe / np.abs(Qe).max()) == len(Qe) for Qe in form["Qv"]
        )

    def is_fair(self) -> bool:
        system: Noisy = self.record
        measured = [float_array(system.F @ Qv @ system.F.T) for Qv in system.Qv]
        if not stable_at(system, CLEARLY_STABLE) or any(fairness.clear_rank(R) != len(R) for R in measured):
            return False
        # G is computed, so where it is zero a float method sees rounding errors and nothing to compare them with.
        G = covariances(system).noise.G
        cancels = all(each.is_zero for each in G) and not all(K.is_zero for K in system.K)
        return not cancels and fairness.has_wide_gap(joined(system, G)) and self._gains_are_clear()


class Riccati(Innovation):
    job = "riccati"

    @cached_property
    def form(self) -> Noisy:
        """In the basis of the problem, which minimization keeps when there is nothing to remove."""
        system = self.record
        if system.inputs or minimize(associated_deterministic(system)).dimension < system.dimension:
            raise InputError("riccati takes a minimal system without inputs")
        return super().form

    def arguments(self) -> dict[str, Any]:
        return picked(arrays_of(self.record), ("A", "K", "C", "F", "p", "Qv"))

    def answer(self) -> Arrays:
        return picked(super().answer(), ("K", "Qe"))

    def check(self, result: Any, tolerance: float) -> float:
        found = read(result, ("K", "Qe"), sizes_of(self.record) | {"n": self.record.dimension})
        return comparison.check_innovation(arrays_of(self.form) | found, self.form, tolerance)


def check_form(result: Any, form: Noisy, tolerance: float) -> float:
    sizes = sizes_of(form)
    if isinstance(result, dict) and "F" in result:
        F = read(Squeezed(F=result["F"]), ["F"], sizes | {"n": 0})["F"]
        comparison.check_matrix(F, np.eye(form.outputs), tolerance, "F")
    return comparison.check_innovation(read(result, FORM, sizes), form, tolerance)


JOBS: dict[str, type[Problem]] = {
    kind.job: kind
    for kind in (Minimize, Realize, Isomorphism, Stability, Innovation, Riccati, Filter, Reduce)
}


def job_named(name: object) -> type[Problem]:
    if not isinstance(name, str) or name not in JOBS:
        raise InputError(f"unknown job {quoted(name)}; the jobs are {', '.join(JOBS)}")
    return JOBS[name]
