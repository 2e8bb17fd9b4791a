"""Definiteness of a symmetric matrix M.

In balls: if R M R' has a positive and strictly dominant diagonal, for any square R, then M is positive definite. The
inverse of a rough Cholesky factor is such an R. Exactly: the eigenvalues are real, so Descartes' rule counts them.
"""

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.fields import BALLS, FLOATS
from exactlss.algebra.matrix import Matrix, hstack, vstack
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import midpoint

_ALWAYS_EXACT = 12
_BITS = (128, 1024)


def whitening(matrix: Matrix) -> tuple[Matrix, bool]:
    """A guess of R with R M R' = I, and True. Or else False, and the last row r of R has r M r' <= 0."""
    size = matrix.rows
    if size == 1:
        positive = matrix[0, 0].mid() > 0
        return Matrix.of(FLOATS, 1, 1, [matrix[0, 0].mid().rsqrt() if positive else 1]), positive
    head, tail = range(size // 2), range(size // 2, size)
    first, positive = whitening(matrix.take(head, head))
    top = hstack([first, Matrix.zeros(FLOATS, first.rows, len(tail))])
    if not positive:
        return top, False
    coupling = midpoint(matrix.take(tail, head) @ first.T)
    second, positive = whitening(matrix.take(tail, tail) - coupling @ coupling.T)
    return midpoint(vstack([top, hstack([-(second @ coupling @ first), second])])), positive


def _is_dominant(matrix: Matrix) -> bool:
    rows = matrix.in_rows(matrix.entries())
    return all(2 * row[i] > sum(map(abs, row)) for i, row in enumerate(rows))


def sure_sign(matrix: Matrix | Blocks) -> int:
    """The sign of the least eigenvalue of every symmetric matrix in these balls, or 0 if the working precision does
    not settle it."""
    if isinstance(matrix, Blocks):
        return min(map(sure_sign, matrix))
    balls = matrix.over(BALLS)
    if _is_dominant(balls):
        return 1
    guess, positive = whitening(midpoint(balls))
    R = (guess if positive else guess.take([guess.rows - 1])).over(BALLS)
    congruent = R @ balls @ R.T
    return int(_is_dominant(congruent)) if positive else -int(congruent[0, 0] < 0)


def _least_sign(matrix: Matrix | Blocks) -> int:
    """The least sign among the coefficients of det(z I + M)."""
    if isinstance(matrix, Blocks):
        return min(map(_least_sign, matrix))
    if matrix.rows > _ALWAYS_EXACT and not matrix.field.parameters:
        for bits in _BITS:
            with precision(bits):
                if sign := sure_sign(matrix):
                    return sign
    return min(map(matrix.field.sign, matrix.field.characteristic((-matrix).raw)))


def is_positive_definite(matrix: Matrix | Blocks) -> bool:
    return _least_sign(matrix) > 0


def is_positive_semidefinite(matrix: Matrix | Blocks) -> bool:
    return _least_sign(matrix) >= 0
