"""Flat lists in a system file. MATLAB's jsonencode writes every row and every column as one, and so does numpy."""

from typing import Any

from exactlss.common.errors import InputError, located
from exactlss.files.documents import Document, warn, warn_left_out
from exactlss.files.reading import OF_A_SYSTEM, Take, renamed
from exactlss.text.pasted import value_of


def _shape(value: Any) -> tuple[int, ...]:
    """As the first items show it."""
    return (len(value), *_shape(value[0] if value else None)) if isinstance(value, list) else ()


def _as_matrix(flat: Any, rows: int | None, columns: int | None) -> Any:
    """A row or a column, whichever has this shape. None allows any size."""
    if len(_shape(flat)) == 1 and flat:
        if rows in (None, 1) and columns in (None, len(flat)):
            return [flat]
        if columns in (None, 1) and rows in (None, len(flat)):
            return [[entry] for entry in flat]
    return flat


def _oriented(value: Any, modes: int, rows: int | None, columns: int | None) -> Any:
    shape = _shape(value)
    if len(shape) == 1:
        is_scalar_per_mode = shape[0] == modes and {rows, columns} <= {None, 1}
        return value if is_scalar_per_mode else _as_matrix(value, rows, columns)
    if (
        len(shape) == 2
        and shape[0] == modes > 1
        and not (rows in (None, shape[0]) and columns in (None, shape[1]))
    ):
        matrices = [_as_matrix(flat, rows, columns) for flat in value]
        return matrices if len(_shape(matrices)) == 3 else value
    return value


def _side(value: Any, axis: int) -> int:
    shape = _shape(value)
    return shape[axis] if len(shape) > 1 else int(value is not None)


def _unpasted(key: str, value: Any) -> Any:
    with located(key):
        return (
            value_of(value.strip())
            if isinstance(value, str) and value.strip().startswith(("[", "{"))
            else value
        )


def _per_mode(key: str, values: list[Any]) -> list[Any]:
    rows, columns = (None, 1) if key in ("B", "K") else (1, None)
    return [_as_matrix(_unpasted(key, value), rows, columns) for value in values]


def with_names(document: Document, take: Take) -> Document:
    """With each key under the name that `take` gives it."""
    found, left_out = renamed(
        document, take, lambda value: value if isinstance(value, dict) else None, _per_mode
    )
    warn_left_out(left_out)
    return found


def may_be_two_modes(document: Document) -> bool:
    """Whether A and B are a pair of square matrices, with nothing beside them that shows B to be an input."""
    shapes = {shape[shape[:1] == (1,) :] for shape in (_shape(document.get(key)) for key in "AB")}
    is_pair = len(shapes) == 1 and len(shape := shapes.pop()) == 2 and shape[0] == shape[1] > 1
    return is_pair and all(document.get(key) is None for key in "CDKR")


def with_shapes(document: dict[str, Any]) -> dict[str, Any]:
    """Each flat list as the one matrix that fits the others. What fits in no way is left for the system to refuse.

    >>> with_shapes({"A": [[1, 2], [3, 4]], "B": [1, 0], "C": [1, 1]})
    {'A': [[1, 2], [3, 4]], 'B': [[1], [0]], 'C': [[1, 1]]}
    """
    given = dict(document)
    for key, part in OF_A_SYSTEM.items():
        if (value := _unpasted(key, given.get(key))) is not None:
            given[key] = value
        if part.form == "vector" and value and isinstance(value, list):
            sides = {_shape(row) for row in value}
            if sides == {(1,)} or (len(value) == 1 and len(_shape(value)) == 2):
                given[key] = [entry for row in value for entry in row]
    shape = _shape(given.get("A"))
    if "A" not in given or 0 in shape:
        return given
    modes, states = shape[0] if len(shape) % 2 else 1, _side(given["A"], -1)
    found = {key: value for key, value in given.items() if key not in ("B", "D") or value != []}

    def orient(key: str, rows: int | None, columns: int | None) -> None:
        if key in found:
            found[key] = _oriented(found[key], modes, rows, columns)

    orient("C", None, states)
    outputs = _side(found["C"], -2) if "C" in found else states
    for gain, direct in (("B", "D"), ("K", "F")):
        orient(gain, states, None)
        orient(direct, outputs, _side(found.get(gain), -1) or None)
    if modes > 1 and any(found.get(key) is not given.get(key) for key in ("B", "K", "C")):
        _check_cells(found, given, modes, states)
    return found


def _check_cells(found: dict[str, Any], given: dict[str, Any], modes: int, states: int) -> None:
    """Where vectors are flat, a cell array of them looks just like one matrix."""
    for key, direct in (("B", "D"), ("K", "F")):
        is_settled = _shape(given.get(direct))[-1:] == (states,) and _shape(given.get(direct)) != (modes,)
        if _shape(found.get(key)) == (modes, states) == (states, states) and not is_settled:
            raise InputError(
                f"{key} could be one matrix for all modes, or a column for each mode; "
                "write a list with a matrix for each mode, as in [[[1], [0]], [[0], [1]]]"
            )
    if _shape(found.get("C")) == (modes, states):
        warn(
            f"C is read as one matrix with {modes} outputs; for a row in each mode, write [[[1, 0]], [[0, 1]]]"
        )
