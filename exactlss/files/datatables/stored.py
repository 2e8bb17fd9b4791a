"""Tables in MAT, npz and npy files. A vector is a column, and a matrix `y` is the columns y1, y2, ..."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from exactlss import limits
from exactlss.common.errors import InputError, LimitError
from exactlss.files.datatables.table import TEXT, Array, Column, Dialect, Table, numbered
from exactlss.files.documents import warn
from exactlss.files.workspace.opening import variables_of
from exactlss.files.workspace.variables import (
    Cells,
    Numbers,
    Opaque,
    Structs,
    Texts,
    Variable,
    Variables,
    shape_text,
)

_DEEPEST_STRUCT = 3
_LISTED = 30


def read(data: bytes, wanted: list[str], dialect: Dialect) -> Table:
    variables = dict(_flattened(variables_of(data), "", _DEEPEST_STRUCT))
    signals = {
        name: variable
        for name, variable in variables.items()
        if isinstance(variable, Numbers | Texts | Cells) and variable.size > 1
    }
    columns = [column for item in signals.items() for column in _columns(*item)]
    objects = {name: variable.kind for name, variable in variables.items() if isinstance(variable, Opaque)}
    for name, kind in objects.items():
        if not signals or name in wanted:
            how = (
                "save plain arrays" if kind == "pickle" else "save its columns as vectors, or use writetable"
            )
            raise InputError(f"{name} is a {kind} object, which cannot be opened here; {how}")
    if not signals:
        raise InputError("there is no vector or matrix of samples")
    if any(map(numbered, wanted)):
        # The order of the variables in a file is not one that users see.
        if len(signals) > 1:
            names = ", ".join(column.name for column in columns[:_LISTED])
            raise InputError(f"there are several variables, so give the columns by name: {names}")
        # Then the next file may call its matrix something else.
        if all(map(numbered, wanted)):
            columns = [Column("", column.load) for column in columns]
    return Table(columns, decimal=dialect.decimal)


def _flattened(variables: Variables, prefix: str, depth: int) -> Iterator[tuple[str, Variable]]:
    for name, variable in variables.items():
        if isinstance(variable, Structs) and variable.size == 1 and depth:
            try:
                structs = variable.content
            except LimitError as error:
                warn(f"{prefix}{name} is not opened: {error}")
                continue
            for fields in structs:
                yield from _flattened(fields, f"{prefix}{name}.", depth - 1)
        else:
            yield prefix + name, variable


def _columns(name: str, variable: Numbers | Texts | Cells) -> list[Column]:
    shape = variable.shape
    if variable.size == max(shape):
        return [Column(name, lambda: _values(name, variable).ravel())]
    if len(shape) > 2 or shape[0] < shape[1] or shape[1] > limits.CHANNELS.value:
        return [Column(name, partial(_refuse_shape, name, shape))]
    whole = Column(name, partial(_values, name, variable))
    return [Column(f"{name}{at + 1}", partial(_column_of, whole, at)) for at in range(shape[1])]


def _column_of(matrix: Column, at: int) -> Array:
    return matrix.cells[:, at]


def _refuse_shape(name: str, shape: tuple[int, ...]) -> Array:
    hint = "; save its transpose" if len(shape) == 2 and shape[0] < shape[1] else ""
    raise InputError(f"{name} is {shape_text(shape)}, but must have a row for each sample{hint}")


def _values(name: str, variable: Numbers | Texts | Cells) -> Array:
    if isinstance(variable, Cells):
        texts = [_cell_text(name, cell) for cell in variable.content]
        return np.array(texts, TEXT).reshape(variable.shape, order="F")
    return variable.content.astype(TEXT) if isinstance(variable, Texts) else variable.content


def _cell_text(name: str, cell: Variable) -> str:
    if not isinstance(cell, Numbers | Texts) or cell.size > 1:
        raise InputError(
            f"each cell of {name} must hold one number or one label; a record needs its own file"
        )
    return "".join(map(str, cell.content.ravel().tolist()))
