"""Where the header of a table is, and which column each of its names belongs to."""

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from exactlss.common.errors import InputError
from exactlss.files.datatables.cells import folded, is_number, number, plain
from exactlss.files.datatables.rows import HEAD, SAMPLE, Body, Row
from exactlss.files.datatables.table import Array, Dialect, named, numbered
from exactlss.files.documents import warn

# Instruments add these to the header, and leave their cells out of the rows.
_SETTING = re.compile(r"comments?|notes?|start|increment|t0|tinc|(t0|tinc) ?=.*", re.IGNORECASE)
_COUNTER_NAME = re.compile(r"(t|x|k|n|i|no|id|index|row|step|sample|time|date|timestamp|datetime)\b.*")


def header_and_start(
    head: list[Row], body: Body, wanted: Sequence[str], dialect: Dialect
) -> tuple[int | None, int]:
    """The place of the header, if there is one, and of the first sample."""
    given = dialect.header
    headings = _headings(head, body, wanted) if dialect.repair and given != 0 else []
    by_name = [name for name in wanted if numbered(name) is None]
    header = 0 if given else None if given == 0 else _header(head, body, by_name, headings)
    start = 0 if header is None else header + 1
    while start < len(head) and (
        start in headings or body.is_words(head[start]) or body.is_comment(head[start])
    ):
        start += 1
    return header, start


def _headings(head: list[Row], body: Body, wanted: Sequence[str]) -> list[int]:
    """The rows just above the samples that hold numbers, but as names of channels or as units."""
    first = next(
        (at for at, row in enumerate(head) if body.is_data(row) and not body.has_words_for_values(row)), 0
    )
    found = []
    for at in reversed(range(max(first - 3, 0), first)):
        row = head[at]
        if not body.has_words_for_values(row):
            break
        is_whole = all(re.fullmatch("[0-9]+", cell.strip()) for cell in row.cells if is_number(cell))
        # Under a header, a word among decimals is a slip in a sample. Further up, "rate,1000" is a setting.
        is_last = at == first - 1 and (is_whole or at == 0 or len(head[at - 1].cells) < body.width)
        if body.holds_numbers(row) and (is_last or _COUNTER_NAME.fullmatch(folded(row.cells[0]))):
            found.append(at)
    is_top = first == 0 or len(head[first - 1].cells) < body.width
    return [first] if is_top and _names_channels(head[first:], body, wanted) else found


def _names_channels(rows: list[Row], body: Body, wanted: Sequence[str]) -> bool:
    """Whether the first row is different whole numbers, which are asked for or are far from those below."""
    cells = [cell.strip() for cell in rows[0].cells]
    if (
        len(rows) < 10
        or len(set(cells)) < len(cells)
        or not all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells)
    ):
        return False
    if any(name in cells and int(name) > len(cells) for name in wanted):
        return True
    far = 0
    for at in (at for at in body.numeric if at < len(cells)):
        texts = (row.cells[at] for row in rows[1:] if at < len(row.cells))
        below = np.array([number(text, "," if "," in text else ".") for text in texts])
        low, high = np.fmin.reduce(below), np.fmax.reduce(below)
        far += not 2 * low - high <= int(cells[at]) <= 2 * high - low and cells[at] != "0"
    return far > 1


