"""Fits of one set of records under different structures: with or without feedthrough, delays and a gain.

A doubt about the structure is settled by fitting the alternative, and comparing the two on rows that neither has seen.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.scope import Clause
from numeric.deterministic.arrays import Array
from numeric.identification import delays, feedback
from numeric.identification.delays import Delays
from numeric.identification.diagnostics import broken_assumptions, has_offsets
from numeric.identification.focus import free_run_fit
from numeric.identification.holdout import predicts_better, split
from numeric.identification.model import Model, predicted
from numeric.identification.options import Options
from numeric.identification.orders import orders_for, penalty
from numeric.identification.paper import VARIANTS, algorithm_3
from numeric.identification.predictor import as_model, from_model, run
from numeric.identification.problem import Problem
from numeric.identification.records import Label, Record, delayed_inputs
from numeric.identification.refinement import assess
from numeric.identification.search import Outcome, Progress, polish, prediction_error
from numeric.identification.wording import Wording

HELD_OUT = 1 / 3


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
    alike: bool = False
    notes: list[str] = field(default_factory=list)
    scope: list[Clause] = field(default_factory=list)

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
        return replace(self, records=records, options=options, notes=[], scope=[]).best(known.delays)

    def refined(self, known: Attempt) -> Attempt:
        """A model of other records, refined on these."""
        return self.attempt(known.delays, max(known.delays, default=0), known.model(self.labels))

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

    def _problem(self, pieces: list[Record], *, gain: bool = True) -> Problem:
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
            alike=self.alike,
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

    def attempt(self, lags: Delays, skipped: int, start: Model | None, highest: int | None = None) -> Attempt:
        pieces = self._pieces(lags, skipped)
        problem = self._problem(pieces)
        return Attempt(lags, pieces, problem, self._fit(problem, start, highest))

    def held_out_errors(self, known: Attempt, skipped: int) -> Array:
        """On the last rows, of the known model refined on the others in the structure of this fitter."""
        pieces = self._pieces(known.delays, skipped)
        fitted, held = split(pieces, HELD_OUT)
        moves = [
            np.concatenate([np.diff(piece.u, axis=0) for piece in part]).any(axis=0)
            for part in (fitted, held)
        ]
        if (moves[0] != moves[1]).any():
            raise InputError("an input moves in only one part of the record")
        refined = replace(self, records=fitted).attempt((0,) * len(known.delays), 0, known.model(self.labels))
        y, predictions = [piece.y for piece in pieces], predicted(refined.model(self.labels), pieces, 1)
        return (np.concatenate(y) - np.concatenate(predictions))[sum(len(piece.y) for piece in fitted) :]

    def _is_better(self, ours: Attempt, rival: "Fitter", theirs: Attempt) -> bool:
        """Whether our structure predicts held-out rows plainly better. If none can be held out, it is taken to."""
        skipped = max(ours.delays + theirs.delays, default=0)
        try:
            return predicts_better(
                self.held_out_errors(ours, skipped), rival.held_out_errors(theirs, skipped)
            )
        except InputError:
            return True

    def _without_controller(self, lags: Delays, pieces: list[Record], problem: Problem) -> Attempt:
        options, keep = self.options, self.wording.option("feedthrough", True)
        choosing, start = options.feedthrough == "auto", options.model
        direct = cache(lambda: Attempt(lags, pieces, problem, self._fit(problem, start)))
        relay = choosing and feedback.relay(problem, self.wording)
        steered = relay or (choosing and feedback.before_fit(problem, self.wording))
        if steered and options.method != "auto":
            self.notes.append(
                f"feedback: {steered} seems to follow the outputs, but Algorithm 3 assumes an open loop"
            )
        if not choosing or options.method != "auto":
            return direct()
        if not (steered := steered or feedback.controller(direct().errors, problem, self.wording)):
            if problem.modes == 1 and feedback.may_be_controller(
                direct().model(self.labels).system, direct().errors, problem
            ):
                self.notes.append(
                    "an output follows closely from the inputs of the same row; under feedback with a set point "
                    "that hardly moves, this model is the controller backwards, and the record cannot determine "
                    f"the plant; if the loop was open, give {keep}"
                )
            return direct()
        indirect = replace(self, feedthrough=False)
        plant = indirect.attempt(lags, max(lags, default=0), start)
        if not relay and feedback.goes_along(plant.model(self.labels).system, plant.errors, plant.problem):
            return direct()
        # A controller backwards predicts better than the plant does, so held-out rows show only whether it matters.
        if relay or self._is_better(plant, indirect, plant):
            self.notes.append(
                f"feedback: {steered} seems to be computed from the outputs, so the model has no direct term D and "
                f"no output offset for each mode, which would learn the controller; {keep} keeps them"
            )
        self.feedthrough = False
        self.scope.append(Clause(f"There is no direct term, in case {steered} answers the outputs."))
        return plant

    def tied(self, free: Attempt) -> Attempt:
        """With modes that differ in their offsets alone, unless they predict worse so.

        A thermostat keeps the state in a narrow band, where A is hard to tell from the offset. Modes that share
        what the data cannot tell apart hold much better outside that band.
        """
        alike = replace(self, alike=True)
        tied = alike.refined(free)
        if not free.order or self._is_better(free, alike, tied):
            return free
        return replace(tied, outcome=replace(free.outcome, fit=tied.outcome.fit))

    def _delayed(self, known: Attempt, skipped: int, lags: Delays) -> Attempt | None:
        """A fit with these delays, on the rows after the `skipped` ones, so that all compare. None if too few are."""
        is_known = lags == known.delays and self.options.method == "auto"
        start = known.model(self.labels) if is_known else self.options.model
        with suppress(InputError):
            return self.attempt(lags, skipped, start, max(known.order, 1)) if max(lags) <= skipped else None
        return None

    def _beats_no_delay(self, found: Attempt | None, none: Attempt | None, margin: float) -> bool:
        if not (found and none):
            return bool(found)
        return found.criterion < none.criterion - margin and self._is_better(found, self, none)

    def _best_delays(self, known: Attempt, guess: Delays) -> Delays:
        skipped = max(guess) + min(delays.REACH, int(known.problem.lengths.max()) // 8)
        fit, none = cache(partial(self._delayed, known, skipped)), (0,) * len(guess)
        found = delays.descended(guess, lambda lags: attempt.criterion if (attempt := fit(lags)) else np.inf)
        return found if self._beats_no_delay(fit(found), fit(none), delays.BETTER) else none

    def _with_best_delays(self, pieces: list[Record], problem: Problem) -> Attempt:
        start, found = self.options.model, (guess := delays.guessed(problem))
        if any(guess):
            # Under a delay that is too long, the errors run ahead of the input as they do under feedback.
            found = self._best_delays(self.attempt(guess, max(guess), start), guess)
        delayed = self._pieces(found, max(found))
        attempt = self._without_controller(found, delayed, self._problem(delayed))
        if self.feedthrough != problem.feedthrough:
            guess = delays.guessed(self._problem(pieces))
        elif any(guess):
            return attempt
        found = self._best_delays(attempt, guess)
        return attempt if found == attempt.delays else self.attempt(found, max(found), start)

    def _doubt_delays(self, known: Attempt) -> None:
        """A short delay costs only a state or two. A longer one is named if a fit confirms it."""
        guess = delays.guessed(known.problem)
        if max(guess, default=0) < 2:
            return
        fit = partial(self._delayed, known, max(guess))
        if self._beats_no_delay(fit(guess), fit(known.delays), delays.PLAINLY_BETTER):
            column = int(np.argmax(guess))
            self.notes.append(
                f"{self.wording.signals('input', [column])} seems to act with a delay of about {guess[column]} "
                f"samples, which this model does not have; {self.wording.option('delay', 'auto')} fits it"
            )
