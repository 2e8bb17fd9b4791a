"""What a script knows beyond a saved workspace: which model is its result, and which numbers are only constants."""

import re
import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from exactlss.common.errors import InputError, located
from exactlss.common.scope import Clause, Scope
from exactlss.files.documents import ASSUMED, Document, assumed_in, listing, noted, warned
from exactlss.files.reading import OF_A_PLANT, SYSTEM, WHOLES, Reading, Take
from exactlss.files.script.arithmetic import has_ratios, is_complex
from exactlss.files.script.evaluation import Call
from exactlss.files.script.models import STATE_SPACES, StateSpace, fields_of, kind_of
from exactlss.files.script.running import Script
from exactlss.files.script.values import Cell, Unknown, Value, row_of
from exactlss.files.workspace import documents
from exactlss.files.workspace.settings import MAY_BE_CONTINUOUS
from exactlss.files.workspace.variables import Variable, of_array

# For each function: what it designs, the names of its arguments, and the Ts that marks its time base.
_DESIGNS = {
    "lqr": ("regulator", "ABQRN", 0),
    "dlqr": ("regulator", "ABQRN", -1),
    "lqe": ("filter", "AGCQRN", 0),
    "dlqe": ("filter", "AGCQRN", -1),
} | dict.fromkeys(("lqrd", "lqi", "lqry", "lqg", "kalman", "kalmd"), ("something else", "", 0))
# Other functions that could solve a script's own filter or regulator.
_SOLVERS = {"filter": {"kalman", "kalmd"}, "regulator": {"lqrd", "lqi", "lqry"}}
_RICCATI_SOLVERS = {"care", "dare", "icare", "idare"}
# Given bare coefficients or matrices, MATLAB takes them to be in continuous time.
_RESPONSES = {"step", "impulse", "initial", "lsim", "bode", "nyquist", "rlocus", "margin"}
_OTHERWISE = "to ask about the script's variables instead, give --take Q=... --take R=..."
_IN_CONTINUOUS_TIME = {"ss", "lqr", "lqe", "care", "lyap", "expm", "ode45", "ode23", "ode15s", "lsode"}
_UNNAMED = "the result of ss"
# How a workspace holds its system, in the order in which it is sought: the name that shows it, and those of A and B.
_LAYOUTS = (("A", "A|B"), ("A_?[01]", "[AB]_?[0-9]*"), ("a_?[01]?", "[ab]_?[0-9]*"), ("num", "num|den"))


# numpy would report the flags that sympy's own floats leave set.
@np.errstate(all="ignore")
def read(text: str, reading: Reading) -> Document:
    """The system of a script, as the JSON object of a system file."""
    script, take, said = Script(), reading.take, list[Clause]()
    script.run(text)
    if reading.design and take.keys().isdisjoint([*WHOLES, *OF_A_PLANT]):
        calls = [call for call in script.calls if call.function in _DESIGNS]
        if own := [call for call in calls if _DESIGNS[call.function][0] == reading.design]:
            return _of_call(script, reading, *sorted(own, key=_precedence))
        if other := next((call for call in calls if call.read & {"Q", "R"}), None):
            raise InputError(
                f"Q and R belong to {other}, which asks another question than this {reading.design}; {_OTHERWISE}"
            )
        said += _of_other_weights(script, reading.design)
    if take.keys().isdisjoint(WHOLES) and (models := _models(script)):
        take = take | {SYSTEM: (models[0],)}
        said.append(_choice(script, *models))
    constants = _constants(script, take)
    matrices = (
        "BCDEKF" * (SYSTEM not in take) + "GQRN" * bool(reading.design) + "bcd" * ("a" in _roots(script))
    )
    for name in (name for name in matrices if name in constants and name not in take):
        message = f"{name} is a constant that went into {constants[name]}, and not the matrix {name.upper()}"
        said.append(warned(f"{message}; --take {name.upper()}={name} makes it both"))
    variables = {
        x: _variable(value, script.lines[x]) for x, value in script.names.items() if x not in constants
    }
    used = {source for sources in script.sources.values() for source in sources} - _modes_beside_A(script)
    document = documents.read(variables, replace(reading, take=take), used)
    if SYSTEM not in take:
        said += map(warned, _doubts(script, document, reading))
    elif SYSTEM not in reading.take and _is_one_of_several_modes(script, take[SYSTEM][0]):
        said.append(warned(f"{take[SYSTEM][0]} has only one of the modes in A; --take A=A takes them all"))
    return document | {ASSUMED: Scope([*said, *assumed_in(document)])}


