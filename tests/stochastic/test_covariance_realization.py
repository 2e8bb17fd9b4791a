import pytest
import sympy
from hypothesis import given
from sympy import Matrix, Rational

import exactlss
from exactlss import (
    CovarianceTable,
    InputError,
    Selection,
    StochasticSystem,
    UndecidedError,
    covariance_realization,
    covariance_table,
    example,
    isomorphism,
)
from exactlss.testing import innovation_forms, non_innovation_forms

PAPER = example("paper")
PAPER_SELECTION = Selection([((0, 0), 0), ((0,), 0), ((), 0)], [(1, (), 0), (0, (1,), 0), (0, (0,), 0)])


def scalar_table(Tyy, *yy):
    return CovarianceTable([1], None, None, {(0,) * k: value for k, value in enumerate(yy, 1)}, Tyy)


def test_the_padded_and_scrambled_example_comes_back_exactly():
    A = [sympy.diag(each, Rational(1, 2), Rational(-1, 3), Rational(1, 4)).as_mutable() for each in PAPER.A]
    for each in A:
        each[3, 0] = each[1, 4] = each[3, 5] = 1
    B, K = ([gain.col_join(Matrix([1, 0, 0])) for gain in gains] for gains in (PAPER.B, PAPER.K))
    padded = PAPER.replace(A=A, B=B, K=K, C=PAPER.C.row_join(Matrix([[0, 1, 0]])))
    scrambled = padded.transformed(Matrix(6, 6, lambda i, j: (3 * i + j * j + i * j) % 7 - 3 + 5 * (i == j)))
    form = covariance_realization(covariance_table(scrambled, 6))
    assert form.exact
    assert isomorphism(form.system, PAPER)


@given(innovation_forms(max_modes=2) | non_innovation_forms(max_modes=2))
def test_covariances_give_the_planted_innovation_form(planted):
    table = covariance_table(planted.system, max(2, 2 * planted.minimal))
    assert isomorphism(exactlss.ho_kalman(table), planted.core)


def test_with_selections_only_the_words_of_the_paper_are_read():
    full, (alpha, beta) = covariance_table(PAPER, 5), (PAPER_SELECTION.alpha, PAPER_SELECTION.beta)
    listed = {()} | {
        word
        for u, _ in alpha
        for first, v, _ in beta
        for s in (0, 1)
        for word in (u, (first, *v), (first, *v, *u), (first, *v, s, *u), (s, *u))
    }
    yu, yy = ({word: part[word] if word in listed else 999 for word in part} for part in (full.yu, full.yy))
    poisoned = CovarianceTable(full.p, full.Qu, yu, yy | {(): 999}, full.Tyy)
    with pytest.warns(UserWarning, match="lacks the table's covariances"):
        assert isomorphism(covariance_realization(poisoned, PAPER_SELECTION, PAPER_SELECTION).system, PAPER)
    assert isomorphism(covariance_realization(full, None, PAPER_SELECTION).system, PAPER)
    assert isomorphism(covariance_realization(full, PAPER_SELECTION).system, PAPER)


def test_a_selection_may_pick_a_column_of_the_output_covariances():
    system = StochasticSystem(A="1/2", B=0, K="1/3", C=1)
    form = covariance_realization(
        covariance_table(system, 2), Selection([((), 0)], [(0, (), 1)]), Selection([], [])
    )
    assert isomorphism(form.system, system)


def test_an_irrational_gain_is_enclosed_to_the_digits_asked_for():
    form = covariance_realization(covariance_table(example("irrational_gain"), 2), digits=50)
    assert abs(form.Qe[0][0] - (9 + sympy.sqrt(65)) / 8) <= form.radius <= Rational(1, 10**50)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (scalar_table(1, 2, 0, 0), "negative variance .unless the process has more states"),
        (scalar_table(1, "0.501", 0, 0), "negative variance .unless the process has more states"),
        (scalar_table(100, 1, 2, 4), "not mean-square stable .unless the process has more states"),
        (CovarianceTable([1], 1, {(): 2, (0,): 0, (0, 0): 0}, {(0,): 0, (0, 0): 0}, 3), "negative variance"),
        (CovarianceTable([1], None, None, {(): 2, (0,): 0, (0, 0): 0}, 3), "not the mean of Tyy"),
    ],
)
def test_covariances_that_no_process_has(table, message):
    with pytest.raises(InputError, match=f"no process has these covariances.*{message}"):
        covariance_realization(table)


