"""The claims on Markov switching, outputs per mode and the Kalman filter."""

import functools
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from hypothesis.strategies import SearchStrategy

from exactlss import covariances, innovation_form, kalman_filter, mean_square_stable
from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, diagonal, hstack, vstack
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import blurred, height
from exactlss.common.errors import InputError, LimitError, UndecidedError
from exactlss.common.scope import ScopeWarning
from exactlss.common.words import Word
from exactlss.deterministic.markov import words
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import StochasticSystem, as_stochastic
from exactlss.systems.wrapper import unwrapped
from exactlss.theorems.beyond.examples import jump_systems
from exactlss.theorems.beyond.jumps import Jumps, is_stable_along
from exactlss.theorems.claims import Check, Claim, claim, ensure, require
from exactlss.theorems.draws import Draws, NotApplicable
from exactlss.theorems.references import read
from exactlss.theorems.stochastic.evidence import ensure_equal, ensure_zero, gain_and_covariance
from exactlss.theorems.stochastic.references import identity, zeros

_PLACE = "no, ours"
_INTERVAL_BITS = 512
# The references solve modes * states^2 equations exactly, and four times as many in intervals.
_MOST_UNKNOWNS, _MOST_BITS = 75, 5000
_MOST_MODES, _MOST_HANKEL_WORDS = 6, 100


def _ours(
    strategy: SearchStrategy[StochasticSystem], kind: str = "", **fields: Any
) -> Callable[[Check], Claim]:
    """As `claim`, for a check that takes the whole record of a system of this kind."""

    def made(check: Check) -> Claim:
        @functools.wraps(check)
        def on_record(given: StochasticSystem, *draw: Any) -> object:
            system = held(given).noisy
            has = {"transitions": not system.chain.is_independent, "C, D or F per mode": system.blocks > 1}
            require(has.get(kind, True), f"the system has no {kind}")
            require(
                system.field is RATIONALS and not system.radius, "the reference takes only rational entries"
            )
            unknowns = system.modes * system.dimension**2
            is_small = unknowns * max(map(height, [*system.A, system.p])) <= _MOST_BITS
            is_small = is_small and unknowns <= _MOST_UNKNOWNS and system.modes <= _MOST_MODES
            require(is_small, "the system has too many states, modes or digits for the reference")
            with precision(_INTERVAL_BITS), warnings.catch_warnings(action="ignore", category=ScopeWarning):
                return check(system, *draw)

        return claim(strategy, place=_PLACE, takes=StochasticSystem, examples=20, **fields)(on_record)

    return made


def _is_stable(system: Noisy, gains: Sequence[Matrix] | None = None) -> bool:
    """The system itself, or its predictor with these gains."""
    modes = zip(system.A, gains or [], system.per_mode(system.C), strict=False)
    return is_stable_along(system.chain.transitions, [A - K @ C for A, K, C in modes] or system.A)


def _signals(system: Noisy) -> Jumps:
    """With u above y as the output."""
    require(system.chain.is_irreducible, "the chain is reducible")
    require(_is_stable(system), "the system is not mean-square stable")
    K, Qv = gain_and_covariance(system)
    u, through = (
        identity(system.inputs + system.F.columns).take(range(system.inputs)),
        hstack([system.D, system.F]),
    )
    return Jumps(
        system.chain.transitions,
        system.A,
        [hstack(pair) for pair in zip(system.B, K, strict=True)],
        [vstack([zeros(system.inputs, system.dimension), C]) for C in system.per_mode(system.C)],
        [vstack([u, each]) for each in system.per_mode(through)],
        [diagonal(system.Qu, each) for each in Qv],
    )


def _some_sequences(process: Jumps, draw: Draws) -> list[Word]:
    """All of one and of two modes, and a few that pass through every state."""
    found = process.sequences(1) + process.sequences(2)
    for length in {3, 4, 2 * process.A[0].rows + 2}:
        modes = draw.word(1)
        while len(modes) < length:
            modes += (draw.random.choice([s for s in range(process.T.rows) if process.T[modes[-1], s]]),)
        found.append(modes)
    return found


@contextmanager
def _with_a_filter(system: Noisy) -> Iterator[None]:
    """That none is found is an excuse, unless the noise and a stabilizing gain show that there is one."""
    try:
        yield
    except (InputError, UndecidedError) as error:
        modes = list(zip(system.K, system.per_mode(system.F), system.Qv, strict=True))
        exists = all(is_positive_definite(F @ Qv @ F.T) for _, F, Qv in modes) and _is_stable(
            system, [K @ Qv @ F.T @ (F @ Qv @ F.T).inverse() for K, F, Qv in modes]
        )
        if not exists:
            raise NotApplicable(str(error)) from None
        ensure(
            isinstance(error, UndecidedError | LimitError), f"a system that has a filter was refused: {error}"
        )
        raise


