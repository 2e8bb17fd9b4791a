"""Moments and best predictions, from the state equation alone. Nothing here calls the algorithms.

Along a sequence of modes every signal is a linear function of an earlier state and of white sources, so a moment is a
sum over sequences, each with its probability. If the A are jointly nilpotent, the state forgets its past, and its
covariance is such a sum too. Otherwise it is the one covariance that a step of the system leaves unchanged, solved for
entry by entry with Kronecker products. The field may hold parameters, or intervals.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.fields import BALLS, RATIONALS
from exactlss.algebra.matrix import Matrix, diagonal, hstack, in_one_field, total, vstack
from exactlss.algebra.rounding import magnitude
from exactlss.common.words import Word
from exactlss.deterministic.plain import Plain
from exactlss.stochastic.noisy import Noisy
from exactlss.theorems.references import is_nilpotent

_MOST_SEQUENCES = 250


def identity(size: int) -> Matrix:
    return Matrix.identity(RATIONALS, size)


def zeros(rows: int, columns: int) -> Matrix:
    return Matrix.zeros(RATIONALS, rows, columns)


def weighted(matrix: Matrix, p: Matrix, word: Word, power: int = 1) -> Matrix:
    """The matrix times a power of p_w, the probability of the word."""
    matrix, p = in_one_field([matrix, p])
    product: Matrix = matrix * math.prod((p[0, mode] for mode in word), start=p.field.element(1)) ** power
    return product


def mean(p: Matrix, terms: Sequence[Matrix]) -> Matrix:
    return total(weighted(term, p, (mode,)) for mode, term in enumerate(terms))


def kronecker(p: Matrix, left: Sequence[Matrix], right: Sequence[Matrix]) -> Matrix:
    """sum_s p[s] left[s] (x) right[s], which takes X to the mean of left X right' when both are read row by row."""
    flat = [vstack(each.reshaped(1, each.rows**2) for each in side) for side in (left, right)]
    weights = vstack(weighted(identity(len(left)).take([s]), p, (s,)) for s in range(len(left)))
    products = flat[0].T @ weights @ flat[1]
    n, m, entries = left[0].rows, right[0].rows, products.entries()
    pairs = list(itertools.product(range(n), range(m)))
    ordered = [entries[(i * n + k) * m * m + j * m + l] for i, j in pairs for k, l in pairs]
    return Matrix.of(products.field, n * m, n * m, ordered)


def _unchanged(p: Matrix, left: Sequence[Matrix], right: Sequence[Matrix], added: Matrix) -> Matrix:
    """The X that equals the mean of left X right', plus `added`."""
    size = added.rows * added.columns
    if not size:
        return added
    return (identity(size) - kronecker(p, left, right)).solve(added.reshaped(size, 1)).reshaped(*added.shape)


def energy(p: Matrix, A: Sequence[Matrix]) -> Matrix | None:
    """The sum over all words of p_w A_w A_w', or None if it diverges."""
    try:
        found = _unchanged(p, A, A, identity(A[0].rows))
    except ZeroDivisionError:
        return None
    return found if is_positive_definite(found) else None


def is_stable(p: Matrix, A: Sequence[Matrix]) -> bool:
    """Any Y that exceeds the mean of A Y A' settles it, by being positive definite or not. A rounded one is quick."""
    if not A[0].field.parameters and not p.field.parameters:
        with suppress(ZeroDivisionError):
            near = [each.over(BALLS).over(RATIONALS).over(BALLS) for each in A]
            Y = _unchanged(p, near, near, identity(A[0].rows)).over(RATIONALS)
            Y = (Y + Y.T) / 2
            excess = Y - mean(p, [each @ Y @ each.T for each in A])
            if magnitude(excess - identity(Y.rows)) < 1:
                return is_positive_definite(Y)
    return energy(p, A) is not None


class Prediction(NamedTuple):
    """The weight of each regressor, and the covariance of their weighted sum."""

    coefficients: dict[Word, Matrix]
    covariance: Matrix


