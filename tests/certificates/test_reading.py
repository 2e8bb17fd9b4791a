"""The format as it was written, and files that are not in it. Only the checker's own errors come out."""

import json
import sys
from contextlib import suppress
from decimal import ROUND_CEILING, ROUND_FLOOR, localcontext
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactlss
from exactlss import InputError, StochasticSystem, System, certify, check_certificate
from exactlss.certificates import checker
from exactlss.certificates.checks.reading import by_value, number
from exactlss.text.entries import parse, text_of

TESTS = Path(__file__).parent.parent
FIXTURES = {path.stem[14:]: path for path in sorted(TESTS.glob("formats/certificate-1-*.json"))}


def fixture(name):
    return json.loads(FIXTURES[name].read_text())


def with_system(name, **changes):
    certificate = fixture(name)
    return certificate | {"system": certificate["system"] | changes}


def refusal(certificate):
    data = certificate if isinstance(certificate, bytes) else json.dumps(certificate).encode()
    with pytest.raises(checker.Unreadable) as caught:
        checker.check(data)
    return str(caught.value)


def changed(claims):
    yield {}
    for name, value in claims.items():
        yield {key: each for key, each in claims.items() if key != name}
        others = [None, True, False, 0, 1, str(value), [value], []]
        others += [value + 1, value - 1, float(value)] if isinstance(value, int) else []
        yield from (claims | {name: other} for other in others if repr(other) != repr(value))
    for name in ("dimension", "reachable", "stable", "exact", "equivalent", "T", "word", "confident"):
        yield from (claims | {name: value} for value in (True, 0, None) if name not in claims)


def test_every_kind_has_a_fixture():
    assert len(FIXTURES) == 11


@pytest.mark.parametrize("name", FIXTURES)
def test_version_1_stays_valid_and_no_claim_or_witness_can_change_or_go(name):
    certificate = fixture(name)
    assert check_certificate(FIXTURES[name]).claims == certificate["claims"]
    for claims in changed(certificate["claims"]):
        assert check_certificate(certificate | {"claims": claims}).holds is False, claims
    for key in certificate:
        rest = {other: value for other, value in certificate.items() if other != key}
        if key in ("version", "system", "claims"):
            assert refusal(rest).startswith("not a certificate")
        else:
            assert check_certificate(rest).holds is False, key


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_certificate_survives_an_editor(encoding):
    assert (
        checker.check(FIXTURES["analysis"].read_text().replace("\n", "\r\n").encode(encoding))["minimal"] == 2
    )


@pytest.mark.parametrize(
    "path",
    sorted([*TESTS.glob("cases/systems/*"), *TESTS.glob("cases/stochastic/*")]),
    ids=lambda path: path.stem,
)
def test_the_system_may_stand_as_in_its_own_file(path):
    certificate = certify("analyze", exactlss.load(path)) | {"system": "HERE"}
    claims = checker.check(json.dumps(certificate).replace('"HERE"', path.read_text()).encode())
    known = json.loads(path.parent.with_suffix(".answers.json").read_text())[path.stem]
    assert claims["minimal"] == known["minimal"]
    assert all(claims[name] == known[name] for name in ("reachable", "observable") if name in known)


def test_the_defaults_of_a_system_file_hold():
    certificate = certify("minimize", StochasticSystem(A="1/2", B=1, K="1/3", C=1))
    for key in ("version", "D", "F", "p"):
        del certificate["system"][key]
    assert check_certificate(certificate)
    certificate = certify("analyze", System(A=[[]], C=[[]], D=[[1, 2]]))
    del certificate["system"]["B"]
    assert check_certificate(certificate)


@given(st.fractions() | st.decimals(allow_nan=False, allow_infinity=False, places=12).map(Fraction))
def test_every_entry_that_is_written_is_read(value):
    assert number(text_of(parse(str(value))), "x") == value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (-3, -3),
        ("-0.25", Fraction(-1, 4)),
        ("1.5E+2", 150),
        ("1e-999", Fraction(1, 10**999)),
        ("3/010", Fraction(3, 10)),
    ],
)
def test_entry_forms(text, value):
    assert number(text, "x") == value


