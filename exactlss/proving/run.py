"""One run of a check on the unknown entries of a case.

Asked "is this zero?" or "what is its sign?" of something that the case does not settle, the run gives one answer and
narrows its case to that. What it leaves out becomes other cases, so that together they always cover the first.
"""

from __future__ import annotations

import numbers
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, NoReturn

import flint
import numpy as np

from exactlss.algebra.fields import Raw, Scalar, Unknowns, first_nonzero
from exactlss.algebra.matrix import Matrix
from exactlss.proving import guards, points
from exactlss.proving.cases import Case, Polynomial
from exactlss.proving.matrices import UnknownMatrix
from exactlss.proving.numbers import Quotient
from exactlss.proving.tables import Table


class _Abandoned(BaseException):
    """The run must start again. A check's `except Exception` does not catch this."""


class Run(Unknowns):
    """The field of the run. Once it has ended, `case` is where its outcome holds, and `others` is the rest.

    If it was `abandoned`, it has no outcome. A `refusal` says why its outcome is worthless.
    """

    def __init__(self, case: Case, point: Sequence[Any] | None, deadline: float) -> None:
        self.case, self.others = case, list[Case]()
        self.abandoned, self.refusal, self.divided_by_zero = False, "", False
        self.point = point
        """A point of the case, if one is known."""
        self._deadline, self._is_running = deadline, False
        self._ring, self._entries_taken, self._letters_taken = case.ring, 0, 0

    @contextmanager
    def running(self) -> Iterator[None]:
        self._is_running = True
        with guards.watching() as refusals, suppress(_Abandoned):
            yield
        self._is_running, self.refusal = False, next(iter(refusals), "")

    def _abandon(self) -> NoReturn:
        self.abandoned = True
        raise _Abandoned

    def _require_running(self) -> None:
        if not self._is_running:
            self.refuse("a value that was kept from another case")
        if self.abandoned or time.time() > self._deadline:
            self._abandon()

    def take(self, count: int) -> list[Scalar]:
        """The next entries of the case. If it has too few, it gets new unknowns, and the run starts again."""
        self._require_running()
        start, self._entries_taken = self._entries_taken, self._entries_taken + count
        if (missing := self._entries_taken - len(self.case.above)) > 0:
            self.case = self.case.widened(missing)
            self._abandon()
        return [Quotient(self, self.case.above[k], self.case.below[k]) for k in range(start, start + count)]

    def letter(self, modes: int) -> int:
        """The next mode of a drawn word. Each mode is a case of its own."""
        self._require_running()
        if self._letters_taken == len(self.case.letters):
            self.case, *others = (replace(self.case, letters=(*self.case.letters, s)) for s in range(modes))
            self.others += others
        self._letters_taken += 1
        return self.case.letters[self._letters_taken - 1]

    def is_nonzero(self, polynomial: Polynomial) -> bool:
        self._require_running()
        factors = self.case.unsettled(polynomial)
        if factors:
            self.others += self.case.where_zero([polynomial])
            self.case = self.case.assuming_nonzero(factors)
            if self.point and not points.value_at(polynomial, self.point):
                self.point = None
        return factors is not None

    def sign(self, value: Scalar) -> int:
        value = self.element(value)
        if not value:
            return 0
        sign, factors = self.case.open_signs(value.above * value.below)
        for factor in factors:
            # Following a point keeps the run off cases that are empty.
            self.point = self.point or points.search(self.case).rational
            if self.point and points.value_at(factor, self.point) < 0:
                sign, factor = -sign, -factor
            self.others.append(replace(self.case, positive=(*self.case.positive, -factor)))
            self.case = replace(self.case, positive=(*self.case.positive, factor))
        return sign

    def simplest_nonzero(self, values: Sequence[Scalar]) -> int | None:
        self._require_running()
        costs: dict[int, int] = {}
        for k in sorted(range(len(values)), key=lambda k: len(values[k].above)):
            if (factors := self.case.unsettled(values[k].above)) is not None:
                costs[k] = sum(map(len, factors))
                if not factors:
                    return k
        place = min(costs, key=costs.__getitem__, default=None)
        if place is not None:
            self.is_nonzero(values[place].above)
        return place

    def has_divided_by_zero(self) -> NoReturn:
        """sympy would go on with an infinity, so a check that catches this error is not the one that is sampled."""
        self.divided_by_zero = True
        raise ZeroDivisionError("division by zero")

    def element(self, value: Any) -> Scalar:
        if type(value) is Quotient:
            return value if value.field is self else self.refuse("a value that was kept from another case")
        if not isinstance(value, numbers.Rational | flint.fmpq | flint.fmpz):
            self.refuse("a float" if isinstance(value, float) else "a number that is not rational")
        above, below = (self._ring.constant(int(part)) for part in (value.numerator, value.denominator))
        return Quotient(self, above, below)

    def matrix(self, rows: int, columns: int, entries: Sequence[Scalar]) -> Raw:
        flat = list(map(self.element, entries)) or [self.element(0)] * (rows * columns)
        return Table(self, [flat[i * columns : (i + 1) * columns] for i in range(rows)], columns)

    def is_zero(self, raw: Raw) -> bool:
        return first_nonzero(raw.entries()) is None

    def rref(self, raw: Raw) -> tuple[Raw, list[int]]:
        return Table.echelon(raw)

    def characteristic(self, raw: Raw) -> list[Scalar]:
        return Table.characteristic(raw)[0]

    def diagonal_blocks(self, raw: Raw) -> list[list[int]]:
        from scipy.sparse.csgraph import connected_components

        links = np.array([bool(x.above) for x in raw.entries()]).reshape(raw.width, raw.width)
        count, labels = connected_components(links, connection="strong")
        return [[k for k, label in enumerate(labels) if label == block] for block in range(count)]

    def is_least_for(self, entries: Iterable[Scalar]) -> bool:
        return True

    def public_of(self, matrix: Any) -> Any:
        if isinstance(matrix, UnknownMatrix):
            matrix = matrix.matrix
        if not isinstance(matrix, Matrix) or matrix.field is not self:
            entries = matrix.entries() if isinstance(matrix, Matrix) else list(matrix)
            rows, columns = matrix.shape
            matrix = Matrix.of(self, rows, columns, entries)
        return UnknownMatrix(matrix)

    def refuse(self, what: str) -> NoReturn:
        guards.refuse(what)

    def admit_caller(self) -> None:
        guards.refuse_other_functions()
