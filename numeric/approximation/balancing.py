"""Hankel singular values, the H2 norm and balanced truncation, by the square root method."""

import numbers
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np

from exactlss.common import scope as scopes
from exactlss.common.errors import InputError, NotStableError, UndecidedError, warn
from exactlss.common.scope import Scope, Topic
from exactlss.common.words import checked_index
from numeric.approximation.factors import Weighted, length
from numeric.approximation.results import Approximation, Distance, Norm, SingularValues
from numeric.asking import checked, in_range
from numeric.classical.splitting import INTEGRATOR, unstable_and_stable, with_unstable_part
from numeric.deterministic.arrays import EPS, Array
from numeric.deterministic.confidence import CLEAR, drift_doubt, warn_of
from numeric.deterministic.equivalence import signature_mismatch
from numeric.deterministic.setting import Setting
from numeric.deterministic.system import System
from numeric.stochastic.stability import stability
from numeric.stochastic.switching import forward, is_chain

_ROUNDING = 1000 * EPS


def _amount(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= float(value) < np.inf:
        raise InputError(f"{name}: expected a number from 0 up, found {value!r}")
    return float(value)


def _discount(system: Weighted, given: Any) -> float | None:
    if given is not None:
        discount = _amount(given, "discount")
        if not system.continuous and not 0 < discount <= 1:
            raise InputError(f"discount: expected a factor above 0 and up to 1, found {discount:g}")
        if not system.discounted(discount).is_stable():
            raise InputError(
                f"discount: with {discount:g} the system is not stable beyond doubt; leave it out to have one chosen"
            )
        return discount
    if system.is_stable():
        return None
    if system.continuous:
        sizes, size = abs(np.linalg.eigvals(system.A[0])), system.size()
        speed = min(sizes[sizes > INTEGRATOR * size], default=size / 100 or 1)
        rate = max(system.growth(), 0)
        return float(Context(2, ROUND_CEILING).create_decimal(f"{rate + speed / 10:.9g}"))
    return float(f"{0.9 / system.growth():.2g}")


@dataclass(frozen=True)
class _Balanced:
    """`left` and `right` take the states to the balanced ones and back, but for the roots of the `values`."""

    values: Array
    floor: float
    left: Array
    right: Array
    h2_norm: float
    doubt: str = ""

    @staticmethod
    def of(system: Weighted) -> "_Balanced":
        reach, observe = system.factors()
        U, values, V = np.linalg.svd(observe.T @ reach, full_matrices=False)
        padded = np.concatenate([values, np.zeros(len(reach))])[: len(reach)]
        # What the products would add up to without cancellation, which a change of units leaves alone.
        floor = _ROUNDING * float(length(reach, 1) @ length(observe, 1))
        h2_norm = float(np.hypot(length(system.C @ reach), length(system.D)))
        return _Balanced(padded, floor, (observe @ U).T, reach @ V.T, h2_norm)

    def value(self, number: int) -> float:
        return float(self.values[number]) if number < len(self.values) else 0.0


def _measured(
    weighted: Weighted, discount: Any, setting: Setting, *systems: System
) -> tuple[_Balanced, float | None, Scope]:
    """Also the discount and the scope. `weighted` is one of the `systems`, or the difference of two."""
    chosen = _discount(weighted, discount)
    because = "the system is not stable beyond doubt" if discount is None else ""
    time, modes = scopes.time_base(setting, systems[0].assumed), scopes.weights(systems[0].modes, setting)
    read = [clause for each in systems for clause in scopes.scope_of(each, Topic.OUTPUT)]
    discounted = None if chosen is None else scopes.discounted(f"{chosen:g}", setting, because)
    start = scopes.START_COUNTS if any(each.x0.any() for each in systems) else None
    scope = Scope([time, *read, *modes, start, discounted]).warned()
    found = _Balanced.of(weighted := weighted.discounted(chosen))
    if weighted.is_far_from_normal:
        drift = abs(_Balanced.of(weighted.jittered()).values - found.values).max(initial=0)
        # The distance between equal systems is all rounding, and small beside each of them.
        size = max(found.value(0), CLEAR * found.floor if systems[1:] else 0)
        found = replace(found, doubt=drift_doubt(drift, size))
        warn_of(found.doubt, "the Gramian")
    return found, chosen, scope


@in_range
def hankel_singular_values(system: System, discount: float | None = None) -> SingularValues:
    """The singular values of the Hankel matrix, with each entry weighted by the root of its word's probability.

    Parameters
    ----------
    system : System
    discount : number, optional
        An X, to measure X A in place of A or, in continuous time, A - X I. One is chosen if A is not stable.

    Returns
    -------
    SingularValues
        `values` has one for each state, greatest first. Those below `floor` cannot be told from zero.

    Examples
    --------
    >>> hankel_singular_values(System(A=0.5, B=3, C=1)).values.round(9).tolist()
    [4.0]
    """
    found, discount, scope = _measured(Weighted.of(system), discount, system.setting, system)
    return SingularValues(found.values, found.floor, discount, scope=scope)


@in_range
def h2_norm(system: System, discount: float | None = None) -> Norm:
    """The H2 norm: the root of the sum of all squared Markov parameters, each times its word's probability.

    Parameters
    ----------
    system : System
    discount : number, optional
        An X, to measure X A in place of A or, in continuous time, A - X I. One is chosen if A is not stable.

    Returns
    -------
    Norm
        A float that also has the `discount`.

    Examples
    --------
    >>> round(h2_norm(System(A=0, B=3, C=1, D=4)), 9)
    5.0
    """
    given = Weighted.of(system)
    if given.continuous and given.D.any():
        raise InputError("in continuous time the H2 norm is infinite unless D = 0")
    found, discount, scope = _measured(given, discount, system.setting, system)
    return Norm(found.h2_norm, discount, scope)


@in_range
def hankel_distance(one: System, two: System, discount: float | None = None) -> Distance:
    """The Hankel norm and the H2 norm of the difference of two systems.

    Parameters
    ----------
    one, two : System
    discount : number, optional
        An X, to measure X A in place of A or, in continuous time, A - X I. One is chosen if A is not stable.

    Returns
    -------
    Distance
        `hankel` and `h2`. In continuous time, `h2` is None if D differs.

    Examples
    --------
    >>> round(hankel_distance(System(A=0, B=3, C=1), System(A=0, B=1, C=1)).h2, 9)
    2.0
    """
    first, second = checked(one, System).setting, checked(two, System).setting
    if reason := signature_mismatch(one, two):
        raise InputError(f"the systems have no distance: {reason}")
    if first.p is not None and second.p is not None and not np.allclose(first.p, second.p, 1e-12, 0):
        raise InputError("the systems have no distance: p differs, and it weighs the words")
    setting = replace(first, **second.stated)
    difference = Weighted.of(one, setting) - Weighted.of(two, setting)
    found, discount, scope = _measured(difference, discount, setting, one, two)
    h2 = None if difference.continuous and difference.D.any() else Norm(found.h2_norm, discount, scope)
    return Distance(Norm(found.value(0), discount, scope), h2, scope=scope)


@in_range
def gramians(system: System, discount: float | None = None) -> tuple[Array, Array]:
    """The reachability (controllability) and observability Gramians of a stable system.

    Parameters
    ----------
    system : System
    discount : float, optional
        For a system that is not stable: X A stands in place of A or, in continuous time, A - X I.

    Returns
    -------
    tuple of ndarray

    Examples
    --------
    >>> [each.round(9).item() for each in gramians(System(A=-1, B=2, C=1, time="continuous"))]
    [2.0, 0.5]
    """
    given = Weighted.of(system)
    if discount is None and not given.is_stable():
        raise NotStableError("the system is not stable beyond doubt, so it has no Gramians; give a discount")
    reach, observe = given.discounted(_measured(given, discount, system.setting, system)[1]).factors()
    return reach @ reach.T, observe @ observe.T


def _truncated(system: System, found: _Balanced, order: int) -> System:
    roots = np.sqrt(found.values[:order])
    left, right = found.left[:order] / roots[:, None], found.right[:, :order] / roots
    A, B, C = left @ system.A @ right, left @ system.B, system.C @ right
    return system.replace(A=A, B=B, C=C, x0=left @ system.x0)


@in_range
def reduce(
    system: System, order: int | None = None, tolerance: float | None = None, discount: float | None = None
) -> Approximation:
    """Model reduction by balanced truncation. One mode that is not stable keeps its unstable part, if the order allows.

    Parameters
    ----------
    system : System
    order : int, optional
        The number of states to keep.
    tolerance : number, optional
        In place of an order: the error to allow, relative to the Hankel norm. The least order found is taken.
    discount : float, optional
        An X, to measure X A in place of A or, in continuous time, A - X I. One is chosen where it is needed.

    Returns
    -------
    Approximation
        The `system`, its `order`, and its `error` in the Hankel norm and `h2_error` in the H2 norm.

    Examples
    --------
    >>> reduce(System(A=[[0.5, 0], [0, 0.5001]], B=[[1], [1]], C=[[1, 1]]), tolerance=1e-6).order
    1
    """
    if (order is None) == (tolerance is None):
        raise InputError("give either an order or a tolerance")
    order = None if order is None else checked_index(order, "order")
    allowed = np.inf if order is not None else _amount(tolerance, "tolerance")
    given = Weighted.of(system)
    if discount is None and system.modes == 1 and not given.is_stable():
        kept_part, rest = unstable_and_stable(system)
        if (order is None or order >= kept_part.dimension) and Weighted.of(rest).is_stable():
            left = order and order - kept_part.dimension
            return with_unstable_part(kept_part, reduce(rest, left, tolerance))
    found, discount, scope = _measured(given, discount, system.setting, system)
    resolved = int((found.values > found.floor).sum())
    allowed = allowed if order is not None else allowed * found.value(0)
    fewest = int((found.values > allowed).sum()) if order is None else order
    for kept in range(min(fewest, resolved), resolved + 1):
        small = system if kept == system.dimension else _truncated(system, found, kept)
        difference = (given - Weighted.of(small)).discounted(discount)
        error = _Balanced.of(difference) if difference.is_stable() else None
        if order is not None or (error and error.value(0) <= allowed):
            break
    if error is None:
        raise UndecidedError(f"the truncation to order {kept} is not stable; try another order")
    if order is not None and kept < order:
        fewer = f"the result has order {kept}, not {order}: no more singular values are above rounding"
        warn(fewer)
    is_lost = kept < system.dimension and allowed < max(error.floor, error.value(0))
    reason = "the tolerance is below what floats resolve" if is_lost else found.doubt
    is_least = order is None and not is_lost and (not kept or found.value(kept - 1) > allowed + found.floor)
    values = SingularValues(found.values, found.floor, discount, scope=scope)
    # The norms weigh the modes as if independent, so under a chain the reduced system may grow.
    if is_chain(small) and stability(small.A, forward(small)).holds is False:
        scope = scope.plus(*Scope([scopes.UNSTABLE_UNDER_CHAIN]).warned())
    errors = error.value(0), error.h2_norm, found.value(kept)
    return Approximation(small.answering(scope), *errors, values, is_least or None, reason, scope=scope)
