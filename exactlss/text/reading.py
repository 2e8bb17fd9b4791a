"""Users' matrices (lists of rows, arrays, sympy matrices, scalars) as exact ones, with errors that say where."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import flint

from exactlss import limits
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, matrix_of
from exactlss.common.errors import InputError, located, quoted
from exactlss.text.entries import entry_of
from exactlss.text.floats import plain_array
from exactlss.text.names import check_readable
from exactlss.text.pasted import value_of

MatrixLike = Any


def _is_matrix_object(value: object) -> bool:
    has_rows = any(hasattr(value, way) for way in ("tolist", "toarray", "to_numpy"))
    return isinstance(value, Matrix) or (has_rows and len(getattr(value, "shape", ())) == 2)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def is_one_matrix(value: Any) -> bool:
    """Whether this is a matrix or a scalar, rather than a list of one per mode."""
    if _is_matrix_object(value) or not _is_list(value):
        return True
    if not len(value) or _is_matrix_object(value[0]) or not _is_list(value[0]):
        return False
    return len(value[0]) > 0 and not _is_list(value[0][0])


def is_scalar(value: object) -> bool:
    return not _is_list(value) and not _is_matrix_object(value)


def is_list_of_matrices(value: Any, scalars: int | None) -> bool:
    """For matrices that have rows. A flat list counts if it is as long as `scalars`."""
    if _is_matrix_object(value) or not _is_list(value) or not len(value):
        return False
    first = value[0]
    if is_scalar(first):
        return len(value) == scalars
    return _is_matrix_object(first) or (len(first) > 0 and _is_list(first[0]))


def fitted(matrix: Matrix, name: str, rows: int | None, columns: int | None, meaning: str) -> Matrix:
    """The matrix, if it has this shape. None allows any size, and `[]` fits any number of columns."""
    if matrix.shape == (0, 0) and rows == 0:
        return Matrix.zeros(RATIONALS, 0, columns or 0)
    expected = (matrix.rows if rows is None else rows, matrix.columns if columns is None else columns)
    if matrix.shape != expected:
        raise InputError(
            f"{name}: expected {expected[0]} x {expected[1]} ({meaning}), found {matrix.rows} x {matrix.columns}"
        )
    return matrix


def _parameter_names(parameters: object) -> tuple[str, ...]:
    if not isinstance(parameters, list | tuple):
        raise InputError(f"parameters: expected a list of names, found {quoted(parameters)}")
    limits.PARAMETERS.check(len(parameters), "the number of parameters")
    for name in (name for name in parameters if not hasattr(name, "is_Symbol")):
        # In a string, 2x is more likely a product with its sign left out.
        if not isinstance(name, str) or re.match("[0-9]", name):
            raise InputError(f"parameters: expected a name such as 'a' or 'k_1', found {quoted(name)}")
    names = tuple(map(str, parameters))
    check_readable([name for name in parameters if isinstance(name, str)])
    return names


class Reader:
    """Reads the matrices of one system or table, and bounds their total size."""

    def __init__(self, parameters: Sequence[Any] = ()) -> None:
        self.parameters = _parameter_names(parameters)
        self._digits = 0

    def entry(self, value: object) -> Any:
        entry = entry_of(value, self.parameters)
        # A short text such as 1e9999 can stand for a long number.
        if isinstance(value, str | float) and isinstance(entry, flint.fmpq) and entry.height_bits() > 200:
            self._digits += entry.height_bits() * 3 // 10
            limits.TOTAL_DIGITS.check(self._digits, "the number of digits in all entries")
        return entry

    def matrix(self, value: MatrixLike, name: str) -> Matrix:
        if isinstance(value, Matrix):
            return value
        if _is_matrix_object(value):
            if 0 in value.shape:
                return Matrix.zeros(RATIONALS, *value.shape)
            with located(name):
                value = plain_array(value).tolist()
        elif isinstance(value, str) and value.lstrip().startswith("["):
            with located(name):
                value = value_of(value.strip())
            value = [value] if value and not any(map(_is_list, value)) else value
        rows = value if _is_list(value) else [[value]]
        for i, row in enumerate(rows):
            if not _is_list(row):
                raise InputError(
                    f"{name}: expected a list of rows such as [[1, 2]], found {quoted(row)} for row {i}"
                )
            if len(row) != len(rows[0]):
                raise InputError(
                    f"{name}, row {i}: expected {len(rows[0])} entries as in row 0, found {len(row)}"
                )
        columns = len(rows[0]) if len(rows) else 0
        limits.ENTRIES.check(len(rows) * columns, f"{name}: the number of entries")
        entries: list[Any] = []
        try:
            for row in rows:
                for item in row:
                    entries.append(self.entry(item))
        except InputError as error:
            i, j = divmod(len(entries), columns)
            raise type(error)(f"{name}, row {i}, column {j}: {error}") from None
        return matrix_of(len(rows), columns, entries)

    def per_mode(self, value: MatrixLike, name: str, modes: int | None = None) -> list[Matrix]:
        items = [value] if is_one_matrix(value) else value
        limits.MODES.check(len(items), f"{name}: the number of modes")
        if not len(items):
            raise InputError(f"{name}: expected one matrix per mode, found an empty list")
        if modes is not None and len(items) != modes:
            flat = items is value and not _is_list(items[0]) and not _is_matrix_object(items[0])
            found = "a flat list (a matrix is a list of rows)" if flat else len(items)
            raise InputError(f"{name}: expected one matrix per mode, {modes} as in A, found {found}")
        return [self.matrix(item, f"{name} of mode {mode}") for mode, item in enumerate(items)]


def size_of(value: MatrixLike) -> int:
    """The number of rows of a matrix, or of the first of a list of them, without reading any entry."""
    first = value if is_one_matrix(value) or not len(value) else value[0]
    return first.shape[0] if _is_matrix_object(first) else len(first) if _is_list(first) else 1


def read_signal(
    reader: Reader, signal: MatrixLike, name: str, rows: int | None, columns: int | None, meaning: str
) -> Matrix:
    """A row for each time. A flat list is one column."""
    if signal is None:
        if columns:
            raise InputError(f"{name}: expected {rows} x {columns} ({meaning}), found None")
        return Matrix.zeros(RATIONALS, rows or 0, 0)
    if getattr(signal, "ndim", None) == 1 or isinstance(signal, list | tuple):
        signal = [row if isinstance(row, Iterable) and not isinstance(row, str) else [row] for row in signal]
    return fitted(reader.matrix(signal, name), name, rows, columns, meaning)
