"""From a workspace to the JSON object of a system file. Whatever is left out is named in a warning."""

import warnings
from collections.abc import Collection
from decimal import Decimal
from typing import Any

import numpy as np

from exactlss.common.errors import InputError, located
from exactlss.common.scope import Scope
from exactlss.files.documents import ASSUMED, Document, warn, warn_left_out
from exactlss.files.parts import OF_A_PLANT, OF_A_SYSTEM, PARTS
from exactlss.files.reading import AS_WRITTEN, Reading
from exactlss.files.workspace import exact
from exactlss.files.workspace.exact import Rows
from exactlss.files.workspace.lookup import Workspace, doubles
from exactlss.files.workspace.matrices import matrices_of
from exactlss.files.workspace.search import Numbered, is_transfer, system_variables
from exactlss.files.workspace.settings import WORDS, period_of, settings_of, words_of
from exactlss.files.workspace.variables import Array, Cells, Opaque, Variables
from exactlss.text.entries import parse, text_of


def read_document(
    variables: Variables, mode_first: bool, reading: Reading, used: Collection[str] = ()
) -> Document:
    """`used` names variables that went into others, and so need no warning."""
    document, left_out = _read(variables, mode_first, reading)
    groups: dict[str, list[str]] = {}
    # Short names are the likeliest to be part of a system.
    for name in sorted(left_out, key=len):
        if left_out[name] or name not in used:
            groups.setdefault(left_out[name], []).append(name)
    for reason, names in groups.items():
        if not reason and {"Q", "R"} <= set(names):
            reason = "if they describe noise or a cost, `filter` and `lqr` read them"
        elif not reason and "A" in document and not {"B", "C"} <= document.keys() | reading.take.keys():
            reason = "--take says which variable is B, C or another mode"
        warn_left_out(names, reason)
    return document


def other_variables(variables: Variables, mode_first: bool, own: Collection[str] | None) -> list[str]:
    """The names of all that a workspace holds beside its system or, if they are given, its `own` variables."""
    if own is not None:
        return [name for name in variables if name not in own]
    try:
        with warnings.catch_warnings(action="ignore"):
            return list(_read(variables, mode_first, AS_WRITTEN)[1])
    except InputError:
        return list(variables)


def _read(variables: Variables, mode_first: bool, reading: Reading) -> tuple[Document, dict[str, str]]:
    """The system, and the names that are left out, each with any reason."""
    found = system_variables(variables, reading.take)
    stored = exact.stored_in(found.variables)
    own = frozenset([*stored.system, *reading.take])
    noise = _dlqe_noise(Workspace(found.variables, mode_first, own), reading.floats) if reading.design else {}
    rest = {name: variable for name, variable in found.variables.items() if name not in noise}
    # A plant for a filter needs no B.
    workspace = Workspace(rest, mode_first, own | {"B"} if noise else own, bool(stored.system))
    if stored.system:
        workspace.take(exact.NAME)
    words = words_of(workspace)
    if is_transfer(rest):
        document = _transfer(workspace, words, reading)
    else:
        document = _state_space(workspace, words, stored, reading)
    for name, variable in rest.items():
        if name in (*PARTS, "Ts") and isinstance(variable, Opaque) and variable.why:
            workspace.leave(name, f"the value {variable.why}")
    left_out = {
        each: workspace.reasons.get(name, "")
        for name, variable in rest.items()
        if name not in workspace.taken
        for each in (variable.names if isinstance(variable, Numbered) else [name])
    }
    assumed = {ASSUMED: Scope(workspace.assumed)} if workspace.assumed else {}
    return document | noise | assumed, left_out | dict.fromkeys(found.outside, "")


def _transfer(workspace: Workspace, words: dict[str, str], reading: Reading) -> Document:
    """num and den are each a row of coefficients, or a cell array of rows."""
    period = period_of(workspace, words, reading.time)
    document: Document = words | ({} if period is None else {"dt": _rows(period, reading.floats)[0][0]})
    for key in ("num", "den"):
        workspace.take(key)
        variable = workspace.variables[key]
        cells = variable.content if isinstance(variable, Cells) else [variable]
        matrices = [matrix for cell in cells for matrix in workspace.split(key, key, cell)]
        with located(key):
            rows = [row for matrix in matrices for row in _rows(matrix, reading.floats)]
            if len(matrices) != len(cells) or (isinstance(variable, Cells) and len(rows) != len(cells)):
                raise InputError("expected a row of coefficients, or a cell array of such rows")
        if isinstance(variable, Cells):
            document[key] = [rows[output :: variable.shape[0]] for output in range(variable.shape[0])]
        else:
            document[key] = rows[0] if len(rows) == 1 else rows
    return document


