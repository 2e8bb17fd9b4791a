"""Statements of MATLAB, Python or R that change a variable. None is run, so the teacher must judge the result."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

_NAME = r"(?<![\w.])(?P<names>[A-Za-z]\w{0,30}+(?:[(\[{][0-9, ]{1,20}[)\]}])?)"
# In round brackets, x(t) and C(A B) are no subscripts.
_SUBSCRIPT = r"(?:\.flat)?(?:\[[^=;]{1,40}\]|\((?=[-0-9:\[]|end|[ijk]\b|\w++ ?[<>])[^=;]{1,40}\))"
_IN_PLACE = r"sort|reverse|resize|fill|put|append|extend|insert|pop|remove|clear|(?:row|col)_(?:swap|del|op)"
_START = "(?:^|[;:] ?)"
_OF_ENTRIES = re.compile(rf"(?:{_START}|, |then ){_NAME}{_SUBSCRIPT} ?(?:=(?!=)|<-)")  # T(1, 2) = 5
_OF_VARIABLES = (
    re.compile(rf"{_NAME}(?:{_SUBSCRIPT})? ?(?:\.?[-+*/\\^@%]|//)="),  # X -= 1
    re.compile(rf"{_START}{_NAME} ?(?:<- |(?:\+\+|--);?$)"),  # X <- 15, X++
    re.compile(rf"{_START}{_NAME}\.(?:(?:{_IN_PLACE})\(|shape ?=(?!=))"),  # T.sort()
    re.compile(rf"(?:\bout ?= ?|\b(?:fill_diagonal|copyto|put)\(){_NAME}"),  # np.negative(T, out=T)
    re.compile(rf"{_START}[\[(](?P<names>[\w~, ]++)[\])] ?= ?[\w.]++\("),  # [V, D] = eig(A)
    re.compile(rf"{_START}(?P<names>\w++(?:, ?\w++)*), ?\w++ ?=(?!=)"),  # V in V, D = eig(A)
)


class Change(NamedTuple):
    """A statement that changes a field. It stands among the values that are given for that field."""

    statement: str


def names_in(text: str) -> list[str]:
    """The names in a formula. M(0,1) may be one itself, or an entry of M, and the T of a transpose is none.

    >>> names_in("2num + M(0,1) W^T")
    ['num', 'M(0,1)', 'M', 'W']
    """
    found = re.findall(r"(?<![A-Za-z_.^{\])])([A-Za-z]\w*+)([(\[{][0-9, ]++[)\]}])?", text)
    return [each for name, word in found for each in ([name + word, name] if word else [name])]


def changed_in(line: str, spellings: Collection[str]) -> Iterator[str]:
    """The names that a line changes. With a subscript, only these `spellings` count, as x[0] is no entry of X."""
    for pattern in _OF_VARIABLES:
        for match in pattern.finditer(line):
            yield from names_in(match["names"])
    for match in _OF_ENTRIES.finditer(line):
        yield from (name for name in names_in(match["names"]) if name in spellings)
