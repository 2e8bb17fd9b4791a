"""Theorem 1: a stochastic system is minimal when its associated deterministic system is reachable and observable."""

from dataclasses import replace

from exactlss.deterministic import analysis
from exactlss.deterministic.analysis import Analysis
from exactlss.deterministic.spaces import observable_span
from exactlss.errors import NotStableError, UndecidedError
from exactlss.stochastic.associated import associated_deterministic
from exactlss.stochastic.enclosed import UNSETTLED, is_surely_reachable
from exactlss.stochastic.stability import mean_square_stable
from exactlss.stochastic.system import StochasticSystem


def analyze(system: StochasticSystem) -> Analysis:
    """The dimensions of (A, [B G], C). Those of (A, [B K], C) can be larger, as in this all-pass filter.

    >>> analyze(StochasticSystem(A="1/2", K="-3/2", C=1))
    Analysis(dimension=1, reachable=0, observable=1, minimal=0, stable=True)
    """
    n, stable = system.dimension, mean_square_stable(system).holds
    if stable is False:
        return Analysis(n, None, None, None, stable)
    if system._radius:
        if not is_surely_reachable(system):
            raise UndecidedError(f"{UNSETTLED} the reachable dimension")
        observable = observable_span(system._driven_by_both()).dimension
        return Analysis(n, n, observable, observable, stable)
    try:
        result = replace(analysis.analyze(associated_deterministic(system)), stable=stable)
    except NotStableError:
        return Analysis(n, None, None, None, stable=False)
    if not system.parameters:
        return result
    from exactlss.deterministic.families import without_poles

    return without_poles(result, [matrix for group in system._groups() for _, matrix in group])
