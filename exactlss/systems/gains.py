"""The weights of a regulator, read and checked, and the gains that come of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack, public, vstack
from exactlss.common.errors import InputError
from exactlss.common.scope import Scoped
from exactlss.stochastic.stabilizing import Solution
from exactlss.systems.reading import checked_covariance
from exactlss.systems.statespace import StateSpace
from exactlss.systems.wrapper import Wrapper
from exactlss.text.printing import short_number
from exactlss.text.reading import MatrixLike, Reader, fitted, is_one_matrix

if TYPE_CHECKING:
    from sympy import ImmutableMatrix, Rational


class Weights(NamedTuple):
    """A step in mode s costs x' Q[s] x + u' R[s] u + 2 x' N[s] u."""

    Q: list[Matrix]
    R: list[Matrix]
    N: list[Matrix]


def read_weights(
    system: StateSpace[Any], Q: MatrixLike, R: MatrixLike, N: MatrixLike, parameters: Sequence[Any] = ()
) -> Weights:
    """Each is one matrix for all modes, or one for each."""
    reader, n, inputs = Reader(parameters or system.parameters), system.dimension, system.inputs
    if not inputs:
        raise InputError("a regulator needs an input; give B")

    def each(value: MatrixLike, name: str) -> list[Matrix]:
        if is_one_matrix(value) or not len(value):
            return [reader.matrix(value, name)] * system.modes
        return reader.per_mode(value, name, system.modes)

    found = Weights([], [], [])
    for s, (state, effort, cross) in enumerate(
        zip(each(Q, "Q"), each(R, "R"), each(0 if N is None else N, "N"), strict=True)
    ):
        mode = f" of mode {s}" * (system.modes > 1)
        state = checked_covariance(state, f"Q{mode}", n, "states", definite=False, noun="weight")
        effort = checked_covariance(effort, f"R{mode}", inputs, "inputs", definite=False, noun="weight")
        # MATLAB's users write 0 or [] for no N.
        if cross.is_zero and cross.rows * cross.columns <= 1:
            cross = Matrix.zeros(RATIONALS, n, inputs)
        cross = fitted(cross, f"N{mode}", n, inputs, "states x inputs")
        whole = vstack([hstack([state, cross]), hstack([cross.T, effort])])
        if whole.field.parameters or system.parameters:
            raise InputError(
                "the regulator depends on the values of the parameters; substitute numbers first"
            )
        checked_covariance(whole, f"[Q N; N' R]{mode}", whole.rows, "weights", definite=False, noun="weight")
        for matrices, matrix in zip(found, (state, effort, cross), strict=True):
            matrices.append(matrix)
    return found


@dataclass(frozen=True, repr=False)
class Gains(Scoped, Wrapper[Solution]):
    """A regulator, or a filter in continuous time.

    Attributes
    ----------
    K, P : tuple of sympy matrices
        The gain and the solution of the Riccati equation, one for each mode.
    exact : bool
    radius : Rational or None
        Unless they are exact, every entry is proved to be within this distance of the true one.
    """

    _inner: Solution

    @property
    def K(self) -> tuple[ImmutableMatrix, ...]:
        return public(self._inner.K)

    @property
    def P(self) -> tuple[ImmutableMatrix, ...]:
        return public(self._inner.P)

    @property
    def exact(self) -> bool:
        return not self._inner.radius

    @property
    def radius(self) -> Rational | None:
        return self._inner.radius and Matrix.of(RATIONALS, 1, 1, [self._inner.radius]).public[0]

    def __repr__(self) -> str:
        accuracy = "exact" if self.exact else f"within {short_number(self._inner.radius)}"
        return f"<Gains K and P {self.scope.aside}: {accuracy}>"
