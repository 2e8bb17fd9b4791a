"""However bad a guess is, what the proofs let through is true."""

import itertools
import random
from dataclasses import replace
from decimal import DefaultContext, localcontext
from fractions import Fraction
from unittest.mock import Mock

import flint
import numpy as np
import pytest

from exactlss.algebra import definiteness
from exactlss.algebra.fields import BALLS
from exactlss.algebra.matrix import diagonal
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import height
from exactlss.arbitrary import blocks, continuous, quadratic
from exactlss.arbitrary.blocks import parts
from exactlss.arbitrary.chart import Chart, is_surely_definite
from exactlss.arbitrary.clock import Clock, OutOfTime
from exactlss.arbitrary.cycles import proved_growth
from exactlss.arbitrary.enclosure import Enclosure, decimal
from exactlss.arbitrary.family import Edge, Family, components, free_switching
from exactlss.arbitrary.inertia import witness
from exactlss.arbitrary.polytope import Polytope
from exactlss.certificates.checks import arbitrary as checks
from exactlss.common import progress
from tests.matrices import matrix

Q = flint.fmpq
ALTERNATE = [Edge(0, 1, 0), Edge(1, 0, 1)]


def family(*A, edges=None):
    return Family(dict(enumerate(map(matrix, A))), edges or free_switching(len(A)))


def graph(seed):
    draw = random.Random(seed)
    return list(dict.fromkeys(Edge(*draw.choices([0, 2, 3, 7], k=2), draw.randrange(2)) for _ in range(6)))


def walks(edges, length):
    found = [(edge,) for edge in edges]
    for _ in range(length - 1):
        found = [(*walk, edge) for walk in found for edge in edges if edge.source == walk[-1].target]
    return found


def cycles(edges, length):
    return [walk for walk in walks(edges, length) if walk[0].source == walk[-1].target]


def test_the_parts_and_the_cycles_of_a_graph_are_those_of_the_definition():
    for edges in map(graph, range(40)):
        closed = [cycle for length in range(1, 5) for cycle in cycles(edges, length)]
        words = {tuple(edge.mode for edge in cycle) for cycle in closed}
        found, checked = components(edges), checks.strong_parts(edges)
        assert {edge for part in checked for edge in part} == {edge for cycle in closed for edge in cycle}
        assert [[s for *_, s in part] for part in checked] == [[s for *_, s in part] for part in found]
        for word in (w for length in range(1, 5) for w in itertools.product((0, 1), repeat=length)):
            assert any(Family({}, part).can_repeat(word) for part in found) is (word in words)
            assert checks.is_cycle(list(word), edges) is (word in words)


def test_parts_that_an_edge_joins_one_way_stay_apart():
    edges = [Edge(5, 5, 0), Edge(5, 2, 1), Edge(2, 7, 2), Edge(7, 2, 3)]
    assert components(edges) == [[Edge(0, 0, 0)], [Edge(0, 1, 2), Edge(1, 0, 3)]]


def test_a_polytope_proves_no_bound_below_the_radius():
    # The radius is 1. With the first seed 1, the second must lie between 4 / bound^2 and 4 bound^2.
    pair = family(2, "1/2", edges=ALTERNATE)
    good = Polytope.quadratic(pair, Q(11, 10), [matrix(1), matrix(4)])
    assert good.holds(pair) and good.holds_exactly(pair)
    met = replace(good, bound=Q(1))
    assert met.holds_exactly(pair) and not met.holds(pair)
    assert not replace(good, bound=Q(99, 100)).holds_exactly(pair)
    for bad in (
        replace(good, bound=Q(99, 100)),
        replace(good, bound=Q(-11, 10)),
        replace(good, bound=Q(0)),
        replace(good, seeds=[matrix(1), matrix(5)]),
        replace(good, seeds=[matrix(1), matrix(3)]),
        replace(good, bound=Q(1, 2), seeds=[matrix(-1), matrix(-4)]),
        Polytope(Q(3, 4), [matrix(1), matrix(16)], [], {(0, 0): {1: 1}, (1, 1): {1: 1}}),
    ):
        assert not bad.holds(pair)
    with pytest.raises(OutOfTime):
        good.holds(pair, Clock(0))


def test_a_cover_is_a_mean_with_positive_weights():
    # The vertices are 1 and 4 for the factor 2, and 1 and 1/4 for the factor 1/2.
    assert not Polytope(Q(1), [matrix(1)], [(0, 0)], {(1, 0): {0: -9, 1: 10}}).holds(family(2))
    assert not Polytope(Q(1), [matrix(1)], [(0, 0)], {(1, 0): {0: 9, 1: 9}}).holds(family(2))
    assert Polytope(Q(1), [matrix(1)], [(0, 0)], {(1, 0): {0: 1, 1: 9}}).holds(family("1/2"))


