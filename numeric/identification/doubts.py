"""What a finished fit says against itself. Most doubts are settled by another fit."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from exactlss.common.errors import InputError
from numeric.deterministic.arrays import Array
from numeric.identification.correlations import LAGS
from numeric.identification.delays import guessed
from numeric.identification.holdout import PLAINLY_BETTER, beats
from numeric.identification.options import Options
from numeric.identification.problem import Problem
from numeric.identification.records import Record
from numeric.identification.refinement import Fit, refinement
from numeric.identification.search import Outcome
from numeric.identification.structure import delayed, searched
from numeric.identification.uncertainty import free_run_error

# A column of the outputs and inputs side by side, and a value in it.
Blank = tuple[int, int]
# Loggers write these for no measurement, but so many real signals hold them that none is left out unasked.
BLANKS = (0, -1)
# An error whose square is under this share of the output's variance is no glitch.
NEGLIGIBLE = 0.01
# Short pieces are fitted in this many parts, and may leave this much of a free run of this length in doubt.
PARTS, LOOSE, FREE_RUN = 4, 0.04, 3000
# A free run whose standard error is over this share of its size is not determined.
UNCERTAIN = 0.15


def doubts(outcome: Outcome, options: Options) -> Iterator[str]:
    """The warnings on a fit by the default method."""
    fit = outcome.fit
    if options.delay is None and options.start is None:
        yield from _missed_delay(fit, options)
    if not outcome.confirmed:
        yield from _shared_outputs(fit)
    yield from _dropouts(fit, options) or _glitch(fit)
    yield from _short_pieces(fit)


def undetermined(fit: Fit) -> Iterator[str]:
    """A warning if the record leaves much of a stable model open, as switching in a fixed pattern may."""
    problem = fit.problem
    if problem.modes == 1 or not fit.order or problem.alike or problem.is_large(fit.order):
        return
    if free_run_error(fit) > UNCERTAIN:
        yield (
            "the record does not determine what the model does under other switching and inputs, so the poles of "
            "a mode may be far off; vary the switching and the input, or lower the order"
        )


def _missed_delay(fit: Fit, options: Options) -> Iterator[str]:
    """A short delay costs only a state or two. A longer one is named if a fit confirms it."""
    guess, wording = guessed(fit.problem), fit.problem.wording
    if (longest := max(guess, default=0)) < 2:
        return
    found, plain = (delayed(fit, options, longest, delays) for delays in (guess, fit.problem.delays))
    if found and (not plain or beats(found, plain)):
        yield (
            f"{wording.signals('input', [guess.index(longest)])} seems to act with a delay of about {longest} "
            f"samples, which this model does not have; {wording.option('delay', 'auto')} fits it"
        )


def _shared_outputs(fit: Fit) -> Iterator[str]:
    """A warning if each mode needs its own C and D. One step of the refinement shows what that can gain."""
    problem = fit.problem
    if not (fit.converged and problem.feedthrough and problem.modes > 1) or problem.per_mode:
        return
    if beats(next(refinement(fit.restarted(per_mode=True)), fit), fit, PLAINLY_BETTER * fit.bursts):
        yield (
            "the errors show that C or D depends on the mode, but this model has one of each for all modes; "
            f"{problem.wording.option('outputs_per_mode', True)} fits them"
        )


def _glitch(fit: Fit) -> list[str]:
    """A warning if a hundredth of the errors of an output outweigh all the others together."""
    problem = fit.problem
    for output, squares in enumerate(fit.errors.T**2):
        count = int(problem.seen[:, output].sum())
        worst = np.argsort(-squares)[: max(3, count // 100)]
        if count >= 100 and squares.max() > NEGLIGIBLE and squares[worst].sum() > squares.sum() / 2:
            rows = np.sort(worst[squares[worst] > squares.max() / 16])
            # The errors just after a glitch are its echo.
            others = np.count_nonzero(np.diff(rows) >= LAGS)
            piece = problem.pieces[np.searchsorted(problem.gaps, rows[0]) - 1]
            place = problem.wording.row(piece.source, piece.rows[problem.ages[rows[0]] - 1])
            also = f", with {others} more like it," if others else ""
            return [
                f"{place}: the error of {problem.wording.signals('output', [output])} here{also} outweighs all "
                "the others; if a value is a glitch, make it a missing one"
            ]
    return []


def _dropouts(fit: Fit, options: Options) -> list[str]:
    """A warning for each signal whose blanks spoil the fit. All are replaced at once, since one can hide another."""
    problem = fit.problem
    signals = np.concatenate([np.hstack([record.y, record.u]) for record in problem.records])
    blanks = [(column, value) for column, values in enumerate(signals.T) for value in _blanks(values)]
    if not blanks or problem.is_large(fit.order):
        return []

    def without(left_out: list[Blank]) -> Fit:
        records = _bridged(problem.records, signals, left_out)
        return searched(replace(problem, records=records), options).fit

    if not beats(best := without(blanks), fit):
        return []
    others = ([other for other in blanks if other != one] for one in blanks)
    guilty = [one for one, rest in zip(blanks, others, strict=True) if rest and beats(best, without(rest))]
    return [_named(column, value, signals, problem) for column, value in guilty or blanks]


def _blanks(values: Array) -> Iterator[int]:
    """Those that a minority of the rows hold, far more often than the values next to them or far from any."""
    levels, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    for at in np.flatnonzero(np.isin(levels, BLANKS) & (counts < counts.sum() / 4) & (len(levels) > 2)):
        beside = [k for k in (at - 1, at + 1) if 0 <= k < len(levels)]
        is_apart = np.abs(levels[beside] - levels[at]).min() > np.ptp(np.delete(levels, at)) / 4
        if is_apart or counts[at] > 2 * counts[beside].max() + 4:
            yield int(levels[at])


def _bridged(records: list[Record], signals: Array, blanks: list[Blank]) -> list[Record]:
    """With each blank guessed from its neighbours, as far as neighbours are alike. So the same rows compare."""
    signals = signals.copy()
    for column in {column for column, _ in blanks}:
        lost = np.isin(signals[:, column], [value for at, value in blanks if at == column])
        known = np.flatnonzero(~lost & ~np.isnan(signals[:, column]))
        values = signals[known, column]
        likeness = np.nan_to_num(np.corrcoef(values[1:], values[:-1])[0, 1])
        between = np.interp(np.flatnonzero(lost), known, values)
        signals[lost, column] = likeness * between + (1 - likeness) * values.mean()
    parts = np.split(signals, np.cumsum([len(record.y) for record in records[:-1]], dtype=int))
    outputs = records[0].y.shape[1]
    return [replace(one, y=x[:, :outputs], u=x[:, outputs:]) for one, x in zip(records, parts, strict=True)]


def _named(column: int, value: int, signals: Array, problem: Problem) -> str:
    every_place = [(record.source, row) for record in problem.records for row in record.rows]
    places = [every_place[row] for row in np.flatnonzero(signals[:, column] == value)]
    kind, number = ("output", column) if column < problem.outputs else ("input", column - problem.outputs)
    wording, rows = problem.wording, f" ({len(places)} rows in all)" * (len(places) > 1)
    return (
        f"{wording.row(*min(places))}: {wording.signals(kind, [number])} is exactly {value}{rows}, and the model "
        f"fits far better without such values; if {value} stands for no measurement, make it a missing one"
    )


def _short_pieces(fit: Fit) -> Iterator[str]:
    """A warning if parts of many short pieces disagree on the free run. A slow plant hardly moves within one."""
    problem, records = fit.problem, fit.problem.records
    if not (problem.fragmented and problem.inputs and fit.order) or problem.is_large(fit.order):
        return
    u = np.concatenate([record.u for record in records])[:FREE_RUN]
    labels = [problem.labels[mode] for record in records for mode in record.modes][:FREE_RUN]
    with suppress(InputError):
        parts = [fit.restarted(records=records[k::PARTS]).refined() for k in range(PARTS)]
        whole, *runs = (one.model.simulate(u, labels)[len(u) // 4 :] for one in (fit, *parts))
        if not (np.var(runs, axis=0, ddof=1).mean(axis=0) / PARTS <= LOOSE**2 * whole.var(axis=0)).all():
            yield (
                f"the {len(problem.pieces)} pieces, of {problem.lengths.mean():.0f} rows on average, determine the "
                "free run poorly: fits to parts of them disagree, so longer records are needed for more than short "
                "predictions"
            )
