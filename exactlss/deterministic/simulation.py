"""The output along a switching sequence, straight from the state equation."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack
from exactlss.algebra.reading import MatrixLike, Reader, fitted
from exactlss.deterministic.markov import checked_word
from exactlss.deterministic.system import System
from exactlss.errors import InputError

if TYPE_CHECKING:
    from sympy import ImmutableMatrix


def read_signal(
    reader: Reader, signal: MatrixLike, name: str, rows: int, columns: int, meaning: str
) -> Matrix:
    """A row for each time. A flat list is one column."""
    if signal is None:
        if columns:
            raise InputError(f"{name}: expected {rows} x {columns} ({meaning}), found None")
        return Matrix.zeros(RATIONALS, rows, 0)
    if getattr(signal, "ndim", None) == 1 or isinstance(signal, list | tuple):
        signal = [row if isinstance(row, Iterable) and not isinstance(row, str) else [row] for row in signal]
    return fitted(reader.matrix(signal, name), name, rows, columns, meaning)


def simulate(
    system: System, u: MatrixLike, modes: Iterable[int], *, x0: MatrixLike = None
) -> ImmutableMatrix:
    """The output, with a row for each time, from the state `x0` or from zero.

    >>> simulate(System(A=[2, 3], B=[5, 7], C=1), [1, 0, 0], [0, 1, 0]).T
    Matrix([[0, 5, 15]])
    """
    reader = Reader(system.parameters)
    sequence = checked_word(modes, system.modes, "modes")
    inputs = read_signal(reader, u, "u", len(sequence), system.inputs, "times x inputs").T
    n = system.dimension
    state = Matrix.zeros(RATIONALS, n, 1) if x0 is None else read_signal(reader, x0, "x0", n, 1, "states x 1")
    outputs = [Matrix.zeros(RATIONALS, system.outputs, 0)]
    for t, mode in enumerate(sequence):
        now = inputs.take(columns=[t])
        outputs.append(system._C @ state + system._D @ now)
        state = system._A[mode] @ state + system._B[mode] @ now
    return hstack(outputs).T.public
