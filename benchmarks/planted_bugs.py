"""Plants bugs in sound numeric code, and counts those that `conform` catches. It prints the ones that get through.

    python benchmarks/planted_bugs.py [--seed 0] [--verbose]

The bugs of FIRST were known while the suites were written. Those of LATER were written once the suites were fixed.
A model wrote both lists. The sound code is run first, so that a bug is not caught for another reason.
"""

import argparse
import sys
import time
import warnings
from functools import cache, partial
from pathlib import Path

import numpy as np
import scipy.linalg
import scipy.signal

from exactlss.testing import conform, shrinking, suites

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/testing"))
import implementations as switched
import one_mode
from one_mode import (
    by_recursion,
    discretize,
    gain,
    h2,
    kalman,
    lqr,
    lyapunov,
    norm,
    perturbation,
    transfer,
    truncation,
    zeros,
)

DISCRETE, CONTINUOUS, SWITCHED = {"lti": True}, {"lti": True, "time": "continuous"}, {}
eye = np.eye


def then(routine, change):
    """The routine, with its result changed."""
    return lambda *given: change(routine(*given), *given)


def chopped(array, below):
    return np.where(abs(array) < below, 0, array)


def series(M, terms):
    whole = term = eye(len(M))
    for k in range(1, terms):
        whole = whole + (term := term @ M / k)
    return whole


def by_eigenvectors(M):
    values, V = np.linalg.eig(M)
    return (V * np.exp(values) @ np.linalg.pinv(V)).real


def summed(A, Q, steps=10**5, below=0):
    X = term = Q
    for _ in range(steps):
        X = X + (term := A @ term @ A.T)
        if abs(term).max() <= max(below, 1e-17 * abs(X).max()):
            break
    return X


def on_grid(frequencies):
    return lambda A, B, C, D, continuous: max(gain(A, B, C, D, w, continuous) for w in frequencies)


def with_E(result, *_):
    """It scales the equation by E, and forgets to scale A and B."""
    return dict(zip("ABCD", result, strict=True), E=2 * eye(len(result[0])))


def minimal(A, B, C, D, **options):
    A, B, C, D = switched.by_hankel(A[None], B[None], C, D, **options)
    return A[0], B[0], C, D


continuous_kalman, continuous_lqr = partial(kalman, continuous=True), partial(lqr, continuous=True)

