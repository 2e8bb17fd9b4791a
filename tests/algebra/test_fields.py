"""What each field promises, against sympy and planted answers."""

import random

import pytest
import sympy
from flint import arb, fmpq

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import is_positive_definite, sure_sign, whitening
from exactlss.algebra.fields import BALLS, FLOATS, RATIONALS, RESIDUES
from exactlss.algebra.hurwitz import is_stable_matrix
from exactlss.algebra.matrix import Matrix, diagonal, hstack, in_least_field
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import midpoint
from exactlss.common.errors import UndecidedError
from exactlss.systems.statespace import held
from exactlss.theorems import Claim, Shape, verify
from tests.matrices import in_doubles, matrix

a = sympy.Symbol("a")
SCALARS = [sympy.Rational(2, 3), 1 + sympy.sqrt(2), a]


def drawn(seed, rows, columns):
    draw = random.Random(seed)
    entries = [fmpq(draw.randint(-9, 9), draw.randint(1, 4)) for _ in range(rows * columns)]
    return Matrix.of(RATIONALS, rows, columns, entries)


def hilbert(size):
    return Matrix.of(RATIONALS, size, size, [fmpq(1, i + j + 1) for i in range(size) for j in range(size)])


@pytest.mark.parametrize("x", SCALARS, ids=str)
def test_the_characteristic_polynomial_has_its_highest_power_first(x):
    M = matrix([[x, 2], [3, 5]])
    assert matrix([[1, -x - 5, 5 * x - 6]]) == Matrix.of(M.field, 1, 3, M.field.characteristic(M.raw))


@pytest.mark.parametrize("x", SCALARS, ids=str)
def test_a_matrix_without_rows_has_the_empty_sum_and_product_and_is_stable(x):
    field = matrix(x).field
    empty = Matrix.zeros(field, 0, 0)
    assert [field.number(each) for each in (empty.trace(), empty.determinant())] == [0, 1]
    assert is_stable_matrix(empty, continuous=True) and is_stable_matrix(empty, continuous=False)
    assert is_positive_definite(empty)


@pytest.mark.parametrize("x", SCALARS[1:], ids=str)
def test_matrices_of_two_fields_meet_in_the_larger(x):
    one, two = matrix(x), matrix(3)
    assert [two @ one, two + one, two - one] == [matrix(3 * x), matrix(3 + x), matrix(3 - x)]
    assert (two @ one).field is one.field
    assert two == two.over(one.field) == two != one
    ((least,),) = in_least_field([[two.over(one.field)]])
    assert least.field is RATIONALS


def test_equal_matrices_hash_alike_though_sympy_stores_them_differently():
    direct = matrix(sympy.sqrt(2) / a)
    roundabout = matrix(sympy.sqrt(2) * a).inverse() @ matrix(2)
    assert {direct} == {roundabout}


def test_blocks_are_values_that_show_their_entries():
    blocks = Blocks([matrix([[1, "1/2"]]), matrix(3)])
    assert repr(blocks) == "Blocks([Matrix([[1, 1/2]]), Matrix([[3]])])"
    assert hash(blocks) == hash(-(-blocks)) != hash(-blocks)  # noqa: B002
    assert blocks != blocks.parts


def test_parts_that_do_not_match_are_not_cut_to_fit():
    one, two = Blocks([matrix(1)]), Blocks([matrix(1), matrix(2)])
    for join in (lambda: one + two, lambda: one - two, lambda: hstack([matrix(1), matrix([[1], [2]])])):
        with pytest.raises(ValueError, match="longer"):
            join()


@pytest.mark.parametrize("size", [3, 13])
def test_a_prepared_multiplier_gives_the_product(size):
    left, right = drawn(0, 2, size), drawn(1, size, size)
    assert RATIONALS.multiplier(right.raw)(left.raw) == left.raw * right.raw


def test_residues_have_their_own_zero_and_rank():
    M = Matrix.of(RESIDUES, 2, 2, [1, 2, 3, 6 + RESIDUES.prime])
    assert (M.rank(), M.is_zero, (M - M).is_zero) == (1, False, True)


def test_a_ball_has_a_sign_only_if_all_of_its_points_do():
    assert [BALLS.sign(x) for x in (arb(-3, 2), arb(0), RATIONALS.ball(fmpq(1, 3)))] == [-1, 0, 1]
    with pytest.raises(UndecidedError, match="too wide"):
        BALLS.sign(arb(1, 2))
    with pytest.raises(ZeroDivisionError, match="not finite"):
        BALLS.number(1 / arb(1, 2))


