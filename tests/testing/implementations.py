"""Float code of the kinds that engineers write: sound methods, and the same with one fault each."""

import itertools
from functools import partial

import numpy as np
import scipy.linalg

import numeric


def t(stack):
    return np.swapaxes(stack, -1, -2)


def absolute(tol):
    return lambda values, scale=None: int(np.sum(values > tol))


def relative(tol):
    return lambda values, scale=None: int(np.sum(values > tol * (scale or max(values, default=0))))


RANK = relative(1e-9)


def orth(M, rank=RANK):
    U, values, _ = np.linalg.svd(M, full_matrices=False)
    return U[:, : rank(values)]


def kalman_matrix(A, B, depth=None):
    blocks = level = list(B)
    for _ in range(A.shape[1] - 1 if depth is None else depth):
        level = [a @ x for a in A for x in level]
        blocks = blocks + level
    return np.hstack(blocks)


def by_kalman_matrix(A, B, rank=RANK):
    return orth(kalman_matrix(A, B), rank)


def by_closure(A, B, rank=RANK):
    V = orth(np.hstack(list(B)), rank)
    while (grown := orth(np.hstack([V, *(A @ V)]), rank)).shape[1] > V.shape[1]:
        V = grown
    return V


def by_staircase(A, B, rank=RANK):
    V, new = np.zeros((A.shape[1], 0)), np.hstack(list(B))
    scale = max(np.linalg.norm(A), np.linalg.norm(B))
    while new.size and V.shape[1] < len(V):
        for _ in range(2):
            new = new - V @ (V.T @ new)
        Q, R, _ = scipy.linalg.qr(new, pivoting=True, mode="economic")
        Q = Q[:, : rank(abs(np.diag(R)), scale)]
        V, new = np.hstack([V, Q]), np.hstack(list(A @ Q))
    return V


def gramian(A, B):
    W = np.zeros(A.shape[1:])
    for _ in range(len(W)):
        W = (A @ W @ t(A) + B @ t(B)).sum(0)
    return W


def by_gramian(A, B, rank=RANK):
    values, vectors = np.linalg.eigh(gramian(A, B))
    return vectors[:, ::-1][:, : rank(values[::-1])]


def project(A, B, C, D, V):
    return V.T @ A @ V, V.T @ B, C @ V, D


def two_stages(A, B, C, D, reach=by_closure, see=None):
    A, B, C, D = project(A, B, C, D, reach(A, B))
    return project(A, B, C, D, (see or reach)(t(A), C.T[None]))


def by_hankel(A, B, C, D, rank=RANK):
    R, O = kalman_matrix(A, B), kalman_matrix(t(A), C.T[None]).T
    U, values, Vt = np.linalg.svd(O @ R, full_matrices=False)
    r = rank(values)
    root = np.sqrt(values[:r])
    left, right = (U[:, :r] / root).T @ O, R @ Vt[:r].T / root
    return left @ A @ right, left @ B, C @ right, D


def by_gramian_product(A, B, C, D, rank=RANK):
    """It decides on the squares of the Hankel singular values."""
    P, Q = gramian(A, B), gramian(t(A), C.T[None])
    values, vectors = np.linalg.eigh(P)
    root = vectors * np.sqrt(values.clip(0))
    values, vectors = np.linalg.eigh(root.T @ Q @ root)
    r = rank(values[::-1])
    right = root @ vectors[:, ::-1][:, :r]
    left = right.T @ Q / values[::-1][:r, None]
    return left @ A @ right, left @ B, C @ right, D


def staged(reach):
    return lambda A, B, C, D, rank: two_stages(A, B, C, D, partial(reach, rank=rank))


SOUND_MINIMIZERS = {
    "Kalman matrix": staged(by_kalman_matrix),
    "SVD closure": staged(by_closure),
    "QR staircase": staged(by_staircase),
    "Gramians": staged(by_gramian),
    "Hankel": by_hankel,
    "Gramian product": by_gramian_product,
}


def words(modes, low, high):
    return [w for k in range(low, high + 1) for w in itertools.product(range(modes), repeat=k)]


def ho_kalman(markov, order=None, rank=RANK):
    modes, depth = sum(len(word) == 1 for word in markov), max(map(len, markov)) // 2
    rows, columns = words(modes, 0, depth - 1), words(modes, 1, depth)

    def hankel(columns, middle=()):
        return np.vstack([np.hstack([markov[v + middle + u] for v in columns]) for u in rows])

    U, values, Vt = np.linalg.svd(hankel(columns), full_matrices=False)
    r = rank(values) if order is None else order
    left, right = (U[:, :r] / values[:r]).T, Vt[:r].T
    A = [left @ hankel(columns, (s,)) @ right for s in range(modes)]
    B = [left @ hankel([(s,)]) for s in range(modes)]
    return A, B, (U[:, :r] * values[:r])[: len(markov[()])], markov[()]


