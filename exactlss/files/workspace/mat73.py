"""MAT files of version 7.3: HDF5, with MATLAB's classes in attributes and every array transposed."""

import math
from typing import Any

import h5py
import numpy as np

from exactlss.files.access import Content
from exactlss.files.workspace.variables import Array, Budget, Variable, dense_by_columns, stream_of, strings

_INTEGERS = {f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}
_NUMERIC = {"double", "single", "logical", "canonical empty", *_INTEGERS}


def read(data: Content, budget: Budget) -> dict[str, Variable]:
    members = _members(h5py.File(stream_of(data), "r"))
    return {name: _variable(node, budget) for name, node in members.items() if not name.startswith("#")}


def _members(group: Any) -> dict[str, Any]:
    # Other links can lead into other files.
    return {name: group[name] for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)}


def _class_of(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "")
    return kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)


def _variable(node: Any, budget: Budget) -> Variable:
    if (kind := _class_of(node)) not in {"cell", "char", "struct", *_NUMERIC}:
        return Variable("object", label=kind or "HDF5")
    if isinstance(node, h5py.Group):
        return _sparse(node, budget) if "MATLAB_sparse" in node.attrs else _structs(_members(node), budget)
    if node.attrs.get("MATLAB_empty", 0):
        # It holds its shape in place of entries. A struct without fields is marked so whatever its shape.
        shape = tuple(map(int, _array(node, budget).ravel()))
        if math.prod(shape) and kind != "struct":
            raise ValueError("an empty array has entries")
        if kind in ("cell", "struct"):
            return Variable("cells" if kind == "cell" else "structs", shape)
        return Variable("texts" if kind == "char" else "numbers", shape, lambda: np.zeros(shape), budget)
    shape = node.shape[::-1]
    if kind == "cell":
        return Variable("cells", shape, lambda: _referred(node, budget))
    if kind == "char":
        return Variable("texts", shape[:1], lambda: strings(_array(node, budget).T))
    return Variable("numbers", shape, lambda: _numbers(node, budget).T)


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
        stored = (_numbers(parts[name], budget).ravel() for name in ("ir", "jc", "data"))
        return dense_by_columns(shape, *stored) if "data" in parts else np.zeros(shape)

    return Variable("numbers", shape, load, budget)


def _structs(fields: dict[str, Any], budget: Budget) -> Variable:
    # In a struct array, each field is an array of references without a class.
    shape = next((None if _class_of(node) else node.shape[::-1] for node in fields.values()), None)

    def load() -> list[dict[str, Variable]]:
        columns = [_referred(x, budget) if shape else [_variable(x, budget)] for x in fields.values()]
        return [dict(zip(fields, row, strict=True)) for row in zip(*columns, strict=True)]

    return Variable("structs", shape or (1, 1), load)
