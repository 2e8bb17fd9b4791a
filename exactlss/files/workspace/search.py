"""Where a workspace keeps its system: loose variables, numbered ones, a packed matrix or structs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, takewhile

from exactlss import limits
from exactlss.common.errors import InputError, LimitError
from exactlss.files.documents import listing
from exactlss.files.take import ADVICE, SYSTEM, Take, renamed
from exactlss.files.workspace.variables import (
    Array,
    Cells,
    Numbers,
    Opaque,
    Structs,
    Variable,
    Variables,
    shape_text,
)

_DEEPEST_STRUCT = 3
_MODELS = {"ss", "dss", "idss", "tf", "zpk", "idtf", "idpoly", "uss", "genss", "sparss", "pss"}
_NUMBERED = re.compile(r"([A-Za-z]|Q[uv])_?([0-9]{1,4})")


def spelling(variables: Variables, key: str) -> str | None:
    """The name of the variable for `key`: itself, or else the same letters in another case."""
    if key in variables:
        return key
    return next((name for name in variables if name.lower() == key.lower()), None)


def refusal(name: str, variable: Opaque) -> InputError:
    if variable.why:
        return InputError(f"{name} {variable.why}")
    if variable.kind == "pickle":
        return InputError(f"{name} is pickled, and is never unpickled; save it as an array of floats")
    if variable.kind in _MODELS:
        return InputError(
            f"{name} is a MATLAB {variable.kind} object, which only MATLAB can open; export its matrices "
            f"with [A, B, C, D] = ssdata({name}); save('system.mat', 'A', 'B', 'C', 'D')"
        )
    return InputError(f"{name} is a {variable.kind} object; export it as a matrix with double({name})")


@dataclass(frozen=True)
class Found:
    """The variables, or the fields of a struct, among which A is. `outside` names all that is around that struct."""

    variables: Variables
    outside: tuple[str, ...] = ()


def system_variables(variables: Variables, take: Take) -> Found:
    too_large: list[LimitError] = []
    variables, left_out = renamed(variables, take, _opened, lambda _, items: _listed(items))
    found = dict(_systems(variables, "", _DEEPEST_STRUCT, too_large))
    if len(found) > 1:
        raise InputError(
            f"there are several systems, in {', '.join(found)}; choose one, as with --take {SYSTEM}={min(found)}"
        )
    for place, system in found.items():
        if place and take.keys() - {SYSTEM}:
            raise InputError(f"the system is in {place}; to change its parts, add --take {SYSTEM}={place}")
        return Found(system.variables, (*system.outside, *left_out))
    if too_large:
        raise too_large[0]
    for name, variable in variables.items():
        is_list = isinstance(variable, Cells) and 0 < variable.size <= limits.MODES.value
        place, item = (f"{name}{{1}}", variable.content[0]) if is_list else (name, variable)  # type: ignore[union-attr]
        if isinstance(item, Opaque) and item.kind in {*_MODELS, "pickle"}:
            raise refusal(place, item)
    raise InputError(
        f"there is no variable A among {listing([*variables, *left_out]) or 'no variables'}; {ADVICE}"
    )


def _systems(
    variables: Variables, place: str, depth: int, too_large: list[LimitError]
) -> Iterator[tuple[str, Found]]:
    here = _with_matrices(variables)
    if here and spelling(here, "C"):
        yield place, Found(here)
        return
    inside = []
    for name, variable in variables.items() if depth else ():
        try:
            fields = _fields(variable) or {}
        except LimitError as error:
            too_large.append(error)
            continue
        for inner, found in _systems(fields, f"{place}.{name}".lstrip("."), depth - 1, too_large):
            around = (f"{place}.{other}".lstrip(".") for other in variables if other != name)
            inside.append((inner, Found(found.variables, (*found.outside, *around))))
    # A stray `a` must not hide a struct, and a system with C goes before one without.
    with_outputs = [(inner, found) for inner, found in inside if spelling(found.variables, "C")]
    own = (
        [(place, Found(here))]
        if here and ("A" in here or not place or spelling(here, "B") or is_transfer(here))
        else []
    )
    yield from with_outputs or (own if here and "A" in here else inside or own)


def _with_matrices(variables: Variables) -> Variables | None:
    if "A" in variables:
        return variables
    if packed := spelling(variables, "ABCD"):
        others = {name: item for name, item in variables.items() if name.lower() not in ("abcd", "nx")}
        return others | _unpacked(variables, variables[packed])
    return _gathered(variables) or (variables if is_transfer(variables) or spelling(variables, "A") else None)


def is_transfer(variables: Variables) -> bool:
    """Whether num and den are the system. A number a is likelier one of their coefficients than a state matrix."""
    has_states = "A" in variables or getattr(variables.get("a"), "size", 1) > 1
    return not has_states and {"num", "den"} <= variables.keys()


class Numbered(Cells):
    """The variables A1, A2, ... as one."""

    def __init__(self, variables: Variables) -> None:
        super().__init__((1, len(variables)), lambda: list(variables.values()))
        self.names = list(variables)


def _listed(items: list[Variable]) -> Cells:
    return Cells((1, len(items)), lambda: items)


def _opened(variable: Variable) -> Variables | None:
    for item in variable.content if isinstance(variable, Cells) else [variable]:
        if isinstance(item, Opaque):
            raise refusal("the system", item)
    return _fields(variable)


def _fields(variable: Variable) -> Variables | None:
    """The fields of a struct. A list of structs has one for each mode, so each field becomes a list."""
    if not isinstance(variable, Cells | Structs) or not 0 < variable.size <= limits.MODES.value:
        return None
    if isinstance(variable, Structs):
        structs = variable.content
    else:
        structs = [
            fields
            for item in variable.content
            if isinstance(item, Structs) and item.size == 1
            for fields in item.content
        ]
    if len(structs) < variable.size:
        return None
    if len(structs) == 1:
        return structs[0]
    # A field that some modes lack makes a short list, which is refused if it is needed.
    names = dict.fromkeys(name for fields in structs for name in fields)
    return {name: _listed([fields[name] for fields in structs if name in fields]) for name in names}


def _gathered(variables: Variables) -> Variables | None:
    """A1, A2, ... as the list A, and likewise the others that are numbered as A is."""
    numbered: dict[str, dict[int, str]] = {}
    for name in variables:
        if match := _NUMBERED.fullmatch(name):
            numbered.setdefault(match[1], {})[int(match[2])] = name
    modes = numbered.get("A") or numbered.get("a")
    if not modes:
        return None
    if min(modes) > 1 or len(list(takewhile(modes.__contains__, count(min(modes))))) < len(modes):
        raise InputError(f"the matrices A are numbered {_numbers(modes)}, with a gap")
    lists = {
        name: Numbered({items[mode]: variables[items[mode]] for mode in sorted(items)})
        for name, items in numbered.items()
        if items.keys() == modes.keys() or (name in "BCD" and name not in variables)
    }
    for name in lists.keys() & set("BCD"):
        # A lone first one, as C0 beside A0 and A1, is the constant term or serves all modes.
        if numbered[name].keys() not in (modes.keys(), {min(modes)}):
            raise InputError(
                f"the matrices A are numbered {_numbers(modes)}, but {name} {_numbers(numbered[name])}; "
                f"give a {name} for each A, even if it is zero, or a single {name} without a number"
            )
    stems = {name: match[1] for name in variables if (match := _NUMBERED.fullmatch(name))}
    return {name: item for name, item in variables.items() if stems.get(name) not in lists} | lists


def _numbers(items: dict[int, str]) -> str:
    return ", ".join(map(str, sorted(items)))


def _unpacked(variables: Variables, packed: Variable) -> Variables:
    """The blocks of [A B; C D], as Modelica and Dymola save a linearization."""
    states = variables.get(spelling(variables, "nx") or "")
    if not isinstance(packed, Numbers) or len(packed.shape) != 2:
        raise InputError("ABCD must be one matrix, [A B; C D]")
    if not isinstance(states, Numbers) or states.size != 1:
        raise InputError("ABCD needs the number of states beside it, in a variable nx")
    nx = states.content.item()
    nx = nx if isinstance(nx, complex) else float(nx)
    if isinstance(nx, complex) or not 0 <= nx <= min(packed.shape) or nx % 1:
        raise InputError(f"nx is {nx}, which is no number of states for ABCD of {shape_text(packed.shape)}")
    limits.STATES.check(nx, "the number of states")
    n, whole = int(nx), packed.content
    blocks: dict[str, Array] = {
        "A": whole[:n, :n],
        "B": whole[:n, n:],
        "C": whole[n:, :n],
        "D": whole[n:, n:],
    }
    return {key: Numbers(block.shape, block.view) for key, block in blocks.items()}
