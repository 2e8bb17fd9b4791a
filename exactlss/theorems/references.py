"""Answers straight from the definitions, for claims to compare with.

They share only the sum and the product of matrices with the code that they test: every rank here comes from the
plain elimination below, and every output from the state equation, with C and D of its own mode and
from x0. They never lift a system. Where the code under test answers in terms of the lift, they only lay out their
own answers in the same way.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce

from exactlss.algebra.fields import RATIONALS, RESIDUES, Scalar, Unknowns, first_nonzero
from exactlss.algebra.matrix import Matrix, hstack, in_one_field, total, vstack
from exactlss.common.words import Word
from exactlss.systems.held import Held, Lift
from exactlss.text.reading import MatrixLike, Reader
from exactlss.theorems.draws import Draws

SMALL = 8

Step = int | Sequence[int]
"""A mode or, under affine scheduling, the signals."""


class Elimination:
    """Gaussian elimination, one vector at a time."""

    def __init__(self) -> None:
        self._rows: list[tuple[int, list[Scalar]]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def adds(self, vector: list[Scalar]) -> bool:
        """Whether the vector is independent of those before it. If so, it is kept."""
        if len(self._rows) == len(vector):
            return False
        for pivot, row in self._rows:
            factor = vector[pivot]
            vector = [x - factor * y for x, y in zip(vector, row, strict=True)]
        if (place := first_nonzero(vector)) is not None:
            self._rows.append((place, [x / vector[place] for x in vector]))
        return place is not None


def read(matrix: MatrixLike) -> Matrix:
    """What a public function returned."""
    return Reader().matrix(matrix, "a result")


def rank(matrix: Matrix) -> int:
    return sum(map(Elimination().adds, matrix.in_rows(matrix.entries())))


def is_nilpotent(A: Sequence[Matrix]) -> bool:
    """Whether every product of n of the n x n matrices is zero."""
    rows = Matrix.identity(RATIONALS, A[0].rows)
    while rows.rows:
        shorter = vstack(rows @ each for each in A).echelon()[0]
        if shorter.rows == rows.rows:
            return False
        rows = shorter
    return True


def _at(matrices: Sequence[Matrix], step: Step) -> Matrix:
    if isinstance(step, int):
        return matrices[step]
    return total(each * each.field.element(x) for each, x in zip(matrices, (1, *step), strict=True))


def _states(system: Held, start: Matrix, inputs: Sequence[Matrix], steps: Iterable[Step]) -> list[Matrix]:
    """x(0), and the state after each step. Each column is an experiment of its own."""
    found = [start]
    for u, step in zip(inputs, steps, strict=False):
        found.append(_at(system.A, step) @ found[-1] + _at(system.B, step) @ u)
    return found


def outputs(system: Held, inputs: Sequence[Matrix], steps: Sequence[Step]) -> list[Matrix]:
    """y(0), y(1), ... from x0."""
    moments = zip(_states(system, system.start, inputs, steps[:-1]), inputs, steps, strict=True)
    return [_at(system.C, step) @ x + _at(system.D, step) @ u for x, u, step in moments]


def responses(system: Held, word: Word, layout: Lift | None = None) -> list[Matrix]:
    """For each beginning of the word: the output at the next step, after a unit impulse in each input.

    If the layout is stacked, that is done for each next mode. If it is started, a last column has the output from x0
    with no input, along the word without its first letter.
    """
    layout, n, m = layout or system.lift, system.dimension, system.inputs
    u = [Matrix.identity(RATIONALS, m), *[Matrix.zeros(RATIONALS, m, m)] * len(word)]
    x = _states(system, Matrix.zeros(RATIONALS, n, m), u, word)
    if layout.started:
        silence = Matrix.zeros(RATIONALS, m, 1)
        free = [system.start * 0, *_states(system, system.start, [silence] * len(word), word[1:])]
        x, u = list(map(hstack, zip(x, free, strict=False))), [hstack([each, silence]) for each in u]
    modes = range(system.modes if layout.stacked else 1)
    return [
        vstack(system.C[s] @ state + system.D[s] @ now for s in modes)
        for state, now in zip(x, u, strict=True)
    ]


@dataclass(frozen=True)
class Probe:
    """The state that an impulse or x0 reaches along a word, or what one output reads off a state after a word."""

    word: Word
    channel: int
    vector: Matrix


def _closure(start: Sequence[Probe], A: Sequence[Matrix], dual: bool, draw: Draws | None) -> list[Probe]:
    """A basis of the span of all probes. It is the one with the shortest words, unless it is drawn at random."""
    queue, basis, seen = list(start), list[Probe](), Elimination()

    def longer(probe: Probe, s: int) -> Probe:
        if dual:
            return Probe((s, *probe.word), probe.channel, probe.vector @ A[s])
        return Probe((*probe.word, s), probe.channel, A[s] @ probe.vector)

    # Long words give long numbers, so in a large system only the order among words of one length is drawn.
    deep = A[0].rows <= SMALL
    if draw and deep:
        # A basis need not hold the beginnings of its words.
        queue += [reduce(longer, draw.word(draw.random.randint(1, 3)), probe) for probe in start]
    while queue and len(basis) < A[0].rows:
        place = 0
        if draw:
            place = draw.random.randrange(sum(deep or len(x.word) == len(queue[0].word) for x in queue))
        probe = queue.pop(place)
        if seen.adds(probe.vector.entries()):
            basis.append(probe)
            queue += [longer(probe, s) for s in range(len(A))]
    return basis


def reached(system: Held, draw: Draws | None = None) -> list[Probe]:
    """A basis of the span of the states that can be reached from x0."""
    start = [
        Probe((s,), l, B.take(columns=[l])) for s, B in enumerate(system.B) for l in range(system.inputs)
    ]
    start += [] if system.x0 is None else [Probe((0,), system.inputs, system.x0)]
    return _closure(start, system.A, False, draw)


def observed(system: Held, draw: Draws | None = None) -> list[Probe]:
    """A basis of the observable row space."""
    block, rows = system.outputs * system.lift.stacked, range(system.outputs)
    start = [Probe((), s * block + k, C.take([k])) for s, C in enumerate(system.C) for k in rows]
    return _closure(start, system.A, True, draw)


def stacked(system: Held, probes: Sequence[Probe]) -> Matrix:
    """A row for each probe."""
    entries = [entry for probe in probes for entry in probe.vector.entries()]
    return Matrix.of(system.A[0].field, len(probes), system.dimension, entries)


@dataclass(frozen=True)
class Spans:
    """Every row and every column of the infinite Hankel matrix depends on those of `hankel`, so the ranks agree."""

    reached: list[Probe]
    observed: list[Probe]
    hankel: Matrix

    @cached_property
    def minimal(self) -> int:
        return rank(self.hankel)


def spans_of(system: Held, draw: Draws | None = None) -> Spans:
    states, readings = reached(system, draw), observed(system, draw)
    return Spans(states, readings, stacked(system, readings) @ stacked(system, states).T)


_remembered_spans = lru_cache(maxsize=4)(spans_of)


def spans(system: Held) -> Spans:
    """With the shortest words. Several claims ask about the same system in a row, but unknowns have no hash."""
    return spans_of(system) if isinstance(system.A[0].field, Unknowns) else _remembered_spans(system)


def first_difference(one: Held, two: Held, *, modular: bool = False) -> Word | None:
    """A shortest word along which the `responses` differ, from the pairs of states that both reach.

    With `modular`, rationals are taken modulo a 62-bit prime. That can miss a difference, but never invent one.
    """
    if one.D != two.D:
        return ()
    if not isinstance(one.A[0].field, Unknowns) and one == two:
        return None
    modes, seen = one.modes, Elimination()
    groups = [(*each.A, *each.B, each.start, vstack(each.C)) for each in (one, two)]
    parts = in_one_field([*groups[0], *groups[1]])
    if modular and parts[0].field is RATIONALS:
        with suppress(ZeroDivisionError):
            parts = [matrix.over(RESIDUES) for matrix in parts]
    left, right = parts[: len(parts) // 2], parts[len(parts) // 2 :]
    queue: list[tuple[Word, Matrix, Matrix]] = [
        ((s % modes,), left[modes + s], right[modes + s]) for s in range(modes + 1)
    ]
    for word, first, second in queue:
        if left[-1] @ first != right[-1] @ second:
            return word
        above, below, width = first.entries(), second.entries(), first.columns
        if new := [l for l in range(width) if seen.adds(above[l::width] + below[l::width])]:
            if len(new) < width:
                first, second = first.take(columns=new), second.take(columns=new)
            queue += [((*word, s), left[s] @ first, right[s] @ second) for s in range(modes)]
    return None
