"""Dates and times of day as seconds. Text that could be read in two ways is read in the one with more even steps."""

import math
import re
from datetime import date, datetime
from functools import cache

import numpy as np
from dateutil.parser import parse
from numpy.typing import NDArray

from exactlss.files.datatables.cells import is_missing

Seconds = NDArray[np.float64]

HOUR, DAY = 3600, 86400
# Months differ in length by less than this share.
_EVEN = 0.15

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_STAMP = re.compile(
    rf"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\ )?
    (?P<day>\d{{1,4}}([-/.])\d\d?\2\d{{1,4}}|\d{{4}}-\d\d|\d{{8}}(?=[t_\ ])|\d{{1,5}}\ days?(?=,?\ \d)
        |\d\d?[-\ /]{_MONTH}[-\ /]\d{{2,4}}|{_MONTH}\ \d\d?,?\ \d{{4}})?
    (?:(?(day)(?:t|_|,?\ +))(?P<clock>\d{{1,5}}:\d\d?(?::\d\d?)?)(?:[.,:](?P<part>\d+))?\ ?(?P<half>[ap]m)?
    \ ?(?:z|utc|gmt|[a-z]{{2,3}}t)?(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?)?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_COMPACT = re.compile(
    r"(19\d\d|20\d\d)(0[1-9]|1[0-2])(?:(0[1-9]|[12]\d|3[01])(?:T?([01]\d|2[0-3])([0-5]\d)([0-5]\d)?Z?)?)?(?:\.0)?"
)


def is_stamp(text: str) -> bool:
    return bool(text and _STAMP.fullmatch(text))


def spelled_out(texts: list[str]) -> list[str]:
    """Dates such as 20240131 in the ISO form, if all the texts are such. Otherwise they stay as they are."""
    stamps = []
    for text in texts:
        if not (match := _COMPACT.fullmatch(text)) and not is_missing(text):
            return texts
        parts = [part for part in match.groups() if part] if match else []
        stamps.append(f"{'-'.join(parts[:3])} {':'.join(parts[3:])}".strip())
    return stamps


def seconds(texts: list[str], name: str = "") -> tuple[Seconds, str, str]:
    """The times, with NaN for a text that is none, the form in which they were read, and any doubt about that.

    >>> times, form, doubt = seconds(["31/01/2024 11:59 PM", "01/02/2024 12:00:30 AM"])
    >>> np.diff(times).tolist(), form, doubt
    ([90.0], 'dates with the day first', '')
    """
    stamps = [_STAMP.fullmatch(text) if text else None for text in texts]
    clock = np.array([_clock(stamp) if stamp else math.nan for stamp in stamps])
    days = [stamp["day"] if stamp else None for stamp in stamps]
    if not any(days):
        return _without_dates(clock, list(filter(None, stamps)), name)
    readings = {
        f"dates with the {first} first": DAY * np.array([_day(day, first) for day in days]) + clock
        for first in ("month", "day", "year")
    }
    flaws = {form: _unevenness(times) for form, times in readings.items()}
    best, second, last = sorted(flaws, key=flaws.__getitem__)
    times = readings[best] - np.fmin.reduce(readings[best])
    if all(np.array_equal(readings[best], readings[other], equal_nan=True) for other in (second, last)):
        return times, "dates", ""
    # A reading that is as even, but goes another way, is a rival.
    for form in (second, last):
        if flaws[form][:2] == flaws[best][:2] and flaws[form] != flaws[best]:
            return times, best, f"would be as even as {form}; write them as 2024-01-31"
    return times, best, ""


def _unevenness(times: Seconds) -> tuple[int, int, float]:
    """The rows without a time, the steps that are unlike the usual one, and the whole way that the times go."""
    known = times[~np.isnan(times)]
    steps = np.diff(np.unique(known))
    odd = np.abs(steps / np.quantile(steps, 0.5, method="lower") - 1) > _EVEN if len(steps) else steps
    return len(times) - len(known), int(odd.sum()), float(np.abs(np.diff(known)).sum())


def _without_dates(clock: Seconds, stamps: list[re.Match[str]], name: str) -> tuple[Seconds, str, str]:
    """They run on past midnight. Minutes and seconds alone, as a spreadsheet shows them, start again every hour."""
    known, form, doubt, turn = ~np.isnan(clock), "times of day", "", DAY
    is_short = bool(stamps) and all(stamp["clock"].count(":") == 1 and not stamp["half"] for stamp in stamps)
    starts_again = np.diff(clock[known]).min(initial=0) < -2 * DAY
    if is_short and all(stamp["part"] for stamp in stamps):
        form, turn = "minutes and seconds", HOUR
    elif is_short and "h:m" not in name and ("m:s" in name or starts_again):
        form, turn, clock = "minutes and seconds", HOUR, clock / 60
    elif is_short:
        form = "hours and minutes"
        # No time of day passes 24:00, and few records start at midnight.
        if "h:m" not in name and (clock[known][0] <= 60 or clock[known].max() > DAY):
            doubt = "may be minutes and seconds; add (hh:mm) or (mm:ss) to its name"
    steps = np.diff(clock[known], prepend=clock[known][:1])
    clock[known] -= turn * np.cumsum(np.sign(steps) * (np.abs(np.abs(steps) - turn) < turn / 4))
    return clock, form, doubt


@cache
def _day(text: str | None, first: str) -> float:
    """NaN unless the text can start with the `first` of year, month and day, where it leaves that open."""
    if text is None:
        return math.nan
    if elapsed := re.fullmatch(r"(\d+) days?", text, re.IGNORECASE):
        return int(elapsed[1])
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return date.fromisoformat(text).toordinal()
        leading = re.match(r"(\d\d?)[-/.]\d", text)
        order = first if leading else None
        moment = parse(text, default=datetime(2000, 1, 1), dayfirst=order == "day", yearfirst=order == "year")
    except (ValueError, OverflowError):
        return math.nan
    return math.nan if leading and int(leading[1]) != getattr(moment, first) % 100 else moment.toordinal()


def _clock(stamp: re.Match[str]) -> float:
    if not stamp["clock"]:
        return 0.0
    fields = list(map(int, stamp["clock"].split(":")))
    hours, minutes, whole = [0, *fields] if len(fields) == 2 and stamp["part"] else [*fields, 0][:3]
    if stamp["half"]:
        hours = hours % 12 + 12 * (stamp["half"].lower() == "pm")
    zone = 60 * int(stamp["hours"] or 0) + int(stamp["minutes"] or 0)
    minutes += zone if stamp["sign"] == "-" else -zone
    return 3600 * hours + 60 * minutes + whole + float(f"0.{stamp['part'] or 0}")
