"""Stability under arbitrary switching, or under that which an automaton or a chain allows. Only A matters."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from exactlss.common.errors import InputError, NotConfidentWarning, warn
from exactlss.common.scope import Scope, Scoped, Topic, allowed_words, scope_of
from exactlss.common.verdict import Verdict
from numeric.asking import checked
from numeric.deterministic.schedules import lasting
from numeric.deterministic.system import StateSpace

_SECONDS = 25


@dataclass(frozen=True, eq=False)
class JointSpectralRadius(Scoped):
    """Bounds that allow for rounding, but are not proved. The product along `word` gives the lower."""

    lower: float
    upper: float
    word: tuple[int, ...] | None

    @property
    def stable(self) -> Verdict:
        if self.upper < 1:
            return Verdict(True, f"the joint spectral radius is at most {self.upper}", scope=self.scope)
        if self.lower > 1:
            return Verdict(False, f"the joint spectral radius is at least {self.lower}", scope=self.scope)
        bounds = f"from {self.lower} to {self.upper}"
        return Verdict(None, f"floats put the joint spectral radius {bounds}", scope=self.scope)


def _question(system: Any, seconds: Any) -> tuple[Sequence[tuple[int, int, int]] | None, float]:
    """The edges, unless the switching is free, and the cap."""
    if checked(system).scheduling == "affine":
        raise InputError(
            "under affine scheduling, stability depends on the range of the signals, which is not stated"
        )
    seconds = _SECONDS if seconds is None else seconds
    if isinstance(seconds, bool) or not isinstance(seconds, numbers.Real) or not 0 <= float(seconds) < 1e9:
        raise InputError(f"seconds: expected a number from 0 to 10^9, found {seconds!r:.40}")
    return system.setting.edges, float(seconds)


def _scope(system: StateSpace) -> Scope:
    return scope_of(system, Topic.TIME).plus(allowed_words(system.setting)).warned()


def _radius(system: StateSpace, seconds: float | None, verdict_only: bool) -> JointSpectralRadius:
    from numeric.arbitrary.radius import bounds

    edges, cap = _question(system, seconds)
    if system.time == "continuous":
        raise InputError("a system in continuous time has no joint spectral radius; `stable` takes one")
    free = [(0, 0, s) for s in range(system.modes)]
    found = JointSpectralRadius(*bounds(system.A, edges or free, cap, verdict_only), scope=_scope(system))
    if edges and system.dimension and not lasting(tuple(edges)):
        warn("the switching has no cycle, so no run goes on for ever, and the radius is 0")
    return found


def joint_spectral_radius(system: StateSpace, *, seconds: float | None = None) -> JointSpectralRadius:
    """The joint spectral radius: the greatest rate at which switching can make the state grow.

    Parameters
    ----------
    system : System or StochasticSystem
    seconds : float, optional
        It warns with NotConfidentWarning unless the bounds are a relative 1e-6 apart by then, by default 25.

    Returns
    -------
    JointSpectralRadius
        Bounds `lower` and `upper`, the `word` that gives the lower, and the verdict `stable`.

    Examples
    --------
    >>> from numeric import System
    >>> round(joint_spectral_radius(System(A=[[[1, 1], [0, 1]], [[1, 0], [1, 1]]])).lower, 6)
    1.618034
    """
    found = _radius(system, seconds, verdict_only=False)
    if found.upper > found.lower * (1 + 1e-6):
        message = "the search ended with bounds that are not within a relative 1e-6"
        warn(message, NotConfidentWarning)
    return found


def stable(system: StateSpace, *, seconds: float | None = None) -> Verdict:
    """Whether the state tends to zero under every switching that is allowed.

    Parameters
    ----------
    system : System or StochasticSystem
    seconds : float, optional
        The cap on the search, by default 25.

    Returns
    -------
    Verdict
        `holds` and its `reason`. On the boundary it is None, for undecided.

    Examples
    --------
    >>> from numeric import System
    >>> stable(System(A=[0.5, -0.9])).holds
    True
    """
    edges, cap = _question(system, seconds)
    if system.time != "continuous":
        return _radius(system, seconds, verdict_only=True).stable
    from numeric.arbitrary.continuous import flow

    verdict = flow(system.A, cap)
    if verdict.holds is False and edges and set(edges) != {(0, 0, s) for s in range(system.modes)}:
        verdict = Verdict(None, f"{verdict.reason}, but that needs free switching")
    return replace(verdict, scope=_scope(system))
