"""A linear switched system with noise, in floating point.

    x(t+1) = A[q] x + B[q] u + K[q] v        y = C[q] x + D[q] u + F[q] v

The modes q are i.i.d. with probabilities p, or a Markov chain. The input u is white with covariance Qu. The noise v
is white, uncorrelated with u, and has covariance Qv[s] in mode s.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from exactlss.common.errors import InputError
from numeric.deterministic.arrays import Array, is_one_matrix, matrices, matrix, symmetric
from numeric.deterministic.setting import ROUNDING
from numeric.deterministic.system import StateSpace


def covariance(value: Any, name: str, size: int | None, *, definite: bool) -> Array:
    """A symmetric matrix that is positive definite, or semidefinite. The units of its rows do not matter."""
    size = len(matrix(value, name)) if size is None else size
    Q = matrix(value, name, size, size)
    deviation = np.sqrt(np.abs(np.diag(Q)))
    scale = np.outer(deviation, deviation)
    skew = np.argwhere(np.abs(Q - Q.T) > ROUNDING * np.maximum(scale, np.abs(Q)))
    if len(skew):
        i, j = skew[0]
        raise InputError(f"{name} is not symmetric: [{i}, {j}] is {Q[i, j]}, but [{j}, {i}] is {Q[j, i]}")
    least = -1.0
    if (np.abs(Q) <= 2 * scale).all():
        least = np.linalg.eigvalsh(Q / np.where(scale > 0, scale, 1)).min(initial=1)
    if least <= (1e-15 * size if definite else -ROUNDING):
        raise InputError(f"{name} is not positive {'definite' if definite else 'semidefinite'}")
    return symmetric(Q)


def mode_covariances(value: Any, name: str, modes: int, size: int) -> Array:
    """One positive semidefinite matrix per mode, from one for all modes or one for each."""
    if is_one_matrix(value):
        return np.array([covariance(value, name, size, definite=False)] * modes)
    stack = enumerate(matrices(value, name, modes, size, size))
    return np.array([covariance(Q, f"{name} in mode {s}", size, definite=False) for s, Q in stack])


class StochasticSystem(StateSpace):
    """A system with white noise v: x(t+1) = A[q] x + B[q] u + K[q] v and y = C x + D u + F v in mode q.

    It is immutable. Its arrays `A`, `B`, `K` and `Qv` have the mode first, and so have `C`, `D` and `F` if they
    differ between modes.

    Parameters
    ----------
    A, B, K, C, D, F : matrix, or one per mode
        As for `System`. K is required, and F is by default the identity.
    p, transitions : optional
        The probabilities of independent modes, by default equal; or a Markov chain, under which `p` is None.
    Qu, Qv : matrix, optional
        The covariances of the white input and of the noise, by default identities. Qv may be one per mode.
    x0, time, dt, scheduling, automaton, E : optional
        As for `exactlss.StochasticSystem`.

    Examples
    --------
    >>> system = StochasticSystem(A=[0.5, -0.25], K=[1, 2], C=1, Qv=4)
    >>> system.inputs, system.noises, system.p.tolist(), system.Qv.shape
    (0, 1, [0.5, 0.5], (2, 1, 1))
    """

    _names = ("A", "B", "K", "C", "D", "F", "p", "Qu", "Qv")
    K: Array
    F: Array
    p: Any  # an Array, or None under a chain
    Qu: Array
    Qv: Array
    noises: int  # the number of entries of v

    def __init__(
        self,
        A: Any,
        B: Any = None,
        K: Any = None,
        C: Any = None,
        D: Any = None,
        F: Any = None,
        p: Any = None,
        Qu: Any = None,
        Qv: Any = None,
        *,
        transitions: Any = None,
        x0: Any = None,
        time: str | None = None,
        dt: Any = None,
        scheduling: str | None = None,
        automaton: Any = None,
        E: Any = None,
    ) -> None:
        laws = {"p": p, "transitions": transitions, "automaton": automaton}
        self._read(A, B, C, D, x0, time=time, dt=dt, scheduling=scheduling, **laws)
        self.setting.require_noise_is_covered()
        if K is None:
            raise InputError("K is required: a system without noise is a System")
        if F is None and self.dimension == 0:
            F = np.eye(self.outputs)
        K, through = self._channel(K, F, "K", "F")
        noises = K.shape[2]
        if F is None and noises != self.outputs:
            raise InputError(f"F is required: K has {noises} columns, but there are {self.outputs} outputs")
        self._store(
            K=K,
            noises=noises,
            F=np.eye(noises) if F is None else through,
            Qu=np.eye(self.inputs) if Qu is None else covariance(Qu, "Qu", self.inputs, definite=True),
            Qv=mode_covariances(np.eye(noises) if Qv is None else Qv, "Qv", self.modes, noises),
        )
        self._divide(E, "A", "B", "K")
        if transitions is not None:
            self._store(_names=tuple(name for name in self._names if name != "p"))
        elif p is None:
            self._store(p=np.full(self.modes, 1 / self.modes))
            self._store(setting=replace(self.setting, p=self.p))