@_ours(jump_systems(plant="any"), "transitions", about_A=True)
def chain_stability(system: Noisy) -> None:
    """Under a Markov chain, a system is called mean-square stable exactly when the squares of its free motions, summed
    over all sequences of modes with their probabilities, are finite."""
    found, expected = bool(mean_square_stable(as_stochastic(system))), _is_stable(system)
    ensure(found == expected, f"mean_square_stable says {found}, but the definition gives {expected}")


def _ensure_covariances(system: Noisy, draw: Draws) -> None:
    process, found = _signals(system), covariances(as_stochastic(system))
    y = range(system.inputs, system.inputs + system.outputs)
    for modes in _some_sequences(process, draw):
        Lambda = hstack(read(found.Lambda(pair, modes[:-1], mode=modes[-1])) for pair in ("yu", "yy"))
        ensure_equal(Lambda, process.moment(modes).take(y), f"Lambda(y, [u y]) along the modes {modes}")


@_ours(jump_systems(), "transitions")
def chain_covariances(system: Noisy, draw: Draws) -> None:
    """Under a Markov chain, the covariances given the present mode are those summed over the sequences of modes."""
    _ensure_covariances(system, draw)


def _hankel_rank(system: Noisy, process: Jumps) -> int:
    """Of the covariances of y with the past u and y. Those of yd add nothing to what the input reaches."""
    y, short = range(system.inputs, system.inputs + system.outputs), words(system.modes, system.dimension)[1:]
    return len(vstack(hstack(process.moment(w + v).take(y) for w in short) for v in short).pivots())


def _ensure_innovation_form(system: Noisy, draw: Draws) -> None:
    process = _signals(system)
    with _with_a_filter(system):
        form = held(innovation_form(as_stochastic(system)).system).noisy
    ensure(
        _is_stable(form) and _is_stable(form, form.K), "the form or its predictor is not mean-square stable"
    )
    (K, Qe), C, D = gain_and_covariance(form), form.per_mode(form.C), form.per_mode(form.D)
    through = [hstack([-each, identity(form.outputs)]) for each in D]
    with_error = process.followed_by(
        [A - gain @ seen for A, gain, seen in zip(form.A, K, C, strict=True)],
        [hstack([B - gain @ each, gain]) for B, gain, each in zip(form.B, K, D, strict=True)],
        [-each for each in C],
        through,
    )
    own, known = _signals(form), system.inputs + system.outputs
    e = range(known, known + system.outputs)
    for modes in _some_sequences(process, draw):
        ensure_equal(
            own.moment(modes), process.moment(modes), f"the form's covariance along the modes {modes}"
        )
        error = with_error.moment(modes).take(e)
        past = range(known if modes[1:] else system.inputs)
        ensure_zero(
            error.take(columns=past), f"the covariance of the error with the past along the modes {modes}"
        )
        if not modes[1:]:
            ensure_equal(Qe[modes[0]], error.take(columns=e), f"Qe in mode {modes[0]}")
    if system.chain.allows_all and 1 < system.modes ** (2 * system.dimension) <= _MOST_HANKEL_WORDS:
        rank = _hankel_rank(system, process)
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
        found = unwrapped(kalman_filter(as_stochastic(system)))
    ensure(_is_stable(system, found.K), "the predictor is not mean-square stable")
    K, M, Qe, P = (
        [blurred(each, found.radius) if found.radius else each for each in group]
        for group in (found.K, found.M, found.Qe, found.P)
    )
    C, F, n = system.per_mode(system.C), system.per_mode(system.F), system.dimension
    # The state is the error x - x^, and the output is that error above the innovation.
    error = Jumps(
        system.chain.transitions,
        [A - gain @ seen for A, gain, seen in zip(system.A, K, C, strict=True)],
        [given - gain @ through for given, gain, through in zip(system.K, K, F, strict=True)],
        [vstack([identity(n), each]) for each in C],
        [vstack([zeros(n, each.columns), each]) for each in F],
        system.Qv,
    )
    e = range(n, n + system.outputs)
    for modes in _some_sequences(error, draw):
        s, moment = modes[0], error.moment(modes)
        if modes[1:]:
            ensure_zero(
                moment.take(columns=e), f"the covariance of the errors with e along the modes {modes}"
            )
        else:
            expected = vstack([hstack([P[s], M[s] @ Qe[s]]), hstack([Qe[s] @ M[s].T, Qe[s]])])
            ensure_equal(expected, moment, f"the covariance of the error and the innovation in mode {s}")


CLAIMS = [chain_stability, chain_covariances, chain_innovation_form, outputs_per_mode, filter_is_best]