def isomorphism(one, two, checked=4):
    T = kalman_matrix(*two[:2]) @ np.linalg.pinv(kalman_matrix(*one[:2]))
    gaps = [two[0] @ T - T @ one[0], two[1] - T @ one[1], two[2] @ T - one[2], two[3] - one[3]]
    sizes = [abs(T).max() * abs(one[0]).max(), *(abs(each).max() for each in (two[1], one[2], one[3]))]
    closed = [abs(gap).max() <= 1e-8 * size for gap, size in zip(gaps, sizes, strict=True)]
    return T if all(closed[:checked]) else None


def radius(M):
    return abs(np.linalg.eigvals(M)).max()


def operator(A, p):
    return sum(weight * np.kron(a, a) for a, weight in zip(A, p, strict=True))


def stable(A, p):
    return radius(operator(A, p)) < 1


def average(p, stack):
    return np.tensordot(p, stack, 1)


def moments(A, K, C, F, p, Qv):
    n = A.shape[1]
    P = np.linalg.solve(np.eye(n * n) - operator(A, p), average(p, K @ Qv @ t(K)).ravel()).reshape(n, n)
    return A @ P @ C.T + K @ Qv @ F.T, C @ P @ C.T + F @ Qv @ F.T


def iterate(A, G, C, p, Ts, steps=20_000, stop=1e-11, noise_weights=None):
    X = np.zeros(A.shape[1:])
    for _ in range(steps):
        Qe = Ts - C @ X @ C.T
        K = (G - A @ X @ C.T) @ np.linalg.inv(Qe)
        X, last = (
            average(p, A @ X @ t(A)) + average(p if noise_weights is None else noise_weights, K @ Qe @ t(K)),
            X,
        )
        if abs(X - last).max(initial=0) <= stop * abs(X).max(initial=0):
            break
    return K, Qe


def riccati(A, K, C, F, p, Qv, **options):
    G, Ts = moments(A, K, C, F, p, Qv)
    return iterate(A, G, C, p, Ts, **options)


def innovation(A, B, K, C, D, F, p, Qu, Qv, on_K=False, minimizer=by_hankel, **options):
    G, Ts = moments(A, K, C, F, p, Qv)
    inputs, outputs = B.shape[2], len(C)
    A, joint, C, _ = minimizer(A, np.concatenate([B, G, K] if on_K else [B, G], axis=2), C, D)
    gain, Qe = iterate(A, joint[:, :, inputs : inputs + outputs], C, p, Ts, **options)
    return A, joint[:, :, :inputs], gain, C, D, Qe


TWIN = {
    "minimize": lambda *system: numeric.minimize(numeric.System(*system)),
    "realize": lambda markov: numeric.ho_kalman(numeric.MarkovTable(markov)),
    "isomorphism": lambda one, two: numeric.isomorphism(numeric.System(*one), numeric.System(*two)).T,
    "stability": lambda A, p: (
        numeric.mean_square_stable(numeric.StochasticSystem(A, K=A[:, :, :1], C=A[0, :1], p=p)).holds
    ),
    "innovation": lambda *system: numeric.innovation_form(numeric.StochasticSystem(*system)),
    "riccati": lambda A, K, C, F, p, Qv: numeric.innovation_form(
        numeric.StochasticSystem(A, K=K, C=C, F=F, p=p, Qv=Qv)
    ),
}
SOUND = {
    "minimize": two_stages,
    "realize": lambda markov: ho_kalman(markov),
    "isomorphism": isomorphism,
    "stability": stable,
    "innovation": innovation,
    "riccati": riccati,
}


def mode_by_mode(A, B):
    return orth(np.hstack([by_closure(A[s : s + 1], B[s : s + 1]) for s in range(len(A))]))


def without_mixed_words(A, B):
    return orth(np.hstack([by_closure(a[None], B) for a in A]))


def everything(A, B):
    return np.eye(A.shape[1])


def at_least_one(A, B):
    V = by_closure(A, B)
    return V if V.size else np.eye(A.shape[1])[:, :1]


def reaching(reach):
    return partial(two_stages, reach=reach, see=by_closure)


def seeing(see):
    return partial(two_stages, see=see)


def afterwards(change):
    return lambda *system: change(*two_stages(*system))


def rounded(decimals):
    return afterwards(lambda *result: [each.round(decimals) for each in result])


def transposed_T(one, two):
    T = isomorphism(one, two)
    return None if T is None else T.T


def without_the_empty_word(markov):
    modes, depth = sum(len(word) == 1 for word in markov), max(map(len, markov)) // 2
    H = np.block([[markov[v + u] for v in words(modes, 1, depth)] for u in words(modes, 1, depth)])
    return ho_kalman(markov, order=orth(H).shape[1])


