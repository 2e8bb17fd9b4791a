"""The job `reduce`: a system of a given order, judged by its proved error in the Hankel norm."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy.linalg

from exactlss import reduce
from exactlss.approximation.spectrum import spectrum
from exactlss.approximation.weighted import Weighted
from exactlss.common.errors import InputError, counted
from exactlss.common.setting import Setting
from exactlss.deterministic.plain import Plain
from exactlss.files.documents import Document
from exactlss.files.systems import document_of
from exactlss.planting.choices import Choices, Shape
from exactlss.systems.held import Held
from exactlss.systems.measuring import weighted
from exactlss.systems.results import Approximation
from exactlss.systems.statespace import held
from exactlss.systems.wrapper import unwrapped
from exactlss.testing import fairness
from exactlss.testing.arrays import SYSTEM, Array, Arrays, arrays_of, record_of
from exactlss.testing.choices import check_whole
from exactlss.testing.comparison import shown
from exactlss.testing.jobs.plants import hidden
from exactlss.testing.problems import Problem
from exactlss.testing.results import Mismatch, check_time, read, sizes_of
from exactlss.testing.terms import Terms

_SLOWEST, _FAINTEST, _HUGE = 0.8, 1e-4, 10**308
_GAP = 4.1
# Responses this close, beside the largest singular value that is dropped, are those of one method.
_SAME = 1e-5


def _nearly_smaller(choices: Choices, shape: Shape, terms: Terms) -> Iterator[Arrays]:
    """The states past the order are often coupled weakly, and a change of basis hides which they are."""
    n, modes = len(shape.roles), range(shape.modes)
    order = choices.integer(1, max(n - 1, 1))
    weights = np.where(np.arange(n) < order, 1, choices.among((1, 1 / 2, 1 / 4, 1 / 8)))[:, None]
    A = np.array([choices.rows(n, n) * np.where(weights == weights.T, 1, weights * weights.T) for _ in modes])
    radius = fairness.radius(A) + 1 / 7
    parts = {
        "A": A * int(32 * np.sqrt(choices.among((0.3, 0.6, _SLOWEST)) / radius)) / 32,
        "B": np.array([choices.rows(n, shape.inputs) * weights for _ in modes]),
        "C": choices.rows(shape.outputs, n) * weights.T,
        "D": np.array(choices.rows(shape.outputs, shape.inputs), float),
    }
    if terms.is_continuous:
        parts["A"] -= np.eye(n)
    yield hidden(choices, parts) | {"order": np.array(order, float)}


def _gramian(A: Array, B: Array, is_continuous: bool) -> Array:
    source = (B @ B.mT).mean(0)
    if is_continuous:
        return scipy.linalg.solve_continuous_lyapunov(A[0], -source)
    steps = np.mean([np.kron(each, each) for each in A], axis=0)
    return np.linalg.solve(np.eye(len(steps)) - steps, source.ravel()).reshape(A.shape[1:])


def _response(system: Arrays, point: complex) -> Any:
    """Of one mode, without D."""
    return system["C"] @ np.linalg.solve(point * np.eye(len(system["A"][0])) - system["A"][0], system["B"][0])


class Reduce(Problem):
    job, takes, options = "reduce", (*SYSTEM, "order"), ("order",)
    counts, has_digits = (0, 8, 10, 8, 4, 2), False
    draw = staticmethod(_nearly_smaller)

    @classmethod
    def of(cls, parts: Arrays, time: str | None) -> Self:
        return cls(record_of(parts), None, time, {"order": int(parts["order"])})

    @classmethod
    def posed(cls, system: Any, other: Any = None, **options: Any) -> Self:
        problem, p = super().posed(system, other, **options), held(system).setting.p
        if p and len(set(p.entries())) > 1:
            raise InputError("the job reduce takes a system whose modes are equally likely")
        if not problem.weighted(problem.record).stability:
            raise InputError("the job reduce takes a system that is mean-square stable")
        return problem

    def read_options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        check_whole(options.get("order"), "order", 0)
        return dict(options)

    @property
    def order(self) -> int:
        return int(self.given["order"])

    def weighted(self, record: Plain) -> Weighted:
        return weighted(Held.of(record), Setting(self.time))

    @cached_property
    def truncation(self) -> Approximation:
        return reduce(self.system, self.order)

    @cached_property
    def values(self) -> list[float]:
        """Upper bounds on the Hankel singular values, and a zero after them."""
        return [*(float(upper) for _, upper in spectrum(self.weighted(self.record)).values), 0]

    @cached_property
    def solution(self) -> Any:
        return unwrapped(self.truncation.system)

    def exact_answer(self) -> Document:
        return document_of(self.truncation.system)

    def check(self, result: dict[str, Any], tolerance: float) -> float:
        """In one mode, twice the sum of the values that are dropped bounds the error of every classical method."""
        check_time(result, self.time or "discrete")
        found = read(result, SYSTEM, sizes_of(self.record))
        if (states := found["A"].shape[1]) > self.order:
            raise Mismatch(f"the order is wrong: expected {counted(self.order, 'state')}, found {states}")
        difference = self.weighted(self.record) - self.weighted(record_of(found))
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
        if self.record.modes == 1 and 0 < states < self.record.dimension:
            with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                self._check_steady_state(found, _SAME * dropped[0], slack)
        return 0.0

    def _gramians(self) -> tuple[Array, Array]:
        A, B, C, _ = arrays_of(self.record).values()
        return _gramian(A, B, self.is_continuous), _gramian(A.mT, C.T[None], self.is_continuous)

    def _check_steady_state(self, found: Arrays, same: float, slack: float) -> None:
        """Singular perturbation without its change of D stays within every bound, so it is known by its A, B and C."""
        system, (P, Q), rest = arrays_of(self.record), self._gramians(), 0 if self.is_continuous else 1
        squares, vectors = np.linalg.eig(P @ Q)
        V = vectors[:, np.argsort(-abs(squares))[: found["A"].shape[1]]]
        W = np.linalg.solve(V.T @ Q @ V, V.T @ Q)
        truncated = {"A": W @ system["A"] @ V, "B": W @ system["B"], "C": system["C"] @ V}
        # Singular perturbation truncates the inverse of A, taken about the point of rest.
        slow = np.linalg.inv(system["A"][0] - rest * np.eye(len(P)))
        A = np.linalg.inv(W @ slow @ V)
        perturbed = {
            "A": [A + rest * np.eye(len(A))],
            "B": A @ W @ slow @ system["B"],
            "C": system["C"] @ slow @ V @ A,
        }
        points = [rest + abs(pole) * (1 + 1j) for pole in np.linalg.eigvals(A)]

        def is_found(other: dict[str, Any]) -> bool:
            return all(abs(_response(found, z) - _response(other, z)).max() <= same for z in points)

        if is_found(perturbed) and not is_found(truncated):
            wrong, right = (_response(each, rest) + each["D"] for each in (found, system))
            if abs(wrong - right).max() > same + slack:
                raise Mismatch(
                    "A, B and C are those of singular perturbation, but D is not, so the steady-state gain is wrong: "
                    f"expected {shown(right)}, found {shown(wrong)}"
                )

    def _has_gap(self) -> bool:
        """It is clearly minimal, with a wide gap in its singular values at the order."""
        P, Q = self._gramians()
        if any(np.linalg.norm(each, -2) <= _FAINTEST**1.5 * (1 + np.linalg.norm(each)) for each in (P, Q)):
            return False
        values = np.sort(np.sqrt(abs(np.linalg.eigvals(P @ Q))))[::-1]
        return bool(
            values[-1] > _FAINTEST * values[0] and values[self.order - 1] > _GAP * values[self.order :].sum()
        )

    def is_fair(self) -> bool:
        A = arrays_of(self.record)["A"] + self.is_continuous * np.eye(self.record.dimension)
        is_stable = fairness.radius(A) <= _SLOWEST
        return 0 < self.order < self.record.dimension and is_stable and self._has_gap()

    def stays_fair(self) -> bool:
        return super().stays_fair() and (self.is_continuous or self._has_gap())
