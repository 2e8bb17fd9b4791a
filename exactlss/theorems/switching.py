"""The claims on continuous time, dwell times and stable ranges. Each holds a yes and a no against a simulation."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from itertools import combinations, product
from typing import Any

import flint
from hypothesis import strategies as st

import exactlss
from exactlss.algebra.fields import FLOATS
from exactlss.algebra.matrix import Matrix, total
from exactlss.algebra.precision import precision
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem
from exactlss.systems.system import System
from exactlss.theorems.claims import claim, ensure, quietly, require
from exactlss.theorems.draws import Draws

_SECONDS, _MOST_STATES, _MOST_MODES = 1, 6, 3
_BITS, _SQUARINGS, _ESCAPED = 512, 200, 10**1000
_EXTRA_TIMES = [Fraction(k, 4) for k in (0, 1, 2, 3, 5, 8)]
_FIELDS: dict[str, Any] = {"place": "beyond the paper", "takes": (System, StochasticSystem), "examples": 20}


@st.composite
def _oscillators(draw: st.DrawFn, times: Sequence[str]) -> System:
    """Two damped turns along ellipses. Each is stable, and about half of the pairs are."""
    time, generator = draw(st.sampled_from(times)), draw(st.randoms(use_true_random=True))
    A = []
    for aspect in Fraction(generator.choice([1, 2, 3, 5])), Fraction(1, generator.choice([1, 2, 3])):
        damping, turn = Fraction(generator.randint(1, 6), 10), Fraction(generator.randint(5, 7), 10)
        diagonal = -damping if time == "continuous" else damping
        A.append([[diagonal, -turn * aspect], [turn / aspect, diagonal]])
    return System(A=A, time=time)


def _modes(system: AnySystem) -> Sequence[Matrix]:
    setting = held(system).setting
    require(not setting.is_affine and not setting.edges, "the claim is about switching that no graph limits")
    require(not system.parameters, "the claim needs numbers, not parameters")
    small = 0 < system.dimension <= _MOST_STATES and system.modes <= _MOST_MODES
    require(small, f"the claim is tried on 1 to {_MOST_STATES} states, and at most {_MOST_MODES} modes")
    return held(system).A


def _dies_out(step: Matrix) -> bool:
    """Simulates from every start at once, by doubling the time until all states have halved or some has escaped."""
    for _ in range(_SQUARINGS):
        size = sum(abs(x.mid()) for x in step.entries())
        if 2 * size < 1 or size > _ESCAPED:
            return bool(size < 1)
        step = Matrix(FLOATS, *step.shape, (step @ step).raw.mid())
    return False


def _period_dies_out(A: Sequence[Matrix], signal: Sequence[tuple[int, Any]], *, continuous: bool) -> bool:
    def run(mode: int, time: Any) -> Any:
        M = A[mode].over(FLOATS).raw
        return (M * flint.fmpq(time.numerator, time.denominator)).exp() if continuous else M ** int(time)

    with precision(_BITS):
        return _dies_out(
            Matrix(FLOATS, *A[0].shape, reduce(lambda M, N: N * M, (run(*each) for each in signal)))
        )


def _hold_against_simulation(system: AnySystem, dwell: int) -> None:
    A, continuous = _modes(system), system.time == "continuous"
    with quietly():
        verdict = exactlss.stable(system, seconds=_SECONDS, dwell=dwell)
    require(verdict.holds is not None, "the search is undecided")
    times = [time for extra in _EXTRA_TIMES if (time := dwell + extra * (1 if continuous else 4))]
    signals: list[Any] = [[(s, 1)] for s in range(len(A))]
    signals += [
        list(zip(pair, each, strict=True))
        for pair in combinations(range(len(A)), 2)
        for each in product(times, times)
    ]
    lasting = next((each for each in signals if not _period_dies_out(A, each, continuous=continuous)), None)
    if verdict.holds:
        ensure(lasting is None, f"it is said to be stable, but the signal {lasting} does not die out")
    elif signal := getattr(verdict, "signal", None):
        ensure(all(time >= dwell for _, time in signal), f"the signal {signal} switches too soon")
        ensure(not _period_dies_out(A, signal, continuous=continuous), f"the signal {signal} dies out")
    elif weights := getattr(verdict, "weights", None):
        mixture = total(M * M.field.element(flint.fmpq(x.p, x.q)) for M, x in zip(A, weights, strict=True))
        ensure(not _period_dies_out([mixture], [(0, 1)], continuous=True), f"the mixture {weights} dies out")
    else:
        # A radius of exactly 1 has a word, but no signal that grows.
        require(lasting or not getattr(verdict, "word", None), "the radius is exactly 1")
        ensure(
            lasting, "it is said not to be stable, but has no witness, and every simulated signal dies out"
        )


@claim(_oscillators(["continuous"]), about_A=True, **_FIELDS)
def switching_continuous(system: AnySystem) -> None:
    """In continuous time, every simulated switching dies out if the system is said to be stable. If it is said not
    to be, the signal that is given does not."""
    require(system.time == "continuous", "the claim is about continuous time")
    _hold_against_simulation(system, 0)


@claim(_oscillators(["continuous", "discrete"]), about_A=True, **_FIELDS)
def switching_dwell(system: AnySystem, draw: Draws) -> None:
    """With a dwell time, every simulated switching that keeps it dies out if the system is said to be stable. If it is
    said not to be, the signal that is given keeps it and does not die out."""
    _hold_against_simulation(system, draw.random.randint(1, 3))


def _moments_die_out(A: Sequence[Matrix], gain: Any) -> bool:
    """The second moments, where every mode is equally likely and is multiplied by the gain."""
    n = A[0].rows
    with precision(_BITS):
        modes = [M.over(FLOATS) * flint.arb(flint.fmpq(gain.p, gain.q)) for M in A]
        places = list(product(range(n), repeat=2))
        entries = [sum(M[i, k] * M[j, l] for M in modes) / len(A) for i, j in places for k, l in places]
        return _dies_out(Matrix.of(FLOATS, n * n, n * n, entries))


@claim(_oscillators(["discrete"]), about_A=True, **_FIELDS)
def switching_range(system: AnySystem, draw: Draws) -> None:
    """The simulated second moments of the modes k A[s] die out exactly for the k in the stable range, also right
    beside its ends. For one mode, `stable` says the same."""
    import sympy

    A, k = _modes(system), sympy.Symbol("k")
    require(not all(M.is_zero for M in A), "the modes are zero")
    for modes in A, [max(A, key=lambda M: not M.is_zero)]:
        family = System(A=[M.public * k for M in modes], p=[Fraction(1, len(modes))] * len(modes))
        found = exactlss.stable_range(family).set
        ends = [sympy.Rational(str(end.n(8))) for end in found.boundary if end.is_finite]
        for gain in [
            sympy.Rational(draw.random.randint(-30, 30), 10),
            *(x * y / 1000 for x in ends for y in (999, 1001)),
        ]:
            dies = _moments_die_out(modes, gain)
            ensure((gain in found) == dies, f"the range is {found}, but the simulation differs at k = {gain}")
            # The sign of k changes nothing, and `stable` is slow so near an end.
            if len(modes) == 1 and gain > 0:
                said = exactlss.stable(family.substitute(k=gain), seconds=_SECONDS).holds
                ensure(said in (dies, None), f"`stable` differs from the simulation at k = {gain}")
