"""Runs the conformance suites on python-control with Slycot and on harold, and prints a Markdown table.

    python benchmarks/peers_conformance.py [SEEDS]

Each function is called with its defaults, on one-mode problems. Every failure is counted, not only the first.
"""

import sys
import warnings
from collections import Counter
from importlib.metadata import version

import control
import harold
import numpy as np

import numeric
from exactlss.testing import assert_solves, conform, stress
from exactlss.testing.suites import suite


def control_minreal(A, B, C, D, **options):
    return control.minreal(control.ss(A[0], B[0], C, D, True), verbose=False, **options)


def control_minreal_with_tolerance(A, B, C, D):
    return control_minreal(A, B, C, D, tol=1e-9)


def control_era(markov, order):
    response = np.stack([markov[(0,) * k] for k in range(len(markov))], axis=2)
    blocks = (len(markov) - 1) // 2
    return control.eigensys_realization(response, order, m=blocks, n=blocks)[0]


def harold_minimal_realization(A, B, C, D):
    model = harold.minimal_realization(harold.State(A[0], B[0], C, D, dt=1))
    return model.a, model.b, model.c, model.d


def float_twin(A, B, C, D):
    return numeric.minimize(numeric.System(A, B, C, D))


SUBJECTS = [
    ("minimize", control_minreal),
    ("minimize", control_minreal_with_tolerance),
    ("minimize", harold_minimal_realization),
    ("minimize", float_twin),
    ("realize", control_era),
]


def outcome(job, function, problem):
    try:
        assert_solves(job, function, problem.system)
    except AssertionError as failure:
        reason = str(failure)
        if reason.startswith("the dimension"):
            return "not minimal"
        return "not equivalent" if reason.startswith("the Markov") else "error"
    return "right"


def main(seeds):
    warnings.simplefilter("ignore")
    print(", ".join(f"{name} {version(name)}" for name in ("control", "slycot", "harold", "numpy", "scipy")))
    problems = {
        job: [x.problem for seed in range(seeds) for x in suite(job, 1, seed)] for job in dict(SUBJECTS)
    }
    kinds = ("right", "not minimal", "not equivalent", "error")
    print(f"\n| function | {' | '.join(kinds)} | first failure under stress |\n{'|---' * 6}|")
    for job, function in SUBJECTS:
        counts = Counter(outcome(job, function, problem) for problem in problems[job])
        failures = stress(job, function, modes=1).first_failures
        stressed = ", ".join(f"{family} {f'{at:.0e}' if at else 'none'}" for family, at in failures.items())
        print(
            f"| {function.__name__} | {' | '.join(str(counts[kind]) for kind in kinds)} | {stressed} |",
            flush=True,
        )
    for job, function in SUBJECTS:
        if not (result := conform(job, function, modes=1)).passed:
            print(f"\n{function.__name__}: {result.reason}\n{result.counterexample!r}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
