import pytest
from hypothesis import given
from sympy import Matrix

import exactlss
from exactlss import (
    InputError,
    MarkovTable,
    Selection,
    System,
    UndecidedError,
    find_selection,
    hankel,
    ho_kalman,
    isomorphism,
    markov,
    markov_table,
    words,
)
from exactlss.common.errors import LimitError
from exactlss.testing import planted_systems

SYSTEM = System(
    A=[[[1, 2], [0, 3]], [[0, 1], [5, 0]]],
    B=[[[1, 0], [2, 7]], [[0, 1], [3, 1]]],
    C=[[1, 0], [1, 4]],
    D=[[1, 2], [3, 4]],
)


def sequence(*values):
    return MarkovTable({(0,) * k: value for k, value in enumerate(values)})


def test_a_word_lists_the_earliest_mode_first():
    A, B, C = SYSTEM.A, SYSTEM.B, SYSTEM.C
    assert markov(SYSTEM, (1, 0, 1, 1)) == C * A[1] * A[1] * A[0] * B[1]
    assert markov(SYSTEM, []) == SYSTEM.D


def test_a_table_holds_every_word_up_to_its_length():
    table = markov_table(SYSTEM, 3)
    assert (table.length, len(table), table.modes, table.inputs, table.outputs) == (3, 15, 2, 2, 2)
    assert list(table) == list(table.words) == words(2, 3)
    assert all(table[word] == markov(SYSTEM, word) for word in table)
    again = MarkovTable({word: table[word] for word in reversed(table.words)})
    assert (again, hash(again), again.words) == (table, hash(table), table.words)
    assert table not in (markov_table(SYSTEM, 2), "a text")
    assert repr(table) == "<MarkovTable of 2 x 2 matrices for 15 words in 2 modes>"


def test_a_table_may_have_gaps():
    assert MarkovTable({(): 1, (0,): 1, (1,): 1, (0, 2): 1}).length == 0
    assert MarkovTable({(0,): 1}).length == -1
    assert MarkovTable({(): 1}).modes == 1
    assert MarkovTable({(): 1, (0,): 1}, modes=2).length == 0


def test_hankel_matrices_follow_their_definition():
    blocks = [[markov(SYSTEM, (s, *v, *u)) for v in words(2, 1) for s in (0, 1)] for u in words(2, 2)]
    full = Matrix.vstack(*(Matrix.hstack(*row) for row in blocks))
    assert hankel(SYSTEM, 2, 1) == hankel(markov_table(SYSTEM, 4), 2, 1) == full
    assert hankel(SYSTEM, 1) == full[:6, :]
    alpha, beta = [((0, 1), 1), ((), 0)], [(1, (0,), 0), (0, (), 1)]
    H, shifted, gains, output = exactlss.reduced_hankels(SYSTEM, Selection(alpha, beta))
    assert H.tolist() == [[markov(SYSTEM, (s, *v, *u))[k, l] for s, v, l in beta] for u, k in alpha]
    assert shifted[1].tolist() == [
        [markov(SYSTEM, (s, *v, 1, *u))[k, l] for s, v, l in beta] for u, k in alpha
    ]
    assert gains[1].tolist() == [list(markov(SYSTEM, (1, *u))[k, :]) for u, k in alpha]
    assert output.T.tolist() == [list(markov(SYSTEM, (s, *v))[:, l]) for s, v, l in beta]


@given(planted_systems())
def test_a_found_selection_realizes_the_planted_core(planted):
    selection = find_selection(planted.system)
    assert len(selection.alpha) == planted.minimal
    assert isomorphism(ho_kalman(planted.system, selection), planted.core)


@given(planted_systems(max_states=3, max_modes=2))
def test_words_up_to_twice_the_order_are_enough(planted):
    table = markov_table(planted.system, max(2 * planted.minimal, 2))
    assert isomorphism(ho_kalman(table), planted.core)


def test_more_outputs_or_inputs_make_a_shorter_table_enough():
    cycle = [[0, 1, 0], [0, 0, 1], [2, 0, 0]]
    identity = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
    for system in (System(cycle, [[1], [0], [0]], identity), System(cycle, identity, [[1, 0, 0]])):
        assert isomorphism(ho_kalman(markov_table(system, 4)), system)
        with pytest.raises(UndecidedError, match="too short"):
            ho_kalman(markov_table(system, 3))


@pytest.mark.parametrize(
    "table",
    [
        sequence(1),
        sequence(0, 0),
        sequence(0, 0, 1),
        sequence(0, 1, 1, 2),
        sequence(0, 1, 1, 1, 1, 1, 1, 2),
        markov_table(exactlss.example("switching"), 3),
        markov_table(exactlss.example("switching"), 5),
    ],
    ids=repr,
)
def test_a_table_whose_rank_still_grows_is_too_short(table):
    lacking = (0,) * (table.length + 1)
    with pytest.raises(UndecidedError, match="too short") as error:
        ho_kalman(table)
    assert f"the word {lacking}" in str(error.value)


