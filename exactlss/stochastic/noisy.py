"""The record of a system with noise: x(t+1) = A[q] x + B[q] u + K[q] v and y = C[q] x + D[q] u + F[q] v.

The modes q(t) are independent, or a stationary Markov chain. The input u is white, with covariance Qu. The noise v is
white and uncorrelated with u, with covariance Qv[s] in mode s.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from exactlss.algebra.fields import RATIONALS, Field
from exactlss.algebra.matrix import Matrix, hstack, in_least_field, vstack
from exactlss.deterministic.plain import Plain
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.switching import Chain


def unstacked(stack: Matrix, blocks: int, modes: int) -> list[Matrix]:
    """One matrix for each mode, from a stack of one for each or of one for all."""
    if blocks == 1:
        return [stack] * modes
    rows = stack.rows // blocks
    return [stack.take(range(s * rows, (s + 1) * rows)) for s in range(blocks)]


@dataclass(frozen=True)
class Noisy:
    """`p` is a row or, for a chain, has a row for each mode that is left: the transitions.

    If C, D or F depends on the mode, each is a stack of `blocks` matrices, one for each mode. With a `radius`,
    every entry of K and Qv is only known to within that distance.
    """

    A: Sequence[Matrix]
    B: Sequence[Matrix]
    K: Sequence[Matrix]
    C: Matrix
    D: Matrix
    F: Matrix
    p: Matrix
    Qu: Matrix
    Qv: Sequence[Matrix]
    radius: Any = None
    blocks: int = 1

    def __post_init__(self) -> None:
        shared = [self.C, self.D, self.F, self.p, self.Qu]
        A, B, K, Qv, (C, D, F, p, Qu) = in_least_field([self.A, self.B, self.K, self.Qv, shared])
        vars(self).update(A=A, B=B, K=K, C=C, D=D, F=F, p=p, Qu=Qu, Qv=Qv)
        first, *others = zip(*map(self.per_mode, (C, D, F)), strict=True)
        if self.blocks > 1 and all(each == first for each in others):
            vars(self).update(zip("CDF", first, strict=True), blocks=1)

    @property
    def dimension(self) -> int:
        return self.C.columns

    @property
    def modes(self) -> int:
        return len(self.A)

    @property
    def inputs(self) -> int:
        return self.D.columns

    @property
    def outputs(self) -> int:
        return self.C.rows // self.blocks

    @property
    def field(self) -> Field:
        return self.C.field

    @property
    def chain(self) -> Chain:
        return Chain(self.p)

    @property
    def L(self) -> Lyapunov:
        """The operator that decides mean-square stability, whatever the chain."""
        return Lyapunov(self.A, self.chain.forward)

    @property
    def unit_F(self) -> Matrix:
        """The F of an innovation form."""
        return vstack([Matrix.identity(RATIONALS, self.outputs)] * self.blocks)

    def per_mode(self, stack: Matrix) -> list[Matrix]:
        return unstacked(stack, self.blocks, self.modes)

    def predictor(self, gains: Sequence[Matrix]) -> Lyapunov:
        modes = zip(self.A, gains, self.per_mode(self.C), strict=True)
        return Lyapunov([A - gain @ C for A, gain, C in modes], self.chain.forward)

    def driven_by_input(self) -> Plain:
        """The deterministic system without the noise."""
        return Plain(self.A, self.B, self.C, self.D)

    def driven_by(self, gains: Sequence[Matrix], through: Matrix) -> Plain:
        """The deterministic system (A, [B gains], C, [D through])."""
        both = [hstack(pair) for pair in zip(self.B, gains, strict=True)]
        return Plain(self.A, both, self.C, hstack([self.D, through]))

    def driven_by_both(self) -> Plain:
        """The deterministic system whose inputs are u and v."""
        return self.driven_by(self.K, self.F)

    @staticmethod
    def of(driven: Plain, p: Matrix, Qu: Matrix, Qv: Sequence[Matrix], blocks: int) -> "Noisy":
        """The system whose `driven_by_both` is this one."""
        u, v = range(Qu.rows), range(Qu.rows, driven.inputs)
        B, K = ([each.take(columns=columns) for each in driven.B] for columns in (u, v))
        D, F = (driven.D.take(columns=columns) for columns in (u, v))
        return Noisy(driven.A, B, K, driven.C, D, F, p, Qu, Qv, None, blocks)

    def with_parts(self, driven: Plain) -> "Noisy":
        return Noisy.of(driven, self.p, self.Qu, self.Qv, self.blocks)

    def moved(self, left: Matrix, right: Matrix) -> "Noisy":
        """As for `Plain`. With a radius, `left` must be rational."""
        radius = self.radius and self.radius * max(
            [1, *(sum(map(abs, row)) for row in left.in_rows(left.entries()))]
        )
        return replace(self.with_parts(self.driven_by_both().moved(left, right)), radius=radius)
