"""The float twin's Ho-Kalman beside python-control's ERA, and its Kalman filter beside scipy's Riccati solver.

Run `OPENBLAS_NUM_THREADS=1 python benchmarks/float_speed.py [SAMPLES ...]` where `control` is installed too. ERA is
told the order, and gets the square Hankel matrix of all the samples. `ho_kalman` finds the order, and checks every
sample; its time includes building the table.
"""

import sys
import time

import control
import numpy as np
from scipy.linalg import solve_discrete_are

import numeric
from numeric.deterministic.tables import realize_order

POLE = np.exp(-0.002 + 0.2j)


def timed(call, repeats):
    """The result, and the least CPU seconds of some runs."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = call()
        seconds.append(time.process_time() - start)
    return result, min(seconds)


def row(job, ours, peers, error):
    print(f"{job:38} {ours:8.3f} {peers:8.3f} {ours / peers:6.2f} {error:9.0e}", flush=True)


def table(response):
    return numeric.MarkovTable({(0,) * lag: value for lag, value in enumerate(response)})


def responses(samples):
    response, half, repeats = (POLE ** np.arange(samples)).imag, samples // 2 - 1, 5 if samples < 2000 else 1
    peers = timed(lambda: control.eigensys_realization(response[None, None], 2, m=half, n=half), repeats)[1]
    for job, call in {
        "ho_kalman": lambda: numeric.ho_kalman(table(response)),
        "order 2, rounded to 4 places": lambda: realize_order(table(response.round(4)), 2)[0],
    }.items():
        system, ours = timed(call, repeats)
        row(f"{job}, {samples}", ours, peers, np.abs(np.linalg.eigvals(system.A[0]) - POLE).min())


def filters(states, radius):
    random = np.random.default_rng(0)
    A, G, C = (random.normal(size=shape) for shape in ((states, states), (states, 5), (5, states)))
    A *= radius / np.abs(np.linalg.eigvals(A)).max()
    P, peers = timed(lambda: solve_discrete_are(A.T, C.T, G @ G.T, np.eye(5)), 5)
    found, ours = timed(lambda: numeric.kalman_filter(A, G, C, np.eye(5), np.eye(5)), 5)
    row(f"filter, {states} states, radius {radius}", ours, peers, np.abs(found.P[0] - P).max() / P.max())


if __name__ == "__main__":
    print(f"{'job':38} {'numeric':>8} {'peer':>8} {'ratio':>6} {'error':>9}")
    for radius in (0.9, 0.999, 1.1):
        filters(100, radius)
    for samples in map(int, sys.argv[1:] or (800, 8000)):
        responses(samples)
