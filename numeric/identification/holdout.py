"""Rows that are held out of a fit, and the comparison of two models on them."""

import numpy as np

from exactlss.common.errors import InputError
from numeric.deterministic.arrays import Array
from numeric.identification.records import Record

FEWEST_HELD_OUT = 10
# A gain in the logarithm of the variance is plain if it is this large, or this many standard errors of the stretches.
LARGE_GAIN, ERRORS, STRETCHES = 0.2, 2, 16


def split(pieces: list[Record], share: float | None) -> tuple[list[Record], list[Record]]:
    """The pieces to fit, and those that hold the last share of all the rows."""
    if not share:
        return pieces, []
    ends = np.cumsum([len(piece.y) for piece in pieces])
    kept = round((1 - share) * int(ends[-1]))
    if min(kept, ends[-1] - kept) < FEWEST_HELD_OUT:
        raise InputError(
            f"holding out {share:g} of {ends[-1]} rows leaves {kept} to fit and {ends[-1] - kept} to score; "
            f"each needs at least {FEWEST_HELD_OUT}"
        )
    at = int(np.searchsorted(ends, kept))
    row = kept - int(ends[at]) + len(pieces[at].y)
    held = [pieces[at].at(slice(row, None)), *pieces[at + 1 :]]
    return [*pieces[:at], pieces[at].at(slice(row))], [piece for piece in held if len(piece.y)]


def predicts_better(errors: Array, rival: Array) -> bool:
    """Whether the first errors are plainly the smaller. Stretches of rows are compared, since errors come in bursts."""
    ours, theirs = np.nan_to_num(errors) ** 2, np.nan_to_num(rival) ** 2
    gains = ((theirs - ours) / ((ours + theirs).mean(axis=0) / 2 + np.finfo(float).tiny)).sum(axis=1)
    means = [stretch.mean() for stretch in np.array_split(gains, min(STRETCHES, len(gains)))]
    return bool(gains.mean() > min(LARGE_GAIN, ERRORS * np.std(means, ddof=1) / np.sqrt(len(means))))
