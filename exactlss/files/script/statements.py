"""A script as a sequence of statements, each with its line and the blocks around it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from exactlss.common.errors import InputError
from exactlss.text.numbers import TYPOGRAPHY
from exactlss.text.pasted import pieces

_SIGNS = TYPOGRAPHY | str.maketrans("\u2018\u2019\u201c\u201d\f", "''\"\" ")
# After an operand, an apostrophe is a transpose.
_TEXT = r"""(?<![\w\])}.'])'(?:''|[^'\n])*'|"(?:\\.|""|[^"\n])*?"(?!")"""
_TEXT_OR_COMMENT = re.compile(rf"({_TEXT})|(?:[%#]|^[ \t]*!)[^\n]*|\.\.\.[^\n]*\n?", re.M)
_KEYWORD = re.compile(
    r"(?<![\w.])(?:(?P<opens>if|for|parfor|while|switch|try|function|unwind_protect|spmd|^do$|^arguments$)"
    r"|(?P<closes>end(?:if|for|parfor|while|switch|function|_try_catch|_unwind_protect)?|^until(?! *=))"
    r"|return|^exit|^quit)\b(?! *=)"
)
_TARGET = r"(?<![\w.])(?P<name>[A-Za-z]\w*+)(?:\s*+(?:[({] *+[)}]|\.\w*+))*|(?P<list>\[ *+\])"
ASSIGNMENT = re.compile(rf"(?P<target>{_TARGET})\s*+(?:(?P<operator>\.?[-+*/\\^|&])?=(?!=)|(?:\+\+|--)$)")
"""Finds the assignments in the outline of a statement."""


@dataclass(frozen=True)
class Statement:
    """The `outline` is the text with blanks for all that is inside brackets and quotes.

    `condition` names the block, or the earlier return, which decides whether the statement runs.
    """

    line: int
    text: str
    outline: str
    condition: str = ""


def statements(text: str) -> Iterator[Statement]:
    """Those that may run. Of a file of functions, these are the statements of the first."""
    blocks, after_return, is_function = list[tuple[str, int]](), "", False
    for number, statement in enumerate(_split(_without_comments(text))):
        if not number and (is_function := bool(re.match(r"function\b", statement.outline))):
            yield statement
            continue
        keywords = list(_KEYWORD.finditer(statement.outline))
        blocks += [(keyword[0], statement.line) for keyword in keywords if keyword["opens"]]
        is_local = any(word == "function" for word, _ in blocks)
        condition = "the `{}` of line {}".format(*blocks[0]) if blocks else after_return
        if not is_local:
            yield replace(statement, condition=condition)
        for keyword in (keyword for keyword in keywords if not keyword["opens"]):
            if not blocks and (is_function or not keyword["closes"]):
                return
            if not blocks:
                raise InputError(f"line {statement.line}: this `{keyword[0]}` closes nothing")
            if keyword["closes"]:
                blocks.pop()
            elif not is_local:
                after_return = after_return or f"the `{keyword[0]}` of line {statement.line}"


def _without_comments(text: str) -> str:
    """On as many lines, and with each text in double quotes. A form feed stands for a line end that parts nothing."""

    def kept(match: re.Match[str]) -> str:
        return '"' + re.sub(r'["\\]', "", match[1][1:-1]) + '"' if match[1] else "\f" * match[0].count("\n")

    lines, depth = re.split(r"\r\n?|\n", text.translate(_SIGNS)), 0
    for at, line in enumerate(lines):
        depth += line.strip() in ("%{", "#{")
        if depth:
            lines[at] = ""
            depth -= line.strip() in ("%}", "#}")
    return _TEXT_OR_COMMENT.sub(kept, "\n".join(lines))


def _split(text: str) -> Iterator[Statement]:
    line, start, outline = 1, 0, list[str]()
    for piece, depth in pieces(text + "\n"):
        if depth < 0:
            break
        if depth or piece[0] not in (";", ",", "\n"):
            outline.append(" " * len(piece[0]) if depth or piece[0][0] == '"' else piece[0])
            continue
        whole = text[start : piece.start()]
        if found := whole.strip():
            indent = len(whole) - len(whole.lstrip())
            yield Statement(line, found, "".join(outline)[indent : indent + len(found)].replace("\f", " "))
        line += whole.count("\n") + whole.count("\f") + (piece[0] == "\n")
        start, outline = piece.end(), []
    if text[start:].strip():
        raise InputError(f"line {line}: the brackets do not pair up")
