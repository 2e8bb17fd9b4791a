"""A selection that is too small gives a wrong system, and neither twin returns that in silence."""

import warnings

import pytest

import exactlss
import numeric
from exactlss import Selection

ONE = Selection([((), 0)], [(0, (), 0)])
TWO = Selection([((), 0), ((0,), 0)], [(0, (), 0), (0, (0,), 0)])
PROCESS = exactlss.StochasticSystem(
    A=[["1/2", 0], [0, "-1/3"]], B=[[1], [1]], K=[["1/4"], ["1/10"]], C=[[1, "1/2"]]
)


@pytest.mark.parametrize("length", [None, 6])
def test_float_ho_kalman_checks_a_selection_against_its_source(length):
    fibonacci = numeric.System(A=[[0, 1], [1, 1]], B=[[1], [1]], C=[[1, 0]])
    source = numeric.markov_table(fibonacci, length) if length else fibonacci
    with pytest.warns(numeric.NotConfidentWarning, match="the selection is too small"):
        numeric.ho_kalman(source, ONE)
    with warnings.catch_warnings(action="error"):
        assert numeric.equivalent(numeric.ho_kalman(source, TWO), fibonacci)


@pytest.mark.parametrize("twin", [exactlss, numeric])
def test_covariances_that_a_selection_does_not_read_are_checked(twin):
    system = PROCESS if twin is exactlss else exactlss.to_float(PROCESS)
    table = twin.covariance_table(system, 6)
    with pytest.warns(UserWarning, match="selection (is|may be) too small"):
        twin.covariance_realization(table, None, ONE)
    with pytest.warns(UserWarning, match="selection (is|may be) too small"):
        twin.ho_kalman(twin.covariance_table(system.replace(B=None, D=None, Qu=None), 6), ONE)
    with warnings.catch_warnings(action="error"):
        for selections in (None, TWO), (TWO, None), (TWO, TWO):
            assert twin.covariance_realization(table, *selections).system.dimension == 2
