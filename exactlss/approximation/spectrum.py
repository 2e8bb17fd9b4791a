"""Bounds on the Hankel singular values, the roots of the eigenvalues of P Q.

For the upper bounds on the Gramians and any invertible Z, those eigenvalues are the ones of the pair
G = Z' P Q P Z and H = Z' P Z. A guessed Z makes H nearly I and G nearly diagonal, so Gershgorin's discs bound both
by diagonal matrices. The true eigenvalues are no greater, and at most width(P) |Q| + width(Q) |P| smaller.
"""

from dataclasses import dataclass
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

    def value(self, number: int) -> tuple[Any, Any]:
        """From 0. Those past the dimension are zero."""
        return self.values[number] if number < len(self.values) else (flint.fmpq(0), flint.fmpq(0))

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


def spectrum_at(system: Weighted, bits: int) -> Spectrum:
    progress.note(f"enclosing the Gramians of {system.dimension} states to {bits:,} bits")
    P, Q, working = system.reachability(bits), system.observability(bits), 2 * bits + 160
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
def spectrum(system: Weighted, floor: Any = None) -> Spectrum:
    """Precise enough to show any value above the `floor`, or else 18 digits below the greatest, up to a cap."""
    costs.expect(
        costs.reduction(system.dimension, len(system.A)), f"a proved reduction of {system.dimension} states"
    )
    for bits in BITS:
        found = spectrum_at(system, bits)
        if found.floor <= (found.value(0)[0] * _RESOLVED if floor is None else floor):
            break
    return found
