"""Runs scipy, python-control, pyMOR and Octave's control package through every job that fits, as a Markdown table.

    python benchmarks/peers_conformance.py [--seeds 3] [--failures] [WORD ...]

Only the rows that have every WORD are run. Each function is called with its defaults on one-mode problems, and every
failure is counted. With --failures, the first of each kind is shown too.
"""

import argparse
import json
import subprocess
import tempfile
import warnings
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path

import control
import numpy as np
import scipy.linalg
import scipy.signal

from exactlss.testing import suites
from exactlss.testing.arrays import without_modes
from exactlss.testing.calling import calling
from exactlss.testing.jobs import JOBS
from exactlss.testing.reports import listed
from exactlss.testing.results import Mismatch
from exactlss.testing.terms import Terms
from exactlss.testing.trials import Trial

FAMILIES = ("plain", "units", "timescale")

# Each Python routine takes whether time is discrete, and then the job's arguments.


def scipy_lqr(discrete, A, B, Q, R):
    if discrete:
        P = scipy.linalg.solve_discrete_are(A, B, Q, R)
        return np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A), P
    P = scipy.linalg.solve_continuous_are(A, B, Q, R)
    return np.linalg.solve(R, B.T @ P), P


def scipy_filter(discrete, A, G, C, Q, R):
    K, P = scipy_lqr(discrete, A.T, C.T, G @ Q @ G.T, R)
    return K.T, P


def scipy_lyapunov(discrete, A, Q):
    if discrete:
        return scipy.linalg.solve_discrete_lyapunov(A, Q)
    return scipy.linalg.solve_continuous_lyapunov(A, -Q)


def model(discrete, *matrices):
    return control.ss(*matrices, discrete or 0)


def control_era(discrete, markov, order):
    response = np.stack([markov[(0,) * k] for k in range(len(markov))], axis=2)
    blocks = (len(markov) - 1) // 2
    return control.eigensys_realization(response, order, m=blocks, n=blocks)[0]


def control_norm(method, discrete, A, B, C, D, p):
    return control.norm(model(discrete, A, B, C, D), 2 if p == 2 else "inf", method=method)


def control_reduce(method, discrete, A, B, C, D, order):
    return control.balred(model(discrete, A, B, C, D), order, method)


def pymor_model(discrete, *matrices):
    from pymor.core.logger import set_log_levels
    from pymor.models.iosys import LTIModel

    set_log_levels({"pymor": "ERROR"})
    return LTIModel.from_matrices(*matrices, sampling_time=int(discrete))


def pymor_reduce(discrete, A, B, C, D, order):
    from pymor.reductors.bt import BTReductor

    return BTReductor(pymor_model(discrete, A, B, C, D)).reduce(order)


def pymor_norm(discrete, A, B, C, D, p):
    system = pymor_model(discrete, A, B, C, D if D.any() else None)
    return system.h2_norm() if p == 2 else system.hinf_norm()


def pymor_lyapunov(discrete, A, Q):
    variances, directions = np.linalg.eigh(Q)
    return pymor_model(discrete, A, directions * np.sqrt(variances.clip(0)), np.eye(len(A))).gramian(
        "c_dense"
    )


def pymor_filter(discrete, A, G, C, Q, R):
    from pymor.solvers.matrix_equations.equations import RiccatiEquation

    P = RiccatiEquation.from_matrices(A, None, G @ np.linalg.cholesky(Q), C, R).solve()
    return np.linalg.solve(R, C @ P).T, P


def control_rows(method):
    def pick(in_discrete, in_continuous):
        return lambda discrete, *given: (in_discrete if discrete else in_continuous)(*given, method=method)

    return [
        (f"control lqr, dlqr ({method})", "lqr", pick(control.dlqr, control.lqr)),
        (f"control lqe, dlqe ({method})", "filter", pick(control.dlqe, control.lqe)),
        (f"control lyap, dlyap ({method})", "lyapunov", pick(control.dlyap, control.lyap)),
        (f"control norm ({method})", "norm", partial(control_norm, method)),
    ]


