"""A script's own call of lqr or lqe says which matrices the regulator or the filter is about."""

from typing import NamedTuple

from exactlss.common.errors import InputError
from exactlss.files.script.models import StateSpace
from exactlss.files.script.values import ONE, ZERO, Unknown, Value, boxed

# For each function: what it designs, the names of its arguments, and the Ts that marks its time base.
_SIGNATURES = {
    "lqr": ("regulator", "ABQRN", ZERO),
    "dlqr": ("regulator", "ABQRN", -ONE),
    "lqe": ("filter", "AGCQRN", ZERO),
    "dlqe": ("filter", "AGCQRN", -ONE),
}
DESIGNS = (*_SIGNATURES, "lqrd", "lqi", "lqry", "lqg", "kalman", "kalmd")
_OTHERWISE = "to ask about the script's variables instead, give --take Q=... --take R=..."


class Call(NamedTuple):
    """`read` has the variables that its arguments name."""

    function: str
    line: int
    arguments: list[Value]
    read: frozenset[str]

    def __str__(self) -> str:
        return f"{self.function} on line {self.line}"


def calls_for(design: str, calls: list[Call]) -> list[Call]:
    """Those that design a "filter" or a "regulator". Without any, a Q or R that went into another call is refused."""
    own = [call for call in calls if _SIGNATURES.get(call.function, [""])[0] == design]
    if not own and (other := next((call for call in calls if call.read & {"Q", "R"}), None)):
        raise InputError(
            f"Q and R belong to {other}, which asks another question than this {design}; {_OTHERWISE}"
        )
    return own


def variables_of(call: Call) -> dict[str, Value]:
    _, names, period = _SIGNATURES[call.function]
    arguments, variables = call.arguments, {"Ts": boxed(period)}
    if unknown := next((each for each in arguments if isinstance(each, Unknown)), None):
        raise InputError(f"an argument of {call} is not known ({unknown.reason}); {_OTHERWISE}")
    if call.function == "lqr" and arguments and isinstance(arguments[0], StateSpace):
        variables, arguments, names = dict(arguments[0]), arguments[1:], names[2:]
    if not len(names) - 1 <= len(arguments) <= len(names):
        raise InputError(f"{call} is read only with the arguments {', '.join(names)}; {_OTHERWISE}")
    return variables | dict(zip(names, arguments, strict=False))
