"""Transfer functions and their roots, as users see them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import TYPE_CHECKING, Any

import flint

from exactlss.algebra.fields import Field
from exactlss.classical.polynomials import Polynomial, coefficients_of
from exactlss.classical.roots import Root
from exactlss.classical.transfer import TransferMatrix
from exactlss.common.scope import Scope, Scoped
from exactlss.common.setting import Setting
from exactlss.systems.wrapper import Wrapper, in_sympy
from exactlss.text.entries import text_of
from exactlss.text.printing import latex_array, latex_entry

if TYPE_CHECKING:
    from sympy import Expr, ImmutableMatrix

SHOWN_DIGITS = 10


def variable_of(setting: Setting) -> str:
    return "s" if setting.is_continuous else "z"


def polynomial_text(field: Field, value: Polynomial, variable: str, *, latex: bool = False) -> str:
    """As people write it, such as "s^2 + (1/2) s - 3"."""
    coefficients, terms = [field.number(each) for each in coefficients_of(field, value)], []
    for power, number in zip(range(len(coefficients) - 1, -1, -1), coefficients, strict=True):
        is_sum = getattr(number, "is_Add", False)
        negative = not is_sum and text_of(number).startswith("-")
        size = -number if negative else number
        text = latex_entry(text_of(size), size, whole=True) if latex else text_of(size).replace("**", "^")
        if power and (is_sum or ("/" in text and not latex)):
            text = f"({text})"
        raised = variable * (power > 0) + (f"^{{{power}}}" if latex else f"^{power}") * (power > 1)
        if number != 0:
            term = raised if power and size == 1 else f"{text} {raised}".strip()
            terms.append(f"- {term}" if negative else f"+ {term}")
    whole = " ".join(terms).replace("+ -", "- ").removeprefix("+ ") or "0"
    return f"-{whole[2:]}" if whole.startswith("- ") else whole


def root_text(root: Root, digits: int = SHOWN_DIGITS, *, rounded: bool = False) -> str:
    """An exact root in full, unless it is to be `rounded`, and an enclosed one to a few digits."""

    def part(value: Any) -> str:
        if not (root.radius or rounded) or not isinstance(value, flint.fmpq):
            return text_of(value)
        return f"{Context(digits).divide(Decimal(str(value.p)), Decimal(str(value.q))):g}"

    if not root.imaginary:
        return part(root.real)
    size = part(abs(root.imaginary))
    imaginary = "i" if size == "1" else f"({size})i" if "/" in size else f"{size}i"
    if not root.real:
        return f"-{imaginary}" if root.imaginary < 0 else imaginary
    return f"{part(root.real)} {'-' if root.imaginary < 0 else '+'} {imaginary}"


class Roots(tuple["Expr", ...]):
    """Poles or zeros as sympy numbers, each as often as its multiplicity. One that is only enclosed holds Floats.

    Attributes
    ----------
    exact : bool
        Whether all are exact.
    radius : Rational
        Each is within this distance of the true root.
    scope : tuple of str
        Which question was answered.
    """

    exact: bool
    radius: Expr
    scope: Scope


def public_roots(roots: Sequence[Root], scope: Scope) -> Roots:
    import sympy

    def part(value: Any, root: Root) -> Expr:
        digits = len(str((abs(value) / root.radius).ceil())) + 2 if root.radius else 0
        return sympy.Float(in_sympy(value), digits) if digits and value else in_sympy(value)

    found = Roots(part(root.real, root) + sympy.I * part(root.imaginary, root) for root in roots)
    found.radius = in_sympy(max((root.radius for root in roots), default=flint.fmpq(0)))
    found.exact, found.scope = not found.radius, scope
    return found


def coefficient_rows(
    transfer: TransferMatrix, side: int, convert: Callable[[Any], Any]
) -> list[list[list[Any]]]:
    """The coefficients of each numerator, which is side 0, or of each denominator."""
    field, sides = transfer.field, [[ratio[side] for ratio in row] for row in transfer.rows]
    return [
        [[convert(field.number(x)) for x in coefficients_of(field, each)] for each in row] for row in sides
    ]


@dataclass(frozen=True, repr=False)
class TransferFunction(Scoped, Wrapper[TransferMatrix]):
    """A transfer matrix in lowest terms. `print` shows it as people write it, and `sympy.latex` gives its LaTeX.

    Attributes
    ----------
    num, den : list
        A row for each output of lists of coefficients, the highest power first. Each denominator is monic.
    matrix : sympy.ImmutableMatrix
        The entries as expressions in `variable`, which is s in continuous time and z in discrete time.
    """

    _inner: TransferMatrix
    setting: Setting

    @property
    def _name(self) -> str:
        name = variable_of(self.setting)
        return f"{name}_" if name in map(str, self._inner.field.parameters) else name

    @property
    def variable(self) -> Expr:
        import sympy

        return sympy.Symbol(self._name)

    @property
    def num(self) -> list[list[list[Expr]]]:
        return coefficient_rows(self._inner, 0, in_sympy)

    @property
    def den(self) -> list[list[list[Expr]]]:
        return coefficient_rows(self._inner, 1, in_sympy)

    @property
    def matrix(self) -> ImmutableMatrix:
        import sympy

        def ratio(*sides: Sequence[Expr]) -> Expr:
            above, below = (
                sympy.Add(*(x * self.variable**k for k, x in enumerate(each[::-1]))) for each in sides
            )
            return above / below

        return sympy.ImmutableMatrix([list(map(ratio, *row)) for row in zip(self.num, self.den, strict=True)])

    def _sympy_(self) -> Any:
        return self.matrix[0] if self.matrix.shape == (1, 1) else self.matrix

    def _sides(self, *, latex: bool) -> list[list[list[str]]]:
        field, variable = self._inner.field, self._name.replace("_", r"\_") if latex else self._name
        return [
            [[polynomial_text(field, side, variable, latex=latex) for side in ratio] for ratio in row]
            for row in self._inner.rows
        ]

    def texts(self) -> list[list[str]]:
        """Each entry as a text that `from_transfer` reads."""

        def text(above: str, below: str) -> str:
            bracketed = (f"({side})" if " " in side or "/" in side else side for side in (above, below))
            return above if below == "1" else " / ".join(bracketed)

        return [[text(*sides) for sides in row] for row in self._sides(latex=False)]

    def __str__(self) -> str:
        texts = {f"G[{i}][{j}]": x for i, row in enumerate(self.texts()) for j, x in enumerate(row)}
        is_one = len(texts) == 1
        return "\n".join(f"{'G' if is_one else name}({self._name}) = {text}" for name, text in texts.items())

    __repr__ = __str__

    @property
    def latex(self) -> str:
        rows = [
            [a if b == "1" else rf"\frac{{{a}}}{{{b}}}" for a, b in row] for row in self._sides(latex=True)
        ]
        return rows[0][0] if len(rows) == len(rows[0]) == 1 else latex_array(rows)

    def _latex(self, printer: object = None) -> str:
        return self.latex

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex}$"
