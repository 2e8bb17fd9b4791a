"""What a proof allows gives on unknowns what it gives on numbers, in every case."""

import copy
import math
from fractions import Fraction

import numpy as np
import pytest
import sympy

import exactlss as e
from exactlss.algebra.matrix import Matrix
from exactlss.proving import points
from exactlss.proving.cases import Case
from exactlss.proving.guards import ALLOWED
from exactlss.proving.matrices import UnknownMatrix
from exactlss.proving.numbers import Quotient
from exactlss.proving.run import Run
from exactlss.systems.statespace import StateSpace, parts
from exactlss.theorems import Shape, hstack, vstack
from exactlss.theorems.shapes import all_of_shape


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


def test_equal_systems_get_the_isomorphism_that_numbers_get():
    assert_followed(lambda s: e.isomorphism(s, s).T, Shape(2, 1, 0, 1))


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
