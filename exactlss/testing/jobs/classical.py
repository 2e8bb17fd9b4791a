"""The jobs on one mode that every control library has: `lyapunov`, `discretize`, `transfer`, `zeros` and `norm`."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy.linalg
from flint import fmpq

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import is_positive_semidefinite
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.rounding import accurately, outward_root
from exactlss.approximation.spectrum import spectrum
from exactlss.classical.peak import peak
from exactlss.classical.polynomials import characteristic, coefficients_of
from exactlss.classical.roots import Root, roots_of
from exactlss.classical.sampling import zero_order_hold
from exactlss.classical.transfer import transfer_matrix, zero_polynomial
from exactlss.common.errors import InputError, UndecidedError, quoted
from exactlss.common.setting import Setting
from exactlss.deterministic.minimization import minimize
from exactlss.deterministic.plain import Plain
from exactlss.files.documents import Document
from exactlss.files.systems import document_of
from exactlss.planting.choices import Choices, Shape
from exactlss.planting.parts import identity, zeros
from exactlss.stochastic.lyapunov import Lyapunov as Operator
from exactlss.stochastic.switching import Switching
from exactlss.systems.boundary import as_public
from exactlss.systems.held import Held
from exactlss.systems.measuring import weighted
from exactlss.systems.reading import checked_covariance, read_amount
from exactlss.systems.twins import float_array
from exactlss.testing import comparison, fairness
from exactlss.testing.comparison import shown
from exactlss.testing.jobs.plants import ANY_POLES, STABLE_POLES, covariance, plant
from exactlss.testing.problems import DIGITS, Problem, check_time
from exactlss.testing.results import (
    SYSTEM,
    Array,
    Arrays,
    Mismatch,
    arrays_of,
    by_name,
    exact,
    kind_of,
    numbers,
    read,
    record_of,
    sizes_of,
    stated_time,
    without_modes,
)
from exactlss.testing.terms import Terms
from exactlss.testing.units import FAST_SAMPLING, Units
from exactlss.text.entries import text_of
from exactlss.text.printing import texts
from exactlss.text.reading import Reader

# What a problem's answer may not fall below or exceed, before its units are changed.
_SMALLEST, _LARGEST = 0.01, 1e4
# The product of the distances from a zero to the others, beside their size, bounds what rounding does to it.
_APART = 1e-4
# The relative widths that are tried for the bounds on a peak gain.
_PEAK_GAPS = (fmpq(1, 10**12), fmpq(1, 10**8))
# scipy finds a numerator as the difference of two polynomials of the denominator's size, so no gain is far smaller.
_LEAST_GAIN = 1e-5
_FOR_POLYNOMIALS = (Units(y=-10), FAST_SAMPLING, Units(n=10, spread=6), Units(rate=10), Units(u=-5, y=5))


class _OneMode(Problem):
    one_mode, counts = True, (6, 12, 10, 6, 3, 2)

    def arguments(self) -> dict[str, Any]:
        return dict(without_modes(arrays_of(self.record)))

    @cached_property
    def _operator(self) -> Operator:
        return Operator(self.record.A, Switching(identity(1)), self.is_continuous)

    @cached_property
    def _speed(self) -> float:
        """About the size of the largest pole, in any basis. If all are 0, that of the largest entry of A."""
        (A,) = self.record.A
        row = coefficients_of(A.field, characteristic(A))
        sizes = abs(float_array(Matrix.of(A.field, 1, len(row), row))[0, 1:]) ** (1 / np.arange(1, len(row)))
        return float(sizes.max(initial=0) or abs(float_array(A)).max(initial=0) or 1)

    def _is_clearly_stable(self) -> bool:
        poles = np.linalg.eigvals(float_array(self.record.A[0]))
        return bool(
            (np.exp(poles.real) if self.is_continuous else abs(poles)).max() < fairness.SLOWEST_SAMPLED
        )

    def _responds(self) -> bool:
        """Whether the input clearly moves the output, through the states."""
        A, B, C, _ = _OneMode.arguments(self).values()
        return any(abs(C @ np.linalg.matrix_power(A, k) @ B).max() > _SMALLEST for k in range(len(A)))


class Lyapunov(_OneMode):
    job, returns, options = "lyapunov", ("X",), ("Q",)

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

    def read_options(self, *values: Any) -> dict[str, Any]:
        Q = Reader().matrix(values[0], "Q")
        return {"Q": checked_covariance(Q, "Q", self.record.dimension, "states", definite=False)}

    def moved(self, T: Matrix) -> Self:
        return replace(super().moved(T), given={"Q": T @ self.given["Q"] @ T.T})

    @property
    def sizes(self) -> dict[str, int]:
        return {"states": self.record.dimension}

    @cached_property
    def X(self) -> Matrix:
        try:
            return self._operator.solve(Blocks([self.given["Q"]]))[0]
        except ZeroDivisionError:
            raise InputError("this Lyapunov equation has no unique solution") from None

    def arguments(self) -> dict[str, Any]:
        return {"A": float_array(self.record.A[0]), "Q": float_array(self.given["Q"])}

    def answer(self) -> Arrays:
        return {"X": float_array(self.X)}

    def exact_answer(self) -> Document:
        return {"X": texts(self.X)}

    def check(self, result: dict[str, Any], tolerance: float) -> float:
        found = read(result, ["X"], {"n": self.record.dimension})["X"]
        return comparison.check_matrix(found, float_array(self.X), tolerance, "X")

    def is_fair(self) -> bool:
        is_definite = is_positive_semidefinite(self.given["Q"])
        return (
            is_definite
            and self._is_clearly_stable()
            and _SMALLEST < abs(float_array(self.X)).max() < _LARGEST
        )


class Discretize(_OneMode):
    job, options, times = "discretize", ("dt",), ("continuous",)

    @staticmethod
    def draw(choices: Choices, shape: Shape, terms: Terms) -> Iterator[Arrays]:
        period = choices.among((1, 1 / 2, 3 / 16, 5 / 256, 1 / 1024, 3, 10))
        yield plant(choices, shape, ANY_POLES[True]) | {"period": np.array(period, float)}

    @classmethod
    def of(cls, parts: Arrays, time: str | None) -> Self:
        problem = cls(record_of(parts), None, time)
        return replace(problem, given=problem.read_options(exact(parts["period"])[0, 0]))

    def read_options(self, *values: Any) -> dict[str, Any]:
        if self.time == "discrete" or not (dt := read_amount(values[0], "dt")):
            raise InputError("discretize takes a system in continuous time, and a dt above 0")
        return {"dt": dt}

    def written_options(self) -> dict[str, Any]:
        return {"dt": text_of(self.given["dt"])}

    @cached_property
    def sampled(self) -> tuple[Plain, Any]:
        """And the radius of its A and B."""
        A, B, radius = zero_order_hold(self.record.A[0], self.record.B[0], self.given["dt"], 2 * DIGITS)
        return replace(self.record, A=[A], B=[B]), radius

    def arguments(self) -> dict[str, Any]:
        return super().arguments() | {"dt": float(self.given["dt"])}

    def answer(self) -> Arrays:
        return dict(without_modes(arrays_of(self.sampled[0])))

    def exact_answer(self) -> Document:
        system, radius = self.sampled
        return document_of(as_public(system)) | {"radius": text_of(radius) if radius else None}

    def named(self, result: Any) -> dict[str, Any]:
        """scipy returns the period after the matrices."""
        return by_name(result, (*SYSTEM, "dt") if isinstance(result, list) and len(result) == 5 else SYSTEM)

    def check(self, result: dict[str, Any], tolerance: float) -> float:
        check_time(result, "discrete")
        if (dt := stated_time(result).dt) and not math.isclose(dt, self.given["dt"], rel_tol=tolerance):
            raise Mismatch(f"the period is wrong: expected {shown(self.given['dt'])}, found {shown(dt)}")
        found = without_modes(read(result, SYSTEM, sizes_of(self.record) | {"n": self.record.dimension}))
        return max(
            comparison.check_matrix(found[x], right, tolerance, x) for x, right in self.answer().items()
        )

    def is_fair(self) -> bool:
        A, B, _, _, dt = self.arguments().values()
        return bool(B.any() and _SMALLEST < abs(scipy.linalg.expm(A * dt)).max() < _LARGEST)


class Transfer(_OneMode):
    job, returns, units = "transfer", ("num", "den"), _FOR_POLYNOMIALS

    @staticmethod
    def draw(choices: Choices, shape: Shape, terms: Terms) -> Iterator[Arrays]:
        yield plant(choices, shape._replace(inputs=1, outputs=1), ANY_POLES[terms.is_continuous])

    @cached_property
    def ratio(self) -> dict[str, Matrix]:
        """A row of coefficients for each, the highest power first."""
        if (self.record.inputs, self.record.outputs) != (1, 1):
            raise InputError("transfer takes a system with one input and one output")
        field = self.record.field
        rows = (coefficients_of(field, each) for each in transfer_matrix(self.record).rows[0][0])
        return {
            name: Matrix.of(field, 1, len(row), row) for name, row in zip(self.returns, rows, strict=True)
        }

    def answer(self) -> Arrays:
        return {name: float_array(row)[0] for name, row in self.ratio.items()}

    def exact_answer(self) -> Document:
        return {name: texts(row)[0] for name, row in self.ratio.items()}

    def check(self, result: dict[str, Any], tolerance: float) -> float:
        """Cross products are equal whatever has been cancelled."""
        check_time(result, self.time)
        num, den = (_vector(numbers(result[name], name), name) for name in self.returns)
        if not den.any() or len(np.trim_zeros(den, "f")) > self.record.dimension + 1:
            raise Mismatch(
                f"den: expected a polynomial of degree at most {self.record.dimension}, found {shown(den)}"
            )
        right = self.answer()
        expected = np.convolve(right["num"], den)
        difference = np.polysub(np.convolve(num if len(num) else [0], right["den"]), expected)
        with np.errstate(all="ignore"):
            error = float(difference.any() and self._size(difference) / self._size(expected))
        if not error <= tolerance:
            ratios = f"{shown(right['num'])} / {shown(right['den'])}, found {shown(num)} / {shown(den)}"
            raise Mismatch(f"the transfer function is wrong: expected {ratios}", error)
        return error

    def _size(self, polynomial: Array) -> Any:
        """The largest coefficient, with frequency in units of the largest pole."""
        return abs(polynomial[::-1] * self._speed ** np.arange(len(polynomial))).max()

    def _gain(self) -> float:
        num, den = map(self._size, self.answer().values())
        return float(num / den)

    def is_fair(self) -> bool:
        return self._responds() and self._gain() > _SMALLEST

    def stays_fair(self) -> bool:
        return self._gain() > _LEAST_GAIN


def _vector(array: Any, name: str) -> Any:
    if array.size != max(array.shape, default=1) and array.size:
        raise Mismatch(f"{name}: expected one list of numbers, found an array of shape {array.shape}")
    return array.ravel()


class Zeros(_OneMode):
    job, returns, units = "zeros", ("zeros",), _FOR_POLYNOMIALS

    @staticmethod
    def draw(choices: Choices, shape: Shape, terms: Terms) -> Iterator[Arrays]:
        """Square, since without SLICOT hardly a library takes others."""
        ports = terms.inputs or terms.outputs or min(shape.inputs, len(shape.roles) + 1)
        shape = shape._replace(inputs=ports, outputs=ports)
        parts, n = plant(choices, shape, ANY_POLES[terms.is_continuous]), len(shape.roles)
        if np.linalg.matrix_rank(parts["D"]) < ports:
            # In Hessenberg form, rounding makes no huge zero of an infinite one. Each output has its own lag.
            starts = np.array([[choices.among(range(row, n + ports, ports))] for row in range(ports)])
            places = np.arange(n + ports)
            rows = np.hstack([parts["D"], parts["C"]]) * (places > starts) + (places == starts)
            A = np.triu(parts["A"], 1 - ports) + np.eye(n, k=-ports)
            parts = {"A": A, "B": np.eye(n, ports)[None], "C": rows[:, ports:], "D": rows[:, :ports]}
        yield parts

    @cached_property
    def roots(self) -> list[Root]:
        if minimize(self.record).dimension < self.record.dimension:
            raise InputError("zeros takes a minimal system")
        return roots_of(self.record.field, zero_polynomial(self.record), DIGITS)

    def answer(self) -> Arrays:
        return {"zeros": np.reshape([(z.real, z.imag) for z in map(complex, self.roots)], (-1, 2))}

    def exact_answer(self) -> Document:
        radius = max((root.radius for root in self.roots), default=0)
        pairs = [[text_of(root.real), text_of(root.imaginary)] for root in self.roots]
        return {"zeros": pairs, "radius": text_of(radius) if radius else None}

    def _size(self, right: Any) -> float:
        return float(abs(right).max(initial=self._speed))

    def check(self, result: dict[str, Any], tolerance: float) -> float:
        """Rounding moves a zero of multiplicity m by the m-th root of its error."""
        from scipy.optimize import linear_sum_assignment

        right, found = np.array(list(map(complex, self.roots))), numbers(result["zeros"], "zeros", complex)
        # JSON has no complex numbers, so it has pairs.
        is_pairs = found.shape == (len(right), 2) and not found.imag.any()
        found = found @ [1, 1j] if is_pairs else _vector(found, "zeros")
        both = f"expected {shown(right)}, found {shown(found)}"
        if len(found) != len(right):
            raise Mismatch(f"the number of zeros is wrong: {both}")
        with np.errstate(all="ignore"):
            distances = np.minimum(abs(right[:, None] - found) / self._size(right), 1)
        errors = distances ** (right[:, None] == right).sum(1, keepdims=True)
        error = float(errors[linear_sum_assignment(errors)].max(initial=0))
        if not error <= tolerance:
            raise Mismatch(f"the zeros are wrong: {both}", error)
        return error

    def is_fair(self) -> bool:
        A, B, C, D = self.arguments().values()
        pencil = np.block([[A - math.pi * np.eye(len(A)), B], [C, D]])
        is_regular = len(C) == len(B.T) and np.linalg.norm(pencil, -2) > _SMALLEST
        return bool(is_regular and self.stays_fair() and self._size(self.answer()["zeros"]) * _SMALLEST < 1)

    def stays_fair(self) -> bool:
        right = np.array(list(map(complex, self.roots)))
        distances = abs(right[:, None] - right) / self._size(right) + np.eye(len(right))
        return bool((distances.prod(1) > _APART).all())


class Norm(_OneMode):
    """The H2 norm or the H-infinity norm of a stable system."""

    job, returns, options, tolerance = "norm", ("norm",), ("p",), 1e-5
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
        yield parts | {
            "D": parts["D"] * (is_peak or not terms.is_continuous),
            "order": np.array(is_peak, float),
        }

    @classmethod
    def of(cls, parts: Arrays, time: str | None) -> Self:
        return cls(record_of(parts), None, time, {"p": "inf" if parts["order"] else 2})

    def read_options(self, *values: Any) -> dict[str, Any]:
        if values[0] not in (2, math.inf, "inf"):
            raise InputError(f"p: expected 2 or infinity, found {quoted(values[0])}")
        return {"p": 2 if values[0] == 2 else "inf"}

    @cached_property
    def bounds(self) -> tuple[Any, Any]:
        system = weighted(Held.of(self.record), Setting(self.time))
        if not system.stability:
            raise InputError("norm takes a stable system")
        if self.given["p"] != 2:
            found = peak(system, spectrum(system), _PEAK_GAPS)
            if found.upper > found.lower * (1 + 2 * _PEAK_GAPS[-1]):
                raise UndecidedError("the H-infinity norm of this system is not enclosed closely enough")
            return found.lower, found.upper
        (B,), C, D = self.record.B, self.record.C, self.record.D
        if self.is_continuous and not D.is_zero:
            raise InputError("in continuous time, the H2 norm is finite only if D is zero")
        square = accurately(
            C @ self._operator.solve(Blocks([B @ B.T]))[0] @ C.T + D @ D.T, 4 * DIGITS
        ).trace()
        return outward_root(square, up=False, digits=DIGITS), outward_root(square, up=True, digits=DIGITS)

    def arguments(self) -> dict[str, Any]:
        return super().arguments() | {"p": 2 if self.given["p"] == 2 else math.inf}

    def answer(self) -> dict[str, Any]:
        # The lower bound is the gain at the best frequency, and so the nearer.
        return {"norm": float(self.bounds[0])}

    def exact_answer(self) -> Document:
        return {"norm": list(map(text_of, self.bounds))}

    def check(self, result: dict[str, Any], tolerance: float) -> float:
        found = numbers(result["norm"], "the norm")
        if found.size != 1:
            raise Mismatch(f"expected one number, found {kind_of(found)}")
        return comparison.check_matrix(
            found.reshape(()), np.array(self.answer()["norm"]), tolerance, "the norm"
        )

    def is_fair(self) -> bool:
        is_finite = self.given["p"] != 2 or not self.is_continuous or self.record.D.is_zero
        return is_finite and self._is_clearly_stable() and self._responds()
