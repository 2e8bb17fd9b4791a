"""Moments and best predictions, from the state equation alone. Nothing here calls the algorithms.

Along a sequence of modes every signal is a linear function of an earlier state and of white sources, so a moment is a
sum over sequences, each with its probability. If the A are jointly nilpotent, the state forgets its past, and its
covariance is such a sum too. Otherwise it is the one covariance that a step of the system leaves unchanged, solved for
entry by entry with Kronecker products. The field may hold parameters, or intervals.

The law `p` of the modes is one row if they are independent, or else the transitions of a Markov chain. A moment of the
state has a block for each row: under a chain, the part of the mean in which that mode is the present one. Only the
transitions forward in time are used, where the algorithms use the law of the mode before.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from operator import sub
from typing import NamedTuple

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.fields import BALLS, RATIONALS
from exactlss.algebra.matrix import Matrix, diagonal, hstack, in_one_field, total, vstack
from exactlss.algebra.rounding import blurred, magnitude
from exactlss.common.words import Word
from exactlss.deterministic.plain import Plain
from exactlss.planting.parts import identity, zeros
from exactlss.stochastic.noisy import Noisy
from exactlss.theorems.references import is_nilpotent

Matrices = Sequence[Matrix]
"""One for each mode."""

_MOST_SEQUENCES = 250


def weighted(matrix: Matrix, p: Matrix, word: Word, power: int = 1) -> Matrix:
    """The matrix times a power of p_w, the probability of the word."""
    matrix, p = in_one_field([matrix, p])
    product: Matrix = matrix * math.prod((p[0, mode] for mode in word), start=p.field.element(1)) ** power
    return product


def mean(p: Matrix, terms: Matrices) -> Matrix:
    return total(weighted(term, p, (mode,)) for mode, term in enumerate(terms))


def kronecker(p: Matrix, left: Matrices, right: Matrices) -> Matrix:
    """sum_s p[s] left[s] (x) right[s], which takes X to the mean of left X right' when both are read row by row."""
    flat = [vstack(each.reshaped(1, each.rows**2) for each in side) for side in (left, right)]
    weights = vstack(weighted(identity(len(left)).take([s]), p, (s,)) for s in range(len(left)))
    products = flat[0].T @ weights @ flat[1]
    n, m, entries = left[0].rows, right[0].rows, products.entries()
    pairs = list(itertools.product(range(n), range(m)))
    ordered = [entries[(i * n + k) * m * m + j * m + l] for i, j in pairs for k, l in pairs]
    return Matrix.of(products.field, n * m, n * m, ordered)


def _after_step(p: Matrix, terms: Matrices) -> Blocks:
    """A moment of the next state, from what each present mode makes of it."""
    arriving = p if p.rows == 1 else p.T
    return Blocks(mean(arriving.take([block]), terms) for block in range(p.rows))


def _unchanged(p: Matrix, left: Matrices, right: Matrices, added: Blocks) -> Blocks:
    """The moment X that equals left X right' after a step, plus `added`."""
    size, blocks = math.prod(added[0].shape), range(p.rows)
    if not size:
        return added
    if p.rows == 1:
        step = kronecker(p, left, right)
    else:
        step = vstack(
            hstack(kronecker(p.take([i], [j]), [left[i]], [right[i]]) for i in blocks) for j in blocks
        )
    flat = (identity(step.rows) - step).solve(vstack(each.reshaped(size, 1) for each in added))
    return Blocks(flat.take(range(j * size, (j + 1) * size)).reshaped(*added[0].shape) for j in blocks)


def summed(p: Matrix, A: Matrices, start: Matrix) -> Blocks:
    """The sum over all words of p_w A_w start A_w', from every first mode, if that converges."""
    return _unchanged(p, A, A, Blocks([start] * p.rows))


def energy(p: Matrix, A: Matrices) -> Blocks | None:
    """The sum over all words of p_w A_w A_w', or None if it diverges."""
    try:
        found = summed(p, A, identity(A[0].rows))
    except ZeroDivisionError:
        return None
    return found if is_positive_definite(found) else None


def is_stable(p: Matrix, A: Matrices) -> bool:
    """Any Y that exceeds A Y A' after a step settles it, by being positive definite or not. A rounded one is quick."""
    if not A[0].field.parameters and not p.field.parameters:
        with suppress(ZeroDivisionError):
            near, unit = [each.over(BALLS).over(RATIONALS).over(BALLS) for each in A], identity(A[0].rows)
            Y = Blocks((each + each.T) / 2 for each in summed(p, near, unit).over(RATIONALS))
            excess = Y - _after_step(p, [each @ Y[s % p.rows] @ each.T for s, each in enumerate(A)])
            if all(magnitude(each - unit) < 1 for each in excess):
                return is_positive_definite(Y)
    return energy(p, A) is not None


class Prediction(NamedTuple):
    """The weight of each regressor, and the covariance of their weighted sum."""

    coefficients: dict[Word, Matrix]
    covariance: Matrix


