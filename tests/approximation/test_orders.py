"""The choice of an order and of the precision for it, on systems whose singular values or errors are planted."""

import random
from dataclasses import dataclass, field, replace
from functools import reduce
from unittest.mock import Mock

import flint
import pytest

from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, diagonal
from exactlss.approximation import guesses, spectrum
from exactlss.approximation.spectrum import Spectrum, spectrum_for
from exactlss.approximation.truncation import Reducer, Truncated
from exactlss.approximation.weighted import Weighted
from exactlss.common import progress
from exactlss.stochastic import mean_square
from tests.matrices import matrix

Q = flint.fmpq


def one_mode(A, B, C, D=None, continuous=False):
    D = D or Matrix.zeros(RATIONALS, C.rows, B.columns)
    return Weighted([A], [B], [C], [D], Matrix.zeros(RATIONALS, A.rows, 1), matrix(1), continuous)


def channels(*values):
    """Each state has an input and an output of its own, and this singular value."""
    identity = Matrix.identity(RATIONALS, len(values))
    gains = reduce(diagonal, map(matrix, values))
    return one_mode(identity * Q(1, 3), gains * Q(8, 9), identity)


def bounded(values):
    return Spectrum(values, Q(0), None, None, None, 0)


def reducer_of(system):
    return Reducer(system, system, None, spectrum.spectrum(system))


def test_a_value_is_sharp_to_the_digits_that_its_bounds_share():
    found = bounded([(Q(999), Q(1000)), (Q(9989, 10**4), Q(1)), (Q(0), Q(1, 10**99))])
    shared = [[digits for digits in range(1, 6) if found.is_sharp(number, digits)] for number in range(4)]
    assert shared == [[1, 2, 3], [1, 2], [], [1, 2, 3, 4, 5]]


@pytest.fixture
def large(monkeypatch):
    """Three states count as many."""
    monkeypatch.setattr(spectrum, "_ALWAYS_IN_FULL", 2)


@pytest.mark.usefixtures("large")
@pytest.mark.parametrize(("order", "tolerance"), [(2, None), (None, Q(1, 10**5))])
def test_a_large_system_gets_just_the_bits_for_the_values_that_its_reduction_needs(order, tolerance):
    found = spectrum_for(channels(1, "1/5", "1e-4"), order, tolerance)
    assert found.lean_bits < spectrum.BITS[0] / 2
    for (lower, upper), value in zip(found.values, (1, Q(1, 5), Q(1, 10**4)), strict=True):
        assert lower <= value <= upper < lower * (1 + Q(1, 10**8))
    assert spectrum_for(channels(1, "1/5"), order, tolerance).lean_bits is None


@pytest.mark.usefixtures("large")
@pytest.mark.parametrize(
    ("second", "order", "tolerance", "is_lean"),
    [
        (200, 1, None, True),
        (200, 2, None, False),
        ("1/5", 0, None, True),
        ("1/5", 1, None, False),
        (200, None, "1.5e-4", True),
        (200, None, "0.5e-4", False),
        ("1/5", None, "1e-3", True),
        ("1/5", None, "2", True),
    ],
)
def test_too_few_bits_are_kept_only_if_the_values_needed_are_sharp(
    monkeypatch, second, order, tolerance, is_lean
):
    monkeypatch.setattr(guesses, "bits_lost", lambda *_: 0)
    found = spectrum_for(channels(1000, second, "1/10"), order, tolerance and matrix(tolerance)[0, 0])
    assert (found.lean_bits is not None) is is_lean and found.is_sharp(2, 8) is not is_lean


@pytest.mark.usefixtures("large")
def test_a_lean_precision_is_never_above_the_usual_one(monkeypatch):
    found = set()
    for lost in None, *(spectrum.BITS[0] - spectrum._SHARP_BITS + more for more in (0, 1)):
        monkeypatch.setattr(guesses, "bits_lost", lambda *_, lost=lost: lost)
        found.add(spectrum_for(channels(3, 2, 1), 1, None).lean_bits)
    assert found == {None, spectrum.BITS[0]}


@dataclass(frozen=True)
class Planted(Reducer):
    """The truncation to each order has this error, or with None is not proved stable."""

    errors: list
    tried: list = field(default_factory=list)

    def at(self, order):
        assert order not in self.tried
        self.tried.append(order)
        error = self.errors[order]
        return None if error is None else Truncated(Mock(dimension=order), error, error)


def planted(values, errors):
    return Planted(Mock(minimal=Mock(dimension=len(values))), None, None, bounded(values), errors)


