import json
import os
from pathlib import Path

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational

import exactlss
from exactlss import InputError, StochasticSystem, System, example, load, save
from exactlss.common.errors import LimitError
from exactlss.examples import EXAMPLES
from exactlss.files.access import atomic_writer
from exactlss.files.documents import parse_document
from exactlss.files.systems import system_of
from exactlss.files.tables import is_table, table_of

FORMATS = Path(__file__).parents[1] / "formats"
TEXT = '{\n"A": [[[0.1, -2], [0, "1/3"]]],\n"B": [[[1], [-1e-3]]],\n"C": [[1, "-1"]]\n}'
SYSTEM = System([["1/10", -2], [0, "1/3"]], [[1], ["-1/1000"]], [[1, -1]])
NOISY = StochasticSystem(
    A=["1/2", 0], B=[1, "sqrt(2)"], K=[1, 2], C=1, D=3, p=["1/4", "3/4"], Qu=2, Qv=[1, 5]
)


@pytest.fixture
def file(tmp_path):
    def write(content):
        path = tmp_path / "s.json"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        ("\ufeff" + TEXT).encode("utf-16-be"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("-", "\u2212"),
        TEXT.replace("[[[", "[[").replace("]]]", "]]"),
        TEXT.replace("{", '{"comment": "mine", "source": "a lab", "_old": [[1]], "D": null, "version": 1.0,'),
    ],
    ids=["plain", "bom", "utf-16", "utf-16-be", "crlf", "minus", "no list of modes", "notes"],
)
def test_a_file_as_people_save_it(file, content):
    assert load(file(content)) == SYSTEM


def test_a_json_number_is_the_decimal_that_was_typed(file):
    digits = "1234567890" * 500
    system = load(file(f'{{"A": 0.{digits}, "B": {digits}, "C": 1e400}}'))
    assert (system.A[0][0] * 10**5000, system.C[0]) == (system.B[0][0], 10**400)
    assert system.B[0][0] % 10**10 == 1234567890


