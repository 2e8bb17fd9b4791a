"""Which column of a table holds the time, or at least counts the samples."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from exactlss.common.errors import InputError
from exactlss.files.datatables import dates
from exactlss.files.datatables.cells import is_missing
from exactlss.files.datatables.table import TEXT, Array, Table, name_key, warn

_TIME = re.compile(
    r"((elapsed|rel|relative|abs|absolute|unix|utc|local|test|sim|log|date) ?)?"
    r"(time ?stamp|times?|date|datum|(uhr)?zeit|temps|tiempo|tempo|tijd"
    r"|epoch|elapsed|seconds?|secs?|millis|tout|x axis|x value)"
    r"( (in )?([mµμun]?s|secs?|seconds?|min|minutes?|h|hours?|d|days?|utc|local))?"
)
# These say less: T is often a temperature.
_SHORT_TIME = re.compile(r"t( ([mµμun]?s|secs?|min|h))?|ts|ms|minutes?|hours?|days?|years?")
_COUNTER = re.compile(
    r"|x|[ikn]|no|nr|id|idx|index|row|step|scan|frame|seq|sequence|samples?( (no|nr|number))?"
)
_SAMPLE = 50


@dataclass(frozen=True, eq=False)
class Times:
    """NaN where a row has none. A counter has no unit, so its step is no sampling period."""

    values: Array
    is_counter: bool = False


def find_times(table: Table, used: Collection[int], rows: int, given: str | None) -> Times | None:
    """The column that is `given`, or else the best among those that are not `used`."""
    if given is not None:
        return _given(table, given, rows)
    found, doubtful = [], []
    for at in (at for at in range(len(table.columns)) if at not in used):
        words = _words(table.names[at])
        is_time = bool(_TIME.fullmatch(words)) or (table.lines is not None and _holds_dates(table, at))
        is_known = (
            is_time or _SHORT_TIME.fullmatch(words) or (_COUNTER.fullmatch(words) and (words or not at))
        )
        if not (is_known or (at == 0 and table.lines is not None)):
            continue
        values = _values(table, at, rows)
        if values is not None and _runs(
            values, even=not is_time and not re.match(r"t\b", table.names[at]), backwards=bool(is_known)
        ):
            counts = not (is_time or _SHORT_TIME.fullmatch(words)) and np.nanmedian(
                np.abs(np.diff(values))
            ) in (0, 1)
            found.append(Times(values, bool(counts)))
        elif is_time and (values is None or len(np.unique(values)) > 1):
            doubtful.append(table.title(at))
    if not found and doubtful:
        warn(
            f"the column {doubtful[0]!r} does not read as a running time, so the rows are taken as they stand"
        )
    return max(found, key=lambda times: (not times.is_counter, len(np.unique(times.values))), default=None)


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"\(.*\)|\[.*\]|^\w+\.(?=\w+$)", "", name_key(name))))


def _given(table: Table, name: str, rows: int) -> Times:
    at, *others = table.find(name)
    if others or len(table.columns[at].cells) != rows:
        raise InputError(
            f"the time must be one column of {rows} rows, as the others are, and {name!r} is not"
        )
    if not _holds_dates(table, at):
        return Times(table.numbers(at, missing=True))
    values, texts = _seconds(table, at), table.columns[at].cells
    for row in np.flatnonzero(np.isnan(values[:-1])).tolist():
        if not is_missing(texts[row]):
            raise table.refusal(row, at, "a date or a time")
    return Times(values)


def _holds_dates(table: Table, at: int) -> bool:
    texts = table.columns[at].cells[:_SAMPLE]
    return texts.dtype == TEXT and 2 * sum(map(dates.is_stamp, texts)) > len(texts)


def _seconds(table: Table, at: int) -> Array:
    """A column of days goes together with the times of day beside it."""
    texts = table.columns[at].cells
    for days in (at - 1, at) if table.lines is not None else ():
        if 0 <= days < len(table.columns) - 1 and _holds_dates(table, days) and _holds_dates(table, days + 1):
            both = table.columns[days].cells + " " + table.columns[days + 1].cells
            texts = both if dates.is_stamp(both[0]) else texts
    return dates.seconds(texts.tolist())


def _values(table: Table, at: int, rows: int) -> Array | None:
    """None unless nearly every row has a time."""
    try:
        if len(table.columns[at].cells) != rows:
            return None
        values = _seconds(table, at) if _holds_dates(table, at) else table.readable(at)
    except InputError:
        return None
    return values if np.isnan(values).sum() <= min(max(3, rows // 20), rows - 2) else None


def _runs(values: Array, *, even: bool, backwards: bool) -> bool:
    """Whether the values mostly move one way or, in some order, by one step."""
    values = values[~np.isnan(values)]
    steps = np.diff(values)
    steps = steps[steps != 0]
    if not len(steps) or (even and (len(steps) < 0.3 * len(values) or not _is_even(np.abs(steps)))):
        return False
    forwards = np.mean(steps > 0)
    if not backwards:
        return bool(forwards == 1)
    is_shuffled = len(np.unique(values)) == len(values) and _is_even(np.diff(np.sort(values)))
    return bool(max(forwards, 1 - forwards) >= 0.75 or is_shuffled)


def _is_even(steps: Array) -> bool:
    return bool(np.mean(np.abs(steps / np.quantile(steps, 0.25) - 1) < 0.05) > 0.5)
