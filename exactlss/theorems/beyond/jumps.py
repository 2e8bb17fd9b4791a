"""Moments under a Markov chain, with every matrix per mode, from the state equation alone.

The state's moment is a sum over the sequences of modes that came before, each with its probability. If the A are
jointly nilpotent, that sum is finite. Otherwise it is solved for entry by entry. Only the transitions forward in time
are used, where the algorithms use the law of the mode before.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.fields import BALLS
from exactlss.algebra.matrix import Matrix, diagonal, hstack, total, vstack
from exactlss.common.words import Word
from exactlss.theorems.references import is_nilpotent
from exactlss.theorems.stochastic.references import identity, kronecker, weighted, zeros

_MOST_SEQUENCES = 100


def _summed(T: Matrix, A: Sequence[Matrix], added: Sequence[Matrix]) -> list[Matrix]:
    """The Z with Z[j] = added[j] + the sum over i of T[i, j] A[i] Z[i] A[i]'."""
    modes, n = range(len(A)), A[0].rows
    if not n:
        return list(added)
    squares = [kronecker(identity(1), [each], [each]) for each in A]
    step = vstack(hstack(weighted(squares[i], T.take([i]), (j,)) for i in modes) for j in modes)
    flat = (identity(step.rows) - step).solve(vstack(each.reshaped(n * n, 1) for each in added))
    return [flat.take(range(j * n * n, (j + 1) * n * n)).reshaped(n, n) for j in modes]


def is_stable_along(T: Matrix, A: Sequence[Matrix]) -> bool:
    """Whether the sum over all sequences of their probability times A_w A_w' converges, from every first mode."""
    try:
        return all(map(is_positive_definite, _summed(T, A, [identity(A[0].rows)] * len(A))))
    except ZeroDivisionError:
        return False


@dataclass(frozen=True)
class Jumps:
    """x(t+1) = A[q] x + B[q] w and z = C[q] x + D[q] w, with a white w of covariance W[q] and the transitions T."""

    T: Matrix
    A: Sequence[Matrix]
    B: Sequence[Matrix]
    C: Sequence[Matrix]
    D: Sequence[Matrix]
    W: Sequence[Matrix]

    @cached_property
    def shares(self) -> list[Any]:
        """The law of the mode that a step leaves unchanged."""
        fixed = (self.T.T - identity(self.T.rows)).kernel().entries()
        return [each / sum(fixed) for each in fixed]

    def chance(self, modes: Word) -> Any:
        return math.prod((self.T[step] for step in itertools.pairwise(modes)), start=self.shares[modes[0]])

    def sequences(self, length: int) -> list[Word]:
        """Those that can occur."""
        return list(filter(self.chance, itertools.product(range(len(self.A)), repeat=length)))

    def _from_rest(self, modes: Word) -> Matrix:
        covariance = zeros(*self.A[0].shape)
        for s in modes:
            covariance = self.A[s] @ covariance @ self.A[s].T + self.B[s] @ self.W[s] @ self.B[s].T
        return covariance

    @cached_property
    def state(self) -> list[Matrix]:
        """The covariance of x, given each present mode."""
        n, modes = self.A[0].rows, range(len(self.A))
        is_finite = (
            self.A[0].field is not BALLS and len(modes) ** n <= _MOST_SEQUENCES and is_nilpotent(self.A)
        )
        pasts = self.sequences(1 + (n if is_finite else 1))
        joint = [total(self._from_rest(w[:-1]) * self.chance(w) for w in pasts if w[-1] == j) for j in modes]
        joint = joint if is_finite else _summed(self.T, self.A, joint)
        return [Z * (1 / share) for Z, share in zip(joint, self.shares, strict=True)]

    def moment(self, modes: Word) -> Matrix:
        """The mean of z at the last of these modes times z' at the first, given them all."""
        s = modes[0]
        first = last = hstack([self.C[s], self.D[s]])
        # The first z is uncorrelated with every later w.
        state = hstack([self.A[s], self.B[s]])
        for mode in modes[1:]:
            last, state = self.C[mode] @ state, self.A[mode] @ state
        return last @ diagonal(self.state[s], self.W[s]) @ first.T

    def followed_by(
        self, A: Sequence[Matrix], B: Sequence[Matrix], C: Sequence[Matrix], D: Sequence[Matrix]
    ) -> "Jumps":
        """With a second system that z drives. Its output comes below z."""
        modes = []
        for s in range(len(A)):
            seen = hstack([self.C[s], zeros(self.C[s].rows, A[s].rows)])
            old = hstack([self.A[s], zeros(self.A[s].rows, A[s].rows)])
            modes.append(
                (
                    vstack([old, hstack([B[s] @ self.C[s], A[s]])]),
                    vstack([self.B[s], B[s] @ self.D[s]]),
                    vstack([seen, hstack([D[s] @ self.C[s], C[s]])]),
                    vstack([self.D[s], D[s] @ self.D[s]]),
                )
            )
        steps, gains, seen_by, through = zip(*modes, strict=True)
        return Jumps(self.T, steps, gains, seen_by, through, self.W)
