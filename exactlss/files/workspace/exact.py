"""Between exact entries and the doubles of a workspace.

A workspace that exactlss writes has the nearest doubles, for other programs, and a text variable `exactlss`. That holds
the exact system and those same doubles. On reading, an entry is exact as long as its double is unchanged.
"""

import io
import json
import math
from contextlib import suppress
from typing import Any

import flint
import numpy as np

from exactlss.common.errors import InputError, located
from exactlss.files.documents import GENERAL_VERSION, VERSION, Document
from exactlss.files.reading import OF_A_SYSTEM, WORDS
from exactlss.files.workspace.variables import Array, Variables
from exactlss.text.entries import entry_of

NAME = "exactlss"

Rows = list[list[Any]]
Written = dict[tuple[str, int], tuple[Array, Array]]
"""For each key and mode, the exact entries that were written, and the doubles that they were given."""


def _double(given: object) -> float:
    """The double that is nearest to an entry or to its text."""
    entry = entry_of(given)
    try:
        return float(entry if isinstance(entry, flint.fmpq) else entry.evalf(30, maxn=10_000))
    except OverflowError:
        return math.inf


def doubles(matrix: Array) -> Array:
    """To see what a variable could be. All are NaN unless all are real numbers."""
    with suppress(InputError):
        if matrix.dtype.kind in "OU":
            return np.array(list(map(_double, matrix.flat))).reshape(matrix.shape)
        if not matrix.imag.any():
            return matrix.real.astype(float)
    return np.full(matrix.shape, math.nan)


def is_zero(matrix: Array) -> bool:
    return all(entry in (0, "0") for entry in matrix.ravel().tolist())


def rows_of(matrix: Array, floats: str, written: tuple[Array, Array] | None = None) -> Rows:
    """The exact entries of a matrix."""
    entries = (matrix.astype(int) if matrix.dtype.kind == "b" else matrix).astype(object)
    if matrix.dtype.kind in "fc":
        for row, column in np.argwhere(~np.isfinite(matrix) | (matrix.imag != 0))[:1].tolist():
            raise InputError(
                f"the entry [{row}][{column}] is {matrix[row, column]}, but entries must be real and finite"
            )
        entries.flat = [_entry(number, floats) for number in matrix.real.flat]
    if written and matrix.shape == written[1].shape:
        entries = np.where(matrix == written[1], written[0], entries)
    return list(entries.tolist())


def _entry(number: np.floating[Any], floats: str) -> Any:
    if floats == "bits":
        return flint.fmpq(*number.as_integer_ratio())
    return repr(float(number)) if isinstance(number, float) else np.format_float_scientific(number)


def _as_matrices(key: str, value: Any) -> list[Rows]:
    """The value of a key in a system file, as a list of matrices."""
    if (form := OF_A_SYSTEM[key].form) in ("number", "vector"):
        return [[[value] if form == "number" else value]]
    return list(value) if form == "modes" or np.array(value, object).ndim == 3 else [value]


def as_value(form: str, matrices: Any) -> Any:
    """The way back, also for an array of matrices."""
    if form in ("number", "vector"):
        return matrices[0][0][0] if form == "number" else matrices[0][0]
    return matrices if form == "modes" or len(matrices) > 1 else matrices[0]


def stored_in(variables: Variables) -> tuple[Document, Written]:
    """The system as exactlss wrote it, if it did."""
    if NAME not in variables or variables[NAME].kind != "texts":
        return {}, {}
    text, what = "".join(variables[NAME].content.ravel()), f"the variable {NAME}"
    try:
        stored = json.loads(text)
        what += f", of format version {stored['version']},"
        if stored["version"] in (VERSION, GENERAL_VERSION):
            system, written = dict(stored["system"]), {}
            for key in system.keys() & OF_A_SYSTEM:
                for mode, rows in enumerate(_as_matrices(key, system[key])):
                    entries = np.array(rows, object)
                    written[key, mode] = (
                        entries,
                        np.array(stored["doubles"][key][mode], float).reshape(entries.shape),
                    )
            return system, written
    except (ValueError, TypeError, LookupError, RecursionError, OverflowError):
        raise InputError(f"{what} is damaged; remove it to read the doubles alone") from None
    raise InputError(
        f"{what} is too new: this exactlss reads up to version {GENERAL_VERSION}; upgrade exactlss"
    )


def file_of(document: Document, suffix: str) -> bytes:
    """The content of a ".mat" or ".npz" file."""
    if document.get("parameters"):
        raise InputError(f"a {suffix} file holds numbers, and this system has parameters; save it as .json")
    rounded, arrays = {}, {key: document[key] for key in WORDS if key in document}
    for key in (key for key in OF_A_SYSTEM if key in document):
        with located(key):
            rounded[key] = [[list(map(_double, row)) for row in x] for x in _as_matrices(key, document[key])]
            if np.isinf(stack := np.array(rounded[key], float)).any():
                raise InputError("an entry is too large for a double; save the system as .json")
        if stack.ndim < 3:
            # A matrix without rows does not show its columns, but its feedthrough does.
            direct = {"B": "D", "K": "F"}.get(key, "")
            stack = np.zeros((len(stack), 0, np.shape(document.get(direct, ()))[-1]))
        arrays[key] = as_value(OF_A_SYSTEM[key].form, stack)
    stored = {"version": document.get("version", VERSION), "system": document, "doubles": rounded}
    stream, text = io.BytesIO(), json.dumps(stored, default=str)
    if suffix == ".npz":
        np.savez_compressed(stream, **arrays, exactlss=np.bytes_(text))
    else:
        from scipy.io import savemat

        for key, array in arrays.items():
            if np.ndim(array) == 3:
                arrays[key] = np.fromiter(array, object)[None]
        if "x0" in arrays:
            arrays["x0"] = arrays["x0"][:, None]
        savemat(stream, arrays | {NAME: text}, do_compression=True)
    return stream.getvalue()