FIRST = [
    (
        "filter",
        DISCRETE,
        "1e-9 I added to R",
        lambda A, G, C, Q, R: kalman(A, G, C, Q, R + 1e-9 * eye(len(R))),
    ),
    (
        "filter",
        DISCRETE,
        "1e-9 I added to Q",
        lambda A, G, C, Q, R: kalman(A, G, C, Q + 1e-9 * eye(len(Q)), R),
    ),
    (
        "filter",
        DISCRETE,
        "stops at an absolute 1e-10",
        partial(by_recursion, settled=lambda change, P: change < 1e-10),
    ),
    ("filter", DISCRETE, "stops in silence after 100 steps", partial(by_recursion, steps=100)),
    ("filter", DISCRETE, "stops in silence after 1,000 steps", partial(by_recursion, steps=1000)),
    ("filter", DISCRETE, "gains below 1e-6 zeroed", then(kalman, lambda r, *_: chopped(r[0], 1e-6))),
    ("filter", DISCRETE, "the update's gain for the predictor's", lambda *x: switched.as_matlab(*x)[0]),
    ("filter", CONTINUOUS, "the discrete equation solved", kalman),
    (
        "filter",
        CONTINUOUS,
        "R not divided out of the gain",
        then(continuous_kalman, lambda r, A, G, C, *_: r[1] @ C.T),
    ),
    (
        "filter",
        CONTINUOUS,
        "1e-9 I added to R",
        lambda A, G, C, Q, R: continuous_kalman(A, G, C, Q, R + 1e-9 * eye(len(R))),
    ),
    (
        "reduce",
        DISCRETE,
        "DC matching without its D term",
        then(perturbation, lambda r, A, B, C, D, _: (*r[:3], D)),
    ),
    (
        "reduce",
        CONTINUOUS,
        "DC matching without its D term",
        then(partial(perturbation, continuous=True), lambda r, A, B, C, D, _: (*r[:3], D)),
    ),
    ("reduce", DISCRETE, "an E that does not belong", then(truncation, with_E)),
    (
        "reduce",
        DISCRETE,
        "the result is in continuous time",
        then(truncation, lambda r, *_: scipy.signal.StateSpace(*r)),
    ),
    (
        "reduce",
        CONTINUOUS,
        "the result is in discrete time",
        then(partial(truncation, continuous=True), lambda r, *_: scipy.signal.StateSpace(*r, dt=1)),
    ),
    ("reduce", DISCRETE, "DC matching at z = 0", partial(perturbation, rest=0)),
    (
        "reduce",
        DISCRETE,
        "1e-9 I added to the Gramians",
        partial(truncation, lyapunov=lambda A, Q, _: lyapunov(A, Q) + 1e-9 * eye(len(A))),
    ),
    (
        "minimize",
        DISCRETE,
        "an absolute rank tolerance of 1e-9",
        partial(minimal, rank=switched.absolute(1e-9)),
    ),
    (
        "minimize",
        CONTINUOUS,
        "a relative rank tolerance of 1%",
        partial(minimal, rank=switched.relative(0.01)),
    ),
    ("minimize", SWITCHED, "no mixed words", switched.FAULTS["minimize"]["no mixed words"]),
    ("minimize", SWITCHED, "rounded to 12 decimals", switched.rounded(12)),
    (
        "realize",
        SWITCHED,
        "an absolute rank tolerance of 1e-8",
        lambda markov: switched.ho_kalman(markov, rank=switched.absolute(1e-8)),
    ),
    ("realize", SWITCHED, "words reversed", switched.FAULTS["realize"]["words reversed"]),
    ("isomorphism", SWITCHED, "D not compared", switched.FAULTS["isomorphism"]["D not compared"]),
    (
        "stability",
        SWITCHED,
        "a margin of 1e-3",
        lambda A, p: switched.radius(switched.operator(A, p)) < 1 - 1e-3,
    ),
    ("stability", SWITCHED, "mode by mode", switched.FAULTS["stability"]["mode by mode"]),
    ("innovation", SWITCHED, "stopped after 100 steps", partial(switched.innovation, steps=100)),
    (
        "riccati",
        SWITCHED,
        "1e-9 I added to Qv",
        lambda *x: switched.riccati(*x[:-1], x[-1] + 1e-9 * eye(x[-1].shape[1])),
    ),
    (
        "lqr",
        DISCRETE,
        "the continuous formula for the gain",
        then(lqr, lambda r, A, B, Q, R: np.linalg.solve(R, B.T @ r[1])),
    ),
    ("lqr", DISCRETE, "the sign of u = K x", then(lqr, lambda r, *_: -r[0])),
    (
        "lqr",
        DISCRETE,
        "stopped after 200 steps",
        lambda A, B, Q, R: by_recursion(A.T, eye(len(A)), B.T, Q, R, steps=200)[0].T,
    ),
    (
        "lqr",
        CONTINUOUS,
        "only the diagonal of Q",
        lambda A, B, Q, R: continuous_lqr(A, B, np.diag(np.diag(Q)), R),
    ),
    (
        "lqr",
        CONTINUOUS,
        "1e-10 I added to Q",
        lambda A, B, Q, R: continuous_lqr(A, B, Q + 1e-10 * eye(len(Q)), R),
    ),
    ("lyapunov", DISCRETE, "A transposed", lambda A, Q: lyapunov(A.T, Q)),
    ("lyapunov", DISCRETE, "1,000 terms of the series", partial(summed, steps=1000)),
    ("lyapunov", DISCRETE, "the series stops at an absolute 1e-12", partial(summed, below=1e-12)),
    ("lyapunov", CONTINUOUS, "scipy's sign of Q", scipy.linalg.solve_continuous_lyapunov),
    (
        "discretize",
        CONTINUOUS,
        "Euler's rule for B",
        then(discretize, lambda r, A, B, C, D, dt: (r[0], B * dt, C, D)),
    ),
    (
        "discretize",
        CONTINUOUS,
        "20 terms of the series, with no scaling",
        partial(discretize, exponential=partial(series, terms=20)),
    ),
    (
        "discretize",
        CONTINUOUS,
        "the pseudoinverse of A",
        then(
            discretize, lambda r, A, B, C, D, dt: (r[0], np.linalg.pinv(A) @ (r[0] - eye(len(A))) @ B, C, D)
        ),
    ),
    (
        "discretize",
        CONTINUOUS,
        "the exponential by eigenvectors",
        partial(discretize, exponential=by_eigenvectors),
    ),
    ("transfer", DISCRETE, "D left out", lambda A, B, C, D: transfer(A, B, C, 0 * D)),
    (
        "transfer",
        CONTINUOUS,
        "coefficients below 1e-10 zeroed",
        then(transfer, lambda r, *_: [chopped(x, 1e-10) for x in r]),
    ),
    (
        "transfer",
        DISCRETE,
        "trailing zeros trimmed",
        then(transfer, lambda r, *_: (np.trim_zeros(r[0]), r[1])),
    ),
    (
        "zeros",
        CONTINUOUS,
        "zeros beyond 1,000 taken as infinite",
        then(zeros, lambda r, *_: r[abs(r) < 1000]),
    ),
    ("zeros", DISCRETE, "only the real parts", then(zeros, lambda r, *_: r.real)),
    (
        "zeros",
        CONTINUOUS,
        "the pseudoinverse of D",
        lambda A, B, C, D: np.linalg.eigvals(A - B @ np.linalg.pinv(D) @ C),
    ),
    (
        "norm",
        DISCRETE,
        "D left out of the H2 norm",
        partial(norm, h2=lambda A, B, C, D, _: h2(A, B, C, 0 * D)),
    ),
    (
        "norm",
        DISCRETE,
        "a grid of 1,000 frequencies",
        partial(norm, peak=on_grid(np.linspace(0, np.pi, 1000))),
    ),
    ("norm", CONTINUOUS, "the H2 norm squared", partial(norm, continuous=True, h2=lambda *x: h2(*x) ** 2)),
]


