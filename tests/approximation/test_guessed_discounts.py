"""The growth and the rotations that doubles guess, against planted ones."""

import flint
import numpy as np
import pytest

from exactlss.algebra.fields import FLOATS
from exactlss.approximation import guesses
from exactlss.approximation.weighted import Weighted
from tests.matrices import in_doubles, typed

Q = flint.fmpq
SIZES = [Q(1), Q(1, 2**3000), Q(2**3000)]


def growth(A, size, p=(1,), continuous=False):
    system = Weighted(
        [typed(M) * size for M in A], [], [], [], typed([[0]] * len(A[0])), typed([p]), continuous
    )
    return float(guesses.growth(system) / size)


@pytest.mark.parametrize("size", SIZES)
def test_the_growth_is_a_ninth_above_the_root_mean_square_factor(size):
    assert growth([[[1]], [[7]]], size, ["1/4", "3/4"]) == pytest.approx(37**0.5 / 0.9, rel=1e-9)
    assert growth([[[2, 50], [0, 1]]], size) == pytest.approx(2 / 0.9, rel=0.03)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(
    ("A", "rate"),
    [
        ([[3, 4], [-4, 3]], 3.5),
        ([[0, 0], [0, -20]], 2),
        ([[0, 0, 0], [0, -1, 0], [0, 0, -1000]], 0.1),
        ([[-3, 4], [-4, -3]], 0.5),
        ([[0, 1], [0, 0]], 0.001),
    ],
)
def test_in_continuous_time_the_margin_is_a_tenth_of_the_slowest_pole_but_zero(A, rate, size):
    assert growth([A], size, continuous=True) == pytest.approx(rate)


@pytest.mark.parametrize("continuous", [False, True])
def test_a_zero_matrix_gets_a_small_positive_growth(continuous):
    assert 0 < growth([[[0]]], Q(1), continuous=continuous) < 3


@pytest.mark.parametrize("size", SIZES)
def test_one_rotation_sorts_columns_of_any_lengths(size):
    columns = np.random.default_rng(0).normal(size=(4, 4)) * [1e-40, 1, 1e-80, 1e-20]
    V, slant = guesses.rotation((typed(columns) * size).over(FLOATS))
    units = columns / np.linalg.norm(columns, axis=0)
    assert V.shape == (4, 4) and slant == pytest.approx(abs(units.T @ units - np.eye(4)).max())
    turned = columns @ in_doubles(V)
    lengths = np.linalg.norm(turned, axis=0)
    assert np.log10(lengths) == pytest.approx([0, -20, -40, -80], abs=2)
    assert (turned / lengths).T @ (turned / lengths) == pytest.approx(np.eye(4), abs=1e-12)
