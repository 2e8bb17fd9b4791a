import io
import json
import pickle
import random
import struct
import subprocess
import sys
import tracemalloc
import warnings
import zipfile
import zlib
from contextlib import nullcontext
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from exactlss import limits, load
from exactlss.common.errors import InputError, LimitError
from exactlss.files.arrays import is_array_file, variables_of
from exactlss.files.documents import ASSUMED
from exactlss.files.reading import Reading
from exactlss.files.workspace import documents
from exactlss.files.workspace.exact import file_of

pytestmark = pytest.mark.filterwarnings("error")

# No two sides are equal and nothing is symmetric, so a transposition shows.
A = np.arange(18).reshape(2, 3, 3) / 10
B = np.arange(24).reshape(2, 3, 4) / 4 - 2
C = np.array([[1.0, 0, 2]])
D = np.array([[0.5, 0, 0, 1e-9]])
K = np.array([[[1.0], [2], [3]], [[4], [5], [6]]])
SWITCHED = {"A": A, "B": B, "C": C, "D": D}
SINGLE = {"A": A[:1], "B": B[:1], "C": C, "D": D}
PLAIN = {"A": A[0], "B": B[0], "C": C, "D": D}


def cells(items):
    array = np.empty((1, len(items)), object)
    for at, item in enumerate(items):
        array[0, at] = item
    return array


def mat(variables, **options):
    stream = io.BytesIO()
    scipy.io.savemat(stream, variables, **options)
    return stream.getvalue()


def npz(variables):
    stream = io.BytesIO()
    np.savez_compressed(stream, **variables)
    return stream.getvalue()


def mat73(variables):
    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, item in value.items():
                put(node, field, item)
        elif isinstance(value, str):
            node, kind = group.create_dataset(name, data=np.array([[ord(c)] for c in value], "u2")), "char"
        elif scipy.sparse.issparse(value):
            node, kind = group.create_group(name), "double"
            node.attrs["MATLAB_sparse"] = value.shape[0]
            node["data"], node["ir"], node["jc"] = value.data, value.indices, value.indptr
        elif np.size(value) == 0:
            node, kind = group.create_dataset(name, data=np.array(value.shape, "u8")), "double"
            node.attrs["MATLAB_empty"] = 1
        elif np.asarray(value).dtype == object:
            store = group.file.require_group("#refs#")
            references = [[put(store, str(len(store)), item).ref] for item in value[0]]
            node, kind = group.create_dataset(name, data=references, dtype=h5py.ref_dtype), "cell"
        else:
            node, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + stream.getvalue()[128:]


def element(kind, payload, order="<"):
    return struct.pack(order + "2I", kind, len(payload)) + payload + bytes(-len(payload) % 8)


def matrix(name, shape, body, order="<", form=6):
    flags, sides = struct.pack(order + "2I", form, 0), struct.pack(order + "2i", *shape)
    header = element(6, flags, order) + element(5, sides, order) + element(1, name.encode(), order)
    return element(14, header + body, order)


def mat5(*variables, order="<"):
    return b"MATLAB 5.0 MAT-file".ljust(124) + struct.pack(order + "2H", 0x100, 0x4D49) + b"".join(variables)


def read_system(data, reading):
    return documents.read(variables_of(data), reading)


def read(data, floats="typed"):
    assert is_array_file(data)
    return {key: value for key, value in read_system(data, Reading(floats)).items() if key != ASSUMED}


def fractions(value):
    return [fractions(item) for item in value] if isinstance(value, list) else Fraction(str(value))


def assert_holds(data, expected, left_out=""):
    with pytest.warns(UserWarning, match=f"^{left_out} (is|are) left out$") if left_out else nullcontext():
        found = {key: fractions(value) for key, value in read(data).items()}
    assert found == {key: fractions(np.asarray(value).tolist()) for key, value in expected.items()}


