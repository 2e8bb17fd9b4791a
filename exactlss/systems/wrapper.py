"""A public object wraps a plain record, which the algorithms take. The package reaches the record with `unwrapped`."""

from typing import Any, Generic, TypeVar

Record = TypeVar("Record", covariant=True)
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
