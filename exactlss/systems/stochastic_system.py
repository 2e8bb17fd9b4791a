"""A stochastic linear switched system: x(t+1) = A[q] x + B[q] u + K[q] v and y = C[q] x + D[q] u + F[q] v."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import flint

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, public, vstack
from exactlss.common.errors import InputError, located, quoted, wrong_kind
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.held import Held
from exactlss.systems.reading import (
    assumptions,
    checked_covariance,
    divided,
    fitted_direct,
    read_covariances,
    read_descriptor,
    read_direct,
    read_dynamics,
    read_gains,
    read_inputs_and_outputs,
    read_start,
)
from exactlss.systems.setting import read_setting
from exactlss.systems.statespace import StateSpace
from exactlss.systems.system import System
from exactlss.systems.wrapper import wrapped
from exactlss.text.entries import text_of
from exactlss.text.reading import MatrixLike, Reader

if TYPE_CHECKING:
    from sympy import Expr, ImmutableMatrix


def _read_radius(reader: Reader, radius: Any) -> Any:
    with located("radius"):
        value = flint.fmpq(0) if radius is None else reader.entry(radius)
    if not isinstance(value, flint.fmpq) or value < 0:
        raise InputError(f"radius: expected a rational number from 0 up, found {quoted(text_of(value))}")
    return value or None


def _read_noise_gains(
    reader: Reader, K: MatrixLike, F: MatrixLike, A: Sequence[Matrix], outputs: int
) -> tuple[list[Matrix], list[Matrix]]:
    if K is None:
        raise InputError("K is missing")
    meaning = "outputs x noises" if F is not None else "outputs x noises; without F it is the identity"
    direct = read_direct(reader, Matrix.identity(RATIONALS, outputs) if F is None else F, "F", len(A))
    # With no state, F alone tells the number of noises.
    K = read_gains(reader, K, "K", A, max(each.columns for each in direct.values()), "noises")
    return K, fitted_direct(direct, outputs, K[0].columns, meaning, len(A))


class StochasticSystem(StateSpace[Noisy]):
    """A system with white noise v and random modes: x(t+1) = A[q] x + B[q] u + K[q] v and y = C x + D u + F v.

    Parameters
    ----------
    A, B, K, C, D, F : matrix, or a list with one per mode
        As for `System`. K is required, and F is by default the identity.
    p, transitions : optional
        The probabilities of independent modes, by default equal; or a Markov chain, with a row for the mode that is
        left, which makes this a Markov jump linear system.
    Qu, Qv : matrix, optional
        The covariances of the white input and of the noise, by default identities. Qv may be one per mode.
    radius : number, optional
        Every entry of K and Qv is only known to lie within this distance of the true value.
    x0, time, dt, scheduling, automaton, E, parameters : optional
        As for `System`, but continuous time, affine scheduling and an automaton are refused.

    Examples
    --------
    >>> print(StochasticSystem(A=["1/2", "-1/3"], K=[1, 2], C=1, p=["1/4", "3/4"]))
    StochasticSystem with 1 state, 2 modes, 0 inputs, 1 output
    A[0] = [1/2]    K[0] = [1]
    A[1] = [-1/3]    K[1] = [2]
    C = [1]    F = [1]    p = [1/4  3/4]    Qv = [1]
    """

    def __init__(
        self,
        A: MatrixLike,
        B: MatrixLike = None,
        K: MatrixLike = None,
        C: MatrixLike = None,
        D: MatrixLike = None,
        F: MatrixLike = None,
        p: Any = None,
        Qu: MatrixLike = None,
        Qv: MatrixLike = None,
        radius: Any = None,
        *,
        transitions: MatrixLike = None,
        x0: MatrixLike = None,
        time: str | None = None,
        dt: Any = None,
        scheduling: str | None = None,
        automaton: Any = None,
        E: MatrixLike = None,
        parameters: Sequence[Any] = (),
    ) -> None:
        reader, assumed = Reader(parameters), assumptions(C, E)
        A = read_dynamics(reader, A)
        modes = len(A)
        setting = read_setting(reader, modes, time, dt, scheduling, p, transitions, automaton)
        setting.require_noise_is_covered()
        law = (
            setting.transitions or setting.p or Matrix.of(RATIONALS, 1, modes, [flint.fmpq(1, modes)] * modes)
        )
        B, C, D = read_inputs_and_outputs(reader, A, B, C, D)
        K, F = _read_noise_gains(reader, K, F, A, C[0].rows)
        Qu = Matrix.identity(RATIONALS, D[0].columns) if Qu is None else reader.matrix(Qu, "Qu")
        Qu = checked_covariance(Qu, "Qu", D[0].columns, "inputs", definite=True)
        Qv = Matrix.identity(RATIONALS, F[0].columns) if Qv is None else Qv
        Qv = read_covariances(reader, Qv, "Qv", modes, F[0].columns, "noises")
        if (radius := _read_radius(reader, radius)) and E is not None:
            raise InputError(
                "E cannot go with a radius, which would no longer hold for K once E is divided out"
            )
        E = read_descriptor(reader, E, A)
        view = Noisy(
            divided(E, A),
            divided(E, B),
            divided(E, K),
            vstack(C),
            vstack(D),
            vstack(F),
            law,
            Qu,
            Qv,
            radius,
            modes,
        )
        start = read_start(reader, x0, A[0].rows)
        vars(self).update(_held=replace(Held.of(view, setting.time_base), x0=start, assumed=assumed, E=E))

    @property
    def _inner(self) -> Noisy:  # type: ignore[override]
        """For what only the paper's systems have."""
        view = self._held.noisy
        extras = {
            "transitions": not view.chain.is_independent,
            "C, D or F per mode": view.blocks > 1,
            "an initial state x0": self._held.x0 is not None,
        }
        if found := " and ".join(name for name, has in extras.items() if has):
            raise InputError(
                f"this needs independent modes, one C, D and F, and a start from zero, but the system has {found}"
            )
        return view

    @property
    def K(self) -> tuple[ImmutableMatrix, ...]:
        return public(self._held.noisy.K)

    @property
    def F(self) -> ImmutableMatrix | tuple[ImmutableMatrix, ...]:
        """One matrix, or one per mode if they differ."""
        return self._public("F")

    @property
    def Qu(self) -> ImmutableMatrix:
        return self._held.noisy.Qu.public

    @property
    def Qv(self) -> tuple[ImmutableMatrix, ...]:
        return public(self._held.noisy.Qv)

    @property
    def noises(self) -> int:
        return self._held.noisy.F.columns

    @property
    def radius(self) -> Expr | None:
        radius = self._held.noisy.radius
        return Matrix.of(RATIONALS, 1, 1, [radius]).public[0] if radius else None


AnySystem = System | StochasticSystem


def as_stochastic(record: Noisy | Held) -> StochasticSystem:
    return wrapped(StochasticSystem, Held.of(record) if isinstance(record, Noisy) else record, "_held")


def require_stochastic(value: object, name: str = "the system") -> None:
    if not isinstance(value, StochasticSystem):
        raise wrong_kind(value, name, "an exactlss.StochasticSystem")
