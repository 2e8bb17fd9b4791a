"""Nothing decides without being noted: it is either followed exactly, or it makes the claim undecided."""

import builtins
import contextlib
import math
import numbers
import pickle
import random
import sys
from dataclasses import dataclass, field
from fractions import Fraction
from functools import singledispatch
from operator import is_ as same
from types import FunctionType
from unittest import TestCase
from unittest.mock import ANY

import numpy as np
import pytest
import sympy
from numpy.random import rand

import exactlss as e
from exactlss import testing
from exactlss.theorems import Claim, Shape, verify

KEPT, GENERATOR = [], np.random.default_rng(0)
UNNOTED = {
    "float": lambda s, x: float(x),
    "int": lambda s, x: int(x),
    "round": lambda s, x: round(x),
    "floor": lambda s, x: math.floor(x),
    "math": lambda s, x: math.sqrt(x * x),
    "remainder": lambda s, x: x % 2,
    "float operand": lambda s, x: x < 0.5,
    "float on the left": lambda s, x: 0.5 * s.A[0],
    "root": lambda s, x: x ** Fraction(1, 2),
    "parity": lambda s, x: x & 1,
    "exponent": lambda s, x: 2**x,
    "radical": lambda s, x: x * sympy.sqrt(2),
    "radical in a system": lambda s, x: s.replace(C=[["sqrt(2)"]]),
    "parameter": lambda s, x: s.A[0] * sympy.Symbol("z"),
    "str": lambda s, x: str(x),
    "format": lambda s, x: f"{s.A[0]}",
    "repr of a system": lambda s, x: repr(s),
    "hash": lambda s, x: {x},
    "hash of a matrix": lambda s, x: {s.A[0]},
    "hash of a system": lambda s, x: hash(s),
    "pickle": lambda s, x: pickle.dumps(s),
    "denominator": lambda s, x: x.q,
    "is_integer": lambda s, x: getattr(x, "is_integer", None),
    "isinstance": lambda s, x: isinstance(x, sympy.Integer),
    "abstract class": lambda s, x: isinstance(x, numbers.Integral),
    "is": lambda s, x: x - 1234 is sympy.S.Zero,
    "is not": lambda s, x: x is not s.C[0],
    "type": lambda s, x: type(x - 1234) == type(sympy.S.Zero),  # noqa: E721
    "id": lambda s, x: id(x),
    "is, with a constant in one branch": lambda s, x: [x is (sympy.S.Zero if s.dimension else None), s, x],
    "is under another name": lambda s, x: same(x, sympy.S.Zero),
    "type from its module": lambda s, x: builtins.type(x),
    "dispatch on the type": lambda s, x: singledispatch(bool)(x),
    "isinstance in a library": lambda s, x: TestCase().assertNotIsInstance(x, sympy.Integer),
    "a type that sympy asks for": lambda s, x: sympy.Integer(1234).compare(x),
    "sympy's sameness": lambda s, x: sympy.Integer(1234).is_same(x),
    "approx of a list": lambda s, x: s.C == pytest.approx([1234]),
    "Fraction": lambda s, x: Fraction(x),
    "numpy's number on the left": lambda s, x: np.int64(1) < x,
    "ufunc": lambda s, x: np.sign(x),
    "option": lambda s, x: s.A[0].rank(iszerofunc=bool),
    "numpy's chance": lambda s, x: np.random.randint(3),
    "a generator": lambda s, x: GENERATOR.integers(3),
    "a method of a generator": lambda s, x: rand(),
    "sympy's chance": lambda s, x: sympy.randMatrix(1),
    "eigenvalues": lambda s, x: s.A[0].eigenvals(),
    "sympy function": lambda s, x: sympy.sign(x),
    "sympy matrix": lambda s, x: sympy.Matrix([[x]]),
    "sympy copy": lambda s, x: sympy.Matrix(s.A[0]),
    "sympy relation": lambda s, x: sympy.Eq(x, 0),
    "sympy stack": lambda s, x: sympy.Matrix.hstack(sympy.eye(1), s.B[0]),
    "numpy": lambda s, x: np.array(s.A[0], dtype=float),
    "to_float": lambda s, x: e.to_float(s),
    "kit": lambda s, x: testing.assert_minimal(s),
    "switched stability": lambda s, x: e.stable(s.replace(A=[x, 1], B=1)),
    "witness": lambda s, x: e.stable(s).signal,
    "equal verdicts": lambda s, x: e.stable(s) == e.stable(e.dual(s)),
    "certificate": lambda s, x: e.certify("analyze", s),
    "norm": lambda s, x: e.h2_norm(s),
    "gain": lambda s, x: e.minimize(e.StochasticSystem(A=0, K=x, C=1)),
    "kept": lambda s, x: (KEPT.append(x), x == 0, KEPT[0] == 1),
}


