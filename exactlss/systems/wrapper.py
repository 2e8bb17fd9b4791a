"""A public object wraps a plain record, which the algorithms take. The package reaches the record with `unwrapped`.

Users read the record through attributes that are `Shown`, so sympy is loaded only when they ask.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Generic, NoReturn, TypeVar, overload

from exactlss.algebra.matrix import Matrix

if TYPE_CHECKING:
    from sympy import Basic

Record = TypeVar("Record", covariant=True)
Value = TypeVar("Value")
Public = TypeVar("Public", bound="Wrapper[Any]")


class Wrapper(Generic[Record]):
    _inner: Record


def unwrapped(wrapper: Wrapper[Record]) -> Record:
    return wrapper._inner  # noqa: SLF001


def wrapped(kind: type[Public], record: object, slot: str = "_inner") -> Public:
    """A public object for a record that is known to be sound. The limits on what users bring do not apply."""
    wrapper = object.__new__(kind)
    vars(wrapper)[slot] = record
    return wrapper


def in_sympy(value: Any) -> Basic:
    """A number or a matrix as users get it, and a tuple of matrices as such a tuple. None stays None."""
    if isinstance(value, Matrix):
        return value.public
    if isinstance(value, tuple):
        return tuple(map(in_sympy, value))
    from exactlss.algebra.symbolic import expression

    return None if value is None else expression(value)


def one_or_each(items: Iterable[Value]) -> Value | tuple[Value, ...]:
    """What belongs to each mode, or to each node of a chain: as a tuple, unless there is only one."""
    each = tuple(items)
    return each[0] if len(each) == 1 else each


def per_node(matrices: Iterable[Matrix] | None) -> Basic:
    return None if matrices is None else in_sympy(one_or_each(matrices))


class Shown(Generic[Value]):
    """A read-only attribute that shows what its owner keeps at a `path`, such as "_inner.K", after a conversion."""

    @overload
    def __init__(self: Shown[Basic], path: str) -> None: ...
    @overload
    def __init__(self, path: str, convert: Callable[[Any], Value]) -> None: ...
    def __init__(self, path: str, convert: Callable[[Any], Any] = in_sympy) -> None:
        self._read, self._convert = attrgetter(path), convert

    def __get__(self, owner: object, kind: type | None = None) -> Value:
        return self if owner is None else self._convert(self._read(owner))  # type: ignore[return-value]

    def __set__(self, owner: object, value: object) -> NoReturn:
        raise AttributeError(f"a {type(owner).__name__} is immutable")
