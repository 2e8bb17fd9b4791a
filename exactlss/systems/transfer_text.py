"""Transfer functions as people type them, read as a numerator and a denominator from which nothing has cancelled."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from exactlss.common.errors import InputError, quoted
from exactlss.text.entries import entry_of, parse
from exactlss.text.names import NAME
from exactlss.text.numbers import DECIMAL, TYPOGRAPHY

VARIABLES = {"s": "continuous", "z": "discrete"}
DELAY_REFUSED = (
    "a delay is not a ratio of polynomials, and is not covered; give a Pade approximant in its place"
)

_TOKEN = re.compile(rf"{DECIMAL}|{NAME}|\*\*|\S")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_OPERATORS = ("+", "-", "*", "/", "^", "**")


def tokens_of(text: str) -> list[str]:
    """The symbols of a text, with the * that "2s" and "(s + 1)(s + 2)" leave out."""
    plain = re.sub(
        "[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda power: f"^{power[0].translate(_RAISED)} ", text.translate(TYPOGRAPHY)
    )
    tokens, divides = list[str](), [False]
    for token in _TOKEN.findall(plain):
        last = tokens[-1] if tokens else "("
        if last in ("exp", "e") and token in ("(", "^", "**") and re.search(r"\be(xp)?\W+[^)]*s\b", plain):
            raise InputError(f"{quoted(text)}: {DELAY_REFUSED}")
        if last not in (*_OPERATORS, "(", "sqrt") and re.fullmatch(rf"{NAME}|\(", token):
            if divides[-1]:
                raise InputError(
                    f"cannot read {quoted(text)}: it is unclear how far the division reaches; "
                    "put the whole denominator in parentheses, or write the *"
                )
            tokens.append("*")
        if token == "(":
            divides.append(False)
        elif token == ")":
            divides = divides[:-1] or [False]
        elif token in ("*", "/") or (token in ("+", "-") and last not in _OPERATORS):
            divides[-1] = token == "/"
        tokens.append(token)
    return tokens


def _split(tokens: Sequence[str], operators: Collection[str]) -> list[list[str]]:
    """The pieces between those of the binary operators that are in no parentheses. Each keeps its operator."""
    pieces, depth = [[tokens[0]]], int(tokens[0] == "(")
    for token in tokens[1:]:
        if not depth and token in operators and pieces[-1][-1] not in _OPERATORS:
            pieces.append([])
        pieces[-1].append(token)
        depth += (token == "(") - (token == ")")
    return pieces


def _uncancelled(tokens: Sequence[str], names: Collection[str]) -> tuple[Any, Any]:
    """Sums and products are formed here, and the parser of entries, which cancels, reads the rest."""
    from exactlss.algebra.symbolic import expression

    if "/" in tokens and len(terms := _split(tokens, "+-")) > 1:
        above, below = _uncancelled(terms[0], names)
        for top, bottom in (_uncancelled(term, names) for term in terms[1:]):
            above, below = (
                (above + top, below) if bottom == below else (above * bottom + top * below, below * bottom)
            )
        return above, below
    if "/" in tokens and len(factors := _split(tokens, ("*", "/"))) > 1:
        above, below = _uncancelled(factors[0], names)
        for operator, *factor in factors[1:]:
            top, bottom = _uncancelled(factor, names)[:: -1 if operator == "/" else 1]
            above, below = above * top, below * bottom
        return above, below
    if "/" in tokens and tokens[0] == "(" and len(_split(tokens, _OPERATORS)) == 1:
        return _uncancelled(tokens[1:-1], names)
    above, below = expression(parse("".join(tokens), names)).as_numer_denom()
    return above, below


def coefficients_in(value: Any, variable: Any) -> list[Any]:
    """The entries that are the coefficients of a sympy polynomial, the highest power first."""
    import sympy

    try:
        return [entry_of(each) for each in sympy.Poly(value, variable).all_coeffs()]
    except sympy.PolynomialError:
        raise InputError(
            DELAY_REFUSED
            if value.has(sympy.exp)
            else f"expected a polynomial in {variable}, found {quoted(value)}"
        ) from None


def ratio_of_text(text: str, variable: str, parameters: Collection[str]) -> tuple[list[Any], list[Any]]:
    """The coefficients of the numerator and the denominator."""
    import sympy

    tokens, names = tokens_of(text), [*parameters, variable]
    # The whole text is parsed first, for its errors and for the limits on its size.
    parse(text if tokens == _TOKEN.findall(text) else " ".join(tokens), names)
    above, below = (coefficients_in(part, sympy.Symbol(variable)) for part in _uncancelled(tokens, names))
    return above, below


def complex_entry(value: Any, parameters: Collection[str]) -> tuple[Any, Any]:
    """The real and the imaginary part, as sympy expressions, of a pair, of sympy's number, or of a text as "-1+2i"."""
    import sympy

    from exactlss.algebra.symbolic import expression

    if isinstance(value, list | tuple) and len(value) == 2:
        return expression(entry_of(value[0], parameters)), expression(entry_of(value[1], parameters))
    unit = sympy.Symbol("i" if "i" not in parameters else "j")
    if isinstance(value, str):
        tokens = [str(unit) if x in "ijI" and x not in parameters else x for x in tokens_of(value)]
        value = expression(parse(" ".join(tokens), [*parameters, str(unit)])).xreplace({unit: sympy.I})
    if not isinstance(value, sympy.Expr):
        return expression(entry_of(value, parameters)), sympy.Integer(0)
    real, imaginary = value.expand().as_independent(sympy.I, as_Add=True)
    return expression(entry_of(real)), expression(entry_of((imaginary / sympy.I).expand()))
