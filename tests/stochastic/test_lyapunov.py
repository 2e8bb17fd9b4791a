"""Coupled Lyapunov equations: guesses and their proofs, against the definition and planted answers."""

import random

import flint
import numpy as np
import pytest

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import is_positive_definite, is_positive_semidefinite, sure_sign
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, diagonal, vstack
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import blurred, magnitude
from exactlss.common.errors import NotStableError, UndecidedError
from exactlss.stochastic import gramians
from exactlss.stochastic.gramians import enclose, is_surely_reachable
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import stability
from exactlss.stochastic.switching import Chain
from tests.matrices import matrix

Q = flint.fmpq
LAWS = {
    "one mode": [[1]],
    "independent": [["1/3", "2/3"]],
    "chain": [["9/10", "1/10"], ["1/2", "1/2"]],
    "periodic": [[0, 1], [1, 0]],
}


def drawn(seed, rows, columns):
    generator = random.Random(seed)
    return Matrix.of(RATIONALS, rows, columns, [Q(generator.randint(-9, 9)) for _ in range(rows * columns)])


def floats(M):
    return np.array([float(x) for x in M.entries()]).reshape(M.shape)


def operator(law, n, radius):
    """With about this spectral radius, by the Kronecker form of the definition."""
    chain = Chain(matrix(LAWS[law]))
    A = [drawn(seed, n, n) for seed in range(chain.rows.columns)]
    T = floats(chain.transitions)
    whole = np.block(
        [[T[i, j] * np.kron(floats(M), floats(M)) for i, M in enumerate(A)] for j in range(len(A))]
    )
    factor = (radius / max(abs(np.linalg.eigvals(whole)))) ** 0.5
    return Lyapunov([M * Q(round(factor * 10**12), 10**12) for M in A], chain.forward)


@pytest.fixture
def no_dense_equations(monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_STOCHASTIC_STATES", "1")


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("radius", [0.3, 0.999999, 1.000001, 30])
@pytest.mark.parametrize("n", [2, 11])
def test_stability_agrees_with_the_eigenvalues_and_its_proof_holds_exactly(law, radius, n, monkeypatch):
    # Eigenvalues all around 1, with no direction that grows alone, are the one case that needs the dense equations.
    if (law, radius) != ("periodic", 30):
        monkeypatch.setenv("EXACTLSS_MAX_STOCHASTIC_STATES", "5")
    L = operator(law, n, radius)
    verdict = stability(L)
    assert verdict.holds is (radius < 1)
    assert is_positive_semidefinite(verdict.X - L(verdict.X))
    assert is_positive_semidefinite(verdict.X) is verdict.holds


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("pole", [1, -1, 2])
@pytest.mark.slow
def test_one_bad_pole_beside_many_stable_states(law, pole, no_dense_equations):
    L = operator(law, 11, 0.5)
    assert stability(Lyapunov([diagonal(A, matrix(pole)) for A in L.A], L.switching)).holds is False


def test_a_rotation_needs_the_exact_equations(monkeypatch):
    L = operator("one mode", 11, 0.5)
    L = Lyapunov([diagonal(L.A[0], matrix([["3/5", "4/5"], ["-4/5", "3/5"]]))], L.switching)
    assert stability(L).holds is False
    monkeypatch.setenv("EXACTLSS_MAX_STOCHASTIC_STATES", "5")
    assert stability(L).holds is None
    assert "EXACTLSS_MAX_STOCHASTIC_STATES" in stability(L).reason


@pytest.mark.slow
def test_conditioning_beyond_doubles_is_solved_densely():
    L = operator("independent", 11, 0.5)
    for gap in (Q(1, 10**40), -Q(1, 10**40)):
        near = Lyapunov([diagonal(A, matrix(1) * (1 - gap)) for A in L.A], L.switching)
        assert stability(near).holds is (gap > 0)


@pytest.mark.parametrize("law", [*LAWS, "continuous"])
@pytest.mark.parametrize(("n", "unit"), [(3, 1), (11, 1), (11, 10**4)])
def test_bounds_hold_a_planted_solution(law, n, unit, monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_STOCHASTIC_STATES", "5")
    L = operator(law if law in LAWS else "one mode", n, 0.99)
    T = matrix([[unit**i * (i == j) for j in range(n)] for i in range(n)])
    A = [T @ M @ T.inverse() - L.identity[0] * int(law == "continuous") for M in L.A]
    L = Lyapunov(A, L.switching, law == "continuous")
    X = Blocks(T @ drawn(k, n, n) @ drawn(k, n, n).T @ T / 7 for k in range(L.switching.nodes))
    right = Blocks([-(A[0] @ X[0] + X[0] @ A[0].T)]) if L.continuous else X - L(X)
    bounds = enclose(L, right, 400)
    assert is_positive_semidefinite(bounds.upper - X) and is_positive_semidefinite(X - bounds.lower)
    assert is_positive_semidefinite(bounds.upper - L(bounds.upper) - right)
    assert 0 < bounds.radius < magnitude(right) / 2**390
    if n == 3:
        assert L.solve(right) == X


def test_a_bad_guess_widens_the_bounds_and_a_bad_proof_is_refused(monkeypatch):
    L = operator("chain", 2, 0.99)
    monkeypatch.setattr(gramians, "approximate", lambda L, Q, bits: Q)
    assert is_positive_semidefinite(enclose(L, L.identity, 100).upper - L.solve(L.identity))
    with pytest.raises(UndecidedError, match="too rough"):
        enclose(L, L.identity, 100, L.identity)
    with pytest.raises(NotStableError):
        enclose(operator("chain", 2, 1.01), L.identity, 100)


@pytest.mark.parametrize("law", LAWS)
def test_reachability_is_proved_only_if_it_holds_in_the_whole_ball(law):
    L = operator(law, 11, 0.5)
    L = Lyapunov([diagonal(A, matrix("1/2")) for A in L.A], L.switching)
    for last, radius, reached in [
        (0, 0, False),
        ("1e-20", 0, True),
        ("1e-20", 25, True),
        ("1e-20", 20, False),
    ]:
        with precision(300):
            gain = blurred(vstack([drawn(5, 11, 1), matrix(last)]), Q(1, 10**radius) if radius else 0)
        assert is_surely_reachable(L, [gain] * len(L.A), 256) is reached


@pytest.mark.parametrize("n", [1, 2, 7, 20])
def test_a_sign_in_balls_is_that_of_the_planted_eigenvalue(n):
    T = drawn(n, n, n)
    for least in (1, 0, -1):
        M = T @ diagonal(Matrix.identity(RATIONALS, n - 1), matrix(f"{least}e-40")) @ T.T / 3
        with precision(256):
            assert sure_sign(M) == least
            assert sure_sign(blurred(M, Q(1, 10**30))) == 0
        assert (is_positive_definite(M), is_positive_semidefinite(M)) == (least > 0, least >= 0)


def test_the_laws_of_a_chain():
    chain = Chain(matrix([[0, 1, 0], [0, "1/2", "1/2"], [1, 0, 0]]))
    assert chain.is_irreducible and not chain.allows_all
    assert chain.p == matrix([["1/4", "1/2", "1/4"]])
    assert chain.backward.weights == matrix([[0, 0, 1], ["1/2", "1/2", 0], [0, 1, 0]])
    assert chain.allows([1, 1, 2]) and not chain.allows([2, 1])
    assert not Chain(matrix([[1, 0], ["1/2", "1/2"]])).is_irreducible
    assert not Chain(matrix([["1/2", "1/2"], [0, 1]])).is_irreducible
