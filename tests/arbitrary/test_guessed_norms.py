"""The charts, hulls and ellipsoids that doubles guess, against planted ones."""

import flint
import numpy as np
import pytest

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.arbitrary import continuous, forms, growing, quadratic
from exactlss.arbitrary.chart import Chart
from exactlss.arbitrary.clock import Clock
from exactlss.arbitrary.family import Edge, Family, free_switching
from exactlss.arbitrary.hull import Hull
from tests.matrices import in_doubles, typed

pytestmark = pytest.mark.filterwarnings("error")

Q = flint.fmpq
TURN = np.array([[0.6, 0.8], [-0.8, 0.6]])
NO_LIMIT = float("inf")


def family(A, edges=None):
    return Family(dict(enumerate(map(typed, A))), edges or free_switching(len(A)))


def as_given(A, edges=None):
    given = family(A, edges)
    return Chart.framed(given, [Matrix.identity(RATIONALS, given.size)] * given.nodes)


def greatest_norm(chart):
    return float(chart.absolute(chart.stretch()))


@pytest.mark.parametrize("powers", [(0, 0, 0), (0, 40, -70), (3000, 0, -2000)])
@pytest.mark.parametrize(
    "pattern", [[[1, 1, 1]] * 3, [[0, 1, 0], [0, 0, 1], [1, 0, 0]], [[0, 1, 0], [1, 0, 1], [0, 1, 0]]]
)
@pytest.mark.parametrize("diagonal", ["0", "2^60"])
def test_balancing_undoes_any_units(pattern, powers, diagonal):
    A = [
        [diagonal if i == j else f"{x} * 2^({powers[i] - powers[j] - 30})" for j, x in enumerate(row)]
        for i, row in enumerate(pattern)
    ]
    chart = Chart.balanced(family([A]))
    couplings = (chart.maps[0] * float(chart.scale))[np.array(pattern) - np.eye(3) > 0] * 2**30
    assert couplings.min() >= 1 / 2 and couplings.max() <= 2


def test_a_state_that_nothing_drives_keeps_its_unit():
    assert Chart.balanced(family([[[1, 1000], [0, 1]]])).frames == [Matrix.identity(RATIONALS, 2)]


@pytest.mark.parametrize("skew", ["1", "1e6", "1e30"])
def test_a_chart_sees_through_a_skewed_basis(skew):
    T = typed([["1", skew], ["0", "1"]]) @ typed(TURN)
    A = [T @ typed(M) @ T.inverse() for M in (TURN, [[0, 1], [1, 0]])]
    assert 1 - 1e-9 <= greatest_norm(Chart.of(Family(dict(enumerate(A)), free_switching(2)))) < 1.2


