"""The rule of confidence in comparisons and tables: where a state or a difference could hide, there is doubt."""

import importlib
import warnings
from pathlib import Path

import numpy as np
import pytest

import numeric
from numeric import MarkovTable, NotConfidentWarning, System
from numeric.deterministic.literal import literal_dimensions
from numeric.deterministic.tables import realize_order

pytestmark = pytest.mark.filterwarnings("error")
MODAL = System([[-1, 0], [2.22044605e-16, -1]], [[4503599630000000], [4503599630000000]], [[-1, 1]])


def response(values):
    return MarkovTable({(0,) * length: value for length, value in enumerate([0, *values])})


def confident_order(realize, table):
    try:
        found = realize(table)
    except (NotConfidentWarning, numeric.UndecidedError):
        return None
    return getattr(found, "system", found).dimension


@pytest.mark.parametrize("factor", [1, 1 / 3])
@pytest.mark.parametrize(("pole", "gain"), [(-1, 2), (-2, 1)])
def test_noise_as_large_as_the_values_proves_no_equivalence(pole, gain, factor):
    pair = MODAL, System([[-1, 1], [0, pole]], [[0], [1]], [[gain, 0]])
    pair = [system.replace(C=system.C * factor) for system in pair]
    for compare in (numeric.equivalent, numeric.isomorphism):
        assert compare(*pair).holds is compare(*pair[::-1]).holds is not True


def test_short_entries_are_taken_at_their_word():
    one, two = (System(np.diag([0.5, pole]), [[1], [1]], [[1, 1]]) for pole in (0.25, 0.2500000000001))
    assert numeric.equivalent(one, two).holds is None
    assert numeric.equivalent(MODAL, MODAL.transformed([[0, 2], [1, 0]]))


@pytest.mark.parametrize("sizes", [(0, 0, 1, 0), (1, 2, 1, 2), (2, 3, 0, 1)])
def test_the_literal_count_finds_planted_blocks(sizes):
    generator, block = np.random.default_rng(0), np.repeat(np.arange(4), sizes)
    reached, observed, size = block < 2, block % 2 == 1, len(block)
    void = (~reached[:, None] & reached) | (observed[:, None] & ~observed)
    A, B, C = (generator.integers(1, 99, shape) for shape in [(2, size, size), (2, size, 1), (1, size)])
    T, inverse = np.tri(size), np.eye(size) - np.eye(size, k=-1)
    found = literal_dimensions(
        T @ (A * ~void) @ inverse / 10, T @ (B * reached[:, None]), C * observed @ inverse
    )
    assert found == (reached.sum(), observed.sum(), sizes[1])


def test_a_quickly_sampled_table_is_doubted():
    plant = System(np.diag([0.9999, 0.9998, 0.9997]), np.ones((3, 1)), [[1, -2, 3]])
    with pytest.warns(NotConfidentWarning):
        numeric.ho_kalman(numeric.markov_table(plant, 8))


@pytest.mark.parametrize("step", [1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-9])
def test_quick_sampling_loses_no_state_with_confidence(step):
    generator = np.random.default_rng(0)
    for size in (2, 3, 4) * 2:
        A, C = np.diag(np.exp(-step * generator.uniform(0.5, 5, size))), generator.normal(size=(1, size))
        table = numeric.markov_table(System(A, np.ones((size, 1)), C), 2 * size + 2)
        assert confident_order(numeric.ho_kalman, table) in (None, size)
        noisy = numeric.StochasticSystem(A, K=np.full((size, 1), step**0.5), C=C)
        table = numeric.covariance_table(noisy, 2 * size + 2)
        assert confident_order(numeric.covariance_realization, table) in (None, size)


@pytest.mark.parametrize("samples", [12, 13, 30])
def test_a_table_that_is_noisier_than_rounding_is_doubted(samples):
    values = 0.9 ** np.arange(samples) + (-0.3) ** np.arange(samples)
    assert confident_order(numeric.ho_kalman, response(values)) == 2
    for digits in range(1, 14):
        assert confident_order(numeric.ho_kalman, response(values.round(digits))) in (None, 2), digits


def test_a_given_order_cuts_off_the_noise():
    values = 0.9 ** np.arange(12) + (-0.3) ** np.arange(12)
    assert realize_order(response(values), 2)[1] == ""
    found, doubt = realize_order(response(values.round(4)), 2)
    assert "the order was given" in doubt
    assert np.allclose(np.sort(np.linalg.eigvals(found.A[0])), [-0.3, 0.9], atol=1e-3)
    with pytest.raises(numeric.InputError, match="the Hankel matrix has rank 6"):
        realize_order(response(values), 7)


def test_ordinary_responses_raise_no_doubt():
    k = np.arange(40)
    for values, order in [
        (1 - 0.5**k, 2),
        (k + 0.0, 2),
        (np.sin(k / 3), 2),
        (0.1**k, 1),
        (k < 4, 4),
        (0 * k, 0),
    ]:
        assert numeric.ho_kalman(response(values.astype(float))).dimension == order


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("float_confidence")


@pytest.mark.parametrize(
    ("routine", "family", "seed"),
    [
        ("dimensions", "bad_basis", 58),  # only the cancellation in A x shows how bad the basis is
        ("dimensions", "quick_sampling", 54),  # only the nearly whole coefficients show the step
        ("equivalent", "bad_basis", 34),  # a difference within the slack, beside a steep fall
        ("isomorphism", "small_products", 97),  # only the other system shows the faint entry
    ],
)
def test_a_single_fall_keeps_an_answer_from_being_wrong(routine, family, seed, benchmark):
    family = next(each for each in benchmark.FAMILIES if each.__name__ == family)
    assert benchmark.tally(getattr(benchmark, routine), family, [seed])[1:] == (0, [])


@pytest.mark.slow
def test_a_sample_of_the_benchmark(benchmark):
    for routine in benchmark.ROUTINES:
        for family in benchmark.FAMILIES:
            with warnings.catch_warnings(action="ignore"):
                confident, _, wrong = benchmark.tally(routine, family, range(3))
            assert not wrong, (routine, family)
            assert (
                confident == 3 or family is not benchmark.well_conditioned or routine is benchmark.noisy_table
            )
