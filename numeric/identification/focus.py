"""Fitting the free run: the same refinement with K = 0, so that the barrier keeps the plant itself stable."""

from dataclasses import replace

import numpy as np

from numeric.deterministic.arrays import Array
from numeric.identification.orders import penalty
from numeric.identification.predictor import from_model
from numeric.identification.refinement import assess
from numeric.identification.search import Outcome


def free_run_fit(outcome: Outcome) -> Outcome:
    """Each predictor that the search kept, up to the order that it chose, is a start."""
    problem, fits = replace(outcome.fit.problem, gain=False), {}
    for order, known in sorted((outcome.fits | {outcome.fit.order: outcome.fit}).items()):
        if min(outcome.fit.order, 1) <= order <= outcome.fit.order:
            start = from_model(known.model, problem)
            # A predictor may leave a slow drift to its gain. Its own, faster dynamics are then the better start.
            faster = replace(start, update=np.dstack([known.predictor.A, start.update[:, :, order:]]))
            fits[order] = min((assess(one).refined() for one in (start, faster)), key=lambda fit: fit.cost)
    memory = _memory(min(fits.values(), key=lambda fit: fit.cost).errors)
    criteria = {order: fit.cost / memory + penalty(order, problem) for order, fit in fits.items()}
    chosen = min(criteria, key=criteria.__getitem__) if len(outcome.criteria) > 1 else max(fits)
    kept = {order: value for order, value in criteria.items() if order in outcome.criteria}
    return replace(outcome, fit=fits[chosen], criteria=kept)


def _memory(errors: Array) -> float:
    """The errors of a free run are not white. This many of them tell as much as one independent error."""
    correlation = np.clip((errors[1:] * errors[:-1]).sum() / ((errors**2).sum() + 1e-300), 0, 1 - 1e-9)
    return float(min((1 + correlation) / (1 - correlation), max(len(errors) / 100, 1)))
