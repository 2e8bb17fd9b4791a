"""The kinds of a first course and of switched stability: other solvers' answers are right, and near misses are told."""

import itertools
import re
from functools import cache

import numpy as np
import pytest
import sympy
from scipy import linalg, signal

import exactlss
from exactlss.teaching import KINDS, exercise, grade
from tests.teaching.test_marks import fields_of, random_basis, system_of, typed
from tests.teaching.test_problems import evaluate

z = sympy.Symbol("z")


@cache
def drawn(kind, level, time, seed):
    return exercise(kind, level, seed, time=time)


@pytest.fixture(params=[0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 7))])
def seed(request):
    return request.param


@pytest.fixture(params=itertools.product((1, 2, 3), ("discrete", "continuous")), ids="{0[0]}-{0[1]}".format)
def problem_of(request, seed):
    return lambda kind: drawn(kind, *request.param, seed)


def floats(*matrices):
    return [np.array(each, dtype=float) for each in matrices]


def is_continuous(problem):
    return r"\dot{" in str(problem)


def refused(problem, answer, reason):
    mark = grade(problem, typed(answer))
    assert mark.result == "wrong" and re.search(reason, mark.feedback), mark


def test_transfer(problem_of, seed):
    problem = problem_of("transfer")
    function, other = problem.given["function"], problem.other
    above, below = sympy.fraction(sympy.cancel(sympy.Poly(function[0, :], z) / sympy.Poly(function[1, :], z)))
    A, B, C, D = (
        sympy.Matrix(x).applyfunc(sympy.nsimplify)
        for x in signal.tf2ss(*floats(*(sympy.Poly(x, z).all_coeffs() for x in (above, below))))
    )
    T = random_basis(A.rows, seed)
    num, den = (
        np.rint(3 * x).astype(int) for x in signal.ss2tf(*floats(other.A[0], other.B[0], other.C, other.D))
    )
    right = {"A": T * A * T.inv(), "B": T * B, "C": C * T.inv(), "D": D, "num": num, "den": den}
    assert grade(problem, typed(right))
    assert grade(problem, right | {"num": num + 1e-15, "den": den - 1e-15}, tolerance=1e-9)
    refused(problem, right | {"D": D[0] + 1}, "from G in D")
    refused(problem, right | {"C": -right["C"]}, r"from G in the coefficient of [sz]\^-")
    refused(problem, right | {"den": den[::-1] * 2}, "num over den is not H")
    refused(problem, right | {"num": [0], "den": [0]}, "den is zero")
    padded = {"A": sympy.diag(A, 1), "B": B.col_join(sympy.ones(1, 1)), "C": C.row_join(sympy.zeros(1, 1))}
    refused(problem, right | padded, "are enough")


def test_decomposition(problem_of, seed):
    problem = problem_of("decomposition")
    (A,), (B,), C = problem.system.A, problem.system.B, problem.system.C
    n, mixing = A.rows, random_basis(A.rows, seed)
    reached = sympy.Matrix.hstack(*(A**k * B for k in range(n)))
    seen = sympy.Matrix.vstack(*(C * A**k for k in range(n)))
    both = sympy.Matrix.vstack(seen, *(x.T for x in reached.T.nullspace())).nullspace()
    kept, parts = [], []
    for space in both, (reached * mixing).columnspace(), seen.nullspace(), mixing.columnspace():
        parts.append([])
        for vector in space:
            if sympy.Matrix.hstack(*kept, vector).rank() > len(kept):
                kept.append(vector)
                parts[-1].append(3 * vector + sum(both, 0 * vector))
    parts = [parts[k] for k in (1, 0, 3, 2)]
    V = sympy.Matrix.hstack(*itertools.chain(*parts))
    right = {"sizes": list(map(len, parts)), "V": V}
    assert grade(problem, typed(right))
    refused(problem, right | {"V": V.inv()}, "inverse of a right V")
    refused(problem, right | {"V": V[:, ::-1]}, "must be zero in row")
    stretched = sympy.diag(
        *(sympy.Integer(10_000) ** k for k, part in zip((0, -1, 1, 0), parts, strict=True) for _ in part)
    )
    assert not grade(problem, typed(right | {"V": V[:, ::-1] * stretched}), tolerance=1e-2)
    refused(problem, right | {"V": sympy.ones(n)}, "not invertible")
    refused(problem, right | {"sizes": [n, 0, 0, 0]}, "the sizes are")


