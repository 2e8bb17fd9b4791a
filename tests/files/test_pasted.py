"""Matrices as MATLAB and numpy write them, in a JSON file."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest

from exactlss import InputError, System, load

pytestmark = pytest.mark.filterwarnings("error")

A0, A1 = [[1, -2], ["1/2", 4]], [[0, 1], [0, 0]]
PLANT = System(A0, [[1], [0]], [[1, -1]])
SWITCHED = System([A0, A1], [[[1], [0]], [[2], [3]]], [[1, -1]])


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, encoding="utf-8"):
        Path("s").write_bytes(text.encode(encoding))
        return load("s")

    return read


@pytest.mark.parametrize(
    "A",
    [
        "[1 -2; 0.5 4]",
        "[1, -2; 1/2, 4;]",
        "[ 1 1 - 3\r\n .5 +4. ]",
        "[1 ...\n -2; 1 / 2 (1 +1)^2]",
        '"[1 -2; 1/2 4]"',
        "[[1 -2]; [0.5 4]]",
        "[[1., -2.], [0.5, 4.]]",
        "[1 \u22122; 5e-1 4]",
        str(np.array([[1, -2], [0.5, 4]])),
        repr(np.array([[1, -2], [0.5, 4]], "f4")),
        repr([np.array([[1, -2], [0.5, 4]])]),
    ],
)
def test_a_pasted_matrix(read, A):
    assert read(f'{{"comment": "A: [1 2]", "A": {A}, "B": [1; 0], "C": [1 -1], "D": 0.}}') == PLANT


def test_a_pasted_matrix_in_python():
    assert System("[1 -2; 1/2 4]", "[1; 0]", "[1 -1]") == PLANT


def test_pasted_modes(read):
    assert read('{"A": {[1 -2; .5 4], [0 1; 0 0]}, "B": [[1; 0], [2; 3]], "C": [1 -1]}') == SWITCHED


# With one state, a flat C that is as long as the list of modes means a scalar for each.
SIZES = [(n, M, m, p) for n, M, m, p in np.argwhere(np.ones((3, 3, 2, 2))) + 1 if not n == 1 < p == M]


@pytest.mark.parametrize(("states", "modes", "inputs", "outputs"), SIZES)
def test_what_jsonencode_writes_is_read_rightly_or_refused(read, states, modes, inputs, outputs):
    draw = np.random.default_rng(0).integers
    A, B = draw(1, 99, (modes, states, states)), draw(1, 99, (modes, states, inputs))
    C, D = draw(1, 99, (outputs, states)), draw(1, 99, (outputs, inputs))
    cells = [[each.squeeze().tolist() for each in stack] for stack in (A, B)]
    parts = [cell[0] if modes == 1 else cell for cell in cells] + [C.squeeze().tolist(), D.squeeze().tolist()]
    text = json.dumps(dict(zip("ABCD", parts, strict=True)))
    if states == modes > 1 and inputs == 1:
        with pytest.raises(InputError, match="a column for each mode" if outputs == 1 else "D"):
            read(text)
    else:
        with warnings.catch_warnings(action="ignore" if outputs == modes else "error"):
            assert read(text) == System(A, B, C, D)


@pytest.mark.parametrize(
    ("A", "message"),
    [
        ("[1,5 2,5; 3,5 4,5]", 'line 2, "A": a row mixes commas and spaces'),
        ("[1 2; 3]", "row 1: expected 2 entries"),
        ("[[1. ... 2.]\n [3. ... 4.]]", "not printed"),
        ("[[1 2] [3 4]; [5 6] [7 8]]", "blocks"),
        ("[1,,2; 3,4]", "missing"),
        ("[1 2;\n 3 4]]", "line 3"),
    ],
)
def test_a_doubtful_paste_is_refused(read, A, message):
    with pytest.raises(InputError, match=message):
        read(f'{{"C": [1 1],\n"A": {A}}}')
