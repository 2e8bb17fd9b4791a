"""The certificate of any question, by the name of its command."""

from dataclasses import fields
from typing import Any

from exactlss.common.errors import InputError, counted, quoted
from exactlss.files.documents import Document
from exactlss.questions.analyze import Analyze
from exactlss.questions.compare import Compare
from exactlss.questions.filter import Filter
from exactlss.questions.minimize import Minimize
from exactlss.questions.question import Question
from exactlss.questions.reduce import Reduce
from exactlss.questions.regulator import Regulator
from exactlss.questions.stability import LeastDwellTime, Stability
from exactlss.systems.stochastic_system import AnySystem

QUESTIONS: dict[str, type[Question]] = {
    "analyze": Analyze,
    "minimize": Minimize,
    "compare": Compare,
    "filter": Filter,
    "lqr": Regulator,
    "stability": Stability,
    "reduce": Reduce,
}


def certify(command: str, *systems: AnySystem, digits: int | None = None, **asked: Any) -> Document:
    """A proof of a command's answer, for `check_certificate`. A warning names what is left out for want of a witness.

    Parameters
    ----------
    command : {"analyze", "minimize", "compare", "filter", "lqr", "stability", "reduce"}
    *systems : System or StochasticSystem
        One system with rational entries, or two for "compare".
    digits : int, optional
        How closely a result that is not rational is enclosed.
    **asked
        The command's options, with its defaults: the `order`, `tolerance` and `discount` of "reduce", the `Q`, `R`
        and `N` of "lqr", the `time` of "filter", or the `dwell` or `least_dwell` of "stability".

    Returns
    -------
    dict
        The certificate, ready for JSON.

    Examples
    --------
    >>> from exactlss import System
    >>> certify("analyze", System(A=[[2, 0], [0, 3]], B=[[1], [1]], C=[[1, 0]]))["claims"]
    {'dimension': 2, 'reachable': 2, 'observable': 1, 'minimal': 1}
    """
    if not isinstance(command, str) or command not in QUESTIONS:
        known = ", ".join(map(repr, QUESTIONS))
        raise InputError(f"command: expected one of {known}, found {quoted(command)}")
    is_least_dwell = command == "stability" and asked.pop("least_dwell", False)
    kind = LeastDwellTime if is_least_dwell else QUESTIONS[command]
    if len(systems) != kind.systems_taken:
        raise InputError(f"{command}: expected {counted(kind.systems_taken, 'system')}, found {len(systems)}")
    options = {each.name for each in fields(kind)[kind.systems_taken :]}
    if unknown := set(asked) - options:
        raise InputError(f"{command} takes no {min(unknown)}")
    if digits is not None and "digits" in options:
        asked["digits"] = digits
    question = kind(*systems, **asked)
    question.require_certifiable()
    return question.certificate()
