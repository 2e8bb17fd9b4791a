"""What the built-in kinds share: the conventions of a sheet, a teacher's system, and a system as an answer."""

import math
from collections.abc import Callable, Mapping, Sequence
from random import Random
from typing import Any

import flint

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.hurwitz import is_stable_matrix
from exactlss.algebra.matrix import Matrix
from exactlss.classical.polynomials import Polynomial, characteristic, coefficients_of
from exactlss.common.errors import InputError, counted
from exactlss.common.words import Word
from exactlss.deterministic.hankel import find_selection, selected_words
from exactlss.deterministic.markov import Source
from exactlss.deterministic.plain import Plain
from exactlss.deterministic.realization import first_mismatch
from exactlss.planting.parts import identity, matrix, zeros
from exactlss.teaching.answers import Answer, magnitudes
from exactlss.teaching.kind import Faults, Kind, Near, Values, shown
from exactlss.teaching.notation import factored, indexed, polynomial, roots, tex

_MOST_STATES = 6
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
    def variable(self) -> str:
        return "s" if self.continuous else "z"

    def picked(self, cases: Mapping[int, Sequence[Any]]) -> Any:
        """One of the cases of this level, which are equally likely."""
        return cases[self.level][int(self.case * len(cases[self.level]))]

    def adapt(self, system: Any, random: Random) -> Values | None:
        return {"system": driven(system)}


class OfRealization(BuiltIn):
    """A kind whose statement relies on the conventions of realization theory."""

    @property
    def conventions(self) -> str:  # type: ignore[override]
        text = _ONE_MODE + _EQUIVALENCE.replace("_s", "") if self.one_mode else _SWITCHED + _EQUIVALENCE
        response = "" if self.continuous else ", or impulse response,"
        return text.replace("{next}", self.next).replace("{response}", response)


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


def eigenvalues(A: Matrix, variable: str) -> str:
    """A sentence that finds them."""
    chi = characteristic(A)
    sides = " = ".join(dict.fromkeys([polynomial(chi, variable), factored(chi, variable)]))
    return rf"As $\det({variable} I - A) = {sides}$, the eigenvalues of $A$ are {roots(chi, variable)}."


def minors(X: Matrix) -> str:
    """The leading minors, which Sylvester's criterion asks for, as a list in prose."""
    return ", ".join(f"${tex(X.take(range(k), range(k)).determinant())}$" for k in range(1, X.rows + 1))


def stable_modes(system: Any, continuous: bool) -> Plain:
    """A teacher's system, for a kind that asks only about its state matrices."""
    require(all(is_stable_matrix(A, continuous=continuous) for A in system.A), "stable modes")
    return autonomous(system.A)


def random_stable(random: Random, entries: Sequence[Any], continuous: bool) -> Matrix:
    """A stable 2 x 2 matrix with some of these entries."""
    while True:
        a, b, c, d = random.choices(entries, k=4)
        trace, determinant = a + d, a * d - b * c
        if trace < 0 < determinant if continuous else abs(trace) - 1 < determinant < 1:
            return matrix([[a, b], [c, d]])


def primitive(row: Sequence[Any]) -> list[Any]:
    """The multiple of a row in coprime integers, with the first that is not zero positive."""
    whole = [int(entry * math.lcm(*(int(each.q) for each in row))) for entry in row]
    divisor = math.gcd(*whole) * (1 if next(filter(None, whole)) > 0 else -1)
    return [flint.fmpq(entry, divisor) for entry in whole]


def largest(values: Matrix) -> Any:
    return max(magnitudes(values), default=0)


def word_text(word: Word) -> str:
    return f"({', '.join(map(str, word[:12]))}{', ...' if len(word) > 12 else ''})"


def names_of(symbol: str, modes: int) -> list[str]:
    return [indexed(symbol, mode, modes).replace("_", "") for mode in range(modes)]


def system_fields(source: Source) -> dict[str, str]:
    one = source.modes == 1
    B = ("a column" if one else "columns") if source.inputs == 1 else "a column for each input"
    return (
        dict.fromkeys(names_of("A", source.modes), "a square matrix" if one else "square matrices")
        | dict.fromkeys(names_of("B", source.modes), B)
        | {"C": "a row" + " for each output" * (source.outputs > 1)}
        | {"D": "a number" if source.inputs * source.outputs == 1 else "a matrix"}
    )


def system_values(system: Plain) -> Values:
    return dict(zip(system_fields(system), [*system.A, *system.B, system.C, system.D], strict=True))


def is_too_large_to_check(answer: Answer, states: int, enough: int) -> bool:
    """A system with too many states is wrong in any case, so what else fails is sought only where that is quick."""
    return states > (enough if answer.has_roots else max(enough, _MOST_STATES))


def too_many_states(found: int, enough: int) -> str:
    return f"it has {counted(found, 'state')} and {enough} {'is' if enough == 1 else 'are'} enough"


def mismatch(answer: Answer, system: Plain, source: Source) -> Word | None:
    """A word on which the system does not agree with the source.

    Within a tolerance, the words of a selection decide, as they fix a minimal system. The scale is the largest
    parameter so far, since a small one may be the difference of large terms.
    """
    if (exact := first_mismatch(system, source)) is None or answer.is_exact:
        return exact
    words = (
        selected_words(find_selection(source), source.modes) if isinstance(source, Plain) else source.values
    )
    sizes = {word: largest(source.parameter(word)) for word in words}
    first = next(filter(None, sizes.values()), 1)
    for word in sizes:
        scale = max(size for other, size in sizes.items() if len(other) <= len(word)) or first
        if not answer.agrees(system.parameter(word), source.parameter(word), scale):
            return word
    return None


def realization_faults(
    answer: Answer,
    source: Source,
    enough: int,
    agreement: str,
    copied: int = 0,
    naming: Callable[[Word], str] | None = None,
) -> Faults:
    """For an answer that must be a system with `enough` states, and agree with the source.

    One with as many states as could be `copied` from the statement earns nothing.
    """
    A, B = names_of("A", source.modes), names_of("B", source.modes)
    states, shape = answer.matrix(A[0]).rows, (source.outputs, source.inputs)
    if is_too_large_to_check(answer, states, enough):
        yield too_many_states(states, enough)
        return
    system = Plain(
        [answer.matrix(name, states, states) for name in A],
        [answer.matrix(name, states, source.inputs) for name in B],
        answer.matrix("C", source.outputs, states),
        answer.matrix("D", *shape) if answer.has("D") else zeros(*shape),
    )
    if (word := mismatch(answer, system, source)) is not None:
        found, expected = shown(system.parameter(word)), shown(source.parameter(word))
        assumed = "; D is not filled in, and so counts as 0" * (not word and not answer.has("D"))
        where = f"on the word {word_text(word)}" if source.modes > 1 else f"in M({len(word)})"
        yield f"differs {naming(word) if naming else where}: it gives {found}, not {expected}{assumed}"
    elif states > enough:
        surplus = f"{agreement}, but {too_many_states(states, enough)}"
        yield surplus if 0 < copied <= states else Near(surplus)
    elif states < enough:
        yield f"it has {counted(states, 'state')}, and it takes {enough}"
