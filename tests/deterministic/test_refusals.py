"""A refusal names the place of the fault, and shows what was found there."""

import pytest
import sympy

from exactlss import (
    InputError,
    MarkovTable,
    Selection,
    System,
    hankel,
    ho_kalman,
    isomorphism,
    markov,
    markov_table,
    reachable_space,
    simulate,
    words,
)
from exactlss.common.errors import LimitError

# No two of its sizes are equal, so a check against the wrong one shows.
SYSTEM = System(A=[sympy.eye(4)] * 2, B=[sympy.ones(4, 3)] * 2, C=sympy.ones(1, 4))
ROW, COLUMN = ((), 0), (0, (), 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SYSTEM.replace(A=[sympy.ones(4, 3)] * 2), "A of mode 0: expected 4 x 4 .states"),
        (lambda: SYSTEM.replace(A=[sympy.eye(4), sympy.ones(3, 4)]), "A of mode 1: expected 4 x 4"),
        (lambda: System(1, 1, "x"), "C, row 0, column 0"),
        (lambda: System(1, 1, 1, "x"), "D, row 0, column 0"),
        (lambda: System(1, 1, 1, [[1], [1]]), "D: expected 1 x 1"),
        (lambda: System([[]], [[]], [[]], [[1], [1]]), "D: expected 1 x 1"),
        (lambda: SYSTEM.transformed(sympy.ones(3, 4)), "T: expected 4 x 4 .states"),
        (lambda: SYSTEM.transformed(sympy.ones(4, 3)), "T: expected 4 x 4"),
        (lambda: SYSTEM.transformed("x"), "T, row 0, column 0"),
        (lambda: simulate(SYSTEM, [[1, 2, "x"]], [0]), "u, row 0, column 2"),
        (lambda: simulate(SYSTEM, [[1, 2]], [0]), "u: expected 1 x 3 .times x inputs"),
        (lambda: simulate(SYSTEM, [], [], x0=[1, 2]), "x0: expected 4 x 1 .states"),
        (lambda: simulate(SYSTEM, [], [], x0=sympy.eye(4)), "x0: expected 4 x 1"),
        (lambda: markov(SYSTEM, [2]), "the mode at place 0 of the word: .* 0 to 1, found 2"),
        (lambda: markov(SYSTEM, 7), "the word: .* found 7"),
        (lambda: words(-1, 1), "modes: .* found -1"),
        (lambda: hankel(SYSTEM, -1), "rows: .* found -1"),
        (lambda: MarkovTable({(): 1}, modes=-1), "modes: .* found -1"),
        (lambda: MarkovTable({(0, -3): 1}), r"the mode at place 1 of the word \(0, -3\)"),
        (lambda: MarkovTable({(0,): "x"}), r"the entry for \(0,\), row 0"),
        (lambda: MarkovTable({(): 1, (0,): [[1], [1]]}), r"the entry for \(0,\): .* first entry"),
        (lambda: Selection(7, []), "alpha: .* found 7"),
        (lambda: Selection([7], [COLUMN]), r"alpha\[0\]: .* found 7"),
        (lambda: ho_kalman(SYSTEM, 7), "selection: .* found 7"),
        (lambda: ho_kalman(SYSTEM, Selection([((), 1)], [COLUMN])), r"the output of alpha\[0\]: .* 0 to 0"),
        (lambda: ho_kalman(SYSTEM, Selection([ROW], [(0, (), 3)])), r"the input of beta\[0\]: .* 0 to 2"),
        (lambda: ho_kalman(System(1, C=1), Selection([ROW], [COLUMN])), "the input of .* none to choose"),
        (lambda: reachable_space(7), "the system: .* found int"),
    ],
)
def test_the_place_comes_first(call, message):
    with pytest.raises(InputError, match=f"^{message}"):
        call()


@pytest.mark.parametrize(
    ("limit", "size", "what", "call"),
    [
        ("STATES", 4, "states", lambda: SYSTEM.replace()),
        ("CHANNELS", 3, "inputs", lambda: SYSTEM.replace()),
        ("CHANNELS", 2, "outputs", lambda: System(1, 1, [[1], [1]])),
        ("WORDS", 1 + 3 + 9 + 27, "words up to length 3", lambda: words(3, 3)),
        ("WORDS", 2, "words", lambda: MarkovTable({(): 1, (0,): 1})),
        ("MODES", 3, "modes", lambda: MarkovTable({(2,): 1})),
        ("ENTRIES", 0 + 1 + 2 + 3, "letters", lambda: words(1, 3)),
        ("ENTRIES", 3 * (1 + 4) * 3, "entries", lambda: markov_table(SYSTEM, 1)),
        ("ENTRIES", 3 * (3 * 2 * 3), "entries", lambda: hankel(SYSTEM, 1)),
    ],
)
def test_a_limit_names_what_it_counts(monkeypatch, limit, size, what, call):
    monkeypatch.setenv(f"EXACTLSS_MAX_{limit}", str(size - 1))
    with pytest.raises(LimitError, match=f"number of {what}.* is {size}, past"):
        call()


def test_a_limit_that_leaves_a_verdict_open_is_its_reason(monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_UNKNOWNS", "1")
    one = System(sympy.diag(1, 2, 3), [[1], [0], [0]], [[1, 0, 0]])
    assert "unknowns in T is 4" in isomorphism(one, one.replace(A=sympy.diag(1, 3, 2))).reason
    assert "word (0,)" in isomorphism(one, one.replace(C=[[2, 0, 0]])).reason
