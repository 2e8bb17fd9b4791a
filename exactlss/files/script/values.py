"""What a script's variables hold, and MATLAB's rules for subscripts and brackets.

A matrix is a numpy array of exact entries with two dimensions or more, and a struct is a dict. No value ever changes.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import flint
import numpy as np

from exactlss import limits
from exactlss.common.errors import InputError
from exactlss.files.workspace.variables import Array, Shape, shape_text


@dataclass(frozen=True)
class Unknown:
    """What could not be evaluated, and why. `model` is "ss" or "tf" if it would have been one."""

    reason: str
    model: str = ""


class Cell(np.ndarray[Any, Any]):
    """A cell array. An array of structs is held as one too."""


Value = Array | dict[str, Any] | str | Unknown
# The positions along one dimension, counted from 1, or None for a colon.
Subscript = Array | None

ZERO, ONE = flint.fmpq(0), flint.fmpq(1)
EMPTY: Array = np.empty((0, 0), object)


def boxed(item: object) -> Array:
    """The 1 x 1 array that holds the item."""
    box = np.empty((1, 1), object)
    box[0, 0] = item
    return box


def row_of(numbers: Iterable[Any]) -> Array:
    return np.array([[flint.fmpq(x) if isinstance(x, int) else x for x in numbers]], object)


def array(value: object) -> Array:
    if not isinstance(value, np.ndarray):
        raise InputError("expected a matrix, found a text, a struct or a state-space model")
    return value


def matrix(value: object) -> Array:
    if isinstance(value, Cell):
        raise InputError("expected a matrix, found a cell array")
    return array(value)


def is_empty(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.shape == (0, 0)


def wholes(value: object) -> list[int]:
    """The entries, column by column."""
    entries = matrix(value).ravel("F")
    if not all(isinstance(entry, flint.fmpq) and entry.q == 1 for entry in entries):
        raise InputError("a size or a subscript must be a whole number")
    return [int(entry.p) for entry in entries]


def allowed(shape: Sequence[int]) -> Shape:
    """A shape that a script asks for. What is larger than any system's matrix is not built."""
    limits.STATES.check(max(shape[:2]), "the side of a matrix")
    limits.MODES.check(math.prod(shape[2:]), "the number of modes")
    limits.ENTRIES.check(math.prod(shape), "the number of entries")
    return tuple(shape)


def folded(shape: Shape, count: int) -> Shape:
    """The shape as so many subscripts see it: the last one runs through all further dimensions."""
    return (*(*shape, *[1] * count)[: count - 1], math.prod(shape[count - 1 :]))


def trimmed(value: Array) -> Array:
    while value.ndim > 2 and value.shape[-1] == 1:
        value = value[..., 0]
    return value


def joined(parts: Sequence[Any], axis: int) -> Array:
    arrays = list(map(array, parts))
    arrays = (
        [x for x in arrays if x.size] or [x for x in arrays if x.shape != (0, 0)] or arrays[:1] or [EMPTY]
    )
    count = max(axis + 1, *(each.ndim for each in arrays))
    arrays = [each.reshape(folded(each.shape, count)) for each in arrays]
    if len({(type(each), each.shape[:axis], each.shape[axis + 1 :]) for each in arrays}) > 1:
        raise InputError("the rows or the blocks of a matrix have unequal sizes or kinds")
    limits.ENTRIES.check(sum(each.size for each in arrays), "the number of entries")
    return trimmed(np.concatenate(arrays, axis).view(type(arrays[0])))


def _positions(subscripts: Sequence[Subscript], shape: Shape) -> list[list[int]]:
    found = [
        list(range(side)) if subscript is None else [at - 1 for at in wholes(subscript)]
        for subscript, side in zip(subscripts, shape, strict=True)
    ]
    if any(min(each, default=0) < 0 for each in found):
        raise InputError("subscripts count from 1")
    limits.ENTRIES.check(math.prod(map(len, found)), "the number of entries")
    return found


def selected(value: Value, *subscripts: Subscript) -> Array:
    """value(subscripts). Raises IndexError past the end."""
    whole = array(value)
    shape = folded(whole.shape, len(subscripts))
    part: Array = whole.reshape(shape, order="F")[np.ix_(*_positions(subscripts, shape))]
    if len(subscripts) > 1:
        return trimmed(part)
    if (index := subscripts[0]) is None:
        return part[:, None]
    # A vector keeps its direction. Otherwise the result has the shape of the subscript.
    if whole.size == max(whole.shape) > 1 and index.size in index.shape:
        return trimmed(part.reshape([1 if side == 1 else part.size for side in whole.shape]))
    return part.reshape(index.shape, order="F")


def replaced(value: Value, new: Value, *subscripts: Subscript) -> Array:
    """The value after value(subscripts) = new. It grows as needed, and [] deletes rows or columns."""
    old, new = array(value), array(new)
    shape = folded(old.shape, len(subscripts))
    if is_empty(new):
        return _deleted(old, subscripts)
    if type(old) is not type(new) and not is_empty(old):
        raise InputError("a cell array and a matrix do not mix")
    if is_empty(old) and len(subscripts) > 1:
        # Each colon takes its length from the new value, whose sides of 1 may be left out.
        is_wide = [each is None or each.size != 1 for each in subscripts]
        sides = iter(new.shape if sum(is_wide) >= new.ndim else [side for side in new.shape if side != 1])
        shape = tuple(next(sides, 1) if wide else 1 for wide in is_wide)
    positions = _positions(subscripts, shape)
    counts = tuple(map(len, positions))
    is_alike = [side for side in counts if side != 1] == [side for side in new.shape if side != 1]
    if not (new.size == 1 or is_alike or counts == (new.size,)):
        raise InputError(f"{shape_text(new.shape)} does not fit into {shape_text(counts)}")
    final = _grown(old.shape, [max(each, default=-1) + 1 for each in positions])
    result = np.empty(final, object).view(type(new))
    result[...] = boxed(EMPTY if isinstance(new, Cell) else ZERO)
    if old.size:
        result[tuple(map(slice, folded(old.shape, len(final))))] = old.reshape(folded(old.shape, len(final)))
    result = result.reshape(folded(final, len(subscripts)), order="F")
    result[np.ix_(*positions)] = new.reshape(counts if new.size > 1 else -1, order="F")
    return trimmed(result.reshape(final, order="F"))


def _grown(shape: Shape, reach: Sequence[int]) -> Shape:
    """The least shape that holds the old one and the last position of each subscript."""
    needed = tuple(map(max, folded(shape, len(reach)), reach))
    if needed == folded(shape, len(reach)):
        return shape
    if len(reach) >= len(shape):
        return allowed(needed)
    if len(shape) == 2 and (shape[0] == 1 or shape == (0, 0)):
        return allowed((1, *needed))
    if shape[1:] == (1,) and shape[0]:
        return allowed((*needed, 1))
    raise InputError(f"it is not clear how {shape_text(shape)} should grow")


def _deleted(old: Array, subscripts: Sequence[Subscript]) -> Array:
    if len(subscripts) == 1 and old.ndim == 2 and 1 in old.shape:
        subscripts = (None, *subscripts) if len(old) == 1 else (*subscripts, None)
    axes = [axis for axis, subscript in enumerate(subscripts) if subscript is not None]
    if len(axes) != 1 or len(subscripts) != old.ndim:
        raise InputError("only whole rows, columns or pages can be deleted")
    return trimmed(np.delete(old, _positions(subscripts, old.shape)[axes[0]], axes[0]).view(type(old)))
