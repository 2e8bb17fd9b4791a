from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, sqrt

from exactlss import InputError, System, as_typed, bit_for_bit
from exactlss.common.errors import LimitError
from exactlss.text.entries import parse, text_of

a, b = sympy.symbols("a b")


def read(value):
    return System(A=[[[value]]], C=1, parameters=["a", "b"]).A[0][0]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("0.1", Rational(1, 10)),
        (" -.5E+1 ", -5),
        ("+3.", 3),
        ("\u22121e\u22129", Rational(-1, 10**9)),
        ("-2/6", Rational(-1, 3)),
        ("1.5/2", Rational(3, 4)),
        ("-2**2", -4),
        ("2^-1^2", Rational(1, 2)),
        ("2**3**2", 512),
        ("1 - 2 - 3", -4),
        ("8/2/2", 2),
        ("--1", 1),
        ("sqrt(2)/2", sqrt(2) / 2),
        ("sqrt(2)*sqrt(3) - sqrt(6)", 0),
        ("sqrt(3 + 2*sqrt(2)) - sqrt(2)", 1),
        ("1/(1 + sqrt(2))", sqrt(2) - 1),
        ("8**(2/3)", 4),
        ("sqrt(510510) * sqrt(2)", 2 * sqrt(255255)),
        ("(sqrt(6) + sqrt(10))**2 - 4*sqrt(15)", 16),
        ("(2**(1/6) + 1)**2 - 2**(1/3) - 128**(1/6)", 1),
        ("1/sqrt(2 + sqrt(2)) * (2 + sqrt(2))", sqrt(2 + sqrt(2))),
        ("sqrt(1/4)", Rational(1, 2)),
        ("(a + b)**2 - 2*a*b", a**2 + b**2),
        ("(a**2 - 2)/(a - sqrt(2))", a + sqrt(2)),
        (Fraction(1, 3), Rational(1, 3)),
        (Decimal("0.30"), Rational(3, 10)),
        (np.int16(-4), -4),
        (sqrt(8) * a, 2 * sqrt(2) * a),
    ],
    ids=str,
)
def test_entries_are_read_exactly_and_written_so_that_they_read_back(value, expected):
    assert read(value) == expected
    assert read(text_of(expected)) == expected


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("", "expected a number, found the end"),
        ("1/0", "divides by zero"),
        ("1/((a+1)**2 - a**2 - 2*a - 1)", "divides by zero"),
        ("0**-1", "divides by zero"),
        ("1,5", "decimal mark is a point"),
        ("2a", "expected an operator"),
        ("(1", "expected '\\)'"),
        ("nan", "not a number or a declared parameter"),
        ("__import__('os').getcwd()", "not a number or a declared parameter"),
        ("sqrt(-1)", "not real"),
        ("sqrt(1 - sqrt(2))", "not real"),
        ("sqrt(a)", "root of a parameter"),
        ("2**a", "exponent must be a rational"),
        (True, "expected a real number"),
        (None, "found null"),
        (1j, "expected a real number"),
        (sympy.pi, "found pi"),
        (0.5, "as_typed.*bit_for_bit"),
        (np.float32(1), "as_typed.*bit_for_bit"),
        (sympy.Float("0.5") * a, "as_typed.*bit_for_bit"),
    ],
    ids=str,
)
def test_a_bad_entry_is_refused_with_its_place(value, message):
    with pytest.raises(InputError, match=f"^A of mode 0, row 0, column 0: .*{message}"):
        read(value)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("1e999999999", "EXPONENT"),
        ("1e-" + "9" * 5000, "EXPONENT"),
        ("9**9**9**9", "EXPONENT"),
        ("(10**9999)**9999", "DIGITS"),
        ("*".join(["1e9999"] * 30), "DIGITS"),
        ("1" * 200_001, "DIGITS"),
        ("(a + 1)**9999", "DEGREE"),
        ("(a + b + 1)**150", "TERMS"),
        ("(1e900*a + 1)**200", "TERM_DIGITS"),
        ("(" * 60 + "1" + ")" * 60, "NESTING"),
        ("+".join(["1"] * 30_000), "TOKENS"),
        ("2**(1/97)", "FIELD_DEGREE"),
        ("sqrt(2)+sqrt(3)+sqrt(5)+sqrt(7)+sqrt(11)", "FIELD_DEGREE"),
        ("sqrt(1e9999 + 1)", "RADICAND_DIGITS"),
    ],
    ids=lambda text: text[:20],
)
def test_an_entry_past_a_limit_says_how_to_raise_it(text, limit):
    with pytest.raises(LimitError, match=f"EXACTLSS_MAX_{limit} to raise"):
        read(text)


def test_a_limit_can_be_raised(monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_EXPONENT", "20000")
    assert read("1e20000") == 10**20000
    monkeypatch.setenv("EXACTLSS_MAX_EXPONENT", "many")
    with pytest.raises(InputError, match="must be a whole number"):
        read("1e5")


@given(st.fractions() | st.decimals(allow_nan=False, allow_infinity=False, places=6).map(Fraction))
def test_a_written_rational_is_one_that_the_standard_library_reads(value):
    assert Fraction(text_of(value)) == value


PIECES = [*"0129.e+-*/^() ,_a\u0663\u00b2", "**", "sqrt(", "b", "10", "1/2"]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=8))
def test_any_text_is_read_or_refused(text):
    try:
        entry = parse(text, ["a", "b"])
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert parse(text_of(entry), ["a", "b"]) == entry


def test_floats_are_converted_as_asked():
    assert as_typed(np.array([[0.1, 2.5e-7]])) == [[Fraction(1, 10), Fraction(1, 4_000_000)]]
    assert as_typed(np.array([0.1], dtype=np.float32)) == [Fraction(1, 10)]
    assert bit_for_bit([0.1, "1/3"]) == [Fraction(0.1), "1/3"]
    with pytest.raises(InputError, match="not a finite"):
        as_typed(float("nan"))
