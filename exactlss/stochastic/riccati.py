"""The Riccati map on the covariance S of the prediction error, with one S for each node of the switching.

    Qe[s](S) = C[s] S C[s]' + R[s]
    K[s](S)  = (A[s] S C[s]' + N[s]) Qe[s](S)^-1
    Psi(S)   = the average of A[s] S A[s]' + Q[s] - K[s](S) Qe[s](S) K[s](S)'

For a filter, Q, N and R are the covariances of the state's noise and the output's. For a realization (A, G, C) of
the output covariances, Q = 0, N = G and R = Ts. Then S = -X, and Psi is the paper's recursion on X.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.fields import Field
from exactlss.algebra.matrix import Matrix
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.switching import Switching


@dataclass(frozen=True)
class Riccati:
    A: Sequence[Matrix]
    C: Sequence[Matrix]
    Q: Sequence[Matrix]
    N: Sequence[Matrix]
    R: Sequence[Matrix]
    switching: Switching

    @property
    def L(self) -> Lyapunov:
        return Lyapunov(self.A, self.switching)

    @property
    def zero(self) -> Blocks:
        return self.L.identity * 0

    def over(self, field: Field) -> "Riccati":
        A, C, Q, N, R = ([M.over(field) for M in group] for group in (self.A, self.C, self.Q, self.N, self.R))
        return Riccati(A, C, Q, N, R, self.switching.over(field))

    def _seen(self, S: Blocks) -> list[Matrix]:
        return [each @ C.T for each, C in zip(self.switching.per_mode(S), self.C, strict=True)]

    def innovation_covariances(self, S: Blocks) -> list[Matrix]:
        return [C @ seen + R for C, seen, R in zip(self.C, self._seen(S), self.R, strict=True)]

    def is_full_rank_at(self, S: Blocks) -> bool:
        return all(map(is_positive_definite, self.innovation_covariances(S)))

    def _over_Qe(self, S: Blocks, numerators: Sequence[Matrix]) -> list[Matrix]:
        return [Qe.solve(M.T).T for Qe, M in zip(self.innovation_covariances(S), numerators, strict=True)]

    def cross_covariances(self, S: Blocks) -> list[Matrix]:
        return [A @ seen + N for A, seen, N in zip(self.A, self._seen(S), self.N, strict=True)]

    def gains(self, S: Blocks) -> list[Matrix]:
        return self._over_Qe(S, self.cross_covariances(S))

    def update_gains(self, S: Blocks) -> list[Matrix]:
        """M = S C' Qe^-1, which corrects the present state where K corrects the next."""
        return self._over_Qe(S, self._seen(S))

    def predictor(self, K: Sequence[Matrix]) -> Lyapunov:
        return Lyapunov([A - gain @ C for A, gain, C in zip(self.A, K, self.C, strict=True)], self.switching)

    def source(self, K: Sequence[Matrix]) -> Blocks:
        """Psi(S) is the least of predictor(K)(S) + source(K), over all gains K. So it is monotone and concave."""
        modes = zip(K, self.Q, self.N, self.R, strict=True)
        return self.switching.average([Q - gain @ N.T - (N - gain @ R) @ gain.T for gain, Q, N, R in modes])

    def steps(self, S: Blocks) -> list[Matrix]:
        """The covariance after one step in each mode. Psi(S) is their average."""
        cross = self.cross_covariances(S)
        modes = zip(self.A, self.switching.per_mode(S), self.Q, self._over_Qe(S, cross), cross, strict=True)
        return [A @ now @ A.T + Q - gain @ each.T for A, now, Q, gain, each in modes]

    def __call__(self, S: Blocks) -> Blocks:
        return self.switching.average(self.steps(S))
