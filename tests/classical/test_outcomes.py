"""What a reduction sets aside and what it reports, on systems whose parts are planted."""

from dataclasses import replace

import pytest
from flint import fmpq

from exactlss import System, from_transfer
from exactlss.algebra.fields import RATIONALS
from exactlss.approximation import spectrum, truncation
from exactlss.classical import reduction
from exactlss.classical.peak import Peak
from exactlss.classical.polynomials import characteristic, polynomial
from exactlss.classical.reduction import reduced, steady_gain
from exactlss.classical.splitting import split
from exactlss.common.errors import UndecidedError
from exactlss.systems.measuring import discounted, measurable, weighted
from tests.matrices import matrix

STABLE = "1/(s + 1) + 1/(s + 100)"
# The roots of s^2 - 2 are on both sides, so no rational split parts them.
ROUNDED = f"1/(s^2 - 2) + {STABLE}"


def system_of(given):
    held = measurable(from_transfer(given) if isinstance(given, str) else given)
    return weighted(held, held.setting)


def outcome(given, order=None, tolerance=None):
    return reduced(system_of(given), order, tolerance, None, discounted)


@pytest.mark.filterwarnings("ignore:the pole")
@pytest.mark.parametrize(
    ("text", "unstable"),
    [
        ("1/(s^3 (s - 2)(s + 1)) + 5", [1, -2, 0, 0, 0]),
        ("1/((z^2 - z + 1)(z - 3)(z - 1/2)) + 5", [1, -4, 4, -3]),
        ("1/((z^2 - z/2 + 1)(z + 1)(z - 1/2)) + 5", [1, fmpq(1, 2), fmpq(1, 2), 1]),
        ("1/(z - 1e400) + 1/(z - 1/2) + 5", [1, -(10**400)]),
    ],
)
def test_every_factor_that_is_not_stable_is_set_aside_exactly(text, unstable):
    system = system_of(text)
    parts = split(system)
    assert parts.exact and characteristic(parts.kept.A[0]) == polynomial(RATIONALS, unstable)
    assert [*parts.kept.D, *parts.stable.D] == [matrix(0), matrix(5)]
    assert not (parts.kept + parts.stable - system).minimal.dimension


@pytest.mark.parametrize(
    ("text", "expected"),
    [("3/(s + 2) + 1", "5/2"), ("3/(z - 1/4) + 1", 5), ("1/s", None), ("1/(z - 1)", None)],
)
def test_the_steady_gain_is_the_transfer_function_at_rest(text, expected):
    assert steady_gain(system_of(text)) == (expected and matrix(expected))


def test_a_steady_gain_with_a_radical_is_exact():
    assert steady_gain(system_of("1/(s + sqrt(2))")) == matrix("1/sqrt(2)")


@pytest.mark.parametrize(("text", "states"), [(STABLE, 2), (f"1/s + {STABLE}", 3)])
def test_keeping_every_state_changes_nothing_and_costs_nothing(text, states):
    found = outcome(text, states)
    assert (found.dimension, len(found.values), found.small) == (states, 2, found.whole)
    assert (found.peak, found.is_least) == (Peak(0, 0), False)


@pytest.mark.parametrize("order", [1, 2])
def test_several_modes_have_no_peak(order):
    system = System([[["1/2", 0], [0, "1/3"]], [[0, "1/4"], [0, 0]]], [[1], [1]], [[1, 1]])
    assert outcome(system, order).peak is None


def test_a_large_error_system_gets_a_rougher_bound_around_the_sharp_one(monkeypatch):
    found = outcome(STABLE, 1)
    monkeypatch.setattr(reduction, "_SHARP_PEAK_STATES", 3)
    sharp = found.peak
    monkeypatch.setattr(reduction, "_SHARP_PEAK_STATES", 2)
    rough = replace(found).peak
    assert rough.lower < sharp.lower < sharp.upper < rough.upper
    assert rough.S is None and sharp.S is not None


def test_an_order_is_known_to_be_the_least_only_after_an_exact_split():
    exact, rounded = (outcome(text, tolerance=fmpq(1, 10)) for text in (f"1/s + {STABLE}", ROUNDED))
    assert (exact.small.dimension, exact.is_least) == (2, True)
    assert (rounded.small.dimension, rounded.is_least) == (2, False)


def test_a_rounded_split_that_drops_nothing_gives_the_system_itself():
    found = outcome(ROUNDED, 4)
    assert not found.split.exact
    assert (found.small, found.result.error, found.is_least) == (found.whole, 0, False)
    assert found.discount**2 > 2 and len(found.values) == 4


@pytest.mark.parametrize(
    ("text", "order", "tolerance"),
    [(STABLE, 1, None), (STABLE, None, fmpq(1, 10)), (f"1/s + {STABLE}", 2, None), (ROUNDED, 3, None)],
    ids=str,
)
def test_the_few_bits_of_a_large_system_give_the_same_error(monkeypatch, text, order, tolerance):
    expected = outcome(text, order, tolerance)
    monkeypatch.setattr(spectrum, "_ALWAYS_IN_FULL", 0)
    found = outcome(text, order, tolerance)
    assert found.spectrum.lean_bits and found.spectrum.is_sharp(found.result.system.dimension, 8)
    assert float(found.result.error) == pytest.approx(float(expected.result.error), rel=1e-3)


def test_a_truncation_that_is_not_proved_stable_is_not_returned(monkeypatch):
    monkeypatch.setattr(reduction, "with_error", lambda *_: None)
    with pytest.raises(UndecidedError, match="not proved stable at the discount"):
        outcome(ROUNDED, 2)
    monkeypatch.setattr(truncation, "with_error", lambda *_: None)
    lags = System([[-1, 0], [0, -1]], [[6, 0], [0, 3]], [[1, 0], [0, 1]], time="continuous")
    with pytest.raises(UndecidedError, match=r"to 1 state is not proved stable.* near 1\.5;"):
        outcome(lags, 1)


@pytest.mark.filterwarnings("ignore:the pole")
@pytest.mark.parametrize(
    ("poles", "is_kept"),
    [
        ("(z - 1 + 1e-16)", True),
        ("(z - 1)", False),
        ("(z + 1 - 1e-16)", True),
        ("(z^2 - z + 1 - 1e-16)", True),
        ("(z^2 - z + 1)", False),
        ("(z^2 + z/2 + 1 + 1e-16)", False),
        ("((s^2 + 1e-12 s + 1)(s - 3) + 1e-30)", True),
        ("(s^2 + 2)", False),
        ("(s^2 - s/2 + 1/4) s", False),
    ],
)
def test_the_kept_part_has_a_stable_pole_only_if_one_is_very_near_the_boundary(poles, is_kept):
    parts = split(system_of(f"1/({poles} ({'z - 1/2' if 'z' in poles else 's + 1'}))"))
    assert parts.keeps_stable_pole == is_kept


def test_the_steady_gain_ignores_an_integrator_that_only_x0_reaches():
    system = system_of("1/(s + 2)")
    idle = replace(system, A=[matrix(0)], B=[matrix(0)], x0=matrix(1))
    assert steady_gain(system + idle) == matrix("1/2")
