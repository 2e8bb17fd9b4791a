import copy
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from sympy import Matrix, Rational

from exactlss import (
    InputError,
    StochasticSystem,
    System,
    example,
    markov,
    markov_table,
    minimize,
    simulate,
    to_float,
)
from exactlss.common.errors import LimitError

TWO = {"A": [[[1, 2], [3, 4]], [[0, 1], [1, 0]]], "B": [[[1], [0]], [[0], [2]]], "C": [[1, -1]], "D": [[5]]}


def test_sizes_and_matrices():
    system = System(**TWO | {"C": [[1, -1], [0, 1], [2, 2]], "D": None})
    assert (system.dimension, system.modes, system.inputs, system.outputs) == (2, 2, 1, 3)
    assert system.A[1] == Matrix([[0, 1], [1, 0]])
    assert system.B[1] == Matrix([0, 2])
    assert system.D == sympy.zeros(3, 1)


@pytest.mark.parametrize(
    "convert", [np.array, lambda x: Matrix(x) if np.ndim(x) == 2 else list(map(Matrix, x))]
)
def test_arrays_and_sympy_matrices_are_read_like_lists(convert):
    assert System(**{name: convert(value) for name, value in TWO.items()}) == System(**TWO)


def test_short_forms():
    full = System([[[2]]], [[[3]]], [[4]], [[5]])
    assert System(2, 3, 4, 5) == System([[2]], [[3]], [[4]], 5) == System([2], [3], 4, 5) == full


def test_no_states_and_no_inputs():
    static = System(A=[[], []], B=[[], []], C=[[]], D=[[1, 2]])
    assert (static.dimension, static.modes, static.inputs, static.B[1].shape) == (0, 2, 2, (0, 2))
    assert System(A=[[], []], C=[[]], D=[[1, 2]]) == static
    assert System(A=2, C=1).B[0].shape == System(A=2, C=1, D=[]).D.shape == (1, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": None}, "A is missing"),
        ({"A": []}, "A: expected one matrix per mode, found an empty list"),
        (
            {"A": [[[1, 2], [3]], [[0, 1], [1, 0]]]},
            "A of mode 0, row 1: expected 2 entries as in row 0, found 1",
        ),
        ({"A": [[[1, 2], [3, 4]], [[1]]]}, "A of mode 1: expected 2 x 2 (states x states), found 1 x 1"),
        ({"B": [[[1], [0]]]}, "B: expected one matrix per mode, 2 as in A, found 1"),
        ({"B": [[[1], [0]], [[0, 2]]]}, "B of mode 1: expected 2 x 1 (states x inputs), found 1 x 2"),
        ({"B": None}, "B is missing, but D has 1 column"),
        ({"C": [1, -1]}, "C: expected a list of rows"),
        ({"C": [[1], [2]]}, "C: expected 2 x 2 (outputs x states), found 2 x 1"),
        ({"C": np.zeros((0, 2))}, "C: expected a row for each output"),
        ({"D": [[1, 2]]}, "D: expected 1 x 1 (outputs x inputs), found 1 x 2"),
        ({"D": [[0, 0]]}, "D: expected 1 x 1 (outputs x inputs), found 1 x 2"),
        ({"C": [[1, 0.5]]}, "C, row 0, column 1: found the float 0.5"),
        ({"parameters": "a"}, "parameters: expected a list of names"),
        ({"parameters": ["2x"]}, "parameters: expected a name"),
    ],
)
def test_a_bad_system_names_the_matrix_the_mode_and_the_sizes(change, message):
    with pytest.raises(InputError) as error:
        System(**TWO | change)
    assert str(error.value).startswith(message)


@pytest.mark.parametrize(
    ("limit", "change"),
    [
        ("STATES", {}),
        ("MODES", {}),
        ("CHANNELS", {"C": [[1, 0]] * 2}),
        ("CHANNELS", {"B": [[[1, 0]] * 2] * 2}),
    ],
)
def test_sizes_are_limited(monkeypatch, limit, change):
    monkeypatch.setenv(f"EXACTLSS_MAX_{limit}", "1")
    with pytest.raises(LimitError, match=f"is 2, past the limit of 1; .* EXACTLSS_MAX_{limit}"):
        System(**TWO | change)


@pytest.mark.parametrize("name", ["redundant", "family", "paper", "irrational_gain"])
def test_a_system_is_an_immutable_value(name):
    system = example(name)
    printed = eval(repr(system), {"System": System, "StochasticSystem": StochasticSystem})
    for twin in (pickle.loads(pickle.dumps(system)), copy.deepcopy(system), printed):
        assert twin == system
        assert hash(twin) == hash(system)
    assert system != system.replace(C=2 * system.C)
    assert system != "a text"
    with pytest.raises(AttributeError, match="immutable"):
        system.C = 0
    with pytest.raises(AttributeError, match="immutable"):
        del system.C