def _header(head: list[Row], body: Body, wanted: Sequence[str], headings: list[int]) -> int | None:
    data = [body.is_data(row) and at not in headings for at, row in enumerate(head)]
    first = data.index(True) if any(data) else min(len(head), SAMPLE)
    # Names may stand below rows such as "rate,1000", which pass for data.
    matches = {
        at: sum(bool(named(row.cells, name) or named(row.cells, f"{name}1")) for name in wanted)
        for at, row in enumerate(head)
        if not data[at]
    }
    candidates = [
        at
        for at in matches
        if matches[at]
        or at in headings
        or (at < first and (body.is_words(head[at]) or body.is_comment(head[at])))
    ]
    # Settings stand between the samples and any row of words further up, which is then a setting too.
    near = list(takewhile(candidates.__contains__, reversed(range(first))))
    if near and not any(matches.values()):
        candidates = near[::-1]
    if _counts_columns(head[first:]):
        return first
    if not body.numeric and not candidates:
        return 0

    def merit(at: int) -> tuple[int, bool, bool, bool]:
        cells = head[at].cells
        named_columns = len([cell for cell in cells if cell.strip("#% ")]) - sum(
            bool(_SETTING.fullmatch(cell)) for cell in cells[body.width :]
        )
        return matches[at], named_columns == body.width, len(cells) > 1, not body.is_comment(head[at])

    best = max(candidates, key=merit, default=None)
    if best is not None and matches[best]:
        # A title may mention the names too.
        block = takewhile(lambda at: not data[at], range(best, len(head)))
        best = max(at for at in block if merit(at) == merit(best))
    # One phrase above several columns is a title.
    return best if best is not None and (any(merit(best)[:3])) else None


def _counts_columns(rows: list[Row]) -> bool:
    """Whether the first row is the 0, 1, 2, ... that pandas writes above an array, unlike the rows below."""
    if len(rows) < 2:
        return False
    cells = [cell.strip() for cell in rows[0].cells]
    numbers = cells[1:] if not cells[0] else cells
    if numbers not in ([str(at + start) for at in range(len(numbers))] for start in (0, 1)):
        return False
    below = [row.cells for row in rows[1:SAMPLE] if len(row.cells) == len(cells)]
    columns = zip(*below, strict=True)
    return not cells[0] or (len(cells) > 1 and any(all("." in cell for cell in column) for column in columns))


def names_in(header: Row, separator: str | None) -> list[str]:
    names = [plain(cell) for cell in header.cells]
    if names[0].startswith(("#", "% ")) or names[0] == "%":
        names[0] = names[0].lstrip("#% ")
    if separator != " ":
        return names
    # Spaces also part a name from its unit.
    joined: list[str] = []
    for name in filter(None, names):
        if joined and name.startswith(("(", "[")):
            joined[-1] += f" {name}"
        else:
            joined.append(name)
    return joined


def aligned(
    names: list[str], header: Row, cells: Array, body: Body, separator: str, needed: bool
) -> list[str]:
    """The names, once it is certain which column each belongs to."""
    # Empty cells at the end of the header or of the rows keep the places of the others.
    padded = separator != " " and (header.size == body.size or body.width < len(names) <= cells.shape[1])
    shifted = len(names) == body.width - 1 and _are_row_names(cells, names)
    if len(names) == body.width or (padded and not shifted):
        if len(names) > cells.shape[1]:
            warn(f"the last column, {names[-1]!r}, is empty; check that each name is above its column")
        return names
    if separator != " " and all(map(_SETTING.fullmatch, names[body.width :] or [""])):
        return names[: body.width]
    if shifted and not padded:
        warn(f"line {header.line} is one name short, so the first column is taken as row names")
        return ["", *names]
    if not needed:
        return []
    hint = (
        "; with decimal commas, give --decimal comma" if separator == "," and len(names) < body.width else ""
    )
    raise InputError(
        f"the header in line {header.line} has {len(names)} names, but the rows have {body.width} cells; "
        f"correct it, or give the columns by number{hint}"
    )


def _are_row_names(cells: Array, names: list[str]) -> bool:
    """R and pandas leave the column of row names out of the header. They count up, or are distinct texts."""
    first = cells[:HEAD, 0].tolist()
    if all(re.fullmatch("[0-9]{1,18}", cell) for cell in first):
        distinct = bool((np.diff(np.array(first, np.int64)) > 0).all())
    else:
        distinct = len(set(first)) == len(first) and not any(map(is_number, first))
    if distinct and _COUNTER_NAME.fullmatch(folded(names[0])):
        # That name would suit the first column too, so it must suit the second.
        second = cells[:HEAD, 1].tolist()
        if all(map(is_number, second)):
            times = [number(cell, "," if "," in cell else ".") for cell in second]
            return times == sorted(times)
    return distinct
