"""What a run has looked at. A claim that survives only trivial examples has shown little, so these are told apart."""

from __future__ import annotations

import warnings
from collections import Counter
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from exactlss import analyze, mean_square_stable
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.hurwitz import is_stable_matrix
from exactlss.common.errors import InputError, UndecidedError
from exactlss.systems.statespace import held, parts
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem
from exactlss.systems.system import as_system
from exactlss.theorems.draws import Example, members
from exactlss.theorems.references import is_nilpotent
from exactlss.theorems.variants import at_a_point, deterministic_part

_MOST_STOCHASTIC_STATES = 12
SIZES = ("states", "modes", "inputs", "outputs")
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


def _marks(system: AnySystem, *, about_A: bool) -> set[str]:
    """Which of the FEATURES and KINDS the system has, and whether it is switched, unstable or in continuous time."""
    shown, A, continuous = parts(system), held(system).A, system.time == "continuous"
    has = {
        "switched": is_switched(system, about_A=about_A),
        "unstable": is_unstable(system),
        "continuous": continuous,
        "a Markov chain": "transitions" in shown,
        "outputs per mode": any(isinstance(shown.get(name), tuple) for name in "CDF"),
        "an x0": "x0" in shown,
    }
    if A[0].field is RATIONALS and system.dimension <= _MOST_STOCHASTIC_STATES:
        has["stable"] = all(is_stable_matrix(each, continuous=continuous) for each in A)
        has["nilpotent"] = is_nilpotent(A)
        has["minimal"] = _minimal_dimension(system) == system.dimension
    return {mark for mark in has if has[mark]}


class Trial(NamedTuple):
    """How a check ended on an example. The marks of an example that got an answer include "answered". Those of another
    are only its status. `sizes` has the SIZES of each system, `unmet` is the reason for a skip, and `doubt` is
    the outcome's."""

    marks: frozenset[str]
    sizes: tuple[tuple[int, ...], ...] = ()
    unmet: str = ""
    doubt: str = ""


def answered(example: Example, *, about_A: bool, is_silent: bool) -> Trial:
    """An example is of one of the KINDS if all its systems are, and has any other mark if one of them has."""
    each = [_marks(system, about_A=about_A) for system in members(example)]
    marks = set.union(*each).difference(KINDS) | set.intersection(*each)
    sizes = tuple((x.dimension, x.modes, x.inputs, x.outputs) for x in members(example))
    return Trial(frozenset([*marks, "answered", *["silent"] * is_silent]), sizes)


class Sample(Counter[Trial]):
    """The trials of one claim, counted."""

    def count(self, mark: str) -> int:
        return sum(count for trial, count in self.items() if mark in trial.marks)

    @property
    def examples(self) -> int:
        return self.count("answered")

    @property
    def switched(self) -> int:
        return self.count("switched")

    @property
    def unstable(self) -> int:
        return self.count("unstable")

    @property
    def undecided(self) -> int:
        return self.count("undecided")

    @property
    def kinds(self) -> dict[str, int]:
        return {kind: self.count(kind) for kind in KINDS}

    @property
    def unmet(self) -> Counter[str]:
        """How many were turned away for each reason."""
        return Counter({trial.unmet: count for trial, count in self.items() if "skipped" in trial.marks})

    @property
    def doubts(self) -> Counter[str]:
        return sum((Counter({trial.doubt: count}) for trial, count in self.items() if trial.doubt), Counter())

    @property
    def sizes(self) -> dict[str, list[int]]:
        """The least and the most of each size among the examples."""
        columns = zip(*(each for trial in self for each in trial.sizes), strict=True)
        return {name: [min(values), max(values)] for name, values in zip(SIZES, columns, strict=False)}
