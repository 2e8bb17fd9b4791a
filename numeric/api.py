"""The functions that take either kind of system.

A stochastic system is analyzed on its associated deterministic system (A, [B G], C, [D I]).
A general one is lifted to a plain one, and the result is taken back down.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, overload

from exactlss.common.errors import InputError
from exactlss.common.scope import Scope, allowed_words, borrowed_time, scope_of, table_scope
from exactlss.common.words import Selection
from numeric.asking import checked, in_range, response_scope
from numeric.deterministic import differences, equivalence, minimization, realization, spaces
from numeric.deterministic import hankel as hankels
from numeric.deterministic import isomorphism as isomorphisms
from numeric.deterministic import markov as markovs
from numeric.deterministic.arrays import Array
from numeric.deterministic.balancing import require_range
from numeric.deterministic.confidence import warn_of
from numeric.deterministic.lift import Lift, lifted
from numeric.deterministic.markov import MarkovTable
from numeric.deterministic.system import System
from numeric.stochastic import comparison, innovation
from numeric.stochastic.associated import associated_deterministic
from numeric.stochastic.realization import covariance_realization
from numeric.stochastic.system import StochasticSystem
from numeric.stochastic.table import CovarianceTable

AnySystem = System | StochasticSystem


def _deterministic(system: AnySystem) -> System:
    if isinstance(system, StochasticSystem):
        return associated_deterministic(system)
    checked(system).say_what_is_assumed()
    return system


def _lifted(system: AnySystem) -> System:
    return lifted(_deterministic(system))[0]


def _source(source: AnySystem | MarkovTable) -> System | MarkovTable:
    """For an answer that holds Markov parameters."""
    if isinstance(source, MarkovTable):
        return source
    plain = _lifted(source)
    require_range(plain.A, plain.B, plain.C, 0 * plain.D)
    return plain


@in_range
def analyze(system: AnySystem) -> minimization.Analysis:
    """The reachable, observable and minimal dimensions, their margin, and whether they are confident."""
    scope = innovation.minimality_scope(system)
    if isinstance(system, StochasticSystem):
        return replace(innovation.analyze(system), scope=scope)
    return replace(minimization.analyze(*lifted(system)), scope=scope)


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
    if isinstance(system, StochasticSystem):
        return innovation.innovation_form(system).system
    result = reduction(checked(system))
    warn_of(result.reason, f"the minimal dimension {result.system.dimension}")
    return result.system


def _comparison_scope(one: AnySystem, two: AnySystem) -> Scope:
    scope = response_scope(one).plus(*response_scope(two), borrowed_time(one.setting, two.setting))
    if isinstance(one, System) != isinstance(two, System):
        raise InputError("one system is stochastic and the other is not, so they cannot be compared")
    return scope


@in_range
def equivalent(one: AnySystem, two: AnySystem) -> equivalence.Equivalence:
    """Whether the systems have the same Markov function or, if stochastic, the same second moments."""
    scope = _comparison_scope(one, two).plus(allowed_words(one.setting), allowed_words(two.setting))
    decide: Any = differences.equivalent if isinstance(one, System) else comparison.equivalent
    found: equivalence.Equivalence = decide(one, two)
    return replace(found, scope=scope)


@in_range
def isomorphism(one: AnySystem, two: AnySystem) -> isomorphisms.Isomorphism:
    """Whether a change of basis T takes `one` to `two`."""
    scope = _comparison_scope(one, two)
    decide: Any = differences.isomorphism if isinstance(one, System) else comparison.isomorphism
    found: isomorphisms.Isomorphism = decide(one, two)
    return replace(found, scope=scope)


def markov(source: AnySystem | MarkovTable, word: Iterable[int]) -> Array:
    """The Markov parameter of a word, a tuple of modes with the earliest first."""
    return markovs.markov(_source(source), word)


def hankel(source: AnySystem | MarkovTable, rows: int, columns: int | None = None) -> Array:
    """The Hankel matrix with block rows u, |u| <= rows, and block columns (sigma, v), |v| <= columns."""
    return hankels.hankel(_source(source), rows, columns)


@in_range
def markov_table(system: AnySystem, length: int) -> MarkovTable:
    """The Markov parameters of all words up to a length."""
    return markovs.markov_table(_deterministic(system), length)


def reduced_hankels(source: AnySystem | MarkovTable, selection: Selection) -> hankels.ReducedHankels:
    """The paper's four Hankel matrices of a selection."""
    return hankels.reduced_hankels(_source(source), selection)


@in_range
def find_selection(source: AnySystem | MarkovTable) -> Selection:
    """A well-conditioned selection of full rank."""
    return hankels.find_selection(_source(source))


@overload
def ho_kalman(source: AnySystem | MarkovTable, selection: Selection | None = None) -> System: ...
@overload
def ho_kalman(source: CovarianceTable, selection: Selection | None = None) -> StochasticSystem: ...
@in_range
def ho_kalman(
    source: AnySystem | MarkovTable | CovarianceTable, selection: Selection | None = None
) -> AnySystem:
    """A realization by Algorithm 1 or, of covariances, by Algorithm 2. Without a selection it is minimal."""
    if isinstance(source, CovarianceTable):
        return covariance_realization(source, selection).system
    if isinstance(source, MarkovTable):
        found = source.lifting.down(realization.ho_kalman(source, selection))
        return found.answering(table_scope(source.modes, found.setting))
    given = _deterministic(source)
    found = Lift.of(given).down(
        realization.ho_kalman(_source(given) if selection else lifted(given)[0], selection)
    )
    return found.answering(given.scope if given is not source else scope_of(given), source)


@in_range
def reachable_space(system: AnySystem) -> Array:
    """A basis, in columns, of the span of the states that can be reached from x0."""
    return spaces.reachable_space(_lifted(system))


@in_range
def observable_space(system: AnySystem) -> Array:
    """A basis, in rows, of the span of all C A_w."""
    return spaces.observable_space(_lifted(system))


@in_range
def kalman_decomposition(system: System) -> spaces.KalmanDecomposition:
    """Coordinates that sort the states by whether they are reachable and whether they are observable."""
    scope, found = innovation.minimality_scope(system, System), spaces.kalman_decomposition(*lifted(system))
    return replace(found, system=Lift.of(system).down(found.system).answering(scope, system), scope=scope)


@in_range
def reduction(system: System) -> minimization.Reduction:
    """A minimal system, with its margin and the maps between its state space and the original's."""
    scope, found = innovation.minimality_scope(system, System), minimization.reduction(*lifted(system))
    return replace(found, system=Lift.of(system).down(found.system).answering(scope, system), scope=scope)
