"""The same problems for a first course: one mode, with A for A0, and M(3) for the word (0, 0, 0)."""

import re
from dataclasses import replace
from functools import partial

from exactlss.common.errors import InputError
from exactlss.teaching.answers import Answer
from exactlss.teaching.kind import Given, Kind, Values
from exactlss.teaching.page import Page

_WORD = re.compile(r"\((?:0(?:, ?0)*)?\)")
_MODE = re.compile(r"(?<![A-Za-z])([ABHh]'?|\\(?:hat|bar)\{[AB]\})(?:_s|_?0)\b")
_WORDING = {
    r"\sum_s p_s ": "",
    "Mean-square s": "S",
    "mean-square ": "",
    "the sum is": "the product is",
    "Weigh these by $p_0$ and $p_1$, and add": "Add",
    "every $": "$",
    "the $B$": "$B$",
    "square matrices": "a square matrix",
    "on the word (": "in M(",
    "of all words of length up to": "$M(k)$ for $k$ up to",
    "$M(vu)$, where $vu$ is the word $v$ followed by the word $u$": "$M(u + v)$",
    "$H$ hold $M(vsu)$, with the mode $s$ between the two words": "$G$ hold $M(u + v + 1)$",
    "H^{-1} H ": "H^{-1} G ",
    "$M(su)$": "$M(u + 1)$",
}


def _reworded(text: str) -> str:
    text = _MODE.sub(r"\1", _WORD.sub(lambda word: f"({word[0].count('0')})", text))
    for switched, plain in _WORDING.items():
        text = text.replace(switched, plain)
    return text


def with_one_mode(kind: Kind) -> Kind:
    def state(given: Given, page: Page) -> None:
        draft = Page()
        kind.state(given, draft)
        page.extend(draft.reworded(_reworded))

    def fields(given: Given) -> dict[str, str]:
        return {
            _reworded(x): "a column" if x == "B0" else _reworded(y) for x, y in kind.fields(given).items()
        }

    def solve(given: Given, page: Page) -> Values:
        draft = Page()
        values = kind.solve(given, draft)
        page.extend(draft.reworded(_reworded))
        return {_reworded(name): value for name, value in values.items()}

    def fault(given: Given, answer: Answer) -> str | None:
        try:
            found = kind.fault(given, answer.renamed({_reworded(name): name for name in kind.fields(given)}))
        except InputError as error:
            name, _, reason = str(error).partition(" ")
            raise InputError(f"{_reworded(name)} {reason}") from None
        return found and type(found)(_reworded(found))

    title, draw = _reworded(kind.title), partial(kind.draw, modes=1)
    return replace(kind, title=title, draw=draw, state=state, fields=fields, solve=solve, fault=fault)
