"""Flat lists in a system file. MATLAB's jsonencode writes every row and every column as one, and so does numpy."""

from typing import Any

from exactlss.common.errors import InputError, located, warn
from exactlss.files.documents import Document, warn_left_out
from exactlss.files.reading import OF_A_SYSTEM, Take, renamed
from exactlss.text.pasted import value_of


def _shape(value: Any) -> tuple[int, ...]:
    """As the first items show it."""
    return (len(value), *_shape(value[0] if value else None)) if isinstance(value, list) else ()


def _oriented(value: Any, rows: int | None, columns: int | None, modes: int = 0) -> Any:
    """A flat list, or one for each of the modes, as the row or the column that has this shape. None allows any size."""

    def fits(height: int, width: int) -> bool:
        return rows in (None, height) and columns in (None, width)

    match _shape(value):
        # Otherwise it has a number for each mode.
        case [length] if length and not (length == modes and fits(1, 1)):
            return [value] if fits(1, length) else [[x] for x in value] if fits(length, 1) else value
        case [count, length] if count == modes > 1 and not fits(count, length):
            return [_oriented(flat, rows, columns) for flat in value]
    return value


def _side(value: Any, axis: int) -> int:
    shape = _shape(value)
    return shape[axis] if len(shape) > 1 else int(value is not None)


def _unpasted(key: str, value: Any) -> Any:
    is_pasted = isinstance(value, str) and value.strip().startswith(("[", "{"))
    with located(key):
        return value_of(value.strip()) if is_pasted else value


def _per_mode(key: str, values: list[Any]) -> list[Any]:
    rows, columns = (None, 1) if key in ("B", "K") else (1, None)
    return [_oriented(_unpasted(key, value), rows, columns) for value in values]


def with_names(document: Document, take: Take) -> Document:
    """With each key under the name that `take` gives it."""
    found, left_out = renamed(document, take, lambda x: x if isinstance(x, dict) else {}, _per_mode)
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
    given = {key: _unpasted(key, value) if key in OF_A_SYSTEM else value for key, value in document.items()}
    for key in ("p", "x0"):
        shape = _shape(given.get(key))
        if len(shape) == 2 and 1 in shape and {_shape(row) for row in given[key]} == {shape[1:]}:
            given[key] = [entry for row in given[key] for entry in row]
    shape = _shape(given.get("A"))
    if "A" not in given or 0 in shape:
        return given
    modes, states = shape[0] if len(shape) % 2 else 1, _side(given["A"], -1)
    found = {key: value for key, value in given.items() if key not in ("B", "D") or value != []}

    def orient(key: str, rows: int | None, columns: int | None) -> None:
        if key in found:
            found[key] = _oriented(found[key], rows, columns, modes)

    orient("C", None, states)
    outputs = _side(found["C"], -2) if "C" in found else states
    for gain, direct in (("B", "D"), ("K", "F")):
        orient(gain, states, None)
        orient(direct, outputs, _side(found.get(gain), -1) or None)
    orient("G", states, None)
    orient("N", _side(found.get("Q"), -1) or None, None)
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
