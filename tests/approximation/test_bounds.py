"""The bounds on Gramians and singular values stay true when the guess is poor, and are sharp when it is good."""

from unittest.mock import Mock

import flint
import pytest

from exactlss.algebra.fields import BALLS, RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.approximation import spectrum
from exactlss.approximation.weighted import Bounds, Weighted
from exactlss.common import progress
from exactlss.common.errors import NotStableError, UndecidedError
from exactlss.stochastic import mean_square
from tests.matrices import matrix

Q = flint.fmpq


def scalar(A, B=1, C=1, D=0):
    return Weighted(*([matrix(x)] for x in (A, B, C, D)), matrix(0), matrix(1), continuous=False)


def planted(lower, upper=None):
    """A system of which only these bounds are known, on both of its Gramians."""
    bounds = Bounds(matrix(lower), matrix(upper or lower))
    return Mock(dimension=bounds.upper.rows, reachability=lambda _: bounds, observability=lambda _: bounds)


@pytest.mark.parametrize("pole", ["0", "1e-20", "1/2", "1 - 1e-12"])
@pytest.mark.parametrize("gain", ["1e-30", "1", "1e30"])
def test_a_gramian_is_enclosed_strictly_to_about_the_bits_asked_for(pole, gain):
    P = scalar(pole, gain).reachability(160)
    exact = matrix(gain)[0, 0] ** 2 / (1 - matrix(pole)[0, 0] ** 2)
    assert P.lower[0, 0] < exact < P.upper[0, 0] and P.width < exact / 2**150


def test_an_unstable_system_has_no_gramian():
    for gramian in scalar(2).reachability, scalar(2).observability:
        with pytest.raises(NotStableError):
            gramian(160)


def test_stability_is_proved_once_for_each_side(monkeypatch):
    monkeypatch.setattr(mean_square, "_attempts", proofs := Mock(wraps=mean_square._attempts))
    system = scalar("1/2")
    for bits in 160, 320:
        system.reachability(bits), system.observability(bits)
    assert proofs.call_count == 2


def test_the_h2_norm_is_rounded_outward_and_only_a_little():
    system, P = scalar("1/2", C="1/7", D="1/5"), matrix("4/3")
    lower, upper = system.squared_h2_norm(Bounds(P, P))
    assert lower < Q(4, 3) / 49 + Q(1, 25) < upper < lower + Q(1, 10**30)


def test_a_value_is_resolved_if_it_is_surely_above_zero():
    found = spectrum.spectrum_at(planted([["1/2", 0], [0, 0]], [["1/2", 0], [0, "1/100"]]), 160)
    assert found.resolved == 1 and found.value(1)[0] == 0 < found.value(1)[1]
    assert found.value(2) == (0, 0)
    # The floor is the root of width(P) trace(Q) + width(Q) trace(P), rounded up.
    assert Q(102, 10**4) < found.floor**2 < Q(102, 10**4) + Q(1, 10**12)


def test_a_value_is_rounded_outward_and_comes_with_its_proof():
    # P = 4/3 and Q = 4/147, so the value is 4/21.
    found = spectrum.spectrum_at(scalar("1/2", C="1/7"), 160)
    ((lower, upper),) = found.values
    assert lower < Q(4, 21) < upper < lower + Q(1, 10**14)
    assert found.P.lower[0, 0] < Q(4, 3) < found.P.upper[0, 0]
    assert found.Q.lower[0, 0] < Q(4, 147) < found.Q.upper[0, 0]
    assert float((found.Z.T @ found.P.upper @ found.Z)[0, 0]) == pytest.approx(1)


def test_a_gramian_whose_condition_takes_all_the_bits_still_has_sharp_values():
    turn, tiny = matrix([["3/5", "4/5"], ["-4/5", "3/5"]]), Q(1, 2**160)
    P = turn @ matrix([[1, 0], [0, "2^-160"]]) @ turn.T
    found = spectrum.spectrum_at(planted(P.in_rows(list(map(str, P.entries())))), 160)
    for (lower, upper), value in zip(found.values, (1, tiny), strict=True):
        assert lower <= value <= upper < lower * (1 + Q(1, 10**6))


def test_a_system_without_states_has_nothing_left_to_resolve():
    def zeros(*shape):
        return Matrix.zeros(RATIONALS, *shape)

    empty = Weighted(
        [zeros(0, 0)], [zeros(0, 1)], [zeros(1, 0)], [zeros(1, 1)], zeros(0, 1), matrix(1), False
    )
    notes = []
    with progress.shown_by(notes.append):
        found = spectrum.spectrum(empty)
    assert (found.values, found.floor, found.resolved) == ([], 0, 0)
    assert found.P.upper == found.Q.upper == found.Z == zeros(0, 0)
    assert found.working_bits == spectrum.spectrum_at(scalar(0), spectrum.BITS[0]).working_bits
    assert [note for note in notes if "Gramians" in note] == [
        f"finding the Hankel singular values: enclosing the Gramians of 0 states to {spectrum.BITS[0]} bits"
    ]


@pytest.mark.parametrize("Z", [[["1/2", 0], [0, 1]], [["0.6", 0], [0, "0.7"]], [["1/2", "0.1"], ["-0.1", 1]]])
def test_a_poor_sorting_gives_wide_but_true_bounds(monkeypatch, Z):
    monkeypatch.setattr(spectrum, "_sorting", lambda *_: matrix(Z))
    first, second = spectrum.spectrum_at(planted([[4, 0], [0, 1]]), 160).values
    assert 0 < first[0] <= 4 <= first[1] and 0 < second[0] <= 1 <= second[1]


@pytest.mark.parametrize("Z", [0, 3, "7/2"])
def test_a_sorting_that_is_not_surely_within_1_of_whitening_is_refused(monkeypatch, Z):
    # Z' P Z - 1 is -1, a ball around 1, and more than 1.
    monkeypatch.setattr(spectrum, "_sorting", lambda *_: matrix(Z))
    with pytest.raises(UndecidedError, match="160 bits do not sort the states"):
        spectrum.spectrum_at(planted("2/9"), 160)


def test_a_zero_on_the_diagonal_still_has_a_disc():
    (low, high), (least, most) = spectrum._discs(matrix([[0, 1], [1, 1]]).over(BALLS))
    # The differences from G are [[-low, 1], [1, 1 - least]] and [[high, -1], [-1, most - 1]].
    assert low < 0 < high and -low * (1 - least) >= 1 and high * (most - 1) >= 1
