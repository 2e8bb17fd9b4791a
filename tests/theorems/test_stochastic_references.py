"""The references, against expectations that are counted out case by case and against answers known by hand."""

import ast
import itertools
import math
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from flint import fmpq
from hypothesis import given

import exactlss
from exactlss import StochasticSystem
from exactlss.algebra.definiteness import is_positive_semidefinite
from exactlss.algebra.rounding import magnitude
from exactlss.deterministic.plain import Plain
from exactlss.systems.statespace import held
from exactlss.systems.wrapper import unwrapped
from exactlss.testing import nilpotent_systems, stable_systems
from exactlss.theorems.references import is_nilpotent
from exactlss.theorems.stochastic import references
from exactlss.theorems.stochastic.gains import steady_filter
from exactlss.theorems.stochastic.references import energy, is_stable, parts_of, process_of

# The noise is plus or minus 1 in mode 0, and plus or minus 2 in mode 1.
SMALL = StochasticSystem(
    A=[[[0, 2], [0, 0]], [[0, -1], [0, 0]]],
    B=[[[1], [2]], [[3], [-1]]],
    K=[[[1], [1]], [[-2], [3]]],
    C=[[1, 1], [0, 2]],
    D=[[2], [1]],
    F=[[1], [-1]],
    p=["1/3", "2/3"],
    Qv=[1, 4],
)


def outcomes(length):
    """The probability, the modes and the outputs of every run of SMALL from rest, with signs for sources."""
    A, B, K = (
        [[list(map(int, row)) for row in m.tolist()] for m in each] for each in (SMALL.A, SMALL.B, SMALL.K)
    )
    for run in itertools.product(itertools.product((0, 1), (1, -1), (1, -1)), repeat=length):
        x, outputs = (0, 0), []
        for s, u, sign in run:
            v = sign * (s + 1)
            outputs.append((x[0] + x[1] + 2 * u + v, 2 * x[1] + u - v))
            x = [A[s][i][0] * x[0] + A[s][i][1] * x[1] + B[s][i][0] * u + K[s][i][0] * v for i in (0, 1)]
        modes = tuple(s for s, _, _ in run)
        yield math.prod(s + 1 for s in modes), modes, outputs


@pytest.mark.slow
def test_moments_are_the_averages_over_every_outcome():
    runs = list(outcomes(5))
    for w, v in itertools.product(exactlss.words(2, 2), repeat=2):
        chosen = [run for run in runs if all(run[1][4 - len(word) : 4] == word for word in (w, v))]
        expected = [
            Fraction(sum(weight * y[4 - len(w)][i] * y[4 - len(v)][j] for weight, _, y in chosen), 12**5)
            for i in (0, 1)
            for j in (0, 1)
        ]
        assert process_of(unwrapped(SMALL)).moment("y", w, "y", v).public == sympy.Matrix(2, 2, expected), (
            w,
            v,
        )


def test_under_a_chain_moments_are_the_averages_over_every_sequence_of_modes():
    """The chain is not its own reverse, and its stationary law is uniform. The state forgets after one step."""
    T = [[Fraction(x, 6) for x in row] for row in ([1, 5, 0], [2, 1, 3], [3, 0, 3])]
    K, C, F, Qv = [1, -2, 3], [2, 1, -1], [1, 3, 2], [1, 4, 2]
    process = process_of(held(StochasticSystem(A=[0] * 3, K=K, C=C, F=F, Qv=Qv, transitions=T)).noisy)
    for s in range(3):
        state = sum(T[before][s] * K[before] ** 2 * Qv[before] for before in range(3))
        assert process.along("y", "y", (s,)).public[0] == C[s] ** 2 * state + F[s] ** 2 * Qv[s]
        assert process.along("y", "y", (s, 1)).public[0] == C[1] * K[s] * Qv[s] * F[s]


@given(nilpotent_systems(min_states=1))
def test_the_finite_sum_is_the_solved_covariance(system):
    assert is_nilpotent(unwrapped(system).A)
    assert (
        process_of(unwrapped(system)).from_rest(system.dimension) == process_of(unwrapped(system)).solved()[0]
    )


