"""The fields that FLINT provides. A field travels with each matrix, so that one algorithm serves them all."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NoReturn

import flint

from exactlss.common.errors import UndecidedError

# An element or a matrix of whichever library stands behind the field.
Scalar = Any
Raw = Any

_LIFTED_FROM = 12


class Field(ABC):
    """Matrices follow FLINT's interface unless a subclass says otherwise."""

    parameters: tuple[Any, ...] = ()

    @abstractmethod
    def element(self, value: Any) -> Scalar:
        """An integer or an exact number, as an element."""

    @abstractmethod
    def matrix(self, rows: int, columns: int, entries: Sequence[Scalar]) -> Raw:
        """The matrix with these elements, row by row."""

    def sparse(self, rows: int, columns: int, entries: dict[tuple[int, int], Scalar]) -> Raw:
        raw = self.matrix(rows, columns, [])
        for place, entry in entries.items():
            raw[place] = entry
        return raw

    def entries(self, raw: Raw) -> list[Scalar]:
        return list(raw.entries())

    def entry(self, raw: Raw, row: int, column: int) -> Scalar:
        return raw[row, column]

    def is_zero(self, raw: Raw) -> bool:
        return not raw

    def rref(self, raw: Raw) -> tuple[Raw, list[int]]:
        reduced, rank = raw.rref()
        pivots, column = [], 0
        for row in range(rank):
            while not reduced[row, column]:
                column += 1
            pivots.append(column)
        return reduced, pivots

    def multiplier(self, right: Raw) -> Callable[[Raw], Raw]:
        """Multiplication on the right by a matrix that will be used many times."""
        return lambda left: left * right

    def solve(self, left: Raw, right: Raw) -> Raw:
        """Raises ZeroDivisionError when `left` is singular."""
        return left.solve(right)

    def characteristic(self, raw: Raw) -> list[Scalar]:
        """The coefficients of det(z I - M), the highest power first."""
        return list(raw.charpoly().coeffs())[::-1]

    def sign(self, value: Scalar) -> int:
        if value > 0:
            return 1
        if value < 0:
            return -1
        if value == 0:
            return 0
        raise UndecidedError("the enclosure is too wide to settle a sign")

    def is_least_for(self, entries: Iterable[Scalar]) -> bool:
        """True if it is plain that no smaller field holds them."""
        return False

    def number(self, value: Scalar) -> Any:
        """An element, as a FLINT rational or a sympy expression."""
        return value

    def ball(self, value: Scalar) -> Any:
        """A ball that holds the element, at the working precision."""
        return flint.arb(value)

    def shadow(self, raws: Sequence[Raw]) -> "tuple[Field, list[Raw]] | None":
        """Multiples of the matrices in a cheaper field. What is independent there is independent here."""
        return None


class Rationals(Field):
    def element(self, value: Any) -> Scalar:
        return flint.fmpq(value)

    def matrix(self, rows: int, columns: int, entries: Sequence[Scalar]) -> Raw:
        return flint.fmpq_mat(rows, columns, entries) if entries else flint.fmpq_mat(rows, columns)

    def is_zero(self, raw: Raw) -> bool:
        return bool(raw == flint.fmpq_mat(raw.nrows(), raw.ncols()))

    def rref(self, raw: Raw) -> tuple[Raw, list[int]]:
        """Elimination pays for the size of the entries, and p-adic lifting only for that of the result."""
        rows, columns = raw.nrows(), raw.ncols()
        if _LIFTED_FROM <= rows < columns:
            whole = raw.numer_denom()[0]
            pivots = RESIDUES.rref(flint.nmod_mat(whole, PRIME))[1]
            if pivots == list(range(rows)):
                table = whole.tolist()
                left = flint.fmpq_mat([row[:rows] for row in table])
                tail = left.solve(flint.fmpq_mat([row[rows:] for row in table]), algorithm="dixon").tolist()
                return flint.fmpq_mat([[int(i == j) for j in pivots] + tail[i] for i in pivots]), pivots
        return super().rref(raw)

    def multiplier(self, right: Raw) -> Callable[[Raw], Raw]:
        if right.nrows() < _LIFTED_FROM:
            return super().multiplier(right)
        whole, denominator = right.numer_denom()

        def times(left: Raw) -> Raw:
            above, below = left.numer_denom()
            return flint.fmpq_mat(above * whole) / (below * denominator)

        return times

    def shadow(self, raws: Sequence[Raw]) -> tuple[Field, list[Raw]]:
        return RESIDUES, [flint.nmod_mat(raw.numer_denom()[0], PRIME) for raw in raws]

    def __reduce__(self) -> str:
        return "RATIONALS"


