"""The stationary Kalman filter, in the system's own states. The system itself need not be stable."""

from exactlss import costs
from exactlss.algebra.fields import RATIONALS
from exactlss.common import progress
from exactlss.common.errors import UndecidedError
from exactlss.stochastic.newton import stabilizing_start
from exactlss.stochastic.nonexistence import (
    require_detectable,
    require_full_rank,
    require_no_zero_on_the_circle,
)
from exactlss.stochastic.riccati import Riccati
from exactlss.stochastic.stabilizing import Solution, confirmed, stabilizing_solution

_QUICK_BITS, _QUICK_STEPS = 256, 32
_PATIENT_BITS, _PATIENT_STEPS = 1024, 8192
# The steps are fewer for a large system, so that this many multiplications bound them.
_PATIENT_WORK = 10**8
# Newton's method needs no more from a good start, so it is then worth asking whether there is a solution.
_USUAL_STEPS = 5


def _require_regular_noise(riccati: Riccati) -> None:
    groups = riccati.A, riccati.C, riccati.Q, riccati.N, riccati.R
    if len(riccati.A) == 1 and all(matrix.field is RATIONALS for (matrix,) in groups):
        require_no_zero_on_the_circle(riccati)
    elif not riccati.is_full_rank_at(riccati.zero):
        require_full_rank(riccati, riccati.L.identity, riccati.L.size * riccati.switching.nodes + 1)


def say_if_slow(states: int, modes: int, digits: int) -> None:
    costs.expect(
        costs.enclosed_filter(states, modes, digits), f"the gain of {states} states to {digits:,} digits"
    )


@progress.doing("solving the Riccati equation")
def filter_solution(
    riccati: Riccati, digits: int, *, in_states: bool = True, search: bool = True
) -> Solution:
    """Raises NoInnovationError when there is provably none, and UndecidedError when neither can be proved."""
    # If the state can be read back from the past of y there is no error, however long the entries are.
    if exact := confirmed(riccati, riccati.zero):
        return exact
    n = riccati.L.size
    say_if_slow(n, len(riccati.A), digits)
    start = stabilizing_start(riccati, _QUICK_BITS, min(n + _QUICK_STEPS, _affordable(riccati)))
    if start is None:
        require_detectable(riccati)
        _require_regular_noise(riccati)
        steps = min(_PATIENT_STEPS, max(2 * n, _affordable(riccati)))
        start = stabilizing_start(riccati, _PATIENT_BITS, steps)
        if start is None:
            raise UndecidedError(
                f"{steps:,} steps of the filter found no gain with a stable predictor: the system may not be "
                "detectable in mean square, or the predictor may be on the stability boundary"
            )

    def explain() -> None:
        # Rounding can make a start seem stable, where a state on the boundary stays hidden.
        if len(riccati.A) == 1:
            require_detectable(riccati)
        _require_regular_noise(riccati)

    return stabilizing_solution(
        riccati, start, digits, explain, patience=_USUAL_STEPS, in_states=in_states, search=search
    )


def _affordable(riccati: Riccati) -> int:
    return 1 + _PATIENT_WORK // (1 + len(riccati.A) * riccati.L.size**3)
