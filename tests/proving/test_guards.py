"""Nothing decides without being noted: it is either followed exactly, or it makes the claim undecided."""

import contextlib
import copy
import math
import numbers
import pickle
import random
import sys
from fractions import Fraction
from types import FunctionType

import numpy as np
import pytest
import sympy
from numpy.random import rand

import exactlss as e
from exactlss import testing
from exactlss.algebra.matrix import Matrix
from exactlss.proving import points
from exactlss.proving.cases import Case
from exactlss.proving.guards import ALLOWED
from exactlss.proving.matrices import UnknownMatrix
from exactlss.proving.numbers import Quotient
from exactlss.proving.run import Run
from exactlss.systems.statespace import StateSpace, parts
from exactlss.theorems import Claim, Shape, hstack, verify, vstack
from exactlss.theorems.shapes import all_of_shape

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
    "Fraction": lambda s, x: Fraction(x),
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


def test_a_slip_that_only_unstable_systems_reach_is_no_hypothesis():
    def check(s):
        return bool(e.mean_square_stable(s)) or s.A[1] == s.A[0]

    claim = Claim("c", "", check, takes=e.StochasticSystem)
    assert verify(claim, prove=Shape(1, 1, 0)).results[0].status == "crashed"


def test_a_check_in_a_module_with_the_name_of_a_library_is_not_proved():
    check = FunctionType((lambda s: True).__code__, {"__name__": "control"})
    (found,) = verify(Claim("c", "", check), prove=Shape(1, 1)).results
    assert found.status == "undecided" and "rename its file" in found.reason


def test_equal_systems_get_the_isomorphism_that_numbers_get():
    assert_followed(lambda s: e.isomorphism(s, s).T, Shape(2, 1, 0, 1))


def at(value, point):
    """A result as plain data, with each unknown at a point of its case."""
    if isinstance(value, Quotient):
        return str(points.value_at(value.above, point) / points.value_at(value.below, point))
    if isinstance(value, Matrix):
        return at(value.public, point)
    if isinstance(value, UnknownMatrix | sympy.MatrixBase):
        return value.shape, at(list(value), point)
    if isinstance(value, StateSpace):
        return at(list(parts(value).items()), point)
    return [at(each, point) for each in value] if isinstance(value, list | tuple) else str(value)


def assert_followed(function, shape, count=1, noisy=False):
    """On every case, the result on unknowns is the ordinary one at a point, and nothing was refused."""
    domain = all_of_shape(shape, count, noisy=noisy, basis_free=False)

    def result(numbers):
        try:
            example = domain.build(numbers)
            return function(*example) if count > 1 else function(example)
        except ValueError as error:
            return type(error)

    waiting, compared = [Case.of(domain.patterns[0])], 0
    while waiting:
        run = Run(waiting.pop(), None, math.inf)
        with run.running():
            found = result(run.take(domain.size))
            point = points.search(run.case).rational
            shown = point and at(found, point)
        waiting += run.others
        assert not run.refusal
        if point:
            assert shown == at(result(points.entries_at(run.case, point)), None)
            compared += not isinstance(found, type)
    assert compared


def verdict(found, *more):
    return [found.holds, *(getattr(found, name) for name in more)]


PLAIN, SMALL, NOISY = (Shape(2, 1),), (Shape(1, 2),), (Shape(1, 1, 0), 1, True)
PAIR = Shape(1, 1, feedthrough=True), 2
FUNCTIONS = {
    "analyze": (e.analyze, *PLAIN),
    "reachable_space": (e.reachable_space, *PLAIN),
    "observable_space": (e.observable_space, *PLAIN),
    "kalman_decomposition": (e.kalman_decomposition, *PLAIN),
    "minimize": (e.minimize, *PLAIN),
    "reduction": (lambda s: [e.reduction(s).projection, e.reduction(s).embedding], *PLAIN),
    "simulate": (lambda s: e.simulate(s, [1, s.C[0], 0], [0, 1, 1]), *SMALL),
    "markov": (lambda s: e.markov(s, (0, 1)), *SMALL),
    "markov_table": (lambda s: e.ho_kalman(e.markov_table(s, 2)), *SMALL),
    "hankel": (lambda s: e.hankel(s, 1).rank(), *PLAIN),
    "reduced_hankels": (lambda s: e.reduced_hankels(s, e.find_selection(s)), *SMALL),
    "find_selection": (e.find_selection, *PLAIN),
    "ho_kalman": (e.ho_kalman, *PLAIN),
    "equivalent": (lambda *pair: verdict(e.equivalent(*pair), "word", "experiment"), *PAIR),
    "isomorphism": (lambda *pair: verdict(e.isomorphism(*pair), "T"), *PAIR),
    "series": (e.series, *PAIR),
    "parallel": (e.parallel, *PAIR),
    "feedback": (e.feedback, *PAIR),
    "dual": (e.dual, *SMALL),
    "stable": (
        lambda s: [e.stable(s).holds, e.stable(s.replace(time="continuous")).holds],
        Shape(2, 1, 0, 0),
    ),
    "mean_square_stable": (lambda s: verdict(e.mean_square_stable(s.replace(p=["1/4", "3/4"])), "X"), *SMALL),
    "covariances": (
        lambda s: [e.covariances(s).P, e.covariances(s).Lambda("yy", (0,)), e.analyze(s)],
        *NOISY,
    ),
    "covariance_table": (lambda s: e.covariance_table(s, 2).modes, *NOISY),
    "split": (e.split, *NOISY),
    "associated_deterministic": (e.associated_deterministic, *NOISY),
}


