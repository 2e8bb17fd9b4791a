"""Bounds on the joint spectral radius. An automaton becomes free switching, with a copy of the states for each node."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from exactlss.common.errors import InputError
from numeric.arbitrary.polytope import stretch
from numeric.arbitrary.products import Word, branch_and_bound, evened, rate_bounds
from numeric.arbitrary.spectra import blocks
from numeric.deterministic.arrays import Array

GAP = 1e-6
_ROUNDING = 1e-11
_MOST_ENTRIES = 2 * 10**7


@dataclass
class _Block:
    """Its matrices are divided by `scale`, which keeps long products in range. The bounds are not."""

    A: Array
    scale: float
    lower: float = 0
    upper: float = np.inf
    word: Word = (0,)
    effort: int = 16

    def narrow(self, floor: float, gap: float, deadline: float) -> None:
        """One round, at four times the effort of the last. No bound below `floor` is needed."""
        even, drift = evened(self.A)
        length = min(2 * self.effort, 60) if len(self.A) > 1 else 1
        word, upper = branch_and_bound(even, drift, self.effort, length)
        # In the user's own basis: the other hides how much rounding moves an eigenvalue.
        low, high = rate_bounds(self.A, word)
        if low * self.scale * (1 - _ROUNDING) > self.lower:
            self.lower, self.word = low * self.scale * (1 - _ROUNDING), word
        self.upper = min(self.upper, (high if len(self.A) == 1 else upper) * self.scale * (1 + _ROUNDING))
        floor = max(floor, self.lower)
        for slack in (0.9 * gap, *(10.0**-k for k in range(1, 6) if 10.0**-k > gap)):
            bound = floor * (1 + slack)
            if 0 < bound < self.upper and len(self.A) > 1:
                unit = self.scale / bound
                factor = stretch(even * unit, drift * unit, self.word, 2 * self.effort, deadline)
                self.upper = min(self.upper, bound * factor * (1 + _ROUNDING))
                if factor == np.inf and slack > gap:
                    break
        self.effort *= 4


def _lifted(A: Array, edges: Sequence[Sequence[int]]) -> Array:
    nodes = sorted({node for edge in edges for node in edge[:2]})
    if len(edges) * (len(nodes) * A.shape[1]) ** 2 > _MOST_ENTRIES:
        raise InputError(
            f"{len(edges):,} edges on {len(nodes) * A.shape[1]:,} states are too many for floats"
        )
    unit = dict(zip(nodes, np.eye(len(nodes)), strict=True))
    return np.array([np.kron(np.outer(unit[j], unit[i]), A[s]) for i, j, s in edges])


def bounds(
    A: Array, edges: Sequence[Sequence[int]], seconds: float, verdict_only: bool
) -> tuple[float, float, Word | None]:
    """The lower and upper bounds, and the word that gives the lower."""
    deadline = time.monotonic() + seconds
    found = [
        _Block(block / scale, scale)
        for block in (blocks(_lifted(A, edges)) if A.size and len(edges) else ())
        if (scale := float(abs(block).max()))
    ]
    lower, upper, word = 0.0, 0.0, None
    while found:
        best, worst = max(found, key=lambda block: block.lower), max(found, key=lambda block: block.upper)
        lower, upper = best.lower, worst.upper
        word = tuple(edges[k][2] for k in best.word) if lower else None
        settled = upper <= lower * (1 + GAP) or (verdict_only and (upper < 1 or lower > 1))
        exhausted = time.monotonic() > deadline or worst.effort * worst.A.size > _MOST_ENTRIES / 10
        if upper < np.inf and (settled or exhausted or worst.effort > 4096 or len(worst.A) == 1):
            break
        worst.narrow(lower, max(GAP, 1 / lower - 1) if verdict_only and lower else GAP, deadline)
    return lower, upper, word
