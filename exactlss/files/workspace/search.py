"""Where a workspace keeps its system: loose variables, numbered ones, a packed matrix or structs."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from exactlss import limits
from exactlss.common.errors import InputError, LimitError, warn
from exactlss.files.documents import listing
from exactlss.files.reading import ADVICE, SYSTEM, WHOLES, Take, renamed
from exactlss.files.workspace.exact import doubles
from exactlss.files.workspace.variables import Variable, Variables, of_array, shape_text

_DEEPEST_STRUCT = 3
_MODELS = {"ss", "dss", "idss", "tf", "zpk", "idtf", "idpoly", "uss", "genss", "sparss", "pss"}
_NUMBERED = re.compile(r"([A-Za-z]|Q[uv])_?([0-9]{1,4})")

Found = tuple[Variables, list[str]]
"""The variables, or the fields of a struct, among which the system is, and the names of all that is around them."""


def spelling(variables: Variables, key: str) -> str:
    """The name of the variable for `key`: itself, or else the same letters in another case, or else none."""
    return key if key in variables else next((name for name in variables if name.lower() == key.lower()), "")


def refusal(name: str, variable: Variable) -> str:
    """Why an object or an unknown cannot be opened, and the way on."""
    if variable.kind == "unknown":
        return f"{name} {variable.label}"
    if variable.label == "pickle":
        return f"{name} is pickled, and is never unpickled; save it as an array of floats"
    if variable.label in _MODELS:
        return (
            f"{name} is a MATLAB {variable.label} object, which only MATLAB can open; export its matrices "
            f"with [A, B, C, D] = ssdata({name}); save('system.mat', 'A', 'B', 'C', 'D')"
        )
    return f"{name} is a {variable.label} object; export it as a matrix with double({name})"


def is_transfer(variables: Variables) -> bool:
    """Whether num and den are the system. A number a is likelier one of their coefficients than a state matrix."""
    has_states = "A" in variables or ("a" in variables and variables["a"].size > 1)
    return not has_states and {"num", "den"} <= variables.keys()


def system_variables(variables: Variables, take: Take) -> Found:
    given = variables
    variables, left_out = renamed(given, take, _opened, lambda _, items: _listed(items))
    # Once the user has said where the system is, a struct beside it is no rival, even if it is called G or K.
    beside = [name for name in given if given[name] is variables.get(name) and take.keys() & WHOLES]
    found = _systems(variables, closed=beside)
    if len(found) > 1:
        raise InputError(
            f"there are several systems, in {', '.join(found)}; choose one, as with --take {SYSTEM}={min(found)}"
        )
    for place, (inside, around) in found.items():
        if place and take.keys() - {SYSTEM}:
            raise InputError(f"the system is in {place}; to change its parts, add --take {SYSTEM}={place}")
        if place and (own := "A" if "A" in variables else "num" * is_transfer(variables)):
            warn(f"the system is {place}, and not the {own} beside it; --take {own}={own} chooses that")
        return inside, around + left_out
    for name, variable in variables.items():
        # If the system may be in a struct that is too large to open, this says so.
        _fields(variable)
        for item in _items(variable)[:1]:
            if item.label in (*_MODELS, "pickle"):
                raise InputError(refusal(name if item is variable else f"{name}{{1}}", item))
    raise InputError(
        f"there is no variable A among {listing([*variables, *left_out]) or 'no variables'}; {ADVICE}"
    )


def _systems(variables: Variables, path: Sequence[str] = (), closed: Sequence[str] = ()) -> dict[str, Found]:
    """The likeliest systems among the variables and inside those not `closed`, by their places. `path` led here."""
    here = variables if "A" in variables else _unpacked(variables) or _gathered(variables)
    is_system = spelling(here, "A") or is_transfer(here)
    own: dict[str, Found] = {".".join(path): (here, [])} if is_system else {}
    if own and spelling(here, "C"):
        return own
    inner: dict[str, Found] = {}
    for name, variable in variables.items() if len(path) < _DEEPEST_STRUCT else ():
        with suppress(LimitError):
            for place, (inside, around) in _systems(
                {} if name in closed else _fields(variable), [*path, name]
            ).items():
                inner[place] = inside, around + [".".join([*path, x]) for x in variables if x != name]
    # A system with C goes before one without, and a stray `a` must not hide a struct or make one a system.
    with_outputs = {place: found for place, found in inner.items() if spelling(found[0], "C")}
    is_stray = path and not (spelling(here, "B") or is_transfer(here))
    is_first = "A" in here or (is_transfer(here) and all(is_transfer(found) for found, _ in inner.values()))
    return with_outputs or (own if is_first else inner or ({} if is_stray else own))


def _listed(items: list[Variable], members: Sequence[str] = ()) -> Variable:
    return Variable("cells", (1, len(items)), items.copy, members=members)


def _items(variable: Variable) -> list[Variable]:
    """The cells, if they are few enough to be modes, or else the variable itself."""
    return (
        variable.content if variable.kind == "cells" and variable.size <= limits.MODES.value else [variable]
    )


def _opened(variable: Variable) -> Variables:
    if opaque := next((item for item in _items(variable) if item.label), None):
        raise InputError(refusal("the system", opaque))
    return _fields(variable)


def _fields(variable: Variable) -> Variables:
    """The fields of a struct. A list of structs has one for each mode, so each field becomes a list."""
    if variable.size > limits.MODES.value or any(item.kind != "structs" for item in _items(variable)):
        return {}
    structs: list[Variables] = [fields for item in _items(variable) for fields in item.content]
    if len(structs) == 1:
        return structs[0]
    names = dict.fromkeys(name for fields in structs for name in fields)
    return {name: _listed(_in_each_mode(name, structs)) for name in names}


def _in_each_mode(name: str, structs: list[Variables]) -> list[Variable]:
    """A field that only one mode has serves all. But a mode with a C of its own has no other mode's D or E."""
    given = [fields[name] for fields in structs if name in fields]
    shape = next((each.shape for each in given if each.kind == "numbers" and each.size), ())
    if name.upper() not in ("D", "E") or len(shape) != 2 or not all(spelling(each, "C") for each in structs):
        return given
    default = Variable("numbers", shape, lambda: np.eye(*shape) * (name.upper() == "E"))
    own = (each.get(spelling(each, name), default) for each in structs)
    return [default if each.shape == (0, 0) else each for each in own]


