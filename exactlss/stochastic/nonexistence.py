"""Proofs that a Riccati equation has no stabilizing solution. For one rational mode, they cover every case."""

from contextlib import suppress
from functools import cache

import flint

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import is_positive_definite, is_positive_semidefinite, sure_sign
from exactlss.algebra.fields import BALLS, FLOATS, RATIONALS, Scalar
from exactlss.algebra.matrix import Matrix, diagonal, hstack, vstack
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import height, magnitude, rounded, symmetrized
from exactlss.algebra.spans import invariant_span
from exactlss.common import progress
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import stability
from exactlss.stochastic.obstacles import (
    BoundaryError,
    NoInnovationError,
    NotFullRankError,
)
from exactlss.stochastic.riccati import Riccati
from exactlss.stochastic.switching import Switching

_ITERATES = 500
_EXACT_BITS = 50_000
_ROUNDED_BITS = 256
_POWER_STEPS = 128

NO_PROCESS = "no process has these covariances"
_NO_FILTER = "there is no stabilizing filter"
_NOT_FULL_RANK = "the output is not full rank"


def require_full_rank_at(riccati: Riccati, S: Blocks, steps: int) -> None:
    """For an S that is at least S*, or a multiple of which is."""
    covariances = riccati.innovation_covariances(S)
    for mode, Qe in enumerate(covariances):
        if not is_positive_semidefinite(Qe):
            raise NoInnovationError(
                f"{NO_PROCESS}: in mode {mode} a prediction error would have a negative variance"
            )
    known = (
        f"the input and the last {steps} outputs"
        if steps > 1
        else "the input" + " and the last output" * steps
    )
    for mode, Qe in enumerate(covariances):
        if not is_positive_definite(Qe):
            raise NotFullRankError(
                f"{_NOT_FULL_RANK}: in mode {mode}, a combination of its entries follows without error from "
                f"{known}, so Qe is singular"
            )


def require_full_rank(riccati: Riccati, S: Blocks, iterates: int = _ITERATES) -> None:
    """Along the iterates from such an S."""
    identity, affordable = riccati.L.identity, _EXACT_BITS // (1 + (riccati.L.size // 20) ** 3)
    for steps in range(iterates):
        progress.note(f"checking that the output is full rank: step {steps + 1} of {iterates}")
        require_full_rank_at(riccati, S, steps)
        S = riccati(S)
        # An exact rank is lost within so many steps or never. After that an upper bound serves, as Psi is monotone.
        if steps > riccati.L.size * len(S) or max(map(height, S)) > affordable:
            with precision(_ROUNDED_BITS):
                near = Blocks(map(rounded, S))
                S = Blocks(map(rounded, near + identity * (magnitude(S - near) + magnitude(near) / 2**200)))


def _hidden_growth(riccati: Riccati, modes: list[int], switching: Switching) -> list[Matrix]:
    """The A of the states that these modes never show, if those are unstable while the switching keeps to them."""
    A = [riccati.A[s] for s in modes]
    seen = invariant_span(vstack(riccati.C[s] for s in modes), A)
    if seen.is_whole:
        return []
    basis = seen.basis.kernel()
    hidden = [(M @ basis).take(seen.free) for M in A]
    return hidden if stability(Lyapunov(hidden, switching)).holds is False else []


def _greatest_eigenvalue(A: Matrix) -> complex:
    with precision(_ROUNDED_BITS):
        polynomial = (A if A.field is RATIONALS else rounded(A)).raw.charpoly()
        return complex(max((root for root, _ in polynomial.complex_roots()), key=lambda z: abs(z).mid()))


