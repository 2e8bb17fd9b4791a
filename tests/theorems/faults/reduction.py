"""Faults in the Gramians and in the bounds on singular values."""

import dataclasses

import exactlss
from exactlss.approximation import spectrum
from exactlss.approximation.weighted import Weighted
from exactlss.systems.statespace import held


def small_values_invented(replace):
    def broken(original, *given):
        found = original(*given)
        return dataclasses.replace(found, values=[(upper, upper) for _, upper in found.values])

    replace(spectrum.spectrum_at, broken)


def one_gramian_twice(replace):
    replace(Weighted.observability, lambda _, system, bits: system.reachability(bits))


def initial_state_left_out(replace):
    def broken(original, system, bits):
        return original(dataclasses.replace(system, x0=system.x0 * 0), bits)

    replace(Weighted.reachability, broken)


def weights_left_out(replace):
    replace(Weighted.mean, lambda original, system, terms: original(system, terms) * len(terms))


def values_halved(replace):
    def broken(original, *given, **named):
        found = original(*given, **named)
        return dataclasses.replace(found, values=[(lower / 2, upper / 2) for lower, upper in found.values])

    replace(spectrum.spectrum_at, broken)


def output_of_the_reduced_system_scaled(replace):
    def broken(original, *given, **named):
        found = original(*given, **named)
        wrong = found.system.replace(C=[C * -7 for C in held(found.system).C])
        return dataclasses.replace(found, system=wrong)

    replace(exactlss.reduce, broken)


CAUGHT_BY = {
    values_halved: "reduction-lower-bound",
    output_of_the_reduced_system_scaled: "reduction-lower-bound",
    small_values_invented: "singular-values-rank",
    one_gramian_twice: "singular-values-basis",
    initial_state_left_out: "h2-norm-sum",
    weights_left_out: "h2-norm-sum reduction-lower-bound",
}