def _state_space(
    workspace: Workspace, words: dict[str, str], stored: exact.Stored, reading: Reading
) -> Document:
    matrices = matrices_of(workspace, words.get("scheduling") == "affine")
    matrices |= settings_of(workspace, matrices, words, reading)
    document: Document = {
        key: value for key, value in stored.system.items() if key not in (*OF_A_SYSTEM, *WORDS)
    } | words
    for key in (key for key in OF_A_SYSTEM if key in matrices):
        is_list = len(matrices[key]) > 1 or key == "A" or (key in ("B", "K") and len(matrices["A"]) == 1)
        listed = []
        for mode, matrix in enumerate(matrices[key]):
            with located(f"{key}[{mode}]" if is_list else key):
                listed.append(_rows(matrix, reading.floats))
        written = stored.matrices.get(key, [])
        for rows, matrix, (entries, rounded) in zip(listed, matrices[key], written, strict=False):
            if matrix.shape == rounded.shape:
                for row, column in np.argwhere(matrix == rounded).tolist():
                    rows[row][column] = entries[row][column]
        document[key] = exact.as_value(key, listed, is_list)
    if "transitions" in matrices and "transitions" not in stored.system:
        _take_up_rounding(document["transitions"])
    # Without states, only D tells the number of inputs.
    if {"B", "C"} <= matrices.keys() and "D" not in document and not len(matrices["A"][0]):
        document["D"] = [[0] * matrices["B"][0].shape[1] for _ in matrices["C"][0]]
    return document


def _dlqe_noise(workspace: Workspace, floats: str) -> Document:
    names = workspace.variables.keys()
    if not {"Q", "R"} <= names or {"K", "Qv"} <= names:
        return {}
    noise = {}
    for name in (name for name in OF_A_PLANT if name in names):
        if name == "N" and name not in workspace.own and _is_count(workspace):
            continue
        # A flat G from numpy is one noise, like a flat B.
        is_flat = name == "G" and len(getattr(workspace.variables[name], "shape", ())) == 1
        matrices = workspace.required(name)
        with located(name):
            listed = [_rows(each.T if is_flat else each, floats) for each in matrices]
        noise[name] = listed if listed[1:] else listed[0]
    return noise


def _is_count(workspace: Workspace) -> bool:
    """Whether N is a whole number that cannot be the covariance of dlqe's two noises."""
    N, Q, R = (
        doubles(x).item() if (x := workspace.single(name, 1)) is not None else np.nan for name in "NQR"
    )
    if not (N > 1 and N.is_integer()):
        return False
    if N * N <= Q * R:
        warn("N is read as the covariance of the two noises; leave it out if it is a count")
    return not N * N <= Q * R


def _take_up_rounding(chain: Rows) -> None:
    rows = [[parse(str(entry)) for entry in row] for row in chain]
    if any(hasattr(entry, "evalf") for row in rows for entry in row) or all(sum(row) == 1 for row in rows):
        return
    warn("the rows of the transitions sum to 1 only up to rounding, which the largest entry of each takes up")
    for texts, row in zip(chain, rows, strict=True):
        texts[row.index(max(row))] = text_of(max(row) + 1 - sum(row))


def _rows(matrix: Array, floats: str) -> Rows:
    if matrix.dtype.kind in "fc":
        for row, column in np.argwhere(~np.isfinite(matrix) | (matrix.imag != 0))[:1].tolist():
            raise InputError(
                f"the entry [{row}][{column}] is {matrix[row, column]}, but entries must be real and finite"
            )
        return [[_text(entry, floats) for entry in row] for row in matrix.real]
    rows: Rows = (matrix.astype(int) if matrix.dtype.kind == "b" else matrix).tolist()
    return rows


def _text(entry: np.floating[Any], floats: str) -> str:
    if floats == "bits":
        # Decimal prints integers of any length.
        numerator, denominator = map(Decimal, entry.as_integer_ratio())
        return f"{numerator}/{denominator}".removesuffix("/1")
    if isinstance(entry, float):
        return repr(float(entry)).removesuffix(".0")
    return np.format_float_scientific(entry, trim="-")