LAYOUTS = {
    "cells": SWITCHED | {"A": cells(A), "B": cells(B)},
    "mode last": SWITCHED | {"A": np.moveaxis(A, 0, 2), "B": np.moveaxis(B, 0, 2)},
    "C and D in each mode": {"A": cells(A), "B": cells(B), "C": cells([C, C]), "D": np.dstack([D, D])},
    "sparse cells": SWITCHED | {"A": cells([scipy.sparse.csc_matrix(a) for a in A]), "B": cells(B)},
    "lower case": {"a": cells(A), "b": cells(B), "c": C, "d": D},
    "numbered": {"A1": A[0], "A2": A[1], "B1": B[0], "B2": B[1], "C": C, "D": D, "x1": 3.0},
    "struct": {"a": 2.0, "plant": SWITCHED | {"A": cells(A), "B": cells(B), "name": "buck"}},
    "struct in a struct": {"run": {"model": SWITCHED | {"A": cells(A), "B": cells(B)}}},
    "a struct for each mode": {"modes": cells([PLAIN, PLAIN | {"A": A[1], "B": B[1]}])},
    "identity E": SWITCHED | {"A": cells(A), "B": cells(B), "E": np.eye(3)},
    "empty E": SWITCHED | {"A": cells(A), "B": cells(B), "E": np.zeros((0, 0))},
    "busy workspace": SWITCHED
    | {"A": cells(A), "B": cells(B), "K": np.ones((4, 3)), "p": 1.0, "F": cells([np.eye(3), "x"])}
    | {"E": 2e11, "c": 3e8, "k": 7.0, "P": np.eye(3), "w": np.array([[1j, np.nan]]), "s": {"A": 1.0}},
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("save", [mat, lambda variables: mat(variables, do_compression=True), mat73])
def test_the_ways_to_hold_a_switched_system(layout, save):
    left_out = {"numbered": "x1", "struct": "a", "busy workspace": r"(\w, ){6}\w and \w"}.get(layout, "")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "p is left out: it is not one probability")
        assert_holds(save(LAYOUTS[layout]), SWITCHED, left_out)


def test_struct_array():
    modes = np.array([[(a, b, C, D) for a, b in zip(A, B, strict=True)]], [(key, object) for key in "ABCD"])
    assert_holds(mat({"sys": modes}), SWITCHED)


def test_version_4_with_a_sparse_matrix_and_text():
    assert_holds(mat(PLAIN | {"A": scipy.sparse.csc_matrix(A[0]), "notes": "hi"}, format="4"), SINGLE)


def test_packed_matrix():
    packed = np.block([[A[0], B[0]], [C, D]])
    assert_holds(mat({"nx": 3.0, "ABCD": packed}, format="4"), SINGLE)


def test_big_endian_doubles_stored_as_small_integers():
    shapes = {"A": (2, 2), "B": (2, 1), "C": (1, 2)}
    values = {"A": [1, 2, 3, -400], "B": [5, 6], "C": [7, 8]}
    bodies = {key: element(3, np.array(values[key], ">i2").tobytes(), ">") for key in shapes}
    data = mat5(*(matrix(key, shapes[key], bodies[key], ">") for key in shapes), order=">")
    assert_holds(data, {"A": [[[1, 3], [2, -400]]], "B": [[[5], [6]]], "C": [[7, 8]]})


def test_a_sparse_logical_matrix_as_octave_writes_it():
    rows, starts, values = struct.pack("<i", 0), struct.pack("<2i", 0, 1), struct.pack("<d", 1)
    logical = matrix("B", (1, 1), element(5, rows) + element(5, starts) + element(9, values), form=0x209)
    assert_holds(mat({"A": 2.0, "C": 3.0}) + logical, {"A": [[[2]]], "B": [[[1]]], "C": [[3]]})


def test_npz_has_the_mode_first_and_may_hold_vectors_and_strings():
    assert_holds(npz(SWITCHED), SWITCHED)
    vectors = {"A": np.array([["1/3", "0"], ["1", "2"]]), "B": [1, 2], "C": [3, 4], "D": 5}
    assert_holds(npz(vectors), {"A": [[["1/3", 0], [1, 2]]], "B": [[[1], [2]]], "C": [[3, 4]], "D": [[5]]})


def test_equal_sides_follow_each_format_s_own_order():
    cube = np.arange(8).reshape(2, 2, 2)
    variables = {"A": cube, "B": cube, "C": np.eye(2)}
    assert read(npz(variables))["A"][1] == cube[1].tolist()
    assert fractions(read(mat(variables))["A"][1]) == cube[:, :, 1].tolist()


@pytest.mark.parametrize("save", [mat, npz])
def test_integers_and_logicals_are_exact(save):
    big = 2**63 + 1
    data = save({"A": np.array([[big]], "u8"), "B": np.array([[True]]), "C": np.array([[-3]], "i1")})
    assert_holds(data, {"A": [[[big]]], "B": [[[1]]], "C": [[-3]]})


@pytest.mark.parametrize("save", [mat, mat73, npz])
def test_floats_as_typed_or_bit_for_bit(save):
    data = save({"A": np.array([[0.1]]), "B": np.array([[0.1]], "f4"), "C": np.array([[1e22]])})
    assert_holds(data, {"A": [[["1/10"]]], "B": [[["1/10"]]], "C": [[10**22]]})
    bits = read(data, "bits")
    assert fractions(bits["A"]) == [[[Fraction(3602879701896397, 2**55)]]]
    assert fractions(bits["B"]) == [[[Fraction(13421773, 2**27)]]]