@pytest.mark.parametrize(("bound", "weights"), [(0, {0: 1}), (1, {0: 0}), (1, {0: 1, 1: 0})])
def test_a_zero_bound_or_weight_is_refused_before_any_margin_is_tried(bound, weights):
    assert not Polytope(Q(bound), [matrix(1)], [(0, 0)], {(1, 0): weights}).holds(family("1/2"), Clock(0))


def test_a_deep_vertex_gets_the_bits_that_its_products_lose():
    # The fourth power is I, yet each step widens a ball by 2.5 bits.
    turn, steps = family([[1, -2], [1, -1]]), [(k, 0) for k in range(299)]
    deep = Polytope(Q(1001, 1000), [matrix([[1, 0], [0, 1]])], steps, {(299, 0): {0: 1}})
    assert deep.holds(turn) and not replace(deep, bound=Q(999, 1000)).holds(turn)


@pytest.mark.parametrize(("pole", "stable"), [(Q(1, 3), True), (Q(4, 3), False)])
def test_a_witness_is_short_though_the_matrix_is_not(pole, stable):
    M = matrix([[1, 1], [0, "1/2"]]) * (pole + Q(1, 7**200))
    X = witness(M, stable=stable)
    assert definiteness.is_positive_definite(X - M @ X @ M.T) and height(X) < height(M)
    assert definiteness.is_positive_definite(X) is stable and witness(M, stable=not stable) is None


def test_a_rate_that_was_guessed_too_high_is_not_proved():
    pair = family(8, "1/2", edges=ALTERNATE)
    assert proved_growth(pair, (0, 1), Q(2), 3).rate == 2
    assert proved_growth(pair, (0, 1), Q(20001, 10000), 3).rate == 2
    assert proved_growth(pair, (0, 1), Q(3), 3) is None
    assert proved_growth(pair, (0,), Q(8), 3) is None


@pytest.mark.parametrize(
    ("last", "definite"), [("4.000001", True), (4, False), ("3.999999", False), (-9, False)]
)
def test_only_a_definite_matrix_is_surely_so(last, definite):
    with precision(128):
        for scale in (1, 10**400):
            assert is_surely_definite((matrix([[1, 2], [2, last]]) * scale).over(BALLS)) is definite


def test_doubles_spare_a_plainly_definite_matrix_the_factoring_in_balls(monkeypatch):
    monkeypatch.setattr(definiteness, "whitening", factoring := Mock(wraps=definiteness.whitening))
    with precision(128):
        assert is_surely_definite(matrix([[1, 2], [2, 5]]).over(BALLS)) and not factoring.called


@pytest.mark.parametrize("entries", [[["1e-320", 0], [0, "1e308"]], [["1e-400", "2e-200"], ["2e-200", 5]]])
def test_the_ends_of_the_range_of_doubles_raise_no_alarm(entries):
    with precision(128), np.errstate(all="raise"):
        assert is_surely_definite(matrix(entries).over(BALLS))


def test_an_ellipsoid_is_made_symmetric_and_moved_to_the_states():
    chart = Chart.framed(family([[1, 0], [0, 1]]), [matrix([[1, 0], [1, 2]])])
    assert chart.ellipsoid(0, np.array([[2.0, 0], [2, 3]])) == matrix([[2, 4], [4, 18]])


def test_a_mixture_is_unstable_only_with_enough_of_the_unstable_mode():
    for share, unstable in (Fraction(4, 5), True), (Fraction(3, 4), True), (Fraction(2, 3), False):
        assert (continuous._unstable(family(-3, 1), [1 - share, share]) is not None) is unstable


@pytest.mark.parametrize(
    ("A", "said"),
    [
        ([-1, -2], "yes: a quadratic form decreases along every mode"),
        ([[[-1, 1], [0, -2]]], "yes: a quadratic form decreases along every mode, in each diagonal block"),
        ([-1, 0], "no: A[1] has an eigenvalue whose real part is not negative"),
        (
            [[[-1, 2], [0, -1]], [[-1, 0], [2, -1]]],
            "no: 1/2 A[0] + 1/2 A[1] has an eigenvalue whose real part is not negative",
        ),
    ],
)
def test_a_verdict_in_continuous_time_names_its_proof(A, said):
    assert str(continuous.flow(list(map(matrix, A)), Clock(float("inf"))).verdict) == said


@pytest.mark.parametrize(
    ("seconds", "affordable", "doubt"),
    [
        (0, True, "the search ended at its cap of 0 s"),
        (float("inf"), True, "at 1 state, degrees up to 44 are tried"),
        (float("inf"), False, "at 1 state, only the simplest forms are tried"),
    ],
)
def test_no_form_found_is_no_verdict_and_says_why(monkeypatch, seconds, affordable, doubt):
    monkeypatch.setattr(continuous, "lyapunov_forms", lambda *_: None)
    monkeypatch.setattr(quadratic, "fits", lambda *_: affordable)
    notes = []
    with progress.shown_by(notes.append):
        verdict = continuous.flow([matrix(-1), matrix(-2)], Clock(seconds)).verdict
    assert verdict.holds is None and verdict.reason.endswith(f"that grows; {doubt}")
    assert any(note.startswith("looking for a common quadratic form") for note in notes)


