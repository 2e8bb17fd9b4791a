"""One mode as the sum of a stable part and a part that holds every other pole.

The split is exact where the characteristic polynomial factors that way, as it does for integrators. Otherwise doubles
guess it, and nothing may be concluded from it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import flint

from exactlss.algebra.fields import FLOATS
from exactlss.algebra.matrix import Matrix, hstack
from exactlss.algebra.precision import precision
from exactlss.approximation.truncation import shortened
from exactlss.approximation.weighted import Weighted
from exactlss.classical.polynomials import characteristic, coefficients_of, factors_of
from exactlss.classical.roots import roots_of
from exactlss.common import progress

_ROOT_DIGITS = 20
# A root on the unit circle may be rounded to just inside it.
_NEARLY_ONE = 1 - flint.fmpq(1, 2**49)
_WORKING_BITS, _KEPT_BITS = 256, 64


@dataclass(frozen=True)
class Split:
    """The `stable` part has the system's D."""

    kept: Weighted
    stable: Weighted
    exact: bool

    @cached_property
    def keeps_stable_pole(self) -> bool:
        """As it does if one is very near the boundary."""
        (A,) = self.kept.A
        roots = roots_of(A.field, characteristic(A), _ROOT_DIGITS)
        return any(root.is_stable(continuous=self.kept.continuous) for root in roots)


def _parts(system: Weighted, basis: Matrix, kept: int) -> tuple[Weighted, Weighted]:
    """The first columns of the basis span an invariant subspace, and so do the others."""
    inverse, sides = basis.inverse(), (range(kept), range(kept, basis.rows))
    first, second = (system.moved(inverse.take(side), basis.take(columns=side)) for side in sides)
    return replace(first, D=[system.D[0] - system.D[0]]), second


def _exactly(system: Weighted) -> tuple[Weighted, Weighted]:
    """Set apart the irreducible factors none of whose roots is stable."""
    (A,), field = system.A, system.A[0].field
    identity = vanishing = Matrix.identity(field, A.rows)
    for factor, count in factors_of(field, characteristic(A)):
        roots = roots_of(field, factor, _ROOT_DIGITS) if factor.degree() < A.rows else []
        parts = [root.rational_parts for root in roots]
        if parts and all(x >= 0 if system.continuous else x**2 + y**2 >= _NEARLY_ONE for x, y in parts):
            value = identity - identity
            for coefficient in coefficients_of(field, factor**count):
                value = value @ A + identity * coefficient
            vanishing @= value
    kept = vanishing.kernel()
    return _parts(system, hstack([kept, vanishing.T.echelon()[0].T]), kept.columns)


@progress.doing("setting the unstable part aside")
def split(system: Weighted) -> Split | None:
    """None if what remains is not proved stable."""
    from exactlss.approximation.guesses import separating_basis

    kept, rest = _exactly(system)
    if not rest.dimension or rest.stability.holds:
        return Split(kept, rest, exact=True)
    with precision(_WORKING_BITS):
        try:
            basis, count = separating_basis(rest)
            more, stable = (shortened(part, _KEPT_BITS) for part in _parts(rest, basis.over(FLOATS), count))
        except ZeroDivisionError:
            return None
    if not stable.dimension:
        return Split(replace(system, D=kept.D), stable, exact=True)
    return Split(kept + more, stable, exact=False) if stable.stability.holds else None
