"""The joint spectral radius is the greatest rate at which products grow along the walks of the graph.

The system is stable under every switching exactly when it is below 1. No known method always decides that, so
several searches take turns until the bounds are close enough or the time is up. Turns go by counted work, not by the
clock, so a search that ends in time always ends alike.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from functools import partial

import flint

from exactlss.algebra.fields import RATIONALS, Scalar
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.rounding import power_of_ten_below
from exactlss.arbitrary import DIGITS, quadratic
from exactlss.arbitrary.blocks import parts
from exactlss.arbitrary.chart import Chart
from exactlss.arbitrary.clock import Clock, OutOfTime
from exactlss.arbitrary.cycles import (
    Growth,
    Walk,
    beam,
    dwelling,
    polished,
    proved_growth,
    sharpened,
    simplest,
)
from exactlss.arbitrary.enclosure import Enclosure, decimal
from exactlss.arbitrary.family import Edge, Family
from exactlss.arbitrary.growing import grow
from exactlss.arbitrary.inertia import EXACT_UP_TO, witness
from exactlss.arbitrary.polytope import Polytope
from exactlss.common.errors import UndecidedError

_ZERO, _ONE = flint.fmpq(0), flint.fmpq(1)
_FINEST = flint.fmpq(1, 10**11)
"""The least relative slack for which doubles can guess a polytope."""
_MARGINS = [flint.fmpq(10) ** power for power in range(-8, 6, 2)]
"""What is added in turn, relatively, to a norm that doubles have guessed, until the bound is proved."""
_FIRST_WIDTH, _FIRST_LENGTH = 16, 12
_BEAM_ENTRIES = 4e6
_UNIT_BALL_UP_TO = 8

Work = Iterator[float]
"""A search, which yields roughly the seconds that each step took."""


def _between(low: Scalar, high: Scalar, share: float) -> Scalar:
    """A short decimal that is a little less than this share of the way from low to high."""
    step = power_of_ten_below((high - low) / 10 or _ONE)
    return ((low + (high - low) * flint.fmpq(*share.as_integer_ratio())) / step).floor() * step


class _Goal:
    """The fastest cycle of all blocks, and the upper bound that would end the search."""

    def __init__(self, digits: int | None) -> None:
        self.digits, self.verdict_only = digits or DIGITS, digits is None
        self.rate = _ZERO
        self.growth: Growth | None = None

    @property
    def lower(self) -> Scalar:
        return self.growth.rate if self.growth else _ZERO

    def is_met(self, upper: Scalar) -> bool:
        decided = upper < 1 or self.lower >= 1
        close = self.verdict_only or (upper - self.lower) * 10**self.digits <= self.lower
        return bool(decided and close)

    def aim(self) -> Scalar | None:
        ends = [] if self.verdict_only else [self.lower * (1 + flint.fmpq(1, 10**self.digits))]
        end = min(ends + [_ONE] * (self.lower < 1), default=_ZERO)
        return _between(self.rate, end, 0.95) if end > self.rate else None


class _Block:
    """The search in one diagonal block of one part of the graph."""

    def __init__(self, family: Family, goal: _Goal, clock: Clock) -> None:
        self.family, self.goal, self.clock, self.chart = family, goal, clock, Chart.of(family)
        self.rate = _ZERO
        self.cycle: Walk = ()
        self.offered: set[Walk] = set()
        self.polytope = self._ellipsoids(self.chart)
        cycles = beam(self.chart, _FIRST_WIDTH, _FIRST_LENGTH)
        # The fastest first, so that no other needs a proof. Of equally fast ones, the shortest.
        for rate, cycle in sorted(cycles, key=lambda each: -each[0] + 1e-12 * len(each[1])):
            self._offer(self.chart, rate, cycle)
        self._try_unit_ball(goal.lower)
        # Each search, with its share of the work.
        self.shares = {self._at_once(): 2, self._by_halves(): 4, self._rounder(): 4, self._longer_words(): 1}
        self.spent = dict.fromkeys(self.shares, 0.0)

    def advance(self) -> bool:
        """One step of the search that has worked least. False if there is no hope of a better bound."""
        before = self.polytope
        if self.spent:
            search = min(self.spent, key=self.spent.__getitem__)
            try:
                self.spent[search] += next(search) / self.shares[search]
            except StopIteration:
                del self.spent[search]
        room = self.polytope.bound > self.goal.rate * (1 + 2 * _FINEST)
        return self.polytope is not before or bool(self.spent and room)

    def _offer(self, chart: Chart, guess: float, cycle: Walk) -> None:
        if guess <= chart.relative(self.rate) * (1 + 1e-13) or (cycle := simplest(cycle)) in self.offered:
            return
        self.offered.add(cycle)
        faster, longer = polished(chart, cycle)
        if faster > guess * (1 + 1e-12):
            guess, cycle = faster, simplest(longer)
        goal, word = self.goal, self.family.word(cycle)
        rate = sharpened(self.family, word, chart.absolute(guess), goal.digits)
        if rate > self.rate * (1 + _FINEST**4):
            self.rate, self.cycle = rate, cycle
            if rate > goal.rate:
                goal.rate, growth = rate, proved_growth(self.family, word, rate, goal.digits)
                if growth and growth.rate > goal.lower:
                    goal.growth = growth

    def _ellipsoids(self, chart: Chart) -> Polytope:
        """The bound that the chart's unit balls give."""
        balls, stretch = [F @ F.T for F in chart.frames], chart.absolute(chart.stretch())
        for margin in _MARGINS:
            bound = _between(stretch, stretch * (1 + margin), 1.0)
            if (polytope := Polytope.quadratic(self.family, bound, balls)).holds(self.family):
                return polytope
        raise UndecidedError("the basis of the states is too skewed for any bound to be proved")

    def _try_unit_ball(self, bound: Scalar | None) -> None:
        """With no margin, so that a scalar or a rotation gets its very radius."""
        family = self.family
        if bound and bound < self.polytope.bound and family.size <= _UNIT_BALL_UP_TO:
            balls = [Matrix.identity(RATIONALS, family.size)] * family.nodes
            if (polytope := Polytope.quadratic(family, bound, balls)).holds_exactly(family):
                self.polytope = polytope

    def _try_one_mode(self, bound: Scalar) -> None:
        """A Lyapunov equation is not held to the precision of doubles."""
        in_reach = self.family.size <= EXACT_UP_TO or bound > self.rate * (1 + _FINEST)
        if len(self.family.edges) == 1 and in_reach and bound < self.polytope.bound:
            (A,) = self.family.A.values()
            if X := witness(A * A.field.element(1 / bound), stable=True):
                self.polytope = Polytope.quadratic(self.family, bound, [X])

    def _grown(self, bound: Scalar, patient: bool = False) -> Generator[float, None, None]:
        """Tries for this bound, while it would be news. Unless `patient`, it gives up when a faster cycle is found."""
        chart, cycle, slack = self.chart, self.cycle, float(1 - self.rate / bound)
        steps = grow(chart, bound, cycle, slack, lambda rate, walk: self._offer(chart, rate, walk))
        try:
            while (patient or cycle == self.cycle) and self.goal.rate < bound < self.polytope.bound:
                yield next(steps)
        except StopIteration as end:
            if end.value and end.value.holds(self.family, self.clock):
                self.polytope = end.value
        yield 1e-3

    def _at_once(self) -> Work:
        """Tries for the goal itself, and again whenever that has moved."""
        while True:
            tried = self.goal.rate, self.cycle
            if aim := self.goal.aim():
                self._try_unit_ball(aim)
                self._try_one_mode(aim)
                yield from self._grown(max(aim, _between(self.rate, self.rate * (1 + 2 * _FINEST), 0.9)))
            while tried == (self.goal.rate, self.cycle):
                if len(self.spent) == 1:
                    return
                yield 1e-2

    def _by_halves(self) -> Work:
        """Narrows the gap step by step, in smaller steps as the polytopes get larger."""
        while (upper := self.polytope.bound) > self.goal.rate * (1 + _FINEST):
            rate, cycle, vertices = self.goal.rate, self.cycle, len(self.polytope.steps)
            yield from self._grown(
                _between(rate, upper, 0.3 if vertices < 10 else 0.5 if vertices < 100 else 0.75), patient=True
            )
            if (upper, rate, cycle) == (self.polytope.bound, self.goal.rate, self.cycle):
                return

    def _rounder(self) -> Work:
        """Moves the chart towards the best quadratic norm, by Dinkelbach's iteration."""
        while quadratic.is_affordable(self.family):
            yield quadratic.work(self.family)
            old, stretch = self.chart, self.chart.stretch()
            new = quadratic.improved(old, partial(quadratic.contraction, stretch), self.clock.left)
            gain = old.absolute(stretch) - new.absolute(new.stretch()) if new else 0
            if not new or gain <= 0:
                return
            self.chart = new
            self.polytope = min(self.polytope, self._ellipsoids(new), key=lambda polytope: polytope.bound)
            if 50 * gain < old.absolute(stretch) - self.rate:
                return

    def _longer_words(self) -> Work:
        width, length, n, chart = 32, 32, self.family.size, self.chart
        for rate, cycle in dwelling(chart):
            self._offer(chart, rate, cycle)
            yield 1e-3 + n * n * 5e-5
        while len(self.family.edges) > 1 and width * len(self.family.edges) * (n * n + 50) < _BEAM_ENTRIES:
            chart = self.chart
            for rate, cycle in beam(chart, width, length):
                self._offer(chart, rate, cycle)
                yield 3e-4 + width * n * n * 1.5e-6
            width, length = 4 * width, min(2 * length, 256)


def enclose(A: Sequence[Matrix], edges: Sequence[Edge], digits: int | None, clock: Clock) -> Enclosure:
    """Bounds that are a relative 10^-digits apart and have 1 outside them. Without `digits`, only the latter."""
    found, goal = parts(A, edges), _Goal(digits)
    families = [family for part in found for family in part.blocks]
    blocks = [None if family.vanishes() else _Block(family, goal, clock) for family in families]
    searched, shortfall = [block for block in blocks if block], ""
    try:
        while searched and not goal.is_met(upper := _bound(worst := max(searched, key=_bound))):
            clock.news = f"the joint spectral radius is from {decimal(goal.lower)} to {decimal(upper)}"
            clock.tick()
            if not worst.advance():
                shortfall = "guesses in doubles can narrow the bounds no further"
                break
    except OutOfTime:
        shortfall = f"the search ended at its cap of {clock.seconds:g} s"
    return Enclosure(found, goal.growth, [block.polytope if block else None for block in blocks], shortfall)


def _bound(block: _Block) -> Scalar:
    return block.polytope.bound
