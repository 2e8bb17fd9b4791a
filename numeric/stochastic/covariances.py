"""The second moments of a stationary system, without the paper's factors sqrt(p_w) unless asked.

P    = L(P) + sum_s p[s] K[s] Qv[s] K[s]'        Pd = L(Pd) + sum_s p[s] B[s] Qu B[s]'
G[s] = A[s] P C' + K[s] Qv[s] F'
Ts[s] = C P C' + F Qv[s] F'                      Td = C Pd C' + D Qu D'

C, D and F may depend on the mode s. Under a chain, every moment is conditional on the present mode.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.scope import Scoped
from exactlss.common.words import Word, checked_word
from numeric.asking import in_range, response_scope
from numeric.deterministic.arrays import EPS, Array, frozen, largest, symmetric, transposed
from numeric.deterministic.balancing import require_range
from numeric.deterministic.confidence import (
    DROPPED,
    EXPLAINED,
    INVISIBLE,
    Evidence,
    drift_doubt,
    noise,
    warn_of,
)
from numeric.deterministic.ensemble import jittered
from numeric.deterministic.markov import response
from numeric.stochastic.lyapunov import solve_lyapunov
from numeric.stochastic.stability import require_stable
from numeric.stochastic.switching import averaged, backward, shares, transitions_of, variances
from numeric.stochastic.system import StochasticSystem

_WITH_INPUT = ("yu", "ydu")
PAIRS = (*_WITH_INPUT, "yy", "ysys", "ydyd")


class Moments(NamedTuple):
    """Of the part of the output that one white signal drives: the state covariance, G and T."""

    P: Array
    G: Array
    T: Array


def moments(A: Array, gain: Array, C: Array, through: Array, p: Array, Q: Array) -> Moments:
    """The moments for a signal with covariance Q, which enters by `gain` and `through`."""
    require_variances_in_range(A, gain, C, through, Q)
    with np.errstate(over="ignore", invalid="ignore"):
        P = solve_lyapunov(A, p, symmetric(_finite(averaged(p, gain @ Q @ transposed(gain)))))
        seen, heard = P @ transposed(C), Q @ transposed(through)
        G, T = A @ seen + gain @ heard, symmetric(C @ seen + through @ heard)
    return Moments(P, _finite(G), _finite(T))


def require_variances_in_range(A: Array, gain: Array, C: Array, through: Array, Q: Array) -> None:
    deviations = np.sqrt(variances(Q))[..., None, :]
    with np.errstate(under="raise", over="ignore"):
        gain, through = gain * deviations, through * deviations
    require_range(A, gain, C, through, power=2)


def _finite(array: Array) -> Array:
    if not np.isfinite(array).all():
        raise InputError("the covariances of the system are too large for a float")
    return array


class NoiseMoments(NamedTuple):
    """P, G and Ts with the copies of an ensemble as their first axis, and what cleaning G dropped."""

    P: Array
    G: Array
    Ts: Array
    evidence: Evidence


def _moments_of_copies(
    A: Array, gain: Array, C: Array, through: Array, p: Array, Q: Iterable[Array]
) -> Moments:
    """All but p have the copies of an ensemble as their first axis, and so has the result."""
    found = [moments(A[i], gain[i], C[i], through[i], p, each) for i, each in enumerate(Q)]
    return Moments(*map(np.array, zip(*found, strict=True)))


def noise_moments(system: StochasticSystem, seed: int = 0) -> NoiseMoments:
    """The moments of ys. G can cancel altogether, so its entries are judged against their terms."""
    p = backward(system)
    require_stable(system.A, p)
    generator = np.random.default_rng(seed + 100)
    A, K, C, F, Qv = (
        jittered(array, generator) for array in (system.A, system.K, system.C, system.F, system.Qv)
    )
    P, G, Ts = _moments_of_copies(A, K, C, F, p, map(symmetric, Qv))
    A, K, C, F, Qv = (np.abs(copies[0]) for copies in (A, K, C, F, Qv))
    # A variance that cancelled to noise has no size of its own, but that of its terms.
    spread = np.sqrt(variances(P[0]))[..., None]
    spread = np.maximum(spread, (np.sqrt(p)[..., None, None] * (A @ spread)).max(-3, initial=0))
    direct, evidence = K @ Qv @ transposed(F), Evidence()
    terms, size = A @ np.abs(P[0]) @ transposed(C), A @ spread @ transposed(C @ spread)
    G = evidence.cleaned(G, terms + direct, size + direct)
    # Where G is left, its copies differ by a rounding error at least.
    G[1:] += (noise(G) < EPS * np.abs(G[0])) * (jittered(G[0], generator)[1:] - G[0])
    # An output without a noise of its own may cancel altogether.
    rounding = np.minimum(EXPLAINED * variances(noise(Ts)), INVISIBLE * (C @ spread)[..., 0] ** 2)
    is_heard = (variances(Ts[0]) > rounding) | (variances(F @ Qv @ transposed(F)) > 0)
    Ts[0] *= is_heard[..., None] & is_heard[..., None, :]
    return NoiseMoments(P, G, Ts, evidence)


def moments_doubt(system: StochasticSystem, P: Array, T: Array) -> str:
    """From the copies of the state's and the output's covariances. A variance may be a zero that rounding disturbed."""
    spread, drift = np.sqrt(variances(P[0]))[..., None], 0.0
    spread = np.maximum(spread, (np.abs(system.A) @ spread).max(-3))
    for copies, reading in (P, system.A), (T, system.C):
        terms = (np.abs(reading) @ spread)[..., 0] ** 2
        sizes, errors, terms = np.broadcast_arrays(variances(copies[0]), variances(noise(copies)), terms)
        is_real = sizes > DROPPED * EPS * terms
        drift = max(drift, largest(errors[is_real] / sizes[is_real]))
    return drift_doubt(drift)


def copies_of_G(system: StochasticSystem, found: NoiseMoments) -> Array | None:
    """They show which covariances are mere rounding errors. None if those are not negligible beside the variances."""
    _, G, Ts, _ = found
    deviation = np.sqrt(variances(Ts[0]))[..., None]
    return G if (np.abs(system.C) @ noise(G) <= INVISIBLE * deviation * transposed(deviation)).all() else None


@dataclass(frozen=True, eq=False)
class Covariances(Scoped):
    """The second moments of a system. `G`, `Ts` and `Gd`, the G of yd, have the mode first.

    Under a chain so have `P`, `Pd` and `Td`. `Td` also has if the output depends on the mode.
    A pair is "yu", "ydu", "yy", "ysys" or "ydyd". With `scaled`, a result has the paper's factor sqrt(p_w).
    """

    P: Array
    Pd: Array
    G: Array
    Ts: Array
    Td: Array
    Gd: Array = field(repr=False)
    _system: StochasticSystem = field(repr=False)

    @property
    def p(self) -> Array:
        """The probability of each mode: for a chain, its stationary distribution."""
        return shares(self._system)

    def Lambda(
        self, pair: str, word: Iterable[int], scaled: bool = False, *, mode: int | None = None
    ) -> Array:
        """The covariance of the first signal now with the second before the modes of `word`, given those modes.

        Parameters
        ----------
        pair : str
            The two signals, as in "yu" or "ysys".
        word : sequence of int
        scaled : bool
            Whether it has the paper's factor sqrt(p_w).
        mode : int, optional
            It is then also given that this is the present mode.

        Returns
        -------
        ndarray
        """
        older = self._word(word)
        present = () if mode is None else self._word((*older, mode))[-1:]
        return self._lagged(pair, older, present, scaled)

    def T(self, pair: str, w: Iterable[int], v: Iterable[int], scaled: bool = False) -> Array:
        """The covariance of the first signal before the word `w` with the second before the word `v`.

        Parameters
        ----------
        pair : str
        w, v : sequence of int
            The result is zero unless one ends with the other.
        scaled : bool
            Whether it has the paper's factor: the root of the longer word's probability relative to the shorter's.

        Returns
        -------
        ndarray
        """
        w, v = self._word(w), self._word(v)
        extra = abs(len(v) - len(w))
        if v[extra:] == w:
            return self._lagged(pair, v[:extra], w, scaled)
        if w[extra:] == v and pair not in _WITH_INPUT:
            return frozen(self._lagged(pair, w[:extra], v, scaled).T)
        return frozen(0 * self._lagged(pair, (), (), False))

    def _word(self, word: Iterable[int]) -> Word:
        checked = checked_word(word, self._system.modes)
        if not self._steps(checked).all():
            raise InputError(f"the transitions forbid the word {checked}, so nothing is conditional on it")
        return checked

    def _steps(self, word: Word) -> Array:
        return transitions_of(self._system)[list(word[:-1]), list(word[1:])]

    def _lagged(self, pair: str, older: Word, newer: Word, scaled: bool) -> Array:
        """Across the modes `older`, given that `newer` follow."""
        system, (gain, instant) = self._system, self._terms(pair)
        present = transitions_of(system)[older[-1]] if older else self.p
        present = np.eye(system.modes)[newer[0]] if newer else present
        if not older:
            return frozen(averaged(present, instant))
        C = averaged(present, system.C) if system.C.ndim == 3 else system.C
        factors = [self.p[older[0]] / (self.p[newer[0]] if newer else 1), *self._steps(older + newer[:1])]
        return frozen((np.sqrt(factors).prod() if scaled else 1) * response(system.A, gain, C, older))

    def _terms(self, pair: str) -> tuple[Array, Array]:
        """Per mode, the covariances of the next state and of the first signal with the second signal."""
        system = self._system
        if pair not in PAIRS:
            raise InputError(f"pair: expected one of {', '.join(PAIRS)}, found {pair!r}")
        if pair in _WITH_INPUT:
            return system.B @ system.Qu, system.per_mode(system.D) @ system.Qu
        noisy, driven = pair != "ydyd", pair != "ysys"
        return noisy * self.G + driven * self.Gd, noisy * self.Ts + driven * self.Td


@in_range
def covariances(system: StochasticSystem) -> Covariances:
    """The stationary covariances of the state and the output.

    Parameters
    ----------
    system : StochasticSystem
        It must be mean-square stable.

    Returns
    -------
    Covariances
        The state covariances `P` (from the noise) and `Pd` (from the input), and `Lambda(pair, word)` for the
        signals.

    Examples
    --------
    >>> covariances(StochasticSystem(A=0.5, K=3, C=1)).Lambda("yy", (0,)).tolist()
    [[9.0]]
    """
    return covariances_and_noise(system)[0]


def covariances_and_noise(system: StochasticSystem) -> tuple[Covariances, NoiseMoments]:
    """The covariances, and the ensemble's moments of ys that went into them."""
    scope, found = response_scope(system, StochasticSystem), noise_moments(system)
    generator = np.random.default_rng(0)
    A, B, C, D = (jittered(array, generator) for array in (system.A, system.B, system.C, system.D))
    driven = _moments_of_copies(A, B, C, D, backward(system), [system.Qu] * len(A))
    doubt = moments_doubt(system, found.P, found.Ts) or moments_doubt(system, driven.P, driven.T)
    warn_of(doubt, "a covariance")
    Td = system.per_mode(driven.T[0]) if system.F.ndim == 3 else driven.T[0]
    P, Pd, G, Ts, Td, Gd = map(frozen, (found.P[0], driven.P[0], found.G[0], found.Ts[0], Td, driven.G[0]))
    return Covariances(P, Pd, G, Ts, Td, Gd, system, scope=scope), found
