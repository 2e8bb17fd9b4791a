"""A run on unknowns: what it answers, what it leaves to other cases, and what it refuses in which words."""

import contextlib
import math
import numbers
from dataclasses import replace
from operator import add, mul

import flint
import numpy as np
import pytest
import sympy
from sympy.matrices.exceptions import NonInvertibleMatrixError, NonSquareMatrixError, ShapeError

import exactlss as e
from exactlss import interop, testing
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import UndecidedError
from exactlss.proving import points
from exactlss.proving.cases import Case
from exactlss.proving.run import Run
from exactlss.theorems import hstack, vstack

LINE = Case.of([None])
(t,) = LINE.ring.gens()
M = sympy.ImmutableMatrix([[1, 2], [3, 5]])


@contextlib.contextmanager
def running(case=LINE, point=None, deadline=math.inf):
    run = Run(case, point, deadline)
    with run.running():
        yield run


@pytest.mark.parametrize("value", ["1/2", "-1/2", 3, -3])
def test_a_run_answers_as_its_point_does(value):
    value = flint.fmpq(value)
    with running(point=[value]) as run:
        (x,) = run.take(1)
        assert [run.sign(x - k) for k in range(-2, 3)] == [1 if value > k else -1 for k in range(-2, 3)]
    assert run.point == [value]


def test_a_run_gives_up_a_point_that_has_left_its_case():
    with running(point=[flint.fmpq(3)]) as run:
        assert run.take(1)[0] != 3
    assert run.point is None


def test_a_run_without_a_point_keeps_off_empty_cases():
    with running(replace(LINE, nonzero=(t,), positive=(-t,))) as run:
        assert run.take(1)[0] < 1
    assert points.search(run.case).inhabited


def test_a_run_that_needs_one_more_unknown_starts_again_even_if_the_check_goes_on():
    steps = []
    with running() as run:
        (x,) = run.take(1)
        with contextlib.suppress(BaseException):
            steps.append(run.take(1))
        steps.append(bool(x))
    assert (run.abandoned, len(run.case.above), steps) == (True, 2, [])


def test_a_run_past_its_deadline_is_abandoned_with_its_case_whole():
    with running(deadline=0) as run:
        bool(run.take(1)[0])
    assert (run.abandoned, run.case, run.others) == (True, LINE, [])


def test_a_run_repeats_the_letters_of_its_case_and_then_splits_on_each_mode():
    with running(replace(LINE, letters=(2, 1))) as run:
        assert [run.letter(3) for _ in range(3)] == [2, 1, 0]
    assert [case.letters for case in (run.case, *run.others)] == [(2, 1, 0), (2, 1, 1), (2, 1, 2)]


def test_a_pivot_is_the_value_that_needs_the_least_assumption():
    with running() as run:
        (x,) = run.take(1)
        assert run.simplest_nonzero([x - x, x - x]) is None
        assert run.simplest_nonzero([x, x - x, x - x + 5]) == 2 and not run.others
        assert run.simplest_nonzero([x**2 + x + 1, x - x, x]) == 2
        assert run.simplest_nonzero([x**3 - 1, x**3 + x**2 + 2, (x + 1) ** 3]) == 2
    assert run.case.nonzero == (t, t + 1)


def test_nothing_is_answered_outside_a_run():
    with running() as ended:
        (x,) = ended.take(1)
    for question in (lambda: bool(x), lambda: Run(LINE, None, math.inf).take(1)):
        with pytest.raises(UndecidedError, match="kept from another case"):
            question()


@pytest.mark.parametrize("meet", [lambda new, old: new[0] + old[0], lambda new, old: new + old])
def test_a_value_of_another_run_cannot_enter_a_sum(meet):
    with running() as earlier:
        old = Matrix.of(earlier, 1, 1, earlier.take(1)).public
    with running() as run, pytest.raises(UndecidedError, match="kept from another case"):
        meet(Matrix.of(run, 1, 1, run.take(1)).public, old)


def test_the_diagonal_blocks_of_a_triangular_matrix_are_found_in_any_order():
    with running() as run:
        (x,) = run.take(1)
        blocks = run.diagonal_blocks(run.matrix(3, 3, [0, 1, x, 0, x, 0, 1, x, 0]))
    assert sorted(blocks) == [[0, 2], [1]]


def test_the_linear_algebra_of_three_states_is_that_of_sympy():
    def rows(x):
        return [[x, 2, -1], [3, x * x, 4], [1, 5, 1 - x]]

    def at_seven(values):
        return [str(points.value_at(v.above, [7]) / points.value_at(v.below, [7])) for v in values]

    ordinary = sympy.Matrix(rows(7))
    with running() as run:
        A = Matrix.of(run, 3, 3, [v for row in rows(*run.take(1)) for v in row])
        found = [*run.characteristic(A.raw), A.public.det(), *A.public.inv(), run.rref(A.raw)[0].det()]
        expected = [*ordinary.charpoly().all_coeffs(), ordinary.det(), *ordinary.inv(), 1]
        assert at_seven(found) == list(map(str, expected))


