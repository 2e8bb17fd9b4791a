"""Rows that are held out of a fit, and the comparison of two structures on them."""

from dataclasses import replace

import numpy as np

from exactlss.common.errors import InputError
from numeric.deterministic.arrays import Array
from numeric.identification.model import Model, delays_of, predicted
from numeric.identification.records import Record, delayed_inputs
from numeric.identification.refinement import Fit
from numeric.identification.repairs import cut
from numeric.identification.validation import Validation

HELD_OUT, FEWEST_HELD_OUT = 1 / 3, 10
# A gain in the logarithm of the variance is plain if it is this large, or this many standard errors of the stretches.
LARGE_GAIN, ERRORS, STRETCHES = 0.2, 2, 16
# By how much a structure must lower the criterion to be taken, and to be worth a warning.
BETTER, PLAINLY_BETTER = 6.0, 30.0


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


def held_out_scores(model: Model, pieces: list[Record], share: float | None) -> Validation:
    """The inputs are delayed before the rows are split off, since those just before are known.

    The first rows of a piece have no such inputs, and are left out.
    """
    delays, moved = delays_of(model.delay, model.system.inputs), []
    for piece in pieces:
        is_early = np.arange(len(piece.u))[:, None] < max(delays, default=0)
        moved.append(replace(piece, u=np.where(is_early, np.nan, delayed_inputs(piece.u, delays))))
    if not (held := [part for piece in split(moved, share)[1] for part in cut(piece, piece.u)]):
        return Validation.of(model, split(pieces, share)[1])
    return Validation.of(Model(model.system, model.labels, model.state_offsets, model.output_offsets), held)


def _held_out_errors(fit: Fit) -> Array:
    """On the last rows, of the same structure refined on the others."""
    pieces = fit.problem.pieces
    parts = fitted, _ = split(pieces, HELD_OUT)
    moves = [np.concatenate([np.diff(piece.u, axis=0) for piece in part]).any(axis=0) for part in parts]
    if (moves[0] != moves[1]).any():
        raise InputError("an input moves in only one part of the record")
    refit = fit.restarted(records=fitted, delays=(), skipped=0).refined()
    errors: Array = np.concatenate([piece.y for piece in pieces]) - np.concatenate(
        predicted(refit.model, pieces, 1)
    )
    return np.nan_to_num(errors[sum(len(piece.y) for piece in fitted) :])


def predicts_better(fit: Fit, rival: Fit) -> bool:
    """Whether the first structure predicts held-out rows plainly better. If none can be held out, it is taken to."""
    try:
        ours, theirs = _held_out_errors(fit) ** 2, _held_out_errors(rival) ** 2
    except InputError:
        return True
    # Stretches of rows are compared, since errors come in bursts.
    gains = ((theirs - ours) / ((ours + theirs).mean(axis=0) / 2 + np.finfo(float).tiny)).sum(axis=1)
    means = [stretch.mean() for stretch in np.array_split(gains, min(STRETCHES, len(gains)))]
    return bool(gains.mean() > min(LARGE_GAIN, ERRORS * np.std(means, ddof=1) / np.sqrt(len(means))))


def beats(fit: Fit, rival: Fit, margin: float = PLAINLY_BETTER) -> bool:
    """Whether a richer structure pays for its parameters with a margin, and held-out rows confirm it."""
    return fit.criterion < rival.criterion - margin and predicts_better(fit, rival)