@pytest.mark.filterwarnings("ignore:the system is not mean-square stable")
@pytest.mark.parametrize("name", UNNOTED)
def test_what_would_decide_in_silence_spoils_the_proof_even_if_it_is_caught(name):
    def check(s):
        with contextlib.suppress(BaseException):
            UNNOTED[name](s, s.A[0][0])
        return True

    (found,) = verify(Claim("c", "", check), prove=Shape(1, 1)).results
    assert found.status == "undecided" and found.open
    assert f"at test_guards.py, line {UNNOTED[name].__code__.co_firstlineno}" in found.reason


@pytest.fixture(autouse=True)
def no_probes(monkeypatch):
    """They only look for counterexamples, and these checks have none."""
    monkeypatch.setattr("exactlss.theorems.proof._PROBES", 0)


@pytest.mark.parametrize(
    ("check", "reason"),
    [
        (lambda s, draw: draw.random.random() < 2, "`draw.random`"),
        (lambda s: random.random() < 2, "the module `random`"),
        (lambda s: s.A[0][0] / s.C[0] == s.A[0][0] / s.C[0], "divides by zero"),
        (lambda s: type(s.A[0][0]).__module__.startswith("sympy"), "`type`"),
        (
            lambda s: "sympy" in repr(object.__getattribute__(s.A[0][0], "__neg__").__func__.__module__),
            "not noted",
        ),
    ],
)
def test_chance_and_infinity_are_no_proof(check, reason):
    (found,) = verify(Claim("c", "", check), prove=Shape(1, 1)).results
    assert found.status == "undecided" and reason in found.reason


def test_harmless_tests_of_identity_leave_a_proof_standing():
    def check(s):
        found = e.equivalent(s, s)
        assert found.holds is True
        if found.word is not None or found.holds is False:
            raise AssertionError(type(found))

    assert verify(Claim("c", "", check), prove=Shape(1, 1)).results[0].status == "proved"


def test_a_matrix_of_unknowns_is_of_the_class_that_it_stands_for():
    def check(s):
        return not isinstance(s.C, sympy.MatrixBase) or s.C[0] != 1234

    assert verify(Claim("c", "", check), prove=Shape(1, 1)).results[0].status == "refuted"


def test_an_operand_that_is_no_matrix_has_its_say_on_equality():
    def check(s):
        return s.A[0] != ANY or s.C[0] != 1234

    assert verify(Claim("c", "", check), prove=Shape(1, 1)).results[0].status == "refuted"


@pytest.mark.parametrize("bound", [1, Fraction(1, 2), sympy.S.Half], ids=repr)
def test_a_comparison_has_the_type_that_it_has_for_numbers(bound):
    def are_bools(x):
        return [isinstance(each, bool) for each in (bound < x, x > bound, bound >= x, x <= bound, bound == x)]

    def check(s):
        return are_bools(s.C[0]) == are_bools(sympy.Integer(3))

    assert verify(Claim("c", "", check), prove=Shape(1, 1)).results[0].status == "proved"