def _of_other_weights(script: Script, design: str) -> Iterator[Clause]:
    """The script may solve a problem of this kind itself, and not with its variables Q and R."""
    for call in script.calls if script.names.keys() >= {"Q", "R"} else ():
        # By duality, the equation of a filter starts with A', and its Q may stand between G and G'.
        is_dual = call.starts_transposed
        solvers = _SOLVERS[design] | (_RICCATI_SOLVERS if is_dual == (design == "filter") else set())
        given = {name for name in "QR" if any(x is script.names[name] for x in call.arguments)}
        given |= {"Q"} if is_dual and call.read >= {"G", "Q"} else set()
        if call.function in solvers and given != {"Q", "R"}:
            yield warned(f"the {design} is that of the variables Q and R, and not of the arguments of {call}")


def _precedence(call: Call) -> tuple[bool, bool, int]:
    """The last call that surely runs counts, but an lqr of A' designs an observer, by duality."""
    return call.starts_transposed, bool(call.condition), -call.line


def _of_call(script: Script, reading: Reading, call: Call, *earlier: Call) -> Document:
    """A script's own call of lqr or lqe says which matrices the regulator or the filter is about."""
    (_, names, period), arguments = _DESIGNS[call.function], call.arguments
    values: dict[str, Value] = {"Ts": row_of([period])}
    if call.condition and earlier and earlier[0].condition:
        raise InputError(f"whether {earlier[0]} or {call} runs depends on {call.condition}; {_OTHERWISE}")
    # In a loop, a later statement may change an argument.
    later = [script.names.get(name) for name in call.read if call.condition]
    if unknown := next((each for each in (*arguments, *later) if isinstance(each, Unknown)), None):
        raise InputError(f"an argument of {call} is not known ({unknown.reason}); {_OTHERWISE}")
    if call.function == "lqr" and arguments and isinstance(arguments[0], StateSpace):
        values, arguments, names = dict(arguments[0]), arguments[1:], names[2:]
    if not len(names) - 1 <= len(arguments) <= len(names):
        raise InputError(f"{call} is read only with the arguments {', '.join(names)}; {_OTHERWISE}")
    values |= zip(names, arguments, strict=False)
    said = f"the {reading.design} is that of {call}"
    if "Ts" in values and reading.time == ("continuous" if period else "discrete") and "A" in names:
        del values["Ts"]
        said = f"the {reading.design} has the matrices of {call}, but is in {reading.time} time"
    with located(call):
        document = documents.read({name: _variable(x, call.line) for name, x in values.items()}, reading)
    clause = warned(f"{said}, and not of {earlier[0]}") if earlier else noted(f"T{said[1:]}.")
    return document | {ASSUMED: Scope([clause, *assumed_in(document)])}


def _modes_beside_A(script: Script) -> set[str]:
    """A1, A2, ... of the shape of A. If A is their average, an answer on it says nothing of their switching."""
    shapes = {name: getattr(value, "shape", None) for name, value in script.names.items()}
    alike = {name for name in shapes if re.fullmatch("A_?[0-9]+", name) and shapes[name] == shapes.get("A")}
    return alike if len(alike) > 1 else set()


def _is_one_of_several_modes(script: Script, model: str) -> bool:
    A = script.names.get("A")
    has_modes = isinstance(A, np.ndarray) and (A.ndim > 2 or (isinstance(A, Cell) and A.size > 1))
    return has_modes and "A" in script.sources[model] and isinstance(script.names[model], StateSpace)


def _is_scalar(value: Value) -> bool:
    return type(value) is np.ndarray and value.size == 1


def _may_be_constant(name: str, value: Value) -> bool:
    """A square C, D or E is often a matrix of capacities, of damping or of masses."""
    is_square = type(value) is np.ndarray and len(value) == value.shape[1]
    return bool(re.fullmatch("[A-GKNQRa-fk]_?[0-9]*", name)) and (
        _is_scalar(value) or (is_square and name in ("C", "D", "E"))
    )


def _has_period(value: Value) -> bool:
    """Whether this is a transfer function in discrete time, or may be one."""
    is_discrete = isinstance(value, np.ndarray) and any(getattr(x, "period", 0) for x in value.flat)
    return is_discrete or isinstance(value, Unknown)


def _doubts(script: Script, document: Document, reading: Reading) -> Iterator[str]:
    """Numbers that were taken for parts of the system, but that the script uses as something else."""
    # A diameter or a duty ratio is used without C.
    users = [name for name, sources in script.sources.items() if sources & {"C", "D"} == {"D"}]
    is_taken = "D" in document and "D" not in reading.take
    if users and is_taken and _is_scalar(D := script.names["D"]) and np.any(D != 0):
        yield f"D is read as the feedthrough, but went into {users[0]}; if it is none, give --take D="
    roots = set(reading.take.get("A") or _roots(script))
    steps = {"Ts", "dt"}.difference(*(script.sources.get(root, ()) for root in roots))
    signs = steps and steps | _IN_CONTINUOUS_TIME
    users = [
        name
        for name, words in script.mentions.items()
        if script.behind[name] & roots
        and signs & words.union(script.sources.get(name, ()))
        and name not in roots
    ]
    responses = (call for call in script.calls if call.function in _RESPONSES and call.read & roots)
    users += [str(call) for call in responses if not _has_period(call.arguments[0])]
    if users and "dt" in document and not (reading.time or script.steps_by_A):
        yield MAY_BE_CONTINUOUS.format(users[0])


