"""The initial states of many short records, as draws from one Gaussian population.

Fitted freely, each initial state would use up as many values as there are states, which may be most of a
short record, and would bias the gain and the order. Here they are integrated out instead. Given its record,
an initial state has a mean, which the predictor holds, and a covariance S. The cost is then

    the likelihood of the errors, widened by S  +  sum over the records of (log det P - log det S),

where P is the covariance of the population. It bounds the exact cost from above, and meets it as the
rounds of expectation and maximization converge. The mean of the population may depend on the first row's
input and mode, since a record that is cut from a longer one starts where its input has led.
"""

from dataclasses import dataclass, replace

import numpy as np

from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import states
from numeric.identification.likelihood import likelihood, whitening
from numeric.identification.predictor import Predictor, with_gap

ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Population:
    """`means` has a row for each record. `spread` is P, and `roots` holds R with R R' = S for each record."""

    means: Array
    spread: Array
    roots: Array

    def transformed(self, T: Array) -> "Population":
        return Population(self.means @ T.T, T @ self.spread @ T.T, T @ self.roots)

    @property
    def precision(self) -> Array:
        size = np.sqrt(self.spread.diagonal())
        return np.asarray(np.linalg.inv(self.spread / np.outer(size, size)) / np.outer(size, size))


def first_guess(predictor: Predictor) -> Population:
    """Initial states as large as states usually are, where a start makes them of unit size."""
    n, x = predictor.order, predictor.run[0]
    spread = x.T @ x / predictor.problem.samples
    spread = spread + (1e-6 * np.trace(spread) + 1e-12) * np.eye(n)
    return Population(0 * predictor.initial, spread, np.zeros((len(predictor.initial), n, n)))


def settled(
    predictor: Predictor, noise: Array, population: Population, rounds: int = ROUNDS
) -> tuple[Predictor, float, Array, Population]:
    """The predictor with its likeliest initial states, its cost, the noise and the population."""
    problem, n = predictor.problem, predictor.order
    gaps, count, effect = problem.gaps, len(problem.gaps), predictor.paths(np.eye(n))[1]
    errors, initial = predictor.run[1][:, :, None], predictor.initial
    if not np.abs(effect).max() + np.abs(errors).max() < 1e6:
        return predictor, np.inf, noise, population
    firsts = np.hstack([problem.u[gaps + 1], problem.indicators(gaps + 1)])
    regression = np.linalg.pinv(firsts, rcond=1e-8)
    for _ in range(rounds):
        weighted = whitening(noise, problem)[problem.kinds.of_rows] @ np.dstack([effect, errors])
        sums, precision = np.add.reduceat(weighted[:, :, :n].mT @ weighted, gaps), population.precision
        information = (sums[:, :, :n] + precision) * (1 + 1e-11 * np.eye(n))
        try:
            roots = np.linalg.inv(np.linalg.cholesky(information)).mT
        except np.linalg.LinAlgError:
            # Without noise, the population of a spare state shrinks to rounding.
            return predictor, np.inf, noise, population
        pull = sums[:, :, n:] + ((population.means - initial) @ precision)[:, :, None]
        shift = roots @ (roots.mT @ pull)
        moved = effect @ np.dstack([shift, roots]).repeat(problem.lengths + 1, axis=0)
        errors, initial = errors - moved[:, :, :1], initial + shift[:, :, 0]
        cost, noise = likelihood(np.dstack([errors, moved[:, :, 1:]]).mT, problem)
        means = firsts @ (regression @ initial)
        spread = ((initial - means).T @ (initial - means) + (roots @ roots.mT).sum(axis=0)) / count
        population = Population(means, spread * (1 + 1e-9 * np.eye(n)), roots)
    cost += count * np.linalg.slogdet(population.spread)[1] - 2 * np.log(np.einsum("rii->ri", roots)).sum()
    return replace(predictor, initial=initial), cost, noise, population


def widening_slope(predictor: Predictor, whiten: Array, population: Population) -> tuple[Array, Array]:
    """Half the gradient, in the update and in the readout, of what S adds to the weighted squared errors."""
    problem, n, kinds = predictor.problem, predictor.order, predictor.problem.kinds.of_rows
    A, C = predictor.updates[:, :, :n], with_gap(predictor.C)[problem.q]
    paths, effect = predictor.paths(population.roots)
    pulls = (whiten.mT @ whiten)[kinds] @ effect
    # The adjoint recursion runs backwards in time.
    on_A = states(A.mT, kinds[::-1], (C.mT @ pulls)[::-1], np.zeros((n, n)))[-2::-1] @ paths.mT
    on_K = on_A @ (C * ~problem.seen[:, :, None])[:, : problem.fed].mT
    on_C = pulls @ paths.mT
    on_C[:, : problem.fed] += predictor.idle_gains[kinds].mT @ on_A
    update, readout = np.zeros_like(predictor.update), np.zeros_like(predictor.readout)
    for mode, rows in enumerate(problem.rows):
        update[mode, :, :n], readout[mode, :, :n] = on_A[rows].sum(axis=0), on_C[rows].sum(axis=0)
        update[mode, :, readout.shape[2] :] = on_K[rows].sum(axis=0)
    return update, readout
