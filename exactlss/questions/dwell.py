"""How slowly a system must switch: the least dwell time with which it is stable."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

from exactlss.arbitrary import DWELL_DIGITS
from exactlss.common.errors import InputError
from exactlss.common.scope import Clause, Scope, Topic
from exactlss.files.documents import Document
from exactlss.questions.question import Answer, Question
from exactlss.questions.stability import (
    allowed_edges,
    allowed_seconds,
    chance_ignored,
    is_limited,
    signal_texts,
    switching_scope,
    warn_if_no_cycle,
    with_witness,
)
from exactlss.systems.dynamics import dynamics
from exactlss.systems.reading import checked_digits
from exactlss.systems.stability_results import LeastDwell
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.wrapper import unwrapped

_MEANING = Clause("A dwell time is the least time for which each mode is held.", Topic.MEANING)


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
    from exactlss.arbitrary.clock import Clock
    from exactlss.arbitrary.dwell import least_steps, least_time

    scope, digits = switching_scope(system).plus(_MEANING).warned(), checked_digits(digits)
    A, clock = dynamics(system), Clock(allowed_seconds(seconds))
    if not held(system).setting.is_continuous:
        least = least_steps(A, allowed_edges(system), clock)
    elif is_limited(system):
        raise InputError(
            "in continuous time, the least dwell time is not covered under an automaton or a chain"
        )
    else:
        least = least_time(A, digits, clock)
    if least.above:
        warn_if_no_cycle(system, least.above)
    if least.shortfall:
        warnings.warn(
            f"the bounds on the least dwell time are not as close as was asked: {least.shortfall}",
            stacklevel=2,
        )
    below, above = (
        with_witness(system, found) if found else None for found in (least.never or least.below, least.above)
    )
    return LeastDwell(least, below, above, scope=scope)


@dataclass(frozen=True)
class LeastDwellTime(Question):
    digits: int | None = None
    seconds: float | None = None

    @property
    def scope(self) -> Scope:
        return switching_scope(self.system).plus(_MEANING, chance_ignored(self.system))

    @cached_property
    def _found(self) -> LeastDwell:
        return least_dwell(
            self.system, DWELL_DIGITS if self.digits is None else self.digits, seconds=self.seconds
        )

    def exactly(self) -> Answer:
        from exactlss.certificates.stability import least_claims

        found, least = self._found, unwrapped(self._found)
        signal = signal_texts(least.never or least.below)
        facts = least_claims(least) | dict.fromkeys(["lower", "upper", "word"]) | {"signal": signal}
        facts["reason"] = f"the least dwell time is {found}"
        holds = False if least.never else True if least.above else None
        if holds is None:
            facts["undecided"] = least.shortfall
        lines = [
            f"Stable {verdict.scope.about(Topic.WORDS).aside or 'under any switching'}? {verdict}"
            for verdict in (found.below, found.above)
            if verdict is not None and not least.never
        ]
        lines.append(f"Least dwell time: {found} ({self.scope.aside})")
        drawn = found.below if signal else found.above
        return Answer(facts, lines, self.scope, holds, figure=None if drawn is None else drawn.plot)

    def in_floats(self) -> NoReturn:
        raise InputError("the least dwell time needs the exact search")

    def require_certifiable(self) -> None:
        from exactlss.certificates.stability import dynamics_document

        dynamics_document(self.system)

    def certificate(self) -> Document:
        from exactlss.certificates.stability import of_least_dwell

        return of_least_dwell(self.system, unwrapped(self._found))
