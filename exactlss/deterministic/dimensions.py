"""The dimensions of a system and, for a family with parameters, where they change."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

from exactlss.common.scope import Scoped

if TYPE_CHECKING:
    from sympy import Expr


@dataclass(frozen=True)
class SpecialCase:
    """The dimensions where the irreducible polynomial `when` is 0. With several parameters they are not known."""

    when: Expr
    minimal: int | None
    reachable: int | None = None
    observable: int | None = None


@dataclass(frozen=True, repr=False)
class Analysis(Scoped):
    """With parameters, the dimensions are proved off the zeros of all the polynomials listed.

    For one parameter, `exceptions` has exactly the values where the minimal dimension drops, and `other_drops` those
    where only the reachable or the observable one does. For several, a dimension can drop only on `exceptions`.
    Some entry has no value on `undefined`. `stable` is for a stochastic system: unless it is mean-square stable,
    it has no covariances, and so no reachable, observable or minimal dimension. If the search for exceptions ran out of
    its budget, `complete` is False, none are listed, and the dimensions are only those for almost all values.
    """

    dimension: int
    reachable: int | None
    observable: int | None
    minimal: int | None
    stable: bool | None = None
    exceptions: tuple[SpecialCase, ...] = ()
    other_drops: tuple[SpecialCase, ...] = ()
    undefined: tuple[Expr, ...] = ()
    complete: bool = True

    def __repr__(self) -> str:
        shown = [each.name for each in fields(self) if each.repr and getattr(self, each.name) != each.default]
        return f"Analysis({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"
