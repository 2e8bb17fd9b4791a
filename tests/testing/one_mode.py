"""Sound float code for the jobs with one mode. Each routine's keywords are the places where a fault can be planted."""

import numpy as np
import scipy.linalg
import scipy.optimize


def by_recursion(A, G, C, Q, R, steps=100_000, settled=lambda change, P: change <= 1e-13 * abs(P).max()):
    """The discrete filter, in Joseph's form."""
    P = G @ Q @ G.T
    for _ in range(steps):
        K = A @ P @ C.T @ np.linalg.inv(C @ P @ C.T + R)
        P, last = (A - K @ C) @ P @ (A - K @ C).T + G @ Q @ G.T + K @ R @ K.T, P
        if settled(abs(P - last).max(), P):
            break
    return K, P


def lqr(A, B, Q, R, continuous=False):
    if continuous:
        P = scipy.linalg.solve_continuous_are(A, B, Q, R)
        return np.linalg.solve(R, B.T @ P), P
    P = scipy.linalg.solve_discrete_are(A, B, Q, R)
    return np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A), P


def kalman(A, G, C, Q, R, continuous=False):
    K, P = lqr(A.T, C.T, G @ Q @ G.T, R, continuous)
    return K.T, P


def lyapunov(A, Q, continuous=False):
    unit = np.eye(len(A))
    operator = -np.kron(A, unit) - np.kron(unit, A) if continuous else np.eye(A.size) - np.kron(A, A)
    return np.linalg.solve(operator, Q.ravel()).reshape(A.shape)


def discretize(A, B, C, D, dt, exponential=scipy.linalg.expm):
    n, inputs = B.shape
    whole = exponential(np.block([[A, B], [np.zeros((inputs, n + inputs))]]) * dt)
    return whole[:n, :n], whole[:n, n:], C, D


def transfer(A, B, C, D):
    """The denominator times the series of the Markov parameters."""
    den = np.poly(A)
    markov = [D.item(), *((C @ np.linalg.matrix_power(A, k) @ B).item() for k in range(len(A)))]
    return np.convolve(den, markov)[: len(den)], den


def zeros(A, B, C, D, largest=1e6):
    """The finite eigenvalues of the balanced pencil."""
    n, unit = len(A), abs(A).max() or 1
    B, C = B / unit, C * 1.0
    inputs = np.linalg.norm(B, axis=0) + (not B.any())
    inputs = np.where(inputs > 0, inputs, np.linalg.norm(D, axis=0))
    outputs = np.linalg.norm(np.hstack([C, D / inputs]), axis=1, keepdims=True)
    pencil = np.block([[A / unit, B / inputs], [C / outputs, D / inputs / outputs]])
    values = scipy.linalg.eigvals(pencil, np.diag(1.0 * (np.arange(len(pencil)) < n)))
    return values[abs(values) < largest] * unit


def gain(A, B, C, D, frequency, continuous):
    point = 1j * frequency if continuous else np.exp(1j * frequency)
    return np.linalg.norm(C @ np.linalg.solve(point * np.eye(len(A)) - A, B) + D, 2)


def peak(A, B, C, D, continuous=False):
    """The largest gain on a grid that has the poles' frequencies, refined around each local peak."""
    poles = np.linalg.eigvals(A)
    if continuous:
        grid = [0, *abs(poles.imag), *np.geomspace(abs(poles).min() / 100, abs(poles).max() * 1e4, 80)]
    else:
        grid = [*abs(np.angle(poles)), *np.geomspace(1e-4, 1, 30), *np.linspace(0, np.pi, 50)]
    grid = np.unique(np.float32(grid)).astype(float)
    gains = np.array([gain(A, B, C, D, w, continuous) for w in grid])
    best = gains.max()
    for k in np.flatnonzero((gains >= np.r_[0, gains[:-1]]) & (gains >= np.r_[gains[1:], 0])):
        low, high = grid[max(k - 1, 0)], grid[min(k + 1, len(grid) - 1)]
        found = scipy.optimize.minimize_scalar(
            lambda w: -gain(A, B, C, D, w, continuous),
            bounds=(low, high),
            options={"xatol": 1e-7 * (high - low)},
        )
        best = max(best, -found.fun)
    return best


def h2(A, B, C, D, continuous=False):
    return np.sqrt(np.trace(C @ lyapunov(A, B @ B.T, continuous) @ C.T + D @ D.T))


def norm(A, B, C, D, p, continuous=False, h2=h2, peak=peak):
    return (h2 if p == 2 else peak)(A, B, C, D, continuous)


def balanced(A, B, C, D, continuous=False, lyapunov=lyapunov):
    R, O = (np.linalg.cholesky(lyapunov(M, N @ N.T, continuous)) for M, N in ((A, B), (A.T, C.T)))
    U, values, Vt = np.linalg.svd(O.T @ R)
    left, right = (U / np.sqrt(values)).T @ O.T, R @ Vt.T / np.sqrt(values)
    return left @ A @ right, left @ B, C @ right, D


def truncation(A, B, C, D, order, continuous=False, **faults):
    A, B, C, D = balanced(A, B, C, D, continuous, **faults)
    return A[:order, :order], B[:order], C[:, :order], D


def perturbation(A, B, C, D, order, continuous=False, rest=None):
    """Singular perturbation, which keeps the steady-state gain and so changes D."""
    A, B, C, D = balanced(A, B, C, D, continuous)
    kept, lost, rest = slice(order), slice(order, None), int(not continuous) if rest is None else rest
    steady = np.linalg.solve(
        rest * np.eye(len(A) - order) - A[lost, lost], np.hstack([A[lost, kept], B[lost]])
    )
    top = np.hstack([A[kept, kept], B[kept]]) + A[kept, lost] @ steady
    bottom = np.hstack([C[:, kept], D]) + C[:, lost] @ steady
    return top[:, kept], top[:, lost], bottom[:, kept], bottom[:, lost]


SOUND = {
    "filter": kalman,
    "lqr": lqr,
    "lyapunov": lyapunov,
    "discretize": lambda *given, continuous: discretize(*given),
    "transfer": lambda *given, continuous: transfer(*given),
    "zeros": lambda *given, continuous: zeros(*given),
    "norm": norm,
    "reduce": perturbation,
}
