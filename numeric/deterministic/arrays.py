"""Read-only arrays of finite floats, made from what users type, with errors that name the place."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactlss.common.errors import InputError, conversion_of, wrong_kind
from exactlss.common.words import Word, checked_word

Array = NDArray[np.float64]
EPS = float(np.finfo(np.float64).eps)


def frozen(value: Any) -> Array:
    """A read-only copy. Adding zero turns -0.0 into 0.0, so that equal arrays have equal bytes."""
    array: Array = np.array(value, dtype=np.float64, order="C")
    array += 0.0
    array.flags.writeable = False
    return array


def _masked_place(value: Any) -> list[int] | None:
    if isinstance(value, np.ma.MaskedArray) and value.mask.any():
        return [int(index) for index in np.argwhere(np.atleast_1d(value.mask))[0][: value.ndim]]
    if isinstance(value, list | tuple):
        for index, item in enumerate(value):
            if not isinstance(item, float | int) and (place := _masked_place(item)) is not None:
                return [index, *place]
    return None


def floats(value: Any, name: str) -> Array:
    """`value` as an array of finite real numbers, of any shape."""
    if conversion_of(value):
        raise wrong_kind(value, name, "a matrix", for_floats=True)
    if (masked := _masked_place(value)) is not None:
        raise InputError(f"{name}, entry {masked}: expected a number, found a masked value; fill it in first")
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    except ValueError:
        raise InputError(f"{name} is ragged: expected rows of one length") from None
    if array.dtype.kind not in "biufO":
        found = "complex numbers" if array.dtype.kind == "c" else "text"
        raise InputError(f"{name}: expected real numbers, found {found}")
    try:
        result = frozen(array)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name}: expected real numbers that fit a float ({error})") from None
    if not np.isfinite(result).all():
        place = tuple(int(index) for index in np.argwhere(~np.isfinite(result))[0])
        entry = f", entry {list(place)}" if place else ""
        raise InputError(f"{name}{entry}: expected a finite number, found {array[place]}")
    return result


def matrix(value: Any, name: str, rows: int | None = None, columns: int | None = None) -> Array:
    """One matrix, with the numbers of rows and columns that are given. A scalar is a 1 x 1 matrix."""
    array = floats(value, name)
    if array.ndim == 0:
        array = array.reshape(1, 1)
    elif array.shape == (0,):
        array = array.reshape(0, columns or 0)
    if array.ndim != 2:
        raise InputError(f"{name}: expected a matrix (a list of rows), found shape {array.shape}")
    expected = (array.shape[0] if rows is None else rows, array.shape[1] if columns is None else columns)
    if array.shape != expected:
        raise InputError(f"{name}: expected {shape_text(expected)}, found {shape_text(array.shape)}")
    return array


def vector(value: Any, name: str) -> Array:
    """A flat list, which may also come as a row, a column or a scalar."""
    array = floats(value, name)
    if array.size and array.size != max(array.shape, default=1):
        raise InputError(f"{name}: expected a flat list, found {shape_text(array.shape)}")
    return array.reshape(-1)


def shape_text(shape: Sequence[int]) -> str:
    return " x ".join(map(str, shape))


def is_one_matrix(value: Any) -> bool:
    """Whether `value` is a single matrix or scalar, rather than a list with one of them per mode."""
    if isinstance(value, list | tuple):
        first = value[0] if value else [0]
        if not isinstance(first, list | tuple):
            return len(getattr(first, "shape", ())) == 1
        # A list of empty lists is how files write the modes of a system without states.
        return bool(first) and not isinstance(first[0], list | tuple) and np.ndim(first[0]) == 0
    return len(getattr(value, "shape", ())) in (0, 2)


def by_mode(value: Any, name: str, modes: int | None = None) -> list[Any]:
    """The matrices of `value`, one per mode and not yet read."""
    items = [value] if is_one_matrix(value) else list(value)
    if not items:
        raise InputError(f"{name}: expected at least one mode, found none")
    if modes is not None and len(items) != modes:
        raise InputError(f"{name}: expected one matrix for each of {modes} modes, found {len(items)}")
    return items


def matrices(value: Any, name: str, modes: int, rows: int | None, columns: int | None = None) -> Array:
    """One matrix per mode, all of one shape, as an array with the mode first."""
    stack = []
    for mode, item in enumerate(by_mode(value, name, modes)):
        stack.append(matrix(item, f"{name} in mode {mode}", rows, columns))
        rows, columns = stack[0].shape
    return frozen(stack)


def by_word(values: Mapping[Word, Any], name: str, modes: int | None, *shape: int) -> dict[Word, Array]:
    """One matrix per word, all of one shape, with the shortest words first."""
    read = {}
    for key, value in values.items():
        word = checked_word(key, modes)
        read[word] = matrix(value, f"{name} of word {word}", *shape)
        shape = read[word].shape
    return dict(sorted(read.items(), key=lambda item: (len(item[0]), item[0])))


def transposed(stack: Array) -> Array:
    """The transpose of each matrix."""
    return np.swapaxes(stack, -1, -2)


def symmetric(stack: Array) -> Array:
    """The symmetric part of each matrix."""
    return stack / 2 + transposed(stack) / 2


def largest(array: Array) -> float:
    """The largest absolute entry, a norm that cannot overflow. It is 0 for an empty array."""
    return float(np.abs(array).max(initial=0.0))


def inverse_of(square: Array, name: str, need: str, terms: Array | None = None) -> Array:
    """The inverse, unless rounding errors of the entries, or of the `terms` that they sum, could make it singular."""
    # Pivoting is accurate only if the rows have like sizes.
    rows = -np.frexp(np.abs(square).max(1, initial=0))[1]
    try:
        inverse: Array = np.ldexp(np.linalg.inv(np.ldexp(square, rows[:, None])), rows).astype(np.float64)
    except np.linalg.LinAlgError:
        raise InputError(f"{name} is singular: {need}") from None
    # This condition number is the best over all scalings, so a change of units passes.
    with np.errstate(all="ignore"):
        growth = np.abs(inverse) @ (np.abs(square) if terms is None else terms)
    if not np.isfinite(growth).all() or np.abs(np.linalg.eigvals(growth)).max(initial=0) > 1e15:
        raise InputError(f"{name} is singular to working precision: {need}")
    return inverse
