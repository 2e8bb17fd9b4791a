"""Theorem 1: a stochastic system is minimal when its associated deterministic system is reachable and observable."""

from dataclasses import replace

from exactlss.common.errors import LimitError, NotStableError, UndecidedError
from exactlss.deterministic import analysis
from exactlss.deterministic.dimensions import Analysis
from exactlss.deterministic.minimization import reachable_part
from exactlss.deterministic.spaces import observable_span, reachable_span
from exactlss.stochastic.associated import joined, keeps_rank
from exactlss.stochastic.covariances import Moments, Stationary, stationary
from exactlss.stochastic.enclosed import UNSETTLED, is_reachable_throughout
from exactlss.stochastic.mean_square import stability
from exactlss.stochastic.noisy import Noisy


def exact_noise(moments: Stationary) -> Moments:
    """For a rank that balls did not prove."""
    try:
        return moments.noise
    except LimitError as error:
        raise LimitError(f"G may lose rank, which only the exact covariance can show, and {error}") from None


def _dimensions(moments: Stationary) -> Analysis:
    system, n = moments.system, moments.system.dimension
    both = system.driven_by_both()
    if system.radius:
        if not is_reachable_throughout(moments):
            raise UndecidedError(f"{UNSETTLED} the reachable dimension")
        observable = observable_span(both).dimension
        return Analysis(n, n, observable, observable)
    if not moments.L.is_small and keeps_rank(moments.of_part(reachable_part(both, reachable_span(both)))):
        return analysis.analyze(both)
    return analysis.analyze(joined(system, exact_noise(moments).G))


def analyze(system: Noisy) -> Analysis:
    """The dimensions of (A, [B G], C). Those of (A, [B K], C) can be larger, as in an all-pass filter."""
    if not system.chain.is_irreducible:
        return Analysis(system.dimension, None, None, None, stability(system.L).holds)
    try:
        moments = stationary(system)
        result = replace(_dimensions(moments), stable=None if moments.proof is None else True)
    except NotStableError:
        return Analysis(system.dimension, None, None, None, stable=False)
    if not system.field.parameters:
        return result
    from exactlss.deterministic.families import where_definite, without_poles

    result = without_poles(result, [*system.K, system.F, system.p, system.Qu, *system.Qv])
    return result if result.stable else where_definite(result, moments.L.solve(moments.L.identity))
