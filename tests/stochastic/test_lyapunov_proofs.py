"""The steps behind a verdict of stability or a bound on a Gramian: what each proves, and which route is taken."""

import flint
import pytest

from exactlss import costs
from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import is_positive_semidefinite
from exactlss.algebra.fields import BALLS, FLOATS, RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.common import progress
from exactlss.common.errors import LimitError, UndecidedError
from exactlss.stochastic import gramians, lyapunov, mean_square
from exactlss.stochastic.gramians import enclose, is_surely_reachable
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import stability
from exactlss.stochastic.switching import Chain, Switching
from exactlss.text.reading import Reader
from tests.matrices import matrix

Q = flint.fmpq
STABLE, UNSTABLE = "X and X - L(X) are positive definite", "X - L(X) is positive semidefinite, but X is not"
CHAIN = [["9/10", "1/10"], ["1/2", "1/2"]]


def square(n, entry):
    return Matrix.of(RATIONALS, n, n, [Q(entry(i, j)) for i in range(n) for j in range(n)])


def scalar(value):
    return square(1, lambda i, j: value)


def one_mode(A):
    return Lyapunov([A], Switching(scalar(1)))


def shift(n, pole=0, above=1):
    return square(n, lambda i, j: pole * (i == j) + above * (j == i + 1))


def uniform(nodes, n):
    """A stable operator on a chain with this many modes."""
    return Lyapunov([shift(n, Q(1, 3), Q(1, 5))] * nodes, Switching(square(nodes, lambda i, j: Q(1, nodes))))


def failing(error):
    def fail(*arguments):
        raise error

    return fail


@pytest.mark.parametrize(
    ("A", "X", "expected"),
    [
        (Q(1, 2), 1, (True, STABLE)),
        (2, -1, (False, UNSTABLE)),
        # The first precision does not see the decrease.
        (1 - Q(1, 2**200), 1, (True, STABLE)),
        (Q(1, 2), -1, None),
        (2, 1, None),
        (1, 1, None),
        (Q(1, 2), 0, None),
    ],
)
def test_a_guess_gives_a_verdict_only_if_it_is_a_proof(A, X, expected):
    L, X = one_mode(scalar(A)), Blocks([scalar(X)])
    for verdict in (mean_square._by_guess(L, 64, lambda: X), mean_square._exactly(L, X)):
        assert (None if verdict is None else (verdict.holds, verdict.reason)) == expected
        assert verdict is None or verdict.X == X


def test_a_guess_that_surely_fails_is_checked_at_one_precision(monkeypatch):
    checked, sure_sign = [], mean_square.sure_sign
    monkeypatch.setattr(mean_square, "sure_sign", lambda X: checked.append(X) or sure_sign(X))
    L = one_mode(scalar(2))
    assert mean_square._by_guess(L, 64, lambda: L.identity) is None
    assert len(checked) == 1


@pytest.mark.parametrize(
    "law", [[[1]], [["1/3", "2/3"]], CHAIN, [[1, 0], [0, 1]], [[0, 1, 0], [0, "1/2", "1/2"], [1, 0, 0]]]
)
@pytest.mark.parametrize(("pole", "count"), [(1, 1), (-1, 1), (0, 0), (2, 0)])
def test_a_state_that_is_kept_or_negated_gives_a_fixed_point(law, pole, count):
    switching = Chain(matrix(law)).forward
    L = Lyapunov([matrix([[pole, s], [0, "1/2"]]) for s in range(switching.modes)], switching)
    found = list(mean_square._integrators(L))
    assert len(found) == count
    assert all(len(X) == switching.nodes and L(X) == X and not is_positive_semidefinite(X) for X in found)


@pytest.mark.parametrize(("pole", "count"), [(0, 1), (1, 0), (-1, 0)])
def test_in_continuous_time_the_state_that_is_kept_has_the_pole_zero(pole, count):
    L = Lyapunov([matrix([[pole, 1], [0, -3]])], Switching(scalar(1)), continuous=True)
    assert [L(X) == X for X in mean_square._integrators(L)] == [True] * count


def test_a_chain_that_leaks_keeps_no_state():
    L = Lyapunov([scalar(1)] * 2, Switching(matrix(CHAIN) / 2))
    assert list(mean_square._integrators(L)) == []


