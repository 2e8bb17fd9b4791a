"""Realize a table of Markov parameters, by the Ho-Kalman algorithm."""

from collections.abc import Sequence
from itertools import zip_longest
from random import Random
from typing import Any

from exactlss.algebra.matrix import Matrix
from exactlss.common.words import Word
from exactlss.deterministic.markov import Table, markov_table, words
from exactlss.deterministic.minimization import dimensions
from exactlss.deterministic.plain import Plain
from exactlss.planting.by_hand import is_presentable, kinds_of, planted
from exactlss.planting.parts import matrix
from exactlss.teaching.answers import Answer
from exactlss.teaching.kind import Faults, Values, assume
from exactlss.teaching.kinds.shared import OfRealization, driven, require
from exactlss.teaching.kinds.system_answers import realization_faults, system_fields, system_values
from exactlss.teaching.notation import combination, grid, indexed, letters, product, tex
from exactlss.teaching.page import Page

# States, and the length of the longest word. At level 2, words of one letter do not give enough columns.
_LEVELS = {1: (2, 3), 2: (2, 4), 3: (3, 4)}
# With one mode, the corner has half as many rows as the table has steps. At level 2 it is singular.
_STEPS = {1: 5, 2: 6, 3: 7}
_COLUMNS_OF_TABLE = 4
_LARGEST_VALUE = 20
_MOST_MODES = 3


def _hankel(table: Table, rows: Sequence[Word], columns: Sequence[Word]) -> Matrix:
    return matrix([[table.parameter(v + u)[0, 0] for v in columns] for u in rows])


def _corner(table: Table) -> tuple[list[Word], list[Word]]:
    """The rows and the columns of the part of the Hankel matrix that has the full rank in these problems."""
    length = 2 if table.modes > 1 else table.length // 2
    return words(table.modes, length - 1), words(table.modes, length)[1:]


def _rank(table: Table) -> int:
    return _hankel(table, *_corner(table)).rank()


def _relations(vectors: Matrix, noun: str, symbol: str) -> str:
    """A sentence that writes each dependent column in those before it."""
    reduced, kept = vectors.echelon()
    equations = [
        f"${symbol}_{i + 1} = {combination((reduced[k, i], f'{symbol}_{j + 1}') for k, j in enumerate(kept))}$"
        for i in range(vectors.columns)
        if i not in kept
    ]
    return f"Among its {noun}, {' and '.join(equations)}. " if equations else ""


