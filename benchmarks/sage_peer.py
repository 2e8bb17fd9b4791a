"""Times SageMath's RecognizableSeries.minimized on a system file read from standard input. Runs in Sage's environment.

A series has one start vector, so the system gets one more state, which the first mode leaves through its B.
"""

import json
import sys
import time

from sage.all__sagemath_combinat import QQ
from sage.all__sagemath_modules import matrix, vector
from sage.combinat.recognizable_series import RecognizableSeriesSpace

system = json.load(sys.stdin)
n = len(system["C"][0])
maps = [
    matrix(QQ, [[0] * (n + 1), *([QQ(x) for x in b + a] for a, b in zip(A, B, strict=True))]).transpose()
    for A, B in zip(system["A"], system["B"], strict=True)
]
left, right = vector(QQ, [1] + [0] * n), vector(QQ, [0, *map(QQ, system["C"][0])])
series = RecognizableSeriesSpace(QQ, [0, 1])(maps, left, right)
start = time.process_time()
dimension = series.minimized().dimension() - 1
print(json.dumps({"seconds": time.process_time() - start, "minimal": dimension}))
