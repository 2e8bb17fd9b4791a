"""The Riccati map of a realization (A, G, C) of the output covariances.

    Qe[s](X) = Ts[s] - C X C'
    K[s](X)  = (G[s] - A[s] X C') Qe[s](X)^-1
    Phi(X)   = sum_s p[s] (A[s] X A[s]' + K[s](X) Qe[s](X) K[s](X)')

From 0 the iterates of Phi rise to its least fixed point X*, which gives the gain and the innovation covariance.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

import flint

from exactlss.algebra.definiteness import is_positive_definite, is_positive_semidefinite
from exactlss.algebra.fields import RATIONALS, Field
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.rounding import height, magnitude, rounded
from exactlss.errors import InputError
from exactlss.stochastic.lyapunov import Lyapunov, average

_DIAGNOSIS_STEPS = 500
_DIAGNOSIS_EXACT_BITS = 50_000
_DIAGNOSIS_ROUNDED_BITS = 256

NO_PROCESS = "no process has these covariances"


class NoInnovationError(InputError):
    """The Riccati equation has no solution with a positive definite Qe."""


@dataclass(frozen=True)
class Riccati:
    A: Sequence[Matrix]
    G: Sequence[Matrix]
    C: Matrix
    p: Matrix
    Ts: Sequence[Matrix]

    @property
    def zero(self) -> Matrix:
        return Matrix.zeros(RATIONALS, self.C.columns, self.C.columns)

    def over(self, field: Field) -> "Riccati":
        A, G, Ts = ([each.over(field) for each in group] for group in (self.A, self.G, self.Ts))
        return Riccati(A, G, self.C.over(field), self.p.over(field), Ts)

    def innovation_covariances(self, X: Matrix) -> list[Matrix]:
        explained = self.C @ X @ self.C.T
        return [Ts - explained for Ts in self.Ts]

    def is_full_rank_at(self, X: Matrix) -> bool:
        return all(map(is_positive_definite, self.innovation_covariances(X)))

    def gains(self, X: Matrix) -> list[Matrix]:
        seen = self.C @ X
        modes = zip(self.A, self.G, self.innovation_covariances(X), strict=True)
        return [Qe.solve(G.T - seen @ A.T).T for A, G, Qe in modes]

    def predictor(self, K: Sequence[Matrix]) -> Lyapunov:
        return Lyapunov([A - gain @ self.C for A, gain in zip(self.A, K, strict=True)], self.p)

    def source(self, K: Sequence[Matrix]) -> Matrix:
        """Phi(X) is the greatest of predictor(K)(X) + source(K), over all gains K."""
        modes = zip(K, self.G, self.Ts, strict=True)
        return average(self.p, [gain @ G.T + (G - gain @ Ts) @ gain.T for gain, G, Ts in modes])

    def __call__(self, X: Matrix) -> Matrix:
        K = self.gains(X)
        return self.predictor(K)(X) + self.source(K)

    def require_full_rank_at(self, X: Matrix, steps: int) -> None:
        """For an X that is known to be at most X*."""
        covariances = self.innovation_covariances(X)
        for mode, Qe in enumerate(covariances):
            if not is_positive_semidefinite(Qe):
                raise NoInnovationError(
                    f"{NO_PROCESS}: in mode {mode} a prediction error would have a negative variance"
                )
        for mode, Qe in enumerate(covariances):
            if not is_positive_definite(Qe):
                _refuse_singular(mode, steps)

    def diagnose(self) -> None:
        """Raise NoInnovationError if the iterates prove that there is no innovation form."""
        X, identity = self.zero, Matrix.identity(RATIONALS, self.C.columns)
        for steps in range(_DIAGNOSIS_STEPS):
            self.require_full_rank_at(X, steps)
            X = self(X)
            # An exact rank is lost within n steps or never. After that a lower bound serves, as Phi is monotone.
            if steps > identity.rows or height(X) > _DIAGNOSIS_EXACT_BITS:
                with flint.ctx.workprec(_DIAGNOSIS_ROUNDED_BITS):
                    near = rounded(X)
                    X = rounded(near - identity * (magnitude(X - near) + magnitude(near) / 2**200))


def _refuse_singular(mode: int, steps: int) -> NoReturn:
    known = (
        f"the input and the last {steps} outputs"
        if steps > 1
        else "the input" + " and the last output" * steps
    )
    raise NoInnovationError(
        f"the output is not full rank: in mode {mode}, a combination of its entries follows without error from "
        f"{known}, so Qe is singular"
    )
