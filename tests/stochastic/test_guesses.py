"""The guesses in float_guesses and long floats, against their equations. A slower route would hide a fault in one."""

from unittest.mock import Mock

import flint
import numpy as np
import pytest
import scipy.sparse.linalg

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.fields import FLOATS, RATIONALS
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import magnitude
from exactlss.common import progress
from exactlss.common.errors import LimitError
from exactlss.stochastic import float_guesses, newton, refinement
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.riccati import Riccati
from exactlss.stochastic.switching import Switching
from tests.matrices import in_doubles, typed

Q = flint.fmpq
ONE_MODE, INDEPENDENT, CHAIN = [[0.5]], [[0.125, 0.375]], [[0.9, 0.3], [0.1, 0.7]]


def array(blocks):
    return np.array([in_doubles(M) for M in blocks])


def operator(A, weights):
    return Lyapunov(list(map(typed, A)), Switching(typed(weights)))


def rotations(modes, n):
    return np.linalg.qr(np.random.default_rng(n).normal(size=(modes, n, n)))[0]


def filter_of(A, weights, noise=1.0, output=1.0):
    """With two outputs, and noises that are correlated."""
    random, (modes, n, _) = np.random.default_rng(0), np.shape(A)
    G, F = (random.integers(-3, 4, (modes, rows, n + 2)) for rows in (n, 2))
    C, G, F = random.integers(-3, 4, (modes, 2, n)) * output, G * noise, F * output
    groups = (list(map(typed, group)) for group in (A, C, G @ G.mT, G @ F.mT, F @ F.mT))
    return Riccati(*groups, Switching(typed(weights)))


@pytest.mark.parametrize("weights", [ONE_MODE, INDEPENDENT, CHAIN])
@pytest.mark.parametrize("size", [Q(1), Q(1, 2**5000), Q(2**5000)])
@pytest.mark.parametrize("spread", [1, 1e20])
def test_every_entry_of_a_solution_is_accurate_in_any_units(weights, size, spread):
    units = spread ** np.arange(4)
    L = operator(0.9 * rotations(len(weights[0]), 4) * units[:, None] / units, weights)
    source = Blocks([typed(np.diag(units**2.0))] * len(weights))
    guess = float_guesses.solver(L)((source * size).over(FLOATS)).over(RATIONALS) * (1 / size)
    errors = array(guess - L.solve(source)) / np.outer(units, units)
    assert abs(errors).max() < 1e-10


@pytest.mark.parametrize("weights", [[[0.5, 0.5]], [[2, 2]], [[1 - 1e-7, 1e-7], [1e-7, 1 - 1e-7]]])
def test_lightly_damped_modes_take_few_steps(monkeypatch, weights):
    monkeypatch.setattr(float_guesses, "_GMRES_STEPS", 8)
    monkeypatch.setattr(float_guesses, "_GMRES_RESTARTS", 1)
    A = rotations(1, 6)[0] * (1 - 1e-5) / np.sum(weights[0]) ** 0.5
    L = operator([A, A * (1 - 1e-7)], weights)
    source = Blocks([typed(np.diag(range(1, 7)))] * len(weights))
    X = float_guesses.solver(L)(source.over(FLOATS)).over(RATIONALS)
    assert magnitude(X - L(X) - source) < magnitude(source) / 10**6


def test_a_solver_that_stalls_says_so(monkeypatch):
    L = operator(0.9 * rotations(2, 3), [[0.5, 0.5]])
    gmres = scipy.sparse.linalg.gmres
    monkeypatch.setattr(scipy.sparse.linalg, "gmres", lambda *a, **k: (0.9 * gmres(*a, **k)[0], 1))
    with pytest.raises(ZeroDivisionError, match="GMRES stalls"):
        float_guesses.solver(L)(L.identity.over(FLOATS))


@pytest.mark.parametrize("weights", [[[0.5, 0.5]], [[0, 1], [1, 0]]])
@pytest.mark.parametrize("spread", [1, 1e20])
@pytest.mark.parametrize("size", [1.02, 1e10])
def test_the_power_method_shows_growth_in_any_units(weights, spread, size):
    units, skew = spread ** np.arange(3), np.eye(3) + 2 * np.eye(3, k=1)
    L = operator(size * skew @ rotations(2, 3) @ np.linalg.inv(skew) * units[:, None] / units, weights)
    X = float_guesses.growing(L).over(RATIONALS)
    assert np.linalg.eigvalsh(array([*X, *(L(X) - X)]) / np.outer(units, units)).min() > 0


