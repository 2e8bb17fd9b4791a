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
from exactlss.common.errors import counted

# Up to this many states every order is tried in turn.
_STEPWISE = 30
_SPARE_BITS = 24
_BITS_SAVED_ON_AN_ERROR = 10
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


def shortened(system: Weighted, bits: int) -> Weighted:
    *B, x0 = _short([*system.B, system.x0], bits)
    return replace(system, A=_short(list(system.A), bits), B=B, C=_short(list(system.C), bits), x0=x0)


def balanced(system: Weighted, found: Spectrum, order: int, bits: int) -> Weighted:
    """The first states of the balanced realization, in decimals."""
    with precision(found.working_bits):
        scales = {(i, i): flint.arb(upper).sqrt().mid() for i, (_, upper) in enumerate(found.values[:order])}
        roots = Matrix(FLOATS, order, order, FLOATS.sparse(order, order, scales))
        left = midpoint(roots @ found.Z.take(columns=range(order)).T.over(FLOATS))
        right = midpoint(left @ found.P.upper.over(FLOATS))
        return shortened(system.moved(left, midpoint(right @ left.T).solve(right).T), bits)


@progress.doing("bounding the error")
def with_error(small: Weighted, measured: Weighted, discount: Any, found: Spectrum) -> Truncated | None:
    """`measured` is the system at its discount, with the spectrum `found`. None if `small` is not proved stable."""
    difference, least = (
        measured.stable_difference(small.discounted(discount)),
        found.value(small.dimension)[0],
    )
    if difference is None:
        return None
    lean_bits = found.lean_bits and found.lean_bits - _BITS_SAVED_ON_AN_ERROR
    error = spectrum(difference, max(least * _ERROR_FLOOR, 4 * found.floor), lean_bits)
    energy = outward_root(difference.squared_h2_norm(error.P)[1], up=True)
    return Truncated(small, error.value(0)[1], energy, error)


def truncated(
    system: Weighted, measured: Weighted, discount: Any, found: Spectrum, order: int
) -> Truncated | None:
    """`measured` is the system at its discount."""
    scale = max(found.value(order)[1], found.floor)
    # Rounding must stay well below the error, though light damping magnifies it.
    assert measured.stability.X is not None
    slowness = magnitude(measured.stability.X) * (magnitude(measured.A[0]) if system.continuous else 1)
    bits = (
        _SPARE_BITS
        + exponent(found.value(0)[1] / scale)
        + min(exponent(1 + slowness), _MOST_BITS_FOR_DAMPING)
    )
    return with_error(balanced(system, found, order, bits), measured, discount, found)


@dataclass(frozen=True)
class Reducer:
    """`measured` is the system at its `discount`, and has this `spectrum`."""

    system: Weighted
    measured: Weighted
    discount: Any
    spectrum: Spectrum

    @property
    def equivalent(self) -> Truncated:
        return Truncated(self.system.minimal, flint.fmpq(0), flint.fmpq(0))

    def at(self, order: int) -> Truncated | None:
        """With at most this many states. Where nothing is resolved past them, there may be an exact answer."""
        progress.note(f"bounding the error of {counted(order, 'state')}")
        if order >= self.spectrum.resolved and self.system.minimal.dimension <= order:
            return self.equivalent
        return truncated(
            self.system, self.measured, self.discount, self.spectrum, min(order, self.spectrum.resolved)
        )

    def within(self, tolerance: Any) -> tuple[Truncated, bool]:
        """The first truncation found whose relative error is within the tolerance, and whether none is smaller."""
        found = self.spectrum
        allowed, most = (tolerance * norm for norm in found.value(0))
        order = fewest = sum(lower > most for lower, _ in found.values)
        while order <= found.resolved:
            if found.value(order)[0] > allowed or (result := self.at(order)) is None:
                order += 1
            elif result.error <= allowed:
                return result, result.system.dimension == fewest
            elif len(found.values) <= _STEPWISE:
                order += 1
            else:
                excess = result.error / found.value(order)[1]
                order = max(
                    order + 1, sum(upper * excess > allowed for _, upper in found.values[: found.resolved])
                )
        return self.equivalent, self.equivalent.system.dimension == fewest or not tolerance
