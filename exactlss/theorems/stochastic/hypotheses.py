"""Which systems the stochastic claims take: those of the paper, if they are small enough for the references."""

import functools
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from exactlss import innovation_form, limits
from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import height
from exactlss.common.errors import InputError, LimitError, UndecidedError
from exactlss.common.scope import ScopeWarning
from exactlss.stochastic.noisy import Noisy
from exactlss.stochastic.obstacles import NotFullRankError
from exactlss.systems.stochastic_system import StochasticSystem, as_stochastic
from exactlss.systems.wrapper import unwrapped
from exactlss.theorems.claims import Check, Claim, claim, ensure, require
from exactlss.theorems.draws import NotApplicable
from exactlss.theorems.references import is_nilpotent
from exactlss.theorems.stochastic.examples import Systems
from exactlss.theorems.stochastic.references import is_stable

# Intervals lose up to 20 digits on their way through the references.
DIGITS = 60
_INTERVAL_BITS = 512
_MOST_STATES = 12
_MOST_SYMBOLIC_STATES = 4
_MOST_CHANNELS = 16
_MOST_MODES = 8
# About the bits in an entry of an exact state covariance.
_MOST_BITS = 10_000
_MOST_BITS_WITH_PREDICTOR = 2500


def of_the_paper(system: StochasticSystem) -> Noisy:
    """A system of another kind is turned away by name."""
    try:
        return unwrapped(system)
    except InputError as refusal:
        raise NotApplicable(str(refusal)) from None


def about_a_record(
    record_of: Callable[[StochasticSystem], Noisy], strategy: Systems, place: str, **fields: Any
) -> Callable[[Check], Claim]:
    """As `claim`, for a check that takes what `record_of` makes of a system, and that may work in intervals."""

    def made(check: Check) -> Claim:
        @functools.wraps(check)
        def on_record(given: StochasticSystem, *draw: Any) -> object:
            with precision(_INTERVAL_BITS), warnings.catch_warnings(action="ignore", category=ScopeWarning):
                return check(record_of(given), *draw)

        return claim(strategy, place=place, takes=StochasticSystem, **fields)(on_record)

    return made


def stochastic_claim(
    strategy: Systems, place: str, *, symbols: bool = False, stationary: bool = True, **fields: Any
) -> Callable[[Check], Claim]:
    """A claim about the paper's systems. With `symbols`, entries may hold parameters, and the claim is then about
    identities, which hold wherever the system is stable."""
    record_of = functools.partial(small_record, symbols=symbols, stationary=stationary)
    return about_a_record(record_of, strategy, place, **fields)


def to_be_refuted(correction: str, known: StochasticSystem) -> dict[str, Any]:
    """The fields of a false claim, with a counterexample that needs no shrinking."""
    return {"expected": "refuted", "correction": correction, "shrinks": 0, "known": (known,)}


def _bits_in_covariances(system: Noisy) -> int:
    return system.dimension**2 * max(map(height, [*system.A, system.p]))


def small_record(given: StochasticSystem, *, symbols: bool = False, stationary: bool = True) -> Noisy:
    """The record of a system of the paper's kind, for which the references can solve n^2 equations exactly."""
    system = of_the_paper(given)
    require(not (stationary and system.radius), "K and Qv are only enclosed, so the covariances are too")
    n, count = system.dimension, len(system.field.parameters)
    require(symbols or not count, "the system has parameters; substitute numbers first")
    most = _MOST_STATES if system.field is RATIONALS else _MOST_SYMBOLIC_STATES
    require(n <= most, f"the reference takes at most {most} states with such entries")
    require(system.modes <= _MOST_MODES, f"the reference takes at most {_MOST_MODES} modes")
    channels = system.inputs + system.F.columns + system.outputs
    require(
        channels <= _MOST_CHANNELS, f"the reference takes {_MOST_CHANNELS} inputs, noises and outputs in all"
    )
    require(_bits_in_covariances(system) <= _MOST_BITS, "A and p have too many digits for the reference")
    if count:
        # Unless the A are nilpotent, every moment is a quotient of polynomials, which is slow to cancel.
        size = count if is_nilpotent(system.A) else count * n * n * 3 // 2
        try:
            limits.IDENTITY_SIZE.check(size, "the size of the symbolic identity")
        except LimitError as error:
            raise NotApplicable(str(error)) from None
    require(not stationary or _may_be_stable(system), "the system is not mean-square stable")
    return system


@functools.lru_cache(maxsize=1)
def _may_be_stable(system: Noisy) -> bool:
    try:
        return is_stable(system.p, system.A)
    except UndecidedError:
        return True


@contextmanager
def full_rank_and_decided(system: Noisy) -> Iterator[None]:
    """Around the search for an innovation form. That it finds none is an excuse only if the reference agrees."""
    quick = _bits_in_covariances(system) <= _MOST_BITS_WITH_PREDICTOR
    require(quick, "A and p have too many digits for the reference to run the predictor")
    try:
        yield
    except LimitError as error:
        raise NotApplicable(f"the innovation form is undecided: {error}") from None
    except (UndecidedError, InputError) as error:
        from exactlss.theorems.stochastic.gains import steady_filter

        exists = steady_filter(system) is not None
        if isinstance(error, UndecidedError):
            require(exists, "the innovation form is undecided: its predictor or its Qe is on the boundary")
            raise
        exists = exists or all(is_positive_definite(system.F @ Qv @ system.F.T) for Qv in system.Qv)
        ensure(
            isinstance(error, NotFullRankError) and not exists, f"a stationary system was refused: {error}"
        )
        raise NotApplicable("the output is not full rank") from None


@functools.lru_cache(maxsize=2)
def _form_or_excuse(system: Noisy) -> Noisy | str:
    """Kept, as a dozen claims in a row ask for that of a user's system."""
    try:
        with full_rank_and_decided(system):
            return unwrapped(innovation_form(as_stochastic(system), DIGITS).system)
    except NotApplicable as unmet:
        return str(unmet)


def minimal_form(system: Noisy) -> Noisy:
    if isinstance(found := _form_or_excuse(system), str):
        raise NotApplicable(found)
    return found
