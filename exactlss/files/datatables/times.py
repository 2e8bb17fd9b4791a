"""Which column of a table holds the time, or at least counts the samples, and in what unit."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from exactlss.common.errors import InputError, warn
from exactlss.files.datatables import dates
from exactlss.files.datatables.table import A_NUMBER, TEXT, Array, Table, name_key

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
# Steps that differ by less than this share are the same.
_JITTER = 0.05
# In seconds, by how the name of the unit starts.
_LENGTHS = {
    "ms|milli": 1e-3,
    "[µμu]s|micro": 1e-6,
    "n": 1e-9,
    "s": 1,
    "min": 60,
    "h": dates.HOUR,
    "d": dates.DAY,
}


class Times:
    """A column of dates or numbers, as `values` with NaN where a row has none. Dates are in seconds.

    `written` holds the one or two columns that they come from, by name, and `form` says how dates were read.
    If the column `may_count`, steps of 1 make it a counter, whose step is no sampling period.
    """

    def __init__(self, table: Table, at: int, *, may_count: bool) -> None:
        cells, key = table.cells(at), name_key(table.names[at])
        self.form, self.doubt, self.is_counter = "", "", False
        if _holds_dates(table, at):
            places, texts = _stamps(table, at)
            self.values, self.form, self.doubt = dates.seconds(texts, key)
            self.written, self.unit = {table.title(place): table.cells(place) for place in places}, "s"
            return
        self.values, self.unit = table.readable(at), _unit(key)
        # Whole numbers stay as they are written, since a float has too few digits for a time in nanoseconds.
        is_whole = cells.dtype != TEXT or np.strings.isdigit(cells).all()
        self.written = {table.title(at): cells if is_whole else self.values}
        steps = np.abs(np.diff(self.values[~np.isnan(self.values)]))
        self.is_counter = may_count and len(steps) > 0 and np.median(steps) in (0, 1)

    def per_unit_of(self, other: "Times | None") -> float:
        """The length of this unit in that of the other times, or 1 unless both are known."""
        units = (self.unit, other.unit if other else "")
        lengths = [length for unit in units for start, length in _LENGTHS.items() if re.match(start, unit)]
        return lengths[0] / lengths[1] if len(lengths) == 2 else 1

    def described(self, period: float | None) -> str:
        taken = f"The time is taken from {' and '.join(map(repr, self.written))}"
        if self.is_counter:
            return f"{taken}, which counts the samples and has no unit."
        how = f"as {self.form}" if self.form else f"in {self.unit or 'a unit that its name does not give'}"
        step = "no one period" if period is None else f"a period of {period:.9g} {self.unit}".strip()
        days = f" ({period / dates.DAY:.4g} days)" if period and self.form and period > dates.DAY else ""
        return f"{taken}, {how}, with {step}{days}."


def given_times(table: Table, name: str, rows: int) -> Times:
    at, *others = table.find(name)
    if others or len(table.cells(at)) != rows:
        expected = f"one column of {rows} rows, as the others are"
        raise InputError(f"the time must be {expected}, and {name!r} is not")
    times = Times(table, at, may_count=False)
    values, what = (times.values[:-1], "a date or a time") if times.form else (times.values, A_NUMBER)
    table.checked(at, values, what, missing=True)
    return times


def find_times(table: Table, used: Sequence[int], rows: int) -> Times | None:
    """The best among the columns that are not `used`. The less its name says, the more evenly it must rise."""
    found, doubts, is_text = dict[int, Times](), {}, table.lines is not None
    for at in (at for at in range(len(table.names)) if at not in used):
        name, key = table.names[at], name_key(table.names[at])
        words = " ".join(re.findall(r"[^\W_]+", re.sub(r"\(.*\)|\[.*\]|^\w+\.(?=\w+$)", "", key)))
        is_short, has_dates = _SHORT_TIME.fullmatch(words), is_text and _holds_dates(table, at)
        is_time = has_dates or _TIME.fullmatch(words) or (is_short and (name == "t" or _unit(key)))
        is_known = is_time or is_short or (_COUNTER.fullmatch(words) and (words or not at))
        if _TEMPERATURE.search(key) or not (is_known or (at == 0 and is_text)):
            continue
        times = _readable(table, at, rows, may_count=not (is_time or is_short))
        forwards = _share_forwards(times.values, even=not is_time) if times else None
        if times and forwards is not None and (is_time or forwards >= (0.75 if is_known else 1)):
            found[at] = times
        elif is_known and forwards is not None:
            doubts[at] = "moves in even steps, but not forwards; if it is the time, give --time-column"
        elif is_time and not is_short and (times is None or len(np.unique(times.values)) > 1):
            doubts[at] = "does not read as a running time"
    if doubts and not found:
        warn(
            f"the column {table.title(min(doubts))!r} {doubts[min(doubts)]}; the rows are taken as they stand"
        )
    return _best(table, found, table.names[used[0]] if used else "") if found else None


def _best(table: Table, found: dict[int, Times], signal: str) -> Times:
    """In a workspace, a time in the struct of the `signal`, or around it, goes before that of another struct,
    unless it is a rounded copy."""

    def rank(at: int) -> tuple[bool, int, int]:
        struct = "".join(table.names[at].rpartition(".")[:2])
        nearness = len(struct) if table.lines is None and signal.startswith(struct) else -1
        return not found[at].is_counter, nearness, len(np.unique(found[at].values))

    best = max(found, key=rank)
    if table.lines is not None or found[best].is_counter:
        return found[best]
    steps = {at: np.nanmedian(np.abs(np.diff(times.values))) for at, times in found.items()}
    for at in found:
        if found[at].unit != found[best].unit or found[at].is_counter:
            continue
        if _is_rounded(found[best].values, found[at].values):
            return found[at]
        if rank(at) == rank(best) and abs(steps[at] - steps[best]) > _JITTER * steps[best]:
            names = f"{table.title(best)!r} and not from {table.title(at)!r}"
            warn(f"the time is taken from {names}, whose steps differ; --time-column chooses")
    return found[best]


def _is_rounded(coarse: Array, fine: Array) -> bool:
    """Whether the first times are uneven only because they show the second, which are even, with fewer digits."""
    steps, fine_steps = np.diff(coarse), np.diff(fine)
    tick, jitter = steps[steps > 0].min(initial=np.inf), _JITTER * fine_steps.mean()
    # A clock whose tick is the period has lost rows, and not digits.
    is_uneven = np.ptp(steps) > jitter and abs(tick - fine_steps.mean()) > jitter
    return bool(is_uneven and np.ptp(fine_steps) < jitter and np.ptp(coarse - fine) < (1 + _JITTER) * tick)


def _readable(table: Table, at: int, rows: int, *, may_count: bool) -> Times | None:
    """None unless nearly every row has a time."""
    with suppress(InputError):
        if len(table.cells(at)) == rows:
            times = Times(table, at, may_count=may_count)
            return times if np.isnan(times.values).sum() <= min(max(3, rows // 20), rows - 2) else None
    return None


def _unit(key: str) -> str:
    """The unit of time with which a name ends, if any."""
    match = re.search(rf"(?:^|[ _(\[])({_UNIT})\.?[)\]]?$", key)
    return match[1] if match else ""


def _texts(table: Table, at: int, rows: int | None = None) -> list[str]:
    return dates.spelled_out(table.cells(at)[:rows].astype(TEXT).tolist())


def _holds_dates(table: Table, at: int) -> bool:
    texts = _texts(table, at, _SAMPLE) if 0 <= at < len(table.names) else []
    return 2 * sum(map(dates.is_stamp, texts)) > len(texts)


def _stamps(table: Table, at: int) -> tuple[list[int], list[str]]:
    """The places and the texts of dates. A column of days goes together with the times of day beside it."""
    for days in (at, at - 1) if table.lines is not None else ():
        if _holds_dates(table, days) and _holds_dates(table, days + 1):
            both = list(map(" ".join, zip(_texts(table, days), _texts(table, days + 1), strict=True)))
            if dates.is_stamp(both[0]):
                return [days, days + 1], both
    return [at], _texts(table, at)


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
    return bool(np.mean(np.abs(steps / np.quantile(steps, 0.25) - 1) < _JITTER) > 0.5)
