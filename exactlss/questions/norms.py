"""How large a system's response is: its Gramians, singular values and norms. Every figure is a proved bound."""

from dataclasses import replace
from typing import Any, NamedTuple

import flint

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import exponent, magnitude, on_grid, outward_root, power_of_ten_below
from exactlss.approximation.spectrum import BITS, spectrum
from exactlss.approximation.weighted import Weighted
from exactlss.classical.peak import peak
from exactlss.common.errors import InputError, NotStableError, UndecidedError
from exactlss.common.scope import Scope, Topic
from exactlss.stochastic.associated import DIGITS
from exactlss.systems import differences
from exactlss.systems.held import Held
from exactlss.systems.measuring import (
    HIDDEN_DROPPED,
    discount_clause,
    discounted,
    measurable,
    norm_scope,
    weighted,
    without_hidden_growth,
)
from exactlss.systems.one_mode import input_output_scope
from exactlss.systems.reading import checked_digits
from exactlss.systems.results import Bounds, Distance, Gramians, Norm, SingularValues
from exactlss.systems.system import System

_H2_DIGITS = 15
_PEAK_GAPS = [flint.fmpq(1, 10**digits) for digits in (10, 5, 2)]
_GUARD_BITS = 64


class _Measure(NamedTuple):
    """A system with its weights, and the same as it is `measured`: with the `discount`, unless that is None."""

    system: Weighted
    measured: Weighted
    discount: Any
    scope: Scope


def _measure(discount: Any, first: Held, second: Held | None = None) -> _Measure:
    """Of one system, or of its difference from another."""
    scope = norm_scope(*filter(None, [first, second])).warned()
    setting = replace(first.setting, **second.setting.stated) if second else first.setting
    system = weighted(first, setting) - weighted(second, setting) if second else weighted(first, setting)
    if (visible := without_hidden_growth(system, discount)) is not system:
        system, scope = visible, scope.plus(HIDDEN_DROPPED)
    measured, amount = discounted(system, discount)
    said = Scope([discount_clause(system, amount, setting, is_chosen=discount is None)]).warned()
    return _Measure(system, measured, amount, scope.plus(*said))


def hankel_singular_values(system: System, discount: Any = None) -> SingularValues:
    """The singular values of the Hankel matrix, with each entry weighted by the root of its word's probability.

    Parameters
    ----------
    system : System
    discount : number, optional
        An X, to measure X A in place of A or, in continuous time, A - X I. One is chosen if A is not stable.

    Returns
    -------
    SingularValues
        A pair of proved bounds for each state, greatest first. The greatest is the Hankel norm.

    Examples
    --------
    >>> hankel_singular_values(System(A="1/2", B=3, C=1))
    <SingularValues 3.99999>
    """
    _, measured, discount, scope = _measure(discount, measurable(system))
    values = map(spectrum(measured).value, range(system.dimension))
    return SingularValues(list(values), discount, scope=scope)


def _h2_norm(measure: _Measure) -> Norm | None:
    _, measured, discount, scope = measure
    if measured.continuous and not measured.D[0].is_zero:
        return None
    for bits in BITS:
        lower, upper = measured.squared_h2_norm(measured.reachability(bits))
        if (upper - lower) * 10**_H2_DIGITS <= upper:
            break
    return Norm(Bounds(outward_root(lower, up=False), outward_root(upper, up=True)), discount, scope=scope)


def h2_norm(system: System, discount: Any = None) -> Norm:
    """The H2 norm: the root of the sum of all squared Markov parameters, each times its word's probability.

    Parameters
    ----------
    system : System
    discount : number, optional
        An X, to measure X A in place of A or, in continuous time, A - X I. One is chosen if A is not stable.

    Returns
    -------
    Norm
        Proved bounds `lower` and `upper`, which unpack as a pair, and the `discount`.

    Examples
    --------
    >>> lower, upper = h2_norm(System(A=0, B=3, C=1, D=4))
    >>> lower <= 5 <= upper < lower + 1e-12
    True
    """
    if (norm := _h2_norm(_measure(discount, measurable(system)))) is None:
        raise InputError("in continuous time the H2 norm is infinite unless D = 0")
    return norm


