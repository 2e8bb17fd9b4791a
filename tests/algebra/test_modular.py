"""A large space is rebuilt from residues, and must be the one that exact elimination gives."""

import random

import flint
import pytest

from exactlss.algebra import modular, spans
from exactlss.algebra.fields import PRIME, RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.common import progress


def planted(size, dimension, bits, seed=0):
    """The first rows of a random T span an invariant space."""
    draw = random.Random(seed)

    def matrix(rows, keep, bound=3):
        entries = [draw.randint(-bound, bound) * keep(i, j) for i in range(rows) for j in range(size)]
        return Matrix.of(RATIONALS, rows, size, entries)

    T = matrix(size, lambda i, j: 1, 2**bits)
    maps = [T.inverse() @ matrix(size, lambda i, j: i >= dimension or j < dimension) @ T for _ in range(2)]
    return matrix(1, lambda i, j: j < dimension) @ T, maps, T.take(range(dimension)).echelon()


@pytest.mark.parametrize(("size", "dimension", "bits"), [(26, 25, 1), (30, 24, 2), (26, 24, 30)])
def test_the_planted_space_is_found_from_residues(size, dimension, bits):
    start, maps, expected = planted(size, dimension, bits)
    span = spans.invariant_span(start, maps)
    assert span.guess == (span.basis, span.pivots) == expected


def test_a_wrong_guess_is_not_believed(monkeypatch):
    start, maps, expected = planted(26, 24, 1)
    monkeypatch.setattr(spans, "guessed_echelon", lambda _: planted(26, 24, 1, seed=1)[2])
    assert spans.invariant_span(start, maps).basis == expected[0]


def test_a_state_that_the_first_prime_hides_is_found():
    shift = [flint.fmpq((j == i + 1) * (PRIME if j == 25 else 1)) for i in range(26) for j in range(26)]
    start = Matrix.units(RATIONALS, [0], 26)
    assert spans.invariant_span(start, [Matrix.of(RATIONALS, 26, 26, shift)]).is_whole


def guess(rows):
    """The echelon form that is guessed for these integers, and the primes that it took."""
    primes = []

    def rows_over(field):
        primes.append(field.prime)
        return Matrix.of(field, len(rows), len(rows[0]), [x % field.prime for row in rows for x in row])

    return modular.guessed_echelon(rows_over), primes


@pytest.mark.parametrize("bits", [5, 30, 70, 100, 400, 2000])
def test_hardly_more_primes_are_taken_than_the_fractions_need(bits):
    draw = random.Random(bits)
    row = [draw.getrandbits(bits) + 2**bits, -draw.getrandbits(bits), 0, draw.getrandbits(bits)]
    notes = []
    with progress.shown_by(notes.append):
        found, primes = guess([row])
    assert found == Matrix.of(RATIONALS, 1, 4, row).echelon()
    needed = (2 * bits + modular._SPARE_BITS) // PRIME.bit_length() + 1
    assert len(primes) <= needed * 9 / 8
    assert notes[-1] == f"rebuilding a space of 1 of 4 states from {len(primes)} primes"


def test_a_prime_that_changes_the_rank_or_the_pivots_ends_the_guess():
    _, (first, second, *_) = guess([[1, 3**200]])
    assert guess([[1, 1, 1], [1, 1, 1 + first]]) == (None, [first])
    assert guess([[second, 3**200]]) == (None, [first, second])


def test_the_primes_have_a_cap(monkeypatch):
    monkeypatch.setattr(modular, "_MOST_PRIMES", 3)
    found, primes = guess([[5**200, 3**200]])
    assert (found, len(primes)) == (None, 3)
