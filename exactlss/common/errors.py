"""The errors that both twins raise on purpose. Each message is one line that names the cause and the place."""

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


class NotConfidentWarning(UserWarning):
    """A result in floats rests on a decision that rounding may have changed."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    text = repr(value[:40]) if isinstance(value, str) else " ".join(repr(value).split())
    return text if len(text) < 40 else text[:37] + "..."


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def wrong_kind(value: object, name: str, expected: str) -> InputError:
    package = type(value).__module__.partition(".")[0]
    found = f"{package}.{type(value).__name__}".removeprefix("builtins.")
    hint = "; convert it with exactlss.to_exact" if package == "numeric" else ""
    return InputError(f"{name}: expected {expected}, found {found}{hint}")
