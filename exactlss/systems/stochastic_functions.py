"""The public functions of the stochastic theory."""

import warnings
from dataclasses import replace
from typing import Any

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import InputError, located, wrong_kind
from exactlss.common.verdict import Verdict
from exactlss.common.words import Selection, checked_index, selected
from exactlss.deterministic.spaces import observable_span
from exactlss.stochastic import associated, innovation, realization
from exactlss.stochastic import covariances as moments
from exactlss.stochastic import table as tables
from exactlss.stochastic.associated import DIGITS
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import MeanSquare, require_stable, stability
from exactlss.stochastic.noisy import Noisy
from exactlss.stochastic.switching import Chain
from exactlss.systems.covariances import Covariances
from exactlss.systems.reading import checked_covariance, checked_digits, read_covariances, read_probabilities
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_results import InnovationForm, Predictor, Stability
from exactlss.systems.stochastic_system import (
    StochasticSystem,
    as_stochastic,
    in_steady_state,
    require_stochastic,
)
from exactlss.systems.system import System, as_system, require_system
from exactlss.systems.tables import CovarianceTable
from exactlss.systems.wrapper import unwrapped, wrapped
from exactlss.text.reading import MatrixLike, Reader


def on_all_words(system: StochasticSystem) -> Noisy:
    """For an answer that speaks of minimality."""
    noisy = in_steady_state(system)
    if not noisy.chain.allows_all and noisy.chain.is_irreducible:
        warnings.warn(
            "minimality speaks of all words, forbidden ones too: a smaller form may exist for these transitions",
            stacklevel=3,
        )
    return noisy


def mean_square(system: StochasticSystem | System, *, short: bool = True) -> MeanSquare | None:
    """The verdict under the system's p or chain, if it has one."""
    if not isinstance(system, System):
        require_stochastic(system)
        return stability(held(system).noisy.L, short=short)
    A, setting = held(system).A, held(system).setting
    if (law := setting.p or setting.transitions) is None:
        return None
    if setting.is_continuous and len(A) > 1:
        return MeanSquare(None, "random switching in continuous time is not covered")
    if setting.automaton:
        warnings.warn("the mean-square verdict draws the modes by p, and ignores the automaton", stacklevel=3)
    return stability(Lyapunov(A, Chain(law).forward, setting.is_continuous), short=short)


def mean_square_stable(system: StochasticSystem | System) -> Stability:
    """Whether the state's second moments stay bounded. A mode may be unstable if it is rare enough.

    A system without noise must have `p` or `transitions`.

    >>> rare = StochasticSystem(A=[2, 0], K=[1, 1], C=1, p=["1/5", "4/5"])
    >>> mean_square_stable(rare).holds, mean_square_stable(rare.replace(p=["1/4", "3/4"])).holds
    (True, False)
    """
    found = mean_square(system, short=False)
    if found is None:
        error = wrong_kind(system, "the system", "an exactlss.StochasticSystem")
        raise InputError(
            f"{error}; one without noise is mean-square stable or not only with p or transitions"
        )
    return Stability(found.holds, found.reason, found.X)


def covariances(system: StochasticSystem) -> Covariances:
    """The covariances of a mean-square stable system. With parameters, they hold wherever it is stable.

    >>> found = covariances(StochasticSystem(A=["1/2", 0], K=[1, 1], C=1))
    >>> found.P, found.Lambda("yy", (0,)), found.Lambda("yy", (0,), scaled=True)
    (Matrix([[8/7]]), Matrix([[11/7]]), Matrix([[11*sqrt(2)/14]]))
    """
    return wrapped(Covariances, moments.covariances(in_steady_state(system)))


def covariance_table(system: StochasticSystem, length: int) -> CovarianceTable:
    """The covariances for all words up to a length."""
    noisy = in_steady_state(system)
    if noisy.blocks > 1 or not noisy.chain.is_independent:
        found = "C, D or F per mode" if noisy.chain.is_independent else "transitions"
        raise InputError(f"a table of covariances needs p and one C, D and F, but the system has {found}")
    return wrapped(CovarianceTable, tables.covariance_table(noisy, checked_index(length, "length")))


