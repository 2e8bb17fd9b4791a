"""The random examples of a claim that names no strategy, and a way to have more that are really switched."""

from collections.abc import Callable
from fractions import Fraction
from itertools import product, starmap
from typing import Any, TypeVar

from hypothesis import strategies as st

from exactlss.planting.edges import TUNINGS, near_mean_square_edge
from exactlss.planting.parts import identity, matrix
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System
from exactlss.testing.strategies import Drawn, planted_systems, stable_systems

Example = TypeVar("Example")
Kind = TypeVar("Kind", System, StochasticSystem)

_POLES = st.sampled_from([0, Fraction(1, 2), Fraction(-1, 2), Fraction(3, 4)])
_SPARSE = (0, 0, 0, 0, 1, 1, -1, 2)
_COUPLINGS = st.sampled_from([2, -2, 3, -3, 1, 4])


def often_switched(
    strategy: Callable[..., st.SearchStrategy[Example]], **options: Any
) -> st.SearchStrategy[Example]:
    """What a strategy of exactlss.testing draws with these options, and as often with two states and modes or more."""
    return strategy(**options) | strategy(**options | {"min_states": 2, "min_modes": 2})


def stable_or_not(**options: Any) -> st.SearchStrategy[StochasticSystem]:
    """A stable system, or one with its A magnified, or one whose modes are stable alone but push each other."""
    return _with_another_A(stable_systems(**options), ["none", "magnified", "opposed", "edge", "opposed"])


def _planted_or_opposed(**options: Any) -> st.SearchStrategy[System]:
    """A planted system, or one whose modes are stable alone but push each other, or have very few entries."""
    systems = planted_systems(**options).map(lambda planted: planted.system)
    return _with_another_A(systems, ["none", "none", "opposed", "none", "sparse"])


@st.composite
def _with_another_A(draw: st.DrawFn, systems: st.SearchStrategy[Kind], changes: list[str]) -> Kind:
    change = draw(st.sampled_from(changes))
    system = draw(systems)
    n = system.dimension

    def triangular(upper: bool) -> list[list[Any]]:
        return [
            [draw(_POLES) if i == j else draw(_COUPLINGS) if (i < j) == upper else 0 for j in range(n)]
            for i in range(n)
        ]

    if change == "none" or not n:
        return system
    if change == "opposed":
        return system.replace(A=[triangular(mode % 2 == 0) for mode in range(system.modes)])
    choices = Drawn(draw)
    if change == "edge":
        return system.replace(A=near_mean_square_edge(choices, held(system).A, system.p or ()))
    if change == "sparse":
        sparse = [matrix([[choices.among(_SPARSE) for _ in range(n)] for _ in range(n)]) for _ in system.A]
        return system.replace(A=choices.among(TUNINGS)(choices, sparse))
    factor = draw(st.integers(2, 4))
    return system.replace(A=[A * factor for A in system.A])


@st.composite
def _neighbours(draw: st.DrawFn, systems: st.SearchStrategy[Any], count: int) -> tuple[Any, ...]:
    """A system, and others that differ from it in at most one entry. Unrelated systems agree in nothing."""
    first, choices = draw(systems), Drawn(draw)

    def neighbour() -> Any:
        name = choices.among("AABC")
        matrices = list(getattr(held(first), name))[: 1 if name == "C" else None]
        if all(matrices[0].shape):
            row, column = (identity(size).take([choices.integer(0, size - 1)]) for size in matrices[0].shape)
            matrices[choices.integer(0, len(matrices) - 1)] += row.T @ column * choices.among((1, -1, 0, 2))
        return first.replace(**{name: matrices[0] if name == "C" else matrices})

    return (first, *[neighbour() for _ in range(count - 1)])


def default_examples(takes: type | tuple[type, ...], count: int) -> st.SearchStrategy[Any]:
    """Several systems have the same modes, and as many inputs as outputs, so that they can be connected."""
    kinds: dict[type, Any] = {System: _planted_or_opposed, StochasticSystem: stable_or_not}

    def drawn(**options: Any) -> st.SearchStrategy[Any]:
        return st.one_of([strategy(**options) for kind, strategy in kinds.items() if issubclass(kind, takes)])

    def of_one_shape(modes: int, channels: int) -> st.SearchStrategy[Any]:
        sizes = {"modes": modes, "inputs": channels, "outputs": channels}
        options = {f"{end}_{name}": size for name, size in sizes.items() for end in ("min", "max")}
        one = drawn(max_states=3, **options)
        return st.tuples(*[one] * count) | _neighbours(one, count)

    return drawn() if count == 1 else st.one_of(*starmap(of_one_shape, product((1, 2, 3), (1, 2))))
