"""What the identification benchmarks share: the paper's example and its way of scoring a model."""

import json
import time
import warnings
from pathlib import Path

import numpy as np

import numeric

warnings.simplefilter("ignore", numeric.DataWarning)


def paper_system(deviation):
    data = json.loads((Path(__file__).parents[1] / "tests/cases/stochastic/paper.json").read_text())
    return numeric.StochasticSystem(**data | {"Qu": 1 / 3, "Qv": deviation**2})


def score(system, fresh):
    """The best fit rate of one-step predictions from the state 0, against the output less its noise."""
    prediction = numeric.Model(system).predict(fresh.y, fresh.u, fresh.modes, x0=np.zeros(system.dimension))
    return numeric.best_fit_rate(fresh.y - fresh.v, prediction).mean()


def timed(data, **options):
    """A fit, and its CPU time in seconds."""
    start = time.process_time()
    fit = numeric.identify(data.y, data.u, data.modes, **options)
    return fit, time.process_time() - start
