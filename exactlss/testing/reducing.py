"""The job `reduce`: a system of a given order, judged by its proved error in the Hankel norm."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from exactlss import reduce
from exactlss.approximation.spectrum import spectrum
from exactlss.approximation.weighted import Weighted
from exactlss.common.errors import InputError, counted
from exactlss.deterministic.plain import Plain
from exactlss.files.documents import Document
from exactlss.files.systems import document_of
from exactlss.planting.choices import Choices, Shape
from exactlss.planting.deterministic import change_of_basis
from exactlss.planting.parts import moved
from exactlss.systems.approximation_results import Approximation
from exactlss.systems.boundary import as_public
from exactlss.systems.measuring import weighted
from exactlss.systems.statespace import held
from exactlss.systems.wrapper import unwrapped
from exactlss.testing import fairness
from exactlss.testing.choices import check_whole
from exactlss.testing.problems import Problem
from exactlss.testing.results import SYSTEM, Array, Arrays, Mismatch, arrays_of, read, record_of, sizes_of

_SLOWEST, _FAINTEST, _CONDITION, _HUGE = 0.8, 1e-4, 8, 10**308


def nearly_smaller(choices: Choices, shape: Shape) -> Iterator[Arrays]:
    """The states past the order are often coupled weakly, and a change of basis hides which they are."""
    n, modes = len(shape.roles), range(shape.modes)
    order = choices.integer(1, n - 1)
    weights = np.where(np.arange(n) < order, 1, choices.among((1, 1 / 2, 1 / 4, 1 / 8)))[:, None]
    A = np.array([choices.rows(n, n) * np.where(weights == weights.T, 1, weights * weights.T) for _ in modes])
    radius = fairness.radius(A, np.ones(len(A)) / len(A)) + 1 / 7
    parts = {
        "A": A * int(32 * np.sqrt(choices.among((0.3, 0.6, _SLOWEST)) / radius)) / 32,
        "B": np.array([choices.rows(n, shape.inputs) * weights for _ in modes]),
        "C": choices.rows(shape.outputs, n) * weights.T,
        "D": np.array(choices.rows(shape.outputs, shape.inputs), float),
    }
    yield arrays_of(moved(record_of(parts), change_of_basis(choices, n, _CONDITION))) | {
        "order": np.array(order, float)
    }


def _weighted(record: Plain) -> Weighted:
    system = held(as_public(record))
    return weighted(system, system.setting)


def _gramian(A: Array, B: Array) -> Array:
    steps = np.mean([np.kron(each, each) for each in A], axis=0)
    return np.linalg.solve(np.eye(len(steps)) - steps, (B @ B.mT).mean(0).ravel()).reshape(A.shape[1:])


@dataclass(frozen=True)
class Reduce(Problem):
    order: int = 0

    job = "reduce"

    @classmethod
    def posed(cls, system: Any, other: Any = None, *, order: Any = None) -> Self:
        problem = super().posed(system, other)
        check_whole(order, "order", 0)
        setting = held(system).setting
        if setting.is_continuous or (setting.p and len(set(setting.p.entries())) > 1):
            raise InputError("the job reduce takes a system in discrete time, whose modes are equally likely")
        if not _weighted(problem.record).stability:
            raise InputError("the job reduce takes a system that is mean-square stable")
        return replace(problem, order=order)

    @cached_property
    def truncation(self) -> Approximation:
        return reduce(self.system, self.order)

    @cached_property
    def values(self) -> list[float]:
        """Upper bounds on the Hankel singular values, and a zero after them."""
        return [*(float(upper) for _, upper in spectrum(_weighted(self.record)).values), 0]

    def options(self) -> dict[str, Any]:
        return {"order": self.order}

    def arguments(self) -> dict[str, Any]:
        return arrays_of(self.record) | self.options()

    def answer(self) -> Arrays:
        return arrays_of(unwrapped(self.truncation.system))

    def exact_answer(self) -> Document:
        return document_of(self.truncation.system)

    def check(self, result: Any, tolerance: float) -> float:
        """In one mode, twice the sum of the values that are dropped bounds the error of every classical method."""
        found = read(result, SYSTEM, sizes_of(self.record))
        if (states := found["A"].shape[1]) > self.order:
            raise Mismatch(f"the order is wrong: expected {counted(self.order, 'state')}, found {states}")
        difference = _weighted(self.record) - _weighted(record_of(found))
        if not difference.stability:
            raise Mismatch("the reduced system is not stable, so its error has no bound")
        slack, dropped = tolerance * self.values[0], self.values[self.order :] or [0]
        errors = {
            "the error in the Hankel norm": float(min(spectrum(difference).value(0)[0], _HUGE)),
            "the change in D": abs(found["D"] - arrays_of(self.record)["D"]).max(initial=0),
        }
        for name, error in errors.items():
            if error - slack > 2 * sum(dropped) and error - slack > (usual := float(self.truncation.error)):
                raise Mismatch(
                    f"{name} is too large: expected at most {max(2 * sum(dropped), usual):.4g}, found {error:.4g}. "
                    f"Balanced truncation has the error {usual:.4g}, and no system of this order has less than "
                    f"{dropped[0]:.4g}"
                )
        return 0.0

    def is_fair(self) -> bool:
        """It is clearly stable and minimal, with a wide gap in its singular values at the order."""
        A, B, C, _ = arrays_of(self.record).values()
        if not 0 < self.order < A.shape[1] or fairness.radius(A, np.ones(len(A)) / len(A)) > _SLOWEST:
            return False
        P, Q = _gramian(A, B), _gramian(A.mT, C.T[None])
        if any(np.linalg.norm(each, -2) <= _FAINTEST**1.5 * (1 + np.linalg.norm(each)) for each in (P, Q)):
            return False
        values = np.sort(np.sqrt(abs(np.linalg.eigvals(P @ Q))))[::-1]
        return bool(
            values[-1] > _FAINTEST * values[0] and values[self.order - 1] > 4.1 * values[self.order :].sum()
        )
