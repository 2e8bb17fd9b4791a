"""Tables in MAT, npz and npy files. A vector is a column, and a matrix `y` is the columns y1, y2, ..."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from exactlss import limits
from exactlss.common.errors import InputError, LimitError, warn
from exactlss.files.arrays import variables_of
from exactlss.files.datatables.table import LISTED, TEXT, Array, Dialect, Table, numbered
from exactlss.files.workspace.variables import Variable, shape_text

_DEEPEST_STRUCT = 3


def read(data: bytes, wanted: list[str], dialect: Dialect) -> Table:
    """A variable is opened only when one of its columns is used."""
    variables = dict(_flattened(variables_of(data), "", _DEEPEST_STRUCT))
    signals = {
        name: one
        for name, one in variables.items()
        if one.kind in ("numbers", "texts", "cells") and one.size > 1
    }
    for name, variable in variables.items():
        if variable.kind == "object" and (not signals or name in wanted):
            is_python = variable.label == "pickle"
            how = "save plain arrays" if is_python else "save its columns as vectors, or use writetable"
            raise InputError(f"{name} is a {variable.label} object, which cannot be opened here; {how}")
        if name in wanted and (variable.kind, variable.size) == ("texts", 1):
            raise InputError(f"{name} is one text; if each letter is a sample, save its transpose")
    if not signals:
        raise InputError("there is no vector or matrix of samples")
    widths = {name: _width(variable.shape) or 1 for name, variable in signals.items()}
    places = [(name, at) for name, width in widths.items() for at in range(width)]
    names = [f"{name}{at + 1}" if widths[name] > 1 else name for name, at in places]
    # The order of the variables in a file is not one that users see.
    if len(signals) > 1 and any(map(numbered, wanted)):
        listed = ", ".join(names[:LISTED])
        raise InputError(f"there are several variables, so give the columns by name: {listed}")
    # The next file may call its one matrix something else.
    if wanted and all(map(numbered, wanted)):
        names = [""] * len(names)
    matrix = cache(lambda name: _matrix(name, signals[name]))
    return Table(names, lambda at: matrix(places[at][0])[:, places[at][1]], dialect.decimal)


def _flattened(variables: dict[str, Variable], prefix: str, depth: int) -> Iterator[tuple[str, Variable]]:
    for name, variable in variables.items():
        if not (variable.kind == "structs" and variable.size == 1 and depth):
            yield prefix + name, variable
            continue
        try:
            for fields in variable.content:
                yield from _flattened(fields, f"{prefix}{name}.", depth - 1)
        except LimitError as error:
            warn(f"{prefix}{name} is not opened: {error}")


def _width(shape: tuple[int, ...]) -> int | None:
    """The number of columns, if this shape has a row for each sample."""
    if math.prod(shape) == max(shape):
        return 1
    return shape[1] if len(shape) == 2 and shape[1] <= min(shape[0], limits.CHANNELS.value) else None


def _matrix(name: str, variable: Variable) -> Array:
    if (width := _width(shape := variable.shape)) is None:
        hint = "; save its transpose" if len(shape) == 2 and shape[0] < shape[1] else ""
        raise InputError(f"{name} is {shape_text(shape)}, but must have a row for each sample{hint}")
    if variable.kind != "cells":
        return np.asarray(variable.content, TEXT if variable.kind == "texts" else None).reshape(-1, width)
    if any(cell.kind not in ("numbers", "texts") or cell.size > 1 for cell in variable.content):
        raise InputError(f"each cell of {name} must hold one number or label; a record needs its own file")
    texts = [str(cell.content.item()) if cell.size else "" for cell in variable.content]
    return np.array(texts, TEXT).reshape(width, -1).T
