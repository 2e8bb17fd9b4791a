"""The jobs on the transfer function of a plant with one mode: `transfer` and `zeros`."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from exactlss.classical.polynomials import characteristic, coefficients_of
from exactlss.classical.roots import Root, roots_of
from exactlss.classical.transfer import transfer_matrix, zero_polynomial
from exactlss.common.errors import InputError
from exactlss.deterministic.minimization import minimize
from exactlss.planting.choices import Choices, Shape
from exactlss.testing.arrays import Array, Arrays, floats_of
from exactlss.testing.comparison import shown
from exactlss.testing.jobs.plants import ANY_POLES, SMALLEST, OneMode, plant
from exactlss.testing.problems import DIGITS
from exactlss.testing.results import Mismatch, Squeezed, check_time, numbers
from exactlss.testing.small_parts import is_roughly_wrong
from exactlss.testing.terms import Terms
from exactlss.testing.timescales import check_slow_dynamics
from exactlss.testing.units import FAST_SAMPLING, Units

# The product of the distances from a zero to the others, beside their size, bounds what rounding does to it.
_APART = 1e-4
# scipy finds a numerator as the difference of two polynomials of the denominator's size, so no gain is far smaller.
_LEAST_GAIN = 1e-5


def _vector(array: Any, name: str) -> Any:
    if array.size != max(array.shape, default=1) and array.size:
        raise Mismatch(f"{name}: expected one list of numbers, found an array of shape {array.shape}")
    return array.ravel()


def _companion(num: Array, den: Array) -> Arrays:
    """A system with this transfer function. Powers of num above those of den are taken for rounding."""
    n = len(den) - 1
    above, below = np.pad(num, (n + 1, 0))[-n - 1 :] / den[0], den[1:] / den[0]
    A, C = np.eye(n, k=-1) - np.eye(n, 1) * below, above[1:] - above[0] * below
    return {"A": A[None], "B": np.eye(n, 1)[None], "C": C[None], "D": above[None, :1]}


class _Polynomials(OneMode):
    units = (Units(y=-10), FAST_SAMPLING, Units(n=10, spread=6), Units(rate=10), Units(u=-5, y=5))

    def _coefficients(self, polynomial: Any) -> list[Any]:
        """The highest power first."""
        field = self.record.field
        return [field.number(each) for each in coefficients_of(field, polynomial)]

    @cached_property
    def _speed(self) -> float:
        """About the size of the largest pole, in any basis. If all are 0, that of the largest entry of A."""
        (A,) = self.record.A
        row = floats_of(self._coefficients(characteristic(A)))
        sizes = abs(row[1:]) ** (1 / np.arange(1, len(row)))
        return float(sizes.max(initial=0) or abs(floats_of(A)).max(initial=0) or 1)


class Transfer(_Polynomials):
    job, returns = "transfer", ("num", "den")

    @staticmethod
    def draw(choices: Choices, shape: Shape, terms: Terms) -> Iterator[Arrays]:
        yield plant(choices, shape._replace(inputs=1, outputs=1), ANY_POLES[terms.is_continuous])

    @cached_property
    def solution(self) -> dict[str, Any]:
        if (self.record.inputs, self.record.outputs) != (1, 1):
            raise InputError("transfer takes a system with one input and one output")
        num, den = transfer_matrix(self.record).rows[0][0]
        return {"num": self._coefficients(num), "den": self._coefficients(den)}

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
        check_slow_dynamics(_companion(num, np.trim_zeros(den, "f")), self.record, tolerance, self.time)
        return error

    def _size(self, polynomial: Array) -> Any:
        """The largest coefficient, with frequency in units of the largest pole."""
        return abs(polynomial[::-1] * self._speed ** np.arange(len(polynomial))).max()

    def _gain(self) -> float:
        num, den = map(self._size, self.answer().values())
        return float(num / den)

    def is_fair(self) -> bool:
        return self.responds() and self._gain() > SMALLEST

    def stays_fair(self) -> bool:
        return self._gain() > _LEAST_GAIN


class Zeros(_Polynomials):
    job, returns = "zeros", ("zeros",)

    @staticmethod
    def draw(choices: Choices, shape: Shape, terms: Terms) -> Iterator[Arrays]:
        """Square, since without SLICOT hardly a library takes others."""
        ports = terms.inputs or terms.outputs or min(shape.inputs, len(shape.roles) + 1)
        shape = shape._replace(inputs=ports, outputs=ports)
        parts, n = plant(choices, shape, ANY_POLES[terms.is_continuous]), len(shape.roles)
        if choices.one_in(4):
            # The poles, which often repeat, become the zeros.
            parts |= {"A": parts["A"] + parts["B"] @ parts["C"], "D": np.eye(ports)}
        elif np.linalg.matrix_rank(parts["D"]) < ports:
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

    @cached_property
    def solution(self) -> dict[str, Any]:
        radius = max((root.radius for root in self.roots), default=0)
        return {"zeros": [[root.real, root.imaginary] for root in self.roots], "radius": radius or None}

    def answer(self) -> Arrays:
        return {"zeros": super().answer()["zeros"].reshape(-1, 2)}

    def _size(self, right: Any) -> float:
        return float(abs(right).max(initial=self._speed))

    def check(self, result: dict[str, Any], tolerance: float) -> float:
        """Rounding scatters a repeated zero, but hardly changes the polynomial that has the scattered ones as roots."""
        from scipy.optimize import linear_sum_assignment

        right, found = np.array(list(map(complex, self.roots))), numbers(result["zeros"], "zeros", complex)
        # JSON has no complex numbers, so it has pairs.
        found = np.atleast_2d(found) if isinstance(result, Squeezed) and len(right) == 1 else found
        is_pairs = found.shape == (len(right), 2) and not found.imag.any()
        found = found @ [1, 1j] if is_pairs else _vector(found, "zeros")
        both = f"expected {shown(right)}, found {shown(found)}"
        if len(found) != len(right):
            raise Mismatch(f"the number of zeros is wrong: {both}")
        with np.errstate(all="ignore"):
            size = self._size(right)
            nearest = linear_sum_assignment(np.minimum(abs(right[:, None] - found) / size, 1))[1]
            shifts = (found[nearest] - right) / size
            errors = [abs(np.poly(shifts[right == zero])[1:]) for zero in right]
            # A zero's own size is its distance from rest, which is 0 in continuous time and 1 in discrete time.
            own = abs(right - (not self.is_continuous)) / size
            is_slow_one_wrong = any(
                is_roughly_wrong(each, distance ** np.arange(1, len(each) + 1), tolerance).any()
                for each, distance in zip(errors, own, strict=True)
            )
        error = float(np.fmin([each.max() for each in errors], 1).max(initial=0))
        if is_slow_one_wrong or not error <= tolerance:
            raise Mismatch(f"the zeros are wrong: {both}", error)
        return error

    def is_fair(self) -> bool:
        A, B, C, D = self.arguments().values()
        pencil = np.block([[A - math.pi * np.eye(len(A)), B], [C, D]])
        is_regular = len(C) == len(B.T) and np.linalg.norm(pencil, -2) > SMALLEST
        return bool(is_regular and self.stays_fair() and self._size(self.answer()["zeros"]) * SMALLEST < 1)

    def stays_fair(self) -> bool:
        right = np.array(list(map(complex, self.roots)))
        distances = abs(right[:, None] - right) / self._size(right) + (right[:, None] == right)
        return bool((distances.prod(1) > _APART).all())
