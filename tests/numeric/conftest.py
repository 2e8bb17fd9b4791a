"""Systems with planted answers, built in exact arithmetic and then rounded to floats."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import numeric

CASES = Path(__file__).parents[1] / "cases"


def read_case(folder, name):
    data = json.loads((CASES / folder / f"{name}.json").read_text())
    kind = numeric.StochasticSystem if "K" in data else numeric.System
    rounded = np.vectorize(lambda entry: float(Fraction(str(entry))), otypes=[float])
    return kind(**{key: rounded(np.array(value, dtype=object)) for key, value in data.items()})


@pytest.fixture
def case():
    return read_case
