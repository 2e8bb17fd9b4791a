"""The variables of a MAT file, an npz file or a script."""

import io
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from exactlss import limits
from exactlss.common.errors import InputError
from exactlss.files.access import Content

Array = NDArray[Any]
Shape = tuple[int, ...]


@contextmanager
def parsing() -> Iterator[None]:
    """Report any failure inside as a damaged file: zlib, zipfile and HDF5 raise a dozen kinds of error."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:100] or type(error).__name__
        raise InputError(f"the file is damaged or cut short ({cause})") from None


@dataclass
class Budget:
    """What one file has been expanded into so far. Readers ask it before they unpack or densify.

    What it refuses costs nothing, so that other variables can still be opened.
    """

    unpacked: int = 0
    entries: int = 0

    def unpack(self, size: int) -> None:
        limits.FILE_BYTES.check(self.unpacked + size, "the unpacked size in bytes")
        self.unpacked += size

    def allocate(self, shape: Shape) -> None:
        # An empty array with a vast side still costs a list for each row.
        count = math.prod(max(side, 1) for side in shape)
        limits.ENTRIES.check(self.entries + count, "the number of entries")
        self.entries += count


@dataclass(frozen=True)
class Variable:
    """It gives its shape at once, and loads its content only when asked, within its file's `budget`. For each `kind`:

    numbers   a dense array in the precision in which it was stored
    texts     an array of strings, one for each row of a MATLAB character matrix
    cells     a list of variables, column by column; if they were numbered, as A1 and A2, `members` has their names
    structs   likewise, a list with the fields of each struct
    object    nothing, since only its own program can open it; the `label` is its class, such as "ss" or "pickle"
    unknown   nothing, since a script does not determine it; the `label` says why
    """

    kind: Literal["numbers", "texts", "cells", "structs", "object", "unknown"]
    shape: Shape = ()
    load: Callable[[], Any] = list
    budget: Budget = field(default_factory=Budget)
    label: str = ""
    members: Sequence[str] = ()
    is_numpy: bool = False

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def content(self) -> Any:
        self.budget.allocate(self.shape)
        with parsing():
            return self.load()


Variables = dict[str, Variable]


def of_array(array: Array) -> Variable:
    return Variable("texts" if array.dtype.kind == "U" else "numbers", array.shape, array.view)


def stream_of(data: Content) -> Any:
    """A mapped file is a stream already."""
    stream = io.BytesIO(data) if isinstance(data, bytes) else data
    stream.seek(0)
    return stream


def dense_by_columns(shape: Shape, rows: Array, starts: Array, values: Array) -> Array:
    """The matrix stored as compressed sparse columns."""
    count = int(starts[-1])
    lengths: Array = np.diff(starts.astype(np.int64))
    if starts[0] != 0 or count > min(len(rows), len(values)) or lengths.min(initial=0) < 0:
        raise ValueError("the indices of a sparse matrix do not fit its entries")
    if rows[:count].min(initial=0) < 0:
        raise ValueError("a negative index in a sparse matrix")
    matrix = np.zeros(shape, values.dtype)
    np.add.at(matrix, (rows[:count], np.repeat(np.arange(shape[1]), lengths)), values[:count])
    return matrix


def strings(codes: Array) -> Array:
    """The rows of a MATLAB character matrix, from their UTF-16 code units."""
    return np.array([row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in codes], dtype=str)


def shape_text(shape: Shape) -> str:
    return " x ".join(map(str, shape)) or "1 x 1"
