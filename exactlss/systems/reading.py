"""The arguments of a system, read and checked."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations, product
from typing import Any

import flint

from exactlss import limits
from exactlss.algebra.definiteness import is_positive_definite, is_positive_semidefinite
from exactlss.algebra.fields import RATIONALS, Field, Scalar, Unknowns
from exactlss.algebra.matrix import Matrix, matrix_of
from exactlss.common.errors import (
    InputError,
    UndecidedError,
    conversion_of,
    counted,
    located,
    quoted,
    wrong_kind,
)
from exactlss.common.scope import DIVIDED_BY_E, WHOLE_STATE, Scope
from exactlss.common.words import checked_index
from exactlss.text.entries import text_of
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


def in_every_mode(matrix: Matrix, modes: int, affine: bool) -> list[Matrix]:
    """What a single matrix means: the same in all modes or, under affine scheduling, the constant term."""
    return [matrix, *[Matrix.zeros(matrix.field, *matrix.shape) if affine else matrix] * (modes - 1)]


def shared(matrices: Sequence[Matrix], affine: bool = False) -> Matrix | None:
    """The single matrix that means these, if there is one."""
    first, *rest = matrices
    return first if all(each.is_zero if affine else each is first or each == first for each in rest) else None


def as_shown(matrices: Sequence[Matrix], affine: bool = False) -> Matrix | tuple[Matrix, ...]:
    return shared(matrices, affine) or tuple(matrices)


def assumptions(C: MatrixLike, E: MatrixLike) -> Scope:
    """What a system's arguments leave to be assumed."""
    return Scope([WHOLE_STATE if C is None else None, None if E is None else DIVIDED_BY_E])


def _named(reader: Reader, value: MatrixLike, name: str, modes: int, single: bool) -> dict[str, Matrix]:
    if single:
        return {name: reader.matrix(value, name)}
    return {f"{name} of mode {s}": each for s, each in enumerate(reader.per_mode(value, name, modes))}


def _spread(
    named: dict[str, Matrix], rows: int, columns: int, meaning: str, modes: int, affine: bool
) -> list[Matrix]:
    matrices = [fitted(matrix, name, rows, columns, meaning) for name, matrix in named.items()]
    return matrices if len(matrices) == modes else in_every_mode(matrices[0], modes, affine)


def read_dynamics(reader: Reader, A: MatrixLike) -> list[Matrix]:
    if A is None:
        raise InputError("A is missing")
    if conversion_of(A):
        raise wrong_kind(A, "A", "a matrix for each mode")
    limits.STATES.check(size_of(A), "the number of states")
    modes = reader.per_mode(A, "A")
    n = modes[0].rows
    return [fitted(each, f"A of mode {s}", n, n, "states x states") for s, each in enumerate(modes)]


def read_gains(
    reader: Reader,
    value: MatrixLike,
    name: str,
    A: Sequence[Matrix],
    width: int,
    of: str,
    affine: bool = False,
) -> list[Matrix]:
    """Matrices with a row for each state. `width` serves when there is no row to count in."""
    named = _named(reader, value, name, len(A), len(A) > 1 and is_one_matrix(value))
    first = next(iter(named.values()))
    columns = width if first.shape == (0, 0) else first.columns
    limits.CHANNELS.check(columns, f"the number of {of}")
    return _spread(named, A[0].rows, columns, f"states x {of}", len(A), affine)


def read_direct(reader: Reader, value: MatrixLike, name: str, modes: int) -> dict[str, Matrix]:
    """A D or an F, one or per mode, by the name of each. A plain 0 has no shape yet, and is 0 x 0."""
    named = _named(reader, value, name, modes, not is_list_of_matrices(value, modes))
    items = [value] if name in named else value
    return {
        place: Matrix.zeros(RATIONALS, 0, 0) if is_scalar(item) and matrix.is_zero else matrix
        for (place, matrix), item in zip(named.items(), items, strict=True)
    }


def fitted_direct(
    named: dict[str, Matrix], rows: int, columns: int, meaning: str, modes: int, affine: bool = False
) -> list[Matrix]:
    zero = Matrix.zeros(RATIONALS, rows, columns)
    return _spread(
        {k: zero if x.shape == (0, 0) else x for k, x in named.items()}, rows, columns, meaning, modes, affine
    )


def read_inputs_and_outputs(
    reader: Reader, A: Sequence[Matrix], B: MatrixLike, C: MatrixLike, D: MatrixLike, affine: bool = False
) -> tuple[list[Matrix], list[Matrix], list[Matrix]]:
    """B, C and D, each one per mode."""
    n, modes = A[0].rows, len(A)
    if C is None:
        # Without states, the one output is zero.
        C = Matrix.identity(RATIONALS, n) if n else Matrix.zeros(RATIONALS, 1, 0)
    single = not is_list_of_matrices(C, modes if n == 1 else None)
    limits.CHANNELS.check(size_of([C] if single else C), "the number of outputs")
    named = _named(reader, C, "C", modes, single)
    outputs = next(iter(named.values())).rows
    C = _spread(named, outputs, n, "outputs x states", modes, affine)
    if not outputs:
        raise InputError("C: expected a row for each output, found none")
    direct = read_direct(reader, 0 if D is None else D, "D", modes)
    # With no state, D alone tells the number of inputs.
    width = max(int(not n and is_scalar(D) and D is not None), *(each.columns for each in direct.values()))
    if B is None:
        if width and n:
            raise InputError(f"B is missing, but D has {counted(width, 'column')}, one for each input")
        B = Matrix.zeros(RATIONALS, n, width)
    B = read_gains(reader, B, "B", A, width, "inputs", affine)
    return B, C, fitted_direct(direct, outputs, B[0].columns, "outputs x inputs", modes, affine)


