"""Which column of a table holds the time, or at least counts the samples, and in what unit."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from exactlss.common.errors import InputError
from exactlss.files.datatables import dates
from exactlss.files.datatables.cells import is_missing
from exactlss.files.datatables.table import TEXT, Array, Table, name_key
from exactlss.files.documents import warn

_UNIT = r"[mµμun]?s|(milli|micro|nano)?sec(ond)?s?|millis|min(ute)?s?|hr?|hours?|d|days?|years?"
_TIME = re.compile(
    r"((elapsed|rel|relative|abs|absolute|unix|utc|local|test|sim|log|date) ?)?"
    r"(time ?stamp|times?|date|datum|(uhr)?zeit|temps|tiempo|tempo|tijd"
    rf"|epoch|elapsed|seconds?|secs?|millis|tout|x axis|x value)( (in )?({_UNIT}|utc|local))?"
)
# These say less: T is often a temperature, and x a position.
_SHORT_TIME = re.compile(rf"t( ({_UNIT}))?|ts|ms|minutes?|hours?|days?|years?")
_COUNTER = re.compile(
    r"|x|[ikn]|no|nr|id|idx|index|row|step|scan|frame|seq|sequence|samples?( (no|nr|number))?"
)
_TEMPERATURE = re.compile(r"[(\[](deg ?|°|o)?[cfk][)\]]$")
_SAMPLE = 50


@dataclass(frozen=True, eq=False)
class Times:
    """NaN where a row has none. A counter has no unit, so its step is no sampling period.

    `written` holds the one or two columns that the times come from, by name, and `form` says how dates were read.
    """

    values: Array
    written: dict[str, Array]
    unit: str
    form: str = ""
    doubt: str = ""
    is_counter: bool = False


def find_times(table: Table, used: Collection[int], rows: int, given: str | None) -> Times | None:
    """The column that is `given`, or else the best among those that are not `used`."""
    if given is not None:
        return _given(table, given, rows)
    found, doubts = [], []
    for at in (at for at in range(len(table.columns)) if at not in used):
        name, title = table.names[at], table.title(at)
        words, has_dates = _words(name), table.lines is not None and _holds_dates(table, at)
        is_short = bool(_SHORT_TIME.fullmatch(words))
        is_time = has_dates or _TIME.fullmatch(words) or (is_short and (name == "t" or _unit(name)))
        is_known = is_time or is_short or (_COUNTER.fullmatch(words) and (words or not at))
        if _TEMPERATURE.search(name_key(name)) or not (is_known or (at == 0 and table.lines is not None)):
            continue
        times = _readable(table, at, rows, counts=not (is_time or is_short))
        forwards = _share_forwards(times.values, even=not is_time) if times else None
        if times and forwards is not None and (is_time or forwards >= (0.75 if is_known else 1)):
            found.append(times)
        elif is_known and forwards is not None:
            doubts.append(
                f"{title!r} moves in even steps, but not forwards; if it is the time, give --time-column"
            )
        elif is_time and not is_short and (times is None or len(np.unique(times.values)) > 1):
            doubts.append(f"{title!r} does not read as a running time")
    if not found and doubts:
        warn(f"the column {doubts[0]}; the rows are taken as they stand")
    return max(found, key=lambda times: (not times.is_counter, len(np.unique(times.values))), default=None)


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"\(.*\)|\[.*\]|^\w+\.(?=\w+$)", "", name_key(name))))


def _unit(name: str) -> str:
    """The unit of time with which a name ends, if any."""
    match = re.search(rf"(?:^|[ _(\[])({_UNIT})\.?[)\]]?$", name_key(name))
    return match[1] if match else ""


def _given(table: Table, name: str, rows: int) -> Times:
    at, *others = table.find(name)
    if others or len(table.columns[at].cells) != rows:
        raise InputError(
            f"the time must be one column of {rows} rows, as the others are, and {name!r} is not"
        )
    if not _holds_dates(table, at):
        return _numbers(table, at, table.numbers(at, missing=True), counts=False)
    times, texts = _dates(table, at), _texts(table, at)
    for row in np.flatnonzero(np.isnan(times.values[:-1])).tolist():
        if not is_missing(texts[row]):
            raise table.refusal(row, at, "a date or a time")
    return times


def _texts(table: Table, at: int, rows: int | None = None) -> list[str]:
    return dates.spelled_out(table.columns[at].cells[:rows].astype(TEXT).tolist())


def _holds_dates(table: Table, at: int) -> bool:
    texts = _texts(table, at, _SAMPLE)
    return 2 * sum(map(dates.is_stamp, texts)) > len(texts)


def _dates(table: Table, at: int) -> Times:
    """A column of days goes together with the times of day beside it."""
    places, texts = [at], _texts(table, at)
    for days in (at - 1, at) if table.lines is not None else ():
        if 0 <= days < len(table.columns) - 1 and _holds_dates(table, days) and _holds_dates(table, days + 1):
            both = list(map(" ".join, zip(_texts(table, days), _texts(table, days + 1), strict=True)))
            places, texts = ([days, days + 1], both) if dates.is_stamp(both[0]) else (places, texts)
    values, form, doubt = dates.seconds(texts, name_key(table.names[at]))
    return Times(values, {table.title(k): table.columns[k].cells for k in places}, "s", form, doubt)


def _numbers(table: Table, at: int, values: Array, *, counts: bool) -> Times:
    """Whole numbers stay as they are written, since a float has too few digits for a time in nanoseconds."""
    cells = table.columns[at].cells
    written = cells if cells.dtype != TEXT or np.strings.isdigit(cells).all() else values
    counts = counts and np.nanmedian(np.abs(np.diff(values))) in (0, 1)
    return Times(values, {table.title(at): written}, _unit(table.names[at]), is_counter=counts)


def _readable(table: Table, at: int, rows: int, *, counts: bool) -> Times | None:
    """None unless nearly every row has a time. With `counts`, steps of 1 only count the samples."""
    try:
        if len(table.columns[at].cells) != rows:
            return None
        times = _dates(table, at) if _holds_dates(table, at) else None
        values = times.values if times else table.readable(at)
    except InputError:
        return None
    if np.isnan(values).sum() > min(max(3, rows // 20), rows - 2):
        return None
    return times or _numbers(table, at, values, counts=counts)


def _share_forwards(values: Array, *, even: bool) -> float | None:
    """The share of the steps that go up. None unless the values mostly move one way or, in some order, by one step."""
    values = values[~np.isnan(values)]
    steps = np.diff(values)
    steps = steps[steps != 0]
    if not len(steps) or (even and (len(steps) < 0.3 * len(values) or not _is_even(np.abs(steps)))):
        return None
    forwards = float(np.mean(steps > 0))
    is_shuffled = len(np.unique(values)) == len(values) and _is_even(np.diff(np.sort(values)))
    return forwards if max(forwards, 1 - forwards) >= 0.75 or is_shuffled else None


def _is_even(steps: Array) -> bool:
    return bool(np.mean(np.abs(steps / np.quantile(steps, 0.25) - 1) < 0.05) > 0.5)