def test_the_moments_of_a_chain_follow_its_direction():
    # Mode s moves state s to the next one, so only the order 0, 1, 2 keeps anything.
    A = [Matrix.units(RATIONALS, [(s + 1) % 3], 3).T @ Matrix.units(RATIONALS, [s], 3) * 2 for s in range(3)]
    onward = matrix([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    assert stability(Lyapunov(A, Chain(onward).forward)).holds is False
    assert stability(Lyapunov(A, Chain(onward.T).forward)).holds is True


@pytest.mark.parametrize(
    ("nodes", "n", "short", "exact"),
    [(1, 6, False, True), (1, 2, True, False), (1, 7, False, False), (3, 6, False, False)],
)
def test_only_a_few_states_are_solved_exactly_even_when_doubles_fail(nodes, n, short, exact, monkeypatch):
    monkeypatch.setattr(mean_square, "refined", failing(ZeroDivisionError))
    L = uniform(nodes, n)
    verdict = stability(L, short=short)
    assert verdict.holds
    assert (verdict.X - L(verdict.X) == L.identity) is exact


def test_one_matrix_far_from_normal_needs_no_dense_equations(monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_STOCHASTIC_STATES", "1")
    T = square(11, lambda i, j: int(i >= j))
    assert stability(one_mode(T @ shift(11, Q(1, 3), 100) @ T.inverse())).holds is True


@pytest.mark.parametrize(("nodes", "n"), [(1, 10), (1, 11), (4, 5), (20, 2), (21, 2), (61, 1)])
def test_an_equation_is_small_if_it_has_few_unknowns_or_one_state(nodes, n):
    L = uniform(nodes, n)
    assert L.is_small is (n == 1 or nodes * len(L._places) <= lyapunov._FEW_UNKNOWNS)


@pytest.mark.parametrize(
    ("nodes", "n", "what"),
    [
        (1, 6, "states in an exact Lyapunov equation is 6"),
        (2, 4, "states, times the root of the number of modes, in an exact Lyapunov equation is 5"),
    ],
)
def test_the_limit_on_dense_equations_says_what_it_counts(nodes, n, what, monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_STOCHASTIC_STATES", "5")
    L = uniform(nodes, n)
    with pytest.raises(LimitError, match=f"^the number of {what}"):
        L.solve(L.identity)


@pytest.mark.parametrize(
    ("A", "seconds"),
    [
        (scalar(Q(1, 7)), costs.rational_equations(1, 3)),
        (square(4, lambda i, j: Q(1, 7)), costs.rational_equations(10, 3)),
        # A quarter of the entries count as half the unknowns.
        (shift(4, Q(1, 7), 0), costs.rational_equations(5, 3)),
        (matrix([["sqrt(2)"] * 2] * 2), costs.symbolic_equations(3, 0)),
        (Reader(["a"]).matrix([["a"] * 2] * 2, "A"), costs.symbolic_equations(3, 1)),
        (shift(4).over(FLOATS), 0),
    ],
)
def test_the_expected_time_goes_by_the_field_and_the_entries_in_use(A, seconds, monkeypatch):
    expected, L = [], one_mode(A)
    monkeypatch.setattr(costs, "expect", lambda *said: expected.append(said))
    L.solve(L.identity)
    count = A.rows * (A.rows + 1) // 2
    assert expected == [(seconds, f"an exact Lyapunov equation in {count} unknowns")]


@pytest.mark.parametrize(("n", "notes"), [(2, []), (11, ["Lyapunov equation: solving 66 dense equations"])])
def test_only_large_dense_equations_are_announced(n, notes):
    heard, L = [], one_mode(shift(n))
    with progress.shown_by(heard.append):
        L.solve(L.identity)
    assert heard == notes


@pytest.mark.parametrize(("Y", "rough"), [(1, False), (Q(1, 2), False), (Q(49, 100), True), (2, True)])
def test_a_proof_is_too_rough_unless_its_decrease_is_within_a_half_of_one(Y, rough):
    assert gramians._is_rough(one_mode(scalar(0)), Blocks([scalar(Y).over(BALLS)])) is rough


@pytest.mark.parametrize(
    ("A", "scale"),
    [
        (scalar(1 - Q(1, 3**200)), 1),
        (shift(2, Q(1, 3), 3**150), 1),
        (shift(11, Q(1, 3), 20), 1),
        # These proofs of stability are far from solving Y = L(Y) + I.
        (shift(2, Q(1, 3)), Q(1, 1000)),
        (shift(11, Q(1, 3), Q(1, 5)), 1000),
    ],
    ids=["slow", "large entry", "far from normal", "small proof", "large proof"],
)
def test_bounds_are_as_tight_as_asked_however_large_the_solution(A, scale):
    L = one_mode(A)
    Y = L.solve(L.identity)
    bounds = enclose(L, L.identity * Q(1, 7), 200, Y * scale)
    assert is_positive_semidefinite(bounds.upper - Y * Q(1, 7))
    assert is_positive_semidefinite(Y * Q(1, 7) - bounds.lower)
    assert bounds.radius < Q(1, 2**190)


@pytest.mark.parametrize("error", [ZeroDivisionError, LimitError])
def test_without_a_guess_the_bounds_are_undecided_and_say_why(error, monkeypatch):
    monkeypatch.setattr(gramians, "approximate", failing(error("the cause")))
    L = uniform(1, 2)
    with pytest.raises(UndecidedError, match=r"no guess .* to 1,000 bits: the cause"):
        enclose(L, L.identity, 1000)


@pytest.mark.parametrize(("n", "entry", "reached"), [(0, 0, True), (2, 0, False), (2, 1, True)])
def test_a_zero_gain_reaches_all_only_if_there_are_no_states(n, entry, reached, monkeypatch):
    L = uniform(1, n)
    proof = stability(L).X
    monkeypatch.setattr(gramians, "stability_proof", failing(AssertionError("the proof was given")))
    assert is_surely_reachable(L, [shift(n, entry, 0)], 64, proof) is reached
