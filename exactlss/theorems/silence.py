"""Whether a check that returned nothing has tested anything: whether the code that it ran has a way to refute."""

import ast
import inspect
import re
import sys
import textwrap
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from types import CodeType, FrameType
from typing import Any

from exactlss.proving.guards import is_library

_ASSERTION = re.compile(r"assert([_A-Z].*)?|AssertionError|ensure|raises|fail")


def _nodes(code: CodeType) -> list[ast.AST] | None:
    """The syntax of a function, if its source can be had."""
    try:
        return list(ast.walk(ast.parse(textwrap.dedent(inspect.getsource(code)))))
    except (OSError, SyntaxError):
        return None


def _idle_assertion(code: CodeType) -> int | None:
    """The line of an assertion that cannot fail, since it lacks `all` or has its message in brackets."""
    for node in (node for node in _nodes(code) or () if isinstance(node, ast.Assert)):
        match node.test:
            case ast.GeneratorExp() | ast.Tuple([_, *_]) | ast.ListComp(ast.Compare() | ast.BoolOp()):
                return code.co_firstlineno + node.lineno - 1
    return None


@lru_cache(maxsize=1024)
def _asserts(code: CodeType, is_check: bool = False) -> bool | None:
    """A check may also end as in `if wrong: return False`. Without the source, the answer is None."""
    if any(map(_ASSERTION.fullmatch, code.co_names)):
        return True
    if code.co_name == "<lambda>":
        return False
    if (nodes := _nodes(code)) is None:
        return None
    returned = {ast.unparse(node.value) for node in nodes if isinstance(node, ast.Return) and node.value}
    return any(isinstance(node, ast.Assert) for node in nodes) or (
        is_check and returned - {"None"} == {"False"}
    )


class Watch:
    """`can_refute` once the check, a function that it names, or one that it has called, is seen to assert.

    `idle_line` is that of an assertion in the check that cannot fail.
    """

    def __init__(self, check: Any) -> None:
        self.can_refute = self._has_run = False
        self.idle_line = None
        with suppress(AttributeError):
            own = inspect.unwrap(check)
            self.idle_line = _idle_assertion(own.__code__)
            named = (own.__globals__.get(name) for name in own.__code__.co_names)
            helpers = [each for each in named if inspect.isfunction(each) and not is_library(each.__module__)]
            # A check that was typed at a prompt has no source, and gets the benefit of the doubt.
            self.can_refute = _asserts(own.__code__, True) is not False or any(
                _asserts(each.__code__) for each in helpers
            )

    def _note(self, frame: FrameType, event: str, argument: object) -> None:
        if event == "call" and frame.f_back is not None and frame.f_code.co_name != "<module>":
            if not is_library(frame.f_globals.get("__name__") or ""):
                self.can_refute |= bool(_asserts(frame.f_code))
            elif not is_library(frame.f_back.f_globals.get("__name__") or ""):
                self.can_refute |= bool(_ASSERTION.fullmatch(frame.f_code.co_name))

    def answer_of(self, run: Callable[[], object]) -> object:
        """Watching the calls is slow, so after the first run it is done only for one that returns nothing."""
        if self.can_refute:
            return run()
        if self._has_run and (answer := run()) is not None:
            return answer
        self._has_run, earlier = True, sys.getprofile()
        sys.setprofile(self._note)
        try:
            return run()
        finally:
            sys.setprofile(earlier)
