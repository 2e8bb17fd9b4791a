"""Writing a workspace: the nearest doubles, for other programs, and a text variable `exactlss`.

That holds the exact system and those same doubles. On reading, an entry is exact as long as its double is unchanged.
"""

import io
import json
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from exactlss.common.errors import InputError, located
from exactlss.files.documents import GENERAL_VERSION, VERSION, Document
from exactlss.files.parts import OF_A_SYSTEM
from exactlss.files.workspace.lookup import double
from exactlss.files.workspace.settings import WORDS
from exactlss.files.workspace.variables import Array, Texts, Variables

NAME = "exactlss"

Rows = list[list[Any]]


def as_matrices(key: str, value: Any) -> list[Rows]:
    """The value of a key in a system file, as a list of matrices."""
    if (form := OF_A_SYSTEM[key].form) in ("number", "vector"):
        return [[[value] if form == "number" else value]]
    is_list = form == "modes" or (value and (not value[0] or isinstance(value[0][0], list)))
    # Without states or inputs, these have rows that are empty.
    return list(value) if is_list and (key not in ("C", "D", "F") or value[0]) else [value]


def as_value(key: str, matrices: Any, is_list: bool) -> Any:
    """The way back, also for an array of matrices."""
    if (form := OF_A_SYSTEM[key].form) in ("number", "vector"):
        return matrices[0][0][0] if form == "number" else matrices[0][0]
    return matrices if is_list or len(matrices) > 1 else matrices[0]


@dataclass(frozen=True)
class Stored:
    """The system as it was written, and each of its matrices beside the doubles that it was given."""

    system: Document = field(default_factory=dict)
    matrices: dict[str, list[tuple[Rows, Array]]] = field(default_factory=dict)


def stored_in(variables: Variables) -> Stored:
    variable = variables.get(NAME)
    if not isinstance(variable, Texts):
        return Stored()
    text, what = "".join(variable.content.ravel()), f"the variable {NAME}"
    try:
        stored = json.loads(text)
        what += f", of format version {stored['version']},"
        if stored["version"] in (VERSION, GENERAL_VERSION):
            system = dict(stored["system"])
            matrices = {
                key: [
                    (entries, np.array(doubles, float).reshape(np.array(entries, object).shape))
                    for entries, doubles in zip(
                        as_matrices(key, system[key]), stored["doubles"][key], strict=True
                    )
                ]
                for key in OF_A_SYSTEM
                if key in system
            }
            return Stored(system, matrices)
    except (ValueError, TypeError, LookupError, RecursionError, OverflowError):
        raise InputError(f"{what} is damaged; remove it to read the doubles alone") from None
    raise InputError(
        f"{what} is too new: this exactlss reads up to version {GENERAL_VERSION}; upgrade exactlss"
    )


def write_document(document: Document, suffix: str) -> bytes:
    if document.get("parameters"):
        raise InputError(f"a {suffix} file holds numbers, and this system has parameters; save it as .json")
    doubles = {}
    for key in (key for key in OF_A_SYSTEM if key in document):
        with located(key):
            doubles[key] = [
                [list(map(double, row)) for row in rows] for rows in as_matrices(key, document[key])
            ]
            if any(math.isinf(entry) for rows in doubles[key] for row in rows for entry in row):
                raise InputError("an entry is too large for a double; save the system as .json")
    version = document.get("version", VERSION)
    exact = json.dumps({"version": version, "system": document, "doubles": doubles}, default=str)
    words = {key: document[key] for key in WORDS if key in document}
    stream, arrays = io.BytesIO(), _arrays(doubles)
    if suffix.lower() == ".npz":
        np.savez_compressed(stream, **arrays, **words, exactlss=np.bytes_(exact))  # type: ignore[arg-type]
    else:
        from scipy.io import savemat

        cells = {key: _cells(array) if array.ndim == 3 else array for key, array in arrays.items()}
        if "x0" in cells:
            cells["x0"] = cells["x0"][:, None]
        savemat(stream, {**cells, **words, NAME: exact}, do_compression=True)  # type: ignore[arg-type]
    return stream.getvalue()


def _arrays(doubles: dict[str, list[Rows]]) -> dict[str, Array]:
    # A matrix without rows does not show its columns.
    widths = {"B": "D", "K": "F"}
    arrays = {}
    for key, matrices in doubles.items():
        rows = matrices[0] or doubles.get(widths.get(key, ""), [[]])[0]
        shape = len(matrices), len(matrices[0]), len(rows[0]) if rows else 0
        arrays[key] = as_value(
            key, np.array(matrices, float).reshape(shape), OF_A_SYSTEM[key].form == "modes"
        )
    return arrays


def _cells(matrices: Array) -> Array:
    cells = np.empty((1, len(matrices)), object)
    for mode, matrix in enumerate(matrices):
        cells[0, mode] = matrix
    return cells
