"""Matrices as MATLAB and numpy write them, in a string or pasted into a JSON file."""

import json
import re
from collections.abc import Iterator
from typing import Any

from exactlss import limits
from exactlss.common.errors import InputError, located

# Python before 3.11.5 gets a possessive repeat of a group wrong, so this one is atomic.
_STRING = r'"(?>(?:\\.|[^"\\\n])*)"'
_PIECE = re.compile(rf"{_STRING}|[^\S\n]++|[^][(){{}};,\s\"]++|.", re.DOTALL)
# After a space, this goes on with the entry: [1 - 2] has one entry, and [1 -2] has two.
_OPERATOR = re.compile(r"\.?[*/\\^]|:|[-+]\s")
WRAPPER = r"(?:\w+\.)?(?:array|asarray|matrix|Matrix|float64|int64)\("
_KEY = re.compile(rf"({_STRING})(\s*+:\s*+)?")
_OPENING = re.compile(rf"(?:\[(?!\s*\{{\s*\")|\{{(?!\s*[\"}}])|{WRAPPER})")
_LOOSE_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?(?=\s*[,}])")


def pieces(text: str, start: int = 0) -> Iterator[tuple[re.Match[str], int]]:
    """Each word, space or sign with the number of brackets around it. A bracket is not inside itself."""
    depth = 0
    for piece in _PIECE.finditer(text, start):
        depth -= piece[0] in "])}"
        yield piece, depth
        if piece[0] in "[({":
            depth += 1
            limits.NESTING.check(depth, "the nesting")


def closing(text: str, start: int) -> int | None:
    """The end of the first bracket from `start` on, if it is closed."""
    return next((x.end() for x, depth in pieces(text, start) if not depth and x[0] in "])}"), None)


def rows_of(inside: str) -> list[list[str]]:
    """The entries between two brackets, as MATLAB parts them.

    >>> rows_of("1 -2, 3 - 4; (5 +6) * 7")
    [['1', '-2', '3 - 4'], ['(5 +6) * 7']]
    """
    rows = [[""]]
    for piece, depth in pieces(inside):
        row = rows[-1]
        if not depth and piece[0] in ";\n":
            rows.append([""])
        elif not depth and piece[0] == ",":
            if not row[-1]:
                raise InputError("an entry is missing before a comma")
            row.append("")
        elif depth or not piece[0].isspace():
            row[-1] += piece[0]
        elif row[-1].endswith(tuple("+-*/\\^:")) or (row[-1] and _OPERATOR.match(inside, piece.end())):
            row[-1] += " "
        elif row[-1] and not inside.startswith(",", piece.end()):
            row.append("")
    return [entries for row in rows if (entries := list(filter(None, row)))]


def value_of(text: str) -> Any:
    """Nested lists of entries. One row without a semicolon is a flat list, since numpy's vectors look the same.

    >>> value_of("[1 2; 3 1/3]"), value_of("array([[1., 0.]])"), value_of("{[1; 0], [0; 1]}")
    ([[1, 2], [3, '1/3']], [['1.', '0.']], [[[1], [0]], [[0], [1]]])
    """
    if wrapped := re.fullmatch(rf"{WRAPPER}(.*?)(?:,\s*dtype=[\w.]+)?\)", text, re.DOTALL):
        return value_of(wrapped[1].strip())
    if text[:1] + text[-1:] not in ("[]", "{}"):
        if text == "...":
            raise InputError("'...' stands for entries that were not printed")
        return int(text) if re.fullmatch("-?[0-9]{1,18}", text) else text.strip("\"'")
    # A line that ends in a comma, or in MATLAB's three dots, goes on.
    inside = re.sub(r"(?:(?<=,)|(?<=[0-9,;] )\.\.\.)[^\S\n]*\n", " ", text[1:-1])
    rows = [[value_of(entry) for entry in row] for row in rows_of(inside)]
    items = [item for row in rows for item in row]
    if text[0] == "{" or any(isinstance(item, list) for item in items):
        is_stacked = text[0] == "[" and any(x[0] == ";" and not depth for x, depth in pieces(inside))
        if is_stacked and (len(items) > len(rows) or any(str(item).startswith("[[") for item in items)):
            raise InputError("a matrix of blocks is not read; write out its entries")
        return items
    for line in re.split("[;\n]", inside):
        if "," in line and len(rows_of(line)[0]) > line.count(",") + 1:
            raise InputError("a row mixes commas and spaces; the decimal mark is a point")
    return rows if len(rows) > 1 or ";" in inside else items


def as_json(text: str) -> str:
    """With each pasted value rewritten as JSON, on as many lines. What is neither is left for JSON to refuse."""
    parts, done, at = [], 0, 0
    while key := _KEY.search(text, at):
        at = key.end()
        number = _LOOSE_NUMBER.match(text, at)
        end = number.end() if number else closing(text, at) if _OPENING.match(text, at) else None
        if not key[2] or end is None:
            continue
        value, start, at = text[at:end], at, end
        if not _is_json(value) and not re.search(r",\s*\]|//|[#%]", value):
            with located(f"line {text.count(chr(10), 0, start) + 1}, {key[1]}"):
                parts += [text[done:start], json.dumps(value_of(value)), "\n" * value.count("\n")]
            done = end
    return "".join([*parts, text[done:]])


def _is_json(text: str) -> bool:
    try:
        json.loads(text, parse_int=str, parse_float=str)
    except json.JSONDecodeError:
        return False
    return True
