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
from numeric.identification import starts
from numeric.identification.diagnostics import broken_assumptions, leaves_a_trace
from numeric.identification.orders import CHARGE, penalty, samples_needed
from numeric.identification.predictor import Predictor
from numeric.identification.problem import Problem
from numeric.identification.refinement import Fit, assess, refinement

# A trial ends after so many steps, or when a step gains less than this.
TRIAL_STEPS, TRIAL_TOLERANCE = 30, 0.5
# After its first steps, a trial is given up unless so many more like its last one would catch its rival.
FIRST_STEPS, PATIENCE, THOROUGH_PATIENCE = 3, 6, 30
EVERY_START, FEW_STARTS = 6, 2
LARGE_STEPS = 40
# Under this many samples, local minima are common and trying every start costs little.
SHORT = 3000


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a method hands back: its fit, the evidence for the order, and what the user should know."""

    fit: Fit
    criteria: dict[int, float]
    singular_values: Array
    fits: dict[int, Fit] = field(default_factory=dict)  # the best of each order that was tried
    confirmed: bool = False  # in the sense of Search
    repairs: tuple[str, ...] = ()  # by Algorithm 3
    notes: tuple[str, ...] = ()  # on the structure
    scope: tuple[Clause, ...] = ()


class Search:
    """The best fit so far of each order. `orders` is one order, or all from 0.

    Under i.i.d. modes and a white input, a long record shows a poor fit by a trace in its errors. So a fit that
    leaves none is confirmed, and needs no other start. On other records the search is thorough.
    """

    def __init__(self, problem: Problem, orders: range) -> None:
        self.problem, self.orders = problem, orders
        self.thorough = problem.samples < SHORT or any(broken_assumptions(problem))
        self.best: dict[int, Fit] = {}
        self.confirmed: set[int] = set()
        self.charge, self.random = CHARGE, np.random.default_rng(0)
        filled = problem if problem.complete else problem.filled(starts.input_response(problem))
        self.regression = cache(partial(starts.regression_start, filled, states=orders[-1] + 1))
        self.untried: dict[int, Iterator[Predictor]] = {}

    def outcome(self) -> Outcome:
        if len(self.orders) == 1 and self.problem.is_large(order := self.orders[0]):
            self._fit_large(order)
        else:
            order = self._choose_order() if len(self.orders) > 1 else self._fit_order(self.orders[0])
            self.best[order] = self.best[order].refined()
        criteria, values = self._criteria(), next(self._regressions(order)).singular_values
        # The starts refer to this search, and would keep its arrays alive.
        self.untried.clear()
        return Outcome(self.best[order], criteria, values, self.best, order in self.confirmed)

    def _fit_large(self, order: int) -> None:
        """Only the starts that fit best are refined, until one leaves no trace in its errors."""
        ranked = sorted(self._next_starts(order, EVERY_START), key=lambda start: start.cost)
        for number, start in enumerate(ranked[:FEW_STARTS], 1):
            fit = start.refined(f"order {order}, from the start {number}", LARGE_STEPS)
            self.best[order] = min(self.best.get(order, fit), fit, key=lambda fit: fit.cost)
            if fit.converged and not leaves_a_trace(fit.predictor):
                break

    def _fit_order(self, order: int) -> int:
        for lower in range(max(order - 2, 0), order) if self.thorough else ():
            self._explore(lower, FEW_STARTS)
        self._settle(order)
        return order

    def _choose_order(self) -> int:
        """Raise the order while that helps, then work on the leader and its neighbours."""
        self._explore(0, 1)
        settled: set[int] = set()
        while True:
            criteria = self._criteria()
            leader, top = min(criteria, key=criteria.__getitem__), max(criteria)
            # One state more can be useless where two are not, as for a resonance.
            if top < min(leader + (1 if leader in self.confirmed else 2), self.orders[-1]):
                self._explore(top + 1, FEW_STARTS if self.thorough else 1)
                bursts = min(self.best.values(), key=lambda fit: fit.cost).bursts
                self.charge = min(CHARGE * bursts, max(CHARGE, np.log(self.problem.samples)))
            elif leader in settled:
                return leader
            else:
                settled.add(leader)
                # A larger model that fits only a little better shows that the leader is not stuck.
                if self.thorough or leader == top or self.best[leader + 1].cost > self.best[leader].cost:
                    self._settle(leader)
                self._prune(leader - 1)

    def _criteria(self) -> dict[int, float]:
        tried = (order for order in self.orders if order in self.best)
        return {order: self.best[order].cost + penalty(order, self.problem, self.charge) for order in tried}

    def _settle(self, order: int) -> None:
        """Try every start, and then a detour through one state more, where there are fewer local minima."""
        self._explore(order, EVERY_START)
        affordable = samples_needed(order + 1, self.problem) <= self.problem.samples
        if order and order not in self.confirmed and affordable:
            self._explore(order + 1, FEW_STARTS)
            self._prune(order)

    def _regressions(self, order: int) -> Iterator[starts.Start]:
        """Those for this order, the most promising first."""
        long = 2 * self.orders[-1] + 6
        kinds = [(0, long), (1, order + 1) if self.problem.modes > 1 else (0, 2 * long + 8), (0, order)]
        if self.problem.modes > 1 and (deepest := starts.full_depth(self.problem)) > 1:
            kinds.insert(0, (deepest - 1, deepest + 1))
        for depth, wanted in kinds:
            yield self.regression(depth, starts.affordable_lags(self.problem, wanted))

    def _starts(self, order: int) -> Iterator[Predictor]:
        """The regressions and, after the first and the third, the best fit of the order below with a state added."""
        for index, start in enumerate(islice(self._regressions(order), None if order else 1)):
            predictor = start.predictor(self.problem, min(order, start.states))
            while predictor.order < order:
                predictor = starts.enlarged(predictor, self.random, 1e-3)
            yield predictor
            if index in (0, 2) and (lower := self.best.get(order - 1)):
                size = 0.1 * np.sqrt(np.einsum("sii->si", lower.noise).min())
                yield starts.enlarged(lower.predictor, self.random, size)

    def _next_starts(self, order: int, tries: int) -> Iterator[Fit]:
        untried = self.untried.setdefault(order, self._starts(order))
        for done in range(tries):
            self.problem.progress(f"order {order}", done, tries)
            if order not in self.confirmed and (start := next(untried, None)):
                yield assess(start)
        self.problem.progress(f"order {order}", tries, tries)

    def _explore(self, order: int, tries: int) -> None:
        for start in self._next_starts(order, tries):
            self._race(start)

    def _prune(self, order: int) -> None:
        """Try the best fit of the next order without its least state."""
        if order > 0:
            larger = self.best[order + 1].predictor
            T, inverse = larger.balancing()
            start = assess(larger.transformed(T[:order], inverse[:, :order]))
            self._race(start, FIRST_STEPS if self.thorough else 1)

    def _race(self, start: Fit, first_steps: int = FIRST_STEPS) -> None:
        """Refine while the fit gains fast enough to catch its rival, and keep it if it is the best."""
        order, problem, fit = start.order, self.problem, start
        rival = known = self.best[order].cost if order in self.best else np.inf
        if len(self.orders) > 1 and order in self.orders[1:]:
            rival = min(self._criteria().values()) - penalty(order, problem, self.charge)
        patience = THOROUGH_PATIENCE if self.thorough else PATIENCE
        for fit in islice(refinement(start), TRIAL_STEPS):
            hopeless = fit.steps >= first_steps and fit.cost - patience * fit.gain > rival
            if hopeless or fit.gain < TRIAL_TOLERANCE:
                break
        if fit.cost <= known:
            self.best[order] = fit
            if not (self.thorough or leaves_a_trace(fit.predictor)):
                self.confirmed.add(order)
