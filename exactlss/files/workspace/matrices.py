"""Which variables of a workspace are the matrices of its system.

A workspace holds other things too, often under the same letters: a feedback gain K, a count p, a damping d.
So an optional variable is taken only if it fits, and one that is left out in doubt gives a warning.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from exactlss import limits
from exactlss.errors import InputError, LimitError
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

PER_MODE = ("A", "B", "K", "Qv")
KEYS = ("A", "B", "K", "C", "D", "F", "p", "Qu", "Qv")

# Each key has a list of matrices: one for each mode, or just one.
Matrices = dict[str, list[Array]]


def matrices_of(variables: Variables, mode_first: bool, stochastic: bool | None = None) -> Matrices:
    """`stochastic` is given when the file says what it holds; otherwise the variables must show it."""
    workspace = _Workspace(variables, mode_first)
    found = workspace.deterministic()
    if stochastic is None:
        stochastic = workspace.looks_stochastic(found)
        if "B" not in found and not stochastic:
            _warn("there is no variable B, so the system has no inputs")
    elif not stochastic and "K" in variables:
        stochastic = workspace.looks_stochastic(found)
    return found | workspace.noise(found) if stochastic else found


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)


@dataclass(frozen=True)
class _Workspace:
    variables: Variables
    mode_first: bool

    def deterministic(self) -> Matrices:
        A, C = self.required("A"), _same_in_all_modes("C", self.required("C"))
        self.check_orientation(A)
        modes, states = len(A), len(A[0])
        found = {"A": A, "C": C}
        B = self.optional("B", rows=states)
        if B is None:
            D = self.optional("D", rows=len(C[0]))
        else:
            D = self.optional("D", rows=len(C[0]), columns=B[0].shape[1])
            found["B"] = _for_each_mode("B", B, modes, settled=D is not None and D[0].shape[1] == modes)
        if D is not None:
            found["D"] = _same_in_all_modes("D", D)
            # MATLAB's ss(A, B, C, 0) takes one 0 for a D of any shape.
            if D[0].shape == (1, 1) and D[0].item() == 0:
                found["D"] = [np.zeros((len(C[0]), B[0].shape[1] if B else 0))]
        E = self.fitting("E", states, states) if self.is_meant("E") else None
        if E and not all(np.array_equal(e, np.eye(states)) for e in E):
            raise InputError(
                "E is not the identity, and descriptor systems are not supported; save E\\A and E\\B as "
                "A and B, or leave E out if it is something else"
            )
        return found

    def looks_stochastic(self, found: Matrices) -> bool:
        if not self.is_meant("K"):
            return False
        needed = ["Qv", "Qu"] if "B" in found and found["B"][0].shape[1] else ["Qv"]
        missing = [key for key in needed if not spelling(self.variables, key)]
        modes, states, outputs = len(found["A"]), len(found["A"][0]), len(found["C"][0])
        K = self.fitting("K", states) or []
        fits = len(K) in (1, modes) and bool(
            K[0].shape[1] == outputs or self.fitting("F", outputs, K[0].shape[1])
        )
        # Both covariances leave no doubt, and then a misshapen K is a mistake to report.
        if not missing and (fits or len(needed) == 2):
            return True
        if fits:
            _warn(f"K is left out: to be read as a noise gain, it needs {' and '.join(missing)} beside it")
        elif "Qv" not in missing:
            _warn("K and Qv are left out: K does not have the shape of a noise gain")
        return False

    def noise(self, found: Matrices) -> Matrices:
        modes, outputs = len(found["A"]), len(found["C"][0])
        K = self.required("K")
        noise = {"K": _for_each_mode("K", K, modes, settled=K[0].shape[1] == outputs)}
        for key in ("Qu", "Qv"):
            if covariance := self.optional(key):
                noise[key] = covariance if key in PER_MODE else _same_in_all_modes(key, covariance)
        F = self.fitting("F", outputs, K[0].shape[1]) if self.is_meant("F") else None
        if F:
            noise["F"] = _same_in_all_modes("F", F)
        elif "F" in self.variables:
            _warn(f"F is left out: a noise feedthrough would be {outputs} x {K[0].shape[1]}")
        if p := self.probabilities(modes):
            noise["p"] = p
        elif modes > 1 and "p" in self.variables:
            _warn("p is left out: it is not one probability for each mode")
        return noise

    def probabilities(self, modes: int) -> list[Array] | None:
        pieces = self.fitting("p")
        if not pieces or any(piece.shape != pieces[0].shape for piece in pieces):
            return None
        p = np.stack(pieces).reshape(1, -1)
        numeric = p.dtype.kind in "biuf"
        if p.size != modes or (modes == 1 and numeric and p.item() != 1):
            return None
        # A wrong sum in `p` itself is for the reader to report; `P` is usually something else.
        return [p] if "p" in self.variables or (numeric and np.isclose(p.sum(), 1)) else None

    def is_meant(self, key: str) -> bool:
        """Whether `key` is there, spelled as it is or in the case of the matrices around it."""
        return key in self.variables or (
            spelling(self.variables, key) is not None and "A" not in self.variables
        )

    def required(self, key: str) -> list[Array]:
        name = spelling(self.variables, key)
        if name is None:
            hint = "; save C = eye(size(A, 1)) to observe every state" if key == "C" else ""
            raise InputError(f"there is no variable {key}{hint}")
        return self.read(name, key)

    def optional(self, key: str, rows: int | None = None, columns: int | None = None) -> list[Array] | None:
        name = spelling(self.variables, key)
        if name is None:
            return None
        if name == key or rows is None or (key == "B" and self.is_meant(key)):
            matrices = self.read(name, key)
            # MATLAB's [] stands for an absent matrix.
            return None if all(matrix.shape == (0, 0) for matrix in matrices) else matrices
        fitting = self.fitting(key, rows, columns)
        others = [other for other in self.variables if other.upper() not in {*map(str.upper, KEYS)}]
        if fitting and others and not self.is_meant(key):
            if key == "D" and {"B", "C"} <= self.variables.keys():
                _warn(f"{name} is left out; name it {key} if it is part of the system")
                return None
            _warn(f"{name} is read as {key}")
        return fitting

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
        (limits.STATES if key in "ABKE" else limits.CHANNELS).check(rows, f"{name}: the number of rows")
        (limits.STATES if key in "ACE" else limits.CHANNELS).check(columns, f"{name}: the number of columns")
        array = variable.content.reshape(stacked)
        return list(array if self.mode_first else np.moveaxis(array, 2, 0))

    def check_orientation(self, A: list[Array]) -> None:
        rows, columns = A[0].shape
        if rows == columns or len(A) != (rows if self.mode_first else columns):
            return
        if self.mode_first:
            raise InputError(
                f"A is {len(A)} x {rows} x {columns}, but an npz file has the mode first; "
                "save numpy.moveaxis(A, -1, 0), and likewise B"
            )
        raise InputError(
            f"A is {rows} x {columns} x {len(A)}, but a MAT file has the mode last; "
            "save permute(A, [2 3 1]), and likewise B"
        )


class _NoMatrixError(InputError):
    """A variable is of the wrong kind, which matters only if it is needed."""


def _for_each_mode(key: str, matrices: list[Array], modes: int, settled: bool) -> list[Array]:
    """One matrix serves all modes, unless its rows or columns could as well be the modes."""
    if len(matrices) > 1 or modes == 1:
        return matrices
    if matrices[0].shape[1] == modes and not settled:
        raise InputError(
            f"{key} is one matrix with {modes} columns, for {modes} modes: it could be shared, or hold a "
            "column for each mode; save one matrix for each mode, as for A"
        )
    return matrices * modes


def _same_in_all_modes(key: str, matrices: list[Array]) -> list[Array]:
    first = matrices[0]
    for mode, matrix in enumerate(matrices[1:], 1):
        if not np.array_equal(matrix, first, equal_nan=first.dtype.kind == matrix.dtype.kind == "f"):
            raise InputError(f"{key} differs between modes 0 and {mode}, but all modes must share one {key}")
    return [first]
