import pickle

import numpy as np
import pandas
import pytest
import scipy.sparse

import numeric
from numeric import InputError, StochasticSystem, System

EYE = [[1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: System(None, B=1), "A is required"),
        (lambda: System([EYE, [[1]]], C=[[1, 0]]), "A in mode 1: expected 2 x 2, found 1 x 1"),
        (lambda: System([[1, 2], [3]], C=[[1, 0]]), "A in mode 0 is ragged"),
        (lambda: System([1, 2], [1], 1), "B: expected one matrix for each of 2 modes, found 1"),
        (lambda: System(EYE, [[1], [np.nan]], [[1, 0]]), r"B in mode 0, entry \[1, 0\]: expected a finite"),
        (lambda: System(1j, 1, 1), "found complex numbers"),
        (lambda: System(1, 1, "1/3"), "C: expected real numbers, found text"),
        (lambda: System(1, 1, 1, [[1, 2]]), "D: expected 1 x 1, found 1 x 2"),
        (lambda: System(EYE, C=[[1, 0]]).transformed([[1, 2], [2, 4]]), "T is singular"),
        (lambda: StochasticSystem([0, 0], K=[1, 1], C=1, p=[1, 0]), "p in mode 1: expected a positive"),
        (lambda: StochasticSystem([0, 0], K=[1, 1], C=1, p=[0.5, 0.6]), "sum to 1"),
        (lambda: StochasticSystem(0, 1, 1, 1, Qu=0), "Qu is not positive definite"),
        (lambda: StochasticSystem(0, K=[[1, 1]], C=1), "F is required"),
        (lambda: StochasticSystem(EYE, K=EYE, C=EYE, Qv=[[1, 0.5], [0, 1]]), "Qv is not symmetric"),
        (
            lambda: StochasticSystem([0, 0], K=[1, 1], C=1, Qv=[1, -1e-30]),
            "Qv in mode 1 is not positive semi",
        ),
        (lambda: numeric.markov(System(1, 1, 1), (0, 1)), "from 0 to 0, found 1"),
        (lambda: numeric.markov(System(1e200, 1, 1), (0, 0, 0)), "too large for a float"),
        (lambda: numeric.markov_table(System([1, 1], [1, 1], 1), 50), "too many words"),
        (
            lambda: numeric.minimize([[1]]),
            "expected a numeric.System or StochasticSystem, found list",
        ),
        (
            lambda: numeric.equivalent(System(1, 1, 1), StochasticSystem(0, 1, 1, 1)),
            "one system is stochastic",
        ),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_values_are_immutable_hashable_and_picklable(noisy, planted):
    tables = numeric.markov_table(planted((0, 2, 0, 0)), 2), numeric.covariance_table(noisy(2), 2)
    for value in (planted((0, 2, 0, 0)), planted((0, 0, 0, 0), inputs=2), noisy(2), noisy(0), *tables):
        copy = pickle.loads(pickle.dumps(value))
        assert copy == value
        assert hash(copy) == hash(value)
        with pytest.raises(AttributeError):
            value.modes = 3
    with pytest.raises(ValueError, match="read-only"):
        noisy(2).K[0, 0, 0] = 1
    assert System(1, 1, 1) != System(1, 1, 2)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("kind", [np.matrix, scipy.sparse.csr_matrix, pandas.DataFrame, np.ma.masked_invalid])
def test_other_kinds_of_matrix_are_read_by_their_entries(kind, noisy):
    system, (u, v) = noisy(2), np.split(np.random.default_rng(0).normal(size=(5, 4)), [1], axis=1)
    stacks = {name: list(map(kind, getattr(system, name))) for name in ("A", "B", "K", "Qv")}
    assert system.replace(**stacks, C=kind(system.C), p=kind(system.p[None])) == system
    modes, x0 = np.array([[0], [1], [1], [0], [1]]), np.array([[1.0], [2]])
    expected = numeric.simulate(system, u, modes.ravel(), v=v, x0=x0)
    assert (numeric.simulate(system, kind(u), kind(modes), v=kind(v), x0=kind(x0)) == expected).all()


def test_a_masked_value_is_refused():
    system, masked = System([0.5, 0.2], [1, 1], 1), np.ma.masked_equal([1, 0, 9, 0], 9)
    for u, modes, place in [
        (masked, [0] * 4, r"u, entry \[2\]"),
        (list(masked), [0] * 4, r"u, entry \[2\]"),
        (list(masked[:, None]), [0] * 4, r"u, entry \[2, 0\]"),
        ([0] * 4, np.ma.masked_equal([0, 1, 0, 0], 1), r"modes, entry \[1\]"),
    ]:
        with pytest.raises(InputError, match=f"{place}: expected a number, found a masked value"):
            numeric.simulate(system, u, modes)
