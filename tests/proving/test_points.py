"""A point that is found lies in its case, and a case is called empty only if it is."""

from dataclasses import replace

import pytest
import sympy

from exactlss.proving import points
from exactlss.proving.cases import Case

PLANE = Case.of([None] * 2)
x, y = PLANE.ring.gens()
ROOT = sympy.sqrt(2)


def radicals(case, found):
    return [sympy.sympify(str(entry)) for entry in points.entries_in_radicals(case, found.algebraic)]


@pytest.mark.parametrize(("low", "high"), [(0, 1000), (-3000, 0), (1234, 1235), (-1235, -1234)])
def test_a_point_is_found_strictly_between_two_bounds(low, high):
    found = points.search(replace(PLANE, positive=(1000 * x - low, high - 1000 * x)))
    assert found.inhabited is True and len(found.rational) == 2
    assert low < 1000 * found.rational[0] < high


@pytest.mark.parametrize(
    "known",
    [
        {"positive": (x, -x)},
        {"zero": (x**2 + y**2,), "nonzero": (y,)},
        {"positive": (2 * x * y - x**2 - y**2,)},
    ],
    ids=str,
)
def test_a_case_without_a_real_point_is_empty(known):
    assert points.search(replace(PLANE, **known)) == points.Search(False)


def test_the_same_case_always_gets_the_same_point():
    case = Case.of([None] * 30)
    assert points.search(case) == points.search(case)


def test_a_solver_that_runs_out_of_steps_does_not_call_a_case_empty(monkeypatch):
    monkeypatch.setattr(points, "_QUICK_STEPS", 1)
    thin = replace(PLANE, zero=(x**2 + y**2 - 1234,), positive=(x * y - 616,))
    empty = replace(thin, positive=(x * y - 617,))
    assert [points.search(case).inhabited for case in (thin, empty)] == [None, None]
    assert [points.search(case, thorough=True).inhabited for case in (thin, empty)] == [True, False]


def test_small_numbers_find_a_point_where_the_solver_gives_up(monkeypatch):
    monkeypatch.setattr(points, "_QUICK_STEPS", 1)
    found = points.search(replace(PLANE, positive=(x, 1 - x)))
    assert found.inhabited is True and 0 < found.rational[0] < 1


@pytest.mark.parametrize("sign", [1, -1])
def test_the_radicals_are_those_of_the_root_that_lies_in_the_case(sign):
    (case,) = replace(PLANE, positive=(sign * y,)).where_zero([x * y**2 - y**3 - 1, y**2 - 2])
    assert radicals(case, points.search(case)) == [sympy.Rational(1, 2) + sign * ROOT, sign * ROOT]


@pytest.mark.parametrize("sign", [1, -1])
def test_roots_that_floats_cannot_tell_apart_are_told_apart(sign):
    case = replace(PLANE, zero=(10**40 * (x - 1) ** 2 - 2, y), positive=(sign * (x - 1),))
    assert radicals(case, points.search(case)) == [1 + sign * ROOT / 10**20, 0]


def test_an_algebraic_point_gives_way_to_the_simplest_coordinates_that_the_case_allows():
    case = replace(PLANE, zero=(x**2 + y**2 - 6,), nonzero=(x, x - 1, x + 1), positive=(y,))
    awkward = points.search(replace(case, zero=(*case.zero, x**2 - 3)))
    assert radicals(case, points.simplified(case, awkward)) == [2, ROOT]


def test_a_thorough_search_finds_a_lone_point_of_small_numbers_without_the_solver(monkeypatch):
    monkeypatch.setattr(points, "_solved", lambda case, thorough: points.Search(None))
    case = replace(PLANE, zero=((x - 5) ** 2 + (y + 7) ** 2,))
    assert points.search(case, thorough=True) == points.Search(True, [5, -7])
