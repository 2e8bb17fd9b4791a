"""Whether the second moments of the state decay when the modes are random."""

from dataclasses import replace

from exactlss.common.errors import InputError, wrong_kind
from exactlss.common.scope import AUTOMATON_IGNORED, Topic, random_switching, scope_of
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import MeanSquare, stability
from exactlss.stochastic.switching import Chain
from exactlss.systems.results import Stability
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem


def mean_square_verdict(system: AnySystem, *, short: bool = True) -> MeanSquare | None:
    """The verdict under the system's p or chain, if it has one."""
    record = held(system)
    setting = record.setting
    if setting.law is None:
        return None
    ignored = AUTOMATON_IGNORED if setting.automaton else None
    scope = scope_of(record, Topic.TIME).plus(random_switching(record.modes, setting), ignored)
    if setting.is_continuous and record.modes > 1:
        return MeanSquare(None, "random switching in continuous time is not covered", scope=scope)
    L = (
        record.noisy.L
        if record.noise
        else Lyapunov(record.A, Chain(setting.law).forward, setting.is_continuous)
    )
    return replace(stability(L, short=short), scope=scope.warned())


def mean_square_stable(system: AnySystem) -> Stability:
    """Whether the state's second moments decay under random switching. A mode may be unstable if it is rare enough.

    Parameters
    ----------
    system : StochasticSystem or System
        One without noise must have `p` or `transitions`.

    Returns
    -------
    Stability
        The verdict `holds`, its `reason`, and the witness `X` of a Lyapunov inequality.

    Examples
    --------
    >>> from exactlss import StochasticSystem
    >>> rare = StochasticSystem(A=[2, 0], K=[1, 1], C=1, p=["1/5", "4/5"])
    >>> mean_square_stable(rare).holds, mean_square_stable(rare.replace(p=["1/4", "3/4"])).holds
    (True, False)
    """
    found = mean_square_verdict(system, short=False)
    if found is None:
        error = wrong_kind(system, "the system", "an exactlss.StochasticSystem")
        raise InputError(
            f"{error}; one without noise is mean-square stable or not only with p or transitions"
        )
    return Stability(found.holds, found.reason, found.X, scope=found.scope)
