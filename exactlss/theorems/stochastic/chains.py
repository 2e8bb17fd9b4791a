"""Our own claims, which the paper does not make: on Markov switching, outputs per mode and the Kalman filter."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import exactlss
from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import hstack, vstack
from exactlss.algebra.rounding import blurred, height
from exactlss.common.errors import InputError, LimitError, UndecidedError
from exactlss.deterministic.markov import words
from exactlss.planting.parts import zeros
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import StochasticSystem, as_stochastic
from exactlss.systems.wrapper import unwrapped
from exactlss.theorems.claims import Check, Claim, ensure, require
from exactlss.theorems.draws import Draws
from exactlss.theorems.references import read
from exactlss.theorems.stochastic.evidence import (
    closed_loop,
    ensure_equal,
    ensure_innovation_form,
    ensure_same_moments,
    ensure_zero,
    some_sequences,
)
from exactlss.theorems.stochastic.examples import Systems, jump_systems
from exactlss.theorems.stochastic.hypotheses import about_a_record
from exactlss.theorems.stochastic.references import Process, is_stable, process_of

# The references solve modes * states^2 equations exactly, and as many in intervals.
_MOST_UNKNOWNS, _MOST_BITS = 75, 5000
_MOST_MODES, _MOST_HANKEL_WORDS = 6, 100


def _small_record(kind: str, given: StochasticSystem) -> Noisy:
    system = held(given).noisy
    has = {"transitions": not system.chain.is_independent, "C, D or F per mode": system.blocks > 1}
    require(has.get(kind, True), f"the system has no {kind}")
    require(system.field is RATIONALS and not system.radius, "the reference takes only rational entries")
    unknowns = system.modes * system.dimension**2
    is_small = unknowns * max(map(height, [*system.A, system.p])) <= _MOST_BITS
    is_small = is_small and unknowns <= _MOST_UNKNOWNS and system.modes <= _MOST_MODES
    require(is_small, "the system has too many states, modes or digits for the reference")
    return system


def _ours(strategy: Systems, kind: str = "", **fields: Any) -> Callable[[Check], Claim]:
    """As `claim`, for a check that takes the record of a system of this kind."""
    return about_a_record(partial(_small_record, kind), strategy, "no, ours", examples=20, **fields)


def _stationary_process(system: Noisy) -> Process:
    require(system.chain.is_irreducible, "the chain is reducible")
    require(is_stable(system.p, system.A), "the system is not mean-square stable")
    return process_of(system)


@contextmanager
def _with_a_filter(system: Noisy) -> Iterator[None]:
    """That none is found is an excuse, unless the noise and a stabilizing gain show that there is one."""
    try:
        yield
    except (InputError, UndecidedError) as error:
        modes = list(zip(system.K, system.per_mode(system.F), system.Qv, strict=True))
        require(all(is_positive_definite(F @ Qv @ F.T) for _, F, Qv in modes), str(error))
        gains = [K @ Qv @ F.T @ (F @ Qv @ F.T).inverse() for K, F, Qv in modes]
        require(is_stable(system.p, closed_loop(system, gains)), str(error))
        ensure(
            isinstance(error, UndecidedError | LimitError), f"a system that has a filter was refused: {error}"
        )
        raise


@_ours(jump_systems(plant="any"), "transitions", about_A=True)
def chain_stability(system: Noisy) -> None:
    """Under a Markov chain, a system is called mean-square stable exactly when the squares of its free motions, summed
    over all sequences of modes with their probabilities, are finite."""
    found, expected = bool(exactlss.mean_square_stable(as_stochastic(system))), is_stable(system.p, system.A)
    ensure(found == expected, f"mean_square_stable says {found}, but the definition gives {expected}")


def _ensure_covariances(system: Noisy, draw: Draws) -> None:
    process, found = _stationary_process(system), exactlss.covariances(as_stochastic(system))
    for modes in some_sequences(system, draw):
        Lambda = hstack(read(found.Lambda(pair, modes[:-1], mode=modes[-1])) for pair in ("yu", "yy"))
        ensure_equal(Lambda, process.along("y", "u y", modes), f"Lambda(y, [u y]) along the modes {modes}")


@_ours(jump_systems(), "transitions")
def chain_covariances(system: Noisy, draw: Draws) -> None:
    """Under a Markov chain, the covariances given the present mode are those summed over the sequences of modes."""
    _ensure_covariances(system, draw)


def _ensure_innovation_form(system: Noisy, draw: Draws) -> None:
    process = _stationary_process(system)
    with _with_a_filter(system):
        form = held(exactlss.innovation_form(as_stochastic(system)).system).noisy
    ensure_same_moments(form, system, draw)
    ensure_innovation_form(form, system, draw)
    if system.chain.allows_all and 1 < system.modes ** (2 * system.dimension) <= _MOST_HANKEL_WORDS:
        # The covariances of y with the past u and y. Those of yd add nothing to what the input reaches.
        short = words(system.modes, system.dimension)[1:]
        rank = vstack(hstack(process.along("y", "u y", w + v) for w in short) for v in short).rank()
        ensure(form.dimension == rank, f"the form has {form.dimension} states, and the Hankel rank is {rank}")


@_ours(jump_systems(), "transitions")
def chain_innovation_form(system: Noisy, draw: Draws) -> None:
    """Under a Markov chain, the innovation form has the system's covariances, and the error of its predictor has the
    covariance Qe and is uncorrelated with the past. If no transition is forbidden, it has the fewest states."""
    _ensure_innovation_form(system, draw)


@_ours(jump_systems(chain=False), "C, D or F per mode")
def outputs_per_mode(system: Noisy, draw: Draws) -> None:
    """With C, D, F and Qv per mode, the covariances are those summed over the sequences of modes, and the minimal
    innovation form has them too, with a prediction error that is uncorrelated with the past."""
    _ensure_covariances(system, draw)
    _ensure_innovation_form(system, draw)


@_ours(jump_systems(plant="detectable") | jump_systems(plant="detectable", chain=False), name="kalman-filter")
def filter_is_best(system: Noisy, draw: Draws) -> None:
    """For a plant that need not be stable, the Kalman filter's error is mean-square stable and has the covariance P.
    Its innovation has the covariance Qe, and the errors that K and M leave are uncorrelated with the innovation."""
    require(system.chain.is_irreducible, "the chain is reducible")
    with _with_a_filter(system):
        found = unwrapped(exactlss.kalman_filter(as_stochastic(system)))
    ensure(is_stable(system.p, closed_loop(system, found.K)), "the predictor is not mean-square stable")
    K, M, Qe, P = (
        [blurred(each, found.radius) if found.radius else each for each in group]
        for group in (found.K, found.M, found.Qe, found.P)
    )
    C, F = system.per_mode(system.C), system.per_mode(system.F)
    gains = [given - gain @ through for given, gain, through in zip(system.K, K, F, strict=True)]
    # The output e is the innovation, and its state e.x is the error x - x^.
    error = Process.white(system.p, zeros(0, 0), system.Qv).driving(
        "e", closed_loop(system, K), gains, C, F, "v"
    )
    for s in range(system.modes):
        expected = vstack([hstack([P[s], M[s] @ Qe[s]]), hstack([Qe[s] @ M[s].T, Qe[s]])])
        moment = error.along("e.x e", "e.x e", (s,))
        ensure_equal(expected, moment, f"the covariance of the error and the innovation in mode {s}")
    for modes in some_sequences(system, draw)[system.modes :]:
        moment = error.along("e.x e", "e", modes)
        ensure_zero(moment, f"the covariance of the errors with e along the modes {modes}")
