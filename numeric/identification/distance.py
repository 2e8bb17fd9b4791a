"""A distance between two systems that depends neither on their bases nor on the units of the signals."""

from typing import Any

import numpy as np

from exactlss.common.errors import InputError, warn
from exactlss.common.words import checked_index
from numeric.approximation.factors import Weighted, length
from numeric.asking import checked, in_range
from numeric.deterministic.arrays import EPS, Array
from numeric.deterministic.balancing import require_range
from numeric.deterministic.lift import require_plain
from numeric.deterministic.system import StateSpace
from numeric.identification.model import Model
from numeric.identification.records import listed
from numeric.identification.sampling import square_root
from numeric.identification.timing import periods_differ
from numeric.stochastic.system import StochasticSystem


@in_range
def distance(one: StateSpace | Model, two: StateSpace | Model, horizon: int = 200) -> float:
    """How far apart the outputs of two systems are, under the same modes, input and noise.

    The signals are drawn with the average of the two systems' p, Qu and Qv. Offsets are left out, and so is the noise
    unless both systems have one.

    Parameters
    ----------
    one, two : System, StochasticSystem or Model
    horizon : int
        The number of steps after rest at which they are compared.

    Returns
    -------
    float
        The root mean square of their difference over that of the outputs themselves, averaged over the outputs: 0 for
        isomorphic systems, and at most 2.

    Examples
    --------
    >>> from numeric import System
    >>> round(distance(System(A=0.5, B=1, C=1), System(A=0.5, B=2, C=0.5)), 12)
    0.0
    """
    if isinstance(one, Model) and isinstance(two, Model) and one.labels != two.labels:
        raise InputError(f"the models have different modes: {listed(one.labels)} and {listed(two.labels)}")
    if len({item.delay if isinstance(item, Model) else 0 for item in (one, two)}) > 1:
        raise InputError("the two have different input delays: compare their systems, or their free runs")
    pair: list[Any] = [item.system if isinstance(item, Model) else item for item in (one, two)]
    for system in pair:
        require_plain(checked(system), "distance", but="C or D per mode")
    random = [system for system in pair if isinstance(system, StochasticSystem)]
    for size in ("modes", "inputs", "outputs", "noises")[: 4 if len(random) == 2 else 3]:
        if getattr(pair[0], size) != getattr(pair[1], size):
            raise InputError(f"the systems have {getattr(pair[0], size)} and {getattr(pair[1], size)} {size}")
    periods = [system.dt for system in pair]
    if periods_differ(*periods):
        warn(
            f"the sampling periods {periods[0]:g} and {periods[1]:g} differ, and the steps are compared one to one"
        )
    modes, n = pair[0].modes, pair[0].dimension
    p = np.mean([system.p for system in pair if system.p is not None] or [np.full(modes, 1 / modes)], axis=0)
    u = square_root(np.mean([system.Qu for system in random] or [np.eye(pair[0].inputs)], axis=0))
    v = square_root((random[0].Qv + random[1].Qv) / 2) if len(random) == 2 else None
    ours, theirs = (_driven(system, p, u, v) for system in pair)
    root, shrink = _state_root(ours - theirs, checked_index(horizon, "horizon", least=1))
    first = np.hstack([*(ours.C @ root[:n]), *(shrink * ours.D)])
    second = np.hstack([*(theirs.C @ root[n:]), *(shrink * theirs.D)])
    sizes = np.hypot(length(first, 1), length(second, 1)) / np.sqrt(2)
    return float(np.sqrt(np.mean((length(first - second, 1) / np.where(sizes > 0, sizes, 1)) ** 2)))


def _driven(system: Any, p: Array, u: Array, v: Array | None) -> Weighted:
    """Driven by white signals of variance 1. u and v are the roots of the input's and the noise's covariances."""
    B, D = system.B @ u, system.per_mode(system.D) @ u
    if v is not None:
        B, D = np.dstack([B, system.K @ v]), np.dstack([D, system.F @ v])
    require_range(system.A, B, system.C, 0 * system.D)
    A, B, C, D = (np.sqrt(p)[:, None, None] * part for part in (system.A, B, system.C, D))
    return Weighted(A, B, C, D, system.x0, continuous=False)


def _state_root(system: Weighted, horizon: int) -> tuple[Array, float]:
    """R and a factor f, where R R' / f^2 is the covariance of the state. Squaring would lose half the digits."""
    root, shrink = np.zeros((len(system.x0), 0)), 1.0
    for _ in range(horizon if len(root) else 0):
        root = np.asarray(np.linalg.qr(np.hstack([*(system.A @ root), *(shrink * system.B)]).T, mode="r")).T
        if np.abs(root).max(initial=0) > 1 / EPS**4:
            root, shrink = root * EPS, shrink * EPS
    return root, shrink
