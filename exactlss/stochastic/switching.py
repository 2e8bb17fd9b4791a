"""Random switching, as a graph whose edges carry a mode and a weight. A second moment is one matrix for each node.

Independent modes have one node, with a loop for each mode. A Markov chain has a node for each present mode, and the
edges that leave node s carry mode s.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.fields import Field
from exactlss.algebra.matrix import Matrix, in_one_field, total, vstack
from exactlss.common.errors import InputError


def average(p: Matrix, terms: Sequence[Matrix]) -> Matrix:
    """The sum of one term for each mode, weighted by a row."""
    p, *terms = in_one_field([p, *terms])
    return total(term * weight for term, weight in zip(terms, p.entries(), strict=True))


@dataclass(frozen=True)
class Switching:
    weights: Matrix
    """Entry (j, s) weighs the edge of mode s into node j. For independent modes this is the one row p."""

    @property
    def nodes(self) -> int:
        return self.weights.rows

    @property
    def modes(self) -> int:
        return self.weights.columns

    def over(self, field: Field) -> Switching:
        return Switching(self.weights.over(field))

    def node(self, mode: int) -> int:
        """The node that the edges of this mode leave."""
        return mode if self.nodes > 1 else 0

    def per_mode(self, X: Blocks) -> list[Matrix]:
        return [X[self.node(mode)] for mode in range(self.modes)]

    def average(self, terms: Sequence[Matrix]) -> Blocks:
        """At each node, the weighted sum of one term for each mode, over the edges that enter it."""
        return Blocks(average(self.weights.take([node]), terms) for node in range(self.nodes))


@dataclass(frozen=True)
class Chain:
    """The law of the modes: one row p if they are independent, or else the transitions, with row = from."""

    rows: Matrix

    @property
    def is_independent(self) -> bool:
        return self.rows.rows == 1

    @property
    def transitions(self) -> Matrix:
        return vstack([self.rows] * self.rows.columns) if self.is_independent else self.rows

    @property
    def forward(self) -> Switching:
        """For moments that are weighted by the probability of their node. It serves a reducible chain too."""
        return Switching(self.rows if self.is_independent else self.rows.T)

    def allows(self, word: Sequence[int]) -> bool:
        return self.is_independent or all(self.rows[step] for step in pairwise(word))

    @property
    def allows_all(self) -> bool:
        return all(self.rows.entries())

    @property
    def is_irreducible(self) -> bool:
        if self.is_independent:
            return True
        modes = range(self.rows.rows)
        for matrix in (self.rows, self.rows.T):
            found = [0]
            for mode in found:
                found += [other for other in modes if matrix[mode, other] and other not in found]
            if len(found) < len(modes):
                return False
        return True

    @property
    def p(self) -> Matrix:
        """The stationary distribution of an irreducible chain, as a row."""
        if self.is_independent:
            return self.rows
        if not self.is_irreducible:
            raise InputError(
                "transitions: the chain is reducible, as some mode never leads to some other, so its covariances "
                "depend on where it starts; only mean-square stability is decided for such a chain"
            )
        fixed = (self.rows.T - Matrix.identity(self.rows.field, self.rows.rows)).kernel().T
        return fixed / sum(fixed.entries(), fixed.field.element(0))

    @property
    def backward(self) -> Switching:
        """For moments that are conditional on their node: the law of the last mode, given the present one."""
        if self.is_independent:
            return Switching(self.rows)
        p, modes = self.p.entries(), range(self.rows.rows)
        weights = [p[i] * self.rows[i, j] / p[j] for j in modes for i in modes]
        return Switching(Matrix.of(self.rows.field, *self.rows.shape, weights))
