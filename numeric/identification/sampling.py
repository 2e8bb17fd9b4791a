"""Random data from a system: its modes, a white uniform input and white Gaussian noise."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.scope import Scoped, Topic, scope_of
from exactlss.common.words import checked_index
from numeric.asking import checked
from numeric.deterministic.arrays import Array
from numeric.deterministic.schedules import random_schedule
from numeric.deterministic.simulation import Indices, simulate, switched_product
from numeric.deterministic.system import StateSpace
from numeric.stochastic.system import StochasticSystem


@dataclass(frozen=True, eq=False)
class Sample(Scoped):
    """Signals with time first. `u` and `v` have no columns when the system has no input or no noise."""

    y: Array
    u: Array
    modes: Indices
    v: Array


def square_root(covariance: Array) -> Array:
    """R with R R' = covariance, or one for each mode. It may be singular, and its rows may have any units."""
    deviation = np.sqrt(covariance.diagonal(axis1=-2, axis2=-1))[..., None]
    unit = np.where(deviation > 0, deviation, 1)
    values, vectors = np.linalg.eigh(covariance / (unit * unit.mT))
    return np.asarray(deviation * (vectors * np.sqrt(values.clip(0))[..., None, :] @ vectors.mT))


def sample(system: StateSpace, samples: int, seed: Any = None) -> Sample:
    """Simulate a record with random modes, input and noise, from the system's x0.

    The modes follow p, the chain or the automaton, and are otherwise equally likely. Under affine scheduling, `modes`
    holds signals between -1 and 1. u and v have the covariances Qu and Qv, or u has the variance 1.

    Parameters
    ----------
    system : System or StochasticSystem
    samples : int
    seed : int or numpy.random.Generator, optional

    Returns
    -------
    Sample
        The signals `y`, `u`, `modes` and `v`, with time first.

    Examples
    --------
    >>> data = sample(StochasticSystem(A=[0.5, -0.25], B=[1, 2], K=[1, 0], C=1), 100, seed=0)
    >>> data.y.shape, data.u.shape, data.modes.shape
    ((100, 1), (100, 1), (100,))
    """
    scope = scope_of(checked(system), Topic.TIME, Topic.OUTPUT).warned()
    samples = checked_index(samples, "samples")
    try:
        random = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed: expected a whole number from 0, found {seed!r}") from None
    modes = random_schedule(system, samples, random)
    u = random.uniform(-np.sqrt(3), np.sqrt(3), (samples, system.inputs))
    if not isinstance(system, StochasticSystem):
        return Sample(simulate(system, u, modes), u, modes, np.zeros((samples, 0)), scope=scope)
    u = u @ square_root(system.Qu).T
    v = switched_product(square_root(system.Qv), modes, random.standard_normal((samples, system.noises)))
    return Sample(simulate(system, u, modes, v=v), u, modes, v, scope=scope)
