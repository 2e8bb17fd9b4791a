"""Whether two systems behave alike, and whether a change of basis turns one into the other."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from exactlss.algebra.witnessed import Witnessed
from exactlss.certificates import writing
from exactlss.common.errors import InputError, warn
from exactlss.common.scope import Scope, Topic, allowed_words, borrowed_time, generic
from exactlss.common.verdict import WORDS_FOR
from exactlss.deterministic.equivalence import Equivalence
from exactlss.files.documents import Document
from exactlss.questions.norms import hankel_distance
from exactlss.questions.question import Answer, Question, response_scope
from exactlss.questions.rounding import warn_of_equivalence
from exactlss.systems import differences, simulation, stochastic_differences
from exactlss.systems.results import Isomorphism
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem
from exactlss.systems.system import System
from exactlss.systems.twins import exact_matrix, faithful_twin, rounding_doubt, to_float
from exactlss.systems.wrapper import unwrapped
from exactlss.text.printing import as_text, scientific, texts

_Verdict = TypeVar("_Verdict", Equivalence, Witnessed)
# A distance is measured if it is below this share of the Hankel norm, up to so many states in all.
_CLOSE = 0.25
_MEASURED_STATES = 400


def _scope(one: AnySystem, two: AnySystem) -> Scope:
    first, second = response_scope(one, "the first system"), response_scope(two, "the second system")
    if {type(one), type(two)} == {System, StochasticSystem}:
        raise InputError("one system is stochastic and the other is not, so they cannot be compared")
    both = first.plus(*second).without(Topic.PARAMETERS).plus(generic(one.parameters + two.parameters))
    return both.plus(borrowed_time(held(one).setting, held(two).setting))


def _in_scope(verdict: _Verdict, scope: Scope) -> _Verdict:
    caveat = ", for generic values of the parameters" if scope.about(Topic.PARAMETERS) else ""
    return replace(verdict, reason=verdict.reason + caveat, scope=scope)


def _equivalence_scope(one: AnySystem, two: AnySystem) -> Scope:
    return _scope(one, two).plus(*(allowed_words(held(each).setting) for each in (one, two)))


def equivalent(one: AnySystem, two: AnySystem) -> Equivalence:
    """Whether two systems have the same input-output behaviour or, if stochastic, the same second moments.

    Parameters
    ----------
    one, two : System or StochasticSystem
        Both of the same class.

    Returns
    -------
    Equivalence
        The verdict `holds` and its `reason`. If the Markov parameters differ, `word` says where.

    Examples
    --------
    >>> equivalent(System(A=[2, 3], B=[1, 1], C=1), System(A=[2, 4], B=[1, 1], C=1)).word
    (0, 1)
    """
    scope = _equivalence_scope(one, two).warned()
    decide = stochastic_differences.equivalent if held(one).noise else differences.equivalent
    return _in_scope(decide(held(one), held(two)), scope)


def isomorphism(one: AnySystem, two: AnySystem) -> Isomorphism:
    """Whether a change of basis (similarity transformation) z = T x turns the first system into the second.

    Parameters
    ----------
    one, two : System or StochasticSystem
        Both of the same class.

    Returns
    -------
    Isomorphism
        The verdict `holds`, its `reason` and, if it holds, such a `T`.

    Examples
    --------
    >>> isomorphism(System(A=2, B=3, C=4), System(A=2, B=6, C=2)).T
    Matrix([[2]])
    """
    scope = _scope(one, two).warned()
    decide = stochastic_differences.isomorphism if held(one).noise else differences.isomorphism
    found = _in_scope(decide(held(one), held(two)), scope)
    return Isomorphism(found.holds, found.reason, found.witness, scope=scope)


def _is_bare(system: AnySystem) -> bool:
    """Whether it is a set of A alone. Any two of one size are equivalent, which is hardly what was asked."""
    given = held(system)
    return given.noise is None and given.output_is_assumed and not given.inputs and given.x0 is None


def _experiment(system: AnySystem, found: Any) -> dict[str, Any]:
    if found is None:
        return {}
    u = [list(map(str, row)) for row in found.u]
    if system.scheduling == "affine":
        return {"affine_experiment": {"signals": [list(map(str, row)) for row in found.modes], "u": u}}
    return {"experiment": {"modes": list(found.modes), "u": u}}


def _difference(one: System, two: System, same: Any) -> list[str]:
    pair, lines = {"ONE": one, "TWO": two}, []
    if not (held(one).lift | held(two).lift).reason:
        lines.append(as_text([[(name, unwrapped(each).parameter(same.word)) for name, each in pair.items()]]))
    if found := getattr(same, "experiment", None):
        along = "the scheduling signals" if one.scheduling == "affine" else "the modes"
        impulse = found.u[0]
        drive = (
            f"a 1 in input {impulse.index(1)} at step 0 and no other input" if any(impulse) else "no input"
        )
        lines.append(f"To see it, run {along} {found.modes} with {drive}. The last outputs are")
        outputs = {name: simulation.outputs(each, found.u, found.modes) for name, each in pair.items()}
        lines.append(as_text([[(name, y.take([y.rows - 1])) for name, y in outputs.items()]]))
    return lines


def _distance(one: System, two: System, use_float: bool) -> tuple[dict[str, Any], list[str]]:
    """How far apart two systems are, if floats suggest that they are close. Nothing where they have no distance."""
    import numeric

    if one.dimension + two.dimension > _MEASURED_STATES:
        return {}, []
    try:
        with warnings.catch_warnings(action="ignore"):
            twins = to_float(one), to_float(two)
            rough = numeric.hankel_distance(*twins)
            # The distance takes the time base and the weights from whichever system states them.
            stated = twins[1].setting.stated | twins[0].setting.stated
            first = twins[0].replace(**stated | {"transitions": None, "automaton": None})
            size = numeric.hankel_singular_values(first, rough.hankel.discount).values.max(initial=0)
            if not rough.hankel < _CLOSE * size:
                return {}, []
            found = rough if use_float else hankel_distance(one, two, rough.hankel.discount)
    except (ValueError, ArithmeticError):
        return {}, []

    def shown(norm: Any) -> Any:
        if norm is None or use_float:
            return norm and float(norm)
        return [scientific(unwrapped(norm).lower), scientific(unwrapped(norm).upper, up=True)]

    def said(norm: Any) -> str:
        return (
            f"about {norm:.3g}" if use_float else f"at most {scientific(unwrapped(norm).upper, 3, up=True)}"
        )

    discount, scope = rough.hankel.discount, rough.scope
    facts = {"hankel": shown(found.hankel), "h2": shown(found.h2), "discount": discount and str(discount)}
    line = f"distance    {said(found.hankel)} in the Hankel norm, which ignores D and is about {size:.3g} for ONE"
    line += f"; {said(found.h2)} in the H2 norm" if found.h2 is not None else ""
    line += f"; with the discount {discount:g}" if discount else ""
    return {"distance": facts}, [f"{line} ({scope.aside})", *scope.about(Topic.SWITCHING, Topic.WORDS)]


@dataclass(frozen=True)
class Compare(Question):
    other: AnySystem
    systems_taken = 2
    keys = ("equivalent", "isomorphic", "T", "word")

    @property
    def scope(self) -> Scope:
        return _equivalence_scope(self.system, self.other)

    @cached_property
    def _found(self) -> tuple[Equivalence, Isomorphism]:
        return equivalent(self.system, self.other), isomorphism(self.system, self.other)

    def exactly(self) -> Answer:
        same, similar = self._found
        if same.holds is False:
            warn_of_equivalence(self.system, self.other)
        return self._answer(same, similar, use_float=False)

    def in_floats(self) -> Answer:
        import numeric

        one, two = self.system, self.other
        twins = faithful_twin(one), faithful_twin(two)
        same, similar = numeric.equivalent(*twins), numeric.isomorphism(*twins)
        if same.holds and one != two and (lost := rounding_doubt(one) or rounding_doubt(two)):
            warn(f"{lost}, so the exact answer may be no")
        return self._answer(same, similar, use_float=True)

    def require_certifiable(self) -> None:
        for each in (self.system, self.other):
            writing.require_rational(each, may_be_enclosed=writing.settings_differ(self.system, self.other))

    def certificate(self) -> Document:
        return writing.of_comparison(self.system, self.other, *self._found)

    def _answer(self, same: Any, similar: Any, *, use_float: bool) -> Answer:
        """From the verdicts of either twin."""
        one, two = self.system, self.other
        T = similar.T if use_float else unwrapped(similar)
        if same.holds and (_is_bare(one) or _is_bare(two)):
            warn("with no B and no x0 the state stays at zero, so only `isomorphic` says anything about A")
        facts = {
            "equivalent": same.holds,
            "isomorphic": similar.holds,
            "T": None if T is None else T.tolist() if use_float else texts(T),
            "word": None if same.word is None else list(same.word),
            "reason": same.reason,
        } | _experiment(one, getattr(same, "experiment", None))
        lines = [f"equivalent  {WORDS_FOR[same.holds]}: {same.reason}".removesuffix(": ")]
        if same.word is not None and isinstance(one, System) and isinstance(two, System):
            distance, said = _distance(one, two, use_float)
            facts, lines = facts | distance, lines + _difference(one, two, same) + said
        lines.append(f"isomorphic  {WORDS_FOR[similar.holds]}: {similar.reason}".removesuffix(": "))
        if T is not None:
            lines.append(as_text([[("T", exact_matrix(T) if use_float else T)]]))
        return Answer(facts, lines, self.scope, same.holds)