def paper_scaling(A, K, C, F, p, Qv):
    """The scaled G of the paper, where the unscaled one belongs."""
    G, Ts = moments(A, K, C, F, p, Qv)
    return iterate(A, G * np.sqrt(p)[:, None, None], C, p, Ts)


FAULTS = {
    "minimize": {
        "first mode skipped": reaching(lambda A, B: by_closure(A[1:] if len(A) > 1 else A, B)),
        "third mode skipped": seeing(lambda A, B: by_closure(A[:2], B)),
        "only the first B": reaching(lambda A, B: by_closure(A, B[:1])),
        "only the first input": reaching(lambda A, B: by_closure(A, B[:, :, :1])),
        "only two outputs": seeing(lambda A, B: by_closure(A, B[:, :, :2])),
        "reachability mode by mode": reaching(mode_by_mode),
        "no mixed words": reaching(without_mixed_words),
        "no mixed words in observability": seeing(without_mixed_words),
        "modes summed": reaching(lambda A, B: by_closure(A.sum(0, keepdims=True), B)),
        "words of length 2 at most": seeing(lambda A, B: orth(kalman_matrix(A, B, 2))),
        "one step too few": reaching(lambda A, B: orth(kalman_matrix(A, B, max(A.shape[1] - 2, 0)))),
        "A not transposed": seeing(lambda A, B: by_closure(t(A), B)),
        "only reachability": seeing(everything),
        "only observability": reaching(everything),
        "never no states": seeing(at_least_one),
        "tolerance of 5%": partial(by_hankel, rank=relative(0.05)),
        "no tolerance": partial(by_hankel, rank=absolute(0)),
        "D dropped": afterwards(lambda A, B, C, D: (A, B, C, 0 * D)),
        "modes reversed": afterwards(lambda A, B, C, D: (A[::-1], B[::-1], C, D)),
        "rounded to 4 decimals": rounded(4),
        "rounded to 7 decimals": rounded(7),
    },
    "realize": {
        "words reversed": lambda markov: ho_kalman({word[::-1]: M for word, M in markov.items()}),
        "D dropped": lambda markov: ho_kalman(markov | {(): 0 * markov[()]}),
        "no empty word in a selection, as printed": without_the_empty_word,
    },
    "isomorphism": {
        "T transposed": transposed_T,
        "T inverted": lambda one, two: isomorphism(two, one),
        "D not compared": partial(isomorphism, checked=3),
        "C not compared": partial(isomorphism, checked=2),
    },
    "stability": {
        "sqrt(p) missing": lambda A, p: stable(A, np.ones_like(p)),
        "p for sqrt(p)": lambda A, p: stable(A, p**2),
        "p taken as uniform": lambda A, p: stable(A, np.ones_like(p) / len(p)),
        "mode by mode": lambda A, p: max(map(radius, A)) < 1,
        "the mean of A": lambda A, p: radius(average(p, A)) < 1,
        "norm for radius": lambda A, p: np.linalg.norm(operator(A, p), 2) < 1,
        "real parts": lambda A, p: np.linalg.eigvals(average(p, A)).real.max() < 1,
        "kron with the transpose": lambda A, p: radius(average(p, [np.kron(x, x.T) for x in A])) < 1,
    },
    "innovation": {
        "[B K] for [B G]": partial(innovation, on_K=True),
        "stopped after 10 steps": partial(innovation, steps=10),
        "stopped at a change of 1e-4": partial(innovation, stop=1e-4),
        "1/p on K Q K' too, as printed": lambda *system: innovation(
            *system, noise_weights=np.ones(len(system[0]))
        ),
        "Qv of the first mode": lambda *system: innovation(*system[:-1], system[-1][[0] * len(system[0])]),
    },
    "riccati": {
        "G scaled by sqrt(p)": paper_scaling,
        "stopped after 10 steps": partial(riccati, steps=10),
        "the gain handed back": lambda A, K, C, F, p, Qv: (K @ np.linalg.pinv(F), F @ Qv @ F.T),
    },
}


def dlqe(A, G, C, Q, R, N):
    P = scipy.linalg.solve_discrete_are(A.T, C.T, G @ Q @ G.T, R, s=G @ N)
    return (A @ P @ C.T + G @ N) @ np.linalg.inv(C @ P @ C.T + R), P


def recursion(A, G, C, Q, R, steps=20_000, start=None):
    """From zero, unless told, and in Joseph's form."""
    P = 0 * A if start is None else start(A, G @ Q @ G.T)
    for _ in range(steps):
        K = A @ P @ C.T @ np.linalg.inv(C @ P @ C.T + R)
        P, last = (A - K @ C) @ P @ (A - K @ C).T + G @ Q @ G.T + K @ R @ K.T, P
        if abs(P - last).max() <= 1e-11 * abs(P).max():
            break
    return K, P


