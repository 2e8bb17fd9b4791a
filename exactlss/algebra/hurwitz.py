"""Whether one matrix is stable, by the signs in Routh's array. No root is computed, so any ordered field will do."""

from itertools import zip_longest

from exactlss.algebra.fields import Scalar
from exactlss.algebra.matrix import Matrix


def _disc_to_half_plane(coefficients: list[Scalar]) -> list[Scalar]:
    """(s - 1)^n p((s + 1) / (s - 1)), whose roots are on the left where those of p are inside the unit circle."""
    result, power = coefficients[:1], [1]
    for coefficient in coefficients[1:]:
        power = [x - y for x, y in zip([*power, 0], [0, *power], strict=True)]
        result = [x + y + coefficient * z for x, y, z in zip([*result, 0], [0, *result], power, strict=True)]
    return result


def is_stable_matrix(A: Matrix, *, continuous: bool) -> bool:
    """Whether every eigenvalue has a negative real part or, in discrete time, a modulus below 1.

    >>> from exactlss.algebra.fields import RATIONALS
    >>> spiral = Matrix.of(RATIONALS, 2, 2, [-1, 1, -1, 0])
    >>> is_stable_matrix(spiral, continuous=True), is_stable_matrix(spiral, continuous=False)
    (True, False)
    """
    field = A.field
    coefficients = field.characteristic(A.raw)
    coefficients = coefficients if continuous else _disc_to_half_plane(coefficients)
    # These signs are needed anyway, and are of lower degree than those further down the array.
    if any(field.sign(x) <= 0 for x in coefficients):
        return False
    upper, lower = coefficients[::2], coefficients[1::2]
    while lower:
        if field.sign(lower[0]) <= 0:
            return False
        pairs = zip_longest(upper[1:], lower[1:], fillvalue=field.element(0))
        upper, lower = lower, [x - y * upper[0] / lower[0] for x, y in pairs]
    return True
