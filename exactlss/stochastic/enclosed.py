"""Verdicts in balls, on a system whose K and Qv may be known only to within a radius. Each holds for every value."""

from contextlib import suppress

import flint

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import sure_sign
from exactlss.algebra.fields import BALLS
from exactlss.algebra.matrix import Matrix, diagonal, hstack, vstack
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import blurred, height
from exactlss.algebra.spans import levels
from exactlss.common.errors import UndecidedError
from exactlss.common.words import Word
from exactlss.stochastic.associated import reaches_all
from exactlss.stochastic.covariances import Stationary
from exactlss.stochastic.mean_square import stability
from exactlss.stochastic.noisy import Noisy

UNSETTLED = "K and Qv are only enclosed, and the enclosure does not settle"

# Bits beyond those of the entries. Elimination in balls loses many, but only a small system uses it.
_ELIMINATION_BITS, _GUARD_BITS = 1024, 64


def _bits(system: Noisy) -> int:
    """A precision at which the radius matters more than rounding does."""
    known = max(max(map(height, system.K)), (system.radius or flint.fmpq()).height_bits())
    return 2 * known + (_ELIMINATION_BITS if system.L.is_small else _GUARD_BITS)


def _is_surely_nonzero(matrix: Matrix) -> bool:
    return any(entry > 0 or entry < 0 for entry in matrix.entries())


def is_reachable_throughout(moments: Stationary) -> bool:
    """Whether (A, [B G]) is reachable. A determinant allows the wider radius, and a Gramian the more states."""
    system, bits = moments.system, _bits(moments.system)
    if not moments.L.is_small:
        return reaches_all(moments, bits)
    with precision(bits), suppress(ZeroDivisionError):
        gains = vstack(hstack(pair).T for pair in zip(system.B, moments.noise_in_balls(bits).G, strict=True))
        found = [rows for _, rows in levels(gains, [A.over(BALLS).T for A in system.A])]
        if sum(rows.rows for rows in found) == system.dimension:
            return not found or bool(abs(vstack(found).determinant()) > 0)
    return False


def is_surely_innovation_form(system: Noisy) -> bool:
    """For F = I: whether every Qv is positive definite and the predictor is stable."""
    central = stability(system.predictor(system.K))
    if not central.holds or central.X is None:
        return False
    with precision(_bits(system)):
        K, Qv = ([blurred(each, system.radius) for each in group] for group in (system.K, system.Qv))
        return sure_sign(Blocks([*(central.X - system.predictor(K)(central.X)), *Qv])) > 0


def sure_difference(first: Stationary, second: Stationary) -> Word | int | None:
    """An allowed word on which the associated systems differ, or else a mode in which Ts does, or else None."""
    one, two = first.system, second.system
    bits = max(_bits(one), _bits(two))
    with precision(2 * bits), suppress(ZeroDivisionError, UndecidedError):
        (_, G1, T1), (_, G2, T2) = first.noise_in_balls(bits), second.noise_in_balls(bits)
        A = [diagonal(*pair).over(BALLS).T for pair in zip(one.A, two.A, strict=True)]
        outputs = [hstack([C1, -C2]) for C1, C2 in zip(one.per_mode(one.C), two.per_mode(two.C), strict=True)]
        for paths, rows in levels(vstack(vstack(pair).T for pair in zip(G1, G2, strict=True)), A):
            for i, (start, rest) in enumerate(paths):
                word, state = (start // one.outputs, *rest), rows.take([i]).T
                if any(
                    one.chain.allows((*word, s)) and _is_surely_nonzero(C @ state)
                    for s, C in enumerate(outputs)
                ):
                    return word
        return next((s for s in range(one.modes) if _is_surely_nonzero(T1[s] - T2[s])), None)
    return None
