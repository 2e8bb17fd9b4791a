"""The cases and the processor seconds that `verify --prove` takes for the built-in theorems, shape by shape.

python benchmarks/proofs.py [STATES:MODES ...]

There is no peer: no other tool that we know of proves these. Each theorem gets at most 60 s.
"""

import os
import sys
import time

from exactlss.theorems import Shape, verify
from exactlss.theorems.suite import PROVABLE

os.environ.setdefault("EXACTLSS_MAX_PROOF_SECONDS", "60")
print("states  modes  basis      proved   cases  seconds")
for size in sys.argv[1:] or ["2:2", "2:3", "3:1", "3:2", "4:1"]:
    shape, start = Shape(*map(int, size.split(":"))), time.process_time()
    reports = [verify(claim, prove=shape) for claim in PROVABLE]
    results = [report.results[0] for report in reports]
    basis = "canonical" if any("change of basis" in report.scope for report in reports) else "any"
    proved, cases = sum(each.status == "proved" for each in results), sum(each.cases for each in results)
    seconds = time.process_time() - start
    print(
        f"{shape.states:6}  {shape.modes:5}  {basis:9}  {proved} of {len(results)}  {cases:6}  {seconds:7.1f}",
        flush=True,
    )
