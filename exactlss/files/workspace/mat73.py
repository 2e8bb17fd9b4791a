"""MAT files of version 7.3: HDF5, with MATLAB's classes in attributes and every array transposed."""

import math
from typing import Any

import h5py
import numpy as np

from exactlss.files.access import Content
from exactlss.files.workspace.variables import (
    Array,
    Budget,
    Variable,
    Variables,
    dense_by_columns,
    stream_of,
    strings,
)

_INTEGERS = {f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}
_NUMERIC = {"double", "single", "logical", "canonical empty", *_INTEGERS}


def read(data: Content, budget: Budget) -> Variables:
    members = _members(h5py.File(stream_of(data), "r"))
    return {name: _variable(node, budget) for name, node in members.items() if not name.startswith("#")}


def _members(group: Any) -> dict[str, Any]:
    # Other links can lead into other files.
    return {name: group[name] for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)}


def _class_of(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "")
    return kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)


def _variable(node: Any, budget: Budget) -> Variable:
    kind = _class_of(node)
    if kind not in {"cell", "char", "struct", *_NUMERIC}:
        return Variable("object", label=kind or "HDF5")
    if isinstance(node, h5py.Group):
        return _sparse(node, budget) if "MATLAB_sparse" in node.attrs else _structs(node, budget)
    if node.attrs.get("MATLAB_empty", 0):
        return _empty(kind, _array(node, budget), budget)
    shape = node.shape[::-1]
    if kind == "cell":
        return Variable("cells", shape, lambda: _referred(node, budget))
    if kind == "char":
        return Variable("texts", shape[:1], lambda: strings(_array(node, budget).T))
    return Variable("numbers", shape, lambda: _numbers(node, budget).T)


def _empty(kind: str, sides: Array, budget: Budget) -> Variable:
    """An empty array holds its shape in place of entries."""
    shape = tuple(int(side) for side in sides.ravel())
    if kind == "struct":
        # A struct without fields is marked empty whatever its shape.
        return Variable("structs", shape, list)
    if math.prod(shape):
        raise ValueError("an empty array has entries")
    if kind == "char":
        return Variable("texts", (0,), lambda: np.array([], dtype=str))

    def load() -> Array:
        budget.allocate(shape)
        return np.zeros(shape)

    return Variable("numbers", shape, load) if kind in _NUMERIC else Variable("cells", shape, list)


def _array(node: Any, budget: Budget) -> Array:
    if node.external or node.is_virtual:
        raise ValueError("an array is stored in another file")
    budget.allocate(node.shape)
    budget.unpack(max(node.size, math.prod(node.chunks or ())) * node.dtype.itemsize)
    return np.asarray(node[()])


def _numbers(node: Any, budget: Budget) -> Array:
    entries = _array(node, budget)
    if entries.dtype.names:
        return np.asarray(entries["real"] + 1j * entries["imag"])
    if entries.dtype.kind not in "biuf":
        raise ValueError("a numeric array holds no numbers")
    return entries


def _referred(node: Any, budget: Budget) -> list[Variable]:
    return [_variable(node.file[reference], budget) for reference in _array(node, budget).ravel()]


def _sparse(group: Any, budget: Budget) -> Variable:
    parts = _members(group)
    shape = (int(group.attrs["MATLAB_sparse"]), parts["jc"].size - 1)

    def load() -> Array:
        budget.allocate(shape)
        if "data" not in parts:
            return np.zeros(shape)
        rows, starts, values = (_numbers(parts[name], budget).ravel() for name in ("ir", "jc", "data"))
        return dense_by_columns(shape, rows, starts, values)

    return Variable("numbers", shape, load)


def _structs(group: Any, budget: Budget) -> Variable:
    fields = _members(group)
    first = next(iter(fields.values()), None)
    if first is None or _class_of(first):
        return Variable(
            "structs", (1, 1), lambda: [{name: _variable(node, budget) for name, node in fields.items()}]
        )

    # In a struct array, each field is an array of references without a class.
    def load() -> list[Variables]:
        columns = [_referred(node, budget) for node in fields.values()]
        return [dict(zip(fields, row, strict=True)) for row in zip(*columns, strict=True)]

    return Variable("structs", first.shape[::-1], load)