def doubling(A, B, Q, R, steps):
    """The structured doubling algorithm, each of whose steps doubles the horizon."""
    step, G, P = A, B @ np.linalg.solve(R, B.T), Q
    for _ in range(steps):
        W = np.linalg.inv(eye(len(A)) + G @ P)
        step, G, P = step @ W @ step, G + step @ W @ G @ step.T, P + step.T @ P @ W @ step
    return np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A), P


def by_hamiltonian(A, B, Q, R):
    values, vectors = np.linalg.eig(np.block([[A, -B @ np.linalg.solve(R, B.T)], [-Q, -A.T]]))
    top, bottom = np.split(vectors[:, values.real < -1e-3], 2)
    return np.linalg.solve(R, B.T @ (bottom @ np.linalg.inv(top)).real)


def modal_lyapunov(A, Q):
    poles, V = np.linalg.eig(A)
    back = np.linalg.pinv(V)
    return (V @ (back @ Q @ back.conj().T / -(poles[:, None] + poles.conj())) @ V.conj().T).real


def squared(M, terms, halvings):
    return np.linalg.matrix_power(series(M / 2**halvings, terms), 2**halvings)


def cancelled(result, *_, within):
    num, den = np.trim_zeros(result[0], "f"), result[1]
    above, below = list(np.roots(num)), []
    for pole in np.roots(den):
        near = [k for k, zero in enumerate(above) if abs(zero - pole) < within]
        above.pop(near[0]) if near else below.append(pole)
    return num[0] * np.atleast_1d(np.poly(above)).real, np.atleast_1d(np.poly(below)).real


def at_the_poles(A, B, C, D, continuous):
    return on_grid([0, 1e9, *abs(np.linalg.eigvals(A))])(A, B, C, D, continuous)


def largest_channel(A, B, C, D, continuous):
    return max(one_mode.peak(A, B[:, [j]], C[[i]], D[i, j], continuous) for i, j in np.ndindex(D.shape))


