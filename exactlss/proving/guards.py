"""A proof is only as good as the noting. Whatever would decide without being noted spoils the run instead, and stays
on record even if the check catches the error."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import islice
from pathlib import Path
from types import FrameType
from typing import Any, ClassVar, NoReturn

from sympy.core.sympify import CantSympify

import exactlss
from exactlss.common.errors import UndecidedError

ALLOWED = frozenset(
    {
        *("analyze", "reachable_space", "observable_space", "kalman_decomposition", "minimize", "reduction"),
        *("simulate", "markov", "markov_table", "hankel", "reduced_hankels", "find_selection", "ho_kalman"),
        *(
            "equivalent",
            "isomorphism",
            "series",
            "parallel",
            "feedback",
            "dual",
            "stable",
            "mean_square_stable",
        ),
        *("covariances", "covariance_table", "split", "associated_deterministic"),
    }
)
"""The public functions that decide only by zeros and signs."""

_LIBRARIES = sys.stdlib_module_names | {
    *("exactlss", "numeric", "numpy", "scipy", "sympy", "mpmath", "flint", "pandas", "control"),
    *("hypothesis", "pytest", "_pytest", "matplotlib", "loky", "distributed", "z3"),
}
# sympy's operators ask what the other operand is, and then leave the work to it.
_SYMPY_OPERATOR = re.compile(
    r"__(add|sub|mul|truediv|matmul|eq|ne|lt|le|gt|ge|sympifyit_wrapper)_*|_func|binary_op_wrapper"
)
# These ask for a type only to leave the work to the unknown, or to look for a function or a dataclass.
_HARMLESS_ASKERS = frozenset({"exactlss", "sympy", "fractions", "inspect", "dataclasses"})
_PROVER = "exactlss.theorems.proof"
_refusals: list[list[str]] = []


@cache
def is_library(module: str) -> bool:
    """Whether code of this module is ours or a library's, and so no part of a user's check."""
    return module.partition(".")[0] in _LIBRARIES


def _callers() -> Iterator[tuple[str, FrameType]]:
    """From the inside out, as far as the prover, each with the name of its module."""
    frame: FrameType | None = sys._getframe()  # noqa: SLF001
    while frame is not None and (module := frame.f_globals.get("__name__") or "") != _PROVER:
        if module != __name__:
            yield module, frame
        frame = frame.f_back


@contextmanager
def watching() -> Iterator[list[str]]:
    """Gathers what is refused in this block."""
    _refusals.append([])
    try:
        yield _refusals[-1]
    finally:
        _refusals.pop()


def spoil(what: str, line: int | None = None) -> str:
    """Put a refusal on record, with the line of the check."""
    frames = (frame for module, frame in _callers() if not is_library(module))
    places = (
        f", at {Path(frame.f_code.co_filename).name}, line {line or frame.f_lineno}" for frame in frames
    )
    message = f"a proof cannot follow {what}{next(places, '')}"
    for refused in _refusals:
        refused.append(message)
    return message


def refuse(what: str) -> NoReturn:
    raise UndecidedError(spoil(what))


def is_importing() -> bool:
    """Whether this is part of an import that the check set off."""
    return any(module == "importlib._bootstrap" for module, _ in _callers())


def asker_of_type() -> tuple[str, str]:
    """In `__class__`, which `isinstance` reads: the package and function that want to know.

    A function of sympy asks for whoever called it. An operator of sympy asks for itself.
    """
    outermost = ""
    for module, frame in islice(_callers(), 1, None):
        if module.startswith("sympy."):
            outermost = frame.f_code.co_name
        elif _SYMPY_OPERATOR.fullmatch(outermost):
            return "sympy", outermost
        elif module != "abc":
            return module.partition(".")[0], frame.f_code.co_name
    return "exactlss", ""


def asks_for_check(asker: tuple[str, str]) -> bool:
    """Whether it is the check that wants to know an unknown's type, itself or through a library."""
    return asker[0] not in _HARMLESS_ASKERS


def refuse_other_functions() -> None:
    """Refuse if a public function is at work that is not known to decide only by zeros and signs."""
    for module, frame in _callers():
        name = frame.f_code.co_name
        if not is_library(module):
            return
        is_other = module.startswith("exactlss.") and name in exactlss.__all__ and name not in ALLOWED
        if is_other or module.startswith(("exactlss.interop", "exactlss.testing.assertions")):
            refuse(f"`{name}` on unknown entries")


def _sympy_operator_asks() -> bool:
    outermost = ""
    for module, frame in _callers():
        if not module.startswith("sympy."):
            break
        outermost = frame.f_code.co_name
    return bool(_SYMPY_OPERATOR.fullmatch(outermost))


def refusing(what: str) -> Callable[..., NoReturn]:
    return lambda *arguments, **options: refuse(what)


class Guarded(CantSympify):  # type: ignore[misc]
    """Stands in for an ordinary object, and refuses whichever of that one's `ordinary_names` it lacks."""

    __slots__ = ()
    ordinary_names: ClassVar[frozenset[str]]
    # sympy and numpy leave an operator to an operand that has these.
    _op_priority = 1000.0
    __array_ufunc__ = None

    def __getattr__(self, name: str) -> Any:
        if name in self.ordinary_names and not _sympy_operator_asks():
            refuse("a function of sympy or numpy" if name.startswith("_") else f"`.{name}` of an unknown")
        raise AttributeError(f"neither this unknown nor what it stands for has an attribute {name!r}")

    def __deepcopy__(self, memo: object = None) -> Any:
        return self

    __copy__ = __deepcopy__
    __float__ = __complex__ = refusing("the float of an unknown")
    __str__ = __repr__ = __format__ = __reduce_ex__ = refusing("the text of an unknown")
    __int__ = __index__ = __round__ = __floor__ = __ceil__ = __trunc__ = refusing(
        "the rounding of an unknown"
    )
    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = __divmod__ = __rdivmod__ = __round__
    __and__ = __rand__ = __or__ = __ror__ = __xor__ = __lshift__ = __rshift__ = __invert__ = __round__
    __rpow__ = refusing("an unknown exponent")
