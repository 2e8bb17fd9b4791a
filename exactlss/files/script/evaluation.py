"""The value of an expression or an assignment. What cannot be evaluated is `Unknown`, and so is what needs it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from exactlss.common.errors import InputError
from exactlss.files.script.arithmetic import FUNCTIONS, MEASURES, operated, range_of
from exactlss.files.script.models import POLYNOMIALS, STATE_SPACES, TRANSFERS, StateSpace, kind_of, labelled
from exactlss.files.script.values import (
    EMPTY,
    Cell,
    Unknown,
    Value,
    boxed,
    folded,
    is_empty,
    joined,
    replaced,
    row_of,
    selected,
)
from exactlss.files.workspace.variables import Budget
from exactlss.systems.transfer_text import DELAY_REFUSED
from exactlss.text.grammar import Node

_KNOWN = FUNCTIONS | POLYNOMIALS | STATE_SPACES | TRANSFERS
_INEXACT = ("pi", "e", "eps", "Inf", "inf", "NaN", "nan")


class Call(NamedTuple):
    """`read` has the variables that its arguments name, and `condition` any block that decides whether it runs."""

    function: str
    line: int
    arguments: list[Value]
    read: frozenset[str]
    condition: str
    starts_transposed: bool

    def __str__(self) -> str:
        return f"{self.function} on line {self.line}"


def _field(name: str, value: Value) -> Value:
    fields = value.item() if isinstance(value, Cell) else value
    name = name.capitalize() if isinstance(fields, StateSpace) else name
    if not isinstance(fields, dict) or name not in fields:
        raise InputError(f"the field {name} is not known")
    found: Value = fields[name]
    return found


def _content(value: Value, *subscripts: Any) -> Value:
    if not isinstance(value, Cell) or (cells := selected(value, *subscripts)).size != 1:
        raise InputError("braces must pick one cell of a cell array")
    found: Value = cells.item()
    return found


@dataclass
class Evaluation:
    """`read` gathers the variables whose values were used, and `calls` those of `ss` and of unknown functions."""

    names: dict[str, Value] = field(default_factory=dict)
    line: int = 0
    condition: str = ""
    read: set[str] = field(default_factory=set)
    calls: list[Call] = field(default_factory=list)
    budget: Budget = field(default_factory=Budget)

    def unknown(self, reason: object, model: str = "") -> Unknown:
        return Unknown(f"line {self.line}: {reason}", model)

    def applied(self, function: Callable[..., Value], *arguments: Any, model: str | None = None) -> Value:
        """A result that is not known is a `model` of this kind. By default it is one if an argument is."""
        result: Value | None = next((each for each in arguments if isinstance(each, Unknown)), None)
        try:
            result = function(*arguments) if result is None else result
            if isinstance(result, np.ndarray) and function is not replaced:
                self.budget.allocate(result.shape)
        except InputError as error:
            result = self.unknown(error)
        except ZeroDivisionError:
            result = self.unknown("it divides by zero, or by a singular matrix")
        except IndexError:
            result = self.unknown("a subscript is past the end, or an argument is missing")
        except (TypeError, ValueError):
            result = self.unknown("a function or an operator is not read with such arguments")
        if not isinstance(result, Unknown):
            return result
        return replace(result, model="tf" * any(map(kind_of, arguments)) if model is None else model)

    def value(self, node: Node, end: int | None = None) -> Value:
        """`end` is what that word stands for here."""
        match node:
            case Node("number"):
                return boxed(node.value)
            case Node("imaginary"):
                return operated("*", boxed(node.value), FUNCTIONS["i"]())
            case Node("text"):
                return str(node.value)
            case Node("name", _, "end") if end is not None:
                return row_of([end])
            case Node("name", _, name) if name in self.names:
                self.read.add(name)
                return self.names[name]
            case Node("name", _, name):
                return self.called(name, (), end)
            case Node("()", [Node("name", _, name), *arguments]) if name not in self.names:
                return self.called(name, arguments, end)
            case Node("()" | "{}", [whole, *_]):
                value = self.value(whole, end)
                return self.applied(
                    selected if node.kind == "()" else _content, value, *self.subscripts(node, value)
                )
            case Node(".", [whole], name):
                return self.applied(_field, name, self.value(whole, end), model="")
            case Node("[" | "{", rows):
                return self.applied(
                    lambda *parts: joined(parts, 0), *(self.row(x, node.kind, end) for x in rows)
                )
            case Node("chain", parts, [":", *_]):
                return self.applied(range_of, *(self.value(part, end) for part in parts))
            case Node("chain", [first, *others], signs):
                value = self.value(first, end)
                for sign, other in zip(signs, others, strict=True):
                    value = self.applied(operated, sign, value, self.value(other, end))
                return value
            case Node(kind, [operand]):
                return self.applied(FUNCTIONS[kind], self.value(operand, end))
        return self.unknown("a colon stands alone")

    def row(self, row: Node, bracket: str, end: int | None) -> Value:
        if bracket == "[" and all(item.kind == "number" for item in row.parts):
            return row_of(item.value for item in row.parts)
        items = [self.value(item, end) for item in row.parts]
        cells = items if bracket == "[" else [boxed(item).view(Cell) for item in items]
        return self.applied(lambda *parts: joined(parts, 1), *cells)

    def called(self, name: str, nodes: Sequence[Node], end: int | None) -> Value:
        read = set(self.read)
        arguments = [self.value(node, end) for node in nodes]
        self.read = read if name in MEASURES else self.read
        is_state_space = name in STATE_SPACES and len(arguments) > 1
        if is_state_space or name not in _KNOWN:
            is_transposed = any(node.kind in ("'", ".'") for node in nodes[:1])
            self.calls.append(
                Call(name, self.line, arguments, frozenset(self.read), self.condition, is_transposed)
            )
        if is_state_space:
            return self.applied(_KNOWN[name], *arguments, model="ss")
        if name in _KNOWN:
            return self.applied(_KNOWN[name], *arguments, model="tf" if name in (*TRANSFERS, "ss") else "")
        if name == "exp" and any(map(kind_of, arguments)):
            return self.unknown(DELAY_REFUSED, "tf")
        if name in _INEXACT:
            return self.unknown(f"{name} is no exact number; write a decimal in its place")
        return self.unknown(f"the function {name} is not evaluated" if nodes else f"{name} is not defined")

    def subscripts(self, node: Node, value: Value) -> list[Any]:
        given = node.parts[1:]
        shape = folded(value.shape if isinstance(value, np.ndarray) else (1, 1), len(given))
        return [None if x.kind == ":" else self.value(x, end) for x, end in zip(given, shape, strict=False)]

    def assigned(self, old: Value, steps: Sequence[Node], value: Value) -> Value:
        """The old value, with a new one at the place that the subscripts and fields in `steps` lead to."""
        if not steps or isinstance(old, Unknown):
            return old if steps else value
        step, *rest = steps
        if step.kind == "." and kind_of(old):
            return self.applied(labelled, old, step.value, model=kind_of(old))
        if step.kind == ".":
            if not isinstance(fields := {} if is_empty(old) else old, dict):
                return self.unknown("only a struct has fields")
            return fields | {step.value: self.assigned(fields.get(step.value, EMPTY), rest, value)}
        old = boxed(old).view(Cell) if type(old) is dict else old
        subscripts = self.subscripts(step, old)
        inner: Value = EMPTY
        if step.kind == "{}" or rest or type(value) is dict:
            with suppress(IndexError, InputError):
                inner = _content(old, *subscripts)
            value = boxed(self.assigned(inner, rest, value)).view(Cell)
        return self.applied(replaced, old, value, *subscripts)