@pytest.mark.parametrize(
    "entry",
    ["1e999999999", "1e-1000", "9**9**9**9", "1/0", "1/-2", "", " 1", "1\n", "1_0", "\u0663", "nan", "sqrt(2)",
     True, None, [1], float("inf")]
)  # fmt: skip
def test_any_other_entry_is_refused(entry):
    assert refusal(with_system("stable", C=[[entry]])).startswith(
        f"system: C: {json.dumps(entry)} is no rational"
    )


def test_a_bare_huge_exponent_is_refused():
    data = json.dumps(with_system("stable", C=[["HERE"]])).replace('"HERE"', "1e999999999").encode()
    assert "1e999999999" in refusal(data)


def test_entries_of_many_thousands_of_digits():
    cap, long = sys.get_int_max_str_digits(), "7" * 6000
    one = System(A=f"{long}/{long}1", B=long, C=f"0.{long}")
    certificate = certify("compare", one, one.transformed(f"1/{long}"))
    assert check_certificate(certificate).claims["T"] == [[f"1/{long}"]]
    assert checker.check(json.dumps(certificate).replace(f'"{long}"', long).encode())["isomorphic"]
    certificate["other"]["A"] = [[[f"{long}/{long}2"]]]
    assert check_certificate(certificate).holds is False
    assert sys.get_int_max_str_digits() == cap


