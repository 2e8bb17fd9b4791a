"""A stochastic linear switched system: x(t+1) = A[q] x + B[q] u + K[q] v and y = C[q] x + D[q] u + F[q] v."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import flint

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, public
from exactlss.common.errors import InputError, located, quoted, wrong_kind
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.arguments import Frame
from exactlss.systems.held import Held, Noise
from exactlss.systems.reading import read_covariances, read_input_covariance
from exactlss.systems.setting import equal_chances
from exactlss.systems.statespace import StateSpace, held
from exactlss.systems.system import System
from exactlss.systems.wrapper import Shown, in_sympy, wrapped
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

    K = Shown("_held.noisy.K", public)
    Qu = Shown("_held.noisy.Qu")
    Qv = Shown("_held.noisy.Qv", public)
    noises = Shown("_held.noisy.F.columns", int)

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
        stated = {"time": time, "dt": dt, "scheduling": scheduling, "automaton": automaton}
        quiet = held(
            System(A, B, C, D, x0=x0, p=p, transitions=transitions, E=E, parameters=parameters, **stated)
        )
        setting, modes, reader = quiet.setting, quiet.modes, Reader(parameters)
        setting.require_noise_is_covered()
        if K is None:
            raise InputError("K is missing")
        remark = "; without F it is the identity" * (F is None)
        F = Matrix.identity(RATIONALS, quiet.outputs) if F is None else F
        K, F = Frame(reader, quiet.dimension, modes).channels("KF", K, F, quiet.outputs, "noises", remark)
        Qu = read_input_covariance(reader, Qu, quiet.inputs)
        Qv = Matrix.identity(RATIONALS, K[0].columns) if Qv is None else Qv
        Qv = read_covariances(reader, Qv, "Qv", modes, K[0].columns, "noises")
        if (radius := _read_radius(reader, radius)) and quiet.E:
            raise InputError(
                "E cannot go with a radius, which would no longer hold for K once E is divided out"
            )
        noise = Noise(list(map(Matrix.solve, quiet.E, K)) if quiet.E else K, F, Qu, Qv, radius)
        view = replace(
            quiet, setting=replace(setting, p=setting.p or equal_chances(modes)), noise=noise
        ).noisy
        whole = Held.of(view, setting.time_base)
        vars(self).update(_held=replace(whole, x0=quiet.x0, assumed=quiet.assumed, E=quiet.E))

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
    def F(self) -> ImmutableMatrix | tuple[ImmutableMatrix, ...]:
        """One matrix, or one per mode if they differ."""
        return in_sympy(self._held.parts["F"])

    @property
    def radius(self) -> Expr | None:
        return in_sympy(self._held.radius or None)


AnySystem = System | StochasticSystem


def as_stochastic(record: Noisy | Held) -> StochasticSystem:
    return wrapped(StochasticSystem, Held.of(record) if isinstance(record, Noisy) else record, "_held")


def require_stochastic(value: object, name: str = "the system") -> None:
    if not isinstance(value, StochasticSystem):
        raise wrong_kind(value, name, "an exactlss.StochasticSystem")
