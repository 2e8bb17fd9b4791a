"""Whether the state tends to zero: under every switching that is allowed, or in mean square. Only A matters."""

from __future__ import annotations

import numbers
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from exactlss import limits
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.arbitrary import DIGITS
from exactlss.arbitrary.words import spelled
from exactlss.common.errors import InputError, quoted, wrong_kind
from exactlss.common.scope import (
    AUTOMATON_IGNORED,
    Scope,
    Scoped,
    Topic,
    allowed_words,
    random_switching,
    scope_of,
)
from exactlss.common.verdict import Verdict
from exactlss.files.documents import Document
from exactlss.questions.question import Answer, Question
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import MeanSquare, stability
from exactlss.stochastic.switching import Chain
from exactlss.systems.dynamics import dynamics
from exactlss.systems.reading import checked_digits
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_results import Stability as MeanSquareStability
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.twins import faithful_twin
from exactlss.systems.wrapper import Wrapper, unwrapped

if TYPE_CHECKING:
    from sympy import Rational

    from exactlss.arbitrary.continuous import Flow
    from exactlss.arbitrary.enclosure import Enclosure

_BOUNDS = ("lower", "upper", "word")


@dataclass(frozen=True, repr=False)
class JointSpectralRadius(Scoped, Wrapper["Enclosure"]):
    """Proved bounds. The product along `word`, whose first mode acts first, grows at least at the rate `lower`."""

    _inner: Enclosure = field(compare=False)
    word: tuple[int, ...] | None
    stable: Verdict

    @property
    def lower(self) -> Rational:
        return Matrix.of(RATIONALS, 1, 1, [self._inner.lower]).public[0]

    @property
    def upper(self) -> Rational:
        return Matrix.of(RATIONALS, 1, 1, [self._inner.upper]).public[0]

    def __repr__(self) -> str:
        return f"<JointSpectralRadius {self._inner.interval}>"


def _switching_scope(system: AnySystem) -> Scope:
    record = held(system)
    return scope_of(record, Topic.TIME).plus(allowed_words(record.setting))


def _mean_square_scope(system: AnySystem) -> Scope:
    record = held(system)
    ignored = AUTOMATON_IGNORED if record.setting.automaton else None
    return scope_of(record, Topic.TIME).plus(random_switching(record.modes, record.setting), ignored)


def _mean_square(system: AnySystem, *, short: bool = True) -> MeanSquare | None:
    """The verdict under the system's p or chain, if it has one."""
    record = held(system)
    if (law := record.setting.p or record.setting.transitions) is None:
        return None
    if record.setting.is_continuous and record.modes > 1:
        return MeanSquare(None, "random switching in continuous time is not covered")
    L = (
        record.noisy.L
        if record.noise
        else Lyapunov(record.A, Chain(law).forward, record.setting.is_continuous)
    )
    return replace(stability(L, short=short), scope=_mean_square_scope(system).warned())


def mean_square_stable(system: AnySystem) -> MeanSquareStability:
    """Whether the state's second moments stay bounded. A mode may be unstable if it is rare enough.

    A system without noise must have `p` or `transitions`.

    >>> from exactlss import StochasticSystem
    >>> rare = StochasticSystem(A=[2, 0], K=[1, 1], C=1, p=["1/5", "4/5"])
    >>> mean_square_stable(rare).holds, mean_square_stable(rare.replace(p=["1/4", "3/4"])).holds
    (True, False)
    """
    found = _mean_square(system, short=False)
    if found is None:
        error = wrong_kind(system, "the system", "an exactlss.StochasticSystem")
        raise InputError(
            f"{error}; one without noise is mean-square stable or not only with p or transitions"
        )
    return MeanSquareStability(found.holds, found.reason, found.X, scope=_mean_square_scope(system))


def _allowed(seconds: Any) -> float:
    if seconds is None:
        return limits.SEARCH_SECONDS.value
    if isinstance(seconds, bool) or not isinstance(seconds, numbers.Real) or not 0 <= float(seconds) < 1e9:
        raise InputError(f"seconds: expected a number from 0 to 10^9, found {quoted(seconds)}")
    return float(seconds)


def _enclosure(system: AnySystem, digits: int | None, seconds: float | None) -> Enclosure:
    from exactlss.arbitrary.clock import Clock
    from exactlss.arbitrary.family import Edge, free_switching
    from exactlss.arbitrary.radius import enclose

    A, setting = dynamics(system), held(system).setting
    if setting.is_continuous:
        raise InputError("a system in continuous time has no joint spectral radius; `stable` takes one")
    edges = sorted(Edge(*edge) for edge in setting.edges or free_switching(len(A)))
    found = enclose(A, edges, digits, Clock(_allowed(seconds)))
    if not found.parts and system.dimension:
        warnings.warn(
            "the automaton has no cycle, so no run goes on for ever, and the radius is 0", stacklevel=3
        )
    return found


