"""A dwell time is the least time for which each mode is held. The longer it is, the fewer signals there are.

In discrete time it is an automaton. The least one that gives stability is found by bisection, in either time base.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import flint

from exactlss import limits
from exactlss.algebra.fields import Scalar
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.rounding import magnitude, power_of_ten_below
from exactlss.arbitrary.clock import Clock
from exactlss.arbitrary.continuous import EFFORTS, Flow, flow
from exactlss.arbitrary.enclosure import Enclosure, decimal
from exactlss.arbitrary.family import Edge
from exactlss.arbitrary.radius import enclose
from exactlss.common import progress

Evidence = Enclosure | Flow
Rises = Callable[[Scalar], list[Scalar]]
"""From the lower bound, the dwell times to try while there is no upper one."""

# Right beside the least dwell time nothing can be proved, but one of these shares of the gap is far from it.
_SHARES = (flint.fmpq(1, 3), flint.fmpq(2, 3))
_GROWTH, _MOST_RISES = 4, 30
_FIRST_SECONDS = 2


def _nodes(edges: Sequence[Edge]) -> int:
    return (1 + max(max(edge[:2]) for edge in edges)) * (1 + max(edge.mode for edge in edges))


def held_for(edges: Sequence[Edge], steps: int | None) -> list[Edge]:
    """The graph of the walks that hold each mode for so many steps or, without `steps`, for ever.

    A node is one of the given graph, with the next mode and the number of steps for which that has been held.
    """
    count, modes = steps or 1, 1 + max(edge.mode for edge in edges)
    limits.STATES.check(_nodes(edges) * count, "the number of nodes of the automaton for this dwell time")
    found = []
    for i, j, s in edges:
        start, ends = (i * modes + s) * count, [(j * modes + mode) * count for mode in range(modes)]
        found += [Edge(start + k, ends[s] + min(k + 1, count - 1), s) for k in range(count)]
        found += [Edge(start + count - 1, end, s) for end in ends if steps and end != ends[s]]
    return sorted(found)


def enclose_held(
    A: Sequence[Matrix], edges: Sequence[Edge], steps: int, digits: int | None, clock: Clock
) -> Enclosure:
    graph = held_for(edges, steps) if steps > 1 else edges
    return replace(enclose(A, graph, digits, clock), dwell=flint.fmpq(steps))


@dataclass(frozen=True)
class Least:
    """The system is not stable with the dwell time of `below`, and stable with that of `above`.

    If a mode is not stable when it is held for ever, `never` proves that. `shortfall` says why the search gave up.
    """

    in_steps: bool
    below: Evidence | None = None
    above: Evidence | None = None
    never: Evidence | None = None
    shortfall: str = ""

    @property
    def lower(self) -> Scalar:
        return flint.fmpq(self.below.dwell if self.below else 0) + int(self.in_steps)

    @property
    def upper(self) -> Scalar | None:
        return flint.fmpq(self.above.dwell) if self.above else None

    @property
    def is_stable_freely(self) -> bool | None:
        return False if self.below or self.never else self.upper == self.lower or None


def _candidates(known: Least, rises: Rises) -> Iterator[Scalar]:
    lower, upper = known.lower, known.upper
    if not known.below:
        yield lower
    if upper is None:
        yield from rises(lower)
        return
    step = flint.fmpq(1) if known.in_steps else power_of_ten_below((upper - lower) / 8)
    yield from dict.fromkeys(((lower + (upper - lower) * share) / step).floor() * step for share in _SHARES)


def _bisected(
    known: Least, decide: Callable[[Scalar, int], Evidence], digits: int, clock: Clock, rises: Rises
) -> Least:
    """`decide(dwell, turn)` tries harder in a later turn. A turn ends when none of its candidates is decided."""
    turn, tried, gap = 0, set(), 0 if known.in_steps else flint.fmpq(1, 10**digits)
    while known.upper is None or known.upper > known.lower * (1 + gap):
        dwell = next((time for time in _candidates(known, rises) if (time, turn) not in tried), None)
        if dwell is None and turn + 1 == len(EFFORTS):
            return replace(
                known, shortfall="neither answer is proved for any dwell time that was tried between them"
            )
        if dwell is None:
            turn += 1
            continue
        tried.add((dwell, turn))
        with progress.doing(f"trying a dwell time of {decimal(flint.fmpq(dwell))}"):
            found = decide(dwell, turn)
        if found.verdict.holds is not None:
            known = replace(known, above=found) if found.verdict.holds else replace(known, below=found)
        elif not clock.left:
            return replace(known, shortfall=f"the search ended at its cap of {clock.seconds:g} s")
    return known


def least_time(A: Sequence[Matrix], digits: int, clock: Clock) -> Least:
    """Bounds in continuous time that are a relative 10^-digits apart."""

    def decide(dwell: Scalar, turn: int) -> Flow:
        return flow(A, clock, dwell, sorted({EFFORTS[0], EFFORTS[turn]}))

    # The trace is a rate of decay that no change of basis alters.
    quickest = max(magnitude(Matrix.of(M.field, 1, 1, [M.trace()])) for M in A)
    unit = power_of_ten_below(1 / (quickest or flint.fmpq(1)))
    if (alone := flow(A, clock, unit, efforts=())).mixture:
        return Least(False, never=alone)
    times = [unit * _GROWTH**k for k in range(_MOST_RISES)]
    return _bisected(Least(False), decide, digits, clock, lambda lower: [x for x in times if x > lower])


def least_steps(A: Sequence[Matrix], edges: Sequence[Edge], clock: Clock) -> Least:
    def decide(steps: Scalar, turn: int) -> Enclosure:
        return enclose_held(A, edges, int(steps), None, Clock(min(clock.left, _FIRST_SECONDS * 2**turn)))

    def rises(lower: Scalar) -> list[Scalar]:
        """Small ones, since the automaton grows with the dwell time."""
        longest = limits.STATES.value // _nodes(edges)
        return [min(steps, longest) for steps in (int(lower) * 3 // 2, int(lower) * 2) if lower <= longest]

    if (alone := enclose(A, held_for(edges, None), None, clock)).verdict.holds is False:
        return Least(True, never=alone)
    return _bisected(Least(True), decide, 0, clock, rises)
