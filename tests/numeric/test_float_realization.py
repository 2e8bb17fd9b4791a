"""Markov tables, Ho-Kalman, equivalence and isomorphism."""

import numpy as np
import pytest

import numeric
from numeric import InputError, MarkovTable, Selection, System, UndecidedError

pytestmark = pytest.mark.filterwarnings("error")


def test_markov_parameters_are_impulse_responses(planted):
    system = planted((0, 3, 0, 0), outputs=2)
    table = numeric.markov_table(system, 3)
    for word in numeric.words(2, 3):
        response = numeric.simulate(system, np.eye(len(word) + 1, 1), [*word, 0])[-1]
        assert np.allclose(table[word][:, 0], response)
        assert np.allclose(numeric.markov(system, word)[:, 0], response)


@pytest.mark.parametrize(("order", "modes", "length"), [(0, 2, 2), (3, 1, 6), (4, 2, 5), (5, 3, 4)])
@pytest.mark.parametrize("rate", [1, 1e-9, 1e9])
def test_a_table_gives_its_system_back(order, modes, length, rate, planted):
    system = planted((0, order, 0, 0), modes, outputs=2)
    system = System(system.A * rate, system.B, system.C * [[1e5], [1e-5]], system.D)
    table = numeric.markov_table(system, length)
    for found in (numeric.ho_kalman(table), numeric.ho_kalman(table, numeric.find_selection(table))):
        assert numeric.isomorphism(system, found)


def test_a_short_table_is_refused(planted):
    with pytest.raises(UndecidedError, match="the table is too short"):
        numeric.ho_kalman(numeric.markov_table(planted((0, 4, 0, 0), 1), 7))


def test_every_entry_is_checked():
    values = {word: 0.5 ** len(word) for word in numeric.words(2, 3)}
    assert numeric.ho_kalman(MarkovTable(values | {(0, 1, 0, 1, 1): 0.5**5})).dimension == 1
    with pytest.raises(UndecidedError, match="does not fit every entry"):
        numeric.ho_kalman(MarkovTable(values | {(0, 1, 0, 1, 1): 0.03}))


def test_rounding_errors_in_a_table_add_no_states(basis):
    delay = System(np.eye(3, k=-1), np.eye(3, 1), np.eye(1, 3, 2)).transformed(basis(3))
    assert numeric.ho_kalman(numeric.markov_table(delay, 8)).dimension == 3
    unclean = MarkovTable({word: numeric.markov(delay, word) for word in numeric.words(1, 8)})
    with pytest.warns(numeric.NotConfidentWarning):
        assert numeric.ho_kalman(unclean).dimension == 3


def test_selections(planted):
    system = planted((1, 3, 1, 1), inputs=2)
    found = numeric.ho_kalman(system, numeric.find_selection(system))
    assert found.dimension == 3
    assert numeric.equivalent(system, found)
    silent = planted((2, 0, 0, 1))
    with pytest.raises(InputError, match="singular"):
        numeric.ho_kalman(silent, Selection([((), 0)], [(0, (), 0)]))
    with pytest.raises(InputError, match=r"beta\[0\]: expected a whole number from 0 to 0"):
        numeric.ho_kalman(silent, Selection([((), 0)], [(0, (), 1)]))


@pytest.mark.parametrize(("change", "holds"), [(2e-16, True), (3e-11, None), (1e-6, False)])
def test_equivalence_has_a_grey_zone(change, holds, planted):
    system = planted((0, 3, 0, 0))
    verdict = numeric.equivalent(system, System(system.A, system.B, system.C * (1 + change), system.D))
    assert verdict.holds is holds
    if holds is None:
        with pytest.raises(UndecidedError):
            bool(verdict)


def test_the_word_is_a_shortest_one():
    A, B, C = [np.zeros((4, 4)), np.eye(4, k=-1)], [np.eye(4, 1), np.zeros((4, 1))], np.eye(1, 4, 3)
    assert numeric.equivalent(System(A, B, C), System(A, B, 2 * C)).word == (0, 1, 1, 1)
    assert numeric.equivalent(System(A, B, C), System(A, B, C, 1)).word == ()


def test_a_weak_channel_is_not_ignored():
    weak = System(np.diag([0.5, 0.2]), [[1], [1e-30]], [[1, 1]])
    assert numeric.equivalent(weak, System(0.5, 1, 1)).holds is not True


@pytest.mark.parametrize(("sizes", "modes"), [((0, 3, 0, 0), 2), ((2, 2, 1, 1), 2), ((0, 36, 0, 0), 1)])
def test_isomorphism_finds_a_change_of_basis(sizes, modes, planted, basis):
    one = planted(sizes, modes)
    two = one.transformed(basis(one.dimension, 1) * np.geomspace(1e-9, 1e9, one.dimension)[:, None])
    back = two.transformed(np.linalg.inv(numeric.isomorphism(one, two).T))
    assert all(np.allclose(getattr(back, name), getattr(one, name)) for name in "ABC")


def test_stiff_poles_are_compared(basis):
    one = System(np.diag(0.5 ** np.arange(10)), np.ones((10, 1)), np.ones((1, 10)))
    assert np.allclose(numeric.isomorphism(one, one.transformed(basis(10))).T, basis(10))


def test_equivalent_systems_need_not_be_isomorphic():
    def padded(A):
        return System(A, np.eye(3, 1), np.eye(1, 3))

    assert numeric.isomorphism(padded(np.diag([1, 2, 3])), padded(np.diag([1, 2, 4]))).holds is False
    assert numeric.isomorphism(padded(np.diag([1, 2, 3])), System(1, 1, 1)).holds is False
    assert numeric.isomorphism(padded(np.eye(3)), padded([[1, 0, 0], [0, 1, 1], [0, 0, 1]])).holds is not True
