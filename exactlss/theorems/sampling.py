"""What a run has looked at. A claim that survives only trivial examples has shown little, so these are told apart."""

from __future__ import annotations

import warnings
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

from exactlss import analyze, mean_square_stable
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.hurwitz import is_stable_matrix
from exactlss.common.errors import InputError, UndecidedError
from exactlss.systems.statespace import held, parts
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem
from exactlss.systems.system import as_system
from exactlss.theorems.references import is_nilpotent
from exactlss.theorems.variants import at_a_point, deterministic_part

_MOST_STOCHASTIC_STATES = 12


class Traits(NamedTuple):
    states: int
    modes: int
    inputs: int
    outputs: int
    switched: bool
    unstable: bool
    features: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()
    continuous: bool = False


SIZES = Traits._fields[:4]
FEATURES = ("a Markov chain", "outputs per mode", "an x0")
KINDS = {"stable": "stable in each mode", "nilpotent": "nilpotent", "minimal": "minimal"}


def is_unstable(system: AnySystem) -> bool:
    if isinstance(system, StochasticSystem) and not system.parameters:
        with suppress(InputError, UndecidedError):
            return mean_square_stable(system).holds is False
    return False


@lru_cache(maxsize=4)
def _minimal_dimension(system: AnySystem) -> int:
    """Where the covariances are out of reach, that of the system whose inputs are u and v."""
    small = system.dimension <= _MOST_STOCHASTIC_STATES and not system.parameters
    if isinstance(system, StochasticSystem) and small:
        with suppress(InputError, UndecidedError), warnings.catch_warnings(action="ignore"):
            if (found := analyze(system).minimal) is not None:
                return found
    with suppress(InputError, UndecidedError):
        return analyze(as_system(at_a_point(deterministic_part(system))[0].lifted)).minimal or 0
    return 0


def is_switched(system: AnySystem, *, about_A: bool) -> bool:
    return min(system.modes, system.dimension) >= 2 and (about_A or _minimal_dimension(system) >= 2)


def _kinds(system: AnySystem) -> tuple[str, ...]:
    A = held(system).A
    if A[0].field is not RATIONALS or system.dimension > _MOST_STOCHASTIC_STATES:
        return ()
    is_stable = all(is_stable_matrix(each, continuous=system.time == "continuous") for each in A)
    is_minimal = _minimal_dimension(system) == system.dimension
    return tuple(compress(KINDS, (is_stable, is_nilpotent(A), is_minimal)))


def traits_of(system: AnySystem, *, about_A: bool) -> Traits:
    switched = is_switched(system, about_A=about_A)
    shown = parts(system)
    has = "transitions" in shown, any(isinstance(shown.get(name), tuple) for name in "CDF"), "x0" in shown
    sizes = system.dimension, system.modes, system.inputs, system.outputs
    return Traits(
        *sizes,
        switched,
        is_unstable(system),
        tuple(compress(FEATURES, has)),
        _kinds(system),
        system.time == "continuous",
    )


class Trial(NamedTuple):
    """How a check ended on an example, and the traits of each system in that. Only a skip keeps its reason."""

    status: str
    reason: str
    systems: tuple[Traits, ...]
    is_silent: bool = False

    @property
    def answered(self) -> bool:
        return self.status in ("holds", "refuted")

    @property
    def switched(self) -> bool:
        return any(each.switched for each in self.systems)


@dataclass(frozen=True)
class Sample:
    """The trials of one claim, counted."""

    trials: Counter[Trial] = field(default_factory=Counter)

    @property
    def _answered(self) -> list[tuple[Trial, int]]:
        return [(trial, count) for trial, count in self.trials.items() if trial.answered]

    @property
    def examples(self) -> int:
        return sum(count for _, count in self._answered)

    @property
    def switched(self) -> int:
        return sum(count for trial, count in self._answered if trial.switched)

    @property
    def unstable(self) -> int:
        return sum(count for trial, count in self._answered if any(x.unstable for x in trial.systems))

    @property
    def kinds(self) -> dict[str, int]:
        """How many examples were of each kind, in all their systems."""
        trials = self._answered
        return {
            kind: sum(n for trial, n in trials if all(kind in x.kinds for x in trial.systems))
            for kind in KINDS
        }

    @property
    def undecided(self) -> int:
        return sum(count for trial, count in self.trials.items() if trial.status == "undecided")

    @property
    def unmet(self) -> Counter[str]:
        """How many were turned away for each reason."""
        reasons: Counter[str] = Counter()
        for trial, count in self.trials.items():
            reasons[trial.reason] += count * (trial.status == "skipped")
        return +reasons

    @property
    def lacking(self) -> list[str]:
        """What no example had, so that the run says nothing of systems that have it."""
        had = {name for trial, _ in self._answered for each in trial.systems for name in each.features}
        return [name for name in FEATURES if name not in had]

    @property
    def sizes(self) -> dict[str, list[int]]:
        """The least and the most of each size among the examples."""
        systems = [each for trial, _ in self._answered for each in trial.systems]
        columns = zip(SIZES, zip(*systems, strict=True), strict=False)
        return {name: [min(values), max(values)] for name, values in columns}
