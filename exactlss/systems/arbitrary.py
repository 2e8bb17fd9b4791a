"""Stability under arbitrary switching, or under that which an automaton or a chain allows. Only A matters."""

from __future__ import annotations

import numbers
import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from exactlss import limits
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.arbitrary import DIGITS
from exactlss.common.errors import InputError, quoted
from exactlss.common.verdict import Verdict
from exactlss.systems.dynamics import dynamics as dynamics
from exactlss.systems.reading import checked_digits
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_functions import mean_square as mean_square
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.wrapper import Wrapper, unwrapped

if TYPE_CHECKING:
    from sympy import Rational

    from exactlss.arbitrary.continuous import Flow
    from exactlss.arbitrary.enclosure import Enclosure


@dataclass(frozen=True, repr=False)
class JointSpectralRadius(Wrapper["Enclosure"]):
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
    found = _enclosure(system, checked_digits(digits), seconds)
    if (found.upper - found.lower) * 10**digits > found.lower:
        warnings.warn(f"the bounds are not within a relative 1e-{digits}: {found.shortfall}", stacklevel=2)
    return JointSpectralRadius(found, found.word, found.verdict)


def evidence(system: AnySystem, digits: int | None, seconds: float | None) -> Enclosure | Flow:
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
    return evidence(system, None, seconds).verdict
