"""What the built-in kinds share: the conventions of a sheet, the demands on a teacher's system, and common steps."""

import math
from collections.abc import Mapping, Sequence
from random import Random
from typing import Any

import flint

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.hurwitz import is_stable_matrix
from exactlss.algebra.matrix import Matrix
from exactlss.classical.polynomials import Polynomial, coefficients_of
from exactlss.common.errors import InputError
from exactlss.common.words import Word
from exactlss.deterministic.plain import Plain
from exactlss.planting.parts import identity, matrix, zeros
from exactlss.teaching.answers import magnitudes
from exactlss.teaching.kind import Kind, Values
from exactlss.teaching.notation import tex

_SWITCHED = (
    "Modes are numbered from $0$. With mode $q(t)$ at time $t$, a system is ${next} = A_{q(t)} x(t) + B_{q(t)} u(t)$, "
    r"$y(t) = C x(t) + D u(t)$. A word $(s_1, \dots, s_k)$ lists modes, earliest first. Its Markov parameter is "
    r"$M(s_1, \dots, s_k) = C A_{s_k} \cdots A_{s_2} B_{s_1}$, and that of the empty word is $M() = D$. "
)
_ONE_MODE = (
    "A system is ${next} = A x(t) + B u(t)$, $y(t) = C x(t) + D u(t)$. Its Markov parameters{response} "
    r"are $M(0) = D$ and $M(k) = C A^{k-1} B$ for $k \geq 1$. "
)
_EQUIVALENCE = (
    "Two systems are equivalent if all their Markov parameters agree, and a system is minimal if no equivalent one "
    r"has fewer states. The change of basis $\tilde{x} = T x$ gives $\tilde{A}_s = T A_s T^{-1}$, "
    r"$\tilde{B}_s = T B_s$ and $\tilde{C} = C T^{-1}$."
)


class BuiltIn(Kind):
    """A kind of the package's own. It gets exact records in place of sympy's matrices, as it draws many attempts."""

    uses_output = True
    forms: tuple[bool, ...] = (False, True)
    """The values that `one_mode` can have."""

    @property
    def modes(self) -> int:
        """How many to draw."""
        return 1 if self.one_mode else 2

    @property
    def s(self) -> str:
        """The subscript for any mode."""
        return "" if self.one_mode else "_s"

    @property
    def next(self) -> str:
        """The left side of the state equation."""
        return r"\dot{x}(t)" if self.continuous else "x(t+1)"

    @property
    def equations(self) -> str:
        """Those of a system with one mode, in prose."""
        return f"${self.next} = A x(t) + B u(t)$, $y(t) = C x(t) + D u(t)$"

    @property
    def variable(self) -> str:
        return "s" if self.continuous else "z"

    def picked(self, cases: Mapping[int, Sequence[Any]]) -> Any:
        """One of the cases of this level, which are equally likely."""
        return cases[self.level][int(self.case * len(cases[self.level]))]

    def adapt(self, system: Any, random: Random) -> Values:
        return {"system": driven(system)}


class OfRealization(BuiltIn):
    """A kind whose statement relies on the conventions of realization theory."""

    @property
    def conventions(self) -> str:  # type: ignore[override]
        text = _ONE_MODE + _EQUIVALENCE.replace("_s", "") if self.one_mode else _SWITCHED + _EQUIVALENCE
        response = "" if self.continuous else ", or impulse response,"
        return text.replace("{next}", self.next).replace("{response}", response)


class OfStableModes(BuiltIn):
    """A kind that gives only state matrices, each of which is stable."""

    uses_output = False
    system: Plain

    def has_stable_modes(self, modes: Sequence[Matrix]) -> bool:
        return all(is_stable_matrix(A, continuous=self.continuous) for A in modes)

    def adapt(self, system: Any, random: Random) -> Values:
        require(self.has_stable_modes(system.A), "stable modes")
        return {"system": autonomous(system.A)}

    def stable_mode(self, random: Random, entries: Sequence[Any]) -> Matrix:
        """A stable 2 x 2 matrix with some of these entries."""
        while True:
            a, b, c, d = random.choices(entries, k=4)
            trace, determinant = a + d, a * d - b * c
            if trace < 0 < determinant if self.continuous else abs(trace) - 1 < determinant < 1:
                return matrix([[a, b], [c, d]])


def require(condition: object, need: str) -> None:
    if not condition:
        raise InputError(f"it needs {need}")


def driven(system: Any, single: bool = False) -> Plain:
    """A teacher's system, for a kind that asks about its inputs and outputs."""
    require(isinstance(system, Plain), "a system without noise")
    require(system.inputs and system.outputs, "a system with B and C")
    require(not single or system.D.shape == (1, 1), "one input and one output")
    require(not any(part.is_zero for part in (system.C, *system.B)), "a B and a C that are not zero")
    return Plain(system.A, system.B, system.C, system.D)


def autonomous(modes: Sequence[Matrix]) -> Plain:
    """A system without inputs, whose output is its state."""
    size = modes[0].rows
    return Plain(modes, [zeros(size, 0)] * len(modes), identity(size), zeros(size, 0))


def coefficient_row(value: Polynomial, length: int = 0) -> Matrix:
    """The highest power first, after the zeros that fill it to this length."""
    coefficients = coefficients_of(RATIONALS, value)
    return matrix([[0] * (length - len(coefficients)) + coefficients])


def minors(X: Matrix) -> str:
    """The leading minors, which Sylvester's criterion asks for, as a list in prose."""
    return ", ".join(f"${tex(X.take(range(k), range(k)).determinant())}$" for k in range(1, X.rows + 1))


def primitive(row: Sequence[Any]) -> list[Any]:
    """The multiple of a row in coprime integers, with the first that is not zero positive."""
    whole = [int(entry * math.lcm(*(int(each.q) for each in row))) for entry in row]
    divisor = math.gcd(*whole) * (1 if next(filter(None, whole)) > 0 else -1)
    return [flint.fmpq(entry, divisor) for entry in whole]


def largest(values: Matrix) -> Any:
    return max(magnitudes(values), default=0)


def word_text(word: Word) -> str:
    return f"({', '.join(map(str, word[:12]))}{', ...' if len(word) > 12 else ''})"
