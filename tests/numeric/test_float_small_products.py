"""Systems of entries 0, 1, -1 and a tiny or huge scale, where products of entries fall below rounding."""

import random

import numpy as np
import pytest
import sympy

import exactlss
import numeric

# One mode each, as rows of A, the column B and the row C. "t" is 10 to the given power and "-" is -1.
TRAPS = [
    (-8, "0t101 -10t0 1-t0- 00-1t 00-11", "0t000", "1-0t1"),
    (-10, "1-1t0 01101 10000 01001 00-t0", "0100t", "-01tt"),
    (-9, "1010t 00--0 10010 1t1t0 t0010", "001-0", "10001"),
    (-12, "1101 1000 -10t 0-10", "-0-0", "0010"),
    (-20, "100 1t1 101", "111", "01-"),
    (-15, "t1-0 0tt0 01-1 0001", "t-10", "00t0"),
    (-9, "0-100 000tt 01-00 -0001 00101", "0t000", "00110"),
]


def dimensions(analysis):
    return analysis.reachable, analysis.observable, analysis.minimal


def both_analyses(system):
    return exactlss.analyze(system), numeric.analyze(exactlss.to_float(system))


def trap(power, A, B, C):
    values = {"0": 0, "1": 1, "-": -1, "t": sympy.Integer(10) ** power}
    A, B, C = (sympy.Matrix([[values[x] for x in row] for row in text.split()]) for text in (A, B, C))
    return exactlss.System(A=[A], B=[B.T], C=C)


def random_system(generator):
    states, modes = generator.randint(2, 6), generator.choice([1, 1, 1, 2, 3])
    powers = generator.sample([-20, -15, -12, -10, -8, -6, 8, 15], generator.randint(1, 2))
    values = [0] * generator.choice([1, 3, 6]) + [1, 1, -1] + [sympy.Integer(10) ** power for power in powers]

    def matrix(rows, columns):
        return [[generator.choice(values) for _ in range(columns)] for _ in range(rows)]

    A, B = ([matrix(states, columns) for _ in range(modes)] for columns in (states, 1))
    return exactlss.System(A=A, B=B, C=matrix(1, states))


@pytest.mark.parametrize("case", TRAPS)
def test_a_hidden_product_is_not_dropped_with_confidence(case):
    for power in (case[0], *range(-21, -2, 3)):
        exact, found = both_analyses(trap(power, *case[1:]))
        assert dimensions(found) == dimensions(exact) or not found.confident, power


@pytest.mark.parametrize("case", TRAPS)
def test_other_units_do_not_hide_it(case):
    system = trap(*case)
    units = np.diag(2.0 ** np.array([9, -7, 20, 0, -16])[: system.dimension])
    found = numeric.analyze(exactlss.to_float(system).transformed(units))
    assert dimensions(found) == dimensions(exactlss.analyze(system)) or not found.confident


def test_a_loss_that_no_small_entry_could_undo_stays_confident():
    # The first two states are copies of each other.
    exact, found = both_analyses(trap(-9, "101 011 ttt", "110", "101"))
    assert dimensions(found) == dimensions(exact)
    assert found.reachable == 2
    assert found.confident


@pytest.mark.slow
def test_a_sample_of_the_family():
    generator = random.Random(0)
    pairs = [both_analyses(random_system(generator)) for _ in range(100)]
    confident = [(exact, found) for exact, found in pairs if found.confident]
    assert all(dimensions(found) == dimensions(exact) for exact, found in confident)
    assert len(confident) > len(pairs) / 2
