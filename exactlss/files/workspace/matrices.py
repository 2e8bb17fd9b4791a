"""Which variables of a workspace are the matrices of its system.

A workspace holds other things too, often under the same letters: a feedback gain K, a count p, a damping d.
So an optional variable is taken only if it fits.
"""

import numpy as np

from exactlss.common.errors import InputError, warn
from exactlss.files.documents import warned
from exactlss.files.reading import NOT_COVERED, OF_A_PLANT
from exactlss.files.workspace.exact import is_zero
from exactlss.files.workspace.lookup import Workspace
from exactlss.files.workspace.search import spelling

_LETTERS = ("A", "B", "K", "C", "D", "F", "P", "QU", "QV", "EXACTLSS")


def take_design(workspace: Workspace) -> None:
    """The G, Q, R and N of dlqe or lqr, unless the system has a noise of its own."""
    names = workspace.variables.keys()
    if not {"Q", "R"} <= names or {"K", "Qv"} <= names:
        return
    N, Q, R = (workspace.values(name).item() for name in "NQR")
    may_be_count = N > 1 and N.is_integer() and "N" not in workspace.own
    if may_be_count and N * N <= Q * R:
        warn("N is read as the covariance of the two noises; leave it out if it is a count")
    for name in OF_A_PLANT:
        if name in names and (name != "N" or not may_be_count or N * N <= Q * R):
            workspace.take(name)


def take_matrices(workspace: Workspace) -> None:
    parts, A = workspace.parts, workspace.take("A")
    modes, states = len(A), len(A[0])
    _take_optional(workspace, "C", None, states)
    _take_optional(workspace, "B", states, None)
    outputs, inputs = len(parts.get("C", A)[0]), parts["B"][0].shape[1] if "B" in parts else 0
    _take_optional(workspace, "D", outputs, inputs or None)
    # MATLAB's ss(A, B, C, 0) takes one 0 for a D of any shape. Without states, only D tells the number of inputs.
    if all(D.size == 1 and is_zero(D) for D in parts["D"]) if "D" in parts else inputs and not states:
        parts["D"] = [np.zeros((outputs, inputs))]
    _take_descriptor(workspace, modes, states)
    if workspace.is_own("K") or _looks_stochastic(workspace, modes, states, inputs, outputs):
        _take_noise(workspace, outputs)
    # A plant for a filter needs no B, and nor does a static gain.
    elif parts.keys().isdisjoint("BQ" if states else "BQD") and not {"A", "B"}.intersection(workspace.own):
        warn("there is no variable B, so the system has no inputs")
    for name, kind in NOT_COVERED.items():
        # R is too common a name, and the N of a quadratic cost has the shape of B.
        square = name in workspace.left_out and name != "R" and workspace.fitting(name, states, states)
        if square and states > 1 and (name != "N" or len(square) == inputs != states):
            raise InputError(f"{name}: {kind} are not covered; leave {name} out if it is something else")
    # Under affine scheduling one matrix is the constant term, and otherwise it serves all modes.
    for gain, direct in (("B", "D"), ("K", "F")):
        if len(parts.get(gain, ())) == 1 < modes and workspace.words.get("scheduling") != "affine":
            width = parts[direct][0].shape[1] if direct in parts else outputs * (gain == "K")
            if parts[gain][0].shape[1] == modes != width:
                raise InputError(
                    f"{gain} is one matrix with {modes} columns, for {modes} modes: it could be shared, or hold a "
                    "column for each mode; save one matrix for each mode, as for A"
                )
            parts[gain] *= modes


def _take_optional(workspace: Workspace, key: str, rows: int | None, columns: int | None) -> None:
    """B, C or D. In another case than A it must fit, and a small d, which is often a damping, must always."""
    name, is_meant = spelling(workspace.variables, key), workspace.is_meant(key)
    if name != key and (key == "D" or not is_meant) and not workspace.fitting(key, rows, columns):
        return
    has_others = any(x.upper() not in _LETTERS and x not in workspace.parts for x in workspace.variables)
    is_odd_one = key == "D" and {"B", "C"} <= workspace.variables.keys()
    if not is_meant and has_others and is_odd_one:
        workspace.leave(key, f"name it {key} if it is part of the system")
        return
    if not is_meant and (has_others or is_odd_one):
        workspace.assumed.append(warned(f"the variable {name} is read as {key}"))
    workspace.take(key)


def _take_descriptor(workspace: Workspace, modes: int, states: int) -> None:
    if workspace.is_own("E") or workspace.fitting("E", 0, 0):
        workspace.take("E")
    elif workspace.is_meant("E") and len(workspace.fitting("E", states, states)) in (1, modes):
        if all(np.array_equal(E, np.eye(states, dtype=int)) for E in workspace.take("E")):
            del workspace.parts["E"]
        else:
            warn("E is divided out, as in E x' = A x + B u; if it is something else, give --take E=")


def _looks_stochastic(workspace: Workspace, modes: int, states: int, inputs: int, outputs: int) -> bool:
    if not workspace.is_meant("K"):
        return False
    needed, K = ["Qv", "Qu"] if inputs else ["Qv"], workspace.fitting("K", states)
    missing = [key for key in needed if not spelling(workspace.variables, key)]
    fits = len(K) in (1, modes) and (
        K[0].shape[1] == outputs or workspace.fitting("F", outputs, K[0].shape[1])
    )
    # Both covariances leave no doubt, and then a misshapen K is a mistake to report.
    if not missing and (fits or inputs):
        return True
    if fits:
        workspace.leave("K", f"to be read as a noise gain, it needs {' and '.join(missing)} beside it")
    elif "Qv" not in missing:
        for key in ("K", "Qv"):
            workspace.leave(key, "K does not have the shape of a noise gain")
    return False


def _take_noise(workspace: Workspace, outputs: int) -> None:
    noises = workspace.take("K")[0].shape[1]
    for key in ("Qu", "Qv"):
        if spelling(workspace.variables, key):
            workspace.take(key)
    if workspace.is_own("F") or (workspace.is_meant("F") and workspace.fitting("F", outputs, noises)):
        workspace.take("F")
    elif "F" in workspace.variables:
        workspace.leave("F", f"a noise feedthrough would be {outputs} x {noises}")