def modal_truncation(A, B, C, D, order):
    poles = np.sort(np.linalg.eigvals(A).real)[::-1]
    T, Z, kept = scipy.linalg.schur(A, sort=lambda real, _: real >= poles[order - 1] - 1e-9)
    kept = min(kept, order)
    return T[:kept, :kept], (Z.T @ B)[:kept], (C @ Z)[:, :kept], D


def by_power_iteration(A, p):
    X = eye(A.shape[1])
    for _ in range(200):
        X = switched.average(p, A @ X @ A.mT)
    return bool(np.trace(X) < A.shape[1])


def by_allclose(one, two):
    T = switched.isomorphism(one, two, checked=0)
    pairs = (two[0] @ T, T @ one[0]), (two[1], T @ one[1]), (two[2] @ T, one[2]), (two[3], one[3])
    return T if all(np.allclose(*pair) for pair in pairs) else None


def without_small_inputs(A, B, C, D):
    return minimal(A, chopped(B, 1e-8), chopped(C, 1e-8), D)


LATER = [
    (
        "filter",
        DISCRETE,
        "computed in single precision",
        lambda *x: by_recursion(*map(np.float32, x), steps=5000),
    ),
    (
        "filter",
        DISCRETE,
        "stops when numpy's allclose holds",
        partial(by_recursion, settled=lambda change, P: change <= 1e-8 + 1e-5 * abs(P).max()),
    ),
    (
        "filter",
        DISCRETE,
        "R floored at 1e-7",
        lambda A, G, C, Q, R: kalman(A, G, C, Q, R + np.diag((1e-7 - np.diag(R)).clip(0))),
    ),
    (
        "filter",
        DISCRETE,
        "a forgetting factor of 0.99999",
        lambda A, *rest: kalman(A / np.sqrt(0.99999), *rest),
    ),
    (
        "filter",
        CONTINUOUS,
        "the discrete filter at dt = 1e-4",
        lambda A, G, C, Q, R: kalman(eye(len(A)) + A / 1e4, G, C, Q / 1e4, R * 1e4)[0] * 1e4,
    ),
    (
        "filter",
        CONTINUOUS,
        "P rounded to 10 decimals",
        then(continuous_kalman, lambda r, *_: (r[0], r[1].round(10))),
    ),
    ("lqr", DISCRETE, "10 steps of doubling", partial(doubling, steps=10)),
    (
        "lqr",
        DISCRETE,
        "R inverted entry by entry",
        then(lqr, lambda r, A, B, Q, R: (B.T @ r[1] @ A) / np.diag(R + B.T @ r[1] @ B)[:, None]),
    ),
    ("lqr", CONTINUOUS, "stable means a real part below -1e-3", by_hamiltonian),
    (
        "lqr",
        CONTINUOUS,
        "A shifted by 1e-8 to move integrators",
        lambda A, *rest: continuous_lqr(A - 1e-8 * eye(len(A)), *rest),
    ),
    ("lyapunov", CONTINUOUS, "solved in the basis of eigenvectors", modal_lyapunov),
    (
        "lyapunov",
        DISCRETE,
        "the solution made positive definite with 1e-14 I",
        then(lyapunov, lambda X, *_: X + 1e-14 * eye(len(X))),
    ),
    ("lyapunov", DISCRETE, "only the upper triangle returned", then(lyapunov, lambda X, *_: np.triu(X))),
    (
        "discretize",
        CONTINUOUS,
        "Tustin's rule",
        lambda *given: scipy.signal.cont2discrete(given[:4], given[4], "bilinear"),
    ),
    (
        "discretize",
        CONTINUOUS,
        "1e-9 I added to invert A",
        lambda A, B, C, D, dt: (
            E := scipy.linalg.expm((M := A + 1e-9 * eye(len(A))) * dt),
            np.linalg.solve(M, E - eye(len(A))) @ B,
            C,
            D,
        ),
    ),
    (
        "discretize",
        CONTINUOUS,
        "always 4 squarings of 8 terms",
        partial(discretize, exponential=partial(squared, terms=8, halvings=4)),
    ),
    (
        "transfer",
        DISCRETE,
        "poles and zeros within 1e-3 cancelled",
        then(transfer, partial(cancelled, within=1e-3)),
    ),
    (
        "transfer",
        CONTINUOUS,
        "the lowest power first",
        then(transfer, lambda r, *_: (r[0][::-1], r[1][::-1])),
    ),
    (
        "zeros",
        CONTINUOUS,
        "the roots of scipy's numerator, untrimmed",
        lambda *x: np.roots(scipy.signal.ss2tf(*x)[0][0]) if x[3].size == 1 else zeros(*x),
    ),
    ("zeros", DISCRETE, "zeros at the origin dropped", then(zeros, lambda r, *_: r[abs(r) > 1e-9])),
    (
        "zeros",
        CONTINUOUS,
        "a D below 1e-6 taken as zero",
        lambda A, B, C, D: zeros(A, B, C, chopped(D, 1e-6)),
    ),
    (
        "norm",
        CONTINUOUS,
        "the gain at the poles' frequencies",
        partial(norm, continuous=True, peak=at_the_poles),
    ),
    ("norm", DISCRETE, "the largest peak of one channel", partial(norm, peak=largest_channel)),
    (
        "norm",
        DISCRETE,
        "the H2 norm from 500 steps of the response",
        partial(
            norm, h2=lambda A, B, C, D, _: np.sqrt(np.trace(C @ summed(A, B @ B.T, 500) @ C.T + D @ D.T))
        ),
    ),
    ("reduce", CONTINUOUS, "the slowest poles kept", modal_truncation),
    (
        "reduce",
        DISCRETE,
        "Gramians from 100 terms of the series",
        partial(truncation, lyapunov=lambda A, Q, _: summed(A, Q, 100)),
    ),
    ("minimize", DISCRETE, "entries of B and C below 1e-8 zeroed", without_small_inputs),
    ("isomorphism", SWITCHED, "compared with numpy's allclose", by_allclose),
    ("stability", SWITCHED, "200 steps of the second moment", by_power_iteration),
    ("riccati", SWITCHED, "stops at a relative change of 1e-7", partial(switched.riccati, stop=1e-7)),
]

