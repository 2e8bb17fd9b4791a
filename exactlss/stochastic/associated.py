"""Lemmas 1 and 2: a stochastic system, and the deterministic (A, [B G], C, [D I]) that realizes its covariances."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from exactlss import limits
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack, public
from exactlss.algebra.reading import MatrixLike, Reader, in_least_field
from exactlss.deterministic.markov import checked_index
from exactlss.deterministic.spaces import observable_span
from exactlss.deterministic.system import System, require_system
from exactlss.errors import InputError
from exactlss.stochastic.covariances import covariances
from exactlss.stochastic.fixed_point import FixedPoint, confirmed, least_fixed_point
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.riccati import Riccati
from exactlss.stochastic.stability import require_stable
from exactlss.stochastic.system import StochasticSystem, read_covariances, read_probabilities

if TYPE_CHECKING:
    from sympy import Expr, ImmutableMatrix

DIGITS = 30
NEEDS_NUMBERS = "the innovation form depends on the values of the parameters; substitute numbers first"


@dataclass(frozen=True, repr=False)
class Predictor:
    """A `system` with F = I, whose noise covariance is `Qe`, and the state covariance `X` that gives its gain."""

    system: StochasticSystem
    _X: Matrix

    @property
    def K(self) -> tuple[ImmutableMatrix, ...]:
        return self.system.K

    @property
    def Qe(self) -> tuple[ImmutableMatrix, ...]:
        return self.system.Qv

    @property
    def X(self) -> ImmutableMatrix:
        return self._X.public

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.system._heading()}>"


@dataclass(frozen=True, repr=False)
class InnovationForm(Predictor):
    """Either `exact`, or every entry of K and Qe is proved to be within `radius` of the true one.

    In that case X is an approximation, and the true one lies between the two `bounds`, as quadratic forms.
    There are no bounds when the system that was given was itself enclosed.
    """

    _bounds: tuple[Matrix, Matrix] | None = None

    @property
    def exact(self) -> bool:
        return not self.system._radius

    @property
    def radius(self) -> Expr | None:
        return self.system.radius

    @property
    def bounds(self) -> tuple[ImmutableMatrix, ...] | None:
        return None if self._bounds is None else public(self._bounds)


def joined(system: StochasticSystem, G: Sequence[Matrix]) -> System:
    """The system (A, [B G], C, [D I])."""
    gains = [hstack(pair) for pair in zip(system._B, G, strict=True)]
    return System._of(
        system._A, gains, system._C, hstack([system._D, Matrix.identity(RATIONALS, system.outputs)])
    )


def associated_deterministic(system: StochasticSystem) -> System:
    """The system (A, [B G], C, [D I]). The paper's has sqrt(p[s]) times its A[s] and [B[s] G[s]].

    >>> associated_deterministic(StochasticSystem(A="1/2", B=1, K=1, C=1))
    System(A=[[['1/2']]], B=[[[1, '5/3']]], C=[[1]], D=[[0, 1]])
    """
    return joined(system, covariances(system)._noise.G)


def riccati_of(deterministic: System, p: Matrix, Ts: Sequence[Matrix]) -> Riccati:
    noise = range(deterministic.inputs - deterministic.outputs, deterministic.inputs)
    G: Sequence[Matrix] = [gain.take(columns=noise) for gain in deterministic._B]
    A, G, Ts, (C, p) = in_least_field([deterministic._A, G, Ts, [deterministic._C, p]])
    if C.field.parameters:
        raise InputError(NEEDS_NUMBERS)
    return Riccati(A, G, C, p, Ts)


def with_gain(deterministic: System, p: Matrix, Qu: MatrixLike, point: FixedPoint) -> StochasticSystem:
    inputs = range(deterministic.inputs - deterministic.outputs)
    B, D = [gain.take(columns=inputs) for gain in deterministic._B], deterministic._D.take(columns=inputs)
    return StochasticSystem(
        deterministic._A, B, point.K, deterministic._C, D, None, p, Qu, point.Qe, point.radius
    )


def checked_digits(digits: int) -> int:
    if not checked_index(digits, "digits"):
        raise InputError("digits: expected at least 1, found 0")
    limits.ENCLOSURE_DIGITS.check(digits, "the number of digits asked for")
    return digits


def innovation_of(
    deterministic: System,
    p: Matrix,
    Qu: MatrixLike,
    Ts: Sequence[Matrix],
    digits: int,
    guess: Matrix | None = None,
) -> InnovationForm:
    """For a stable, observable system. A `guess` of X is tried first."""
    riccati = riccati_of(deterministic, p, Ts)
    checked_digits(digits)
    point = (guess and confirmed(riccati, guess)) or least_fixed_point(riccati, digits)
    return InnovationForm(with_gain(deterministic, p, Qu, point), point.X, point.bounds)


def associated_stochastic(
    deterministic: System, p: Any, Qu: MatrixLike, Ts: MatrixLike, digits: int = DIGITS
) -> StochasticSystem:
    """The system in innovation form whose associated system is this one. It has a `radius` unless it is exact."""
    require_system(deterministic)
    inputs, outputs = deterministic.inputs - deterministic.outputs, deterministic.outputs
    if inputs < 0 or deterministic._D.take(columns=range(inputs, inputs + outputs)) != Matrix.identity(
        RATIONALS, outputs
    ):
        raise InputError(f"D: expected [D I], ending in the {outputs} x {outputs} identity")
    reader = Reader()
    p = read_probabilities(reader, p, deterministic.modes)
    Ts = read_covariances(reader, Ts, "Ts", deterministic.modes, outputs, "outputs")
    require_stable(Lyapunov(deterministic._A, p))
    if not observable_span(deterministic).is_whole:
        raise InputError("the deterministic system is not observable; minimize it first")
    return innovation_of(deterministic, p, Qu, Ts, digits).system
