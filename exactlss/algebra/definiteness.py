"""Definiteness of a symmetric matrix. Its eigenvalues are real, so Descartes' rule of signs counts them exactly."""

from exactlss.algebra.matrix import Matrix


def _least_sign(matrix: Matrix) -> int:
    """The least sign among the coefficients of det(z I + M)."""
    if not matrix.rows:
        return 1
    return min(map(matrix.field.sign, matrix.field.characteristic((-matrix).raw)))


def is_positive_definite(matrix: Matrix) -> bool:
    return _least_sign(matrix) > 0


def is_positive_semidefinite(matrix: Matrix) -> bool:
    return _least_sign(matrix) >= 0
