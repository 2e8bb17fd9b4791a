"""An equivalent system with the fewest states. With noise, that is the minimal innovation form."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

from exactlss.certificates import writing
from exactlss.common.scope import Scope
from exactlss.deterministic import minimization
from exactlss.deterministic.plain import Plain
from exactlss.files.documents import Document
from exactlss.questions.moments import noisy_answer
from exactlss.questions.question import Answer, Question, accuracy_facts, found_in_floats, minimality_scope
from exactlss.questions.rounding import warn_of_fewer_states
from exactlss.stochastic import innovation
from exactlss.stochastic.associated import DIGITS
from exactlss.systems.reading import checked_digits
from exactlss.systems.results import InnovationForm, Reduction
from exactlss.systems.statespace import answering, held
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem, require_stochastic
from exactlss.systems.system import System, as_system, require_system
from exactlss.systems.twins import faithful_twin, rounding_doubt, to_exact
from exactlss.text.printing import short_number


def _lowered(view: Plain, scope: Scope, source: System) -> System:
    return answering(as_system(held(source).lift.down(view)), scope, source)


def reduction(system: System) -> Reduction:
    """A minimal realization, with the maps between its state space and the original's. To approximate, use `reduce`.

    Parameters
    ----------
    system : System

    Returns
    -------
    Reduction
        The minimal `system`, the `projection` onto its states, and the `embedding` that leads back.

    Examples
    --------
    >>> reduction(System(A=[[2, 0], [0, 3]], B=[[1], [1]], C=[[1, 0]])).projection
    Matrix([[1, 0]])
    """
    require_system(system)
    scope = minimality_scope(system).warned()
    reduced = minimization.reduction(held(system).lifted)
    return Reduction(_lowered(reduced.system, scope, system), reduced, scope=scope)


def innovation_form(system: StochasticSystem, digits: int = DIGITS) -> InnovationForm:
    """The minimal innovation form: the fewest states with the same second moments, and the prediction error as noise.

    Parameters
    ----------
    system : StochasticSystem
        It must be mean-square stable.
    digits : int
        How closely a result that is not rational is enclosed.

    Returns
    -------
    InnovationForm
        The `system`, its gain `K` and the innovation's covariance `Qe`: `exact`, or else within `radius`.

    Raises
    ------
    UndecidedError
        If neither can be proved.

    Examples
    --------
    >>> mirrored = innovation_form(StochasticSystem(A="1/2", K="5/2", C=1))
    >>> mirrored.exact, mirrored.K, mirrored.Qe
    (True, (Matrix([[1]]),), (Matrix([[4]]),))
    """
    require_stochastic(system)
    scope = minimality_scope(system).warned()
    form = innovation.innovation_form(held(system).noisy, checked_digits(digits))
    return InnovationForm(noisy_answer(form.system, scope, system), form, scope=scope)


@overload
def minimize(system: System) -> System: ...
@overload
def minimize(system: StochasticSystem) -> StochasticSystem: ...
def minimize(system: AnySystem) -> AnySystem:
    """A minimal realization: an equivalent system without unreachable (uncontrollable) or unobservable states.

    Parameters
    ----------
    system : System or StochasticSystem

    Returns
    -------
    System or StochasticSystem
        A stochastic one comes back in innovation form, with a `radius` unless it is exact.

    Examples
    --------
    >>> minimize(System(A=[[2, 0], [0, 2]], B=[[1], [1]], C=[[1, 3]]))
    System(A=[[[2]]], B=[[[4]]], C=[[1]], D=[[0]])
    """
    if isinstance(system, StochasticSystem):
        return innovation_form(system).system
    scope = minimality_scope(system).warned()
    return _lowered(minimization.minimize(held(system).lifted), scope, system)


def exactness(form: StochasticSystem) -> tuple[dict[str, Any], str]:
    """What is proved of an innovation form."""
    if not (radius := held(form).radius):
        return {"exact": True}, "The innovation form is exact."
    said = f"No rational innovation form was found; K and Qe are proved to within {short_number(radius)}."
    return accuracy_facts(radius), said


def in_floats(found: Any, doubt: str) -> tuple[AnySystem, dict[str, Any], str]:
    """A system of the float twin as it is written, and what is said of it."""
    return to_exact(found), {"exact": False, "confident": not doubt}, found_in_floats(doubt)


@dataclass(frozen=True)
class Minimize(Question):
    digits: int = DIGITS
    keys = ("dimension", "minimal", "exact")

    @property
    def scope(self) -> Scope:
        return minimality_scope(self.system)

    @cached_property
    def _found(self) -> Reduction | InnovationForm:
        if isinstance(self.system, StochasticSystem):
            return innovation_form(self.system, self.digits)
        return reduction(self.system)

    def exactly(self) -> Answer:
        minimal = self._found.system
        warn_of_fewer_states(self.system, minimal=minimal.dimension)
        if isinstance(minimal, StochasticSystem):
            return self._answer(minimal, *exactness(minimal))
        remark = (
            "It is equivalent wherever its entries are defined; `analyze` says where fewer states are enough."
        )
        return self._answer(minimal, {}, remark if self.system.parameters else "")

    def in_floats(self) -> Answer:
        import numeric

        twin = faithful_twin(self.system)
        found = numeric.reduction(twin) if isinstance(twin, numeric.System) else numeric.innovation_form(twin)
        is_smaller = found.system.dimension < self.system.dimension
        doubt = found.reason or (rounding_doubt(self.system) if is_smaller else "")
        return self._answer(*in_floats(found.system, doubt))

    def certificate(self) -> Document:
        if isinstance(self._found, Reduction):
            return writing.of_minimization(self.system, self._found)
        return writing.of_innovation_form(self.system, self._found)

    def _answer(self, minimal: AnySystem, more: dict[str, Any], remark: str) -> Answer:
        facts = {"dimension": self.system.dimension, "minimal": minimal.dimension} | more
        return Answer(facts, [remark], self.scope, system=minimal)
