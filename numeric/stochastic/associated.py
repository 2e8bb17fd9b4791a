"""The deterministic system (A, [B G], C, [D I]) whose Markov parameters are the covariances.

Lemma 1 leads to it, and Lemma 2 back.
"""

from typing import Any

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.scope import Scope
from numeric.asking import AnySystem, checked, in_range, response_scope
from numeric.deterministic.arrays import Array
from numeric.deterministic.confidence import warn_of
from numeric.deterministic.decisions import Decisions
from numeric.deterministic.ensemble import Ensemble
from numeric.deterministic.lift import lifted
from numeric.deterministic.system import System
from numeric.stochastic.covariances import NoiseMoments, moments_doubt, noise_moments
from numeric.stochastic.riccati import Riccati
from numeric.stochastic.stability import require_stable
from numeric.stochastic.switching import backward
from numeric.stochastic.system import StochasticSystem, mode_covariances


@in_range
def associated_deterministic(system: StochasticSystem) -> System:
    """The system (A, [B G], C, [D I]), whose Markov parameters hold the covariances of a stochastic system.

    Parameters
    ----------
    system : StochasticSystem
        It must be mean-square stable.

    Returns
    -------
    System
        It lacks the paper's factors sqrt(p[s]).

    Examples
    --------
    >>> associated_deterministic(StochasticSystem(A=0.5, K=3, C=1)).B.round(9).tolist()
    [[[9.0]]]
    """
    return associated_and_noise(system)[0]


def associated_and_noise(system: StochasticSystem) -> tuple[System, NoiseMoments]:
    """The associated deterministic system, and the ensemble's moments that its G comes from."""
    scope, found = response_scope(system, StochasticSystem), noise_moments(system)
    warn_of(moments_doubt(system, found.P, found.Ts), "the covariance G")
    return driven_by(system, found.G[0], np.eye(system.outputs)).answering(scope, system), found


def as_deterministic(system: AnySystem) -> System:
    """The system itself or, for one with noise, its associated deterministic system."""
    if isinstance(system, StochasticSystem):
        return associated_deterministic(system)
    checked(system).say_what_is_assumed()
    return system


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
    >>> [(part.B.item(), part.K.item()) for part in split(StochasticSystem(A=0, B=2, K=3, C=1))]
    [(2.0, 0.0), (0.0, 3.0)]
    """
    scope, system = response_scope(system, StochasticSystem), system.replace(x0=None)
    driven = system.replace(K=0 * system.K, F=0 * system.F)
    return driven.answering(scope), system.replace(B=0 * system.B, D=0 * system.D).answering(scope)


def driven_by(system: StochasticSystem, gain: Array, through: Array) -> System:
    """(A, [B gain], C, [D through]), from the zero state."""
    B, D = np.dstack([system.B, gain]), np.dstack([system.per_mode(system.D), system.per_mode(through)])
    return System(system.A, B, system.C, D, time=system.time, dt=system.dt, transitions=system.transitions)


def noise_as_input(system: StochasticSystem) -> System:
    """(A, [B K], C, [D F]). It reaches every state that the associated system does."""
    return driven_by(system, system.K, system.F)


def associated_ensemble(
    plain: System, inputs: int, moments: NoiseMoments, seed: int = 0, slack: float = 1.0
) -> Ensemble:
    """The associated system, whose copies carry the rounding errors of G, from a lift of `noise_as_input`."""
    copies = Ensemble.of(plain, seed, slack)
    B = np.concatenate([copies.B[..., :inputs], moments.G], axis=3)
    return Ensemble(copies.A, B, copies.C, True, copies.evidence + moments.evidence)


def associated_decisions(system: StochasticSystem, moments: NoiseMoments) -> Decisions:
    """The dimensions of the lift of the associated system."""
    plain = lifted(noise_as_input(system))
    return Decisions(plain, associated_ensemble(plain, system.inputs, moments))


@in_range
def associated_stochastic(deterministic: System, p: Any, Qu: Any, Ts: Any) -> StochasticSystem:
    """The system in innovation form, in the same basis, whose associated deterministic system is this one.

    Parameters
    ----------
    deterministic : System
        The system (A, [B G], C, [D I]).
    p : list or None
        The probabilities of the modes, or None if the system has `transitions`.
    Qu, Ts : matrix
        The covariance of the input, and for each mode that of ys, the part of y that the noise drives.

    Returns
    -------
    StochasticSystem

    Examples
    --------
    >>> associated_stochastic(System(A=0.5, B=5 / 3, C=1, D=1), [1], None, 7 / 3).K.round(9).tolist()
    [[[1.0]]]
    """
    checked(deterministic, System).setting.require_noise_is_covered()
    if deterministic.x0.any():
        raise InputError("an associated system starts from zero, but this one has an initial state x0")
    if (p is None) == (deterministic.transitions is None):
        raise InputError("p: expected probabilities, or None if the system has transitions")
    given = deterministic if p is None else deterministic.replace(p=p)
    A, B, C, D, outputs = given.A, given.B, given.C, given.D, given.outputs
    inputs = given.inputs - outputs
    if inputs < 0 or not np.allclose(D[..., inputs:], np.eye(outputs), rtol=0, atol=1e-10):
        raise InputError("D of an associated system must end in an identity matrix, one column per output")
    weights, Ts = backward(given), mode_covariances(Ts, "Ts", len(A), outputs)
    require_stable(A, weights)
    gain = Riccati.of_covariances(A, B[:, :, inputs:], C, weights, Ts).solve()
    B, D, F = B[:, :, :inputs], D[..., :inputs], np.eye(outputs)
    form = StochasticSystem(A, B, gain.K, C, D, F, Qu=Qu, Qv=gain.Qe, **given.setting.stated)
    return form.answering(Scope(), given)
