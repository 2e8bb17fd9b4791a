"""The float twin against the exact one, with which it shares no algorithm."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import Phase, given, settings

import exactlss
import numeric
from exactlss.testing import non_innovation_forms

BLOCKS = {
    "dense": lambda draw, size: draw(size, size),
    "repeated": lambda draw, size: np.diag(draw(size) % 2 + 1),
    "jordan": lambda draw, size: np.eye(size, dtype=int) + np.eye(size, k=1, dtype=int),
    "companion": lambda draw, size: np.vstack([np.eye(size, k=1, dtype=int)[:-1], draw(1, size)]),
}


def hard_system(kind, seed):
    """An exact system with hidden blocks, maybe a weak coupling, and entries that no float holds."""
    generator = np.random.default_rng(seed)

    def draw(*shape):
        return generator.integers(-4, 5, shape).astype(object)

    def powers(*shape):
        return np.vectorize(lambda k: Fraction(10) ** int(k * (seed % 4)), otypes=[object])(draw(*shape))

    modes, block = 1 + seed % 3, np.repeat(np.arange(4), generator.integers(1, 3, 4))
    size, reached, observed = len(block), block < 2, block % 2 == 1
    A = draw(modes, size, size) * ~((~reached[:, None] & reached) | (observed[:, None] & ~observed))
    for a in A:
        for states in (np.flatnonzero(block == index) for index in range(4)):
            a[np.ix_(states, states)] = BLOCKS[kind](draw, len(states))
    B, C = draw(modes, size, 1) * reached[:, None], draw(2, size) * observed
    B[0, -1, 0] = Fraction(seed % 2, 10 ** (6 + seed % 7))
    for i, j in (generator.choice(size, 2, replace=False) for _ in range(size)):
        A[:, i] += A[:, j]
        B[:, i] += B[:, j]
        A[:, :, j] -= A[:, :, i]
        C[:, j] -= C[:, i]
    units = powers(size)
    A, B = A * units[:, None] / units * powers(modes, 1, 1) / 7, B * units[:, None] * powers(modes, 1, 1) / 3
    return exactlss.System(A.tolist(), B.tolist(), (C / units * powers(2, 1)).tolist())


@pytest.mark.parametrize("kind", BLOCKS)
def test_never_confident_and_wrong(kind):
    confident = 0
    for seed in range(8):
        system = hard_system(kind, seed)
        exact, found = exactlss.analyze(system), numeric.analyze(exactlss.to_float(system))
        confident += found.confident
        if found.confident or seed % 2 == 0:
            for name in ("reachable", "observable", "minimal"):
                assert getattr(found, name) == getattr(exact, name), (seed, name)
    assert confident >= 2


def test_hankel_matrices_agree():
    exact = exactlss.example("switching")
    system, selection = exactlss.to_float(exact), exactlss.find_selection(exact)
    assert np.allclose(numeric.hankel(system, 1, 2), np.array(exactlss.hankel(exact, 1, 2), float))
    found = numeric.reduced_hankels(system, numeric.Selection(selection.alpha, selection.beta))
    for mine, theirs in zip(found, exactlss.reduced_hankels(exact, selection), strict=True):
        assert np.allclose(mine, np.array(theirs, float))


@pytest.mark.parametrize("pair", ["yu", "yy", "ysys", "ydyd"])
def test_covariances_agree(pair):
    exact = exactlss.example("paper")
    mine, theirs = numeric.covariances(exactlss.to_float(exact)), exactlss.covariances(exact)
    for w in [(), (1,), (0, 1)]:
        for v in [(), (0,), (1,), (0, 1)]:
            for scaled in (False, True):
                assert np.allclose(mine.T(pair, w, v, scaled), np.array(theirs.T(pair, w, v, scaled), float))


@pytest.mark.parametrize("steps", [0, 1, 3])
def test_iterates_agree(steps):
    exact = exactlss.example("irrational_gain")
    found = numeric.innovation_iterate(exactlss.to_float(exact), steps)
    assert np.allclose(found.Qe, np.array(exactlss.innovation_iterate(exact, steps).Qe, float))


@settings(max_examples=10, phases=[Phase.generate])
@given(non_innovation_forms())
def test_planted_innovation_forms(planted):
    system = exactlss.to_float(planted.system)
    assert numeric.isomorphism(numeric.minimize(system), exactlss.to_float(planted.core))
    assert numeric.is_innovation_form(system).holds is False
