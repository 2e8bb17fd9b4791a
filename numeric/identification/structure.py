"""Fits of one set of records under different structures: with or without feedthrough, delays and a gain."""

from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial

import numpy as np

from exactlss.common.errors import InputError
from numeric.deterministic.arrays import Array
from numeric.identification import delays, feedback
from numeric.identification.delays import Delays
from numeric.identification.diagnostics import broken_assumptions, has_offsets
from numeric.identification.focus import free_run_fit
from numeric.identification.model import Model
from numeric.identification.options import Options
from numeric.identification.orders import orders_for, penalty
from numeric.identification.paper import VARIANTS, algorithm_3
from numeric.identification.predictor import as_model, from_model, run
from numeric.identification.problem import Problem
from numeric.identification.records import Label, Record, delayed_inputs
from numeric.identification.refinement import assess
from numeric.identification.search import Outcome, Progress, polish, prediction_error
from numeric.identification.wording import Wording


@dataclass(frozen=True, eq=False)
class Attempt:
    """A fit, and the pieces that it saw: those of the records, with their inputs delayed."""

    delays: Delays
    pieces: list[Record]
    problem: Problem
    outcome: Outcome

    @property
    def order(self) -> int:
        return self.outcome.fit.predictor.order

    @property
    def criterion(self) -> float:
        """In the units of the data, so that it compares across problems on the same rows."""
        units = 2 * self.problem.seen.sum(axis=0) @ np.log(self.problem.output_units.scale)
        return self.outcome.fit.cost + penalty(self.order, self.problem) + float(units)

    def model(self, labels: tuple[Label, ...]) -> Model:
        """Without its delays."""
        return as_model(self.outcome.fit.predictor, self.problem, self.outcome.fit.noise, labels)

    @cached_property
    def errors(self) -> Array:
        return run(self.outcome.fit.predictor, self.problem)[1]


