"""Where a check is misled by sympy's `==`, which compares the form of two expressions and not their values.

Rational numbers have only one form. With radicals or parameters, (A A) B and A (A B) may be written differently.
"""

import numbers
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType
from typing import Any

from exactlss.proving.guards import is_library

_COMPARISONS = ("__eq__", "__ne__")
# Code that uses one of these knows about forms, and may compare them on purpose.
_ON_FORMS = frozenset({"simplify", "equals", "factor"})
_DIGITS = 30


def _has_one_form(value: Any) -> bool:
    """A rational number, or a numbered root of an irreducible polynomial."""
    return isinstance(value, numbers.Rational) or type(value).__name__ == "ComplexRootOf"


def _may_vanish(entry: Any) -> bool:
    """By its value at one point, which is far quicker than a proof."""
    point = {symbol: 3 + (2 * k + 1) / 64 for k, symbol in enumerate(sorted(entry.free_symbols, key=str))}
    return bool(abs(complex(entry.evalf(_DIGITS, subs=point))) < 10.0 ** (10 - _DIGITS))


def _differ_in_form_alone(one: Any, other: Any) -> bool:
    if isinstance(other, str) or (_has_one_form(one) and _has_one_form(other)):
        return False
    # Whatever sympy cannot subtract or evaluate is left to the check.
    with suppress(Exception):
        if one != other:
            entries = list(gap) if (gap := one - other).is_Matrix else [gap]
            return bool(entries) and all(map(_may_vanish, entries)) and all(x.equals(0) for x in entries)
    return False


@contextmanager
def misleading_comparisons() -> Iterator[list[str]]:
    """Gathers the places in a user's code at which two equal values are found to differ."""
    places: list[str] = []

    def on_call(frame: FrameType, event: str, argument: object) -> None:
        if (code := frame.f_code).co_name not in _COMPARISONS:
            return
        if places or (caller := frame.f_back) is None or _ON_FORMS & {*caller.f_code.co_names}:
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
