"""The linear algebra of unknowns, behind the part of FLINT's interface that `Matrix` uses."""

from __future__ import annotations

from typing import Any

import flint

from exactlss.algebra.fields import Scalar, first_nonzero
from exactlss.proving.guards import Guarded


class Table(Guarded):
    __slots__ = ("field", "rows", "width")
    ordinary_names = frozenset(dir(flint.fmpq_mat))

    def __init__(self, field: Any, rows: list[list[Scalar]], width: int) -> None:
        self.field, self.rows, self.width = field, rows, width

    def transpose(self) -> Table:
        return Table(self.field, [[row[j] for row in self.rows] for j in range(self.width)], len(self.rows))

    def entries(self) -> list[Scalar]:
        return [x for row in self.rows for x in row]

    def __getitem__(self, place: tuple[int, int]) -> Scalar:
        return self.rows[place[0]][place[1]]

    def __setitem__(self, place: tuple[int, int], value: Scalar) -> None:
        self.rows[place[0]][place[1]] = self.field.element(value)

    def __add__(self, other: Table) -> Table:
        pairs = zip(self.rows, other.rows, strict=True)
        return Table(self.field, [[x + y for x, y in zip(*pair, strict=True)] for pair in pairs], self.width)

    def __neg__(self) -> Table:
        return Table(self.field, [[-x for x in row] for row in self.rows], self.width)

    def __sub__(self, other: Table) -> Table:
        return self + -other

    def __mul__(self, other: Any) -> Table:
        if not isinstance(other, Table):
            return Table(self.field, [[x * other for x in row] for row in self.rows], self.width)

        def dot(row: list[Scalar], column: list[Scalar]) -> Scalar:
            terms = [x * y for x, y in zip(row, column, strict=True) if x.above and y.above]
            return sum(terms[1:], terms[0]) if terms else self.field.element(0)

        columns = other.transpose().rows
        return Table(self.field, [[dot(row, column) for column in columns] for row in self.rows], other.width)

    def echelon(self) -> tuple[Table, list[int]]:
        """The reduced echelon form and its pivots. Neither depends on which rows are chosen on the way."""
        rows, pivots = list(self.rows), list[int]()
        for column in range(self.width):
            done = len(pivots)
            if (place := first_nonzero([row[column] for row in rows[done:]])) is not None:
                chosen = rows.pop(done + place)
                scale = 1 / chosen[column]
                chosen = [x * scale for x in chosen]
                for i, row in enumerate(rows):
                    if row[column].above:
                        rows[i] = [x - row[column] * y for x, y in zip(row, chosen, strict=True)]
                rows.insert(done, chosen)
                pivots.append(column)
        return Table(self.field, rows, self.width), pivots

    def characteristic(self) -> tuple[list[Scalar], Table]:
        """The coefficients of det(z I - M), and the adjugate of -M. Faddeev and LeVerrier's way asks no question."""
        size, found = self.width, [self.field.element(1)]
        adjugate = power = identity = self.field.sparse(size, size, {(i, i): 1 for i in range(size)})
        for k in range(1, size + 1):
            adjugate, power = power, self * power
            found.append(sum(power[i, i] for i in range(size)) / -k)
            power += identity * found[-1]
        return found, adjugate

    def det(self) -> Scalar:
        return (-self).characteristic()[0][-1]

    def solve(self, right: Table) -> Table:
        """By Cramer's rule, so that the one question is whether the determinant is zero."""
        (*_, determinant), adjugate = (-self).characteristic()
        if not determinant:
            raise ZeroDivisionError("singular matrix")
        solution: Table = adjugate * right * (1 / determinant)
        return solution
