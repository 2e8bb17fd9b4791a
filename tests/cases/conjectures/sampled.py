"""False conjectures that few random systems refute, and a true one. They are in ../conjectures.answers.json."""

import math

import sympy

import exactlss as e
from exactlss.testing import planted_systems
from exactlss.theorems import claim, require

PAIRS = planted_systems(min_states=2, max_states=2, min_modes=2, max_modes=2)


def decays(*A):
    return e.stable(e.System(A=list(A)), seconds=1)


@claim(planted_systems(min_modes=2, max_modes=2, max_states=3))
def stable_is_nilpotent(s):
    """A = 1/2 refutes it."""
    require(decays(*s.A), "it is not stable")
    return all((A**s.dimension).is_zero_matrix for A in s.A)


@claim(PAIRS, about_A=True, shrinks=30)
def short_products_suffice(s):
    """[[9/10, 1], [0, 9/10]] with [[0, 0], [3/10, 0]] refutes it."""
    products = (math.prod((s.A[q] for q in w), start=sympy.eye(2)) for w in e.words(2, 4) if w)
    require(all(map(decays, products)), "a short product is not stable")
    return decays(*s.A)


@claim(planted_systems(min_inputs=1))
def duality(s):
    return e.analyze(s).reachable == e.analyze(e.dual(s)).observable