def _grows_under_every_gain(riccati: Riccati) -> bool:
    """Without noise, Psi(S) is the least of all predictors at S. So S > 0 with Psi(S) > S leaves none stable."""
    n, C = riccati.L.size, [each.echelon()[0] for each in riccati.C]
    Q, N, R = (
        [Matrix.zeros(RATIONALS, *shape) for shape in group]
        for group in zip(*(((n, n), (n, each.rows), (each.rows, each.rows)) for each in C), strict=True)
    )
    quiet = Riccati(riccati.A, C, Q, N, R, riccati.switching)
    with precision(_ROUNDED_BITS), suppress(ZeroDivisionError):
        floats, balls, S = quiet.over(FLOATS), quiet.over(BALLS), riccati.L.identity.over(FLOATS)
        for step in range(_POWER_STEPS + 1):
            if step.bit_count() <= 1:
                point = S.over(BALLS)
                if sure_sign(balls(point) - point) > 0 and sure_sign(point) > 0:
                    return True
            S = symmetrized(S + floats(S))
    return False


def require_detectable(riccati: Riccati) -> None:
    """Raise if it can be shown that no gain makes the predictor stable."""
    switching, modes = riccati.switching, list(range(len(riccati.A)))
    cause = f"{_NO_FILTER}: the system is not detectable, as"
    if hidden := _hidden_growth(riccati, modes, switching):
        message = f"{cause} the states that no output shows are not stable"
        if len(modes) > 1:
            raise NoInnovationError(message)
        root = _greatest_eigenvalue(hidden[0])
        shown = f"{root.real:.6g}" + (f" +- {abs(root.imag):.6g}i" if root.imag else "")
        raise NoInnovationError(f"{message}, with the eigenvalue {shown}", root)
    if len(modes) == 1:
        return
    for s in modes:
        if _hidden_growth(riccati, [s], Switching(switching.weights.take([switching.node(s)], [s]))):
            raise NoInnovationError(
                f"{cause} mode {s} lasts too long for the states that it does not show to be mean-square stable"
            )
    if _grows_under_every_gain(riccati):
        raise NoInnovationError(f"{cause} the error grows in mean square under every gain")


def require_no_zero_on_the_circle(riccati: Riccati) -> None:
    """For the filter of one rational mode, with W = [Q N; N' R] and M(z) = [A - z I; C].

    On the unit circle, M(z) M(1/z)' + W is singular just where no noise reaches a combination of states and outputs
    at that frequency. Its determinant is a polynomial of degree n in z + 1/z.
    """
    (A,), (C,), (Q,), (N,), (R,) = riccati.A, riccati.C, riccati.Q, riccati.N, riccati.R
    n, M = A.rows, vstack([A, C])
    shift = diagonal(riccati.L.identity[0], Matrix.zeros(RATIONALS, C.rows, 0))
    constant, linear = M @ M.T + shift @ shift.T + vstack([hstack([Q, N]), hstack([N.T, R])]), shift @ M.T
    points = [flint.fmpq(k) for k in range(1, n + 2)]

    @cache
    def determinant(z: Scalar) -> Scalar:
        progress.note(f"looking for a pole on the unit circle: determinant {z} of {n + 1}")
        return (constant - linear * z - linear.T / z).determinant()

    if not any(map(determinant, points)):
        raise NotFullRankError(
            f"{_NOT_FULL_RANK}: a combination of its entries follows without error from the past, so Qe is singular"
        )
    places = [2.0 * z for z in (1, -1) if not determinant(z)]
    if not places:
        powers = Matrix.of(RATIONALS, n + 1, n + 1, [(z + 1 / z) ** k for z in points for k in range(n + 1)])
        values = Matrix.of(RATIONALS, n + 1, 1, list(map(determinant, points)))
        with precision(_ROUNDED_BITS):
            roots = [root for root, _ in flint.fmpq_poly(powers.solve(values).entries()).complex_roots()]
            places = [float(w.real) for w in roots if w.imag.is_zero() and abs(w) < 2]
    if places:
        real = places[0] / 2
        shown = f"z = {real:g}" if abs(real) == 1 else f"z + 1/z = {2 * real:.6g}"
        raise BoundaryError(
            f"{_NO_FILTER}: the best predictor is on the stability boundary, with a pole on the unit circle at "
            f"{shown}. A state there gets no noise, or the noise has a zero there",
            complex(real, (1 - real**2) ** 0.5),
        )