class Residues(Field):
    def __init__(self, prime: int) -> None:
        self.prime = prime

    def element(self, value: Any) -> Scalar:
        return flint.nmod(value, self.prime)

    def matrix(self, rows: int, columns: int, entries: Sequence[Scalar]) -> Raw:
        return flint.nmod_mat(rows, columns, *[entries] * bool(entries), self.prime)


class Balls(Field):
    """Real intervals at FLINT's working precision. A sign found here holds for every point inside."""

    def element(self, value: Any) -> Scalar:
        return flint.arb(value)

    def matrix(self, rows: int, columns: int, entries: Sequence[Scalar]) -> Raw:
        return flint.arb_mat(rows, columns, entries) if entries else flint.arb_mat(rows, columns)

    def rref(self, raw: Raw) -> tuple[Raw, list[int]]:
        """Only an entry that is surely not zero is a pivot, so the rank is a lower bound."""
        rows, pivots = raw.tolist(), list[int]()
        for column in range(raw.ncols()):
            done = len(pivots)
            usable = [i for i in range(done, len(rows)) if abs(rows[i][column]) > 0]
            if usable:
                chosen = rows.pop(max(usable, key=lambda i: abs(rows[i][column]).mid()))
                chosen = [x / chosen[column] for x in chosen]
                rows = [[x - row[column] * y for x, y in zip(row, chosen, strict=True)] for row in rows]
                rows.insert(done, chosen)
                pivots.append(column)
        return self.matrix(raw.nrows(), raw.ncols(), [x for row in rows for x in row]), pivots

    def number(self, value: Scalar) -> Any:
        """The midpoint."""
        try:
            return value.mid().fmpq()
        except ValueError:
            raise ZeroDivisionError("not finite") from None


class Floats(Balls):
    """High-precision floats. They only ever make guesses, which exact arithmetic then confirms."""

    def solve(self, left: Raw, right: Raw) -> Raw:
        return left.mid().solve(right.mid(), algorithm="approx").mid()

    def sign(self, value: Scalar) -> int:
        return super().sign(value.mid())


class Unknowns(Field):
    """Real numbers whose values are not known, as in a proof. Only zeros and signs can be asked of them."""

    @abstractmethod
    def simplest_nonzero(self, values: Sequence[Scalar]) -> int | None:
        """The place of the value that is not zero on the least new assumption, or None if all are zero."""

    @abstractmethod
    def diagonal_blocks(self, raw: Raw) -> list[list[int]]:
        """The places of the blocks of a square matrix that is plainly block triangular in some order."""

    @abstractmethod
    def public_of(self, matrix: Any) -> Any:
        """What a user gets in place of a sympy matrix."""

    @abstractmethod
    def refuse(self, what: str) -> NoReturn:
        """Spoil the proof, because `what` would decide without being noted."""

    @abstractmethod
    def admit_caller(self) -> None:
        """Refuse a public function that is not known to work on unknowns."""

    def number(self, value: Scalar) -> NoReturn:
        self.refuse("the text or the float of an unknown, or its meeting a radical or a parameter")

    def ball(self, value: Scalar) -> NoReturn:
        self.refuse("a guess in floats")


class Unknown:
    """An element of such a `field`."""

    __slots__ = ()
    field: Any


def first_nonzero(values: Sequence[Scalar]) -> int | None:
    """The place of a value that is not zero, if there is one. Among unknowns it need not be the first."""
    if values and isinstance(values[0], Unknown):
        place: int | None = values[0].field.simplest_nonzero(values)
        return place
    return next((place for place, value in enumerate(values) if value), None)


PRIME = 4_179_340_454_199_820_289
RATIONALS = Rationals()
RESIDUES = Residues(PRIME)
BALLS = Balls()
FLOATS = Floats()
