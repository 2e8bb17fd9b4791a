"""The output of a stochastic system along given signals."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from exactlss.algebra.matrix import hstack
from exactlss.algebra.reading import MatrixLike, Reader
from exactlss.deterministic import simulation
from exactlss.deterministic.markov import checked_word
from exactlss.errors import UndecidedError
from exactlss.stochastic.system import StochasticSystem

if TYPE_CHECKING:
    from sympy import ImmutableMatrix


def simulate(
    system: StochasticSystem,
    u: MatrixLike,
    modes: Iterable[int],
    *,
    v: MatrixLike = None,
    x0: MatrixLike = None,
) -> ImmutableMatrix:
    """Without `v` the noise is zero."""
    if v is None:
        return simulation.simulate(system._driven_by_input(), u, modes, x0=x0)
    if system._radius:
        raise UndecidedError("K is only enclosed; drop the radius to simulate the rounded system")
    reader, sequence = Reader(system.parameters), checked_word(modes, system.modes, "modes")
    inputs = simulation.read_signal(reader, u, "u", len(sequence), system.inputs, "times x inputs")
    noises = simulation.read_signal(reader, v, "v", len(sequence), system.noises, "times x noises")
    return simulation.simulate(system._driven_by_both(), hstack([inputs, noises]), sequence, x0=x0)