def test_a_form_must_decrease_strictly_along_every_mode():
    for second, found in ([[-1, 1], [-1, -1]], True), ([[0, 1], [-1, 0]], False), ([[1, 0], [0, -1]], False):
        modes = family([[-1, 0], [0, -1]], second)
        assert (continuous.lyapunov_forms(Chart.balanced(modes), Clock(60)) is not None) is found


@pytest.mark.parametrize("sizes", [(1, 2), (2, 1), (2, 1, 1), (1, 2, 2), (3,)])
@pytest.mark.parametrize("hidden", [False, True])
def test_planted_blocks_are_found(sizes, hidden):
    n, draw = sum(sizes), np.random.default_rng(0)
    level = np.repeat(range(len(sizes)), sizes)
    A = [matrix((draw.integers(1, 30, (n, n)) * (level[:, None] >= level)).tolist()) for _ in range(2)]
    T = matrix((draw.integers(-99, 99, (n, n)) if hidden else np.eye(n, dtype=int)[::-1]).tolist())
    A = [T @ M @ T.inverse() for M in A]
    (part,) = parts(A, free_switching(2))
    assert [block.size for block in part.blocks] == list(sizes)
    for s, M in enumerate(A):
        moved, start = part.basis @ M @ part.basis.inverse(), 0
        for block in part.blocks:
            rows, start = range(start, start + block.size), start + block.size
            assert moved.take(rows, rows) == block.A[s] and moved.take(rows, range(start, n)).is_zero


def test_states_are_put_after_those_on_which_they_depend():
    # State 0 needs state 2, and state 1 has nothing to do with either.
    A = matrix([[1, 0, 1], [0, 2, 0], [0, 0, 3]])
    order = blocks._coordinate_blocks([A])
    assert sorted(order) == [[0], [1], [2]] and order.index([2]) < order.index([0])


@pytest.mark.parametrize(
    ("A", "cap", "sizes"),
    [
        ([[2, 1], [1, 2]], 2, [1, 1]),
        ([[2, 1], [1, 2]], 1, [2]),
        ([["sqrt(2)", 1], [1, "sqrt(2)"]], 2, [2]),
        ([["sqrt(2)", 1], [0, 2]], 1, [1, 1]),
    ],
)
def test_only_small_rational_modes_are_split_other_than_by_coordinates(monkeypatch, A, cap, sizes):
    monkeypatch.setattr(blocks, "_FACTORED_UP_TO", cap)
    (part,) = parts([matrix(A)], free_switching(1))
    assert [block.size for block in part.blocks] == sizes


def test_a_repeated_block_is_split_by_one_vector_from_either_side():
    turn, T = matrix([[0, 1], [-1, 0]]), matrix(np.vander([1, 2, 3, 4]).tolist())
    A = T @ diagonal(turn, turn) @ T.inverse()
    # The whole kernel, which the two copies share, spans everything.
    assert [rows.rows for rows in itertools.islice(blocks._invariant_spaces([A]), 3)] == [0, 2, 2]


def test_the_same_modes_always_give_the_same_spaces():
    T = matrix(np.vander([1, 2, 3]).tolist())
    A = [T @ matrix(np.diag(poles).tolist()) @ T.inverse() for poles in ([1, 0, 3], [0, 1, -3])]
    first, *others = (list(itertools.islice(blocks._invariant_spaces(A), 9)) for _ in range(3))
    assert others == [first, first]


@pytest.mark.parametrize("text", ["0", "100", "0.125", "100000000", "1e+9", "0.00000001", "1.5e-9", "1e+999"])
def test_a_bound_is_written_in_full(text):
    assert decimal(matrix(text)[0, 0]) == text


def test_a_bound_is_written_alike_whatever_the_settings_of_decimal(monkeypatch):
    for name, value in ("prec", 2), ("Emax", 3), ("Emin", -3):
        monkeypatch.setattr(DefaultContext, name, value)
    with localcontext(DefaultContext):
        assert (
            decimal(Q(12345 * 10**20)) == "1.2345e+24"
            and decimal(Q(1, 2**30)) == "9.31322574615478515625e-10"
        )


def test_a_bound_has_no_exponent_of_four_digits():
    assert decimal(Q(10**1000)) == "1" + "0" * 1000 and decimal(Q(1, 10**1000)) == "0." + "0" * 999 + "1"


def test_a_stable_verdict_gives_the_greatest_bound_of_the_blocks():
    polytopes = [Polytope(bound, [], [], {}) for bound in (Q(1, 2), Q(3, 4))]
    assert str(Enclosure([], None, polytopes).verdict) == "yes: the joint spectral radius is at most 0.75"
