"""The functions that take either kind of system.

A stochastic system is analyzed on its associated deterministic system (A, [B G], C, [D I]).
"""

from collections.abc import Iterable
from typing import TypeVar, overload

from numeric.deterministic import equivalence, minimization, realization
from numeric.deterministic import hankel as hankels
from numeric.deterministic import isomorphism as isomorphisms
from numeric.deterministic import markov as markovs
from numeric.deterministic.arrays import Array
from numeric.deterministic.decisions import warn_of
from numeric.deterministic.hankel import Selection
from numeric.deterministic.markov import MarkovTable
from numeric.deterministic.system import System
from numeric.errors import InputError
from numeric.stochastic import comparison, innovation
from numeric.stochastic.associated import associated_deterministic
from numeric.stochastic.system import StochasticSystem

AnySystem = System | StochasticSystem
Kind = TypeVar("Kind")


def _checked(value: Kind, *kinds: type) -> Kind:
    if not isinstance(value, kinds):
        expected = " or ".join(f"numeric.{kind.__name__}" for kind in kinds)
        found = f"{type(value).__module__.partition('.')[0]}.{type(value).__name__}".removeprefix("builtins.")
        hint = "; exactlss.twins.to_float converts it" if found.startswith("exactlss.") else ""
        raise InputError(f"expected a {expected}, found {found}{hint}")
    return value


def _source(source: AnySystem | MarkovTable) -> System | MarkovTable:
    _checked(source, System, StochasticSystem, MarkovTable)
    return associated_deterministic(source) if isinstance(source, StochasticSystem) else source


def analyze(system: AnySystem) -> minimization.Analysis:
    """The reachable, observable and minimal dimensions, their margin, and whether they are confident."""
    if isinstance(system, StochasticSystem):
        return innovation.analyze(system)
    return minimization.analyze(_checked(system, System, StochasticSystem))


@overload
def minimize(system: System) -> System: ...
@overload
def minimize(system: StochasticSystem) -> StochasticSystem: ...
def minimize(system: AnySystem) -> AnySystem:
    """A minimal system with the same behaviour; for a stochastic one, its minimal innovation form.

    It warns with NotConfidentWarning if the dimension is in doubt. `analyze` and `reduction` give the margin.

    >>> minimize(System(A=[[0.5, 0], [0, 0.2]], B=[[1], [0]], C=[[1, 1]]))
    System(A=[[[0.5]]], B=[[[1.0]]], C=[[1.0]], D=[[0.0]])
    """
    result: innovation.InnovationForm | minimization.Reduction
    if isinstance(system, StochasticSystem):
        result = innovation.minimal_form(system)
    else:
        result = minimization.reduction(_checked(system, System, StochasticSystem))
    warn_of(result.reason, f"the minimal dimension {result.system.dimension}")
    return result.system


def _mixed(one: AnySystem, two: AnySystem) -> InputError:
    for system in (one, two):
        _checked(system, System, StochasticSystem)
    return InputError("one system is stochastic and the other is not, so they cannot be compared")


def equivalent(one: AnySystem, two: AnySystem) -> equivalence.Equivalence:
    """Whether the systems have the same Markov function or, if stochastic, the same second moments."""
    if isinstance(one, System) and isinstance(two, System):
        return equivalence.equivalent(one, two)
    if isinstance(one, StochasticSystem) and isinstance(two, StochasticSystem):
        return comparison.equivalent(one, two)
    raise _mixed(one, two)


def isomorphism(one: AnySystem, two: AnySystem) -> isomorphisms.Isomorphism:
    """Whether a change of basis T takes `one` to `two`."""
    if isinstance(one, System) and isinstance(two, System):
        return isomorphisms.isomorphism(one, two)
    if isinstance(one, StochasticSystem) and isinstance(two, StochasticSystem):
        return comparison.isomorphism(one, two)
    raise _mixed(one, two)


def markov(source: AnySystem | MarkovTable, word: Iterable[int]) -> Array:
    """The Markov parameter of a word, a tuple of modes with the earliest first."""
    return markovs.markov(_source(source), word)


def hankel(source: AnySystem | MarkovTable, rows: int, columns: int | None = None) -> Array:
    """The Hankel matrix with block rows u, |u| <= rows, and block columns (sigma, v), |v| <= columns."""
    return hankels.hankel(_source(source), rows, columns)


def ho_kalman(source: AnySystem | MarkovTable, selection: Selection | None = None) -> System:
    """A realization of the Markov function (Algorithm 1). Without a selection it is minimal."""
    return realization.ho_kalman(_source(source), selection)
