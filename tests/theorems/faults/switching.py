"""Faults in the verdicts on continuous time, dwell times and stable ranges."""

import dataclasses

import exactlss
from exactlss.arbitrary import continuous, dwell, ranges
from exactlss.common.verdict import Verdict


def always_stable(replace):
    replace(exactlss.stable, lambda *_, **__: Verdict(True, "it is"))


def never_stable(replace):
    replace(exactlss.stable, lambda *_, **__: Verdict(False, "it is not"))


def dwell_time_ignored(replace):
    replace(continuous.flow, lambda original, A, clock, *_: original(A, clock))
    replace(dwell.held_for, lambda original, edges, steps: edges)


def range_of_the_first_mode(replace):
    def broken(original, L, *rest):
        return original(dataclasses.replace(L, A=[L.A[0]] * len(L.A)), *rest)

    replace(ranges.stable_ranges, broken)


CAUGHT_BY = {
    always_stable: "switching-continuous switching-dwell switching-range",
    never_stable: "switching-continuous switching-dwell switching-range",
    dwell_time_ignored: "switching-dwell",
    range_of_the_first_mode: "switching-range",
}
