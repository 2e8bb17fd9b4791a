"""Accounts of what happened deep inside a user's check, which its verdict must not pass over."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Account:
    """A note is dropped unless a block is gathering them."""

    def __init__(self, name: str) -> None:
        self._notes: ContextVar[list[str] | None] = ContextVar(name, default=None)

    @contextmanager
    def gathered(self) -> Iterator[list[str]]:
        token = self._notes.set(found := list[str]())
        try:
            yield found
        finally:
            self._notes.reset(token)

    def note(self, what: str) -> None:
        if (found := self._notes.get()) is not None:
            found.append(what)


ROUNDED_RESULTS = Account("rounded results")
"""The results that are only enclosed, such as "a gain". Their entries look as exact as any."""
UNSTATED_TIMES = Account("unstated times")
"""The answers that took a system to be in discrete time, because it did not say."""


def note_rounding(what: str, radius: object) -> None:
    if radius:
        ROUNDED_RESULTS.note(what)
