"""Stochastic systems, their stability and their covariances."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from sympy import Matrix, Rational, sqrt

import exactlss
from exactlss import InputError, StochasticSystem, analyze, covariances, mean_square_stable, simulate, words
from exactlss.common.errors import LimitError, NotStableError
from exactlss.testing import stable_systems

a, q = sympy.symbols("a q")
BASE = {"A": ["1/2", 0], "B": [1, 2], "K": [[[1, 0]], [[0, 1]]], "C": 1, "F": [[1, 1]], "p": ["1/3", "2/3"]}
NILPOTENT = StochasticSystem(
    A=[[[0, 2], [0, 0]], [[0, -1], [0, 0]]],
    B=[[[1], [2]], [[3], [-1]]],
    K=[[[1], [2]], [[-1], [5]]],
    C=[[1, 1], [2, -1]],
    D=[[2], [1]],
    F=[[1], [3]],
    p=["9/25", "16/25"],
    Qu=4,
    Qv=[1, 9],
)


def L(system, X):
    return sum(
        (p * A * X * A.T for p, A in zip(system.p, system.A, strict=True)), sympy.zeros(system.dimension)
    )


def test_defaults():
    system = StochasticSystem(A=[0, 0, 0], B=[1, 1, 1], K=[1, 1, 1], C=1)
    assert system.p == (Rational(1, 3),) * 3
    assert system.F == system.Qu == system.Qv[2] == sympy.eye(1)
    assert (system.noises, system.radius) == (1, None)
    assert StochasticSystem(A=[[]], K=[[]], C=[[]], F=[[1, 2, 3]]).K[0].shape == (0, 3)
    assert StochasticSystem(A=0, K=1, C=1, p=1, radius=0) == StochasticSystem(A=0, K=1, C=1, p=np.array([1]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"K": None}, "K is missing"),
        ({"K": [[[1, 0]], [[1]]]}, "K of mode 1: expected 1 x 2 (states x noises), found 1 x 1"),
        ({"F": None}, "F: expected 1 x 2 (outputs x noises; without F it is the identity)"),
        ({"F": 1}, "F: expected 1 x 2 (outputs x noises), found 1 x 1"),
        ({"p": [1]}, "p: expected one probability per mode, 2 as in A, found 1"),
        ({"p": [1, 0]}, "p of mode 1: expected a positive probability, found '0'"),
        ({"p": [-1, 2]}, "p of mode 0: expected a positive probability"),
        ({"p": ["0.33", "0.66"]}, "p: the probabilities must sum to exactly 1, found '0.99'"),
        ({"p": [q, q]}, "p: the probabilities must sum to exactly 1"),
        ({"p": [0.5, 0.5]}, "p of mode 0: found the float"),
        ({"Qu": 0}, "Qu: this covariance must be positive definite"),
        ({"Qu": [[1, 0]]}, "Qu: expected 1 x 1"),
        (
            {"Qv": [[1, 1], [0, 1]]},
            "Qv: a covariance must be symmetric, but entries (0, 1) and (1, 0) differ",
        ),
        (
            {"Qv": [sympy.eye(2), [[1, 2], [2, 1]]]},
            "Qv of mode 1: a covariance must be positive semidefinite",
        ),
        ({"Qv": [sympy.eye(2)] * 3}, "Qv: expected one matrix per mode"),
        ({"radius": -1}, "radius: expected a rational number from 0 up"),
        ({"radius": "sqrt(2)"}, "radius: expected a rational number from 0 up"),
    ],
)
def test_a_bad_system_gets_its_own_message(change, message):
    with pytest.raises(InputError) as error:
        StochasticSystem(**BASE | change)
    assert str(error.value).startswith(message)


def test_a_deterministic_system_has_no_covariances():
    for function in (covariances, mean_square_stable, exactlss.split, exactlss.innovation_form):
        with pytest.raises(
            InputError, match=r"expected an exactlss\.StochasticSystem, found exactlss\.System"
        ):
            function(exactlss.example("redundant"))


def is_semidefinite(matrix):
    """By elimination in Fractions."""
    rows = [[Fraction(x.p, x.q) for x in row] for row in matrix.tolist()]
    while rows:
        (pivot, *top), *rest = rows
        if pivot < 0 or (pivot == 0 and any(top)):
            return False
        rows = [[x - row[0] * y / (pivot or 1) for x, y in zip(row[1:], top, strict=True)] for row in rest]
    return True


def assert_witness(system, verdict):
    X = verdict.X
    decrease = np.linalg.eigvalsh(np.array(X - L(system, X), dtype=float)).min()
    least = np.linalg.eigvalsh(np.array(X, dtype=float)).min()
    assert (decrease > 0 and least > 0) if verdict.holds else (decrease >= 0 and least < 0)


@pytest.mark.parametrize("seed", range(16))
def test_stability_is_a_spectral_radius_below_one(seed):
    generator = random.Random(seed)
    n = (2, 3, 6, 8)[seed % 4]
    A = [Matrix(n, n, lambda *_: Rational(generator.randint(-9, 9), round(5.5 * n**0.5))) for _ in range(2)]
    system = StochasticSystem(A, K=[sympy.ones(n, 1)] * 2, C=sympy.ones(1, n), p=["1/4", "3/4"])
    operator = sum(
        float(p) * np.kron(*[np.array(M, dtype=float)] * 2) for p, M in zip(system.p, A, strict=True)
    )
    verdict = mean_square_stable(system)
    assert verdict.holds == (abs(np.linalg.eigvals(operator)).max() < 1)
    assert_witness(system, verdict)
    assert (verdict.X - L(system, verdict.X) == sympy.eye(n)) == (n <= 6)


@pytest.mark.parametrize("n", [1, 2, 7])
@pytest.mark.parametrize(
    "offset", [0, Rational(1, 10**200), -Rational(1, 10**200)], ids=["on", "outside", "inside"]
)
def test_the_stability_boundary_is_decided(n, offset):
    A = sympy.diag(1 + offset, *[Rational(1, 2)] * (n - 1))
    system = StochasticSystem(A, K=sympy.ones(n, 1), C=sympy.ones(1, n))
    system = system.transformed(sympy.eye(n) + sympy.ones(n))
    verdict = mean_square_stable(system)
    assert verdict.holds is bool(offset < 0)
    assert is_semidefinite(verdict.X) is verdict.holds
    assert is_semidefinite(verdict.X - L(system, verdict.X))


def test_stability_with_radicals_and_parameters():
    assert mean_square_stable(StochasticSystem(A=[sqrt(2), 0], K=[1, 1], C=1)).holds is False
    assert mean_square_stable(StochasticSystem(A=sqrt(2) / 2, K=a, C=1)).holds is True
    for family in (StochasticSystem(A=a, K=1, C=1), StochasticSystem(A=[2, 0], K=[1, 1], C=1, p=[q, 1 - q])):
        verdict = mean_square_stable(family)
        assert (verdict.holds, verdict.X) == (None, None)


def test_a_large_lyapunov_equation_is_refused(monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_STOCHASTIC_STATES", "1")
    assert "Lyapunov" in mean_square_stable(NILPOTENT).reason
    monkeypatch.setenv("EXACTLSS_MAX_STOCHASTIC_STATES", "10")
    with pytest.raises(LimitError, match="Lyapunov"):
        _ = covariances(StochasticSystem(sympy.eye(11) / 2, K=sympy.eye(11), C=sympy.eye(11))).P


@pytest.mark.parametrize("A", [sympy.diag(1, 0), sympy.diag(2, 0), sympy.diag(1, a)], ids=str)
def test_an_unstable_system_has_no_covariances(A):
    system = StochasticSystem(A, K=[[1], [1]], C=[[1, 1]])
    assert repr(analyze(system)) == (
        "Analysis(dimension=2, reachable=None, observable=None, minimal=None, stable=False)"
    )
    with pytest.raises(NotStableError, match="not mean-square stable"):
        exactlss.covariance_table(system, 1)


@given(stable_systems(full_rank=False))
def test_state_covariances_are_stationary(system):
    moments = covariances(system)
    zero = sympy.zeros(system.dimension)
    noise = sum((p * K * Q * K.T for p, K, Q in zip(system.p, system.K, system.Qv, strict=True)), zero)
    drive = sum((p * B * system.Qu * B.T for p, B in zip(system.p, system.B, strict=True)), zero)
    assert (moments.P - L(system, moments.P), moments.Pd - L(system, moments.Pd)) == (noise, drive)


HORIZON = 5


@pytest.fixture(scope="module")
def realizations():
    """For each mode sequence, its probability and each signal as a linear form in independent unit noises."""
    found = []
    for modes in itertools.product(range(2), repeat=HORIZON):
        units = sympy.eye(HORIZON)
        u, v = 2 * units, units * sympy.diag(*(sqrt(NILPOTENT.Qv[s][0]) for s in modes))
        by_input = [simulate(NILPOTENT, u[:, k], modes) for k in range(HORIZON)]
        by_noise = [simulate(NILPOTENT, 0 * u[:, k], modes, v=v[:, k]) for k in range(HORIZON)]
        signals = {"u": [], "yd": [], "ys": [], "y": []}
        for t in range(HORIZON):
            yd, ys = (Matrix.hstack(*(y[t, :].T for y in each)) for each in (by_input, by_noise))
            signals["u"].append(u[t, :].row_join(0 * u[t, :]))
            signals["yd"].append(yd.row_join(0 * ys))
            signals["ys"].append((0 * yd).row_join(ys))
            signals["y"].append(yd.row_join(ys))
        found.append((modes, sympy.prod(NILPOTENT.p[s] for s in modes), signals))
    return found


@pytest.mark.parametrize(
    ("first", "second"),
    [("y", "y"), ("y", "u"), ("u", "y"), ("u", "u"), ("ys", "ys"), ("yd", "y"), ("ys", "yd"), ("ys", "u")],
)
def test_every_covariance_is_the_expectation_that_defines_it(realizations, first, second):
    moments, now = covariances(NILPOTENT), HORIZON - 1

    def root(word):
        return sqrt(sympy.prod(NILPOTENT.p[s] for s in word))

    for w, v in itertools.product(words(2, 2), repeat=2):
        expected = 0 * realizations[0][2][first][0] * realizations[0][2][second][0].T
        for modes, probability, signals in realizations:
            if modes[now - len(w) : now] == w and modes[now - len(v) : now] == v:
                expected += probability * signals[first][now - len(w)] * signals[second][now - len(v)].T
        expected /= root(w) * root(v)
        assert moments.T(first + second, w, v, scaled=True) == expected
        extra = max(w, v, key=len)[: abs(len(w) - len(v))]
        assert moments.T(first + second, w, v) * root(extra) == expected
        if not w:
            assert moments.Lambda(first + second, v, scaled=True) == expected
            assert moments.Lambda(first + second, v) * root(v) == expected


def test_the_named_moments_are_covariances():
    moments = covariances(NILPOTENT)
    assert moments.Td == moments.T("ydyd", (1,), (1,))
    assert moments.Ts == tuple(moments.T("ysys", (s,), (s,)) for s in (0, 1))
    assert [NILPOTENT.C * G for G in moments.G] == [moments.Lambda("ysys", (s,)) for s in (0, 1)]
    with pytest.raises(InputError, match="expected two of y, yd, ys and u"):
        moments.Lambda("yx", ())


def test_the_parts_of_the_output_add_up():
    u, v, modes = [1, 2, 3, 4], [5, -1, 0, 2], [0, 1, 1, 0]
    yd, ys = (simulate(part, u, modes, v=v) for part in exactlss.split(NILPOTENT))
    assert yd == simulate(NILPOTENT, u, modes)
    assert yd + ys == simulate(NILPOTENT, u, modes, v=v)
    start = simulate(NILPOTENT, [0], [0], x0=[1, 0])
    assert start == simulate(NILPOTENT, [0], [0], v=[0], x0=[1, 0]) == NILPOTENT.C[:, 0].T


def test_closed_forms_with_parameters():
    family = StochasticSystem(A=[a, 0], K=[1, 2], C=1, p=[q, 1 - q])
    assert sympy.cancel(covariances(family).P[0] - (4 - 3 * q) / (1 - q * a**2)) == 0
    values = {a: Rational(1, 2), q: Rational(1, 3)}
    associated = exactlss.associated_deterministic
    assert associated(family).substitute(values) == associated(family.substitute(values))


def test_a_stochastic_family_drops_where_it_is_all_pass():
    result = analyze(StochasticSystem(A="1/2", K=a, C=1, Qv=1 / (a - 5) ** 2))
    assert (result.stable, result.minimal, result.undefined) == (True, 1, (a - 5,))
    assert {case.when: case.minimal for case in result.exceptions} == {a: 0, 2 * a + 3: 0}
    result = analyze(StochasticSystem(A="1/2", B=0, K=a, C=1, Qu=1 / a**2))
    assert ([case.when for case in result.exceptions], result.undefined) == ([2 * a + 3], (a,))


def test_covariances_of_a_moving_average_by_hand():
    # x(t+1) = b u + v, with b = 1 or 2 by mode, and y = (x + 3 u, v). Qu = 4, and Qv = 1 or 9.
    system = StochasticSystem(
        [0, 0], [1, 2], [1, 1], [[1], [0]], [[3], [0]], [[0], [1]], ["1/4", "3/4"], 4, [1, 9]
    )
    moments = covariances(system)
    assert (moments.P[0], moments.Pd[0], moments.Td) == (7, 13, sympy.diag(13 + 36, 0))
    assert moments.T("yy", (1, 0), (1, 0)) == sympy.diag(7 + 13 + 36, 9)
    assert moments.T("yy", (), ()) == sympy.diag(7 + 13 + 36, 7)
    assert (moments.Lambda("uu", ()), moments.Lambda("uy", ())) == (Matrix([4]), Matrix([[12, 0]]))
    assert moments.Lambda("uy", (0,)) == moments.T("uy", (0,), (1,)) == sympy.zeros(1, 2)
    lagged = Matrix([8, 0])
    assert moments.T("yu", (0,), (1, 0)) == moments.T("uy", (1, 0), (0,)).T == lagged
    assert moments.T("yu", (), (1,), True) == moments.T("uy", (1,), (), True).T == lagged * sqrt(3) / 2
    assert moments.T("yu", (0,), (1,)) == sympy.zeros(2, 1)


def test_a_covariance_may_be_singular_unless_it_is_that_of_the_input():
    system = StochasticSystem(A=0, K=[[1, 1]], C=1, F=[[0, 1]], Qv=[[1, -1], [-1, 1]])
    assert covariances(system).P == Matrix([0])
    assert StochasticSystem(A=0, K=[[[]]], C=1, F=[[]], Qv=[]).noises == 0


@pytest.mark.parametrize("change", [{"Qv": [1, 2]}, {"Qv": 3}, {"radius": "1/8"}], ids=str)
def test_a_printed_system_is_read_back(change):
    system = StochasticSystem(A=[0, 0], K=[1, 2], C=1, p=["1/4", "3/4"]).replace(**change)
    assert eval(repr(system), {"StochasticSystem": StochasticSystem}) == system


def test_a_drop_where_the_noise_is_undefined_is_not_listed():
    family = StochasticSystem(A="1/2", B=a, K=0, C=0)
    assert [case.when for case in analyze(family).other_drops] == [a]
    result = analyze(family.replace(Qv=1 / a**2))
    assert (result.other_drops, result.undefined) == ((), (a,))


def test_a_large_system_whose_equation_is_singular_in_floats_is_decided():
    system = StochasticSystem(sympy.diag(1, *[0] * 6), K=sympy.ones(7, 1), C=sympy.ones(1, 7))
    verdict = mean_square_stable(system)
    assert verdict.holds is False
    assert_witness(system, verdict)
