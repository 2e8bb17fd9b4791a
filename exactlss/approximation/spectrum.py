"""Bounds on the Hankel singular values, the roots of the eigenvalues of P Q.

For the upper bounds on the Gramians and any invertible Z, those eigenvalues are the ones of the pair
G = Z' P Q P Z and H = Z' P Z. A guessed Z makes H nearly I and G nearly diagonal, so Gershgorin's discs bound both
by diagonal matrices. The true eigenvalues are no greater, and at most width(P) |Q| + width(Q) |P| smaller.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import flint

from exactlss import costs
from exactlss.algebra.definiteness import whitening
from exactlss.algebra.fields import BALLS, FLOATS, RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import exponent, midpoint, outward_root
from exactlss.approximation.weighted import Bounds, Weighted
from exactlss.common import progress
from exactlss.common.errors import UndecidedError

BITS = (160, 320, 640, 1280)
# The precision is raised until a value this far below the greatest would show.
_RESOLVED = flint.fmpq(1, 10**18)
_ALWAYS_IN_FULL = 30
_SHARP_BITS, _LEAN_GUARD_BITS = 40, 40
# A lean result needs this many digits of a singular value, and fewer of an error.
_VALUE_DIGITS, _ERROR_DIGITS = 8, 4
_ORTHOGONAL = 1e-13
_BITS_PER_ROTATION = 40


@dataclass(frozen=True)
class Spectrum:
    """`values` are pairs of bounds, greatest first. One that is too small to resolve is enclosed from 0."""

    values: list[tuple[Any, Any]]
    floor: Any
    P: Bounds
    Q: Bounds
    Z: Matrix
    working_bits: int
    lean_bits: int | None = None

    def value(self, number: int) -> tuple[Any, Any]:
        """From 0. Those past the dimension are zero."""
        return self.values[number] if number < len(self.values) else (flint.fmpq(0), flint.fmpq(0))

    def is_sharp(self, number: int, digits: int) -> bool:
        lower, upper = self.value(number)
        return bool((upper - lower) * 10**digits <= upper)

    @property
    def resolved(self) -> int:
        return sum(lower > 0 for lower, _ in self.values)


def _sorting(P: Matrix, Q: Matrix, bits: int) -> Matrix:
    from exactlss.approximation.guesses import rotation

    (first, positive), (second, also) = whitening(P), whitening(Q)
    if not (positive and also):
        raise UndecidedError(f"{bits:,} bits do not factor the Gramians")
    Z, N = first.T, midpoint(midpoint(second @ Q) @ midpoint(P @ first.T))
    for _ in range(bits // _BITS_PER_ROTATION + 2):
        progress.note(f"sorting {P.rows} states by their Hankel singular values")
        V, slant = rotation(N)
        Z = midpoint(Z @ V)
        if slant < _ORTHOGONAL:
            break
        N = midpoint(N @ V)
    return Z


def _discs(G: Matrix) -> list[tuple[Any, Any]]:
    """Diagonal matrices below and above G. Each row is weighed by the root of its size, so a small one stays sharp."""
    rows = G.in_rows(G.entries())
    weights = [
        flint.arb(2) ** (exponent(abs(BALLS.number(row[i])) or flint.fmpq(1)) // 2)
        for i, row in enumerate(rows)
    ]
    radii = [
        sum(abs(x) / weights[j] for j, x in enumerate(row) if j != i) * weights[i]
        for i, row in enumerate(rows)
    ]
    return [
        (row[i] - radius, row[i] + radius) for i, (row, radius) in enumerate(zip(rows, radii, strict=True))
    ]


def spectrum_at(system: Weighted, bits: int, working: int | None = None) -> Spectrum:
    progress.note(f"enclosing the Gramians of {system.dimension} states to {bits:,} bits")
    P, Q, working = system.reachability(bits), system.observability(bits), working or 2 * bits + 160
    if not system.dimension:
        return Spectrum([], flint.fmpq(0), P, Q, P.upper, working)
    with precision(working):
        Z = _sorting(P.upper.over(FLOATS), Q.upper.over(FLOATS), bits).over(RATIONALS)
        balls = Z.over(BALLS)
        S = P.upper.over(BALLS) @ balls
        H = balls.T @ S - Matrix.identity(BALLS, S.rows)
        slack = max(sum(map(abs, row), flint.arb(0)).upper() for row in H.in_rows(H.entries()))
        if not slack < 1:
            raise UndecidedError(f"{bits:,} bits do not sort the states")
        loss = flint.arb(P.width * Q.upper.trace() + Q.width * P.upper.trace())
        discs = _discs(S.T @ (Q.upper.over(BALLS) @ S))
        lower = sorted((outward_root(low / (1 + slack) - loss, up=False) for low, _ in discs), reverse=True)
        upper = sorted((outward_root(high / (1 - slack), up=True) for _, high in discs), reverse=True)
        return Spectrum(list(zip(lower, upper, strict=True)), outward_root(loss, up=True), P, Q, Z, working)


@progress.doing("finding the Hankel singular values")
def spectrum(system: Weighted, floor: Any = None, lean_bits: int | None = None) -> Spectrum:
    """Precise enough to show any value above the `floor`, or else 18 digits below the greatest, up to a cap.

    `lean_bits` are tried first, with few bits to spare. Without a floor, the caller judges whether they were enough.
    """
    costs.expect(
        costs.reduction(system.dimension, len(system.A)), f"a proved reduction of {system.dimension} states"
    )
    if lean_bits:
        with suppress(UndecidedError):
            found = spectrum_at(system, lean_bits, 2 * lean_bits + _LEAN_GUARD_BITS)
            if (floor is None or found.floor <= floor) and found.is_sharp(0, _ERROR_DIGITS):
                return replace(found, lean_bits=lean_bits)
    for bits in BITS:
        found = spectrum_at(system, bits)
        if found.floor <= (found.value(0)[0] * _RESOLVED if floor is None else floor):
            break
    return found


def spectrum_for(system: Weighted, order: int | None, tolerance: Any) -> Spectrum:
    """For a reduction, which needs no value below its own error. In a large system, that saves most of the bits."""
    from exactlss.approximation.guesses import bits_lost

    lost = bits_lost(system, order, tolerance) if system.dimension > _ALWAYS_IN_FULL else None
    if lost is None or _SHARP_BITS + lost > BITS[0]:
        return spectrum(system)
    found = spectrum(system, lean_bits=_SHARP_BITS + lost)
    last = (
        sum(upper > tolerance * found.value(0)[1] for _, upper in found.values) - 1
        if order is None
        else order
    )
    is_sharp = all(found.is_sharp(number, _VALUE_DIGITS) for number in (0, max(last, 0)))
    return found if is_sharp or not found.lean_bits else spectrum(system)
