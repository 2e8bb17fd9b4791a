"""The job `filter`: the stationary Kalman filter of one mode, from the arguments of dlqe."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy.linalg

from exactlss.common.errors import InputError
from exactlss.files.documents import Document
from exactlss.planting.choices import Choices, Shape
from exactlss.stochastic.covariances import Stationary
from exactlss.stochastic.filtering import filter_solution
from exactlss.stochastic.stabilizing import Solution
from exactlss.systems.twins import float_array
from exactlss.testing import comparison, fairness
from exactlss.testing.problems import DIGITS, Problem
from exactlss.testing.results import Array, Arrays, Mismatch, arrays_of, kind_of, numbers, read, sizes_of
from exactlss.text.entries import text_of
from exactlss.text.printing import texts

# By the length of a tuple. python-control's dlqe adds the poles, and MATLAB's returns M, P, Z and the poles.
_RETURNED = {1: "K", 2: "KP", 3: "KP", 4: "MP"}
_CONFUSED = {
    "K": (
        "M",
        "the update's gain M, as MATLAB's dlqe returns it, and not the predictor's; return it as {'M': M}",
    ),
    "M": ("K", "the predictor's gain K, and not the update's"),
    "P": ("Z", "the covariance after the update, and not that of the prediction"),
}
_SLOWEST_POLE, _CLEARLY, _LARGEST = 0.9, 0.03, 1000
_PARTS: tuple[Any, ...] = (
    *([[pole]] for pole in (1, 1, -1, 0, 1 / 2, -3 / 4, 7 / 8, 5 / 4, 2, -3 / 2)),
    *([[1, step], [0, 1]] for step in (1, 1, 1 / 2, 1 / 4)),
    [[1, 1, 1 / 2], [0, 1, 1], [0, 0, 1]],
    [[0, 1], [0, 0]],
    # Oscillators that keep their amplitude, lose it and gain it.
    *([[real, -square], [1, 0]] for real, square in ((1, 1), (1, 1 / 2), (1 / 2, 5 / 4))),
)


def _covariance(choices: Choices, size: int) -> Array:
    root = np.eye(size) + np.tril(choices.rows(size, size), -1) / 2
    return np.asarray(root @ root.T * choices.among((1, 1, 2, 4, 1 / 4)))


def plants(choices: Choices, shape: Shape) -> Iterator[Arrays]:
    """Integrators, delays, oscillators and stable or unstable poles, side by side or feeding each other."""
    n, A = len(shape.roles), np.zeros((0, 0))
    while len(A) < n:
        part = choices.among([each for each in _PARTS if len(A) + len(each) <= n])
        feed = np.reshape(choices.entries(len(A) * len(part)), (len(A), len(part))) * choices.among(
            (0, 1 / 4)
        )
        A = np.block([[A, feed], [np.zeros_like(feed.T), np.array(part)]])
    noises, outputs = (min(n + 1, each + n // 3) for each in (shape.inputs, shape.outputs))
    G = np.eye(n) if choices.one_in(4) else np.array(choices.rows(n, noises)) / 2
    Q, R = _covariance(choices, G.shape[1]), _covariance(choices, outputs)
    C = np.array(choices.rows(outputs, n), float)
    yield {"A": A[None], "G": G, "C": C, "Q": Q, "R": R, "N": np.zeros((len(Q), outputs))}


def _reaches_slow_poles(A: Array, B: Array) -> bool:
    """Hautus's test, with a margin."""
    slow = [pole for pole in np.linalg.eigvals(A) if abs(pole) > _SLOWEST_POLE]
    return all(np.linalg.norm(np.hstack([A - pole * np.eye(len(A)), B]), -2) > _CLEARLY for pole in slow)


def _named(result: Any) -> dict[str, Any]:
    if (
        isinstance(result, list)
        and result
        and isinstance(result[0], list)
        and numbers(result[0], "K").ndim == 1
    ):
        return {"K": result}
    if isinstance(result, list) and len(result) in _RETURNED:
        return dict(zip(_RETURNED[len(result)], result, strict=False))
    if isinstance(result, np.ndarray | float):
        return {"K": result}
    if not isinstance(result, dict):
        raise Mismatch(f"expected the gain K, or K and P, found {kind_of(result)}")
    return result


