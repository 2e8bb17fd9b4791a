"""Switching in continuous time: the known cases, and how many random pairs of stable modes are decided.

python benchmarks/switching.py [cases] [STATES:PAIRS ...]

The peer is the float twin, which seeks only a common quadratic form or an unstable mixture. The cap counts processor
seconds, so that a busy machine gives the same figures. Every certificate is checked under python -I -S.
"""

import sys
import time
import warnings
from collections import Counter
from contextlib import suppress

import numpy as np
from stability import CASES, checked, timed

import exactlss
import numeric

DEFAULT = ["cases", "2:200", "3:200", "5:200"]


def cases():
    for path in [*sorted((CASES / "switching").glob("*.json")), CASES / "field" / "ct_dayawansa_martin.json"]:
        system = exactlss.load(path)
        if system.parameters:
            found, seconds = timed(lambda system=system: exactlss.stable_range(system))
            print(f"{path.stem:20} {found} in {seconds:.2f} s")
            continue
        for least in False, True:
            proof, seconds = timed(
                lambda s=system, least=least: exactlss.certify("stability", s, least_dwell=least)
            )
            said = proof["claims"]["dwell" if least else "arbitrary"]
            print(f"{path.stem:20} {said} in {seconds:.2f} s, {checked(proof)}")


def stable_mode(generator, states):
    """Normal entries with two decimals, drawn until the mode is stable."""
    while True:
        A = generator.normal(size=(states, states)).round(2)
        if np.linalg.eigvals(A).real.max() < -1e-9:
            return A


def kind_of(proof):
    if proof["claims"]["arbitrary"]:
        return "higher degree" if any(isinstance(form, dict) for form in proof["forms"]) else "quadratic"
    return "mixture" if "mixture" in proof else "signal"


def random_pairs(states, pairs):
    kinds, times, by_twin = Counter(), [], 0
    for seed in range(pairs):
        generator = np.random.default_rng(seed)
        A = np.array([stable_mode(generator, states) for _ in range(2)])
        system, proof, start = (
            exactlss.System(A=exactlss.as_typed(A), time="continuous"),
            None,
            time.process_time(),
        )
        with suppress(exactlss.UndecidedError):
            proof = exactlss.certify("stability", system)
        times.append(time.process_time() - start)
        twin = numeric.stable(exactlss.to_float(system)).holds
        by_twin += twin is not None
        if proof:
            checked(proof)
            kinds[kind_of(proof)] += 1
            assert twin in (None, proof["claims"]["arbitrary"])
    print(
        f"{states} states: {kinds.total()} of {pairs} decided, {dict(kinds)}; the float twin {by_twin}; "
        f"median {np.median(times):.2f} s, longest {max(times):.1f} s"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sys.stdout.reconfigure(line_buffering=True)
    time.monotonic = time.process_time
    exactlss.stable(exactlss.System(A=[-1, -2], time="continuous"))  # The imports are not timed.
    for job in sys.argv[1:] or DEFAULT:
        cases() if job == "cases" else random_pairs(*map(int, job.split(":")))
