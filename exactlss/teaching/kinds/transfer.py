"""From a transfer function to a minimal realization, and from a system to its transfer function."""

import math
from random import Random
from typing import Any

import flint

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, vstack
from exactlss.classical.polynomials import Polynomial, characteristic
from exactlss.classical.polynomials import polynomial as polynomial_of
from exactlss.classical.roots import roots_of
from exactlss.classical.transfer import Ratio, TransferMatrix, realization, transfer_matrix
from exactlss.common.words import Word
from exactlss.deterministic.plain import Plain
from exactlss.planting.by_hand import kinds_of
from exactlss.teaching.answers import BLUR, Answer, magnitudes
from exactlss.teaching.kind import Faults, Values, shown
from exactlss.teaching.kinds.minimality import disguised
from exactlss.teaching.kinds.shared import BuiltIn, coefficient_row, driven, require
from exactlss.teaching.kinds.system_answers import realization_faults, system_fields, system_values
from exactlss.teaching.notation import SECOND, combination, factor, factored, matrices_of, polynomial
from exactlss.teaching.page import Page

# Of the function: its poles, its zeros, and the factors that cancel. Of the system: its minimal and its hidden states.
_LEVELS = {1: ((2, 1, 0), (2, 0)), 2: ((2, 1, 1), (2, 1)), 3: ((3, 3, 1), (3, 0))}
_ROOTS = range(-4, 4)
_GAINS = (1, 1, 2, 3, -1, -2)
_ROUGH_DIGITS = 2


def _fraction(above: Polynomial, below: Polynomial, variable: str, form: Any = polynomial) -> str:
    return rf"\dfrac{{{form(above, variable)}}}{{{form(below, variable)}}}"


def _given(above: Polynomial, below: Polynomial) -> Matrix:
    return vstack([coefficient_row(above, below.degree() + 1), coefficient_row(below)])


def _ratio(function: Matrix) -> Ratio:
    above, below = (polynomial_of(RATIONALS, row) for row in function.in_rows(function.entries()))
    return above, below


def _minimal(function: Matrix) -> Plain:
    return realization(TransferMatrix(RATIONALS, [[_ratio(function)]]))


def _rates(value: Polynomial) -> set[Any]:
    """About the sizes of its roots that are not zero."""
    sizes = (abs(root.real) + abs(root.imaginary) for root in roots_of(RATIONALS, value, _ROUGH_DIGITS))
    return set(filter(None, sizes))


def _scales(left: Matrix, right: Matrix, ratio: Ratio) -> list[Any]:
    """What an error in each coefficient is relative to: the coefficient itself, unless it is a zero on one side.

    Then it is the size at which its term would be the largest at the frequency of some pole, or of a slower zero.
    """
    sizes, poles = magnitudes(right), _rates(ratio[1]) or {flint.fmpq(1)}
    rates = poles | {rate for rate in _rates(ratio[0]) if rate < max(poles)}
    largest_at = {rate: max(size / rate**k for k, size in enumerate(sizes)) for rate in rates}
    usual = (min(largest_at[rate] * rate**k for rate in rates) for k in range(len(sizes)))
    return [
        size if size * BLUR > other else other
        for size, other in zip(map(min, magnitudes(left), sizes), usual, strict=True)
    ]


