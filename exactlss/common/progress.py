"""What a long computation is doing. Algorithms say it, and nothing shows unless someone listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None]] = ContextVar("listener", default=lambda news: None)
_stage: ContextVar[str] = ContextVar("stage", default="")


def note(what: str = "", done: int | None = None, total: int | None = None) -> None:
    """Say how far the present stage has come. It is cheap, so call it at every step.

    It also serves as the `progress` argument of a public function.
    """
    count = "" if done is None else f"{done} of {total}"
    _listener.get()(": ".join(filter(None, [_stage.get(), what, count])))


def hush() -> None:
    """There is nothing to say, until the next note."""
    _listener.get()("")


@contextmanager
def doing(stage: str) -> Iterator[None]:
    """Name a stage of the work, around a block or on a function. Its notes end with it."""
    token = _stage.set(stage)
    note()
    try:
        yield
    finally:
        _stage.reset(token)
        note()


@contextmanager
def shown_by(listener: Callable[[str], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
