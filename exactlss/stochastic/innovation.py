"""A system is in innovation form when F = I and its noise is the error of the best linear prediction of y."""

from dataclasses import replace

from exactlss import limits
from exactlss.algebra.blocks import Blocks
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack
from exactlss.algebra.rounding import height, magnitude
from exactlss.common import progress
from exactlss.common.errors import InputError, UndecidedError
from exactlss.common.verdict import Verdict
from exactlss.deterministic.minimization import minimize, reduction
from exactlss.deterministic.plain import Plain
from exactlss.stochastic.analysis import analyze, exact_noise
from exactlss.stochastic.associated import (
    DIGITS,
    NEEDS_NUMBERS,
    Form,
    covariance_record,
    innovation_of,
    joined,
    keeps_rank,
    riccati_of,
)
from exactlss.stochastic.covariances import Stationary, covariances, stationary
from exactlss.stochastic.enclosed import UNSETTLED, is_surely_innovation_form
from exactlss.stochastic.filtering import filter_solution, say_if_slow
from exactlss.stochastic.gramians import Enclosure
from exactlss.stochastic.mean_square import stability
from exactlss.stochastic.noisy import Noisy
from exactlss.stochastic.nonexistence import require_full_rank_at
from exactlss.stochastic.obstacles import BoundaryError

_EXCLUSION_DIGITS = (30, 1000)


def _already_enclosed(system: Noisy, digits: int) -> Form:
    if not is_innovation_form(system).holds or analyze(system).minimal != system.dimension:
        raise UndecidedError(f"{UNSETTLED} the minimal innovation form")
    if system.radius * 10**digits > 1:
        raise UndecidedError(f"{UNSETTLED} {digits} digits; ask for fewer, or start from the exact system")
    moments = Stationary(system)
    return Form(system, Enclosure.of(moments.terms.zero), moments)


def _by_filter(minimal: Stationary, digits: int) -> Form:
    try:
        found = filter_solution(minimal.terms, digits, in_states=False)
    except BoundaryError as error:
        raise UndecidedError(str(error)) from None
    system = replace(minimal.system, K=found.K, F=minimal.system.unit_F, Qv=found.Qe, radius=found.radius)
    return Form(system, found.bounds, minimal)


@progress.doing("finding the innovation form")
def innovation_form(system: Noisy, digits: int = DIGITS) -> Form:
    """The minimal innovation form: exact if a rational one is found, or else enclosed to `digits` digits.

    Raises UndecidedError, with the reason, when neither can be proved."""
    if system.field.parameters:
        raise InputError(NEEDS_NUMBERS)
    if system.radius:
        return _already_enclosed(system, digits)
    say_if_slow(system.dimension, system.modes, digits)
    core = covariances(system).of_part(minimize(system.driven_by_both()))
    if keeps_rank(core):
        return _by_filter(core, digits)
    noise = exact_noise(core)
    reduced = reduction(joined(core.system, noise.G))
    # If the state can be read back from the past of y, X is its covariance, however many digits that has.
    guess = Blocks(reduced.projection @ P @ reduced.projection.T for P in noise.P)
    return innovation_of(covariance_record(reduced.system, system.p, system.Qu, noise.T), digits, guess)


def innovation_iterate(system: Noisy, steps: int) -> Form:
    """Iterate `steps` of the paper's recursion, exactly, in the basis of `innovation_form`.

    Its Qe is the error covariance of the best prediction from words of up to `steps` modes."""
    limits.ITERATES.check(steps, "the number of steps")
    noise = covariances(system).noise
    record = covariance_record(minimize(joined(system, noise.G)), system.p, system.Qu, noise.T)
    riccati = riccati_of(record)
    S = riccati.zero
    for step in range(steps):
        require_full_rank_at(riccati, S, step)
        S = riccati(S)
        limits.DIGITS.check(max(map(height, S)) * 3 // 10, f"the number of digits in iterate {step + 1}")
    require_full_rank_at(riccati, S, steps)
    return Form(replace(record, K=riccati.gains(S), Qv=riccati.innovation_covariances(S)), Enclosure.of(S))


def _noise_can_be_read_back(system: Noisy) -> bool | None:
    minimal = minimize(Plain(system.A, system.K, system.C, system.F))
    noise_only = Noisy.of(minimal, system.p, Matrix.zeros(RATIONALS, 0, 0), system.Qv, system.blocks)
    return stability(noise_only.predictor(noise_only.K)).holds


def _compare_with_innovation(system: Noisy) -> Verdict:
    for digits in _EXCLUSION_DIGITS:
        found = innovation_form(system, digits).system
        for mode, (Qe, Qv) in enumerate(zip(found.Qv, system.Qv, strict=True)):
            if Qe != Qv and (not found.radius or magnitude(Qe - Qv) > 2 * Qe.rows**2 * found.radius):
                return Verdict(
                    False, f"in mode {mode}, the innovation has a larger covariance than the noise"
                )
        if not found.radius:
            return Verdict(True, "Qe = Qv in every mode")
    return Verdict(None, f"Qe and Qv agree to {digits:,} digits, but the predictor is not stable")


def is_innovation_form(system: Noisy) -> Verdict:
    """Whether F = I and Qe = Qv in every mode."""
    stationary(system)
    if system.F != system.unit_F:
        return Verdict(False, "F is not the identity")
    if system.radius:
        if is_surely_innovation_form(system):
            return Verdict(True, "the predictor is stable for every gain in the enclosure")
        return Verdict(None, f"{UNSETTLED} whether the predictor is stable")
    if system.field.parameters:
        return Verdict(None, NEEDS_NUMBERS)
    if _noise_can_be_read_back(system):
        return Verdict(True, "the predictor is mean-square stable")
    try:
        return _compare_with_innovation(system)
    except UndecidedError as error:
        return Verdict(None, str(error))


def predictor(system: Noisy) -> Plain:
    """The best one-step predictor (A - K C, [B - K D, K], C, [D 0]): from u and y, side by side, to a guess of y.

    A system that is not in innovation form is first brought into it."""
    form = system if is_innovation_form(system).holds else innovation_form(system).system
    if form.radius:
        raise UndecidedError(
            "the gain is only enclosed; innovation_form(system).system.replace(radius=None) has it rounded"
        )
    modes = zip(form.B, form.K, form.per_mode(form.D), strict=True)
    gains = [hstack([B - K @ D, K]) for B, K, D in modes]
    return Plain(form.predictor(form.K).A, gains, form.C, hstack([form.D, form.unit_F * 0]))
