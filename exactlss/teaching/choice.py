"""What a teacher asks for: the kind, level, system, wording and points of each problem on a sheet."""

import contextlib
import hashlib
import json
import numbers
import runpy
import tomllib
import traceback
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from exactlss.algebra.fields import RATIONALS
from exactlss.common.errors import InputError, located, quoted, wrong_kind
from exactlss.common.scope import Topic
from exactlss.common.setting import TIMES
from exactlss.deterministic.plain import Plain
from exactlss.files.access import read_bytes
from exactlss.files.reading import Reading
from exactlss.files.systems import document_of, read_document, system_of
from exactlss.files.text import decode
from exactlss.planting.parts import matrix
from exactlss.systems.boundary import basic, refuse_general
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.transfer_reading import from_transfer
from exactlss.teaching.kind import Kind, Values
from exactlss.teaching.kinds import BUILT_IN, LTI
from exactlss.teaching.kinds.shared import BuiltIn, require

OwnKinds = Mapping[str, type[Kind]]
LEVELS = (1, 2, 3)

_MOST_STATES = 8
_MOST_MODES = 10
_MOST_POINTS = 1000
_KEYS = ("kind", "level", "time", "system", "poles", "title", "wording", "points")


@dataclass(frozen=True)
class Choice:
    """One problem of a sheet, before it is drawn."""

    kind: str
    level: int
    maker: type[Kind] = field(compare=False)
    continuous: bool = False
    points: Fraction = Fraction(1)
    title: str = ""
    wording: str = ""
    source: str = ""
    """A digest of the teacher's system, by which a repeated command knows it."""
    system: Any = field(default=None, compare=False)
    extras: Values = field(default_factory=dict, compare=False)
    """What `adapt` finds as attributes."""

    @property
    def is_own(self) -> bool:
        return not issubclass(self.maker, BuiltIn)

    def made(self, **given: Any) -> Kind:
        made = self.maker(self.level, self.continuous, **given)
        made.one_mode = self.kind.startswith(LTI) or getattr(made, "forms", ()) == (True,)
        return made


@contextlib.contextmanager
def teachers_code(is_own: bool = True) -> Iterator[None]:
    """A fault in it is the teacher's to mend, so it is told in one line, with its place."""
    try:
        yield
    except Exception as error:
        if isinstance(error, InputError) or not is_own:
            raise
        package = str(Path(__file__).parent.parent)
        frames = traceback.extract_tb(error.__traceback__)
        outside = (x for x in frames if not x.filename.startswith((package, "<frozen", contextlib.__file__)))
        place = next((f"{Path(x.filename).name}, line {x.lineno}: " for x in outside), "")
        raise InputError(f"{place}{type(error).__name__}: {error}") from None


def own_kinds(path: Path | None) -> OwnKinds:
    """Runs a teacher's Python file. Each subclass of Kind in it goes by its name in small letters."""
    if path is None:
        return {}
    read_bytes(path)
    with teachers_code():
        names = runpy.run_path(str(path))
    classes = {name.lower(): x for name, x in names.items() if isinstance(x, type)}
    found = {name: x for name, x in classes.items() if issubclass(x, Kind) and x is not Kind}
    if not found or found.keys() & BUILT_IN:
        raise InputError(
            f"{path}: expected subclasses of exactlss.teaching.Kind, not named as a built-in kind is"
        )
    return found


def chosen(kind: Any, level: Any, own: OwnKinds, time: Any = None, lti: bool = False) -> Choice:
    """With `lti`, the kind's form with one mode."""
    if isinstance(kind, type) and issubclass(kind, Kind):
        kind, own = kind.__name__.lower(), {kind.__name__.lower(): kind}
    name = kind.removeprefix(LTI) if isinstance(kind, str) else ""
    if (maker := own.get(name) or BUILT_IN.get(name)) is None:
        raise InputError(
            f"kind: expected one of {', '.join([*BUILT_IN, *own])}, found {quoted(kind)}"
            + "; for a kind of your own, name its file with --kinds" * (not own)
        )
    if not isinstance(level, numbers.Integral) or isinstance(level, bool) or int(level) not in LEVELS:
        raise InputError(f"level: expected 1, 2 or 3, found {quoted(level)}")
    if time not in (None, *TIMES):
        raise InputError(f"time: expected 'discrete' or 'continuous', found {quoted(time)}")
    forms, lti = getattr(maker, "forms", (True,)), lti or name != kind
    if lti and True not in forms:
        fitting = (name for name, each in BUILT_IN.items() if True in each.forms)
        raise InputError(f"{name} needs several modes; with one, choose from {', '.join(fitting)}")
    choice = Choice(LTI * (lti and False in forms) + name, int(level), maker, time == "continuous")
    if (time or "discrete") not in choice.made().times:
        raise InputError(f"{choice.kind} is not set in {time or 'discrete'} time")
    return choice


