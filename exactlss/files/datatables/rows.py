"""Rows of text, and what tells a sample from a title, a comment or a total."""

import re
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from statistics import multimode
from typing import NamedTuple

from exactlss.files.datatables.cells import folded, is_missing, is_number
from exactlss.files.datatables.dates import is_stamp
from exactlss.files.documents import warn

# The header is looked for in this many rows, and a typical row is judged from so many.
HEAD, SAMPLE = 1000, 50
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average|avg|median|std|min|max):?")


class Row(NamedTuple):
    """`cells` ends with the last that is not empty; `size` counts the empty ones after it too."""

    line: int
    cells: list[str]
    size: int

    def __str__(self) -> str:
        return repr(" ".join(self.cells)[:40])


def rows_of(lines: Iterable[tuple[int, list[str]]]) -> Iterator[Row]:
    """The rows that are not empty."""
    for line, cells in lines:
        size = len(cells)
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            yield Row(line, cells, size)


class Role(Enum):
    COMMENT = auto()
    WORDS = auto()  # It cannot be a sample, even with mistakes in it.
    MIXED = auto()  # It has a word where the others have a number or a date.
    SAMPLE = auto()
    ODD = auto()  # It is short or empty, or a number in it is mistyped.


class Body:
    """A typical row of data: its width and size, and the columns that hold numbers, dates or repeated labels."""

    def __init__(self, head: list[Row], separator: str) -> None:
        sample = head[len(head) // 2 :][-SAMPLE:]
        self.separator, self.line_word = separator, "line" if separator else "row"
        self.width = max(multimode(len(row.cells) for row in sample))
        self.size = max(multimode(row.size for row in sample))
        self.numeric, self.dated, self.labels = [], [], {}
        for at in range(self.width):
            cells = [row.cells[at] for row in sample if at < len(row.cells)]
            if 2 * sum(map(is_number, cells)) >= len(sample):
                self.numeric.append(at)
            elif 2 * len(set(cells)) <= len(sample):
                self.labels[at] = set(cells) - {""}
            if 2 * sum(is_stamp(cell.strip()) for cell in cells) > len(cells):
                self.dated.append(at)

    def role(self, row: Row) -> Role:
        cells = [cell.strip() for cell in row.cells] + [""] * self.width
        values = [cells[at] for at in self.numeric]
        others = [cell for cell in values if not is_number(cell)]
        texts = [cell for cell in others if not is_missing(cell)]
        is_labelled = any(cell in self.labels.get(at, ()) for at, cell in enumerate(row.cells))
        is_words = (
            0 < len(others) == len(values) and not is_labelled and (texts or len(row.cells) == 1 < self.width)
        )
        is_marked = cells[0].startswith(("#", "%")) and not is_missing(cells[0])
        if is_marked and (is_words or len(row.cells) != self.width or not cells[0][1:2].strip()):
            return Role.COMMENT
        if is_words:
            return Role.WORDS
        if len(row.cells) < self.width and not self.width <= row.size == self.size:
            return Role.ODD
        undated = [cells[at] for at in self.dated if not (is_stamp(cells[at]) or is_missing(cells[at]))]
        if not all(cell[0].isdigit() for cell in texts + undated):
            return Role.MIXED
        return Role.SAMPLE if any(values) and not texts else Role.ODD

    def holds_numbers(self, row: Row) -> bool:
        return any(is_number(cell) for at, cell in enumerate(row.cells) if at in self.numeric)

    def is_footer(self, row: Row) -> bool:
        """Whether the row, if it is the last, is a closing remark or a total with a word in front."""
        at, first = next((at, folded(cell)) for at, cell in enumerate(row.cells) if cell.strip())
        # A mode may well be called "max".
        is_total = _SUMMARY.fullmatch(first) and (at not in self.labels or "total" in first)
        is_remark = self.role(row) is Role.WORDS and self.width > 1
        return bool(is_total) or is_remark or (at in self.dated and first.isalpha())

    def mention(self, row: Row, what: str = "is skipped, as it is no sample") -> None:
        warn(f"{self.line_word} {row.line} {what}: {row}")
