"""Wild values: what a logger writes when it has no measurement, and glitches far outside a signal's range."""

import numpy as np

from numeric.deterministic.arrays import Array
from numeric.identification.problem import Mask
from numeric.identification.records import Record

_NINES = [999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 9999999, 99999999]
_FULL_SCALE = [2**15 - 1, -(2**15), 2**16 - 1, 2**31 - 1, -(2**31), 2**32 - 1]
CODES = np.array([*_NINES, *np.negative(_NINES), *_FULL_SCALE, -99, -99.9, -99.99, -127, -999.25])
# Instruments write 9.9e37, or the largest float, for an overload.
OVERLOAD = 1e30
# A few values are wild this many times further out than all the others. Many must be FAR out.
APART, FAR = 8, 100
# The rows after a pulse in which the outputs may answer it.
ANSWER = 60
# So many far values in a row can be another level, as before a step.
LEVEL = 10


def wild_values(records: list[Record]) -> list[Mask]:
    """Which of the outputs and inputs, side by side, are wild. A short record has no range, so all count together.

    A value is spared if something explains it: an input that the outputs answer is a pulse, and an output
    may be large after a pulse, in a mode of its own, or as the initial state dies away.
    """
    signals = np.vstack([np.hstack([record.y, record.u]) for record in records])
    modes, outputs = np.concatenate([record.modes for record in records]), records[0].y.shape[1]
    starts = np.cumsum([0, *(len(record.y) for record in records[:-1])])
    coded = np.array([_codes(column) for column in signals.T], bool).reshape(signals.T.shape).T
    signals = np.where(coded, np.nan, signals)
    apart = np.array([_apart(column) for column in signals.T], bool).reshape(signals.T.shape).T
    edges = {*starts, len(signals)}
    for column in np.flatnonzero(apart.any(axis=0)):
        others = signals[:, outputs:] if column < outputs else signals[:, :outputs]
        apart[:, column] &= ~_levels(signals[:, column], apart[:, column], others, edges)
    pulses = np.zeros(len(signals), bool)
    for column in outputs + np.flatnonzero(apart[:, outputs:].any(axis=0)):
        after = np.convolve(apart[:, column], np.ones(ANSWER))[: len(signals)] > 0
        if not outputs or _answers(signals[:, :outputs], after):
            apart[:, column], pulses = False, pulses | after
    for column in np.flatnonzero(apart[:, :outputs].any(axis=0)):
        far = apart[:, column]
        far &= ~pulses
        for mode in (modes, np.roll(modes, 1)):
            far &= (np.bincount(mode, far) <= np.bincount(mode) / 2)[mode]
        for first in np.intersect1d(starts, np.flatnonzero(far)):
            far[first : first + far[first:].argmin()] = False
    return np.split(coded | apart, starts[1:])


def _codes(values: Array) -> Mask:
    sizes = np.abs(values)
    # A signal that is huge throughout only has odd units.
    overload: Mask = (sizes >= OVERLOAD) & ((0 < sizes) & (sizes < OVERLOAD**0.5)).any()
    if not (sizes >= np.abs(CODES).min()).any():
        return overload
    # A code may have been stored in single precision.
    coded = np.isin(values, [CODES, CODES.astype(np.float32)])
    rest = values[~(coded | overload | np.isnan(values))]
    if not len(rest) or not np.ptp(rest):
        return overload
    # A real setting may well be 999, but hardly -999.
    below = (values < 0) & ((rest.min() >= 0) | (rest.min() - values > np.ptp(rest) / 4))
    found: Mask = overload | coded & (below | (values - rest.max() > np.ptp(rest)))
    return found


def _apart(values: Array) -> Mask:
    """The values beyond a wide, empty stretch in the distances from the median."""
    seen = np.sort(values[~np.isnan(values)])
    if len(seen) < 20:
        return np.zeros(len(values), bool)
    middle = seen[len(seen) // 2]
    distances = np.sort(np.abs(seen - middle))[: len(seen) // 2 : -1]
    needed = np.where(np.arange(1, len(distances)) <= max(3, len(seen) // 50), APART, FAR)
    # A signal that rests at one value has no range by which to judge.
    edges = np.flatnonzero((distances[:-1] / needed > distances[1:]) & (distances[1:] > 1e-9 * abs(middle)))
    found: Mask = np.abs(values - middle) >= (distances[edges[-1]] if len(edges) else np.inf)
    return found


def _levels(values: Array, far: Mask, others: Array, edges: set[int]) -> Mask:
    """The far stretches with which a record starts or ends, and if another signal is then outside its usual range."""
    away = others[np.convolve(far, np.ones(2 * ANSWER + 1))[ANSWER:-ANSWER] == 0]
    low, high = np.fmin.reduce(away, initial=np.nan), np.fmax.reduce(away, initial=np.nan)
    levels = np.zeros_like(far)
    for start, end in np.flatnonzero(np.diff(far, prepend=False, append=False)).reshape(-1, 2):
        is_stuck = values[start] and not np.ptp(values[start:end])
        if end - start >= LEVEL and not is_stuck and edges & {start, end}:
            outside = (others[start:end] < low) | (others[start:end] > high)
            levels[start:end] = (outside.mean(axis=0) > 0.5).any()
    return levels


def _answers(y: Array, after: Mask) -> bool:
    """Whether some output moves in these rows as it never does in the others."""
    moves = np.nan_to_num(np.abs(np.diff(y, axis=0, prepend=y[:1])))
    return bool((moves[after].max(axis=0) > 3 * moves[~after].max(axis=0, initial=0)).any())
