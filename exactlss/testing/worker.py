"""What runs beside the function under test: it finds the function, calls it, and makes its result plain data."""

import importlib
import os
import sys
import traceback
from collections.abc import Callable, Mapping
from functools import cache, reduce
from inspect import signature
from typing import Any

import numpy as np

from exactlss.testing.results import Mismatch

_MATRICES = ("A", "B", "K", "C", "D", "F", "Qv", "Qe", "T", "M", "P", "E")
_FIELDS = (*_MATRICES, "x0", "time", "dt", "scheduling", "transitions", "automaton")
# Only a dict is asked for these, since a system may have a method or a costly property of such a name.
_KEYS = (*_FIELDS, "stable", "X", "num", "den", "zeros", "norm")
# An object with all the attributes of one of these holds a result.
_SIGNS = ("AC", "K", "M", ("num", "den"))
_WORDS = ("discrete", "continuous", "switched", "affine")
_DEEPEST = 6


def portable(value: Any, depth: int = 0) -> Any:
    """Lists, dicts and numeric arrays in place of whatever holds a result. Anything else becomes a description."""
    if value is None or type(value) in (bool, int, float) or (type(value) is str and value in _WORDS):
        return value
    if depth < _DEEPEST:
        if isinstance(value, np.ndarray) and value.dtype == object:
            return portable(value.tolist(), depth + 1) if value.size else np.zeros(value.shape)
        if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufc":
            return np.array(value)
        if isinstance(value, list | tuple):
            return [portable(item, depth + 1) for item in value]
        if isinstance(value, Mapping):
            return {name: portable(value[name], depth + 1) for name in _KEYS if name in value}
        if isinstance(value, np.poly1d):
            return portable(value.coeffs, depth + 1)
        if hasattr(value, "toarray"):
            return portable(value.toarray(), depth + 1)
        if hasattr(value, "tolist"):
            return (
                np.zeros(value.shape)
                if 0 in getattr(value, "shape", ())
                else portable(value.tolist(), depth + 1)
            )
        if hasattr(value, "to_abcde_matrices"):
            # pyMOR's model holds operators.
            matrices = dict(zip("ABCDE", value.to_abcde_matrices(), strict=True))
            return portable(matrices | {"dt": value.sampling_time}, depth + 1)
        if hasattr(value, "system"):
            held = portable(value.system, depth + 1)
            beside = {
                name: portable(getattr(value, name), depth + 1) for name in "MP" if hasattr(value, name)
            }
            return held | beside if isinstance(held, dict) else held
        if any(all(hasattr(value, name) for name in names) for names in _SIGNS):
            fields = {name: getattr(value, name) for name in (*_FIELDS, "num", "den") if hasattr(value, name)}
            # scipy says continuous time only by its class.
            if any(kind.__name__ == "lti" for kind in type(value).__mro__):
                fields["time"] = "continuous"
            return portable(fields, depth)
    if not isinstance(value, str | bytes):
        try:
            number = complex(value)
            return number if number.imag else number.real
        except (TypeError, ValueError, OverflowError):
            pass
    return f"a value of type {type(value).__name__}"


def described(error: BaseException) -> str:
    """One line, with the innermost place that is not in a library."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    own = [frame for frame in frames if "site-packages" not in frame.filename and frame.filename[0] != "<"]
    own = [frame for frame in own if frame.filename != __file__ and "importlib" not in frame.filename]
    place = f" ({os.path.basename(own[-1].filename)}, line {own[-1].lineno})" if own else ""
    message = " ".join(str(error).split())[:300]
    return f"{type(error).__name__}{': ' if message else ''}{message}{place}"


def keywords(function: Callable[..., Any]) -> list[str]:
    try:
        found = signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [each.name for each in found if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]


def attempt(function: Callable[..., Any], arguments: list[Any], hints: dict[str, Any]) -> Any:
    """The result, made portable. Raises Mismatch if there is none."""
    try:
        return portable(function(*arguments, **hints))
    except SystemExit as stop:
        raise Mismatch(f"it called exit({stop.code!r})") from None
    except Exception as error:
        raise Mismatch(f"it raised {described(error)}") from None


@cache
def _find(module: str, name: str) -> Any:
    if module.endswith(".py"):
        folder, module = os.path.split(os.path.abspath(module.removesuffix(".py")))
        sys.path.insert(0, folder)
    function: Any = reduce(getattr, name.split("."), importlib.import_module(module))
    if not callable(function):
        raise TypeError(f"{name} is not a function")
    return function


def load(module: str, name: str, folder: str) -> list[str]:
    """In a process of its own: silence it, import the function, and return its keywords."""
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1, 2):
        os.dup2(nowhere, stream)
    sys.path[:0], sys.argv, sys.dont_write_bytecode = [folder], [module], True
    try:
        return keywords(_find(module, name))
    except BaseException as error:
        raise Mismatch(described(error)) from None


def call(module: str, name: str, arguments: list[Any], hints: dict[str, Any]) -> Any:
    """`attempt`, for the function that `load` has found."""
    return attempt(_find(module, name), arguments, hints)
