"""The float twin against the references. It shares no code with them, nor with the exact side."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactlss import minimize
from exactlss.algebra.fields import RATIONALS
from exactlss.common.errors import InputError
from exactlss.deterministic.plain import Plain
from exactlss.shadowing import check_float_twin
from exactlss.systems.held import Held, Lift
from exactlss.systems.statespace import held
from exactlss.systems.system import as_system
from exactlss.systems.twins import float_array, to_float
from exactlss.theorems.claims import ensure, require
from exactlss.theorems.deterministic import about_any_system
from exactlss.theorems.draws import Draws, NotApplicable
from exactlss.theorems.references import responses, spans

if TYPE_CHECKING:
    import numeric

_TOLERANCE = 1e-7
_CLEAR_DIGITS = 12


def _is_short(entry: Any) -> bool:
    """Whether a double tells the entry from its neighbours, with digits to spare."""
    if abs(entry.p) * entry.q < 10**_CLEAR_DIGITS:
        return True
    return bool(
        Fraction(f"{int(entry.p) / int(entry.q):.{_CLEAR_DIGITS - 1}e}")
        == Fraction(int(entry.p), int(entry.q))
    )


def _has_short_entries(system: Plain) -> bool:
    entries = (x for matrix in (*system.A, *system.B, system.C) for x in matrix.entries())
    return system.field is RATIONALS and all(map(_is_short, entries))


def _compare_responses(system: Held, twin: numeric.System, minimal: numeric.System, draw: Draws) -> None:
    import numpy as np

    import numeric

    word = draw.word(min(system.dimension + 1, 6))
    needed = held(minimize(as_system(system))).lift
    with np.errstate(over="ignore", invalid="ignore"):
        # Rounding is measured against the size of the terms, as the sum itself may cancel to zero.
        size = np.abs(twin.C).sum() * (np.abs(twin.B).sum() + np.abs(twin.x0).sum())
        for k in range(1, len(word) + 1):
            if not 1e-200 < size < 1e200:
                return
            for what, each in (("float system", twin), ("float minimal system", minimal)):
                # Rounding may keep an x0, or a difference between the C, that the exact minimal system loses.
                layout = Lift(each.C.ndim > 2 or each.D.ndim > 2, bool(each.x0.any()))
                ensure(layout | needed == layout, f"the {what} has lost {needed.reason}")
                exact = float_array(responses(system, word[:k], layout)[-1])
                error = np.abs(numeric.markov(each, word[:k]) - exact).max(initial=0)
                ensure(error <= _TOLERANCE * size, f"the {what} is off by {error:.1e} on the word {word[:k]}")
            size *= np.abs(twin.A).sum(axis=2).max()


@about_any_system("both twins")
def float_twin(system: Held, draw: Draws) -> None:
    """Where the float twin is confident, it finds the exact reachable, observable and minimal dimensions, and its
    minimal system has the exact Markov parameters up to rounding."""
    check_float_twin()
    import numeric

    try:
        twin = to_float(as_system(system))
    except InputError as refusal:
        raise NotApplicable(str(refusal)) from None
    analysis = numeric.analyze(twin)
    require(analysis.confident, f"the float twin is not confident of {analysis.reason}")
    reduction = numeric.reduction(twin)
    require(reduction.confident, f"the float twin is not confident of its minimal system: {reduction.reason}")
    known = spans(system)
    exact = len(known.reached), len(known.observed), known.minimal, known.minimal
    found = analysis.reachable, analysis.observable, analysis.minimal, reduction.system.dimension
    if found != exact and all((x or 0) <= y for x, y in zip(found, exact, strict=True)):
        require(
            _has_short_entries(system.lifted),
            "some states matter only through the last digits of the entries, which floats take for rounding",
        )
    ensure(
        found == exact,
        f"the reachable, observable, minimal and minimized dimensions are {exact}, not {found}",
    )
    _compare_responses(system, twin, reduction.system, draw)
