"""What a user's check can do without touching an unknown's methods: catch an error that numbers would not raise, draw
random numbers of its own, and ask `is` or `type`. Python's tracing shows them all."""

import dis
import inspect
import random
import sys
import threading
from collections import ChainMap
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import pairwise
from types import CodeType, FrameType
from typing import Any

import numpy as np

from exactlss.proving.guards import is_importing, is_library, spoil

_GENERATORS = random.Random | np.random.Generator | np.random.RandomState
_BUILT_IN_TESTS, _LIBRARY_TESTS = ("type", "id"), ("is_", "is_not", "assertIs", "assertIsNot")
_NAMES_OF_CHANCE = frozenset({"random", "default_rng", "randMatrix", "rvs", "secrets"})


@lru_cache(maxsize=1024)
def _names(code: CodeType) -> list[tuple[str, int | None]]:
    """The variables, attributes and modules that the code names, each with its line."""
    named = (step for step in dis.get_instructions(code) if step.opcode not in dis.hasconst)
    return [
        (name.rpartition(".")[2], step.positions and step.positions.lineno)
        for step in named
        # From Python 3.13 on, one step may load two variables.
        for name in (step.argval if isinstance(step.argval, tuple) else [step.argval])
        if isinstance(name, str)
    ]


@lru_cache(maxsize=1024)
def _identity_tests(code: CodeType) -> dict[int | None, str]:
    """Uses of `is`, `type` and `id`, by line. `is None` is harmless, also where pytest has rewritten it."""
    found = {}
    for before, step in pairwise(dis.get_instructions(code)):
        line = step.positions and step.positions.lineno
        # Python 3.14 itself asks whether `all` is the built-in function, which is a common constant.
        is_constant = before.opcode in dis.hasconst or before.opname == "LOAD_COMMON_CONSTANT"
        if step.opname == "IS_OP" and not (is_constant or "@py_assert" in before.argrepr):
            found[line] = "`is` in place of =="
        elif step.argval in (_BUILT_IN_TESTS if step.opname == "LOAD_GLOBAL" else ()) + _LIBRARY_TESTS:
            found[line] = f"`{step.argval}`"
    return found


def _is_generator(value: Any) -> bool:
    """Or a method of one, as `randint` is."""
    owner = value.__self__ if inspect.isroutine(value) and hasattr(value, "__self__") else value
    return value is random or value is np.random or issubclass(type(owner), _GENERATORS)


def _on_call(frame: FrameType, event: str, argument: Any) -> Any:
    if is_library(frame.f_globals.get("__name__") or "") or is_importing():
        return None
    variables = ChainMap(frame.f_locals, frame.f_globals)
    for name, line in _names(frame.f_code):
        if name in _NAMES_OF_CHANCE or _is_generator(variables.get(name)):
            spoil("`draw.random`, the module `random` or other random numbers", line)
    frame.f_trace_lines = bool(_identity_tests(frame.f_code))
    return _in_check


def _in_check(frame: FrameType, event: str, argument: Any) -> Any:
    if event == "exception" and issubclass(argument[0], TypeError | AttributeError):
        spoil(f"a step that raises {argument[0].__name__} on unknowns")
    if event == "line" and (test := _identity_tests(frame.f_code).get(frame.f_lineno)):
        spoil(test)
    return _in_check


@contextmanager
def tracing(check: Any) -> Iterator[None]:
    if is_library(module := getattr(inspect.unwrap(check), "__globals__", {}).get("__name__") or ""):
        spoil(f"a check in a module that is named `{module}`, as a library is; rename its file")
    earlier, in_threads = sys.gettrace(), threading.gettrace()
    sys.settrace(_on_call)
    threading.settrace(_on_call)
    try:
        yield
    finally:
        sys.settrace(earlier)
        threading.settrace(in_threads)
