"""Guesses of the stabilizing solution of S = Psi(S), in long floats."""

from collections.abc import Iterator
from contextlib import suppress

import flint

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import sure_sign
from exactlss.algebra.fields import FLOATS
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import exponent, magnitude, midpoint, symmetrized
from exactlss.common import progress
from exactlss.common.errors import LimitError
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.refinement import approximate, unit_bits
from exactlss.stochastic.riccati import Riccati

_LEAST_STEP_BITS = 60
_SPARE_BITS = 16


def predictor_at(floats: Riccati, S: Blocks) -> Lyapunov:
    return Lyapunov(list(map(midpoint, floats.predictor(floats.gains(S)).A)), floats.switching)


def _seems_stabilizing(floats: Riccati, S: Blocks, *, densely: bool = False) -> bool:
    with suppress(ZeroDivisionError, LimitError):
        L = predictor_at(floats, S)
        return sure_sign(approximate(L, L.identity, unit_bits(L), densely=densely)) > 0
    return False


def stabilizing_start(riccati: Riccati, bits: int, steps: int) -> Blocks | None:
    """An S with a stable predictor: from doubles, or else from `steps` steps of a filter that starts out ignorant."""
    with precision(bits):
        floats = riccati.over(FLOATS)
        if not riccati.L.is_small:
            from exactlss.stochastic.float_guesses import riccati_solution

            with suppress(ZeroDivisionError):
                if _seems_stabilizing(floats, S := riccati_solution(floats)):
                    return S
        noise = max(map(magnitude, floats.R)) / (min(filter(None, map(magnitude, floats.C)), default=1)) ** 2
        vast = (noise + max(map(magnitude, floats.Q)) or 1) * flint.arb(2) ** (bits // 4)
        S = floats.L.identity.over(FLOATS) * vast
        with suppress(ZeroDivisionError, LimitError):
            for step in range(1, steps + 1):
                progress.note(f"looking for a stabilizing gain: step {step:,} of at most {steps:,}")
                is_checked = step == steps or step.bit_count() == 1
                if is_checked and _seems_stabilizing(floats, S, densely=step == steps):
                    return approximate(predictor_at(floats, S), floats.source(floats.gains(S)), bits // 2)
                S = symmetrized(floats(S))
    return None


def _step(floats: Riccati, S: Blocks, bits: int) -> Blocks:
    """Solved only as accurately as Newton's method can use it."""
    residual = floats(S) - S
    known = exponent(magnitude(S)) - exponent(magnitude(residual))
    wanted = max(_LEAST_STEP_BITS, min(known, bits - known) + _SPARE_BITS)
    return approximate(predictor_at(floats, S), residual, wanted)


def newton(riccati: Riccati, S: Blocks, bits: int) -> Iterator[tuple[Blocks, bool]]:
    """Each next S, and whether it has converged. Ends on a breakdown."""
    with precision(bits):
        floats, S = riccati.over(FLOATS), S.over(FLOATS)
    while True:
        try:
            with precision(bits):
                if not floats.is_full_rank_at(S):
                    return
                step = _step(floats, S, bits)
                S = symmetrized(S + step)
                converged = magnitude(step) * 2 ** (bits * 9 // 20) <= magnitude(S)
        except (ZeroDivisionError, LimitError):
            return
        yield S, converged
