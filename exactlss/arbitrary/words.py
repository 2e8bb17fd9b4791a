"""A word, as people read it."""

from collections.abc import Sequence
from itertools import groupby

_LONG_RUN = 6


def spelled(word: Sequence[int]) -> str:
    """As Python would read it, with long runs counted.

    >>> spelled([0, 1] + [0] * 60 + [1] * 70 + [2])
    '[0, 1] + [0] * 60 + [1] * 70 + [2]'
    """
    terms = []
    runs = [list(run) for _, run in groupby(word)]
    for is_long, group in groupby(runs, lambda run: len(run) >= _LONG_RUN):
        if is_long:
            terms += [f"{run[:1]} * {len(run)}" for run in group]
        else:
            terms.append(str([mode for run in group for mode in run]))
    return " + ".join(terms) or "[]"


def timetable(runs: Sequence[tuple[int, object]]) -> str:
    """A switching signal, from its modes and their durations.

    >>> timetable([(0, "1.5"), (1, 2)])
    'mode 0 for 1.5, then mode 1 for 2'
    """
    return ", then ".join(f"mode {mode} for {duration}" for mode, duration in runs)