def _flow(system: AnySystem, seconds: float | None) -> Flow:
    from exactlss.arbitrary.clock import Clock
    from exactlss.arbitrary.continuous import Flow, flow
    from exactlss.arbitrary.family import free_switching

    A, edges = dynamics(system), held(system).setting.edges
    found = flow(A, Clock(_allowed(seconds)))
    if found.verdict.holds is False and edges and set(edges) != set(free_switching(len(A))):
        reason = f"{found.verdict.reason}, but that needs free switching, and no other is covered in continuous time"
        return Flow(Verdict(None, reason), found.parts)
    return found


def joint_spectral_radius(
    system: AnySystem, digits: int = DIGITS, *, seconds: float | None = None
) -> JointSpectralRadius:
    """Proved bounds, a relative 10^-digits apart, on the greatest rate at which switching can make the state grow.

    After `seconds`, by default 25, the bounds so far are the answer, with a warning.

    >>> from exactlss import System
    >>> radius = joint_spectral_radius(System(A=[[[1, 1], [0, 1]], [[1, 0], [1, 1]]]))
    >>> radius, radius.word
    (<JointSpectralRadius from 1.61803398 to 1.6180355>, (0, 1))
    """
    scope = _switching_scope(system).warned()
    found = _enclosure(system, checked_digits(digits), seconds)
    if (found.upper - found.lower) * 10**digits > found.lower:
        warnings.warn(f"the bounds are not within a relative 1e-{digits}: {found.shortfall}", stacklevel=2)
    return JointSpectralRadius(found, found.word, replace(found.verdict, scope=scope), scope=scope)


def _evidence(system: AnySystem, digits: int | None, seconds: float | None) -> Enclosure | Flow:
    """The verdict with its witnesses, in either time. Without `digits`, the bounds only settle the verdict."""
    if held(system).setting.is_continuous:
        return _flow(system, seconds)
    if digits is None:
        return _enclosure(system, None, seconds)
    return unwrapped(joint_spectral_radius(system, digits, seconds=seconds))


def stable(system: AnySystem, *, seconds: float | None = None) -> Verdict:
    """Whether the state tends to zero under every switching that is allowed. It stops as soon as that is settled.

    >>> from exactlss import System
    >>> pair = System(A=[[[0, 2], [0, 0]], [[0, 0], [2, 0]]])
    >>> print(stable(pair))
    no: repeating the word [0, 1] multiplies some state by at least 2 a step
    >>> stable(pair.replace(automaton=[[0, 0, 0], [0, 1, 1], [1, 1, 1]])).holds
    True
    """
    scope = _switching_scope(system).warned()
    return replace(_evidence(system, None, seconds).verdict, scope=scope)


@dataclass(frozen=True)
class Stability(Question):
    """Without `digits`, the bounds only settle the verdict."""

    digits: int | None = DIGITS
    seconds: float | None = None
    may_stand_uncertified: ClassVar[bool] = True

    @property
    def scope(self) -> Scope:
        return _switching_scope(self.system)

    @cached_property
    def _average(self) -> MeanSquare | None:
        return _mean_square(self.system)

    @cached_property
    def _found(self) -> Enclosure | Flow:
        return _evidence(self.system, self.digits, self.seconds)

    def exactly(self) -> Answer:
        from exactlss.certificates.stability import claims

        return self._answer(claims(self._found), self._found.verdict)

    def in_floats(self) -> Answer:
        import numeric

        twin, bounds = faithful_twin(self.system), dict[str, Any].fromkeys(_BOUNDS)
        if twin.time == "continuous":
            verdict = numeric.stable(twin, seconds=self.seconds)
        else:
            radius = numeric.joint_spectral_radius(twin, seconds=self.seconds)
            bounds = {"lower": radius.lower, "upper": radius.upper, "word": radius.word and list(radius.word)}
            verdict = radius.stable
        return self._answer(
            {"arbitrary": verdict.holds, **bounds, "confident": verdict.holds is not None}, verdict
        )

    def require_certifiable(self) -> None:
        from exactlss.certificates.stability import dynamics_document

        dynamics_document(self.system)

    def certificate(self) -> Document:
        from exactlss.certificates.stability import of_stability

        return of_stability(self.system, self._found, self._average)

    def _answer(self, facts: dict[str, Any], verdict: Verdict) -> Answer:
        scope, shown = self.scope, facts | {"word": facts["word"] and spelled(facts["word"])}
        lines = [f"{name:<7}{shown[name]}" for name in _BOUNDS if shown[name] is not None]
        allowed = " that is allowed" if scope.about(Topic.WORDS) else ""
        lines.append(f"Stable under any switching{allowed}? {verdict} ({scope.aside})")
        facts["reason"] = verdict.reason
        if (average := self._average) is not None:
            facts["mean_square"], verdict, scope = average.holds, average, scope.plus(*average.scope)
            lines.append(f"Stable in mean square? {average} ({scope.aside})")
        if verdict.holds is None:
            facts["undecided"] = verdict.reason
        return Answer(facts, lines, scope, verdict.holds)
