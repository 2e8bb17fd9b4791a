"""Faults in the connections, and in equivalence on the allowed words."""

import exactlss
from exactlss.deterministic.equivalence import Equivalence


def second_part_starts_from_zero(replace):
    replace(exactlss.series, lambda original, one, two: original(one, two.replace(x0=None)))


def parallel_parts_subtracted(replace):
    replace(exactlss.parallel, lambda original, one, two: original(one, two.replace(x0=-two.x0)))


def feedback_made_positive(replace):
    replace(exactlss.feedback, lambda original, one, two: original(one, two.replace(B=[-B for B in two.B])))


def dual_with_the_same_modes(replace):
    replace(exactlss.dual, lambda original, system: original(system).replace(A=system.A))


def automaton_ignored(replace):
    replace(exactlss.equivalent, lambda original, *pair: original(*(s.replace(automaton=None) for s in pair)))


def always_equivalent(replace):
    replace(exactlss.equivalent, lambda *_: Equivalence(True, "always"))


CAUGHT_BY = {
    second_part_starts_from_zero: "connections",
    parallel_parts_subtracted: "connections",
    feedback_made_positive: "connections",
    dual_with_the_same_modes: "connections",
    automaton_ignored: "automaton-equivalence",
    always_equivalent: "automaton-equivalence",
}