class Filter(Problem):
    job, stochastic, one_mode, tolerance = "filter", True, True, comparison.RICCATI_TOLERANCE

    @cached_property
    def solution(self) -> Solution:
        if self.record.modes > 1:
            raise InputError("filter takes a system with one mode; the job riccati takes several")
        return filter_solution(Stationary(self.record).terms, DIGITS, search=False)

    def _plant(self) -> Arrays:
        """Unless the last noises enter only the outputs, all of them count as the plant's."""
        arrays = arrays_of(self.record)
        A, K, C, F, Qv = arrays["A"][0], arrays["K"][0], arrays["C"], arrays["F"], arrays["Qv"][0]
        own = len(Qv) - len(F)
        if own < 1 or K[:, own:].any():
            own = len(Qv)
        return {"A": A, "G": K[:, :own], "C": C, "Q": Qv[:own, :own], "R": F @ Qv @ F.T, "N": Qv[:own] @ F.T}

    def arguments(self) -> dict[str, Any]:
        return {name: part.copy() for name, part in self._plant().items() if name != "N"}

    def hints(self) -> dict[str, Any]:
        return {"N": self._plant()["N"]}

    def _right(self) -> Arrays:
        right = {name: float_array(getattr(self.solution, name)[0]) for name in ("K", "M", "P", "Qe")}
        return right | {"Z": right["P"] - right["M"] @ right["Qe"] @ right["M"].T}

    def answer(self) -> Arrays:
        return {name: self._right()[name] for name in "KP"}

    def exact_answer(self) -> Document:
        radius = self.solution.radius
        right = {name: texts(getattr(self.solution, name)[0]) for name in "KP"}
        return right | {"radius": text_of(radius) if radius else None}

    def _check_one(self, name: str, found: Array, tolerance: float) -> float:
        right = self._right()
        try:
            return comparison.check_matrix(found, right[name], tolerance, name)
        except Mismatch as mismatch:
            if name in _CONFUSED:
                other, meaning = _CONFUSED[name]
                with suppress(Mismatch):
                    comparison.check_matrix(found, right[other], tolerance, other)
                    mismatch.args = (f"{mismatch}. That is {meaning}",)
            raise

    def check(self, result: Any, tolerance: float) -> float:
        named, n = _named(result), self.record.dimension
        names = [
            name for name in ("K", "M", "P", "Qe") if name in named or (name == "K" and "M" not in named)
        ]
        found = read(named, names, sizes_of(self.record) | {"n": n})
        return comparison.check_all(
            [partial(self._check_one, x, found[x][0], tolerance) for x in names], n, n
        )

    def is_fair(self) -> bool:
        """The noise and the outputs clearly reach every slow pole, so the recursion converges fast from any start."""
        A, G, C, Q, R, N = self._plant().values()
        if fairness.clear_rank(np.block([[Q, N], [N.T, R]])) != len(Q) + len(R):
            return False
        shared = np.linalg.solve(R, N.T).T
        rest, root = A - G @ shared @ C, G @ np.linalg.cholesky(Q - shared @ N.T)
        if not (_reaches_slow_poles(rest, root) and _reaches_slow_poles(rest.T, C.T)):
            return False
        try:
            P = scipy.linalg.solve_discrete_are(rest.T, C.T, root @ root.T, R)
        except ValueError:
            return False
        K = np.linalg.solve(C @ P @ C.T + R, C @ P @ A.T + N.T @ G.T).T
        sizes = [abs(each).max() for each in (K, P, P @ C.T)]
        is_fast = abs(np.linalg.eigvals(A - K @ C)).max() < _SLOWEST_POLE
        return bool(is_fast and min(sizes) > _CLEARLY and max(sizes) < _LARGEST)
