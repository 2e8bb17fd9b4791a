"""Markov parameters and Hankel matrices, and the system that realizes them.

A system with noise stands for its associated deterministic one.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, overload

from exactlss.algebra.matrix import public
from exactlss.common.accounts import Event, note_event
from exactlss.common.errors import located, wrong_kind
from exactlss.common.scope import generic, table_scope
from exactlss.common.setting import Setting
from exactlss.common.words import Selection, Word, checked_count, checked_index, checked_word, selected
from exactlss.deterministic import hankel as hankels
from exactlss.deterministic import markov as parameters
from exactlss.deterministic import realization
from exactlss.deterministic.plain import Plain
from exactlss.questions.moments import responding
from exactlss.questions.question import response_scope
from exactlss.stochastic import realization as stochastic_realization
from exactlss.stochastic.associated import DIGITS
from exactlss.systems import simulation
from exactlss.systems.held import Lift
from exactlss.systems.reading import checked_digits
from exactlss.systems.results import InnovationForm, ReducedHankels
from exactlss.systems.statespace import answering
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem, as_stochastic
from exactlss.systems.system import System, as_system
from exactlss.systems.tables import CovarianceTable, MarkovTable, as_table, lift_of
from exactlss.systems.wrapper import unwrapped
from exactlss.text.reading import MatrixLike

if TYPE_CHECKING:
    from sympy import ImmutableMatrix

AnySource = AnySystem | MarkovTable
_LIFTED = (
    "Markov parameters have a column for x0 only if it is not 0, and rows for each mode only if C or D varies"
)


def _lifted(system: AnySystem) -> tuple[Plain, Lift]:
    given = responding(system)
    if given.lift.reason:
        note_event(Event.CAVEAT, _LIFTED)
    return given.lifted, given.lift


def _source(source: AnySource) -> tuple[parameters.Source, Lift]:
    """What the algorithms work on, and how their result goes back."""
    return (unwrapped(source), lift_of(source)) if isinstance(source, MarkovTable) else _lifted(source)


def simulate(
    system: AnySystem,
    u: MatrixLike,
    modes: Any,
    *,
    v: MatrixLike = None,
    x0: MatrixLike = None,
) -> ImmutableMatrix:
    """The response of a system in discrete time to an input and a sequence of modes.

    Parameters
    ----------
    system : System or StochasticSystem
    u, v : matrix or None
        The input and the noise, with a row for each step. `u` is None without inputs, and `v` is by default zero.
    modes : sequence of int
        The mode at each step or, under affine scheduling, a row of the signals.
    x0 : vector, optional
        The initial state, by default the system's own.

    Returns
    -------
    sympy.ImmutableMatrix
        The output, with a row for each step.

    Examples
    --------
    >>> simulate(System(A=[2, 3], B=[5, 7], C=1), [1, 0, 0], [0, 1, 0]).T
    Matrix([[0, 5, 15]])
    """
    return simulation.outputs(system, u, modes, v, x0).public


def words(modes: int, length: int) -> list[Word]:
    """All words (sequences of modes) up to a length, shortest first.

    Parameters
    ----------
    modes, length : int
        The number of modes, and the length of the longest words.

    Returns
    -------
    list of tuple

    Examples
    --------
    >>> words(2, 2)
    [(), (0,), (1,), (0, 0), (0, 1), (1, 0), (1, 1)]
    """
    return parameters.words(checked_count(modes, "modes"), checked_index(length, "length"))


def markov(source: AnySource, word: Iterable[int]) -> ImmutableMatrix:
    """The Markov parameter (impulse response) of a word: C A[sk] ... A[s2] B[s1], or D for the empty word.

    Parameters
    ----------
    source : System, StochasticSystem or MarkovTable
    word : sequence of int
        The modes s1, ..., sk, the earliest first.

    Returns
    -------
    sympy.ImmutableMatrix
        With C or D per mode it has the rows of each mode in turn, and with x0 a last column for the response to x0.

    Examples
    --------
    >>> markov(System(A=[2, 3], B=[5, 7], C=1), (0, 1, 1))
    Matrix([[45]])
    """
    return _source(source)[0].parameter(checked_word(word, source.modes)).public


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
    >>> markov_table(System(A=[2, 3], B=[5, 7], C=1), 2)[0, 1]
    Matrix([[15]])
    """
    given, lift = _lifted(system)
    return as_table(parameters.markov_table(given, checked_index(length, "length")), lift)


def hankel(source: AnySource, rows: int, columns: int | None = None) -> ImmutableMatrix:
    """The block Hankel matrix of the Markov parameters M((sigma,) + v + u), for words u and v and modes sigma.

    Parameters
    ----------
    source : System, StochasticSystem or MarkovTable
    rows, columns : int
        The lengths of the longest words u and v. By default `columns` is `rows`.

    Returns
    -------
    sympy.ImmutableMatrix
        A row of blocks for each u, and a column for each v and, within that, each sigma. Words come shortest first.

    Examples
    --------
    >>> hankel(System(A=2, B=1, C=1), 1).tolist()
    [[1, 2], [2, 4]]
    """
    given, rows = _source(source)[0], checked_index(rows, "rows")
    return hankels.hankel(given, rows, rows if columns is None else checked_index(columns, "columns")).public


