"""Systems made from others. The parts switch together, and one with a single mode serves in every mode."""

from typing import NamedTuple

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.scope import connected_scope
from numeric.asking import checked, in_range
from numeric.deterministic.arrays import EPS, Array, inverse_of, transposed
from numeric.deterministic.setting import ROUNDING, Setting, reversed_chain
from numeric.deterministic.system import System


class Parts(NamedTuple):
    """Each matrix has the mode first or, under affine scheduling, the term."""

    A: Array
    B: Array
    C: Array
    D: Array
    x0: Array
    setting: Setting

    def system(self, first: System, second: System) -> System:
        return System(*self[:4], x0=self.x0, **self.setting.stated).assuming(*connected_scope(first, second))

    @np.errstate(under="raise")
    def times(self, left: Array, right: Array) -> Array:
        if not self.setting.is_affine:
            return left @ right
        second, terms = (x[1:, None] @ y[1:] for x, y in ((left, right), (np.abs(left), np.abs(right))))
        if (np.abs(second + second.swapaxes(0, 1)) > 10 * EPS * (terms + terms.swapaxes(0, 1))).any():
            raise InputError(
                "the connection multiplies or divides by scheduled matrices, so it would not be affine"
            )
        return np.concatenate([left[:1] @ right[:1], left[0] @ right[1:] + left[1:] @ right[0]])


def _together(*systems: System) -> list[Parts]:
    widest = max(systems, key=lambda system: checked(system, System).modes)
    stated = widest.setting.stated
    for system in systems:
        system.say_what_is_assumed()
        if system.modes not in (1, widest.modes):
            raise InputError(f"the systems switch together, but have {system.modes} and {widest.modes} modes")
        serves_all = Setting(system.time, system.dt, widest.scheduling)
        own = system.setting if system.modes == widest.modes else serves_all
        if clash := own.clash(widest.setting):
            raise InputError(clash)
        for name in {"p", "transitions", "automaton"} & own.stated.keys() & stated.keys():
            mine, theirs = (
                sorted(set(x[name])) if name == "automaton" else x[name] for x in (own.stated, stated)
            )
            if np.shape(mine) != np.shape(theirs) or not np.allclose(mine, theirs, ROUNDING, 0):
                raise InputError(f"the systems switch together, but differ in {name}")
        stated = own.stated | stated
    setting = Setting.read(widest.modes, **stated)

    def widened(part: Array) -> Array:
        return widest.per_mode(part[0] if part.ndim == 3 and len(part) == 1 else part)

    return [Parts(widened(s.A), widened(s.B), widened(s.C), widened(s.D), s.x0, setting) for s in systems]


def _side_by_side(one: Parts, two: Parts, coupling: Array | None = None) -> tuple[Array, Array]:
    """A and x0 of the states of both, where `coupling` leads from the first's to the second's."""
    zero = np.zeros((len(one.A), len(one.x0), len(two.x0)))
    A = np.block([[one.A, zero], [transposed(zero) if coupling is None else coupling, two.A]])
    return A, np.concatenate([one.x0, two.x0])


def _series(one: Parts, two: Parts) -> Parts:
    if (outputs := one.D.shape[1]) != (inputs := two.D.shape[2]):
        raise InputError(f"the first system has {outputs} outputs, but the second {inputs} inputs")
    A, x0 = _side_by_side(one, two, one.times(two.B, one.C))
    B, C = np.block([[one.B], [one.times(two.B, one.D)]]), np.block([one.times(two.D, one.C), two.C])
    return Parts(A, B, C, one.times(two.D, one.D), x0, one.setting)


@in_range
def series(first: System, second: System) -> System:
    """The series connection: the output of the first system is the input of the second.

    Parameters
    ----------
    first, second : System
        They switch together. One with a single mode serves in every mode.

    Returns
    -------
    System
        The first's states come first.

    Examples
    --------
    >>> series(System(A=2, B=1, C=3), System(A=5, B=1, C=1)).A.tolist()
    [[[2.0, 0.0], [3.0, 5.0]]]
    """
    return _series(*_together(first, second)).system(first, second)


