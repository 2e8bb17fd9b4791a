"""A stochastic linear switched system: x(t+1) = A[q] x + B[q] u + K[q] v and y = C x + D u + F v.

The modes q(t) are independent, with probabilities p. The input u is white, with covariance Qu. The noise v is white
and uncorrelated with u, with covariance Qv[s] in mode s.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import flint

from exactlss.algebra.definiteness import is_positive_definite, is_positive_semidefinite
from exactlss.algebra.entries import quoted, text_of
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack, public
from exactlss.algebra.printing import short_number
from exactlss.algebra.reading import MatrixLike, Reader, fitted, in_least_field, is_one_matrix, matrix_of
from exactlss.deterministic.statespace import StateSpace, read_gains, read_state_space
from exactlss.deterministic.system import System, wrong_kind
from exactlss.errors import InputError, UndecidedError, located

if TYPE_CHECKING:
    from sympy import Expr, ImmutableMatrix


def read_probabilities(reader: Reader, p: Any, modes: int | None) -> Matrix:
    """One row. A condition that depends on a parameter is left to the user, but the sum must be 1 identically."""
    if not isinstance(p, Matrix):
        values = list(p) if isinstance(p, list | tuple) or len(getattr(p, "shape", ())) > 0 else [p]
        entries = []
        for mode, value in enumerate(values):
            with located(f"p of mode {mode}"):
                entries.append(reader.entry(value))
        p = matrix_of(1, len(entries), entries)
    if modes is not None and p.columns != modes:
        raise InputError(f"p: expected one probability per mode, {modes} as in A, found {p.columns}")
    for mode, value in enumerate(p.entries()):
        with suppress(UndecidedError):
            if p.field.sign(value) <= 0:
                found = quoted(text_of(p.field.number(value)))
                raise InputError(f"p of mode {mode}: expected a positive probability, found {found}")
    whole = sum(p.entries(), p.field.element(0))
    if whole - p.field.element(1):
        raise InputError(
            f"p: the probabilities must sum to exactly 1, found {quoted(text_of(p.field.number(whole)))}; "
            'a third is written "1/3"'
        )
    return p  # type: ignore[no-any-return]


def checked_covariance(matrix: Matrix, name: str, size: int, of: str, *, definite: bool) -> Matrix:
    matrix = fitted(matrix, name, size, size, f"{of} x {of}")
    for i in range(size):
        for j in range(i):
            if matrix[i, j] - matrix[j, i]:
                raise InputError(
                    f"{name}: a covariance must be symmetric, but entries ({j}, {i}) and ({i}, {j}) differ"
                )
    with suppress(UndecidedError):
        if not is_positive_semidefinite(matrix):
            raise InputError(
                f"{name}: a covariance must be positive semidefinite, but it has a negative eigenvalue"
            )
        if definite and not is_positive_definite(matrix):
            raise InputError(f"{name}: this covariance must be positive definite, but it is singular")
    return matrix


def read_covariances(
    reader: Reader, value: MatrixLike, name: str, modes: int, size: int | None, of: str
) -> list[Matrix]:
    """One for all modes, or one for each."""
    shared = is_one_matrix(value) or not len(value)
    matrices = [reader.matrix(value, name)] if shared else reader.per_mode(value, name, modes)
    size = matrices[0].rows if size is None else size
    checked = [
        checked_covariance(matrix, name if shared else f"{name} of mode {mode}", size, of, definite=False)
        for mode, matrix in enumerate(matrices)
    ]
    return checked * modes if shared else checked


def _read_radius(reader: Reader, radius: Any) -> Any:
    with located("radius"):
        value = flint.fmpq(0) if radius is None else reader.entry(radius)
    if not isinstance(value, flint.fmpq) or value < 0:
        raise InputError(f"radius: expected a rational number from 0 up, found {quoted(text_of(value))}")
    return value or None


class StochasticSystem(StateSpace):
    """A, B and K hold one matrix per mode, and Qv one matrix or one per mode. Entries are as for `System`.

    Unless given, F, Qu and Qv are identities and the modes are equally likely. A `radius` says that every entry
    of K and Qv is only known to lie within that distance of the true value.

    >>> print(StochasticSystem(A=["1/2", "-1/3"], K=[1, 2], C=1, p=["1/4", "3/4"]))
    StochasticSystem with 1 state, 2 modes, 0 inputs, 1 output
    A[0] = [1/2]    K[0] = [1]
    A[1] = [-1/3]    K[1] = [2]
    C = [1]    F = [1]    p = [1/4  3/4]    Qv = [1]
    """

    _K: tuple[Matrix, ...]
    _F: Matrix
    _p: Matrix
    _Qu: Matrix
    _Qv: tuple[Matrix, ...]
    _radius: Any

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
        parameters: Sequence[Any] = (),
    ) -> None:
        reader = Reader(parameters)
        A, B, C, D = read_state_space(reader, A, B, C, D)
        if K is None:
            raise InputError("K is missing")
        meaning = "outputs x noises" if F is not None else "outputs x noises; without F it is the identity"
        F = Matrix.identity(RATIONALS, C.rows) if F is None else reader.matrix(F, "F")
        K = read_gains(reader, K, "K", A, F.columns, "noises")
        F = fitted(F, "F", C.rows, K[0].columns, meaning)
        p = read_probabilities(reader, [flint.fmpq(1, len(A))] * len(A) if p is None else p, len(A))
        Qu = Matrix.identity(RATIONALS, D.columns) if Qu is None else reader.matrix(Qu, "Qu")
        Qu = checked_covariance(Qu, "Qu", D.columns, "inputs", definite=True)
        Qv = Matrix.identity(RATIONALS, F.columns) if Qv is None else Qv
        Qv = read_covariances(reader, Qv, "Qv", len(A), F.columns, "noises")
        A, B, K, Qv, (C, D, F, p, Qu) = in_least_field([A, B, K, Qv, [C, D, F, p, Qu]])
        vars(self).update(_A=A, _B=B, _K=K, _C=C, _D=D, _F=F, _p=p, _Qu=Qu, _Qv=Qv)
        vars(self).update(_radius=_read_radius(reader, radius))

    def _parts(self) -> dict[str, Any]:
        matrices = {"A": self._A, "B": self._B, "K": self._K, "C": self._C, "D": self._D, "F": self._F}
        return matrices | {"p": self._p, "Qu": self._Qu, "Qv": self._Qv, "radius": self._radius}

    def _shown(self) -> dict[str, Any]:
        return self._parts() | ({"Qv": self._Qv[0]} if len(set(self._Qv)) == 1 else {})

    def _texts(self) -> dict[str, Any]:
        written = super()._texts()
        written["p"] = written["p"][0]
        return written | ({"radius": text_of(self._radius)} if self._radius else {})

    def _heading(self) -> str:
        return super()._heading() + (
            f"; K and Qv to within {short_number(self._radius)}" if self._radius else ""
        )

    def _moved(self, left: Matrix, right: Matrix) -> dict[str, Any]:
        parts = super()._moved(left, right) | {"K": [left @ K for K in self._K]}
        if self._radius:
            if left.field is not RATIONALS:
                raise InputError("T: an enclosed system can only change its basis by a rational matrix")
            parts["radius"] = self._radius * max(
                [1, *(sum(map(abs, row)) for row in left.in_rows(left.entries()))]
            )
        return parts

    def _driven_by_input(self) -> System:
        """The deterministic system without the noise."""
        return System._of(self._A, self._B, self._C, self._D)

    def _driven_by_both(self) -> System:
        """The deterministic system whose inputs are u and v."""
        gains = [hstack(pair) for pair in zip(self._B, self._K, strict=True)]
        return System._of(self._A, gains, self._C, hstack([self._D, self._F]))

    @property
    def K(self) -> tuple[ImmutableMatrix, ...]:
        return public(self._K)

    @property
    def F(self) -> ImmutableMatrix:
        return self._F.public

    @property
    def p(self) -> tuple[Expr, ...]:
        return tuple(self._p.public)

    @property
    def Qu(self) -> ImmutableMatrix:
        return self._Qu.public

    @property
    def Qv(self) -> tuple[ImmutableMatrix, ...]:
        return public(self._Qv)

    @property
    def noises(self) -> int:
        return self._F.columns

    @property
    def radius(self) -> Expr | None:
        return Matrix.of(RATIONALS, 1, 1, [self._radius]).public[0] if self._radius else None


def require_stochastic(value: object, name: str = "the system") -> None:
    if not isinstance(value, StochasticSystem):
        raise wrong_kind(value, name, "an exactlss.StochasticSystem")


def split(system: StochasticSystem) -> tuple[StochasticSystem, StochasticSystem]:
    """The systems whose outputs are yd, driven by the input alone, and ys, driven by the noise alone."""
    require_stochastic(system)

    def zero(matrix: Matrix) -> Matrix:
        return Matrix.zeros(RATIONALS, *matrix.shape)

    return (
        system.replace(K=[zero(K) for K in system._K], F=zero(system._F), radius=None),
        system.replace(B=[zero(B) for B in system._B], D=zero(system._D)),
    )
