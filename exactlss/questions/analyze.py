"""Which states are reachable and which observable, and so how many are needed."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from exactlss.certificates import writing
from exactlss.common.accounts import Event, note_event
from exactlss.common.scope import Scope, Topic
from exactlss.common.verdict import WORDS_FOR
from exactlss.deterministic import analysis, spaces
from exactlss.deterministic.dimensions import Analysis, SpecialCase
from exactlss.files.documents import Document
from exactlss.questions.moments import responding
from exactlss.questions.question import Answer, Question, minimality_scope
from exactlss.questions.rounding import warn_of_fewer_states
from exactlss.stochastic import analysis as stochastic_analysis
from exactlss.systems.held import Held
from exactlss.systems.results import KalmanDecomposition
from exactlss.systems.statespace import answering, held
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.system import System, require_system
from exactlss.systems.twins import faithful_twin, rounding_doubt
from exactlss.text.entries import text_of

if TYPE_CHECKING:
    from sympy import ImmutableMatrix

    from numeric.minimality import Analysis as FloatAnalysis

_DIMENSIONS = ("dimension", "reachable", "observable", "minimal")


def reachable_space(system: AnySystem) -> ImmutableMatrix:
    """The reachable (controllable) subspace: the span of the states that can be reached from x0.

    Parameters
    ----------
    system : System or StochasticSystem

    Returns
    -------
    sympy.ImmutableMatrix
        A basis, in columns.

    Examples
    --------
    >>> reachable_space(System(A=[[2, 0], [0, 3]], B=[[1], [0]], C=[[1, 1]])).tolist()
    [[1], [0]]
    """
    return spaces.reachable_span(responding(system).lifted).basis.T.public


def observable_space(system: AnySystem) -> ImmutableMatrix:
    """The row space of the observability matrix: the span of all C A_w, where A_w is a product of the modes' A.

    Parameters
    ----------
    system : System or StochasticSystem

    Returns
    -------
    sympy.ImmutableMatrix
        A basis, in rows. Its kernel is the unobservable subspace.

    Examples
    --------
    >>> observable_space(System(A=[[2, 0], [0, 3]], B=[[1], [1]], C=[[1, 0]]))
    Matrix([[1, 0]])
    """
    return spaces.observable_span(responding(system).lifted).basis.public


def kalman_decomposition(system: System) -> KalmanDecomposition:
    """Coordinates that sort the states by whether they are reachable (controllable) and observable.

    Parameters
    ----------
    system : System

    Returns
    -------
    KalmanDecomposition
        `T`, the `sizes` of the four blocks, and the `system` in the coordinates z = T x. Every A is block upper
        triangular, and the second block is a minimal realization.

    Examples
    --------
    >>> kalman_decomposition(System(A=[[2, 0], [0, 3]], B=[[1], [1]], C=[[1, 0]])).sizes
    (1, 1, 0, 0)
    """
    require_system(system)
    scope = minimality_scope(system).warned()
    T, sizes = spaces.kalman_basis(held(system).lifted)
    return KalmanDecomposition(answering(system.transformed(T), scope), T.public, sizes)


def analyze(system: AnySystem) -> Analysis:
    """The reachable (controllable), observable and minimal dimensions of a system.

    Parameters
    ----------
    system : System or StochasticSystem
        A stochastic system has the dimensions of its associated deterministic system.

    Returns
    -------
    Analysis
        `dimension`, `reachable`, `observable` and `minimal`. With parameters, `exceptions` says where the last drops.

    Examples
    --------
    >>> analyze(System(A=[[2, 0], [0, 3]], B=[[1], [1]], C=[[1, 0]]))
    Analysis(dimension=2, reachable=2, observable=1, minimal=1)
    >>> from exactlss import StochasticSystem
    >>> analyze(StochasticSystem(A="1/2", K="-3/2", C=1))
    Analysis(dimension=1, reachable=0, observable=1, minimal=0, stable=True)
    """
    scope, record = minimality_scope(system).warned(), held(system)
    found = stochastic_analysis.analyze(record.noisy) if record.noise else analysis.analyze(record.lifted)
    if varying := [E for E in record.E or () if E.field.parameters]:
        from exactlss.deterministic.families import without_poles

        found = without_poles(found, [*varying, *(E.inverse() for E in varying)])
    if found.minimal is None:
        note_event(
            Event.CAVEAT, "`analyze` gave None for the dimensions of a system that has no steady state"
        )
    if found.stable is False:
        note_event(Event.UNSTABLE)
    return replace(found, scope=scope)


def _case(case: SpecialCase) -> tuple[dict[str, Any], str]:
    """The facts of a special value of the parameters, and their line."""
    when, found = text_of(case.when), {name: getattr(case, name) for name in _DIMENSIONS[1:]}
    said = ", ".join(f"{name} {value}" for name, value in found.items())
    line = f"where {when} = 0: {'a dimension may be lower' if case.minimal is None else said}"
    return {"when": when} | found, line


def _family(result: Analysis, record: Held) -> tuple[dict[str, Any], list[str]]:
    cases = {name: list(map(_case, getattr(result, name))) for name in ("exceptions", "other_drops")}
    undefined = list(map(text_of, result.undefined))
    facts = {name: [fact for fact, _ in each] for name, each in cases.items()} | {"undefined": undefined}
    lines = [line for each in cases.values() for _, line in each]
    lines += [f"where {when} = 0: undefined" for when in undefined]
    if not result.complete:
        unknown = "This holds for almost all values of the parameters. The exceptions are not known."
        return facts | dict.fromkeys(cases), [unknown, *lines]
    conditions = ["it is stable"] * bool(record.noise and result.stable is None)
    if record.noise and record.setting.law.public.free_symbols:
        conditions.append("each probability that depends on them is above 0")
    scope = "all values of the parameters" + " at which " * bool(conditions) + " and ".join(conditions)
    return facts, [f"This holds for {scope}{', except' if lines else '.'}", *lines]


class Analyze(Question):
    keys = (*_DIMENSIONS, "stable")

    @property
    def scope(self) -> Scope:
        return minimality_scope(self.system)

    @cached_property
    def _found(self) -> Analysis:
        return analyze(self.system)

    def exactly(self) -> Answer:
        found = self._found
        warn_of_fewer_states(self.system, **{name: getattr(found, name) for name in _DIMENSIONS[:0:-1]})
        if not (self.system.parameters or found.undefined) or found.minimal is None:
            return self._answer(found, {}, [])
        return self._answer(found, *_family(found, held(self.system)))

    def in_floats(self) -> Answer:
        import numeric

        found = numeric.analyze(faithful_twin(self.system))
        doubt = found.reason or (rounding_doubt(self.system) if found.minimal != found.dimension else "")
        margin = found.margin if math.isfinite(found.margin) else None
        verdict = f"Not confident: {doubt}" if doubt else "Confident"
        facts = {"confident": found.confident and not doubt, "margin": margin}
        return self._answer(found, facts, [f"{verdict} (margin {found.margin:.1e})."])

    def require_certifiable(self) -> None:
        writing.require_rational(self.system, may_be_enclosed=True)

    def certificate(self) -> Document:
        return writing.of_analysis(self.system, self._found)

    def _answer(self, found: Analysis | FloatAnalysis, more: dict[str, Any], remarks: list[str]) -> Answer:
        facts = {name: getattr(found, name) for name in _DIMENSIONS}
        lines = [f"{name:<11}{value}" for name, value in facts.items() if value is not None]
        if held(self.system).noise:
            facts["stable"] = found.stable
            lines.append(f"{'stable':<11}{WORDS_FOR[found.stable]} (in mean square, {self.scope.aside})")
        lines += [self._summary(found), *remarks]
        return Answer(facts | more, lines, self.scope, facts.get("stable", True))

    def _summary(self, found: Analysis | FloatAnalysis) -> str:
        if found.stable is False:
            return "The system is not mean-square stable, so it has no covariances and no minimal form."
        if found.stable and found.minimal is None:
            return "The chain is reducible, so its covariances depend on where it starts: only stability is decided."
        if found.minimal is None:
            return "Stability is undecided."
        if spare := found.dimension - found.minimal:
            return f"Not minimal: {spare} of its {found.dimension} states can go."
        forbids = bool(self.scope.about(Topic.WORDS))
        return f"The system is minimal{' on all words, the forbidden ones too' * forbids}."
