"""The regulator in floats: the filter of the transposed system, along the chain taken backwards."""

from typing import Any

import numpy as np

from exactlss.common.errors import InputError, UndecidedError, conversion_of, located
from exactlss.common.plants import LQR_TIME_GUESSED, regulator_arguments, regulator_scope
from exactlss.common.scope import Topic
from numeric.asking import checked, in_range
from numeric.classical.cayley import Gains
from numeric.deterministic.arrays import floats, frozen, is_one_matrix, matrices, matrix, symmetric
from numeric.deterministic.setting import reversed_chain
from numeric.deterministic.system import StateSpace, System
from numeric.stochastic.filtering import kalman_filter
from numeric.stochastic.switching import is_irreducible
from numeric.stochastic.system import StochasticSystem, mode_covariances


@in_range
def lqr(
    system: Any = None,
    *listed: Any,
    A: Any = None,
    B: Any = None,
    Q: Any = None,
    R: Any = None,
    N: Any = None,
    time: str | None = None,
) -> Gains:
    """The linear quadratic regulator: the feedback u = -K x with the least cost x' Q x + u' R u + 2 x' N u over time.

    Parameters
    ----------
    system : System, or the matrix A
        Call it as lqr(system, Q, R, N) or as lqr(A, B, Q, R, N). Several modes need `p` or `transitions`.
    *listed, A, B, Q, R, N : matrix, or one for each mode
    time : {"discrete", "continuous"}, optional
        For a plant that does not say. Without it, time is discrete.

    Returns
    -------
    Gains
        `K` and the solution `P` of the Riccati equation have the mode first.

    Examples
    --------
    >>> lqr(0, 1, 4, 1, time="continuous").K.round(12).tolist()
    [[[2.0]]]
    """
    if conversion_of(system) or type(system).__module__.startswith("exactlss."):
        checked(system, System)
    is_system = isinstance(system, StateSpace)
    A, B, Q, R, N = regulator_arguments(system, listed, is_system=is_system, A=A, B=B, Q=Q, R=R, N=N)
    plant = checked(system, System) if A is None else System(A, B)
    own, plant = plant.time, plant.replace(time=time) if time else plant
    if own not in (None, plant.time):
        raise InputError(f"time: the system states {own} time, not {plant.time}")
    scope, modes, n, inputs = regulator_scope(plant, plant.inputs), plant.modes, plant.dimension, plant.inputs
    if A is not None and time is None:
        scope = scope.without(Topic.TIME).plus(LQR_TIME_GUESSED)
    scope.warned()
    Q, R = mode_covariances(Q, "Q", modes, n), mode_covariances(R, "R", modes, inputs)
    N = np.zeros((n, inputs)) if N is None or not floats(N, "N").any() else N
    N = plant.per_mode(matrix(N, "N", n, inputs)) if is_one_matrix(N) else matrices(N, "N", modes, n, inputs)
    weights = mode_covariances(np.block([[Q, N], [N.mT, R]]), "[Q N; N' R]", modes, n + inputs)
    if plant.transitions is not None and not is_irreducible(plant):
        raise InputError("transitions: the chain is reducible, which only the exact regulator covers")
    law = {"p": plant.p} if plant.transitions is None else {"transitions": reversed_chain(plant.transitions)}
    state, effort = np.split(np.eye(n + inputs), [n])
    dual = StochasticSystem(plant.A.mT, K=state, C=plant.B.mT, F=effort, Qv=weights, **law)
    with located("as the filter of the transposed system", (InputError, UndecidedError)):
        found = kalman_filter(dual, time=plant.time)
    K, P = found.K.mT, found.P
    if not plant.setting.is_continuous:
        closed, both = plant.A - plant.B @ K, np.concatenate([np.broadcast_to(np.eye(n), P.shape), -K], 1)
        P = symmetric(closed.mT @ P @ closed + both.mT @ weights @ both)
    return Gains(frozen(K), frozen(P), found.error, found.confident, found.reason, scope=scope)
