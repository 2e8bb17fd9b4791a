"""Place the poles by state feedback, and by duality those of an observer."""

from functools import cached_property
from itertools import chain
from random import Random
from typing import Any

import flint

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack
from exactlss.classical.polynomials import Polynomial, characteristic
from exactlss.classical.polynomials import polynomial as polynomial_of
from exactlss.common.errors import InputError
from exactlss.deterministic.plain import Plain
from exactlss.planting.by_hand import fractions, kinds_of
from exactlss.planting.parts import identity, matrix
from exactlss.teaching.answers import Answer
from exactlss.teaching.kind import Faults, Near, Values, assume, shown
from exactlss.teaching.kinds.closure import Closure
from exactlss.teaching.kinds.minimality import disguised
from exactlss.teaching.kinds.shared import BuiltIn, coefficient_row, require
from exactlss.teaching.notation import combination, factored, polynomial, roots, tex
from exactlss.teaching.page import Page

# The numbers of controllable and of other states.
_STATES = {1: (2, 0), 2: (3, 0), 3: (2, 1)}
# By whether the time is continuous: real poles, and the real and imaginary parts of pairs.
_POLES = {True: fractions("-1 -2 -3 -4"), False: fractions("0 1/2 -1/2 1/4")}
_PAIRS = {True: ("-1 1", "-1 2", "-2 1"), False: ("0 1/2", "1/2 1/2", "-1/2 1/2")}


def _closed(A: Matrix, B: Matrix, K: Matrix) -> Matrix:
    """The coefficients of the characteristic polynomial of A - B K."""
    M = A - B @ K
    return Matrix.of(M.field, 1, M.rows + 1, M.field.characteristic(M.raw))


