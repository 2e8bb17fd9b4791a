"""From a system to its Markov parameters and their Hankel matrix, and back by the Ho-Kalman algorithm.

Those of a stochastic system are those of its associated deterministic system, and those of a general one its lift's.
"""

from collections.abc import Iterable
from typing import overload

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.scope import scope_of, table_scope
from exactlss.common.words import Selection, checked_index
from numeric.asking import AnySystem, in_range
from numeric.deterministic import hankel as hankels
from numeric.deterministic import markov as markovs
from numeric.deterministic.arrays import Array, frozen
from numeric.deterministic.balancing import require_range
from numeric.deterministic.confidence import warn_of
from numeric.deterministic.lift import Lift, lifted
from numeric.deterministic.markov import MAX_ENTRIES, MarkovTable, Source, parameters, word_count, words
from numeric.deterministic.realization import realized
from numeric.deterministic.system import System
from numeric.stochastic.associated import as_deterministic, associated_and_noise
from numeric.stochastic.covariances import copies_of_G
from numeric.stochastic.realization import covariance_realization
from numeric.stochastic.system import StochasticSystem
from numeric.stochastic.table import CovarianceTable


def _plain(system: System) -> System:
    """The lift, for an answer that holds its Markov parameters, which must not underflow."""
    plain = lifted(system)
    require_range(plain.A, plain.B, plain.C, 0 * plain.D)
    return plain


def _source(source: AnySystem | MarkovTable) -> Source:
    return source if isinstance(source, MarkovTable) else _plain(as_deterministic(source))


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
    source, rows = _source(source), checked_index(rows, "rows")
    columns = rows if columns is None else checked_index(columns, "columns")
    height, width = word_count(source.modes, rows), word_count(source.modes, columns + 1) - 1
    if height * width * max(source.outputs * source.inputs, 1) > MAX_ENTRIES:
        raise InputError(f"a Hankel matrix of {height:,} x {width:,} blocks is too large to hold in memory")
    starts = [(sigma, *v) for v in words(source.modes, columns) for sigma in range(source.modes)]
    blocks = [[markovs.markov(source, w + u) for w in starts] for u in words(source.modes, rows)]
    return frozen(np.block(blocks))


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
    if isinstance(system, StochasticSystem):
        given, noise = associated_and_noise(system)
        G = copies_of_G(system, noise)
    else:
        given, G = as_deterministic(system), None
    values = dict(zip(words(given.modes, length), parameters(_plain(given), length, G), strict=True))
    return MarkovTable(values, given.modes, lift=Lift.of(given).names, **given.setting.stated)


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
    found = realized(_source(source))
    warn_of(found.doubt, f"the order {found.system.dimension}")
    return hankels.best_selection(found.system, *found.depths)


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
        found, lift = realized(source, selection), source.lifting
        scope = table_scope(source.modes, source.setting)
    else:
        given = as_deterministic(source)
        found, lift = realized(_plain(given) if selection else lifted(given), selection), Lift.of(given)
        scope = scope_of(given) if given is source else given.scope
    warn_of(found.doubt, f"the realization of order {found.system.dimension}")
    return lift.down(found.system).answering(scope, source)
