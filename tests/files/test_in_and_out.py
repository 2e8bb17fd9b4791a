"""What goes in or out keeps its meaning, and what is replaced was not the only copy of something."""

import gzip
import itertools
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import exactlss
from exactlss import InputError, System
from exactlss.files.script.arithmetic import FUNCTIONS
from exactlss.files.script.models import POLYNOMIALS, STATE_SPACES, TRANSFERS
from exactlss.interop import from_control

OCTAVE_TEXT = b"# Created by Octave 7.3.0\n# name: data\n# type: scalar\n1\n"


def script(text):
    Path("plant.m").write_text(text)
    with warnings.catch_warnings(action="ignore"):
        return exactlss.load("plant.m")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "content",
    [
        OCTAVE_TEXT,
        gzip.compress(OCTAVE_TEXT, mtime=0),
        b" 1.0 2.0\n",
        b"\x89HDF\r\n",
        b"MATLAB 5.0 MAT-file" + b"\1" * 200,
    ],
    ids=["text", "zipped", "ascii", "hdf5", "damaged"],
)
def test_a_workspace_that_cannot_be_read_is_not_replaced(content):
    Path("data.mat").write_bytes(content)
    with pytest.raises(InputError, match="may hold variables"):
        exactlss.save(System(1, 1, 1), "data.mat")
    assert Path("data.mat").read_bytes() == content


def test_an_empty_file_is_replaced():
    Path("new.mat").touch()
    exactlss.save(System(1, 2, 3), "new.mat")
    assert exactlss.load("new.mat") == System(1, 2, 3)


@pytest.mark.parametrize("command", ["convert", "minimize"])
def test_a_part_of_a_system_does_not_replace_the_whole(cli, command):
    exactlss.save(System(1, 1, 1, 5), "only.json")
    assert cli(command, "only.json", "--take", "D=", "-o", "only.json").status == 2
    assert exactlss.load("only.json") == System(1, 1, 1, 5)


@pytest.mark.parametrize("place", ["m({})", "m{{{}}}"])
def test_a_field_of_one_mode_is_not_lent_to_another(place):
    one, two = place.format(1), place.format(2)
    both = f"{one}.A = 1; {one}.B = 1; {one}.C = 1; {two}.A = 2; {two}.B = 3; {two}.C = 1;"
    assert script(f"{both} {one}.D = 5;") == System([1, 2], [1, 3], 1, [5, 0])
    assert script(f"{both} {two}.D = 5;") == System([1, 2], [1, 3], 1, [0, 5])
    assert script(f"{both.removesuffix(f'{two}.C = 1;')} {one}.D = 5;") == System([1, 2], [1, 3], 1, 5)
    assert script(f"{both} {one}.D = 5; {two}.d = 6;") == System([1, 2], [1, 3], 1, [5, 6])
    assert script(f"{both} {one}.Ts = 0;").time == "continuous"
    assert script(f"{both} {two}.E = 2;") == System([1, 1], [1, "3/2"], 1)


def test_only_a_descriptor_mode_is_divided_by_its_E():
    found = script("G = {ss(-1, 1, 1, 0), dss(-1, 1, 1, 0, 2)};")
    assert found == System([-1, "-1/2"], [1, "1/2"], 1, time="continuous")


@pytest.mark.parametrize(
    "name", [name for name in FUNCTIONS | POLYNOMIALS | STATE_SPACES | TRANSFERS if name.isalnum()]
)
def test_no_function_of_a_script_stumbles_over_a_kind_of_value(name):
    values = ["'abc'", "struct('a', 1)", "ss(1, 1, 1, 0)", "tf(1, [1 1])", "{1, 2}", "[]", "[1 2; 3 4]", "2"]
    calls = [*values, *map(", ".join, itertools.product(values, repeat=2))]
    Path("plant.m").write_text(
        "".join(f"x = {name}({call});\n" for call in calls) + "A = 3; B = 1; C = 1; x = 0;"
    )
    with warnings.catch_warnings(action="ignore"):
        assert exactlss.load("plant.m", take={"A": "A"}).A[0][0] == 3


@pytest.mark.parametrize("periods", [(1e-9, 8e-9), (1 / 48000, 1 / 48010), (0, 5e-9)])
def test_modes_with_different_periods_are_not_joined_in_silence(periods):
    control = pytest.importorskip("control")
    with pytest.warns(UserWarning, match="mode 1 has the time base"):
        from_control([control.ss(1, 1, 1, 0, dt) for dt in periods])


@pytest.mark.parametrize("periods", [(0.1, float(np.float32(0.1))), (None, 0.1, True), (True, None, 0.1)])
@pytest.mark.filterwarnings("error")
def test_periods_that_can_be_one_are_one(periods):
    control = pytest.importorskip("control")
    assert from_control([control.ss(1, 1, 1, 0, dt) for dt in periods]).dt * 10 == 1


def test_a_model_that_leaves_its_time_base_open_is_not_read_in_silence():
    control = pytest.importorskip("control")
    with pytest.warns(UserWarning, match="dt=None"):
        exactlss.from_transfer(control.tf(1, [1, 2], None))
    with warnings.catch_warnings(action="error"):
        assert exactlss.from_transfer(control.tf(1, [1, 2], None), time="discrete").time == "discrete"
        assert exactlss.from_transfer(control.tf(3, 1)).dimension == 0


def test_numpys_print_options_change_no_number():
    with np.printoptions(legacy="1.13"):
        found = exactlss.as_typed([np.float64(0.1234567890123456), np.float32(1.2345678)])
    assert found == [Fraction("0.1234567890123456"), Fraction("1.2345678")]
