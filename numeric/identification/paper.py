"""The paper's methods on records: Algorithm 3, and its refinement (Remark 5) from either noise gain."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.words import Selection
from numeric.deterministic.markov import word_count
from numeric.identification.covariance import Realization, realize_estimates, squarest_hankel
from numeric.identification.estimates import scaled_covariances
from numeric.identification.orders import penalty
from numeric.identification.predictor import Predictor
from numeric.identification.problem import Problem
from numeric.identification.refinement import assess
from numeric.identification.search import Outcome
from numeric.identification.stability import stable_factor

MOST_WORDS = 130
PLAIN, AVERAGES = "covariance", "covariance-averages"
REFINED, ZERO_GAIN = "covariance-refined", "covariance-zero-gain"
Selections = tuple[Selection | None, Selection | None]


def algorithm_3(problem: Problem, method: str, orders: range, selections: Selections) -> Outcome:
    """Of the orders, the one with the least criterion. The search ends when two in a row bring nothing."""
    table = cache(partial(scaled_covariances, problem, regression=method != AVERAGES))
    outcomes: dict[int, Outcome] = {}
    criteria: dict[int, float] = {}
    for done, order in enumerate(orders):
        problem.progress("covariances", done, len(orders))
        found, refusals = [], []
        # Each length gives its own selections, and the data say which were best.
        for length in _lengths(problem, order, selections):
            try:
                found.append(_assessed(realize_estimates(table(length), order, *selections), problem, method))
            except InputError as refusal:
                refusals.append(refusal)
        if not found:
            if done > 1:
                break
            raise refusals[0]
        best = min(found, key=lambda outcome: outcome.fit.cost)
        outcomes[order] = best if best.fit.converged else replace(best, fit=best.fit.refined())
        criteria[order] = outcomes[order].fit.cost + penalty(order, problem)
        if order >= min(criteria, key=criteria.__getitem__) + 2:
            break
    problem.progress("covariances", len(orders), len(orders))
    return replace(outcomes[min(criteria, key=criteria.__getitem__)], criteria=criteria)


def _assessed(realization: Realization, problem: Problem, method: str) -> Outcome:
    """The fit counts as converged unless the method goes on to refine it."""
    system, notes, values = realization.system, realization.repairs, realization.singular_values
    K, offsets = system.K * (method != ZERO_GAIN), ((0, 0), (0, 0), (0, int(problem.offsets)))
    readout = np.pad(system.per_mode(np.hstack([system.C, system.D])), offsets)
    update = np.dstack([np.pad(np.dstack([system.A, system.B]), offsets) - K @ readout, K])
    predictor = Predictor(problem, update, readout, np.zeros((len(problem.gaps), system.dimension)))
    if (factor := stable_factor(predictor.A, problem)) < 1:
        notes += (
            "the predictor was not stable under the switching in the data, and was repaired: "
            f"its A - K C was multiplied by {factor:.3g}",
        )
    fit = assess(predictor)
    if method in (REFINED, ZERO_GAIN):
        return Outcome(fit, {}, values, repairs=tuple(f"before refinement, {note}" for note in notes))
    return Outcome(replace(fit, noise=system.Qv, converged=True), {}, values, repairs=notes)


def _lengths(problem: Problem, order: int, selections: Selections) -> list[int]:
    """Choices for the longest word: what the selections name, or enough to pick selections from."""
    named = [
        2 + max(len(u) for u, _ in selection.alpha) + max(len(v) for _, v, _ in selection.beta)
        for selection in selections
        if selection and selection.alpha
    ]
    least = max(named, default=2)
    if order == 0 or (selections[0] and (selections[1] or not problem.inputs)):
        return [least]
    while (
        squarest_hankel(problem.modes, problem.outputs, problem.inputs or problem.outputs, least)[2] < order
    ):
        least += 1
    # A shift register needs words of 2 n letters, but long words are many and each is estimated with noise.
    most, affordable = least, min(MOST_WORDS, problem.samples / 30)
    while most < 2 * order + 2 and word_count(problem.modes, most + 1) <= affordable:
        most += 1
    return list(range(max(least, most - 2), most + 1))
