"""The default method: several starts, each refined while it can still win, and the choice of the order.

The order is the one with the least criterion: the cost of refinement.py plus a charge per parameter.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import islice

import numpy as np

from exactlss.common.scope import Clause
from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import switched_product
from numeric.identification.diagnostics import broken_assumptions, leaves_a_trace
from numeric.identification.orders import CHARGE, penalty, samples_needed
from numeric.identification.predictor import Predictor, with_gap
from numeric.identification.problem import Problem
from numeric.identification.refinement import Fit, assess, refinement
from numeric.identification.starts import (
    MOST_ROWS,
    Start,
    affordable_lags,
    enlarged,
    full_depth,
    input_response,
    regression_start,
)

TRIAL_STEPS = 30
TRIAL_TOLERANCE = 0.5
EVERY_START = 6
LARGE_STARTS, LARGE_STEPS = 2, 40
# Under this many samples, local minima are common and trying every start costs little.
SHORT = 3000
# Two costs this close are the same minimum.
SAME = 2.0
WORDS, GROWN, PRUNED = "word regression", "one state more", "one state less"


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a method hands back: its fit, the evidence for the order, and what the user should know."""

    fit: Fit
    criteria: dict[int, float]
    singular_values: Array
    repairs: tuple[str, ...] = ()  # by Algorithm 3
    notes: tuple[str, ...] = ()  # on the structure
    scope: tuple[Clause, ...] = ()
    fits: dict[int, Fit] = field(default_factory=dict)  # the best of each order that was tried


def prediction_error(problem: Problem, orders: range) -> Outcome:
    """`orders` is one order, or all from 0."""
    search = Search(problem, orders[-1])
    fit = search.of_order(orders[0]) if len(orders) == 1 else search.of_any_order()
    criteria = {order: search.criterion(order) for order in sorted(search.best) if order in orders}
    return Outcome(fit, criteria, next(search.starts(fit.order))[1].singular_values, fits=search.best)


