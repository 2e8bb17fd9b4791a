"""The second moments of a system with noise, and the systems that are made from them."""

from dataclasses import replace
from typing import Any

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import InputError, warn
from exactlss.common.scope import PERIOD_LEFT_OUT, Scope, ScopeWarning
from exactlss.common.verdict import Verdict
from exactlss.common.words import checked_index
from exactlss.deterministic.spaces import observable_span
from exactlss.questions.question import response_scope
from exactlss.stochastic import associated, innovation
from exactlss.stochastic import covariances as moments
from exactlss.stochastic import table as tables
from exactlss.stochastic.associated import DIGITS
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import require_stable
from exactlss.stochastic.noisy import Noisy
from exactlss.stochastic.switching import Chain
from exactlss.systems.covariances import Covariances
from exactlss.systems.held import Held
from exactlss.systems.reading import checked_digits, read_covariances, read_input_covariance
from exactlss.systems.results import Predictor
from exactlss.systems.setting import read_probabilities
from exactlss.systems.statespace import answering, held
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem, as_stochastic, require_stochastic
from exactlss.systems.system import System, as_system, require_system
from exactlss.systems.tables import CovarianceTable
from exactlss.systems.wrapper import wrapped
from exactlss.text.reading import MatrixLike, Reader


def in_steady_state(system: StochasticSystem) -> tuple[Noisy, Scope]:
    """The view for an answer about stationary outputs, and its scope. What that assumes or leaves out is said."""
    require_stochastic(system)
    return held(system).noisy, response_scope(system).warned()


def noisy_answer(view: Noisy, scope: Scope, source: AnySystem) -> StochasticSystem:
    """The system of a view, in the time base of the source that it answers a question about."""
    return answering(as_stochastic(held(source).with_noisy(view)), scope, source)


def responding(system: AnySystem, name: str = "the system") -> Held:
    """The system without noise that decides for this one: itself, or its associated deterministic system."""
    response_scope(system, name=name).warned()
    record = held(system)
    return record.driven(associated.associated_deterministic(record.noisy)) if record.noise else record


def covariances(system: StochasticSystem) -> Covariances:
    """The stationary covariances of the state and the output. With parameters, they hold wherever it is stable.

    Parameters
    ----------
    system : StochasticSystem
        It must be mean-square stable.

    Returns
    -------
    Covariances
        The state covariances `P` (from the noise) and `Pd` (from the input), and `Lambda(pair, word)` for the
        signals.

    Examples
    --------
    >>> found = covariances(StochasticSystem(A=["1/2", 0], K=[1, 1], C=1))
    >>> found.P, found.Lambda("yy", (0,)), found.Lambda("yy", (0,), scaled=True)
    (Matrix([[8/7]]), Matrix([[11/7]]), Matrix([[11*sqrt(2)/14]]))
    """
    noisy, scope = in_steady_state(system)
    return Covariances(moments.covariances(noisy), scope=scope)


def covariance_table(system: StochasticSystem, length: int) -> CovarianceTable:
    """The covariances of the output with the past input and output, for all words up to a length.

    Parameters
    ----------
    system : StochasticSystem
        It must be mean-square stable, with independent modes and one C, D and F.
    length : int
        The length of the longest words.

    Returns
    -------
    CovarianceTable

    Examples
    --------
    >>> covariance_table(StochasticSystem(A="1/2", K=1, C=1), 2).yy[0, 0]
    Matrix([[5/6]])
    """
    noisy, _ = in_steady_state(system)
    if noisy.blocks > 1 or not noisy.chain.is_independent:
        found = "C, D or F per mode" if noisy.chain.is_independent else "transitions"
        raise InputError(f"a table of covariances needs p and one C, D and F, but the system has {found}")
    if system.dt:
        warn(PERIOD_LEFT_OUT, ScopeWarning)
    return wrapped(CovarianceTable, tables.covariance_table(noisy, checked_index(length, "length")))


def split(system: StochasticSystem) -> tuple[StochasticSystem, StochasticSystem]:
    """Split the output into yd, which the input drives, and ys, which the noise drives.

    Parameters
    ----------
    system : StochasticSystem

    Returns
    -------
    tuple of StochasticSystem
        The systems of yd and of ys.

    Examples
    --------
    >>> [(part.B[0][0], part.K[0][0]) for part in split(StochasticSystem(A=0, B=2, K=3, C=1))]
    [(2, 0), (0, 3)]
    """
    noisy, scope = in_steady_state(system)

    def zero(matrix: Matrix) -> Matrix:
        return Matrix.zeros(RATIONALS, *matrix.shape)

    driven = replace(noisy, K=[zero(K) for K in noisy.K], F=zero(noisy.F), radius=None)
    disturbed = replace(noisy, B=[zero(B) for B in noisy.B], D=zero(noisy.D))
    return noisy_answer(driven, scope, system), noisy_answer(disturbed, scope, system)


