"""What the times of a record say: the order of its rows, its repeats, gaps and restarts, and its period."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import Indices
from numeric.identification.problem import Mask
from numeric.identification.records import Record

# Takes the rows that have a fault, what the fault is, and what is done about it.
Report = Callable[[Indices, str, str], None]

# A step of more than this many periods is a gap. One that is off by less than JITTER is even.
GAP, JITTER = 1.5, 0.15
# Two periods that differ by no more than this share are one.
SAME_PERIOD = 0.05
# The share of the steps from which a fault is the rule, and no longer an exception.
COMMON = 0.1
# So many like steps in a row show a sampling rate, and no chance losses.
STEADY = 12
CUT = "the record is cut there"
AS_EVEN = "the rows are taken as evenly spaced"


@dataclass(frozen=True, eq=False)
class Timeline:
    """`rows` are in order of time, and a piece starts at each of `cuts` among them.

    `originals` has, for each row of the record, itself or the row that it repeats.
    """

    rows: Indices
    cuts: Indices
    originals: Indices
    period: float | None


def periods_differ(one: float | None, other: float | None) -> bool:
    """Whether both sampling periods are known, and the first is not the second."""
    return bool(one and other and abs(one / other - 1) > SAME_PERIOD)


def timeline(time: Array | None, record: Record, report: Report) -> Timeline:
    if time is None:
        return Timeline(record.rows, record.rows[:0], record.rows, None)
    rows, originals = np.flatnonzero(~np.isnan(time)), np.arange(len(time))
    report(np.flatnonzero(np.isnan(time)), "the row has no time", "it is left out")
    steps = np.diff(time[rows])
    if (steps < 0).sum() > 2 * (steps > 0).sum():
        report(rows[:1], "the rows run backwards in time", "they are put in order")
        rows, steps = rows[::-1], -steps[::-1]
    if not (steps > 0).any():
        report(rows[1:2], "the time stands still", AS_EVEN)
        return Timeline(rows, rows[:0], originals, None)
    if (steps <= 0).any():
        table = np.nan_to_num(np.column_stack([time, record.y, record.u, record.modes])[rows])
        _, firsts, places = np.unique(table, axis=0, return_index=True, return_inverse=True)
        repeats = firsts[places] < np.arange(len(rows))
        if ((steps == 0) & ~repeats[1:]).mean() > COMMON:
            return _coarse(rows, steps, originals, report)
        repeats &= np.append(False, steps == 0) | _in_repeated_stretch(time[rows], repeats)
        report(rows[repeats], "the row repeats the time and values of another", "it is left out")
        originals[rows[repeats]] = rows[firsts[places[repeats]]]
        rows = _sorted(rows[~repeats], time, report)
    steps = np.diff(time[rows])
    other = _at_other_rate(rows, steps, report)
    kept = np.flatnonzero(np.append(True, ~other))
    cuts, period = _cuts(rows[kept], steps[~other], report)
    return Timeline(rows[kept], np.union1d(cuts, 1 + np.flatnonzero(np.diff(kept) > 1)), originals, period)


def _at_other_rate(rows: Indices, steps: Array, report: Report) -> Mask:
    """The steps in steady stretches whose period is not that of most. One model cannot fit both."""
    if len(steps) < 2 * STEADY:
        return np.zeros(len(steps), bool)
    windows = np.lib.stride_tricks.sliding_window_view(steps, STEADY)
    steady = np.convolve(np.ptp(windows, axis=1) < JITTER * windows.min(axis=1), np.ones(STEADY)) > 0
    period = np.quantile(steps[steady], 0.5, method="lower") if steady.mean() > 0.5 else np.nan
    other: Mask = steady & (np.abs(steps / period - 1) > 2 * JITTER)
    if other.any():
        fault = f"there is a second sampling period, of {steps[other][0]:.6g} beside {period:.6g}"
        report(rows[1:][other], fault, "the rows at any other period are left out, so fit them apart")
    return other


def _in_repeated_stretch(time: Array, repeats: Mask) -> Mask:
    """Exports that overlap repeat every row of the overlap. Two experiments share a row only by chance."""
    overlap = np.append(False, time[1:] <= np.maximum.accumulate(time)[:-1])
    runs = np.cumsum(np.append(False, np.diff(time) < 0))
    whole: Mask = np.bincount(runs, overlap & ~repeats)[runs] == 0
    return whole


def _sorted(rows: Indices, time: Array, report: Report) -> Indices:
    """Sorted, if that makes one regular record. The rows of a restart would be shuffled into one another."""
    ordered = rows[np.argsort(time[rows], kind="stable")]
    before, after = np.diff(time[rows]), np.diff(time[ordered])
    if (before >= 0).all() or (after == 0).any():
        return rows
    period = _period(after)
    odd = [(np.abs(steps / period - 1) > GAP - 1).sum() for steps in (before, after)]
    has_own_period = np.mean(np.abs(before / _period(before) - 1) < JITTER) > 0.8
    if odd[1] >= odd[0] or (has_own_period and _period(before) > GAP * period):
        return rows
    report(rows[1:][before < 0], "the row is earlier than the one above", "the rows are put in order")
    return ordered


def _period(steps: Array) -> float:
    """The usual step. Where most rows were lost, it is the short step of which the others are multiples."""
    steps = steps[steps > 0]
    short, usual = np.quantile(steps, [COMMON, 0.5], method="lower") if len(steps) else (1.0, 1.0)
    multiples = steps / short
    is_grid = usual > GAP * short and np.mean(np.abs(multiples - multiples.round()) < JITTER) > 1 - COMMON
    return float(short if is_grid else usual)


def _cuts(rows: Indices, steps: Array, report: Report) -> tuple[Indices, float | None]:
    later, period = rows[1:], _period(steps)
    if _is_rounded(steps):
        if steps.max() > (1 + 2 * JITTER) * steps.min():
            report(later[steps != steps[0]][:1], "the times seem rounded to a coarse unit", AS_EVEN)
        return rows[:0], float(steps.mean())
    ratios = steps / period
    gaps, single = ratios > GAP, (ratios > 0) & (ratios <= GAP)
    uneven = (ratios > 0) & (np.abs(ratios - ratios.round().clip(1)) > JITTER * ratios.round().clip(1))
    varies = uneven.mean() > COMMON
    if varies:
        gaps = steps > 3 * np.quantile(steps, 1 - COMMON)
        sizes = steps[(steps > 0) & ~gaps]
        fault = f"the time steps are uneven, from {sizes.min():.3g} to {sizes.max():.3g}"
        report(later[uneven][:1], fault, f"{AS_EVEN}, which they are not, so resample the record")
    else:
        odd = single & (np.abs(ratios - 1) > 2 * JITTER)
        report(later[odd], f"the time step is uneven, unlike the usual {period:.6g}", AS_EVEN)
    report(later[gaps], "there is a gap in time before this row", CUT)
    report(later[steps <= 0], "the time starts again", CUT)
    return 1 + np.flatnonzero(gaps | (steps <= 0)), None if varies else float(steps[single].mean())


def _is_rounded(steps: Array) -> bool:
    """Whether these are evenly spaced times with too few decimals, as 0.00, 0.02, 0.03, 0.05, 0.06."""
    unit = np.ptp(steps)
    if steps.min() <= 0 or unit == 0 or abs(np.log10(unit) - np.log10(unit).round()) > 1e-3:
        return False
    drift = np.cumsum(steps - steps.mean())
    longer = np.mean(steps > steps.min() + unit / 2)
    return bool(np.ptp(drift) < 1.5 * unit and min(longer, 1 - longer) > COMMON and len(steps) >= 50)


def _coarse(rows: Indices, steps: Array, originals: Indices, report: Report) -> Timeline:
    """A clock that ticks more slowly than the samples come can show only the long gaps."""
    report(rows[1:][steps == 0][:1], "several rows with different values share each time", AS_EVEN)
    cuts = (steps < 0) | (steps > GAP * _period(steps))
    report(rows[1:][cuts], "the time jumps", CUT)
    return Timeline(rows, 1 + np.flatnonzero(cuts), originals, float(steps[~cuts].mean()))
