"""Proved bounds on the solution of X = L(X) + Q, at the cost of matrix products.

Let Y - L(Y) >= I / 2 with Y positive definite, and let a guess have a residual of norm at most r. Then the solution
lies between guess - 2 r Y and guess + 2 r Y, and both bounds satisfy the equation as an inequality.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import flint

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import sure_sign
from exactlss.algebra.fields import BALLS, RATIONALS
from exactlss.algebra.matrix import Matrix, total
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import blurred, exponent, magnitude, midpoint, symmetrized
from exactlss.common.errors import LimitError, UndecidedError
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import stability_proof
from exactlss.stochastic.refinement import approximate, unit_bits

_GUARD_BITS, _DOUBLE_BITS = 96, 64


@dataclass(frozen=True)
class Enclosure:
    """The true matrices lie between `lower` and `upper`, as quadratic forms. The margin is rational."""

    center: Blocks
    margin: Blocks

    @staticmethod
    def of(exact: Blocks) -> "Enclosure":
        return Enclosure(exact, Blocks(Matrix.zeros(RATIONALS, *part.shape) for part in exact))

    @property
    def lower(self) -> Blocks:
        return self.center - self.margin

    @property
    def upper(self) -> Blocks:
        return self.center + self.margin

    @property
    def radius(self) -> Any:
        """At least the norm of the center's error, and so at least the error of each entry."""
        return max(part.trace() for part in self.margin)

    def balls(self) -> Blocks:
        """At the working precision."""
        radius = self.radius
        return Blocks(blurred(part, radius) for part in self.center)


def short(proof: Blocks) -> Blocks:
    """A proof of stability in binary fractions. One that was guessed in floats is that already."""
    is_binary = all(
        part.field is RATIONALS and int(part.raw.numer_denom()[1]).bit_count() == 1 for part in proof
    )
    return proof if is_binary else symmetrized(proof).over(RATIONALS)


def _is_rough(L: Lyapunov, Y: Blocks) -> bool:
    for bits in (_DOUBLE_BITS, flint.ctx.prec):
        with precision(bits):
            balls = Y.over(BALLS)
            if 2 * magnitude(balls - L.over(BALLS)(balls) - L.identity) <= 1:
                return False
    return True


def enclose(L: Lyapunov, Q: Blocks, bits: int, proof: Blocks | None = None) -> Enclosure:
    """Bounds whose radius is about 2^-bits of Q's size. Q may be balls, and then they hold for every Q inside.

    L is exact. Raises NotStableError unless it is stable; a `proof` from `stability_proof` saves finding one again.
    """
    Y = proof or stability_proof(L)
    with precision(_GUARD_BITS):
        growth = exponent(1 + magnitude(Y)) + 2
        spread = 2 * max(exponent(1 + magnitude(A)) for A in L.A)
    with precision(bits + 2 * growth + spread + _GUARD_BITS):
        try:
            X = approximate(L, Q, bits + growth).over(BALLS)
            Y = short(Y)
            # With states in very different units, a short proof of stability is far from solving Y = L(Y) + I.
            if is_rough := _is_rough(L, Y):
                Y = approximate(L, L.identity, unit_bits(L)).over(RATIONALS)
        except (ZeroDivisionError, LimitError) as error:
            raise UndecidedError(f"no guess solves the Lyapunov equation to {bits:,} bits: {error}") from None
        if is_rough and _is_rough(L, Y):
            raise UndecidedError(
                "the proof of stability is too rough to bound the solution of the Lyapunov equation"
            )
        residual = magnitude(Q.over(BALLS) - X + L.over(BALLS)(X))
        # A power of two keeps the bounds short, and a generous one makes their inequalities plain to see.
        factor = flint.fmpq(2) ** (exponent(residual) + 3) if residual else 0
        return Enclosure(X.over(RATIONALS), Y * factor)


def is_surely_reachable(L: Lyapunov, gains: Sequence[Matrix], bits: int, proof: Blocks | None = None) -> bool:
    """Whether all gains in these balls reach every state. It shows if the Gramian's condition is below 2^bits."""
    if not L.size:
        return True
    with precision(bits + _GUARD_BITS):
        centers = [midpoint(gain).over(BALLS) for gain in gains]
        error = max(magnitude(gain.over(BALLS) - center) for gain, center in zip(gains, centers, strict=True))
        # For G = center + E, twice G G' is at least center center' - 2 E E'.
        loss = Matrix.identity(RATIONALS, L.size) * (2 * error**2)
        least = L.switching.average([center @ center.T - loss for center in centers])
        return sure_sign(total(enclose(L, least, bits, proof).lower)) > 0
