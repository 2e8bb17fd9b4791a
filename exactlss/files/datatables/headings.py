"""Where the header of a table is, and where its samples start."""

import re
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from exactlss.files.datatables.cells import folded, is_number, likely_number
from exactlss.files.datatables.rows import SAMPLE, Body, Role, Row
from exactlss.files.datatables.table import Dialect, named, numbered
from exactlss.files.documents import warn

# Instruments add these to the header, and leave their cells out of the rows.
SETTING = re.compile(r"comments?|notes?|start|increment|t0|tinc|(t0|tinc) ?=.*", re.IGNORECASE)
COUNTER_NAME = re.compile(r"(t|x|k|n|i|no|id|index|row|step|sample|time|date|timestamp|datetime)\b.*")
_TEXT = (Role.WORDS, Role.COMMENT)
_MOST_SETTINGS = 10


def find_header(head: list[Row], body: Body, wanted: list[str], dialect: Dialect) -> tuple[Row | None, int]:
    """The header, if there is one, and the place of the first sample."""
    roles = list(map(body.role, head))
    if dialect.header != 0 and dialect.repair and Role.SAMPLE in roles:
        for at in _headings(head, roles, body, wanted):
            roles[at] = Role.WORDS
    at = 0 if dialect.header else None
    if dialect.header is None:
        at = _header(head, roles, body, [name for name in wanted if numbered(name) is None])
    below = range(0 if at is None else at + 1, len(head))
    start = next((row for row in below if roles[row] not in _TEXT), len(head))
    if at is None:
        return None, start
    for row in (row for row in range(at + 1, start) if roles[row] is Role.WORDS):
        body.mention(head[row])
    is_expected = dialect.header or start > at + 1 or head[at].cells[0].strip() in ("", "0")
    if body.holds_numbers(head[at]) and not is_expected:
        body.mention(head[at], "is taken as the header, though it holds numbers")
    if roles[:at].count(Role.SAMPLE) > _MOST_SETTINGS:
        warn(f"the numbers above the header in {body.line_word} {head[at].line} are skipped")
    return head[at], start


def _headings(head: list[Row], roles: list[Role], body: Body, wanted: list[str]) -> Iterator[int]:
    """The rows at the top of the samples that hold numbers, but as names of channels or as units."""
    first = roles.index(Role.SAMPLE)
    is_top = [True, *(len(row.cells) < body.width for row in head)]
    if is_top[first] and _names_channels(head[first:], wanted):
        yield first
    for at in takewhile(lambda at: not is_top[at + 1], range(first - 1, first - 4, -1)):
        cells = [folded(cell) for cell in head[at].cells]
        # Under a header, a word among decimals is a slip in a sample. Further up, "rate,1000" is a setting.
        is_last = at == first - 1 and (is_top[at] or all(map(str.isdigit, filter(is_number, cells))))
        is_mixed = roles[at] is Role.MIXED and body.holds_numbers(head[at])
        if is_mixed and (is_last or COUNTER_NAME.fullmatch(cells[0])):
            yield at


def _names_channels(rows: list[Row], wanted: list[str]) -> bool:
    """Whether the first row is different whole numbers, which are asked for or are far from those below."""
    cells = [cell.strip() for cell in rows[0].cells]
    below = [row.cells for row in rows[1:] if len(row.cells) == len(cells)]
    if len(below) < 9 or len({cell for cell in cells if re.fullmatch("[0-9]{1,9}", cell)}) < len(cells):
        return False
    values = np.array([list(map(likely_number, row)) for row in below])
    low, high, top = np.fmin.reduce(values), np.fmax.reduce(values), np.array(cells, int)
    is_far = (top != 0) & ((top < 2 * low - high) | (top > 2 * high - low))
    return is_far.sum() > 1 or any(name in cells and int(name) > len(cells) for name in wanted)


def _counts_columns(rows: list[Row], is_under_names: bool) -> bool:
    """Whether the first row is the 0, 1, 2, ... that pandas writes above an array, unlike the rows below."""
    cells = [cell.strip() for cell in rows[0].cells]
    numbers = cells if cells[0] else cells[1:]
    below = [row.cells for row in rows[1:SAMPLE] if len(row.cells) == len(cells)]
    has_decimals = any(all("." in cell for cell in column) for column in zip(*below, strict=True))
    counts = any(numbers == [str(start + at) for at in range(len(numbers))] for start in (0, 1))
    return counts and (not cells[0] or (len(cells) > 1 and has_decimals and not is_under_names))


def _header(head: list[Row], roles: list[Role], body: Body, wanted: list[str]) -> int | None:
    """The row that holds the most of the `wanted` names or, if none does, the likeliest row of text."""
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
    above = [at for at in range(first) if roles[at] in _TEXT]
    is_under_names = first - 1 in above and merit(first - 1)[1]
    if first + 1 < len(head) and _counts_columns(head[first:], is_under_names):
        return first
    if not above:
        return None if body.numeric else 0
    # Settings stand between the samples and any row of words further up, which is then a setting too.
    near = sorted(takewhile(above.__contains__, reversed(range(first))))
    best = max(near or above, key=merit)
    # One phrase above several columns is a title.
    return best if any(merit(best)[:3]) else None
