"""MAT files of versions 5 to 7: nested elements, each a type, a length and a payload, perhaps compressed.

scipy.io.loadmat reads the same format, but it trusts the file: one wrong type code ends the process with a
segmentation fault, and it allocates whatever a header claims.
"""

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from exactlss.files.access import Content
from exactlss.files.workspace.variables import Array, Budget, Shape, Variable, dense_by_columns, strings

_FILE_HEADER = 128
# Enough for the flags, the shape and the name of a variable.
_PREVIEW = 1024

# The types of an element.
_STORED_AS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_STORED_AS |= {17: "u2", 18: "u4"}
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16

# The classes of an array, and its flags.
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_CLASSES = dict(enumerate(("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), start=6))
_LOGICAL, _COMPLEX = 0x200, 0x800

_Element = tuple[int, memoryview]


def read(data: Content, budget: Budget) -> dict[str, Variable]:
    reader = _Reader("<" if data[126:128] == b"IM" else ">", budget)
    variables = (reader.top_level(*element) for element in reader.elements(memoryview(data)[_FILE_HEADER:]))
    # The variable without a name holds the private state of objects.
    return {name: variable for name, variable in variables if name}


@dataclass(frozen=True)
class _Reader:
    order: str
    budget: Budget

    def elements(self, data: memoryview) -> Iterator[_Element]:
        at = 0
        while at < len(data):
            kind, length = struct.unpack_from(self.order + "2I", data, at)
            if kind >> 16:
                # Up to four bytes share the tag.
                kind, length, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            else:
                start = at + 8
                at = start + length + (0 if kind == _COMPRESSED else -length % 8)
            if start + length > min(at, len(data)):
                raise ValueError("a variable runs past the end")
            yield kind, data[start : start + length]

    def top_level(self, kind: int, payload: memoryview) -> tuple[str, Variable]:
        if kind != _COMPRESSED:
            return self.stored(kind, payload)
        preview = memoryview(zlib.decompressobj().decompress(payload[: 64 * _PREVIEW], _PREVIEW))
        _, length = struct.unpack_from(self.order + "2I", preview)

        def inflate() -> memoryview:
            self.budget.unpack(length)
            stream = zlib.decompressobj()
            whole = stream.decompress(payload, length + _PREVIEW)
            if not stream.eof:
                raise ValueError("a compressed variable has the wrong length")
            return memoryview(whole)[8 : 8 + length]

        return self.variable(preview[8:], inflate)

    def stored(self, kind: int, payload: memoryview) -> tuple[str, Variable]:
        if kind != _MATRIX:
            raise ValueError(f"an element of type {kind} stands for a variable")
        if not payload:
            return "", Variable("numbers", (0, 0), lambda: np.zeros((0, 0)))
        return self.variable(payload, lambda: payload)

    def variable(self, start: memoryview, whole: Callable[[], memoryview]) -> tuple[str, Variable]:
        """The name and the variable whose payload begins with `start`."""
        header = self.elements(start)
        (flags,) = struct.unpack_from(self.order + "I", next(header)[1])
        form = flags & 0xFF
        if form == _OPAQUE:
            name, _, kind = (_name(next(header)[1]) for _ in range(3))
            return name, Variable("object", label=kind)
        sides = next(header)[1]
        shape = struct.unpack(f"{self.order}{len(sides) // 4}I", sides)
        name = _name(next(header)[1])
        if len(shape) < 2:
            raise ValueError("a variable has no shape")

        def body() -> Iterator[_Element]:
            return islice(self.elements(whole()), 3, None)

        if form in (_OBJECT, _FUNCTION):
            kind = _name(next(header)[1]) if form == _OBJECT else "function_handle"
            return name, Variable("object", label=kind)
        if form == _CELL:
            return name, Variable(
                "cells", shape, lambda: self.children(body(), math.prod(shape)), self.budget
            )
        if form == _STRUCT:
            return name, Variable(
                "structs", shape, lambda: self.structs(body(), math.prod(shape)), self.budget
            )
        if form == _CHAR:
            return name, Variable("texts", shape[:1], lambda: self.texts(body(), shape), self.budget)
        if form != _SPARSE and form not in _CLASSES:
            raise ValueError(f"a variable of the unknown class {form}")
        return name, Variable("numbers", shape, lambda: self.numbers(body(), shape, flags), self.budget)

    def array(self, kind: int, payload: memoryview) -> Array:
        if kind not in _STORED_AS:
            raise ValueError(f"entries of the unknown type {kind}")
        return np.frombuffer(payload, self.order + _STORED_AS[kind])

    def numbers(self, elements: Iterator[_Element], shape: Shape, flags: int) -> Array:
        # Not by the class: Octave gives a sparse logical matrix that of a dense one.
        if len(body := [*islice(elements, 4)]) < 3:
            return self.entries(body, _CLASSES[flags & 0xFF], flags).reshape(shape, order="F")
        rows, starts = self.array(*body[0]), self.array(*body[1])
        # The entries of a logical matrix are all true, and MATLAB gives them the wrong type.
        values = np.ones(len(rows)) if flags & _LOGICAL else self.entries(body[2:], "f8", flags)
        return dense_by_columns(shape, rows, starts, values)

    def entries(self, parts: list[_Element], precision: str, flags: int) -> Array:
        # MATLAB stores whole doubles in the narrowest integers that hold them.
        with np.errstate(all="ignore"):
            real = self.array(*parts[0]).astype(precision)
            return real + 1j * self.array(*parts[1]) if flags & _COMPLEX else real

    def texts(self, body: Iterator[_Element], shape: Shape) -> Array:
        kind, payload = next(body)
        if kind == _UTF8:
            codes = np.frombuffer(str(payload, "utf-8", "replace").encode("utf-16-le"), "<u2")
        else:
            codes = self.array(kind, payload)
        return strings(codes.reshape((shape[0], len(codes) // max(shape[0], 1)), order="F"))

    def children(self, body: Iterator[_Element], count: int) -> list[Variable]:
        children = [self.stored(*element)[1] for element in islice(body, count)]
        if len(children) < count:
            raise ValueError("a cell array or a struct lacks some of its contents")
        return children

    def structs(self, body: Iterator[_Element], count: int) -> list[dict[str, Variable]]:
        width = int(self.array(*next(body))[0])
        packed = next(body)[1]
        names = [_name(packed[at : at + width]) for at in range(0, len(packed), max(width, 1))]
        fields = iter(self.children(body, count * len(names)))
        return [{name: next(fields) for name in names} for _ in range(count if names else 0)]


def _name(payload: memoryview) -> str:
    return bytes(payload).partition(b"\0")[0].decode("utf-8", "replace")
