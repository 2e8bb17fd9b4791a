"""An account of the results that are only enclosed. Their entries look as exact as any."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_rounded: ContextVar[list[str] | None] = ContextVar("rounded", default=None)


@contextmanager
def rounded_results() -> Iterator[list[str]]:
    """Gathers what is rounded in this block, such as "a gain"."""
    token = _rounded.set(found := list[str]())
    try:
        yield found
    finally:
        _rounded.reset(token)


def note_rounding(what: str, radius: Any) -> None:
    if radius and (found := _rounded.get()) is not None:
        found.append(what)
