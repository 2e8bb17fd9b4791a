import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import numeric

CASES = Path(__file__).parents[1] / "cases/stochastic"


@pytest.fixture(scope="session")
def case():
    """A system of tests/cases/stochastic by name, with some of its matrices replaced."""

    def read(name, **changes):
        rounded = np.vectorize(lambda entry: float(Fraction(entry)))
        data = json.loads((CASES / f"{name}.json").read_text())
        return numeric.StochasticSystem(**{key: rounded(value) for key, value in data.items()} | changes)

    return read


@pytest.fixture(scope="session")
def plant():
    """An innovation form with two of everything, whose modes and predictors are contractions."""
    return numeric.StochasticSystem(
        A=[[[0.7, 0.3], [-0.3, 0.6]], [[0.2, -0.5], [0.6, 0.4]]],
        B=[[[1, 0], [0.5, -1]], [[0, 1], [1, 1]]],
        K=[[[0.3, 0], [0, 0.2]], [[0.1, -0.2], [0.2, 0.3]]],
        C=[[1, 0], [0.5, 1]],
        D=[[0.5, 0], [0, 0]],
        p=[0.6, 0.4],
        Qv=[[0.25, 0.05], [0.05, 0.16]],
    )


@pytest.fixture(scope="session")
def stepwise():
    """The model's equations, one step at a time: y from the noise `e`, or the predictions of `y`."""

    def run(system, u, modes, *, e=None, y=None, x0=None, state_offsets=None, output_offsets=None):
        x, rows = np.zeros(system.dimension) if x0 is None else np.array(x0, float), []
        for t, q in enumerate(modes):
            prediction = system.C @ x + system.D @ u[t] + (0 if output_offsets is None else output_offsets[q])
            error = e[t] if y is None else y[t] - prediction
            rows.append(prediction + error if y is None else prediction)
            x = system.A[q] @ x + system.B[q] @ u[t] + system.K[q] @ error
            x = x + (0 if state_offsets is None else state_offsets[q])
        return np.array(rows)

    return run