def is_solved(riccati, S, tolerance):
    S = S.over(RATIONALS)
    L = riccati.predictor(riccati.gains(S))
    is_stable = np.linalg.eigvalsh(array(L.solve(L.identity))).min() > 0
    return is_stable and float(magnitude(riccati(S) - S) / magnitude(S)) < tolerance


def test_one_mode_needs_no_recursion(monkeypatch):
    monkeypatch.setattr(float_guesses, "_RICCATI_STEPS", 0)
    riccati = filter_of(1.2 * rotations(1, 3), [[1]])
    assert is_solved(riccati, float_guesses.riccati_solution(riccati), 1e-12)


@pytest.mark.parametrize("weights", [[[0.25, 0.75]], CHAIN])
@pytest.mark.parametrize(("noise", "output"), [(1, 1), (0, 1), (2.0**-40, 1), (2.0**40, 1), (1, 2.0**40)])
def test_the_recursion_in_doubles_solves_the_exact_equation(weights, noise, output):
    riccati = filter_of(1.05 * rotations(2, 3), weights, noise, output)
    assert is_solved(riccati, float_guesses.riccati_solution(riccati), 1e-11)


def test_the_recursion_ends_once_it_has_converged(monkeypatch):
    monkeypatch.setattr(np.linalg, "solve", steps := Mock(wraps=np.linalg.solve))
    float_guesses.riccati_solution(filter_of(0.5 * rotations(2, 3), CHAIN, 2.0**-40))
    assert 5 < steps.call_count < 50


def notes_of(work):
    notes = []
    with progress.shown_by(notes.append):
        return work(), notes


def test_a_large_plant_gets_its_start_from_doubles_and_a_small_one_does_without(monkeypatch):
    large, small = (filter_of(1.02 * rotations(1, n), [[1]]) for n in (11, 2))
    assert newton.stabilizing_start(large, 256, 0) is not None
    monkeypatch.setattr(float_guesses, "riccati_solution", guess := Mock(side_effect=ZeroDivisionError))
    assert newton.stabilizing_start(small, 256, 8) is not None and not guess.called
    assert newton.stabilizing_start(large, 256, 16) is not None and guess.called


@pytest.mark.parametrize(("noise", "output"), [(1, 1), (0, 1), (2.0**200, 1), (0, 2.0**200), (0, 2.0**-200)])
def test_a_filter_that_starts_out_ignorant_is_stable_at_once_in_any_units(noise, output):
    # Two outputs show both states, so the first gain that is large enough is deadbeat.
    assert newton.stabilizing_start(filter_of(30 * rotations(1, 2), [[1]], noise, output), 256, 1) is not None


def test_the_start_is_checked_at_doubling_steps_and_densely_only_at_the_last(monkeypatch):
    checks, notes = [], []
    monkeypatch.setattr(
        newton, "_seems_stabilizing", lambda *_, densely: checks.append((len(notes), densely))
    )
    with progress.shown_by(notes.append):
        assert newton.stabilizing_start(filter_of(rotations(1, 2), [[1]]), 256, 11) is None
    assert checks == [(1, False), (2, False), (4, False), (8, False), (11, True)]
    assert notes[-1] == "looking for a stabilizing gain: step 11 of at most 11"


@pytest.mark.parametrize("error", [ZeroDivisionError, LimitError])
def test_a_breakdown_leaves_no_start(monkeypatch, error):
    riccati = filter_of(rotations(1, 2), [[1]])
    monkeypatch.setattr(newton, "approximate", Mock(side_effect=error))
    assert newton._seems_stabilizing(riccati.over(FLOATS), riccati.L.identity) is False
    monkeypatch.setattr(Riccati, "__call__", Mock(side_effect=error))
    assert newton.stabilizing_start(riccati, 256, 4) is None


def test_past_doubles_only_a_dense_check_sees_a_stable_predictor(monkeypatch):
    monkeypatch.setattr(refinement, "refined", Mock(side_effect=ZeroDivisionError))
    floats = filter_of(0.1 * rotations(2, 8), CHAIN, noise=0).over(FLOATS)
    with precision(128):
        assert not newton._seems_stabilizing(floats, floats.zero)
        assert newton._seems_stabilizing(floats, floats.zero, densely=True)


