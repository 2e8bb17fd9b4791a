"""Systems that ship with the package."""

from importlib import resources
from typing import Any

from exactlss.common.errors import InputError, quoted
from exactlss.files.documents import parse_document
from exactlss.files.systems import system_of

EXAMPLES = {
    "redundant": "3 states where 2 are enough",
    "switching": "minimal, although neither mode is on its own",
    "family": "a parameter a, with a state too many where a^2 = 2",
    "paper": "the paper's stochastic example: 3 states, 2 modes, in innovation form",
    "irrational_gain": "stochastic, with an innovation form that can only be enclosed",
    "all_pass": "stochastic: one state whose output is white noise",
}


def example(name: str = "paper") -> Any:
    """A system that ships with the package.

    Parameters
    ----------
    name : {"paper", "redundant", "switching", "family", "irrational_gain", "all_pass"}

    Returns
    -------
    System or StochasticSystem

    Examples
    --------
    >>> example("paper").dimension
    3
    """
    if not isinstance(name, str) or name not in EXAMPLES:
        raise InputError(f"there is no example {quoted(name)}; the examples are {', '.join(EXAMPLES)}")
    return system_of(parse_document((resources.files(__name__) / f"{name}.json").read_bytes()))