@dataclass(frozen=True, eq=False)
class Process:
    """A white source w with covariance `W[s]` in mode s, and states that it drives: x(t+1) = steps[q(t)] [w; x].

    A signal is a matrix that multiplies [w; x]. The states come in `blocks`, each driven by those before it.
    `earlier` is the process without the last block.
    """

    p: Matrix
    W: Sequence[Matrix]
    signals: dict[str, Matrix]
    steps: Sequence[Matrix]
    blocks: tuple[Sequence[Matrix], ...] = ()
    earlier: Process | None = None

    @staticmethod
    def white(p: Matrix, Qu: Matrix, Qv: Sequence[Matrix]) -> Process:
        """The signals u and v, which are uncorrelated."""
        size = Qu.rows + Qv[0].rows
        u, v = identity(size).take(range(Qu.rows)), identity(size).take(range(Qu.rows, size))
        return Process(p, [diagonal(Qu, each) for each in Qv], {"u": u, "v": v}, [zeros(0, size)] * len(Qv))

    def __getitem__(self, names: str) -> Matrix:
        """Signals by name, one above the other, as in "u y"."""
        return vstack(self.signals[name] for name in names.split())

    def named(self, **signals: Matrix) -> Process:
        return replace(self, signals=self.signals | signals)

    def driving(
        self, name: str, A: Sequence[Matrix], B: Sequence[Matrix], C: Matrix, D: Matrix, inputs: str
    ) -> Process:
        """With a stable system that the signals `inputs` drive. Its output is `name`, and its state `name.x`."""
        n, given = C.columns, self[inputs]

        def padded(matrix: Matrix) -> Matrix:
            return hstack([matrix, zeros(matrix.rows, n)])

        signals = {key: padded(signal) for key, signal in self.signals.items()}
        signals[name] = hstack([D @ given, C])
        signals[f"{name}.x"] = hstack([zeros(n, given.columns), identity(n)])
        steps = [
            vstack([padded(old), hstack([b @ given, a])]) for old, a, b in zip(self.steps, A, B, strict=True)
        ]
        return Process(self.p, self.W, signals, steps, (*self.blocks, A), self)

    def running(self, name: str, system: Plain, inputs: str) -> Process:
        return self.driving(name, system.A, system.B, system.C, system.D, inputs)

    @cached_property
    def _backwards(self) -> list[Matrix]:
        """A signal times this is the same signal, less its share of the present w, in terms of the [w; x] before."""
        return [vstack([zeros(self.W[0].rows, step.columns), step]) for step in self.steps]

    def from_rest(self, length: int) -> Matrix:
        """The covariance of the state `length` steps after x = 0, summed over every sequence of modes."""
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

    def solved(self) -> Matrix:
        """The stationary covariance of the state. Each block of it depends on those above and to its left."""
        if self.earlier is None:
            return zeros(0, 0)
        A, size, sources = self.blocks[-1], self.steps[0].rows, self.W[0].rows
        known = diagonal(self.earlier.stationary, zeros(A[0].rows, A[0].rows))
        last, start = identity(size).take(range(size - A[0].rows, size)), 0
        state = identity(sources + size).take(range(sources, sources + size))
        into_last = [last @ step for step in self.steps]
        for number, block in enumerate(self.blocks, 1):
            other = identity(size).take(range(start, start + block[0].rows))
            start += other.rows
            lifted = state.T @ known @ state
            added = [
                into @ (diagonal(W, zeros(size, size)) + lifted) @ (other @ step).T
                for into, W, step in zip(into_last, self.W, self.steps, strict=True)
            ]
            part = last.T @ _unchanged(self.p, A, block, mean(self.p, added)) @ other
            known += part if number == len(self.blocks) else part + part.T
        return known

    @cached_property
    def stationary(self) -> Matrix:
        memory = self.steps[0].rows
        if len(self.W) ** memory <= _MOST_SEQUENCES and len(self.blocks) == 1:
            A = self.blocks[0]
            if A[0].field is not BALLS and is_nilpotent(A):
                return self.from_rest(memory)
        return self.solved()

    @cached_property
    def _covariances(self) -> list[Matrix]:
        """Of [w; x], given the present mode. The state depends on the past alone."""
        return [diagonal(W, self.stationary) for W in self.W]

    def moment(self, r: str, w: Word, b: str, v: Word) -> Matrix:
        """E[r(t - |w|) b(t - |v|)' mu_w(t - 1) mu_v(t - 1)], where mu_w is 1 if the last modes spell w."""
        first, second, past = self[r], self[b], max(w, v, key=len)
        found = zeros(first.rows, second.rows)
        for modes in [past] if past else [(mode,) for mode in range(len(self.W))]:
            if all(past[len(past) - len(word) :] == word for word in (w, v)):
                # The earlier signal is uncorrelated with all later sources.
                left, right = self._before(first, past, w), self._before(second, past, v)
                found += weighted(left @ self._covariances[modes[0]] @ right.T, self.p, modes)
        return found

    def _before(self, signal: Matrix, past: Word, word: Word) -> Matrix:
        for mode in reversed(past[: len(past) - len(word)]):
            signal = signal @ self._backwards[mode]
        return signal

    def T(self, r: str, w: Word, b: str, v: Word) -> Matrix:
        """The paper's T(w, v), over sqrt(p_s) for the letters s by which one word is longer."""
        return weighted(self.moment(r, w, b, v), self.p, max(w, v, key=len), -1)

    def Lambda(self, r: str, b: str, word: Word = ()) -> Matrix:
        """The paper's Lambda(w), over sqrt(p_w)."""
        return self.T(r, (), b, word)

    def prediction(self, r: str, b: str, words: Sequence[Word]) -> Prediction:
        """The least-squares prediction of r(t) from the b(t - |w|) mu_w(t - 1), by their Gram matrix."""
        size, width = self[r].rows, self[b].rows
        if not words or not width:
            return Prediction(dict.fromkeys(words, zeros(size, width)), zeros(size, size))
        gram = vstack(hstack(self.moment(b, w, b, v) for v in words) for w in words)
        cross = hstack(self.moment(r, (), b, w) for w in words)
        # Regressors that follow from the others add nothing.
        kept = Matrix.units(RATIONALS, gram.pivots(), gram.rows)
        weights = (kept @ gram @ kept.T).solve(kept @ cross.T).T @ kept
        each = {w: weights.take(columns=range(k * width, (k + 1) * width)) for k, w in enumerate(words)}
        return Prediction(each, weights @ cross.T)


@lru_cache(maxsize=4)
def process_of(system: Noisy) -> Process:
    """The signals u, v and y of a stable system, and its state y.x."""
    return Process.white(system.p, system.Qu, system.Qv).running("y", system.driven_by_both(), "u v")


def with_parts(process: Process, system: Noisy) -> Process:
    """Also yd, which u drives through the system's B and D, the rest ys = y - yd, and their states."""
    both = process.running("yd", system.driven_by_input(), "u")
    return both.named(**{"ys": both["y"] - both["yd"], "ys.x": both["y.x"] - both["yd.x"]})


@lru_cache(maxsize=4)
def parts_of(system: Noisy) -> Process:
    return with_parts(process_of(system), system)
