"""Periodic switching signals that grow, in continuous time. Doubles find one, and balls prove it.

The flow over one period is a product M of exponentials. If the trace of a power of M / factor exceeds the number of
states in size, then an eigenvalue of M exceeds the factor.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm
from scipy.optimize import minimize

from exactlss.algebra.fields import BALLS, Scalar
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import power_of_ten_below
from exactlss.arbitrary.chart import BITS, Array, Chart
from exactlss.arbitrary.clock import Clock
from exactlss.arbitrary.family import Family

# Durations are tried from this share of a mode's quickest motion to this many of its slowest time constants.
_BRIEFEST, _LONGEST, _DURATIONS = 0.02, 6, 48
_SAMPLES, _STARTS, _SWEEPS, _MOST_CHOICES, _POLISHING_STEPS = 400, 4, 3, 200, 40
_DIGITS = (2, 3, 5, 8, 12)
_MOST_SQUARINGS, _SPARE_BITS = 50, 6000
_HALVINGS = 30
_LEAST_GROWTH, _MOST_GROWTH = 1e-12, 1e100
_TINY = 1e-300
_BATCH_ENTRIES = 10**6

Places = NDArray[np.int64]
Runs = list[tuple[int, Scalar]]
"""Each is a mode, and the time for which it is held. The first acts first."""


@dataclass(frozen=True)
class Signal:
    """In this block, one period multiplies some state by more than `factor`, as so many `squarings` show."""

    block: Family
    runs: Runs
    factor: Scalar
    squarings: int


def _bits(size: int) -> int:
    """In a skewed basis, balls widen much with each product. Small matrices can afford the bits for that."""
    return BITS + _SPARE_BITS // size


def exponential(A: Matrix, time: Scalar) -> Matrix:
    """Balls that hold exp(A time)."""
    with precision(_bits(A.rows)):
        return Matrix(BALLS, *A.shape, (A.over(BALLS) * flint.arb(time)).raw.exp())


def _decimal_below(value: Scalar, digits: int) -> Scalar:
    step = power_of_ten_below(value) / 10 ** (digits - 1)
    return (value / step).floor() * step


def proved(block: Family, runs: Runs, radius: float) -> Signal | None:
    """The signal with its proof, if its period has about this spectral radius."""
    if not 1 + _LEAST_GROWTH < radius < _MOST_GROWTH:
        return None
    factor = 1 + _decimal_below(flint.fmpq(*((radius - 1) * 0.99).as_integer_ratio()), 2)
    factor = factor if factor < 10 else _decimal_below(factor, 2)
    with precision(_bits(block.size)):
        period = reduce(lambda M, N: N @ M, (exponential(block.A[s], time) for s, time in runs))
        power = period / flint.arb(factor)
        for squarings in range(_MOST_SQUARINGS):
            # Twice what is needed, which leaves the checker room for its own rounding.
            if abs(power.trace()) > 2 * block.size:
                return Signal(block, runs, factor, squarings)
            power = power @ power
    return None


def _radii(flows: Array) -> Array:
    """Of the products along the first axis. Where doubles overflow, it is 0."""
    with np.errstate(all="ignore"):
        periods = reduce(lambda M, N: N @ M, flows)
    return np.asarray(abs(np.linalg.eigvals(np.nan_to_num(periods, posinf=0, neginf=0))).max(axis=-1))


def _radius(chart: Chart, modes: Sequence[int] | Places, times: Array) -> float:
    with np.errstate(all="ignore"):
        return float(_radii(expm(chart.maps[modes] * times[:, None, None])))


def _short(chart: Chart, modes: Sequence[int] | Places, times: Array, dwell: Scalar) -> Signal | None:
    """A proved signal near this one, whose durations are short decimals. `times` are in the chart's unit."""
    exact = [flint.fmpq(*time.as_integer_ratio()) / chart.scale for time in times + _TINY]
    for digits in _DIGITS:
        runs = [
            (int(s), max(dwell, _decimal_below(time, digits))) for s, time in zip(modes, exact, strict=True)
        ]
        near = np.array([float(min(time * chart.scale, flint.fmpq(2**200))) for _, time in runs])
        if signal := proved(chart.family, runs, _radius(chart, modes, near)):
            return signal
    return None


