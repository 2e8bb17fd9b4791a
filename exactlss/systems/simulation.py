"""The exact output of a system along given signals."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack, in_one_field, total
from exactlss.common.errors import InputError, UndecidedError, quoted
from exactlss.common.words import checked_word
from exactlss.deterministic import simulation
from exactlss.systems.arguments import read_start
from exactlss.systems.held import Held
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem
from exactlss.text.reading import MatrixLike, Reader, read_signal


def _driven(system: AnySystem, *, noisy: bool) -> Held:
    """The deterministic system whose inputs are u and, if `noisy`, v."""
    driven = record = held(system)
    if record.noise:
        if noisy and record.radius:
            raise UndecidedError("K is only enclosed; drop the radius to simulate the rounded system")
        driven = record.driven(record.noisy.driven_by_both() if noisy else record.noisy.driven_by_input())
        driven = replace(driven, x0=record.x0, assumed=record.assumed)
    elif noisy:
        raise InputError("v: a deterministic system takes no noise")
    driven.say_what_is_assumed()
    return driven


def _along_signals(reader: Reader, system: Held, given: Any) -> tuple[Held, tuple[int, ...]]:
    """Under affine scheduling, each step is a mode of its own."""
    if isinstance(given, str) or not (isinstance(given, Iterable) or hasattr(given, "shape")):
        raise InputError(f"modes: expected a row of scheduling signals for each step, found {quoted(given)}")
    rows = given if hasattr(given, "shape") else list(given)
    signals = read_signal(reader, rows, "modes", None, system.modes - 1, "times x scheduling signals")
    weights = hstack([Matrix.of(RATIONALS, signals.rows, 1, [1] * signals.rows), signals])

    def at_each_step(terms: Iterable[Matrix]) -> list[Matrix]:
        factors, *matrices = in_one_field([weights, *terms])
        return [total(M * factors[t, i] for i, M in enumerate(matrices)) for t in range(factors.rows)]

    if not signals.rows:
        return system, ()
    A, B, C, D = map(at_each_step, (system.A, system.B, system.C, system.D))
    return Held(A, B, C, D, system.x0), tuple(range(signals.rows))


def outputs(
    system: AnySystem, u: MatrixLike, modes: Any, v: MatrixLike = None, x0: MatrixLike = None
) -> Matrix:
    driven, reader = _driven(system, noisy=v is not None), Reader(system.parameters)
    if system.time == "continuous":
        raise InputError("simulate works in discrete time, and the system is in continuous time")
    if driven.setting.is_affine:
        driven, word = _along_signals(reader, driven, modes)
    else:
        word = checked_word(modes, system.modes, "modes")
        driven.setting.warn_if_forbidden(word)
    inputs = read_signal(reader, u, "u", len(word), system.inputs, "times x inputs")
    noises = read_signal(reader, v, "v", len(word), driven.inputs - system.inputs, "times x noises")
    start = driven.start if x0 is None else read_start(reader, x0, system.dimension)
    start = start or Matrix.zeros(RATIONALS, system.dimension, 1)
    return simulation.simulate(driven, hstack([inputs, noises]), word, start)
