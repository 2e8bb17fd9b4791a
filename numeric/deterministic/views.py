"""Ways to find the reachable space, the observable space and the minimal part of an ensemble."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from numeric.deterministic.arrays import Array, transposed
from numeric.deterministic.confidence import Evidence, Wide
from numeric.deterministic.ensemble import Ensemble
from numeric.deterministic.staircase import Subspace, invariant_subspace


class Part(NamedTuple):
    """A smaller system with the same Markov function, and the maps between the two state spaces."""

    ensemble: Ensemble
    projection: Wide
    embedding: Wide
    evidence: Evidence
    doubt: str = ""  # why the dimension is not confident, once it has been judged

    @property
    def dimension(self) -> int:
        return self.ensemble.dimension

    @property
    def matrices(self) -> tuple[Array, Array, Array]:
        """A, B and C in doubles."""
        A, B, C = (copies[0].astype(np.float64) for copies in self.ensemble[:3])
        return A, B, C


def restricted(ensemble: Ensemble, space: Subspace, dual: bool) -> Part:
    """The system on its reachable space, or, if `dual`, on its observable one."""
    A, B, C = ensemble[:3]
    states, basis, evidence = space.states, space.basis, replace(space.evidence)

    def times_basis(copies: Wide) -> Wide:
        if not np.delete(basis[0], states, axis=0).any():
            return copies[..., states]
        product, entries = copies @ (basis[:, None] if copies.ndim == 4 else basis), np.abs(copies[0])
        return evidence.cleaned(product, entries @ np.abs(basis[0]), entries @ space.size)

    choice = np.eye(ensemble.dimension)[states]
    if dual:
        A, B = (transposed(times_basis(array)) for array in (transposed(A)[:, :, states], transposed(B)))
        return Part(ensemble._replace(A=A, B=B, C=C[:, :, states]), basis[0].T, choice.T, evidence)
    A, C = times_basis(A[:, :, states]), times_basis(C)
    return Part(ensemble._replace(A=A, B=B[:, :, states], C=C), choice, basis[0], evidence)


class View:
    """One way to look at a system, with A[s] - shift[s] I in place of A[s]: the spaces stay the same."""

    def __init__(self, ensemble: Ensemble, sampled: bool = False, shift: Wide | None = None) -> None:
        self.sampled = sampled
        self.shift = np.zeros(ensemble.A.shape[1]) if shift is None else shift
        self.ensemble = _shifted(ensemble, -self.shift)
        # The shift itself is exact, so where it equals the diagonal it leaves no noise.
        self.ensemble.A[:, (self.ensemble.A[0] == 0) & (ensemble.A[0] != 0)] = 0
        self._spaces: dict[bool, Subspace] = {}

    def space(self, dual: bool) -> Subspace:
        if dual not in self._spaces:
            self._spaces[dual] = invariant_subspace(*self.ensemble.side(dual), self.sampled)
        return self._spaces[dual]

    def minimal(self) -> Part:
        first = restricted(self.ensemble, self.space(False), False)
        if first.dimension == self.ensemble.dimension:
            space = self.space(True)
        else:
            space = invariant_subspace(*first.ensemble.side(True), self.sampled)
        second = restricted(first.ensemble, space, True)
        maps = second.projection @ first.projection, first.embedding @ second.embedding
        return Part(_shifted(second.ensemble, self.shift), *maps, first.evidence + second.evidence)


def _shifted(ensemble: Ensemble, shift: Wide) -> Ensemble:
    return ensemble._replace(A=ensemble.A + shift[:, None, None] * np.eye(ensemble.dimension))
