"""The steps of the search for a family's exceptions: sample points, minors, the budget and definiteness."""

import itertools
import random
from types import SimpleNamespace
from unittest import mock

import pytest
import sympy
from sympy import Matrix, sqrt

from exactlss import System, UndecidedError, analyze
from exactlss.algebra.polynomials import OverBudgetError, Polynomials
from exactlss.algebra.symbolic import irreducible_factors
from exactlss.common import progress
from exactlss.deterministic import families, ranks
from exactlss.deterministic.dimensions import Analysis, SpecialCase
from exactlss.systems.statespace import held
from tests.matrices import matrix

a, b, c = sympy.symbols("a b c")
(FIRST_SAMPLE,) = random.Random(0).sample(range(1000, 10**6), 1)


def diagonal(poles, B, C):
    return System(sympy.diag(*poles), Matrix(B), [C])


def ranked(system):
    """The ring, and the matrices of the reachable, the observable and the minimal dimension."""
    plain = held(system).lifted
    ring = Polynomials(plain.field)
    return ring, families._matrices(plain, ring, 0)


def spy(owner, name):
    return mock.patch.object(owner, name, autospec=True, side_effect=getattr(owner, name))


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        (diagonal([1, 2], [a - FIRST_SAMPLE, 1], [1, 1]), (2, 2, 2)),
        (diagonal([1, 1], [a - FIRST_SAMPLE, 0], [0, 1]), (1, 1, 0)),
        (diagonal([1, 1], [a, 1], [1, -FIRST_SAMPLE]), (1, 1, 1)),
        (System(1 / (a - FIRST_SAMPLE), 1, 1), (1, 1, 1)),
    ],
    ids=["a side", "a side alone", "the product", "a pole"],
)
def test_a_special_sample_is_never_taken_for_the_generic_answer(system, expected, monkeypatch):
    monkeypatch.setattr(families, "_POINTS", 2)
    result = analyze(system)
    assert (result.reachable, result.observable, result.minimal) == expected
    monkeypatch.setattr(families, "_POINTS", 1)
    with pytest.raises(UndecidedError, match="random values of the parameters was a special one"):
        analyze(system)


@pytest.mark.parametrize(
    ("system", "rank", "eliminations"),
    [
        (diagonal([1, 1], [1, 1], [1, a]), 1, 0),
        (System(sympy.eye(2), Matrix([1, a]), sympy.eye(2)), 1, 0),
        (System(sympy.eye(2), sympy.eye(2), [[1, a]]), 1, 0),
        (diagonal([1, 2, 3], [1, a, 0], [0, 1, 1]), 1, 0),
        (diagonal([1, 1], [1, a], [a, -1]), 0, 1),
    ],
    ids=["both sides", "reachable", "observable", "shared states", "no bound"],
)
def test_a_sampled_rank_that_meets_an_upper_bound_needs_no_elimination(system, rank, eliminations):
    _, (_, _, product) = ranked(system)
    with spy(Polynomials, "minor") as minor:
        assert product.rank() == rank
    assert minor.call_count == eliminations


def test_the_candidates_are_all_words_shorter_than_the_dimension_while_they_are_few(monkeypatch):
    _, (_, observable, _) = ranked(System([sympy.eye(4)] * 2, C=[[a, 1, 0, 0], [0, 0, 1, 0]]))
    side = observable.left
    every = [(k, word) for n in range(4) for k in (0, 1) for word in itertools.product((0, 1), repeat=n)]
    assert side.candidates == every
    monkeypatch.setattr(ranks, "_CANDIDATES", len(side.extended))
    assert side.candidates == every[:6]


def minors(system, which, attempts):
    ring, matrices = ranked(system)
    return [ring.back(each).as_expr() for each in matrices[which].minors(attempts)]


def test_each_minor_comes_once_and_in_the_same_order_in_every_run():
    system = System(sympy.zeros(3), C=[[a, b, c], [2 * a, 2 * b, 2 * c]])
    found = minors(system, 1, 80)
    assert sorted(found, key=str) == [2 * a, 2 * b, 2 * c, a, b, c]
    assert found == minors(system, 1, 80)


@pytest.mark.parametrize(
    "system",
    [
        System(a * sympy.eye(2), Matrix([1, 0]), [[1, 0]]),
        System(a * sympy.eye(2), Matrix([[1, 1, 1], [0, 0, 0]]), [[1, 0]] * 3),
    ],
)
def test_the_minors_of_the_shortest_words_come_first(system):
    # Each letter is a factor a. The first attempts cannot yet prefer a longer word.
    assert set(minors(system, 2, 5)) == {1}
    assert set(minors(system, 2, 100)) == {1, a, a**2}


