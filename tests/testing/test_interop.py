import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings

import exactlss
from exactlss import InputError, System, interop, testing


@pytest.fixture(scope="module")
def control():
    return pytest.importorskip("control")


@settings(max_examples=20)
@given(planted=testing.planted_systems(min_inputs=1))
def test_round_trips(control, planted):
    system = planted.system
    assert interop.from_control(interop.to_control(system), "bits") == system
    assert interop.from_sympy(interop.to_sympy(system)) == system


def test_control_sees_the_markov_parameters(control):
    system = System(A=[["1/2", 1], [0, "1/3"]], B=[[0], [1]], C=[[1, 2]], D=5)
    response = control.impulse_response(interop.to_control(system), np.arange(4)).outputs
    assert response == pytest.approx([float(exactlss.markov(system, (0,) * k)[0]) for k in range(4)])


def test_floats_are_read_as_typed_or_bit_for_bit(control):
    model = control.ss(0.1, 1, 1, 0)
    assert interop.from_control(model).A[0][0] == Fraction(1, 10)
    assert interop.from_control(model, "bits").A[0][0] == Fraction(*(0.1).as_integer_ratio())


def test_sympy_keeps_parameters():
    system = System(A=["a", "sqrt(2)"], B=[1, 0], C=1, parameters=["a"])
    assert interop.to_sympy(system)[0].state_matrix == sympy.ImmutableMatrix([system.parameters])
    assert interop.from_sympy(interop.to_sympy(system)) == system


def test_modes_that_do_not_fit_are_refused(control):
    first = control.ss(1, 1, 1, 0, 0.1)
    for second, message in (
        (control.ss(1, 1, 2, 0, 0.1), "mode 1: C differs"),
        (control.ss(1, 1, 1, 0, 0.2), "mode 1: expected the time base"),
        (control.ss(np.eye(2), [[1], [1]], [[1, 1]], 0, 0.1), "mode 1: dimension"),
        (control.tf(1, [1, 1]), "mode 1: expected a control.StateSpace"),
    ):
        with pytest.raises(InputError, match=message):
            interop.from_control([first, second])


def test_a_missing_library_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "control", None)
    with pytest.raises(ImportError, match="pip install"):
        interop.to_control(System(A=1, B=1, C=1))
