"""The default method: several starts, each refined while it can still win, and the choice of the order.

The order is the one with the least criterion: the cost of refinement.py plus a penalty per parameter.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import islice

import numpy as np

from numeric.identification.predictor import Predictor, balancing, run
from numeric.identification.problem import Problem
from numeric.identification.refinement import TOLERANCE, Fit, assess, refinement
from numeric.identification.starts import affordable_lags, enlarged, full_depth, regression_start

Progress = Callable[[str, int, int], None]

MOST_ORDER = 10
# Between Akaike's 2, which often keeps a state that fits noise, and Schwarz's log N, which drops weak ones.
PENALTY = 3.0
TRIAL_STEPS, FINAL_STEPS = 30, 200
# Two costs this close are the same minimum.
SAME = 2.0


def criterion(fit: Fit, problem: Problem) -> float:
    return fit.cost + penalty(fit.predictor.order, problem)


def penalty(order: int, problem: Problem) -> float:
    count, values = unknowns(order, problem), problem.samples * problem.outputs
    return PENALTY * count * values / max(values - count - 1, 1)


def unknowns(order: int, problem: Problem) -> int:
    return problem.parameters(order) + int(problem.lengths.clip(max=order).sum())


def samples_needed(order: int, problem: Problem) -> int:
    """Two values for each unknown, and at least a few for the noise."""
    return -(-2 * unknowns(order, problem) // problem.outputs) + problem.outputs + 2


def polish(fit: Fit, problem: Problem, progress: Progress) -> Fit:
    """Refine until convergence, or for FINAL_STEPS steps."""
    for done, better in enumerate(islice(refinement(fit, problem), FINAL_STEPS), 1):
        fit = better
        progress("refining", done, FINAL_STEPS)
    progress("refining", FINAL_STEPS, FINAL_STEPS)
    return fit


class Search:
    """The best fit so far of each order. `thorough` tries every start, even when the first ones agree."""

    def __init__(self, problem: Problem, highest: int, progress: Progress, *, thorough: bool) -> None:
        self.problem, self.highest, self.progress, self.thorough = problem, highest, progress, thorough
        self.best: dict[int, Fit] = {}
        self.tried: set[tuple[int, str]] = set()
        self.confirmed: set[int] = set()
        self.random = np.random.default_rng(0)
        n, depth = max(highest, 1), full_depth(problem) if problem.modes > 1 else 0
        kinds = [("one mode", 0, 2 * n + 6), ("switched ARX", 1, n + 1), ("short ARX", 0, n + 1)]
        if problem.modes == 1:
            kinds[1] = ("long ARX", 0, 4 * n + 20)
        elif depth > 1:
            kinds.insert(0, ("word regression", depth - 1, depth + 1))
        self.starts = [
            cache(partial(regression_start, problem, name, min(depth, lags), lags, highest + 1))
            for name, depth, wanted in kinds
            for lags in [affordable_lags(problem, wanted)]
        ]

    def of_order(self, order: int) -> Fit:
        if self.thorough:
            for lower in range(max(order - 3, 0), order):
                self._explore(lower, 1)
        confirmed = self._explore(order, len(self.starts) + 3)
        if order and not confirmed and samples_needed(order + 1, self.problem) <= self.problem.samples:
            # Nothing confirms the best so far. With one state more, there are fewer local minima.
            self._explore(order + 1, 2)
            self._prune(order)
        self.best[order] = polish(self.best[order], self.problem, self.progress)
        return self.best[order]

    def of_any_order(self) -> Fit:
        """Raise the order until two in a row bring nothing, then work on the best and the one below."""
        for order in range(self.highest + 1):
            self._explore(order, 3 if self.thorough else 1, choosing=True)
            if order >= self._leader() + 2:
                break
        for order in reversed(range(max(self._leader() - 1, 1), max(self.best))):
            self._prune(order, choosing=True)
        settled: set[int] = set()
        while (order := self._leader()) not in settled:
            settled.add(order)
            self._explore(order, len(self.starts) + 1, choosing=True)
            self.best[order] = polish(self.best[order], self.problem, self.progress)
            if order:
                self._prune(order - 1, choosing=True)
        return self.best[order]

    def _leader(self) -> int:
        return min(self.best, key=lambda order: criterion(self.best[order], self.problem))

    def _candidates(self, order: int) -> Iterator[tuple[str, Predictor]]:
        for index, make in enumerate(self.starts):
            start = make()
            predictor = start.predictor(self.problem, min(order, start.states))
            while predictor.order < order:
                predictor = enlarged(predictor, self.problem, self.random, 1e-3)
            yield start.name, predictor
            if index in (0, len(self.starts) - 1) and order - 1 in self.best:
                lower = self.best[order - 1]
                size = 0.1 * np.sqrt(np.einsum("sii->si", lower.noise).min())
                yield "one state more", enlarged(lower.predictor, self.problem, self.random, size)

    def _explore(self, order: int, tries: int, *, choosing: bool = False) -> bool:
        """Try starts until the best minimum is confirmed, and say whether it was."""
        for done, (name, predictor) in enumerate(islice(self._candidates(order), tries if order else 1)):
            self.progress(f"order {order}", done, tries)
            if (order, name) in self.tried and name != "one state more":
                continue
            self.tried.add((order, name))
            start, known = assess(predictor, self.problem, name), self.best.get(order)
            fit = self._race(start, choosing=choosing)
            # Found twice, or found where the consistent estimate of the word regression said it would be.
            twice = known is not None and abs(fit.cost - known.cost) < SAME and name != "one state more"
            foreseen = name == "word regression" and start.cost - fit.cost < self.problem.parameters(order)
            if (twice or foreseen) and not self.thorough:
                self.confirmed.add(order)
            if order in self.confirmed:
                break
        self.progress(f"order {order}", tries, tries)
        return order in self.confirmed

    def _prune(self, order: int, *, choosing: bool = False) -> None:
        """Try the best fit of the next order without its least state."""
        larger = self.best[order + 1].predictor
        T, inverse = balancing(larger, self.problem, run(larger, self.problem)[0])
        smaller = larger.transformed(T[:order], inverse[:, :order])
        self._race(assess(smaller, self.problem, "one state less"), choosing=choosing)

    def _race(self, fit: Fit, *, choosing: bool) -> Fit:
        """Refine while the fit gains fast enough to catch its rival, and keep it if it is the best."""
        order, problem = fit.predictor.order, self.problem
        rival = self.best[order].cost if order in self.best else np.inf
        lead = 0.0
        if choosing and self.best:
            rival = min(rival, criterion(self.best[self._leader()], problem) - penalty(order, problem))
        for fit in islice(refinement(fit, problem), TRIAL_STEPS):  # noqa: B020
            if choosing and self.best and order > self._leader():
                lead = rival - fit.cost  # A clear winner need not converge before the next order is tried.
            hopeless = fit.steps >= 3 and fit.cost - (30 if self.thorough else 6) * fit.gain > rival
            if hopeless or fit.gain < max(10 * TOLERANCE, 0.02 * lead):
                break
        if order not in self.best or fit.cost < self.best[order].cost:
            self.best[order] = fit
        return fit