@in_range
def parallel(first: System, second: System) -> System:
    """The parallel connection: both systems get the same input, and their outputs are added.

    Parameters
    ----------
    first, second : System
        They switch together. One with a single mode serves in every mode.

    Returns
    -------
    System

    Examples
    --------
    >>> parallel(System(A=2, B=1, C=3), System(A=5, B=1, C=1)).C.tolist()
    [[3.0, 1.0]]
    """
    one, two = _together(first, second)
    for name in ("inputs", "outputs"):
        mine, theirs = getattr(first, name), getattr(second, name)
        if mine != theirs:
            raise InputError(f"the numbers of {name} differ: {mine} and {theirs}")
    A, x0 = _side_by_side(one, two)
    B, C = np.block([[one.B], [two.B]]), np.block([one.C, two.C])
    return Parts(A, B, C, one.D + two.D, x0, one.setting).system(first, second)


@in_range
def feedback(first: System, second: System | None = None, sign: int = -1) -> System:
    """The feedback loop in which the first's output goes through the second, and is added to its input with a sign.

    Parameters
    ----------
    first, second : System
        The forward path and the return path, which by default is the identity.
    sign : {-1, 1}

    Returns
    -------
    System
        The closed loop, with the output of the first.

    Examples
    --------
    >>> feedback(System(A=[2, 3], B=1, C=1)).A.tolist()
    [[[1.0]], [[2.0]]]
    """
    if isinstance(sign, bool) or sign not in (1, -1):
        raise InputError(f"sign: expected 1 or -1, found {sign!r}")
    if second is None:
        outputs = checked(first, System).outputs
        second = System(np.zeros((0, 0)), C=np.zeros((outputs, 0)), D=np.eye(outputs))
    one, two = _together(first, second)
    loop = _series(one, two)
    if loop.D.shape[1] != first.inputs:
        raise InputError(f"the loop returns {loop.D.shape[1]} signals to {first.inputs} inputs")
    # The first's input is direct @ u + fed @ x.
    direct = _closed(loop, sign)
    fed, C = loop.times(direct, sign * loop.C), np.pad(one.C, ((0, 0), (0, 0), (0, len(two.x0))))
    A, C = loop.A + loop.times(loop.B, fed), C + loop.times(one.D, fed)
    B, D = loop.times(loop.B, direct), loop.times(one.D, direct)
    return loop._replace(A=A, B=B, C=C, D=D).system(first, second)


def _closed(loop: Parts, sign: int) -> Array:
    """The inverse of I - sign D."""
    eye, affine = np.eye(loop.D.shape[1]), loop.setting.is_affine
    inverses = []
    for mode, D in enumerate(loop.D[:1] if affine else loop.D):
        where = "where the signals are 0" if affine else f"in mode {mode}"
        why = f"the feedback is not well posed {where}"
        inverses.append(inverse_of(eye - sign * D, "the loop of the direct terms", why, eye + np.abs(D)))
    if affine:
        # This is the inverse to first order, and so the inverse if the product has no higher terms.
        inverses += list(sign * inverses[0] @ loop.D[1:] @ inverses[0])
        loop.times(loop.D, np.array(inverses))
    return np.array(inverses)


def dual(system: System) -> System:
    """The dual system, in which reachable (controllable) and observable trade places and switching runs backwards.

    Parameters
    ----------
    system : System
        It needs an input, and x0 = 0.

    Returns
    -------
    System
        The transposes of A, C, B and D, in that order.

    Examples
    --------
    >>> dual(System(A=2, B=5, C=1)).C.tolist()
    [[5.0]]
    """
    if checked(system, System).x0.any():
        raise InputError(
            "a system with an initial state x0 has no dual; replace(x0=None) starts it from zero"
        )
    if not system.inputs:
        raise InputError("the system has no input, so its dual would have no output")
    system.say_what_is_assumed()
    A, B, C, D = map(transposed, (system.A, system.C, system.B, system.D))
    backwards = system.replace(A=A, B=B, C=C, D=D)
    if system.transitions is not None:
        return backwards.replace(transitions=reversed_chain(system.transitions))
    return backwards.replace(automaton=system.automaton and [(to, at, s) for at, to, s in system.automaton])
