"""The operator L(X) = sum_s p[s] A[s] X A[s]' on symmetric matrices, and the equation X = L(X) + Q."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from exactlss import limits
from exactlss.algebra.fields import Field
from exactlss.algebra.matrix import Matrix, in_one_field, total


def average(p: Matrix, terms: Sequence[Matrix]) -> Matrix:
    """The expectation over the mode."""
    p, *terms = in_one_field([p, *terms])
    return total(term * weight for term, weight in zip(terms, p.entries(), strict=True))


@dataclass(frozen=True)
class Lyapunov:
    A: Sequence[Matrix]
    p: Matrix

    @property
    def size(self) -> int:
        return self.A[0].rows

    def over(self, field: Field) -> "Lyapunov":
        return Lyapunov([A.over(field) for A in self.A], self.p.over(field))

    def __call__(self, X: Matrix) -> Matrix:
        return average(self.p, [A @ X @ A.T for A in self.A])

    @cached_property
    def _places(self) -> list[tuple[int, int]]:
        return [(i, j) for i in range(self.size) for j in range(i, self.size)]

    @cached_property
    def _equations(self) -> Matrix:
        """The matrix of X - L(X), on the upper triangle of X."""
        n = self.size
        limits.STOCHASTIC_STATES.check(n, "the number of states in an exact Lyapunov equation")
        p, *modes = in_one_field([self.p, *self.A])
        field, places = p.field, self._places
        rows = [A.in_rows(A.entries()) for A in modes]
        weighted = [
            Matrix.of(
                field, len(modes), n, [w * x for w, A in zip(p.entries(), rows, strict=True) for x in A[i]]
            )
            for i in range(n)
        ]
        plain = [Matrix.of(field, len(modes), n, [x for A in rows for x in A[j]]) for j in range(n)]
        entries = []
        for i, j in places:
            # Entry (k, l) is the coefficient of X[k, l] in L(X)[i, j].
            block = weighted[i].T @ plain[j]
            both = (block + block.T).entries()
            entries += [both[k * n + l] if k < l else block[k, k] for k, l in places]
        return Matrix.identity(field, len(places)) - Matrix.of(field, len(places), len(places), entries)

    def _matrices(self, columns: Matrix) -> list[Matrix]:
        n, number = self.size, {place: k for k, place in enumerate(self._places)}
        order = [number[min(i, j), max(i, j)] for i in range(n) for j in range(n)]
        return [columns.take(order, [k]).reshaped(n, n) for k in range(columns.columns)]

    def solve(self, *rights: Matrix) -> list[Matrix]:
        """X with X = L(X) + Q for each symmetric Q. Raises ZeroDivisionError unless each has one solution."""
        given = in_one_field(rights)
        entries = [Q[place] for place in self._places for Q in given]
        return self._matrices(
            self._equations.solve(Matrix.of(given[0].field, len(self._places), len(given), entries))
        )

    def fixed_points(self) -> list[Matrix]:
        """A basis of the symmetric X with X = L(X)."""
        return self._matrices(self._equations.kernel())