def by_symplectic_matrix(A, G, C, Q, R):
    inverse, W, seen = np.linalg.inv(A), G @ Q @ G.T, C.T @ np.linalg.solve(R, C)
    symplectic = np.block([[A.T + seen @ inverse @ W, -seen @ inverse], [-inverse @ W, inverse]])
    top, bottom = np.split(scipy.linalg.schur(symplectic, sort="iuc")[1][:, : len(A)], 2)
    P = bottom @ np.linalg.inv(top)
    return A @ P @ C.T @ np.linalg.inv(C @ P @ C.T + R), P


def as_matlab(A, G, C, Q, R):
    K, P = dlqe(A, G, C, Q, R, np.zeros((len(Q), len(R))))
    M = P @ C.T @ np.linalg.inv(C @ P @ C.T + R)
    return M, P, P - M @ C @ P, np.linalg.eigvals(A - K @ C)


# Each with a part of the reason that it must get.
FAULTY_FILTERS = {
    "starts from the stationary covariance": (
        partial(recursion, start=scipy.linalg.solve_discrete_lyapunov),
        "raised",
    ),
    "inverts A": (by_symplectic_matrix, "Singular matrix"),
    "stopped after 20 steps": (partial(recursion, steps=20), "is wrong"),
    "M for K": (lambda *plant: as_matlab(*plant)[:2], "the update's gain M"),
    "Z for P": (lambda *plant: (recursion(*plant)[0], as_matlab(*plant)[2]), "after the update"),
    "A transposed": (lambda A, *rest: recursion(A.T, *rest), "K is wrong"),
    "Q as a deviation": (lambda A, G, C, Q, R: recursion(A, G, C, Q @ Q, R), "K is wrong"),
    "the diagonal of R": (lambda A, G, C, Q, R: recursion(A, G, C, Q, np.diag(np.diag(R))), "K is wrong"),
    "N ignored": (lambda A, G, C, Q, R, N: dlqe(A, G, C, Q, R, 0 * N), "K is wrong"),
}


def stationary(A, B):
    n, p = A.shape[1], np.full(len(A), 1 / len(A))
    return np.linalg.solve(np.eye(n * n) - operator(A, p), (B @ t(B)).mean(0).ravel()).reshape(n, n)


def balanced(A, B, C, D, gramian=stationary, dual=t):
    R, O = (scipy.linalg.sqrtm(W).real for W in (gramian(A, B), gramian(dual(A), C.T[None])))
    U, values, Vt = np.linalg.svd(O @ R)
    left, right = (U / np.sqrt(values)).T @ O, R @ Vt.T / np.sqrt(values)
    return left @ A @ right, left @ B, C @ right, D


def cut(A, B, C, D, order):
    return A[:, :order, :order], B[:, :order], C[:, :order], D


def truncation(A, B, C, D, order, **options):
    return cut(*balanced(A, B, C, D, **options), order)


def residualization(A, B, C, D, order):
    """Singular perturbation, which keeps the steady-state gain and so changes D. For one mode."""
    (A,), (B,), C, D = balanced(A[None], B[None], C, D)
    kept, lost = slice(order), slice(order, None)
    steady = np.linalg.solve(np.eye(len(A) - order) - A[lost, lost], np.hstack([A[lost, kept], B[lost]]))
    top = np.hstack([A[kept, kept], B[kept]]) + A[kept, lost] @ steady
    bottom = np.hstack([C[:, kept], D]) + C[:, lost] @ steady
    return top[:, kept], top[:, lost], bottom[:, kept], bottom[:, lost]


def by_reachability_alone(A, B, C, D, order):
    return project(A, B, C, D, np.linalg.svd(stationary(A, B))[0][:, :order])


FAULTY_REDUCERS = {
    "one state too many": (lambda *given: truncation(*given[:4], given[4] + 1), "the order is wrong"),
    "one state too few": (lambda *given: truncation(*given[:4], given[4] - 1), "Hankel norm is too large"),
    "not balanced": (cut, "Hankel norm is too large"),
    "only reachability": (by_reachability_alone, "Hankel norm is too large"),
    "A not transposed": (partial(truncation, dual=lambda A: A), "Hankel norm is too large"),
    "Gramians of n steps": (partial(truncation, gramian=gramian), "Hankel norm is too large"),
    "D dropped": (lambda A, B, C, D, order: truncation(A, B, C, 0 * D, order), "the change in D"),
    "unstable": (lambda A, B, C, D, order: cut(A + 3, B, C, D, order), "not stable"),
}
