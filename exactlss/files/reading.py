"""The parts of a system that a file may hold, and what the user may say of them, as with --take."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from exactlss.common.errors import InputError, quoted
from exactlss.common.setting import TIMES
from exactlss.files.documents import listing
from exactlss.text.floats import check_floats

# How deep a part's lists go in a system file. A MATRIX may also be a list with one for each mode, as a PER_MODE is.
NUMBER, VECTOR, MATRIX, PER_MODE = range(4)
OF_A_SYSTEM = (
    dict.fromkeys(("A", "B", "K"), PER_MODE)
    | dict.fromkeys(("C", "D", "F", "Qu", "Qv", "E", "transitions", "automaton"), MATRIX)
    | {"p": VECTOR, "x0": VECTOR, "dt": NUMBER}
)
# The noise of dlqe, or the weights of lqr.
OF_A_PLANT = ("G", "Q", "R", "N")
PARTS = OF_A_SYSTEM | dict.fromkeys((*OF_A_PLANT, "num", "den"), MATRIX)
WORDS = {"time": TIMES, "scheduling": ("switched", "affine")}
NOT_COVERED = dict.fromkeys(("N", "bilinear"), "bilinear systems") | dict.fromkeys(
    ("R", "reset", "resets", "reset_maps", "jumps"), "resets of the state"
)

SYSTEM = "system"
WHOLES = ("A", "num", SYSTEM)
"""Naming one of these says where the system is."""
ADVICE = "say which is which with --take, as in --take A=F --take C=H, or --take A=M1,M2 for two modes"
Take = dict[str, tuple[str, ...]]
"""For each part, its variable, one for each mode, or none."""
Item = TypeVar("Item")


@dataclass(frozen=True)
class Reading:
    """`floats` is how a binary float is read, and `x0` whether a workspace's x0 is the initial state.

    For a `design`, "filter" or "regulator", a workspace's G, Q, R and N are kept as its noise or its weights, unless K
    and Qv are there. `take` says which variable or key is which.
    """

    floats: str = "typed"
    x0: bool = False
    time: str | None = None
    design: str = ""
    take: Take = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_floats(self.floats)
        if self.time not in (None, *TIMES):
            raise InputError(f"time: expected 'discrete' or 'continuous', found {quoted(self.time)}")


AS_WRITTEN = Reading()


def checked_take(given: Any) -> Take:
    """From a mapping, or from texts NAME=VARIABLE,VARIABLE."""
    take: Take = {}
    items = (
        given.items() if isinstance(given, Mapping) else given if isinstance(given, list | tuple) else [given]
    )
    for item in items:
        match item.split("=") if isinstance(item, str) else item:
            case str(name), str() | list() | tuple() | None as value:
                name, paths = name.strip(), value.split(",") if isinstance(value, str) else value or ()
            case _:
                raise InputError(f"--take: expected NAME=VARIABLE, found {quoted(item)}")
        if name not in (*PARTS, SYSTEM):
            raise InputError(f"--take: {quoted(name)} is none of {', '.join(PARTS)} and {SYSTEM}")
        if name in take:
            raise InputError(f"--take: {name} is given twice; for several modes, write {name}=M1,M2")
        take[name] = tuple(filter(None, (str(path).strip() for path in paths)))
    return take


def renamed(
    found: Mapping[str, Item],
    take: Take,
    fields: Callable[[Item], Mapping[str, Item] | None],
    per_mode: Callable[[str, list[Item]], Item],
) -> tuple[dict[str, Item], list[str]]:
    """The items under the names that `take` gives them, and the names of those that are thereby left out.

    `fields` opens a struct, and `per_mode` makes one item of several. Once A is named, no other name is guessed at.
    """

    def at(path: str) -> Item:
        struct, _, name = ("", "", path) if path in found else path.rpartition(".")
        inside = (fields(at(struct)) or {}) if struct else found
        if name not in inside:
            raise InputError(f"--take: there is no {quoted(path)} among {listing(inside) or 'no variables'}")
        return inside[name]

    given = {
        name: per_mode(name, list(map(at, paths))) if paths[1:] else at(paths[0])
        for name, paths in take.items()
        if paths
    }
    kept = {*PARTS, *WORDS, "Ts", "parameters", "version"} if take.keys() & WHOLES else set(found)
    kept -= {*"ABCDE", "num", "den"} if SYSTEM in given else {"A"} if "num" in given else set()
    if SYSTEM in given:
        if not (inside := fields(given.pop(SYSTEM))):
            raise InputError(f"--take: {listing(take[SYSTEM])} holds no system")
        given = {name: item for name, item in inside.items() if name not in take} | given
    named = {path for paths in take.values() for path in paths} | (take.keys() - given.keys())
    rest = [name for name in found if name not in named]
    kept -= {*given, *(name.lower() for name in take)}
    return {name: found[name] for name in rest if name in kept} | given, [x for x in rest if x not in kept]
