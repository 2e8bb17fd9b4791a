"""Modes near the edge of stability, where the counterexamples to conjectures about it live.

Each mode is only multiplied by a number, or has a multiple of I added. That keeps every invariant subspace, and so
every planted dimension. Floats choose the numbers, which are short binary fractions; nothing is promised of them.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import flint
import numpy as np

from exactlss.algebra.matrix import Matrix
from exactlss.planting.choices import Choices
from exactlss.planting.parts import identity

_MOST_PRODUCTS = 64
_WEIGHTS = (1, 0.8, 0.6, 0.4, 0.2)
_CLEARLY_FASTER = 1.001
_LONGEST_PRODUCT = 8
# The computed eigenvalues of a nilpotent matrix can be this large.
_NOISE = 1e-2
_INSIDE = (7 / 8, 1 / 2, 15 / 16, 3 / 4)


def _short(value: float, bits: int) -> Any:
    mantissa, exponent = math.frexp(value)
    return round(mantissa * 2**bits) * flint.fmpq(2) ** (exponent - bits)


def _floats(A: Sequence[Matrix]) -> Any:
    return np.array([[float(x) for x in each.entries()] for each in A]).reshape(len(A), *A[0].shape)


class _Growth(NamedTuple):
    """The short word whose repetition makes the state grow fastest, and the rate of the fastest shorter one."""

    length: int = 0
    rate: float = 0.0
    runner_up: float = 0.0


def _growth(modes: Any) -> _Growth:
    products, worst = modes, _Growth()
    for length in range(1, _LONGEST_PRODUCT + 1 if len(modes) > 1 else 2):
        radius = np.abs(np.linalg.eigvals(products)).max()
        if radius > _NOISE * np.abs(products).max() and radius ** (1 / length) > worst.rate * _CLEARLY_FASTER:
            worst = _Growth(length, radius ** (1 / length), worst.rate)
        if len(products) * len(modes) > _MOST_PRODUCTS:
            break
        products = (modes[:, None] @ products[None]).reshape(-1, *modes.shape[1:])
    return worst


def _scaled_to(radius: float, A: Matrix, bits: int) -> Matrix:
    """A nilpotent mode is only multiplied by the radius."""
    scaled: Matrix = A * _short(radius / (_growth(_floats([A])).rate or 1), bits)
    return scaled


def each_inside(choices: Choices, A: Sequence[Matrix]) -> list[Matrix]:
    """Every mode is stable alone, in discrete time."""
    return [_scaled_to(choices.among(_INSIDE), each, 5) for each in A]


def jointly_near(choices: Choices, A: Sequence[Matrix]) -> list[Matrix]:
    """The worst short word just grows, or just decays. The hard cases are those in which that word is long: one mode
    acts for many steps, and a weaker one turns the state back. So the others are weakened until it is longest."""
    even = [_scaled_to(1, each + identity(each.rows) * choices.among((2, 3, 0, 4)), 3) for each in A]
    modes, leaders = _floats(even), np.eye(len(A))[:2]
    ways = [np.maximum(leader, weight) for leader, weight in product(leaders, _WEIGHTS)]
    growths = [_growth(modes * weights[:, None, None]) for weights in ways]
    growth, weights = max(zip(growths, ways, strict=True), key=lambda pair: pair[0])
    # At this rate only the worst word grows, and no shorter one.
    edge = (growth.rate + max(growth.runner_up, growth.rate * 15 / 16)) / 2
    rate = choices.among((edge, growth.rate * 17 / 16, edge)) or 1
    return [each * _short(weight / rate, 13) for each, weight in zip(even, weights, strict=True)]


def near_the_axis(choices: Choices, A: Sequence[Matrix]) -> list[Matrix]:
    """In continuous time, every mode is just stable, or now and then just unstable."""
    rightmost = np.linalg.eigvals(_floats(A)).real.max(axis=1)
    shifts = (flint.fmpq(round(16 * x) + choices.among((2, 1, 8, 2, 4, -1)), 16) for x in rightmost)
    return [each - identity(each.rows) * shift for each, shift in zip(A, shifts, strict=True)]


def near_mean_square_edge(choices: Choices, A: Sequence[Matrix], p: Sequence[Any]) -> list[Matrix]:
    """For independent modes with these probabilities."""
    step = sum(float(chance) * np.kron(each, each) for chance, each in zip(p, _floats(A), strict=True))
    rate = math.sqrt(np.abs(np.linalg.eigvals(step)).max())
    return [
        each * _short(choices.among((15 / 16, 17 / 16)) / rate, 6) if rate > _NOISE else each for each in A
    ]


def unchanged(choices: Choices, A: Sequence[Matrix]) -> list[Matrix]:
    return list(A)


TUNINGS = (*[unchanged] * 4, each_inside, near_the_axis, jointly_near, jointly_near)
"""Half of all choices change nothing, and so does the simplest. The others need at least one state."""
