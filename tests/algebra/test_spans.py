"""The proof that a space is invariant, and what is said while it is sought."""

import pytest
import sympy

from exactlss import costs
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.spans import Span, invariant_span
from exactlss.common import progress
from tests.matrices import matrix

a = sympy.Symbol("a")


def chain(size, length, link=1):
    """The first state leads to the next ones, up to this many."""
    step = Matrix.units(RATIONALS, [*range(1, length), *[0] * (size - length + 1)], size)
    scale = matrix(link)
    return Matrix.units(RATIONALS, [0], size), [step.over(scale.field) * scale[0, 0]]


@pytest.mark.parametrize("x", [sympy.Rational(2, 7), a], ids=str)
def test_a_space_is_closed_if_it_holds_the_start_and_its_own_images(x):
    T = matrix([[3, 1, x, 5], [1, 4, 1, x], [0, 0, 1, 0], [0, 0, 0, 1]])
    paths, start = [(0, ()), (0, (0,))], T.take([0])
    for leak, expected in [(0, True), (1, False)]:
        step = T.inverse() @ matrix([[0, 1, 0, 0], [2, 3, 0, leak], [1, 1, 5, 1], [1, 2, 3, 4]]) @ T
        assert Span(start, [step], paths).is_closed() is expected
    assert not Span(T.take([0, 2]), [Matrix.identity(T.field, 4)], paths[:1]).is_closed()
    assert Span(T, [step], [(k, ()) for k in range(4)]).is_closed()


def test_the_directions_are_counted_as_they_are_found():
    notes = []
    with progress.shown_by(notes.append):
        assert invariant_span(*chain(5, 3)).dimension == 3
    counts = [f"{k} directions so far, among 5 states" for k in (1, 2, 3)]
    assert notes == [*counts, "proving that 3 directions are all"]


@pytest.fixture
def slow_machine(monkeypatch):
    expect = costs.expect
    monkeypatch.setattr(costs, "expect", lambda seconds, what: expect(1e12 * seconds, what))


@pytest.mark.usefixtures("slow_machine")
@pytest.mark.parametrize(
    ("size", "length", "link", "what"),
    [
        (25, 24, 1, "an exact space of 24 among 25 states"),
        (3, 2, a, "so large a space with parameters"),
        (3, 2, sympy.sqrt(2), "so large a space with radicals"),
    ],
    ids=str,
)
def test_a_long_search_is_announced(size, length, link, what):
    with pytest.warns(UserWarning, match=f"^{what} may take"):
        assert invariant_span(*chain(size, length, link)).dimension == length


@pytest.mark.usefixtures("slow_machine")
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("size", "length", "link"), [(25, 25, 1), (3, 3, a), (3, 2, 1)], ids=str)
def test_a_whole_space_or_a_small_rational_one_is_never_long(size, length, link):
    span = invariant_span(*chain(size, length, link))
    assert (span.dimension, span.guess) == (length, None)
