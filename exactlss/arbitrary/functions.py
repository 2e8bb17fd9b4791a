"""The Lyapunov functions that a proof of stability holds, as people write them: V = m' P m, with P = X^-1."""

from collections.abc import Sequence
from functools import partial
from itertools import accumulate, pairwise

import flint

from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, total
from exactlss.arbitrary.blocks import Part
from exactlss.arbitrary.continuous import Flow
from exactlss.arbitrary.dwell import Evidence
from exactlss.arbitrary.family import Edge, Family, free_switching
from exactlss.arbitrary.forms import conditions, decrease_is_proved, shortened

# A block is driven by those before it, so each weighs less than the last, by a factor that is tried in turn.
_WEIGHTS = [flint.fmpq(1, 10**power) for power in (0, 1, 2, 4, 8, 16, 32, 64)]


def _serve(family: Family, P: list[Matrix]) -> bool:
    """Two nodes may share one form, as they do in discrete time."""
    return all(map(is_positive_definite, P)) and decrease_is_proved(
        family, [each.inverse() for each in P] * 2
    )


def _coordinates(part: Part) -> list[Matrix]:
    """For each block, the rows that give its states."""
    ends = accumulate((block.size for block in part.blocks), initial=0)
    return [part.basis.take(range(*places)) for places in pairwise(ends)]


def in_blocks(found: Flow) -> list[tuple[Matrix, int, list[Matrix]]]:
    """For each block: the rows that give its states, the degree of their monomials, and the P."""
    functions = []
    for part in found.parts:
        for block, rows, forms in zip(part.blocks, _coordinates(part), found.forms, strict=True):
            family = conditions(block, forms.degree, found.dwell if forms.X[1:] else 0)
            functions.append(
                (rows, forms.degree, shortened([X.inverse() for X in forms.X], partial(_serve, family)))
            )
    return functions


def quadratic_forms(A: Sequence[Matrix], found: Evidence) -> list[Matrix] | None:
    """The P of the whole state, one for all modes or one for each, if the proof in each block is quadratic."""
    if not found.verdict.holds or len(found.parts) != 1:
        return None
    (part,), modes = found.parts, dict(enumerate(A))
    if isinstance(found, Flow):
        if any(forms.degree > 1 for forms in found.forms):
            return None
        X = [forms.X for forms in found.forms]
        family = conditions(
            Family(modes, free_switching(len(A))), 1, found.dwell * any(each[1:] for each in X)
        )
    else:
        pairs = zip(part.blocks, found.polytopes, strict=True)
        X = [body.seeds[:1] if body else [Matrix.identity(RATIONALS, block.size)] for block, body in pairs]
        family = Family(modes, [Edge(0, 1, s) for s in modes])
    terms = [
        [rows.T @ each[s % len(each)].solve(rows) for rows, each in zip(_coordinates(part), X, strict=True)]
        for s in range(max(map(len, X)))
    ]
    for weight in _WEIGHTS:
        P = [total(term * term.field.element(weight**k) for k, term in enumerate(each)) for each in terms]
        if _serve(family, P):
            return shortened(P, partial(_serve, family))
    return None