@pytest.mark.parametrize("feedthrough", [{}, {"D": np.zeros((0, 0))}])
def test_no_feedthrough(feedthrough):
    assert_holds(mat({"A": A[0], "B": B[0], "C": C} | feedthrough), {"A": A[:1], "B": B[:1], "C": C})


def test_one_zero_is_a_feedthrough_of_any_shape():
    assert_holds(mat(PLAIN | {"D": 0.0}), SINGLE | {"D": 0 * D})


def test_one_input_matrix_serves_all_modes():
    assert_holds(mat(SWITCHED | {"A": cells(A), "B": B[0]}), SWITCHED | {"B": [B[0], B[0]]})


NOISE = {"p": [0.25, 0.75], "Qu": np.eye(4), "Qv": [[2.25]]}


@pytest.mark.parametrize("noise", [NOISE, NOISE | {"F": [[2]]}])
def test_a_noise_gain_with_its_statistics(noise):
    assert_holds(mat(LAYOUTS["cells"] | {"K": cells(K)} | noise), SWITCHED | {"K": K} | noise)


@pytest.mark.parametrize(
    ("extra", "warning", "kept"),
    [
        ({"K": cells(K), "p": [0.5, 0.5]}, "K is left out.*needs Qv and Qu", {"p": [0.5, 0.5]}),
        ({"K": cells(K), "Qv": 1.0}, "K is left out.*needs Qu|^Qv is left out", {}),
        ({"K": np.ones((4, 3)), "Qv": 1.0}, "K and Qv are left out", {}),
        (NOISE | {"K": cells(K), "p": 1.0}, "p is left out", {"K": K, "Qu": np.eye(4), "Qv": [[2.25]]}),
        (NOISE | {"K": cells(K), "F": np.eye(3)}, "F is left out", NOISE | {"K": K}),
    ],
)
def test_a_doubtful_variable_is_left_out_with_a_warning(extra, warning, kept):
    with pytest.warns(UserWarning, match=warning):
        assert_holds(mat(LAYOUTS["cells"] | extra), SWITCHED | kept)


def test_a_damping_d_is_not_the_feedthrough():
    with pytest.warns(UserWarning, match="d is left out: name it D|m is left out"):
        assert "D" not in read(mat({"A": A[0], "B": K[0], "C": C, "d": 0.05, "m": 2.0}))
    assert read(mat({"A": A[0], "b": K[0], "c": C, "d": 0.05}))["D"] == [["0.05"]]


def test_a_missing_input_matrix_is_mentioned():
    with pytest.warns(UserWarning, match="no inputs|Bu is left out"):
        assert_holds(mat({"A": A[0], "Bu": B[0], "C": C}), {"A": A[:1], "C": C})


SS_OBJECT = element(
    14, element(6, struct.pack("<2I", 17, 0)) + b"".join(element(1, text) for text in (b"G", b"MCOS", b"ss"))
)
REFUSED = {
    r"ssdata\(G\)": mat5(SS_OBJECT),
    "mode last; save permute": mat(SWITCHED),
    "mode first; save numpy.moveaxis": npz(LAYOUTS["mode last"]),
    "N: bilinear systems": mat({"A": A[0], "B": K[0], "C": C, "N": A[1]}),
    "resets: resets of the state": mat(LAYOUTS["cells"] | {"resets": cells(A)}),
    r"A\[1\]: the entry \[0\]\[0\] is nan": mat(LAYOUTS["cells"] | {"A": cells([A[0], A[1] * np.nan])}),
    r"C: the entry \[0\]\[2\] .* must be real": mat(PLAIN | {"C": np.array([[1, 0, 2j]])}),
    "could be shared, or hold a column for each mode": mat({"A": cells(A), "B": np.ones((3, 2)), "C": C}),
    "no variable A among u and y": mat({"u": 1.0, "y": 2.0}),
    "several systems, in plant, controller": mat({"plant": PLAIN, "controller": PLAIN}),
    "numbered 1, 3, with a gap": mat({"A1": A[0], "A3": A[1], "C": C}),
    "A are numbered 1, 2, but D 2": mat({"A1": A[0], "A2": A[1], "B": B[0], "C": C, "D2": 1.0}),
    "A must be a numeric matrix": mat(PLAIN | {"A": "text"}),
    "A must be a row of cells": mat(PLAIN | {"A": cells([A[0]] * 4).reshape(2, 2)}),
    "variable nx": mat({"ABCD": np.eye(3)}),
    "nx is 1.5": mat({"ABCD": np.eye(3), "nx": 1.5}),
    "Octave's own format": b"# Created by Octave 7.3.0\n# name: A\n# type: scalar\n1\n",
    "not an npz file": b"PK\x05\x06" + bytes(18),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_cause(message):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message])


