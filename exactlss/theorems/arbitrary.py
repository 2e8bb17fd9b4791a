"""The claims on stability under arbitrary switching. Their references list products, and find no eigenvalue."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from typing import TYPE_CHECKING, Any

import flint
from hypothesis import strategies as st

import exactlss
from exactlss import mean_square_stable
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.hurwitz import is_stable_matrix
from exactlss.algebra.matrix import Matrix, total
from exactlss.systems.dynamics import dynamics
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem
from exactlss.systems.system import System
from exactlss.systems.wrapper import unwrapped
from exactlss.testing.strategies import planted_systems
from exactlss.theorems.claims import claim, ensure, quietly, require
from exactlss.theorems.draws import Draws
from exactlss.theorems.examples import often_switched

if TYPE_CHECKING:
    from exactlss.arbitrary.enclosure import Enclosure

_SECONDS = 2
_WALKS, _LONGEST, _MOST_STATES = 60, 6, 12
_FIELDS: dict[str, Any] = {"place": "beyond the paper", "takes": (System, StochasticSystem), "examples": 20}
_AUTOMATA = [None, None, [[0, 0, 0], [0, 1, 1], [1, 0, 0]], [[0, 1, 0], [1, 2, 1], [2, 0, 1], [1, 0, 0]]]


@st.composite
def _pairs(draw: st.DrawFn, automata: Sequence[Any] = _AUTOMATA) -> System:
    n, generator = draw(st.sampled_from([2, 2, 2, 2, 3])), draw(st.randoms(use_true_random=True))
    A = [[[Fraction(generator.randint(-4, 4), 4) for _ in range(n)] for _ in range(n)] for _ in range(2)]
    return System(A=A, automaton=draw(st.sampled_from(automata)))


def _modes(system: AnySystem) -> list[Matrix]:
    setting = held(system).setting
    require(not setting.is_continuous, "a system in continuous time has no joint spectral radius")
    require(not setting.is_affine, "the claim is about switching, not affine scheduling")
    require(not system.parameters, "the joint spectral radius needs numbers, not parameters")
    require(system.dimension <= _MOST_STATES, f"the claim is tried on at most {_MOST_STATES} states")
    return dynamics(system)


def _radius(system: AnySystem, digits: int = 1) -> Enclosure:
    """Rough bounds must obey the claims as well as close ones, and cost far less."""
    _modes(system)
    with quietly():
        return unwrapped(exactlss.joint_spectral_radius(system, digits, seconds=_SECONDS))


def _roots_are_inside(M: Matrix, radius: Any) -> bool:
    return is_stable_matrix(M / radius, continuous=False)


def _products(system: AnySystem, A: list[Matrix]) -> Iterator[list[tuple[bool, Matrix]]]:
    """For the lengths 1, 2, ...: the product along every walk, and whether that is a cycle."""
    edges = held(system).setting.edges or [(0, 0, s) for s in range(len(A))]
    walks = [(i, j, A[s]) for i, j, s in edges]
    for _ in range(_LONGEST):
        yield [(start == end, M) for start, end, M in walks]
        if len(walks) > _WALKS:
            return
        walks = [(start, j, A[s] @ M) for start, end, M in walks for i, j, s in edges if i == end]


def _verdict(system: System) -> bool:
    """A search that runs out of time leaves the claim undecided, and does not refute it."""
    with quietly():
        return bool(exactlss.stable(system, seconds=_SECONDS))


@claim(_pairs(), about_A=True, **_FIELDS)
def stability_verdict(system: AnySystem) -> None:
    """`stable` says no if the product along some cycle does not decay, and yes if every product of some length has a
    norm below 1. It is asked of two multiples of A."""
    A, automaton = _modes(system), held(system).setting.edges
    require(A[0].field is RATIONALS, "the reference needs rational entries")
    for factor in (flint.fmpq(2, 3), flint.fmpq(3, 2)):
        scaled = [M * factor for M in A]
        for k, products in enumerate(_products(system, scaled), 1):
            grows = not all(_roots_are_inside(M, 1) for closed, M in products if closed)
            if grows or all((M @ M.T).trace() < 1 for _, M in products):
                found = _verdict(System(A=scaled, automaton=automaton))
                ensure(found != grows, f"for {factor} A, words of length {k} say otherwise")
                break


@claim(_pairs([None]), about_A=True, **_FIELDS)
def continuous_time(system: AnySystem) -> None:
    """In continuous time, one mode is stable exactly when Routh's test says so. Several are not stable if one of them
    or their mean is not, and are stable if every A + A' is negative definite."""
    A = held(system).A
    require(A[0].field is RATIONALS, "the reference needs rational entries")
    require(0 < system.dimension <= _MOST_STATES, f"the claim is tried on 1 to {_MOST_STATES} states")
    for mode, M in enumerate(A):
        expected = is_stable_matrix(M, continuous=True)
        ensure(
            _verdict(System(A=M, time="continuous")) is expected,
            f"Routh's test says otherwise of mode {mode}",
        )
    if not all(is_stable_matrix(M, continuous=True) for M in (*A, total(A))):
        ensure(not _verdict(System(A=A, time="continuous")), "a mode or the mean is not stable")
    shift = Matrix.identity(RATIONALS, system.dimension) * (1 + max(sum(map(abs, M.entries())) for M in A))
    ensure(_verdict(System(A=[M - shift for M in A], time="continuous")), "x'x decreases along every A - c I")


