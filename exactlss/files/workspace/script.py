"""A MATLAB or Octave script of plain assignments, as the workspace that it would leave. It is parsed, never run.

statement = name {"." field} ["{" k "}" | "(:, :," k ")"] "=" sum
sum       = product {("+" | "-") product}
product   = signed {("*" | "/" | ".*" | "./") signed}
signed    = {"+" | "-"} atom {"'" | "^" exponent}
atom      = number | name ["{" k "}"] | function "(" sum, ... ")" | "(" sum ")" | "[" rows "]" | "{" rows "}" | text
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from exactlss import limits
from exactlss.common.errors import InputError, located, quoted
from exactlss.files.workspace.variables import (
    Array,
    Budget,
    Cells,
    Numbers,
    Structs,
    Texts,
    Variable,
    Variables,
    shape_text,
)
from exactlss.text.entries import parse, text_of
from exactlss.text.pasted import closing, pieces, rows_of

# A matrix is an array of the texts of its entries. A cell array is a list, and a struct a dict.
Value = Array | list[Any] | dict[str, Any] | str

_TEXT = r"""(?<![\w\])}.'])'[^'\n]*'|"[^"\n]*\""""
_BLOCK_COMMENT = r"^[^\S\n]*[%#]\{[^\S\n]*$.*?^[^\S\n]*[%#]\}"
_IGNORED = re.compile(rf"({_TEXT})|{_BLOCK_COMMENT}|[%#][^\n]*|\.\.\.[^\n]*\n", re.M | re.S)
_HOUSEKEEPING = re.compile(r"clc|close( all)?|format( \w+)*|pkg load \w+")
_MODE = r"\{\s*([0-9]{1,4})\s*\}|\(\s*:\s*,\s*:\s*,\s*([0-9]{1,4})\s*\)"
_TARGET = re.compile(rf"([A-Za-z][\w.]*)\s*(?:{_MODE})?\s*=(?!=)(.*)", re.S)
_NUMBER = r"(?:[0-9]+(?:\.(?![*/^'])[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"\s*({_TEXT}|{_NUMBER}|\w+(?:\.[A-Za-z]\w*)*|\.[*/^']|\S|$)")
_PLAIN = "only assignments of numbers and matrices are read; remove the line, or run the script and save a MAT file"


@dataclass(frozen=True)
class _Scope:
    names: dict[str, Any] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)
    budget: Budget = field(default_factory=Budget)


def read(text: str) -> tuple[Variables, set[str]]:
    """The variables, and the names of those that went into others."""
    scope = _Scope()
    names = scope.names
    for line, statement in _statements(text):
        with located(f"line {line}"):
            if target := _TARGET.fullmatch(statement):
                _assign(names, target, _Parser(target[4], scope).whole())
            elif re.fullmatch("clear(vars| all)?", statement):
                names.clear()
            elif statement not in names and not _HOUSEKEEPING.fullmatch(statement):
                raise InputError(f"cannot read {quoted(statement)}: {_PLAIN}")
    return {name: _variable(value) for name, value in names.items()}, scope.used


def _statements(text: str) -> Iterator[tuple[int, str]]:
    def kept(match: re.Match[str]) -> str:
        # A form feed keeps the count of a line end that parts nothing.
        return f'"{match[1][1:-1].replace(chr(34), "")}"' if match[1] else "\f" * match[0].count("\n")

    text = _IGNORED.sub(kept, re.sub(r"\r\n?", "\n", text))
    ends = [piece.start() for piece, depth in pieces(text) if not depth and piece[0] in ";,\n"]
    line, start = 1, 0
    for end in [*ends, len(text)]:
        if statement := text[start:end].strip():
            yield line, statement
        line += sum(text.count(mark, start, end + 1) for mark in "\n\f")
        start = end + 1


def _assign(names: dict[str, Any], target: re.Match[str], value: Value) -> None:
    *structs, name = target[1].split(".")
    limits.NESTING.check(len(structs), "the nesting")
    for struct in structs:
        if not isinstance(fields := names.get(struct, {}), dict):
            raise InputError(f"{struct} is not a struct")
        # A copy, as another name may stand for the same struct.
        names[struct] = dict(fields)
        names = names[struct]
    if index := target[2] or target[3]:
        old = names.get(name, [])
        if target[3] and isinstance(old, np.ndarray):
            old = [old]
        if not isinstance(old, list) or not 0 < int(index) <= len(old) + 1:
            raise InputError(f"give the modes of {name} in order, from 1")
        value = [*old[: int(index) - 1], value, *old[int(index) :]]
    names[name] = value


def _variable(value: Value) -> Variable:
    if isinstance(value, dict):
        return Structs((1, 1), lambda: [{name: _variable(item) for name, item in value.items()}])
    if isinstance(value, list):
        return Cells((1, len(value)), lambda: list(map(_variable, value)))
    if isinstance(value, str):
        return Texts((1,), lambda: np.array([value]))
    return Numbers(value.shape, value.view)


def _entry(text: str) -> str:
    return text_of(parse(text))


def _matrix(value: Value) -> Array:
    if not isinstance(value, np.ndarray):
        raise InputError("expected a number or a matrix, found a text, a cell array or a struct")
    return value


class _Parser:
    def __init__(self, text: str, scope: _Scope, depth: int = 0) -> None:
        self.text, self.scope, self.depth = text, scope, depth
        self.token, self.end = "", 0
        self.advance()

    def advance(self) -> str:
        match = _TOKEN.match(self.text, self.end)
        assert match
        previous, self.token, self.end = self.token, match[1], match.end()
        return previous

    def expect(self, token: str) -> None:
        if self.token != token:
            raise self.refusal(self.token)
        self.advance()

    def refusal(self, token: str) -> InputError:
        found = quoted(token) if token else "the end"
        return InputError(f"cannot read {found} in {quoted(self.text.strip())}: {_PLAIN}")

    def whole(self) -> Value:
        value = self.sum()
        self.expect("")
        return value

    def each(self, form: str, *values: Value) -> Array:
        """The form, filled in entry by entry."""
        matrices = list(map(_matrix, values))
        if len({each.shape for each in matrices} - {(1, 1)}) > 1:
            raise InputError(
                f"{' and '.join(shape_text(each.shape) for each in matrices)} do not fit together"
            )
        together = np.broadcast(*matrices)
        self.scope.budget.allocate(together.shape)
        return np.array([_entry(form.format(*entries)) for entries in together], object).reshape(
            together.shape
        )

    def sum(self) -> Value:
        self.depth += 1
        limits.NESTING.check(self.depth, "the nesting")
        value = self.product()
        while self.token in ("+", "-"):
            value = self.each(f"({{}}){self.advance()}({{}})", value, self.product())
        self.depth -= 1
        return value

    def product(self) -> Value:
        value = self.signed()
        while self.token in ("*", "/", ".*", "./"):
            operator, left, right = self.advance(), _matrix(value), _matrix(self.signed())
            if operator[0] == "." or right.size == 1 or (operator == "*" and left.size == 1):
                value = self.each(f"({{}}){operator[-1]}({{}})", left, right)
            elif operator == "*" and left.shape[1] == len(right):
                self.scope.budget.allocate((*left.shape, right.shape[1]))
                terms = [
                    ["+".join(map("({})*({})".format, row, column)) or "0" for column in right.T]
                    for row in left
                ]
                value = self.each("{}", np.array(terms, object).reshape(len(left), right.shape[1]))
            else:
                raise self.refusal(operator)
        return value

    def signed(self, is_exponent: bool = False) -> Value:
        negative = False
        while self.token in ("+", "-"):
            negative ^= self.advance() == "-"
        value = self.atom()
        while not is_exponent and self.token in ("'", ".'", "^", ".^"):
            if (operator := self.advance()).endswith("'"):
                value = _matrix(value).T
                continue
            exponent = _matrix(self.signed(is_exponent=True))
            if operator == "^" and _matrix(value).size * exponent.size != 1:
                raise self.refusal(operator)
            value = self.each("({})**({})", value, exponent)
        return self.each("-({})", value) if negative else value

    def atom(self) -> Value:
        if self.token in ("[", "{"):
            return self.bracket()
        token = self.advance()
        if token == "(":
            value = self.sum()
            self.expect(")")
            return value
        if token.startswith('"'):
            return token[1:-1]
        if re.match(r"\.?[0-9]", token):
            return np.array([[_entry(token.lower().replace("d", "e"))]], object)
        if token in ("sqrt", "eye", "zeros", "ones", "diag", "cat") and token not in self.scope.names:
            self.expect("(")
            arguments = [self.sum()]
            while self.token == "," and self.advance():
                arguments.append(self.sum())
            self.expect(")")
            return self.call(token, list(map(_matrix, arguments)))
        found: Any = self.scope.names
        for name in token.split("."):
            if not isinstance(found, dict) or name not in found:
                raise self.refusal(token)
            found = found[name]
        self.scope.used.add(token)
        if isinstance(found, list) and self.token == "{" and self.advance():
            index = self.advance()
            if index not in map(str, range(1, len(found) + 1)):
                raise self.refusal(index)
            self.expect("}")
            found = found[int(index) - 1]
        known: Value = found
        return known

    def call(self, name: str, arguments: list[Array]) -> Value:
        first, sides = arguments[0], [str(entry) for each in arguments for entry in each.flat]
        if name == "cat" and first.tolist() == [["3"]]:
            return arguments[1:]
        if name == "sqrt" and len(arguments) == 1:
            return self.each("sqrt({})", first)
        if name == "diag" and len(arguments) == 1 and 1 in first.shape:
            return np.where(self.identity(first.size, first.size), first.ravel(), "0")
        if name in ("eye", "zeros", "ones") and re.fullmatch("[0-9]{1,9}( [0-9]{1,9})?", " ".join(sides)):
            on_diagonal = self.identity(int(sides[0]), int(sides[-1]))
            return np.where(
                on_diagonal, "0" if name == "zeros" else "1", "1" if name == "ones" else "0"
            ).astype(object)
        raise self.refusal(name)

    def identity(self, rows: int, columns: int) -> Array:
        self.scope.budget.allocate((rows, columns))
        return np.eye(rows, columns, dtype=bool)

    def bracket(self) -> Value:
        start, end = self.end, closing(self.text, self.end - 1)
        if end is None or self.token + self.text[end - 1] not in ("[]", "{}"):
            raise InputError(f"a {self.token} is not closed")
        self.end = end
        rows = [
            [_Parser(entry, self.scope, self.depth).whole() for entry in row]
            for row in rows_of(self.text[start : end - 1])
        ]
        if self.advance() == "{":
            if len(rows) > 1 and max(map(len, rows)) > 1:
                raise InputError("a cell array must be one row or one column, with a cell for each mode")
            return [item for row in rows for item in row]
        blocks = [kept for row in rows if (kept := [each for each in map(_matrix, row) if each.size])]
        self.scope.budget.allocate((sum(each.size for row in blocks for each in row),))
        try:
            return np.block(blocks) if blocks else np.empty((0, 0), object)
        except ValueError:
            raise InputError("the rows or the blocks of a matrix have unequal sizes") from None
