"""The generalized Lyapunov equation X = L(X) + Q, where L(X) = sum_s p[s] A[s] X A[s]'.

A chain comes down to the same equation for a block diagonal X. Small equations are solved directly. Large ones go
to GMRES, preconditioned by the Stein equation of the dominant term of L, in O(n^3) work and O(n^2) memory per step.
With one mode, a sum of powers is tried first. Iterative refinement follows each.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from exactlss.common.errors import UndecidedError
from numeric.deterministic.arrays import EPS, Array, largest, symmetric, transposed
from numeric.deterministic.balancing import Exponents, cycle_mean, logarithm, path_gains, rescaled, whole
from numeric.stochastic.switching import as_blocks, from_blocks, weighted

Solver = Callable[[Array], Array]
# The direct solver comes first up to SMALL states in a block, and is the last resort up to as many unknowns as LARGE
# states have (300 MB).
SMALL, LARGE = 40, 110
KRYLOV_STEPS, REFINEMENTS, DOUBLINGS = 250, 8, 24


def propagated(factors: Array, X: Array) -> Array:
    """The sum of F X F' over the matrices F in `factors`."""
    total: Array = (factors @ X @ transposed(factors)).sum(0)
    return total


def spreads(factors: Array, variances: Array) -> Array:
    """log2 of a rough standard deviation of each state, and -inf for a state that no noise reaches."""
    weights = logarithm(factors).max(0)
    return path_gains(weights - max(cycle_mean(weights), 0), logarithm(variances) / 2)


def solve_lyapunov(A: Array, p: Array, Q: Array) -> Array:
    """The symmetric X with X = L(X) + Q. It raises UndecidedError if it finds none to working precision.

    >>> solve_lyapunov(np.array([[[0.5]]]), np.array([1.0]), np.array([[3.0]])).tolist()
    [[4.0]]
    """
    factors, Q = weighted(A, p), as_blocks(Q)
    gains = spreads(factors, np.maximum(np.abs(np.diag(Q)), _borrowed(Q)))
    live = np.flatnonzero(np.isfinite(gains))
    X = np.zeros_like(Q)
    if len(live):
        block, units = np.ix_(live, live), whole(gains[live])
        factors = balanced(factors[:, live[:, None], live], units)
        with np.errstate(over="ignore"):
            X[block] = rescaled(solve_balanced(factors, rescaled(Q[block], -units, -units)), units, units)
    if not (np.isfinite(X).all() and np.isfinite(Q).all()):
        raise UndecidedError("the solution of the Lyapunov equation is too large for a float")
    return from_blocks(X, p)


def _borrowed(Q: Array) -> Array:
    """What the diagonal would have to be at least, were Q semidefinite."""
    deviation = np.sqrt(np.abs(np.diag(Q)))
    unexplained = np.abs(Q) > 2 * np.outer(deviation, deviation)
    with np.errstate(all="ignore"):
        needed = np.minimum((Q / deviation) ** 2, np.abs(Q))
    least: Array = np.where(unexplained, needed, 0).max(1, initial=0)
    return least


def balanced(factors: Array, units: Exponents) -> Array:
    return rescaled(factors, -units, units)


def solve_balanced(factors: Array, Q: Array) -> Array:
    """The solution in the units given, with a residual at the level of rounding."""
    with np.errstate(all="ignore"):
        for solver in _solvers(factors, Q):
            X, residual, error = np.zeros_like(Q), Q, np.inf
            for _ in range(REFINEMENTS):
                better = symmetric(X + solver(residual))
                residual = symmetric(Q + propagated(factors, better) - better)
                terms = largest(propagated(np.abs(factors), np.abs(better))) + largest(better)
                reached = largest(residual) / terms if terms else np.nan
                if not reached < error:
                    break
                X, error, slow = better, reached, reached > error / 4
                if slow or error <= 2 * EPS or largest(residual) > largest(Q) / 2:
                    break
            if error <= 200 * EPS:
                return X
    raise UndecidedError(
        "the Lyapunov equation is singular to working precision, or its solver did not converge"
    )


def _solvers(factors: Array, Q: Array) -> Iterator[Solver]:
    if not np.isfinite(largest(factors) * largest(factors)):
        return
    support = _support(factors, Q)
    is_affordable = np.count_nonzero(support) <= LARGE**2
    if np.count_nonzero(support) > SMALL * len(Q) or not is_affordable:
        if len(factors) == 1:
            yield _doubling(factors[0])
        yield _krylov(factors)
    if is_affordable:
        yield _direct(factors, support)


