"""Switching in continuous time, either free or with a dwell time: the least time for which each mode is held.

A Lyapunov function in each diagonal block proves stability, and a periodic signal that grows disproves it. So does
a convex combination of the modes that is not stable, since free switching can follow it. The searches take turns,
with ever longer signals and ever higher degrees.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import combinations, islice, product
from typing import Any

import flint
import numpy as np
from scipy.optimize import fmin

from exactlss.algebra.fields import Scalar
from exactlss.algebra.matrix import Matrix, total
from exactlss.arbitrary.blocks import Part, parts
from exactlss.arbitrary.chart import Array, Chart
from exactlss.arbitrary.clock import Clock, OutOfTime
from exactlss.arbitrary.enclosure import decimal
from exactlss.arbitrary.family import Family, free_switching
from exactlss.arbitrary.forms import Forms, is_in_reach, lyapunov_forms, speeds
from exactlss.arbitrary.inertia import EXACT_UP_TO, witness
from exactlss.arbitrary.signals import Signal, following, growing
from exactlss.arbitrary.words import timetable
from exactlss.common.errors import counted
from exactlss.common.verdict import Verdict

EFFORTS = ((2, 1), (2, 2), (3, 3), (4, 4), (6, 6), (8, 8), (12, 12), (16, 16), (24, 22))
"""For each turn, the number of runs in a signal, and the degree of the monomials in a Lyapunov function."""
_FOLLOWED_UP_TO = 40
_NEGLIGIBLE_DWELL = flint.fmpq(1, 10**4)
_PAIRS, _SAMPLES = 50, 100


@dataclass(frozen=True)
class Mixture:
    """X proves that in this block, the sum of the modes with these weights is not stable."""

    block: Family
    weights: list[Scalar]
    X: Matrix


@dataclass(frozen=True)
class Flow:
    """If stable, each block has its `forms`. If not, there is a `signal` or a `mixture`, or both."""

    verdict: Verdict
    parts: list[Part]
    dwell: Scalar = 0
    forms: Sequence[Forms] = ()
    mixture: Mixture | None = None
    signal: Signal | None = None


def _mixtures(chart: Chart, clock: Clock) -> Iterator[list[Fraction]]:
    """Weights under which doubles see no clear stability."""
    sizes = speeds(chart)
    maps, units = chart.maps / sizes[:, None, None], np.eye(len(sizes))

    def decay(shares: Array) -> float:
        clock.tick()
        return -float(np.linalg.eigvals(np.tensordot(abs(shares) / abs(shares).sum(), maps, 1)).real.max())

    pairs = islice(combinations(units, 2), _PAIRS)
    trials = [t * one + (1 - t) * two for one, two in pairs for t in np.linspace(0, 1, 17)]
    trials += list(np.random.default_rng(0).dirichlet([0.5] * len(units), _SAMPLES))
    start: Any = min(trials, key=decay)
    best = abs(fmin(decay, start, maxfun=400, disp=False))
    if decay(best) < (1e-6 if chart.family.size <= EXACT_UP_TO else -1e-9):
        weights = best / sizes / (best / sizes).sum()
        # Short fractions can hit a mixture that only touches the boundary.
        for denominator in 20, 10**4, 10**300:
            if any(near := [Fraction(x).limit_denominator(denominator) for x in weights]):
                yield [x / sum(near) for x in near]


def _unstable(block: Family, weights: Sequence[Fraction | int]) -> Mixture | None:
    assert min(weights) >= 0
    exact = [flint.fmpq(*x.as_integer_ratio()) for x in weights]
    M = total(A * A.field.element(x) for A, x in zip(block.A.values(), exact, strict=True) if x)
    X = witness(M, stable=False, continuous=True)
    return None if X is None else Mixture(block, exact, X)


def _at_once(block: Family, clock: Clock, dwell: Scalar) -> Forms | Mixture | None:
    """What one mode, a mixture or a common quadratic form settles."""
    modes = len(block.A)
    if modes == 1 and (X := witness(block.A[0], stable=True, continuous=True)):
        return Forms(1, [X])
    for mode in range(modes):
        if mixture := _unstable(block, [int(s == mode) for s in range(modes)]):
            return mixture
        clock.tick()
    chart = Chart.balanced(block)
    for weights in () if dwell else _mixtures(chart, clock):
        if mixture := _unstable(block, weights):
            return mixture
    return lyapunov_forms(chart, clock)


def _in_turn(block: Family, clock: Clock, dwell: Scalar, runs: int, degree: int) -> Forms | Signal | None:
    chart = Chart.of(block)
    clock.news = (
        f"looking for a signal of {runs} runs that grows, or a Lyapunov function of degree {2 * degree}"
    )
    if signal := growing(chart, clock, runs, dwell):
        return signal
    # Over a dwell time in which nothing moves, doubles see no decrease, but one function for all modes may serve.
    dwell = dwell if dwell * chart.scale > _NEGLIGIBLE_DWELL else 0
    is_wanted = bool(dwell) if degree == 1 else is_in_reach(block, degree, dwell)
    return lyapunov_forms(chart, clock, degree, dwell) if is_wanted else None


def _refuted(found: list[Part], clock: Clock, dwell: Scalar, by: Mixture | Signal) -> Flow:
    if isinstance(by, Signal):
        effect = f"multiplies some state by at least {decimal(by.factor)} a period"
        held = timetable([(mode, decimal(duration)) for mode, duration in by.runs])
        return Flow(Verdict(False, f"repeating {held} {effect}"), found, dwell, signal=by)
    terms = " + ".join(f"{x} A[{s}]".removeprefix("1 ") for s, x in enumerate(by.weights) if x)
    verdict = Verdict(False, f"{terms} has an eigenvalue whose real part is not negative")
    signal = None
    if by.block.size <= _FOLLOWED_UP_TO:
        # A mixture on the boundary does not grow, but another switching may.
        with suppress(OutOfTime):
            chart = Chart.of(by.block)
            signal = following(chart, by.weights, dwell) or growing(chart, clock, 2, dwell)
    return Flow(verdict, found, dwell, mixture=by, signal=signal)


def _proved(found: list[Part], dwell: Scalar, forms: list[Forms]) -> Flow:
    degree = 2 * max((each.degree for each in forms), default=1)
    function = "a quadratic form" if degree == 2 else f"a positive polynomial of degree {degree}"
    reason = f"{function} decreases along every mode"
    if any(each.X[1:] for each in forms):
        reason = f"{function} for each mode decreases along it, and over the dwell time after a switch"
    return Flow(Verdict(True, reason + ", in each diagonal block" * (len(forms) > 1)), found, dwell, forms)


def flow(
    A: Sequence[Matrix], clock: Clock, dwell: Scalar = 0, efforts: Sequence[tuple[int, int]] = EFFORTS
) -> Flow:
    found = parts(A, free_switching(len(A)))
    blocks = [block for part in found for block in part.blocks]
    searches: list[Callable[..., Any]] = [
        _at_once,
        *(partial(_in_turn, runs=runs, degree=degree) for runs, degree in efforts),
    ]
    forms: dict[int, Forms] = {}
    clock.news = "looking for a common quadratic form, or an unstable combination of the modes"
    try:
        for search, (k, block) in product(searches, enumerate(blocks)):
            result = None if k in forms else search(block, clock, dwell)
            if isinstance(result, Forms):
                forms[k] = result
            elif result is not None:
                return _refuted(found, clock, dwell, result)
        if len(forms) == len(blocks):
            return _proved(found, dwell, [forms[k] for k in sorted(forms)])
        hardest = max(
            (block for k, block in enumerate(blocks) if k not in forms), key=lambda block: block.size
        )
        reach = [degree for _, degree in efforts if is_in_reach(hardest, degree, dwell)]
        tried = f"degrees up to {2 * max(reach)}" if reach else "only the simplest forms"
        doubt = f"at {counted(hardest.size, 'state')}, {tried} are tried"
    except OutOfTime:
        doubt = f"the search ended at its cap of {clock.seconds:g} s"
    neither = "found neither a Lyapunov function nor a switching of the modes that grows"
    return Flow(Verdict(None, f"{neither}; {doubt}"), found, dwell)
