"""Doubts about a fit that only other fits can settle: dropouts that were logged as numbers, and short pieces."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from exactlss.common.errors import InputError
from numeric.deterministic.arrays import Array
from numeric.identification.orders import penalty
from numeric.identification.records import Record
from numeric.identification.repairs import cut
from numeric.identification.structure import Attempt, Fitter
from numeric.identification.trust import MOST_ROWS

# A column of the outputs and inputs side by side, and a value in it.
Blank = tuple[int, int]
# Loggers write these for no measurement, but so many real signals hold them that none is left out unasked.
BLANKS = (0, -1)
# Dropouts are named if the variance of the errors is this many times smaller without them.
RELIEF = 1.4
# Short pieces are fitted in this many parts, and may leave this much of the free run in doubt.
PARTS, LOOSE = 4, 0.04


def dropouts(attempt: Attempt, fitter: Fitter) -> list[str]:
    """A warning for each signal whose blanks spoil the fit. All are left out at once, since one can hide another."""
    records = fitter.records
    signals = np.concatenate([np.hstack([record.y, record.u]) for record in records])
    blanks = [(column, value) for column, values in enumerate(signals.T) for value in _blanks(values)]
    if not blanks or attempt.problem.is_large(attempt.order):
        return []

    def noise(left_out: Iterable[Blank]) -> Array:
        return _noise(fitter.anew(attempt, _without(records, left_out)))

    with suppress(InputError):
        enough = RELIEF * noise(blanks)
        if (_noise(attempt) > enough).any():
            guilty = [one for one in blanks if len(blanks) == 1 or (noise({*blanks} - {one}) > enough).any()]
            return [_named(blank, fitter) for blank in guilty or blanks]
    return []


def _blanks(values: Array) -> Iterator[int]:
    """Those that a minority of the rows hold, far more often than the values next to them or far from any."""
    levels, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    for at in np.flatnonzero(np.isin(levels, BLANKS) & (counts < counts.sum() / 4) & (len(levels) > 2)):
        beside = [k for k in (at - 1, at + 1) if 0 <= k < len(levels)]
        is_apart = np.abs(levels[beside] - levels[at]).min() > np.ptp(np.delete(levels, at)) / 4
        if is_apart or counts[at] > 2 * counts[beside].max() + 4:
            yield int(levels[at])


def _without(records: list[Record], blanks: Iterable[Blank]) -> list[Record]:
    pieces = []
    for record in records:
        signals = np.hstack([record.y, record.u])
        for column, value in blanks:
            signals[signals[:, column] == value, column] = np.nan
        y, u = np.split(signals, [record.y.shape[1]], axis=1)
        pieces += cut(replace(record, y=y, u=u), u)
    return pieces


def _noise(attempt: Attempt) -> Array:
    """The variance of each output's errors, in its own units, raised by the charge for what was fitted."""
    problem = attempt.problem
    variances = problem.p @ attempt.outcome.fit.noise.diagonal(axis1=1, axis2=2)
    charge = np.exp(penalty(attempt.order, problem) / problem.values)
    # Errors near rounding count as equal.
    return np.asarray(np.maximum(variances, 1e-8) * charge * problem.output_units.scale**2)


def _named(blank: Blank, fitter: Fitter) -> str:
    (column, value), wording, outputs = blank, fitter.wording, fitter.records[0].y.shape[1]
    places = [
        (record.source, row)
        for record in fitter.records
        for row in record.rows[np.hstack([record.y, record.u])[:, column] == value]
    ]
    name = (
        wording.signals("output", [column])
        if column < outputs
        else wording.signals("input", [column - outputs])
    )
    rows = f" ({len(places)} rows in all)" * (len(places) > 1)
    return (
        f"{wording.row(*min(places))}: {name} is exactly {value}{rows}, and the model fits far better without "
        f"such values; if {value} stands for no measurement, make it a missing one"
    )


def short_pieces(attempt: Attempt, fitter: Fitter) -> list[str]:
    """A warning if parts of many short pieces disagree on the free run. A slow plant hardly moves within one."""
    problem, pieces = attempt.problem, attempt.pieces
    if not (problem.fragmented and problem.inputs and attempt.order) or problem.is_large(attempt.order):
        return []
    u, modes = (
        np.concatenate([getattr(piece, name) for piece in pieces])[:MOST_ROWS] for name in ("u", "modes")
    )
    labels = [fitter.labels[mode] for mode in modes]
    with suppress(InputError):
        fits = [replace(fitter, records=fitter.records[k::PARTS]).refined(attempt) for k in range(PARTS)]
        runs = np.array([fit.model(fitter.labels).simulate(u, labels)[len(u) // 4 :] for fit in fits])
        size = attempt.model(fitter.labels).simulate(u, labels)[len(u) // 4 :].var(axis=0)
        doubt = runs.var(axis=0, ddof=1).mean(axis=0) / PARTS
        if not (doubt <= LOOSE**2 * size).all():
            return [
                f"the {len(pieces)} pieces, of {problem.lengths.mean():.0f} rows on average, determine the free run "
                "poorly: fits to parts of them disagree, so longer records are needed for more than short predictions"
            ]
    return []