def _support(factors: Array, Q: Array) -> Array:
    """Ones where the solution may be non-zero."""
    pattern, support, before = np.sign(np.abs(factors)), np.sign(np.abs(Q) + np.abs(Q.T)), 0
    while before < support.sum() < support.size:
        support, before = np.sign(support + propagated(pattern, support)), support.sum()
    return np.asarray(support)


def _cascade_order(factors: Array) -> NDArray[np.intp]:
    """The states, by how many others each depends on. In this order, the matrices of a cascade are triangular."""
    depends = np.sign(np.abs(factors).sum(0) + np.eye(factors.shape[1]))
    for _ in range(len(depends).bit_length()):
        depends = np.sign(depends @ depends)
    return np.argsort(depends.sum(1), kind="stable")


def _direct(factors: Array, support: Array) -> Solver:
    """Gaussian elimination on the entries of one triangle of X."""
    from scipy.linalg.lapack import dgetrf, dgetrs

    order = _cascade_order(factors)
    i, j = (order[places] for places in np.nonzero(np.triu(support[np.ix_(order, order)])))
    # Pivoting spoils a lower triangular matrix, and leaves an upper triangular one alone.
    sizes = np.abs(factors[:, order[:, None], order])
    is_upper = np.triu(sizes, 1).sum() > np.tril(sizes, -1).sum()
    # In LAPACK's order, so that it is factored in place.
    operator = np.eye(len(i), order="F" if is_upper else "C")
    halved = np.where(i == j, 0.5, 1.0)
    for start in range(0, len(i), 256):
        rows = slice(start, start + 256)
        for F in factors:
            left, right = F[i[rows]], F[j[rows]]
            operator[rows] -= (left[:, i] * right[:, j] + left[:, j] * right[:, i]) * halved
    lu, pivots, _ = dgetrf(operator if is_upper else operator.T, overwrite_a=True)

    def solve(Q: Array) -> Array:
        X = np.zeros_like(Q)
        X[i, j] = X[j, i] = dgetrs(lu, pivots, Q[i, j], trans=int(not is_upper))[0]
        return X

    return solve


def _doubling(F: Array) -> Solver:
    """Smith's method: each squaring of F doubles the number of terms F^k Q F'^k in the sum."""
    powers = [F]
    while len(powers) < DOUBLINGS and np.sqrt(EPS) / len(F) < largest(powers[-1]) < 1 / EPS:
        powers.append(powers[-1] @ powers[-1])

    def solve(Q: Array) -> Array:
        for power in powers:
            Q = Q + power @ Q @ power.T
        return Q

    return solve


def _krylov(factors: Array) -> Solver:
    from scipy.sparse.linalg import LinearOperator, gmres

    size = factors.shape[1]
    # Mixing the factors orthogonally leaves L as it is, and this mixture puts the most into one term.
    mixture = np.linalg.svd(factors.reshape(len(factors), -1), full_matrices=False)[0][:, 0]
    stein = _stein(np.tensordot(mixture, factors, 1))

    def apply(vector: Array) -> Array:
        X = stein(vector.reshape(size, size))
        return (X - propagated(factors, X)).ravel()

    def solve(Q: Array) -> Array:
        operator = LinearOperator((size**2, size**2), matvec=apply, dtype=np.float64)
        if not np.isfinite(apply(Q.ravel())).all():
            return np.full_like(Q, np.nan)
        solution = gmres(operator, Q.ravel(), rtol=1e-8, restart=KRYLOV_STEPS, maxiter=1)[0]
        return stein(np.asarray(solution, dtype=np.float64).reshape(size, size))

    return solve


def _stein(F: Array) -> Solver:
    """The solver of X = F X F' + Q, column by column in the Schur form of F."""
    from scipy.linalg import schur
    from scipy.linalg.blas import ztrsv

    T, U = schur(F, output="complex")
    T, conjugate, diagonal = np.asfortranarray(T), T.conj(), np.diag(T).copy()
    shifted, index = T.copy(order="F"), np.arange(len(F))

    def solve(Q: Array) -> Array:
        X = np.asfortranarray(U.conj().T @ Q @ U)
        for j in reversed(range(len(F))):
            X[:, j] += T @ (X[:, j + 1 :] @ conjugate[j, j + 1 :])
            if abs(diagonal[j]) > 1e-30:
                shifted[index, index] = diagonal - 1 / conjugate[j, j]
                X[:, j] = ztrsv(shifted, X[:, j] / -conjugate[j, j])
        return symmetric((U @ X @ U.conj().T).real)

    return solve
