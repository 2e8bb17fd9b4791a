"""The errors and warnings that both twins give. Each message is one line that names the cause and the place."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

# The libraries whose models of systems can be converted.
MODEL_PACKAGES = ("control.", "scipy.signal.", "sympy.physics.control.")
# The libraries are those whose decorators wrap our functions.
_INNER_CALLERS = ("exactlss", "numeric", "contextlib", "functools", "numpy")


class InputError(ValueError):
    """The input is malformed, or does not meet the hypotheses of what was asked.

    Examples
    --------
    >>> from exactlss import System
    >>> try:
    ...     System(A=[[1, 2]])
    ... except InputError as error:
    ...     print(error)
    A of mode 0: expected 1 x 1 (states x states), found 1 x 2
    """


class LimitError(InputError):
    """The input is past one of the stated limits. The message says how to raise it."""


class NotStableError(InputError):
    """The system is not mean-square stable, so it has no covariances."""


class UndecidedError(ArithmeticError):
    """Neither answer could be proved. The message gives the reason.

    Examples
    --------
    >>> from exactlss import MarkovTable, ho_kalman
    >>> try:
    ...     ho_kalman(MarkovTable({(): 0, (0,): 1}))
    ... except UndecidedError:
    ...     print("the table is too short")
    the table is too short
    """


class NotConfidentWarning(UserWarning):
    """A result in floats rests on a decision that rounding may have changed.

    Examples
    --------
    >>> from numeric import System, minimize
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     small = minimize(System(A=[[0.5, 0], [0, 0.5 + 1e-14]], B=[[1], [1]], C=[[1, 1]]))
    >>> caught[0].category.__name__
    'NotConfidentWarning'
    """


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the user's line that asked the question."""
    frame, depth = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _INNER_CALLERS:
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, category, stacklevel=depth)


@contextmanager
def located(place: object, kinds: tuple[type[Exception], ...] = (InputError,)) -> Iterator[None]:
    """Put `place` in front of the message of any error of these kinds that is raised inside."""
    try:
        yield
    except kinds as error:
        raise type(error)(f"{place}: {error}") from None


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    text = repr(value[:40]) if isinstance(value, str) else " ".join(repr(value).split())
    return text if len(text) < 40 else text[:37] + "..."


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def conversion_of(value: object) -> str | None:
    """The function that makes an exact system of a model from the float twin, python-control, scipy or sympy."""
    module, name = type(value).__module__, type(value).__name__
    if module.startswith("numeric."):
        return "exactlss.to_exact"
    if not module.startswith(MODEL_PACKAGES):
        return None
    if "StateSpace" in name and not module.startswith("scipy."):
        return f"exactlss.interop.from_{module.partition('.')[0]}"
    return "exactlss.from_transfer"


def wrong_kind(value: object, name: str, expected: str, *, for_floats: bool = False) -> InputError:
    """The error for an argument of another type. It names the conversion, if there is one."""
    package = type(value).__module__.partition(".")[0]
    found = f"{package}.{type(value).__name__}".removeprefix("builtins.")
    steps = [conversion_of(value)]
    if for_floats and (steps[0] or package == "exactlss"):
        steps = [] if package == "numeric" else [*steps, "exactlss.to_float"]
    hint = " and then ".join(filter(None, steps))
    return InputError(f"{name}: expected {expected}, found {found}{hint and f'; convert it with {hint}'}")
