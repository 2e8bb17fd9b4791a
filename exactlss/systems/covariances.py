"""The second moments of a stationary system, under the paper's names."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

from exactlss.algebra.matrix import public
from exactlss.common.errors import InputError, quoted
from exactlss.common.scope import Scoped
from exactlss.common.words import Word, checked_index, checked_word
from exactlss.stochastic.covariances import PARTS, Stationary
from exactlss.systems.wrapper import Shown, Wrapper, per_node

if TYPE_CHECKING:
    from sympy import Expr, ImmutableMatrix

_PAIRS = {first + second: (first, second) for first in PARTS for second in PARTS}


@dataclass(frozen=True, eq=False, repr=False)
class Covariances(Scoped, Wrapper[Stationary]):
    """`P`, `Pd`, `Td`, one `G` and `Ts` per mode, and every `Lambda` and `T` of the paper.

    A `pair` names two of the signals y, yd, ys and u, as in "yu" or "ysys". Under a Markov chain `P` and `Pd` come
    once per mode, given that it is the present one. So does `Td`, also if the output depends on the mode.
    """

    _inner: Stationary
    P = Shown("_inner.noise.P", per_node)
    Pd = Shown("_inner.input.P", per_node)
    G = Shown("_inner.noise.G", public)
    Ts = Shown("_inner.noise.T", public)

    @property
    def p(self) -> tuple[Expr, ...]:
        """The probability of each mode: for a chain, its stationary distribution."""
        return tuple(self._inner.system.chain.p.public)

    @property
    def Td(self) -> ImmutableMatrix | tuple[ImmutableMatrix, ...]:
        system, T = self._inner.system, self._inner.input.T
        return T[0].public if system.chain.is_independent and system.blocks == 1 else public(T)

    def _word(self, word: Iterable[int], name: str = "the word") -> Word:
        system = self._inner.system
        checked = checked_word(word, system.modes, name)
        if not system.chain.allows(checked):
            raise InputError(f"the transitions forbid the word {checked}, so nothing is conditional on it")
        return checked

    def _lagged(self, first: str, second: str, older: Word, newer: Word, scaled: bool) -> ImmutableMatrix:
        """Across the modes `older`, given that `newer` follow."""
        import sympy

        value, chain = self._inner.lagged(first, second, older, *newer[:1]).public, self._inner.system.chain
        if not scaled:
            return value

        def probability(word: Word) -> Expr:
            # In sympy, so that a product of parameters is not multiplied out.
            first = [chain.p.public[mode] for mode in word[:1]]
            return sympy.Mul(*first, *(chain.transitions.public[step] for step in pairwise(word)))

        return value * sympy.sqrt(probability(older + newer) / probability(newer))

    def Lambda(
        self, pair: str, word: Iterable[int], scaled: bool = False, *, mode: int | None = None
    ) -> ImmutableMatrix:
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
        sympy.ImmutableMatrix
        """
        signals, older = _signals(pair), self._word(word)
        if mode is None:
            return self._lagged(*signals, older, (), scaled)
        present = self._word((*older, checked_index(mode, "mode", self._inner.system.modes)))[-1:]
        return self._lagged(*signals, older, present, scaled)

    def T(self, pair: str, w: Iterable[int], v: Iterable[int], scaled: bool = False) -> ImmutableMatrix:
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
        sympy.ImmutableMatrix
        """
        first, second = _signals(pair)
        w, v = self._word(w, "w"), self._word(v, "v")
        extra = abs(len(w) - len(v))
        if v[extra:] == w:
            return self._lagged(first, second, v[:extra], w, scaled)
        if w[extra:] == v:
            return self._lagged(second, first, w[:extra], v, scaled).T
        return 0 * self._lagged(first, second, (), (), False)


def _signals(pair: str) -> tuple[str, str]:
    if not isinstance(pair, str) or pair not in _PAIRS:
        raise InputError(f"pair: expected two of y, yd, ys and u, as in 'yu' or 'ysys', found {quoted(pair)}")
    return _PAIRS[pair]
