"""The jobs `filter` and `lqr`: the stationary Kalman filter of one mode, from the arguments of dlqe, and its dual."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import scipy.linalg

from exactlss.algebra.matrix import Matrix
from exactlss.classical.riccati import best_gains
from exactlss.common.errors import InputError
from exactlss.deterministic.plain import Plain
from exactlss.planting.choices import Choices, Shape
from exactlss.planting.parts import identity, zeros
from exactlss.stochastic.covariances import Stationary
from exactlss.stochastic.filtering import filter_solution
from exactlss.stochastic.riccati import Riccati
from exactlss.stochastic.stabilizing import Solution
from exactlss.stochastic.switching import Switching
from exactlss.systems.plants import with_dlqe_noise
from exactlss.systems.reading import checked_covariance
from exactlss.systems.system import System
from exactlss.testing import comparison, fairness
from exactlss.testing.arrays import AXES, Array, Arrays, exact, floats_of, texts_of
from exactlss.testing.jobs.plants import ANY_POLES, covariance, dynamics
from exactlss.testing.problems import DIGITS, Problem
from exactlss.testing.results import Mismatch, kind_of
from exactlss.testing.terms import Terms
from exactlss.testing.units import for_gains
from exactlss.text.reading import Reader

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
_COUNTS = (6, 12, 8, 6, 3, 2, 0, 2, 0, 0, 0, 1, *[0] * 7, 1)


def _plants(choices: Choices, shape: Shape, terms: Terms) -> Iterator[Arrays]:
    n = len(shape.roles)
    A = dynamics(choices, n, ANY_POLES[terms.is_continuous])
    noises = terms.inputs or min(n + 1, shape.inputs + n // 3)
    outputs = terms.outputs or min(n + 1, shape.outputs + n // 3)
    G = np.eye(n) if choices.one_in(4) else np.array(choices.rows(n, noises)) / 2
    Q, R = covariance(choices, G.shape[1]), covariance(choices, outputs)
    C = np.array(choices.rows(outputs, n), float)
    yield {"A": A[None], "G": G, "C": C, "Q": Q, "R": R, "N": np.zeros((len(Q), outputs))}


def _reaches_slow_poles(A: Array, B: Array, is_continuous: bool) -> bool:
    """Hautus's test, with a margin."""
    slow = [pole for pole in np.linalg.eigvals(A) if fairness.decay(pole, is_continuous) > _SLOWEST_POLE]
    return all(np.linalg.norm(np.hstack([A - pole * np.eye(len(A)), B]), -2) > _CLEARLY for pole in slow)


def _estimate(A: Array, C: Array, W: Array, R: Array, is_continuous: bool) -> tuple[float, list[float]]:
    """In floats, the slowest decay of the filter with the process noise W, and the sizes of its K, P and P C'."""
    solve = scipy.linalg.solve_continuous_are if is_continuous else scipy.linalg.solve_discrete_are
    try:
        P = solve(A.T, C.T, W, R)
    except ValueError:
        return np.inf, []
    K = (np.linalg.solve(R, C @ P) if is_continuous else np.linalg.solve(C @ P @ C.T + R, C @ P @ A.T)).T
    slowest = fairness.decay(np.linalg.eigvals(A - K @ C), is_continuous).max()
    return slowest, [abs(each).max() for each in (K, P, P @ C.T)]


def _is_clear(A: Array, C: Array, W: Array, R: Array, is_continuous: bool) -> bool:
    """The noise and the outputs clearly reach every slow pole, so the recursion converges fast from any start."""
    variances, directions = np.linalg.eigh(W)
    root = directions * np.sqrt(variances.clip(0))
    if not (_reaches_slow_poles(A, root, is_continuous) and _reaches_slow_poles(A.T, C.T, is_continuous)):
        return False
    slowest, sizes = _estimate(A, C, W, R, is_continuous)
    return bool(slowest < _SLOWEST_POLE and min(sizes) > _CLEARLY and max(sizes) < _LARGEST)


