"""Work that the algorithms promise to spare, counted in calls, and the corners of their parts."""

import importlib
import itertools
from unittest import mock

import pytest
import sympy

from exactlss import System, UndecidedError, find_selection, isomorphism, markov_table
from exactlss.algebra.matrix import Matrix, total
from exactlss.common.words import Selection
from exactlss.deterministic.hankel import selected_words
from exactlss.deterministic.markov import count_words, parameters_along, words
from exactlss.deterministic.minimization import dimensions
from exactlss.deterministic.plain import Plain
from exactlss.systems.held import Held
from exactlss.systems.statespace import held
from tests.matrices import matrix

hankel = importlib.import_module("exactlss.deterministic.hankel")
similarity = importlib.import_module("exactlss.deterministic.isomorphism")
a = sympy.Symbol("a")


def diagonal(poles, B, C):
    return System(sympy.diag(*poles), sympy.Matrix(B), [C])


def spy(owner, name):
    return mock.patch.object(owner, name, autospec=True, side_effect=getattr(owner, name))


@pytest.mark.parametrize("record", [Plain, Held])
@pytest.mark.parametrize("symbolic", "AD")
def test_the_matrices_of_a_record_share_one_field(record, symbolic):
    A, B, C, D = (matrix(a if name == symbolic else 1) for name in "ABCD")
    system = Plain([A], [B], C, D) if record is Plain else Held([A], [B], [C], [D])
    outputs = [system.C, system.D] if record is Plain else [*system.C, *system.D]
    assert {each.field for each in [*system.A, *system.B, *outputs]} == {matrix(a).field}


@pytest.mark.parametrize(("modes", "length"), [(1, 5), (2, 3), (3, 0), (3, 2)])
def test_words_are_counted_without_listing_them(modes, length):
    assert range(count_words(modes, length)) == range(len(words(modes, length)))


def test_a_count_of_words_is_exact_beyond_the_digits_of_a_double(monkeypatch):
    for name in ("WORDS", "ENTRIES"):
        monkeypatch.setenv(f"EXACTLSS_MAX_{name}", str(10**40))
    assert count_words(3, 40) == sum(3**k for k in range(41))


@pytest.mark.parametrize(
    ("listed", "afresh"),
    [(words(2, 4), [(0,), (1,)]), ([(0, 1), (0, 1, 1), (1, 1, 0), (1, 1, 0, 1)], [(0, 1), (1, 1, 0)])],
)
def test_only_a_word_whose_prefix_is_not_listed_is_multiplied_out(listed, afresh):
    system = held(System([2, 3], [5, 7], 11, 13)).lifted
    expected = [(word, system.parameter(word)) for word in listed]
    with spy(Plain, "state") as state:
        assert list(parameters_along(system, listed)) == expected
    assert [call.args[1] for call in state.call_args_list] == afresh


def test_the_words_of_a_selection_come_shortest_first():
    found = selected_words(Selection([((), 0)], [(0, (), 0)]), 2)
    assert found == ((), (0,), (1,), (0, 0), (0, 1))


@pytest.mark.parametrize("n", [3, 4])
def test_the_even_split_of_a_table_is_tried_first(n):
    table = markov_table(diagonal(range(1, n + 1), [1] * n, [1] * n), 2 * n)
    with spy(hankel, "_submatrix") as built:
        assert len(find_selection(table).alpha) == n
    assert [tuple(map(len, call.args[1:])) for call in built.call_args_list] == [(n, n + 1), (n + 1, n)]


def test_a_table_is_called_too_short_also_when_longer_words_are_too_many_to_list(monkeypatch):
    table = markov_table(System([1, 2, 3], 1, 1), 1)
    monkeypatch.setenv("EXACTLSS_MAX_WORDS", "4")
    with pytest.raises(UndecidedError, match=r"too short.* the word \(0, 0\),"):
        find_selection(table)


@pytest.mark.parametrize(
    ("B", "C", "expected", "ranks"),
    [([1, 1], [1, 0], (2, 1, 1), 0), ([1, 0], [1, 1], (1, 2, 1), 0), ([1, 0], [0, 1], (1, 1, 0), 1)],
)
def test_the_two_spaces_are_paired_only_if_neither_is_whole(B, C, expected, ranks):
    system = held(diagonal([1, 2], B, C)).lifted
    with spy(Matrix, "rank") as rank:
        assert dimensions(system) == expected
    assert rank.call_count == ranks


def test_a_single_singular_morphism_settles_it_at_once():
    # Both are zero, but only the first has a reachable state, and T = 0 is all that is left.
    with spy(similarity, "_morphisms") as solved, spy(similarity, "total") as combined:
        assert isomorphism(System(1, 1, 0), System(2, 0, 0)).holds is False
    assert (solved.call_count, combined.call_count) == (1, 1)


def test_systems_with_morphisms_one_way_only_are_not_isomorphic():
    one, two = diagonal([1, 4, 2], [0, 0, 1], [1, 1, 0]), diagonal([1, 4, 3], [1, 1, 0], [0, 0, 1])
    first, second = held(one).lifted, held(two).lifted
    there, back = similarity._morphisms(first, second), similarity._morphisms(second, first)
    assert (len(there), back, similarity._pairing_rank(there, back)) == (2, [], 0)
    assert isomorphism(one, two).reason == similarity.NO_SOLUTION


def test_the_weights_of_morphisms_start_plain_grow_wide_and_are_the_same_in_every_run(monkeypatch):
    # No combination is invertible, and each shows its weights on its diagonal.
    morphisms, tried = [matrix(sympy.diag(1, 0, 0)), matrix(sympy.diag(0, 1, 0))], []

    def recorded(terms):
        combined = total(terms)
        tried.append((combined[0, 0], combined[1, 1]))
        return combined

    monkeypatch.setattr(similarity, "total", recorded)
    assert [similarity._invertible_combination(morphisms) for _ in range(2)] == [None, None]
    first, second = tried[: len(tried) // 2], tried[len(tried) // 2 :]
    assert first == second and first[0] == (1, 1)
    sizes = [abs(weight) for weight in itertools.chain(*first)]
    assert max(sizes[:16]) < 10 and max(sizes) > 10_000