def test_a_small_system_gets_the_first_order_within_the_tolerance():
    draw = random.Random(0)
    for _ in range(150):
        lowers = sorted((Q(draw.randint(0, 8)) for _ in range(4)), reverse=True)
        values = [(Q(8), Q(draw.choice([8, 10]))), *((lower, lower + Q(1, 2)) for lower in lowers)]
        errors = [draw.choice([None, lower, lower + 1, 2 * lower + 1]) for lower, _ in values] + [Q(0)]
        reducer, tolerance = planted(values, errors), Q(draw.randint(1, 10), 8)
        result, is_least = reducer.within(tolerance)
        reach = errors[: reducer.spectrum.resolved + 1]
        order = next((k for k, error in enumerate(reach) if error is not None and error <= 8 * tolerance), 5)
        assert (result.system.dimension, result.error) == (order, errors[order])
        assert is_least is all(lower > tolerance * values[0][1] for lower, _ in values[:order])
        assert all(reducer.spectrum.value(k)[0] <= 8 * tolerance for k in reducer.tried)


def test_the_equivalent_system_is_least_if_nothing_may_be_lost_or_every_state_counts():
    unresolved = [(Q(1), Q(1)), (Q(0), Q(1, 10))]
    assert [planted(unresolved, [1, Q(1, 10)]).within(tolerance)[1] for tolerance in (0, Q(1, 99))] == [
        True,
        False,
    ]
    assert planted(unresolved[:1], [1, None]).within(Q(1, 2))[1]


def halving(states, excess):
    """Each value is half the last, and each error that many times the least possible."""
    values = [Q(1, 2**k) for k in range(states)]
    return planted([(value * Q(2, 3), value) for value in values], [value * excess for value in values])


@pytest.mark.parametrize(
    ("states", "excess", "tried"), [(30, 16, [5, 6, 7, 8, 9]), (31, 16, [5, 9]), (31, 2, [5, 6])]
)
def test_a_large_system_skips_the_orders_that_would_miss_by_the_same_factor(states, excess, tried):
    reducer = halving(states, excess)
    result, is_least = reducer.within(Q(3, 2**6))
    assert (reducer.tried, result.error, is_least) == (tried, Q(1, 32), False)


def test_a_state_too_weak_to_resolve_is_dropped_only_with_its_error():
    system = channels(1, "1e-60")
    reducer, notes = reducer_of(system), []
    with progress.shown_by(notes.append):
        cut, whole = reducer.at(1), reducer.at(2)
    assert reducer.spectrum.resolved == cut.system.dimension == 1 and Q(1, 10**60) <= cut.error < Q(1, 10**15)
    assert whole.system is system and whole.error == whole.h2_error == 0
    assert {"bounding the error of 1 state", "bounding the error of 2 states"} <= set(notes)


@pytest.mark.parametrize("speed", [None, "1e-30", "1", "1e30"])
def test_rounding_adds_nothing_to_the_error_of_a_lightly_damped_system(speed):
    # The first two states turn with almost no loss, but are so weakly driven that the third still counts.
    turn = (
        [["-1e-15/7", "22/7"], ["-22/7", "-1e-15/7"]] if speed else [["1 - 1e-15/7", 0], [0, "1e-15/7 - 1"]]
    )
    A, B = diagonal(matrix(turn), matrix("-1/2")), diagonal(matrix([["1e-14", 0], [0, "1e-14"]]), matrix(1))
    unit = matrix(speed or 1)[0, 0]
    reducer = reducer_of(one_mode(A * unit, B * unit, Matrix.identity(RATIONALS, 3), continuous=bool(speed)))
    least = 1 if speed else Q(4, 3)
    assert least <= reducer.at(2).error < least * (1 + Q(1, 1000))


def test_feedthroughs_add_and_subtract():
    one, two = (one_mode(*map(matrix, ("1/2", 1, 1, D))) for D in (5, 3))
    assert [(one + two).D, (one - two).D] == [[matrix(8)], [matrix(2)]]


def test_a_difference_inherits_true_proofs_of_stability(monkeypatch):
    one = one_mode(*map(matrix, ([["1/2", 3], [0, "1/3"]], [[1], [1]], [[1, 1]])))
    two = one_mode(*map(matrix, ("9/10", 1, 1)))
    assert one.stable_difference(replace(two, A=[matrix(1)])) is None
    difference = one.stable_difference(two)
    monkeypatch.setattr(mean_square, "_attempts", Mock(side_effect=AssertionError))
    for L, X in (difference.L, difference.stability.X), (difference.dual_L, difference.dual_proof):
        assert is_positive_definite(X) and is_positive_definite(X - L(X))


def test_a_large_system_is_kept_whole_if_its_last_resolved_order_misses():
    values = [(Q(1), Q(1)), *[(Q(0), Q(1, 100))] * 30]
    reducer = planted(values, [Q(1), Q(1, 2)])
    result, is_least = reducer.within(Q(1, 10))
    assert (reducer.tried, result.system.dimension, result.error, is_least) == ([1], 31, 0, False)
