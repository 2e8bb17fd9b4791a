"""From rows of text to a table: where the samples end, that they line up, and which name each column has."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice, zip_longest

import numpy as np

from exactlss import limits
from exactlss.common.errors import InputError, counted, warn
from exactlss.files.datatables.cells import folded, is_number, likely_number, plain
from exactlss.files.datatables.layout import COUNTER_NAME, HEAD, SETTING, Body, Role, Row, find_header
from exactlss.files.datatables.table import TEXT, Array, Dialect, Table, numbered

# Small, so that rows are freed before the garbage collector looks at them.
_CHUNK = 256
_LONGEST_FOOTER = 10
_WIDE = 100


def table_of(rows: Iterator[Row], wanted: list[str], dialect: Dialect, separator: str = "") -> Table:
    """The names of the `wanted` columns show where the header is. A spreadsheet has no separator."""
    if dialect.header:
        rows = (row for row in rows if row.line >= (dialect.header or 0))
    if not (head := list(islice(rows, HEAD))):
        raise InputError("there are no data")
    body = Body(head, separator)
    if body.width >= max(_WIDE, 10 * len(head)):
        shape = f"{counted(len(head), 'row')} of {body.width} cells"
        raise InputError(f"the table has {shape}, but must have a row for each sample; save its transpose")
    header, start = find_header(head, body, wanted, dialect)
    names = _names(header, separator) if header else []
    samples = _samples(chain(head[start:], rows), body)
    lines, columns = _stacked(samples, body, len(names) if separator != " " else 0)
    if header and separator and names:
        names = _aligned(names, header, columns, body, needed=None in map(numbered, wanted))
    _mention_gaps(lines, columns, body, head[start - 1].line if start else max((dialect.header or 0) - 1, 0))
    columns += [np.zeros_like(columns[0])] * (len(names) - len(columns))
    names += [""] * (len(columns) - len(names))
    return Table(
        names, columns.__getitem__, dialect.decimal, lines, body.line_word, "," if separator == ";" else "."
    )


def _samples(rows: Iterable[Row], body: Body) -> Iterator[Row]:
    """The rows without comments or a footer."""
    last: deque[Row] = deque()
    for row in rows:
        if row.cells[0][:1] not in "#%" or body.role(row) is not Role.COMMENT:
            last.append(row)
        if len(last) > _LONGEST_FOOTER:
            yield last.popleft()
    while last and body.is_footer(last[-1]):
        body.mention(last.pop())
    if last and body.role(last[-1]) is not Role.SAMPLE:
        body.mention(last[-1], "is read as a sample, though it is unlike the others")
    yield from last


def _stacked(samples: Iterator[Row], body: Body, names: int) -> tuple[Array, list[Array]]:
    """The line of each row, and the cells of each column."""
    lines, blocks, widest = [], [], body.width
    while chunk := list(islice(samples, _CHUNK)):
        for row in (row for row in chunk if row.size != body.size):
            # A separator too many or too few moves every cell after it.
            if not body.width <= len(row.cells) <= max(names, body.width):
                has = f"has {counted(len(row.cells), 'cell')}, but the others have {body.width}"
                raise InputError(f"the row in line {row.line} {has}: {row}")
        lines += [row.line for row in chunk]
        widest = max(widest, *(len(row.cells) for row in chunk))
        limits.ENTRIES.check(len(lines) * widest, "the number of cells")
        blocks.append(np.array(list(zip_longest(*(row.cells for row in chunk), fillvalue="")), TEXT))
    if not lines:
        raise InputError("there are no rows of numbers")
    columns = (
        np.concatenate([block[at] if at < len(block) else np.zeros_like(block[0]) for block in blocks])
        for at in range(widest)
    )
    return np.array(lines), list(map(np.strings.strip, columns))


def _mention_gaps(lines: Array, columns: list[Array], body: Body, above: int) -> None:
    """Lines without a sample, among the samples or between them and the line `above`."""
    steps, word = np.diff(lines), body.line_word
    if body.separator and steps.max(initial=1) > 1:
        steps -= sum(np.strings.count(column[:-1], "\n") for column in columns)
    # A file with an empty line after every row has no gaps.
    usual = steps.min(initial=2)
    for line in lines[:-1][steps > usual][:1]:
        warn(f"there is no sample in {word} {line + 1}; the rows around it are read as consecutive")
    # In a table of one column, an empty line above the first sample may be a sample too.
    if body.width == 1 and lines[0] - above > usual:
        warn(f"{word} {above + 1} is empty, so the first sample is that of {word} {lines[0]}")


def _names(header: Row, separator: str) -> list[str]:
    names = [plain(cell) for cell in header.cells]
    names[0] = re.sub(r"^(#|%( |$))[#% ]*", "", names[0])
    if separator != " ":
        return names
    # Spaces also part a name from its unit.
    return re.sub(r"\n(?=[(\[])", " ", "\n".join(filter(None, names))).splitlines()


def _aligned(names: list[str], header: Row, columns: list[Array], body: Body, needed: bool) -> list[str]:
    """The names, once it is certain which column each belongs to. Unless they are `needed`, they may be dropped."""
    is_delimited, extra = body.separator != " ", len(names) - body.width
    # Empty cells at the end of the header or of the rows keep the places of the others.
    is_padded = is_delimited and (header.size == body.size or body.width < len(names) <= len(columns))
    is_shifted = extra == -1 and _are_row_names(columns, names[0])
    if not extra or (is_padded and not is_shifted):
        if len(names) > len(columns):
            warn(f"the last column, {names[-1]!r}, is empty; check that each name is above its column")
        return names
    if is_delimited and extra > 0 and all(map(SETTING.fullmatch, names[body.width :])):
        return names[: body.width]
    if is_shifted and not is_padded:
        warn(f"line {header.line} is one name short, so the first column is taken as row names")
        return ["", *names]
    if not needed:
        return []
    hint = "; with decimal commas, give --decimal comma" if body.separator == "," and extra < 0 else ""
    raise InputError(
        f"the header in line {header.line} has {len(names)} names, but the rows have {body.width} cells; "
        f"correct it, or give the columns by number{hint}"
    )


def _are_row_names(columns: list[Array], first_name: str) -> bool:
    """R and pandas leave the column of row names out of the header. They count up, or are distinct texts."""
    first, second = (list(map(str, column[:HEAD])) for column in columns[:2])
    # A name such as "t" would suit the first column too, so it must suit the second.
    is_counter = COUNTER_NAME.fullmatch(folded(first_name)) and all(map(is_number, second))
    if len(set(first)) < len(first) or (is_counter and second != sorted(second, key=likely_number)):
        return False
    if all(re.fullmatch("[0-9]{1,18}", cell) for cell in first):
        return first == sorted(first, key=int)
    return not any(map(is_number, first))