def _gathered(variables: Variables) -> Variables:
    """With A1, A2, ... as the list A, and likewise the others that are numbered as A is."""
    numbered: dict[str, dict[int, str]] = {}
    for match in filter(None, map(_NUMBERED.fullmatch, variables)):
        numbered.setdefault(match[1], {})[int(match[2])] = match[0]
    if not (modes := sorted(numbered.get("A") or numbered.get("a", {}))):
        return variables
    said, gathered = f"the matrices A are numbered {', '.join(map(str, modes))}", dict(variables)
    if modes[0] > 1 or modes[-1] - modes[0] >= len(modes):
        raise InputError(f"{said}, with a gap")
    for key, names in numbered.items():
        numbers, is_needed = sorted(names), key in "BCD" and key not in variables
        # A lone first one, as C0 beside A0 and A1, is the constant term or serves all modes.
        if is_needed and numbers not in (modes, modes[:1]):
            raise InputError(
                f"{said}, but {key} {', '.join(map(str, numbers))}; "
                f"give a {key} for each A, even if it is zero, or a single {key} without a number"
            )
        if is_needed or numbers == modes:
            members = [names[number] for number in numbers]
            gathered[key] = _listed(list(map(gathered.pop, members)), members)
    return gathered


def _unpacked(variables: Variables) -> Variables:
    """With the blocks of ABCD = [A B; C D], as Modelica and Dymola save a linearization. Without one, nothing."""
    rest = dict(variables)
    if not (packed := rest.pop(spelling(rest, "ABCD"), None)):
        return {}
    if packed.kind != "numbers" or len(packed.shape) != 2:
        raise InputError("ABCD must be one matrix, [A B; C D]")
    if not (states := rest.pop(spelling(rest, "nx"), None)) or (states.kind, states.size) != ("numbers", 1):
        raise InputError("ABCD needs the number of states beside it, in a variable nx")
    if not 0 <= (nx := doubles(states.content).item()) <= min(packed.shape) or nx % 1:
        raise InputError(f"nx is {nx}, which is no number of states for ABCD of {shape_text(packed.shape)}")
    limits.STATES.check(n := int(nx), "the number of states")
    whole = packed.content
    blocks = {"A": whole[:n, :n], "B": whole[:n, n:], "C": whole[n:, :n], "D": whole[n:, n:]}
    return rest | {key: of_array(block) for key, block in blocks.items()}
