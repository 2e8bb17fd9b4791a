"""The functions that take either kind of system.

A stochastic system is analyzed on its associated deterministic system (A, [B G], C, [D I]).
A general one is lifted to a plain one, and the result is taken back down.
"""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar, overload

from exactlss.common.errors import InputError
from numeric.deterministic import connections, differences, equivalence, minimization, realization, spaces
from numeric.deterministic import hankel as hankels
from numeric.deterministic import isomorphism as isomorphisms
from numeric.deterministic import markov as markovs
from numeric.deterministic.arrays import Array
from numeric.deterministic.confidence import warn_of
from numeric.deterministic.hankel import Selection
from numeric.deterministic.lift import Lift
from numeric.deterministic.markov import MarkovTable
from numeric.deterministic.system import System
from numeric.stochastic import comparison, innovation
from numeric.stochastic.associated import associated_deterministic
from numeric.stochastic.realization import covariance_realization
from numeric.stochastic.system import StochasticSystem
from numeric.stochastic.table import CovarianceTable

AnySystem = System | StochasticSystem
Kind = TypeVar("Kind")


def _checked(value: Kind, *kinds: type) -> Kind:
    if not isinstance(value, kinds):
        expected = " or ".join(f"numeric.{kind.__name__}" for kind in kinds)
        found = f"{type(value).__module__.partition('.')[0]}.{type(value).__name__}".removeprefix("builtins.")
        hint = "; exactlss.to_float converts it" if found.startswith("exactlss.") else ""
        raise InputError(f"expected a {expected}, found {found}{hint}")
    return value


def _deterministic(system: AnySystem) -> System:
    _checked(system, System, StochasticSystem).say_what_is_assumed()
    return associated_deterministic(system) if isinstance(system, StochasticSystem) else system


def _lifted(system: AnySystem) -> tuple[System, Lift]:
    """What the algorithms work on, and how their result goes back."""
    given = _deterministic(system)
    lift = Lift.of(given)
    return lift.up(given), lift


def _source(source: AnySystem | MarkovTable) -> tuple[System | MarkovTable, Lift]:
    _checked(source, System, StochasticSystem, MarkovTable)
    return (source, source.lifting) if isinstance(source, MarkovTable) else _lifted(source)


def _on_all_words(system: System) -> tuple[System, Lift]:
    """For an answer that speaks of minimality."""
    if system.setting.edges:
        warnings.warn(
            "`minimal` speaks of all words, forbidden ones too: a smaller system may serve on the allowed words",
            stacklevel=3,
        )
    return _lifted(system)


def analyze(system: AnySystem) -> minimization.Analysis:
    """The reachable, observable and minimal dimensions, their margin, and whether they are confident."""
    if isinstance(system, StochasticSystem):
        system.say_what_is_assumed()
        return innovation.analyze(system)
    return minimization.analyze(_on_all_words(_checked(system, System, StochasticSystem))[0])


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
        system.say_what_is_assumed()
        result = innovation.minimal_form(system)
    else:
        result = reduction(_checked(system, System, StochasticSystem))
    warn_of(result.reason, f"the minimal dimension {result.system.dimension}")
    return result.system


def _mixed(one: AnySystem, two: AnySystem) -> InputError:
    for system in (one, two):
        _checked(system, System, StochasticSystem)
    return InputError("one system is stochastic and the other is not, so they cannot be compared")


def equivalent(one: AnySystem, two: AnySystem) -> equivalence.Equivalence:
    """Whether the systems have the same Markov function or, if stochastic, the same second moments."""
    if isinstance(one, System) and isinstance(two, System):
        return differences.equivalent(_deterministic(one), _deterministic(two))
    if isinstance(one, StochasticSystem) and isinstance(two, StochasticSystem):
        return comparison.equivalent(one, two)
    raise _mixed(one, two)