def associated_deterministic(system: StochasticSystem) -> System:
    """The system (A, [B G], C, [D I]), whose Markov parameters hold the covariances of a stochastic system.

    Parameters
    ----------
    system : StochasticSystem
        It must be mean-square stable.

    Returns
    -------
    System
        The paper's has sqrt(p[s]) times its A[s] and [B[s] G[s]].

    Examples
    --------
    >>> associated_deterministic(StochasticSystem(A="1/2", B=1, K=1, C=1))
    System(A=[[['1/2']]], B=[[[1, '5/3']]], C=[[1]], D=[[0, 1]])
    """
    require_stochastic(system)
    return answering(as_system(responding(system)), response_scope(system), system)


def associated_stochastic(
    deterministic: System, p: Any, Qu: MatrixLike, Ts: MatrixLike, digits: int = DIGITS
) -> StochasticSystem:
    """The system in innovation form whose associated deterministic system is this one, which must be observable.

    Parameters
    ----------
    deterministic : System
        The system (A, [B G], C, [D I]).
    p : list or None
        The probabilities of the modes, or None if the system has `transitions`.
    Qu, Ts : matrix
        The covariance of the input, and for each mode that of ys, the part of y that the noise drives.
    digits : int
        How closely a result that is not rational is enclosed.

    Returns
    -------
    StochasticSystem
        It has a `radius` unless it is exact.

    Examples
    --------
    >>> associated_stochastic(System(A="1/2", B="5/3", C=1, D=1), [1], None, "7/3").K
    (Matrix([[1]]),)
    """
    require_system(deterministic)
    given, reader = held(deterministic), Reader()
    if given.x0 is not None:
        raise InputError("an associated system starts from zero, but this one has an initial state x0")
    setting, inputs, outputs = given.setting, given.inputs - given.outputs, given.outputs
    setting.require_noise_is_covered()
    identity = Matrix.identity(RATIONALS, outputs)
    if inputs < 0 or any(D.take(columns=range(inputs, given.inputs)) != identity for D in given.D):
        raise InputError(f"D: expected [D I], ending in the {outputs} x {outputs} identity")
    if setting.transitions and p is not None:
        raise InputError("p: expected None, since the system has transitions")
    law = setting.transitions or read_probabilities(reader, p, given.modes)
    Ts = read_covariances(reader, Ts, "Ts", given.modes, outputs, "outputs")
    Qu = read_input_covariance(reader, Qu, inputs)
    require_stable(Lyapunov(given.A, Chain(law).forward))
    if not observable_span(given.lifted).is_whole:
        raise InputError("the deterministic system is not observable; minimize it first")
    form = associated.innovation_of(
        associated.covariance_record(given.lifted, law, Qu, Ts), checked_digits(digits)
    )
    return noisy_answer(form.system, Scope(), deterministic)


def innovation_iterate(system: StochasticSystem, steps: int) -> Predictor:
    """A finite iterate of the paper's Riccati recursion, exactly, in the basis of `innovation_form`.

    Parameters
    ----------
    system : StochasticSystem
        It must be mean-square stable.
    steps : int

    Returns
    -------
    Predictor
        `system`, `K`, `X` and `Qe`, the error covariance of the best prediction from words of up to `steps` modes.

    Examples
    --------
    >>> innovation_iterate(StochasticSystem(A=0, K=1, C=1), 3).Qe
    (Matrix([[5/4]]),)
    """
    noisy, scope = in_steady_state(system)
    form = innovation.innovation_iterate(noisy, checked_index(steps, "steps"))
    return Predictor(noisy_answer(form.system, scope, system), form, scope=scope)


def is_innovation_form(system: StochasticSystem) -> Verdict:
    """Whether the noise is the one-step prediction error: F = I, and Qe = Qv in every mode.

    Parameters
    ----------
    system : StochasticSystem
        It must be mean-square stable.

    Returns
    -------
    Verdict
        `holds` is True, False or, if undecided, None, and `reason` says why.

    Examples
    --------
    >>> [is_innovation_form(StochasticSystem(A=0, K=gain, C=1)).holds for gain in ("1/2", 1, 2)]
    [True, None, False]
    """
    noisy, scope = in_steady_state(system)
    return replace(innovation.is_innovation_form(noisy), scope=scope)


def predictor(system: StochasticSystem) -> System:
    """The best one-step predictor of the output.

    Parameters
    ----------
    system : StochasticSystem
        One that is not in innovation form is first brought into it.

    Returns
    -------
    System
        (A - K C, [B - K D, K], C, [D 0]), from u and y, side by side, to the prediction of y.

    Examples
    --------
    >>> predictor(StochasticSystem(A="1/2", K="1/3", C=1))
    System(A=[[['1/6']]], B=[[['1/3']]], C=[[1]], D=[[0]])
    """
    noisy, scope = in_steady_state(system)
    return answering(as_system(held(system).driven(innovation.predictor(noisy))), scope, system)