PYTHON = [
    ("scipy solve_*_are", "lqr", scipy_lqr),
    ("scipy solve_*_are", "filter", scipy_filter),
    ("scipy solve_*_lyapunov", "lyapunov", scipy_lyapunov),
    ("scipy cont2discrete", "discretize", lambda _, *given: scipy.signal.cont2discrete(given[:4], given[4])),
    ("scipy ss2tf", "transfer", lambda _, *given: scipy.signal.ss2tf(*given)),
    ("scipy ss2zpk", "zeros", lambda _, *given: scipy.signal.ss2zpk(*given)[0]),
    *control_rows("scipy"),
    *control_rows("slycot"),
    ("control minreal", "minimize", lambda *given: control.minreal(model(*given), verbose=False)),
    ("control minreal, tol=1e-9", "minimize", lambda *given: control.minreal(model(*given), 1e-9, False)),
    ("control eigensys_realization", "realize", control_era),
    ("control balred", "reduce", partial(control_reduce, "truncate")),
    ("control balred, matchdc", "reduce", partial(control_reduce, "matchdc")),
    ("control c2d", "discretize", lambda *given: control.c2d(model(*given[:5]), given[5])),
    ("control ss2tf", "transfer", lambda *given: control.ss2tf(model(*given))),
    ("control zeros", "zeros", lambda *given: model(*given).zeros()),
    ("pyMOR BTReductor", "reduce", pymor_reduce),
    ("pyMOR h2_norm, hinf_norm", "norm", pymor_norm),
    ("pyMOR gramian", "lyapunov", pymor_lyapunov),
    ("pyMOR RiccatiEquation", "filter", pymor_filter),
]
# The fields of a problem are variables, `sys` is its system, and `r` takes the result.
MATRICES = "[r.A, r.B, r.C, r.D] = ssdata({});"
OCTAVE = [
    ("Octave minreal", "minimize", MATRICES.format("minreal(sys)")),
    ("Octave btamodred", "reduce", MATRICES.format("btamodred(sys, order)")),
    ("Octave spamodred", "reduce", MATRICES.format("spamodred(sys, order)")),
    ("Octave hnamodred", "reduce", MATRICES.format("hnamodred(sys, order)")),
    ("Octave lqr, dlqr", "lqr", "[r.K, r.P] = merge(discrete, @dlqr, @lqr)(A, B, Q, R);"),
    (
        "Octave lqe, dlqe",
        "filter",
        "if discrete [r.M, r.P] = dlqe(A, G, C, Q, R); else [r.K, r.P] = lqe(A, G, C, Q, R); end",
    ),
    ("Octave lyap, dlyap", "lyapunov", "if discrete r = dlyap(A, Q); else r = lyap(A, Q); end"),
    ("Octave c2d", "discretize", MATRICES.format("c2d(sys, dt)")),
    ("Octave tfdata", "transfer", "[r.num, r.den] = tfdata(sys, 'vector');"),
    ("Octave zero", "zeros", "r = zero(sys);"),
    ("Octave norm, tol=1e-10", "norm", "r = norm(sys, p, 1e-10);"),
]
SCRIPT = """pkg load control; warning off; load problems.mat; results = cell(size(problems)); discrete = {discrete};
for k = 1:numel(problems)
  for [value, name] = problems{{k}} eval([name " = value;"]); end
  if exist("D", "var") sys = ss(A, B, C, D, discrete); end
  try r = struct(); {call} catch failure; r = struct("error", failure.message); end
  results{{k}} = r;
end
save -v7 results.mat results
"""


@cache
def cases(terms):
    return list(suites.suite(terms))


def in_python(routine, terms):
    """What is wrong with each result, or None."""
    with calling(partial(routine, not terms.is_continuous), 10) as caller:
        trial = Trial(caller, JOBS[terms.job].tolerance, lti=True)
        outcomes = [trial.outcome(case.problem) for case in cases(terms)]
    return [
        (case, x if isinstance(x, Mismatch) else None) for case, x in zip(cases(terms), outcomes, strict=True)
    ]


def in_octave(call, terms):
    from exactlss.testing.vectors import grade_vectors, read_vectors, write_vectors

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_vectors(terms, folder / "problems.mat", lti=True, count=None, stress=False)
        (folder / "peer.m").write_text(SCRIPT.format(discrete=int(not terms.is_continuous), call=call))
        subprocess.run(["octave", "-qH", "peer.m"], cwd=folder, check=True, capture_output=True)
        failures = grade_vectors(
            *read_vectors(folder / "problems.mat"), folder / "results.mat", None, None
        ).failures
    return [(case, failures.get(number)) for number, case in enumerate(cases(terms), start=1)]


def row(name, job, time, run, options):
    inputs = 1 if name == "scipy ss2zpk" else None
    found = [
        x for seed in range(options.seeds) for x in run(Terms(job, time, modes=1, inputs=inputs, seed=seed))
    ]
    wrong = [sum(case.units.family == family for case, mismatch in found if mismatch) for family in FAMILIES]
    print(f"| {name} | {job} | {time} | {len(found)} | {' | '.join(map(str, wrong))} |", flush=True)
    kinds = {
        (mismatch.kind, case.units.family): (case, mismatch) for case, mismatch in reversed(found) if mismatch
    }
    for case, mismatch in kinds.values() if options.failures else ():
        given = json.dumps(listed(without_modes(case.problem.arguments())))
        print(f"    {str(mismatch)[:300]}\n        {mismatch.error} {case.units}\n        {given[:400]}")


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("words", nargs="*")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--failures", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    print(", ".join(f"{name} {version(name)}" for name in ("control", "numpy", "scipy")))
    print(f"\n| routine | job | time | problems | wrong: {' | '.join(FAMILIES)} |\n{'|---' * 7}|")
    rows = [(name, job, partial(in_python, routine)) for name, job, routine in PYTHON]
    rows += [(name, job, partial(in_octave, call)) for name, job, call in OCTAVE]
    for name, job, run in rows:
        for time in JOBS[job].times:
            # pyMOR has no solver of the discrete Riccati equation.
            fits = (name, time) != ("pyMOR RiccatiEquation", "discrete")
            if fits and all(word in f"{name} {job} {time}" for word in options.words):
                row(name, job, time, run, options)


if __name__ == "__main__":
    main()
