"""Balanced truncation proposes a smaller system, and the Gramians of the difference bound its error.

No system with r states is nearer, in the Hankel norm, than singular value r + 1.
"""

from dataclasses import dataclass, replace
from typing import Any

import flint

from exactlss.algebra.fields import FLOATS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import exponent, magnitude, midpoint, on_grid, outward_root, power_of_ten_below
from exactlss.approximation.spectrum import Spectrum, spectrum
from exactlss.approximation.weighted import Weighted
from exactlss.common import progress

_SPARE_BITS = 24
_MOST_BITS_FOR_DAMPING = 80
_ERROR_FLOOR = flint.fmpq(1, 1000)


@dataclass(frozen=True)
class Truncated:
    """`error` and `h2_error` are upper bounds. Without a `difference` to prove them, the system is equivalent."""

    system: Weighted
    error: Any
    h2_error: Any
    difference: Spectrum | None = None


def _short(matrices: list[Matrix], bits: int) -> list[Matrix]:
    """As decimals, right to this many bits of the largest."""
    size = sum(map(magnitude, matrices))
    step = power_of_ten_below(size / flint.fmpz(2) ** bits) if size else flint.fmpq(1)
    return [on_grid(each, step) for each in matrices]


def _proposal(system: Weighted, found: Spectrum, order: int, bits: int) -> Weighted:
    with precision(found.working_bits):
        scales = {(i, i): flint.arb(upper).sqrt().mid() for i, (_, upper) in enumerate(found.values[:order])}
        roots = Matrix(FLOATS, order, order, FLOATS.sparse(order, order, scales))
        left = midpoint(roots @ found.Z.take(columns=range(order)).T.over(FLOATS))
        right = midpoint(left @ found.P.upper.over(FLOATS))
        right = midpoint(right @ left.T).solve(right).T
        *B, x0 = _short([left @ each for each in (*system.B, system.x0)], bits)
        A, C = _short([left @ A @ right for A in system.A], bits), _short([C @ right for C in system.C], bits)
    return replace(system, A=A, B=B, C=C, x0=x0)


@progress.doing("bounding the error")
def truncated(
    system: Weighted, measured: Weighted, discount: Any, found: Spectrum, order: int
) -> Truncated | None:
    """`measured` is the system at its discount. None if the proposal is not proved stable."""
    scale = max(found.value(order)[1], found.floor)
    # Rounding must stay well below the error, though light damping magnifies it.
    assert measured.stability.X is not None
    slowness = magnitude(measured.stability.X) * (magnitude(measured.A[0]) if system.continuous else 1)
    bits = (
        _SPARE_BITS
        + exponent(found.value(0)[1] / scale)
        + min(exponent(1 + slowness), _MOST_BITS_FOR_DAMPING)
    )
    small = _proposal(system, found, order, bits)
    difference = (system - small).discounted(discount)
    if not difference.stability.holds:
        return None
    error = spectrum(difference, floor=max(found.value(order)[0] * _ERROR_FLOOR, 4 * found.floor))
    return Truncated(
        small, error.value(0)[1], outward_root(difference.squared_h2_norm(error.P)[1], up=True), error
    )
