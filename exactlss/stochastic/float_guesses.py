"""Guesses in doubles, at the cost of matrix products. They decide nothing. Only large jobs load this module."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

import flint
import numpy as np
import scipy.linalg
import scipy.sparse.linalg
from numpy.typing import NDArray

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.fields import FLOATS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.rounding import exponent, magnitude
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.riccati import Riccati

Array = NDArray[np.float64]

_SQUARINGS = 60
_GMRES_STEPS, _GMRES_RESTARTS = 120, 5
_POWER_STEPS = 300
_RICCATI_STEPS = 2000


@contextmanager
def _guessing() -> Iterator[None]:
    """Any breakdown becomes a ZeroDivisionError, as in FLINT."""
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            yield
        except ValueError as error:
            raise ZeroDivisionError(str(error)) from None


def _array(matrices: Iterable[Matrix]) -> Array:
    stacked = [np.reshape(list(map(float, M.over(FLOATS).entries())), M.shape) for M in matrices]
    return np.asarray_chkfinite(stacked)


def _blocks(X: Array) -> Blocks:
    even = np.asarray_chkfinite(X + X.mT) / 2
    return Blocks(Matrix(FLOATS, len(M), len(M), flint.arb_mat(M.tolist())) for M in even)


def _balanced(A: Array) -> tuple[Array, Array]:
    """A in the units that even out its entries, and what to multiply a covariance by on the way back."""
    units = scipy.linalg.matrix_balance(abs(A).sum(axis=0), permute=False, separate=True)[1][0]
    return A * units / units[:, None], np.outer(units, units)


def _squares(A: Array) -> list[Array] | None:
    """A, A^2, A^4 and so on, if they die out."""
    squares = [A]
    while len(squares) < _SQUARINGS and np.isfinite(squares[-1]).all():
        if np.linalg.norm(squares[-1]) < 1e-9:
            return squares[:-1]
        squares.append(squares[-1] @ squares[-1])
    return None


def _iterative(A: Array, weights: Array) -> Callable[[Array], Array]:
    """GMRES. The mean of each node's loops is summed in closed form, since lightly damped modes would stall it."""
    if len(weights) == 1:
        mean = np.tensordot(weights, A, 1) / weights.sum()
        loops, rest, others = mean * np.sqrt(weights.sum()), A - mean, weights
    else:
        stay = np.diag(weights)
        loops, rest, others = A * np.sqrt(stay)[:, None, None], A, weights - np.diag(stay)
    squares = _squares(loops)
    if squares is None:
        squares, rest, others = [], A, weights

    def summed(X: Array) -> Array:
        for square in squares:
            X = X + square @ X @ square.mT
        return X

    def apply(flat: Array) -> Array:
        return flat - summed(np.tensordot(others, rest @ flat.reshape(loops.shape) @ rest.mT, 1)).ravel()

    operator = scipy.sparse.linalg.LinearOperator((loops.size, loops.size), matvec=apply, dtype=np.float64)

    def solve(Q: Array) -> Array:
        right = np.asarray_chkfinite(summed(Q).ravel())
        X = scipy.sparse.linalg.gmres(
            operator, right, rtol=1e-13, restart=_GMRES_STEPS, maxiter=_GMRES_RESTARTS
        )[0]
        if not np.linalg.norm(apply(X) - right) <= np.linalg.norm(right) / 16:
            raise ZeroDivisionError("GMRES stalls")
        return X.reshape(loops.shape)

    return solve


def solver(L: Lyapunov) -> Callable[[Blocks], Blocks]:
    """From Q to a guess of X = L(X) + Q."""
    with _guessing():
        (A, units), (weights,) = _balanced(_array(L.A)), _array([L.switching.weights])
        iterative = _iterative(A, weights) if len(A) > 1 else None

    def solve(Q: Array) -> Array:
        if iterative:
            return iterative(Q)
        if L.continuous:
            return np.array([scipy.linalg.solve_continuous_lyapunov(A[0], -Q[0])])
        return np.array([scipy.linalg.solve_discrete_lyapunov(A[0] * np.sqrt(weights[0, 0]), Q[0])])

    def guess(Q: Blocks) -> Blocks:
        # A residual may be far below the range of doubles.
        scale = flint.arb(2) ** exponent(magnitude(Q))
        with _guessing():
            X: Blocks = _blocks(solve(_array(Q * (1 / scale)) / units) * units) * scale
        return X

    return guess


def growing(L: Lyapunov) -> Blocks:
    """A guess of a positive definite X with L(X) > X, by the power method, in discrete time."""
    with _guessing():
        (A, units), (weights,) = _balanced(_array(L.A)), _array([L.switching.weights])
        X = _array(L.identity)
        for _ in range(_POWER_STEPS):
            image = np.tensordot(weights, A @ X @ A.mT, 1)
            if np.linalg.eigvalsh(image - X).min() > 0:
                break
            # Keeping a part of X damps a periodic chain.
            X = X / np.linalg.norm(X) + image / np.linalg.norm(image)
        return _blocks(X * units)


def riccati_solution(riccati: Riccati) -> Blocks:
    """A guess of the stabilizing solution: by scipy for one mode, or else by running the filter."""
    with _guessing():
        A, C, Q, N, R = map(_array, (riccati.A, riccati.C, riccati.Q, riccati.N, riccati.R))
        if len(A) == 1:
            with suppress(ValueError):
                return _blocks(
                    np.array([scipy.linalg.solve_discrete_are(A[0].T, C[0].T, Q[0], R[0], s=N[0])])
                )
        (weights,), S = _array([riccati.switching.weights]), _array(riccati.L.identity) * (abs(Q).max() or 1)
        for _ in range(_RICCATI_STEPS):
            cross = A @ (S @ C.mT) + N
            images = A @ S @ A.mT + Q - cross @ np.linalg.solve(C @ S @ C.mT + R, cross.mT)
            last, S = S, np.tensordot(weights, images + images.mT, 1) / 2
            if not np.linalg.norm(S - last) > 1e-14 * np.linalg.norm(S):
                break
        return _blocks(S)
