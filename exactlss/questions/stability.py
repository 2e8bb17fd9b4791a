"""Whether the state tends to zero under all switching that is allowed, and how slow that must be. Only A matters."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn, cast

from exactlss.algebra.fields import Unknowns
from exactlss.algebra.hurwitz import is_stable_matrix
from exactlss.arbitrary import DIGITS, DWELL_DIGITS
from exactlss.arbitrary.words import spelled, timetable
from exactlss.common.errors import InputError, counted
from exactlss.common.scope import Clause, Scope, Topic, allowed_words, guess, scope_of
from exactlss.common.verdict import Verdict
from exactlss.files.documents import Document
from exactlss.questions.mean_square import mean_square_verdict
from exactlss.questions.question import Answer, Question
from exactlss.stochastic.mean_square import MeanSquare
from exactlss.systems.dynamics import dynamics
from exactlss.systems.reading import checked_digits, read_amount
from exactlss.systems.stability_results import (
    JointSpectralRadius,
    LeastDwell,
    SwitchedStability,
    signal_texts,
)
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.twins import faithful_twin
from exactlss.systems.wrapper import unwrapped
from exactlss.text.entries import text_of

if TYPE_CHECKING:
    from exactlss.arbitrary.dwell import Evidence
    from exactlss.questions.search import Search

_BOUNDS = ("lower", "upper", "word")
_DWELL = Clause("A dwell time is the least time for which each mode is held.", Topic.MEANING)
_CHANCE_IGNORED = guess(
    "with a dwell time, the probabilities of the modes play no part, and nothing is said of the mean square",
    Topic.SWITCHING,
)


def _switching_scope(system: AnySystem, dwell: Any = 0) -> Scope:
    record = held(system)
    scope = scope_of(record, Topic.TIME).plus(allowed_words(record.setting))
    if not dwell:
        return scope
    time = text_of(dwell) if record.setting.is_continuous else counted(int(dwell), "step")
    held_for = Clause(f"Each mode is held for at least {time}.", Topic.WORDS, f"with a dwell time of {time}")
    return scope.plus(held_for)


def _chance_ignored(system: AnySystem) -> Clause | None:
    """The clause of a command on dwell times, which would otherwise decide stability in mean square."""
    return _CHANCE_IGNORED if system.modes > 1 and held(system).setting.law else None


def _checked_dwell(system: AnySystem, dwell: object) -> Any:
    amount = 0 if dwell is None else read_amount(dwell, "dwell")
    if not held(system).setting.is_continuous and amount != int(amount):
        advice = "" if held(system).setting.time else "; if its time is continuous, state that"
        raise InputError(
            f"dwell: in discrete time, expected a whole number of steps, found {text_of(amount)}{advice}"
        )
    return amount


def _search(system: AnySystem, seconds: float | None) -> Search:
    from exactlss.questions.search import Search

    _switching_scope(system).warned()
    return Search(system, seconds)


def _with_witness(system: AnySystem, found: Evidence) -> SwitchedStability:
    verdict, scope = found.verdict, _switching_scope(system, found.dwell)
    return SwitchedStability(verdict.holds, verdict.reason, found, dynamics(system), scope=scope)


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
    digits = checked_digits(digits)
    found = _search(system, seconds).radius(digits)
    return JointSpectralRadius(
        found, found.word, _with_witness(system, found), scope=_switching_scope(system)
    )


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
    return WithoutWitness(holds, "by the signs in Routh's array", scope=_switching_scope(system).warned())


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
    return _with_witness(system, _search(system, seconds).evidence(None, held_for))


def least_dwell(system: AnySystem, digits: int = DWELL_DIGITS, *, seconds: float | None = None) -> LeastDwell:
    """Proved bounds on the least time for which each mode must be held, so that the system is stable.

    Parameters
    ----------
    system : System or StochasticSystem
    digits : int
        The bounds are a relative 10^-digits apart. In discrete time they are numbers of steps, and meet.
    seconds : float
        After this time, by default 25, the bounds so far are the answer, with a warning.

    Returns
    -------
    LeastDwell
        The bounds `lower` and `upper`, and the verdicts `below` and `above` with their witnesses.

    Examples
    --------
    >>> from exactlss import System
    >>> found = least_dwell(System(A=[[[0, 2], [0, 0]], [[0, 0], [2, 0]]]))
    >>> found, found.below.signal
    (<LeastDwell 2 steps>, ((0, 1), (1, 1)))
    """
    digits = checked_digits(digits)
    least = _search(system, seconds).least_dwell(digits)
    sides = least.never or least.below, least.above
    below, above = (_with_witness(system, found) if found else None for found in sides)
    return LeastDwell(least, below, above, scope=_switching_scope(system).plus(_DWELL))


@dataclass(frozen=True)
class _OnSwitching(Question):
    digits: int | None = None
    seconds: float | None = None

    def require_certifiable(self) -> None:
        from exactlss.certificates.stability import dynamics_document

        dynamics_document(self.system)


@dataclass(frozen=True)
class Stability(_OnSwitching):
    verdict_only: bool = False
    dwell: object = None
    may_stand_uncertified = True

    @cached_property
    def _dwell(self) -> Any:
        return _checked_dwell(self.system, self.dwell)

    @property
    def scope(self) -> Scope:
        ignored = _chance_ignored(self.system) if self._dwell else None
        return _switching_scope(self.system, self._dwell).plus(ignored)

    @cached_property
    def _average(self) -> MeanSquare | None:
        return None if self._dwell else mean_square_verdict(self.system)

    @cached_property
    def _found(self) -> Evidence:
        digits = None if self.verdict_only else DIGITS if self.digits is None else checked_digits(self.digits)
        return _search(self.system, self.seconds).evidence(digits, self._dwell)

    def under_switching(self) -> Answer:
        """The exact answer, without that in mean square."""
        from exactlss.certificates.stability import claims

        verdict = _with_witness(self.system, self._found)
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


class LeastDwellTime(_OnSwitching):
    @property
    def scope(self) -> Scope:
        return _switching_scope(self.system).plus(_DWELL, _chance_ignored(self.system))

    @cached_property
    def _found(self) -> LeastDwell:
        digits = DWELL_DIGITS if self.digits is None else self.digits
        return least_dwell(self.system, digits, seconds=self.seconds)

    def exactly(self) -> Answer:
        from exactlss.certificates.stability import least_claims

        found, least = self._found, unwrapped(self._found)
        signal = signal_texts(least.never or least.below)
        facts = least_claims(least) | dict.fromkeys(_BOUNDS) | {"signal": signal}
        facts["reason"] = f"the least dwell time is {found}"
        holds = False if least.never else True if least.above else None
        if holds is None:
            facts["undecided"] = least.shortfall
        lines = [
            f"Stable {verdict.scope.about(Topic.WORDS).aside or 'under any switching'}? {verdict}"
            for verdict in (found.below, found.above)
            if verdict is not None and not least.never
        ]
        lines += [f"Least dwell time: {found} ({self.scope.aside})", *self.scope.about(Topic.WORDS)]
        drawn = found.below if signal else found.above
        return Answer(facts, lines, self.scope, holds, figure=None if drawn is None else drawn.plot)

    def in_floats(self) -> NoReturn:
        raise InputError("the least dwell time needs the exact search")

    def certificate(self) -> Document:
        from exactlss.certificates.stability import of_least_dwell

        return of_least_dwell(self.system, unwrapped(self._found))
