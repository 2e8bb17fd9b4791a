"""A rational echelon form, guessed from its residues modulo several primes.

The cost follows the size of the result, which is often far below that of the rows that it comes from.
"""

from collections.abc import Callable, Iterator
from itertools import count, islice

import flint

from exactlss.algebra.fields import PRIME, RATIONALS, Raw, Residues, Scalar
from exactlss.algebra.matrix import Matrix
from exactlss.common import progress

_MOST_PRIMES = 1000
_SPARE_BITS = 40


def _primes() -> Iterator[int]:
    return (candidate for candidate in count(PRIME, 2) if flint.fmpz(candidate).is_prime())


def _denominator(residue: int, modulus: int) -> int | None:
    """That of a fraction with this residue that is too short to be chance, by Euclid's algorithm."""
    (above, below), (last, last_below) = (residue, 1), (modulus, 0)
    while above and (above * below).bit_length() + _SPARE_BITS > modulus.bit_length():
        quotient, rest = divmod(last, above)
        above, below, last, last_below = rest, last_below - quotient * below, above, below
    return abs(below) if above or not residue else None


def _fractions(residues: Raw, modulus: int) -> list[Scalar] | None:
    """The entries share most of their denominator, so few of them need Euclid's algorithm."""
    common, found = 1, []
    for residue in map(int, residues.entries()):
        factor = _denominator(min(scaled := residue * common % modulus, modulus - scaled), modulus)
        if factor is None or (common := common * factor).bit_length() + _SPARE_BITS > modulus.bit_length():
            return None
        scaled = scaled * factor % modulus
        found.append((scaled if 2 * scaled < modulus else scaled - modulus, common))
    return [flint.fmpq(*pair) for pair in found]


def guessed_echelon(rows_over: Callable[[Residues], Matrix]) -> tuple[Matrix, list[int]] | None:
    """The likely result of `echelon` for the independent rows that have these residues."""
    modulus, next_try, pivots = 1, 1, None
    for number, prime in enumerate(islice(_primes(), _MOST_PRIMES), 1):
        rows = rows_over(Residues(prime))
        reduced, found = rows.echelon()
        if len(found) < rows.rows or found != (pivots := pivots or found):
            return None
        free = sorted(set(range(rows.columns)) - set(found))
        if number == 1:
            known = flint.fmpz_mat(len(found), len(free))
        # A product picks the columns far faster than `take`, which goes through Python for each entry.
        residues = reduced @ Matrix.units(rows.field, free, rows.columns).T
        step = (residues.raw - flint.nmod_mat(known, prime)) * pow(modulus, -1, prime)
        known += flint.fmpz_mat(len(found), len(free), list(map(int, step.entries()))) * modulus
        modulus *= prime
        progress.note(f"rebuilding a space of {len(found)} of {rows.columns} states from {number} primes")
        if number >= next_try:
            next_try = number + 1 + number // 8
            if (tail := _fractions(known, modulus)) is not None:
                entries = dict(zip(((i, j) for i in range(len(found)) for j in free), tail, strict=True))
                raw = RATIONALS.sparse(*rows.shape, entries | dict.fromkeys(enumerate(found), 1))
                return Matrix(RATIONALS, *rows.shape, raw), found
    return None