def planted_hull(n, count, seed):
    """A thin ball, flat ellipsoids of trace 1, and a mean of three of those."""
    random = np.random.default_rng(seed)
    factors = random.normal(size=(count, n, (n + 1) // 2))
    flat = factors @ factors.mT / (factors**2).sum(axis=(1, 2))[:, None, None]
    vertices = dict(enumerate([np.eye(n) / 100 / n, *(flat + np.eye(n) / 1000 / n) / 1.001], 100))
    hull = Hull(n, 1e-3)
    for number, V in vertices.items():
        hull.add(number, V)
    return hull, vertices, 0.5 * vertices[101] + 0.3 * vertices[102] + 0.2 * vertices[103]


@pytest.mark.parametrize(
    ("n", "count", "share"), [(2, 5, 0.999), (3, 40, 0.999), (5, 100, 0.995), (12, 9, 0.999), (13, 30, 0.7)]
)
@pytest.mark.parametrize("seed", range(4))
def test_a_hull_covers_what_is_just_inside_and_nothing_outside(n, count, share, seed):
    hull, vertices, mean = planted_hull(n, count, seed)
    weights = hull.cover(share * mean)
    cover = sum(weight * vertices[number] for number, weight in weights.items()) / sum(weights.values())
    assert min(weights.values()) > 0 and np.linalg.eigvalsh(cover - share * mean)[0] > 0
    # No vertex has a greater trace than the mean.
    assert hull.cover(1.001 * mean) is None


@pytest.mark.parametrize("n", [2, 13])
def test_what_is_deep_inside_takes_few_vertices(n):
    hull, vertices, _ = planted_hull(n, 60, 0)
    assert list(hull.cover(vertices[100] / 2)) == [100]
    assert len(hull.cover(vertices[107] / 3)) <= 2 * n + 4


def test_the_work_of_a_hull_adds_up_and_grows_with_the_difficulty():
    hull, vertices, mean = planted_hull(5, 100, 0)
    spent = []
    for W in vertices[100] / 2, 100 * mean, 0.999 * mean, 0.999 * mean, vertices[100] / 2:
        before = hull.work
        hull.cover(W)
        spent.append(hull.work - before)
    inside, outside, close, again, last = spent
    assert 0 < inside < outside < close / 10 < 0.01
    assert (again, last, hull.work) == pytest.approx((close, inside, sum(spent)))


@pytest.mark.parametrize("vertex", [np.diag([1.0, 0]), np.eye(2) * 1e-300])
def test_a_hull_on_which_doubles_break_down_covers_nothing(vertex):
    hull = Hull(2, 1e-3)
    hull.add(0, vertex), hull.add(1, vertex)
    assert hull.cover(np.eye(2) * 1e300) is None


def test_the_seed_is_an_ellipsoid_that_the_cycle_takes_into_itself():
    chart = as_given([[[0.5, 1], [0, 0.5]], TURN], [Edge(0, 1, 0), Edge(1, 0, 1)])
    ball, seed = growing._seeds(chart, chart.maps, (1, 0))
    around = chart.maps[0] @ chart.maps[1]
    assert (ball == np.eye(2)).all() and seed - around @ seed @ around.T == pytest.approx(np.eye(2))


@pytest.mark.parametrize(
    ("A", "cycle"), [(TURN, (0,)), (2 * TURN, (0,)), (np.diag([0.5, 2]), (0,)), (TURN / 2, ())]
)
def test_without_a_stable_cycle_the_seed_is_a_ball(A, cycle):
    assert np.array_equal(growing._seeds(as_given([A]), np.array([A]), cycle), [np.eye(2)])


def grown(A, bound):
    """The polytope or None, the number of steps, and the cycles that were offered."""
    chart, offers, count = as_given(A), [], 0
    steps = growing.grow(
        chart, bound, (), 0.01, lambda rate, walk: offers.append((rate * float(chart.scale), walk))
    )
    try:
        while next(steps) > 0 and count < 5000:
            count += 1
    except StopIteration as end:
        return end.value, count, offers
    pytest.fail("the growth did not end")


def test_growth_below_the_radius_ends_and_offers_the_cycle_that_refutes_it():
    polytope, _, offers = grown([[[1, 1], [0, 1]], [[1, 0], [1, 1]]], Q(1, 2))
    assert polytope is None and max(offers)[0] == pytest.approx((1 + 5**0.5) / 2)


@pytest.mark.parametrize(
    ("cap", "value", "steps"), [("_DEEPEST", 30, 30), ("_MOST_ENTRIES", 48, 12), ("_LARGEST", 600, 4)]
)
def test_each_cap_ends_the_growth(monkeypatch, cap, value, steps):
    monkeypatch.setattr(growing, cap, value)
    assert grown([2 * TURN], Q(1))[:2] == (None, steps)


def test_each_node_gets_an_ellipsoid_of_its_own():
    # Each node has a rotation in a basis of its own, and no one ellipsoid suits both.
    T = np.array([[1.0, 3], [0, 1]])
    edges = [Edge(0, 0, 0), Edge(0, 1, 1), Edge(1, 0, 2), Edge(1, 1, 3)]
    chart = as_given([TURN, T, np.linalg.inv(T), T @ TURN @ np.linalg.inv(T)], edges)
    rate = chart.relative(Q(101, 100))
    better = quadratic.improved(chart, lambda M, X: (-M @ X @ M.T / rate**2, X), NO_LIMIT)
    assert greatest_norm(chart) > 3 and 1 - 1e-9 <= greatest_norm(better) < 1.01
    assert sum(np.trace(in_doubles(F @ F.T)) for F in better.frames) == pytest.approx(4, rel=1e-3)


def test_an_ellipsoid_that_would_flatten_stays_a_chart(capfd):
    chart = as_given([[[0.5, 0], [0, 0.5]]])
    better = quadratic.improved(chart, lambda M, X: (X[:, :1, :1] * np.eye(2), 0 * X), NO_LIMIT)
    assert in_doubles(better.frames[0] @ better.frames[0].T) == pytest.approx(np.diag([2, 0]), abs=1e-3)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("n", "modes", "affordable"), [(2, 500, True), (20, 2, True), (20, 100, False), (40, 2, False)]
)
def test_a_program_is_solved_only_where_it_takes_seconds(n, modes, affordable):
    given = Family(dict.fromkeys(range(modes), Matrix.identity(RATIONALS, n)), free_switching(modes))
    assert quadratic.work(given) > 0 and quadratic.is_affordable(given) is affordable


@pytest.mark.parametrize("speeds", [(1, 1, 1), (1e-3, 1e3, 1), (1e9, 1e-9, 1)])
def test_an_unstable_mixture_is_found_at_any_speeds_of_the_modes(speeds):
    # Each mode alone is stable, as is each mixture of two, but their mean has the eigenvalue 0.01.
    A = np.array([-np.eye(3)] * 3)
    A[0, 0, 1] = A[1, 1, 2] = A[2, 2, 0] = 3.03
    A *= np.reshape(speeds, (3, 1, 1))
    *_, weights = found = list(continuous._mixtures(as_given(A), Clock(NO_LIMIT)))
    assert all(sum(each) == 1 and min(each) >= 0 for each in found)
    assert np.linalg.eigvals(np.tensordot(np.array(weights, float), A, 1)).real.max() > 0


def test_a_stable_family_offers_no_mixture():
    assert list(continuous._mixtures(as_given([-np.eye(2), TURN - np.eye(2)]), Clock(NO_LIMIT))) == []


@pytest.mark.parametrize("speed", [1e-6, 1, 1e6])
def test_the_second_form_tried_is_that_of_the_mean_of_the_modes_whatever_their_speeds(speed):
    A = np.array([[[-1, 0], [0, -0.5]], [[-0.2, 1], [0, -0.2]]])
    charts = forms._rounder_charts(as_given([speed * A[0], A[1]]), Clock(NO_LIMIT))
    _, (frame,) = next(charts), next(charts).frames
    half = A.sum(axis=0) @ in_doubles(frame @ frame.T)
    assert half + half.T == pytest.approx(-np.eye(2))
