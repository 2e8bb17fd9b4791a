"""The jobs on the energy in a stable plant with one mode: `lyapunov` and `norm`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from flint import fmpq

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import is_positive_semidefinite
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.rounding import accurately, outward_root
from exactlss.approximation.spectrum import spectrum
from exactlss.classical.peak import peak
from exactlss.common.errors import InputError, UndecidedError, quoted
from exactlss.common.setting import Setting
from exactlss.deterministic.plain import Plain
from exactlss.planting.choices import Choices, Shape
from exactlss.planting.parts import identity, zeros
from exactlss.stochastic.lyapunov import Lyapunov as Operator
from exactlss.stochastic.switching import Switching
from exactlss.systems.held import Held
from exactlss.systems.measuring import weighted
from exactlss.systems.reading import checked_covariance
from exactlss.testing import comparison, fairness
from exactlss.testing.arrays import SYSTEM, Arrays, exact, floats_of, record_of
from exactlss.testing.jobs.plants import LARGEST, SMALLEST, STABLE_POLES, OneMode, covariance, plant
from exactlss.testing.problems import DIGITS
from exactlss.testing.results import Mismatch, kind_of, numbers
from exactlss.testing.terms import Terms
from exactlss.testing.units import FAST_SAMPLING, Units
from exactlss.text.reading import Reader

# The relative widths that are tried for the bounds on a peak gain.
_PEAK_GAPS = (fmpq(1, 10**12), fmpq(1, 10**8))


class _Stable(OneMode):
    def _gramian(self, Q: Matrix) -> Matrix:
        """The solution of the Lyapunov equation with this Q."""
        return Operator(self.record.A, Switching(identity(1)), self.is_continuous).solve(Blocks([Q]))[0]

    def _is_clearly_stable(self) -> bool:
        poles = np.linalg.eigvals(floats_of(self.record.A[0]))
        return bool(fairness.decay(poles, self.is_continuous).max() < fairness.SLOWEST_SAMPLED)


class Lyapunov(_Stable):
    job, takes, returns = "lyapunov", ("A", "Q"), ("X",)
    options, seen_sizes = ("Q",), ("states",)

    @staticmethod
    def draw(choices: Choices, shape: Shape, terms: Terms) -> Iterator[Arrays]:
        """The equation's Q is G Q G'."""
        parts = plant(choices, shape, STABLE_POLES[terms.is_continuous])
        G = np.eye(len(shape.roles)) if choices.one_in(3) else parts["B"][0]
        yield {"A": parts["A"], "G": G, "Q": covariance(choices, G.shape[1])}

    @classmethod
    def of(cls, parts: Arrays, time: str | None) -> Self:
        A, G, Q = (exact(parts[name]) for name in "AGQ")
        nothing = zeros(G.rows, 0)
        return cls(Plain(A, [nothing], identity(G.rows), nothing), None, time, {"Q": G @ Q @ G.T})

    def read_options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        Q = Reader().matrix(options.get("Q"), "Q")
        return {"Q": checked_covariance(Q, "Q", self.record.dimension, "states", definite=False)}

    def moved(self, T: Matrix) -> Self:
        return replace(super().moved(T), given={"Q": T @ self.given["Q"] @ T.T})

    @cached_property
    def solution(self) -> dict[str, Matrix]:
        try:
            return {"X": self._gramian(self.given["Q"])}
        except ZeroDivisionError:
            raise InputError("this Lyapunov equation has no unique solution") from None

    def is_fair(self) -> bool:
        is_posed = is_positive_semidefinite(self.given["Q"]) and self._is_clearly_stable()
        return is_posed and SMALLEST < abs(self.answer()["X"]).max() < LARGEST


class Norm(_Stable):
    """The H2 norm or the H-infinity norm of a stable system."""

    job, takes, returns, options, tolerance = "norm", (*SYSTEM, "p"), ("norm",), ("p",), 1e-5
    # B and C stay of about one size, as a Hamiltonian matrix needs.
    units = (
        Units(n=-10, y=-20),
        FAST_SAMPLING,
        Units(n=7, y=14),
        Units(n=-3, y=-6, spread=4),
        Units(rate=10),
    )

    @staticmethod
    def draw(choices: Choices, shape: Shape, terms: Terms) -> Iterator[Arrays]:
        """A part `order` of 0 asks for the H2 norm, which in continuous time is finite only without D."""
        parts, is_peak = plant(choices, shape, STABLE_POLES[terms.is_continuous]), choices.integer(0, 1)
        D = parts["D"] * (is_peak or not terms.is_continuous)
        yield parts | {"D": D, "order": np.array(is_peak, float)}

    @classmethod
    def of(cls, parts: Arrays, time: str | None) -> Self:
        return cls(record_of(parts), None, time, {"p": "inf" if parts["order"] else 2})

    def read_options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        if (p := options.get("p")) not in (2, math.inf, "inf"):
            raise InputError(f"p: expected 2 or infinity, found {quoted(p)}")
        return {"p": 2 if p == 2 else "inf"}

    @cached_property
    def solution(self) -> dict[str, Any]:
        """A lower and an upper bound."""
        system = weighted(Held.of(self.record), Setting(self.time))
        if not system.stability:
            raise InputError("norm takes a stable system")
        if self.given["p"] != 2:
            found = peak(system, spectrum(system), _PEAK_GAPS)
            if found.upper > found.lower * (1 + 2 * _PEAK_GAPS[-1]):
                raise UndecidedError("the H-infinity norm of this system is not enclosed closely enough")
            return {"norm": [found.lower, found.upper]}
        (B,), C, D = self.record.B, self.record.C, self.record.D
        if self.is_continuous and not D.is_zero:
            raise InputError("in continuous time, the H2 norm is finite only if D is zero")
        square = accurately(C @ self._gramian(B @ B.T) @ C.T + D @ D.T, 4 * DIGITS).trace()
        return {"norm": [outward_root(square, up=up, digits=DIGITS) for up in (False, True)]}

    def answer(self) -> dict[str, Any]:
        # The lower bound is the gain at the best frequency, and so the nearer.
        return {"norm": float(self.solution["norm"][0])}

    def check(self, result: dict[str, Any], tolerance: float) -> float:
        found = numbers(result["norm"], "the norm")
        if found.size != 1:
            raise Mismatch(f"expected one number, found {kind_of(found)}")
        return comparison.check_matrix(found.reshape(()), self.answer()["norm"], tolerance, "the norm")

    def is_fair(self) -> bool:
        is_finite = self.given["p"] != 2 or not self.is_continuous or self.record.D.is_zero
        return is_finite and self._is_clearly_stable() and self.responds()
