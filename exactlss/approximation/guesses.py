"""What reduction guesses in doubles: a discount, the rotations that sort the states, a split and a peak.

Nothing here is believed.
"""

from contextlib import suppress
from typing import Any

import flint
import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.fields import FLOATS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import exponent, magnitude
from exactlss.approximation.weighted import Weighted

_POWER_STEPS = 200
# Beside the size of A, rounding moves a double pole at zero by about this much.
_INTEGRATOR = 1e-7
# Beside its own size, a pole this near the stability boundary may be on it.
_ON_THE_BOUNDARY = 1e-9
_RESOLVED_IN_DOUBLES = 1e-24
_FREQUENCIES, _PEAKS = 300, 8


def _scaled(matrices: list[Matrix]) -> tuple[NDArray[np.float64], int]:
    """In doubles, and the power of two by which they were divided to fit."""
    shift = exponent(sum(map(magnitude, matrices)) or flint.fmpq(1))
    factor = flint.arb(2) ** -shift
    flat = [list(map(float, (matrix.over(FLOATS) * factor).entries())) for matrix in matrices]
    return np.reshape(flat, (len(matrices), *matrices[0].shape)), shift


def growth(system: Weighted) -> flint.fmpq:
    """A little above the factor by which the state grows in a step or, in continuous time, above its rate."""
    A, shift = _scaled(list(system.A))
    if system.continuous:
        poles = np.linalg.eigvals(A[0])
        norm = np.linalg.norm(scipy.linalg.matrix_balance(A[0])[0])
        # A discount hides whatever is slower than itself, so it follows the slowest pole that is no integrator.
        slowest = min(abs(poles)[abs(poles) > _INTEGRATOR * norm], default=norm / 100 or 1)
        found = max(poles.real.max(), 0) + slowest / 10
    else:
        (p,), X, logarithm = _scaled([system.p])[0], np.eye(system.dimension), 0.0
        for _ in range(_POWER_STEPS):
            X = np.tensordot(p[0] / p.sum(), A @ X @ A.mT, 1)
            X, logarithm = X / (size := np.linalg.norm(X) or 1), logarithm + np.log(size)
        found = np.exp(logarithm / (2 * _POWER_STEPS)) / 0.9
    return flint.fmpq(*float(found).as_integer_ratio()) * flint.fmpq(2) ** shift


def rotation(columns: Matrix) -> tuple[Matrix, float]:
    """A nearly orthogonal V that makes the columns orthogonal, longest first, and how far from that they were.

    Jacobi's method is accurate for columns of any length, so each use resolves some fifteen more digits.
    """
    (N,), _ = _scaled([columns])
    units = N / np.maximum(np.linalg.norm(N, axis=0), np.finfo(float).tiny)
    V = scipy.linalg.lapack.dgejsv(N, joba=0, jobu=3, jobv=0, jobr=0, jobp=1)[2]
    return Matrix(FLOATS, len(V), len(V), flint.arb_mat(V.tolist())), abs(np.triu(units.T @ units, 1)).max()


def bits_lost(system: Weighted, order: int | None, tolerance: Any) -> int | None:
    """How far the square of a reduction's least error lies below the Gramians' sizes, if doubles can tell."""
    from exactlss.stochastic.float_guesses import solver

    with suppress(ZeroDivisionError, np.linalg.LinAlgError), precision(64):
        P, Q = (
            _scaled(list(solver(L)(Blocks([source.over(FLOATS)]))))[0][0]
            for L, source in zip((system.L, system.dual_L), system.sources, strict=True)
        )
        squares = np.append(np.sort(abs(np.linalg.eigvals(P @ Q)))[::-1], 0)
        least = squares[0] * float(min(tolerance, 1)) ** 2 if order is None else squares[min(order, len(P))]
        if least > _RESOLVED_IN_DOUBLES * squares[0] and (size := np.trace(P) * np.trace(Q)) > 0:
            return int(np.log2(size / least))
    return None


def _in_doubles(matrix: Matrix) -> NDArray[np.float64]:
    return np.reshape(list(map(float, matrix.over(FLOATS).entries())), matrix.shape)


def separating_basis(system: Weighted) -> tuple[Matrix, int]:
    """Columns that span the states that are not stable, then the stable ones, and the number of the first."""

    def is_kept(real: float, imaginary: float) -> bool:
        size = np.hypot(real, imaginary)
        return bool((real / (size or 1) if system.continuous else size - 1) >= -_ON_THE_BOUNDARY)

    try:
        A, units = scipy.linalg.matrix_balance(_in_doubles(system.A[0]))
        _, kept, count = scipy.linalg.schur(A, sort=is_kept)
        stable = scipy.linalg.schur(A, sort=lambda real, imaginary: not is_kept(real, imaginary))[1]
    except ValueError as error:
        raise ZeroDivisionError(str(error)) from None
    basis = units @ np.hstack([kept[:, :count], stable[:, : len(A) - count]])
    return Matrix(FLOATS, len(A), len(A), flint.arb_mat(basis.tolist())), count


def peak_input(system: Weighted) -> tuple[float, list[complex]]:
    """The frequency and the direction of the input with the greatest gain, for a balanced system."""
    from scipy.optimize import minimize_scalar

    # The peak does not move if all gains are scaled, so that they fit into doubles.
    size = magnitude(system.B[0]) * magnitude(system.C[0]) + magnitude(system.D[0])
    unit = flint.fmpq(2) ** -(exponent(size or flint.fmpq(1)) // 2)
    A, B, C, D = map(
        _in_doubles, (system.A[0], system.B[0] * unit, system.C[0] * unit, system.D[0] * unit**2)
    )
    if not all(np.isfinite(each).all() for each in (A, B, C, D)):
        return 0.0, [1.0] * D.shape[1]
    T, U = scipy.linalg.schur(A, "complex")
    poles, last = np.diag(T), np.inf if system.continuous else np.pi

    def response(frequency: float) -> NDArray[np.complex128]:
        if frequency == np.inf:
            return D.astype(complex)
        point = 1j * frequency if system.continuous else np.exp(1j * frequency)
        return D + C @ U @ scipy.linalg.solve_triangular(point * np.eye(len(A)) - T, U.conj().T @ B)

    def gain(frequency: float) -> float:
        with suppress(np.linalg.LinAlgError):
            return float(np.linalg.norm(response(frequency), 2))
        return 0.0

    rates = poles if system.continuous else np.log(poles[poles != 0])
    sizes = np.append(abs(rates[rates != 0]), 1.0)
    around = [abs(rates.imag + k * rates.real) for k in (-2, -1, 0, 1, 2)]
    sweep = np.geomspace(sizes.min() / 100, min(100 * sizes.max(), last), _FREQUENCIES)
    grid = np.unique(np.concatenate([[0], sweep, *around]).clip(0, last))
    gains = np.array([0, *map(gain, grid), 0])
    crests = np.flatnonzero((gains[1:-1] >= gains[:-2]) & (gains[1:-1] >= gains[2:]))
    candidates = [0.0, last]
    for at in crests[np.argsort(-gains[crests + 1])[:_PEAKS]]:
        low, width = grid[max(at - 2, 0)], grid[min(at + 2, len(grid) - 1)] - grid[max(at - 2, 0)]
        best = minimize_scalar(
            lambda t, a=low, b=width: -gain(a + t * b), bounds=(0, 1), options={"xatol": 1e-9}
        )
        candidates += [float(grid[at]), float(low + best.x * width)]
    frequency = max(candidates, key=gain)
    return frequency, np.linalg.svd(response(frequency))[2][0].conj().tolist()
