"""A system's time base and switching, read as floats."""

import math
from typing import Any

import numpy as np

from exactlss.common import setting as common
from exactlss.common.errors import InputError
from numeric.deterministic.arrays import Array, floats, frozen, matrix, vector

# What rounding may leave of a sum of probabilities, or of a covariance scaled to a unit diagonal.
ROUNDING = 1e-10


class Setting(common.Setting):
    """The setting in floats: `dt` is a float, and `p` and `transitions` are arrays."""

    @classmethod
    def read(cls, modes: int, **given: Any) -> "Setting":
        time, dt, scheduling, p, transitions, automaton = map(given.get, common.SETTING_KEYS)
        if dt is not None and (isinstance(dt, bool) or floats(dt, "dt").size != 1 or floats(dt, "dt") < 0):
            raise InputError(f"dt: expected one number from 0 up, found {dt!r}")
        dt = None if dt is None else floats(dt, "dt").item()
        p = None if p is None else probabilities(p, modes)
        transitions = None if transitions is None else _chain(transitions, modes)
        return cls.checked(modes, time, dt, scheduling, p, transitions, automaton)

    @property
    def edges(self) -> common.Edges | None:
        """Sorted and each once, so that no result depends on how the graph was listed."""
        return (edges := super().edges) and tuple(sorted(set(edges)))

    def period_clash(self, other: float) -> str | None:
        return None if math.isclose(self.dt, other, rel_tol=1e-13) else super().period_clash(other)


def probabilities(p: Any, modes: int | None = None) -> Array:
    """Positive numbers that sum to 1, one per mode."""
    values = vector(p, "p")
    if modes not in (None, len(values)):
        raise InputError(f"p: expected one probability for each of {modes} modes, found {len(values)}")
    for mode, value in enumerate(values):
        if value <= 0:
            raise InputError(f"p in mode {mode}: expected a positive probability, found {value}")
    if abs(values.sum() - 1) > ROUNDING:
        raise InputError(f"p: expected probabilities that sum to 1, found a sum of {values.sum()}")
    return values


def _chain(value: Any, modes: int) -> Array:
    chain = matrix(value, "transitions", modes, modes)
    for mode, row in enumerate(chain):
        if row.min() < 0 or abs(row.sum() - 1) > ROUNDING:
            raise InputError(
                f"transitions, row {mode}: expected the probabilities of the next mode, which sum to 1, "
                f"found {row.tolist()}"
            )
    return chain


def stationary(transitions: Array) -> Array:
    """The share of the time that an irreducible chain spends in each mode. No step of this subtracts."""
    chain, shares = transitions.copy(), np.ones(len(transitions))
    for last in range(len(chain) - 1, 0, -1):
        chain[:last, last] /= chain[last, :last].sum() or np.inf
        chain[:last, :last] += np.outer(chain[:last, last], chain[last, :last])
    for mode in range(1, len(chain)):
        shares[mode] = shares[:mode] @ chain[:mode, mode]
    if not shares.all():
        raise InputError("transitions: the chain is not irreducible, as some mode never leads to another")
    return frozen(shares / shares.sum())


def reversed_chain(transitions: Array) -> Array:
    """The law of the mode before the present one, in an irreducible chain."""
    shares = stationary(transitions)
    return transitions.T * shares / shares[:, None]
