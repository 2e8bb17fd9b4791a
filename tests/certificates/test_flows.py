"""The checker's enclosures of flows, and what it concludes from them, on both sides of each boundary."""

import itertools
import math
import random
from fractions import Fraction

import pytest

from exactlss import check_certificate
from exactlss.certificates.checks import flows
from exactlss.certificates.checks.arithmetic import Matrix
from exactlss.certificates.checks.exponentials import cut_to_bits, enclosed_product, within_bits
from exactlss.certificates.checks.reading import Invalid

TINY = Fraction(1, 10**30)


def scalar(x):
    return Matrix([[Fraction(x)]], 1)


def test_cutting_loses_no_point_of_an_enclosure_and_adds_two_units_at_most():
    for center, error in itertools.product(range(-9, 9), range(9)):
        center, error = Fraction(center, 7), Fraction(error, 9)
        near, wide = (M.trace() for M in cut_to_bits(scalar(center), scalar(error), 4))
        assert abs(near - center) + error <= wide <= error + Fraction(2, 16)


@pytest.mark.parametrize(("center", "error"), [(-17, 0), (0, 17), (9, 9)])
def test_an_enclosure_that_outgrows_its_bits_is_given_up(center, error):
    with pytest.raises(OverflowError):
        cut_to_bits(scalar(center), scalar(error), 4)


@pytest.mark.parametrize(("x", "y"), list(itertools.product((-3, 0, 2), repeat=2)))
def test_a_product_holds_the_products_of_the_ends(x, y):
    center, error = (M.trace() for M in enclosed_product((scalar(x), scalar(1)), (scalar(y), scalar(2)), 20))
    assert all(abs(a * b - center) <= error for a in (x - 1, x + 1) for b in (y - 2, y + 2))


@pytest.mark.parametrize("accuracy", [1, 10])
def test_more_bits_are_used_until_the_error_is_below_the_accuracy(accuracy):
    allowed, asked = Fraction(1, 2**accuracy), []

    def improving(bits):
        asked.append(bits)
        return scalar(len(asked)), scalar(allowed - TINY * (len(asked) > 1))

    assert within_bits(accuracy, improving) == scalar(2)
    assert accuracy < asked[0] < asked[1]
    with pytest.raises(Invalid, match="too large to be enclosed"):
        within_bits(accuracy, lambda bits: (scalar(0), scalar(allowed)))


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_a_substitution_takes_the_monomials_of_a_point_to_those_of_its_image(degree):
    generator = random.Random(degree)
    M = Matrix([[Fraction(generator.randint(-9, 9), 5) for _ in range(3)] for _ in range(3)], 3)
    point = Matrix([[2], [-3], [7]], 1)

    def monomials(x):
        factors = itertools.combinations_with_replacement([row[0] for row in x.rows], degree)
        return Matrix([[math.prod(each)] for each in factors], 1, x.denominator**degree)

    assert flows.monomial_substitution(M, degree) @ monomials(point) == monomials(M @ point)


def test_the_monomials_of_a_diagonal_system_grow_at_the_sums_of_its_rates():
    expected = Matrix([[4, 0, 0], [0, 7, 0], [0, 0, 10]], 3, 3)
    assert flows.monomial_derivative(Matrix([[2, 0], [0, 5]], 2, 3), 2) == expected


@pytest.mark.parametrize("side", [-1, 1])
def test_the_error_of_a_flow_covers_an_exponential_that_is_only_just_accurate(side, monkeypatch):
    monkeypatch.setattr(flows, "within_bits", lambda bits, _: scalar(1 + side * Fraction(99, 100 << bits)))
    near, error = flows.monomial_flow(scalar(0), 10, 20)
    assert abs(near.trace() - 1) <= error < Fraction(1, 2**15)


def reason(rates, claims, **witnesses):
    """For one state, with a mode dx/dt = a x for each rate."""
    system = {"version": 2, "A": [[[a]] for a in rates], "time": "continuous"}
    claims = {"arbitrary": "forms" in witnesses, "lower": None, "upper": None, "word": None} | claims
    head = {"version": 2, "kind": "stability", "system": system, "claims": claims, "parts": [None]}
    verdict = check_certificate(head | witnesses)
    return "valid" if verdict else verdict.reason


def held_for(time, *X, degree=2):
    return reason([-1, -1], {"dwell_time": time}, forms=[{"degree": degree, "X": [[[str(x)]] for x in X]}])


NO_DECREASE = "the forms do not decrease over a dwell time"


@pytest.mark.parametrize(("degree", "ratio"), [(2, 4), (4, 16), (6, 64)])
def test_forms_decrease_from_the_time_in_which_the_state_halves(degree, ratio):
    log_2 = "0.6931471805599453094172321214581765680755"
    for X in (1, ratio), (ratio, 1):
        assert held_for(log_2, *X, degree=degree) == NO_DECREASE
        assert held_for(log_2 + "1", *X, degree=degree) == "valid"


def test_forms_with_long_entries_get_as_accurate_a_flow():
    assert held_for("1e-200", 1, 1 + Fraction(1, 10**200)) == "valid"
    assert held_for("1e-200", 1, 1 + Fraction(3, 10**200)) == NO_DECREASE


def test_a_rough_flow_is_taken_at_its_worst(monkeypatch):
    monkeypatch.setattr(flows, "monomial_flow", lambda *_: (scalar("3/8"), Fraction(1, 8)))
    assert (held_for(1, 1, 4 - TINY), held_for(1, 1, 4)) == ("valid", NO_DECREASE)


def test_a_common_form_serves_however_long_the_dwell_time():
    assert held_for("1e999", 1) == "valid"


def test_a_degree_is_even_and_within_its_cap():
    highest = flows.HIGHEST_DEGREE
    assert held_for(0, 1, degree=highest) == "valid"
    assert held_for(0, 1, degree=highest + 2) == f"degree: expected an integer from 0 to {highest}"
    assert {held_for(0, 1, degree=degree) for degree in (0, 1, 3)} == {"degree must be positive and even"}
    assert reason([-1], {}, forms=[{"degree": 2}]) == "forms: expected an object with degree, X"


def along(signal, factor=1, squarings=0):
    period = {"block": 0, "factor": factor, "squarings": squarings}
    return reason([1, -1], {"signal": signal}, period=period)


NO_GROWTH = "signal is not shown to grow"


def test_a_signal_grows_by_any_factor_below_that_of_its_period():
    period = [[0, 3], [1, 2]]
    assert (along(period, "2.718", 20), along(period, "2.719", 20)) == ("valid", NO_GROWTH)


@pytest.mark.parametrize("back", ["1", "1.001", "2"])
@pytest.mark.parametrize("squarings", [0, 9])
def test_a_signal_that_returns_or_shrinks_does_not_grow(back, squarings):
    assert along([[0, 1], [1, back]], squarings=squarings) == NO_GROWTH


def test_a_trace_must_exceed_the_size_by_more_than_its_possible_error():
    # That error is 1/2, and log(3/2) is 0.4054...
    assert (along([[0, "0.405"]]), along([[0, "0.406"]])) == (NO_GROWTH, "valid")


@pytest.mark.parametrize("signal", [[], [[1, -1]], [[0, 1], [1, 0]]])
def test_each_run_of_a_signal_takes_time(signal):
    assert along(signal) == "signal needs positive durations"
