"""The smallest row space that holds some rows and is invariant under some matrices.

Only the rows that added a direction are extended, so there are at most n of them. Their words are picked in a
cheaper field (modulo a prime, or at one value of the parameters), which bounds the dimension from below. A space of
that dimension which holds the start and is invariant in the true field is then the one sought, however it was found.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import flint

from exactlss import costs
from exactlss.algebra.fields import RATIONALS, Residues, Scalar
from exactlss.algebra.matrix import Matrix, echelon_kernel, in_one_field, vstack
from exactlss.algebra.modular import guessed_echelon
from exactlss.algebra.rounding import height
from exactlss.common import progress

_GUESSED_FROM = 24

Path = tuple[int, tuple[int, ...]]
"""(k, (s1, ..., sj)) stands for row k of the start, times maps[s1] ... maps[sj]."""


def levels(start: Matrix, maps: Sequence[Matrix]) -> Iterator[tuple[list[Path], Matrix]]:
    """For words of length 0, 1, ...: the rows that are independent of all before them, and their paths."""
    size = start.columns
    # Multiplying a row by this subtracts its part in the span so far.
    remainder = Matrix.identity(start.field, size)
    paths: list[Path] = [(k, ()) for k in range(start.rows)]
    rows, found = start, 0
    while found < size:
        rest = rows @ remainder
        new = rest.T.pivots()
        if not new:
            return
        paths, rows = [paths[i] for i in new], rows.take(new)
        yield paths, rows
        found += len(new)
        progress.note(f"{found} directions so far, among {size} states")
        if found < size:
            reduced, pivots = rest.take(new).echelon()
            remainder -= remainder.take(columns=pivots) @ reduced
            paths = [(k, (*word, s)) for s in range(len(maps)) for k, word in paths]
            rows = vstack(rows @ each for each in maps)


def rows_along(start: Matrix, maps: Sequence[Matrix], paths: Sequence[Path]) -> Matrix:
    """The rows that the paths stand for. The path before each one's last step must be among them."""
    groups: dict[tuple[int, int], list[Path]] = {}
    for k, word in paths:
        if word:
            groups.setdefault((len(word), word[-1]), []).append((k, word))
    start, *maps = in_one_field([start, *maps])
    field, size = start.field, start.columns
    multipliers = [field.multiplier(each.raw) for each in maps]
    known: dict[Path, list[Scalar]] = {(k, ()): row for k, row in enumerate(start.in_rows(start.entries()))}
    for (_, s), group in sorted(groups.items()):
        before = field.matrix(len(group), size, [x for k, word in group for x in known[k, word[:-1]]])
        after = Matrix(field, len(group), size, multipliers[s](before))
        known.update(zip(group, after.in_rows(after.entries()), strict=True))
    return Matrix.of(field, len(paths), size, [x for path in paths for x in known[path]])


@dataclass(frozen=True)
class Span:
    start: Matrix
    maps: Sequence[Matrix]
    paths: list[Path]
    guess: tuple[Matrix, list[int]] | None = None
    """Its echelon form, if that need not come from the rows."""

    @property
    def dimension(self) -> int:
        return len(self.paths)

    @property
    def is_whole(self) -> bool:
        return self.dimension == self.start.columns

    @cached_property
    def rows(self) -> Matrix:
        """The basis that the paths give."""
        return rows_along(self.start, self.maps, self.paths)

    @cached_property
    def _echelon(self) -> tuple[Matrix, list[int]]:
        if self.is_whole:
            return Matrix.identity(self.start.field, self.dimension), list(range(self.dimension))
        return self.guess or self.rows.echelon()

    @property
    def basis(self) -> Matrix:
        """The reduced echelon basis: the simplest, as it depends on the space alone."""
        return self._echelon[0]

    @property
    def pivots(self) -> list[int]:
        """A row of the space has its coordinates in these columns."""
        return self._echelon[1]

    @property
    def free(self) -> list[int]:
        """The other columns."""
        return sorted(set(range(self.start.columns)) - set(self.pivots))

    @cached_property
    def restricted(self) -> list[Matrix]:
        """The maps, in the echelon basis."""
        return [self.basis @ each.take(columns=self.pivots) for each in self.maps]

    @cached_property
    def kernel(self) -> Matrix:
        """A basis, in columns, of what the space annihilates. It has the identity in the free rows."""
        return echelon_kernel(*self._echelon)

    def is_closed(self) -> bool:
        """Through the kernel, which is thin where the space is nearly whole."""
        if self.is_whole:
            return True
        kernel = _cleared(self.kernel)
        # Its free rows are `scale` times the identity, and fix the others.
        tied, scale = kernel.take(self.pivots), kernel.take(self.free[:1], [0]).trace()
        images = (_cleared(each) @ kernel for each in self.maps)
        return (self.start @ kernel).is_zero and all(
            tied @ image.take(self.free) == image.take(self.pivots) * scale for image in images
        )


def _cleared(matrix: Matrix) -> Matrix:
    """A multiple without denominators, whose products need no common factors cancelled."""
    if matrix.field is not RATIONALS:
        return matrix
    return Matrix(RATIONALS, *matrix.shape, flint.fmpq_mat(matrix.raw.numer_denom()[0]))


def _guessed(start: Matrix, maps: Sequence[Matrix], paths: list[Path]) -> Span:
    """The rows along long words have far more digits than the echelon form, so a large space does without them."""
    size = start.columns
    if start.field is not RATIONALS or not _GUESSED_FROM <= len(paths) < size:
        return Span(start, maps, paths)
    bits = max(height(each.take(range(0, size, 8))) for each in maps)
    seconds = costs.rational_span(size, len(paths), len(maps), bits)
    costs.expect(seconds, f"an exact space of {len(paths)} among {size} states")
    whole = [(each.shape, each.raw.numer_denom()[0]) for each in (start, *maps)]

    def rows_over(field: Residues) -> Matrix:
        first, *rest = (Matrix(field, *shape, flint.nmod_mat(raw, field.prime)) for shape, raw in whole)
        return rows_along(first, rest, paths)

    return Span(start, maps, paths, guessed_echelon(rows_over))


def invariant_span(start: Matrix, maps: Sequence[Matrix]) -> Span:
    start, *maps = matrices = in_one_field([start, *maps])
    if shadow := start.field.shadow([matrix.raw for matrix in matrices]):
        field, raws = shadow
        cheap = [Matrix(field, *matrix.shape, raw) for matrix, raw in zip(matrices, raws, strict=True)]
        span = _guessed(start, maps, invariant_span(cheap[0], cheap[1:]).paths)
        if start.field.parameters and not span.is_whole:
            costs.expect(
                costs.symbolic_span(2 * span.dimension, len(maps)), "so large a space with parameters"
            )
        progress.note(f"proving that {span.dimension} directions are all")
        if span.is_closed():
            return span
    elif not isinstance(start.field, Residues):
        costs.expect(costs.symbolic_span(start.columns, len(maps)), "so large a space with radicals")
    return Span(start, maps, [path for paths, _ in levels(start, maps) for path in paths])
