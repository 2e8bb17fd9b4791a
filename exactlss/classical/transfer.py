"""The transfer matrix C (s I - A)^-1 B + D of one mode, its minimal realization, and its transmission zeros."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

from exactlss.algebra.fields import Field
from exactlss.algebra.matrix import Matrix, diagonal, echelon_kernel, hstack, vstack
from exactlss.classical.polynomials import (
    Polynomial,
    characteristic,
    coefficients_of,
    least_multiple,
    polynomial,
)
from exactlss.common import progress
from exactlss.deterministic.minimization import minimize
from exactlss.deterministic.plain import Plain

Ratio = tuple[Polynomial, Polynomial]
Quadruple = tuple[Matrix, Matrix, Matrix, Matrix]


@dataclass(frozen=True)
class TransferMatrix:
    """A row for each output of numerators and denominators. They are kept in lowest terms, the denominators monic."""

    field: Field
    rows: Sequence[Sequence[Ratio]]

    def __post_init__(self) -> None:
        vars(self).update(rows=tuple(tuple(self._lowest(*ratio) for ratio in row) for row in self.rows))

    def _lowest(self, above: Polynomial, below: Polynomial) -> Ratio:
        common = above.gcd(below)
        common *= polynomial(self.field, coefficients_of(self.field, below // common)[:1])
        return above // common, below // common


@progress.doing("finding the transfer function")
def transfer_matrix(system: Plain) -> TransferMatrix:
    """Each numerator is the polynomial part of det(s I - A) times the series of the Markov parameters."""
    field, (A,), (state,), n = system.field, system.A, system.B, system.dimension
    markov, below = [system.D], characteristic(A)
    for _ in range(n):
        markov.append(system.C @ state)
        state = A @ state
    shift = polynomial(field, [field.element(1), *[field.element(0)] * n])
    rows = [
        [(polynomial(field, [M[i, j] for M in markov]) * below // shift, below) for j in range(system.inputs)]
        for i in range(system.outputs)
    ]
    return TransferMatrix(field, rows)


def _controllable_form(field: Field, column: Sequence[Ratio]) -> Quadruple:
    """The realization of one input's column on its common denominator."""
    common = least_multiple(field, [below for _, below in column])
    n = common.degree()

    def rising(value: Polynomial) -> Matrix:
        return Matrix.of(field, 1, n, (coefficients_of(field, value)[::-1] + [field.element(0)] * n)[:n])

    A = vstack([Matrix.units(field, range(1, n), n), -rising(common)]) if n else Matrix.zeros(field, 0, 0)
    B = Matrix.units(field, [n - 1], n).T if n else Matrix.zeros(field, 0, 1)
    C = vstack(rising(above % below * (common // below)) for above, below in column)
    D = [coefficients_of(field, above // below)[0] for above, below in column]
    return A, B, C, Matrix.of(field, len(column), 1, D)


@progress.doing("realizing the transfer function")
def realization(transfer: TransferMatrix) -> Plain:
    """A minimal system with this proper transfer matrix. With one input, it is in controllable canonical form."""
    columns = [_controllable_form(transfer.field, column) for column in zip(*transfer.rows, strict=True)]
    A, B, C, D = zip(*columns, strict=True)
    return minimize(Plain([reduce(diagonal, A)], [reduce(diagonal, B)], hstack(C), hstack(D)))


def _with_full_row_rank(A: Matrix, B: Matrix, C: Matrix, D: Matrix) -> Quadruple:
    """A system with the same finite zeros, whose D has independent rows.

    An output that no input reaches at once is zero only on a subspace. So the states are confined to it, and the
    condition that they stay there takes that output's place.
    """
    while (blind := D.T.kernel().T).rows:
        progress.note(f"finding the zeros ({A.rows} states are left)")
        constraint, pivots = (blind @ C).echelon()
        inside, kept = echelon_kernel(constraint, pivots), D.T.pivots()
        free = sorted(set(range(A.rows)) - set(pivots))
        C = vstack([C.take(kept), constraint @ A]) @ inside
        D = vstack([D.take(kept), constraint @ B])
        A, B = A.take(free) @ inside, B.take(free)
    return A, B, C, D


def zero_polynomial(system: Plain) -> Polynomial:
    """The monic polynomial whose roots are where [A - s I, B; C, D] loses rank, whatever its shape and its rank.

    For a minimal system, these are the transmission zeros.
    """
    A, B, C, D = _with_full_row_rank(system.A[0], system.B[0], system.C, system.D)
    A, C, B, D = _with_full_row_rank(A.T, C.T, B.T, D.T)
    return characteristic(A - C @ D.solve(B))
