"""The functions that take either kind of system. A stochastic one stands for its associated deterministic one."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar, overload

from exactlss.algebra.reading import MatrixLike
from exactlss.deterministic import analysis, equivalence, minimization, realization, simulation, spaces
from exactlss.deterministic import hankel as hankels
from exactlss.deterministic import isomorphism as similarity
from exactlss.deterministic import markov as parameters
from exactlss.deterministic.analysis import Analysis
from exactlss.deterministic.equivalence import Equivalence
from exactlss.deterministic.hankel import ReducedHankels, Selection
from exactlss.deterministic.isomorphism import Isomorphism
from exactlss.deterministic.markov import MarkovTable
from exactlss.deterministic.minimization import Reduction
from exactlss.deterministic.spaces import KalmanDecomposition
from exactlss.deterministic.system import System, require_system, wrong_kind
from exactlss.errors import InputError
from exactlss.stochastic import analysis as stochastic_analysis
from exactlss.stochastic import comparison
from exactlss.stochastic import simulation as stochastic_simulation
from exactlss.stochastic.associated import associated_deterministic
from exactlss.stochastic.innovation import innovation_form
from exactlss.stochastic.realization import covariance_realization
from exactlss.stochastic.system import StochasticSystem
from exactlss.stochastic.table import CovarianceTable

if TYPE_CHECKING:
    from sympy import ImmutableMatrix

AnySystem = System | StochasticSystem
AnySource = AnySystem | MarkovTable
Answer = TypeVar("Answer", Equivalence, Isomorphism)


def _deterministic(system: AnySystem, name: str = "the system") -> System:
    if isinstance(system, StochasticSystem):
        return associated_deterministic(system)
    if not isinstance(system, System):
        raise wrong_kind(system, name, "an exactlss.System or StochasticSystem")
    return system


def _source(source: AnySource) -> System | MarkovTable:
    return source if isinstance(source, MarkovTable) else _deterministic(source)


def _deterministic_pair(one: AnySystem, two: AnySystem) -> tuple[System, System]:
    if {type(one), type(two)} == {System, StochasticSystem}:
        raise InputError("one system is stochastic and the other is not, so they cannot be compared")
    return _deterministic(one, "the first system"), _deterministic(two, "the second system")


def _generic(verdict: Answer, one: AnySystem, two: AnySystem) -> Answer:
    if not one.parameters and not two.parameters:
        return verdict
    return replace(verdict, reason=f"{verdict.reason}, for generic values of the parameters")


def simulate(
    system: AnySystem, u: MatrixLike, modes: Iterable[int], *, v: MatrixLike = None, x0: MatrixLike = None
) -> ImmutableMatrix:
    """The output for the input `u` and the noise `v`, from the state `x0` or from zero. Time is the first axis."""
    if isinstance(system, StochasticSystem):
        return stochastic_simulation.simulate(system, u, modes, v=v, x0=x0)
    if v is not None:
        raise InputError("v: a deterministic system takes no noise")
    return simulation.simulate(_deterministic(system), u, modes, x0=x0)


def markov(source: AnySource, word: Iterable[int]) -> ImmutableMatrix:
    """D for the empty word, and C A[sk] ... A[s2] B[s1] for (s1, ..., sk)."""
    return parameters.markov(_source(source), word)


def markov_table(system: AnySystem, length: int) -> MarkovTable:
    """The Markov parameters of all words up to a length."""
    return parameters.markov_table(_deterministic(system), length)


def hankel(source: AnySource, rows: int, columns: int | None = None) -> ImmutableMatrix:
    """The blocks M((sigma,) + v + u): a row of them for each u up to length `rows`, and a column for each v up to
    length `columns` (or `rows`) and, within that, each sigma. Words come shortest first."""
    return hankels.hankel(_source(source), rows, columns)


def reduced_hankels(source: AnySource, selection: Selection) -> ReducedHankels:
    """The paper's four Hankel matrices of a selection."""
    return hankels.reduced_hankels(_source(source), selection)


def find_selection(source: AnySource) -> Selection:
    """A selection of full rank, whose size is the minimal dimension."""
    return hankels.find_selection(_source(source))


@overload
def ho_kalman(source: AnySource, selection: Selection | None = None) -> System: ...
@overload
def ho_kalman(source: CovarianceTable, selection: Selection | None = None) -> StochasticSystem: ...
def ho_kalman(source: AnySource | CovarianceTable, selection: Selection | None = None) -> AnySystem:
    """A minimal realization by Algorithm 1, checked against the whole source; of covariances, by Algorithm 2.

    Without a selection the order is found. Raises UndecidedError if a table is too short for that.
    """
    if isinstance(source, CovarianceTable):
        return covariance_realization(source, selection).system
    return realization.ho_kalman(_source(source), selection)


def reachable_space(system: AnySystem) -> ImmutableMatrix:
    """A basis, in columns, of the span of the states that can be reached from zero."""
    return spaces.reachable_space(_deterministic(system))


def observable_space(system: AnySystem) -> ImmutableMatrix:
    """A basis, in rows, of the span of all C A_w. Its kernel holds the states that no output shows."""
    return spaces.observable_space(_deterministic(system))


def kalman_decomposition(system: System) -> KalmanDecomposition:
    """Coordinates that sort the states by whether they are reachable and whether they are observable."""
    require_system(system)
    return spaces.kalman_decomposition(system)


def reduction(system: System) -> Reduction:
    """A minimal system, with the maps between its state space and the original's."""
    require_system(system)
    return minimization.reduction(system)


def analyze(system: AnySystem) -> Analysis:
    """The reachable, observable and minimal dimensions; with parameters, also where they drop."""
    if isinstance(system, StochasticSystem):
        return stochastic_analysis.analyze(system)
    return analysis.analyze(_deterministic(system))


@overload
def minimize(system: System) -> System: ...
@overload
def minimize(system: StochasticSystem) -> StochasticSystem: ...
def minimize(system: AnySystem) -> AnySystem:
    """An equivalent system with the fewest states. A stochastic one comes back in innovation form, with a `radius`
    unless it is exact."""
    if isinstance(system, StochasticSystem):
        return innovation_form(system).system
    return minimization.minimize(_deterministic(system))


def equivalent(one: AnySystem, two: AnySystem) -> Equivalence:
    """Whether the Markov functions agree or, for stochastic systems, all second moments. If not, `.word` says where."""
    if isinstance(one, StochasticSystem) and isinstance(two, StochasticSystem):
        return _generic(comparison.equivalent(one, two), one, two)
    return _generic(equivalence.equivalent(*_deterministic_pair(one, two)), one, two)


def isomorphism(one: AnySystem, two: AnySystem) -> Isomorphism:
    """Whether a change of basis x' = T x turns the first system into the second. If so, `.T` is one."""
    if isinstance(one, StochasticSystem) and isinstance(two, StochasticSystem):
        return _generic(comparison.isomorphism(one, two), one, two)
    return _generic(similarity.isomorphism(*_deterministic_pair(one, two)), one, two)
