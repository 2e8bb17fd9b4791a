"""The output along a switching sequence, straight from the state equation."""

from collections.abc import Sequence
from typing import Protocol

from exactlss.algebra.matrix import Matrix, hstack
from exactlss.common.words import Word


class Modes(Protocol):
    """One of each matrix per mode."""

    @property
    def A(self) -> Sequence[Matrix]: ...
    @property
    def B(self) -> Sequence[Matrix]: ...
    @property
    def C(self) -> Sequence[Matrix]: ...
    @property
    def D(self) -> Sequence[Matrix]: ...


def simulate(system: Modes, u: Matrix, modes: Word, x0: Matrix) -> Matrix:
    """The input and the output have a row for each time."""
    state, outputs = x0, [system.C[0].take(columns=[])]
    for t, mode in enumerate(modes):
        now = u.take([t]).T
        outputs.append(system.C[mode] @ state + system.D[mode] @ now)
        state = system.A[mode] @ state + system.B[mode] @ now
    return hstack(outputs).T
