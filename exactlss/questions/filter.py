"""The Kalman filter of a stochastic system, or of a plant in the terms of MATLAB's and python-control's dlqe."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from exactlss.certificates.gains import of_filter
from exactlss.classical.riccati import best_gains
from exactlss.common.errors import InputError, UndecidedError, conversion_of, wrong_kind
from exactlss.common.plants import NEEDS_NOISE, dlqe_dynamics, in_continuous_time
from exactlss.common.scope import PRESENT_MODE, Scope, Topic
from exactlss.files.documents import Document
from exactlss.questions.gains import exact_gains, float_gains
from exactlss.questions.moments import noisy_answer
from exactlss.questions.question import UNPROVED_FACTS, Answer, Question, response_scope
from exactlss.stochastic.associated import DIGITS
from exactlss.stochastic.covariances import Stationary
from exactlss.stochastic.filtering import filter_solution
from exactlss.systems.plants import with_dlqe_noise
from exactlss.systems.reading import checked_digits
from exactlss.systems.results import Gains, KalmanFilter
from exactlss.systems.statespace import StateSpace, held
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem
from exactlss.systems.system import System
from exactlss.systems.twins import doubting_refusals, faithful_twin, to_exact
from exactlss.systems.wrapper import unwrapped
from exactlss.text.reading import MatrixLike

_IN_DISCRETE_TIME = [
    "With e = y - C x - D u, the present state is estimated as x + M e, and the next as A x + B u + K e.",
    "Qe is the covariance of e, and P that of the error in x.",
]
_IN_CONTINUOUS_TIME = [
    "The estimate follows dx/dt = A x + B u + K (y - C x - D u), and P is the covariance of its error."
]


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
    time: str | None = None,
    digits: int = DIGITS,
) -> Any:
    """The stationary Kalman filter of a system, stable or not, from the algebraic Riccati equation.

    With several modes, these are the best gains that depend on the present mode alone.

    Parameters
    ----------
    system : StochasticSystem, or the matrix A
    A, G, C, Q, R, N : matrix
        As for dlqe: x(t+1) = A x + G w and y = C x + v, with Q = E[w w'], R = E[v v'] and N = E[w v'].
    time : {"discrete", "continuous"}, optional
        In continuous time the equations are those of lqe, and the result has only K and P.
    digits : int
        How closely a result that is not rational is enclosed.

    Returns
    -------
    KalmanFilter
        For each mode: the predictor's gain `K`, the update's gain `M`, the covariance `P` of the error in the
        predicted state, and `Qe` of the innovation. They are `exact`, or else within `radius`.

    Raises
    ------
    InputError
        If there is provably no stabilizing filter.

    Examples
    --------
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
    noisy, continuous = held(system).noisy, in_continuous_time(_scope(system), held(system), time)
    scope = (continuous or _scope(system)).warned()
    if noisy.radius:
        raise UndecidedError(
            "K and Qv are only enclosed; drop the radius to get the filter of the rounded system"
        )
    terms, digits = Stationary(noisy).terms, checked_digits(digits)
    if continuous:
        return Gains(best_gains(terms, digits, continuous=True, regulator=False), scope=scope)
    found = filter_solution(terms, digits)
    innovative = replace(noisy, K=found.K, F=noisy.unit_F, Qv=found.Qe, radius=found.radius)
    return KalmanFilter(noisy_answer(innovative, scope, system), found, scope=scope)


@dataclass(frozen=True)
class Filter(Question):
    digits: int = DIGITS
    time: str | None = None

    @cached_property
    def _continuous(self) -> Scope | None:
        return in_continuous_time(_scope(self.system), held(self.system), self.time)

    @property
    def scope(self) -> Scope:
        return self._continuous or _scope(self.system)

    @property
    def _names(self) -> tuple[str, ...]:
        return ("K", "P") if self._continuous else ("K", "M", "Qe", "P")

    @property
    def unanswered(self) -> dict[str, Any]:
        return dict.fromkeys(self._names) | UNPROVED_FACTS

    @cached_property
    def _found(self) -> Any:
        return kalman_filter(self.system, time=self.time, digits=self.digits)

    @property
    def _meaning(self) -> list[str]:
        equations = _IN_CONTINUOUS_TIME if self._continuous else _IN_DISCRETE_TIME
        return [
            f"This is the stationary filter {self.scope.aside}.",
            *equations,
            *self.scope.about(Topic.MEANING),
        ]

    def exactly(self) -> Answer:
        answer = exact_gains(unwrapped(self._found), self._names, "filter", self._meaning, self.scope)
        return answer if self._continuous else replace(answer, system=self._found.system)

    def in_floats(self) -> Answer:
        import numeric

        twin = faithful_twin(self.system)
        with doubting_refusals(self.system):
            found = numeric.kalman_filter(twin, time=self.time)
        answer = float_gains(found, self._names, self._meaning, self.scope)
        return answer if self._continuous else replace(answer, system=to_exact(found.system))

    def certificate(self) -> Document:
        return of_filter(self.system, unwrapped(self._found), self._names, continuous=bool(self._continuous))
