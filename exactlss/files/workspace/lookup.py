"""A workspace's variables as lists of matrices, with an account of which were taken and why others were not."""

import math
import re
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from exactlss import limits
from exactlss.common.errors import InputError, LimitError
from exactlss.common.scope import Clause
from exactlss.files.parts import PARTS, Part
from exactlss.files.workspace.search import refusal, spelling
from exactlss.files.workspace.variables import (
    Array,
    Cells,
    Numbers,
    Opaque,
    Texts,
    Variable,
    Variables,
    shape_text,
)
from exactlss.text.entries import parse

# Each key has a list of matrices: one for each mode, or just one.
Matrices = dict[str, list[Array]]


def double(entry: object) -> float:
    """The double that is nearest to an entry or to its text."""
    text = str(entry)
    try:
        if fraction := re.fullmatch(r"(-?[0-9]+)/([1-9][0-9]*)", text):
            return int(Decimal(fraction[1])) / int(Decimal(fraction[2]))
        return float(text)
    except OverflowError:
        return math.inf
    except ValueError:
        value = parse(text)
        return float(value.evalf(30, maxn=10_000)) if hasattr(value, "evalf") else double(value)


def doubles(matrix: Array) -> Array:
    """To see what a variable could be. All are NaN unless all are real numbers."""
    try:
        if matrix.dtype.kind in "OU":
            return np.array(list(map(double, matrix.flat))).reshape(matrix.shape)
        if not matrix.imag.any():
            return matrix.real.astype(float)
    except InputError:
        pass
    return np.full(matrix.shape, math.nan)


class _NoMatrixError(InputError):
    """A variable is of the wrong kind, which matters only if it is needed."""


@dataclass(frozen=True)
class Workspace:
    """`own` has the keys that exactlss wrote here or that the user named, which need not prove what they are.

    `is_written` says that exactlss wrote the workspace.
    """

    variables: Variables
    mode_first: bool
    own: frozenset[str] = frozenset()
    is_written: bool = False
    taken: set[str] = field(default_factory=set)
    reasons: dict[str, str] = field(default_factory=dict)
    assumed: list[Clause] = field(default_factory=list)

    def take(self, key: str) -> None:
        self.taken.add(spelling(self.variables, key) or key)

    def leave(self, key: str, reason: str) -> None:
        if name := spelling(self.variables, key):
            self.reasons[name] = reason

    def is_meant(self, key: str) -> bool:
        """Whether `key` is there, spelled as it is or in the case of the matrices around it."""
        return key in self.variables or (
            spelling(self.variables, key) is not None and "A" not in self.variables
        )

    def required(self, key: str) -> list[Array]:
        name = spelling(self.variables, key)
        if name is None:
            raise InputError(f"there is no variable {key}")
        self.take(key)
        try:
            return self.read(name, key)
        except _NoMatrixError as error:
            way_on = "" if key == "A" else f"; if it is no part of the system, give --take {key}="
            raise InputError(f"{error}{way_on}") from None

    def single(self, name: str, most: int) -> Array | None:
        """The variable of this very name, if it is one matrix of at most so many entries, or the same in all modes."""
        variable = self.variables.get(name)
        if variable is None or (isinstance(variable, Numbers) and variable.size > most):
            return None
        found = self.fitting(name)
        return found[0] if found and all(np.array_equal(found[0], each) for each in found[1:]) else None

    def text(self, name: str) -> str | None:
        variable = self.variables.get(name)
        return str(variable.content.item()) if isinstance(variable, Texts) and variable.size == 1 else None

    def fitting(self, key: str, rows: int | None = None, columns: int | None = None) -> list[Array] | None:
        """The matrices under `key` if they have the given shape, and None whatever else is there."""
        variable = self.variables.get(name := spelling(self.variables, key) or "")
        if variable is None or isinstance(variable, Opaque):
            return None
        if isinstance(variable, Texts) and not self.mode_first:
            return None
        wanted = [side for side in (rows, columns) if side is not None]
        if isinstance(variable, Numbers) and variable.size > 1 and not set(wanted) <= {1, *variable.shape}:
            return None
        try:
            matrices = self.read(name, key)
        except LimitError:
            # What is larger than the system does not fit it; anything else might have.
            if isinstance(variable, Numbers) and max(variable.shape, default=1) <= max(wanted, default=0):
                raise
            return None
        except _NoMatrixError:
            return None
        fits = all(rows in (None, len(m)) and columns in (None, m.shape[1]) for m in matrices)
        return matrices if fits else None

    def read(self, name: str, key: str) -> list[Array]:
        variable = self.variables[name]
        if not isinstance(variable, Cells):
            return self.split(name, key, variable)
        limits.MODES.check(variable.size, f"{name}: the number of modes")
        if variable.size == 0 or variable.size != max(variable.shape, default=1):
            raise _NoMatrixError(
                f"{name} must be a row of cells, one for each mode; it is {shape_text(variable.shape)}"
            )
        cells = [self.split(f"{name}{{{at}}}", key, cell) for at, cell in enumerate(variable.content, 1)]
        if any(len(cell) != 1 for cell in cells):
            raise _NoMatrixError(f"each cell of {name} must hold one matrix")
        return [matrix for (matrix,) in cells]

    def split(self, name: str, key: str, variable: Variable) -> list[Array]:
        if isinstance(variable, Opaque):
            raise _NoMatrixError(refusal(name, variable))
        if not isinstance(variable, Numbers | Texts) or (isinstance(variable, Texts) and not self.mode_first):
            raise _NoMatrixError(f"{name} must be a numeric matrix, or a cell array or 3-D array of them")
        shape = variable.shape
        if len(shape) > 3 or (len(shape) == 3 and shape[0 if self.mode_first else 2] == 0):
            raise _NoMatrixError(f"{name} is {shape_text(shape)}, which is not one matrix for each mode")
        if len(shape) < 2:
            # numpy's vectors have no orientation, and these can only be read one way.
            shape = (variable.size, 1) if key in ("B", "K") else (1, variable.size)
        stacked = shape if len(shape) == 3 else (1, *shape) if self.mode_first else (*shape, 1)
        modes, rows, columns = stacked if self.mode_first else (stacked[2], *stacked[:2])
        limits.MODES.check(modes, f"{name}: the number of modes")
        part = PARTS.get(key, Part())
        part.rows.check(rows, f"{name}: the number of rows")
        part.columns.check(columns, f"{name}: the number of columns")
        array = variable.content.reshape(stacked)
        return list(array if self.mode_first else np.moveaxis(array, 2, 0))
