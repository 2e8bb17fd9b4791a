"""Transfer functions as people type them, read as a numerator and a denominator from which nothing has cancelled."""

import re
from collections.abc import Collection, Sequence
from typing import Any
from unicodedata import normalize

from exactlss import limits
from exactlss.common.errors import InputError, quoted
from exactlss.systems.wrapper import in_sympy
from exactlss.text.entries import entry_of, parse
from exactlss.text.expressions import tree_value
from exactlss.text.grammar import Grammar, Node
from exactlss.text.names import NAME
from exactlss.text.numbers import RAISED, TYPOGRAPHY

VARIABLES = {"s": "continuous", "z": "discrete"}
DELAY_REFUSED = (
    "a delay is not a ratio of polynomials, and is not covered; give a Pade approximant in its place"
)

_OPERATORS = ("+", "-", "*", "/", "^", "**")


def tokens_of(text: str) -> list[str]:
    """The symbols of a text, with the * that "2s" and "(s + 1)(s + 2)" leave out, and without a "G(s) =" in front."""
    plain = RAISED.sub(lambda power: f"^{normalize('NFKC', power[0])} ", text).translate(TYPOGRAPHY)
    plain = re.sub(r"^\s*(?![sz]\s)[^\W\d][\w\s\[\]]*(\([sz]\))?\s*=", "", plain)
    tokens, divides = list[str](), [False]
    for token in Grammar.tokens.findall(plain):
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


def _uncancelled(tokens: Sequence[str], names: Collection[str]) -> tuple[Any, Any]:
    """Sums and products that hold a division are formed here. The rest is evaluated as an entry, which cancels."""

    def divides(node: Node) -> bool:
        return (node.kind == "chain" and "/" in node.value) or any(map(divides, node.parts))

    def sides(node: Node) -> tuple[Any, Any]:
        if node.kind != "chain" or node.value == ["^"] or not divides(node):
            return tuple(in_sympy(tree_value(node, text)).as_numer_denom())
        (above, below), *others = map(sides, node.parts)
        for sign, (top, bottom) in zip(node.value, others, strict=True):
            top, bottom = {"-": (-top, bottom), "/": (bottom, top)}.get(sign, (top, bottom))
            if sign in "*/":
                above, below = above * top, below * bottom
            elif bottom == below:
                above += top
            else:
                above, below = above * bottom + top * below, below * bottom
        return above, below

    text = "".join(tokens)
    return sides(Grammar(text, names).tree())


def coefficients_in(value: Any, variable: Any) -> list[Any]:
    """The entries that are the coefficients of a sympy polynomial, the highest power first."""
    import sympy

    try:
        return [entry_of(each) for each in sympy.Poly(value, variable).all_coeffs()]
    except sympy.PolynomialError:
        expected = f"expected a polynomial in {variable}, found {quoted(value)}"
        raise InputError(DELAY_REFUSED if value.has(sympy.exp) else expected) from None


def ratio_of_text(text: str, variable: str, parameters: Collection[str]) -> tuple[list[Any], list[Any]]:
    """The coefficients of the numerator and the denominator."""
    import sympy

    tokens, names = tokens_of(text), [*parameters, variable]
    # The whole text is parsed first, for its errors and for the limits on its size.
    parse(text if tokens == Grammar.tokens.findall(text) else " ".join(tokens), names)
    above, below = (coefficients_in(part, sympy.Symbol(variable)) for part in _uncancelled(tokens, names))
    # In powers of 1/z, clearing the fractions makes a common power of z that nobody wrote.
    while re.search(r"(\^|\*\*)\(?-", "".join(tokens)) and above[1:] and above[-1] == below[-1] == 0:
        above, below = above[:-1], below[:-1]
    return above, below


def _complex_entry(value: Any, parameters: Collection[str]) -> tuple[Any, Any]:
    """The real and the imaginary part, as sympy expressions, of a pair, of sympy's number, or of a text as "-1+2i"."""
    import sympy

    if isinstance(value, list | tuple) and len(value) == 2:
        return in_sympy(entry_of(value[0], parameters)), in_sympy(entry_of(value[1], parameters))
    unit = sympy.Symbol("i" if "i" not in parameters else "j")
    if isinstance(value, str):
        tokens = [str(unit) if x in "ijI" and x not in parameters else x for x in tokens_of(value)]
        value = in_sympy(parse(" ".join(tokens), [*parameters, str(unit)])).xreplace({unit: sympy.I})
    if not isinstance(value, sympy.Expr):
        return in_sympy(entry_of(value, parameters)), sympy.Integer(0)
    real, imaginary = value.expand().as_independent(sympy.I, as_Add=True)
    return in_sympy(entry_of(real)), in_sympy(entry_of((imaginary / sympy.I).expand()))


def polynomial_with_roots(roots: Sequence[Any], leading: Any, parameters: Collection[str]) -> list[Any]:
    """The coefficients of the real polynomial with these roots and this leading coefficient."""
    import sympy

    left, variable = [_complex_entry(root, parameters) for root in roots], sympy.Dummy()
    limits.DEGREE.check(len(left), "the degree")
    whole = sympy.Poly(in_sympy(leading), variable)
    while left:
        real, imaginary = left.pop()
        if imaginary == 0:
            whole *= sympy.Poly(variable - real, variable)
        elif (real, -imaginary) in left:
            left.remove((real, -imaginary))
            whole *= sympy.Poly((variable - real) ** 2 + imaginary**2, variable)
        else:
            raise InputError(f"{real + sympy.I * imaginary} lacks its conjugate, so the system is not real")
    return coefficients_in(whole, variable)
