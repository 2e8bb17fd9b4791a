"""Hypothesis strategies for systems. Values are built, never filtered, and shrink to small integer matrices.

Every entry is an integer over a power of two, so `exactlss.to_float` loses nothing. `max_condition` bounds the
condition number of the change of basis that hides the construction; at 1 the basis is only permuted.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, TypeVar

from hypothesis import strategies as st

from exactlss.common.errors import InputError
from exactlss.deterministic.plain import Plain
from exactlss.planting import stochastic
from exactlss.planting.choices import ENTRIES, Choices, Shape
from exactlss.planting.deterministic import change_of_basis, core_of, layered, planted_dimensions, scrambled
from exactlss.planting.edges import TUNINGS, jointly_near, unchanged
from exactlss.systems.held import Held
from exactlss.systems.stochastic_system import StochasticSystem, as_stochastic
from exactlss.systems.system import System, as_system
from exactlss.testing.choices import Sizes, check_whole

if TYPE_CHECKING:
    from sympy import ImmutableMatrix

Example = TypeVar("Example")


@dataclass(frozen=True)
class Planted:
    """`system` is equivalent to the minimal system `core`, and has these reachable and observable dimensions."""

    system: System
    core: System
    reachable: int
    observable: int

    @property
    def minimal(self) -> int:
        return self.core.dimension


@dataclass(frozen=True)
class PlantedInnovation:
    """`system` has the second moments of `core`, which is its minimal innovation form."""

    system: StochasticSystem
    core: StochasticSystem

    @property
    def minimal(self) -> int:
        return self.core.dimension

    @property
    def K(self) -> tuple[ImmutableMatrix, ...]:
        """The gain in each mode, in the basis of `core`."""
        return self.core.K

    @property
    def Qe(self) -> tuple[ImmutableMatrix, ...]:
        return self.core.Qv


class Drawn(Choices):
    def __init__(self, draw: st.DrawFn) -> None:
        self._draw = draw

    def integer(self, low: int, high: int) -> int:
        return low if low == high else self._draw(st.integers(low, high))

    def entries(self, count: int) -> list[int]:
        # One draw for a whole matrix costs far less than one for each entry.
        codes = self._draw(st.binary(min_size=count, max_size=count)) if count else b""
        return [ENTRIES[code * len(ENTRIES) // 256] for code in codes]


def _built(build: Callable[[Choices], Example], max_condition: float) -> st.SearchStrategy[Example]:
    if not isinstance(max_condition, int | float) or not max_condition >= 1:
        raise InputError(f"max_condition: expected a number from 1 up, found {max_condition!r}")

    @st.composite
    def examples(draw: st.DrawFn) -> Example:
        return build(Drawn(draw))

    return examples()


def _strategy(
    plant: Callable[..., Example], max_condition: float, **options: Any
) -> st.SearchStrategy[Example]:
    """From the arguments of a public strategy: the least and the most of each size, and what else `plant` takes."""
    sizes = Sizes(*((options.pop(f"min_{x.name}"), options.pop(f"max_{x.name}")) for x in fields(Sizes)))
    return _built(
        lambda choices: plant(choices, sizes.choose(choices), max_condition, **options), max_condition
    )


def _planted(
    choices: Choices,
    shape: Shape,
    max_condition: float,
    outputs_per_mode: bool,
    initial_state: bool,
    padded: bool = True,
) -> Planted:
    """The rows of one tall C are dealt out to the modes. That is done here, as the lift is among what is tested."""
    _, modes, inputs, outputs = shape
    tall = shape._replace(outputs=outputs * modes) if outputs_per_mode else shape
    rows = [range(s * outputs, (s + 1) * outputs) if outputs_per_mode else None for s in range(modes)]

    def dealt(system: Plain) -> System:
        B = [each.take(columns=range(inputs)) for each in system.B]
        C, D = [system.C.take(own) for own in rows], [system.D.take(own, range(inputs)) for own in rows]
        return as_system(
            Held(system.A, B, C, D, system.B[0].take(columns=[inputs]) if initial_state else None)
        )

    tuned = choices.among(TUNINGS) if shape.roles else unchanged
    # Useless states make the modes triangular, and then no word grows faster than its letters.
    padded = padded and not (tuned is jointly_near and inputs)
    system, kinds = layered(
        choices, tall, padded=padded, started=initial_state, oscillating=choices.one_in(5)
    )
    system = replace(system, A=tuned(choices, system.A))
    hidden = scrambled(choices, system, max_condition)
    return Planted(dealt(hidden), dealt(core_of(system, kinds)), *planted_dimensions(kinds)[:2])


def _minimal(
    choices: Choices, shape: Shape, max_condition: float, has_inputs: bool, **options: bool
) -> System:
    if not shape.inputs and not options["initial_state"]:
        # Without inputs or an x0, only dimension 0 is minimal.
        shape = shape._replace(inputs=1) if shape.roles and has_inputs else shape._replace(roles=[])
    return _planted(choices, shape, max_condition, padded=False, **options).system


def _with_form(pair: stochastic.WithForm) -> PlantedInnovation:
    return PlantedInnovation(*map(as_stochastic, pair))


def changes_of_basis(states: int, *, max_condition: float = 30) -> st.SearchStrategy[ImmutableMatrix]:
    """Invertible matrices T, for `system.transformed(T)`. They shrink to the identity."""
    check_whole(states, "states", 0)
    return _built(lambda choices: change_of_basis(choices, states, max_condition).public, max_condition)


def planted_systems(
    *,
    min_states: int = 0,
    max_states: int = 5,
    min_modes: int = 1,
    max_modes: int = 3,
    min_inputs: int = 0,
    max_inputs: int = 2,
    min_outputs: int = 1,
    max_outputs: int = 2,
    max_condition: float = 30,
    outputs_per_mode: bool = False,
    initial_state: bool = False,
) -> st.SearchStrategy[Planted]:
    """Scrambled systems with their answers: `.system`, `.core`, `.minimal`, `.reachable` and `.observable`.

    The entries are sparse and small. Some modes oscillate, and some lie just inside or outside the edge of stability,
    in discrete or in continuous time.

    With `outputs_per_mode`, each mode has a C and a D of its own. With `initial_state` there is an x0, and the states
    that it leads to count as reachable.
    """
    return _strategy(_planted, **locals())


def minimal_systems(
    *,
    min_states: int = 0,
    max_states: int = 4,
    min_modes: int = 1,
    max_modes: int = 3,
    min_inputs: int = 0,
    max_inputs: int = 2,
    min_outputs: int = 1,
    max_outputs: int = 2,
    max_condition: float = 30,
    outputs_per_mode: bool = False,
    initial_state: bool = False,
) -> st.SearchStrategy[System]:
    """Systems that are reachable and observable. The options are those of `planted_systems`."""
    if min_states and not max_inputs and not initial_state:
        raise InputError("max_inputs: a minimal system with states needs an input")
    return _strategy(_minimal, **locals(), has_inputs=bool(max_inputs))


def stable_systems(
    *,
    min_states: int = 0,
    max_states: int = 3,
    min_modes: int = 1,
    max_modes: int = 3,
    min_inputs: int = 0,
    max_inputs: int = 2,
    min_outputs: int = 1,
    max_outputs: int = 2,
    max_condition: float = 30,
    shared_noise: bool = False,
    full_rank: bool = True,
) -> st.SearchStrategy[StochasticSystem]:
    """Mean-square stable systems, with any F, and now and then a rare mode that is unstable.

    With `shared_noise`, all modes have the same Qv. With `full_rank`, F Qv F' is positive definite.
    """
    return _strategy(stochastic.stable_system, **locals()).map(as_stochastic)


def nilpotent_systems(
    *,
    min_states: int = 0,
    max_states: int = 3,
    min_modes: int = 1,
    max_modes: int = 3,
    min_inputs: int = 0,
    max_inputs: int = 2,
    min_outputs: int = 1,
    max_outputs: int = 2,
    max_condition: float = 30,
    shared_noise: bool = False,
    full_rank: bool = True,
) -> st.SearchStrategy[StochasticSystem]:
    """Stochastic systems in which every product of `dimension` matrices A is zero, so moments are finite sums."""
    return _strategy(stochastic.stable_system, **locals(), nilpotent=True).map(as_stochastic)


def innovation_forms(
    *,
    min_states: int = 0,
    max_states: int = 3,
    min_modes: int = 1,
    max_modes: int = 3,
    min_inputs: int = 0,
    max_inputs: int = 2,
    min_outputs: int = 1,
    max_outputs: int = 2,
    max_condition: float = 30,
    shared_noise: bool = False,
    minimal: bool = False,
) -> st.SearchStrategy[PlantedInnovation]:
    """Innovation forms with a stable predictor: `.system`, its minimal form `.core`, `.minimal`, `.K` and `.Qe`.

    Unless `minimal`, `.system` may have states that `.core` does not need.
    """
    return _strategy(stochastic.innovation_form, **locals()).map(_with_form)


def non_innovation_forms(
    *,
    min_states: int = 0,
    max_states: int = 3,
    min_modes: int = 1,
    max_modes: int = 3,
    min_inputs: int = 0,
    max_inputs: int = 2,
    min_outputs: int = 1,
    max_outputs: int = 2,
    max_condition: float = 30,
    shared_noise: bool = False,
) -> st.SearchStrategy[PlantedInnovation]:
    """Stable systems that are not in innovation form, each with its minimal innovation form as `.core`.

    The noise passes through an all-pass filter (F = I), or is mixed by a square F, or disturbs the state as well.
    """
    return _strategy(stochastic.non_innovation_form, **locals()).map(_with_form)
