"""Free switching in continuous time. A common quadratic form in each diagonal block proves stability.

Fast switching follows any convex combination of the modes, so one that is not stable disproves it. Between the two
lie stable and unstable systems alike.
"""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, islice
from typing import Any

import flint
import numpy as np
from scipy.linalg import solve_continuous_lyapunov
from scipy.optimize import fmin

from exactlss.algebra.definiteness import sure_sign
from exactlss.algebra.fields import BALLS, Scalar
from exactlss.algebra.matrix import Matrix, total
from exactlss.algebra.precision import precision
from exactlss.arbitrary import quadratic
from exactlss.arbitrary.blocks import Part, parts
from exactlss.arbitrary.chart import BITS, Array, Chart
from exactlss.arbitrary.clock import Clock, OutOfTime
from exactlss.arbitrary.family import Family, free_switching
from exactlss.arbitrary.inertia import EXACT_UP_TO, witness
from exactlss.common.verdict import Verdict

_PROGRAMS = 4
_PAIRS, _SAMPLES = 50, 100


@dataclass(frozen=True)
class Mixture:
    """X proves that in this block, the sum of the modes with these weights is not stable."""

    block: Family
    weights: list[Scalar]
    X: Matrix


@dataclass(frozen=True)
class Flow:
    """If stable, `forms` has one for each block. If not, there is a `mixture`."""

    verdict: Verdict
    parts: list[Part]
    forms: Sequence[Matrix] = ()
    mixture: Mixture | None = None


def _sizes(chart: Chart) -> Array:
    """A mode may run at any speed, so each is divided by its size."""
    sizes = np.abs(chart.maps).max(axis=(1, 2))
    return np.where(sizes > 0, sizes, 1)


def _mixtures(chart: Chart, clock: Clock) -> Iterator[list[Fraction]]:
    """Weights under which doubles see no clear stability."""
    sizes = _sizes(chart)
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


def _rounder_charts(chart: Chart, clock: Clock) -> Iterator[Chart]:
    yield chart
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        mean = np.tensordot(1 / _sizes(chart), chart.maps, 1)
        chart = chart.fitted(np.array([solve_continuous_lyapunov(mean, -np.eye(len(mean)))], float))
    yield chart

    def decrease(M: Array, X: Array) -> tuple[Array, Array]:
        return -M @ X / abs(M).max(), -X @ M.T / abs(M).max()

    for _ in range(_PROGRAMS * quadratic.is_affordable(chart.family)):
        clock.tick()
        if not (better := quadratic.improved(chart, decrease, clock.left)):
            return
        yield (chart := better)


def _common_form(chart: Chart, clock: Clock) -> Matrix | None:
    for each in _rounder_charts(chart, clock):
        X = each.frames[0] @ each.frames[0].T
        with precision(BITS):
            halves = (A.over(BALLS) @ X for A in chart.family.A.values())
            if all(sure_sign(-(half + half.T)) > 0 for half in halves):
                return X
    return None


def _settled(block: Family, clock: Clock) -> Matrix | Mixture | None:
    modes = len(block.A)
    if modes == 1 and (X := witness(block.A[0], stable=True, continuous=True)):
        return X
    for mode in range(modes):
        if mixture := _unstable(block, [int(s == mode) for s in range(modes)]):
            return mixture
        clock.tick()
    chart = Chart.balanced(block)
    for weights in _mixtures(chart, clock):
        if mixture := _unstable(block, weights):
            return mixture
    return _common_form(chart, clock)


def _refutation(mixture: Mixture) -> Verdict:
    terms = " + ".join(f"{x} A[{s}]".removeprefix("1 ") for s, x in enumerate(mixture.weights) if x)
    return Verdict(False, f"{terms} has an eigenvalue whose real part is not negative")


def flow(A: Sequence[Matrix], clock: Clock) -> Flow:
    found, forms, doubt = parts(A, free_switching(len(A))), [], None
    clock.news = "looking for a common quadratic form, or an unstable combination of the modes"
    try:
        for block in (block for part in found for block in part.blocks):
            result = _settled(block, clock)
            if isinstance(result, Mixture):
                return Flow(_refutation(result), found, mixture=result)
            if result is not None:
                forms.append(result)
            elif quadratic.is_affordable(block):
                doubt = "the system may be stable all the same"
            else:
                doubt = f"at {block.size} states, only the simplest forms are tried"
    except OutOfTime:
        doubt = f"the search ended at its cap of {clock.seconds:g} s"
    if doubt:
        neither = "found neither a common quadratic form nor an unstable convex combination of the modes"
        return Flow(Verdict(None, f"{neither}; {doubt}"), found)
    where = ", in each diagonal block" * (len(forms) > 1)
    return Flow(Verdict(True, f"a quadratic form decreases along every mode{where}"), found, forms)
