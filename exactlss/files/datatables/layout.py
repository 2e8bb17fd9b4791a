"""Which rows of text are the header, which the samples, and which a title, a comment or a total."""

import re
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from itertools import takewhile
from statistics import multimode
from typing import NamedTuple

import numpy as np

from exactlss.common.errors import warn
from exactlss.files.datatables.cells import folded, is_missing, is_number, likely_number
from exactlss.files.datatables.dates import is_stamp
from exactlss.files.datatables.table import Dialect, named, numbered

# The header is looked for in this many rows, and a typical row is judged from so many.
HEAD, SAMPLE = 1000, 50
_MOST_SETTINGS, _MOST_HEADINGS = 10, 3
# Instruments add these to the header, and leave their cells out of the rows.
SETTING = re.compile(r"comments?|notes?|start|increment|t0|tinc|(t0|tinc) ?=.*", re.IGNORECASE)
_WHOLE, _MARK = re.compile("[0-9]{1,9}"), re.compile("[.,:]")
COUNTER_NAME = re.compile(r"(t|x|k|n|i|no|id|index|row|step|sample|time|date|timestamp|datetime)\b.*")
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
        is_undated = at in self.dated and first.isalpha() and not is_missing(first)
        return bool(is_total) or is_remark or is_undated

    def mention(self, row: Row, what: str = "is skipped, as it is no sample") -> None:
        warn(f"{self.line_word} {row.line} {what}: {row}")


def find_header(head: list[Row], body: Body, wanted: list[str], dialect: Dialect) -> tuple[Row | None, int]:
    """The header, if there is one, and the place of the first sample."""
    roles = _roles(head, body, wanted, dialect)
    at = _header(head, roles, body, wanted) if dialect.header is None else 0 if dialect.header else None
    below = range(0 if at is None else at + 1, len(head))
    start = next((row for row in below if roles[row] not in (Role.WORDS, Role.COMMENT)), len(head))
    if at is None:
        if dialect.header is None and body.width > 2 and head[0].cells == list(map(str, range(body.width))):
            body.mention(head[0], f"is read as a sample; if it is a header, give --header {head[0].line}")
        return None, start
    for row in (row for row in range(at + 1, start) if roles[row] is Role.WORDS):
        body.mention(head[row])
    is_expected = dialect.header or start > at + 1 or head[at].cells[0].strip() in ("", "0")
    if body.holds_numbers(head[at]) and not is_expected:
        body.mention(head[at], "is taken as the header, though it holds numbers")
    if roles[:at].count(Role.SAMPLE) > _MOST_SETTINGS:
        warn(f"the numbers above the header in {body.line_word} {head[at].line} are skipped")
    return head[at], start


def _roles(head: list[Row], body: Body, wanted: list[str], dialect: Dialect) -> list[Role]:
    """Rows at the top of the samples count as words if their numbers are names of channels, or units."""
    roles = list(map(body.role, head))
    if dialect.header == 0 or Role.SAMPLE not in roles:
        return roles
    first = roles.index(Role.SAMPLE)
    block = list(takewhile(lambda at: len(head[at].cells) >= body.width, reversed(range(first))))
    if not block and _names_channels(head[first:], wanted, dialect.repair):
        roles[first] = Role.WORDS
    for at in (at for at in block[:_MOST_HEADINGS] if dialect.repair and roles[at] is Role.MIXED):
        cells = [folded(cell) for cell in head[at].cells]
        # Under a header, a word among decimals is a slip in a sample. Further up, "rate,1000" is a setting.
        is_last = at == first - 1 and (len(block) == 1 or all(map(str.isdigit, filter(is_number, cells))))
        if body.holds_numbers(head[at]) and (is_last or COUNTER_NAME.fullmatch(cells[0])):
            roles[at] = Role.WORDS
    return roles


def _names_channels(rows: list[Row], wanted: list[str], repair: bool) -> bool:
    """Whether the first row is different whole numbers, which are asked for or are unlike the cells below."""
    cells = [cell.strip() for cell in rows[0].cells]
    below = [row.cells[: len(cells)] for row in rows[1:] if len(row.cells) >= len(cells)]
    # Above an array pandas writes 0, 1, 2, ..., after an empty cell if it numbers the rows too.
    numbers = cells if cells[0] else cells[1:]
    counts = any(numbers == [str(start + at) for at in range(len(numbers))] for start in (0, 1))
    has_marks = any(all(map(_MARK.search, column)) for column in zip(*below[:SAMPLE], strict=True))
    # A single 0 is a name only if whole numbers are written otherwise below it.
    is_telling = len(cells) > 1 or (cells == ["0"] and any(row[0].endswith(".0") for row in below))
    if counts and (not cells[0] or (is_telling and has_marks)):
        return True
    if not repair or len(below) < 9 or len(set(filter(_WHOLE.fullmatch, cells))) < len(cells):
        return False
    values = np.array([list(map(likely_number, row)) for row in below])
    low, high, top = np.fmin.reduce(values), np.fmax.reduce(values), np.array(cells, int)
    is_far = (top != 0) & ((top < 2 * low - high) | (top > 2 * high - low))
    return is_far.sum() > 1 or any(name in cells and int(name) > len(cells) for name in wanted)


def _header(head: list[Row], roles: list[Role], body: Body, wanted: list[str]) -> int | None:
    """The row that holds the most of the `wanted` names or, if none does, the likeliest row of text."""
    wanted = [name for name in wanted if numbered(name) is None]
    texts = [at for at, role in enumerate(roles) if role is not Role.SAMPLE]

    def merit(at: int) -> tuple[int, bool, bool, bool]:
        cells = head[at].cells
        matches = sum(bool(named(cells, name) or named(cells, f"{name}1")) for name in wanted)
        names = sum(bool(cell.strip("#% ")) for cell in cells)
        names -= sum(bool(SETTING.fullmatch(cell)) for cell in cells[body.width :])
        return matches, names == body.width, len(cells) > 1, roles[at] is not Role.COMMENT

    # Names may stand below rows such as "rate,1000", which pass for samples.
    if texts and merit(best := max(texts, key=merit))[0]:
        # A title may mention the names too.
        block = takewhile(lambda at: roles[at] is not Role.SAMPLE, range(best, len(head)))
        return max(at for at in block if merit(at) == merit(best))
    first = roles.index(Role.SAMPLE) if Role.SAMPLE in roles else min(len(head), SAMPLE)
    above = [at for at in range(first) if roles[at] in (Role.WORDS, Role.COMMENT)]
    if not above:
        return None if body.numeric else 0
    # Settings stand between the samples and any row of words further up, which is then a setting too.
    near = sorted(takewhile(above.__contains__, reversed(range(first))))
    best = max(near or above, key=merit)
    # One phrase above several columns is a title.
    return best if any(merit(best)[:3]) else None
