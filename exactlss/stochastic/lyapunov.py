"""The Lyapunov operator on symmetric matrices, one for each node, and the equation X = L(X) + Q.

    L(X)[j] = sum_s weight[j, s] A[s] X[node of s] A[s]'

The dense solution here has n (n + 1) / 2 unknowns for each node. refinement.py does without them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from exactlss import costs, limits
from exactlss.algebra.blocks import Blocks
from exactlss.algebra.fields import RATIONALS, Balls, Field, Scalar, Unknowns
from exactlss.algebra.hurwitz import is_stable_matrix
from exactlss.algebra.matrix import Matrix, in_one_field
from exactlss.algebra.rounding import height
from exactlss.common import progress
from exactlss.stochastic.switching import Switching

# Up to this many unknowns a dense solution costs less than loading numpy.
_FEW_UNKNOWNS = 60


@dataclass(frozen=True)
class Lyapunov:
    A: Sequence[Matrix]
    switching: Switching
    continuous: bool = False
    """For one mode. Then L(X) = X + A X + X A', so that X = L(X) + Q is the equation of continuous time."""

    @property
    def size(self) -> int:
        return self.A[0].rows

    @property
    def is_small(self) -> bool:
        if isinstance(self.A[0].field, Unknowns):
            return True
        return self.switching.nodes * self.size * (self.size + 1) <= 2 * _FEW_UNKNOWNS or self.size < 2

    @property
    def is_one_matrix(self) -> bool:
        """Whether L(X) is a multiple of A X A'."""
        return len(self.A) == 1 and not self.continuous

    @property
    def identity(self) -> Blocks:
        return Blocks([Matrix.identity(RATIONALS, self.size)] * self.switching.nodes)

    def over(self, field: Field) -> "Lyapunov":
        return Lyapunov([A.over(field) for A in self.A], self.switching.over(field), self.continuous)

    def __call__(self, X: Blocks) -> Blocks:
        modes = zip(self.A, self.switching.per_mode(X), strict=True)
        if self.continuous:
            return X + Blocks(half + half.T for half in (A @ each for A, each in modes))
        return self.switching.average([A @ each @ A.T for A, each in modes])

    @cached_property
    def _places(self) -> list[tuple[int, int]]:
        return [(i, j) for i in range(self.size) for j in range(i, self.size)]

    def _coefficients(self, left: Sequence[Matrix], right: Sequence[Matrix]) -> list[list[Scalar]]:
        """The matrix of X -> sum_k left[k] X right[k]', on upper triangles."""
        n, field = self.size, left[0].field
        lefts, rights = (
            [Matrix.of(field, len(side), n, [A[i, k] for A in side for k in range(n)]) for i in range(n)]
            for side in (left, right)
        )
        rows = []
        for i, j in self._places:
            # Entry (k, l) is the coefficient of X[k, l] in entry (i, j) of the image.
            block = lefts[i].T @ rights[j]
            both = (block + block.T).entries()
            rows.append([both[k * n + l] if k < l else block[k, k] for k, l in self._places])
        return rows

    def _seconds(self, count: int) -> float:
        """Sparse matrices give sparse equations, which count as fewer."""
        A = in_one_field(self.A)
        if isinstance(field := A[0].field, Balls | Unknowns):
            return 0
        used = sum(map(any, zip(*(each.entries() for each in A), strict=True)))
        unknowns = count * math.sqrt(used) / max(1, self.size)
        if field is RATIONALS:
            return costs.rational_equations(unknowns, max(map(height, A)))
        return costs.symbolic_equations(unknowns, len(field.parameters))

    @cached_property
    def _equations(self) -> Matrix:
        """The matrix of X - L(X)."""
        nodes = range(self.switching.nodes)
        what = "the number of states" + ", times the root of the number of modes," * (len(nodes) > 1)
        limits.STOCHASTIC_STATES.check(
            self.size * math.sqrt(len(nodes)), f"{what} in an exact Lyapunov equation"
        )
        weights, *A = in_one_field([self.switching.weights, *self.A])
        field, count = weights.field, len(nodes) * len(self._places)
        costs.expect(self._seconds(count), f"an exact Lyapunov equation in {count:,} unknowns")
        if not self.is_small:
            progress.note(f"Lyapunov equation: solving {count:,} dense equations")
        if self.continuous:
            pair = [A[0], Matrix.identity(field, self.size)]
            return -Matrix.of(
                field, count, count, [x for row in self._coefficients(pair, pair[::-1]) for x in row]
            )
        leaving = [[s for s in range(len(A)) if self.switching.node(s) == i] for i in nodes]
        entries = []
        for j in nodes:
            parts = [
                self._coefficients([A[s] * weights[j, s] for s in modes], [A[s] for s in modes])
                for modes in leaving
            ]
            entries += [x for rows in zip(*parts, strict=True) for row in rows for x in row]
        return Matrix.identity(field, count) - Matrix.of(field, count, count, entries)

    def _blocks(self, column: Matrix) -> Blocks:
        n, number = self.size, {place: k for k, place in enumerate(self._places)}
        order = [number[min(i, j), max(i, j)] for i in range(n) for j in range(n)]
        starts = (node * len(number) for node in range(self.switching.nodes))
        return Blocks(column.take([start + k for k in order]).reshaped(n, n) for start in starts)

    def solve(self, Q: Blocks) -> Blocks:
        """X with X = L(X) + Q, for a symmetric Q. Raises ZeroDivisionError unless there is just one."""
        given = in_one_field(Q.parts)
        entries = [part[place] for part in given for place in self._places]
        return self._blocks(self._equations.solve(Matrix.of(given[0].field, len(entries), 1, entries)))

    def is_stable_by_signs(self) -> bool:
        """L keeps the cone of semidefinite X, so it is stable exactly when det((1 + z) I - L) has positive
        coefficients. That needs only signs, and they are of low degree."""
        if len(self.A) == 1:
            return is_stable_matrix(self.A[0], continuous=self.continuous)
        gap, field = -self._equations, self._equations.field
        assert isinstance(field, Unknowns)
        # Block by block, the questions are far easier for the solver.
        places = field.diagonal_blocks(gap.raw)
        coefficients = (x for each in places for x in field.characteristic(gap.take(each, each).raw)[::-1])
        return all(field.sign(x) > 0 for x in coefficients)

    def fixed_points(self) -> list[Blocks]:
        """A basis of the symmetric X with X = L(X)."""
        kernel = self._equations.kernel()
        return [self._blocks(kernel.take(columns=[k])) for k in range(kernel.columns)]
