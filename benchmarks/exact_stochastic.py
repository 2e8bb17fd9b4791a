"""The 40-digit innovation form, the filter and mean-square stability.

python benchmarks/exact_stochastic.py [STATES ...] [--beside CHECKOUT]

With `--beside`, the innovation form of the smaller systems is also found by that checkout of exactlss.
Each figure is the processor time of a process of its own, with the imports that the job itself causes.
"""

import json
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
SHORT_SEARCH = {"EXACTLSS_MAX_RECOGNIZED_DIGITS": "10"}
# Above this the peer takes hours.
PEER_STATES = 20


def measure(job, n):
    from planted import noisy

    import exactlss

    system, start = noisy(n), time.process_time()
    if job == "stability":
        assert exactlss.mean_square_stable(system).holds
    else:
        found = getattr(exactlss, job)(system, digits=40)
        assert not found.exact and found.system.dimension == n
    seconds = time.process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    Qe = None if job == "stability" else str(found.Qe[0][0].n(39))
    print(json.dumps([seconds, megabytes, Qe]))


def run(checkout, job, n, variables):
    environment = os.environ | variables | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-B", __file__, "--measure", job, str(n)]
    return json.loads(subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout)


def report(peer, n):
    rows = [("stability", {}), ("kalman_filter", {}), ("innovation_form", {})]
    before = None
    for job, variables in rows + [("innovation_form", SHORT_SEARCH)] * (n <= PEER_STATES):
        seconds, megabytes, Qe = run(HERE.parent, job, n, variables)
        line = f"{job + ', short search' * bool(variables):30}{n:5}{seconds:8.2f} s{megabytes:6.0f} MB"
        if peer and job == "innovation_form" and n <= PEER_STATES:
            theirs, _, their_Qe = run(peer, job, n, variables)
            assert Qe == their_Qe
            line += f"   peer {theirs:.2f} s, ratio {theirs / seconds:.1f}"
            line += f"; to the peer's default, {before / seconds:.0f}" if before else ""
            before = theirs
        print(line, flush=True)


if __name__ == "__main__":
    if sys.argv[1] == "--measure":
        measure(sys.argv[2], int(sys.argv[3]))
    else:
        sizes, peer = sys.argv[1:], None
        if sizes[-2:-1] == ["--beside"]:
            sizes, peer = sizes[:-2], Path(sizes[-1]).resolve()
        for states in map(int, sizes or (10, 20, 50, 100, 200)):
            report(peer, states)
