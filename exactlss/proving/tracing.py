"""What a user's check can do without touching an unknown's methods: catch an error that numbers would not raise, draw
random numbers of its own, and ask `is` or `type`. Python's tracing shows them all."""

import builtins
import dis
import inspect
import operator
import random
import sys
import threading
from collections import ChainMap
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from types import CodeType, FrameType
from typing import Any

import numpy as np

from exactlss.proving.guards import is_importing, is_library, spoil

_GENERATORS = random.Random | np.random.Generator | np.random.RandomState
_BUILT_IN_TESTS, _LIBRARY_TESTS = ("type", "id"), ("is_", "is_not", "assertIs", "assertIsNot", "builtins")
_TESTS_BY_ANY_NAME = {id(each) for each in (type, id, operator.is_, operator.is_not, builtins)}
_LOADS_OF_GLOBALS = ("LOAD_GLOBAL", "LOAD_NAME")
_NAMES_OF_CHANCE = frozenset({"random", "default_rng", "randMatrix", "rvs", "secrets"})


def _names_in(step: dis.Instruction) -> list[str]:
    # From Python 3.13 on, one step may load or store two variables.
    named = step.argval if isinstance(step.argval, tuple) else [step.argval]
    return [name for name in named if isinstance(name, str) and step.opcode not in dis.hasconst]


@lru_cache(maxsize=1024)
def _names(code: CodeType) -> list[tuple[str, int | None]]:
    """The variables, attributes and modules that the code names, each with its line."""
    return [
        (name.rpartition(".")[2], step.positions and step.positions.lineno)
        for step in dis.get_instructions(code)
        for name in _names_in(step)
    ]


def _steps(code: CodeType) -> Iterator[tuple[dis.Instruction, bool]]:
    """Each with whether its last operand is surely a constant, also where pytest keeps that in a variable."""
    is_constant, kept = False, {}
    for step in dis.get_instructions(code):
        is_constant &= not step.is_jump_target
        yield step, is_constant
        names = _names_in(step)
        if step.opname.startswith("STORE_FAST") and names[0].startswith("@py_assert"):
            kept[names[0]] = is_constant
        if "LOAD_FAST" in step.opname:
            is_constant = kept.get(names[-1], False)
        else:
            # Python 3.14 itself asks whether `all` is the built-in function, which is a common constant.
            is_constant = step.opcode in dis.hasconst or step.opname == "LOAD_COMMON_CONSTANT"


@lru_cache(maxsize=1024)
def _identity_tests(code: CodeType) -> dict[int | None, str]:
    """Uses of `is`, `type` and `id`, by line. `is None` is harmless, and so are a dataclass's generated methods."""
    found = {}
    for step, has_constant in () if code.co_qualname.startswith("__create_fn__") else _steps(code):
        line, is_global = step.positions and step.positions.lineno, step.opname in _LOADS_OF_GLOBALS
        if step.opname == "IS_OP" and not has_constant:
            found[line] = "`is` in place of =="
        elif step.argval in (_BUILT_IN_TESTS if is_global else ()) + _LIBRARY_TESTS:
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
        if id(variables.get(name)) in _TESTS_BY_ANY_NAME and not name.startswith("@py_"):
            spoil(f"`{name}`, which can ask `is` or `type`", line)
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