class Placement(BuiltIn):
    title = "Pole placement"
    forms = (True,)
    uses_output = False
    gain, loop, channel, dual = "K", "A - B K", "input", False
    system: Plain
    poles: Matrix
    """The coefficients of the polynomial with these roots."""

    def _turned(self, system: Plain) -> Plain:
        """The system whose input the gain drives."""
        return system.dual if self.dual else system

    @cached_property
    def _target(self) -> Polynomial:
        return polynomial_of(RATIONALS, self.poles.entries())

    def _drawn_poles(self, random: Random, system: Plain) -> Matrix:
        target = Closure(system).hidden
        if self.level > 1 and target.degree() + 2 <= system.dimension:
            real, imaginary = fractions(random.choice(_PAIRS[self.continuous]))
            target *= flint.fmpq_poly([real**2 + imaginary**2, -2 * real, 1])
        while target.degree() < system.dimension:
            target *= flint.fmpq_poly([-random.choice(_POLES[self.continuous]), 1])
        return coefficient_row(target)

    def adapt(self, system: Any, random: Random) -> Values:
        require(isinstance(system, Plain), "a system without noise")
        require(not self._turned(system).B[0].is_zero, f"an {self.channel}")
        poles = getattr(self, "poles", None) or self._drawn_poles(random, self._turned(system))
        states = system.dimension
        require(poles.columns == states + 1, f"as many poles as states, which is {states}")
        return {"system": system, "poles": poles}

    def draw(self, random: Random) -> Values:
        system = disguised(random, kinds_of(*_STATES[self.level]), 1)
        # The eigenvalue that cannot be moved is to be a stable one.
        fixed = Closure(system).hidden
        assume(not fixed.degree() or -fixed[0] in _POLES[self.continuous])
        poles = self._drawn_poles(random, system)
        assume(poles != coefficient_row(characteristic(system.A[0])))
        return {"system": self._turned(system), "poles": poles}

    def state(self, page: Page) -> None:
        page.say(
            f"For the system ${self.next} = A x(t) + B u(t)$, find a gain $K$ such that the feedback $u = -K x$ gives "
            "$A - B K$ these eigenvalues."
        )
        page.show(A=self.system.A[0], B=self.system.B[0])
        self._show_poles(page)

    def _show_poles(self, page: Page) -> None:
        page.show(rf"\text{{eigenvalues {roots(self._target, self.variable)}}}")

    def fields(self) -> dict[str, str]:
        line, count = ("a column", self.system.outputs) if self.dual else ("a row", self.system.inputs)
        return {self.gain: line + f" for each {self.channel}" * (count > 1)}

    def _equations(self) -> tuple[Matrix, Matrix]:
        """A mix v of the inputs that is enough, and the equations for k in K = v k, each with its right side last."""
        system = self._turned(self.system)
        A, n = system.A[0], system.dimension
        free = coefficient_row(characteristic(A))
        alone = [identity(system.inputs).take(columns=[channel]) for channel in range(system.inputs)]
        # Each eigenvalue rules out fewer of these than there are inputs.
        mixed = (matrix([[x**k] for k in range(system.inputs)]) for x in range(1, n * system.inputs + 1))
        for mix in chain(alone, mixed):
            b = system.B[0] @ mix
            effects = [(_closed(A, b, identity(n).take([k])) - free).T for k in range(n)]
            equations = hstack([*effects, (self.poles - free).T]).take(range(1, n + 1))
            if n not in equations.pivots():
                return mix, equations
        raise InputError("it needs poles that a gain of rank one can give")

    def solve(self, page: Page) -> Values:
        s, n, (mix, equations) = self.variable, self.system.dimension, self._equations()
        (space := Closure(self.system, self.dual)).write(page, named=False)
        space.write_pbh(page, s)
        page.say(
            f"The system is {space.adjective}, so the eigenvalues can be put anywhere."
            if space.is_whole
            else "No gain moves such an eigenvalue, but it is among those asked for. So many gains will do."
        )
        system, names = self._turned(self.system), [f"{self.gain.lower()}_{k + 1}" for k in range(n)]
        first, *others = (k for k, weight in enumerate(mix.entries(), 1) if weight)
        rest = f" for {self.channel} ${first}$, which is enough, and leave the rest zero"
        if others:
            multiples = ", ".join(map(tex, mix.entries()))
            rest = (
                f", times ${multiples}$ for the {self.channel}s in turn, as no {self.channel} alone is enough"
            )
        page.step(
            f"Let ${self.gain}$ have the entries ${', '.join(names)}${rest * (system.inputs > 1)}. "
            rf"Expand $\det({s} I - ({self.loop}))$, and match the coefficient of each power of ${s}$ with that in"
        )
        page.show(" = ".join(dict.fromkeys([factored(self._target, s), polynomial(self._target, s)])))
        for k, (*weights, gap) in enumerate(equations.in_rows(equations.entries()), 1):
            left = combination(zip([*weights, self.poles[0, k] - gap], [*names, ""], strict=True))
            page.show(rf"\text{{for }} {s}^{n - k}\text{{: }} {left} = {tex(self.poles[0, k])}")
        reduced, pivots = equations.echelon()
        row = reduced.take(columns=[n]).T @ identity(n).take(pivots)
        K = mix @ row
        free = " and ".join(f"${name} = 0$" for k, name in enumerate(names) if k not in pivots)
        page.step(f"Solve these linear equations{free and f', choosing {free}'}.")
        gain, loop = map(space.upright, (K, system.A[0] - system.B[0] @ K))
        page.show(f"{self.gain} = {tex(gain)}", f"{self.loop} = {tex(loop)}")
        return {self.gain: gain}

    def check(self, answer: Answer) -> Faults:
        system = self._turned(self.system)
        A, B, shape = system.A[0], system.B[0], (system.inputs, system.dimension)
        K = answer.matrix(self.gain, *shape[::-1]).T if self.dual else answer.matrix(self.gain, *shape)
        if answer.agrees(found := _closed(A, B, K), self.poles):
            return
        if answer.agrees(_closed(A, B, -K), self.poles):
            yield Near(f"the sign is wrong: the eigenvalues are to be those of {self.loop}")
        else:
            yield (
                f"the characteristic polynomial of {self.loop} has the coefficients {shown(found)}, "
                f"not {shown(self.poles)}"
            )


class Observer(Placement):
    title = "Observer"
    uses_output = True
    gain, loop, channel, dual = "L", "A - L C", "output", True

    def state(self, page: Page) -> None:
        estimate = r"\dot{\hat{x}}(t)" if self.continuous else r"\hat{x}(t+1)"
        page.say(
            f"For the system ${self.next} = A x(t) + B u(t)$, $y(t) = C x(t)$, find the gain $L$ of an observer "
            rf"${estimate} = A \hat{{x}}(t) + B u(t) + L (y(t) - C \hat{{x}}(t))$, such that the matrix $A - L C$ of "
            "its error has these eigenvalues."
        )
        page.show(A=self.system.A[0], C=self.system.C)
        self._show_poles(page)