def following(chart: Chart, weights: Sequence[Scalar], dwell: Scalar) -> Signal | None:
    """A signal that switches so fast that it grows like this mixture of the modes, if the mixture does grow."""
    modes = [s for s, weight in enumerate(weights) if weight]
    shares = np.array([float(weights[s]) for s in modes])
    speed = abs(np.linalg.eigvals(np.tensordot(shares, chart.maps[modes], 1))).max()
    trials = (shares / speed / 2**k for k in range(_HALVINGS if speed > _TINY**0.5 else 0))
    return next(filter(None, (_short(chart, modes, times, dwell) for times in trials)), None)


class _Search:
    """For signals of the greatest rate of growth, first from a table of runs and then between its durations.

    Time is counted in each mode's slowest time constant, so that alone they all look alike.
    """

    def __init__(self, chart: Chart, clock: Clock, least: float) -> None:
        self.chart, self.clock, self.least, self.random = chart, clock, least, np.random.default_rng(0)
        poles = np.linalg.eigvals(chart.maps)
        quickest, slowest = abs(poles).max(axis=1), -poles.real.max(axis=1)
        # A mode of integrators has no time constant, so it takes the chart's unit.
        quickest[quickest < _TINY**0.5] = 1
        self.decay = np.where(slowest > quickest * _LEAST_GROWTH, slowest, quickest)
        extra = np.geomspace(_BRIEFEST / quickest, _LONGEST / self.decay, _DURATIONS, axis=1)
        self.modes, self.times = np.repeat(range(len(poles)), _DURATIONS), least + extra.ravel()
        with np.errstate(all="ignore"):
            self.flows = expm(chart.maps[self.modes] * self.times[:, None, None])

    def _best(self, signals: Places, count: int) -> Places:
        """The fastest rows of places in the table. Holding a mode twice in a row is no switching."""
        modes, rates = self.modes[signals], []
        for batch in np.array_split(signals, 1 + signals.size * self.flows[0].size // _BATCH_ENTRIES):
            self.clock.tick()
            rates.append(np.log(_radii(self.flows[batch.T]) + _TINY))
        rate = np.concatenate(rates) / (self.decay[modes] * self.times[signals]).sum(axis=1)
        rate[(modes[:, 1:] == modes[:, :-1]).any(axis=1)] = -np.inf
        return signals[np.argsort(-rate, kind="stable")[:count]]

    def starts(self, runs: int) -> Iterator[Places]:
        """Good random signals, in which each run is then replaced by the best there is."""
        count, table = len(self.decay), np.arange(len(self.modes))
        first = self.random.integers(count, size=(_SAMPLES, 1))
        modes = first + self.random.integers(1, count, (_SAMPLES, runs)).cumsum(axis=1)
        samples = modes % count * _DURATIONS + self.random.integers(_DURATIONS, size=modes.shape)
        for signal in self._best(samples, _STARTS):
            for k in [*range(runs)] * _SWEEPS:
                others = np.tile(signal, (1 + min(len(table), _MOST_CHOICES), 1))
                others[1:, k] = self.random.permutation(table)[:_MOST_CHOICES]
                (signal,) = self._best(others, 1)
            yield signal

    def polished(self, signal: Places) -> Array:
        modes, start = self.modes[signal], self.times[signal]

        def loss(factors: Array) -> float:
            self.clock.tick()
            times = start * factors
            return float(-np.log(_radius(self.chart, modes, times) + _TINY) / (self.decay[modes] @ times))

        bounds = [(max(self.least / time, _BRIEFEST), _LONGEST) for time in start]
        options: Any = {"maxfun": _POLISHING_STEPS * len(start), "ftol": _LEAST_GROWTH}
        return np.asarray(start * minimize(loss, np.ones(len(start)), bounds=bounds, options=options).x)


def growing(chart: Chart, clock: Clock, runs: int, dwell: Scalar) -> Signal | None:
    """A proved signal of so many runs, none shorter than the dwell time, if one is found."""
    if len(chart.maps) == 1:
        return None
    search = _Search(chart, clock, float(min(dwell * chart.scale, flint.fmpq(2**200))))
    for start in np.unique(list(search.starts(runs)), axis=0):
        modes, times = search.modes[start], search.polished(start)
        if _radius(chart, modes, times) > 1 and (signal := _short(chart, modes, times, dwell)):
            return signal
    return None