def hankel_distance(one: System, two: System, discount: Any = None) -> Distance:
    """The Hankel norm and the H2 norm of the difference of two systems.

    Parameters
    ----------
    one, two : System
    discount : number, optional
        An X, to measure X A in place of A or, in continuous time, A - X I. One is chosen if A is not stable.

    Returns
    -------
    Distance
        Proved bounds, as `hankel` and `h2`. In continuous time, `h2` is None if D differs.

    Examples
    --------
    >>> lower, upper = hankel_distance(System(A=0, B=3, C=1), System(A=0, B=1, C=1)).h2
    >>> lower <= 2 <= upper < lower + 1e-12
    True
    """
    first, second = measurable(one, "the first system"), measurable(two, "the second system")
    if reason := differences.mismatch(first, second):
        raise InputError(f"the systems have no distance: {reason}")
    if first.setting.p and second.setting.p and first.setting.p != second.setting.p:
        raise InputError("the systems have no distance: p differs, and it weighs the words")
    measure = _measure(discount, first, second)
    hankel = Norm(Bounds(*spectrum(measure.measured).value(0)), measure.discount, scope=measure.scope)
    return Distance(hankel, _h2_norm(measure), scope=measure.scope)


def hinf_norm(system: System) -> Norm:
    """Bounds on the H-infinity norm of one stable mode: the peak of its gain over all frequencies.

    Parameters
    ----------
    system : System
        Unstable states are allowed if they are hidden.

    Returns
    -------
    Norm
        Its `lower` and `upper` mostly agree to 10 digits.

    Examples
    --------
    >>> hinf_norm(System(A="1/2", B=3, C=1))
    <Norm from 6 to 6.000000001>
    """
    given = replace(measurable(system), x0=None)
    if given.modes > 1:
        raise InputError("only a system with one mode has a frequency response, and so an H-infinity norm")
    scope, whole = input_output_scope(system).warned(), weighted(given, given.setting)
    stable = without_hidden_growth(whole, None)
    if stable.dimension and not stable.stability.holds:
        if stable.stability.holds is None:
            raise UndecidedError(stable.stability.reason)
        raise NotStableError(
            f"the H-infinity norm is infinite: a pole is not stable {scope.about(Topic.TIME).aside}"
        )
    found = peak(stable, spectrum(stable), _PEAK_GAPS)
    return Norm(Bounds(found.lower, found.upper), None, scope=scope)


def gramians(system: System, discount: Any = None, digits: int = DIGITS) -> Gramians:
    """The reachability and observability Gramians of a stable system: exact up to 10 states, and enclosed above.

    Parameters
    ----------
    system : System
        Several modes are weighted by `p`, or equally.
    discount : number or str
        For a system that is not stable: X A stands in place of A or, in continuous time, A - X I.
    digits : int

    Returns
    -------
    Gramians
        `P` and `Q`, with `exact` and `radius`.

    Examples
    --------
    >>> tuple(gramians(System(A=-1, B=2, C=1, time="continuous")))
    (Matrix([[2]]), Matrix([[1/2]]))
    """
    given, digits = measurable(system), checked_digits(digits)
    measured, scope = weighted(given, given.setting), norm_scope(given).warned()
    if discount is not None:
        whole, (measured, amount) = measured, discounted(measured, discount)
        scope = scope.plus(discount_clause(whole, amount, given.setting, is_chosen=False))
    elif measured.stability.holds is False:
        time = scope.about(Topic.TIME).aside
        raise NotStableError(
            f"the system is not stable {time}, so it has no Gramians; minimize it, or give a discount"
        )
    if measured.L.is_small:
        sides = zip((measured.L, measured.dual_L), measured.sources, strict=True)
        P, Q = (L.solve(Blocks([source]))[0] for L, source in sides)
        return Gramians(P, Q, scope=scope)
    with precision(_GUARD_BITS):
        sizes = [
            magnitude(bound(_GUARD_BITS).upper) for bound in (measured.reachability, measured.observability)
        ]
        most = max(*sizes, *map(magnitude, measured.sources))
    radius = power_of_ten_below(min(flint.fmpq(1), *sizes)) / 10**digits
    bits = exponent(most / radius) + _GUARD_BITS
    bounds = measured.reachability(bits), measured.observability(bits)
    with precision(bits + _GUARD_BITS):
        P, Q = (on_grid(each.upper, radius / 10) for each in bounds)
    return Gramians(P, Q, max(radius, *(2 * each.width for each in bounds)), scope=scope)