def test_a_drawn_matrix_stacks_as_its_public_form_does():
    drawn = Matrix.of(RATIONALS, 2, 2, [1, 2, 3, 5])
    assert vstack(drawn) == vstack(M) == hstack([drawn]) == M
    assert vstack(drawn, M) == M.col_join(M)
    with running() as run:
        assert run.public_of(drawn) == M
        assert hstack(run.public_of(M), drawn) == M.row_join(M)


@pytest.mark.parametrize(
    ("step", "error", "message"),
    [
        (lambda A: A + A[0, :], ShapeError, r"\(2, 2\) and \(1, 2\)"),
        (lambda A: M[:, 0] * A, ShapeError, r"\(2, 1\) and \(2, 2\)"),
        (lambda A: vstack(A, A[:, 0]), ShapeError, "2, 1 across"),
        (lambda A: A[0, :].det(), NonSquareMatrixError, "1 x 2"),
        (lambda A: (A - A).inv(), NonInvertibleMatrixError, "not invertible"),
        (lambda A: A + 1, TypeError, "unsupported operand"),
        (lambda A: A[0] + A, TypeError, "unsupported operand"),
        (lambda A: A.no_such_thing, AttributeError, "no_such_thing"),
    ],
)
def test_a_slip_raises_the_error_that_it_raises_in_sympy(step, error, message):
    with pytest.raises(error):
        step(M)
    with running() as run, pytest.raises(error, match=message):
        step(run.public_of(M))
    assert not run.refusal


def test_only_a_division_of_numbers_by_zero_is_put_on_record():
    with running() as run:
        (x,) = run.take(1)
        with pytest.raises(ZeroDivisionError, match="singular"):
            Matrix.of(run, 1, 1, [x - x]).inverse()
        assert not run.divided_by_zero
        with pytest.raises(ZeroDivisionError, match="division by zero"):
            x / (x - x)
    assert run.divided_by_zero


@pytest.mark.parametrize(
    ("step", "what"),
    [
        (lambda s, x: float(x), "the float of an unknown"),
        (lambda s, x: x + 0.5, "a float"),
        (lambda s, x: x + sympy.pi, "a number that is not rational"),
        (lambda s, x: s.C / s.C, "a number that is not rational"),
        (lambda s, x: x**0.5, "a power that is not whole"),
        (lambda s, x: s.C**0.5, "a power that is not whole"),
        (lambda s, x: s.C + np.eye(1), "a numpy array"),
        (lambda s, x: s.C == np.eye(1), "a numpy array"),
        (lambda s, x: x.is_integer, "`.is_integer` of an unknown"),
        (lambda s, x: hasattr(x, "_as_mpf_val"), "a function of sympy or numpy"),
        (lambda s, x: isinstance(x, int), "the type of an unknown"),
        (lambda s, x: isinstance(x, numbers.Integral), "the type of an unknown"),
        (lambda s, x: np.isscalar(x), "the type of an unknown"),
        (lambda s, x: e.h2_norm(s), "`h2_norm` on unknown entries"),
        (lambda s, x: interop.to_sympy(s), "` on unknown entries"),
        (lambda s, x: testing.assert_minimal(s), "` on unknown entries"),
    ],
)
def test_a_refusal_says_what_was_asked_and_where(step, what):
    with running() as run:
        (x,) = run.take(1)
        with pytest.raises(UndecidedError) as raised:
            step(e.System(A=x, B=1, C=x), x)
    assert str(raised.value) == run.refusal
    assert run.refusal.endswith(f"{what}, at test_unknowns.py, line {step.__code__.co_firstlineno}")


def test_the_shortest_value_that_is_known_not_to_be_zero_is_the_pivot():
    with running(replace(LINE, nonzero=(t + 1,))) as run:
        (x,) = run.take(1)
        assert run.simplest_nonzero([(x + 1) ** 3, x + 1, (x + 1) ** 2]) == 1


@pytest.mark.parametrize(("operation", "shape"), [(add, (1, 2)), (add, (2, 1)), (mul, (1, 2))])
def test_tables_that_do_not_fit_are_refused_as_by_flint_and_never_cut_to_size(operation, shape):
    with running() as run:
        for field in (RATIONALS, run):
            with pytest.raises(ValueError):
                operation(field.matrix(2, 2, []), field.matrix(*shape, []))
