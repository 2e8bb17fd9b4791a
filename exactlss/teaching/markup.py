"""The text in a notebook, or in the HTML that a course platform makes of a text box."""

import json
import re
from collections.abc import Iterator
from html.parser import HTMLParser
from itertools import count

from exactlss.common.errors import InputError

_BLOCKS = {"p", "br", "div", "li", "tr", "pre", "table", "h1", "h2", "h3", "h4", "h5", "h6"}
_AT_START = dict.fromkeys(_BLOCKS, "\n") | {"td": " ", "th": " ", "sup": "^", "sub": "_"}
_LISTS = ("ol", "ul")
# What a student struck out is no answer.
_UNSEEN = {"style", "script", "title", "s", "del", "strike"}


class _Text(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[str] = []
        self.unseen = 0
        self.counters: list[Iterator[int]] = []
        self.label = ""
        """The number of an item in an ordered list, which waits for the item's first text."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.unseen += tag in _UNSEEN
        if tag in _LISTS:
            start = re.fullmatch("[0-9]{1,4}", dict(attrs).get("start") or "1")
            is_numbered = tag == "ol" and not self.counters
            self.counters.append(count(int(start[0])) if start and is_numbered else iter(()))
        if tag == "li" and self.counters and (number := next(self.counters[-1], None)):
            self.label = f"{number}. "
        # Canvas sets a formula as a picture, and keeps its TeX beside it.
        self.handle_data(dict(attrs).get("data-equation-content") or _AT_START.get(tag, ""))

    def handle_endtag(self, tag: str) -> None:
        self.unseen = max(0, self.unseen - (tag in _UNSEEN))
        if tag in _LISTS:
            del self.counters[-1:]
        self.handle_data("\n" * (tag in _BLOCKS))

    def handle_data(self, data: str) -> None:
        if data.strip() and not self.unseen:
            data, self.label = self.label + data, ""
        self.pieces += [] if self.unseen else [data]


def text_in(content: str, suffix: str) -> str:
    """Of a notebook, that is each cell and what it printed. No cell is run."""
    if suffix in (".html", ".htm"):
        parser = _Text()
        parser.feed(content)
        parser.close()
        return "".join(parser.pieces)
    if suffix != ".ipynb":
        return content
    try:
        return "\n\n".join(
            "".join(text)
            for cell in json.loads(content)["cells"]
            for text in (cell["source"], *(output.get("text", "") for output in cell.get("outputs", ())))
        )
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("it is named as a notebook, but is none, or is damaged") from None