@pytest.mark.parametrize(
    "value",
    [
        *map(example, EXAMPLES),
        NOISY,
        NOISY.replace(radius="1e-40"),
        System(A=[[], []], C=[[], []], D=[[1], [2]]),
        System(A=[1, 2], C=1),
        StochasticSystem(A=[[]], K=[[]], C=[[]], F=[[1, 2]]),
        StochasticSystem(A=0, K=[[[]]], C=1, F=[[]]),
        System(Rational(7**20000, 3**30000), 2**50000 * sympy.sqrt(2), Rational(1, 10**6000)),
        exactlss.markov_table(example("family"), 3),
        exactlss.markov_table(System(A=[1, 2], C=1), 1),
        exactlss.covariance_table(NOISY, 2),
        exactlss.covariance_table(example("all_pass"), 2),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_is_saved_loads_again(tmp_path, value):
    save(value, tmp_path / "s.json")
    assert load(tmp_path / "s.json") == value
    assert json.loads((tmp_path / "s.json").read_text())["version"] == 1


@pytest.mark.parametrize(
    "name", [r"\omega_0", "x_{1,2}", "a'", "a^*", "a b", "a-1", "2x", "sqrt", "lambda", "θ̇"]
)
def test_a_symbol_may_have_any_name(tmp_path, name):
    x, a = sympy.Symbol(name), sympy.Symbol("a")
    system = System([[-(x**2) / a, x * a - 1], [1 / (a + x), sympy.sqrt(2) * x]], [[1], [x]], [[1, a]])
    for value in (system, exactlss.markov_table(system, 2)):
        save(value, tmp_path / "s.json")
        assert load(tmp_path / "s.json") == value
    assert system.substitute({name: 3}).B[0][1] == 3


@pytest.mark.parametrize("name", ["a*a", "a + 1", "-a", "1", "2*b", "b "])
def test_a_name_that_would_be_misread_is_not_saved(tmp_path, name):
    with pytest.raises(InputError, match="rename it"):
        save(System(sympy.Symbol(name), sympy.Symbol("a"), 1), tmp_path / "s.json")


def test_a_latex_name_that_version_1_wrote():
    assert load(FORMATS / "latex-name-1.json").A[0][1, 0] == -(sympy.Symbol(r"\omega_0") ** 2)


@pytest.mark.parametrize("key", ["feedthrough", "date", "transition"])
def test_an_unknown_key_is_left_out_with_a_warning(file, key):
    with pytest.warns(UserWarning, match=f"'{key}' is left out"):
        assert load(file(TEXT.replace("{", f'{{"{key}": 5,'))) == SYSTEM


def test_no_states_are_written_as_empty_lists(tmp_path):
    save(System(A=[[], []], C=[[]], D=[[0]]), tmp_path / "s.json")
    written = json.loads((tmp_path / "s.json").read_text())
    assert written == {"version": 1, "A": [[], []], "B": [[], []], "C": [[]], "D": [["0"]]}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("system-1.json", example("family")),
        ("stochastic-1.json", NOISY.replace(radius="1e-40")),
        ("markov-table-1.json", exactlss.markov_table(SYSTEM, 2)),
        ("covariance-table-1.json", exactlss.covariance_table(NOISY, 1)),
    ],
)
def test_every_format_version_still_opens(name, value):
    assert load(FORMATS / name) == value


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("[1]", "expected a JSON object, found a list"),
        ('{"A": 1,\n "C": 1/3}', "line 2, column 8: a fraction or an expression needs quotes"),
        ('{"A": [1,], "C": 1}', "remove the comma"),
        ('// mine\n{"A": 1}', "JSON has no comments"),
        ('{"A": [[1', "found the end of the file"),
        ('{"A": 1, "A": 2, "C": 1}', "the key 'A' appears twice"),
        ('{"A": NaN, "C": 1}', "A of mode 0, row 0, column 0: cannot read 'NaN'"),
        ('{"A": 1, "b": 1, "C": 1}', "unknown key 'b': did you mean 'B'"),
        ('{"A": 1, "C": 1, "paramters": []}', "did you mean 'parameters'"),
        ('{"A": 1, "C": 1, "P": [[1]]}', "unknown key 'P': a Markov chain is named 'transitions'"),
        ('{"A": 1, "C": 1, "Z": 1}', "unknown key 'Z': the keys are A, B"),
        ('{"A": 1, "C": 1, "feedthrough": [[1]]}', "unknown key 'feedthrough'"),
        ('{"A": 1, "C": 1, "Qv": 1}', "Qv belongs to a stochastic system, but K is missing"),
        ('{"A": 0, "C": 1, "K": 1}', "Qv is missing"),
        ('{"A": 0, "B": 1, "C": 1, "K": 1, "Qv": 1}', "Qu is missing"),
        ('{"A": [0, 0], "C": 1, "K": [1, 1], "Qv": 1}', "p is missing"),
        ('{"version": 3, "states": 1}', "format version 3, and this exactlss reads up to version 2"),
        ('{"version": "1", "A": 1, "C": 1}', "version: expected a whole number"),
        ('{"claims": {}}', "found a certificate"),
        ('{"markov": 1}', "markov: expected a list"),
        ('{"markov": [{"word": []}]}', "markov, item 0: expected an object with 'word' and 'value'"),
        (
            '{"markov": [{"word": [], "value": 1}, {"word": [], "value": 1}]}',
            "item 1: the word () appears twice",
        ),
        ('{"yy": [], "Tyy": 1}', "p is missing from the table"),
    ],
)
def test_a_bad_file_gets_one_line_with_its_name(file, content, message):
    path = file(content)
    with pytest.raises(InputError) as error:
        load(path)
    assert str(error.value).startswith(f"{path}: ")
    assert message in str(error.value)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("content", "limit", "value"),
    [
        ('{"A": ' + "[" * 60 + "]" * 60 + "}", "NESTING", None),
        ("[" * 10**5, "NESTING", None),
        (TEXT, "FILE_BYTES", 20),
        ('{"A": [[[' + "0.5, " * 1001 + "and never parsed", "STATES", None),
        ('{"B": [' + "0.5, " * 100 + "and never parsed", "ENTRIES", 99),
        ('{"A": [[1e9999, 1e9999], [1e9999, 1e9999]], "C": [[1, 1]]}', "TOTAL_DIGITS", 30_000),
        (json.dumps({"A": [[[]] * 1001], "C": 1}), "STATES", None),
    ],
    ids=lambda value: str(value)[:12],
)
def test_limits(file, monkeypatch, content, limit, value):
    if value:
        monkeypatch.setenv(f"EXACTLSS_MAX_{limit}", str(value))
    with pytest.raises(LimitError, match=f"EXACTLSS_MAX_{limit} to raise"):
        load(file(content))


