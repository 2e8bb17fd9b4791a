"""The second moments of a stationary system, without square roots.

    P    = L(P) + sum_s p[s] K[s] Qv[s] K[s]'      the covariance of the noise-driven state
    Pd   = L(Pd) + sum_s p[s] B[s] Qu B[s]'        that of the input-driven state
    G[s] = A[s] P C' + K[s] Qv[s] F'               Ts[s] = C P C' + F Qv[s] F'

The paper's covariances carry a factor sqrt(p_w). It changes no rank, so it is attached only on request.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from exactlss.algebra.entries import quoted
from exactlss.algebra.matrix import Matrix, public, total
from exactlss.deterministic.markov import Word, checked_word
from exactlss.deterministic.system import System
from exactlss.errors import InputError, NotStableError, UndecidedError
from exactlss.stochastic.lyapunov import Lyapunov, average
from exactlss.stochastic.stability import require_stable
from exactlss.stochastic.system import StochasticSystem, require_stochastic

if TYPE_CHECKING:
    from sympy import ImmutableMatrix

_PARTS = {"y": ("yd", "ys"), "yd": ("yd",), "ys": ("ys",), "u": ("u",)}
_PAIRS = {first + second: (first, second) for first in _PARTS for second in _PARTS}


class Moments(NamedTuple):
    """For the output of x(t+1) = A x + K v and y = C x + F v: the state covariance, and G and T of each mode."""

    P: Matrix
    G: list[Matrix]
    T: list[Matrix]


def moments(L: Lyapunov, K: Sequence[Matrix], C: Matrix, F: Matrix, Q: Sequence[Matrix]) -> Moments:
    (P,) = L.solve(average(L.p, [gain @ each @ gain.T for gain, each in zip(K, Q, strict=True)]))
    seen = P @ C.T
    G = [A @ seen + gain @ each @ F.T for A, gain, each in zip(L.A, K, Q, strict=True)]
    return Moments(P, G, [C @ seen + F @ each @ F.T for each in Q])


class Covariances:
    """`P`, `Pd`, `Td`, one `G` and `Ts` per mode, and every `Lambda` and `T` of the paper.

    A `pair` names two of the signals y, yd, ys and u, as in "yu" or "ysys".
    """

    def __init__(self, system: StochasticSystem) -> None:
        self._system = system
        self._L = Lyapunov(system._A, system._p)

    def _moments(self, gains: Sequence[Matrix], feedthrough: Matrix, Q: Sequence[Matrix]) -> Moments:
        try:
            return moments(self._L, gains, self._system._C, feedthrough, Q)
        except ZeroDivisionError:
            raise NotStableError(
                "the system is not mean-square stable for any value of its parameters, so it has no covariances"
            ) from None

    @cached_property
    def _noise(self) -> Moments:
        return self._moments(self._system._K, self._system._F, self._system._Qv)

    @cached_property
    def _input(self) -> Moments:
        system = self._system
        return self._moments(system._B, system._D, [system._Qu] * system.modes)

    @property
    def P(self) -> ImmutableMatrix:
        return self._noise.P.public

    @property
    def Pd(self) -> ImmutableMatrix:
        return self._input.P.public

    @property
    def G(self) -> tuple[ImmutableMatrix, ...]:
        return public(self._noise.G)

    @property
    def Ts(self) -> tuple[ImmutableMatrix, ...]:
        return public(self._noise.T)

    @property
    def Td(self) -> ImmutableMatrix:
        return self._input.T[0].public

    def _terms(self, first: str, second: str) -> tuple[list[Matrix], list[Matrix]]:
        """For each mode: the gain that C A_rest multiplies in Lambda, and the covariance at one instant."""
        system = self._system
        if first == second == "ys":
            return self._noise.G, self._noise.T
        if first == second == "yd":
            return self._input.G, self._input.T
        if (first, second) == ("yd", "u"):
            return [B @ system._Qu for B in system._B], [system._D @ system._Qu] * system.modes
        rows, columns = (system.inputs if name == "u" else system.outputs for name in (first, second))
        known = {("u", "u"): system._Qu, ("u", "yd"): system._Qu @ system._D.T}
        instant = known.get((first, second), Matrix.zeros(system._field, rows, columns))
        return [Matrix.zeros(system._field, system.dimension, columns)] * system.modes, [
            instant
        ] * system.modes

    def _sums(self, first: str, second: str) -> tuple[list[Matrix], list[Matrix]]:
        terms = [self._terms(one, two) for one in _PARTS[first] for two in _PARTS[second]]
        gains, instants = (
            [total(each) for each in zip(*side, strict=True)] for side in zip(*terms, strict=True)
        )
        return gains, instants

    def _realization(self, first: str, second: str) -> System:
        """The deterministic system whose Markov function is the unscaled Lambda."""
        system = self._system
        gains, instants = self._sums(first, second)
        C = Matrix.zeros(system._field, system.inputs, system.dimension) if first == "u" else system._C
        return System._of(system._A, gains, C, average(system._p, instants))

    def _lagged(self, first: str, second: str, word: Word, scaled: bool) -> ImmutableMatrix:
        import sympy

        value = self._realization(first, second)._parameter(word).public
        return value * sympy.sqrt(sympy.Mul(*(self._system.p[mode] for mode in word))) if scaled else value

    def Lambda(self, pair: str, word: Iterable[int], scaled: bool = False) -> ImmutableMatrix:
        """E[r(t) z_w(t)'] for the pair (r, b) and z_w of b, over sqrt(p_w). If `scaled`, as in the paper."""
        return self._lagged(*_signals(pair), checked_word(word, self._system.modes), scaled)

    def T(self, pair: str, w: Iterable[int], v: Iterable[int], scaled: bool = False) -> ImmutableMatrix:
        """E[z_w(t) z_v(t)'] for z_w of r and z_v of b. Unless `scaled`, over sqrt(p_s) for the prefix s by which
        one word is longer. It is zero unless one word ends with the other."""
        first, second = _signals(pair)
        w, v = checked_word(w, self._system.modes, "w"), checked_word(v, self._system.modes, "v")
        if w == v and w:
            return self._sums(first, second)[1][w[0]].public
        extra = abs(len(w) - len(v))
        if v[extra:] == w:
            return self._lagged(first, second, v[:extra], scaled)
        if w[extra:] == v:
            return self._lagged(second, first, w[:extra], scaled).T
        return 0 * self._lagged(first, second, (), False)


def _signals(pair: str) -> tuple[str, str]:
    if not isinstance(pair, str) or pair not in _PAIRS:
        raise InputError(f"pair: expected two of y, yd, ys and u, as in 'yu' or 'ysys', found {quoted(pair)}")
    return _PAIRS[pair]


def covariances(system: StochasticSystem) -> Covariances:
    """The covariances of a mean-square stable system. With parameters, they hold wherever it is stable.

    >>> moments = covariances(StochasticSystem(A=["1/2", 0], K=[1, 1], C=1))
    >>> moments.P, moments.Lambda("yy", (0,)), moments.Lambda("yy", (0,), scaled=True)
    (Matrix([[8/7]]), Matrix([[11/7]]), Matrix([[11*sqrt(2)/14]]))
    """
    require_stochastic(system)
    result = Covariances(system)
    require_stable(result._L)
    if system._radius:
        raise UndecidedError(
            "K and Qv are only enclosed, so the covariances are not known exactly; "
            "drop the radius to get those of the rounded system"
        )
    return result