@dataclass(frozen=True, eq=False)
class Process:
    """A white source w with covariance `W[s]` in mode s, and states that it drives: x(t+1) = steps[q(t)] [w; x].

    A signal is a matrix for each mode, which multiplies [w; x]. Several are named as in "u y", and then stand one above
    the other. The states come in `layers`, each driven by those before it. `earlier` is the process without the last.
    """

    p: Matrix
    W: Matrices
    signals: dict[str, Matrices]
    steps: Matrices
    layers: tuple[Matrices, ...] = ()
    earlier: Process | None = None

    @staticmethod
    def white(p: Matrix, Qu: Matrix, Qv: Matrices) -> Process:
        """The signals u and v, which are uncorrelated."""
        size, modes = Qu.rows + Qv[0].rows, len(Qv)
        u, v = identity(size).take(range(Qu.rows)), identity(size).take(range(Qu.rows, size))
        W = [diagonal(Qu, each) for each in Qv]
        return Process(p, W, {"u": [u] * modes, "v": [v] * modes}, [zeros(0, size)] * modes)

    def signal(self, names: str, mode: int = 0) -> Matrix:
        return vstack(self.signals[name][mode] for name in names.split())

    def named(self, name: str, formula: Callable[..., Matrix], arguments: str) -> Process:
        """With one more signal, which is a linear formula in others."""
        signal = list(map(formula, *(self.signals[each] for each in arguments.split())))
        return replace(self, signals=self.signals | {name: signal})

    def driving(self, name: str, A: Matrices, B: Matrices, C: Matrices, D: Matrices, inputs: str) -> Process:
        """With a stable system that the signals `inputs` drive. Its output is `name`, and its state `name.x`."""
        n, given = A[0].rows, [self.signal(inputs, s) for s in range(len(A))]

        def padded(matrix: Matrix) -> Matrix:
            return hstack([matrix, zeros(matrix.rows, n)])

        signals: dict[str, Matrices] = {key: list(map(padded, each)) for key, each in self.signals.items()}
        signals[name] = [hstack([D[s] @ now, C[s]]) for s, now in enumerate(given)]
        signals[f"{name}.x"] = [hstack([zeros(n, given[0].columns), identity(n)])] * len(A)
        steps = [vstack([padded(self.steps[s]), hstack([B[s] @ now, A[s]])]) for s, now in enumerate(given)]
        return Process(self.p, self.W, signals, steps, (*self.layers, A), self)

    def running(self, name: str, system: Plain, inputs: str) -> Process:
        C, D = [system.C] * system.modes, [system.D] * system.modes
        return self.driving(name, system.A, system.B, C, D, inputs)

    def running_noisy(self, name: str, system: Noisy, noise: str = "v") -> Process:
        """With a system that u and this noise drive, in intervals if its K is only enclosed."""
        gains = [hstack(pair) for pair in zip(system.B, gain_and_covariance(system)[0], strict=True)]
        C, D = system.per_mode(system.C), system.per_mode(hstack([system.D, system.F]))
        return self.driving(name, system.A, gains, C, D, f"u {noise}")

    @cached_property
    def _backwards(self) -> list[Matrix]:
        """A signal times this is the same signal, less its share of the present w, in terms of the [w; x] before."""
        return [vstack([zeros(self.W[0].rows, step.columns), step]) for step in self.steps]

    @cached_property
    def _shares(self) -> Matrix:
        """The probability of each block of a moment: under a chain, the law that a step leaves unchanged."""
        fixed = identity(1) if self.p.rows == 1 else (self.p.T - identity(self.p.rows)).kernel().T
        return fixed / sum(fixed.entries())

    def _with_sources(self, state: Blocks) -> list[Matrix]:
        """For each mode, its block of the moment of [w; x]. The state depends on the past alone."""
        blocks = [s % self.p.rows for s in range(len(self.W))]
        return [
            diagonal(weighted(W, self._shares, (j,)), state[j]) for W, j in zip(self.W, blocks, strict=True)
        ]

    def from_rest(self, length: int) -> Matrix:
        """The covariance of the state `length` steps after x = 0, summed over every sequence of independent modes."""
        n, sources = self.steps[0].rows, self.W[0].rows
        state = hstack([zeros(n, sources), identity(n)])
        alone = [diagonal(W, zeros(n, n)) for W in self.W]
        found = zeros(n, n)
        for modes in itertools.product(range(len(self.W)), repeat=length):
            response, given = state, zeros(n, n)
            for mode in reversed(modes):
                response = response @ self._backwards[mode]
                given += response @ alone[mode] @ response.T
            found += weighted(given, self.p, modes)
        return found

    def solved(self) -> Blocks:
        """The stationary moment of the state. That of two layers depends on those of the layers before them."""
        if self.earlier is None:
            return Blocks([zeros(0, 0)] * self.p.rows)
        A, size, start = self.layers[-1], self.steps[0].rows, 0
        known = Blocks(diagonal(each, zeros(*A[0].shape)) for each in self.earlier.state)
        last = Matrix.units(RATIONALS, range(size - A[0].rows, size), size)
        for number, layer in enumerate(self.layers, 1):
            other = Matrix.units(RATIONALS, range(start, start + layer[0].rows), size)
            start += other.rows
            moments = zip(self.steps, self._with_sources(known), strict=True)
            added = _after_step(self.p, [last @ step @ both @ (other @ step).T for step, both in moments])
            parts = [last.T @ each @ other for each in _unchanged(self.p, A, layer, added)]
            known += Blocks(part if number == len(self.layers) else part + part.T for part in parts)
        return known

    @cached_property
    def state(self) -> Blocks:
        """The stationary moment of the state, as a finite sum where that is short."""
        memory = self.steps[0].rows
        if self.p.rows == 1 and len(self.W) ** memory <= _MOST_SEQUENCES and len(self.layers) == 1:
            A = self.layers[0]
            if A[0].field is not BALLS and is_nilpotent(A):
                return Blocks([self.from_rest(memory)])
        return self.solved()

    @property
    def stationary(self) -> Matrix:
        """The covariance of the state."""
        return total(self.state)

    @cached_property
    def _covariances(self) -> list[Matrix]:
        """Of [w; x], given the present mode."""
        moments = self._with_sources(self.state)
        return [weighted(each, self._shares, (s % self.p.rows,), -1) for s, each in enumerate(moments)]

    def along(self, r: str, b: str, modes: Word) -> Matrix:
        """The mean of r at the last of these modes times b' at the first, given them all."""
        later = self.signal(r, modes[-1])
        # The earlier signal is uncorrelated with all later sources.
        for mode in reversed(modes[:-1]):
            later = later @ self._backwards[mode]
        return later @ self._covariances[modes[0]] @ self.signal(b, modes[0]).T

    def T(self, r: str, w: Word, b: str, v: Word) -> Matrix:
        """The paper's T(w, v), over sqrt(p_s) for the letters s by which one word is longer.

        As in the paper, the modes must be independent, and the signals the same in each.
        """
        if len(w) > len(v):
            return self.T(b, v, r, w).T
        if not v:
            return mean(self.p, [self.along(r, b, (s,)) for s in range(len(self.W))])
        lag = len(v) - len(w)
        if v[lag:] != w:
            return zeros(self.signal(r).rows, self.signal(b).rows)
        # Without a w, any present mode will do.
        return self.along(r, b, (*v, 0)[: lag + 1])

    def Lambda(self, r: str, b: str, word: Word = ()) -> Matrix:
        """The paper's Lambda(w), over sqrt(p_w)."""
        return self.T(r, (), b, word)

    def gap(self, r: str, b: str) -> Matrix:
        """The covariance of r - b, which is zero exactly when they are the same signal."""
        return self.named("gap", sub, f"{r} {b}").Lambda("gap", "gap")

    def moment(self, r: str, w: Word, b: str, v: Word) -> Matrix:
        """E[r(t - |w|) b(t - |v|)' mu_w(t - 1) mu_v(t - 1)], where mu_w is 1 if the last modes spell w."""
        return weighted(self.T(r, w, b, v), self.p, max(w, v, key=len))

    def prediction(self, r: str, b: str, words: Sequence[Word]) -> Prediction:
        """The least-squares prediction of r(t) from the b(t - |w|) mu_w(t - 1), by their Gram matrix."""
        size, width = self.signal(r).rows, self.signal(b).rows
        if not words or not width:
            return Prediction(dict.fromkeys(words, zeros(size, width)), zeros(size, size))
        gram = vstack(hstack(self.moment(b, w, b, v) for v in words) for w in words)
        cross = hstack(self.moment(r, (), b, w) for w in words)
        # Regressors that follow from the others add nothing.
        kept = Matrix.units(RATIONALS, gram.pivots(), gram.rows)
        weights = (kept @ gram @ kept.T).solve(kept @ cross.T).T @ kept
        each = {w: weights.take(columns=range(k * width, (k + 1) * width)) for k, w in enumerate(words)}
        return Prediction(each, weights @ cross.T)


def gain_and_covariance(form: Noisy) -> tuple[list[Matrix], list[Matrix]]:
    """K and Qv, as intervals if they are only enclosed."""
    if not form.radius:
        return list(form.K), list(form.Qv)
    K, Qv = ([blurred(each, form.radius) for each in group] for group in (form.K, form.Qv))
    return K, Qv


@lru_cache(maxsize=4)
def process_of(system: Noisy) -> Process:
    """The signals u, v and y of a stable system, and its state y.x."""
    return Process.white(system.p, system.Qu, gain_and_covariance(system)[1]).running_noisy("y", system)


def without_input(system: Noisy) -> Process:
    """The y and y.x that the noise alone drives."""
    return process_of(replace(system, Qu=zeros(*system.Qu.shape)))


def with_parts(process: Process, system: Noisy) -> Process:
    """Also yd, which u drives through the system's B and D, the rest ys = y - yd, and their states."""
    both = process.running("yd", system.driven_by_input(), "u")
    return both.named("ys", sub, "y yd").named("ys.x", sub, "y.x yd.x")


@lru_cache(maxsize=4)
def parts_of(system: Noisy) -> Process:
    return with_parts(process_of(system), system)
