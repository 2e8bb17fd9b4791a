"""The linear-quadratic regulator: the feedback u = -K x with the least cost, in either time base."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.certificates.gains import of_regulator
from exactlss.classical.riccati import best_gains
from exactlss.common.errors import InputError, conversion_of, wrong_kind
from exactlss.common.plants import LQR_TIME_GUESSED, regulator_arguments, regulator_scope
from exactlss.common.scope import Scope, Topic
from exactlss.files.documents import Document
from exactlss.questions.gains import exact_gains, float_gains
from exactlss.questions.question import Answer, Question
from exactlss.stochastic.associated import DIGITS
from exactlss.stochastic.riccati import Riccati
from exactlss.stochastic.switching import Switching
from exactlss.systems.plants import Weights, read_weights
from exactlss.systems.reading import checked_digits
from exactlss.systems.results import Gains
from exactlss.systems.statespace import StateSpace, assuming, held
from exactlss.systems.system import System
from exactlss.systems.twins import doubting_refusals, float_array, to_float
from exactlss.systems.wrapper import unwrapped
from exactlss.text.reading import MatrixLike


def _scope(system: StateSpace[Any]) -> Scope:
    if not isinstance(system, System):
        raise InputError(
            "a regulator takes the plant without its noise, which does not change the gain; leave out K"
        )
    return regulator_scope(held(system), system.inputs)


def _dual(system: StateSpace[Any], weights: Weights) -> Riccati:
    """At the node of a mode stands the mean of the next step's cost, so the weights are the chain's own rows."""
    record = held(system)
    law = record.setting.law or Matrix.identity(RATIONALS, 1)
    A, B = [each.T for each in record.A], [each.T for each in record.B]
    return Riccati(A, B, weights.Q, weights.N, weights.R, Switching(law))


def lqr(
    system: System | MatrixLike = None,
    *listed: MatrixLike,
    A: MatrixLike = None,
    B: MatrixLike = None,
    Q: MatrixLike = None,
    R: MatrixLike = None,
    N: MatrixLike = None,
    time: str | None = None,
    digits: int = DIGITS,
) -> Gains:
    """The stabilizing feedback u = -K x with the least sum, or integral, of x' Q x + u' R u + 2 x' N u.

    Parameters
    ----------
    system : System, or the matrix A
        Call it as lqr(system, Q, R, N) or as lqr(A, B, Q, R, N). Several modes need `p` or `transitions`.
    *listed, A, B, Q, R, N : matrix, or one for each mode
    time : {"discrete", "continuous"}
        For a plant that does not say. Without it, time is discrete.
    digits : int
        How closely a gain that is not rational is enclosed.

    Returns
    -------
    Gains
        `K` and `P` have one matrix per mode. The least cost from the state x in mode s is x' P[s] x.

    Examples
    --------
    >>> lqr([[0, 1], [0, 0]], [[0], [1]], [[1, 0], [0, 2]], 1, time="continuous").K
    (Matrix([[1, 2]]),)
    """
    if conversion_of(system):
        raise wrong_kind(system, "the system", "an exactlss.System")
    is_system = isinstance(system, StateSpace)
    A, B, Q, R, N = regulator_arguments(system, listed, is_system=is_system, A=A, B=B, Q=Q, R=R, N=N)
    if A is not None:
        system = assuming(System(A, B, time=time), LQR_TIME_GUESSED)
    elif time is not None:
        if system.time not in (None, time):
            raise InputError(f"time: the system states {system.time} time, not {time}")
        system = system.replace(time=time)
    scope, dual = _scope(system).warned(), _dual(system, read_weights(system, Q, R, N))
    continuous = held(system).setting.is_continuous
    return Gains(best_gains(dual, checked_digits(digits), continuous=continuous, regulator=True), scope=scope)


@dataclass(frozen=True)
class Regulator(Question):
    Q: MatrixLike = None
    R: MatrixLike = None
    N: MatrixLike = None
    digits: int = DIGITS
    keys = ("K", "P", "exact", "radius")

    @property
    def scope(self) -> Scope:
        return _scope(self.system)

    @cached_property
    def _weights(self) -> Weights:
        _, _, Q, R, N = regulator_arguments(self.system, (self.Q, self.R, self.N), is_system=True)
        return read_weights(self.system, Q, R, N)

    @cached_property
    def _found(self) -> Gains:
        return lqr(self.system, *self._weights, digits=self.digits)

    @property
    def _meaning(self) -> list[str]:
        scope = self.scope
        return [f"This is the regulator {scope.aside}.", *scope.about(Topic.SWITCHING, Topic.MEANING)]

    def exactly(self) -> Answer:
        return exact_gains(unwrapped(self._found), "KP", "regulator", self._meaning, self.scope)

    def in_floats(self) -> Answer:
        twin = to_float(cast(System, self.system))
        import numeric

        weights = [list(map(float_array, each)) for each in self._weights]
        with doubting_refusals(self.system):
            found = numeric.lqr(twin, *weights)
        return float_gains(found, "KP", self._meaning, self.scope)

    def require_certifiable(self) -> None:
        super().require_certifiable()
        if any(matrix.field is not RATIONALS for each in self._weights for matrix in each):
            raise InputError("a certificate needs rational entries, but the weights have radicals")

    def certificate(self) -> Document:
        dual = _dual(self.system, self._weights)
        return of_regulator(self.system, self._weights, dual, unwrapped(self._found))
