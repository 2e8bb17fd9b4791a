"""Each bound on the peak gain by itself, against closed forms. A guess that is no witness must be refused."""

from itertools import repeat

import numpy as np
import pytest
from flint import fmpq

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.fields import FLOATS, RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.approximation.spectrum import spectrum
from exactlss.approximation.weighted import Weighted
from exactlss.classical import peak
from tests.matrices import matrix

BITS = 160


def mode(A, B, C, D, *, x0=None, continuous=True):
    A, B, C, D = (each if isinstance(each, Matrix) else matrix(each) for each in (A, B, C, D))
    start = Matrix.zeros(RATIONALS, A.rows, 1) if x0 is None else matrix(x0)
    return Weighted([A], [B], [C], [D], start, matrix(1), continuous)


def static(row):
    empty = (Matrix.zeros(RATIONALS, *shape) for shape in [(0, 0), (0, len(row)), (1, 0)])
    return mode(*empty, [row])


def test_the_singular_values_bound_the_peak_on_both_sides():
    """The lags b / (s + 1) have the singular values b / 2."""
    system = mode([[-1, 0], [0, -1]], [[6, 0], [0, 2]], [[1, 0], [0, 1]], [[3, 0], [0, 4]])
    found = peak.by_singular_values(system, spectrum(system))
    assert 0 <= float(3 - found.lower) < 1e-12
    assert 0 <= float(found.upper - (5 + 2 * (3 + 1))) < 1e-12


def test_the_bound_on_a_direct_gain_is_rounded_up():
    system = static([1, 1])
    assert 0 < float(peak.by_singular_values(system, spectrum(system)).upper ** 2 - 2) < 1e-12


def test_an_initial_state_is_no_gain():
    system = mode(-1, 0, 1, 0, x0=1)
    assert peak.by_singular_values(system, spectrum(system)).lower == 0


@pytest.mark.parametrize("continuous", [True, False])
def test_the_gain_for_one_input_is_that_of_the_frequency_response(continuous):
    system, direction = mode("-1/2", [[1, 2]], 3, [[4, -1]], continuous=continuous), [3, 4j]
    point = 0.7j if continuous else np.exp(0.7j)
    expected = abs((3 * np.array([1, 2]) / (point + 0.5) + [4, -1]) @ direction) / 5
    assert float(peak._gain(system, 0.7, direction)) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("system", "norm"),
    [(mode(-1, 1, 1, 2), 3), (mode("1/2", 1, 1, 2, continuous=False), 4), (static([3, 4]), 5)],
    ids=["continuous", "discrete", "static"],
)
def test_there_is_a_witness_just_above_the_norm_and_none_below(system, norm):
    assert peak._witness(system, norm + fmpq(1, 1000), BITS) is not None
    assert peak._witness(system, norm - fmpq(1, 1000), BITS) is None


def test_without_an_input_the_states_have_no_witness():
    assert peak._witness(mode(-1, 0, 1, 0), fmpq(1), BITS) is None


@pytest.mark.parametrize("S", [fmpq(-k, 4) for k in (0, 1, 2, 3, 4, 29, 30)], ids=str)
@pytest.mark.parametrize("bound", [fmpq(1), fmpq(2)], ids=str)
def test_a_guess_is_believed_only_if_it_satisfies_the_strict_inequality(monkeypatch, bound, S):
    guess = Matrix.of(RATIONALS, 1, 1, [S])
    monkeypatch.setattr(peak, "newton", lambda *_: [(Blocks([guess.over(FLOATS)]), True)])
    holds = -2 * S - 1 - (S / bound) ** 2 > 0
    assert peak._witness(mode(-1, 1, 1, 0), bound, BITS) == (guess if holds else None)


def test_steps_that_never_converge_leave_the_bound_of_the_singular_values(monkeypatch):
    monkeypatch.setattr(peak, "newton", lambda _, start, bits: repeat((start, False)))
    system = mode(-1, -2, 1, 1)
    found = peak.peak(system, spectrum(system), [fmpq(1, 10)])
    assert (float(found.lower), float(found.upper), found.S) == (pytest.approx(1), pytest.approx(3), None)