@pytest.mark.parametrize("noise", [1, 2.0**200])
def test_newtons_method_doubles_the_bits_of_a_large_plant_and_asks_for_no_more(monkeypatch, noise):
    riccati = filter_of(0.9 * rotations(1, 11), [[1]], noise)
    monkeypatch.setattr(newton, "approximate", solves := Mock(wraps=newton.approximate))
    steps = newton.newton(riccati, float_guesses.riccati_solution(riccati), 1024)
    S = next(S for _, (S, converged) in zip(range(6), steps, strict=False) if converged)
    with precision(1024):
        assert magnitude(riccati.over(FLOATS)(S) - S) * 2**900 < magnitude(S)
    assert max(call.args[2] for call in solves.call_args_list) < 600


@pytest.mark.parametrize("bits", [20, 100, 700])
@pytest.mark.parametrize("size", [Q(1), Q(1, 2**300), Q(2**300)])
def test_refinement_reaches_the_bits_asked_for(bits, size):
    L = operator(0.99 * rotations(2, 3), CHAIN)
    with precision(1000):
        X, notes = notes_of(lambda: refinement.refined(L, L.identity * size, bits).over(RATIONALS))
    assert magnitude(X - L(X) - L.identity * size) * 2 ** (bits - 1) <= magnitude(L.identity * size)
    assert notes[0] == f"Lyapunov equation: refining 3 states to {bits} bits"
    assert notes.count(notes[0]) <= 3


def test_refinement_works_in_more_bits_where_the_terms_cancel():
    units = 1e30 ** np.arange(3)
    L = operator(0.9 * rotations(1, 3) * units[:, None] / units, [[1]])
    source = Blocks([typed(np.diag(units**2))])
    with precision(2000):
        X = refinement.refined(L, source, 300).over(RATIONALS)
    assert magnitude(X - L(X) - source) * 2**299 <= magnitude(source)


def test_refinement_gives_up_when_its_guesses_do_not_help(monkeypatch):
    L = operator([[[0.5]]], [[1]])
    monkeypatch.setattr(float_guesses, "solver", lambda _: lambda residual: -residual)
    with precision(256), pytest.raises(ZeroDivisionError, match="the corrections do not shrink"):
        refinement.refined(L, L.identity, 20)


@pytest.mark.parametrize(("A", "weight"), [(0.9, 1), (100, 0.00009), (0.01, 9000)])
def test_the_series_is_summed_to_the_working_precision(A, weight):
    L = operator([[[A]]], [[weight]])
    with precision(256):
        X, notes = notes_of(lambda: refinement.summed(L, L.identity, 12).over(RATIONALS))
    assert magnitude(X - L.solve(L.identity)) < Q(1, 2**240)
    assert set(notes) == {"Lyapunov equation: summing the series for 1 states"}


@pytest.mark.parametrize("A", [1, 2])
def test_a_series_that_does_not_converge_is_refused(A):
    L = operator([[[A]]], [[1]])
    with precision(256), pytest.raises(ZeroDivisionError, match="the series does not converge"):
        refinement.summed(L, L.identity, 20)


def test_several_modes_beyond_doubles_are_solved_densely_unless_that_is_forbidden(monkeypatch):
    monkeypatch.setattr(refinement, "refined", Mock(side_effect=ZeroDivisionError))
    L = operator(0.5 * rotations(2, 8), CHAIN)
    with precision(128):
        X = refinement.approximate(L, L.identity, 60).over(RATIONALS)
        with pytest.raises(ZeroDivisionError, match="doubles are too coarse"):
            refinement.approximate(L, L.identity, 60, densely=False)
    assert magnitude(X - L(X) - L.identity) < Q(1, 2**100)


@pytest.mark.parametrize(("n", "weights"), [(1, ONE_MODE), (9, CHAIN)])
def test_a_residual_of_the_unit_bits_is_small_against_the_identity(n, weights):
    L = operator(rotations(len(weights[0]), n), weights)
    assert magnitude(L.identity) / 2 ** refinement.unit_bits(L) < Q(1, 32)