def test_every_allowed_function_is_tested():
    assert set(FUNCTIONS) == ALLOWED


@pytest.mark.parametrize("name", FUNCTIONS)
def test_an_allowed_function_decides_nothing_unnoted(name):
    assert_followed(*FUNCTIONS[name])


HALF, I = sympy.Rational(1, 2), sympy.eye(2)
OPERATIONS = [
    lambda A, x: [
        A + A.T,
        A - I,
        I - A,
        I + A,
        -A,
        A * A,
        A @ A,
        I * A,
        I @ A,
        A * 3,
        3 * A,
        A / 2,
        HALF * A,
    ],
    lambda A, x: [
        x * A,
        A * x,
        x * I,
        x and I / x,
        +A,
        I * x,
        Fraction(1, 3) * A,
        A**0,
        A**3,
        A.det(),
        A.trace(),
        copy.deepcopy(A),
    ],
    lambda A, x: [
        A[1],
        A[-1],
        A[0, 1],
        A[:, 0],
        A[0, :],
        A[1:3],
        A.row(1),
        A.col(0),
        A.tolist(),
        len(A),
        A.shape,
    ],
    lambda A, x: [
        A.rank(),
        A.is_zero_matrix,
        A == I,
        I == A,
        A != I,
        I != A,
        A == 0,
        A == A[:, 0],
        A.is_symmetric(),
    ],
    lambda A, x: [A.inv(), A**-2],
    lambda A, x: A * A[0, :] if x else A[0, :] * A,
    lambda A, x: [A.is_positive_definite, (A + A.T).is_positive_semidefinite],
    lambda A, x: [hstack(A, I), vstack([I, A]), A.row_join(A), A.col_join(I), math.prod([A, A], start=I)],
    lambda A, x: [
        x + 1,
        1 - x,
        HALF - x,
        HALF * x,
        Fraction(1, 2) + x,
        x / 3,
        x**2,
        abs(x),
        max(x, 1),
        sum(A),
    ],
    lambda A, x: [
        x < HALF,
        HALF < x,
        x >= 1,
        ~(x > 0),
        x == HALF,
        HALF == x,
        sympy.Integer(1) != x,
        x in (0, 1),
    ],
    lambda A, x: [
        x.is_zero,
        x.is_positive,
        x.is_nonnegative,
        bool(x),
        x in [None],
        x and HALF / x,
        np.int64(2) * x,
    ],
]


@pytest.mark.parametrize("operation", OPERATIONS)
def test_unknowns_do_what_sympy_does(operation):
    assert_followed(lambda s: operation(s.A[0], s.A[0][0, 1]), Shape(2, 1, 0, 0))


SKEW = sympy.ImmutableMatrix([[1, 2], [3, 5]])


@pytest.mark.parametrize(
    "operation",
    [
        lambda A, x: [SKEW - A, A - SKEW, SKEW * A, A * SKEW, SKEW @ A, A[0, :] * A, A * A[:, 0]],
        lambda A, x: [A[0, :] + A[1, :], x * SKEW, SKEW * x, x * A, x - A[0], A[0] - x, x + x],
        lambda A, x: [x**0, x**1, x and x**-1, x and x**-2, x and 3 / x, abs(x), abs(x - 1)],
        lambda A, x: [x < 1, x <= 1, x > 1, x >= 1, x == 1, x in [None]],
        lambda A, x: [x.is_positive, x.is_negative, x.is_nonpositive, x.is_nonnegative, x.is_nonzero],
    ],
)
def test_the_order_of_operands_and_the_sign_of_an_exponent_count_as_in_sympy(operation):
    assert_followed(lambda s: operation(s.A[0], s.A[0][0, 1]), Shape(2, 1, 0, 0))


def test_a_quotient_is_kept_in_lowest_terms():
    run = Run(Case.of([None]), None, math.inf)
    with run.running():
        (x,) = run.take(1)
        assert ((x * x - 1) / (x - 1)).below.is_one()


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
