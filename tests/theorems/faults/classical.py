"""Faults in transfer functions, the regulator and the Cayley map."""

import dataclasses

from exactlss.classical import riccati, transfer
from exactlss.deterministic import minimization
from exactlss.stochastic.switching import Switching


def unobservable_states_kept(replace):
    replace(minimization.observable_part, lambda _, system, span: system)


def feedthrough_lost_in_realizing(replace):
    def broken(original, given):
        found = original(given)
        return dataclasses.replace(found, D=found.D * 0)

    replace(transfer.realization, broken)


def chain_taken_backwards(replace):
    def broken(original, equation, *rest, **named):
        return original(
            dataclasses.replace(equation, switching=Switching(equation.switching.weights.T)), *rest, **named
        )

    replace(riccati.best_gains, broken)


def cross_term_lost_in_the_cayley_map(replace):
    def broken(original, equation, g):
        return original(dataclasses.replace(equation, N=[equation.N[0] * 0]), g)

    replace(riccati.cayley, broken)


CAUGHT_BY = {
    unobservable_states_kept: "transfer-lowest-terms transfer-series",
    feedthrough_lost_in_realizing: "transfer-mcmillan-degree",
    chain_taken_backwards: "regulator-cost",
    cross_term_lost_in_the_cayley_map: "cayley-map regulator-cost",
}
