"""From a workspace to the JSON object of a system file. Whatever is left out is named in a warning."""

import warnings
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from exactlss.common.errors import InputError, located, warn
from exactlss.common.scope import Scope
from exactlss.files.documents import ASSUMED, Document, warn_left_out
from exactlss.files.reading import AS_WRITTEN, NUMBER, OF_A_SYSTEM, PARTS, PER_MODE, VECTOR, WORDS, Reading
from exactlss.files.workspace import exact, settings
from exactlss.files.workspace.lookup import Workspace, matrices_in
from exactlss.files.workspace.matrices import take_design, take_matrices
from exactlss.files.workspace.search import is_transfer, system_variables
from exactlss.files.workspace.variables import Variable, Variables
from exactlss.text.entries import parse, text_of


def read(variables: Variables, reading: Reading, used: Collection[str] = ()) -> Document:
    """`used` names variables that went into others, and so need no warning."""
    document, left_out = _read(variables, reading)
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


def beside_the_system(variables: Variables) -> list[str]:
    """The names of all else that a workspace holds."""
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        return list(_read(variables, AS_WRITTEN)[1])
    return list(variables)


def _read(variables: Variables, reading: Reading) -> tuple[Document, dict[str, str]]:
    """The system, and the names that are left out, each with any reason."""
    variables, around = system_variables(variables, reading.take)
    stored, written = exact.stored_in(variables)
    unused = {name: "" for name in variables if not (stored and name == exact.NAME)}
    workspace = Workspace(variables, reading, {*stored, *reading.take}, unused)
    document = {key: value for key, value in stored.items() if key not in (*OF_A_SYSTEM, *WORDS)}
    if reading.design:
        take_design(workspace)
    settings.take_words(workspace)
    if is_transfer(variables):
        document = {key: _coefficients(key, variables[key], reading.floats) for key in ("num", "den")}
        del unused["num"], unused["den"]
        settings.take_period(workspace)
    else:
        take_matrices(workspace)
        settings.take_period(workspace)
        settings.take_start(workspace)
        settings.take_switching(workspace)
    document |= workspace.words | {
        key: _value(workspace, key, written) for key in PARTS if key in workspace.parts
    }
    if "transitions" in document and "transitions" not in stored:
        _take_up_rounding(document["transitions"])
    for name in (*PARTS, "Ts"):
        if name in unused and variables[name].kind == "unknown":
            unused[name] = f"the value {variables[name].label}"
    left_out = {each: reason for name, reason in unused.items() for each in variables[name].members or [name]}
    return document | {ASSUMED: Scope(workspace.assumed)}, left_out | dict.fromkeys(around, "")


def _value(workspace: Workspace, key: str, written: exact.Written) -> Any:
    """A part as a system file holds it."""
    matrices, depth, listed = workspace.parts[key], PARTS[key], []
    modes = len(workspace.parts.get("A", matrices))
    for mode, matrix in enumerate(matrices):
        with located(f"{key}[{mode}]" if matrices[1:] or depth == PER_MODE else key):
            listed.append(exact.rows_of(matrix, workspace.reading.floats, written.get((key, mode))))
    is_equal = listed == listed[:1] * len(listed)
    if key in ("dt", "transitions") and not is_equal:
        raise InputError(f"{key} must be the same in all modes")
    if depth == NUMBER and matrices[0].size != 1:
        raise InputError(f"{key} must be one number")
    if depth in (NUMBER, VECTOR):
        return listed[0][0] if depth == VECTOR else listed[0][0][0]
    if depth == PER_MODE:
        return listed[0] if len(listed) == 1 < modes else listed
    # Under affine scheduling one matrix is the constant term, so it differs from a list of equal ones.
    is_term = key in ("C", "D", "F") and workspace.words.get("scheduling") == "affine"
    return listed[0] if not listed[1:] or (is_equal and len(listed) == modes and not is_term) else listed


def _coefficients(key: str, variable: Variable, floats: str) -> object:
    """num and den are each a row of coefficients, a row for each output, or a cell array of rows."""
    is_cell = variable.kind == "cells"
    cells = [matrices_in(key, cell, key) for cell in (variable.content if is_cell else [variable])]
    with located(key):
        if any(len(cell) != 1 or (is_cell and cell[0].shape[0] != 1) for cell in cells):
            raise InputError("expected a row of coefficients, or a cell array of such rows")
        rows = [row for (matrix,) in cells for row in exact.rows_of(matrix.content, floats)]
    if is_cell:
        return [rows[output :: variable.shape[0]] for output in range(variable.shape[0])]
    return rows[0] if len(rows) == 1 else rows


def _take_up_rounding(chain: exact.Rows) -> None:
    rows = [[parse(str(entry)) for entry in row] for row in chain]
    if any(hasattr(entry, "evalf") for row in rows for entry in row) or all(sum(row) == 1 for row in rows):
        return
    warn("the rows of the transitions sum to 1 only up to rounding, which the largest entry of each takes up")
    for texts, row in zip(chain, rows, strict=True):
        texts[row.index(max(row))] = text_of(max(row) + 1 - sum(row))
