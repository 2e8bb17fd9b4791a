"""Deterministic systems whose answer is planted: a minimal core, padded with useless states, then scrambled.

Every entry is an integer over a power of two, so rounding to floats changes nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import flint

from exactlss.algebra.matrix import Matrix, hstack
from exactlss.deterministic.plain import Plain
from exactlss.planting.choices import Choices, Shape
from exactlss.planting.parts import Record, identity, largest_row_sum, matrix, moved

Rows = list[list[int]]

# The kinds of state, in the order in which they may feed each other. The core never meets the isolated ones.
UNREACHABLE, CORE, ISOLATED, UNOBSERVABLE = range(4)
REACHED, SEEN = (CORE, UNOBSERVABLE), (UNREACHABLE, CORE)
_KINDS = (CORE,) * 6 + (UNOBSERVABLE, UNREACHABLE) * 2 + (ISOLATED,)
_STYLES = ("full",) * 7 + ("zero", "nilpotent", "copy")


def feeds(source: int, to: int) -> bool:
    return source <= to and (source, to) != (CORE, ISOLATED)


def states_of(kinds: Sequence[int], *wanted: int) -> list[int]:
    return [i for i, kind in enumerate(kinds) if kind in wanted]


def planted_dimensions(kinds: Sequence[int]) -> tuple[int, int, int]:
    """The reachable, the observable and the minimal one."""
    return len(states_of(kinds, *REACHED)), len(states_of(kinds, *SEEN)), kinds.count(CORE)


def core_of(system: Record, kinds: Sequence[int]) -> Record:
    kept = identity(len(kinds)).take(states_of(kinds, CORE))
    return system.moved(kept, kept.T)


def change_of_basis(choices: Choices, size: int, max_condition: float) -> Matrix:
    """A product of shears, swaps and scalings. A step that could take the condition number too far is left out."""
    T: list[list[Any]] = [[flint.fmpq(int(i == j)) for j in range(size)] for i in range(size)]
    for _ in range(size and choices.integer(0, 2 * size)):
        row, other = divmod(choices.integer(0, size * size - 1), size)
        factor, step = choices.among((1, -1, 2, 0, 1, -1)), list(T)
        if row == other:
            step[row] = [x * (2 if factor > 0 else -1) for x in T[row]]
        elif factor:
            step[row] = [x + factor * y for x, y in zip(T[row], T[other], strict=True)]
        else:
            step[row], step[other] = T[other], T[row]
        if condition_bound(matrix(step)) <= max_condition:
            T = step
    return matrix(T)


def condition_bound(T: Matrix) -> float:
    """The 2-norm is at most the geometric mean of the largest row sum and the largest column sum."""
    inverse = T.inverse()
    return float(math.prod(float(largest_row_sum(each)) for each in (T, T.T, inverse, inverse.T)) ** 0.5)


def _span(A: Sequence[Matrix], start: Matrix) -> int:
    """The dimension of the span of the rows of `start` times all products of the A."""
    size, rank, entries = start.columns, 0, start.entries()
    while entries:
        reduced, grown = flint.fmpq_mat(len(entries) // size, size, entries).rref()
        if grown in (rank, size):
            return int(grown)
        rank, entries = grown, reduced.entries()[: grown * size]
        basis = flint.fmpq_mat(rank, size, entries)
        entries += [x for each in A for x in (basis * each.raw).entries()]
    return rank


@dataclass
class _Draft:
    kinds: list[int]
    A: list[Rows]
    B: list[Rows]
    C: Rows
    D: Rows
    x0: Rows | None = None

    def system(self) -> Plain:
        B, D = self.B, self.D
        if self.x0 is not None:
            B = [[row + start for row, start in zip(each, self.x0, strict=True)] for each in B]
            D = [[*row, 0] for row in D]
        A = [matrix(each) for each in self.A]
        return Plain(A, [matrix(each, len(D[0])) for each in B], matrix(self.C), matrix(D))

    def has_its_dimensions(self) -> bool:
        system = self.system()
        found = _span([A.T for A in system.A], hstack(system.B).T), _span(system.A, system.C)
        return found == planted_dimensions(self.kinds)[:2]


def _draft(
    choices: Choices, kinds: list[int], modes: int, inputs: int, outputs: int, nilpotent: bool
) -> _Draft:
    n = len(kinds)
    A: list[Rows] = []
    B: list[Rows] = []
    for _ in range(modes):
        style, square, gain = choices.among(_STYLES), choices.rows(n, n), choices.rows(n, inputs)
        for i, to in enumerate(kinds):
            for j, source in enumerate(kinds):
                is_cut = style == "zero" or (j >= i and (nilpotent or style == "nilpotent"))
                square[i][j] *= feeds(source, to) and not is_cut
            if to not in REACHED:
                gain[i] = [0] * inputs
        # A copy is the same list, so it stays a copy when the draft is changed.
        copied = style == "copy" and len(A) > 0
        A.append(A[-1] if copied else square)
        B.append(B[-1] if copied else gain)
    C = [[x * (kind in SEEN) for x, kind in zip(row, kinds, strict=True)] for row in choices.rows(outputs, n)]
    return _Draft(kinds, A, B, C, choices.rows(outputs, inputs))


def _start(choices: Choices, draft: _Draft) -> bool:
    """Add an x0, and leave the first few states to x0 alone or to the inputs alone. Says whether x0 has them."""
    entries, reached = choices.entries(len(draft.kinds)), states_of(draft.kinds, *REACHED)
    draft.x0 = [[x * (state in reached)] for state, x in enumerate(entries)]
    cut, leads = choices.integer(0, len(reached)), not draft.D[0] or choices.one_in(2)
    for state in reached[:cut]:
        for gain in draft.B if leads else [draft.x0]:
            gain[state] = [0] * len(gain[state])
        for A, later in product(draft.A, reached[cut:]):
            A[state][later] = 0
    return leads


def _thread(choices: Choices, draft: _Draft, switching: bool, from_x0: bool) -> None:
    """Make the states a chain, in which each feeds the next in some mode and none further on.

    One input, or x0, enters only at the first state to be reached, and one output reads only the last to be seen. So
    the dimensions follow by induction along the chain. With `switching`, no mode has two links in a row.
    """
    chain, modes = states_of(draft.kinds, UNREACHABLE, CORE, UNOBSERVABLE), len(draft.A)
    reached, seen = states_of(draft.kinds, *REACHED), states_of(draft.kinds, *SEEN)
    mode = choices.integer(0, modes - 1)
    for place, state in enumerate(chain):
        if state in reached[:1] and from_x0 and draft.x0:
            draft.x0 = [[(x or 1) * (i == state)] for i, (x,) in enumerate(draft.x0)]
        elif state in reached[:1]:
            column = choices.integer(0, len(draft.D[0]) - 1)
            for i, row in enumerate(draft.B[mode]):
                row[column] = (row[column] or 1) if i == state else 0
            for B in draft.B:
                if switching and B is not draft.B[mode]:
                    B[:] = [[0] * len(row) for row in B]
        mode = (mode + 1) % modes if switching else choices.integer(0, modes - 1)
        for A in draft.A:
            for later in chain[place + (1 if switching else 2) :]:
                A[later][state] = 0
        for following in chain[place + 1 : place + 2]:
            draft.A[mode][following][state] = draft.A[mode][following][state] or 1
    if seen:
        row = choices.among(draft.C)
        row[:] = [(x or 1) if j == seen[-1] else 0 for j, x in enumerate(row)]


def _make_oscillate(draft: _Draft) -> None:
    """In every mode, neighbouring states of the core push each other in opposite senses."""
    for A, (one, two) in product(draft.A, pairwise(states_of(draft.kinds, CORE))):
        A[two][two], A[two][one], A[one][two] = A[one][one], abs(A[two][one]) or 1, -abs(A[one][two]) or -4


def layered(
    choices: Choices,
    shape: Shape,
    *,
    padded: bool,
    nilpotent: bool = False,
    started: bool = False,
    oscillating: bool = False,
) -> tuple[Plain, list[int]]:
    """A system of integers in Kalman form, and the kind of each state. If `started`, every B ends in x0."""
    roles, modes, inputs, outputs = shape
    options = (_KINDS if inputs or started else (UNREACHABLE, ISOLATED)) if padded else (CORE,)
    kinds = sorted(options[role % len(options)] for role in roles)
    draft = _draft(choices, kinds, modes, inputs, outputs, nilpotent)
    if oscillating:
        _make_oscillate(draft)
    from_x0 = started and _start(choices, draft)
    switching = modes > 1 and choices.one_in(5)
    if switching or not draft.has_its_dimensions():
        _thread(choices, draft, switching, from_x0)
    return draft.system(), kinds


def scrambled(choices: Choices, system: Record, max_condition: float) -> Record:
    return moved(system, change_of_basis(choices, system.dimension, max_condition))
