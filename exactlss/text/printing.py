"""Named matrices as text for a terminal, as LaTeX and as Python."""

import re
import shutil
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from itertools import zip_longest
from typing import Any

from exactlss.algebra.matrix import Matrix
from exactlss.algebra.rounding import power_of_ten_below
from exactlss.text.entries import text_of

_LONGEST_ENTRY = 48
_LATEX_PER_LINE = 6
_BMATRIX_COLUMNS = 10
_LATEX_SIGNS = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
_GREEK = (
    "alpha|beta|[gG]amma|[dD]elta|epsilon|zeta|eta|[tT]heta|iota|kappa|[lL]ambda|mu|nu|[xX]i|[pP]i|rho|"
    "[sS]igma|tau|[uU]psilon|[pP]hi|chi|[pP]si|[oO]mega|var(?:epsilon|theta|phi|rho)|ell"
)
_WORD = rf"(?:[^\W_]++|\\(?:{_GREEK})(?![a-zA-Z]))"
# A name that may stand in a formula: letters and digits, perhaps with an accent, indices and primes.
_MATH_NAME = re.compile(
    rf"(?:{_WORD}|\\(?:hat|bar|tilde|d?dot)\{{{_WORD}\}})(?:[_^](?:{_WORD}|\{{(?:{_WORD},?)+\}}))*'*"
)

Named = Sequence[tuple[str, Matrix]]


def short_number(rational: Any) -> str:
    """A power of ten as such, and any other positive rational rounded up to two digits."""
    unit = power_of_ten_below(rational)
    exponent = len(str(unit.p)) - len(str(unit.q))
    return f"{int((10 * rational / unit).ceil()) / 10:g}e{exponent}"


def scientific(rational: Any, digits: int = 15, *, up: bool = False) -> str:
    """A rational from 0 up, rounded down or up to this many digits."""
    context = Context(digits, ROUND_CEILING if up else ROUND_FLOOR, MIN_EMIN, MAX_EMAX)
    value = context.normalize(context.divide(Decimal(str(rational.p)), Decimal(str(rational.q))))
    return f"{value:f}" if -5 < value.adjusted() < 6 else f"{value:e}"


def texts(matrix: Matrix) -> list[list[str]]:
    return matrix.in_rows([text_of(number) for number in matrix.numbers()])


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_ENTRY else f"{text[:14]}...({len(text):,} characters)...{text[-6:]}"


def _legible(text: str) -> str:
    """A small decimal gets an exponent, so that nobody has to count its zeros."""
    return _shortened(f"{Decimal(text):e}" if re.fullmatch(r"-?0\.0000[0-9]+", text) else text)


def _block(name: str, matrix: Matrix) -> list[str]:
    if 0 in matrix.shape:
        return [f"{name} = [] ({matrix.rows} x {matrix.columns})"]
    cells = [[_legible(text) for text in row] for row in texts(matrix)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["[" + "  ".join(map(str.rjust, row, widths)) + "]" for row in cells]
    return [f"{name} = {lines[0]}", *(" " * (len(name) + 3) + line for line in lines[1:])]


def as_text(groups: Sequence[Named]) -> str:
    """Each group side by side, as far as the terminal's width allows."""
    room = shutil.get_terminal_size((100, 24)).columns
    bands: list[list[list[str]]] = []
    for group in groups:
        bands.append([])
        for block in (_block(name, matrix) for name, matrix in group):
            if bands[-1] and sum(len(each[0]) + 4 for each in bands[-1]) + len(block[0]) > room:
                bands.append([])
            bands[-1].append(block)
    return "\n".join(
        "    ".join(part.ljust(len(block[0])) for part, block in zip(line, band, strict=True)).rstrip()
        for band in bands
        for line in zip_longest(*band, fillvalue="")
    )


def _latex_text(text: str) -> str:
    """Text in a formula. LaTeX prints it, and takes none of it for a command."""
    escaped = re.sub(r"[#$%&_{}\\^~]", lambda sign: _LATEX_SIGNS.get(sign[0], f"\\{sign[0]}"), text)
    return rf"\text{{{' '.join(escaped.split())}}}"


def latex_entry(text: str, number: object, whole: bool) -> str:
    if len(text) > _LONGEST_ENTRY and not whole:
        return _latex_text(_shortened(text))
    if re.fullmatch("[-.0-9]+", text):
        return text
    if fraction := re.fullmatch("(-?)([0-9]+)/([0-9]+)", text):
        return rf"{fraction[1] and '- '}\frac{{{fraction[2]}}}{{{fraction[3]}}}"
    import sympy

    from exactlss.algebra.symbolic import expression

    value = expression(number)
    names = {x: _latex_text(str(x)) for x in value.free_symbols if not _MATH_NAME.fullmatch(str(x))}
    return str(sympy.latex(value, symbol_names=names))


def latex_array(cells: Sequence[Sequence[str]]) -> str:
    """A matrix of any width, which needs no amsmath."""
    body = r" \\ ".join(map(" & ".join, cells))
    return rf"\left[\begin{{array}}{{{'c' * len(cells[0])}}}{body}\end{{array}}\right]"


def _latex(name: str, matrix: Matrix, whole: bool) -> str:
    letter, _, mode = name.rstrip("]").partition("[")
    symbol = letter[0] + (f"_{{{','.join(filter(None, [letter[1:], mode]))}}}" if letter[1:] or mode else "")
    symbol = rf"\mathrm{{{name}}}" if len(letter) > 3 else symbol
    if 0 in matrix.shape:
        return rf"{symbol} = [\;]_{{{matrix.rows} \times {matrix.columns}}}"
    cells = matrix.in_rows([latex_entry(text_of(number), number, whole) for number in matrix.numbers()])
    if matrix.columns > _BMATRIX_COLUMNS:
        return f"{symbol} = {latex_array(cells)}"
    body = r" \\ ".join(map(" & ".join, cells))
    return rf"{symbol} = \begin{{bmatrix}}{body}\end{{bmatrix}}"


def as_latex(groups: Sequence[Named], remarks: Sequence[str], *, whole: bool) -> str:
    lines = [
        r",\quad ".join(_latex(*named, whole) for named in group[at : at + _LATEX_PER_LINE])
        for group in groups
        for at in range(0, len(group), _LATEX_PER_LINE)
    ]
    lines += [rf"\text{{{', '.join(remarks)}}}"] if remarks else []
    return r"\begin{aligned}&" + r" \\[1ex] &".join(lines) + r"\end{aligned}"


def as_python(value: object) -> str:
    """Nested lists of entry texts as a Python literal, with short integers bare."""
    if isinstance(value, list):
        return f"[{', '.join(map(as_python, value))}]"
    text = str(value)
    return text if text.removeprefix("-").isdecimal() and len(text) < 20 else repr(text)
