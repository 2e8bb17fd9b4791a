"""A linear switched system in floating point.

x(t+1) = A[q(t)] x(t) + B[q(t)] u(t)        y(t) = C[q(t)] x(t) + D[q(t)] u(t)
"""

from typing import Any, Self

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.scope import DIVIDED_BY_E, WHOLE_STATE, Clause, Scope, Topic, kept_by_replace
from exactlss.common.setting import Edges, overruled_by
from numeric.deterministic.arrays import (
    EPS,
    Array,
    by_mode,
    floats,
    inverse_of,
    is_one_matrix,
    matrices,
    matrix,
    shape_text,
)
from numeric.deterministic.immutable import Immutable
from numeric.deterministic.setting import Setting


class StateSpace(Immutable):
    """What deterministic and stochastic systems have in common."""

    _names: tuple[str, ...]  # of the arrays that every system of the class is built from
    A: Array
    B: Array
    C: Array
    D: Array
    x0: Array
    dimension: int  # the number of states
    modes: int
    inputs: int
    outputs: int
    time: str | None
    dt: float | None
    scheduling: str
    transitions: Array | None
    automaton: Edges | None

    def _read(self, A: Any, B: Any, C: Any, D: Any, x0: Any, **keys: Any) -> None:
        if A is None:
            raise InputError("A is required")
        items = by_mode(A, "A")
        states, setting = len(matrix(items[0], "A in mode 0")), Setting.read(len(items), **keys)
        self._store(**vars(setting), setting=setting, assumed=Scope([WHOLE_STATE] * (C is None)))
        A = matrices(items if len(items) > 1 else items[0], "A", len(items), states, states)
        self._store(A=A, dimension=states, modes=len(A))
        C = self._terms(np.eye(states) if C is None else C, "C", None, states)
        self._store(C=self._shown(C), outputs=C.shape[1])
        B, D = self._channel(B, D, "B", "D")
        self._store(B=B, D=D, inputs=B.shape[2], x0=initial_state(x0, states))

    def _terms(self, value: Any, name: str, rows: int | None, columns: int | None) -> Array:
        """One matrix per mode, from one for each or from a single one."""
        # Empty lists are the modes of a B without states, but the rows of a C without states.
        all_empty = isinstance(value, list) and all(isinstance(x, list) and not x for x in value)
        if (all_empty and name in "CDF") or is_one_matrix(value):
            return self.per_mode(matrix(value, f"{name} in mode 0" if name in "BK" else name, rows, columns))
        return matrices(value, name, self.modes, rows, columns)

    def _shown(self, terms: Array) -> Array:
        return terms[0] if (self.per_mode(terms[0]) == terms).all() else terms

    def _channel(self, gain: Any, through: Any, *names: str) -> tuple[Array, Array]:
        """The gains and the feedthrough of the input or of the noise. A plain 0 fits any shape."""
        through, width = None if _is_zero(through) and self.dimension else through, None
        if through is not None and (gain is None or not self.dimension):
            width = self._terms(through, names[1], self.outputs, None).shape[2]
            width = width if self.outputs or gain is None else None
        if gain is None:
            if width and self.dimension:
                raise InputError(f"{names[0]} is missing, but {names[1]} has {width} columns")
            gain = np.zeros((self.dimension, width or 0))
        gain = self._terms(gain, names[0], self.dimension, width)
        shape = self.outputs, gain.shape[2]
        if isinstance(through, list | tuple):
            through = [np.zeros(shape) if _is_zero(each) else each for each in through]
        through = np.zeros(shape) if through is None else self._shown(self._terms(through, names[1], *shape))
        return gain, through

    def _divide(self, E: Any, *names: str) -> None:
        """For E x(t+1) = A x + B u: each of the named matrices becomes E^-1 times itself."""
        if E is None:
            return
        self._store(assumed=self.assumed.plus(DIVIDED_BY_E))
        terms = self._terms(E, "E", self.dimension, self.dimension)
        if self.setting.is_affine and terms[1:].any():
            raise InputError("E: a scheduled E is not covered, since dividing it out leaves no affine system")
        terms = terms[:1] if self.setting.is_affine else terms
        inverses = np.array([inverse_of(term, "E", "only an invertible E is covered") for term in terms])
        for name in names:
            given = getattr(self, name)
            quotient = inverses @ given
            quotient += inverses @ (given - terms.astype(np.longdouble) @ quotient).astype(np.float64)
            clear = np.abs(quotient) > 4 * EPS * np.abs(inverses) @ np.abs(terms) @ np.abs(quotient)
            self._store(**{name: floats(np.where(clear, quotient, 0), f"E^-1 {name}")})

    def per_mode(self, part: Array) -> Array:
        """A matrix such as C with the mode first. A single one serves all modes, or is the constant term."""
        if part.ndim == 3:
            return part
        weights = np.eye(1, self.modes)[0] if self.setting.is_affine else np.ones(self.modes)
        return weights[:, None, None] * part

    def say_what_is_assumed(self) -> None:
        """For an answer that depends on the output."""
        self.assumed.about(Topic.OUTPUT).warned()

    @property
    def scope(self) -> Scope:
        """What was assumed in reading this system or, if it is an answer, which question it answers."""
        return self.assumed

    def assuming(self, *clauses: Clause) -> Self:
        """The same system, with more that was assumed of it. Every answer about it has these in its scope."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), assumed=self.assumed.plus(*clauses))
        return twin

    def answering(self, scope: Scope, *sources: Immutable) -> Self:
        """This system as the answer to a question. It inherits from its `sources`."""
        return self.assuming(
            *(clause for source in sources for clause in source.assumed.inherited), *scope.settled
        )

    @property
    def arguments(self) -> dict[str, Any]:
        """What builds this system again."""
        start = {"x0": self.x0} if self.x0.any() else {}
        return {name: getattr(self, name) for name in self._names} | start | self.setting.stated

    def replace(self, **changes: Any) -> Self:
        """A copy with some of the constructor's arguments changed.

        Parameters
        ----------
        **changes
            Arguments of the constructor, by name. A and B stand for E^-1 A and E^-1 B, if there was an E.
            Under a new `scheduling`, a C or D that is one matrix stays one, but B is a list with one per mode.

        Returns
        -------
        System or StochasticSystem
        """
        changed = type(self)(**self.arguments | dict.fromkeys(overruled_by(changes)) | changes)
        return changed.assuming(*kept_by_replace(changes, self.assumed))

    def transformed(self, T: Any) -> Self:
        """The same system with the state z = T x.

        Parameters
        ----------
        T : matrix
            It must be invertible.

        Returns
        -------
        System or StochasticSystem
        """
        T = matrix(T, "T", self.dimension, self.dimension)
        inverse = inverse_of(T, "T", "a change of basis must be invertible")
        gains = {name: T @ getattr(self, name) for name in ("B", "K") if name in self._names}
        moved = self.replace(A=T @ self.A @ inverse, C=self.C @ inverse, x0=T @ self.x0, **gains)
        return moved.answering(Scope(), self)

    def __repr__(self) -> str:
        def text(value: Any) -> str:
            if not isinstance(value, np.ndarray):
                return repr(value)
            return str(value.tolist()) if value.size <= 400 else f"<{shape_text(value.shape)} array>"

        listed = ", ".join(f"{name}={text(value)}" for name, value in self.arguments.items())
        return f"{type(self).__name__}({listed})"


def _is_zero(value: Any) -> bool:
    return isinstance(value, int | float | np.number) and bool(value == 0)


def initial_state(x0: Any, dimension: int) -> Array:
    """A flat list, a row or a column. None and a plain 0 are the zero state."""
    state = np.zeros(dimension) if x0 is None or _is_zero(x0) else floats(x0, "x0")
    if state.size != dimension or (dimension and max(state.shape, default=1) != dimension):
        raise InputError(f"x0: expected {dimension} entries, found {shape_text(state.shape) or 1}")
    return state.reshape(dimension)


class System(StateSpace):
    """A switched system in floats: x(t+1) = A[q] x + B[q] u and y = C[q] x + D[q] u in mode q.

    It is immutable. Its arrays `A` and `B` have the mode first, and so have `C` and `D` if they differ between modes.

    Parameters
    ----------
    A, B, C, D : matrix, or one per mode
        A 1 x 1 matrix may be a scalar. Without B there are no inputs, without C the output is the state, and D is
        zero.
    x0, time, dt, scheduling, p, transitions, automaton, E : optional
        As for `exactlss.System`.

    Examples
    --------
    >>> system = System(A=[0.5, -0.25], B=[1, 2], C=1)
    >>> system.dimension, system.modes, system.A.shape
    (1, 2, (2, 1, 1))
    """

    _names = ("A", "B", "C", "D")
    p: Array | None

    def __init__(
        self,
        A: Any,
        B: Any = None,
        C: Any = None,
        D: Any = None,
        *,
        x0: Any = None,
        time: str | None = None,
        dt: Any = None,
        scheduling: str | None = None,
        p: Any = None,
        transitions: Any = None,
        automaton: Any = None,
        E: Any = None,
    ) -> None:
        laws = {"p": p, "transitions": transitions, "automaton": automaton}
        self._read(A, B, C, D, x0, time=time, dt=dt, scheduling=scheduling, **laws)
        self._divide(E, "A", "B")