@pytest.mark.parametrize(
    ("message", "certificate"),
    [
        ("not valid JSON", b""),
        ("not valid JSON", b'{"version": 1'),
        ("not valid JSON", b'{"\xff\xfe": 1}'),
        ("not valid JSON", b"[" * 100_000),
        (
            "a key appears twice",
            FIXTURES["stable"].read_bytes().replace(b'"stable"', b'"stable": false, "stable"'),
        ),
        ("not a certificate", []),
        ("not a certificate", ["version", "system", "claims"]),
        ("not a certificate", fixture("stable")["system"]),
        ("format version 3, but this checker reads versions 1 and 2", fixture("stable") | {"version": 3}),
        ("format version 3, but", {"version": 3}),
        ('this checker knows no kind "later"', fixture("stable") | {"version": 2, "kind": "later"}),
        ("this checker knows no kind []", fixture("stable") | {"version": 2, "kind": []}),
        ("format version true, but", fixture("stable") | {"version": True}),
        ("system: expected a system of format version 1", with_system("stable", version=3)),
        ("system: expected a system of format version 1", fixture("stable") | {"system": []}),
        ("result: expected a mode in A and a row in C", fixture("minimization") | {"result": {}}),
        ("system: expected a mode in A and a row in C", with_system("stable", A=[])),
        ("system: expected a mode in A and a row in C", with_system("stable", C=[])),
        ("system: expected a mode in A and a row in C", with_system("stable", C="1")),
        ("system: expected no keys but version, A, B, C, D", with_system("analysis", radius=1)),
        ("system: expected no keys but", with_system("stable", parameters=["a"])),
        ("system: a row of C: expected a list of length 3", with_system("analysis", C=[[1, 2, 3], [1, 2]])),
        ("system: a row of A: expected a list of length 1", with_system("stable", A=[[[1, 2]]])),
        ("system: A: expected a list of length 1", with_system("stable", A=[[[1], [2]]])),
        ("system: B: expected a list of length 2", with_system("inequivalence", B=[[[1]]])),
        ("system: a row of B: expected", with_system("inequivalence", B=[[[1]], [[1, 2]]])),
        ("system: a row of D: expected", with_system("inequivalence", D=[[1, 2]])),
        ("system: K: expected a list of length 2", with_system("unstable", K=[[[1]]])),
        ("system: a row of K: expected", with_system("stable", F=[[1, 0]])),
        ("system: p: expected a list of length 2", with_system("unstable", p=[1])),
        ("system: Qv: expected a list of length 2", with_system("unstable", Qv=[[[1]]])),
        ("system: Qv is not symmetric", with_system("enclosure", Qv=[[1, 1], [0, 1]])),
        ("system: Qu: expected a list of length 1", with_system("innovation", Qu=[])),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_file_is_refused_with_the_cause(message, certificate):
    assert refusal(certificate).startswith(message)


@pytest.mark.parametrize(
    ("name", "needed", "system"),
    [
        ("STATES", 3, exactlss.example("redundant")),
        ("MODES", 2, exactlss.example("redundant")),
        ("CHANNELS", 2, System(A=1, B=[[1, 1]], C=1)),
        ("CHANNELS", 2, StochasticSystem(A=0, K=1, C=[[1], [1]], F=[[1], [1]])),
        ("CHANNELS", 2, exactlss.example("irrational_gain")),
        ("DIGITS", 5, System(A=12345, C=1)),
        ("DIGITS", 5, System(A="1/12347", C=1)),
    ],
)
def test_a_limit_says_how_to_raise_it(name, needed, system, monkeypatch):
    certificate, variable = certify("analyze", system), f"EXACTLSS_MAX_{name}"
    monkeypatch.setenv(variable, str(needed))
    assert check_certificate(certificate)
    monkeypatch.setenv(variable, str(needed - 1))
    assert refusal(certificate) == (
        f"{name.lower()}: {needed} is past the limit of {needed - 1}; "
        f"set the environment variable {variable} to raise it"
    )
    monkeypatch.setenv(variable, "many")
    assert refusal(certificate) == f"{variable} must be a whole number"


def test_the_limits_are_those_of_the_package():
    for name, most in checker.LIMITS.items():
        assert getattr(exactlss.limits, name).default == most
    assert "past the limit" in refusal(with_system("stable", C=[["1" * 5_000_000]]))
    assert "past the limit" in refusal(with_system("stable", C=[[]] * 100_000))


LEAVES = st.none() | st.booleans() | st.integers(-2, 3) | st.floats() | st.text("0123/.-e\ud800", max_size=4)
KEYS = st.sampled_from(["A", "B", "C", "K", "F", "p", "Qv", "T", "word", "radius", "\ud800"])
VALUES = st.recursive(
    LEAVES, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=2), max_leaves=5
)


@settings(max_examples=150)
@given(st.sampled_from(list(FIXTURES)), st.lists(st.integers(0, 50), min_size=1, max_size=5), VALUES)
def test_any_value_in_any_place(name, route, value):
    inner = certificate = fixture(name)
    for turn in route:
        if isinstance(inner, list | dict) and inner:
            holder = inner
            key = list(holder)[turn % len(holder)] if isinstance(holder, dict) else turn % len(holder)
            inner = holder[key]
    holder[key] = value
    with suppress(InputError):
        verdict = check_certificate(certificate)
        assert verdict.reason.isascii() and verdict.reason.isprintable()


@settings(max_examples=150)
@given(
    st.sampled_from(list(FIXTURES.values())), st.integers(0, 2000), st.integers(0, 9), st.binary(max_size=3)
)
def test_any_bytes_in_any_place(path, start, length, inserted):
    data = path.read_bytes()
    start %= len(data)
    with suppress(checker.Invalid, checker.Unreadable):
        assert checker.check(data[:start] + inserted + data[start + length :])


@pytest.mark.parametrize("depth", [900, 980, 5000])
def test_a_deeply_nested_claim(depth):
    data = FIXTURES["stable"].read_bytes().replace(b"true", b"[" * depth + b"]" * depth)
    with pytest.raises((checker.Invalid, checker.Unreadable)):
        checker.check(data)


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        ("250/1000", "0.25"),
        ("999999999999", "999999999999"),
        ("1000000000000", "1e+12"),
        ("1e-11", "0.00000000001"),
        ("-15e-13", "-1.5e-12"),
        ("-2/6", "-1/3"),
        ("1/999999999997", "1/999999999997"),
        ("1000000000000/3", "about 333333333333"),
        ("0.1234567890126", "about 0.123456789013"),
    ],
)
def test_a_number_is_shown_by_its_value_and_says_if_it_is_rounded(value, shown):
    assert by_value(Fraction(value)) == shown


def test_a_bound_is_shown_rounded_its_own_way_whatever_the_users_decimal_context():
    with localcontext(prec=3):
        shown = [by_value(Fraction(-2, 3), way) for way in (ROUND_FLOOR, ROUND_CEILING)]
    assert shown == ["-0.666666666667", "-0.666666666666"]
