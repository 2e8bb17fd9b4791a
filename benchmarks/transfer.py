"""The command transfer beside sympy, and reduce beside an earlier checkout, in CPU seconds of fresh processes.

python benchmarks/transfer.py [FOLDER OF AN EARLIER CHECKOUT]
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parent.parent
PATIENCE = 120
SYMPY = """
import json, sys, sympy
from sympy.polys.matrices import DomainMatrix
s, given = sympy.Symbol("s"), json.load(open(sys.argv[1]))
A, B, C = (sympy.Matrix([[sympy.Rational(str(x)) for x in row] for row in given[name]]) for name in "ABC")
def characteristic(M):
    return sympy.Poly(DomainMatrix.from_Matrix(M).to_field().charpoly(), s)
below = characteristic(A)
entries = [(characteristic(A - B[:, j] * C[i, :]) - below).cancel(below) for i in range(3) for j in range(3)]
below.nroots(30, maxsteps=500)
"""


def seconds(*arguments, root=ROOT):
    """None if it takes too long."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = os.environ | {"PYTHONPATH": str(root), "OPENBLAS_NUM_THREADS": "1"}
    try:
        subprocess.run(
            [sys.executable, *arguments],
            env=environment,
            cwd=root,
            check=True,
            capture_output=True,
            timeout=PATIENCE,
        )
    except subprocess.TimeoutExpired:
        return None
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def written(path, A, B, C):
    path.write_text(json.dumps({"time": "continuous", "A": A.tolist(), "B": B.tolist(), "C": C.tolist()}))
    return str(path)


def transfer(folder, digits):
    rng = np.random.default_rng(0)
    path = written(
        folder / "plant.json",
        *(rng.normal(size=shape).round(digits) for shape in ((50, 50), (50, 3), (3, 50))),
    )
    ours, theirs = seconds("-m", "exactlss", "transfer", path, "--json"), seconds("-c", SYMPY, path)
    peer = f"{theirs:.1f} s, ratio {theirs / ours:.0f}" if theirs else f"no end in {PATIENCE} s"
    print(
        f"transfer of 50 states, {digits} decimals: {ours:.1f} s; sympy, without the zeros: {peer}",
        flush=True,
    )


def reduction(folder, earlier, n=120):
    """Lightly damped oscillators with entries of 17 digits, mixed by a dense rotation."""
    rng = np.random.default_rng(n)
    A, T = (
        np.kron(np.diag(np.geomspace(0.6, 60, n // 2)), [[-0.005, 1], [-1, -0.005]]),
        np.linalg.qr(rng.normal(size=(n, n)))[0],
    )
    path = written(folder / "structure.json", T @ A @ T.T, rng.normal(size=(n, 3)), rng.normal(size=(3, n)))
    call = f"import exactlss; exactlss.reduce(exactlss.load({path!r}), 10)"
    command = "-m", "exactlss", "reduce", path, "--order", "10", "-o", str(folder / "small.json")
    for name, arguments in {"function": ("-c", call), "command": command}.items():
        ours, theirs = (seconds(*arguments, root=root) for root in (ROOT, earlier))
        print(
            f"reduce of {n} states, the {name}: {ours:.1f} s, earlier {theirs:.1f} s, ratio {theirs / ours:.1f}",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for decimals in (2, 16):
            transfer(Path(name), decimals)
        for checkout in sys.argv[1:]:
            reduction(Path(name), Path(checkout).resolve())
