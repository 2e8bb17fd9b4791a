"""An immutable matrix over a field. Users see sympy matrices; the algorithms work on these."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import flint

from exactlss.algebra.fields import RATIONALS, Balls, Field, Rationals, Raw, Scalar, Unknown, Unknowns

if TYPE_CHECKING:
    from sympy import ImmutableMatrix


class Matrix:
    __slots__ = ("_public", "columns", "field", "raw", "rows")

    def __init__(self, field: Field, rows: int, columns: int, raw: Raw) -> None:
        self.field, self.rows, self.columns, self.raw = field, rows, columns, raw
        self._public: ImmutableMatrix | None = None

    @staticmethod
    def of(field: Field, rows: int, columns: int, entries: Sequence[Scalar]) -> Matrix:
        """From elements of the field, row by row."""
        return Matrix(field, rows, columns, field.matrix(rows, columns, entries))

    @staticmethod
    def zeros(field: Field, rows: int, columns: int) -> Matrix:
        return Matrix(field, rows, columns, field.sparse(rows, columns, {}))

    @staticmethod
    def units(field: Field, places: Sequence[int], size: int) -> Matrix:
        """The rows of the identity with these numbers."""
        ones = dict.fromkeys(enumerate(places), field.element(1))
        return Matrix(field, len(places), size, field.sparse(len(places), size, ones))

    @staticmethod
    def identity(field: Field, size: int) -> Matrix:
        return Matrix.units(field, range(size), size)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def T(self) -> Matrix:
        return Matrix(self.field, self.columns, self.rows, self.raw.transpose())

    def __getitem__(self, place: tuple[int, int]) -> Scalar:
        return self.field.entry(self.raw, *place)

    def entries(self) -> list[Scalar]:
        return self.field.entries(self.raw)

    def numbers(self) -> list[Any]:
        """The entries, row by row, as FLINT rationals or sympy expressions."""
        return self.entries() if self.field is RATIONALS else [self.field.number(x) for x in self.entries()]

    def in_rows(self, flat: Sequence[Any]) -> list[list[Any]]:
        return [list(flat[i * self.columns : (i + 1) * self.columns]) for i in range(self.rows)]

    def take(self, rows: Sequence[int] | None = None, columns: Sequence[int] | None = None) -> Matrix:
        rows = range(self.rows) if rows is None else rows
        columns = range(self.columns) if columns is None else columns
        if 2 * len(rows) * len(columns) > self.rows * self.columns:
            flat, width = self.entries(), self.columns
            entries = [flat[i * width + j] for i in rows for j in columns]
        else:
            entry, raw = self.field.entry, self.raw
            entries = [entry(raw, i, j) for i in rows for j in columns]
        return Matrix.of(self.field, len(rows), len(columns), entries)

    def reshaped(self, rows: int, columns: int) -> Matrix:
        return Matrix.of(self.field, rows, columns, self.entries())

    def over(self, field: Field) -> Matrix:
        if field is self.field:
            return self
        if isinstance(field, Balls):
            if isinstance(self.field, Balls | Rationals):
                return Matrix(field, *self.shape, flint.arb_mat(self.raw))
            return Matrix.of(field, *self.shape, [self.field.ball(x) for x in self.entries()])
        return Matrix.of(field, *self.shape, [field.element(x) for x in self.numbers()])

    def __matmul__(self, other: Matrix) -> Matrix:
        if self.field is not other.field:
            self, other = in_one_field([self, other])
        return Matrix(self.field, self.rows, other.columns, self.raw * other.raw)

    def __add__(self, other: Matrix) -> Matrix:
        if self.field is not other.field:
            self, other = in_one_field([self, other])
        return Matrix(self.field, self.rows, self.columns, self.raw + other.raw)

    def __sub__(self, other: Matrix) -> Matrix:
        if self.field is not other.field:
            self, other = in_one_field([self, other])
        return Matrix(self.field, self.rows, self.columns, self.raw - other.raw)

    def __neg__(self) -> Matrix:
        return Matrix(self.field, self.rows, self.columns, -self.raw)

    def __mul__(self, factor: Scalar) -> Matrix:
        """Times an element of the same field."""
        return Matrix(self.field, self.rows, self.columns, self.raw * factor)

    def __truediv__(self, divisor: Scalar) -> Matrix:
        return Matrix(self.field, self.rows, self.columns, self.raw * (self.field.element(1) / divisor))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Matrix):
            # A conjecture may hold a drawn matrix against one of sympy's.
            return self.public == other if hasattr(other, "cols") else NotImplemented
        if self.field is RATIONALS and other.field is RATIONALS:
            return self.shape == other.shape and bool(self.raw == other.raw)
        return self.shape == other.shape and (self - other).is_zero

    def __hash__(self) -> int:
        """Equal matrices hash alike once each is in its least field."""
        if isinstance(self.field, Unknowns):
            self.field.refuse("the hash of an unknown")
        return hash((self.shape, str(self.entries()) if self.field is RATIONALS else None))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.field, self.rows, self.columns, self.numbers())

    def __repr__(self) -> str:
        return f"Matrix({self.in_rows(self.numbers())})"

    @property
    def is_zero(self) -> bool:
        return self.field.is_zero(self.raw)

    def trace(self) -> Scalar:
        return sum((self[i, i] for i in range(self.rows)), self.field.element(0))

    def determinant(self) -> Scalar:
        return self.raw.det()

    def pivots(self) -> list[int]:
        """The columns that are independent of those before them."""
        return self.field.rref(self.raw)[1]

    def rank(self) -> int:
        return len(self.pivots())

    def echelon(self) -> tuple[Matrix, list[int]]:
        """The non-zero rows of the reduced echelon form, and the pivot column of each."""
        raw, pivots = self.field.rref(self.raw)
        reduced = Matrix(self.field, self.rows, self.columns, raw)
        return reduced if len(pivots) == self.rows else reduced.take(range(len(pivots))), pivots

    def kernel(self) -> Matrix:
        """A basis, in columns, of the x with M x = 0."""
        return echelon_kernel(*self.echelon())

    def solve(self, right: Matrix) -> Matrix:
        """The X with M X = right. Raises ZeroDivisionError when M is singular."""
        left, right = in_one_field([self, right])
        if not left.rows:
            return right
        if not right.columns:
            # FLINT skips the test for singularity when there is nothing to solve for.
            left.solve(Matrix.units(left.field, [0], left.rows).T)
            return right
        return Matrix(left.field, right.rows, right.columns, left.field.solve(left.raw, right.raw))

    def inverse(self) -> Matrix:
        return self.solve(Matrix.identity(self.field, self.rows))

    @property
    def public(self) -> ImmutableMatrix:
        if isinstance(self.field, Unknowns):
            return self.field.public_of(self)
        if self._public is None:
            from sympy import ImmutableMatrix

            from exactlss.algebra.symbolic import expression

            self._public = ImmutableMatrix(self.rows, self.columns, [expression(x) for x in self.numbers()])
        return self._public


def _restore(field: Field, rows: int, columns: int, numbers: list[Any]) -> Matrix:
    return Matrix.of(field, rows, columns, [field.element(x) for x in numbers])


def echelon_kernel(reduced: Matrix, pivots: Sequence[int]) -> Matrix:
    free = sorted(set(range(reduced.columns)) - set(pivots))
    stacked = vstack([-reduced.take(columns=free), Matrix.identity(reduced.field, len(free))])
    return stacked.take(sorted(range(reduced.columns), key=[*pivots, *free].__getitem__))


def in_one_field(matrices: Sequence[Matrix]) -> list[Matrix]:
    fields = {matrix.field for matrix in matrices} - {RATIONALS}
    if not fields:
        return list(matrices)
    if len(fields) > 1:
        from exactlss.algebra.symbolic import join

        fields = {next((field for field in fields if isinstance(field, Balls)), None) or join(fields)}
    field = fields.pop()
    return [matrix.over(field) for matrix in matrices]


def vstack(matrices: Iterable[Matrix]) -> Matrix:
    parts = in_one_field(list(matrices))
    if len(parts) == 1:
        return parts[0]
    entries = [entry for part in parts for entry in part.entries()]
    return Matrix.of(parts[0].field, sum(part.rows for part in parts), parts[0].columns, entries)


def hstack(matrices: Iterable[Matrix]) -> Matrix:
    parts = in_one_field(list(matrices))
    rows = zip(*(part.in_rows(part.entries()) for part in parts), strict=True)
    entries = [entry for row in rows for piece in row for entry in piece]
    return Matrix.of(parts[0].field, parts[0].rows, sum(part.columns for part in parts), entries)


def diagonal(first: Matrix, second: Matrix) -> Matrix:
    top = hstack([first, Matrix.zeros(first.field, first.rows, second.columns)])
    return vstack([top, hstack([Matrix.zeros(first.field, second.rows, first.columns), second])])


def total(matrices: Iterable[Matrix]) -> Matrix:
    first, *rest = matrices
    return sum(rest, first)


def public(matrices: Iterable[Matrix]) -> tuple[ImmutableMatrix, ...]:
    return tuple(matrix.public for matrix in matrices)


def matrix_of(rows: int, columns: int, entries: Sequence[Any]) -> Matrix:
    """From FLINT rationals and sympy expressions, over the least field that holds them."""
    if all(isinstance(entry, flint.fmpq) for entry in entries):
        return Matrix.of(RATIONALS, rows, columns, entries)
    if unknowns := [entry for entry in entries if isinstance(entry, Unknown)]:
        return Matrix.of(unknowns[0].field, rows, columns, entries)
    from exactlss.algebra.symbolic import field_containing

    field = field_containing(entries)
    return Matrix.of(field, rows, columns, [field.element(entry) for entry in entries])


def in_least_field(groups: Sequence[Sequence[Matrix]]) -> list[tuple[Matrix, ...]]:
    """The same groups of matrices, all over the least field that holds their entries."""
    flat = [matrix for group in groups for matrix in group]
    if any(matrix.field is not RATIONALS for matrix in flat):
        least = {
            f
            for f in {m.field for m in flat}
            if f.is_least_for(x for m in flat if m.field is f for x in m.entries())
        }
        flat = in_one_field(
            [
                m if m.field in least else matrix_of(*m.shape, list(map(rational_if_so, m.numbers())))
                for m in flat
            ]
        )
    remaining = iter(flat)
    return [tuple(next(remaining) for _ in group) for group in groups]


def rational_if_so(number: Any) -> Any:
    return flint.fmpq(number.p, number.q) if getattr(number, "is_Rational", False) else number