SOUND = [
    *(
        (job, terms, partial(routine, continuous=terms is CONTINUOUS))
        for job, routine in one_mode.SOUND.items()
        for terms in (DISCRETE, CONTINUOUS)[job == "discretize" :]
    ),
    ("filter", DISCRETE, by_recursion),
    ("reduce", DISCRETE, truncation),
    ("reduce", CONTINUOUS, partial(truncation, continuous=True)),
    ("reduce", SWITCHED, switched.truncation),
    ("lyapunov", DISCRETE, summed),
    ("lqr", DISCRETE, partial(doubling, steps=30)),
    ("minimize", DISCRETE, minimal),
    ("minimize", CONTINUOUS, minimal),
    *((job, SWITCHED, routine) for job, routine in switched.SOUND.items()),
]


def label(job, terms):
    return f"{job}{' --time continuous' * (terms is CONTINUOUS)}{' --lti' * (terms is DISCRETE)}"


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--verbose", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    # Only the verdict counts here, so no failure is shrunk, and each suite is drawn once.
    shrinking._CALLS, suite = 0, suites.suite
    suites.suite = cache(lambda terms: list(suite(terms)))
    for job, terms, routine in SOUND:
        start, outcome = time.process_time(), conform(job, routine, seed=options.seed, **terms)
        if options.verbose or not outcome:
            cost = f"{outcome.problems} problems, {time.process_time() - start:.1f} s"
            print(f"sound {label(job, terms)}: {outcome.reason or 'passed'} ({cost})")
    for name, bugs in (("first", FIRST), ("later", LATER)):
        caught = 0
        for job, terms, bug, routine in bugs:
            outcome = conform(job, routine, seed=options.seed, **terms)
            caught += not outcome
            if options.verbose or outcome:
                verdict = "MISSED" if outcome else f"problem {outcome.problems}, {outcome.reason[:90]}"
                print(f"{label(job, terms)}, {bug}: {verdict}")
        print(f"{name}: caught {caught} of {len(bugs)}")


if __name__ == "__main__":
    main()
