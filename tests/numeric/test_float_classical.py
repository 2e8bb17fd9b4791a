"""What the float twin makes of a transfer function, beside the exact side, and its norms at the boundary."""

import numpy as np
import pytest

import exactlss
import numeric

FORMS = [
    {"poles": [[-1, 2], [-1, -2]], "gain": 3},
    {"zeros": -1, "poles": [-1 + 2j, -1 - 2j, -4], "gain": 3},
    {"num": [[1, 2]], "den": [[1, 3]]},
    {"num": [[1, 2], [0, 5]], "den": [1, 3, 1]},
    {"num": [[[1], [1, 0]]], "den": [[[1, 2], [1, 3]]]},
]


@pytest.mark.parametrize("form", FORMS)
def test_both_twins_read_the_same_transfer_function(form):
    assert numeric.equivalent(
        numeric.from_transfer(**form), exactlss.to_float(exactlss.from_transfer(**form))
    )


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ({"num": [1], "den": [1, 2], "gain": 3}, "found num and den and gain"),
        ({"den": [1, 2], "poles": [1], "gain": 3}, "found den and poles and gain"),
        ({"poles": [1j], "gain": 1}, "poles: a complex one lacks its conjugate"),
        ({"poles": ["a"], "gain": 1}, "poles.*found text"),
        ({"poles": [1], "gain": [1, 2]}, "gain: expected 1 x 1"),
        ({"num": [None], "den": [1, 2]}, "num, entry"),
        ({"num": [[[1]], 2], "den": [1, 2]}, "a row for each output"),
        ({"num": [[1, 2], [3, 4]], "den": [[1, 2], [3, 4]]}, "a row for each output"),
    ],
)
def test_no_part_of_a_transfer_function_is_ignored_or_misread(form, message):
    with pytest.raises(numeric.InputError, match=message):
        numeric.from_transfer(**form)


@pytest.mark.parametrize(("time", "pole"), [("discrete", 1 - 1e-15), ("continuous", -1e-15)])
def test_a_peak_at_a_pole_within_rounding_of_the_boundary_is_not_confident(time, pole):
    system = numeric.System([[pole, 0], [1, -0.5]], [[1], [0]], [[0, 1]], time=time)
    with pytest.warns(numeric.NotConfidentWarning, match="infinite"):
        numeric.hinf_norm(system)


def test_the_units_of_a_state_do_not_hide_that_a_switched_system_grows():
    system = numeric.System([[[0.9, 1], [0, 0.2]], [[1.3, 0], [0, 0.1]]], [[1], [0]], [[1, 0]])
    with pytest.warns(UserWarning, match="discount"):
        norms = [numeric.h2_norm(system.transformed(np.diag([1, unit]))) for unit in (1, 1e-170)]
    assert norms[1] == pytest.approx(norms[0])


def test_a_period_may_come_as_an_array_of_one_number():
    sampled = numeric.discretize(numeric.System(-1, 1, 1, time="continuous"), np.array([0.1]))
    assert sampled.A.item() == pytest.approx(np.exp(-0.1))
