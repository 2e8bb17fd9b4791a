"""The functions that take either kind of system. A stochastic one stands for its associated deterministic one."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar, overload

from exactlss.algebra.matrix import public
from exactlss.algebra.witnessed import Witnessed
from exactlss.common.errors import InputError, wrong_kind
from exactlss.common.words import Selection, Word, checked_index, checked_word, selected
from exactlss.deterministic import analysis, minimization, realization, spaces
from exactlss.deterministic import hankel as hankels
from exactlss.deterministic import markov as parameters
from exactlss.deterministic.dimensions import Analysis
from exactlss.deterministic.equivalence import Equivalence
from exactlss.stochastic import analysis as stochastic_analysis
from exactlss.stochastic.associated import associated_deterministic
from exactlss.systems import differences, simulation, stochastic_differences
from exactlss.systems.held import Held, Lift
from exactlss.systems.results import Isomorphism, KalmanDecomposition, ReducedHankels, Reduction
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_functions import covariance_realization, innovation_form, on_all_words
from exactlss.systems.stochastic_system import StochasticSystem, in_steady_state
from exactlss.systems.system import System, as_system, require_system
from exactlss.systems.tables import CovarianceTable, MarkovTable, as_table, lift_of
from exactlss.systems.wrapper import unwrapped
from exactlss.text.reading import MatrixLike

if TYPE_CHECKING:
    from sympy import ImmutableMatrix

from exactlss.systems.stochastic_system import AnySystem

AnySource = AnySystem | MarkovTable
Answer = TypeVar("Answer", Equivalence, Witnessed)


def _general(system: AnySystem, name: str = "the system") -> Held:
    if isinstance(system, StochasticSystem):
        return held(system).driven(associated_deterministic(in_steady_state(system)))
    if not isinstance(system, System):
        raise wrong_kind(system, name, "an exactlss.System or StochasticSystem")
    held(system).say_what_is_assumed()
    return held(system)


def _source(source: AnySource) -> tuple[parameters.Source, Lift]:
    """What the algorithms work on, and how their result goes back."""
    if isinstance(source, MarkovTable):
        return unwrapped(source), lift_of(source)
    given = _general(source)
    return given.lifted, given.lift


def _pair(one: AnySystem, two: AnySystem) -> tuple[Held, Held]:
    if {type(one), type(two)} == {System, StochasticSystem}:
        raise InputError("one system is stochastic and the other is not, so they cannot be compared")
    return _general(one, "the first system"), _general(two, "the second system")


def _stochastic_pair(one: StochasticSystem, two: StochasticSystem) -> tuple[Held, Held]:
    for each in (one, two):
        in_steady_state(each)
    return held(one), held(two)


def _on_all_words(system: AnySystem) -> Held:
    """For an answer that speaks of minimality."""
    given = _general(system)
    if given.setting.edges:
        warnings.warn(
            "`minimal` speaks of all words, forbidden ones too: a smaller system may serve on the allowed words",
            stacklevel=3,
        )
    return given


def _generic(verdict: Answer, one: AnySystem, two: AnySystem) -> Answer:
    if not one.parameters and not two.parameters:
        return verdict
    return replace(verdict, reason=f"{verdict.reason}, for generic values of the parameters")


def simulate(
    system: AnySystem,
    u: MatrixLike,
    modes: Any,
    *,
    v: MatrixLike = None,
    x0: MatrixLike = None,
) -> ImmutableMatrix:
    """The output for the input `u` and the noise `v`, from `x0` or from the system's own. Time is the first axis.

    Under affine scheduling, `modes` has a row of the signals for each step.

    >>> simulate(System(A=[2, 3], B=[5, 7], C=1), [1, 0, 0], [0, 1, 0]).T
    Matrix([[0, 5, 15]])
    """
    return simulation.outputs(system, u, modes, v, x0).public


def words(modes: int, length: int) -> list[Word]:
    """All words up to a length, shortest first.

    >>> words(2, 2)
    [(), (0,), (1,), (0, 0), (0, 1), (1, 0), (1, 1)]
    """
    if not checked_index(modes, "modes"):
        raise InputError("modes: expected at least 1, found 0")
    return parameters.words(modes, checked_index(length, "length"))


def markov(source: AnySource, word: Iterable[int]) -> ImmutableMatrix:
    """D for the empty word, and C A[sk] ... A[s2] B[s1] for (s1, ..., sk). For a general system, of its lift.

    >>> markov(System(A=[2, 3], B=[5, 7], C=1), (0, 1, 1))
    Matrix([[45]])
    """
    return _source(source)[0].parameter(checked_word(word, source.modes)).public


def markov_table(system: AnySystem, length: int) -> MarkovTable:
    """The Markov parameters of all words up to a length."""
    given = _general(system)
    return as_table(parameters.markov_table(given.lifted, checked_index(length, "length")), given.lift)


def hankel(source: AnySource, rows: int, columns: int | None = None) -> ImmutableMatrix:
    """The blocks M((sigma,) + v + u): a row of them for each u up to length `rows`, and a column for each v up to
    length `columns` (or `rows`) and, within that, each sigma. Words come shortest first.

    >>> hankel(System(A=2, B=1, C=1), 1).tolist()
    [[1, 2], [2, 4]]
    """
    given, rows = _source(source)[0], checked_index(rows, "rows")
    return hankels.hankel(given, rows, rows if columns is None else checked_index(columns, "columns")).public


def reduced_hankels(source: AnySource, selection: Selection) -> ReducedHankels:
    """The selected Hankel matrix H; H with each mode between v and u; the rows alpha with the columns of the words
    of one letter; and the columns beta with the rows of the empty word."""
    given, _ = _source(source)
    chosen = selected(selection, given.modes, given.inputs, given.outputs)
    H, shifted, gains, output = hankels.selected_matrices(given, chosen)
    return ReducedHankels(H.public, public(shifted), public(gains), output.public)


def find_selection(source: AnySource) -> Selection:
    """A selection of full rank, whose size is the minimal dimension.

    >>> find_selection(System(A=[[0, 1], [0, 0]], B=[[0], [1]], C=[[1, 0]]))
    Selection(alpha=(((), 0), ((0,), 0)), beta=((0, (), 0), (0, (0,), 0)))
    """
    return hankels.find_selection(_source(source)[0])


@overload
def ho_kalman(source: AnySource, selection: Selection | None = None) -> System: ...
@overload
def ho_kalman(source: CovarianceTable, selection: Selection | None = None) -> StochasticSystem: ...
def ho_kalman(source: AnySource | CovarianceTable, selection: Selection | None = None) -> AnySystem:
    """A minimal realization by Algorithm 1, checked against the whole source; of covariances, by Algorithm 2.

    Without a selection the order is found. Raises UndecidedError if a table is too short for that.

    >>> fibonacci = MarkovTable({(0,) * k: value for k, value in enumerate([0, 1, 1, 2, 3, 5])})
    >>> ho_kalman(fibonacci).A[0].tolist()
    [[0, 1], [1, 1]]
    """
    if isinstance(source, CovarianceTable):
        return covariance_realization(source, selection).system
    given, lift = _source(source)
    chosen = None if selection is None else selected(selection, given.modes, given.inputs, given.outputs)
    return as_system(lift.down(realization.ho_kalman(given, chosen)))


def reachable_space(system: AnySystem) -> ImmutableMatrix:
    """A basis, in columns, of the span of the states that can be reached from x0."""
    return spaces.reachable_span(_general(system).lifted).basis.T.public


def observable_space(system: AnySystem) -> ImmutableMatrix:
    """A basis, in rows, of the span of all C A_w. Its kernel holds the states that no output shows."""
    return spaces.observable_span(_general(system).lifted).basis.public


def kalman_decomposition(system: System) -> KalmanDecomposition:
    """Coordinates in which every A is block upper triangular, and the second block is a minimal realization."""
    require_system(system)
    T, sizes = spaces.kalman_basis(_on_all_words(system).lifted)
    return KalmanDecomposition(system.transformed(T), T.public, sizes)


def reduction(system: System) -> Reduction:
    """A minimal system, with the maps between its state space and the original's."""
    require_system(system)
    given = _on_all_words(system)
    reduced = minimization.reduction(given.lifted)
    return Reduction(as_system(given.lift.down(reduced.system)), reduced)


