"""Rational numbers, matrices and words in TeX, which both Markdown and LaTeX show."""

from collections.abc import Iterable, Sequence
from typing import Any

import flint

from exactlss.algebra.matrix import Matrix
from exactlss.common.words import Word
from exactlss.deterministic.plain import Plain


def tex(value: Any) -> str:
    """A number or a matrix. A 1 x 1 matrix is its entry."""
    if isinstance(value, Matrix):
        if value.shape == (1, 1):
            return tex(value[0, 0])
        return grid("bmatrix", value.in_rows([tex(entry) for entry in value.entries()]))
    number = flint.fmpq(value)
    return (
        str(number)
        if number.q == 1
        else rf"{'-' if number < 0 else ''}\tfrac{{{abs(number.p)}}}{{{number.q}}}"
    )


def grid(environment: str, rows: Iterable[Sequence[str]], columns: str = "") -> str:
    lines = [" & ".join(row) for row in rows]
    is_tall = environment == "array" or any("frac" in line for line in lines)
    body = (r" \\[3pt] " if is_tall else r" \\ ").join(lines)
    return rf"\begin{{{environment}}}{f'{{{columns}}}' if columns else ''} {body} \end{{{environment}}}"


def factor(value: Any) -> str:
    """A number or a matrix, in brackets if a product needs them."""
    text = tex(value)
    return f"({text})" if text.startswith("-") else text


def product(*values: Any) -> str:
    texts = [factor(value) for value in values]
    return (" " if all("bmatrix" in text for text in texts) else r" \cdot ").join(texts)


def squared(value: Any) -> str:
    text = tex(value)
    return f"{text}^2" if text.isdigit() else f"({text})^2"


def combination(terms: Iterable[tuple[Any, str]]) -> str:
    """A sum of coefficients times symbols.

    >>> combination([(-1, "x"), (0, "y"), (2, "z"), (-1, "")]), combination([(0, "x")])
    ('-x + 2z - 1', '0')
    """
    parts = [
        f"{'-' if weight < 0 else '+'} {'' if abs(weight) == 1 and symbol else tex(abs(weight))}{symbol}"
        for weight, symbol in terms
        if weight
    ]
    text = " ".join(parts).removeprefix("+ ")
    return "-" + text[2:] if text.startswith("- ") else text or "0"


def letters(word: Word) -> str:
    return f"({','.join(map(str, word))})"


def per_mode(symbol: str, matrices: Iterable[Any]) -> list[str]:
    return [f"{symbol}_{mode} = {tex(matrix)}" for mode, matrix in enumerate(matrices)]


def matrices_of(system: Plain, mark: str = "{}") -> list[str]:
    """A, B, C and D, each with its letter put into `mark`."""
    A, B, C, D = map(mark.format, "ABCD")
    together = per_mode(B, system.B), [f"{C} = {tex(system.C)}", f"{D} = {tex(system.D)}"]
    return [*per_mode(A, system.A), *(r" \qquad ".join(group) for group in together)]
