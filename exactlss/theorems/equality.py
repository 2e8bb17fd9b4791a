"""Where a check is misled by sympy's `==`, which compares the form of two expressions and not their values.

Rational numbers have only one form. With radicals or parameters, (A A) B and A (A B) may be written differently.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType
from typing import Any

from exactlss.proving.guards import is_library

_COMPARISONS = ("__eq__", "__ne__")


def _differ_in_form_alone(one: Any, other: Any) -> bool:
    with suppress(AttributeError, TypeError, ValueError):
        return bool(one != other and not isinstance(other, str) and one.equals(other))
    return False


@contextmanager
def misleading_comparisons() -> Iterator[list[str]]:
    """Gathers the places in a user's code at which two equal values are found to differ."""
    places: list[str] = []

    def on_call(frame: FrameType, event: str, argument: object) -> None:
        code, caller = frame.f_code, frame.f_back
        if places or code.co_name not in _COMPARISONS or caller is None:
            return
        module, asker = (each.f_globals.get("__name__") or "" for each in (frame, caller))
        operands = (frame.f_locals[name] for name in code.co_varnames[:2])
        if module.startswith("sympy.") and not is_library(asker) and _differ_in_form_alone(*operands):
            places.append(f"at {Path(caller.f_code.co_filename).name}, line {caller.f_lineno}")

    earlier = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield places
    finally:
        sys.settrace(earlier)