@pytest.mark.parametrize(("is_dual", "space"), [(False, "controllable"), (True, "unobservable")])
def test_a_fast_pole_hides_no_wrong_decomposition_within_a_tolerance(is_dual, space):
    # Two equal slow tanks lie behind a fast valve, so their difference is out of reach.
    A = sympy.Matrix([[-(10**7), 0, 0], [1, -1, 0], [1, 0, -1]]) / 1000
    first = sympy.Matrix([1, 0, 0])
    problem = exercise(
        "decomposition", system=exactlss.System(A.T if is_dual else A, first, first.T, time="continuous")
    )
    right = dict(problem.answer)
    rounded = np.array(right["V"], float) * [[1], [1 + 1e-6], [1]] + 1e-9
    assert grade(problem, right | {"V": rounded}, tolerance=1e-4)
    assert f"not in the {space} space" in str(grade(problem, right | {"V": sympy.eye(3)}, tolerance=1e-4))


@pytest.mark.parametrize(("kind", "name"), [("placement", "K"), ("observer", "L")])
def test_gains(problem_of, kind, name):
    problem = problem_of(kind)
    A, B = problem.system.A[0], problem.system.B[0]
    A, B = (A, B) if name == "K" else (A.T, problem.system.C.T)
    K, target = sympy.Matrix([sympy.symbols(f"k:{A.rows}")]), list(problem.given["poles"])
    gaps = [a - b for a, b in zip((A - B * K).charpoly(z).all_coeffs(), target, strict=True)]
    K = K.subs(sympy.solve(gaps, list(K)))
    assert bool(K.free_symbols) == (problem.level == 3) == ("PBH" in str(problem.solution))
    K = K.subs(dict.fromkeys(K.free_symbols, sympy.Rational(22, 7)))
    assert grade(problem, typed({name: K}))
    refused(problem, {name: -K}, "the sign is wrong")
    refused(problem, {name: K + B.T}, "has the coefficients")
    stated = re.findall(r"\$(.*?)\$", re.search("text{eigenvalues (.*)}", str(problem))[1])
    texts = (
        re.sub(r"\\tfrac{(\d)}{(\d)}", r"(\1/\2)", x).replace("pm i", "pm 1i").replace("i", "*1j")
        for x in stated
    )
    poles = [eval(form) for x in texts for form in {x.replace(r"\pm", "+"), x.replace(r"\pm", "-")}]
    assert np.allclose(np.poly(poles), *floats(target))
    assert all(x.real < 0 if is_continuous(problem) else abs(x) < 1 for x in poles)


@pytest.mark.parametrize("kind", ["lyapunov", "lti-lyapunov"])
def test_a_lyapunov_function_is_right_exactly_when_its_eigenvalues_say_so(problem_of, kind, seed):
    problem = problem_of(kind)
    modes, random = floats(*problem.system.A), np.random.default_rng(seed)
    angles = random.uniform(0, np.pi, 20_000)
    u = np.stack([np.cos(angles), np.sin(angles)], 1)
    P = np.rint(1e6 * (u[:, :, None] * u[:, None] + 10 ** random.uniform(-3, 0, (len(u), 1, 1)) * np.eye(2)))
    falls = [-A.T @ P - P @ A if is_continuous(problem) else P - A.T @ P @ A for A in modes]
    margin = np.min([np.linalg.eigvalsh(each)[:, 0] for each in falls], axis=0)
    for at in np.argmax(margin), np.argmin(np.where(margin > 1, margin, np.inf)):
        assert grade(problem, typed({"P": P[at]}))
    refused(
        problem,
        {"P": P[np.argmax(np.where(margin < -1, margin, -np.inf))]},
        "not positive definite|transposed",
    )
    refused(problem, {"P": np.eye(2)}, r"A\d?' P.* is not positive definite")
    refused(problem, {"P": -problem.answer["P"]}, "^P is not positive definite")
    refused(problem, {"P": [[2, 1], [0, 2]]}, "not symmetric")


