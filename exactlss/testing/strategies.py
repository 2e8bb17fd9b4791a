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
    """A system that was built around a known answer, as `planted_systems` draws it.

    Parameters
    ----------
    system, core : System
        The system, and a minimal one that is equivalent to it.
    reachable, observable : int
        The reachable (controllable) and observable dimensions of `system`.

    Examples
    --------
    >>> from exactlss import minimize
    >>> Planted(System(A=2, B=0, C=1), minimize(System(A=2, B=0, C=1)), 0, 1).minimal
    0
    """

    system: System
    core: System
    reachable: int
    observable: int

    @property
    def minimal(self) -> int:
        return self.core.dimension


@dataclass(frozen=True)
class PlantedInnovation:
    """A stochastic system that was built around a known answer, as `innovation_forms` draws it.

    Parameters
    ----------
    system, core : StochasticSystem
        The system, and its minimal innovation form, which has the same second moments.

    Examples
    --------
    >>> PlantedInnovation(StochasticSystem(A=0, K=2, C=1), StochasticSystem(A=0, K="1/2", C=1, Qv=4)).Qe
    (Matrix([[4]]),)
    """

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
    """A Hypothesis strategy for invertible matrices T, for `system.transformed(T)`. They shrink to the identity.

    Parameters
    ----------
    states : int
    max_condition : float
        The bound on the condition number.

    Returns
    -------
    SearchStrategy of sympy.ImmutableMatrix

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=1, deadline=None)
    ... @given(changes_of_basis(2))
    ... def test(T):
    ...     assert T.det() != 0
    >>> test()
    """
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
    """A Hypothesis strategy for scrambled systems whose reachable, observable and minimal dimensions are known.

    Parameters
    ----------
    min_states, max_states, min_modes, max_modes, min_inputs, max_inputs, min_outputs, max_outputs : int
    max_condition : float
        The bound on the condition number of the change of basis that hides the structure.
    outputs_per_mode, initial_state : bool
        Whether each mode has a C and a D of its own, and whether there is an x0, whose states count as reachable.

    Returns
    -------
    SearchStrategy of Planted

    Examples
    --------
    >>> from exactlss import analyze
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=1, deadline=None)
    ... @given(planted_systems())
    ... def test(case):
    ...     assert analyze(case.system).minimal == case.minimal
    >>> test()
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
    """A Hypothesis strategy for systems that are reachable (controllable) and observable.

    Parameters
    ----------
    min_states, max_states, min_modes, max_modes, min_inputs, max_inputs, min_outputs, max_outputs : int
    max_condition : float
        The bound on the condition number of the change of basis that hides the structure.
    outputs_per_mode, initial_state : bool
        As for `planted_systems`.

    Returns
    -------
    SearchStrategy of System

    Examples
    --------
    >>> from exactlss import analyze
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=1, deadline=None)
    ... @given(minimal_systems())
    ... def test(system):
    ...     assert analyze(system).minimal == system.dimension
    >>> test()
    """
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
    """A Hypothesis strategy for mean-square stable systems, with any F, and now and then a rare unstable mode.

    Parameters
    ----------
    min_states, max_states, min_modes, max_modes, min_inputs, max_inputs, min_outputs, max_outputs : int
    max_condition : float
        The bound on the condition number of the change of basis that hides the structure.
    shared_noise, full_rank : bool
        Whether all modes have the same Qv, and whether F Qv F' is positive definite.

    Returns
    -------
    SearchStrategy of StochasticSystem

    Examples
    --------
    >>> from exactlss import mean_square_stable
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=1, deadline=None)
    ... @given(stable_systems())
    ... def test(system):
    ...     assert mean_square_stable(system)
    >>> test()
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
    """A Hypothesis strategy for stochastic systems in which every product of `dimension` matrices A is zero.

    Parameters
    ----------
    min_states, max_states, min_modes, max_modes, min_inputs, max_inputs, min_outputs, max_outputs : int
    max_condition : float
        The bound on the condition number of the change of basis that hides the structure.
    shared_noise, full_rank : bool
        As for `stable_systems`.

    Returns
    -------
    SearchStrategy of StochasticSystem
        Their moments are finite sums.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=1, deadline=None)
    ... @given(nilpotent_systems(min_states=1))
    ... def test(system):
    ...     assert system.A[0].is_nilpotent()
    >>> test()
    """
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
    """A Hypothesis strategy for innovation forms with a stable predictor, each with its minimal form as `.core`.

    Parameters
    ----------
    min_states, max_states, min_modes, max_modes, min_inputs, max_inputs, min_outputs, max_outputs : int
    max_condition : float
        The bound on the condition number of the change of basis that hides the structure.
    shared_noise : bool
        Whether all modes have the same Qv.
    minimal : bool
        Unless it is set, `.system` may have states that `.core` does not need.

    Returns
    -------
    SearchStrategy of PlantedInnovation

    Examples
    --------
    >>> from exactlss import is_innovation_form
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=1, deadline=None)
    ... @given(innovation_forms())
    ... def test(case):
    ...     assert is_innovation_form(case.system)
    >>> test()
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
    """A Hypothesis strategy for stable systems that are not in innovation form, each with that form as `.core`.

    The noise passes through an all-pass filter (F = I), or is mixed by a square F, or disturbs the state as well.

    Parameters
    ----------
    min_states, max_states, min_modes, max_modes, min_inputs, max_inputs, min_outputs, max_outputs : int
    max_condition : float
        The bound on the condition number of the change of basis that hides the structure.
    shared_noise : bool
        Whether all modes have the same Qv.

    Returns
    -------
    SearchStrategy of PlantedInnovation

    Examples
    --------
    >>> from exactlss import is_innovation_form
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=1, deadline=None)
    ... @given(non_innovation_forms())
    ... def test(case):
    ...     assert not is_innovation_form(case.system)
    >>> test()
    """
    return _strategy(stochastic.non_innovation_form, **locals()).map(_with_form)