def read_descriptor(
    reader: Reader, E: MatrixLike, A: Sequence[Matrix], affine: bool = False
) -> list[Matrix] | None:
    """The invertible E of each mode, for E x(t+1) = A x + B u. Under affine scheduling it divides every term."""
    if E is None:
        return None
    n, modes = A[0].rows, len(A)
    named = _named(reader, E, "E", modes, is_one_matrix(E))
    terms = _spread(named, n, n, "states x states", modes, affine)
    if affine and shared(terms, affine) is None:
        raise InputError(
            "E: a scheduled E is not covered, since dividing it out leaves a system that is not affine"
        )
    for name, term in list(zip(named, terms, strict=False))[: 1 if affine else modes]:
        if (rank := term.rank()) < n:
            raise InputError(f"{name} is singular, with rank {rank} of {n}; only an invertible E is covered")
    return terms[:1] * modes if affine else terms


def divided(E: Sequence[Matrix] | None, matrices: Sequence[Matrix]) -> Sequence[Matrix]:
    """E^-1 times the matrix of each mode."""
    return matrices if E is None else [each.solve(matrix) for each, matrix in zip(E, matrices, strict=True)]


def read_start(reader: Reader, x0: MatrixLike, states: int) -> Matrix | None:
    """A column, from a flat list, a row or a column. A plain 0 is the zero state."""
    if x0 is None:
        return None
    given = read_signal(reader, x0, "x0", None, None, "")
    if (is_scalar(x0) and given.is_zero) or (not states and 0 in given.shape):
        return None
    return fitted(given.T if given.shape == (1, states) else given, "x0", states, 1, "states x 1")


def shown(field: Field, value: Scalar) -> str:
    """An element, for a message. The text of an unknown would spoil a proof."""
    return "another number" if isinstance(field, Unknowns) else quoted(text_of(field.number(value)))


def read_probabilities(reader: Reader, p: Any, modes: int | None) -> Matrix:
    """One row. A condition that depends on a parameter is left to the user, but the sum must be 1 identically."""
    if not isinstance(p, Matrix):
        values = list(p) if isinstance(p, list | tuple) or len(getattr(p, "shape", ())) > 0 else [p]
        entries = []
        for mode, value in enumerate(values):
            with located(f"p of mode {mode}"):
                entries.append(reader.entry(value))
        p = matrix_of(1, len(entries), entries)
    if modes is not None and p.columns != modes:
        raise InputError(f"p: expected one probability per mode, {modes} as in A, found {p.columns}")
    for mode, value in enumerate(p.entries()):
        with suppress(UndecidedError):
            if p.field.sign(value) <= 0:
                found = shown(p.field, value)
                raise InputError(f"p of mode {mode}: expected a positive probability, found {found}")
    whole = sum(p.entries(), p.field.element(0))
    if whole - p.field.element(1):
        raise InputError(
            f"p: the probabilities must sum to exactly 1, found {shown(p.field, whole)}; "
            'a third is written "1/3"'
        )
    return p  # type: ignore[no-any-return]


# The digits to which a covariance may have been rounded, and the fewest from which --float puts it right.
_ROUNDINGS, _MENDED_DIGITS = (15, 11, 7, 5, 3), 11


def _rounding_advice(matrix: Matrix) -> str:
    """The way on, if a matrix is a covariance but for the rounding of its entries, and otherwise nothing."""
    if matrix.field is not RATIONALS:
        return ""
    places = list(product(range(matrix.rows), repeat=2))
    for digits in _ROUNDINGS:
        share = flint.fmpq(1, 10**digits)
        if any(
            (matrix[i, j] - matrix[j, i]) ** 2 > share**2 * matrix[i, i] * matrix[j, j] for i, j in places
        ):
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


def read_covariances(
    reader: Reader, value: MatrixLike, name: str, modes: int, size: int | None, of: str
) -> list[Matrix]:
    """One for all modes, or one for each."""
    shared = is_one_matrix(value) or not len(value)
    matrices = [reader.matrix(value, name)] if shared else reader.per_mode(value, name, modes)
    size = matrices[0].rows if size is None else size
    checked = [
        checked_covariance(matrix, name if shared else f"{name} of mode {mode}", size, of, definite=False)
        for mode, matrix in enumerate(matrices)
    ]
    return checked * modes if shared else checked


def read_amount(value: object, name: str) -> Any:
    """A rational from 0 up. It is no entry of a matrix, so a float is the decimal that it shows."""
    with located(name):
        amount = Reader().entry(
            str(value) if isinstance(value, float) and not hasattr(value, "text") else value
        )
    if not isinstance(amount, flint.fmpq) or amount < 0:
        raise InputError(f"{name}: expected a rational number from 0 up, found {quoted(text_of(amount))}")
    return amount


def checked_digits(digits: int) -> int:
    if not checked_index(digits, "digits"):
        raise InputError("digits: expected at least 1, found 0")
    limits.ENCLOSURE_DIGITS.check(digits, "the number of digits asked for")
    return digits
