"""JSON files as plain objects: decoding, versions, known keys and layout."""

import difflib
import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from itertools import accumulate
from typing import Any

from exactlss import limits
from exactlss.common.errors import InputError, LimitError, quoted, warn
from exactlss.common.scope import Clause, Scope, Topic, guess
from exactlss.files.text import decode
from exactlss.text.entries import TypedNumber
from exactlss.text.numbers import TYPOGRAPHY
from exactlss.text.pasted import as_json

VERSION = 1
# Of systems and tables. It is written only where version 1 would not do.
GENERAL_VERSION = 2
Document = dict[str, Any]

_FIRST_ROW = re.compile(r'"A"\s*+:\s*+\[\s*+\[[^\]]*+')
_BETWEEN_BRACKETS = re.compile(r'"(?>(?:[^"\\]+|\\.)*)"?|[^][{}"]+')
_NOTES = ("comment", "description", "name", "notes", "scope", "source", "title")
_LISTED = 60
ASSUMED = "$assumed"
"""Under this key a reader keeps the `Scope` of what it took for granted. It is never written."""


def assumed_in(document: Mapping[str, Any]) -> Scope:
    return scope if isinstance(scope := document.get(ASSUMED), Scope) else Scope()


def warned(message: str) -> Clause:
    """Warn of a guess now, and give the clause that repeats it in the scope of every answer."""
    warn(message)
    return Clause(guess(message, Topic.READING), Topic.READING)


def noted(sentence: str) -> Clause:
    """The clause of a reading that needs no warning."""
    return Clause(sentence, Topic.READING)


def listing(names: Collection[str]) -> str:
    """Names as a sentence lists them."""
    shown = list(names)[:_LISTED] + [f"{len(names) - _LISTED} more"] * (len(names) > _LISTED)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def warn_left_out(names: Collection[str], reason: str = "") -> None:
    if names := [name for name in names if not is_note(name.rpartition(".")[2])]:
        warn(f"{listing(names)} {'are' if names[1:] else 'is'} left out{reason and ': '}{reason}")


def _integer(text: str) -> int | TypedNumber:
    return int(text) if len(text) < 300 else TypedNumber(text)


def _object(pairs: list[tuple[str, Any]]) -> Document:
    result = dict(pairs)
    if len(result) < len(pairs):
        repeated, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise InputError(f"the key {quoted(repeated)} appears twice")
    return result


def _check_size(text: str) -> None:
    """Parsing takes far more memory than the text, so what is plainly too large is refused first."""
    if row := _FIRST_ROW.search(text):
        limits.STATES.check(text.count(",", *row.span()) + 1, "the number of states")
    limits.ENTRIES.check(text.count(","), "the number of entries")
    steps = (1 if bracket in "[{" else -1 for bracket in _BETWEEN_BRACKETS.sub("", text))
    limits.NESTING.check(max(accumulate(steps, initial=0)), "the nesting")


def _syntax_advice(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos : error.pos + 12]
    if after.startswith(("//", "/*", "#", "%")):
        return 'JSON has no comments; put the text under the key "comment"'
    if after.startswith(("/", "*", "^", "sqrt")):
        return 'a fraction or an expression needs quotes, as in "1/3"'
    # From Python 3.13 on, the error points at the comma and not at the bracket.
    if re.match(r",\s*[]}]", "," * before.endswith(",") + error.doc[error.pos :]):
        return "remove the comma before the closing bracket"
    found = quoted(after.splitlines()[0]) if after else "the end of the file"
    return f"{error.msg[0].lower()}{error.msg[1:]}, found {found}"


