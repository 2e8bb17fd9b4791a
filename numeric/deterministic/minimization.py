"""A system is minimal when it is reachable and observable. Minimizing removes the states that are not."""

from dataclasses import dataclass, field

from exactlss.common.scope import Scoped
from numeric.deterministic.arrays import Array, frozen
from numeric.deterministic.confidence import Evidence
from numeric.deterministic.decisions import Decisions
from numeric.deterministic.system import System


@dataclass(frozen=True)
class Analysis(Scoped):
    """The dimensions of a system, and how far to trust them.

    `margin` is how many times the least kept singular value exceeds its own rounding noise and everything
    that was dropped. `kept` and `dropped` are those singular values, of the balanced matrices. `reason` says
    why the result is not `confident`. A stochastic system also gets `stable`; unless that is True, it has no
    reachable, observable or minimal dimension.
    """

    dimension: int
    reachable: int | None
    observable: int | None
    minimal: int | None
    confident: bool
    margin: float
    reason: str = ""
    stable: bool | None = None
    kept: tuple[float, ...] = field(default=(), repr=False)
    dropped: tuple[float, ...] = field(default=(), repr=False)


@dataclass(frozen=True, eq=False)
class Reduction(Scoped):
    """A minimal system (projection A embedding, projection B, C embedding, D), with its margin."""

    system: System
    projection: Array
    embedding: Array
    confident: bool
    margin: float
    reason: str


def analyze(system: System) -> Analysis:
    """The reachable, observable and minimal dimensions, with their margin.

    >>> analysis = analyze(System(A=[[0.5, 0], [0, 0.2]], B=[[1], [0]], C=[[1, 1]]))
    >>> analysis.reachable, analysis.observable, analysis.minimal, analysis.confident
    (1, 2, 1, True)
    """
    return analysis_of(Decisions(system))


def analysis_of(decisions: Decisions, stable: bool | None = None) -> Analysis:
    found = {
        "reachable": decisions.space(False)[1],
        "observable": decisions.space(True)[1],
        "minimal": decisions.minimal()[1],
    }
    reachable, observable, minimal = (decision.dimension for decision in found.values())
    doubts = [f"the {name} dimension: {decision.doubt}" for name, decision in found.items() if decision.doubt]
    if not reachable + observable - decisions.system.dimension <= minimal <= min(reachable, observable):
        doubts.append("the three dimensions contradict each other")
    evidence = sum((decision.evidence for decision in found.values()), Evidence())
    return Analysis(
        decisions.system.dimension,
        reachable,
        observable,
        minimal,
        confident=not doubts,
        margin=min(decision.evidence.margin for decision in found.values()),
        reason=doubts[0] if doubts else "",
        stable=stable,
        kept=tuple(sorted(set(evidence.kept), reverse=True)),
        dropped=tuple(sorted(set(evidence.dropped), reverse=True)),
    )


def reduction(system: System) -> Reduction:
    """A minimal system with the same Markov function, the maps between the state spaces, and the margin.

    A system that is minimal already comes back as it is.
    """
    part, decision = Decisions(system).minimal()
    A, B, C = (copies[0] for copies in part.ensemble[:3])
    maps = frozen(part.projection), frozen(part.embedding)
    margin = decision.evidence.margin
    return Reduction(System(A, B, C, system.D), *maps, not decision.doubt, margin, decision.doubt)