def with_system(
    choice: Choice, system: Any, poles: Any = None, is_function: bool = False, time: Any = None
) -> Choice:
    """The same choice for a teacher's system, in its time base and with its number of modes."""
    if not isinstance(system, AnySystem):
        raise wrong_kind(system, "system", "an exact system")
    whole, name = held(system), choice.kind.removeprefix(LTI)
    if time and whole.setting.time not in (None, time):
        raise InputError(f"time: the system's is {whole.setting.time}, not {quoted(time)}")
    time = time or whole.setting.time
    source = hashlib.sha256(json.dumps([document_of(system), str(poles)]).encode()).hexdigest()[:8]
    whole.assumed.about(Topic.TIME).warned()
    if not issubclass(choice.maker, BuiltIn):
        return replace(chosen(choice.maker, choice.level, {}, time), source=source, system=system)
    with located(f"the system does not fit {name}"):
        is_one = whole.modes == 1
        require(
            is_one in choice.maker.forms and (is_one or name == choice.kind),
            "several modes" if is_one else "one mode",
        )
        require(0 < whole.dimension <= _MOST_STATES, f"from 1 to {_MOST_STATES} states")
        require(whole.modes <= _MOST_MODES, f"at most {_MOST_MODES} modes")
        refuse_general(whole.setting.stated, "it")
        first_output = Plain(whole.A, whole.B, whole.C[0], whole.D[0])
        record = basic(system, "it") if choice.maker.uses_output else first_output
        require(record.C.field is RATIONALS, "rational entries, without parameters or roots")
    extras = {"p": whole.setting.p, "is_function": is_function}
    if poles is not None:
        with located("poles"):
            (A,) = held(from_transfer(zeros=[], poles=poles, gain=1)).A
            require(A.field is RATIONALS, "rational numbers")
        extras["poles"] = matrix([A.field.characteristic(A.raw)])
    return replace(chosen(name, choice.level, {}, time, is_one), source=source, system=record, extras=extras)


def described(choice: Choice, entry: Values) -> Choice:
    """With the points, title and wording that a TOML file or a key gives to a problem."""
    points = entry.get("points", 1)
    if isinstance(points, bool) or not isinstance(points, int | float) or not 0 < points <= _MOST_POINTS:
        raise InputError(
            f"points: expected a number above 0 and up to {_MOST_POINTS}, found {quoted(points)}"
        )
    title, wording = str(entry.get("title", "")), str(entry.get("wording", ""))
    return replace(choice, points=Fraction(str(float(points))), title=title, wording=wording)


def _from_entry(entry: Values, own: OwnKinds, lti: bool, reading: Reading) -> Choice:
    if stray := [key for key in entry if key not in _KEYS]:
        raise InputError(f"expected the keys {', '.join(_KEYS)}, found {quoted(stray[0])}")
    if wrong := [key for key in ("system", "title", "wording") if not isinstance(entry.get(key, ""), str)]:
        raise InputError(f"{wrong[0]}: expected a text in quotation marks")
    # Whether a kind can be set in a system's time base is known only with its number of modes.
    choice = chosen(entry.get("kind"), entry["level"], own, None if "system" in entry else entry["time"], lti)
    if "poles" in entry and ("system" not in entry or choice.kind not in ("placement", "observer")):
        raise InputError("poles go with a system, for the kinds placement and observer")
    if "system" in entry:
        document = read_document(entry["system"], replace(reading, time=entry["time"]))
        with located(entry["system"]):
            choice = with_system(choice, system_of(document), entry.get("poles"), "A" not in document)
    return described(choice, entry)


def _entries(path: Path) -> list[Values]:
    data = read_bytes(path)
    with located(path):
        try:
            document = tomllib.loads(decode(data))
        except tomllib.TOMLDecodeError as error:
            raise InputError(
                f"{error}; put a wording with backslashes in '''single quotation marks'''"
            ) from None
        entries = document.pop("problem", None)
        if document or not isinstance(entries, list) or set(map(type, entries)) != {dict}:
            raise InputError("expected only sections that are headed [[problem]]")
    for entry in entries:
        if isinstance(entry.get("system"), str):
            entry["system"] = str(path.parent / entry["system"])
    return entries


def plan_of(
    texts: Sequence[str], defaults: Values, own: OwnKinds, lti: bool, reading: Reading
) -> tuple[Choice, ...]:
    """From a command line. Each text is KIND, KIND:LEVEL or a TOML file of problems, which `defaults` complete."""
    plan = []
    for text in texts:
        if text.lower().endswith(".toml"):
            for number, entry in enumerate(_entries(Path(text)), 1):
                with located(f"{text}: problem {number}"):
                    plan.append(_from_entry(defaults | entry, own, lti, reading))
        else:
            kind, colon, level = text.partition(":")
            stated = {"level": int(level) if level in ("1", "2", "3") else level} if colon else {}
            plan.append(_from_entry(defaults | {"kind": kind} | stated, own, lti, reading))
    return tuple(plan)
