"""Prediction-error refinement: Levenberg-Marquardt on the Gaussian likelihood, among stable predictors.

The cost is that of likelihood.py, which weights each output by its own noise, plus the barrier of
stability.py. A weak prior draws the modes towards their average. It decides what the data leave open, as
in a mode that is hardly seen, and little else.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import switched_product
from numeric.identification.likelihood import likelihood, whitening
from numeric.identification.model import Model
from numeric.identification.orders import penalty
from numeric.identification.population import ROUNDS, Population, first_guess, settled, widening_slope
from numeric.identification.predictor import Predictor, as_model, from_model, nearest_free
from numeric.identification.problem import Problem
from numeric.identification.sensitivities import normal_equations
from numeric.identification.stability import barrier, barrier_gradient, stable_factor

# The precision of the prior on a mode's departure from the average, entry by entry in a balanced basis.
PRIOR = 4.0
# The same for modes that are alike, for each sample.
TIE = 1e4
# The likelihood has the barrier once. It counts more, since the search tries many ways to fit the noise.
BARRIER = 4.0
# A step that lowers the cost by less than this ends the search. One fitted parameter lowers it by about 1.
TOLERANCE = 0.05
# The same for each parameter of a large model, whose steps are dear.
LARGE_TOLERANCE = 2e-3
# A late step that lowers the variance of the errors by less than this fraction ends it too.
CRAWL, CRAWL_STEPS = 1e-4, 12
# A start whose scaled state grows past this is shrunk.
WILD_STATE = 1e4
# A step that lets it grow past this is refused, since its square would soon overflow.
MOST_STATE = 1e100
FIRST_DAMPING, LEAST_DAMPING, MOST_DAMPING = 1e-4, 1e-13, 1e5
# The normal equations of a large model are in single precision, and less damping would leave them indefinite.
LARGE_DAMPING = 1e-6
FINAL_STEPS = 200


@dataclass(frozen=True, eq=False)
class Fit:
    """A stable predictor, its cost, and where its refinement stands."""

    predictor: Predictor
    cost: float
    noise: Array
    population: Population | None = None
    steps: int = 0
    gain: float = np.inf  # of the last step
    damping: float = FIRST_DAMPING
    converged: bool = False

    @property
    def problem(self) -> Problem:
        return self.predictor.problem

    @property
    def order(self) -> int:
        return self.predictor.order

    @property
    def criterion(self) -> float:
        """In the units of the data, so that it compares across problems on the same rows."""
        units = 2 * self.problem.seen.sum(axis=0) @ np.log(self.problem.output_units.scale)
        return self.cost + penalty(self.order, self.problem) + float(units)

    @cached_property
    def model(self) -> Model:
        return as_model(self.predictor, self.noise)

    @property
    def errors(self) -> Array:
        return self.predictor.run[1]

    @property
    def bursts(self) -> float:
        """The factor by which a parameter gains more by chance, if the errors come in bursts."""
        whitened = switched_product(
            whitening(self.noise, self.problem), self.problem.kinds.of_rows, self.errors
        )
        sizes = (whitened**2).sum(axis=1)
        return max(float((sizes[1:] * sizes[:-1]).mean() / (sizes.mean() ** 2 + 1e-300)), 1)

    def restarted(self, **changes: Any) -> "Fit":
        """The same model as a start for a changed problem: other records, or another structure."""
        return assess(from_model(self.model, replace(self.problem, **changes)))

    def refined(self, what: str = "refining", steps: int = 0) -> "Fit":
        """At convergence, or after so many steps: FINAL_STEPS unless they are given."""
        fit, steps = self, steps or FINAL_STEPS
        for done, fit in enumerate(islice(refinement(self), steps), 1):
            fit.problem.progress(what, done, steps)
        fit.problem.progress(what, steps, steps)
        return fit


def assess(predictor: Predictor) -> Fit:
    """A starting point, made stable."""
    problem, update = predictor.problem, predictor.update.copy()
    update[:, :, : predictor.order] *= stable_factor(predictor.A, problem)
    predictor = replace(predictor, update=update)
    # Where outputs are missing the plant runs free, and it may be unstable though its predictor is not.
    while not problem.complete and not np.abs(predictor.run[0]).max(initial=0) < WILD_STATE:
        predictor = Predictor(problem, 0.9 * predictor.update, predictor.readout, 0 * predictor.initial)
    predictor = predictor.with_best_initial()
    cost, noise = likelihood(predictor.run[1], problem)
    population = None
    if problem.fragmented and predictor.order:
        # A record that is shorter than the order does not pin its initial state down.
        predictor = replace(predictor, initial=0 * predictor.initial)
        predictor, cost, noise, population = settled(predictor, noise, first_guess(predictor), 2 * ROUNDS)
    return Fit(predictor, cost + _barrier_weight(problem) * barrier(predictor.A, problem), noise, population)


def refinement(fit: Fit) -> Iterator[Fit]:
    """The fit after each further step, until it has converged. The caller caps the steps."""
    problem, n, lowest = fit.problem, fit.order, np.inf
    tolerance, least = TOLERANCE, LEAST_DAMPING
    if problem.is_large(n):
        tolerance, least = LARGE_TOLERANCE * problem.parameters(n), LARGE_DAMPING
    while not fit.converged and np.isfinite(fit.cost):
        T, inverse = fit.predictor.balancing()
        predictor, (x, errors) = fit.predictor.transformed(T, inverse), fit.predictor.last_run()
        x = x.dot(T.T)
        known = population = fit.population and fit.population.transformed(T)
        step = _linearize(predictor, x, errors, whitening(fit.noise, problem), known)
        before, damping, growth = fit.cost + _prior(predictor), fit.damping, 4.0
        while True:
            trial, expected = step(damping)
            if trial and np.isfinite(height := barrier(trial.A, problem)):
                if known:
                    trial, cost, noise, population = settled(trial, fit.noise, known)
                else:
                    cost, noise = likelihood(trial.run[1], problem)
                cost += _barrier_weight(problem) * height
                # Where outputs are missing, the cost does not show the state.
                is_bounded = problem.complete or np.abs(trial.run[0]).max(initial=0) < MOST_STATE
                if is_bounded and (gain := before - cost - _prior(trial)) > 0:
                    break
            damping, growth = damping * growth, min(2 * growth, 16)
            if damping > MOST_DAMPING or expected < TOLERANCE / 10:
                yield replace(fit, gain=0.0, converged=True)
                return
        quality = gain / expected
        relief = 0.1 if quality > 0.75 else 0.5 if quality > 0.4 else 1 if quality > 0.2 else 2
        # Balancing anew moves the prior a little. Winning that back, step after step, is no progress.
        gain, lowest = min(gain, abs(lowest - (before - gain))), before - gain
        crawls = fit.steps >= CRAWL_STEPS and gain < CRAWL * problem.values / problem.outputs
        # Near a minimum the gains shrink by a steady factor, so the next one need not be computed to be known.
        is_last = gain < 1 and quality > 0.75 and gain**2 < TOLERANCE / 2 * fit.gain < np.inf
        converged, damping = gain < tolerance or crawls or is_last, max(damping * relief, least)
        fit = Fit(trial, cost, noise, population, fit.steps + 1, gain, damping, converged)
        yield fit


def _barrier_weight(problem: Problem) -> float:
    """Every further record has an initial state to pay for, unless the population has paid for them all."""
    return BARRIER + (0 if problem.fragmented else (len(problem.gaps) - 1) / 2)


def _precisions(predictor: Predictor) -> Array:
    """Of the prior, for each column of the update."""
    problem = predictor.problem
    precisions = np.full(predictor.update.shape[2], TIE * problem.samples if problem.alike else PRIOR)
    precisions[predictor.order + problem.inputs : predictor.readout.shape[2]] = PRIOR
    return precisions


def _prior(predictor: Predictor) -> float:
    departures = predictor.update - predictor.update.mean(axis=0)
    return float((departures**2 @ _precisions(predictor)).sum())


def _linearize(
    predictor: Predictor, x: Array, errors: Array, whiten: Array, population: Population | None
) -> Callable[[float], tuple[Predictor | None, float]]:
    """The function from a damping to the predictor after one step, and the gain that is expected of it."""
    from scipy.linalg.lapack import dposv

    problem, (modes, n, width), size = predictor.problem, predictor.update.shape, predictor.update.size
    ties, change = problem.ties(n), regressor_change(predictor)
    products, initial, coupling = normal_equations(predictor, x, errors, whiten)
    H, gradient, pull = products[:-1, :-1], products[:-1, -1], coupling[:, :, -1:]

    departure = np.kron(np.eye(modes) - 1 / modes, np.diag(_precisions(predictor))) @ change.T
    H[:size, :size] += np.kron(np.eye(n), change @ departure)
    gradient[:size] -= (np.hstack(list(predictor.update)) @ departure).ravel()

    slope = np.zeros((n, modes, width))
    slope[:, :, :n] = barrier_gradient(predictor.A, problem).transpose(1, 0, 2)
    push, weight = (slope.reshape(n, modes * width) @ change.T).ravel(), _barrier_weight(problem) / 2
    # Near the boundary, where it matters, the barrier is -log(distance), and its curvature is its slope squared.
    H[:size, :size] += weight * np.outer(push, push)
    gradient[:size] -= weight * push

    if population:
        initial = initial + population.precision
        pull = pull + ((population.means - predictor.initial) @ population.precision)[:, :, None]
        on_update, on_readout = widening_slope(predictor, whiten, population)
        gradient[:size] -= (np.hstack(list(on_update)) @ change.T).ravel()
        gradient[size:] -= (on_readout @ ties).sum(axis=0).ravel()

    scale = np.sqrt(H.diagonal() + 1e-14 * H.diagonal().max(initial=0) + 1e-300)
    H, gradient = H / np.outer(scale, scale), gradient / scale
    # A change of basis changes no prediction, so steps along it are shut out.
    idle = np.linalg.qr(scale[:, None] * basis_changes(predictor, change))[0]
    H += idle @ idle.T

    coupling, own_scale = coupling[:, :, :-1] / scale, np.einsum("rii->ri", initial)
    own_scale = (own_scale + 1e-6 * own_scale.max(axis=1, keepdims=True, initial=1))[:, :, None] * np.eye(n)
    flat = coupling.reshape(len(coupling) * n, len(H))

    def step(damping: float) -> tuple[Predictor | None, float]:
        # The initial states are eliminated first, so many records cost no more than one.
        inverse = np.linalg.inv(initial + max(damping, 1e-8) * own_scale)
        reduced = H + damping * np.eye(len(H)) - flat.T @ (inverse @ coupling).reshape(flat.shape)
        move = gradient - flat.T @ (inverse @ pull).ravel()
        if len(H):
            _, move, failed = dposv(reduced, move)
            if failed:
                return None, np.inf
        shift = inverse @ (pull - (coupling @ move)[:, :, None])
        expected = move @ (gradient + damping * move) + (shift * (pull + damping * own_scale @ shift)).sum()
        move = move / scale
        update = (move[:size].reshape(n, modes * width) @ change).reshape(n, modes, width).transpose(1, 0, 2)
        readout = predictor.readout + move[size:].reshape(problem.outputs, -1) @ ties.mT
        states = predictor.initial + shift[:, :, 0]
        return Predictor(problem, predictor.update + update, readout, states), expected

    return step


def regressor_change(predictor: Predictor) -> Array:
    """The matrix that takes [x; u; 1; y] to [x; u; 1; error], with one diagonal block per mode."""
    modes, _, width = predictor.update.shape
    change = np.eye(modes * width).reshape(modes, width, modes, width)
    change[range(modes), predictor.readout.shape[2] :, range(modes)] -= predictor.fed_readout
    return change.reshape(modes * width, modes * width)


def basis_changes(predictor: Predictor, change: Array) -> Array:
    """In columns, the steps that only change the basis: x[i] += x[j] and, with offsets, x[i] += 1."""
    problem, (modes, n, width) = predictor.problem, predictor.update.shape
    # Each E adds one regressor to one state. `later` takes x and 1 to their values in the next row.
    sources = [*range(n), *[n + problem.inputs] * problem.shifts]
    E = np.eye(n * width).reshape(n, width, n, width)[:, sources].reshape(n * len(sources), 1, n, width)
    later = np.hstack([predictor.update, np.tile(np.eye(width)[n:], (modes, 1, 1))])
    update = (E @ later - predictor.A @ E).swapaxes(1, 2).reshape(len(E), n, len(change))
    readout = nearest_free(-predictor.C @ E[..., : predictor.readout.shape[2]], problem.ties(n))
    # The inverse of the change is 2 I - change, because change - I squares to zero.
    steps = update @ (2 * np.eye(len(change)) - change), readout
    return np.vstack([step.reshape(len(E), step.shape[1] * step.shape[2]).T for step in steps])