@pytest.mark.parametrize("rank", range(1, 5))
def test_elimination_in_balls_encloses_the_exact_one(rank):
    M = drawn(rank, 4, rank) @ drawn(rank + 10, rank, 5)
    with precision(100):
        (found, pivots), (expected, exact_pivots) = M.over(BALLS).echelon(), M.echelon()
        assert pivots == exact_pivots
        assert all(x.contains(0) and x.rad() < 1e-20 for x in (found - expected).entries())


def test_elimination_in_balls_takes_the_largest_pivot():
    rows = [[1, 1, 2], ["1e-30", 1, 1]]
    for order in (rows, rows[::-1]):
        assert all(x.rad() < 1e-12 for x in matrix(order).over(BALLS).echelon()[0].entries())


def test_floats_still_guess_where_balls_give_up():
    M, ones = hilbert(24), matrix([[1]] * 24)
    with precision(30):
        with pytest.raises(ZeroDivisionError):
            M.over(BALLS).solve(M @ ones)
        guess = M.over(FLOATS).solve(M @ ones).over(RATIONALS)
    assert abs(in_doubles(M @ (guess - ones))).max() < 1e-5


def test_a_pair_on_the_imaginary_axis_is_not_stable_though_every_coefficient_is_positive():
    for damping, expected in [("0", False), ("1e-30", True)]:
        A = diagonal(matrix([[0, 1], [-1, f"-{damping}"]]), matrix(-1))
        assert is_stable_matrix(A, continuous=True) is expected


def test_whitening_leads_to_the_identity_or_to_a_direction_that_is_not_positive():
    M = hilbert(5)
    R, positive = whitening(M.over(FLOATS))
    assert positive and abs(in_doubles(R @ M @ R.T - Matrix.identity(FLOATS, 5))).max() < 1e-8
    for other in map(matrix, ([[0]], [[1, 2], [2, 1]])):
        R, positive = whitening(other.over(FLOATS))
        assert not positive and (R @ other @ R.T)[R.rows - 1, R.rows - 1] <= 0


@pytest.mark.parametrize("scale", [fmpq(1, 100), fmpq(1), fmpq(100)], ids=str)
def test_a_sure_sign_does_not_depend_on_the_scale(scale):
    signs = [sure_sign(matrix([[1, 2], [2, corner]]) * scale) for corner in (1, 4, 5)]
    assert signs == [-1, 0, 1]


def test_balls_that_hold_matrices_of_both_kinds_have_no_sure_sign():
    for entries in ([arb(1, 2), 0, 0, 1], [1, 0, 0, arb(1, 2)], [1, arb(0, 2), arb(0, 2), 1]):
        assert sure_sign(Matrix.of(BALLS, 2, 2, entries)) == 0


def test_a_large_matrix_with_a_parameter_is_decided_if_its_eigenvalues_are_constant():
    reflection = sympy.Matrix([[1 - a**2, 2 * a], [2 * a, a**2 - 1]]) / (1 + a**2)
    M = diagonal(matrix(reflection), Matrix.identity(RATIONALS, 11))
    assert not is_positive_definite(M)
    assert is_positive_definite(M + Matrix.identity(RATIONALS, 13) * 2)


@pytest.mark.parametrize(
    ("use", "reason"),
    [
        (hash, "the hash of an unknown"),
        (Matrix.numbers, "the float of an unknown"),
        (midpoint, "a guess in floats"),
    ],
)
def test_what_unknowns_cannot_give_is_named(monkeypatch, use, reason):
    monkeypatch.setattr("exactlss.theorems.proof._PROBES", 0)
    (found,) = verify(Claim("c", "", lambda s: bool(use(held(s).A[0]))), prove=Shape(1, 1)).results
    assert found.status == "undecided" and reason in found.reason


def test_no_unknowns_are_stable_and_definite_too():
    def check(s):
        empty = held(s).A[0].take([], [])
        return (
            empty.determinant() == 1
            and is_stable_matrix(empty, continuous=True)
            and is_positive_definite(empty)
        )

    assert verify(Claim("c", "", check), prove=Shape(1, 1)).results[0].status == "proved"
