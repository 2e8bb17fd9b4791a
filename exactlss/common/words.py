"""A word is a sequence of modes. A selection names rows and columns of the Hankel matrix by their words."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from exactlss.common.errors import InputError, quoted

Word = tuple[int, ...]
"""Modes, earliest first."""
Row = tuple[Word, int]
Column = tuple[int, Word, int]


def checked_index(value: Any, what: str, bound: int | None = None, *, least: int = 0) -> int:
    """A whole number from `least`, below `bound` if there is one."""
    whole = type(value) is int or (isinstance(value, numbers.Integral) and not isinstance(value, bool))
    if not whole or value < least or (bound is not None and value >= bound):
        end = "up" if bound is None else f"to {bound - 1}"
        span = "but there is none to choose" if bound == 0 else f"from {least} {end}"
        raise InputError(f"{what}: expected a whole number {span}, found {quoted(value)}")
    return int(value)


def checked_count(value: Any, what: str) -> int:
    """A whole number from 1."""
    if not checked_index(value, what):
        raise InputError(f"{what}: expected at least 1, found 0")
    return int(value)


def checked_word(word: Any, modes: int | None, what: str = "the word") -> tuple[int, ...]:
    if isinstance(word, str | Mapping) or not isinstance(word, Iterable):
        raise InputError(f"{what}: expected a sequence of modes such as (0, 1), found {quoted(word)}")
    word = tuple(word)
    # A long impulse response has millions of letters in all, which are checked in bulk.
    if set(map(type, word)) <= {int} and all(0 <= x and (modes is None or x < modes) for x in set(word)):
        return tuple(word)
    return tuple(
        checked_index(mode, f"the mode at place {i} of {what}", modes) for i, mode in enumerate(word)
    )


def _items(value: Any, name: str, form: str, size: int) -> list[tuple[str, Any]]:
    if not isinstance(value, Iterable):
        raise InputError(f"{name}: expected a list of {form}, found {quoted(value)}")
    named = [(f"{name}[{i}]", item) for i, item in enumerate(value)]
    for place, item in named:
        if not isinstance(item, Sequence) or len(item) != size:
            raise InputError(f"{place}: expected {form}, found {quoted(item)}")
    return named


def _selected(
    alpha: Any, beta: Any, modes: int | None = None, inputs: int | None = None, outputs: int | None = None
) -> tuple[tuple[Row, ...], tuple[Column, ...]]:
    rows = tuple(
        (checked_word(u, modes, place), checked_index(k, f"the output of {place}", outputs))
        for place, (u, k) in _items(alpha, "alpha", "(word, output)", 2)
    )
    columns = tuple(
        (
            checked_index(sigma, f"the first mode of {place}", modes),
            checked_word(v, modes, place),
            checked_index(l, f"the input of {place}", inputs),
        )
        for place, (sigma, v, l) in _items(beta, "beta", "(mode, word, input)", 3)
    )
    if len(rows) != len(columns):
        raise InputError(f"a selection has as many rows as columns, found {len(rows)} and {len(columns)}")
    return rows, columns


@dataclass(frozen=True, init=False)
class Selection:
    """A choice of n rows and n columns of the Hankel matrix, from which `ho_kalman` builds n states.

    Parameters
    ----------
    alpha, beta : list of tuple
        The rows, each (word, output), and the columns, each (mode, word, input). A word may be empty.

    Examples
    --------
    >>> Selection([((), 0)], [(1, (0,), 0)]).beta
    ((1, (0,), 0),)
    """

    alpha: tuple[Row, ...]
    beta: tuple[Column, ...]

    def __init__(self, alpha: Iterable[Any], beta: Iterable[Any]) -> None:
        rows, columns = _selected(alpha, beta)
        vars(self).update(alpha=rows, beta=columns)


def selected(selection: Selection, modes: int, inputs: int, outputs: int) -> Selection:
    """The selection, if it fits these sizes."""
    if not isinstance(selection, Selection):
        raise InputError(f"selection: expected a Selection(alpha, beta), found {quoted(selection)}")
    _selected(selection.alpha, selection.beta, modes, inputs, outputs)
    return selection