def suspects(given, cost=0, budget=float("inf")):
    """What is left of these minors, if each costs this much, and how many of them were asked for."""
    row = matrix([given])
    ring, asked = Polynomials(row.field), []
    ring.budget = budget

    def each_minor(attempts):
        for minor in ring.cleared(row)[0]:
            ring.spend(cost)
            asked.append(minor)
            yield minor

    return set(families._suspects(SimpleNamespace(minors=each_minor), ring, {})), len(asked)


def test_a_constant_minor_ends_the_search():
    assert suspects([a, 3, a + 1]) == (set(), 2)


def test_further_minors_stop_once_they_pass_their_share_of_the_budget():
    assert suspects([a] * 5, cost=10**6, budget=2 * 10**6 * families._MINORS) == ({a}, 3)


def test_with_one_parameter_division_rules_a_factor_out():
    with spy(Polynomials, "have_no_common_zero") as groebner:
        assert suspects([a * (a - 1), a * (a - 2)]) == ({a}, 2)
    assert not groebner.called


def test_with_two_parameters_a_factor_stays_unless_it_misses_the_other_minors():
    assert suspects([a, a + b]) == ({a}, 2)
    assert suspects([a, a * b - 1]) == (set(), 2)


@pytest.mark.parametrize(("C", "searched"), [([1, 1], 2), ([1, 0], 3)])
def test_the_product_is_not_searched_if_the_family_is_minimal(C, searched):
    with spy(families, "_suspects") as search:
        assert analyze(diagonal([1, 2], [a, 1], C)).exceptions[0].when == a
    assert search.call_count == searched


def test_settling_a_factor_is_charged_as_an_elimination_on_a_copy_for_each_root(monkeypatch):
    system = held(diagonal([1, 2, 3], [a**2 - 2, 1, 1], [1, 1, 1])).lifted
    monkeypatch.setattr(families, "_suspects", lambda *_: irreducible_factors([system.B[0][0, 0].numer]))
    ring, cost = Polynomials(system.field), (2 * 3) ** 3 / families._ELIMINATIONS_PER_PRODUCT
    ring.budget = cost
    settled = families._special_cases(system, ring, [None], Analysis(3, 3, 3, 3), {})
    assert settled.exceptions == (SpecialCase(a**2 - 2, 2, 2, 3),)
    ring.budget = cost - 1
    with pytest.raises(OverBudgetError):
        families._special_cases(system, ring, [None], Analysis(3, 3, 3, 3), {})


def test_the_generic_dimensions_are_shown_while_exceptions_are_sought():
    notes = []
    with progress.shown_by(notes.append):
        analyze(diagonal([1, 2, 3], [a, 1, 1], [1, 1, 0]))
    assert any("generically reachable 3, observable 2, minimal 2" in note for note in notes)


def test_an_unfinished_search_warns_its_caller(monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_FAMILY_WORK", "0")
    with pytest.warns(UserWarning, match="stopped at its budget") as caught:
        assert not families.analyze_family(held(System(1, a, 1)).lifted).complete
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize(
    ("symmetric", "kept", "dropped"),
    [
        ([[a]], [a - 1, a**2 - 2], [a, a + 1, a**2 + 1]),
        ([[a, 0], [0, a]], [a - 1], [a + 1]),
        ([[1, a], [a, 1]], [a, a - sympy.Rational(1, 2)], [a - 1, a - 2]),
        ([[1 / (a - 1)]], [a - 2], [a - 1, a]),
        ([[a**2 - 2]], [a - 2], [a - sqrt(2)]),
        ([[(a - b) * (a + 1)]], [a + b, a - 1], [a - b, a + 1]),
        ([[a**2 - 2 * b**2]], [a - b], [a - sqrt(2) * b]),
    ],
)
def test_a_special_case_is_dropped_where_the_matrix_cannot_be_positive_definite(symmetric, kept, dropped):
    def analysis(polynomials):
        exceptions, other_drops = (tuple(SpecialCase(when, n) for when in polynomials) for n in (0, 1))
        return Analysis(2, 2, 1, 1, exceptions=exceptions, other_drops=other_drops)

    assert families.where_definite(analysis(kept + dropped), [matrix(symmetric)]) == analysis(kept)