class Trap:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


def test_npz_is_never_unpickled():
    trap = np.array([Trap()])
    with pytest.raises(pytest.fail.Exception):
        pickle.loads(pickle.dumps(trap))
    assert_holds(npz(SWITCHED | {"notes": trap}), SWITCHED)
    with pytest.raises(InputError, match="A is pickled"):
        read(npz(SWITCHED | {"A": trap}))


def test_version_73_does_not_read_other_files(tmp_path):
    (tmp_path / "other").write_bytes(np.ones(3).tobytes())
    stream = io.BytesIO(mat73({"A": A[0], "B": B[0]}))
    with h5py.File(stream, "r+") as file:
        node = file.create_dataset("C", (3, 1), "f8", external=[(str(tmp_path / "other"), 0, 24)])
        node.attrs["MATLAB_class"] = np.bytes_("double")
    with pytest.raises(InputError, match="stored in another file"):
        read(stream.getvalue())


def npy_claiming(shape, descr):
    header, stream = io.BytesIO(), io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": descr, "fortran_order": False, "shape": shape})
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("A.npy", header.getvalue())
    return stream.getvalue()


def compressed_claiming(length):
    packed = zlib.compress(struct.pack("<2I", 14, length) + matrix("A", (1, 1), bytes(4096))[8:])
    return mat5(struct.pack("<2I", 15, len(packed)) + packed)


VAST = scipy.sparse.csc_matrix(([1.0], ([0], [0])), (4000, 4000))


