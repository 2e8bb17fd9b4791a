"""The paper's methods on records: Algorithm 3, and its refinement (Remark 5) from either noise gain."""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.words import Selection
from numeric.deterministic.markov import word_count
from numeric.identification.covariance import Realization, hankel_size, realize_estimates
from numeric.identification.estimates import scaled_covariances
from numeric.identification.orders import penalty
from numeric.identification.predictor import Predictor
from numeric.identification.problem import Problem
from numeric.identification.refinement import assess
from numeric.identification.search import Outcome, Progress, polish
from numeric.identification.stability import stable_factor

MOST_WORDS = 130


@dataclass(frozen=True)
class Variant:
    regression: bool = True
    refined: bool = False
    zero_gain: bool = False


VARIANTS = {
    "covariance": Variant(),
    "covariance-averages": Variant(regression=False),
    "covariance-refined": Variant(refined=True),
    "covariance-zero-gain": Variant(refined=True, zero_gain=True),
}


def algorithm_3(
    problem: Problem,
    variant: Variant,
    orders: range,
    selections: tuple[Selection | None, Selection | None],
    progress: Progress,
) -> Outcome:
    """Of the orders, the one with the least criterion. The search ends when two in a row bring nothing."""
    table = cache(partial(scaled_covariances, problem, regression=variant.regression))
    outcomes: dict[int, Outcome] = {}
    criteria: dict[int, float] = {}
    for done, order in enumerate(orders):
        progress("covariances", done, len(orders))
        found, refusals = [], []
        # Each length gives its own selections, and the data say which were best.
        for length in _lengths(problem, order, selections):
            try:
                found.append(
                    _assessed(realize_estimates(table(length), order, *selections), problem, variant)
                )
            except InputError as refusal:
                refusals.append(refusal)
        if not found:
            if done > 1:
                break
            raise refusals[0]
        best = min(found, key=lambda outcome: outcome.fit.cost)
        outcomes[order] = replace(best, fit=polish(best.fit, problem, progress)) if variant.refined else best
        criteria[order] = outcomes[order].fit.cost + penalty(order, problem)
        if order >= min(criteria, key=criteria.__getitem__) + 2:
            break
    progress("covariances", len(orders), len(orders))
    return replace(outcomes[min(criteria, key=criteria.__getitem__)], criteria=criteria)


def _assessed(realization: Realization, problem: Problem, variant: Variant) -> Outcome:
    system, notes, values = realization.system, list(realization.repairs), realization.singular_values
    K = np.zeros_like(system.K) if variant.zero_gain else system.K
    A = system.A - K @ system.C
    factor = stable_factor(A, problem)
    if factor < 1:
        notes.append(
            "the predictor was not stable under the switching in the data, and was repaired: "
            f"its A - K C was multiplied by {factor:.3g}"
        )
    constants = np.zeros((problem.modes, system.dimension, int(problem.offsets)))
    predictor = Predictor(
        np.concatenate([factor * A, system.B - K @ system.D, K, constants], axis=2),
        system.per_mode(np.hstack([system.C, system.D, np.zeros((problem.outputs, int(problem.offsets)))])),
        np.zeros((len(problem.gaps), system.dimension)),
    )
    fit = assess(predictor, problem)
    if variant.refined:
        return Outcome(fit, {}, values, [f"before refinement, {note}" for note in notes])
    return Outcome(replace(fit, noise=system.Qv, converged=True), {}, values, notes)


def _lengths(
    problem: Problem, order: int, selections: tuple[Selection | None, Selection | None]
) -> list[int]:
    """Choices for the longest word: what the selections name, or enough to pick selections from."""
    named = [
        2 + max(len(u) for u, _ in selection.alpha) + max(len(v) for _, v, _ in selection.beta)
        for selection in selections
        if selection and selection.alpha
    ]
    least = max(named, default=2)
    if order == 0 or (selections[0] and (selections[1] or not problem.inputs)):
        return [least]
    while hankel_size(problem.modes, problem.outputs, problem.inputs or problem.outputs, least) < order:
        least += 1
    # A shift register needs words of 2 n letters, but long words are many and each is estimated with noise.
    most = least
    while most < 2 * order + 2 and word_count(problem.modes, most + 1) <= min(
        MOST_WORDS, problem.samples / 30
    ):
        most += 1
    return list(range(max(least, most - 2), most + 1))
