"""The claim that the float twin, which shares no code with the exact side, finds the same stochastic answers."""

import warnings
from typing import Any

from exactlss import covariances
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.rounding import magnitude
from exactlss.common.errors import InputError
from exactlss.shadowing import check_float_twin
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.stochastic_system import as_stochastic
from exactlss.systems.twins import float_array, to_float
from exactlss.theorems.claims import ensure, require
from exactlss.theorems.draws import Draws, NotApplicable
from exactlss.theorems.references import read
from exactlss.theorems.stochastic.evidence import closed_loop, some_words
from exactlss.theorems.stochastic.examples import FULL_RANK
from exactlss.theorems.stochastic.hypotheses import minimal_form, stochastic_claim
from exactlss.theorems.stochastic.references import energy, process_of

_ROUNDING = 1e-13
_LOOSEST = 1e-4


def _amplification(system: Noisy, form: Noisy) -> Any:
    """A rough bound on how much rounding grows: by cancellation in y, and by slow decay in the system and predictor."""
    process = process_of(system)
    terms = magnitude(process.signal("y")) ** 2 * (
        magnitude(process.stationary) + sum(map(magnitude, process.W))
    )
    growth = 1 + terms * max(magnitude(Qe.inverse()) for Qe in form.Qv)
    for A in (system.A, closed_loop(form, form.K)):
        decay = energy(system.p, A)
        if decay is None:
            raise AssertionError("the predictor is not mean-square stable")
        growth *= max(1, magnitude(decay))
    return growth


@stochastic_claim(FULL_RANK, "both twins")
def stochastic_twins_agree(system: Noisy, draw: Draws) -> None:
    """On a well-conditioned system, floats give the same covariances, Qe and C K up to rounding, and the same minimal
    dimension when they are confident."""
    check_float_twin()
    import numpy as np

    import numeric

    form = minimal_form(system)
    growth = _amplification(system, form)
    require(growth <= int(_LOOSEST / _ROUNDING), "the system is too ill-conditioned for floats")
    try:
        floats = to_float(as_stochastic(system))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", numeric.NotConfidentWarning)
            moments, found = numeric.covariances(floats), numeric.innovation_form(floats)
    except InputError as error:
        raise NotApplicable(str(error)) from None
    exact = covariances(as_stochastic(system))

    def ensure_near(value: Any, expected: Matrix, scale: float, what: str) -> None:
        wanted = float_array(expected)
        error, size = np.abs(value - wanted).max(initial=0), np.abs(wanted).max(initial=0)
        ensure(error <= _ROUNDING * float(growth) * (scale + size), f"{what} is off by {error:.2g} in floats")

    variance = float(max(magnitude(read(exact.T("yy", (s,), (s,)))) for s in range(system.modes)))
    scales = {"yy": variance, "yu": (variance * float(magnitude(system.Qu))) ** 0.5}
    for w in some_words(system, draw):
        # Given a rare word, a covariance may be large. The paper's scaling keeps it within that of y.
        rarity = float(np.prod(floats.p[list(w)])) ** -0.5
        for pair, scale in scales.items():
            expected = read(exact.Lambda(pair, w))
            ensure_near(moments.Lambda(pair, w), expected, scale * rarity, f"Lambda({pair}) at {w}")
    for s, (K, Qe) in enumerate(zip(form.K, form.Qv, strict=True)):
        ensure_near(found.Qe[s], Qe, 0, f"Qe in mode {s}")
        if found.confident:
            ensure_near(found.system.C @ found.K[s], form.C @ K, 1, f"C K in mode {s}")
    states = found.system.dimension
    ensure(
        states == form.dimension or not found.confident, f"floats find {states} states, not {form.dimension}"
    )
