"""The smallest row space that holds some rows and is invariant under some matrices.

Only the rows that added a direction are extended, so there are at most n of them. Their words are picked in a
cheaper field (modulo a prime, or at one value of the parameters) and confirmed in the true one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from exactlss.algebra.fields import Scalar
from exactlss.algebra.matrix import Matrix, in_one_field, vstack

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
        return self.rows.echelon()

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
    def _images(self) -> list[Matrix]:
        return [self.basis @ each for each in self.maps]

    @cached_property
    def restricted(self) -> list[Matrix]:
        """The maps, in the echelon basis."""
        return [image.take(columns=self.pivots) for image in self._images]

    def is_closed(self) -> bool:
        if self.is_whole:
            return True
        free = self.free
        tail = self.basis.take(columns=free)
        rows = [self.start, *self._images]
        coordinates = [self.start.take(columns=self.pivots), *self.restricted]
        return all(c @ tail == r.take(columns=free) for c, r in zip(coordinates, rows, strict=True))


def invariant_span(start: Matrix, maps: Sequence[Matrix]) -> Span:
    start, *maps = matrices = in_one_field([start, *maps])
    if shadow := start.field.shadow([matrix.raw for matrix in matrices]):
        field, raws = shadow
        cheap = [Matrix(field, *matrix.shape, raw) for matrix, raw in zip(matrices, raws, strict=True)]
        span = Span(start, maps, invariant_span(cheap[0], cheap[1:]).paths)
        if span.is_closed():
            return span
    return Span(start, maps, [path for paths, _ in levels(start, maps) for path in paths])