@given(stable_systems(min_states=1, min_inputs=1, max_modes=2))
def test_coupled_blocks_solve_like_one_system(system):
    noisy = unwrapped(system)
    last = Plain(noisy.A, [noisy.C.T] * noisy.modes, noisy.C, noisy.C @ noisy.C.T)
    coupled = parts_of(noisy).running("more", noisy.driven_by_input(), "u").running("last", last, "ys")
    whole = [references.diagonal(W, coupled.stationary) for W in coupled.W]
    moved = [step @ each @ step.T for step, each in zip(coupled.steps, whole, strict=True)]
    assert references.mean(unwrapped(system).p, moved) == coupled.stationary == coupled.stationary.T


def test_truncated_sums_rise_to_the_solved_covariance():
    process = process_of(unwrapped(exactlss.example("paper")))
    tails = [process.stationary - process.from_rest(length) for length in (0, 4, 8)]
    assert all(map(is_positive_semidefinite, [tails[0] - tails[1], tails[1] - tails[2], tails[2]]))
    assert 0 < magnitude(tails[2]) < magnitude(tails[0]) / 1000


@pytest.mark.parametrize("length", [1, 2, 5])
def test_the_prediction_of_a_moving_average(length):
    process = process_of(unwrapped(StochasticSystem(A=0, K=1, C=1)))
    found = process.prediction("y", "y", exactlss.words(1, length)[1:])
    assert 2 - found.covariance[0, 0] == fmpq(length + 2, length + 1)
    assert found.coefficients[(0,) * length][0, 0] == fmpq((-1) ** (length + 1), length + 1)


def test_a_prediction_from_dependent_regressors():
    doubled = StochasticSystem(A=0, K=1, C=[[1], [2]], F=[[1], [2]])
    found = process_of(unwrapped(doubled)).prediction("y", "y", [(0,)])
    assert found.covariance.public == sympy.Matrix([[1, 2], [2, 4]]) / 2


@pytest.mark.parametrize(
    ("p", "stable"), [("1/5", True), (f"1/4 - 1/10**{300}", True), ("1/4", False), ("1/3", False)]
)
def test_stability_on_both_sides_of_the_boundary(p, stable):
    system = StochasticSystem(A=[2, 0], K=[1, 1], C=1, p=[p, f"1 - ({p})"])
    assert is_stable(unwrapped(system).p, unwrapped(system).A) is stable
    assert (energy(unwrapped(system).p, unwrapped(system).A) is not None) is stable


def test_nilpotent_matrices_need_not_be_jointly_nilpotent():
    pair = StochasticSystem(A=[[[0, 1], [0, 0]], [[0, 0], [1, 0]]], K=[[[1], [1]]] * 2, C=[[1, 0]])
    assert (
        is_nilpotent(unwrapped(pair).A[:1])
        and is_nilpotent(unwrapped(pair).A[1:])
        and not is_nilpotent(unwrapped(pair).A)
    )


def test_the_references_use_no_stochastic_algorithm():
    tree = ast.parse(Path(references.__file__).read_text())
    imported = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert {name for name in imported if "stochastic" in name} == {"exactlss.stochastic.noisy"}


def test_the_filter_in_mpmath_finds_a_gain_known_by_hand():
    """y = v1(t - 1) + v2(t) + v1(t) has the spectrum of e(t) + k e(t - 1), with Qe k = 1 and Qe (1 + k^2) = 3."""
    found = steady_filter(unwrapped(StochasticSystem(A=0, K=[[1, 0]], C=1, F=[[1, 1]])), 50)
    Qe = (3 + found.context.sqrt(5)) / 2
    assert abs(found.Qe[0][0, 0] - Qe) + abs(found.gains[0][0, 0] - 1 / Qe) < 1e-50


@pytest.mark.parametrize("changes", [{"K": 1}, {"K": 0, "F": 0}, {"C": [[1], [2]], "F": [[1], [2]]}], ids=str)
def test_the_filter_in_mpmath_gives_nothing_on_a_boundary(changes):
    assert steady_filter(unwrapped(StochasticSystem(**{"A": 0, "K": 2, "C": 1} | changes))) is None
