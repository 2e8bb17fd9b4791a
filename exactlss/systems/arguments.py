"""The matrices that a system is built from, read and checked."""

from dataclasses import dataclass
from typing import Any

from exactlss import limits
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import InputError, conversion_of, counted, wrong_kind
from exactlss.systems.reading import in_every_mode, shared
from exactlss.text.reading import (
    MatrixLike,
    Reader,
    fitted,
    is_list_of_matrices,
    is_one_matrix,
    is_scalar,
    read_signal,
    size_of,
)


def read_dynamics(reader: Reader, A: MatrixLike) -> list[Matrix]:
    if A is None:
        raise InputError("A is missing")
    if conversion_of(A):
        raise wrong_kind(A, "A", "a matrix for each mode")
    limits.STATES.check(size_of(A), "the number of states")
    modes = reader.per_mode(A, "A")
    n = modes[0].rows
    return [fitted(each, f"A of mode {s}", n, n, "states x states") for s, each in enumerate(modes)]


@dataclass(frozen=True)
class Frame:
    """What A and the scheduling say of the other matrices. It reads each of those as a list with one per mode."""

    reader: Reader
    states: int
    modes: int
    is_affine: bool = False

    def _named(self, value: MatrixLike, name: str, is_single: bool) -> dict[str, Matrix]:
        """The matrices of an argument, each by its name in a message."""
        if is_single:
            return {name: self.reader.matrix(value, name)}
        return {f"{name} of mode {s}": x for s, x in enumerate(self.reader.per_mode(value, name, self.modes))}

    def _spread(self, named: dict[str, Matrix], rows: int, columns: int, meaning: str) -> list[Matrix]:
        matrices = [fitted(matrix, name, rows, columns, meaning) for name, matrix in named.items()]
        return (
            matrices
            if len(matrices) == self.modes
            else in_every_mode(matrices[0], self.modes, self.is_affine)
        )

    def outputs(self, C: MatrixLike) -> list[Matrix]:
        """C. Without one the output is the state or, if there are no states, one zero."""
        if C is None:
            C = Matrix.identity(RATIONALS, self.states) if self.states else Matrix.zeros(RATIONALS, 1, 0)
        is_single = not is_list_of_matrices(C, self.modes if self.states == 1 else None)
        limits.CHANNELS.check(size_of([C] if is_single else C), "the number of outputs")
        named = self._named(C, "C", is_single)
        matrices = self._spread(named, next(iter(named.values())).rows, self.states, "outputs x states")
        if not matrices[0].rows:
            raise InputError("C: expected a row for each output, found none")
        return matrices

    def channels(
        self, names: str, gain: MatrixLike, direct: MatrixLike, outputs: int, of: str, remark: str = ""
    ) -> tuple[list[Matrix], list[Matrix]]:
        """How the inputs or the noises enter the state and the output: as B and D, or as K and F, by their `names`."""
        value: Any = 0 if direct is None else direct
        named = self._named(value, names[1], not is_list_of_matrices(value, self.modes))
        items = dict(zip(named, [value] if names[1] in named else value, strict=True))
        # A plain 0 or [] has no shape yet.
        shaped = {
            place: matrix
            for place, matrix in named.items()
            if matrix.shape != (0, 0) and not (is_scalar(items[place]) and matrix.is_zero)
        }
        # With no state, the direct term alone tells the number of channels.
        is_one_number = not self.states and direct is not None and is_scalar(direct)
        width = max([int(is_one_number), *(matrix.columns for matrix in shaped.values())])
        if gain is None:
            if width and self.states:
                raise InputError(f"B is missing, but D has {counted(width, 'column')}, one for each input")
            gain = Matrix.zeros(RATIONALS, self.states, width)
        gains = self._named(gain, names[0], self.modes > 1 and is_one_matrix(gain))
        first = next(iter(gains.values()))
        width = width if first.shape == (0, 0) else first.columns
        limits.CHANNELS.check(width, f"the number of {of}")
        directs = dict.fromkeys(named, Matrix.zeros(RATIONALS, outputs, width)) | shaped
        return (
            self._spread(gains, self.states, width, f"states x {of}"),
            self._spread(directs, outputs, width, f"outputs x {of}{remark}"),
        )

    def descriptor(self, E: MatrixLike) -> list[Matrix]:
        """The invertible E of E x(t+1) = A x + B u. Under affine scheduling it divides every term."""
        n, named = self.states, self._named(E, "E", is_one_matrix(E))
        terms = self._spread(named, n, n, "states x states")
        if self.is_affine and shared(terms, affine=True) is None:
            raise InputError(
                "E: a scheduled E is not covered, since dividing it out leaves a system that is not affine"
            )
        for name, term in zip(named, terms[:1] if self.is_affine else terms, strict=False):
            if (rank := term.rank()) < n:
                raise InputError(
                    f"{name} is singular, with rank {rank} of {n}; only an invertible E is covered"
                )
        return terms[:1] * self.modes if self.is_affine else terms


def read_start(reader: Reader, x0: MatrixLike, states: int) -> Matrix | None:
    """A column, from a flat list, a row or a column. A plain 0 is the zero state."""
    if x0 is None:
        return None
    given = read_signal(reader, x0, "x0", None, None, "")
    if (is_scalar(x0) and given.is_zero) or (not states and 0 in given.shape):
        return None
    return fitted(given.T if given.shape == (1, states) else given, "x0", states, 1, "states x 1")
