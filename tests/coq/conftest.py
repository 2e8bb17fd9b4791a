"""The tests that use the `coq` fixture take a minute or two, and run only with `pytest tests/coq --coq`."""

import operator
import random
import re
import shutil
import subprocess
import warnings
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import exactlss
from exactlss import System

LIBRARY = Path(exactlss.__file__).parent / "coq" / "library"


def pytest_addoption(parser):
    parser.addoption(
        "--coq", action="store_true", help="run the tests that need Coq, and fail if it is missing"
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("--coq", default=False):
        return
    why = "is slow" if shutil.which("coqc") else "needs Coq, which is not installed"
    for item in items:
        if "coq" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.skip(f"{item.originalname} {why}; run: pytest tests/coq --coq"))


class Coq:
    """The library, built in a folder of its own as the manual says."""

    def __init__(self, folder):
        self.folder = folder
        names = [Path(shutil.copy(path, folder)).name for path in LIBRARY.glob("*.v")]
        for name in self.run("coqdep", "-sort", "-Q", ".", "exactlss", *names).split():
            self.run("coqc", "-Q", ".", "exactlss", name)

    def run(self, *command, cwd=None, text=None):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "timeout": 900}
        child = subprocess.run(command, cwd=cwd or self.folder, input=text, check=False, **options)
        assert child.returncode == 0, child.stdout[-3000:]
        return child.stdout

    def replies(self, texts, require="Import Checker", preamble=""):
        """What Coq says to each text, from one process."""
        script = f"From exactlss Require {require}.\n{preamble}"
        for k, text in enumerate(texts):
            script += (
                f"Module Text{k}. Locate first_line.\n{text}\nLocate last_line. Abort All. End Text{k}.\n"
            )
        output = self.run("coqtop", "-Q", ".", "exactlss", text=script)
        assert self.accepts(output.partition("first_line")[0]), output[:3000]
        replies = re.findall("first_line(.*?)last_line", output, re.DOTALL)
        assert len(replies) == len(texts), output[-3000:]
        return replies

    def accepts(self, reply):
        return "Error" not in reply

    def refutes(self, reply):
        """The text is well formed, and its proof fails."""
        first_error = "".join(reply.split("Error:")[1:2])
        return re.search(r'has type "true = true"|Cannot apply lemma|No applicable tactic', first_error)


@pytest.fixture(scope="session")
def coq(tmp_path_factory):
    assert shutil.which("coqc"), (
        "--coq needs the packages coq, libcoq-mathcomp-algebra and libcoq-mathcomp-zify"
    )
    return Coq(tmp_path_factory.mktemp("coq"))


@pytest.fixture(scope="session")
def library():
    return {path.stem: path.read_text(encoding="utf-8") for path in sorted(LIBRARY.glob("*.v"))}


def drawn(seed, states=None, general=None, **setting):
    """Some states are not reached and some are not seen, and a change of basis hides which."""
    draw = random.Random(seed)
    n = draw.randint(1, 4) if states is None else states
    modes, inputs, outputs = (
        draw.randint(2 if setting or states else 1, 3),
        draw.randint(1, 2),
        draw.randint(1, 2),
    )
    general = seed % 2 if general is None else general
    reached, unseen = n - draw.randint(0, (n + 2) // 4), draw.randint(0, (n + 2) // 4)

    def matrix(rows, columns, free=lambda i, j: True):
        values = (0, 1, -1, 2, -3, Fraction(1, 2), Fraction(-2, 3))
        return sympy.Matrix(rows, columns, lambda i, j: draw.choice(values) if free(i, j) else 0)

    def each(*shape, shared=False):
        return matrix(*shape) if shared else [matrix(*shape) for _ in range(modes)]

    A = each(n, n, lambda i, j: (i < reached or j >= reached) and (i < unseen or j >= unseen))
    B = each(n, inputs, lambda i, j: i < reached)
    C = each(outputs, n, lambda i, j: j >= unseen, shared=not general or seed % 3 == 0)
    D = each(outputs, inputs, shared=not general or seed % 5 == 0)
    x0 = matrix(n, 1, lambda i, j: general and seed % 7 and i < reached)
    lower, upper = (sympy.eye(n) + matrix(n, n, side) for side in (operator.gt, operator.lt))
    return System(A, B, C, D, x0=x0, **setting).transformed(lower * upper)


def padded(system, pole, gain=0):
    """With one more state, which the output does not see."""

    def per_mode(part, change):
        return list(map(change, part)) if isinstance(part, tuple) else change(part)

    A = per_mode(system.A, lambda M: sympy.diag(M, pole))
    B = per_mode(system.B, lambda M: M.col_join(gain * sympy.ones(1, M.cols)))
    C = per_mode(system.C, lambda M: M.row_join(sympy.zeros(M.rows, 1)))
    return System(A, B, C, system.D, x0=system.x0.col_join(sympy.zeros(1, 1)))


def jobs():
    for seed in range(12):
        system = drawn(seed)
        yield from (("minimize", system), ("analyze", system))
        T = sympy.eye(system.dimension) / 3 + sympy.ones(system.dimension)
        moved = System(system.A, [2 * M for M in system.B], system.C, system.D, x0=system.x0)
        pairs = [
            (system, system.transformed(T)),
            (system, moved),
            (system, padded(system, 5)),
            (padded(system, 5), padded(system, 7)),
            (padded(system, 5), padded(system, 5, gain=1)),
            (system, drawn(seed + 100)),
        ]
        # Plain systems and general ones both get each kind of pair.
        yield "compare", *pairs[seed // 2]
    for setting in {"time": "continuous"}, {"scheduling": "affine"}, {"automaton": [[0, 1, 0], [1, 0, 1]]}:
        system = drawn(13, **setting)
        yield from (("minimize", system), ("compare", system, exactlss.minimize(system)))
    nothing_seen, no_inputs = (
        System(A=2, B=1, C=0),
        System(A=[[[1, 1], [0, 2]], [[3, 0], [0, 1]]], C=[[1, 1]], x0=[1, 0]),
    )
    for system in nothing_seen, exactlss.minimize(nothing_seen), no_inputs:
        yield from (("minimize", system), ("analyze", system), ("compare", system, system))
    # Here only the right steps span the spaces: each state leads to the next, and only in the last mode.
    A, B, last = (
        [sympy.zeros(4), sympy.jordan_cell(0, 4).T],
        [sympy.zeros(4, 1), sympy.eye(4)[:, 0]],
        sympy.eye(4)[3, :],
    )
    for C in last, [0 * last, last]:
        yield from (("analyze", System(A, B, C, x0=x0)) for x0 in ([0, 0, 0, 0], [0, 0, 0, 1]))
    yield "compare", System(A=2, B=1, C=1), System(A=2, B=1, C=1, x0=[1])
    yield "compare", System(A=2, B=1, C=1), System(A=2, B=1, C=1, D=1)


@pytest.fixture(scope="session")
def certificates():
    """Each with the systems that it was made from."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [(exactlss.certify(*job), job[1:]) for job in jobs()]


@pytest.fixture(scope="session")
def draw_system():
    return drawn
