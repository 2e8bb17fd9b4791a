"""The reachable space is the smallest that holds every column of every B and is invariant under every A.

The observable row space is its dual: the smallest that holds the rows of C and is invariant under every A.
"""

from exactlss.algebra.matrix import Matrix, hstack, vstack
from exactlss.algebra.spans import Span, invariant_span
from exactlss.common import progress
from exactlss.deterministic.plain import Plain


def reachable_generators(system: Plain) -> tuple[Matrix, list[Matrix]]:
    """States as rows. Row `mode * inputs + l` of the start is column l of B[mode]."""
    return vstack(B.T for B in system.B), [A.T for A in system.A]


@progress.doing("finding the reachable states")
def reachable_span(system: Plain) -> Span:
    return invariant_span(*reachable_generators(system))


@progress.doing("finding the observable states")
def observable_span(system: Plain) -> Span:
    """A path's word is here in reverse order of time."""
    return invariant_span(system.C, system.A)


def kalman_basis(system: Plain) -> tuple[Matrix, tuple[int, int, int, int]]:
    """The T of the Kalman decomposition, and the sizes of its four blocks."""
    reachable, observable = reachable_span(system).basis.T, observable_span(system).basis
    blocks = [
        reachable @ (observable @ reachable).kernel(),
        reachable,
        observable.kernel(),
        Matrix.identity(system.field, system.dimension),
    ]
    candidates = hstack(blocks)
    kept = candidates.pivots()
    block_of = [number for number, block in enumerate(blocks) for _ in range(block.columns)]
    first, second, third, fourth = (
        [block_of[column] for column in kept].count(number) for number in range(4)
    )
    return candidates.take(columns=kept).inverse(), (first, second, third, fourth)
