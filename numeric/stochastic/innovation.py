"""The minimal innovation form: the smallest system with the same second moments whose noise is the error of
the best one-step prediction of y.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from exactlss.common.errors import UndecidedError
from exactlss.common.scope import FORM_ON_ALL_WORDS, Scope, Scoped, all_words
from exactlss.common.verdict import Verdict
from exactlss.common.words import checked_index
from numeric.asking import in_range, response_scope
from numeric.deterministic.arrays import EPS, Array, frozen, largest, transposed
from numeric.deterministic.confidence import drift_doubt, warn_of
from numeric.deterministic.decisions import Decisions
from numeric.deterministic.equivalence import agreement
from numeric.deterministic.lift import lifted
from numeric.deterministic.system import StateSpace, System
from numeric.deterministic.views import Part
from numeric.stochastic.associated import associated_decisions, driven_by
from numeric.stochastic.covariances import moments, noise_moments
from numeric.stochastic.riccati import Gain, Riccati, UnfitCovariancesError
from numeric.stochastic.stability import require_stable, stability
from numeric.stochastic.switching import backward, is_irreducible
from numeric.stochastic.system import StochasticSystem


@dataclass(frozen=True, eq=False)
class InnovationForm(Scoped):
    """`system` has F = I, the gain `K` and Qv = `Qe`, both with the mode first. `X` is its state covariance,
    which under a chain has the mode first too.

    `confident` is about its dimension, and about the Qe of an iterate or of a table. `reason` says why it is not.
    """

    system: StochasticSystem
    X: Array
    reason: str = ""

    @property
    def K(self) -> Array:
        return self.system.K

    @property
    def Qe(self) -> Array:
        return self.system.Qv

    @property
    def confident(self) -> bool:
        return not self.reason


def form_of(system: StochasticSystem, doubt: str, scope: Scope) -> InnovationForm:
    X = moments(system.A, system.K, system.C, system.F, backward(system), system.Qv).P
    return InnovationForm(system.answering(scope), frozen(X), doubt, scope=scope)


def minimality_scope(system: StateSpace, *kinds: type) -> Scope:
    """The scope of an answer on how few states will do. Under a reducible chain there is no such answer."""
    scope, words = response_scope(system, *kinds), all_words(system.setting)
    if words and isinstance(system, StochasticSystem):
        words = FORM_ON_ALL_WORDS if is_irreducible(system) else None
    return scope.plus(*Scope([words]).warned())


def _matrices(system: StochasticSystem, part: Part) -> tuple[Array, Array, Array]:
    """A, B and C of a part of a lift, with C per mode again if the system has it so."""
    A, B, C = part.matrices
    return A, B, np.array(np.vsplit(C, system.modes)) if len(C) > system.outputs else C


@contextmanager
def _blaming_rounding(system: StochasticSystem) -> Iterator[None]:
    """A system's innovation has no negative variance, and has full rank if the noise on its output has."""
    try:
        yield
    except UnfitCovariancesError as error:
        if error.negative or Riccati.of_system(system).has_regular_noise:
            raise UndecidedError("rounding errors outweigh the variance of the innovation") from None
        raise


def _assembled(system: StochasticSystem, part: Part, K: Array, Qe: Array) -> StochasticSystem:
    """The minimal part with this gain. It warns if its dimension is in doubt."""
    warn_of(part.doubt, f"the minimal dimension {part.dimension}")
    A, B, C = _matrices(system, part)
    return system.replace(A=A, B=B[:, :, : system.inputs], K=K, C=C, F=np.eye(system.outputs), Qv=Qe, x0=None)


@in_range
def innovation_form(system: StochasticSystem) -> InnovationForm:
    """The minimal innovation form. It raises UndecidedError rather than return a gain that has not converged.

    Parameters
    ----------
    system : StochasticSystem
        It must be mean-square stable.

    Returns
    -------
    InnovationForm
        The `system`, its gain `K`, the innovation's covariance `Qe`, and whether its dimension is `confident`.

    Examples
    --------
    >>> form = innovation_form(StochasticSystem(A=0.5, K=2.5, C=1))
    >>> form.K.round(12).tolist(), form.Qe.round(12).tolist()
    ([[[1.0]]], [[[4.0]]])
    """
    scope, found = minimality_scope(system, StochasticSystem), noise_moments(system)
    # The gain is found before any state is removed, so no rank decision can change Qe.
    with _blaming_rounding(system):
        gain = Riccati.of_system(system, found.P[0]).solve()
    part = associated_decisions(system, found).minimal
    K = part.projection @ gain.K
    K = np.where(np.abs(K) > 30 * EPS * np.abs(part.projection) @ gain.terms, K, 0) * found.G[0].any()
    return form_of(_assembled(system, part, K, gain.Qe), part.doubt, scope)


