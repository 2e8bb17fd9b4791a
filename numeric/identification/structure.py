"""The structure that the options leave open: offsets, a direct term, delays, and modes that are alike.

A doubt about the structure is settled by fitting the alternative, and comparing the two on rows that neither has seen.
"""

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.scope import Clause
from numeric.identification import feedback
from numeric.identification.delays import REACH, descended, guessed
from numeric.identification.diagnostics import has_offsets
from numeric.identification.holdout import BETTER, beats, predicts_better
from numeric.identification.options import Options
from numeric.identification.orders import orders_for
from numeric.identification.paper import algorithm_3
from numeric.identification.predictor import from_model
from numeric.identification.problem import Delays, Problem
from numeric.identification.refinement import Fit, assess
from numeric.identification.search import Outcome, Search


def searched(problem: Problem, options: Options, highest: int | None = None) -> Outcome:
    """The best fit with the structure of this problem, by the method that the options name."""
    if start := options.model:
        fit = assess(from_model(start, problem)).refined()
        return Outcome(fit, {fit.order: 0.0}, np.zeros(0))
    orders = orders_for(problem, options.fixed_order)[: None if highest is None else highest + 1]
    if options.method == "auto":
        return Search(problem, orders).outcome()
    return algorithm_3(problem, options.method, orders, (options.selection, options.input_selection))


def best_structure(problem: Problem, options: Options) -> Outcome:
    orders_for(problem, options.fixed_order)
    if options.offsets == "auto" and has_offsets(problem):
        problem = replace(problem, offsets=True)
    if not (options.finds_delay and problem.inputs):
        return _without_controller(problem, options)
    found = guess = guessed(problem)
    if any(guess):
        # Under a delay that is too long, the errors run ahead of the input as they do under feedback.
        found = _best_delays(searched(replace(problem, delays=guess), options).fit, guess, options)
    outcome = _without_controller(replace(problem, delays=found), options)
    if outcome.fit.problem.feedthrough != problem.feedthrough:
        problem = replace(problem, feedthrough=False)
        guess = guessed(problem)
    elif any(guess):
        return outcome
    if (delays := _best_delays(outcome.fit, guess, options)) == found:
        return outcome
    moved = searched(replace(problem, delays=delays), options)
    return replace(moved, notes=outcome.notes, scope=outcome.scope)


def _without_controller(problem: Problem, options: Options) -> Outcome:
    direct, keep = cache(partial(searched, problem, options)), problem.wording.option("feedthrough", True)
    if options.feedthrough != "auto":
        return direct()
    relay = feedback.relay(problem)
    steered = relay or feedback.before_fit(problem)
    if options.method != "auto":
        note = f"feedback: {steered} seems to follow the outputs, but Algorithm 3 assumes an open loop"
        return replace(direct(), notes=(note,)) if steered else direct()
    if not (steered := steered or feedback.controller(direct().fit.errors, problem)):
        note = (
            "an output follows closely from the inputs of the same row; under feedback with a set point "
            "that hardly moves, this model is the controller backwards, and the record cannot determine "
            f"the plant; if the loop was open, give {keep}"
        )
        return replace(direct(), notes=(note,)) if feedback.may_be_controller(direct().fit) else direct()
    plant = searched(replace(problem, feedthrough=False), options)
    if not relay and feedback.goes_along(plant.fit):
        return direct()
    note = (
        f"feedback: {steered} seems to be computed from the outputs, so the model has no direct term D and "
        f"no output offset for each mode, which would learn the controller; {keep} keeps them"
    )
    # A controller backwards predicts better than the plant does, so held-out rows show only whether it matters.
    matters = bool(relay) or predicts_better(plant.fit.restarted(feedthrough=True), plant.fit)
    scope = Clause(f"There is no direct term, in case {steered} answers the outputs.")
    return replace(plant, notes=(note,) * matters, scope=(scope,))


def tied(free: Fit) -> Fit:
    """With modes that differ in their offsets alone, unless they predict worse so.

    A thermostat keeps the state in a narrow band, where A is hard to tell from the offset. Modes that share
    what the data cannot tell apart hold much better outside that band.
    """
    alike = free.restarted(alike=True).refined()
    return free if not free.order or predicts_better(free, alike) else alike


def delayed(known: Fit, options: Options, skipped: int, delays: Delays) -> Fit | None:
    """A fit with these delays, on the rows after the `skipped` ones, so that all compare. None if too few are."""
    with suppress(InputError):
        if delays == known.problem.delays and options.method == "auto":
            return known.restarted(skipped=skipped).refined()
        if max(delays) <= skipped:
            problem = replace(known.problem, delays=delays, skipped=skipped)
            return searched(problem, options, max(known.order, 1)).fit
    return None


def _best_delays(known: Fit, guess: Delays, options: Options) -> Delays:
    skipped = max(guess) + min(REACH, int(known.problem.lengths.max()) // 8)
    fit_with, none = cache(partial(delayed, known, options, skipped)), (0,) * len(guess)
    found = descended(guess, lambda delays: fit.criterion if (fit := fit_with(delays)) else np.inf)
    best, plain = fit_with(found), fit_with(none)
    return found if best and (not plain or beats(best, plain, BETTER)) else none
