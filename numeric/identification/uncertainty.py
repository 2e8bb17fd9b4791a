"""How well a record determines a model: the standard error of its free run under other switching and inputs.

The record's normal equations give the covariance of the parameters. Those of a trial run say how far each parameter
moves that run. A change of basis moves neither, so no rank has to be decided.
"""

from dataclasses import replace

import numpy as np

from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import switched_product
from numeric.identification.likelihood import whitening
from numeric.identification.predictor import Predictor, with_gap
from numeric.identification.problem import Problem
from numeric.identification.refinement import Fit
from numeric.identification.sensitivities import normal_equations

TRIAL_ROWS = 1000
# In scaled units: the least variance of the noise, and the precision of a parameter of which the record says nothing.
LEAST_NOISE, VAGUE = 1e-6, 1e-2
# This share of each diagonal entry outweighs the rounding of the normal equations.
ROUNDING = 1e-11


def free_run_error(fit: Fit) -> float:
    """As a share of the outputs' size, under independent modes and a white input. The model must be stable there."""
    problem, (T, inverse) = fit.problem, fit.predictor.balancing()
    predictor = fit.predictor.transformed(T, inverse)
    weights = whitening(fit.noise + LEAST_NOISE * np.eye(problem.outputs), problem)
    known = _information(predictor, weights, fit.population.transformed(T).precision if fit.population else 0)
    known += np.diag(ROUNDING * known.diagonal() + VAGUE)

    trial = _trial(problem)
    free = replace(predictor, problem=trial, initial=np.zeros((1, fit.order)))
    y = switched_product(with_gap(free.readout), trial.q, np.hstack([free.run[0], trial.direct]))
    # An output that is mostly noise is measured by its size in the record, which is 1.
    weights = np.tile(np.diag(1 / np.maximum(y.std(axis=0), 1)), (len(trial.kinds.modes), 1, 1))
    variance = np.trace(np.linalg.solve(known, _information(free, weights, 0))) / TRIAL_ROWS / problem.outputs
    return float(np.sqrt(abs(variance)))


def _information(predictor: Predictor, weights: Array, on_initial: Array | float) -> Array:
    """What the run says of the matrices. `on_initial` is the precision with which its initial states are known."""
    products, initial, coupling = normal_equations(predictor, *predictor.run, weights)
    explained = np.linalg.pinv(initial + on_initial, hermitian=True) @ coupling
    return np.asarray(products - np.tensordot(coupling, explained, ((0, 1), (0, 1))))[:-1, :-1]


def _trial(problem: Problem) -> Problem:
    """Independent modes, and a white input with the record's covariance. Without outputs, a predictor runs free."""
    random, recorded = np.random.default_rng(0), problem.u[problem.ages > 0]
    spread = np.linalg.qr(recorded - recorded.mean(axis=0), mode="r") / np.sqrt(len(recorded))
    u = recorded.mean(axis=0) + random.normal(size=(TRIAL_ROWS, len(spread))) @ spread
    modes = random.choice(problem.modes, TRIAL_ROWS, p=problem.p)
    y = np.full((TRIAL_ROWS, problem.outputs), np.nan)
    # A problem needs each mode and each output once.
    modes[: problem.modes], y[-1] = range(problem.modes), 0
    record = replace(problem.pieces[0], y=y, u=u, modes=modes, rows=np.arange(TRIAL_ROWS))
    return replace(problem, records=[record], delays=(), skipped=0)
