"""Comparing two systems: by their behaviour, which with noise is their second moments, or up to a change of basis."""

from dataclasses import replace
from typing import Any

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.scope import Scope, allowed_words, borrowed_time
from numeric.asking import AnySystem, in_range, response_scope
from numeric.deterministic import differences
from numeric.deterministic.arrays import Array
from numeric.deterministic.confidence import SLACK
from numeric.deterministic.ensemble import Ensemble
from numeric.deterministic.equivalence import Equivalence, agreement, compared, in_order, signature_mismatch
from numeric.deterministic.isomorphism import Isomorphism
from numeric.deterministic.lift import lifted_alike
from numeric.deterministic.system import System
from numeric.stochastic.associated import associated_ensemble, noise_as_input
from numeric.stochastic.covariances import noise_moments
from numeric.stochastic.innovation import covariance_agreement
from numeric.stochastic.switching import is_chain, transitions_of
from numeric.stochastic.system import StochasticSystem


@in_range
def equivalent(one: AnySystem, two: AnySystem) -> Equivalence:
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
    scope = _scope(one, two).plus(allowed_words(one.setting), allowed_words(two.setting))
    if mismatch := signature_mismatch(one, two):
        return Equivalence(False, mismatch, scope=scope)
    decide: Any = differences.equivalent if isinstance(one, System) else _same_moments
    found: Equivalence = decide(one, two)
    return replace(found, scope=scope)


@in_range
def isomorphism(one: AnySystem, two: AnySystem) -> Isomorphism:
    """Whether a change of basis (similarity transformation) z = T x turns the first system into the second.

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
    scope = _scope(one, two)
    if mismatch := signature_mismatch(one, two):
        return Isomorphism(False, mismatch, scope=scope)
    decide: Any = differences.isomorphism if isinstance(one, System) else _isomorphism_with_noise
    found: Isomorphism = decide(one, two)
    return replace(found, scope=scope)


def _scope(one: AnySystem, two: AnySystem) -> Scope:
    scope = response_scope(one).plus(*response_scope(two), borrowed_time(one.setting, two.setting))
    if isinstance(one, System) != isinstance(two, System):
        raise InputError("one system is stochastic and the other is not, so they cannot be compared")
    return scope


def _same_statistics(
    one: StochasticSystem, two: StochasticSystem, **more: bool | None
) -> tuple[bool | None, str]:
    """Whether the switching, Qu and the `more` that were compared all agree. A failure comes before a doubt."""
    law = "the chain" if is_chain(one) or is_chain(two) else "p"
    checks = {law: agreement(transitions_of(one), transitions_of(two))}
    checks |= {"Qu": covariance_agreement(one.Qu, two.Qu), **more}
    for outcome, text in ((False, "differs"), (None, "is too close to call")):
        for name, holds in checks.items():
            if holds is outcome:
                return outcome, f"{name} {text} between the systems"
    return True, ""


def _same_moments(one: StochasticSystem, two: StochasticSystem) -> Equivalence:
    """Whether the second moments agree: the switching, Qu, Ts and the associated deterministic systems."""
    one, two = in_order(one, two)
    first, second = noise_moments(one), noise_moments(two, seed=1)
    if one == two:
        return Equivalence(True, "the matrices are the same")
    noisy = max(_relative_noise(first.Ts), _relative_noise(second.Ts))
    Ts = covariance_agreement(first.Ts[0], second.Ts[0], slack=noisy) if noisy < 1e3 else None
    holds, reason = _same_statistics(one, two, Ts=Ts)
    left, right = lifted_alike(noise_as_input(one), noise_as_input(two))
    ensembles = [
        associated_ensemble(left, one.inputs, first, 0, SLACK),
        associated_ensemble(right, two.inputs, second, 1, SLACK),
    ]
    feedthrough = agreement(one.per_mode(one.D), two.per_mode(two.D))
    verdict = compared(ensembles[0], ensembles[1], feedthrough)
    allowed = np.sign(np.minimum(transitions_of(one), transitions_of(two)))
    if not verdict.holds and not allowed.all():
        ensembles = [_on_allowed_words(each, allowed, one.outputs) for each in ensembles]
        verdict = compared(ensembles[0], ensembles[1], feedthrough)
    if verdict.holds is False or holds:
        return verdict
    return Equivalence(holds, reason)


def _on_allowed_words(lift: Ensemble, allowed: Array, outputs: int) -> Ensemble:
    """With a copy of the state for each mode that may come next. It is silent on a forbidden word."""
    modes = list(enumerate(zip(np.eye(len(allowed))[:, None], allowed[:, :, None], strict=True)))
    C = np.split(lift.C, len(modes), axis=1) if lift.C.shape[1] > outputs else [lift.C] * len(modes)
    return lift._replace(
        A=np.stack([np.kron(after @ own, lift.A[:, s]) for s, (own, after) in modes], axis=1),
        B=np.stack([np.kron(after, lift.B[:, s]) for s, (_, after) in modes], axis=1),
        C=np.concatenate([np.kron(own, C[s]) for s, (own, _) in modes], axis=1),
    )


def _relative_noise(Ts: np.ndarray) -> float:
    """The noise of the variances in Ts in units of 1e-15, and at least 1."""
    variances = np.diagonal(Ts, axis1=-2, axis2=-1)
    drift = np.abs(variances[1:] - variances[0]) / np.maximum(np.abs(variances).max(0), 1e-300)
    return max(float(drift.max(initial=0)) / 1e-15, 1.0)


def _isomorphism_with_noise(one: StochasticSystem, two: StochasticSystem) -> Isomorphism:
    """Whether a change of basis takes `one` to `two`, K included, with the same F, switching, Qu and Qv."""
    if one.noises != two.noises:
        return Isomorphism(False, f"the numbers of noises differ: {one.noises} and {two.noises}")
    holds, reason = _same_statistics(one, two, Qv=covariance_agreement(one.Qv, two.Qv, slack=100))
    if holds is False:
        return Isomorphism(False, reason)
    verdict = differences.isomorphism(noise_as_input(one), noise_as_input(two))
    return verdict if verdict.holds is False or holds else Isomorphism(None, reason)
