"""The one grammar of arithmetic, which turns a text into a tree and computes nothing.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = {"+" | "-"} power
power   = atom [("**" | "^") signed]
atom    = decimal | parameter | "(" sum ")" | "sqrt(" sum ")"

MATLAB's dialect adds ranges, more products, transposes, subscripts, brackets and texts. Its powers group from the left.
"""

import re
from collections.abc import Callable, Collection, Sequence
from typing import Any, ClassVar, NamedTuple

from exactlss import limits
from exactlss.common.errors import InputError, quoted
from exactlss.text.names import NAME, declared_names
from exactlss.text.numbers import DECIMAL, plain_number
from exactlss.text.pasted import closing, rows_of

_DEEPEST = 150  # Python's own stack ends soon after.
_MATLAB_NUMBER = r"(?:[0-9]+(?:\.(?![*/\\^'])[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?(?:[ij]\b)?"


class Node(NamedTuple):
    """A "number", "imaginary", "name" or "text" has a value. A "chain" has the operators between its parts.

    The other kinds are named by their sign: "-", "sqrt", "'" and ".'" of one part; the subscripts "()", "{}" and "."
    of the first part; ":" for all of a dimension; and the brackets "[" and "{", whose parts are of the kind "row".
    """

    kind: str
    parts: Sequence["Node"] = ()
    value: Any = None


class Grammar:
    """Reads one entry, in which only `parameters` are names."""

    tokens = re.compile(rf"{DECIMAL}|{NAME}|\*\*|\S")
    # The binary operators, the loosest first.
    levels: ClassVar[Sequence[Collection[str]]] = (("+", "-"), ("*", "/"))

    def __init__(self, text: str, parameters: Collection[str] = (), depth: int = 0) -> None:
        self.text, self.parameters, self.depth = text, parameters, depth
        self.token, self.position, self.count = "", 0, 0
        self.advance()

    def tree(self) -> Node:
        node = self.chain()
        self.expect("")
        return node

    def advance(self) -> str:
        previous, match = self.token, self.tokens.search(self.text, self.position + len(self.token))
        self.token, self.position = (match[0], match.start()) if match else ("", len(self.text))
        self.count += 1
        limits.TOKENS.check(self.count, "the number of symbols in an entry")
        return previous

    def unexpected(self, expected: str) -> InputError:
        found = f"{quoted(self.token)} at character {self.position + 1}" if self.token else "the end"
        hint = " (the decimal mark is a point)" if self.token == "," else ""
        return InputError(f"cannot read {quoted(self.text)}: expected {expected}, found {found}{hint}")

    def expect(self, token: str) -> None:
        if self.token != token:
            raise self.unexpected(repr(token) if token else "an operator")
        self.advance()

    def chain(self, level: int = 0) -> Node:
        parts, operators = list[Node](), list[str]()
        while True:
            parts.append(self.chain(level + 1) if self.levels[level + 1 :] else self.signed(self.power))
            if self.token not in self.levels[level]:
                return Node("chain", parts, operators) if operators else parts[0]
            operators.append(self.advance())

    def signed(self, operand: Callable[[], Node]) -> Node:
        self.depth += 1
        limits.NESTING.check(self.depth, "the nesting")
        if self.depth > _DEEPEST:
            raise InputError(f"an entry cannot be nested more than {_DEEPEST} deep")
        negative = False
        while self.token in ("+", "-"):
            negative ^= self.advance() == "-"
        node = operand()
        self.depth -= 1
        return Node("-", [node]) if negative else node

    def power(self) -> Node:
        node = self.atom()
        if self.token in ("**", "^") and self.advance():
            return Node("chain", [node, self.signed(self.power)], ["^"])
        return node

    def atom(self) -> Node:
        if name := declared_names(tuple(self.parameters)).match(self.text, self.position):
            self.token = name[0]
        if self.token in ("(", "sqrt") and not name:
            is_root = self.token == "sqrt" and bool(self.advance())
            self.expect("(")
            node = self.chain()
            self.expect(")")
            return Node("sqrt", [node]) if is_root else node
        if self.token in self.parameters:
            return Node("name", value=self.advance())
        if (number := plain_number(self.token)) is not None:
            self.advance()
            return Node("number", value=number)
        if re.fullmatch(NAME, self.token):
            declared = ", ".join(self.parameters) or "none"
            raise InputError(
                f"cannot read {quoted(self.text)}: {quoted(self.token)} is not a number or a declared parameter "
                f"(parameters: {declared})"
            )
        raise self.unexpected("a number")


class Matlab(Grammar):
    """Reads one expression of a script, whose texts stand in double quotes."""

    tokens = re.compile(rf"\"[^\"]*\"|{_MATLAB_NUMBER}|{NAME}|\.[*/\\^']|\*\*|\S")
    levels = ((":",), ("+", "-"), ("*", "/", "\\", ".*", "./", ".\\"))

    def power(self) -> Node:
        node = self.subscripted()
        while self.token in ("'", ".'", "^", ".^", "**"):
            if (operator := self.advance().replace("**", "^")).endswith("'"):
                node = Node(operator, [node])
            else:
                node = Node("chain", [node, self.signed(self.subscripted)], [operator])
        return node

    def subscripted(self) -> Node:
        node = self.atom()
        while self.token in ("(", "{", "."):
            if (opening := self.advance()) == ".":
                if not re.fullmatch(NAME, self.token):
                    raise self.unexpected("the name of a field")
                node = Node(".", [node], self.advance())
                continue
            parts, end = [node], ")" if opening == "(" else "}"
            while self.token != end:
                if parts[1:]:
                    self.expect(",")
                parts.append(Node(self.advance()) if self.token == ":" else self.chain())
            node = Node(opening + self.advance(), parts)
        return node

    def atom(self) -> Node:
        if self.token in ("[", "{"):
            return self.bracket()
        if re.fullmatch('"[^"]*"', self.token):
            return Node("text", value=self.advance()[1:-1])
        if re.fullmatch(NAME, self.token):
            return Node("name", value=self.advance())
        if re.match(r"\.?[0-9]", self.token):
            kind = "imaginary" if self.token[-1] in "ij" else "number"
            return Node(kind, value=plain_number(self.advance().rstrip("ij").lower().replace("d", "e")))
        return super().atom()

    def bracket(self) -> Node:
        kind, end = self.token, closing(self.text, self.position)
        if end is None or kind + self.text[end - 1] not in ("[]", "{}"):
            raise InputError(f"a {kind} is not closed")
        self.token = self.text[self.position : end]
        return Node(kind, [Node("row", list(map(self.item, row))) for row in rows_of(self.advance()[1:-1])])

    def item(self, text: str) -> Node:
        # Most items of a large matrix are plain numbers.
        number = plain_number(text)
        return Matlab(text, (), self.depth).tree() if number is None else Node("number", value=number)
