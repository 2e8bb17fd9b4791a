"""Proved minimization beside SageMath's RecognizableSeries.minimized, on the same systems in one run.

python3 -m venv sage && sage/bin/pip install passagemath-combinat passagemath-modules passagemath-flint
python benchmarks/exact_minimize.py sage/bin/python
"""

import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from planted import redundant

import exactlss

SEEDS = (0, 1, 2)


def ours(system):
    start = time.process_time()
    minimal = exactlss.minimize(system)
    return time.process_time() - start, minimal.dimension


def sage(python, system):
    rows = {
        name: [[list(map(str, row)) for row in M.tolist()] for M in getattr(system, name)] for name in "AB"
    }
    peer = [python, str(Path(__file__).with_name("sage_peer.py"))]
    given = json.dumps(rows | {"C": [list(map(str, system.C))]})
    answer = json.loads(subprocess.run(peer, input=given, text=True, capture_output=True, check=True).stdout)
    return answer["seconds"], answer["minimal"]


def start_up():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "system.json"
        exactlss.save(exactlss.example("redundant"), path)
        seconds = []
        for _ in range(9):
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "exactlss", "analyze", path], capture_output=True, check=True
            )
            seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)


def main(python):
    print("states  exactlss (s)  SageMath (s)  ratio (least of the seeds)")
    for n in (20, 40, 60):
        runs = [(*ours(system), *sage(python, system)) for system in (redundant(n, seed) for seed in SEEDS)]
        assert all(one == two == n // 2 for _, one, _, two in runs), runs
        mine, theirs = (statistics.median(run[k] for run in runs) for k in (0, 2))
        print(
            f"{n:6}  {mine:12.3f}  {theirs:12.2f}  {theirs / mine:5.0f} ({min(r[2] / r[0] for r in runs):.0f})"
        )
    seconds, dimension = ours(redundant(200))
    assert dimension == 100
    print(
        f"200 states: {seconds:.1f} s, peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"
    )
    print(f"`exactlss analyze` on 3 states, from the shell: {start_up():.2f} s")


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 2 else sys.exit(__doc__)