def parse_document(data: bytes) -> Document:
    """The one JSON object in a file. Numbers keep the digits that were typed."""
    text = decode(data)
    if not text.strip():
        raise InputError("the file is empty")
    _check_size(text)
    decoder = json.JSONDecoder(
        parse_float=TypedNumber, parse_int=_integer, parse_constant=TypedNumber, object_pairs_hook=_object
    )
    try:
        try:
            document = decoder.decode(text)
        except json.JSONDecodeError:
            # Numbers pasted from a paper or a word processor, or matrices from a program.
            document = decoder.decode(as_json(text.translate(TYPOGRAPHY)))
    except json.JSONDecodeError as error:
        raise InputError(
            f"not valid JSON at line {error.lineno}, column {error.colno}: {_syntax_advice(error)}"
        ) from None
    except RecursionError:
        raise InputError("the nesting is too deep for Python to read") from None
    if not isinstance(document, dict):
        raise InputError(
            f"expected a JSON object, found {'a list' if isinstance(document, list) else quoted(document)}"
        )
    return document


def check_version(document: Mapping[str, Any], newest: int = VERSION) -> None:
    version = document.get("version", 1)
    if type(version) not in (int, float, TypedNumber) or not (version >= 1 and version % 1 == 0):
        raise InputError(f"version: expected a whole number from 1 up, found {quoted(version)}")
    if version > newest:
        raise InputError(
            f"the file has format version {quoted(version)}, and this exactlss reads up to version {newest}; "
            "upgrade exactlss"
        )


def is_note(key: str) -> bool:
    return key.lower() in _NOTES or key.startswith(("_", "$"))


def check_keys(document: Mapping[str, Any], known: Collection[str], new_keys: Collection[str] = ()) -> None:
    """Refuse a key that holds a matrix or could be a slip for a known one. Any other is left out, with a warning.

    An older file may well have a key that is close to one of the `new_keys`, as "date" is to "dt".
    """
    by_case = {key.lower(): key for key in (*known, *new_keys)}
    for key, value in document.items():
        if key in by_case.values() or is_note(key):
            continue
        bare = key.strip().lower()[:40]
        close = [by_case[each] for each in difflib.get_close_matches(bare, by_case, len(by_case), 0.65)]
        advice = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(by_case.values())}"
        if bare in ("p", "pi", "t") and "transitions" in new_keys and _holds_matrix(value):
            advice = "a Markov chain is named 'transitions'"
        hint = "(a key that starts with '_' is ignored, and --take says which key is which)"
        if any(each in known for each in close) or len(bare) <= 2 or _holds_matrix(value):
            raise InputError(f"unknown key {quoted(key)}: {advice} {hint}")
        warn(f"the unknown key {quoted(key)} is left out: {advice} {hint}")


def newer_keys(document: Document, new_keys: Collection[str], probe: Callable[..., object]) -> Document:
    """Those keys of version 2 that the document has, with their values.

    In an older file such a name may be a note that means something else. So there, one whose value does not fit is left
    out, unless it holds a matrix. A value fits if `probe` accepts it alone.
    """
    given = {key: document[key] for key in new_keys if document.get(key) is not None}
    for key, value in list(given.items()):
        try:
            if document.get("version") != GENERAL_VERSION and not _holds_matrix(value):
                probe(**{key: value})
        except LimitError:
            raise
        except InputError as error:
            # If this fails too, the fault lies elsewhere.
            probe()
            warn(f"{key} is left out, since its value does not fit ({error})")
            del given[key]
    return given


def _holds_matrix(value: object) -> bool:
    return isinstance(value, list) and any(isinstance(item, list) for item in value)


def _layout(value: Any, indent: str) -> str:
    inline = json.dumps(value, ensure_ascii=False, allow_nan=False)
    nested = isinstance(value, list) and any(isinstance(item, list | dict) for item in value)
    if not nested or len(inline) <= 100:
        return inline
    return "[\n" + ",\n".join(f"{indent}  {_layout(item, indent + '  ')}" for item in value) + f"\n{indent}]"


def document_text(document: Mapping[str, Any]) -> str:
    """JSON with a line for each key and, in a large matrix, for each row."""
    lines = [f"  {json.dumps(key)}: {_layout(value, '  ')}" for key, value in document.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"
