"""An account of what happened deep inside a user's check, which its verdict must not pass over."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import Enum, auto


class Event(Enum):
    CAVEAT = auto()
    """A result is easily taken for more than it is, as a rounded one is."""
    UNSTATED_TIME = auto()
    """A system was taken to be in discrete time, because it did not say."""
    UNDECIDED = auto()
    """A verdict was undecided, so its `holds` is None."""
    UNSTABLE = auto()
    """A system with noise got no answer, because it is not mean-square stable."""


_account: ContextVar[dict[Event, str] | None] = ContextVar("account", default=None)


@contextmanager
def account() -> Iterator[dict[Event, str]]:
    """Gathers the first note of each kind in this block. Outside one, notes are dropped."""
    token = _account.set(notes := dict[Event, str]())
    try:
        yield notes
    finally:
        _account.reset(token)


def note_event(event: Event, text: str = "") -> None:
    if (notes := _account.get()) is not None:
        notes.setdefault(event, text)


def note_rounding(what: str, radius: object) -> None:
    if radius:
        note_event(
            Event.CAVEAT, f"the check used {what} that is rounded, and right only to within its `radius`"
        )