@in_range
def innovation_iterate(system: StochasticSystem, steps: int) -> InnovationForm:
    """A finite iterate of the paper's Riccati recursion, from X = 0, on the minimal system.

    Parameters
    ----------
    system : StochasticSystem
        It must be mean-square stable.
    steps : int

    Returns
    -------
    InnovationForm
        `system`, `K`, `Qe` and `X` after that many steps.

    Examples
    --------
    >>> innovation_iterate(StochasticSystem(A=0, K=1, C=1), 3).Qe.round(9).tolist()
    [[[1.25]]]
    """
    scope = response_scope(system, StochasticSystem)
    steps, found = checked_index(steps, "steps"), noise_moments(system)
    part = associated_decisions(system, found).minimal
    A, B, C = _matrices(system, part)
    equation = partial(Riccati.of_covariances, A, B[:, :, system.inputs :], C, backward(system))
    # The last copy of Ts has other rounding errors, which show if they alone give Qe its full rank.
    with _blaming_rounding(system):
        (Sigma, gain), (_, again) = (_iterated(equation(Ts), steps) for Ts in found.Ts[[0, -1]])
    drift = np.linalg.eigvals(np.linalg.solve(gain.Qe, gain.Qe - again.Qe))
    warn_of(doubt := drift_doubt(largest(drift)), "the innovation covariance")
    form = _assembled(system, part, gain.K, gain.Qe).answering(scope)
    return InnovationForm(form, frozen(-Sigma), part.doubt or doubt, scope=scope)


def _iterated(equation: Riccati, steps: int) -> tuple[Array, Gain]:
    """Where so many steps of the recursion lead, and the gain there."""
    Sigma = equation.start
    for _ in range(steps):
        Sigma, before = equation.iterate(Sigma), Sigma
        if (Sigma == before).all():
            break
    return Sigma, equation.gain(Sigma)


def covariance_agreement(one: Array, two: Array, slack: float = 1.0) -> bool | None:
    """Whether two covariances agree, relative to their variances."""
    deviation = np.sqrt(np.abs(np.diagonal(np.maximum(one, two), axis1=-2, axis2=-1)))[..., None]
    return agreement(one, two, slack * deviation * transposed(deviation))


@in_range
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
    >>> [is_innovation_form(StochasticSystem(A=0, K=gain, C=1)).holds for gain in (0.5, 2)]
    [True, False]
    """
    scope = response_scope(system, StochasticSystem)
    return replace(_innovation_verdict(system), scope=scope)


def _innovation_verdict(system: StochasticSystem) -> Verdict:
    equation, eye = Riccati.of_system(system), np.eye(system.outputs)
    require_stable(system.A, equation.p)
    identity = system.noises == system.outputs and agreement(system.F, eye, np.ones_like(eye))
    if not identity:
        return Verdict(identity, "F is not the identity" if identity is False else "F is near the identity")
    try:
        equation.gain(equation.start)
    except UnfitCovariancesError as error:
        return Verdict(None, f"Qv is singular in mode {error.mode}, so the noise is no full-rank innovation")
    if equation.is_stabilized_by(system.K):
        return Verdict(True, "the predictor A - K C is mean-square stable")
    part = Decisions(lifted(System(system.A, system.K, system.C))).minimal
    A, K, C = _matrices(system, part)
    if not part.doubt and stability(A - K @ C, equation.p).holds:
        return Verdict(True, "the minimal part of the predictor A - K C is mean-square stable")
    P = moments(system.A, system.K, system.C, system.F, backward(system), system.Qv).P
    try:
        Qe = Riccati.of_system(system, P).solve().Qe
    except UndecidedError as error:
        return Verdict(None, str(error))
    if covariance_agreement(Qe, system.Qv, slack=1e3) is False:
        return Verdict(False, "the innovation covariance differs from Qv")
    return Verdict(None, "the innovation covariance is near Qv, but the predictor is not clearly stable")


@in_range
def predictor(system: StochasticSystem) -> System:
    """The best one-step predictor of the output.

    Parameters
    ----------
    system : StochasticSystem
        In innovation form with a stable predictor, it keeps its states. Any other is put in that form first.

    Returns
    -------
    System
        From u and y, side by side, to the prediction of y.

    Examples
    --------
    >>> predictor(StochasticSystem(A=0.5, K=0.25, C=1)).A.tolist()
    [[[0.25]]]
    """
    scope = response_scope(system, StochasticSystem)
    own = system.noises == system.outputs and (np.eye(system.outputs) == system.F).all()
    if not (own and Riccati.of_system(system).is_stabilized_by(system.K)):
        system = innovation_form(system).system
    errors = system.replace(A=system.A - system.K @ system.C, B=system.B - system.K @ system.D)
    return driven_by(errors, system.K, np.zeros_like(system.F)).answering(scope, system)