class Search:
    """The best fit so far of each order."""

    def __init__(self, problem: Problem, highest: int) -> None:
        self.problem, self.highest, self.progress = problem, highest, problem.progress
        self.thorough = problem.samples < SHORT or any(broken_assumptions(problem))
        self.best: dict[int, Fit] = {}
        self.tried: set[tuple[int, str]] = set()
        self.confirmed: set[int] = set()
        self.finished: set[int] = set()
        self.charge = CHARGE
        self.random = np.random.default_rng(0)
        self.depth = full_depth(problem) if problem.modes > 1 else 0
        filled = problem if problem.complete else problem.filled(input_response(problem))
        self.regression = cache(partial(regression_start, filled, states=highest + 1))

    def starts(self, order: int) -> Iterator[tuple[str, Start]]:
        """The regressions for this order, the most promising first."""
        long = 2 * self.highest + 6
        kinds = [("one mode", 0, long), ("switched ARX", 1, order + 1), ("ARX", 0, max(order, 1))]
        if self.problem.modes == 1:
            kinds[1] = ("long ARX", 0, 2 * long + 8)
        elif self.depth > 1:
            kinds.insert(0, (WORDS, self.depth - 1, self.depth + 1))
        for name, depth, wanted in kinds:
            lags = affordable_lags(self.problem, wanted)
            yield name, self.regression(min(depth, lags), lags)

    def criterion(self, order: int) -> float:
        return self.best[order].cost + penalty(order, self.problem, self.charge)

    def of_large_order(self, order: int) -> Fit:
        """Only the starts that fit best are refined, until one leaves no trace in its errors."""
        problem = self.problem
        starts: list[tuple[Fit, str]] = []
        for name, predictor in self._candidates(order):
            self.progress(f"order {order}, starts", len(starts), EVERY_START)
            starts.append((assess(predictor), name))
        self.progress(f"order {order}, starts", EVERY_START, EVERY_START)
        for start, name in sorted(starts, key=lambda item: item[0].cost)[:LARGE_STARTS]:
            fit = start.refined(f"order {order}, from the start by {name}", LARGE_STEPS)
            if order not in self.best or fit.cost < self.best[order].cost:
                self.best[order] = fit
            if fit.converged and not leaves_a_trace(fit.errors, problem):
                break
        return self.best[order]

    def of_order(self, order: int) -> Fit:
        if self.problem.is_large(order):
            return self.of_large_order(order)
        if self.thorough:
            for lower in range(max(order - 2, 0), order):
                self._explore(lower, 2)
        self._explore(order, EVERY_START)
        affordable = samples_needed(order + 1, self.problem) <= self.problem.samples
        if order and order not in self.confirmed and affordable:
            # With one state more, there are fewer local minima.
            self._explore(order + 1, 2)
            self._prune(order)
        self.best[order] = self.best[order].refined()
        return self.best[order]

    def of_any_order(self) -> Fit:
        """Raise the order while that helps, then work on the leader and its neighbours."""
        self._explore(0, 1)
        settled: set[int] = set()
        while True:
            leader, top = self._leader(), max(self.best)
            if self._finish(leader - 1, leader) or (top > leader and self._finish(leader, leader)):
                continue
            if top < self.highest and (
                top == leader or (top == leader + 1 and self._may_need_a_pair(leader))
            ):
                self._explore(top + 1, 2 if self.thorough else 1, choosing=True)
                self._set_charge()
            elif leader not in settled:
                settled.add(leader)
                self._settle(leader)
            else:
                self.best[leader] = self.best[leader].refined()
                return self.best[leader]

    def _finish(self, order: int, leader: int) -> bool:
        """Go on with a fit that was cut short, if it is close to the lead. Say whether it was."""
        if order < 0 or order in self.finished:
            return False
        fit = self.best[order]
        if fit.gain < TRIAL_TOLERANCE or self.criterion(order) - 30 * fit.gain > self.criterion(leader):
            return False
        self.finished.add(order)
        for fit in islice(refinement(fit), TRIAL_STEPS):  # noqa: B020
            if fit.gain < TRIAL_TOLERANCE:
                break
        self.best[order] = fit
        return True

    def _may_need_a_pair(self, order: int) -> bool:
        """One state more can be useless where two are not, as for a resonance."""
        if self.thorough or self.best[order + 1].cost > self.best[order].cost:
            return True
        return leaves_a_trace(self.best[order].errors, self.problem)

    def _settle(self, order: int) -> None:
        # A larger model that fits worse is stuck. One that fits only a little better confirms this one.
        stuck = order + 1 in self.best and self.best[order + 1].cost > self.best[order].cost
        if order + 1 in self.best and not stuck and not self.thorough:
            self.confirmed.add(order)
        if order and order + 1 in self.best and order not in self.confirmed:
            self._prune(order, choosing=True)
        self._explore(order, EVERY_START, choosing=True)
        if order > 1:
            self._prune(order - 1, choosing=True)
        if order + 1 in self.best and (self.thorough or stuck):
            self._explore(order + 1, EVERY_START if self.problem.samples < SHORT else 3, choosing=True)

    def _leader(self) -> int:
        return min(self.best, key=self.criterion)

    def _set_charge(self) -> None:
        """Errors that come in bursts let a parameter gain more by chance, so it is charged more."""
        fit, problem = min(self.best.values(), key=lambda fit: fit.cost), self.problem
        whiten = with_gap(np.linalg.inv(np.linalg.cholesky(fit.noise)))
        sizes = (switched_product(whiten, problem.q, fit.errors) ** 2).sum(axis=1)
        bursts = (sizes[1:] * sizes[:-1]).mean() / (sizes.mean() ** 2 + 1e-300)
        self.charge = max(CHARGE, min(CHARGE * bursts, np.log(problem.samples)))

    def _candidates(self, order: int) -> Iterator[tuple[str, Predictor]]:
        for index, (name, start) in enumerate(self.starts(order)):
            predictor = start.predictor(self.problem, min(order, start.states))
            while predictor.order < order:
                predictor = enlarged(predictor, self.random, 1e-3)
            yield name, predictor
            if (index == 0 or name == "ARX") and order - 1 in self.best:
                lower = self.best[order - 1]
                size = 0.1 * np.sqrt(np.einsum("sii->si", lower.noise).min())
                yield GROWN, enlarged(lower.predictor, self.random, size)

    def _explore(self, order: int, tries: int, *, choosing: bool = False) -> None:
        """Try the first starts, until the best minimum is confirmed."""
        candidates = islice(self._candidates(order), tries if order else 1)
        for done, (name, predictor) in enumerate(() if order in self.confirmed else candidates):
            self.progress(f"order {order}", done, tries)
            if name == GROWN or (order, name) not in self.tried:
                self.tried.add((order, name))
                self._race(predictor, name, choosing=choosing)
            if order in self.confirmed:
                break
        self.progress(f"order {order}", tries, tries)

    def _prune(self, order: int, *, choosing: bool = False) -> None:
        """Try the best fit of the next order without its least state."""
        larger = self.best[order + 1].predictor
        T, inverse = larger.balancing(larger.run()[0])
        self._race(larger.transformed(T[:order], inverse[:, :order]), PRUNED, choosing=choosing)

    def _race(self, predictor: Predictor, name: str, *, choosing: bool) -> None:
        """Refine while the fit gains fast enough to catch its rival, and keep it if it is the best."""
        order, problem = predictor.order, self.problem
        start = fit = assess(predictor)
        known = self.best[order].cost if order in self.best else np.inf
        rival = (
            min(known, self.criterion(self._leader()) - penalty(order, self.problem, self.charge))
            if choosing
            else known
        )
        patience = 30 if problem.samples < SHORT else 15 if self.thorough else 6
        for fit in islice(refinement(start), TRIAL_STEPS):
            # A clear winner need not converge before the next order is tried.
            lead = rival - fit.cost if choosing and order > self._leader() else 0.0
            hopeless = (
                fit.steps >= (1 if name == PRUNED and not self.thorough else 3)
                and fit.cost - patience * fit.gain > rival
            )
            if hopeless or fit.gain < max(TRIAL_TOLERANCE, 0.02 * lead):
                break
        if fit.cost <= known:
            self.best[order] = fit
        # Found twice, or found where the word regression, which is consistent, said that it would be.
        twice = abs(fit.cost - known) < SAME and name != GROWN
        chance = 2 * problem.parameters(order) * max(1, problem.samples / MOST_ROWS)
        foreseen = name == WORDS and start.cost - fit.cost < chance and fit.gain < SAME
        if (twice or foreseen) and not self.thorough:
            self.confirmed.add(order)