class Realize(OfRealization):
    title = "Realization from a table"
    table: Table

    def adapt(self, system: Any, random: Random) -> Values:
        states = dimensions(driven(system, single=True))[2]
        table = markov_table(system, 2 * states + 1 if self.one_mode else _LEVELS[3][1])
        require(0 < states == _rank(table), "a system that words of 3 letters determine")
        require(system.modes <= _MOST_MODES, f"at most {_MOST_MODES} modes, for the table to fit on a page")
        return {"table": table}

    def draw(self, random: Random) -> Values:
        states, length = _LEVELS[self.level]
        system = planted(random, kinds_of(states), self.modes, parallel=self.level == 2)
        assume(is_presentable(system))
        table = markov_table(system, _STEPS[self.level] if self.one_mode else length)
        values = [abs(value[0, 0]) for value in table.values.values()]
        assume(max(values) <= _LARGEST_VALUE and 3 * values.count(0) <= len(values))
        hankel = _hankel(table, *_corner(table))
        columns = hankel.pivots()
        assume(len(columns) >= states and (self.level > 1 or columns == [0, 1]))
        assume(abs(hankel.take(hankel.T.pivots(), columns).determinant()) <= 2)
        return {"table": table}

    def _word(self, word: Word) -> str:
        return letters(word, self.table.modes)

    def state(self, page: Page) -> None:
        which = "$M(k)$ for $k$" if self.one_mode else "of all words of length"
        page.say(
            f"These are the Markov parameters {which} up to ${self.table.length}$. Find a system with the "
            "fewest states that has all of them. Any basis will do."
        )
        cells = [f"M{self._word(word)} = {tex(value)}" for word, value in self.table.values.items()]
        height = -(-len(cells) // _COLUMNS_OF_TABLE)
        columns = [
            [r"\quad " * bool(i) + cell for cell in cells[i : i + height]]
            for i in range(0, len(cells), height)
        ]
        page.show(grid("array", zip_longest(*columns, fillvalue=""), "l" * len(columns)))

    def fields(self) -> dict[str, str]:
        return system_fields(self.table)

    def _select(self, page: Page) -> tuple[list[Word], list[Word]]:
        rows, columns = _corner(self.table)
        hankel = _hankel(self.table, rows, columns)
        entry = (
            "$M(u + v)$" if self.one_mode else "$M(vu)$, where $vu$ is the word $v$ followed by the word $u$"
        )
        page.step(f"Write down a corner of the Hankel matrix. Row $u$ and column $v$ meet in {entry}.")
        body = [
            [self._word(u), *(tex(hankel[i, j]) for j in range(len(columns)))] for i, u in enumerate(rows)
        ]
        header = [r"u \backslash v", *map(self._word, columns)]
        body[0][0] = rf"\hline {body[0][0]}"
        page.show(grid("array", [header, *body], "c|" + "r" * len(columns)))
        alpha, beta = [rows[i] for i in hankel.T.pivots()], [columns[j] for j in hankel.pivots()]
        relations = _relations(hankel.T, "rows", "r")
        relations += _relations(hankel.take(columns=range(hankel.pivots()[-1] + 1)), "columns", "c")
        H = _hankel(self.table, alpha, beta)
        kept_rows, kept_columns = (", ".join(f"${self._word(x)}$" for x in kept) for kept in (alpha, beta))
        page.step(
            f"Find its rank. {relations}The rows {kept_rows} and the columns {kept_columns} select an invertible "
            f"matrix $H$. So the rank is ${H.rows}$, and no system with fewer states has this table."
        )
        page.show(
            f"H = {tex(H)}", rf"\det H = {tex(H.determinant())}", f"H^{{-1}} = {tex(H.inverse())}", abreast=3
        )
        return alpha, beta

    def solve(self, page: Page) -> Values:
        table, modes = self.table, range(self.table.modes)
        alpha, beta = self._select(page)
        inverse = _hankel(table, alpha, beta).inverse()

        def solved(name: str, right: str, matrices: list[Matrix]) -> list[Matrix]:
            for mode, each in enumerate(matrices):
                unknown, known = (indexed(symbol, mode, table.modes) for symbol in (name, right))
                page.show(f"{unknown} = H^{{-1}} {known} = {product(inverse, each)} = {tex(inverse @ each)}")
            return [inverse @ each for each in matrices]

        shifted, first = "$H_s$ hold $M(vsu)$, with the mode $s$ between the two words", "$h_s$ hold $M(su)$"
        if self.one_mode:
            shifted, first = "$G$ hold $M(u + v + 1)$", "$h$ hold $M(u + 1)$"
        page.step(f"For the selected $u$ and $v$, let {shifted}.")
        shifts = [_hankel(table, [(s, *u) for u in alpha], beta) for s in modes]
        A = solved("A", "G" if self.one_mode else "H", shifts)
        page.step(f"Let {first} for the selected $u$. The row $C$ holds $M(v)$ for the selected $v$.")
        B = solved("B", "h", [_hankel(table, alpha, [(mode,)]) for mode in modes])
        system = Plain(A, B, _hankel(table, [()], beta), table.parameter(()))
        page.show(f"C = {tex(system.C)}", f"D = M{self._word(())} = {tex(system.D)}")
        word = tuple((i + 1) % table.modes for i in range(table.length))
        factors = [indexed("A" if at else "B", mode, table.modes) for at, mode in enumerate(word)]
        page.step("Check the system against the rest of the table. Every entry agrees, for example this one.")
        C, state = system.C, system.state(word)
        page.show(
            f"M{self._word(word)} = C {' '.join(reversed(factors))} = {product(C, state)} = {tex(C @ state)}"
        )
        return system_values(system)

    def check(self, answer: Answer) -> Faults:
        return realization_faults(answer, self.table, _rank(self.table), "it gives the whole table")
