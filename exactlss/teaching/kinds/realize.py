"""Realize a table of Markov parameters, by the Ho-Kalman algorithm."""

from collections.abc import Sequence
from itertools import zip_longest
from random import Random

from exactlss.algebra.matrix import Matrix
from exactlss.common.words import Word
from exactlss.deterministic.markov import Table, markov_table, words
from exactlss.deterministic.plain import Plain
from exactlss.planting.by_hand import is_presentable, kinds_of, planted
from exactlss.planting.parts import matrix
from exactlss.teaching.answers import Answer
from exactlss.teaching.kind import Given, Kind, Values, realization_fault, system_fields, system_values
from exactlss.teaching.notation import combination, grid, letters, product, tex
from exactlss.teaching.page import Page

# States, and the length of the longest word. At level 2, words of one letter do not give enough columns.
_LEVELS = {1: (2, 3), 2: (2, 4), 3: (3, 4)}
# With one mode, the corner has half as many rows as the table has steps. At level 2 it is singular.
_STEPS = {1: 5, 2: 6, 3: 7}
_COLUMNS_OF_TABLE = 4
_LARGEST_VALUE = 20


def _hankel(table: Table, rows: Sequence[Word], columns: Sequence[Word]) -> Matrix:
    return matrix([[table.parameter(v + u)[0, 0] for v in columns] for u in rows])


def _corner(table: Table) -> tuple[list[Word], list[Word]]:
    """The rows and the columns of the part of the Hankel matrix that has the full rank in these problems."""
    length = 2 if table.modes > 1 else table.length // 2
    return words(table.modes, length - 1), words(table.modes, length)[1:]


def _draw(random: Random, level: int, case: float, modes: int = 2) -> Given | None:
    states, length = _LEVELS[level]
    system = planted(random, kinds_of(states), modes, parallel=level == 2)
    if not is_presentable(system):
        return None
    table = markov_table(system, length if modes > 1 else _STEPS[level])
    values = [abs(value[0, 0]) for value in table.values.values()]
    if max(values) > _LARGEST_VALUE or 3 * values.count(0) > len(values):
        return None
    hankel = _hankel(table, *_corner(table))
    columns = hankel.pivots()
    if len(columns) < states or (level == 1 and columns != [0, 1]):
        return None
    return Given(table=table) if abs(hankel.take(hankel.T.pivots(), columns).determinant()) <= 2 else None


def _state(given: Given, page: Page) -> None:
    table = given.table
    page.say(
        f"These are the Markov parameters of all words of length up to ${table.length}$. Find a system with the "
        "fewest states that has all of them. Any basis will do."
    )
    cells = [f"M{letters(word)} = {tex(table.parameter(word))}" for word in table.values]
    height = -(-len(cells) // _COLUMNS_OF_TABLE)
    columns = [
        [r"\quad " * bool(i) + cell for cell in cells[i : i + height]] for i in range(0, len(cells), height)
    ]
    page.show(grid("array", zip_longest(*columns, fillvalue=""), "l" * len(columns)))


def _listed(selected: Sequence[Word]) -> str:
    return ", ".join(f"${letters(word)}$" for word in selected)


def _relations(vectors: Matrix, noun: str, symbol: str) -> str:
    """A sentence that writes each dependent column in those before it."""
    reduced, kept = vectors.echelon()
    equations = [
        f"${symbol}_{i + 1} = {combination((reduced[k, i], f'{symbol}_{j + 1}') for k, j in enumerate(kept))}$"
        for i in range(vectors.columns)
        if i not in kept
    ]
    return f"Among its {noun}, {' and '.join(equations)}. " if equations else ""


def _select(table: Table, page: Page) -> tuple[list[Word], list[Word]]:
    rows, columns = _corner(table)
    hankel = _hankel(table, rows, columns)
    page.step(
        "Write down a corner of the Hankel matrix. Row $u$ and column $v$ meet in $M(vu)$, where $vu$ is the word "
        "$v$ followed by the word $u$."
    )
    body = [[letters(u), *(tex(hankel[i, j]) for j in range(len(columns)))] for i, u in enumerate(rows)]
    body[0][0] = rf"\hline {body[0][0]}"
    page.show(grid("array", [[r"u \backslash v", *map(letters, columns)], *body], "c|" + "r" * len(columns)))
    kept_rows, kept_columns = hankel.T.pivots(), hankel.pivots()
    alpha, beta = [rows[i] for i in kept_rows], [columns[j] for j in kept_columns]
    relations = _relations(hankel.T, "rows", "r")
    relations += _relations(hankel.take(columns=range(kept_columns[-1] + 1)), "columns", "c")
    H = _hankel(table, alpha, beta)
    page.step(
        f"Find its rank. {relations}The rows {_listed(alpha)} and the columns {_listed(beta)} select an invertible "
        f"matrix $H$. So the rank is ${H.rows}$, and no system with fewer states has this table."
    )
    page.show(
        f"H = {tex(H)}", rf"\det H = {tex(H.determinant())}", f"H^{{-1}} = {tex(H.inverse())}", abreast=3
    )
    return alpha, beta


def _solve(given: Given, page: Page) -> Values:
    table, modes = given.table, range(given.table.modes)
    alpha, beta = _select(table, page)
    inverse = _hankel(table, alpha, beta).inverse()

    def solved(name: str, right: str, matrices: list[Matrix]) -> list[Matrix]:
        page.show(
            *(
                f"{name}_{mode} = H^{{-1}} {right}_{mode} = {product(inverse, each)} = {tex(inverse @ each)}"
                for mode, each in enumerate(matrices)
            ),
            abreast=1,
        )
        return [inverse @ each for each in matrices]

    page.step(
        "For the selected $u$ and $v$, let $H_s$ hold $M(vsu)$, with the mode $s$ between the two words."
    )
    A = solved("A", "H", [_hankel(table, [(mode, *u) for u in alpha], beta) for mode in modes])
    page.step("Let $h_s$ hold $M(su)$ for the selected $u$. The row $C$ holds $M(v)$ for the selected $v$.")
    B = solved("B", "h", [_hankel(table, alpha, [(mode,)]) for mode in modes])
    system = Plain(A, B, _hankel(table, [()], beta), table.parameter(()))
    page.show(f"C = {tex(system.C)}", f"D = M() = {tex(system.D)}")
    word = tuple((i + 1) % table.modes for i in range(table.length))
    label = " ".join(f"A_{mode}" for mode in word[:0:-1]) + f" B_{word[0]}"
    page.step("Check the system against the rest of the table. Every entry agrees, for example this one.")
    C, state = system.C, system.state(word)
    page.show(f"M{letters(word)} = C {label} = {product(C, state)} = {tex(C @ state)}")
    return system_values(system)


def _fault(given: Given, answer: Answer) -> str | None:
    enough = _hankel(given.table, *_corner(given.table)).rank()
    return realization_fault(answer, given.table, enough, "it gives the whole table")


KIND = Kind("Realization from a table", {"table": Table}, _draw, _state, system_fields, _solve, _fault)