def _models(script: Script) -> list[str]:
    """The models that could be the system, the likeliest first: those of ss, and those that went into no other."""
    first = next(
        (call for call in script.calls if call.function in STATE_SPACES and not call.condition), None
    )
    if first and "ss" not in map(kind_of, script.names.values()):
        script.line, script.read = first.line, script.names.keys() & set("ABCD")
        script.bind(_UNNAMED, script.applied(STATE_SPACES[first.function], *first.arguments, model="ss"))
    kinds = {name: kind for name, value in script.names.items() if (kind := kind_of(value))}
    A = next((script.names[name] for name in ("A", "A1", "a") if name in script.names), None)
    is_state_matrix = type(A) is Cell or (isinstance(A, np.ndarray) and len(A) == A.shape[1] > 1)
    if is_state_matrix and "ss" not in kinds.values():
        return []
    # The variable of tf('s') is no system, and nor is one mode of a cell array.
    parts = {"s", "z"} - {name for name in kinds if kinds[name] == "ss"}
    for name in kinds:
        parts |= {x for x in script.sources[name] if kinds.get(x) == "tf" or type(script.names[name]) is Cell}
    return sorted((name for name in kinds if name not in parts), key=lambda name: kinds[name] != "ss")


def _choice(script: Script, name: str, *others: str) -> Clause:
    chosen = f"system is {name}, of line {script.lines[name]}"
    if known := [other for other in others if not isinstance(script.names[other], Unknown)]:
        return warned(f"the {chosen}, and not {listing(known)}; --take {SYSTEM}={known[-1]} chooses another")
    if name == _UNNAMED and (rival := _other_state_space(script, script.lines[name])):
        return warned(
            f"the {chosen}, and not that of line {rival.line}; assign the one that you mean to a name"
        )
    return noted(f"The {chosen}.")


def _other_state_space(script: Script, line: int) -> Call | None:
    """The next call of ss whose arguments are not those of the call on this line."""
    first, *later = (call for call in script.calls if call.function in STATE_SPACES and call.line >= line)
    with np.printoptions(threshold=sys.maxsize):
        return next((call for call in later if repr(call.arguments) != repr(first.arguments)), None)


def _roots(script: Script) -> list[str]:
    """The variables that A and B are taken from, or else num and den."""
    coefficients = {x for side in ("num", "den") for x in script.sources.get(side, ())}
    scalars = {x for x in coefficients if _is_scalar(script.names[x])} - {"num", "den"}
    names = [name for name in script.names if name not in scalars]
    for first, pattern in _LAYOUTS:
        if any(re.fullmatch(first, name) for name in names):
            return [name for name in names if re.fullmatch(pattern, name)]
    return []


def _constants(script: Script, take: Take) -> dict[str, str]:
    """The constants with the name of a matrix that went into A or B, each with the variable that it went into."""
    named = {path for paths in take.values() for path in paths}
    roots = [path for part in (*WHOLES, "B", "den") for path in take.get(part, ())]
    roots += _roots(script) if take.keys().isdisjoint(WHOLES) else ["B"] * (SYSTEM not in take)
    return {
        name: root
        for root in reversed(roots)
        for name in script.sources.get(root, ())
        if _may_be_constant(name, script.names[name]) and name not in named
        # One mode may be made from another, and B from A.
        if not (name in roots and name[0] in (root[0], "A", "a"))
    }


def _variable(value: Value, line: int) -> Variable:
    if isinstance(value, Unknown):
        return Variable("unknown", label=f"is not known after line {line} ({value.reason})")
    if isinstance(value, Cell):
        return Variable("cells", value.shape, lambda: [_variable(item, line) for item in value.ravel("F")])
    if isinstance(value, dict):
        return Variable("structs", (1, 1), lambda: [{name: _variable(x, line) for name, x in value.items()}])
    if isinstance(value, str):
        return of_array(np.array([value]))
    if has_ratios(value):
        return Variable("structs", (1, 1), lambda: _variable(fields_of(value), line).content)
    if is_complex(value):
        return _variable(Unknown(f"line {line}: entries must be real, and i is not"), line)
    return of_array(value)
