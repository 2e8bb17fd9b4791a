"""For which values of its one parameter a system is stable: with one mode, or in mean square."""

from dataclasses import dataclass
from typing import NoReturn

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, in_least_field
from exactlss.common.errors import InputError
from exactlss.common.scope import AUTOMATON_IGNORED, Clause, Scope, Topic, random_switching, scope_of
from exactlss.questions.question import Answer
from exactlss.questions.stability import Stability
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.switching import Chain
from exactlss.systems.showing import matrices
from exactlss.systems.stability_results import StableRange
from exactlss.systems.statespace import held, parts
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.wrapper import unwrapped
from exactlss.text.entries import text_of

_ONLY_A = Clause("The one mode is held for ever: the automaton plays no part.", Topic.WORDS)


def _parameters(*given: Matrix | None) -> list[str]:
    (least,) = in_least_field([list(filter(None, given))])
    return list(map(str, least[0].field.parameters))


def obstacle_to_ranges(system: AnySystem) -> str | None:
    """Why the system has no stable range that can be found, if so."""
    record = held(system)
    if not _parameters(*record.A, record.setting.law):
        return "neither A nor the switching has a parameter"
    if len(names := _parameters(*record.A, record.setting.law, *record.E or ())) > 1:
        return f"stability depends on the values of {', '.join(names)}; substitute numbers for all but one"
    if record.modes > 1 and (record.setting.law is None or record.setting.is_continuous):
        covered = (
            "a range is found only for one mode, or in mean square with p or transitions in discrete time"
        )
        return f"stability depends on the value of {names[0]}, but {covered}; substitute numbers first"
    return None


def _entries_in_the_parameter(system: AnySystem) -> list[Matrix]:
    """Of all its matrices, those entries that have the range's parameter and no other."""
    names = _parameters(*held(system).A, held(system).setting.law)
    symbolic = (M for M in matrices(parts(system)) if M.field.parameters)
    entries = (M.take([i], [j]) for M in symbolic for i in range(M.rows) for j in range(M.columns))
    return [entry for entry in entries if _parameters(entry) == names]


def _range_scope(system: AnySystem) -> Scope:
    record = held(system)
    (name,) = _parameters(*record.A, record.setting.law)
    valid = " and the probabilities are valid" * (record.modes > 1)
    ignored = (
        (_ONLY_A if record.setting.law is None else AUTOMATON_IGNORED) if record.setting.automaton else None
    )
    values = f"Only the real values of {name} count at which the entries are defined{valid}."
    switching = random_switching(record.modes, record.setting)
    return scope_of(record, Topic.TIME).plus(switching, ignored, Clause(values, Topic.PARAMETERS))


def stable_range(system: AnySystem) -> StableRange:
    """The exact values of a system's one parameter at which it is stable.

    Parameters
    ----------
    system : System or StochasticSystem
        It has one mode, or else `p` or `transitions`, and then stability is in mean square.

    Returns
    -------
    StableRange
        Its `set` is a union of sympy's intervals, whose ends are algebraic numbers.

    Examples
    --------
    >>> from exactlss import System
    >>> found = stable_range(System(A=["a", 0], p=["1/2", "1/2"], parameters=["a"]))
    >>> found, "7/5" in found
    (<StableRange for -sqrt(2) < a < sqrt(2)>, True)
    """
    from exactlss.arbitrary.ranges import stable_ranges

    if obstacle := obstacle_to_ranges(system):
        raise InputError(obstacle)
    record, scope = held(system), _range_scope(system).warned()
    A, (law,), E, others = in_least_field(
        [
            record.A,
            [record.setting.law or Matrix.identity(RATIONALS, 1)],
            record.E or (),
            _entries_in_the_parameter(system),
        ]
    )
    nonzero = [each.determinant() for each in E] + (law.entries() if law.rows == 1 else [])
    defined = [x for each in (*E, *others) for x in each.entries()]
    L = Lyapunov(A, Chain(law).forward, record.setting.is_continuous)
    return StableRange(stable_ranges(L, nonzero, defined), law.field.parameters[0], scope=scope)


@dataclass(frozen=True)
class Ranges(Stability):
    """A parameter in p alone plays no part under arbitrary switching, so that verdict is then given too."""

    keys = ("arbitrary", "lower", "upper", "word", "signal", "ranges")

    @property
    def scope(self) -> Scope:
        return _range_scope(self.system)

    def require_certifiable(self) -> NoReturn:
        raise InputError("a stable range has no certificate; substitute a number for the parameter first")

    def exactly(self) -> Answer:
        record, found = held(self.system), stable_range(self.system)
        ranges, is_random = unwrapped(found), record.setting.law is not None
        first = Answer(self.unanswered | {"reason": f"stable {found}"}, [], found.scope)
        if not _parameters(*record.A, record.setting.transitions):
            first = self.under_switching()
        facts = self.unanswered | first.facts | ({"mean_square": None} if is_random else {})
        facts |= {
            "parameter": str(found.parameter),
            "ranges": [[end and text_of(end.inner) for end in ends] for ends in ranges],
            "included": [[bool(end and end.is_included) for end in ends] for ends in ranges],
            "exact": all(end.polynomial.degree() == 1 for ends in ranges for end in ends if end),
        }
        line = f"Stable{' in mean square' * is_random}? {found} ({found.scope.aside})"
        scope = first.scope.plus(*found.scope)
        return Answer(facts, [*first.lines, line], scope, bool(ranges), figure=first.figure)
