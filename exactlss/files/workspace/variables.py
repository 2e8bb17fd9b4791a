"""The variables of a MAT or npz file. Each gives its shape at once, and its content only when asked."""

import io
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from exactlss import limits
from exactlss.common.errors import InputError
from exactlss.files.workspace.signatures import Content

Array = NDArray[Any]
Shape = tuple[int, ...]
_Content = TypeVar("_Content")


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


@dataclass(frozen=True)
class _Lazy(Generic[_Content]):
    shape: Shape
    load: Callable[[], _Content]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def content(self) -> _Content:
        with parsing():
            return self.load()


class Numbers(_Lazy[Array]):
    """A dense array in the precision in which it was stored."""


class Texts(_Lazy[Array]):
    """An array of strings. A MATLAB character matrix is one string per row."""


class Cells(_Lazy[list["Variable"]]):
    """A cell array, column by column."""


class Structs(_Lazy[list["Variables"]]):
    """A struct array, column by column."""


@dataclass(frozen=True)
class Opaque:
    """Something that only its own program can open, such as an `ss` object or a pickle.

    For a value that a script leaves unknown, `why` completes a sentence that begins with its name.
    """

    kind: str
    why: str = ""


Variable = Numbers | Texts | Cells | Structs | Opaque
Variables = dict[str, Variable]


class Budget:
    """What one file has been expanded into so far. Readers ask it before they unpack or densify.

    What it refuses costs nothing, so that other variables can still be opened.
    """

    def __init__(self) -> None:
        self._bytes = self._entries = 0
        self._most_entries = limits.ENTRIES.value

    def unpack(self, size: int) -> None:
        limits.FILE_BYTES.check(self._bytes + size, "the unpacked size in bytes")
        self._bytes += size

    def allocate(self, shape: Shape) -> None:
        # An empty array with a vast side still costs a list for each row.
        entries = self._entries + math.prod(max(side, 1) for side in shape)
        if entries > self._most_entries:
            limits.ENTRIES.check(entries, "the number of entries")
        self._entries = entries


class _Window(io.RawIOBase):
    """A stream over content that is too large to copy."""

    def __init__(self, data: Content) -> None:
        self._data, self._at = data, 0

    def readable(self) -> bool:
        return True

    seekable = readable

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = offset + (0, self._at, len(self._data))[whence]
        return self._at

    def readinto(self, buffer: Any) -> int:
        piece = self._data[self._at : self._at + len(buffer)]
        buffer[: len(piece)] = piece
        self._at += len(piece)
        return len(piece)


def stream_of(data: Content) -> IO[bytes]:
    return io.BytesIO(data) if isinstance(data, bytes) else io.BufferedReader(_Window(data))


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
