"""Lemma 5: Algorithm 3 is consistent. Its estimates are measured against the exact side's innovation form."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from hypothesis import strategies as st

from exactlss.common.errors import UndecidedError
from exactlss.shadowing import check_float_twin
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.testing.strategies import changes_of_basis, stable_systems
from exactlss.theorems.claims import claim, ensure, require
from exactlss.theorems.draws import Draws, NotApplicable
from exactlss.theorems.examples import often_switched

if TYPE_CHECKING:
    from exactlss.theorems.estimation import Estimator, Target

_ROUNDING = 1e-6
_LEAST_MARGIN = 1e-3
_GROWTH = 64
_MOST_SAMPLES = 2_000_000
_QUICK_SAMPLES = 200_000
# Chance alone can fail one round, so another follows with fresh records. For normal errors in a single direction,
# the worst case, the F distribution gives all five failing a probability of 5e-9.
_RECORDS = (1, 4, 8, 16, 32)
_SLACK = 2


@lru_cache(maxsize=1)
def _target(system: StochasticSystem) -> Target:
    """Kept, since the strategy's filter has just asked for it."""
    check_float_twin()
    from exactlss.theorems.estimation import target_of

    return target_of(system)


@claim(often_switched(stable_systems, max_modes=2), place="Lemma 5", takes=StochasticSystem)
def lemma_5_limit(system: StochasticSystem) -> None:
    """On the true covariances, Algorithm 3 needs no repair and gives the exact side's minimal innovation form."""
    target = _target(system)
    require(target.margin >= _LEAST_MARGIN, "it is too close to a smaller or an unstable system for floats")
    found = target.from_true_covariances()
    ensure(not found.repairs, f"true covariances were repaired: {'; '.join(found.repairs)}")
    n = target.form.dimension
    ensure(found.system.dimension == n, f"Algorithm 3 gives {found.system.dimension} states, not {n}")
    error = target.error(found.system)
    ensure(error <= _ROUNDING, f"Algorithm 3 is off the innovation form by {error:.1e}")


def _is_quick(system: StochasticSystem) -> bool:
    try:
        return _GROWTH * _target(system).samples <= _QUICK_SAMPLES
    except NotApplicable:
        return False


@st.composite
def _clear_forms(draw: st.DrawFn) -> StochasticSystem:
    """Innovation forms that a short record shows: each state has an output, and the predictor forgets fast."""
    n, modes = draw(st.sampled_from([(1, 1), (2, 2), (1, 2), (2, 2), (2, 2)]))
    states = range(n)

    def eighths(*options: int) -> Fraction:
        return Fraction(draw(st.sampled_from(options)), 8)

    orders = [draw(st.permutations(states)) for _ in range(modes)]
    A = [[[eighths(4, -4, 5, -5) if j == i else 0 for j in states] for i in order] for order in orders]
    K = [[[entry + eighths(0, 1, -1) for entry in row] for row in each] for each in A]
    B = [[[eighths(8, -8) if i == s % n else 0] for i in states] for s in range(modes)]
    C = [[int(i == j) for j in states] for i in states]
    Qv = [[[eighths(8, 12) if i == j else 0 for j in states] for i in states] for _ in A]
    p = [1] if modes == 1 else [first := eighths(4, 3, 5), 1 - first]
    inputs: dict[str, Any] = {"B": B, "D": [[eighths(0, 2)] for _ in states]} if draw(st.booleans()) else {}
    return StochasticSystem(A, K=K, C=C, p=p, Qv=Qv, **inputs).transformed(draw(changes_of_basis(n)))


def _ensure_consistent(target: Target, estimate: Estimator, draw: Draws) -> None:
    few, many = target.samples, _GROWTH * target.samples
    require(target.fourth_moments < 1, "the state has no fourth moments, which the rate 1/sqrt(N) needs")
    require(many <= _MOST_SAMPLES, f"its rate would show only on more than {_MOST_SAMPLES:,} samples")
    for records in _RECORDS:
        before, _ = target.typical_error(estimate, few, records, draw.random.getrandbits(64))
        after, is_clean = target.typical_error(estimate, many, records, draw.random.getrandbits(64))
        if is_clean and after * _GROWTH**0.5 < _SLACK * before:
            return
    if not is_clean:
        raise UndecidedError(f"estimates from {many:,} samples are still refused or repaired")
    ensure(False, f"the error is {before:.2g} on {few:,} samples, and still {after:.2g} on {many:,}")


_about_records = claim(_clear_forms().filter(_is_quick), place="Lemma 5", takes=StochasticSystem, shrinks=10)


@_about_records
def lemma_5_consistency(system: StochasticSystem, draw: Draws) -> None:
    """With the regression of Remark 4 and selections picked from the data, the error of Algorithm 3 on N samples falls
    like 1/sqrt(N): on 64 times the data it is an eighth, and in any case under a quarter."""
    target = _target(system)
    _ensure_consistent(target, target.by_regression, draw)


@_about_records
def lemma_5_averages(system: StochasticSystem, draw: Draws) -> None:
    """The error of Algorithm 3 as printed falls like 1/sqrt(N): that is Algorithm 2 on plain averages, with
    selections that are given, and no repair."""
    target = _target(system)
    _ensure_consistent(target, target.by_averages, draw)
