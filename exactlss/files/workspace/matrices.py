"""Which variables of a workspace are the matrices of its system.

A workspace holds other things too, often under the same letters: a feedback gain K, a count p, a damping d.
So an optional variable is taken only if it fits.
"""

import numpy as np

from exactlss.common.errors import InputError
from exactlss.files.documents import warn, warned
from exactlss.files.reading import NOT_COVERED
from exactlss.files.workspace.lookup import Matrices, Workspace
from exactlss.files.workspace.search import spelling
from exactlss.files.workspace.variables import Array

_LETTERS = ("A", "B", "K", "C", "D", "F", "P", "QU", "QV", "EXACTLSS")


def matrices_of(workspace: Workspace, is_affine: bool) -> Matrices:
    """Under affine scheduling one matrix is the constant term, so it differs from a list of equal ones."""
    found = _deterministic(workspace)
    if "K" in workspace.own & workspace.variables.keys() or _looks_stochastic(workspace, found):
        found |= _noise(workspace, found)
    elif "B" not in found and workspace.own.isdisjoint("AB"):
        warn("there is no variable B, so the system has no inputs")
    _refuse_other_kinds(workspace, found)
    if is_affine:
        return found
    modes = len(found["A"])
    for gain, direct in (("B", "D"), ("K", "F")):
        if len(found.get(gain, ())) == 1 < modes:
            width = found[direct][0].shape[1] if direct in found else _outputs(found) * (gain == "K")
            if found[gain][0].shape[1] == modes != width:
                raise InputError(
                    f"{gain} is one matrix with {modes} columns, for {modes} modes: it could be shared, or hold a "
                    "column for each mode; save one matrix for each mode, as for A"
                )
            found[gain] = found[gain] * modes
    for key in {"C", "D", "F", "Qu"} & found.keys():
        if len(found[key]) == modes and all(np.array_equal(each, found[key][0]) for each in found[key]):
            found[key] = found[key][:1]
    return found


def _outputs(found: Matrices) -> int:
    return len(found.get("C", found["A"])[0])


def _deterministic(workspace: Workspace) -> Matrices:
    A = workspace.required("A")
    _check_orientation(A, workspace.mode_first)
    found, states = {"A": A}, len(A[0])
    if C := _optional(workspace, "C", None, states):
        found["C"] = C
    if B := _optional(workspace, "B", states, None):
        found["B"] = B
    inputs = B[0].shape[1] if B else None
    if D := _optional(workspace, "D", _outputs(found), inputs):
        # MATLAB's ss(A, B, C, 0) takes one 0 for a D of any shape.
        is_zero = all(each.tolist() in ([[0]], [["0"]]) for each in D)
        found["D"] = [np.zeros((_outputs(found), inputs or 0))] if is_zero else D
    E = workspace.fitting("E", states, states) if workspace.is_meant("E") else None
    if "E" in workspace.own & workspace.variables.keys():
        found["E"] = workspace.required("E")
    elif E and len(E) in (1, len(A)):
        workspace.take("E")
        if not all(np.array_equal(each, np.eye(states, dtype=int)) for each in E):
            warn("E is divided out, as in E x' = A x + B u; if it is something else, give --take E=")
            found["E"] = E
    elif workspace.fitting("E", 0, 0):
        workspace.take("E")
    return found


def _refuse_other_kinds(workspace: Workspace, found: Matrices) -> None:
    states, inputs = len(found["A"][0]), found["B"][0].shape[1] if "B" in found else 0
    for name, kind in NOT_COVERED.items():
        # R is too common a name, and the N of a quadratic cost has the shape of B.
        square = name in workspace.variables.keys() - {"R"} and workspace.fitting(name, states, states)
        if square and states > 1 and (name != "N" or len(square) == inputs != states):
            raise InputError(f"{name}: {kind} are not covered; leave {name} out if it is something else")


def _optional(workspace: Workspace, key: str, rows: int | None, columns: int | None) -> list[Array] | None:
    name = spelling(workspace.variables, key)
    if name is None:
        return None
    if name == key or (key != "D" and workspace.is_meant(key)):
        matrices = workspace.required(key)
        # MATLAB's [] stands for an absent matrix.
        return None if all(matrix.shape == (0, 0) for matrix in matrices) else matrices
    fitting = workspace.fitting(key, rows, columns)
    if not fitting:
        return None
    has_others = any(other.upper() not in _LETTERS for other in workspace.variables)
    is_odd_one = key == "D" and {"B", "C"} <= workspace.variables.keys()
    if not workspace.is_meant(key) and (has_others or is_odd_one):
        if has_others and is_odd_one:
            workspace.leave(key, f"name it {key} if it is part of the system")
            return None
        workspace.assumed.append(warned(f"the variable {name} is read as {key}"))
    workspace.take(key)
    return fitting


def _looks_stochastic(workspace: Workspace, found: Matrices) -> bool:
    if not workspace.is_meant("K"):
        return False
    needed = ["Qv", "Qu"] if "B" in found and found["B"][0].shape[1] else ["Qv"]
    missing = [key for key in needed if not spelling(workspace.variables, key)]
    K = workspace.fitting("K", len(found["A"][0])) or []
    fits = len(K) in (1, len(found["A"])) and bool(
        K[0].shape[1] == _outputs(found) or workspace.fitting("F", _outputs(found), K[0].shape[1])
    )
    # Both covariances leave no doubt, and then a misshapen K is a mistake to report.
    if not missing and (fits or len(needed) == 2):
        return True
    if fits:
        workspace.leave("K", f"to be read as a noise gain, it needs {' and '.join(missing)} beside it")
    elif "Qv" not in missing:
        for key in ("K", "Qv"):
            workspace.leave(key, "K does not have the shape of a noise gain")
    return False


def _noise(workspace: Workspace, found: Matrices) -> Matrices:
    noise = {"K": workspace.required("K")}
    for key in ("Qu", "Qv"):
        if spelling(workspace.variables, key):
            covariance = workspace.required(key)
            if any(each.shape != (0, 0) for each in covariance):
                noise[key] = covariance
    shape = _outputs(found), noise["K"][0].shape[1]
    if workspace.is_meant("F") and ("F" in workspace.own or workspace.fitting("F", *shape)):
        noise["F"] = workspace.required("F")
    elif "F" in workspace.variables:
        workspace.leave("F", "a noise feedthrough would be {} x {}".format(*shape))
    return noise


def _check_orientation(A: list[Array], mode_first: bool) -> None:
    rows, columns = A[0].shape
    if rows == columns or len(A) != (rows if mode_first else columns):
        return
    if mode_first:
        raise InputError(
            f"A is {len(A)} x {rows} x {columns}, but an npz file has the mode first; "
            "save numpy.moveaxis(A, -1, 0), and likewise B"
        )
    raise InputError(
        f"A is {rows} x {columns} x {len(A)}, but a MAT file has the mode last; "
        "save permute(A, [2 3 1]), and likewise B"
    )
