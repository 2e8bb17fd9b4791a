"""The reachable and the observable space as they are found by hand: keep each new vector, and apply every A to it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from exactlss.algebra.matrix import Matrix, hstack
from exactlss.classical.polynomials import Polynomial, characteristic, factors_of
from exactlss.deterministic.plain import Plain
from exactlss.planting.parts import identity
from exactlss.teaching.notation import combination, indexed, roots, tex
from exactlss.teaching.page import Page

_TRANSPOSED = r"^\top"


@dataclass(frozen=True)
class Trial:
    """Start number path[0], after the maps path[1:]. It is the image of kept vector `parent`, unless it is a start."""

    path: tuple[int, ...]
    parent: int | None
    vector: Matrix
    is_new: bool
    coordinates: list[Any]
    """In the vectors kept so far, itself included if it is new."""

    def in_terms_of(self, symbol: str) -> str:
        return combination((weight, f"{symbol}_{k + 1}") for k, weight in enumerate(self.coordinates))


def trials(starts: Sequence[Matrix], maps: Sequence[Matrix]) -> Iterator[Trial]:
    """Breadth first, until every kept column has been mapped or they fill the space."""
    kept: list[Matrix] = []
    queue: list[tuple[tuple[int, ...], int | None, Matrix]] = [((k,), None, x) for k, x in enumerate(starts)]
    for path, parent, vector in queue:
        reduced, pivots = hstack([*kept, vector]).echelon()
        is_new = len(pivots) > len(kept)
        yield Trial(path, parent, vector, is_new, [reduced[i, len(kept)] for i in range(len(pivots))])
        if is_new:
            queue += [((*path, mode), len(kept), A @ vector) for mode, A in enumerate(maps)]
            kept.append(vector)
            if len(kept) == vector.rows:
                return


def columns_of(*matrices: Matrix) -> list[Matrix]:
    return [each.take(columns=[k]) for each in matrices for k in range(each.columns)]


def coordinates(basis: Matrix, vectors: Matrix) -> Matrix:
    """Of columns that lie in the span of the columns of `basis`."""
    return (basis.T @ basis).solve(basis.T @ vectors)


class Closure:
    """Of the columns of the B or, if `dual`, of the rows of C, which are kept here as columns."""

    def __init__(self, system: Plain, dual: bool = False) -> None:
        self.dual, self.modes = dual, system.modes
        self.symbol = "w" if dual else "v"
        self.starts = [system.C.T] if dual else list(system.B)
        self.maps = list(map(self.upright, system.A))
        self.tried = list(trials(columns_of(*self.starts), self.maps))
        self.kept = [trial for trial in self.tried if trial.is_new]
        self.dimension = len(self.kept)
        self.is_whole = self.dimension == system.dimension
        self.columns = hstack(trial.vector for trial in self.kept)
        self.basis = self.upright(self.columns)
        self.adjective = "observable" if dual else "reachable" if self.modes > 1 else "controllable"

    @property
    def hidden(self) -> Polynomial:
        """With one mode, the polynomial of the eigenvalues outside the space."""
        A, V = self.maps[0], self.columns
        return characteristic(A) // characteristic(coordinates(V, A @ V))

    def upright(self, columns: Matrix) -> Matrix:
        """As they are written: rows, for the observable space."""
        return columns.T if self.dual else columns

    def along(self, path: Sequence[int]) -> Matrix:
        """The vector at the end of a trial's path."""
        return self.maps[path[-1]] @ self.along(path[:-1]) if path[1:] else columns_of(*self.starts)[path[0]]

    def label(self, trial: Trial, mark: str = "{}", vector_mark: str = "{}") -> str:
        """The product that gave a vector. The marks go on the system's letters, and on the kept vectors."""
        (A, B, C), (v, w) = map(mark.format, "ABC"), map(vector_mark.format, "vw")
        if trial.parent is not None:
            A, number = indexed(A, trial.path[-1], self.modes), trial.parent + 1
            return f"{w}_{number} {A}" if self.dual else f"{A} {v}_{number}"
        mode, channel = divmod(trial.path[0], width := self.starts[0].columns)
        unit = f"e_{channel + 1}" * (width > 1)
        return (
            f"{unit and unit + _TRANSPOSED} {C}" if self.dual else f"{indexed(B, mode, self.modes)} {unit}"
        ).strip()

    def write(self, page: Page, mark: str = "{}", named: bool = True) -> None:
        """One step of a solution. Unless later steps need the vectors `named`, one mode's stay nameless."""
        if self.modes == 1:
            return self._write_matrix(page, mark, named)
        A, B, C = map(mark.format, "ABC")
        noun = "row" if self.dual else "vector"
        page.step(
            (
                f"Find the observable row space. Start from ${C}$, and multiply each kept row by every ${A}_s$."
                if self.dual
                else f"Find the reachable space. Start from the ${B}_s$, and apply every ${A}_s$ to each kept vector."
            )
            + f" A {noun} is kept, and named with $=:$, if it is not a combination of those kept before."
        )
        formulas = []
        for trial in self.tried:
            vector, terms = tex(self.upright(trial.vector)), trial.in_terms_of(self.symbol)
            formulas.append(f"{self.label(trial, mark)} = {vector} {'=:' if trial.is_new else '='} {terms}")
        page.show(*formulas)
        reason = f"The kept {noun}s fill the space" if self.is_whole else "Nothing new is left to try"
        return page.say(f"{reason}, so the {self.adjective} dimension is ${self.dimension}$.")

    def _write_matrix(self, page: Page, mark: str, named: bool) -> None:
        A, B, C = map(mark.format, "ABC")
        blocks = list(self.starts)
        while len(blocks) <= min(max(len(trial.path) for trial in self.kept), self.columns.rows - 1):
            blocks.append(self.maps[0] @ blocks[-1])
        powers = ["", A, *(f"{A}^{k}" for k in range(2, len(blocks)))][: len(blocks)]
        products = (f"{C} {power}" if self.dual else f"{power} {B}" for power in powers)
        names = ", ".join(f"${each.strip()}$" for each in products)
        name, noun = ("observability", "row") if self.dual else ("controllability", "column")
        cut = " The last adds nothing new, so no higher power can." * (len(blocks) < self.columns.rows)
        page.step(f"Form the {name} matrix, whose {noun}s are {names}.{cut}")
        page.show(rf"\mathcal{{{name[0].upper()}}} = {tex(self.upright(hstack(blocks)))}")
        kept = ", ".join(f"{self.symbol}_{k + 1}" for k in range(self.dimension))
        page.say(f"Its rank is ${self.dimension}$." + f" Its first independent {noun}s are ${kept}$." * named)

    def write_pbh(self, page: Page, variable: str) -> None:
        """With one mode: the eigenvalues at which the PBH test fails, if there are any."""
        A, size = self.maps[0], self.columns.rows
        if self.modes > 1 or self.is_whole:
            return
        pencil = r"\lambda I - A \\ C" if self.dual else r"\lambda I - A & B"
        page.step(
            rf"The PBH test names the eigenvalues that are not {self.adjective}: those at which "
            rf"$\begin{{bmatrix}} {pencil} \end{{bmatrix}}$ has a rank below ${size}$. "
            f"Here it fails at {roots(self.hidden, variable)}."
        )
        for value in (-part[0] for part, _ in factors_of(A.field, self.hidden) if part.degree() == 1):
            test = hstack([identity(size) * value - A, self.starts[0]])
            page.show(
                rf"\operatorname{{rank}} {tex(self.upright(test))} = {test.rank()} "
                rf"\text{{ at }} \lambda = {tex(value)}"
            )
