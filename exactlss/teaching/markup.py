"""The text in a notebook, or in the HTML that a course platform makes of a text box."""

import json
from html.parser import HTMLParser

from exactlss.common.errors import InputError

_BLOCKS = {"p", "br", "div", "li", "tr", "pre", "table", "h1", "h2", "h3", "h4", "h5", "h6"}
_AT_START = dict.fromkeys(_BLOCKS, "\n") | {"td": " ", "th": " ", "sup": "^", "sub": "_"}
# What a student struck out is no answer.
_UNSEEN = {"style", "script", "title", "s", "del", "strike"}


class _Text(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[str] = []
        self.unseen = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.unseen += tag in _UNSEEN
        # Canvas sets a formula as a picture, and keeps its TeX beside it.
        self.handle_data(dict(attrs).get("data-equation-content") or _AT_START.get(tag, ""))

    def handle_endtag(self, tag: str) -> None:
        self.unseen = max(0, self.unseen - (tag in _UNSEEN))
        self.handle_data("\n" * (tag in _BLOCKS))

    def handle_data(self, data: str) -> None:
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
