"""The record that the algorithms work on: x(t+1) = A[q(t)] x(t) + B[q(t)] u(t) and y(t) = C x(t) + D u(t)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from exactlss.algebra.fields import Field
from exactlss.algebra.matrix import Matrix, in_least_field
from exactlss.common.words import Word


class Signature(Protocol):
    @property
    def modes(self) -> int: ...
    @property
    def inputs(self) -> int: ...
    @property
    def outputs(self) -> int: ...


@dataclass(frozen=True)
class Plain:
    """The matrices must fit each other. They are kept over the least field that holds them all."""

    A: Sequence[Matrix]
    B: Sequence[Matrix]
    C: Matrix
    D: Matrix

    def __post_init__(self) -> None:
        A, B, (C, D) = in_least_field([self.A, self.B, [self.C, self.D]])
        vars(self).update(A=A, B=B, C=C, D=D)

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
        return self.C.rows

    @property
    def field(self) -> Field:
        return self.C.field

    def moved(self, left: Matrix, right: Matrix) -> "Plain":
        """In new states that are `left` times the old ones, while the old ones are `right` times the new."""
        return Plain([left @ A @ right for A in self.A], [left @ B for B in self.B], self.C @ right, self.D)

    @property
    def dual(self) -> "Plain":
        """Of one mode: the system with the transposed transfer matrix."""
        (A,), (B,) = self.A, self.B
        return Plain([A.T], [self.C.T], B.T, self.D.T)

    def state(self, word: Word) -> Matrix:
        """Where an impulse in each input has got to after a word."""
        state = self.B[word[0]]
        for mode in word[1:]:
            state = self.A[mode] @ state
        return state

    def parameter(self, word: Word) -> Matrix:
        return self.C @ self.state(word) if word else self.D
