"""The Riccati equation of the best one-step predictor, solved by Newton's method.

With Sigma the covariance of the state's prediction error, and (Q, S, R) the joint covariance of the noise
in the state and in the output,

    Qe[s] = C Sigma C' + R[s]            K[s] = (A[s] Sigma C' + S[s]) Qe[s]^-1
    Sigma = sum_s p[s] (A[s] Sigma A[s]' + Q[s] - K[s] Qe[s] K[s]')

C may depend on the mode too, and under a chain Sigma has one matrix for each present mode.

If only covariances are known, (Q, S, R) = (0, G, Ts) and Sigma = -X. For a system, working with Sigma
avoids the cancellation in Qe = Ts - C X C', which is severe near the boundary of stability.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from exactlss.common.errors import InputError, UndecidedError
from numeric.deterministic.arrays import EPS, Array, largest, symmetric, transposed
from numeric.deterministic.confidence import EXPLAINED
from numeric.stochastic.lyapunov import solve_lyapunov
from numeric.stochastic.stability import stability
from numeric.stochastic.switching import averaged, backward, diagonal, everywhere, variances
from numeric.stochastic.system import StochasticSystem

NEWTON_STEPS, PLAIN_STEPS = 60, 2000
SINGULAR = 1e-14
ACCURACY = 1e-7
NO_PROCESS = "no process has these covariances"


class UnfitCovariancesError(InputError):
    """No process has the covariances, or its output is not full rank."""

    mode: int | None = None  # the one in which Qe is not positive definite, if that is the cause
    negative = False  # whether Qe has a negative eigenvalue there


class Gain(NamedTuple):
    K: Array
    Qe: Array
    terms: Array  # the size of the terms of each entry of K
    M: Array  # the gain of the measurement update


def degenerate(mode: int, negative: bool) -> UnfitCovariancesError:
    """The error for a Qe that is singular in a mode or, if `negative`, has a negative eigenvalue."""
    error = UnfitCovariancesError(
        f"{NO_PROCESS}: a prediction error in mode {mode} would have a negative variance"
        if negative
        else f"the output is not full rank: in mode {mode}, the past and the input predict a combination "
        "of the outputs to working precision"
    )
    error.mode, error.negative = mode, negative
    return error


FAILURES = UnfitCovariancesError, UndecidedError, np.linalg.LinAlgError


@dataclass(frozen=True, eq=False)
class Riccati:
    """The noise of the state is M[s] v and that of the output is N v, where v has the covariance W[s]."""

    A: Array
    C: Array
    p: Array
    M: Array
    N: Array
    W: Array
    start: Array  # Sigma for the predictor that knows nothing
    real: bool  # whether it comes from a system, so that W is semidefinite

    @classmethod
    def of_system(cls, system: StochasticSystem, P: Array | None = None) -> Self:
        p = backward(system)
        start = everywhere(p, np.zeros_like(system.A[0]) if P is None else P)
        return cls(system.A, system.C, p, system.K, system.F, system.Qv, start, True)

    @classmethod
    def of_joint_noise(cls, A: Array, C: Array, p: Array, W: Array, start: Array, real: bool) -> Self:
        """W is the covariance of the noise on the state together with that on the output."""
        state, output = np.split(np.eye(W.shape[-1]), [A.shape[1]])
        return cls(A, C, p, np.array([state] * len(A)), output, W, start, real)

    @classmethod
    def of_covariances(cls, A: Array, G: Array, C: Array, p: Array, Ts: Array) -> Self:
        W = np.block([[np.zeros_like(A), G], [transposed(G), Ts]])
        return cls.of_joint_noise(A, C, p, W, everywhere(p, np.zeros_like(A[0])), real=False)

    def gain(self, Sigma: Array) -> Gain:
        C, N, W = self.C, self.N, np.broadcast_to(self.W, (len(self.A), *self.W.shape[-2:]))
        seen, heard = Sigma @ transposed(C), W @ transposed(N)
        Qe = symmetric(C @ seen + N @ heard)
        state = np.abs(Sigma) + 1e3 * EPS * np.abs(self.start)
        spread = np.sqrt(variances(_terms(C, state, C) + _terms(N, W, N)))
        spread = np.where(spread > 0, spread, 1)
        scale = spread[:, :, None] * spread[:, None]
        if not np.isfinite(scale).all():
            raise UndecidedError("the covariance of the prediction error is too large for a float")
        least = np.linalg.eigvalsh(Qe / scale).min(1, initial=1)
        if not least.min() > SINGULAR:
            raise degenerate(int(least.argmin()), not self.real and bool(least.min() < -ACCURACY))
        inverse = np.linalg.inv(Qe / scale) / scale
        terms = (_terms(self.A, Sigma, C) + _terms(self.M, W, N)) @ np.abs(inverse)
        return Gain((self.A @ seen + self.M @ heard) @ inverse, Qe, terms, seen @ inverse)

    @property
    def has_regular_noise(self) -> bool:
        """If the noise on the output has full rank by itself, so has the innovation, whatever rounding makes of it."""
        with suppress(UnfitCovariancesError):
            replace(self, start=0 * self.start).gain(0 * self.start)
            return True
        return False

    def closed(self, K: Array) -> Array:
        """The matrices that the prediction error follows under the gain K."""
        return self.A - K @ self.C

    def _source(self, K: Array) -> Array:
        leak = self.M - K @ self.N
        return symmetric(averaged(self.p, leak @ self.W @ transposed(leak)))

    def is_stabilized_by(self, K: Array) -> bool:
        return bool(np.isfinite(self.closed(K)).all() and stability(self.closed(K), self.p).holds)

    def error_under(self, K: Array) -> Array:
        """The covariance of the prediction error under a stabilizing gain: one step of Newton's method."""
        return solve_lyapunov(self.closed(K), self.p, self._source(K))

    def iterate(self, Sigma: Array) -> Array:
        """One step of the paper's recursion."""
        K = self.gain(Sigma).K
        closed = self.closed(K)
        return symmetric(averaged(self.p, closed @ Sigma @ transposed(closed))) + self._source(K)

    def _distance(self, change: Array, Sigma: Array, gain: Gain) -> float:
        """How much a change of Sigma moves Qe and the state's update, relative to their sizes."""
        deviation, seen = np.sqrt(variances(gain.Qe))[:, None], change @ transposed(self.C)
        size = np.sqrt(variances(Sigma) + ((gain.terms * deviation) ** 2).sum(2).max(0, initial=0))
        size = np.atleast_2d(np.maximum(size, 1e-6 * np.sqrt(variances(self.start)))).max(0)
        moved = self.closed(gain.K) @ seen / deviation / np.where(size > 0, size, np.inf)[:, None]
        return max(largest(moved), largest(self.C @ seen / deviation / transposed(deviation)))

    def _rounding(self, Sigma: Array, gain: Gain) -> float:
        """How far rounding errors in the equation can move its solution."""
        closed, leak = self.closed(gain.K), self.M - gain.K @ self.N
        terms = averaged(self.p, _terms(closed, Sigma, closed) + _terms(leak, self.W, leak))
        errors = EPS * diagonal(variances(terms) + variances(Sigma))
        return max(self._distance(solve_lyapunov(closed, self.p, errors), Sigma, gain), EPS)

    def _newton(self) -> Gain | None:
        """The solution, if the steps shrink quadratically to rounding. On the boundary they halve."""
        Sigma, gain = self.start, self.gain(self.start)
        steps = [np.inf]
        for _ in range(NEWTON_STEPS):
            Sigma, before = self.error_under(gain.K), Sigma
            gain = self.gain(Sigma)
            steps.append(self._distance(Sigma - before, Sigma, gain))
            if steps[-1] <= 4 * EPS or (steps[-2] <= ACCURACY and steps[-1] > 0.9 * steps[-2]):
                break
        else:
            return None
        error = max(self._rounding(Sigma, gain), steps[-1])
        last = max(index for index, step in enumerate(steps) if step > 300 * error)
        # Rounding must not be what gives Qe its full rank.
        deviation = np.sqrt(variances(gain.Qe))[:, None]
        least = np.linalg.eigvalsh(gain.Qe / deviation / transposed(deviation)).min(initial=1)
        if error > min(ACCURACY, least / EXPLAINED) or steps[last + 1] > steps[last] / 8:
            return None
        verdict = stability(self.closed(gain.K), self.p).holds
        return self._tidied(gain, Sigma) if verdict or (verdict is None and self.real) else None

    def _tidied(self, gain: Gain, Sigma: Array) -> Gain:
        """The gain with zeros where it moves the state by no more than the errors of the solution."""
        spread = np.sqrt(variances(self.start - Sigma) + variances(self.start))[..., None]
        deviation = np.sqrt(variances(gain.Qe))[:, None]
        unseen = (np.abs(self.C) @ spread <= 1e-13 * transposed(deviation)).all()
        spread = spread.min(0) if spread.ndim == 3 else spread
        effect = np.abs(gain.K) * deviation
        # Covariances have been through a realization, which leaves more than one rounding error.
        idle = (effect <= (1e-14 if self.real else 1e-11) * spread).all(1, keepdims=True)
        void = idle | (unseen and not self.real) | (effect <= EPS * spread)
        Qe = np.where(np.abs(gain.Qe) > EPS * deviation * transposed(deviation), gain.Qe, 0)
        return gain._replace(K=np.where(void, 0, gain.K), Qe=Qe)

    def failure_of_recursion(self) -> UnfitCovariancesError | None:
        """What the plain recursion finds wrong with the input. A Qe singular only in the limit is not."""
        Sigma, states = self.start, variances(self.start).size
        for step in range(states + 2 if self.real else PLAIN_STEPS):
            try:
                Sigma = self.iterate(Sigma)
            except UnfitCovariancesError as error:
                return error if error.negative or step <= states + 1 else None
            except UndecidedError:
                break
        return None

    def solve(self) -> Gain:
        """The gain of the best predictor."""
        with np.errstate(all="ignore"):
            with suppress(*FAILURES):
                if gain := self._newton():
                    return gain
            failure = self.failure_of_recursion()
            if failure and failure.negative:
                # Covariances on the boundary turn impossible by rounding alone, so allow them some room.
                room = ACCURACY * self.W * np.eye(self.W.shape[1])
                failure = replace(self, W=self.W + room).failure_of_recursion()
            if failure:
                raise failure
        raise UndecidedError(
            "Newton's method found no gain to working precision: the predictor is on or too near the "
            "boundary of stability, or the innovation covariance is too near to singular"
        )


def _terms(left: Array, middle: Array, right: Array) -> Array:
    """The size of the terms of each entry of left middle right'."""
    terms: Array = np.abs(left) @ np.abs(middle) @ transposed(np.abs(right))
    return terms
