"""A point of a case, or the proof that it has none: small numbers first, and then z3's decision procedure."""

from __future__ import annotations

import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import flint
import sympy
import z3

from exactlss.proving.cases import Case, Polynomial
from exactlss.text.entries import entry_of

SMALL_NUMBERS = tuple(
    map(flint.fmpq, (0, 1, -1, 2, -2, "1/2", "-1/2", 3, -3, "1/3", "-3/2", "3/4", "-1/4", 5, -7))
)
_GUESSES, _THOROUGH_GUESSES = 80, 5000
# Counted in z3's own steps, so that the cases do not depend on how busy the machine is.
_QUICK_STEPS = 100_000
_THOROUGH_MILLISECONDS = 20_000


@dataclass(frozen=True)
class Search:
    """`inhabited` is None if the solver gave up. A point that is found has rational or algebraic coordinates."""

    inhabited: bool | None
    rational: Sequence[Any] | None = None
    algebraic: Sequence[Any] | None = None


def value_at(polynomial: Polynomial, point: Sequence[Any]) -> Any:
    return _over_rationals(polynomial)(*point)


def _over_rationals(polynomial: Polynomial) -> Any:
    return flint.fmpq_mpoly(polynomial, flint.fmpq_mpoly_ctx.from_context(polynomial.context()))


def entries_at(case: Case, point: Sequence[Any]) -> list[Any]:
    return [value_at(x, point) / value_at(y, point) for x, y in zip(case.above, case.below, strict=True)]


def _guessed(case: Case, guesses: int) -> list[Any] | None:
    generator = random.Random(0)
    zero, nonzero, positive = (
        list(map(_over_rationals, x)) for x in (case.zero, case.nonzero, case.positive)
    )
    for attempt in range(guesses):
        # Every second guess is sparse.
        numbers = SMALL_NUMBERS[: 5 + attempt // 3] + SMALL_NUMBERS[:1] * (attempt % 2 * 10)
        point = generator.choices(numbers, k=case.ring.nvars())
        if (
            not any(p(*point) for p in zero)
            and all(p(*point) > 0 for p in positive)
            and all(p(*point) for p in nonzero)
        ):
            return point
    return None


def _formula(case: Case) -> str:
    """In the language SMT-LIB, which z3 reads far faster than its Python objects are built."""

    def term(powers: Sequence[int], coefficient: Any) -> str:
        number = f"(- {-coefficient})" if coefficient < 0 else str(coefficient)
        return f"(* 1 {number}{''.join(f' x{k}' * int(power) for k, power in enumerate(powers))})"

    lines = [f"(declare-const x{k} Real)" for k in range(case.ring.nvars())]
    for relation, group in (("=", case.zero), (">", case.positive), ("distinct", case.nonzero)):
        lines += [f"(assert ({relation} (+ 0 {' '.join(term(*t) for t in p.terms())}) 0))" for p in group]
    return "\n".join(lines)


def _solved(case: Case, thorough: bool, fixed: Sequence[Any] = ()) -> Search:
    solver = z3.Tactic("qfnra" if thorough else "qfnra-nlsat").solver()
    solver.set(**{"timeout": _THOROUGH_MILLISECONDS} if thorough else {"rlimit": _QUICK_STEPS})
    solver.from_string(_formula(case))
    solver.add(*fixed)
    if (answer := solver.check()) != z3.sat:
        return Search(False if answer == z3.unsat else None)
    model = solver.model()
    values = [model.eval(z3.Real(f"x{k}"), model_completion=True) for k in range(case.ring.nvars())]
    if all(map(z3.is_rational_value, values)):
        return Search(True, [flint.fmpq(value.as_string()) for value in values])
    return Search(True, algebraic=values)


def search(case: Case, *, thorough: bool = False) -> Search:
    if (point := _guessed(case, _THOROUGH_GUESSES if thorough else _GUESSES)) is not None:
        return Search(True, point)
    return _solved(case, thorough)


def simplified(case: Case, found: Search) -> Search:
    """In place of an algebraic point, one with as many small rational coordinates as the solver will grant."""
    fixed: list[Any] = []
    for k in range(case.ring.nvars()):
        for value in SMALL_NUMBERS[:4] if found.algebraic else ():
            wish = z3.Real(f"x{k}") == z3.RealVal(str(value))
            if (simpler := _solved(case, False, [*fixed, wish])).inhabited:
                found = simpler
                fixed.append(wish)
                break
    return found


def _in_radicals(number: Any) -> Any:
    if z3.is_rational_value(number):
        return sympy.Rational(number.as_string())
    polynomial = sympy.Poly([sympy.Rational(x.as_string()) for x in reversed(number.poly())], sympy.Dummy())
    near = sympy.Rational(number.approx(40).as_string())
    # The choice among the roots is a guess: the check is run again on whatever comes of it.
    return min(sympy.roots(polynomial), key=lambda root: abs((root - near).evalf(50)))


def entries_in_radicals(case: Case, point: Sequence[Any]) -> list[Any] | None:
    """The entries at an algebraic point, if real radicals can write them."""
    with suppress(ValueError):
        values = list(map(_in_radicals, point))

        def at_point(polynomial: Polynomial) -> Any:
            terms = (
                int(c) * sympy.prod(map(pow, values, map(int, powers))) for powers, c in polynomial.terms()
            )
            return sympy.Add(*terms)

        return [entry_of(at_point(x) / at_point(y)) for x, y in zip(case.above, case.below, strict=True)]
    return None