@pytest.mark.parametrize(
    ("limit", "data"),
    [
        ("STATES", mat({"A": VAST})),
        ("STATES", mat({"A": VAST}, format="4")),
        ("STATES", mat73({"A": VAST})),
        ("MODES", mat5(matrix("A", (1, 2**30), b"", form=1))),
        ("FILE_BYTES", compressed_claiming(2**31)),
        ("ENTRIES", npy_claiming((1000, 1000, 1000), "<f8")),
        ("FILE_BYTES", npy_claiming((1, 1), "<U100000000")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_limits_come_before_the_memory_is_spent(limit, data):
    read(mat73(PLAIN)), read(npz(PLAIN))
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match=f"EXACTLSS_MAX_{limit}"):
            read(data)
        assert tracemalloc.get_traced_memory()[1] < 2**21
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("save", [lambda variables: mat(variables, do_compression=True), mat73])
def test_a_large_struct_does_not_hide_the_system_in_another(save, monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_FILE_BYTES", "50000")
    assert_holds(save({"log": {"y": np.zeros((100, 100))}, "plant": PLAIN}), SINGLE, "log")
    assert_holds(save({"E": cells([np.zeros((100, 100))])} | PLAIN), SINGLE, "E")


@pytest.mark.parametrize("save", [mat, mat73, npz])
def test_only_what_is_opened_counts_towards_the_default_size(save, monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "FILE_BYTES", limits.Limit("FILE_BYTES", 50000))
    (tmp_path / "work").write_bytes(save(PLAIN | {"log": np.random.default_rng(0).random((100, 100))}))
    with pytest.warns(UserWarning, match="log is left out"):
        assert load(tmp_path / "work").dimension == 3


def test_version_73_with_a_struct_without_fields():
    stream = io.BytesIO(mat73({"plant": PLAIN}))
    with h5py.File(stream, "r+") as file:
        node = file.create_dataset("options", data=np.array([1, 1], "u8"))
        node.attrs["MATLAB_class"], node.attrs["MATLAB_empty"] = np.bytes_("struct"), 1
    assert_holds(stream.getvalue(), SINGLE, "options")


def test_version_73_with_a_struct_array():
    modes = {"A": cells(A), "B": cells(B), "C": cells([C, C]), "D": cells([D, D])}
    stream = io.BytesIO(mat73({"modes": modes}))
    with h5py.File(stream, "r+") as file:
        for field in file["modes"].values():
            del field.attrs["MATLAB_class"]
    assert_holds(stream.getvalue(), SWITCHED)


def test_vast_variables_beside_the_system_are_not_opened():
    assert_holds(mat(PLAIN | {"S": VAST, "K": VAST, "E": VAST}), SINGLE, "S, K and E")


@pytest.mark.parametrize(
    "data",
    [
        mat(PLAIN | {"A": scipy.sparse.csc_matrix(A[0])}, format="4"),
        mat({"s": LAYOUTS["sparse cells"]}),
        mat(LAYOUTS["cells"], do_compression=True),
        mat73(LAYOUTS["sparse cells"]),
        npz(SWITCHED),
    ],
    ids=["4", "5", "7", "7.3", "npz"],
)
def test_damaged_files_give_only_our_errors(data):
    chance, refused = random.Random(0), 0
    for _ in range(150):
        damaged = bytearray(data[: chance.choice([len(data)] * 4 + [chance.randrange(1, len(data))])])
        for _ in range(3):
            damaged[chance.randrange(len(damaged))] = chance.choice([0, 1, 127, 255, chance.randrange(256)])
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                read_system(bytes(damaged), Reading())
        except InputError as error:
            assert "\n" not in str(error)
            refused += 1
    assert refused > 20


EXACT = {
    "version": 1,
    "A": [[["1/3", "sqrt(2)/2"], ["1e-400", 2]], [["0", "1"], ["0.1", "1/" + "7" * 5000]]],
    "B": [[["1"], ["2/7"]], [["0"], ["1"]]],
    "K": [[["1/9"], ["0"]], [["0"], ["1"]]],
    "C": [["1", "-1/3"]],
    "D": [["0"]],
    "F": [["1"]],
    "p": ["1/3", "2/3"],
    "Qu": [["1/3"]],
    "Qv": [[["1"]], [["9/4"]]],
    "radius": "1e-30",
    "columns": {"y": ["température"]},
}
NO_STATES = {"version": 1, "A": [[], []], "B": [[], []], "C": [[], []], "D": [["1/3", "0", "1"]] * 2}
NO_INPUTS = {"version": 1, "A": [[["1/3"]]], "C": [["1"]]}
ONLY_NOISE = {"version": 1, "A": [[]], "K": [[]], "C": [[]], "F": [["1", "1/3"]], "p": ["1"]}
NO_FEEDTHROUGH = {"version": 1, "A": [[["1"]]], "B": [[["1"]]], "C": [["1"]], "D": [["1e-400"]]}


@pytest.mark.parametrize("suffix", [".mat", ".npz"])
@pytest.mark.parametrize(
    "document", [EXACT, EXACT | {"Qv": [["1/7"]]}, NO_STATES, NO_INPUTS, ONLY_NOISE, NO_FEEDTHROUGH]
)
def test_writing_loses_nothing(document, suffix):
    assert read(file_of(document, suffix)) == read(file_of(document, suffix), "bits") == document


@pytest.mark.parametrize("name", ["system-1.mat", "system-1.npz"])
def test_files_of_version_1_still_open(name):
    assert read((Path(__file__).parents[1] / "formats" / name).read_bytes()) == EXACT


def test_other_programs_get_doubles():
    in_matlab = scipy.io.loadmat(io.BytesIO(file_of(EXACT, ".mat")))
    in_numpy = np.load(io.BytesIO(file_of(EXACT, ".npz")))
    assert in_matlab["A"][0, 0].tolist() == in_numpy["A"][0].tolist() == [[1 / 3, 2**0.5 / 2], [0, 2]]
    assert in_matlab["p"][0].tolist() == in_numpy["p"].tolist() == [1 / 3, 2 / 3]


def test_a_changed_double_replaces_its_exact_entry():
    variables = dict(np.load(io.BytesIO(file_of(EXACT, ".npz"))))
    variables["C"][0, 0] = 0.25
    variables["B"] = np.full((2, 2, 2), 2 / 7)
    changed = read(npz(variables))
    assert changed["C"] == [["0.25", "-1/3"]]
    assert changed["B"][0][1] == [repr(2 / 7)] * 2


@pytest.mark.parametrize(
    ("text", "message"), [(json.dumps({"version": 3}), "version 3, is too new"), ("[", "damaged")]
)
def test_exact_entries_that_cannot_be_read(text, message):
    with pytest.raises(InputError, match=message):
        read(mat(PLAIN | {"exactlss": text}))


@pytest.mark.parametrize("change", [{"parameters": ["a"]}, {"C": [["1e400"]]}])
def test_what_has_no_doubles_is_not_written(change):
    with pytest.raises(InputError, match=r"as \.json"):
        file_of(NO_INPUTS | change, ".mat")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_json_is_no_array_file(encoding):
    assert not is_array_file(json.dumps(EXACT).encode(encoding))


def test_importing_is_cheap():
    code = "import sys, exactlss.files.arrays, exactlss.files.text; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
