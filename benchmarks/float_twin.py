"""The float twin on the cases beside python-control with Slycot, and its innovation form at 100 states.

Run `python benchmarks/float_twin.py` where `control` and `slycot` are installed too.
"""

import json
import resource
import time
from fractions import Fraction
from pathlib import Path

import control
import numpy as np
from scipy.sparse.linalg import LinearOperator, eigs

import numeric

CASES = Path(__file__).parents[1] / "tests/cases"


def read(name):
    data = json.loads((CASES / "systems" / f"{name}.json").read_text())
    rounded = np.vectorize(lambda entry: float(Fraction(entry)))
    return numeric.System(**{key: rounded(value) for key, value in data.items()})


def peer_dimension(system):
    """What `minreal` leaves with its default tolerance. It takes one mode only."""
    if system.modes > 1:
        return None
    return control.ss(system.A[0], system.B[0], system.C, system.D).minreal().nstates


def cases():
    rows = []
    print(f"{'case':28} exact numeric confident   margin python-control")
    for name, answer in json.loads((CASES / "systems.answers.json").read_text()).items():
        system = read(name)
        found, peer, exact = numeric.analyze(system), peer_dimension(system), answer["minimal"]
        rows.append((found.minimal == exact, found.confident, peer is not None, peer == exact))
        print(
            f"{name:28} {exact:5} {found.minimal:7} {found.confident!s:>9} {found.margin:8.0e} {peer!s:>14}"
        )
    right, confident, one_mode, peer_right = np.array(rows).T
    print(f"numeric: {right.sum()} of {len(rows)} right, {confident.sum()} confident,", end=" ")
    print(f"{(confident & ~right).sum()} confident and wrong")
    print(f"of {one_mode.sum()} with one mode: numeric {right[one_mode].sum()}, peer {peer_right.sum()}")


def large_system(states, modes, radius):
    """A random system with 2 inputs, 2 outputs and 3 noises, whose operator L has this spectral radius."""
    generator = np.random.default_rng(0)
    A = generator.normal(size=(modes, states, states))

    def L(vector):
        return (A @ vector.reshape(states, states) @ A.swapaxes(1, 2)).mean(0).ravel()

    top = eigs(LinearOperator((states**2,) * 2, L), 1, which="LR", v0=np.eye(states).ravel())[0][0].real
    shapes = (modes, states, 2), (modes, states, 3), (2, states), (2, 2), (2, 3)
    others = (generator.normal(size=shape) for shape in shapes)
    return numeric.StochasticSystem(A * np.sqrt(radius / top), *others)


def innovation_forms():
    print("\n100 states\nmodes   radius  CPU s  peak MB  dimension  error of Ts")
    for modes, radius in [(2, 0.9), (2, 0.999999), (1, 0.999999), (4, 0.9999)]:
        system = large_system(100, modes, radius)
        start = time.process_time()
        form = numeric.innovation_form(system)
        seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        Ts, found = numeric.covariances(system).Ts, form.system.C @ form.X @ form.system.C.T + form.Qe
        error = np.abs(found - Ts).max() / np.abs(Ts).max()
        print(f"{modes:5} {radius:8} {seconds:6.1f} {peak:8.0f} {form.system.dimension:10} {error:12.0e}")


if __name__ == "__main__":
    cases()
    innovation_forms()