def _entries(value: Any) -> int:
    """How many numbers there are in nested lists and arrays."""
    return sum(map(_entries, value)) if isinstance(value, list) else int(np.size(value))


class _Gain(Problem):
    returns, counts, one_mode, tolerance = ("K", "P"), _COUNTS, True, comparison.RICCATI_TOLERANCE
    units_for = staticmethod(for_gains)

    @cached_property
    @abstractmethod
    def _gains(self) -> Solution: ...

    @abstractmethod
    def _uncorrelated(self) -> tuple[Array, Array, Array, Array]:
        """A, C and the covariances of two uncorrelated noises, of a filter with the same P."""

    @cached_property
    def solution(self) -> dict[str, Any]:
        return {"K": self._gains.K[0], "P": self._gains.P[0], "radius": self._gains.radius or None}

    def named(self, result: Any) -> dict[str, Any]:
        # K and P together have more entries than K, whichever axes a file has dropped.
        is_listed = isinstance(result, list) and _entries(result) == self.answer()["K"].size
        if is_listed or isinstance(result, np.ndarray | float | int):
            return {"K": result}
        if isinstance(result, list) and len(result) in _RETURNED:
            return dict(zip(_RETURNED[len(result)], result, strict=False))
        if not isinstance(result, dict):
            raise Mismatch(f"expected the gain K, or K and P, found {kind_of(result)}")
        return result

    def is_fair(self) -> bool:
        return _is_clear(*self._uncorrelated(), self.is_continuous)

    def stays_fair(self) -> bool:
        return self.is_continuous or _estimate(*self._uncorrelated(), False)[0] <= fairness.SLOWEST_SAMPLED


class Filter(_Gain):
    job, takes, options, stochastic = "filter", ("A", "G", "C", "Q", "R"), ("G", "Q", "R", "N"), True
    draw = staticmethod(_plants)

    @classmethod
    def of(cls, parts: Arrays, time: str | None) -> Self:
        quiet = System(exact(parts["A"]), C=exact(parts["C"]), time=time)
        return cls.posed(quiet, **{name: exact(parts[name]) for name in cls.options})

    @classmethod
    def posed(cls, system: Any, other: Any = None, **options: Any) -> Self:
        """A system with noise is in discrete time. One without takes dlqe's G, Q, R and N, in either time."""
        if not isinstance(system, System) or "Q" not in options:
            if options.keys() & cls.options:
                raise InputError("filter takes a system with noise, or one without and G, Q and R")
            return super().posed(system, other, **options)
        noise = [options.pop(name, None) for name in cls.options]
        noisy = with_dlqe_noise(system.replace(time=None, dt=None), *noise)
        return replace(super().posed(noisy, other, **options), time=system.time)

    @property
    def system(self) -> Any:
        if self.is_continuous:
            return System(self.record.A, C=self.record.C, time=self.time)
        return super().system

    def written_options(self) -> dict[str, Any]:
        return {name: texts_of(self.parts[name]) for name in self.options if self.is_continuous}

    @property
    def sizes(self) -> dict[str, int]:
        return super().sizes | {"inputs": self.parts["G"].columns}

    @cached_property
    def _gains(self) -> Solution:
        equation = Stationary(self.record).terms
        if not self.is_continuous:
            return filter_solution(equation, DIGITS, search=False)
        checked_covariance(equation.R[0], "R", self.record.outputs, "outputs", definite=True)
        return best_gains(equation, DIGITS, continuous=True, regulator=False, search=False)

    @cached_property
    def parts(self) -> dict[str, Any]:
        """Unless the last noises enter only the outputs, all of them count as the plant's."""
        (A,), (K,), C, F, (Qv,) = (getattr(self.record, name) for name in ("A", "K", "C", "F", "Qv"))
        own = range(Qv.rows - F.rows)
        if not own or not K.take(columns=range(len(own), Qv.rows)).is_zero:
            own = range(Qv.rows)
        G, Q, N = K.take(columns=own), Qv.take(own, own), Qv.take(own) @ F.T
        return {"A": A, "G": G, "C": C, "Q": Q, "R": F @ Qv @ F.T, "N": N}

    def hints(self) -> dict[str, Any]:
        return {"N": floats_of(self.parts["N"])}

    def _right(self) -> Arrays:
        if self.is_continuous:
            # There is no update apart from the prediction.
            right = self.answer() | {"Qe": floats_of(self.parts["R"])}
            return right | {"M": right["K"]}
        right = {name: floats_of(getattr(self._gains, name)[0]) for name in ("K", "M", "P", "Qe")}
        return right | {"Z": right["P"] - right["M"] @ right["Qe"] @ right["M"].T}

    def _check_one(self, name: str, found: Array, tolerance: float) -> float:
        right = self._right()
        try:
            return comparison.check_matrix(found, right[name], tolerance, name)
        except Mismatch as mismatch:
            if name in _CONFUSED and not self.is_continuous:
                other, meaning = _CONFUSED[name]
                with suppress(Mismatch):
                    comparison.check_matrix(found, right[other], tolerance, other)
                    mismatch.args = (f"{mismatch}. That is {meaning}",)
            raise

    def check(self, result: dict[str, Any], tolerance: float) -> float:
        names = [
            name for name in ("K", "M", "P", "Qe") if name in result or (name == "K" and "M" not in result)
        ]
        checks = [partial(self._check_one, *each, tolerance) for each in self.read(result, names).items()]
        return comparison.check_all(checks)

    def _uncorrelated(self) -> tuple[Array, Array, Array, Array]:
        A, G, C, Q, R, N = map(floats_of, self.parts.values())
        shared = np.linalg.solve(R, N.T).T
        return A - G @ shared @ C, C, G @ (Q - shared @ N.T) @ G.T, R

    def is_fair(self) -> bool:
        noises = floats_of(self.record.Qv[0])
        return fairness.clear_rank(noises) == len(noises) and super().is_fair()


