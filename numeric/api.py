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
    """The reachable (controllable), observable and minimal dimensions of a system.

    Parameters
    ----------
    system : System or StochasticSystem

    Returns
    -------
    Analysis
        `reachable`, `observable` and `minimal`, their `margin` over rounding, and whether they are `confident`.

    Examples
    --------
    >>> analyze(System(A=[[0.5, 0], [0, 0.2]], B=[[1], [1]], C=[[1, 0]])).minimal
    1
    """
    scope = innovation.minimality_scope(system)
    if isinstance(system, StochasticSystem):
        return replace(innovation.analyze(system), scope=scope)
    return replace(minimization.analyze(*lifted(system)), scope=scope)


@overload
def minimize(system: System) -> System: ...
@overload
def minimize(system: StochasticSystem) -> StochasticSystem: ...
def minimize(system: AnySystem) -> AnySystem:
    """A minimal realization: an equivalent system without unreachable (uncontrollable) or unobservable states.

    It warns with NotConfidentWarning if the dimension is in doubt. `analyze` and `reduction` give the margin.

    Parameters
    ----------
    system : System or StochasticSystem

    Returns
    -------
    System or StochasticSystem
        A stochastic one comes back in innovation form.

    Examples
    --------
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
    """Whether two systems have the same input-output behaviour or, if stochastic, the same second moments.

    Parameters
    ----------
    one, two : System or StochasticSystem
        Both of the same class.

    Returns
    -------
    Equivalence
        The verdict `holds` and its `reason`. If the Markov parameters clearly differ, `word` says where.

    Examples
    --------
    >>> equivalent(System(A=[2, 3], B=[1, 1], C=1), System(A=[2, 4], B=[1, 1], C=1)).word
    (0, 1)
    """
    scope = _comparison_scope(one, two).plus(allowed_words(one.setting), allowed_words(two.setting))
    decide: Any = differences.equivalent if isinstance(one, System) else comparison.equivalent
    found: equivalence.Equivalence = decide(one, two)
    return replace(found, scope=scope)


@in_range
def isomorphism(one: AnySystem, two: AnySystem) -> isomorphisms.Isomorphism:
    """Whether a change of basis (similarity transformation) x' = T x turns the first system into the second.

    Parameters
    ----------
    one, two : System or StochasticSystem
        Both of the same class.

    Returns
    -------
    Isomorphism
        The verdict `holds`, its `reason` and, if it holds, such a `T`.

    Examples
    --------
    >>> isomorphism(System(A=2, B=3, C=4), System(A=2, B=6, C=2)).T.round(9).tolist()
    [[2.0]]
    """
    scope = _comparison_scope(one, two)
    decide: Any = differences.isomorphism if isinstance(one, System) else comparison.isomorphism
    found: isomorphisms.Isomorphism = decide(one, two)
    return replace(found, scope=scope)


def markov(source: AnySystem | MarkovTable, word: Iterable[int]) -> Array:
    """The Markov parameter (impulse response) of a word: C A[sk] ... A[s2] B[s1], or D for the empty word.

    Parameters
    ----------
    source : System, StochasticSystem or MarkovTable
    word : sequence of int
        The modes s1, ..., sk, the earliest first.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> markov(System(A=[2, 3], B=[5, 7], C=1), (0, 1, 1)).tolist()
    [[45.0]]
    """
    return markovs.markov(_source(source), word)


def hankel(source: AnySystem | MarkovTable, rows: int, columns: int | None = None) -> Array:
    """The block Hankel matrix of the Markov parameters M((sigma,) + v + u), for words u and v and modes sigma.

    Parameters
    ----------
    source : System, StochasticSystem or MarkovTable
    rows, columns : int
        The lengths of the longest words u and v. By default `columns` is `rows`.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> hankel(System(A=2, B=1, C=1), 1).tolist()
    [[1.0, 2.0], [2.0, 4.0]]
    """
    return hankels.hankel(_source(source), rows, columns)


@in_range
def markov_table(system: AnySystem, length: int) -> MarkovTable:
    """The Markov parameters (impulse response) of all words up to a length.

    Parameters
    ----------
    system : System or StochasticSystem
    length : int
        The length of the longest words.

    Returns
    -------
    MarkovTable

    Examples
    --------
    >>> markov_table(System(A=[2, 3], B=[5, 7], C=1), 2)[0, 1].tolist()
    [[15.0]]
    """
    return markovs.markov_table(_deterministic(system), length)


def reduced_hankels(source: AnySystem | MarkovTable, selection: Selection) -> hankels.ReducedHankels:
    """The four submatrices of the Hankel matrix from which the Ho-Kalman algorithm builds a system.

    Parameters
    ----------
    source : System, StochasticSystem or MarkovTable
    selection : Selection

    Returns
    -------
    ReducedHankels
        `H`, `shifted`, `input` and `output`, as for `exactlss.reduced_hankels`.

    Examples
    --------
    >>> reduced_hankels(System(A=2, B=3, C=1), Selection([((), 0)], [(0, (), 0)])).shifted.tolist()
    [[[6.0]]]
    """
    return hankels.reduced_hankels(_source(source), selection)


@in_range
def find_selection(source: AnySystem | MarkovTable) -> Selection:
    """Rows and columns of the Hankel matrix that form a well-conditioned block of its full rank.

    Parameters
    ----------
    source : System, StochasticSystem or MarkovTable

    Returns
    -------
    Selection

    Examples
    --------
    >>> find_selection(System(A=0.5, B=1, C=1))
    Selection(alpha=(((), 0),), beta=((0, (), 0),))
    """
    return hankels.find_selection(_source(source))


@overload
def ho_kalman(source: AnySystem | MarkovTable, selection: Selection | None = None) -> System: ...
@overload
def ho_kalman(source: CovarianceTable, selection: Selection | None = None) -> StochasticSystem: ...
@in_range
def ho_kalman(
    source: AnySystem | MarkovTable | CovarianceTable, selection: Selection | None = None
) -> AnySystem:
    """A realization by the Ho-Kalman algorithm, the paper's Algorithm 1.

    Parameters
    ----------
    source : MarkovTable, System, StochasticSystem or CovarianceTable
        Covariances go to `covariance_realization`.
    selection : Selection, optional
        Without one, the result is minimal.

    Returns
    -------
    System
        For covariances, a StochasticSystem.

    Examples
    --------
    >>> ho_kalman(MarkovTable({(0,) * k: 0.5**k for k in range(6)})).A.round(9).tolist()
    [[[0.5]]]
    """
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
    """The reachable (controllable) subspace: the span of the states that can be reached from x0.

    Parameters
    ----------
    system : System or StochasticSystem

    Returns
    -------
    ndarray
        A basis, in columns.

    Examples
    --------
    >>> reachable_space(System(A=[[0.5, 0], [0, 0.2]], B=[[1], [0]], C=[[1, 1]])).shape
    (2, 1)
    """
    return spaces.reachable_space(_lifted(system))


@in_range
def observable_space(system: AnySystem) -> Array:
    """The row space of the observability matrix: the span of all C A_w, where A_w is a product of the modes' A.

    Parameters
    ----------
    system : System or StochasticSystem

    Returns
    -------
    ndarray
        A basis, in rows.

    Examples
    --------
    >>> observable_space(System(A=[[0.5, 0], [0, 0.2]], B=[[1], [1]], C=[[1, 0]])).shape
    (1, 2)
    """
    return spaces.observable_space(_lifted(system))


@in_range
def kalman_decomposition(system: System) -> spaces.KalmanDecomposition:
    """Coordinates that sort the states by whether they are reachable (controllable) and observable.

    Parameters
    ----------
    system : System

    Returns
    -------
    KalmanDecomposition
        `T`, the `sizes` of the four blocks, and the `system` in the coordinates x' = T x.

    Examples
    --------
    >>> kalman_decomposition(System(A=[[0.5, 0], [0, 0.2]], B=[[1], [1]], C=[[1, 0]])).sizes
    (1, 1, 0, 0)
    """
    scope, found = innovation.minimality_scope(system, System), spaces.kalman_decomposition(*lifted(system))
    return replace(found, system=Lift.of(system).down(found.system).answering(scope, system), scope=scope)


@in_range
def reduction(system: System) -> minimization.Reduction:
    """A minimal realization, with the maps between its state space and the original's. To approximate, use `reduce`.

    Parameters
    ----------
    system : System

    Returns
    -------
    Reduction
        `system`, `projection` and `embedding`, with the `margin` of the dimension and whether it is `confident`.

    Examples
    --------
    >>> reduction(System(A=[[0.5, 0], [0, 0.2]], B=[[1], [1]], C=[[1, 0]])).projection.shape
    (1, 2)
    """
    scope, found = innovation.minimality_scope(system, System), minimization.reduction(*lifted(system))
    return replace(found, system=Lift.of(system).down(found.system).answering(scope, system), scope=scope)
