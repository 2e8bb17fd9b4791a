"""The filter in continuous time and the regulator, both reduced to the filter in discrete time.

With M = (g I - A)^-1, the Cayley map takes A to M (g I + A) and the left half-plane to the unit disc. It keeps the
stabilizing solution, and the sign of what any S leaves over in the equation. The regulator of (A, B) is the filter of
(A', B'), with the weights as covariances, and its gain is that filter's transposed.
"""

from dataclasses import replace
from itertools import count
from typing import Any

import flint

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.fields import BALLS, RATIONALS
from exactlss.algebra.matrix import Matrix, hstack, vstack
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import exponent, height, magnitude, rounded
from exactlss.common.errors import InputError, UndecidedError
from exactlss.common.plants import NEEDS_DEFINITE
from exactlss.stochastic.filtering import filter_solution
from exactlss.stochastic.gramians import Enclosure
from exactlss.stochastic.obstacles import (
    BoundaryError,
    NoInnovationError,
    NotFullRankError,
)
from exactlss.stochastic.riccati import Riccati
from exactlss.stochastic.stabilizing import Estimates, Solution, estimates_of, within_radius

_GUARD_BITS = 128
# A gain may magnify the error of the solution, which is then found again with this many more digits.
_MORE_DIGITS = (0, 60, 600)
_SHOWN_DIGITS = 6


def typical_pole(matrix: Matrix) -> Any:
    """A power of two near the geometric mean of the eigenvalues' sizes, or 1 if one of them is zero."""
    with precision(_GUARD_BITS):
        product = abs(rounded(matrix).determinant())
    return flint.fmpq(2) ** (exponent(product) // matrix.rows if product and matrix.rows else 0)


def cayley(riccati: Riccati, g: Any) -> Riccati:
    """The discrete equation with the same solution. Its output is scaled so that no root of 2 g is needed."""
    (A,), (C,), (Q,), (N,), (R,) = riccati.A, riccati.C, riccati.Q, riccati.N, riccati.R
    shift = Matrix.identity(RATIONALS, A.rows) * g
    M = (shift - A).inverse()
    seen = C @ M
    cross, direct = N + Q @ seen.T, R + seen @ N + N.T @ seen.T + seen @ Q @ seen.T
    state = M @ Q @ M.T
    return Riccati(
        [M @ (shift + A)],
        [seen],
        [state * state.field.element(2 * g)],
        [M @ cross],
        [direct / direct.field.element(2 * g)],
        riccati.switching,
    )


def _cayley_point(riccati: Riccati) -> Any:
    """The size of a pole of the closed loop, from the Hamiltonian matrix, but no eigenvalue of A."""
    (A,), (C,), (Q,), (N,), (R,) = riccati.A, riccati.C, riccati.Q, riccati.N, riccati.R
    drift = A - N @ R.solve(C)
    g = typical_pole(vstack([hstack([drift, Q - N @ R.solve(N.T)]), hstack([C.T @ R.solve(C), -drift.T])]))
    identity = Matrix.identity(RATIONALS, A.rows)
    return next(g * k for k in count(1) if (identity * (g * k) - A).rank() == A.rows)


def continuous_gain(riccati: Riccati, S: Matrix) -> Matrix:
    return riccati.R[0].solve(riccati.C[0] @ S + riccati.N[0].T).T


def _estimates(balls: Riccati, bounds: Enclosure, continuous: bool) -> Estimates:
    """K, Qe and P, each with a bound on its error. P is one step on from the solution, and so is known in each mode."""
    lower, upper, width = bounds.lower.over(BALLS), bounds.upper.over(BALLS), 2 * bounds.radius
    if continuous:
        error = width * magnitude(balls.C[0]) * magnitude(balls.R[0].inverse())
        return [([continuous_gain(balls, upper[0])], error), (balls.R, 0), (upper.parts, width)]
    low, high = (Blocks((P + P.T) / 2 for P in balls.steps(S)) for S in (lower, upper))
    return [*estimates_of(balls, bounds, in_states=False), (high.parts, max(map(magnitude, high - low)))]


def _solution(riccati: Riccati, discrete: Riccati, digits: int, search: bool) -> Solution:
    continuous = discrete is not riccati
    for more in _MORE_DIGITS:
        found = filter_solution(discrete, digits + more, in_states=False, search=search and not more)
        S = found.bounds.center
        if not found.radius:
            K = [continuous_gain(riccati, S[0])] if continuous else found.K
            return Solution(K, [], [], S.parts if continuous else riccati.steps(S), found.bounds)
        with precision(max(map(height, S)) + 4 * (digits + more) + _GUARD_BITS):
            near = within_radius(_estimates(riccati.over(BALLS), found.bounds, continuous), digits)
        if near:
            (K, _, P), radius = near
            return Solution(K, [], [], P, found.bounds, radius)
    raise UndecidedError(
        f"{digits + more:,} digits of the Riccati equation's solution do not give {digits} of the gain"
    )


def _place(z: complex, g: Any) -> str:
    """A point of the discrete equation, in the plane of the one that was given."""
    point = z if g is None else float(g) * (z - 1) / (z + 1)
    real, imaginary = (x * (abs(x) * 10**_SHOWN_DIGITS > abs(point)) + 0.0 for x in (point.real, point.imag))
    return f"{real:.{_SHOWN_DIGITS}g}" + f" +- {abs(imaginary):.{_SHOWN_DIGITS}g}i" * bool(imaginary)


def _reason(error: NoInnovationError, g: Any, regulator: bool) -> str:
    if isinstance(error, NotFullRankError):
        return (
            "R + B' P B is singular: some combination of the inputs costs nothing, so no one gain is the best"
        )
    lack, hidden, cause = (
        ("stabilizable", "no input reaches", "has no cost")
        if regulator
        else ("detectable", "no output shows", "gets no noise")
    )
    if error.pole is None:
        return f"the system is not {lack}, as no gain makes it mean-square stable"
    pole, boundary = _place(error.pole, g), "unit circle" if g is None else "imaginary axis"
    if isinstance(error, BoundaryError):
        return (
            f"the best loop is on the stability boundary, with a pole on the {boundary} at {pole}. "
            f"A state there {cause}, or there is a zero there"
        )
    return f"the system is not {lack}, as the states that {hidden} are not stable, with the eigenvalue {pole}"


def best_gains(
    riccati: Riccati, digits: int, *, continuous: bool, regulator: bool, search: bool = True
) -> Solution:
    """K and P of each mode. For a `regulator`, the equation is that of its dual filter.

    In continuous time there is one mode. Raises InputError if there is provably none.
    """
    if continuous and not is_positive_definite(riccati.R[0]):
        raise InputError(NEEDS_DEFINITE)
    g, name = _cayley_point(riccati) if continuous else None, "regulator" if regulator else "filter"
    try:
        found = _solution(riccati, riccati if g is None else cayley(riccati, g), digits, search)
    except NoInnovationError as error:
        raise NoInnovationError(f"there is no stabilizing {name}: {_reason(error, g, regulator)}") from None
    except UndecidedError as error:
        raise UndecidedError(f"the {name} is found as a discrete filter, and for that one, {error}") from None
    return replace(found, K=[K.T for K in found.K]) if regulator else found
