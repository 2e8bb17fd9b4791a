"""A system in continuous time, sampled: exact where that is rational, and otherwise rounded to a proved radius."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

from exactlss.algebra.hurwitz import is_stable_matrix
from exactlss.algebra.matrix import Matrix
from exactlss.classical.polynomials import characteristic
from exactlss.classical.roots import roots_of
from exactlss.classical.sampling import trapezoid, zero_order_hold
from exactlss.common.accounts import note_rounding
from exactlss.common.errors import InputError
from exactlss.common.sampling import sampling_scope
from exactlss.common.scope import Clause, Scope, Topic, generic, guess
from exactlss.deterministic.minimization import dimensions
from exactlss.questions.question import UNPROVED, UNPROVED_FACTS, Answer, Question, accuracy_facts
from exactlss.stochastic.associated import DIGITS
from exactlss.systems.held import Held
from exactlss.systems.reading import checked_digits, read_amount
from exactlss.systems.statespace import answering, held
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System, as_system, require_system
from exactlss.systems.twins import rounding_doubt, to_exact, to_float
from exactlss.text.printing import short_number

_NOT_MINIMAL = guess(
    "from its input to its output the system is not minimal, and rounding may make its hidden states show; "
    "minimize it first",
    Topic.MEANING,
)
_GUARD_DIGITS = 10
_MADE_STABLE = guess(
    "a pole lies on the boundary of stability, and rounding has moved it inside; ask the system in continuous time "
    "whether it is stable",
    Topic.MEANING,
)


def _made_stable(modes: Sequence[Matrix], sampled: Sequence[Matrix], digits: int) -> Clause | None:
    """The warning if some mode is not stable, but its rounded sample is."""
    for A, rounded in zip(modes, sampled, strict=True):
        if is_stable_matrix(A, continuous=True):
            continue
        # Routh's test would be slow on so many digits.
        poles = roots_of(rounded.field, characteristic(rounded), 2 * digits + _GUARD_DIGITS)
        if all(pole.is_stable(continuous=False) for pole in poles):
            return _MADE_STABLE
    return None


def discretize(system: System, dt: Any, method: str = "zoh", digits: int = DIGITS) -> System:
    """The system in discrete time with the period `dt`. Its modes change only at the sampling instants.

    Parameters
    ----------
    system : System
        In continuous time, or with no time base.
    dt : number or str
    method : {"zoh", "tustin"}
        A zero-order hold, or Tustin's rule, which is always exact.
    digits : int
        An entry that is not rational is proved to within 10^-digits. The result's `scope` says if there is one.

    Returns
    -------
    System

    Examples
    --------
    >>> discretize(System(A=[[0, 1], [0, 0]], B=[[0], [1]], C=[[1, 0]]), "0.1").B
    (Matrix([
    [1/200],
    [ 1/10]]),)
    """
    answer = Discretize(system, dt, method, digits).exactly()
    answer.scope.warned()
    return cast(System, answer.system)


@dataclass(frozen=True)
class Discretize(Question):
    dt: Any
    method: str = "zoh"
    digits: int = DIGITS

    @cached_property
    def _period(self) -> Any:
        return read_amount(self.dt, "dt")

    @property
    def scope(self) -> Scope:
        if isinstance(self.system, StochasticSystem):
            raise InputError("a system with noise is in discrete time already")
        require_system(self.system)
        given = held(self.system)
        said = sampling_scope(given, self.method, self._period, has_start=given.x0 is not None)
        return said.plus(generic(self.system.parameters) if self.method == "tustin" else None)

    def exactly(self) -> Answer:
        scope, given, dt, digits = self.scope, held(self.system), self._period, checked_digits(self.digits)
        start, radius = given.x0, 0
        if self.method == "tustin":
            modes = zip(given.A, given.B, given.C, given.D, strict=True)
            A, B, C, D = zip(*(trapezoid(*mode, dt) for mode in modes), strict=True)
            start = start and start - given.A[0] @ start * start.field.element(dt / 2)
        else:
            pairs = zip(given.A, given.B, strict=True)
            A, B, radii = zip(*(zero_order_hold(*pair, dt, digits) for pair in pairs), strict=True)
            C, D, radius = tuple(given.C), tuple(given.D), max(radii)
        if radius:
            note_rounding("a sampled system", radius)
            rounded = f"Every entry is proved to within {short_number(radius)}. Rounding undoes exact cancellations."
            is_minimal = not given.inputs or dimensions(replace(given, x0=None).lifted)[2] == given.dimension
            scope = scope.plus(
                Clause(rounded), None if is_minimal else _NOT_MINIMAL, _made_stable(given.A, A, digits)
            )
        sampled = as_system(Held(A, B, C, D, start, replace(given.setting, time="discrete", dt=dt)))
        lines: list[str] = [each for each in scope.about(Topic.MEANING, Topic.SWITCHING) if not each.warning]
        lines += ["It is exact."] * (not radius)
        return Answer(accuracy_facts(radius), lines, scope, system=answering(sampled, scope))

    def in_floats(self) -> Answer:
        import numeric

        twin = to_float(cast(System, self.system))
        lines = [*self.scope.about(Topic.MEANING, Topic.SWITCHING), UNPROVED]
        sampled = to_exact(numeric.discretize(twin, float(self._period), self.method)).replace(
            dt=self._period
        )
        ranks = numeric.analyze(twin.replace(x0=None, automaton=None, transitions=None))
        is_sure = twin.inputs and ranks.confident and not rounding_doubt(self.system)
        hidden = _NOT_MINIMAL if is_sure and ranks.minimal != twin.dimension else None
        scope = self.scope.plus(hidden, _made_stable(held(self.system).A, held(sampled).A, DIGITS))
        return Answer(UNPROVED_FACTS, lines, scope, system=sampled)
