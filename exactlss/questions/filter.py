"""The Kalman filter of a stochastic system, or of a plant in the terms of MATLAB's and python-control's dlqe."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Context
from functools import cached_property
from typing import Any

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.certificates import writing
from exactlss.common.errors import InputError, UndecidedError, conversion_of, wrong_kind
from exactlss.common.plants import NEEDS_NOISE, dlqe_dynamics
from exactlss.common.scope import PRESENT_MODE, Scope, Topic
from exactlss.files.documents import Document
from exactlss.questions.moments import noisy_answer
from exactlss.questions.question import (
    Answer,
    Question,
    found_in_floats,
    response_scope,
)
from exactlss.stochastic.associated import DIGITS
from exactlss.stochastic.covariances import Stationary
from exactlss.stochastic.filtering import filter_solution
from exactlss.systems.dlqe import with_dlqe_noise
from exactlss.systems.reading import checked_digits
from exactlss.systems.statespace import StateSpace, held
from exactlss.systems.stochastic_results import KalmanFilter
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem
from exactlss.systems.system import System
from exactlss.systems.twins import faithful_twin, to_exact
from exactlss.systems.wrapper import unwrapped
from exactlss.text.floats import as_typed
from exactlss.text.printing import as_text, short_number
from exactlss.text.reading import MatrixLike, Reader

_RESULTS = ("K", "M", "Qe", "P")
_SHOWN_DIGITS = 10
# A larger error covariance would push the gains off the screen.
_SHOWN_STATES = 12


def _scope(system: AnySystem) -> Scope:
    return response_scope(system).plus(PRESENT_MODE if system.modes > 1 else None)


def kalman_filter(
    system: StochasticSystem | MatrixLike = None,
    G: MatrixLike = None,
    C: MatrixLike = None,
    Q: MatrixLike = None,
    R: MatrixLike = None,
    N: MatrixLike = None,
    *,
    A: MatrixLike = None,
    digits: int = DIGITS,
) -> KalmanFilter:
    """The stationary filter of a system, stable or not: exact if it is found rational, or else enclosed to `digits`.

    In place of a system it takes dlqe's A, G, C, Q, R and N. With several modes, these are the best gains that depend
    on the present mode alone. Raises InputError, with the reason, when there is provably no stabilizing filter.

    >>> walk = kalman_filter(1, 1, 1, 1, 2)
    >>> walk.exact, walk.K, walk.P, walk.Qe
    (True, (Matrix([[1/2]]),), (Matrix([[2]]),), (Matrix([[4]]),))
    """
    if conversion_of(system):
        raise wrong_kind(system, "the system", "an exactlss.StochasticSystem")
    if (A := dlqe_dynamics(system, A, G, C, Q, R, N, is_system=isinstance(system, StateSpace))) is not None:
        system = with_dlqe_noise(System(A, C=C), G, Q, R, N)
    if not isinstance(system, StochasticSystem):
        raise InputError(NEEDS_NOISE)
    if system.parameters:
        raise InputError("the filter depends on the values of the parameters; substitute numbers first")
    noisy, scope = held(system).noisy, _scope(system).warned()
    if noisy.radius:
        raise UndecidedError(
            "K and Qv are only enclosed; drop the radius to get the filter of the rounded system"
        )
    found = filter_solution(Stationary(noisy).terms, checked_digits(digits))
    innovative = replace(noisy, K=found.K, F=noisy.unit_F, Qv=found.Qe, radius=found.radius)
    return KalmanFilter(noisy_answer(innovative, scope, system), found, scope=scope)


def _shortened(matrix: Matrix) -> Matrix:
    divide = Context(_SHOWN_DIGITS).divide
    ratios = (divide(int(entry.p), int(entry.q)).as_integer_ratio() for entry in matrix.entries())
    return Matrix.of(RATIONALS, *matrix.shape, [RATIONALS.element(top) / bottom for top, bottom in ratios])


def _text(found: Mapping[str, Sequence[Matrix]], scope: Scope, accuracy: str | None) -> list[str]:
    """`accuracy` is what is said of a filter that is not exact."""
    modes, is_small = len(found["K"]), found["P"][0].rows <= _SHOWN_STATES
    groups = [
        [
            (name + f"[{s}]" * (modes > 1), _shortened(each[s]) if accuracy else each[s])
            for name, each in found.items()
            if each[s].rows and (is_small or name != "P")
        ]
        for s in range(modes)
    ]
    lines = [
        as_text(groups),
        f"This is the stationary filter {scope.aside}.",
        "With e = y - C x - D u, the present state is estimated as x + M e, and the next as A x + B u + K e.",
        f"Qe is the covariance of e, and P that of the error in x{'' if is_small else ', which --json prints'}.",
    ]
    lines += scope.about(Topic.MEANING)
    shown = f"this shows {_SHOWN_DIGITS} digits at most, and --json all"
    return [*lines, f"{accuracy}; {shown}." if accuracy else "The filter is exact."]


@dataclass(frozen=True)
class Filter(Question):
    digits: int = DIGITS

    @property
    def scope(self) -> Scope:
        return _scope(self.system)

    @property
    def unanswered(self) -> dict[str, Any]:
        return dict.fromkeys(_RESULTS) | {"exact": False, "radius": None}

    @cached_property
    def _found(self) -> KalmanFilter:
        return kalman_filter(self.system, digits=self.digits)

    def exactly(self) -> Answer:
        solution, accuracy = unwrapped(self._found), None
        if solution.radius:
            accuracy = f"No rational filter was found. Every entry is proved to within {short_number(solution.radius)}"
        lines = _text({name: getattr(solution, name) for name in _RESULTS}, self.scope, accuracy)
        return Answer(writing.filter_facts(self._found), lines, self.scope, system=self._found.system)

    def in_floats(self) -> Answer:
        twin = faithful_twin(self.system)
        import numeric

        found = numeric.kalman_filter(twin)
        arrays = {name: getattr(found, name) for name in _RESULTS}
        facts = {name: each.tolist() for name, each in arrays.items()}
        facts |= {"exact": False, "radius": None, "confident": found.confident, "error": found.error}
        shown = {name: [Reader().matrix(as_typed(M), name) for M in each] for name, each in arrays.items()}
        lines = _text(shown, self.scope, found_in_floats(found.reason).removesuffix("."))
        return Answer(facts, lines, self.scope, system=to_exact(found.system))

    def certificate(self) -> Document:
        return writing.of_filter(self.system, self._found)
