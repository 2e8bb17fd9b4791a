"""The shared cases as floats, and random systems whose answers are planted."""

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


def random_basis(size, seed=0):
    """A change of basis with condition number 5."""
    first, second = np.linalg.qr(np.random.default_rng(seed).normal(size=(2, size, size)))[0]
    return first * np.geomspace(1, 5, size) @ second


def planted_system(sizes, modes=2, inputs=1, outputs=1, seed=0):
    """A system with Kalman blocks of these sizes, hidden by a random change of basis."""
    generator = np.random.default_rng(seed)
    block = np.repeat(np.arange(4), sizes)
    size, reached, observed = len(block), block < 2, block % 2 == 1
    void = (~reached[:, None] & reached) | (observed[:, None] & ~observed)
    A = generator.normal(size=(modes, size, size)) * ~void / np.sqrt(max(size, 1))
    B = generator.normal(size=(modes, size, inputs)) * reached[:, None]
    C, D = generator.normal(size=(outputs, size)) * observed, generator.normal(size=(outputs, inputs))
    return numeric.System(A, B, C, D).transformed(random_basis(size, seed))


def noisy_system(size, modes=2, inputs=1, outputs=2, radius=0.7, seed=0):
    """A stochastic system whose operator L has the given spectral radius, with one noise per output and more."""
    generator = np.random.default_rng(seed)
    p, A = generator.dirichlet(np.full(modes, 5)), generator.normal(size=(modes, size, size))
    if size:
        A *= np.sqrt(radius / np.abs(np.linalg.eigvals(sum(map(np.kron, p[:, None, None] * A, A)))).max())
    shapes = (
        (modes, size, inputs),
        (modes, size, outputs + 1),
        (outputs, size),
        (outputs, inputs),
        (outputs, outputs + 1),
    )
    root = generator.normal(size=(modes, outputs + 1, outputs + 3))
    matrices = (generator.normal(size=shape) for shape in shapes)
    return numeric.StochasticSystem(A, *matrices, p, 2 * np.eye(inputs), root @ root.swapaxes(1, 2))


@pytest.fixture
def case():
    return read_case


@pytest.fixture
def basis():
    return random_basis


@pytest.fixture
def planted():
    return planted_system


@pytest.fixture
def noisy():
    return noisy_system
