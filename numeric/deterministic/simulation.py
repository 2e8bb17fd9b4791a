"""The response of a switched system to an input, a noise and a sequence of modes.

The recursion x(t+1) = A[q(t)] x(t) + w(t) is one unit lower-triangular banded linear system in all the
states at once, so LAPACK runs it at compiled speed. Time is cut into blocks to bound the memory.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactlss.common.errors import InputError
from numeric.asking import checked
from numeric.deterministic.arrays import Array, floats, shape_text, transposed, vector
from numeric.deterministic.system import StateSpace
from numeric.deterministic.system import initial_state as initial_state
from numeric.stochastic.system import StochasticSystem

Indices = NDArray[np.intp]
# The floats in one block of time: few enough to stay in the cache.
BLOCK = 2**17


def switched_product(matrices: Array, modes: Indices, signal: Array) -> Array:
    """matrices[q(t)] @ signal(t) for every t."""
    result = np.empty((len(modes), matrices.shape[1]))
    rows = max(1, BLOCK // max(1, matrices[0].size))
    for start in range(0, len(modes), rows):
        block = slice(start, start + rows)
        np.einsum("tij,tj->ti", matrices.take(modes[block], axis=0), signal[block], out=result[block])
    return result


def states(A: Array, modes: Indices, drive: Array, x0: Array) -> Array:
    """x(0), ..., x(N) of x(t+1) = A[q(t)] x(t) + drive(t). The state may be a vector or a matrix."""
    from scipy.linalg.lapack import dtbtrs

    n = A.shape[1]
    x = np.concatenate([x0[None], drive])
    if x.size == 0:
        return x
    band = np.zeros((len(A), n, 2 * n))
    column, row = np.indices((n, n))
    band[:, column, n + row - column] = -transposed(A)
    rows = max(1, BLOCK // (2 * n * n))
    for start in range(0, len(modes), rows):
        # The last state of a block is the first of the next; its own mode is not used in this one.
        part = band.take(np.append(modes[start : start + rows], 0), axis=0).reshape(-1, 2 * n)
        block = x[start : start + rows + 1]
        solution, _ = dtbtrs(part.T, block.reshape(len(part), -1), uplo="L", diag="U")
        block[:] = solution.reshape(block.shape)
    return x


def signal(value: Any, name: str, samples: int, width: int) -> Array:
    """A signal with time first. One channel may be a flat list, and None is zero."""
    if value is None:
        return np.zeros((samples, width))
    array = floats(value, name)
    if array.ndim == 1 and (width == 1 or array.size == samples == 0):
        array = array.reshape(len(array), width)
    if array.shape != (samples, width):
        found = shape_text(array.shape) or "a scalar"
        raise InputError(f"{name}: expected {samples} x {width}, one row per step, found {found}")
    return array


def mode_sequence(modes: Any, count: int) -> Indices:
    values = vector(modes, "modes")
    if not np.ndim(modes):
        raise InputError("modes: expected one mode per step, found shape ()")
    wrong = np.flatnonzero((values < 0) | (values >= count) | (values != np.round(values)))
    if len(wrong):
        step = wrong[0]
        raise InputError(f"modes, step {step}: expected a mode from 0 to {count - 1}, found {values[step]:g}")
    return values.astype(np.intp)


def finite_response(y: Array) -> Array:
    if not np.isfinite(y).all():
        step = np.argwhere(~np.isfinite(y))[0, 0]
        raise InputError(f"the response overflows at step {step}: the system is unstable along these modes")
    return y


def simulate(system: StateSpace, u: Any, modes: Any, *, v: Any = None, x0: Any = None) -> Array:
    """The response of a system in discrete time to an input and a sequence of modes.

    Parameters
    ----------
    system : System or StochasticSystem
    u, v : matrix or None
        The input and the noise, with a row for each step. None is zero.
    modes : sequence of int
        The mode at each step or, under affine scheduling, a row of the signals.
    x0 : vector, optional
        The initial state, by default the system's own.

    Returns
    -------
    ndarray
        The output, with a row for each step.

    Examples
    --------
    >>> from numeric import System
    >>> simulate(System(A=[0.5, -1], B=[1, 2], C=1), [1, 0, 0, 0], [1, 0, 1, 0]).ravel().tolist()
    [0.0, 2.0, 1.0, -1.0]
    """
    if checked(system).setting.is_continuous:
        raise InputError("simulate works in discrete time, and the system is in continuous time")
    system.say_what_is_assumed()
    if modes is None:
        if system.modes > 1 or (u is None and v is None):
            raise InputError("modes: expected one mode per step, found None")
        modes = np.zeros(len(np.atleast_1d(floats(v, "v") if u is None else floats(u, "u"))))
    q: Array | Indices
    if system.setting.is_affine:
        q = signal(modes, "modes", len(np.atleast_1d(floats(modes, "modes"))), system.modes - 1)
    else:
        q = mode_sequence(modes, system.modes)
        system.setting.warn_if_forbidden(map(int, q))
    inputs, gain, through = signal(u, "u", len(q), system.inputs), system.B, system.per_mode(system.D)
    if v is not None:
        if not isinstance(system, StochasticSystem):
            raise InputError("v is given, but the system has no noise: it is not a StochasticSystem")
        inputs = np.hstack([inputs, signal(v, "v", len(q), system.noises)])
        gain, through = np.dstack([gain, system.K]), np.dstack([through, system.per_mode(system.F)])
    start = system.x0 if x0 is None else initial_state(x0, system.dimension)
    run = _scheduled if system.setting.is_affine else _switched
    with np.errstate(all="ignore"):
        return finite_response(run([system.A, gain, system.per_mode(system.C), through], q, inputs, start)[0])


def _switched(parts: list[Array], modes: Any, u: Array, x0: Array) -> tuple[Array, Array]:
    """The outputs and the last state, for A, B, C and D with the mode first."""
    A, B, C, D = parts
    x = states(A, modes, switched_product(B, modes, u), x0)
    if (C == C[0]).all() and (D == D[0]).all():
        return x[:-1] @ C[0].T + u @ D[0].T, x[-1]
    return switched_product(C, modes, x[:-1]) + switched_product(D, modes, u), x[-1]


def _scheduled(parts: list[Array], signals: Any, u: Array, x0: Array) -> tuple[Array, Array]:
    """Within a block of time, each step is a mode of its own."""
    y = np.empty((len(u), parts[2].shape[1]))
    rows = max(1, BLOCK // max(1, sum(part[0].size for part in parts)))
    for start in range(0, len(u), rows):
        block = slice(start, start + rows)
        steps = [part[0] + np.tensordot(signals[block], part[1:], 1) for part in parts]
        y[block], x0 = _switched(steps, np.arange(len(steps[0])), u[block], x0)
    return y, x0
