"""Rank decisions against known answers. A confident one must be right."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import numeric
from numeric import NotConfidentWarning, System

pytestmark = pytest.mark.filterwarnings("error")
ANSWERS = json.loads((Path(__file__).parents[1] / "cases/systems.answers.json").read_text())


def dimensions(analysis):
    return analysis.reachable, analysis.observable, analysis.minimal


@pytest.mark.parametrize("name", ANSWERS)
def test_cases(name, case):
    analysis = numeric.analyze(case("systems", name))
    # Moving the entries of this one by their last bit makes its reachable dimension 3 instead of 4.
    if name == "csjl_835_badly_scaled":
        assert not analysis.confident
    else:
        assert dimensions(analysis) == tuple(ANSWERS[name].values())
        assert analysis.confident or name == "matlab_ctrb_delta"


@pytest.mark.parametrize("sizes", [(0, 0, 0, 0), (2, 0, 1, 2), (0, 4, 0, 0), (2, 3, 1, 2), (6, 20, 4, 5)])
@pytest.mark.parametrize(("modes", "ports"), [(1, 2), (3, 1)])
def test_planted_blocks_come_back(sizes, modes, ports, planted):
    system = planted(sizes, modes, ports, ports)
    analysis = numeric.analyze(system)
    assert dimensions(analysis) == (sizes[0] + sizes[1], sizes[1] + sizes[3], sizes[1])
    assert analysis.confident
    assert analysis.margin > 1e6
    result = numeric.reduction(system)
    assert np.allclose(result.projection @ result.embedding, np.eye(sizes[1]))
    assert np.allclose(result.projection @ system.A @ result.embedding, result.system.A)
    assert np.allclose(numeric.hankel(result.system, 2), numeric.hankel(system, 2))
    parts = numeric.kalman_decomposition(system)
    assert parts.sizes == sizes
    assert np.allclose(parts.T @ system.A, parts.system.A @ parts.T)
    assert np.allclose(parts.T @ system.B, parts.system.B)
    assert np.allclose(system.C, parts.system.C @ parts.T)


def test_spaces_are_invariant(planted):
    system = planted((1, 2, 1, 2))
    R, O = numeric.reachable_space(system), numeric.observable_space(system)
    assert (R.shape, O.shape) == ((6, 3), (4, 6))
    assert np.linalg.matrix_rank(np.hstack([R, *system.B, *(system.A @ R)]), 1e-10) == 3
    assert np.linalg.matrix_rank(np.vstack([O, system.C, *(O @ system.A)]), 1e-10) == 4


def test_no_inputs(planted):
    assert dimensions(numeric.analyze(planted((0, 2, 1, 0), inputs=0))) == (0, 2, 0)


@pytest.mark.parametrize("seed", range(8))
def test_units_do_not_change_the_answer(seed, planted):
    system, generator = planted((1, 3, 1, 2), 2, 2, 2, seed), np.random.default_rng(seed)
    states, modes, inputs, outputs = (10.0 ** generator.integers(-12, 13, size) for size in (7, 2, 2, 2))
    A = system.A * modes[:, None, None] * 10.0 ** generator.integers(-150, 151)
    scaled = System(A, system.B * inputs * 1e150, system.C * outputs[:, None] * 1e-150)
    assert dimensions(numeric.analyze(scaled.transformed(np.diag(states)))) == (4, 5, 3)


@pytest.mark.parametrize("exponent", [6, 10, 14, 20, 100])
def test_a_weak_coupling_in_plain_sight_is_kept(exponent):
    tiny = 10.0**-exponent
    for A, B in [
        (np.diag([1, 2]), [[1], [tiny]]),
        ([[1, 0], [tiny, 1]], [[1], [1]]),
        (np.diag([1, tiny, 2 * tiny]), [[1], [1], [1]]),
    ]:
        assert numeric.analyze(System(A, B, np.eye(len(B)))).minimal == len(B)


def test_a_term_lost_in_a_sum_removes_confidence():
    A = np.diag([1.0, 1, 2, 3, 4])
    A[2:, 2:] += np.triu(np.ones((3, 3)), 1)
    A[1, 0] = 1e-30
    analysis = numeric.analyze(System(A, np.ones((5, 1)), np.eye(5)))
    assert not analysis.confident
    assert "too small to show" in analysis.reason


@pytest.mark.parametrize("exponent", range(6, 16))
def test_a_scrambled_weak_coupling_is_never_dropped_with_confidence(exponent):
    T, inverse = np.array([[1, 1, 0], [1, 2, 1], [0, 1, 2]]), np.array([[3, -2, 1], [-2, 2, -1], [1, -1, 1]])
    tiny = Fraction(1, 10**exponent)
    # In the second one, the weak coupling acts twice on the way to the last state.
    for A, B in [
        (np.diag([1, 2, 3]), [[1], [1], [tiny]]),
        ([[0, 0, 0], [tiny, 0, 0], [0, tiny, 1]], [[1], [0], [0]]),
    ]:
        analysis = numeric.analyze(System(T @ np.array(A) @ inverse, T @ np.array(B), np.eye(3)))
        assert analysis.minimal == 3 or not analysis.confident


def test_unclean_zeros_are_kept_with_a_warning():
    system = System([[0.5, 1], [1e-17, 0.2]], [[1], [0]], [[1, 1]])
    with pytest.warns(NotConfidentWarning, match="zeroing the entries"):
        assert numeric.minimize(system).dimension == 2


@pytest.mark.parametrize("size", [12, 40])
def test_graded_poles(size, basis):
    system = System(np.diag(0.5 ** np.arange(size)), np.ones((size, 1)), np.ones((1, size)))
    for form in (system, system.transformed(basis(size))):
        analysis = numeric.analyze(form)
        assert dimensions(analysis) == (size, size, size) or not analysis.confident


def test_a_fast_unreachable_pole_is_removed(basis):
    """The staircase multiplies its rounding errors by about 1000 at each step here."""
    poles = np.append(np.linspace(-1, 1, 9), 500)
    system = System(np.diag(poles), np.append(np.ones(9), 0)[:, None], np.ones((1, 10))).transformed(
        basis(10)
    )
    assert dimensions(numeric.analyze(system)) == (9, 10, 9)
