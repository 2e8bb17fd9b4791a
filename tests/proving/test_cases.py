"""Splitting a case loses no point, gains none, and keeps what was known."""

import pickle
from dataclasses import replace
from itertools import product

import flint
import pytest

from exactlss.proving.cases import Case
from exactlss.proving.points import entries_at, value_at

SPACE = Case.of([None] * 3)
x, y, z = SPACE.ring.gens()
GRID = list(map(flint.fmpq, (0, 1, -1, 2, -2, "1/2", "-1/3")))


def is_inside(case, point):
    return (
        not any(value_at(p, point) for p in case.zero)
        and all(value_at(p, point) for p in case.nonzero)
        and all(value_at(p, point) > 0 for p in case.positive)
        and entries_at(case, point) == list(point)
    )


@pytest.mark.parametrize(
    "known",
    [
        {"positive": (x**3 - 2 * x**2 + x * y - z,)},
        {"positive": (x**2 - 3 * x * z + y, 3 - x)},
        {"positive": (x + z, -y)},
        {"nonzero": (y - 2, z + 1, x - 4, x**2 - 1)},
        {"zero": (x**2 - z**2,)},
    ],
    ids=str,
)
def test_solving_for_an_unknown_keeps_every_condition_whatever_the_sign_of_its_slope(known):
    case = replace(SPACE, **known)
    case = case.assuming_nonzero(factor for p in case.positive for factor in case.unsettled(p))
    parts = list(case.where_zero([x * y**3 - z**2]))
    surface = [(c**2 / b**3, b, c) for b, c in product(GRID[1:], GRID)]
    for point in [*surface, *product(GRID, GRID[:2], GRID[:2])]:
        is_wanted = is_inside(case, point) and point[0] * point[1] ** 3 == point[2] ** 2
        assert sum(is_inside(part, point) for part in parts) == is_wanted, point


def test_an_unknown_that_was_solved_for_occurs_nowhere():
    case = replace(SPACE, nonzero=(x + y, x**2 + z, y), positive=(x + y,))
    (part,) = case.where_zero([x - y**2 - z**2])
    assert not any(p.degrees()[0] for p in (*part.above, *part.below, *part.nonzero, *part.positive))


def test_an_unknown_in_a_denominator_can_be_solved_for():
    (part,) = SPACE.where_zero([x * y**3 - 1, y * z**2 - z**2 - 2])
    for c in GRID[1:]:
        b = 1 + 2 / c**2
        assert entries_at(part, [0, 0, c]) == [1 / b**3, b, c]


def test_an_unknown_with_a_constant_slope_is_solved_for_without_a_split():
    (part,) = SPACE.where_zero([x * y + z])
    assert entries_at(part, [2, 3, 0]) == [2, 3, -6]


@pytest.mark.parametrize(
    ("known", "equations"),
    [
        ({"positive": (x,)}, [x]),
        ({"positive": (x,)}, [x + 1]),
        ({"positive": (x, y)}, [x + y]),
        ({"nonzero": (x - y,)}, [x - z, y - z]),
        ({"nonzero": (3 * y**2 - 1,)}, [x**2 + y**2 - 1, x**2 - 2 * y**2]),
    ],
    ids=str,
)
def test_equations_that_contradict_a_case_leave_nothing(known, equations):
    assert not list(replace(SPACE, **known).where_zero(equations))


def test_what_follows_from_equations_that_cannot_be_solved_is_known():
    circle, lines = x**2 + y**2 - 1, x**2 - 2 * y**2
    (part,) = SPACE.where_zero([circle])
    assert part.unsettled(circle * z) is None
    (part,) = SPACE.where_zero([circle, lines])
    assert part.unsettled(circle - lines) is None
    assert part.unsettled(3 * y**2 + 1) == [3 * y**2 + 1]
    assert part.assuming_nonzero([z]).unsettled(circle - lines) is None


def test_only_factors_of_odd_power_and_unknown_sign_leave_a_sign_open():
    case = replace(SPACE, positive=(y, -z))
    assert case.open_signs(5 * x**2 * y) == (1, [])
    assert case.open_signs(x**4 * z) == (-1, [])
    assert case.open_signs(-(x**3) * y * z**2) == (-1, [x])
    assert case.open_signs(-2 * x * y * z**3) == (1, [x])


def test_a_widened_case_keeps_its_conditions_and_frees_the_new_entries():
    line = Case.of([None])
    (t,) = line.ring.gens()
    wide = replace(line, zero=(t**4 - 5 * t**2 + 4,), nonzero=(t - 1,), positive=(t + 2,)).widened(2)
    assert [a for a in GRID if is_inside(wide, [a, 5, -7])] == [-1, 2]


def test_the_letters_that_were_drawn_stay_with_a_case():
    case = replace(SPACE, letters=(1, 0, 2))
    later = [case.widened(1), pickle.loads(pickle.dumps(case)), *case.where_zero([x * y - 1])]
    assert [each.letters for each in later] == [(1, 0, 2)] * 3


def test_a_multiple_of_an_equation_is_zero_even_if_the_basis_was_given_up(monkeypatch):
    monkeypatch.setattr("exactlss.proving.cases._CHEAP_BASIS", (1, 1, 1))
    equations = (x**2 + y**2 - 1, x**2 - 2 * y**2)
    assert [replace(SPACE, zero=equations).unsettled(p * z) for p in equations] == [None, None]