def test_a_period_is_right_exactly_when_it_grows(problem_of):
    problem = problem_of("destabilize")
    modes, verdicts = floats(*problem.system.A), set()
    if is_continuous(problem):
        assert all(np.linalg.eigvals(A).real.max() < 0 for A in modes)
        periods = [{"word": (1, 0), "durations": [t, t]} for t in (0.01, 0.26, 0.51, 1.01, 2.01, 30)]
        flows = [
            linalg.expm(modes[0] * x["durations"][0]) @ linalg.expm(modes[1] * x["durations"][0])
            for x in periods
        ]
        refused(problem, {"word": (0, 1), "durations": [-1, -1]}, "must be positive")
    else:
        assert all(abs(np.linalg.eigvals(A)).max() < 1 for A in modes)
        words = [x for x in exactlss.words(2, len(problem.answer["word"])) if x]
        flows = [sympy.prod([problem.system.A[mode] for mode in word[::-1]]) for word in words]
        periods = [{"word": word, "product": flow} for word, flow in zip(words, flows, strict=True)]
        refused(
            problem, problem.answer | {"product": 2 * problem.answer["product"]}, "product is wrong in row"
        )
    for period, flow in zip(periods, floats(*flows), strict=True):
        verdicts.add(grows := abs(np.linalg.eigvals(flow)).max() > 1 + 1e-4)
        assert (
            grade(problem, typed(period))
            if grows
            else not refused(problem, period, "no eigenvalue is outside")
        )
    assert verdicts == {True, False}


def test_the_lyapunov_equation_of_one_mode(problem_of):
    problem = problem_of("lti-stability")
    A, Q = floats(problem.system.A[0], evaluate(re.search("Q = (.*)\n", str(problem))[1], {}).value)
    X = (
        linalg.solve_continuous_lyapunov(A, -Q)
        if is_continuous(problem)
        else linalg.solve_discrete_lyapunov(A, Q)
    )
    poles = np.linalg.eigvals(A)
    stable = bool(poles.real.max() < 0 if is_continuous(problem) else abs(poles).max() < 1)
    assert grade(problem, {"X": X, "stable": stable}, tolerance=1e-9)
    refused(
        problem, {"X": np.rint(X + 1), "stable": not stable}, "does not solve the equation.*; the system is"
    )
    assert "the eigenvalues of $A$ are" in str(problem.solution)


@pytest.mark.parametrize("kind", KINDS[8:])
def test_the_solution_is_right_and_in_small_numbers(problem_of, kind):
    problem = problem_of(kind)
    assert grade(problem, str(problem.solution).split("```text")[1])
    assert grade(problem, problem.template).result == "missing"
    assert max(map(int, re.findall(r"\d+", f"{problem}{problem.solution}"))) < 100


@pytest.mark.parametrize("kind", ["minimize", "realize", "innovation"])
def test_floats_in_an_orthogonal_basis_are_right_within_a_tolerance(kind, seed):
    problem = drawn(kind, 2, "discrete", seed)
    system = system_of(problem)
    (T,) = floats(random_basis(system.dimension, seed))
    T = 0.7 * linalg.qr(T)[0]
    left, right = dict.fromkeys("ABK", T), dict.fromkeys("AC", np.linalg.inv(T))
    moved = {
        name: left.get(name[0], np.eye(1)) @ floats(value)[0] @ right.get(name[0], np.eye(1))
        for name, value in fields_of(system).items()
    }
    text = "\n".join(f"{name} = {value!r}" for name, value in moved.items())
    assert grade(problem, text, tolerance=1e-5) and grade(problem, moved, tolerance=1e-9)
    mark = grade(problem, text)
    assert not mark and "right up to rounding" in mark.feedback and "--tolerance 1e-" in mark.notes[0]
    for name, value in moved.items():
        mark = grade(problem, moved | {name: value + 0.05}, tolerance=1e-5)
        assert mark.result == "wrong" and not mark.notes, name
