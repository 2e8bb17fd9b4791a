"""What is given in a problem, to and from the key: systems, tables, matrices, numbers, and tuples of these."""

from inspect import get_annotations
from typing import Any, get_origin

from exactlss.common.errors import InputError, located
from exactlss.common.words import checked_word
from exactlss.deterministic.equivalence import signature_mismatch
from exactlss.deterministic.markov import Table
from exactlss.deterministic.plain import Plain
from exactlss.files.documents import Document
from exactlss.files.systems import document_of, system_of
from exactlss.files.tables import is_table, table_of
from exactlss.questions.realize import AnySource
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.boundary import as_public, basic
from exactlss.teaching.choice import Choice
from exactlss.teaching.kind import Kind, Values
from exactlss.text.entries import text_of
from exactlss.text.printing import texts
from exactlss.text.reading import Reader, is_one_matrix, is_scalar

CHOICE_KEYS = ("kind", "level", "time", "points", "title", "wording", "source")


def _written(value: Any) -> Any:
    value = as_public(value) if isinstance(value, Plain | Noisy | Table) else value
    if isinstance(value, AnySource):
        return document_of(value)
    if is_scalar(value):
        return value if isinstance(value, int) else text_of(Reader().entry(value))
    if isinstance(value, tuple) or not is_one_matrix(value):
        return list(map(_written, value))
    return {"matrix": texts(Reader().matrix(value, "the matrix"))}


def given_document(given: Values) -> Document:
    document = {}
    for name, value in given.items():
        with located(name):
            if name in CHOICE_KEYS or hasattr(Kind, name) or name == "continuous":
                raise InputError("this name is taken; choose another for what is given")
            document[name] = _written(value)
    return document


def _read(part: Any, in_sympy: bool) -> Any:
    if isinstance(part, list):
        return tuple(_read(item, in_sympy) for item in part)
    if isinstance(part, int):
        return part
    if not isinstance(part, dict):
        return Reader().matrix(part, "a number").public[0, 0]
    if "matrix" in part:
        found = Reader().matrix(part["matrix"], "the matrix")
        return found.public if in_sympy else found
    source = table_of(part) if is_table(part) else system_of(part)
    return basic(source, "an exercise") if isinstance(source, AnySource) and not in_sympy else source


def given_of(document: Document, choice: Choice) -> Values:
    """A built-in kind's annotations say what it must be given."""
    given = {name: _read(part, choice.is_own) for name, part in document.items() if name not in CHOICE_KEYS}
    for base in () if choice.is_own else choice.maker.__mro__:
        for name, annotation in get_annotations(base).items():
            expected: Any = get_origin(annotation) or annotation
            if not hasattr(choice.maker, name) and not isinstance(given.get(name), expected):
                raise InputError(f"{name}: expected what `exactlss exercise` writes in key.json")
    if not choice.is_own and "system" in given:
        for word in given.get("words", ()):
            checked_word(word, given["system"].modes)
        if "other" in given and (mismatch := signature_mismatch(given["system"], given["other"])):
            raise InputError(mismatch)
    return given