def analyze(system: AnySystem) -> Analysis:
    """The reachable, observable and minimal dimensions; with parameters, also where they drop.

    >>> analyze(System(A=[[2, 0], [0, 3]], B=[[1], [1]], C=[[1, 0]]))
    Analysis(dimension=2, reachable=2, observable=1, minimal=1)
    >>> analyze(StochasticSystem(A="1/2", K="-3/2", C=1))
    Analysis(dimension=1, reachable=0, observable=1, minimal=0, stable=True)
    """
    if isinstance(system, StochasticSystem):
        return stochastic_analysis.analyze(on_all_words(system))
    return analysis.analyze(_on_all_words(system).lifted)


@overload
def minimize(system: System) -> System: ...
@overload
def minimize(system: StochasticSystem) -> StochasticSystem: ...
def minimize(system: AnySystem) -> AnySystem:
    """An equivalent system with the fewest states. A stochastic one comes back in innovation form, with a `radius`
    unless it is exact.

    >>> minimize(System(A=[[2, 0], [0, 2]], B=[[1], [1]], C=[[1, 3]]))
    System(A=[[[2]]], B=[[[4]]], C=[[1]], D=[[0]])
    """
    if isinstance(system, StochasticSystem):
        return innovation_form(system).system
    given = _on_all_words(system)
    return as_system(given.lift.down(minimization.minimize(given.lifted)))


def equivalent(one: AnySystem, two: AnySystem) -> Equivalence:
    """Whether the Markov functions agree or, for stochastic systems, all second moments. If not, `.word` says where.

    >>> equivalent(System(A=[2, 3], B=[1, 1], C=1), System(A=[2, 4], B=[1, 1], C=1)).word
    (0, 1)
    """
    if isinstance(one, StochasticSystem) and isinstance(two, StochasticSystem):
        return _generic(stochastic_differences.equivalent(*_stochastic_pair(one, two)), one, two)
    return _generic(differences.equivalent(*_pair(one, two)), one, two)


def isomorphism(one: AnySystem, two: AnySystem) -> Isomorphism:
    """Whether a change of basis x' = T x turns the first system into the second. If so, `.T` is one.

    >>> isomorphism(System(A=2, B=3, C=4), System(A=2, B=6, C=2)).T
    Matrix([[2]])
    """
    if isinstance(one, StochasticSystem) and isinstance(two, StochasticSystem):
        found = stochastic_differences.isomorphism(*_stochastic_pair(one, two))
    else:
        found = differences.isomorphism(*_pair(one, two))
    return Isomorphism(found.holds, _generic(found, one, two).reason, found.witness)