def test_a_change_of_basis_maps_old_states_to_new():
    system, T = System(**TWO), Matrix([[1, 2], [0, 3]])
    moved = system.transformed(T)
    assert (moved.A[0] * T, moved.B[1], moved.C * T) == (T * system.A[0], T * system.B[1], system.C)
    with pytest.raises(InputError, match="rank 1 of 2"):
        system.transformed([[1, 1], [1, 1]])


def test_a_small_decimal_is_printed_with_an_exponent():
    entries = ["0.0001234", "-0.00001234", "1e-70", "1/300000"]
    shown = str(System(A=[[0]], B=[[1]], C=[[x] for x in entries], D=[[0]] * 4)).splitlines()[-4:]
    read = [line.partition("[")[2].partition("]")[0].strip() for line in shown]
    assert read == ["0.0001234", "-1.234e-5", "1e-70", "1/300000"]


def test_printing(monkeypatch):
    system = System(A=[["1/2", "0.125"], ["sqrt(2)", 0]], B=[[1], [10**60]], C=[[1, 0]])
    assert str(system).splitlines() == [
        "System with 2 states, 1 mode, 1 input, 1 output",
        "A[0] = [    1/2  1/8]    B[0] = [                                        1]",
        "       [sqrt(2)    0]           [10000000000000...(61 characters)...000000]",
        "C = [1  0]    D = [0]",
    ]
    assert (
        r"A_{0} = \begin{bmatrix}\frac{1}{2} & \frac{1}{8} \\ \sqrt{2} & 0\end{bmatrix}"
        in system._repr_latex_()
    )
    monkeypatch.setenv("COLUMNS", "60")
    assert str(system).splitlines()[3].startswith("B[0]")
    assert str(System(A=[[]], C=[[]])) == "System with 0 states, 1 mode, 0 inputs, 1 output"


def test_simulation_by_hand():
    # x: (1, 1) -> (3, 7) + 2 (1, 0) -> (7, 5) + 1/2 (0, 2)
    y = simulate(System(**TWO), [2, "1/2", 0], [0, 1, 0], x0=[1, 1])
    assert y == Matrix([10, Rational(1, 2), 1])
    assert simulate(System(A=2, C=3), None, [0, 0], x0=[[1]]) == Matrix([3, 6])
    assert simulate(System(**TWO), [], []).shape == (0, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: simulate(s, [1], [2]), "place 0 of modes: expected a whole number from 0 to 1, found 2"),
        (lambda s: simulate(s, [[1, 2]], [0, 0]), "u: expected 2 x 1"),
        (lambda s: simulate(s, None, [0]), "u: expected 1 x 1"),
        (lambda s: simulate(s, [1], [0], v=[1]), "takes no noise"),
        (lambda s: markov(s, (0, -1)), "place 1 of the word"),
        (lambda s: markov(s, (True,)), "found True"),
        (lambda s: markov(s, "01"), "expected a sequence of modes"),
        (lambda s: markov(s, 0), "expected a sequence of modes"),
        (lambda s: minimize(to_float(s)), "found numeric.System; convert it with exactlss.to_exact"),
        (lambda s: minimize("s.json"), "found str$"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call(System(**TWO))


def test_numpy_integers_and_vectors_are_read_like_lists():
    system, u, modes = System(**TWO), [2, 1, 0], [0, 1, 0]
    assert simulate(system, np.array(u), np.array(modes)) == simulate(system, u, modes)


def test_a_printed_system_needs_nothing_else_to_be_read_back():
    assert repr(System(A=2, C=3)) == "System(A=[[[2]]], C=[[3]])"
    assert "Qu" not in repr(StochasticSystem(A=0, K=1, C=1))
    family = System(A="gain", C=1, parameters=["gain"])
    assert eval(repr(family), {"System": System}) == family


def test_a_notebook_shows_the_matrices_or_else_the_heading():
    shown, empty = [], System(A=[[]], C=[[]])
    empty._repr_pretty_(SimpleNamespace(text=shown.append), cycle=False)
    assert (empty._repr_latex_(), shown) == (None, [str(empty)])


def test_different_values_spread_over_a_hash_table():
    systems = [System(A=k, B=1, C=1) for k in range(4)]
    assert len(set(map(hash, systems))) == len({hash(markov_table(each, 2)) for each in systems}) == 4
