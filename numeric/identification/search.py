"""The default method: several starts, each refined while it can still win, and the choice of the order.

The order is the one with the least criterion: the cost of refinement.py plus a charge per parameter.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import chain, islice

import numpy as np

from exactlss.common.scope import Clause
from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import switched_product
from numeric.identification.diagnostics import broken_assumptions, leaves_a_trace
from numeric.identification.likelihood import whitening
from numeric.identification.orders import CHARGE, penalty, samples_needed
from numeric.identification.predictor import Predictor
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
WORDS, GROWN, PRUNED, RESUMED = "word regression", "one state more", "one state less", "cut short"


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a method hands back: its fit, the evidence for the order, and what the user should know."""

    fit: Fit
    criteria: dict[int, float]
    singular_values: Array
    fits: dict[int, Fit] = field(default_factory=dict)  # the best of each order that was tried
    repairs: tuple[str, ...] = ()  # by Algorithm 3
    notes: tuple[str, ...] = ()  # on the structure
    scope: tuple[Clause, ...] = ()


class Search:
    """The best fit so far of each order. `orders` is one order, or all from 0."""

    def __init__(self, problem: Problem, orders: range) -> None:
        self.problem, self.orders = problem, orders
        self.thorough = problem.samples < SHORT or any(broken_assumptions(problem))
        self.best: dict[int, Fit] = {}
        self.tried: set[tuple[int, str]] = set()
        self.confirmed: set[int] = set()
        self.charge, self.random = CHARGE, np.random.default_rng(0)
        self.depth = full_depth(problem) if problem.modes > 1 else 0
        filled = problem if problem.complete else problem.filled(input_response(problem))
        self.regression = cache(partial(regression_start, filled, states=orders[-1] + 1))

    def outcome(self) -> Outcome:
        if len(self.orders) == 1 and self.problem.is_large(order := self.orders[0]):
            self._fit_large(order)
        else:
            order = self._choose_order() if len(self.orders) > 1 else self._fit_order(self.orders[0])
            self.best[order] = self.best[order].refined()
        criteria = {n: self._criterion(n) for n in sorted(self.best) if n in self.orders}
        return Outcome(
            self.best[order], criteria, next(self._regressions(order))[1].singular_values, self.best
        )

    def _fit_large(self, order: int) -> None:
        """Only the starts that fit best are refined, until one leaves no trace in its errors."""
        starts = sorted(self._untried(order, EVERY_START), key=lambda start: start[1].cost)
        for name, start in starts[:LARGE_STARTS]:
            fit = start.refined(f"order {order}, from the start by {name}", LARGE_STEPS)
            self.best[order] = min(self.best.get(order, fit), fit, key=lambda fit: fit.cost)
            if fit.converged and not leaves_a_trace(fit.errors, self.problem):
                break

    def _fit_order(self, order: int) -> int:
        for lower in range(max(order - 2, 0), order) if self.thorough else ():
            self._explore(lower, 2)
        self._explore(order, EVERY_START)
        affordable = samples_needed(order + 1, self.problem) <= self.problem.samples
        if order and order not in self.confirmed and affordable:
            # With one state more, there are fewer local minima.
            self._explore(order + 1, 2)
            self._prune(order)
        return order

    def _choose_order(self) -> int:
        """Raise the order while that helps, then work on the leader and its neighbours."""
        self._explore(0, 1)
        settled: set[int] = set()
        while True:
            leader, top = self._leader(), max(self.best)
            if top < self.orders[-1] and (
                top == leader or (top == leader + 1 and self._may_need_a_pair(leader))
            ):
                self._explore(top + 1, 2 if self.thorough else 1)
                self._set_charge()
                self._race(RESUMED, self.best[top])
            elif leader in settled:
                return leader
            else:
                settled.add(leader)
                self._settle(leader)

    def _criterion(self, order: int) -> float:
        return self.best[order].cost + penalty(order, self.problem, self.charge)

    def _leader(self) -> int:
        return min(self.best, key=self._criterion)

    def _may_need_a_pair(self, order: int) -> bool:
        """One state more can be useless where two are not, as for a resonance."""
        fit = self.best[order]
        return (
            self.thorough or self.best[order + 1].cost > fit.cost or leaves_a_trace(fit.errors, self.problem)
        )

    def _settle(self, order: int) -> None:
        larger = self.best.get(order + 1)
        # A larger model that fits worse is stuck. One that fits only a little better confirms this one.
        in_doubt = larger and (self.thorough or larger.cost > self.best[order].cost)
        if larger and not in_doubt:
            self.confirmed.add(order)
        if larger and order not in self.confirmed:
            self._prune(order)
        self._explore(order, EVERY_START)
        self._prune(order - 1)
        if in_doubt:
            self._explore(order + 1, EVERY_START if self.problem.samples < SHORT else 3)

    def _set_charge(self) -> None:
        """Errors that come in bursts let a parameter gain more by chance, so it is charged more."""
        fit, problem = min(self.best.values(), key=lambda fit: fit.cost), self.problem
        sizes = (switched_product(whitening(fit.noise, problem), problem.kinds.of_rows, fit.errors) ** 2).sum(
            axis=1
        )
        bursts = (sizes[1:] * sizes[:-1]).mean() / (sizes.mean() ** 2 + 1e-300)
        self.charge = max(CHARGE, min(CHARGE * bursts, np.log(problem.samples)))

    def _regressions(self, order: int) -> Iterator[tuple[str, Start]]:
        """Those for this order, the most promising first."""
        long = 2 * self.orders[-1] + 6
        kinds = [("one mode", 0, long), ("switched ARX", 1, order + 1), ("ARX", 0, max(order, 1))]
        if self.problem.modes == 1:
            kinds[1] = ("long ARX", 0, 2 * long + 8)
        elif self.depth > 1:
            kinds.insert(0, (WORDS, self.depth - 1, self.depth + 1))
        for name, depth, wanted in kinds:
            lags = affordable_lags(self.problem, wanted)
            yield name, self.regression(min(depth, lags), lags)

    def _candidates(self, order: int) -> Iterator[tuple[str, Predictor]]:
        for index, (name, start) in enumerate(self._regressions(order)):
            predictor = start.predictor(self.problem, min(order, start.states))
            while predictor.order < order:
                predictor = enlarged(predictor, self.random, 1e-3)
            yield name, predictor
            if (index == 0 or name == "ARX") and (lower := self.best.get(order - 1)):
                size = 0.1 * np.sqrt(np.einsum("sii->si", lower.noise).min())
                yield GROWN, enlarged(lower.predictor, self.random, size)

    def _untried(self, order: int, tries: int) -> Iterator[tuple[str, Fit]]:
        """The new ones among the first starts, until the best minimum is confirmed."""
        candidates = islice(self._candidates(order), tries if order else 1)
        for done in range(tries):
            if order in self.confirmed or not (candidate := next(candidates, None)):
                break
            self.problem.progress(f"order {order}", done, tries)
            if (name := candidate[0]) == GROWN or (order, name) not in self.tried:
                self.tried.add((order, name))
                yield name, assess(candidate[1])
        self.problem.progress(f"order {order}", tries, tries)

    def _explore(self, order: int, tries: int) -> None:
        for name, start in self._untried(order, tries):
            self._race(name, start)

    def _prune(self, order: int) -> None:
        """Try the best fit of the next order without its least state."""
        if order > 0:
            larger = self.best[order + 1].predictor
            T, inverse = larger.balancing(larger.run()[0])
            self._race(PRUNED, assess(larger.transformed(T[:order], inverse[:, :order])))

    def _race(self, name: str, start: Fit) -> None:
        """Refine while the fit gains fast enough to catch its rival, and keep it if it is the best."""
        order, problem = start.order, self.problem
        rival = known = self.best[order].cost if order in self.best else np.inf
        if choosing := len(self.orders) > 1 and order > 0:
            rival = min(known, self._criterion(self._leader()) - penalty(order, problem, self.charge))
        patience = 30 if problem.samples < SHORT or name == RESUMED else 15 if self.thorough else 6
        fewest = 1 if name == PRUNED and not self.thorough else 3
        for fit in chain([start], islice(refinement(start), TRIAL_STEPS)):
            # A clear winner need not converge before the next order is tried.
            lead = rival - fit.cost if choosing and order > self._leader() else 0.0
            hopeless = fit.steps >= fewest and fit.cost - patience * fit.gain > rival
            if hopeless or fit.gain < max(TRIAL_TOLERANCE, 0.02 * lead):
                break
        if fit.cost <= known:
            self.best[order] = fit
        # Found twice, or found where the word regression, which is consistent, said that it would be.
        twice = abs(fit.cost - known) < SAME and name not in (GROWN, RESUMED)
        chance = 2 * problem.parameters(order) * max(1, problem.samples / MOST_ROWS)
        foreseen = name == WORDS and start.cost - fit.cost < chance and fit.gain < SAME
        if (twice or foreseen) and not self.thorough:
            self.confirmed.add(order)
