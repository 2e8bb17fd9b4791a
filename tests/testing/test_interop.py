import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings

import exactlss
import numeric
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
        (control.ss(1, 1, 1, 0, 0.2), "mode 1: expected the time base"),
        (control.ss(np.eye(2), [[1], [1]], [[1, 1]], 0, 0.1), "A of mode 1: expected 1 x 1 .*, found 2 x 2"),
        (control.ss(1, [[1, 1]], 1, 0, 0.1), "B of mode 1: expected 1 x 1 .*, found 1 x 2"),
        (control.ss(1, 1, [[1], [1]], 0, 0.1), "C of mode 1: expected 1 x 1 .*, found 2 x 1"),
        (control.tf(1, [1, 1]), "mode 1: expected a control.StateSpace"),
    ):
        with pytest.raises(InputError, match=message):
            interop.from_control([first, second])


def test_a_missing_library_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "control", None)
    with pytest.raises(ImportError, match="pip install"):
        interop.to_control(System(A=1, B=1, C=1))


@pytest.mark.parametrize("dt", [0, True, 0.1])
def test_the_time_base_survives_a_round_trip_and_a_file(control, tmp_path, dt):
    model = control.ss(-0.5, 1, 2, 0, dt)
    exactlss.save(exactlss.minimize(interop.from_control(model)), tmp_path / "s.json")
    back = interop.to_control(exactlss.load(tmp_path / "s.json"))
    assert (back.dt, type(back.dt) is bool) == (dt, dt is True)
    assert control.dcgain(back) == pytest.approx(control.dcgain(model))


def test_another_time_base_is_not_put_on_a_system_that_states_one(control):
    assert interop.to_control(System(1, 1, 1, time="discrete"), dt=0.5).dt == 0.5
    assert interop.to_control(System(1, 1, 1), dt=0).dt == 0
    for stated, dt in (({"time": "continuous"}, 0.1), ({"time": "discrete"}, 0), ({"dt": "0.1"}, 0.2)):
        with pytest.raises(InputError, match="own time base"):
            interop.to_control(System(1, 1, 1, **stated), dt=dt)


def test_each_mode_keeps_its_own_output(control):
    system = System(A=[1, 2], B=1, C=[3, 4], D=[0, 5])
    assert interop.from_control(interop.to_control(system)) == system
    assert interop.from_sympy(interop.to_sympy(system)) == system


def test_sympy_leaves_the_time_unstated():
    system = System(1, 1, 1, time="continuous")
    back = interop.from_sympy(interop.to_sympy(system))
    assert (back.time, back) == (None, system)


def test_what_a_state_space_cannot_hold_is_said_or_refused(control):
    with pytest.warns(UserWarning, match="no place for x0"):
        interop.to_control(System(1, 1, 1, x0=2))
    with pytest.raises(InputError, match="affine scheduling"):
        interop.to_sympy(System([1, 2], 1, 1, scheduling="affine"))


def test_an_identified_model_gives_its_response_to_the_input(control):
    model = numeric.Model(numeric.StochasticSystem(A=0.5, B=2, K=0.25, C=1))
    with pytest.warns(UserWarning, match="no place for the noise"):
        converted = interop.to_control(model)
    assert (converted.dt, control.dcgain(converted)) == (True, 4)


@pytest.mark.parametrize("delay", [2, (0, 3)])
def test_a_model_with_a_delay_is_refused(control, delay):
    system = numeric.StochasticSystem(A=0.5, B=[[2, 1]], K=0.25, C=1)
    with pytest.raises(InputError, match="input delays"):
        interop.to_control(numeric.Model(system, delay=delay))
