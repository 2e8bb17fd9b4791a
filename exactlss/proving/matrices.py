"""What a check gets in place of a sympy matrix when the entries are unknown. The names and the errors are sympy's."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import cache, reduce
from itertools import dropwhile
from typing import TYPE_CHECKING, Any

import sympy
from sympy.matrices.exceptions import NonInvertibleMatrixError, NonSquareMatrixError, ShapeError

from exactlss.algebra import matrix as algebra
from exactlss.algebra.definiteness import is_positive_definite, is_positive_semidefinite
from exactlss.algebra.matrix import Matrix
from exactlss.proving.guards import Guarded, asker_of_type, asks_for_check, refuse, refusing


@cache
def _places(rows: int, columns: int) -> Any:
    """Indexing this tells which entries an index means to sympy."""
    return sympy.ImmutableMatrix(rows, columns, range(rows * columns))


def _is_matrix(value: object) -> bool:
    return isinstance(value, UnknownMatrix | sympy.MatrixBase)


def _operator(combine: Callable[[Matrix, Matrix], Matrix], *, reflected: bool = False) -> Callable[..., Any]:
    def method(self: UnknownMatrix, other: Any) -> Any:
        if not _is_matrix(other):
            return refuse("a numpy array") if hasattr(other, "ndim") else NotImplemented
        left, right = self.matrix, self.matrix.field.public_of(other).matrix
        left, right = (right, left) if reflected else (left, right)
        if left.columns != right.rows if combine is operator.matmul else left.shape != right.shape:
            raise ShapeError(f"Matrix size mismatch: {left.shape} and {right.shape}")
        return combine(left, right).public

    return method


class UnknownMatrix(Guarded):
    __slots__ = ("matrix",)
    ordinary_names = frozenset(dir(sympy.ImmutableMatrix([[1]])))

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix

    if not TYPE_CHECKING:
        __class__ = property(
            lambda self: sympy.ImmutableMatrix if asks_for_check(asker_of_type()) else UnknownMatrix
        )

    shape = property(lambda self: self.matrix.shape)
    rows = property(lambda self: self.matrix.rows)
    cols = property(lambda self: self.matrix.columns)
    is_square = property(lambda self: self.rows == self.cols)
    is_zero_matrix = property(lambda self: self.matrix.is_zero)
    T = property(lambda self: self.matrix.T.public)

    def __len__(self) -> int:
        return int(self.rows * self.cols)

    def tolist(self) -> Any:
        return self.matrix.in_rows(self.matrix.entries())

    def __getitem__(self, index: Any) -> Any:
        places, entries = _places(*self.shape)[index], self.matrix.entries()
        if isinstance(places, sympy.Integer):
            return entries[places]
        chosen = [entries[k] for k in places]
        if isinstance(places, list):
            return chosen
        return Matrix.of(self.matrix.field, places.rows, places.cols, chosen).public

    def row(self, number: int) -> Any:
        return self[number, :]

    def col(self, number: int) -> Any:
        return self[:, number]

    def transpose(self) -> Any:
        return self.T

    def row_join(self, other: Any) -> Any:
        return hstack(self, other)

    def col_join(self, other: Any) -> Any:
        return vstack(self, other)

    __add__, __radd__ = _operator(operator.add), _operator(operator.add, reflected=True)
    __sub__, __rsub__ = _operator(operator.sub), _operator(operator.sub, reflected=True)
    __matmul__, __rmatmul__ = _operator(operator.matmul), _operator(operator.matmul, reflected=True)

    def __mul__(self, other: Any) -> Any:
        return self @ other if _is_matrix(other) else (self.matrix * self.matrix.field.element(other)).public

    def __rmul__(self, other: Any) -> Any:
        return self.__rmatmul__(other) if _is_matrix(other) else self * other

    def __truediv__(self, other: Any) -> Any:
        return self * (1 / self.matrix.field.element(other))

    def __neg__(self) -> Any:
        return self * -1

    def __pos__(self) -> Any:
        return self

    def __pow__(self, exponent: Any) -> Any:
        if not isinstance(exponent, int | sympy.Integer):
            refuse("a power that is not whole")
        base = self._square if exponent >= 0 else self.inv().matrix
        return reduce(operator.matmul, [base] * abs(exponent), Matrix.identity(base.field, base.rows)).public

    def __eq__(self, other: object) -> bool:
        if hasattr(other, "ndim"):
            refuse("a numpy array")
        other = other.public if isinstance(other, Matrix) else other
        if not _is_matrix(other):
            return NotImplemented
        return bool(self.matrix == self.matrix.field.public_of(other).matrix)

    __hash__ = refusing("the hash of an unknown")
    __abs__ = __rtruediv__ = refusing("this operator on a matrix of unknowns")

    @property
    def _square(self) -> Any:
        if not self.is_square:
            raise NonSquareMatrixError(f"expected a square matrix, found {self.rows} x {self.cols}")
        return self.matrix

    # The options of sympy's methods choose how they work, and not what they find.
    def det(self, *method: Any, **options: Any) -> Any:
        return self._square.determinant()

    def rank(self, *, simplify: bool = False) -> int:
        return int(self.matrix.rank())

    def inv(self, *method: Any, **options: Any) -> Any:
        try:
            return self._square.inverse().public
        except ZeroDivisionError:
            raise NonInvertibleMatrixError("Matrix det == 0; not invertible.") from None

    def trace(self) -> Any:
        return self._square.trace()

    def is_symmetric(self, simplify: bool = True) -> bool:
        return bool(self == self.T)

    @property
    def is_positive_definite(self) -> bool:
        return self.is_square and is_positive_definite(self.matrix + self.matrix.T)

    @property
    def is_positive_semidefinite(self) -> bool:
        return self.is_square and is_positive_semidefinite(self.matrix + self.matrix.T)


def vstack(*matrices: Any) -> Any:
    """Matrices one above the other. Unlike sympy's function, this works in a proof too.

    Parameters
    ----------
    *matrices : matrix
        Matrices with equally many columns, or one list of them.

    Returns
    -------
    matrix

    Examples
    --------
    >>> from exactlss import System
    >>> system = System(A=2, B=1, C=3)
    >>> vstack(system.C, system.C * system.A[0]).tolist()
    [[3], [6]]
    """
    parts = _listed(matrices)
    # As in sympy, a stack may start from any matrix without rows.
    parts = list(dropwhile(lambda part: not part.rows, parts)) or parts[-1:]
    unknown = next((part for part in parts if isinstance(part, UnknownMatrix)), None)
    if len({part.cols for part in parts}) > 1:
        raise ShapeError(f"the matrices do not fit: {', '.join(str(part.cols) for part in parts)} across")
    if unknown is None:
        return sympy.ImmutableMatrix.vstack(*parts)
    return algebra.vstack(unknown.matrix.field.public_of(part).matrix for part in parts).public


def hstack(*matrices: Any) -> Any:
    """Matrices side by side. Unlike sympy's function, this works in a proof too.

    Parameters
    ----------
    *matrices : matrix
        Matrices with equally many rows, or one list of them.

    Returns
    -------
    matrix

    Examples
    --------
    >>> from exactlss import System
    >>> system = System(A=2, B=1, C=3)
    >>> hstack(system.B[0], system.A[0] * system.B[0]).tolist()
    [[1, 2]]
    """
    return vstack([part.T for part in _listed(matrices)]).T


def _listed(matrices: Any) -> list[Any]:
    is_one_list = len(matrices) == 1 and not isinstance(matrices[0], Matrix) and not _is_matrix(matrices[0])
    return [x.public if isinstance(x, Matrix) else x for x in (matrices[0] if is_one_list else matrices)]
