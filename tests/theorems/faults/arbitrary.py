"""Faults in the bounds on the joint spectral radius."""

import dataclasses

import exactlss
from exactlss.arbitrary import radius
from exactlss.common.verdict import Verdict


def last_mode_ignored(replace):
    replace(radius.enclose, lambda original, A, *rest: original([*A[:-1], A[0]], *rest))


def lower_bound_raised(replace):
    def broken(original, *given):
        found = original(*given)
        return dataclasses.replace(
            found, growth=found.growth and dataclasses.replace(found.growth, rate=found.upper)
        )

    replace(radius.enclose, broken)


def modes_made_symmetric(replace):
    replace(radius.enclose, lambda original, A, *rest: original([(M + M.T) / 2 for M in A], *rest))


def minimal_system_doubled(replace):
    def broken(original, system):
        found = original(system)
        return found.replace(A=[2 * A for A in found.A])

    replace(exactlss.minimize, broken)


def verdict_fixed(name, holds):
    def fault(replace):
        replace(exactlss.stable, lambda original, *given, **named: Verdict(holds, "always"))

    fault.__name__ = name
    return fault


def time_base_ignored(replace):
    replace(exactlss.stable, lambda original, system, **named: original(system.replace(time=None), **named))


CAUGHT_BY = {
    verdict_fixed("always_stable", True): "stability-verdict continuous-time",
    verdict_fixed("never_stable", False): "stability-verdict continuous-time",
    time_base_ignored: "continuous-time",
    last_mode_ignored: "radius-bounds radius-mean-square",
    lower_bound_raised: "radius-bounds",
    modes_made_symmetric: "radius-similarity",
    minimal_system_doubled: "radius-minimization",
}