def test_entries_beyond_the_complete_part_are_checked_too():
    values = {(): 0, (0,): 1, (0, 0): 2, (0,) * 5: 16}
    assert ho_kalman(MarkovTable(values)) == System(2, 1, 1)
    with pytest.raises(UndecidedError, match=r"1 state .* \(0, 0, 0, 0, 0\)"):
        ho_kalman(MarkovTable(values | {(0,) * 5: 17}))


def test_a_table_without_inputs_needs_no_states():
    assert ho_kalman(markov_table(System(A=[1, 2], C=1), 0)) == System(A=[[], []], C=[[]])


@pytest.mark.parametrize("source", [SYSTEM, markov_table(SYSTEM, 4)], ids=["system", "table"])
@pytest.mark.parametrize(
    ("alpha", "beta", "message"),
    [
        ([((), 0), ((), 0)], [(0, (), 0), (0, (), 1)], "singular: its 2 x 2 Hankel matrix has rank 1"),
        ([((), 0)], [(0, (), 0)], "too small: its realization, with 1 state, is wrong on the word"),
        ([((2,), 0)], [(0, (), 0)], r"alpha\[0\]: expected a whole number from 0 to 1, found 2"),
        ([((), 2)], [(0, (), 0)], r"the output of alpha\[0\]"),
        ([((), 0)], [(2, (), 0)], r"the first mode of beta\[0\]"),
        ([((), 0)], [(0, (2,), 0)], r"place 0 of beta\[0\]"),
        ([((), 0)], [(0, (), 2)], r"the input of beta\[0\]"),
        ([((), 0)], [], "as many rows as columns, found 1 and 0"),
        ([((), 0)], [((), 0)], r"beta\[0\]: expected \(mode, word, input\)"),
        ([0], [(0, (), 0)], r"alpha\[0\]: expected \(word, output\)"),
        (0, [], "alpha: expected a list"),
    ],
)
def test_a_bad_selection_is_refused(source, alpha, beta, message):
    with pytest.raises(InputError, match=message):
        ho_kalman(source, Selection(alpha, beta))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ho_kalman(SYSTEM, ([], [])), "expected a Selection"),
        (lambda: MarkovTable({}), "at least one word"),
        (lambda: MarkovTable([1]), "at least one word"),
        (lambda: MarkovTable({(): 1}, modes=0), "at least 1"),
        (lambda: MarkovTable({(): []}), "a row for each output"),
        (lambda: MarkovTable({(1,): 1}, modes=1), "from 0 to 0, found 1"),
        (lambda: MarkovTable({(): 1, (0,): [[1, 2]]}), r"entry for \(0,\): expected 1 x 1"),
        (lambda: sequence(1)[0, 0], r"no entry for the word \(0, 0\)"),
        (lambda: words(0, 1), "at least 1"),
        (lambda: words(2, -1), "length: expected a whole number from 0 up"),
        (lambda: hankel(SYSTEM, 1, 0.5), "columns: expected a whole number"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "limit", "size"),
    [
        (lambda: words(3, 2), "WORDS", 13),
        (lambda: words(1, 6), "WORDS", 7),
        (lambda: words(1, 6), "ENTRIES", 21),
        (lambda: words(2, 3), "ENTRIES", 45),
        (lambda: markov_table(SYSTEM, 1), "ENTRIES", 24),
        (lambda: hankel(SYSTEM, 1, 0), "ENTRIES", 24),
        (lambda: hankel(SYSTEM, 1, 1), "WORDS", 15),
        (lambda: sequence(1, 2, 3), "WORDS", 3),
        (lambda: MarkovTable({(4,): 1}), "MODES", 5),
    ],
)
def test_a_limit_applies_just_past_its_value(monkeypatch, call, limit, size):
    monkeypatch.setenv(f"EXACTLSS_MAX_{limit}", str(size))
    call()
    monkeypatch.setenv(f"EXACTLSS_MAX_{limit}", str(size - 1))
    with pytest.raises(LimitError, match=f"is {size}, past"):
        call()


def test_an_absurd_length_is_refused_before_any_work():
    with pytest.raises(LimitError, match="EXACTLSS_MAX_WORDS"):
        markov_table(SYSTEM, 10**30)


def test_the_rows_of_a_found_selection_list_the_earliest_mode_first():
    # The last state shows only after mode 0 and then mode 1.
    A = [[[0, 0, 0], [0, 0, 1], [0, 0, 0]], [[0, 1, 0], [0, 0, 0], [0, 0, 0]]]
    system = System(A, [[[0], [0], [1]]] * 2, [[1, 0, 0]])
    assert find_selection(system).alpha == (((), 0), ((1,), 0), ((0, 1), 0))