class Lqr(_Gain):
    """The input u = -K x that makes the sum, or the integral, of x' Q x + u' R u least."""

    job, takes, options, seen_sizes = "lqr", ("A", "B", "Q", "R"), ("Q", "R"), ("states", "inputs")
    # This K has a row for each input.
    axes = AXES | {"K": "sun"}

    @staticmethod
    def draw(choices: Choices, shape: Shape, terms: Terms) -> Iterator[Arrays]:
        """The parts are those of the dual filter."""
        return _plants(choices, shape, replace(terms, inputs=None, outputs=terms.inputs))

    @classmethod
    def of(cls, parts: Arrays, time: str | None) -> Self:
        (A,), G, C, Q, R = (exact(parts[name]) for name in "AGCQR")
        problem = cls(Plain([A.T], [C.T], identity(A.rows), zeros(A.rows, C.rows)), time=time)
        return replace(problem, given=problem.read_options({"Q": G @ Q @ G.T, "R": R}))

    def read_options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        Q, R = (Reader().matrix(options.get(name), name) for name in "QR")
        return {
            "Q": checked_covariance(Q, "Q", self.record.dimension, "states", definite=False),
            "R": checked_covariance(R, "R", self.record.inputs, "inputs", definite=True),
        }

    def moved(self, T: Matrix) -> Self:
        back = T.inverse()
        return replace(super().moved(T), given={**self.given, "Q": back.T @ self.given["Q"] @ back})

    @cached_property
    def _gains(self) -> Solution:
        (A,), (B,), (Q, R) = self.record.A, self.record.B, self.given.values()
        dual = Riccati([A.T], [B.T], [Q], [zeros(*B.shape)], [R], Switching(identity(1)))
        return best_gains(dual, DIGITS, continuous=self.is_continuous, regulator=True, search=False)

    def check(self, result: dict[str, Any], tolerance: float) -> float:
        return self.compare(result, "KP" if "P" in result else "K", tolerance)

    def _uncorrelated(self) -> tuple[Array, Array, Array, Array]:
        A, B, Q, R = self.arguments().values()
        return A.T, B.T, Q, R

    def is_fair(self) -> bool:
        return fairness.clear_rank(floats_of(self.given["R"])) == self.record.inputs and super().is_fair()
