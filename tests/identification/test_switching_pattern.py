"""What a record's own switching leaves open, or says otherwise than independent modes would."""

import warnings

import numpy as np
import pytest

import exactlss
import numeric

ROWS = 1500


def fitted(plant, pattern, held=1, measured=1):
    """Each input is `held` for so many rows, and the output is `measured` once in so many."""
    generator, modes = np.random.default_rng(0), np.resize(pattern, ROWS)
    u = generator.normal(size=(ROWS, 1))[np.arange(ROWS) // held]
    y = numeric.simulate(plant, u, modes) + 0.02 * generator.normal(size=(ROWS, 1))
    y[np.arange(ROWS) % measured > 0] = np.nan
    with warnings.catch_warnings(action="ignore"):
        return numeric.identify(y, u, modes, order=plant.dimension)


@pytest.mark.parametrize(
    ("pattern", "states", "rhythm", "is_determined"),
    [
        ([0, 1], 2, {}, False),
        ([0, 1, 2], 2, {}, False),
        ([0, 1, 0, 2], 2, {}, False),
        ([0, 0, 1, 1], 2, {"held": 4}, False),
        ([0, 0, 1, 1], 2, {"measured": 4}, False),
        ([0, 1], 1, {}, True),
        ([0, 0, 1], 2, {}, True),
        ([0, 0, 1, 1], 2, {}, True),
        ([0, 0, 1, 1], 2, {"held": 3}, True),
        ([0, 0, 1, 1], 2, {"measured": 3}, True),
    ],
)
def test_a_warning_comes_just_if_the_model_fails_on_other_switching(pattern, states, rhythm, is_determined):
    generator, count = np.random.default_rng(2), max(pattern) + 1
    A, B = 0.3 * generator.normal(size=(count, states, states)), generator.normal(size=(count, states, 1))
    plant = numeric.System(A, B, generator.normal(size=(1, states)))
    found = fitted(plant, pattern, **rhythm)
    u, modes = generator.normal(size=(ROWS, 1)), generator.integers(count, size=ROWS)
    right = numeric.simulate(plant, u, modes)
    assert (np.std(found.model.simulate(u, modes) - right) < 0.05 * right.std()) == is_determined
    assert any("does not determine" in each for each in found.warnings) != is_determined


@pytest.mark.parametrize(
    ("A", "pattern", "verdicts"),
    [
        ([1.3, 0.3], [0] * 10 + [1] * 10, (False, True)),
        ([2, 0.2], [0, 1], (True, False)),
        ([0.9, 0.3], [0] * 10 + [1] * 10, (True, True)),
    ],
)
def test_a_verdict_that_independent_modes_reverse_is_named(A, pattern, verdicts):
    found = fitted(numeric.System(A, 1, 1), pattern)
    assert (found.stable, bool(exactlss.mean_square_stable(exactlss.to_exact(found.system)))) == verdicts
    assert any("independent" in each for each in found.warnings) == (len(set(verdicts)) == 2)


@pytest.mark.slow
def test_one_smooth_pulse_in_a_long_record_is_fitted():
    generator, t = np.random.default_rng(0), np.arange(100_000)
    u, modes = np.exp(-(((t[:, None] - 4000) / 3) ** 2)), generator.integers(2, size=len(t))
    y = numeric.simulate(numeric.System([0.8, 0.5], 1, 1), u, modes) + 1e-3 * generator.normal(size=u.shape)
    assert numeric.identify(y, u, modes, order=1).system.A.ravel() == pytest.approx([0.8, 0.5], abs=0.01)