LEAVES = st.sampled_from(
    [0, 1, -1, 0.5, "1/2", "a", "sqrt(2)", "", None, True, {}, [], [[1]], [[[1]], [[0]]], 1e300]
)
VALUES = st.recursive(
    LEAVES,
    lambda inner: st.lists(inner, max_size=2) | st.fixed_dictionaries({"word": inner, "value": inner}),
    max_leaves=4,
)
FIXTURES = [
    json.loads((FORMATS / f"{name}-1.json").read_text())
    for name in ("system", "stochastic", "markov-table", "covariance-table")
]


def damaged(draw, value):
    if isinstance(value, list | dict) and value and draw(st.integers(0, 3)):
        key = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
        value = value.copy()
        if draw(st.integers(0, 5)):
            value[key] = damaged(draw, value[key])
        else:
            del value[key]
        return value
    return draw(VALUES)


@settings(max_examples=600)
@given(st.sampled_from(FIXTURES), st.data())
@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused(original, data):
    try:
        document = parse_document(json.dumps(damaged(data.draw, original)).encode())
        value = table_of(document) if is_table(document) else system_of(document)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert value.outputs > 0


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "s.json"
    save(SYSTEM, path)
    with pytest.raises(KeyboardInterrupt), atomic_writer(path) as stream:
        stream.write(b"{")
        raise KeyboardInterrupt
    assert (os.listdir(tmp_path), load(path)) == (["s.json"], SYSTEM)


def test_paths_that_cannot_be_used(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*: No such file"):
        load(tmp_path / "absent.json")
    with pytest.raises(InputError, match="cannot write"):
        save(SYSTEM, tmp_path / "absent" / "s.json")
    with pytest.raises(InputError, match="the system first"):
        save("s.json", SYSTEM)


def test_the_twins_convert_both_ways():
    assert exactlss.to_exact(exactlss.to_float(example("redundant"))) == example("redundant")
    twin = exactlss.to_float(StochasticSystem(A=[0, 0, 0], K=["0.1"] * 3, C=1))
    assert exactlss.to_exact(twin).K[0][0] == Rational(1, 10)
    assert exactlss.to_exact(twin, "bits").K[0][0] == Rational(0.1)
    assert exactlss.to_float(NOISY).B[1, 0, 0] == 2**0.5
    singular = StochasticSystem(A=0, K=[[1, 1]], C=1, F=[[1, 0]], Qv=[[1, "2/3"], ["2/3", "4/9"]])
    assert max(abs(exactlss.to_exact(exactlss.to_float(singular)).Qv[0] - singular.Qv[0])) < 1e-14
    for entry, message in (
        ("1e400", "too large"),
        ("1e-400", "too small"),
        (sympy.Symbol("a"), "substitute"),
    ):
        with pytest.raises(InputError, match=message):
            exactlss.to_float(System(1, 1, entry))


def test_a_table_is_read_once_so_that_it_may_come_through_a_pipe(cli):
    source, sink = os.pipe()
    os.write(sink, b'{"markov": [0, 1, 0.5, 0.25, 0.125]}')
    os.close(sink)
    run = cli("realize", f"/dev/fd/{source}", "-o", "s.json")
    os.close(source)
    assert run.status == 0 and load("s.json").A[0][0] == Rational(1, 2)