def split(system: StochasticSystem) -> tuple[StochasticSystem, StochasticSystem]:
    """The systems whose outputs are yd, driven by the input alone, and ys, driven by the noise alone."""
    noisy = in_steady_state(system)

    def zero(matrix: Matrix) -> Matrix:
        return Matrix.zeros(RATIONALS, *matrix.shape)

    return (
        as_stochastic(
            held(system).with_noisy(
                replace(noisy, K=[zero(K) for K in noisy.K], F=zero(noisy.F), radius=None)
            )
        ),
        as_stochastic(held(system).with_noisy(replace(noisy, B=[zero(B) for B in noisy.B], D=zero(noisy.D)))),
    )


def associated_deterministic(system: StochasticSystem) -> System:
    """The system (A, [B G], C, [D I]). The paper's has sqrt(p[s]) times its A[s] and [B[s] G[s]].

    >>> associated_deterministic(StochasticSystem(A="1/2", B=1, K=1, C=1))
    System(A=[[['1/2']]], B=[[[1, '5/3']]], C=[[1]], D=[[0, 1]])
    """
    return as_system(held(system).driven(associated.associated_deterministic(in_steady_state(system))))


def associated_stochastic(
    deterministic: System, p: Any, Qu: MatrixLike, Ts: MatrixLike, digits: int = DIGITS
) -> StochasticSystem:
    """The system in innovation form whose associated system is this one. It has a `radius` unless it is exact.

    `p` is None if the system has `transitions`.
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
    Qu = Matrix.identity(RATIONALS, inputs) if Qu is None else reader.matrix(Qu, "Qu")
    Qu = checked_covariance(Qu, "Qu", inputs, "inputs", definite=True)
    require_stable(Lyapunov(given.A, Chain(law).forward))
    if not observable_span(given.lifted).is_whole:
        raise InputError("the deterministic system is not observable; minimize it first")
    form = associated.innovation_of(
        associated.covariance_record(given.lifted, law, Qu, Ts), checked_digits(digits)
    )
    return as_stochastic(given.with_noisy(form.system))


def innovation_form(system: StochasticSystem, digits: int = DIGITS) -> InnovationForm:
    """The minimal innovation form: exact if a rational one is found, or else enclosed to `digits` digits.

    Raises UndecidedError, with the reason, when neither can be proved.

    >>> mirrored = innovation_form(StochasticSystem(A="1/2", K="5/2", C=1))
    >>> mirrored.exact, mirrored.K, mirrored.Qe
    (True, (Matrix([[1]]),), (Matrix([[4]]),))
    """
    form = innovation.innovation_form(on_all_words(system), checked_digits(digits))
    return InnovationForm(as_stochastic(held(system).with_noisy(form.system)), form)


def innovation_iterate(system: StochasticSystem, steps: int) -> Predictor:
    """Iterate `steps` of the paper's recursion, exactly, in the basis of `innovation_form`.

    Its Qe is the error covariance of the best prediction from words of up to `steps` modes.

    >>> innovation_iterate(StochasticSystem(A=0, K=1, C=1), 3).Qe
    (Matrix([[5/4]]),)
    """
    form = innovation.innovation_iterate(in_steady_state(system), checked_index(steps, "steps"))
    return Predictor(as_stochastic(held(system).with_noisy(form.system)), form)


def is_innovation_form(system: StochasticSystem) -> Verdict:
    """Whether F = I and Qe = Qv in every mode.

    >>> [is_innovation_form(StochasticSystem(A=0, K=gain, C=1)).holds for gain in ("1/2", 1, 2)]
    [True, None, False]
    """
    return innovation.is_innovation_form(in_steady_state(system))


def predictor(system: StochasticSystem) -> System:
    """The best one-step predictor (A - K C, [B - K D, K], C, [D 0]): from u and y, side by side, to a guess of y.

    A system that is not in innovation form is first brought into it.

    >>> predictor(StochasticSystem(A="1/2", K="1/3", C=1))
    System(A=[[['1/6']]], B=[[['1/3']]], C=[[1]], D=[[0]])
    """
    return as_system(held(system).driven(innovation.predictor(in_steady_state(system))))


def covariance_realization(
    table: CovarianceTable,
    selection: Selection | None = None,
    input_selection: Selection | None = None,
    digits: int = DIGITS,
) -> InnovationForm:
    """Algorithm 2. `input_selection` is for Psi, and `selection` for [Psi, Lambda(ys, ys)], whose inputs are u and y.

    A selection that is not given is found, and then every entry of the table is checked. With one that is given, only
    the words that it names are read, so a selection that is too small may go unnoticed.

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
    form = realization.covariance_realization(unwrapped(table), joint, driven, checked_digits(digits))
    return InnovationForm(as_stochastic(form.system), form)
