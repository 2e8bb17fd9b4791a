"""The values of one parameter at which the spectral radius of a Lyapunov operator L is below 1.

L keeps semidefinite matrices so, and its radius is therefore an eigenvalue. So stability can change only where
det(I - L) vanishes, an entry is undefined, or a probability is zero. One rational decides between two such values.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from math import prod
from typing import Any, cast

import flint
import sympy

from exactlss import limits
from exactlss.algebra.blocks import Blocks
from exactlss.algebra.fields import BALLS, Scalar
from exactlss.algebra.matrix import Matrix, matrix_of
from exactlss.algebra.polynomials import OverBudgetError, Polynomials
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import power_of_ten_below
from exactlss.algebra.symbolic import SymbolicField, as_constant, constant_field, expression, substituted
from exactlss.common import progress
from exactlss.common.errors import UndecidedError
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import stability
from exactlss.stochastic.switching import Switching

_ROOT_BITS, _END_DIGITS = 128, 16
# With long decimals, sympy writes a root as a large number times a tiny root, which it takes minutes to isolate.
# A shift of the polynomial leaves it no such factor.
_LARGE_SCALE = 10**5


@dataclass(frozen=True)
class End:
    """The real root with this `index` of an irreducible polynomial. `inner` is it, or a decimal just inside."""

    polynomial: Any
    index: int
    inner: Scalar
    is_included: bool

    def exact(self, parameter: sympy.Symbol) -> sympy.Expr:
        root = sympy.rootof(vanishing := self.vanishing(parameter), self.index)
        if root.has(sympy.CRootOf) and abs(root.as_coeff_Mul()[0]) > _LARGE_SCALE:
            return 1 + sympy.rootof(vanishing.shift(1), self.index)
        return root

    def vanishing(self, parameter: sympy.Symbol) -> sympy.Poly:
        return sympy.Poly(map(int, self.polynomial.coeffs()[::-1]), parameter)


Range = tuple[End | None, End | None]


def _determinant(L: Lyapunov) -> Any:
    """A polynomial that vanishes with det(I - L), where that is defined. It is 1 if that vanishes everywhere."""
    field, n, nodes = L.A[0].field, L.size, range(L.switching.nodes)
    places = [(node, i, j) for node in nodes for i in range(n) for j in range(i + 1)]
    ring = Polynomials(field)
    ring.budget, ring.doing = limits.FAMILY_WORK.value, "finding where stability can change"

    def decrease(node: int, i: int, j: int) -> list[Scalar]:
        unit = Matrix(field, n, n, field.sparse(n, n, dict.fromkeys([(i, j), (j, i)], field.element(1))))
        X = Blocks(unit * field.element(int(k == node)) for k in nodes)
        image = X - L(X)
        return [image[k][row, column] for k, row, column in places]

    try:
        ring.spend(len(places) ** 3)
        equations = Matrix.of(
            field, len(places), len(places), [x for place in places for x in decrease(*place)]
        )
        rank, minor = ring.minor(ring.cleared(equations))
    except OverBudgetError:
        advice = f"set the environment variable {limits.FAMILY_WORK.variable} to raise it"
        raise UndecidedError(
            f"the stable range needs more work than {limits.FAMILY_WORK.value:,} steps; {advice}"
        ) from None
    return ring.back(minor if rank == len(places) else ring.one)


def _rational_multiple(field: SymbolicField, polynomial: Any) -> Any:
    """FLINT's polynomial with integer coefficients that has these roots and, with radicals, their conjugates."""
    given = sympy.Poly.from_dict(dict(polynomial), *field.parameters, domain=field.constants)
    coefficients = (given.norm() if field.radicals else given).all_coeffs()[::-1]
    return flint.fmpq_poly([flint.fmpq(x.p, x.q) for x in coefficients]).numer()


def _enclosed_roots(factors: Sequence[Any]) -> list[tuple[Scalar, Scalar]]:
    """Disjoint intervals around the real roots of distinct irreducible polynomials, in order."""
    with precision(_ROOT_BITS):
        roots = [
            root.real for root, _ in prod(factors, start=flint.fmpz_poly(1)).complex_roots() if root.imag == 0
        ]
    return sorted(
        (BALLS.number(x) - BALLS.number(x.rad()), BALLS.number(x) + BALLS.number(x.rad())) for x in roots
    )


