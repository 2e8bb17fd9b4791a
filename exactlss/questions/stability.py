"""Whether the state tends to zero: under every switching that is allowed, or in mean square. Only A matters."""

from __future__ import annotations

import numbers
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, cast

import flint

from exactlss import limits
from exactlss.algebra.fields import RATIONALS, Unknowns
from exactlss.algebra.hurwitz import is_stable_matrix
from exactlss.algebra.matrix import Matrix
from exactlss.arbitrary import DIGITS
from exactlss.arbitrary.words import spelled, timetable
from exactlss.common.errors import InputError, counted, quoted, wrong_kind
from exactlss.common.scope import (
    AUTOMATON_IGNORED,
    Clause,
    Scope,
    Scoped,
    Topic,
    allowed_words,
    guess,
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
from exactlss.systems.reading import checked_digits, read_amount
from exactlss.systems.results import Stability as MeanSquareStability
from exactlss.systems.stability_results import SwitchedStability, growing_runs
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.twins import faithful_twin
from exactlss.systems.wrapper import Wrapper
from exactlss.text.entries import text_of

if TYPE_CHECKING:
    from sympy import Rational

    from exactlss.arbitrary.continuous import Flow
    from exactlss.arbitrary.dwell import Evidence
    from exactlss.arbitrary.enclosure import Enclosure
    from exactlss.arbitrary.family import Edge

_BOUNDS = ("lower", "upper", "word")
_CHANCE_IGNORED = guess(
    "with a dwell time, the probabilities of the modes play no part, and nothing is said of the mean square",
    Topic.SWITCHING,
)


@dataclass(frozen=True, repr=False)
class JointSpectralRadius(Scoped, Wrapper["Enclosure"]):
    """Proved bounds. The product along `word`, whose first mode acts first, grows at least at the rate `lower`."""

    _inner: Enclosure = field(compare=False)
    word: tuple[int, ...] | None
    stable: SwitchedStability

    @property
    def lower(self) -> Rational:
        return Matrix.of(RATIONALS, 1, 1, [self._inner.lower]).public[0]

    @property
    def upper(self) -> Rational:
        return Matrix.of(RATIONALS, 1, 1, [self._inner.upper]).public[0]

    def __repr__(self) -> str:
        return f"<JointSpectralRadius {self._inner.interval}>"


def switching_scope(system: AnySystem, dwell: Any = 0) -> Scope:
    record = held(system)
    scope = scope_of(record, Topic.TIME).plus(allowed_words(record.setting))
    if not dwell:
        return scope
    time = text_of(dwell) if record.setting.is_continuous else counted(int(dwell), "step")
    return scope.plus(
        Clause(f"Each mode is held for at least {time}.", Topic.WORDS, f"with a dwell time of {time}")
    )


def chance_ignored(system: AnySystem) -> Clause | None:
    """The clause of a command on dwell times, which would otherwise decide stability in mean square."""
    setting = held(system).setting
    return _CHANCE_IGNORED if system.modes > 1 and (setting.p or setting.transitions) else None


def _checked_dwell(system: AnySystem, dwell: object) -> Any:
    amount = 0 if dwell is None else read_amount(dwell, "dwell")
    if not held(system).setting.is_continuous and amount != int(amount):
        advice = "" if held(system).setting.time else "; if its time is continuous, state that"
        raise InputError(
            f"dwell: in discrete time, expected a whole number of steps, found {text_of(amount)}{advice}"
        )
    return amount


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
    """Whether the state's second moments decay under random switching. A mode may be unstable if it is rare enough.

    Parameters
    ----------
    system : StochasticSystem or System
        One without noise must have `p` or `transitions`.

    Returns
    -------
    Stability
        The verdict `holds`, its `reason`, and the witness `X` of a Lyapunov inequality.

    Examples
    --------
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


def allowed_seconds(seconds: Any) -> float:
    if seconds is None:
        return limits.SEARCH_SECONDS.value
    if isinstance(seconds, bool) or not isinstance(seconds, numbers.Real) or not 0 <= float(seconds) < 1e9:
        raise InputError(f"seconds: expected a number from 0 to 10^9, found {quoted(seconds)}")
    return float(seconds)


def allowed_edges(system: AnySystem) -> list[Edge]:
    from exactlss.arbitrary.family import Edge, free_switching

    return sorted(Edge(*edge) for edge in held(system).setting.edges or free_switching(system.modes))


def is_limited(system: AnySystem) -> bool:
    return set(allowed_edges(system)) != {(0, 0, s) for s in range(system.modes)}


def warn_if_no_cycle(system: AnySystem, found: Evidence) -> None:
    if not found.parts and system.dimension:
        held_so = " that keeps the dwell time" * (found.dwell > 1)
        message = f"the automaton has no cycle{held_so}, so no run goes on for ever, and the radius is 0"
        warnings.warn(message, stacklevel=4)


def _enclosure(system: AnySystem, digits: int | None, seconds: float | None, dwell: Any = 0) -> Enclosure:
    from exactlss.arbitrary.clock import Clock
    from exactlss.arbitrary.dwell import enclose_held

    A = dynamics(system)
    if held(system).setting.is_continuous:
        raise InputError("a system in continuous time has no joint spectral radius; `stable` takes one")
    found = enclose_held(A, allowed_edges(system), int(dwell), digits, Clock(allowed_seconds(seconds)))
    warn_if_no_cycle(system, found)
    if digits and (found.upper - found.lower) * 10**digits > found.lower:
        warnings.warn(f"the bounds are not within a relative 1e-{digits}: {found.shortfall}", stacklevel=3)
    return found


def _flow(system: AnySystem, seconds: float | None, dwell: Any) -> Flow:
    from exactlss.arbitrary.clock import Clock
    from exactlss.arbitrary.continuous import Flow, flow

    found = flow(dynamics(system), Clock(allowed_seconds(seconds)), dwell)
    if found.verdict.holds is False and is_limited(system):
        reason = f"{found.verdict.reason}, but that needs free switching, and no other is covered in continuous time"
        return Flow(Verdict(None, reason), found.parts, dwell)
    return found


def with_witness(system: AnySystem, found: Evidence) -> SwitchedStability:
    verdict, scope = found.verdict, switching_scope(system, found.dwell)
    return SwitchedStability(verdict.holds, verdict.reason, found, dynamics(system), scope=scope)


def signal_texts(found: Evidence | None) -> list[list[Any]] | None:
    """A signal that grows, as JSON has it."""
    from exactlss.arbitrary.enclosure import decimal

    runs = found and growing_runs(found)
    return [[mode, decimal(flint.fmpq(duration))] for mode, duration in runs] if runs else None


def joint_spectral_radius(
    system: AnySystem, digits: int = DIGITS, *, seconds: float | None = None
) -> JointSpectralRadius:
    """The joint spectral radius: the greatest rate at which switching can make the state grow.

    Parameters
    ----------
    system : System or StochasticSystem
    digits : int
        The bounds are to be a relative 10^-digits apart.
    seconds : float, optional
        After this time, by default 25, the bounds so far are the answer, with a warning.

    Returns
    -------
    JointSpectralRadius
        Proved bounds `lower` and `upper`, the `word` that gives the lower, and the verdict `stable`.

    Examples
    --------
    >>> from exactlss import System
    >>> radius = joint_spectral_radius(System(A=[[[1, 1], [0, 1]], [[1, 0], [1, 1]]]))
    >>> radius, radius.word
    (<JointSpectralRadius from 1.61803398 to 1.6180355>, (0, 1))
    """
    scope = switching_scope(system).warned()
    found = _enclosure(system, checked_digits(digits), seconds)
    return JointSpectralRadius(found, found.word, with_witness(system, found), scope=scope)


def _evidence(system: AnySystem, digits: int | None, seconds: float | None, dwell: Any) -> Evidence:
    """The verdict with its witnesses, in either time. Without `digits`, the bounds only settle the verdict."""
    switching_scope(system).warned()
    if held(system).setting.is_continuous:
        return _flow(system, seconds, dwell)
    return _enclosure(system, digits, seconds, dwell)


def _by_signs(system: AnySystem, field: Unknowns) -> Verdict:
    """The verdict on unknown entries, for a proof."""

    class WithoutWitness(Verdict):
        def __getattr__(self, name: str) -> NoReturn:
            field.refuse(f"the `{name}` of a verdict on stability, which is guessed in floats")

        def __eq__(self, other: object) -> bool:
            return isinstance(other, Verdict) and field.refuse("`==` of verdicts on stability; use `holds`")

    if system.modes > 1 or system.automaton:
        field.refuse("`stable` under switching, which rests on guesses in floats")
    holds = is_stable_matrix(held(system).A[0], continuous=system.time == "continuous")
    return WithoutWitness(holds, "by the signs in Routh's array", scope=switching_scope(system).warned())


def stable(system: AnySystem, *, seconds: float | None = None, dwell: object = None) -> SwitchedStability:
    """Whether the state tends to zero under every switching that is allowed. It stops as soon as that is settled.

    Parameters
    ----------
    system : System or StochasticSystem
    seconds : float
        The cap on the search, by default 25.
    dwell : rational
        Each mode is held for at least this time. In discrete time, it is a number of steps.

    Returns
    -------
    SwitchedStability
        The verdict `holds`, its `reason`, and the witness: a `signal` that grows, or a Lyapunov function `V`.

    Examples
    --------
    >>> from exactlss import System
    >>> pair = System(A=[[[0, 2], [0, 0]], [[0, 0], [2, 0]]])
    >>> print(stable(pair))
    no: repeating the word [0, 1] multiplies some state by at least 2 a step
    >>> stable(pair.replace(automaton=[[0, 0, 0], [0, 1, 1], [1, 1, 1]])).holds
    True
    """
    held_for = _checked_dwell(system, dwell)
    if isinstance(field := held(system).A[0].field, Unknowns):
        return cast(SwitchedStability, _by_signs(system, field))
    return with_witness(system, _evidence(system, None, seconds, held_for))


@dataclass(frozen=True)
class Stability(Question):
    digits: int | None = None
    seconds: float | None = None
    verdict_only: bool = False
    dwell: object = None
    may_stand_uncertified: ClassVar[bool] = True

    @cached_property
    def _dwell(self) -> Any:
        return _checked_dwell(self.system, self.dwell)

    @property
    def scope(self) -> Scope:
        return switching_scope(self.system, self._dwell).plus(
            chance_ignored(self.system) if self._dwell else None
        )

    @cached_property
    def _average(self) -> MeanSquare | None:
        return None if self._dwell else _mean_square(self.system)

    @cached_property
    def _found(self) -> Evidence:
        digits = None if self.verdict_only else DIGITS if self.digits is None else checked_digits(self.digits)
        return _evidence(self.system, digits, self.seconds, self._dwell)

    def under_switching(self) -> Answer:
        """The exact answer, without that in mean square."""
        from exactlss.certificates.stability import claims

        verdict = with_witness(self.system, self._found)
        facts = claims(self._found) | {"signal": signal_texts(self._found)}
        return replace(self._answer(facts, verdict), figure=verdict.plot)

    def exactly(self) -> Answer:
        return self._concluded(self.under_switching())

    def in_floats(self) -> Answer:
        import numeric

        twin, bounds = faithful_twin(self.system), dict[str, Any].fromkeys(_BOUNDS)
        if twin.time == "continuous":
            verdict = numeric.stable(twin, seconds=self.seconds)
        else:
            radius = numeric.joint_spectral_radius(twin, seconds=self.seconds)
            bounds = {"lower": radius.lower, "upper": radius.upper, "word": radius.word and list(radius.word)}
            verdict = radius.stable
        facts = {"arbitrary": verdict.holds, **bounds, "signal": None, "confident": verdict.holds is not None}
        return self._concluded(self._answer(facts, verdict))

    def require_certifiable(self) -> None:
        from exactlss.certificates.stability import dynamics_document

        dynamics_document(self.system)

    def certificate(self) -> Document:
        from exactlss.certificates.stability import of_stability

        return of_stability(self.system, self._found, self._average)

    def _answer(self, facts: dict[str, Any], verdict: Verdict) -> Answer:
        scope, shown = self.scope, facts | {"word": facts["word"] and spelled(facts["word"])}
        lines = [f"{name:<7}{shown[name]}" for name in _BOUNDS if shown[name] is not None]
        if facts["signal"] and not facts["word"]:
            lines.append(f"signal {timetable(facts['signal'])}")
        allowed = " that is allowed" if scope.about(Topic.WORDS) else ""
        lines.append(f"Stable under any switching{allowed}? {verdict} ({scope.aside})")
        return Answer(facts | {"reason": verdict.reason}, lines, scope, verdict.holds)

    def _concluded(self, answer: Answer) -> Answer:
        """With the verdict in mean square if there is one, which then sets the exit status."""
        reason = answer.facts["reason"]
        if (average := self._average) is not None:
            scope, reason = answer.scope.plus(*average.scope), average.reason
            lines = [*answer.lines, f"Stable in mean square? {average} ({scope.aside})"]
            facts = answer.facts | {"mean_square": average.holds}
            answer = replace(answer, facts=facts, lines=lines, scope=scope, holds=average.holds)
        return replace(answer, facts=answer.facts | {"undecided": reason}) if answer.holds is None else answer
