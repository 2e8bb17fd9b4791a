"""A system whose modes have weights p, and its Gramians.

    P = sum_s p[s] (A[s] P A[s]' + B[s] B[s]') + x0 x0'        Q = sum_s p[s] (A[s]' Q A[s] + C[s]' C[s])

For one mode in continuous time they are the usual ones. They exist if the system is mean-square stable.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import flint

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.fields import BALLS, RATIONALS
from exactlss.algebra.matrix import Matrix, diagonal, hstack, vstack
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import exponent, magnitude
from exactlss.deterministic.minimization import reduction
from exactlss.deterministic.plain import Plain
from exactlss.stochastic.gramians import Enclosure, enclose, short
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import MeanSquare, stability, stability_proof
from exactlss.stochastic.switching import Switching


@dataclass(frozen=True)
class Bounds:
    """On a Gramian. `upper` is positive definite, and exceeds its image strictly, which proves stability."""

    lower: Matrix
    upper: Matrix

    @property
    def width(self) -> Any:
        """At least the norm of the difference."""
        return self.upper.trace() - self.lower.trace()


@dataclass(frozen=True)
class Weighted:
    """A, B, C and D hold one matrix per mode, `x0` is a column and `p` a row."""

    A: Sequence[Matrix]
    B: Sequence[Matrix]
    C: Sequence[Matrix]
    D: Sequence[Matrix]
    x0: Matrix
    p: Matrix
    continuous: bool

    @property
    def dimension(self) -> int:
        return self.x0.rows

    def discounted(self, discount: Any) -> "Weighted":
        """A times the discount or, in continuous time, less that multiple of I."""
        if discount is None:
            return self
        shift = Matrix.identity(RATIONALS, self.dimension) * discount
        return replace(self, A=[A - shift if self.continuous else A @ shift for A in self.A])

    def __sub__(self, other: "Weighted") -> "Weighted":
        return self + replace(other, C=[-C for C in other.C], D=[-D for D in other.D])

    def __add__(self, other: "Weighted") -> "Weighted":
        return replace(
            self,
            A=list(map(diagonal, self.A, other.A)),
            B=[vstack(pair) for pair in zip(self.B, other.B, strict=True)],
            C=[hstack(pair) for pair in zip(self.C, other.C, strict=True)],
            D=[one + two for one, two in zip(self.D, other.D, strict=True)],
            x0=vstack([self.x0, other.x0]),
        )

    def stable_difference(self, other: "Weighted") -> "Weighted | None":
        """Of a stable system, or None unless the other is proved stable. Their two proofs make the difference's."""
        if not other.stability.holds:
            return None
        whole, one, two = self - other, self.stability.X, other.stability.X
        assert one is not None and two is not None
        proof = replace(self.stability, X=Blocks([diagonal(one[0], two[0])]))
        vars(whole).update(
            stability=proof, dual_proof=Blocks([diagonal(self.dual_proof[0], other.dual_proof[0])])
        )
        return whole

    def moved(self, left: Matrix, right: Matrix) -> "Weighted":
        """In new states that are `left` times the old ones, while the old ones are `right` times the new."""
        A, B = [left @ A @ right for A in self.A], [left @ B for B in self.B]
        return replace(self, A=A, B=B, C=[C @ right for C in self.C], x0=left @ self.x0)

    @cached_property
    def minimal(self) -> "Weighted":
        """Without the states that neither an input nor x0 reaches, or that no output shows."""
        B, C = [hstack([each, self.x0]) for each in self.B], vstack(self.C)
        found = reduction(Plain(self.A, B, C, Matrix.zeros(RATIONALS, C.rows, B[0].columns)))
        is_minimal = found.system.dimension == self.dimension
        return self if is_minimal else self.moved(found.projection, found.embedding)

    def mean(self, terms: Sequence[Matrix]) -> Matrix:
        return Switching(self.p).average(terms)[0]

    @cached_property
    def L(self) -> Lyapunov:
        return Lyapunov(self.A, Switching(self.p), self.continuous)

    @cached_property
    def stability(self) -> MeanSquare:
        return stability(self.L)

    @cached_property
    def dual_L(self) -> Lyapunov:
        return replace(self.L, A=[A.T for A in self.A])

    @cached_property
    def dual_proof(self) -> Blocks:
        return stability_proof(self.dual_L)

    @cached_property
    def sources(self) -> tuple[Matrix, Matrix]:
        """The constant terms in the equations of P and of Q."""
        reached = self.mean([B @ B.T for B in self.B]) + self.x0 @ self.x0.T
        return reached, self.mean([C.T @ C for C in self.C])

    def reachability(self, bits: int) -> Bounds:
        proof = self.stability.X if self.stability else stability_proof(self.L)
        return _bounds(self.L, proof, self.sources[0], bits)

    def observability(self, bits: int) -> Bounds:
        return _bounds(self.dual_L, self.dual_proof, self.sources[1], bits)

    def squared_h2_norm(self, P: Bounds) -> tuple[Any, Any]:
        """Rational bounds. In continuous time D must be zero."""
        with precision(max(x.height_bits() for x in (P.width, P.upper.trace())) + 128):
            lower, upper = (
                self.mean(
                    [C @ X.over(BALLS) @ C.T + D @ D.T for C, D in zip(self.C, self.D, strict=True)]
                ).trace()
                for X in (P.lower, P.upper)
            )
            return max(BALLS.number(lower.lower()), flint.fmpq(0)), BALLS.number(upper.upper())


def _bounds(L: Lyapunov, proof: Blocks | None, source: Matrix, bits: int) -> Bounds:
    assert proof is not None
    found: Enclosure = enclose(L, Blocks([source]), bits, proof)
    with precision(bits):
        size, Y = magnitude(found.center) or flint.fmpq(1), short(proof)[0]
        # An exact solution has no margin, and one is needed.
        margin = found.margin[0] + Y * flint.fmpq(2) ** (exponent(size) - exponent(1 + magnitude(Y)) - bits)
    return Bounds(found.center[0] - margin, found.center[0] + margin)
