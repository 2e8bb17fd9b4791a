"""A workspace's variables as lists of matrices, with an account of which were taken and why others were not."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from exactlss import limits
from exactlss.common.errors import InputError, LimitError
from exactlss.common.scope import Clause
from exactlss.files.reading import Reading
from exactlss.files.workspace.exact import doubles
from exactlss.files.workspace.search import refusal, spelling
from exactlss.files.workspace.variables import Array, Variable, Variables, shape_text


class _NoMatrixError(InputError):
    """A variable is of the wrong kind, which matters only if it is needed."""


def _pages(name: str, variable: Variable, key: str) -> list[Variable]:
    """The matrices of one array, for the part `key`. None is loaded yet."""
    if variable.label:
        raise _NoMatrixError(refusal(name, variable))
    if variable.kind != "numbers" and not variable.is_numpy:
        raise _NoMatrixError(f"{name} must be a numeric matrix, or a cell array or 3-D array of them")
    shape, axis = variable.shape, 0 if variable.is_numpy else 2
    if len(shape) < 2:
        # numpy's vectors have no orientation, and these can only be read one way.
        shape = (variable.size, 1) if key in ("B", "K", "G") else (1, variable.size)
    if len(shape) == 2:
        shape, axis = (1, *shape), 0
    elif len(shape) > 3 or not shape[axis]:
        raise _NoMatrixError(f"{name} is {shape_text(shape)}, which is not one matrix for each mode")
    elif key == "A" and shape[axis] == shape[1] != shape[2 - axis]:
        order = "an npz file has the mode first" if variable.is_numpy else "a MAT file has the mode last"
        mended = "numpy.moveaxis(A, -1, 0)" if variable.is_numpy else "permute(A, [2 3 1])"
        raise InputError(f"A is {shape_text(shape)}, but {order}; save {mended}, and likewise B")
    page = shape[:axis] + shape[axis + 1 :]
    limits.MODES.check(shape[axis], f"{name}: the number of modes")
    # This only saves memory. The system then holds each side to its own limit.
    widest = max(limits.STATES, limits.CHANNELS, limits.MODES, key=lambda limit: limit.value)
    (limits.ENTRIES if key == "automaton" else widest).check(max(page), f"{name}: the longer side")
    return [
        Variable("numbers", page, lambda at=at: np.moveaxis(variable.content.reshape(shape), axis, 0)[at])  # type: ignore[misc]
        for at in range(shape[axis])
    ]


def matrices_in(name: str, variable: Variable, key: str) -> list[Variable]:
    """One matrix, or one for each mode."""
    if variable.kind != "cells":
        return _pages(name, variable, key)
    limits.MODES.check(variable.size, f"{name}: the number of modes")
    if not variable.size or variable.size != max(variable.shape):
        raise _NoMatrixError(
            f"{name} must be a row of cells, one for each mode; it is {shape_text(variable.shape)}"
        )
    cells = [_pages(f"{name}{{{at}}}", cell, key) for at, cell in enumerate(variable.content, 1)]
    if any(len(cell) != 1 for cell in cells):
        raise _NoMatrixError(f"each cell of {name} must hold one matrix")
    return [matrix for (matrix,) in cells]


@dataclass
class Workspace:
    """`own` has the keys that exactlss wrote here or that the user named, which need not prove what they are.

    `parts` gathers the matrices of each key, and `left_out` has the other variables, each with any reason.
    """

    variables: Variables
    reading: Reading
    own: Collection[str]
    left_out: dict[str, str]
    parts: dict[str, list[Array]] = field(default_factory=dict)
    words: dict[str, str] = field(default_factory=dict)
    assumed: list[Clause] = field(default_factory=list)

    def is_own(self, key: str) -> bool:
        return key in self.own and key in self.variables

    def is_meant(self, key: str) -> bool:
        """Whether `key` is there, spelled as it is or in the case of the matrices around it."""
        return key in self.variables or (bool(spelling(self.variables, key)) and "A" not in self.variables)

    def take(self, key: str, name: str = "") -> list[Array]:
        """Make a variable, by default the one of that name, the part `key`."""
        name = name or spelling(self.variables, key)
        try:
            matrices = [matrix.content for matrix in matrices_in(name, self.variables[name], key)]
        except _NoMatrixError as error:
            way_on = "" if key == "A" else f"; if it is no part of the system, give --take {key}="
            raise InputError(f"{error}{way_on}") from None
        del self.left_out[name]
        # MATLAB's [] stands for an absent matrix.
        if key in ("A", "K") or any(matrix.shape != (0, 0) for matrix in matrices):
            self.parts[key] = matrices
        return matrices

    def leave(self, key: str, reason: str) -> None:
        if (name := spelling(self.variables, key)) in self.left_out:
            self.left_out[name] = reason

    def fitting(self, key: str, rows: int | None = None, columns: int | None = None) -> list[Variable]:
        """The matrices under `key` if they have the given shape, and none whatever else is there."""
        try:
            name = spelling(self.variables, key)
            found = matrices_in(name, self.variables[name], key) if name else []
        except (_NoMatrixError, LimitError):
            return []
        return (
            found if all(rows in (None, x.shape[0]) and columns in (None, x.shape[1]) for x in found) else []
        )

    def values(self, name: str, rows: int | None = 1, columns: int = 1) -> Array:
        """The doubles of a variable that is one matrix of this shape, or the same in all modes. Otherwise a NaN."""
        found = [matrix.content for matrix in self.fitting(name, rows, columns) if name in self.variables]
        is_single = found and all(np.array_equal(found[0], each) for each in found[1:])
        return doubles(found[0]) if is_single else np.array([[np.nan]])