@dataclass(eq=False)
class Fitter:
    """Chooses what the options leave open, and keeps `notes` of what the user should know."""

    records: list[Record]
    labels: tuple[Label, ...]
    options: Options
    wording: Wording
    progress: Progress
    offsets: bool = False
    feedthrough: bool = True
    notes: list[str] = field(default_factory=list)

    def best(self, given: Delays) -> Attempt:
        options = self.options
        self.offsets = options.offsets != "auto" and bool(options.offsets)
        self.feedthrough = bool(options.feedthrough)
        pieces = self._pieces(given, max(given, default=0))
        problem = self._problem(pieces)
        orders_for(problem, options.fixed_order)
        if options.offsets == "auto" and has_offsets(problem):
            self.offsets = True
            problem = self._problem(pieces)
        if options.finds_delay and problem.inputs:
            return self._with_best_delays(pieces, problem)
        attempt = self._without_controller(given, pieces, problem)
        if options.delay is None and options.start is None and options.method == "auto":
            self._doubt_delays(attempt)
        return attempt

    def focused(self, attempt: Attempt) -> Attempt:
        problem = self._problem(attempt.pieces, gain=False)
        outcome = free_run_fit(attempt.outcome, attempt.problem, problem, self.progress)
        return replace(attempt, problem=problem, outcome=outcome)

    def anew(self, known: Attempt, records: list[Record]) -> Attempt:
        """A fit of other records, which keeps the known delays alone."""
        options = replace(self.options, delay=known.delays)
        return replace(self, records=records, options=options, notes=[]).best(known.delays)

    def refined(self, known: Attempt) -> Attempt:
        """A model of other records, refined on these."""
        return self._attempt(known.delays, max(known.delays, default=0), known.model(self.labels))

    def _pieces(self, lags: Delays, skipped: int) -> list[Record]:
        pieces = [
            replace(record, u=delayed_inputs(record.u, lags)).at(slice(skipped, None))
            for record in self.records
        ]
        pieces = [piece for piece in pieces if not np.isnan(piece.y).all()]
        if not pieces:
            raise InputError(
                f"no output is left after the first {skipped} rows of each record"
                if skipped
                else "every output is missing"
            )
        seen = np.any([~np.isnan(piece.y).all(axis=0) for piece in pieces], axis=0)
        for column in np.flatnonzero(~seen):
            raise InputError(f"{self.wording.signals('output', [column])} has no value in the rows to fit")
        counts = np.bincount(np.concatenate([piece.modes for piece in pieces]), minlength=len(self.labels))
        for mode in np.flatnonzero(counts == 0):
            raise InputError(f"the mode {self.labels[mode]!r} does not occur in the rows to fit")
        return pieces

    def _problem(self, pieces: list[Record], *, gain: bool = True, alike: bool = False) -> Problem:
        start = self.options.model
        per_mode = self.options.outputs_per_mode or (
            start is not None and start.system.C.ndim + start.system.D.ndim > 4
        )
        return Problem(
            pieces,
            len(self.labels),
            offsets=self.offsets,
            feedthrough=self.feedthrough,
            per_mode=per_mode and len(self.labels) > 1,
            gain=gain,
            alike=alike,
        )

    def _fit(self, problem: Problem, start: Model | None, highest: int | None = None) -> Outcome:
        options = self.options
        if start is not None:
            fit = polish(assess(from_model(start, problem), problem), problem, self.progress)
            return Outcome(fit, {start.system.dimension: 0.0}, np.zeros(0), [])
        orders = orders_for(problem, options.fixed_order)
        orders = orders if highest is None else orders[: highest + 1]
        if options.method == "auto":
            return prediction_error(problem, orders, self.progress, regular=not broken_assumptions(problem))
        selections = options.selection, options.input_selection
        return algorithm_3(problem, VARIANTS[options.method], orders, selections, self.progress)

    def _attempt(
        self, lags: Delays, skipped: int, start: Model | None, highest: int | None = None
    ) -> Attempt:
        pieces = self._pieces(lags, skipped)
        problem = self._problem(pieces)
        return Attempt(lags, pieces, problem, self._fit(problem, start, highest))

    def _without_controller(self, lags: Delays, pieces: list[Record], problem: Problem) -> Attempt:
        options, keep = self.options, self.wording.option("feedthrough", True)
        choosing, start = options.feedthrough == "auto", options.model
        steered = feedback.before_fit(problem, self.wording) if choosing else None
        if steered and options.method != "auto":
            self.notes.append(
                f"feedback: {steered} seems to follow the outputs, but Algorithm 3 assumes an open loop"
            )
        if not choosing or options.method != "auto":
            return Attempt(lags, pieces, problem, self._fit(problem, start))
        if not steered:
            attempt = Attempt(lags, pieces, problem, self._fit(problem, start))
            steered = feedback.controller(attempt.errors, problem, self.wording)
        if not steered:
            if problem.modes == 1 and feedback.may_be_controller(
                attempt.model(self.labels).system, attempt.errors, problem
            ):
                self.notes.append(
                    "an output follows closely from the inputs of the same row; under feedback with a set point "
                    "that hardly moves, this model is the controller backwards, and the record cannot determine "
                    f"the plant; if the loop was open, give {keep}"
                )
            return attempt
        self.feedthrough = False
        self.notes.append(
            f"feedback: {steered} seems to be computed from the outputs, so the model has no direct term D and "
            f"no output offset for each mode, which would learn the controller; {keep} keeps them"
        )
        return self._attempt(lags, max(lags, default=0), start)

    def tied(self, free: Attempt) -> Attempt:
        """With modes that differ in their offsets alone, if that fits as well.

        A thermostat keeps the state in a narrow band, where A is hard to tell from the offset. Modes that share
        what the data cannot tell apart hold much better outside that band.
        """
        from scipy.special import chdtrc

        problem, fit = self._problem(free.pieces, alike=True), free.outcome.fit
        found = polish(assess(fit.predictor, problem), problem, self.progress)
        saved = (problem.modes - 1) * (fit.predictor.update[0].size - free.order)
        if not saved or chdtrc(saved, max(found.cost - fit.cost, 0)) < 1e-3:
            return free
        return replace(free, problem=problem, outcome=replace(free.outcome, fit=found))

    def _criterion(self, known: Attempt, skipped: int, lags: Delays) -> float:
        """Of a fit with these delays, on the rows after the `skipped` ones, so that all compare."""
        start = self.options.model
        if lags == known.delays and self.options.method == "auto":
            start = known.model(self.labels)
        try:
            return (
                self._attempt(lags, skipped, start, max(known.order, 1)).criterion
                if max(lags) <= skipped
                else np.inf
            )
        except InputError:
            return np.inf  # Too few rows are left.

    def _best_delays(self, known: Attempt, guess: Delays) -> Delays:
        skipped = max(guess) + min(delays.REACH, int(known.problem.lengths.max()) // 8)
        criterion = cache(partial(self._criterion, known, skipped))
        found, none = delays.descended(guess, criterion), (0,) * len(guess)
        return found if criterion(found) < criterion(none) - delays.BETTER else none

    def _with_best_delays(self, pieces: list[Record], problem: Problem) -> Attempt:
        start, found = self.options.model, (guess := delays.guessed(problem))
        if any(guess):
            # Under a delay that is too long, the errors run ahead of the input as they do under feedback.
            found = self._best_delays(self._attempt(guess, max(guess), start), guess)
        delayed = self._pieces(found, max(found))
        attempt = self._without_controller(found, delayed, self._problem(delayed))
        if self.feedthrough != problem.feedthrough:
            guess = delays.guessed(self._problem(pieces))
        elif any(guess):
            return attempt
        found = self._best_delays(attempt, guess)
        return attempt if found == attempt.delays else self._attempt(found, max(found), start)

    def _doubt_delays(self, known: Attempt) -> None:
        """A short delay costs only a state or two. A longer one is named if a fit confirms it."""
        guess = delays.guessed(known.problem)
        if max(guess, default=0) < 2:
            return
        criterion = partial(self._criterion, known, max(guess))
        if criterion(guess) < criterion(known.delays) - delays.PLAINLY_BETTER:
            column = int(np.argmax(guess))
            self.notes.append(
                f"{self.wording.signals('input', [column])} seems to act with a delay of about {guess[column]} "
                f"samples, which this model does not have; {self.wording.option('delay', 'auto')} fits it"
            )
