"""The errors that exactlss raises on purpose. Each message is one line that names the cause and the place."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input is malformed, or does not meet the hypotheses of what was asked."""


class LimitError(InputError):
    """The input is past one of the stated limits. The message says how to raise it."""


class NotStableError(InputError):
    """The system is not mean-square stable, so it has no covariances."""


class UndecidedError(ArithmeticError):
    """Neither answer could be proved. The message gives the reason."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None
