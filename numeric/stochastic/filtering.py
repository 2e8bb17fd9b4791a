"""The stationary Kalman filter, in the system's own states. The system itself need not be stable.

Newton's method starts from any gain with a stable predictor. Copies of the equation, each entry off by a rounding
error, then take one more step beside it, and their drift is the error of the result.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from exactlss.common.errors import InputError, UndecidedError, conversion_of
from exactlss.common.plants import NEEDS_NOISE, NEEDS_ONE_MODE, dlqe_dynamics, in_continuous_time
from exactlss.common.scope import PRESENT_MODE, Topic, scope_of
from numeric.asking import checked, in_range, response_scope
from numeric.classical.cayley import Gains, continuous_filter
from numeric.deterministic.arrays import EPS, Array, floats, frozen, largest, matrix, symmetric, transposed
from numeric.deterministic.confidence import CLEAR, DROPPED, drift_doubt, noise, warn_of
from numeric.deterministic.decisions import Decisions
from numeric.deterministic.ensemble import jittered
from numeric.deterministic.literal import literal_dimensions
from numeric.deterministic.system import StateSpace, System
from numeric.stochastic.covariances import require_variances_in_range
from numeric.stochastic.lyapunov import solve_lyapunov, spreads
from numeric.stochastic.riccati import FAILURES, Riccati
from numeric.stochastic.stability import stability
from numeric.stochastic.switching import averaged, diagonal, everywhere, variances
from numeric.stochastic.system import StochasticSystem, covariance

# On its way to a pole near the unit circle, each Newton step gains one bit.
NEWTON_STEPS, STARTING_STEPS = 120, 1024
NO_FILTER = "there is no stabilizing filter"


@dataclass(frozen=True, eq=False)
class KalmanFilter(Gains):
    """A filter in discrete time. `M`, `Qe` and `system` mean what they do in `exactlss.kalman_filter`."""

    M: Array = field(repr=False)
    Qe: Array = field(repr=False)
    system: StochasticSystem = field(repr=False)


@in_range
def kalman_filter(
    system: Any = None,
    G: Any = None,
    C: Any = None,
    Q: Any = None,
    R: Any = None,
    N: Any = None,
    *,
    A: Any = None,
    time: str | None = None,
) -> Any:
    """The stationary Kalman filter. With several modes, the best gains that depend on the present mode alone.

    Parameters
    ----------
    system : StochasticSystem, or the matrix A
    A, G, C, Q, R, N : matrix
        As for dlqe: x(t+1) = A x + G w and y = C x + v, with Q = E[w w'], R = E[v v'] and N = E[w v'].
    time : {"discrete", "continuous"}, optional
        In continuous time the equations are those of lqe, and the result has only K and P.

    Returns
    -------
    KalmanFilter
        `K`, `M`, `P` and `Qe` as for `exactlss.kalman_filter`, with the mode first, and whether they are `confident`.

    Raises
    ------
    InputError
        If there clearly is no stabilizing filter.
    UndecidedError
        On or too near the boundary, where floats cannot tell.

    Examples
    --------
    >>> walk = kalman_filter(1, 1, 1, 1, 2)
    >>> walk.K.round(12).tolist(), walk.P.round(12).tolist(), walk.confident
    ([[[0.5]]], [[[2.0]]], True)
    """
    if conversion_of(system) or type(system).__module__.startswith("exactlss."):
        checked(system)
    if (A := dlqe_dynamics(system, A, G, C, Q, R, N, is_system=isinstance(system, StateSpace))) is not None:
        system = _dlqe_system(A, G, C, Q, R, N)
    if not isinstance(system, StochasticSystem):
        raise InputError(NEEDS_NOISE)
    if continuous := in_continuous_time(scope_of(system, Topic.OUTPUT), system, time):
        return continuous_filter(system, kalman_filter, continuous.warned())
    scope = response_scope(system).plus(PRESENT_MODE if system.modes > 1 else None)
    require_variances_in_range(system.A, system.K, system.C, system.F, system.Qv)
    with np.errstate(all="ignore"):
        equation, Sigma, error = _solution(Riccati.of_system(system))
    gain, P = equation.gain(Sigma), frozen(np.broadcast_to(Sigma, system.A.shape))
    form = system.replace(K=gain.K, F=np.eye(system.outputs), Qv=gain.Qe, x0=None).answering(scope)
    doubt = drift_doubt(error)
    warn_of(doubt, "the filter")
    return KalmanFilter(form.K, P, error, not doubt, doubt, frozen(gain.M), form.Qv, form, scope=scope)


def _dlqe_system(A: Any, G: Any, C: Any, Q: Any, R: Any, N: Any) -> StochasticSystem:
    """x(t+1) = A x + G w and y = C x + v, where w and v have the covariances Q and R, and E[w v'] = N."""
    quiet = System(A, C=C)
    if quiet.modes > 1:
        raise InputError(NEEDS_ONE_MODE)
    G, outputs = matrix(G, "G", quiet.dimension), quiet.outputs
    noises = G.shape[1]
    Q, R = covariance(Q, "Q", noises, definite=False), covariance(R, "R", outputs, definite=False)
    # MATLAB's users write 0 or [] for no N.
    is_absent = N is None or floats(N, "N").ravel().tolist() in ([], [0])
    N = np.zeros((noises, outputs)) if is_absent else matrix(N, "N", noises, outputs)
    Qv = covariance(np.block([[Q, N], [N.T, R]]), "[Q N; N' R]", None, definite=False)
    K, F = np.pad(G, ((0, 0), (0, outputs))), np.eye(outputs, noises + outputs, noises)
    return StochasticSystem(quiet.A, K=K, C=quiet.C, F=F, Qv=Qv)


def _solution(equation: Riccati) -> tuple[Riccati, Array, float]:
    """The equation with a `start` that bounds its solution from above, the solution, and its error."""
    start = None
    with suppress(*FAILURES):
        start = next(map(equation.error_under, filter(equation.is_stabilized_by, _guesses(equation))), None)
    if start is None:
        _require_detectable(equation)
        raise UndecidedError(
            "floats found no gain with a stable predictor: the system may not be detectable in mean square"
        )
    equation = replace(equation, start=start)
    with suppress(*FAILURES):
        Sigma = _descent(equation)
        error = _error(equation, Sigma)
        if error * DROPPED <= 1 and equation.is_stabilized_by(equation.gain(Sigma).K):
            return equation, Sigma, error
    _require_detectable(equation)
    if not equation.has_regular_noise and (failure := equation.failure_of_recursion()):
        raise failure
    raise UndecidedError(
        "Newton's method found no filter to working precision: the best predictor is on or too near the stability "
        "boundary, or the innovation covariance is too near to singular"
    )


def _guesses(equation: Riccati) -> Iterator[Array]:
    """Gains that may stabilize: zero, then those for a noise on every state, as large as shows in the output."""
    from scipy.linalg import solve_discrete_are

    A, C = equation.A, np.broadcast_to(equation.C, (len(equation.A), *equation.C.shape[-2:]))
    outputs, states = C.shape[1:]
    if len(A) > 1 or np.abs(np.linalg.eigvals(A)).max(initial=0) < 1 + 1 / CLEAR:
        yield np.zeros((len(A), states, outputs))
    sight = spreads(transposed(A), (C**2).max((0, 1), initial=0))
    Q = np.where(np.isfinite(sight), 4.0**-sight, 0)
    R = (C**2 @ Q).max(0)
    W, Sigma = np.diag([*Q, *np.where(R > 0, R, 1)]), everywhere(equation.p, np.diag(Q))
    easy = Riccati.of_joint_noise(A, C, equation.p, W, Sigma, real=True)
    # Under fast sampling those noises differ too much in size for scipy, and equal ones do better.
    for joint in (W, np.eye(len(W))) if len(A) == 1 else ():
        with suppress(ValueError, *FAILURES):
            X = solve_discrete_are(A[0].T, C[0].T, joint[:states, :states], joint[states:, states:])
            yield Riccati.of_joint_noise(A, C, equation.p, joint, Sigma, real=True).gain(X).K
    with suppress(*FAILURES):
        for step in range(1, STARTING_STEPS + 1):
            Sigma = easy.iterate(Sigma)
            if step.bit_count() == 1:
                yield easy.gain(Sigma).K


def _descent(equation: Riccati) -> Array:
    """Newton's iterates only fall, so a variance that fails to has reached its limit, or rounding."""
    Sigma, floor = equation.start, EPS**2 * variances(equation.start)
    settled = np.zeros(floor.shape, bool)
    for _ in range(NEWTON_STEPS):
        Sigma, before = equation.error_under(equation.gain(Sigma).K), variances(Sigma)
        settled |= before - variances(Sigma) <= 1e-12 * (before + floor)
        if settled.all():
            break
    return Sigma


def _error(equation: Riccati, Sigma: Array) -> float:
    """The largest relative drift of the results, and of how slowly the predictor forgets."""
    gain = equation.gain(Sigma)
    # A variance may cancel to zero, so it counts as at least a millionth of what its terms add up to.
    leak = np.abs(equation.M) + np.abs(gain.K) @ np.abs(equation.N)
    terms = variances(averaged(equation.p, leak @ np.abs(equation.W) @ transposed(leak)))
    floor = diagonal(terms / CLEAR + EPS**2 * variances(equation.start))
    size = variances(Sigma) + variances(solve_lyapunov(equation.closed(gain.K), equation.p, floor))

    def results(copy: Riccati, X: Array) -> list[Array]:
        K, Qe, _, M = copy.gain(X)
        return [X, K, M, Qe, variances(solve_lyapunov(copy.closed(K), copy.p, diagonal(size)))]

    found, generator = [results(equation, Sigma)], np.random.default_rng(0)
    jitters = [jittered(getattr(equation, name), generator) for name in "ACMNW"]
    for A, C, M, N, W in zip(*jitters, strict=True):
        copy = replace(equation, A=A, C=C, M=M, N=N, W=symmetric(W))
        found.append(results(copy, copy.error_under(gain.K)))
    state, output = np.sqrt(size)[..., None], np.sqrt(variances(gain.Qe))[..., None]
    after = np.maximum(np.abs(gain.K) @ output, state.max(0) if state.ndim == 3 else state)
    scales = (
        state * transposed(state),
        after / transposed(output),
        state / transposed(output),
        output * transposed(output),
        found[0][-1],
    )
    drifts = (noise(np.array(copies)) for copies in zip(*found, strict=True))
    ratios = [np.where(drift == 0, 0, drift / scale) for drift, scale in zip(drifts, scales, strict=True)]
    return float(np.max([EPS, *map(largest, ratios)]))


def _require_detectable(equation: Riccati) -> None:
    """Raise if states that the outputs never show are unstable, or those that one mode hides while it lasts."""
    A, modes = equation.A, len(equation.A)
    C, stays = np.broadcast_to(equation.C, (modes, *equation.C.shape[-2:])), equation.p * np.ones((modes, 1))
    cases = {"the states that no output shows are not stable": (A, np.vstack(list(C)), equation.p)}
    for s in range(modes if modes > 1 else 0):
        cause = f"mode {s} lasts too long for the states that it does not show to be mean-square stable"
        cases[cause] = A[s : s + 1], C[s], stays[s, s : s + 1]
    doubts = []
    for cause, (matrices, rows, p) in cases.items():
        seen = Decisions(System(matrices, C=rows)).observable
        others, basis = np.delete(np.arange(A.shape[1]), seen.states), seen.basis[0].astype(np.float64)
        hidden = matrices[:, others][:, :, others] - matrices[:, others][:, :, seen.states] @ basis[others].T
        # In a bad basis, a coupling as small as rounding can move the hidden eigenvalues anywhere.
        is_hidden = literal_dimensions(matrices, matrices[:, :, :0], rows)[1] == seen.dimension
        is_hidden = is_hidden and not seen.doubt and stability(matrices, p).holds is False
        if is_hidden and stability(hidden * (1 - 1 / CLEAR), p).holds is False:
            eigenvalue = f", with the eigenvalue {_greatest_eigenvalue(hidden[0])}" if modes == 1 else ""
            raise InputError(f"{NO_FILTER}: the system is not detectable, as {cause}{eigenvalue}")
        doubts += [] if stability(hidden, p).holds else [cause]
    if doubts:
        raise UndecidedError(
            f"floats cannot tell whether the system is detectable: it may be that {doubts[0]}"
        )


def _greatest_eigenvalue(A: Array) -> str:
    root = complex(max(np.linalg.eigvals(A), key=abs))
    return f"{root.real:.6g}" + (f" +- {abs(root.imag):.6g}i" if root.imag else "")
