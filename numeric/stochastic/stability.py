"""Mean-square stability: L(X) = sum_s p[s] A[s] X A[s]' has a spectral radius below 1.

Any X with X - L(X) positive definite settles it: the system is stable if X is positive definite, and
unstable if X has a negative eigenvalue. A verdict needs both tests passed by more than rounding.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from exactlss.common.errors import InputError, NotStableError, UndecidedError
from exactlss.common.scope import AUTOMATON_IGNORED, Topic, random_switching, scope_of
from exactlss.common.verdict import Verdict
from numeric.asking import checked, in_range
from numeric.deterministic.arrays import EPS, Array, frozen, largest
from numeric.deterministic.balancing import cycle_mean, diagonal_blocks, logarithm, whole
from numeric.deterministic.system import StateSpace, System
from numeric.stochastic.lyapunov import balanced, propagated, solve_balanced, solve_lyapunov, spreads
from numeric.stochastic.switching import everywhere, forward, weighted
from numeric.stochastic.system import StochasticSystem

POWER_STEPS = 100
_SHRINKS = (1.0, 1.0013, 1 + 1e-10)
ON_THE_BOUNDARY = "floats cannot tell the system from one on the boundary of mean-square stability"


@dataclass(frozen=True, eq=False)
class Stability(Verdict):
    """A verdict on stability. If it holds, the witness `X` is the solution of X = L(X) + I.

    Under a chain it has the mode first, and L(X)[j] is the sum of transitions[i][j] A[i] X[i] A[i]'.
    """

    X: Array | None = None


@in_range
def mean_square_stable(system: StochasticSystem | System) -> Stability:
    """Whether the state's second moments decay under random switching.

    Parameters
    ----------
    system : StochasticSystem or System
        One without noise must have `p` or `transitions`.

    Returns
    -------
    Stability
        The verdict `holds`, its `reason` and the witness `X`. On the boundary, to working precision, it is undecided.

    Examples
    --------
    >>> [mean_square_stable(StochasticSystem(A=a, K=1, C=1)).holds for a in (0.5, 1, 2)]
    [True, None, False]
    """
    p, setting = forward(checked(system)), system.setting
    ignored = AUTOMATON_IGNORED if setting.automaton else None
    scope = scope_of(system, Topic.TIME).plus(random_switching(system.modes, setting), ignored).warned()
    verdict = _in_continuous_time(system) if setting.is_continuous else stability(system.A, p)
    if verdict.holds and not setting.is_continuous:
        # In these units the witness may not fit a float.
        with suppress(UndecidedError):
            X = solve_lyapunov(system.A, p, everywhere(p, np.eye(system.dimension)))
            verdict = replace(verdict, X=frozen(X))
    return replace(verdict, scope=scope)


def _in_continuous_time(system: StateSpace) -> Stability:
    """Cayley's transform takes the left half plane to the unit disc. Its rounding must not decide the verdict."""
    if system.modes > 1:
        raise InputError("random switching in continuous time is not covered")
    A, eye = system.A[0] / (system.dimension * largest(system.A) or 1) / 2, np.eye(system.dimension)
    shifted = (A + shift * EPS * eye for shift in (-1e3, 1e3))
    left, right = (stability(np.linalg.solve(eye - M, eye + M)[None], np.ones(1)) for M in shifted)
    if left.holds != right.holds:
        return Stability(None, ON_THE_BOUNDARY)
    return Stability(True, "every eigenvalue of A has a negative real part") if left.holds else left


def require_stable(A: Array, p: Array) -> None:
    verdict = stability(A, p)
    if verdict.holds is None:
        raise UndecidedError(verdict.reason)
    if not verdict.holds:
        raise NotStableError("the system is not mean-square stable, so it has no covariances")


def stability(A: Array, p: Array) -> Stability:
    """The verdict for the matrices A[s] with the weights p, without a witness."""
    found = [_block_stability(block) for block in diagonal_blocks(weighted(A, p))]
    if False in found:
        return Stability(False, "the second moments of the state grow without bound")
    if None in found:
        return Stability(None, ON_THE_BOUNDARY)
    return Stability(True, "X = L(X) + I has a positive definite solution")


def evened(factors: Array) -> Array:
    """In units in which the states have like standard deviations."""
    return balanced(factors, whole(spreads(factors, np.ones(factors.shape[1]))))


def growth(factors: Array, steps: int) -> float:
    """The factor by which the root mean square of the state grows in a step, by power iteration on `evened` factors."""
    scale = 2 ** max(cycle_mean(logarithm(factors).max(0)), 0)
    X, rates = np.eye(factors.shape[1]), []
    for _ in range(steps):
        X = propagated(factors / scale, X)
        rates.append(largest(X))
        if not rates[-1]:
            return 0.0
        X /= rates[-1]
    return float(scale * 2 ** (np.log2(rates[steps // 2 :]).mean() / 2))


def _block_stability(factors: Array) -> bool | None:
    """If the factors are still unstable when divided by a number above 1, so is the system.

    Just below the rate of growth, the equation is regular and has few eigenvalues on the wrong side.
    """
    factors, size = evened(factors), factors.shape[1]
    rate = growth(factors, POWER_STEPS)
    for shrink in (rate / 1.03, *_SHRINKS) if rate > 1.05 else _SHRINKS:
        scaled = factors / shrink
        for _ in range(2):
            try:
                X = solve_balanced(scaled, np.eye(size))
            except UndecidedError:
                break
            verdict = _proved_by(scaled, X)
            if verdict is False or (verdict and shrink == 1):
                return verdict
            units = whole(logarithm(np.diag(X)) / 2)
            if verdict or np.ptp(units) < 4:
                break
            scaled = balanced(scaled, units)
    return None


def _proved_by(factors: Array, X: Array) -> bool | None:
    terms = propagated(np.abs(factors), np.abs(X)) + np.abs(X)
    rounding = 8 * EPS * np.sqrt(len(X)) * terms.sum(1).max()
    if not np.linalg.eigvalsh(X - propagated(factors, X))[0] > rounding:
        return None
    least = np.linalg.eigvalsh(X)[0]
    return None if abs(least) <= EPS * np.abs(X).sum(1).max() else bool(least > 0)
