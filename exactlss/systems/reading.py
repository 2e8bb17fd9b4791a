"""What many arguments are read as: a matrix for each mode, a covariance, an amount or a number of digits."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations, product
from typing import Any

import flint

from exactlss import limits
from exactlss.algebra.definiteness import is_positive_definite, is_positive_semidefinite
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import InputError, UndecidedError, located, quoted
from exactlss.common.words import checked_count
from exactlss.text.entries import TypedNumber, text_of
from exactlss.text.reading import MatrixLike, Reader, fitted, is_one_matrix


def in_every_mode(matrix: Matrix, modes: int, affine: bool) -> list[Matrix]:
    """What a single matrix means: the same in all modes or, under affine scheduling, the constant term."""
    return [matrix, *[Matrix.zeros(matrix.field, *matrix.shape) if affine else matrix] * (modes - 1)]


def shared(matrices: Sequence[Matrix], affine: bool = False) -> Matrix | None:
    """The single matrix that means these, if there is one."""
    first, *rest = matrices
    return first if all(each.is_zero if affine else each is first or each == first for each in rest) else None


def as_shown(matrices: Sequence[Matrix], affine: bool = False) -> Matrix | tuple[Matrix, ...]:
    return shared(matrices, affine) or tuple(matrices)


# The digits to which a covariance may have been rounded, and the fewest from which --float puts it right.
_ROUNDINGS, _MENDED_DIGITS = (15, 11, 7, 5, 3), 11


def _rounding_advice(matrix: Matrix) -> str:
    """The way on, if a matrix is a covariance but for the rounding of its entries, and otherwise nothing."""
    if matrix.field is not RATIONALS:
        return ""
    places = list(product(range(matrix.rows), repeat=2))
    for digits in _ROUNDINGS:
        share = flint.fmpq(1, 10**digits)
        gaps = (
            (matrix[i, j] - matrix[j, i]) ** 2 - share**2 * matrix[i, i] * matrix[j, j] for i, j in places
        )
        if any(gap > 0 for gap in gaps):
            continue
        raised = [(matrix[i, j] + matrix[j, i]) * (1 + share * (i == j)) for i, j in places]
        if is_positive_semidefinite(Matrix.of(RATIONALS, *matrix.shape, raised)):
            mean = "take the mean of it and its transpose, and " * (matrix != matrix.T)
            floats = ", or use --float, which puts it right" * (digits >= _MENDED_DIGITS)
            return (
                f", though by no more than rounding to {digits} digits explains; "
                f"{mean}multiply its diagonal by 1 + 1e-{digits}{floats}"
            )
    return ""


def checked_covariance(
    matrix: Matrix, name: str, size: int, of: str, *, definite: bool, noun: str = "covariance"
) -> Matrix:
    matrix = fitted(matrix, name, size, size, f"{of} x {of}")
    for j, i in combinations(range(size), 2):
        if matrix[i, j] - matrix[j, i]:
            differ = f"entries ({j}, {i}) and ({i}, {j}) differ{_rounding_advice(matrix)}"
            raise InputError(f"{name}: a {noun} must be symmetric, but {differ}")
    with suppress(UndecidedError):
        if not is_positive_semidefinite(matrix):
            negative = f"it has a negative eigenvalue{_rounding_advice(matrix)}"
            raise InputError(f"{name}: a {noun} must be positive semidefinite, but {negative}")
        if definite and not is_positive_definite(matrix):
            raise InputError(f"{name}: this {noun} must be positive definite, but it is singular")
    return matrix


def read_for_each_mode(reader: Reader, value: MatrixLike, name: str, modes: int) -> list[Matrix]:
    """From one matrix for all modes, or one for each."""
    if is_one_matrix(value) or not len(value):
        return [reader.matrix(value, name)] * modes
    return reader.per_mode(value, name, modes)


def read_covariances(
    reader: Reader, value: MatrixLike, name: str, modes: int, size: int | None, of: str
) -> list[Matrix]:
    """From one covariance for all modes, or one for each."""
    matrices = read_for_each_mode(reader, value, name, modes)
    size = matrices[0].rows if size is None else size
    if is_one_matrix(value) or not len(value):
        return [checked_covariance(matrices[0], name, size, of, definite=False)] * modes
    return [
        checked_covariance(x, f"{name} of mode {s}", size, of, definite=False) for s, x in enumerate(matrices)
    ]


def read_input_covariance(reader: Reader, Qu: MatrixLike, inputs: int) -> Matrix:
    """Qu, which is by default the identity."""
    Qu = Matrix.identity(RATIONALS, inputs) if Qu is None else reader.matrix(Qu, "Qu")
    return checked_covariance(Qu, "Qu", inputs, "inputs", definite=True)


def read_amount(value: object, name: str) -> Any:
    """A rational from 0 up. It is no entry of a matrix, so a float is the decimal that it shows."""
    is_float = isinstance(value, float) and not isinstance(value, TypedNumber)
    with located(name):
        amount = Reader().entry(str(value) if is_float else value)
    if not isinstance(amount, flint.fmpq) or amount < 0:
        raise InputError(f"{name}: expected a rational number from 0 up, found {quoted(text_of(amount))}")
    return amount


def checked_digits(digits: int) -> int:
    limits.ENCLOSURE_DIGITS.check(checked_count(digits, "digits"), "the number of digits asked for")
    return digits