def test_a_short_table_is_undecided():
    with pytest.raises(UndecidedError, match="too short"):
        covariance_realization(covariance_table(PAPER, 2))


def test_realizations_that_continue_the_input_response_differently_are_refused():
    # Alone, the response 1, 0, 0 needs one state. With the noise it is realized as 1, 0, 0, then something else.
    cycle = Matrix([[0, 0, 1], [1, 0, 0], [0, 1, 0]]) / 2
    C = Matrix([[1, 0, 0], [0, 0, 0]])
    short = StochasticSystem(A=0, B=1, K=[[0, 0]], C=[[1], [0]], Qv=100 * sympy.eye(2))
    table, G = covariance_table(short, 3), Matrix([[0, 0], [1, 0], [0, 1]])
    yy = {word: table.yy[word] + C * cycle ** (len(word) - 1) * G for word in table.yy if word}
    selection = Selection([((), 0), ((0,), 0), ((0, 0), 0)], [(0, (), 0), (0, (), 1), (0, (), 2)])
    longer = {(0,) * 4: C * cycle**3 * Matrix([1, 0, 0])}
    yy[(0,) * 4] = C * cycle**3 * G
    cooked = CovarianceTable([1], 1, {word: table.yu[word] for word in table.yu} | longer, yy, table.Tyy)
    with pytest.raises(InputError, match=r"a selection is too small: .* \(0, 0, 0, 0\)"):
        covariance_realization(cooked, selection, Selection([((), 0)], [(0, (), 0)]))


def test_a_table_is_a_value():
    table = covariance_table(PAPER, 1)
    again = CovarianceTable(table.p, table.Qu, table.yu, table.yy, table.Tyy)
    assert (again, hash(again)) == (table, hash(table))
    assert table not in (covariance_table(PAPER, 2), "a text")
    assert repr(table) == "<CovarianceTable with 3 words, 2 modes, 1 input, 1 output>"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CovarianceTable([1], 1, None, {(): 1}, 1), "yu is missing"),
        (
            lambda: CovarianceTable([1], 0, {(): 1}, {(): 1}, 1),
            "Qu: this covariance must be positive definite",
        ),
        (lambda: CovarianceTable([1], 1, {(): [[1, 1]]}, {(): 1}, 1), "yu: expected 1 x 1"),
        (lambda: CovarianceTable([1], 1, {(): 1}, {(1,): 1}, 1), "yy: the mode at place 0"),
        (lambda: scalar_table(-1, 0), "Tyy: a covariance must be positive semidefinite"),
        (lambda: covariance_realization(PAPER), "expected an exactlss.CovarianceTable"),
        (
            lambda: covariance_realization(covariance_table(PAPER, 3), None, PAPER_SELECTION),
            "yu: the table has no",
        ),
    ],
)
def test_bad_tables(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_output_covariances_that_end_before_the_input_response_does_are_undecided():
    # The response is 1, 0, 0, 1. The first two covariances of y show one state of the four.
    system = StochasticSystem(
        sympy.eye(5)[1:, :4], Matrix([1, 0, 0, 1]), sympy.zeros(4, 1), sympy.eye(4)[0, :]
    )
    long, short = covariance_table(system, 8), covariance_table(system, 2)
    table = CovarianceTable(long.p, long.Qu, long.yu, short.yy, long.Tyy)
    with pytest.raises(UndecidedError, match=r"too short: .* \(0, 0, 0, 0\)"):
        covariance_realization(table)
    with pytest.raises(InputError, match="selection is too small"):
        covariance_realization(table, Selection([((), 0)], [(0, (), 0)]))


def test_a_table_fills_in_what_follows_from_the_rest():
    table = CovarianceTable(["1/4", "3/4"], None, None, {}, [4, 8])
    assert (table.yy[()], table.yu[()].shape, table.Qu.shape) == (Matrix([7]), (1, 0), (0, 0))
    family = CovarianceTable([1], None, None, {(0,): "a"}, 2, parameters=["a"])
    assert family.yy[0,].free_symbols == {sympy.Symbol("a")}
    assert len({hash(scalar_table(9, k)) for k in range(4)}) == 4


def test_a_table_that_lacks_a_whole_mode_is_too_short():
    table = CovarianceTable(["1/2", "1/2"], None, None, {(0,): 1, (0, 0): 0, (0, 0, 0): 0}, 9)
    with pytest.raises(UndecidedError, match=r"too short: .* \(1,\)"):
        covariance_realization(table)
