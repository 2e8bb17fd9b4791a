"""From rows of text to a table: where the data begin and end, and that they line up."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np

from exactlss import limits
from exactlss.common.errors import InputError, counted
from exactlss.files.datatables.headings import aligned, header_and_start, names_in
from exactlss.files.datatables.rows import HEAD, Body, Row
from exactlss.files.datatables.table import TEXT, Array, Column, Dialect, Table, numbered
from exactlss.files.documents import warn

# Small, so that rows are freed before the garbage collector looks at them.
_CHUNK = 256
_LONGEST_FOOTER = 10
_WIDE = 100


def table_of(
    rows: Iterator[Row], wanted: Sequence[str], dialect: Dialect, separator: str | None = None
) -> Table:
    """The names of the `wanted` columns show where the header is. A spreadsheet has no separator."""
    word = "line" if separator else "row"
    if dialect.header:
        rows = (row for row in rows if row.line >= (dialect.header or 0))
    head = list(islice(rows, HEAD))
    if not head:
        raise InputError("there are no data")
    body = Body.of(head)
    if body.width >= max(_WIDE, 10 * len(head)):
        raise InputError(
            f"the table has {counted(len(head), 'row')} of {body.width} cells, but must have a row for each "
            "sample; save its transpose"
        )
    by_name = [name for name in wanted if numbered(name) is None]
    at, start = header_and_start(head, body, wanted, dialect)
    names = [] if at is None else names_in(head[at], separator)
    for row in head[start if at is None else at + 1 : start]:
        if not body.is_comment(row):
            warn(f"{word} {row.line} is skipped, as it is no sample: {_shown(row)}")
    if (
        at is not None
        and start == at + 1
        and dialect.header is None
        and body.holds_numbers(head[at])
        and head[at].cells[0].strip() not in ("", "0")
    ):
        warn(f"{word} {head[at].line} is taken as the header, though it holds numbers: {_shown(head[at])}")
    if sum(map(body.is_data, head[: at or 0])) > _LONGEST_FOOTER:
        warn(f"the numbers above the header in {word} {head[at or 0].line} are skipped")
    data = _samples(chain(head[start:], rows), body, word)
    lines, cells = _stacked(data, body, len(names) if separator != " " else 0, separator is not None)
    if separator and names:
        names = aligned(names, head[at or 0], cells, body, separator, needed=bool(by_name))
    _mention_gaps(lines, cells, word)
    # In a table of one column, an empty line above the first sample may be a sample too.
    above = head[start - 1].line if start else max((dialect.header or 0) - 1, 0)
    if body.width == 1 and lines[0] - above > np.diff(lines).min(initial=2):
        warn(f"{word} {above + 1} is empty, so the first sample is that of {word} {lines[0]}")
    empty = np.broadcast_to(np.array("", TEXT), len(cells))
    columns = [
        Column(names[at] if at < len(names) else "", (cells[:, at] if at < cells.shape[1] else empty).view)
        for at in range(max(len(names), cells.shape[1]))
    ]
    return Table(columns, lines, word, dialect.decimal, "," if separator == ";" else ".")


def _shown(row: Row) -> str:
    return repr(" ".join(row.cells)[:40])


def _samples(rows: Iterator[Row], body: Body, word: str) -> Iterator[list[Row]]:
    """The rows in chunks, without comments or a footer."""
    held: list[Row] = []
    while chunk := list(islice(rows, _CHUNK)):
        held += [row for row in chunk if row.cells[0][:1] not in "#%" or not body.is_comment(row)]
        yield held[:-_LONGEST_FOOTER]
        held = held[-_LONGEST_FOOTER:]
    while held:
        last = held[-1]
        if not (body.is_summary(last) or (body.is_words(last) and body.width > 1)):
            if not body.is_data(last):
                warn(
                    f"{word} {last.line} is read as a sample, though it is unlike the others: {_shown(last)}"
                )
            break
        warn(f"{word} {last.line} is skipped, as it is no sample: {_shown(held.pop())}")
    yield held


def _stacked(chunks: Iterator[list[Row]], body: Body, names: int, delimited: bool) -> tuple[Array, Array]:
    """The line of each row, and all the cells."""
    lines, blocks = [], []
    count, widest = 0, body.width
    for chunk in filter(None, chunks):
        width = max(len(row.cells) for row in chunk)
        uneven = [row for row in chunk if len(row.cells) != body.width]
        for row in uneven if delimited else ():
            # A separator too many or too few moves every cell after it.
            if row.size != body.size and not body.width < len(row.cells) <= names:
                raise _uneven(row, body)
        count, widest = count + len(chunk), max(widest, width)
        limits.ENTRIES.check(count * widest, "the number of cells")
        padded = [row.cells + [""] * (width - len(row.cells)) if uneven else row.cells for row in chunk]
        blocks.append(np.strings.strip(np.array(padded, TEXT)))
        lines.append(np.array([row.line for row in chunk]))
    if not count:
        raise InputError("there are no rows of numbers")
    cells, end = np.empty((count, widest), TEXT), count
    while blocks:
        block = blocks.pop()
        cells[end - len(block) : end, : block.shape[1]] = block
        end -= len(block)
    return np.concatenate(lines), cells


def _uneven(row: Row, body: Body) -> InputError:
    return InputError(
        f"the row in line {row.line} has {counted(len(row.cells), 'cell')}, "
        f"but the others have {body.width}: {_shown(row)}"
    )


def _mention_gaps(lines: Array, cells: Array, word: str) -> None:
    steps = np.diff(lines)
    if word == "line" and steps.max(initial=1) > 1:
        steps -= np.strings.count(cells[:-1], "\n").sum(axis=1)
    # A file with an empty line after every row has no gaps.
    for at in np.flatnonzero(steps > (2 if steps.min(initial=2) == 2 else 1))[:1]:
        warn(f"there is no sample in {word} {lines[at] + 1}; the rows around it are read as consecutive")