def _between(low: Scalar, high: Scalar) -> Scalar:
    step = power_of_ten_below((high - low) / 4)
    return ((low + high) / 2 / step).floor() * step


def _is_stable_at(L: Lyapunov, value: Scalar) -> bool | None:
    """None if a probability is negative there."""
    progress.note(f"deciding stability at {value}")
    point = {L.A[0].field.parameters[0]: expression(value)}
    weights, *A = (
        matrix_of(*M.shape, [substituted(x, point) for x in M.numbers()]) for M in (L.switching.weights, *L.A)
    )
    if min(map(weights.field.sign, weights.entries())) < 0:
        return None
    return bool(stability(replace(L, A=A, switching=Switching(weights)), short=True))


def _pieces(
    L: Lyapunov, nonzero: Sequence[Scalar], defined: Sequence[Scalar]
) -> Iterator[tuple[bool | None, End | None, End | None]]:
    """The line, cut into open intervals and the roots between them. Each has its verdict and its two ends."""
    field = cast(SymbolicField, L.A[0].field)
    weights, constants = L.switching.weights.entries(), constant_field(field)
    entries = [x for A in L.A for x in A.entries()] + [*weights, *defined]
    barred = {_determinant(L), *(x.denom for x in entries), *(x.numer for x in nonzero)}
    cuts = {each.sqf_part(): each in barred for each in [*(x.numer for x in weights if x), *barred]}
    factors = list(
        {str(f): f for each in cuts for f, _ in _rational_multiple(field, each).factor()[1]}.values()
    )
    roots = _enclosed_roots(factors)
    reach = 1 + 2 * max((abs(end) for root in roots for end in root), default=flint.fmpq(0))
    gaps = [(low, high) for (_, low), (high, _) in pairwise([(0, -reach), *roots, (reach, 0)])]
    samples = [_between(*gap) for gap in gaps]
    verdicts = [_is_stable_at(L, sample) for sample in samples]

    def sign(polynomial: Any, x: Scalar) -> int:
        return constants.sign(as_constant(constants, polynomial(field.constants.from_sympy(expression(x)))))

    def is_negative_around(weight: Scalar, left: Scalar, right: Scalar) -> bool:
        signed, zeros = weight.numer * weight.denom, weight.numer.sqf_part()
        return sign(signed, left) < 0 and sign(zeros, left) == sign(zeros, right)

    start, owners = None, list[Any]()
    for k, ((low, high), (left, right)) in enumerate(zip(roots, pairwise(samples), strict=True)):
        # Only this root lies between the two samples, so a polynomial without multiple roots changes sign if it has it.
        owner = next(f for f in factors if f(left) * f(right) < 0)
        step = power_of_ten_below(min(abs(low) or reach, low - left, right - high)) / 10**_END_DIGITS
        below, above = (low / step).floor() * step, (high / step).ceil() * step
        if owner.degree() == 1:
            below = above = flint.fmpq(-owner[0], owner[1])
        if any(is_barred and sign(each, left) != sign(each, right) for each, is_barred in cuts.items()):
            verdict: bool | None = False
        elif beside := [each for each in verdicts[k : k + 2] if each is not None]:
            verdict = beside[0]
        elif any(is_negative_around(weight, left, right) for weight in weights if weight):
            verdict = None
        elif below == above:
            verdict = _is_stable_at(L, below)
        else:
            raise UndecidedError("the chain may be valid at a lone irrational value, which is not covered")
        end = End(owner, owners.count(owner), below, bool(verdict))
        owners.append(owner)
        yield verdicts[k], start, end
        yield verdict, replace(end, inner=above), end
        start = replace(end, inner=above)
    yield verdicts[-1], start, None


def stable_ranges(L: Lyapunov, nonzero: Sequence[Scalar], defined: Sequence[Scalar]) -> list[Range]:
    """In order, among the values at which these further entries are `nonzero` and `defined`. All are in one field."""
    runs = (
        list(run)
        for holds, run in groupby(_pieces(L, nonzero, defined), lambda piece: bool(piece[0]))
        if holds
    )
    return [(run[0][1], run[-1][2]) for run in runs]
