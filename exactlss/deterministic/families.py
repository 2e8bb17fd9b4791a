"""Systems with parameters. A rank keeps its generic value wherever one minor of that size is not zero.

So only the irreducible factors of that minor can be exceptions, and other minors rule some of them out. With one
parameter, each is settled by putting its companion matrix in the parameter's place: that system holds one copy of the
family for each root.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import flint
import sympy

from exactlss import limits
from exactlss.algebra.matrix import Matrix, hstack, vstack
from exactlss.algebra.polynomials import OverBudgetError, Polynomials
from exactlss.algebra.precision import precision
from exactlss.algebra.symbolic import (
    as_constant,
    ball_of,
    constant_field,
    irreducible_factors,
    named_factors,
    simplest_first,
)
from exactlss.common.errors import UndecidedError, warn
from exactlss.deterministic.dimensions import Analysis, SpecialCase
from exactlss.deterministic.minimization import dimensions
from exactlss.deterministic.plain import Plain
from exactlss.deterministic.ranks import Ranked, Side
from exactlss.deterministic.spaces import reachable_generators

_ROOT_BITS = 1024
_POINTS = 10
_MINORS = 16
_ELIMINATIONS_PER_PRODUCT = 4


def _dimensions_at_roots(system: Plain, factor: Any) -> list[int]:
    field, degree = constant_field(system.field), factor.degree()
    identity = Matrix.identity(field, degree)

    def coefficients(polynomial: Any) -> list[Any]:
        return [as_constant(field, each) for each in polynomial.to_dense()]

    last = -Matrix.of(field, degree, 1, coefficients(factor.monic())[:0:-1])
    companion = hstack([identity.take(columns=range(1, degree)), last])

    def at_companion(polynomial: Any) -> Matrix:
        value = Matrix.zeros(field, degree, degree)
        for coefficient in coefficients(polynomial % factor):
            value = value @ companion + identity * coefficient
        return value

    def blown_up(matrix: Matrix) -> Matrix:
        if 0 in matrix.shape:
            return Matrix.zeros(field, matrix.rows * degree, matrix.columns * degree)
        blocks = [at_companion(entry.denom).solve(at_companion(entry.numer)) for entry in matrix.entries()]
        return vstack(map(hstack, matrix.in_rows(blocks)))

    A, B = [blown_up(each) for each in system.A], [blown_up(each) for each in system.B]
    copies = Plain(A, B, blown_up(system.C), blown_up(system.D))
    return [dimension // degree for dimension in dimensions(copies)]


def _poles(matrices: Iterable[Matrix]) -> dict[sympy.Expr, Any]:
    """The irreducible polynomials on whose zeros some entry is undefined."""
    return irreducible_factors(entry.denom for matrix in matrices for entry in matrix.entries())


def _matrices(system: Plain, ring: Polynomials, seed: int) -> list[Ranked] | None:
    start, maps = reachable_generators(system)
    given, sides = [[start, *maps], [system.C, *system.A]], []
    for matrices in given:
        if not (shadow := ring.field.shadow([each.raw for each in matrices], seed)):
            return None
        field, raws = shadow
        sides.append(
            Side(
                ring, matrices, [Matrix(field, *M.shape, raw) for M, raw in zip(matrices, raws, strict=True)]
            )
        )
    return [Ranked(sides[0]), Ranked(sides[1]), Ranked(*sides)]


def _generic(system: Plain, ring: Polynomials) -> tuple[list[Ranked], list[int]]:
    for seed in range(_POINTS):
        matrices = _matrices(system, ring, seed) or []
        if len(ranks := [rank for each in matrices if (rank := each.rank()) is not None]) == 3:
            return matrices, ranks
    raise UndecidedError(f"each of {_POINTS} random values of the parameters was a special one")


def _suspects(matrix: Ranked, ring: Polynomials, undefined: dict[sympy.Expr, Any]) -> dict[sympy.Expr, Any]:
    """Irreducible polynomials, off whose zeros the matrix has its generic rank wherever it is defined."""
    minors, budget = [], ring.budget
    for minor in matrix.minors(_MINORS):
        minors.append(minor)
        # One is needed. The others only shorten the list, so they get a small share of the budget.
        if minor.is_constant() or budget - ring.budget > budget / _MINORS:
            break
    minors.sort(key=len)
    poles = math.prod(map(ring.of, undefined.values()), start=ring.one)
    factors = named_factors(ring.factors(minors[0]))
    if len(ring.field.parameters) == 1:
        others = [ring.back(minor) for minor in minors[1:]]
        return {
            when: f for when, f in factors.items() if when not in undefined and not any(m % f for m in others)
        }
    return {
        when: factor
        for when, factor in factors.items()
        if when not in undefined
        and not ring.have_no_common_zero([ring.of(factor), *minors[1:]], unless=poles)
    }


def _special_cases(
    system: Plain,
    ring: Polynomials,
    matrices: list[Ranked],
    generic: Analysis,
    undefined: dict[sympy.Expr, Any],
) -> Analysis:
    # Where both spaces are whole, the system is minimal.
    needed = matrices[:2] if generic.minimal == system.dimension else matrices
    suspects = {when: f for matrix in needed for when, f in _suspects(matrix, ring, undefined).items()}
    exceptions, other_drops = list[SpecialCase](), list[SpecialCase]()
    for when, factor in simplest_first(suspects).items():
        if len(system.field.parameters) > 1:
            exceptions.append(SpecialCase(when, None))
            continue
        ring.spend((factor.degree() * system.dimension) ** 3 / _ELIMINATIONS_PER_PRODUCT)
        reachable, observable, minimal = _dimensions_at_roots(system, factor)
        if (reachable, observable, minimal) != (generic.reachable, generic.observable, generic.minimal):
            case = SpecialCase(when, minimal, reachable, observable)
            (other_drops if minimal == generic.minimal else exceptions).append(case)
    return replace(generic, exceptions=tuple(exceptions), other_drops=tuple(other_drops))


def analyze_family(system: Plain) -> Analysis:
    ring = Polynomials(system.field)
    matrices, (reachable, observable, minimal) = _generic(system, ring)
    undefined = _poles([*system.A, *system.B, system.C, system.D])
    generic = Analysis(system.dimension, reachable, observable, minimal, undefined=tuple(undefined))
    ring.budget = limits.FAMILY_WORK.value
    ring.doing = (
        f"generically reachable {reachable}, observable {observable}, minimal {minimal}; seeking exceptions"
    )
    try:
        return _special_cases(system, ring, matrices, generic, undefined)
    except OverBudgetError:
        warn(
            f"the search for exceptions stopped at its budget of {limits.FAMILY_WORK.value:,} products of terms, "
            "so only the generic dimensions are known; "
            f"set the environment variable {limits.FAMILY_WORK.variable} to raise it"
        )
        return replace(generic, complete=False)


def without_poles(result: Analysis, matrices: Iterable[Matrix]) -> Analysis:
    """The analysis of a family that is defined only where these matrices are."""
    undefined = tuple(dict.fromkeys([*result.undefined, *_poles(matrices)]))
    exceptions, other_drops = (
        tuple(case for case in cases if case.when not in undefined)
        for cases in (result.exceptions, result.other_drops)
    )
    return replace(result, exceptions=exceptions, other_drops=other_drops, undefined=undefined)


def where_definite(result: Analysis, matrices: Iterable[Matrix]) -> Analysis:
    """Without the special cases at none of whose real roots these symmetric matrices are positive definite."""
    corners = [matrix.take(range(k), range(k)) for matrix in matrices for k in range(1, matrix.rows + 1)]
    minors = [corner.field.number(corner.determinant()) for corner in corners if corner.field.parameters]
    if not any(minor.free_symbols for minor in minors):
        return result
    exceptions, other_drops = (
        tuple(case for case in cases if _may_all_be_positive(minors, case.when))
        for cases in (result.exceptions, result.other_drops)
    )
    return replace(result, exceptions=exceptions, other_drops=other_drops)


def _may_all_be_positive(values: list[sympy.Expr], when: sympy.Expr) -> bool:
    """False only if it is proved that at each real zero of `when` some value is not positive, or is undefined."""
    signs = [sympy.Mul(*value.as_numer_denom()) for value in values]
    if any(sympy.rem(sign, when, extension=True) == 0 for sign in signs):
        return False
    if len(when.free_symbols) > 1:
        return True
    (symbol,) = when.free_symbols

    def at(polynomial: sympy.Expr, root: Any) -> Any:
        return flint.arb_poly(list(map(ball_of, sympy.Poly(polynomial, symbol).all_coeffs()[::-1])))(root)

    # With radicals, the zeros are among those of the product of all conjugates.
    rational = sympy.Poly(when, symbol, extension=True)
    rational = rational.norm() if rational.domain.is_AlgebraicField else rational
    coefficients = [flint.fmpq(x.p, x.q) for x in rational.all_coeffs()[::-1]]
    own = [sign for sign in signs if sign.free_symbols <= {symbol}]
    with precision(_ROOT_BITS):
        roots = [
            root.real for root, _ in flint.fmpq_poly(coefficients).complex_roots() if root.imag.contains(0)
        ]
        return any(
            at(when, root).contains(0) and not any(at(sign, root) < 0 for sign in own) for root in roots
        )