def isomorphism(one: AnySystem, two: AnySystem) -> isomorphisms.Isomorphism:
    """Whether a change of basis T takes `one` to `two`."""
    if isinstance(one, System) and isinstance(two, System):
        return differences.isomorphism(_deterministic(one), _deterministic(two))
    if isinstance(one, StochasticSystem) and isinstance(two, StochasticSystem):
        return comparison.isomorphism(one, two)
    raise _mixed(one, two)


def markov(source: AnySystem | MarkovTable, word: Iterable[int]) -> Array:
    """The Markov parameter of a word, a tuple of modes with the earliest first."""
    return markovs.markov(_source(source)[0], word)


def hankel(source: AnySystem | MarkovTable, rows: int, columns: int | None = None) -> Array:
    """The Hankel matrix with block rows u, |u| <= rows, and block columns (sigma, v), |v| <= columns."""
    return hankels.hankel(_source(source)[0], rows, columns)


def markov_table(system: AnySystem, length: int) -> MarkovTable:
    """The Markov parameters of all words up to a length."""
    return markovs.markov_table(_deterministic(system), length)


def reduced_hankels(source: AnySystem | MarkovTable, selection: Selection) -> hankels.ReducedHankels:
    """The paper's four Hankel matrices of a selection."""
    return hankels.reduced_hankels(_source(source)[0], selection)


def find_selection(source: AnySystem | MarkovTable) -> Selection:
    """A well-conditioned selection of full rank."""
    return hankels.find_selection(_source(source)[0])


@overload
def ho_kalman(source: AnySystem | MarkovTable, selection: Selection | None = None) -> System: ...
@overload
def ho_kalman(source: CovarianceTable, selection: Selection | None = None) -> StochasticSystem: ...
def ho_kalman(
    source: AnySystem | MarkovTable | CovarianceTable, selection: Selection | None = None
) -> AnySystem:
    """A realization by Algorithm 1 or, of covariances, by Algorithm 2. Without a selection it is minimal."""
    if isinstance(source, CovarianceTable):
        return covariance_realization(source, selection).system
    given, lift = _source(source)
    return lift.down(realization.ho_kalman(given, selection))


def reachable_space(system: AnySystem) -> Array:
    """A basis, in columns, of the span of the states that can be reached from x0."""
    return spaces.reachable_space(_lifted(system)[0])


def observable_space(system: AnySystem) -> Array:
    """A basis, in rows, of the span of all C A_w."""
    return spaces.observable_space(_lifted(system)[0])


def kalman_decomposition(system: System) -> spaces.KalmanDecomposition:
    """Coordinates that sort the states by whether they are reachable and whether they are observable."""
    plain, lift = _on_all_words(_checked(system, System))
    found = spaces.kalman_decomposition(plain)
    return replace(found, system=lift.down(found.system))


def reduction(system: System) -> minimization.Reduction:
    """A minimal system, with its margin and the maps between its state space and the original's."""
    plain, lift = _on_all_words(_checked(system, System))
    found = minimization.reduction(plain)
    return replace(found, system=lift.down(found.system))


def series(first: System, second: System) -> System:
    """The output of the first is the input of the second. The first's states come first."""
    return connections.series(_checked(first, System), _checked(second, System))


def parallel(first: System, second: System) -> System:
    """Both get the same input, and their outputs are added."""
    return connections.parallel(_checked(first, System), _checked(second, System))


def feedback(first: System, second: System | None = None, sign: int = -1) -> System:
    """The first's output goes through the second, if there is one, and is added to its input with this sign.

    >>> feedback(System(A=[2, 3], B=1, C=1)).A.tolist()
    [[[1.0]], [[2.0]]]
    """
    return connections.feedback(
        _checked(first, System), None if second is None else _checked(second, System), sign
    )


def dual(system: System) -> System:
    """The system (A', C', B', D'), in which reachable and observable trade places and the switching runs backwards."""
    return connections.dual(_checked(system, System))
