"""Numbers, matrices, polynomials and words in TeX, which both Markdown and LaTeX show."""

from collections.abc import Iterable, Sequence
from typing import Any

import flint

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.classical.polynomials import Polynomial, characteristic, factors_of
from exactlss.common.words import Word
from exactlss.deterministic.markov import Table
from exactlss.deterministic.plain import Plain
from exactlss.files.documents import listing
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.boundary import basic
from exactlss.systems.stochastic_system import AnySystem
from exactlss.text.entries import text_of
from exactlss.text.reading import Reader, is_scalar

SECOND = r"\tilde{{{}}}"
"""The mark on the letters of a second system. It is no prime, as students type that for a transpose."""

_SMALL_DENOMINATOR = 100


def as_record(value: Any) -> Any:
    """A value from a teacher's code as the package holds it. A number becomes a 1 x 1 matrix, and a word stays."""
    if isinstance(value, AnySystem):
        return basic(value, "an exercise")
    if isinstance(value, int | str | tuple | Plain | Noisy | Table):
        return value
    if getattr(value, "is_Boolean", False) or getattr(value, "dtype", None) == "bool":
        return bool(value)
    is_row = isinstance(value, list) and all(map(is_scalar, value))
    return Reader().matrix([value] if is_row else value, "a value")


def number_text(number: Any) -> str:
    """Small fractions stay fractions, and a teacher's 9.81 stays a decimal."""
    is_small = getattr(number, "q", _SMALL_DENOMINATOR) < _SMALL_DENOMINATOR
    return str(number) if is_small else text_of(number).replace(" ", "")


def tex(value: Any) -> str:
    """A number or a matrix. A 1 x 1 matrix is its entry."""
    if isinstance(value, Matrix):
        entries = [tex(entry) for entry in value.numbers()]
        return entries[0] if len(entries) == 1 else grid("bmatrix", value.in_rows(entries))
    if not isinstance(value, int | flint.fmpz | flint.fmpq):
        import sympy

        return str(sympy.latex(value, mat_str="bmatrix", mat_delim=""))
    number = flint.fmpq(value)
    if "/" not in (text := number_text(number)):
        return text
    return rf"{'-' if number < 0 else ''}\tfrac{{{abs(number.p)}}}{{{number.q}}}"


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


def polynomial(value: Polynomial, variable: str) -> str:
    powers = ["", variable, *(f"{variable}^{{{k}}}" for k in range(2, value.degree() + 1))]
    return combination(reversed(list(zip(value.coeffs(), powers, strict=False))))


def factored(value: Polynomial, variable: str) -> str:
    constant, parts = value.coeffs()[-1], factors_of(RATIONALS, value)
    factors = "".join(
        (f"({polynomial(part, variable)})" if part[0] else variable) + f"^{{{count}}}" * (count > 1)
        for part, count in parts
    )
    is_whole = constant == 1 and [count for _, count in parts] == [1]
    return polynomial(value, variable) if is_whole else combination([(constant, factors)])


def roots(value: Polynomial, variable: str) -> str:
    r"""The roots of a polynomial as a list in prose. Those of a factor of higher degree than 2 are only described.

    >>> print(roots(flint.fmpq_poly([5, 7, 3, 1]), "s"))
    $-1$ and $-1 \pm 2i$
    """
    listed = []
    for part, count in factors_of(RATIONALS, value):
        monic = part.coeffs()[::-1]
        text = f"${tex(-monic[1])}$" if len(monic) == 2 else f"the roots of ${polynomial(part, variable)}$"
        if len(monic) == 3:
            square = monic[1] ** 2 / 4 - monic[2]
            root = flint.fmpq(abs(square.p).isqrt(), square.q.isqrt())
            radical = (root, "") if root**2 == abs(square) else (1, rf"\sqrt{{{tex(abs(square))}}}\,")
            offset = combination([(radical[0], radical[1] + "i" * (square < 0))])
            text = rf"${tex(-monic[1] / 2) if monic[1] else ''} \pm {offset}$".replace("$ ", "$")
        listed += [text] * count
    return listing(listed)


def eigenvalues(A: Matrix, variable: str) -> str:
    """A sentence that finds them."""
    chi = characteristic(A)
    sides = " = ".join(dict.fromkeys([polynomial(chi, variable), factored(chi, variable)]))
    return rf"As $\det({variable} I - A) = {sides}$, the eigenvalues of $A$ are {roots(chi, variable)}."


def letters(word: Word, modes: int = 2) -> str:
    """With one mode, a word is only its length."""
    return f"({','.join(map(str, word)) if modes > 1 else len(word)})"


def indexed(symbol: str, mode: object, modes: int) -> str:
    return f"{symbol}_{mode}" if modes > 1 else symbol


def per_mode(symbol: str, matrices: Sequence[Any]) -> list[str]:
    return [f"{indexed(symbol, mode, len(matrices))} = {tex(each)}" for mode, each in enumerate(matrices)]


def matrices_of(system: Plain, mark: str = "{}") -> list[str]:
    """A, B, C and D, each with its letter put into `mark`."""
    A, B, C, D = map(mark.format, "ABCD")
    together = per_mode(B, system.B), [f"{C} = {tex(system.C)}", f"{D} = {tex(system.D)}"]
    return [*per_mode(A, system.A), *(r" \qquad ".join(group) for group in together)]
