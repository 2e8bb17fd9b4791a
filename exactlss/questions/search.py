"""The search for a verdict under all switching that is allowed. It loads scipy, so it is imported when it is needed."""

import numbers
from typing import Any

from exactlss import limits
from exactlss.arbitrary.clock import Clock
from exactlss.arbitrary.continuous import Flow, flow
from exactlss.arbitrary.dwell import Evidence, Least, enclose_held, least_steps, least_time
from exactlss.arbitrary.enclosure import Enclosure
from exactlss.arbitrary.family import Edge, free_switching
from exactlss.common.errors import InputError, quoted, warn
from exactlss.common.verdict import Verdict
from exactlss.systems.dynamics import dynamics
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem


def _allowed_seconds(seconds: Any) -> float:
    if seconds is None:
        return limits.SEARCH_SECONDS.value
    if isinstance(seconds, bool) or not isinstance(seconds, numbers.Real) or not 0 <= float(seconds) < 1e9:
        raise InputError(f"seconds: expected a number from 0 to 10^9, found {quoted(seconds)}")
    return float(seconds)


class Search:
    """One search among the switchings of a system, which ends after so many seconds."""

    def __init__(self, system: AnySystem, seconds: float | None) -> None:
        setting, free = held(system).setting, free_switching(system.modes)
        self.A, self.clock = dynamics(system), Clock(_allowed_seconds(seconds))
        self.edges = sorted(Edge(*edge) for edge in setting.edges or free)
        self.is_continuous, self.is_limited = setting.is_continuous, set(self.edges) != set(free)

    def radius(self, digits: int | None, dwell: Any = 0) -> Enclosure:
        """Bounds on the joint spectral radius. Without `digits`, they only settle the verdict."""
        if self.is_continuous:
            raise InputError("a system in continuous time has no joint spectral radius; `stable` takes one")
        found = enclose_held(self.A, self.edges, int(dwell), digits, self.clock)
        self._warn_if_no_cycle(found)
        if digits and (found.upper - found.lower) * 10**digits > found.lower:
            warn(f"the bounds are not within a relative 1e-{digits}: {found.shortfall}")
        return found

    def evidence(self, digits: int | None, dwell: Any) -> Evidence:
        """The verdict with its witnesses, in either time base."""
        if not self.is_continuous:
            return self.radius(digits, dwell)
        found = flow(self.A, self.clock, dwell)
        if found.verdict.holds is False and self.is_limited:
            caveat = "but that needs free switching, and no other is covered in continuous time"
            return Flow(Verdict(None, f"{found.verdict.reason}, {caveat}"), found.parts, dwell)
        return found

    def least_dwell(self, digits: int) -> Least:
        if not self.is_continuous:
            least = least_steps(self.A, self.edges, self.clock)
        elif self.is_limited:
            raise InputError(
                "in continuous time, the least dwell time is not covered under an automaton or a chain"
            )
        else:
            least = least_time(self.A, digits, self.clock)
        if least.above:
            self._warn_if_no_cycle(least.above)
        if least.shortfall:
            warn(f"the bounds on the least dwell time are not as close as was asked: {least.shortfall}")
        return least

    def _warn_if_no_cycle(self, found: Evidence) -> None:
        if not found.parts and self.A[0].rows:
            held_so = " that keeps the dwell time" * (found.dwell > 1)
            warn(f"the switching has no cycle{held_so}, so no run goes on for ever, and the radius is 0")