class Transfer(BuiltIn):
    """A drawn problem has both directions. A teacher's system or transfer function gives the one that starts there."""

    title = "Transfer functions"
    forms = (True,)
    separate = True
    is_function = False
    """Whether the teacher's file holds a transfer function."""
    function: Matrix | None = None
    """The coefficients of the numerator, over those of the denominator."""
    other: Plain | None = None

    def adapt(self, system: Any, random: Random) -> Values:
        ((ratio,),) = transfer_matrix(driven(system, single=True)).rows
        require(ratio[1].degree(), "a transfer function that is not constant")
        return {"function": _given(*ratio)} if self.is_function else {"other": system}

    def draw(self, random: Random) -> Values:
        (poles, zeros, common), states = _LEVELS[self.level]
        factors = [flint.fmpq_poly([-root, 1]) for root in random.sample(_ROOTS, poles + zeros + common)]
        above = math.prod(factors[poles:], start=random.choice(_GAINS))
        below = math.prod(factors[:poles] + factors[poles + zeros :])
        return {"function": _given(above, below), "other": disguised(random, kinds_of(*states), 1)}

    def state(self, page: Page) -> None:
        s = self.variable
        if self.function:
            page.say(
                f"Find a minimal system {self.equations} with this transfer function. Any basis will do."
            )
            page.show(f"G({s}) = {_fraction(*_ratio(self.function), s)}")
        if self.other:
            page.say(
                rf"Find the transfer function $H({s}) = \tilde{{C}} ({s} I - \tilde{{A}})^{{-1}} \tilde{{B}} + "
                r"\tilde{D}$ of this system. Give the coefficients of its numerator and denominator, the highest "
                "power first. Common factors may stay."
            )
            page.show(*matrices_of(self.other, SECOND))

    def fields(self) -> dict[str, str]:
        there = system_fields(_minimal(self.function)) if self.function else {}
        back = dict.fromkeys(("num", "den"), f"rows of coefficients: [1 0 -4] is {self.variable}^2 - 4")
        return there | (back if self.other else {})

    def parts(self) -> list[list[str]]:
        return [list("ABCD")] * bool(self.function) + [["num", "den"]] * bool(self.other)

    def _realize(self, function: Matrix, page: Page) -> Values:
        s, system = self.variable, _minimal(function)
        ((lowest,),) = transfer_matrix(system).rows
        rest = _fraction(lowest[0] % lowest[1], lowest[1], s)
        split = combination([(system.D[0, 0], ""), (1, rest)])
        page.step("Factor $G$, cancel what is common, and split off its value $D$ at infinity.")
        page.show(f"G({s}) = {_fraction(*_ratio(function), s, factored)} = {split}")
        page.step(
            "Take the controllable canonical form. The last row of $A$ holds the negated coefficients of the "
            "denominator, and $C$ those of the numerator, the lowest power first. As no factor cancels any more, it is "
            "also observable, and so minimal."
        )
        page.show(*matrices_of(system))
        return system_values(system)

    def _transform(self, system: Plain, page: Page) -> Values:
        s, (A,), (B,) = self.variable, system.A, system.B
        below, moved = characteristic(A), characteristic(A - B @ system.C)
        ((lowest,),) = transfer_matrix(system).rows
        page.step(
            rf"The denominator of $H$ is $\det({s} I - \tilde{{A}})$, whose roots are the eigenvalues of "
            rf"$\tilde{{A}}$. The numerator of $H - \tilde{{D}}$ is $\tilde{{C}} \operatorname{{adj}}({s} I - "
            r"\tilde{A}) \tilde{B}$. Add $\tilde{D}$, and cancel any common factor."
        )
        page.show(
            f"H({s}) = {_fraction(moved - below, below, s)} + {factor(system.D)} = {_fraction(*lowest, s)}"
        )
        return {"num": coefficient_row(lowest[0]), "den": coefficient_row(lowest[1])}

    def solve(self, page: Page) -> Values:
        there = self._realize(self.function, page) if self.function else {}
        return there | (self._transform(self.other, page) if self.other else {})

    def _check_ratio(self, system: Plain, answer: Answer) -> Faults:
        num, den = (answer.matrix(name, 1, math.prod(answer.matrix(name).shape)) for name in ("num", "den"))
        ((lowest,),) = transfer_matrix(system).rows
        if den.is_zero or not num.columns:
            yield "num is empty, or den is zero"
            return
        # Crosswise products are equal, whatever has been cancelled or scaled.
        length = max(num.columns, den.columns) + lowest[1].degree()
        left, right = (
            found
            @ vstack(coefficient_row(other.left_shift(k), length) for k in reversed(range(found.columns)))
            for found, other in ((num, lowest[1]), (den, lowest[0]))
        )
        if left == right:
            return
        if answer.is_exact or not all(
            map(answer.agrees, left.numbers(), right.numbers(), _scales(left, right, lowest))
        ):
            above, below = (shown(coefficient_row(each)) for each in lowest)
            yield f"num over den is not H, which is {above} over {below}"

    def _term(self, word: Word) -> str:
        term = f"the coefficient of {self.variable}^-{len(word)} at infinity" if word else "D"
        return f"from G in {term}"

    def check(self, answer: Answer) -> Faults:
        if self.function:
            system = _minimal(self.function)
            yield from realization_faults(
                answer, system, system.dimension, "it realizes G", naming=self._term
            )
        if self.other:
            yield from self._check_ratio(self.other, answer)