def test_a_slip_that_only_unstable_systems_reach_is_no_hypothesis():
    def check(s):
        return bool(e.mean_square_stable(s)) or s.A[1] == s.A[0]

    claim = Claim("c", "", check, takes=e.StochasticSystem)
    assert verify(claim, prove=Shape(1, 1, 0)).results[0].status == "crashed"


def test_a_check_in_a_module_with_the_name_of_a_library_is_not_proved():
    check = FunctionType((lambda s: True).__code__, {"__name__": "control"})
    (found,) = verify(Claim("c", "", check), prove=Shape(1, 1)).results
    assert found.status == "undecided" and "rename its file" in found.reason


def why_undecided(check):
    (found,) = verify(Claim("c", "", check), prove=Shape(1, 1)).results
    assert found.status == "undecided"
    return found.reason


@pytest.mark.parametrize("source", [random, np.random, random.Random(0), GENERATOR, random.randint, rand])
def test_chance_under_another_name_is_seen_on_its_line(source):
    def check(s):
        is_lucky = True
        return is_lucky or source

    line = check.__code__.co_firstlineno + 2
    assert why_undecided(check).endswith(f"other random numbers, at test_guards.py, line {line}")


def test_chance_is_seen_in_a_global_and_in_a_function_of_a_library():
    assert "random numbers" in why_undecided(lambda s: bool(GENERATOR))
    assert "random numbers" in why_undecided(lambda s: bool(sympy.randMatrix))


def test_an_error_that_the_check_catches_is_named():
    def check(s):
        with contextlib.suppress(TypeError):
            len(s.C[0])
        return True

    assert "a step that raises TypeError on unknowns" in why_undecided(check)


def test_a_test_of_identity_is_seen_before_the_last_line():
    def check(s):
        is_same = s.C[0] is s.A[0][0]
        return is_same or True

    line = check.__code__.co_firstlineno + 1
    assert why_undecided(check).endswith(f"`is` in place of ==, at test_guards.py, line {line}")


def test_a_test_of_identity_is_seen_where_pytest_has_rewritten_it():
    def check(s):
        assert s.C[0] - 1234 is not sympy.S.Zero

    assert "`is` in place of ==" in why_undecided(check)


def test_type_is_seen_in_the_body_of_a_class():
    def check(s):
        class Entry:
            kind = type(s.C[0])

        return Entry.kind != sympy.Integer

    assert "`type`" in why_undecided(check)


def test_the_methods_that_a_dataclass_is_given_leave_a_proof_standing():
    @dataclass(order=True)
    class Entries:
        first: object
        others: list = field(default_factory=list)

    def proof(check):
        return verify(Claim("c", "", check), prove=Shape(1, 1)).results[0].status

    assert proof(lambda s: Entries(s.C[0]) < Entries(s.C[0] + 1)) == "proved"
    assert proof(lambda s: Entries(s.C[0]) != Entries(1234)) == "refuted"


def test_what_a_module_does_while_a_check_imports_it_is_no_part_of_the_check(tmp_path, monkeypatch):
    (tmp_path / "seeded_on_import.py").write_text("import random\nSOURCE = random.Random(0)\nHOLDS = True\n")
    monkeypatch.syspath_prepend(tmp_path)

    def check(s):
        from seeded_on_import import HOLDS

        return HOLDS

    assert verify(Claim("c", "", check), prove=Shape(1, 1)).results[0].status == "proved"
    del sys.modules["seeded_on_import"]


def test_a_refusal_outside_the_check_names_no_line():
    family = e.System(A="a + sqrt(2)", B=1, C=1, parameters=["a"])
    (found,) = verify(Claim("c", "", lambda s: True), family, prove=True).results
    assert found.status == "undecided" and found.reason.endswith("a number that is not rational")


def test_a_generator_that_is_named_beside_another_variable():
    arguments = 2, GENERATOR

    def pair(count, generator):
        return count, generator

    assert "random numbers" in why_undecided(lambda s: bool(pair(*arguments)))