@claim(_pairs(), about_A=True, **_FIELDS)
def radius_bounds(system: AnySystem) -> None:
    """No cycle of the switching grows faster than the upper bound on the joint spectral radius. The worst word grows
    as fast as the lower bound, and so at each length, some product has a norm as large as that requires."""
    A = _modes(system)
    require(A[0].field is RATIONALS, "the reference needs rational entries")
    found = _radius(system, 2)
    for k, products in enumerate(_products(system, A), 1):
        above = (found.upper + flint.fmpq(1, 10**30)) ** k
        fits = all(_roots_are_inside(M, above) for closed, M in products if closed)
        ensure(fits, f"a cycle of length {k} grows faster than the upper bound")
        norm = max(((M @ M.T).trace() for _, M in products), default=0)
        ensure(norm >= found.lower ** (2 * k), f"every product of length {k} is below the lower bound")
    if found.word:
        worst = reduce(lambda M, s: A[s] @ M, found.word[1:], A[found.word[0]])
        ensure(
            not _roots_are_inside(worst, found.lower ** len(found.word)), "the word is below the lower bound"
        )


@claim(_pairs([None]), about_A=True, **_FIELDS)
def radius_mean_square(system: AnySystem, draw: Draws) -> None:
    """A system that is stable under any switching is mean-square stable, whatever the probabilities of its modes."""
    require(system.dimension, "there is no state")
    free = System(A=(A := _modes(system)))
    # The statement is sharpest for a multiple of A that is only just stable.
    barely = System(A=[M / M.field.element(_radius(free).upper * 51 / 50 or 1) for M in A])
    ensure(_verdict(barely), "A over more than its upper bound is not stable")
    for favoured in range(min(len(A), 3)):
        weights = [1000 if s == favoured else draw.random.randint(1, 9) for s in range(len(A))]
        p = [Fraction(weight, sum(weights)) for weight in weights]
        ensure(
            mean_square_stable(barely.replace(p=p)),
            f"it is not mean-square stable if mode {favoured} is frequent",
        )


@claim(often_switched(planted_systems, max_states=3, max_modes=2), **_FIELDS | {"takes": System})
def radius_minimization(system: System) -> None:
    """Minimization never raises the joint spectral radius."""
    before, after = _radius(system), _radius(exactlss.minimize(system))
    ensure(after.lower <= before.upper, f"the radius was {before.interval}, and is then {after.interval}")


@claim(_pairs(), about_A=True, **_FIELDS)
def radius_similarity(system: AnySystem, draw: Draws) -> None:
    """The bounds on the joint spectral radius of two similar systems overlap."""
    one, two = _radius(system), _radius(system.transformed(draw.invertible(system.dimension)))
    overlap = max(one.lower, two.lower) <= min(one.upper, two.upper)
    ensure(overlap, f"the radius is {one.interval}, and in another basis {two.interval}")
