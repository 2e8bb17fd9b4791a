"""Speed of the default method on the paper's example, order given: beside jax-sysid, and up to N = 1,000,000.

jax-sysid needs an environment of its own. Without the argument, only the growth with N is measured.

    python -m venv peer && peer/bin/pip install jax-sysid
    python benchmarks/identification_speed.py peer/bin/python

Both sides fit the same five records of 10,000 samples after one fit to warm up, and are timed in CPU seconds.
"""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from identification_common import paper_system, score, timed

import numeric

SYSTEM = paper_system(1.5)


def peer_fits(python, records):
    """For each record, jax-sysid's model and its CPU time."""
    with tempfile.TemporaryDirectory() as folder:
        data, answer = Path(folder, "data.npy"), Path(folder, "answer.json")
        np.save(data, [np.column_stack([d.y, d.u, d.modes]) for d in records])
        script = Path(__file__).with_name("identification_peer.py")
        subprocess.run([python, script, data, answer], check=True, stdout=subprocess.DEVNULL, timeout=900)
        return [
            (numeric.StochasticSystem(**system), spent) for system, spent in json.loads(answer.read_text())
        ]


def compare(python):
    records, fresh = (
        [numeric.sample(SYSTEM, 10_000, seed) for seed in range(6)],
        numeric.sample(SYSTEM, 20_000, 99),
    )
    ours = [(fit.system, spent) for fit, spent in (timed(data, order=3) for data in records)]
    medians = []
    for name, fits in (("numeric", ours[1:]), ("jax-sysid", peer_fits(python, records)[1:])):
        medians.append(np.median([spent for _, spent in fits]))
        print(f"{name:10} {medians[-1]:.3f} s, fits", *(f"{score(system, fresh):.2f}" for system, _ in fits))
    print(f"numeric is {medians[1] / medians[0]:.1f} times faster")


def growth():
    timed(numeric.sample(SYSTEM, 1000, 0), order=3)
    for samples in (10_000, 100_000, 1_000_000):
        seconds = timed(numeric.sample(SYSTEM, samples, 0), order=3)[1]
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
            2**20 if sys.platform == "darwin" else 2**10
        )
        print(
            f"N = {samples:9,}: {seconds:.2f} s, {1e6 * seconds / samples:.1f} us a sample, peak {peak:.0f} MB"
        )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        compare(sys.argv[1])
    growth()