def reduced_hankels(source: AnySource, selection: Selection) -> ReducedHankels:
    """The four submatrices of the Hankel matrix from which the Ho-Kalman algorithm builds a system.

    Parameters
    ----------
    source : System, StochasticSystem or MarkovTable
    selection : Selection

    Returns
    -------
    ReducedHankels
        `H` is the selected block, and `shifted` is H with each mode between v and u. `input` has the rows alpha and
        the words of one letter, and `output` has the columns beta and the rows of the empty word.

    Examples
    --------
    >>> reduced_hankels(System(A=2, B=3, C=1), Selection([((), 0)], [(0, (), 0)])).shifted
    (Matrix([[6]]),)
    """
    given, _ = _source(source)
    chosen = selected(selection, given.modes, given.inputs, given.outputs)
    H, shifted, gains, output = hankels.selected_matrices(given, chosen)
    return ReducedHankels(H.public, public(shifted), public(gains), output.public)


def find_selection(source: AnySource) -> Selection:
    """Rows and columns of the Hankel matrix that form an invertible block of its full rank, the minimal dimension.

    Parameters
    ----------
    source : System, StochasticSystem or MarkovTable

    Returns
    -------
    Selection

    Examples
    --------
    >>> find_selection(System(A=[[0, 1], [0, 0]], B=[[0], [1]], C=[[1, 0]]))
    Selection(alpha=(((), 0), ((0,), 0)), beta=((0, (), 0), (0, (0,), 0)))
    """
    return hankels.find_selection(_source(source)[0])


@overload
def ho_kalman(source: AnySource, selection: Selection | None = None) -> System: ...
@overload
def ho_kalman(source: CovarianceTable, selection: Selection | None = None) -> StochasticSystem: ...
def ho_kalman(source: AnySource | CovarianceTable, selection: Selection | None = None) -> AnySystem:
    """A minimal realization by the Ho-Kalman algorithm (the paper's Algorithm 1), checked against the whole source.

    Parameters
    ----------
    source : MarkovTable, System, StochasticSystem or CovarianceTable
        Covariances go to `covariance_realization`.
    selection : Selection, optional
        Without one the order is found. UndecidedError is raised if a table is too short for that.

    Returns
    -------
    System
        For covariances, a StochasticSystem.

    Examples
    --------
    >>> fibonacci = MarkovTable({(0,) * k: value for k, value in enumerate([0, 1, 1, 2, 3, 5])})
    >>> ho_kalman(fibonacci).A[0].tolist()
    [[0, 1], [1, 1]]
    """
    if isinstance(source, CovarianceTable):
        return covariance_realization(source, selection).system
    given, lift = _source(source)
    chosen = None if selection is None else selected(selection, given.modes, given.inputs, given.outputs)
    found = as_system(lift.down(realization.ho_kalman(given, chosen)))
    if isinstance(source, MarkovTable):
        return answering(found, table_scope(source.modes, lift.setting).plus(generic(found.parameters)))
    return answering(found, response_scope(source), source)


def covariance_realization(
    table: CovarianceTable,
    selection: Selection | None = None,
    input_selection: Selection | None = None,
    digits: int = DIGITS,
) -> InnovationForm:
    """Stochastic realization: the minimal innovation form with these covariances, by the paper's Algorithm 2.

    A selection that is not given is found. With one that is given, the result is built from the words that it names,
    and there is a warning if it does not give the table's other entries too.

    Parameters
    ----------
    table : CovarianceTable
    selection, input_selection : Selection, optional
        For [Psi, Lambda(ys, ys)], whose inputs are u and y, and for Psi, the Markov function from u to y.
    digits : int
        How closely a result that is not rational is enclosed.

    Returns
    -------
    InnovationForm

    Examples
    --------
    >>> from exactlss import covariance_table
    >>> form = covariance_realization(covariance_table(StochasticSystem(A="1/2", K="5/2", C=1), 2))
    >>> form.system.dimension, form.Qe
    (1, (Matrix([[4]]),))
    """
    if not isinstance(table, CovarianceTable):
        raise wrong_kind(table, "the table", "an exactlss.CovarianceTable")
    modes, inputs, outputs = table.modes, table.inputs, table.outputs
    with located("input_selection"):
        driven = None if input_selection is None else selected(input_selection, modes, inputs, outputs)
    joint = None if selection is None else selected(selection, modes, inputs + outputs, outputs)
    form = stochastic_realization.covariance_realization(
        unwrapped(table), joint, driven, checked_digits(digits)
    )
    scope = table_scope(modes, Setting())
    return InnovationForm(answering(as_stochastic(form.system), scope), form, scope=scope)
