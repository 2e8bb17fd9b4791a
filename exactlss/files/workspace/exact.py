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

from exactlss.common.errors import InputError
from exactlss.files.documents import GENERAL_VERSION, VERSION, Document
from exactlss.files.reading import OF_A_SYSTEM, WORDS
from exactlss.files.workspace.variables import Array, Variables
from exactlss.text.entries import entry_of
from exactlss.text.floats import shortest_text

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
        entries.flat[:] = [_entry(number, floats) for number in matrix.real.flat]
    if written and matrix.shape == written[1].shape:
        entries = np.where(matrix == written[1], written[0], entries)
    return list(entries.tolist())


def _entry(number: np.floating[Any], floats: str) -> Any:
    return flint.fmpq(*number.as_integer_ratio()) if floats == "bits" else shortest_text(number)


def stored_in(variables: Variables) -> tuple[Document, Written]:
    """The system as exactlss wrote it, if it did."""
    if NAME not in variables or variables[NAME].kind != "texts":
        return {}, {}
    text, what = "".join(variables[NAME].content.ravel()), f"the variable {NAME}"
    try:
        stored = json.loads(text)
        what += f", of format version {stored['version']},"
        if stored["version"] in (VERSION, GENERAL_VERSION):
            system, written = dict(stored["system"]), Written()
            for key in system.keys() & OF_A_SYSTEM:
                rounded = np.array(stored["doubles"][key], float)
                entries = np.array(system[key], object).reshape(rounded.shape)
                written |= {(key, mode): pair for mode, pair in enumerate(zip(entries, rounded, strict=True))}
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
    arrays = {key: doubles(np.array(document[key], object)) for key in OF_A_SYSTEM if key in document}
    for key, array in arrays.items():
        if not np.isfinite(array).all():
            raise InputError(f"{key}: an entry is too large for a double; save the system as .json")
        if array.ndim < OF_A_SYSTEM[key]:
            # A matrix without rows does not show its columns, but its feedthrough does.
            direct = {"B": "D", "K": "F"}.get(key, "")
            arrays[key] = np.zeros((*array.shape, np.shape(document.get(direct, ()))[-1]))
    rounded = {key: np.array(array, ndmin=3).tolist() for key, array in arrays.items()}
    stored = {"version": document.get("version", VERSION), "system": document, "doubles": rounded}
    stream, text = io.BytesIO(), json.dumps(stored, default=str)
    words = {key: document[key] for key in WORDS if key in document}
    if suffix == ".npz":
        np.savez_compressed(stream, **arrays, **words, exactlss=np.bytes_(text))  # type: ignore[arg-type]
    else:
        from scipy.io import savemat

        cells = {key: np.fromiter(array, object)[None] for key, array in arrays.items() if array.ndim == 3}
        start = {"x0": arrays["x0"][:, None]} if "x0" in arrays else {}
        savemat(stream, arrays | cells | start | words | {NAME: text}, do_compression=True)  # type: ignore[arg-type]
    return stream.getvalue()
