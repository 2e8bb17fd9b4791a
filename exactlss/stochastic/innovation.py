"""A system is in innovation form when F = I and its noise is the error of the best linear prediction of y."""

from exactlss import limits
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack
from exactlss.algebra.rounding import height, magnitude
from exactlss.algebra.verdict import Verdict
from exactlss.deterministic.markov import checked_index
from exactlss.deterministic.minimization import minimize, reduction
from exactlss.deterministic.system import System
from exactlss.errors import InputError, UndecidedError
from exactlss.stochastic.analysis import analyze
from exactlss.stochastic.associated import (
    DIGITS,
    NEEDS_NUMBERS,
    InnovationForm,
    Predictor,
    checked_digits,
    innovation_of,
    joined,
    riccati_of,
    with_gain,
)
from exactlss.stochastic.covariances import Covariances, covariances
from exactlss.stochastic.enclosed import UNSETTLED, is_surely_innovation_form
from exactlss.stochastic.fixed_point import FixedPoint
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.stability import require_stable, stability
from exactlss.stochastic.system import StochasticSystem, require_stochastic

_EXCLUSION_DIGITS = (30, 1000)


def _already_enclosed(system: StochasticSystem, digits: int) -> InnovationForm:
    if not is_innovation_form(system).holds or analyze(system).minimal != system.dimension:
        raise UndecidedError(f"{UNSETTLED} the minimal innovation form")
    if system._radius * 10 ** checked_digits(digits) > 1:
        raise UndecidedError(f"{UNSETTLED} {digits} digits; ask for fewer, or start from the exact system")
    return InnovationForm(system, Covariances(system)._noise.P)


def innovation_form(system: StochasticSystem, digits: int = DIGITS) -> InnovationForm:
    """The minimal innovation form: exact if a rational one is found, or else enclosed to `digits` digits.

    Raises UndecidedError, with the reason, when neither can be proved.

    >>> mirrored = innovation_form(StochasticSystem(A="1/2", K="5/2", C=1))
    >>> mirrored.exact, mirrored.K, mirrored.Qe
    (True, (Matrix([[1]]),), (Matrix([[4]]),))
    """
    require_stochastic(system)
    if system.parameters:
        raise InputError(NEEDS_NUMBERS)
    if system._radius:
        return _already_enclosed(system, digits)
    noise = covariances(system)._noise
    reduced = reduction(joined(system, noise.G))
    # If the state can be read back from the past of y, X is its covariance, however many digits that has.
    guess = reduced._projection @ noise.P @ reduced._projection.T
    return innovation_of(reduced.system, system._p, system._Qu, noise.T, digits, guess)


def innovation_iterate(system: StochasticSystem, steps: int) -> Predictor:
    """Iterate `steps` of the paper's recursion, exactly, in the basis of `innovation_form`.

    Its Qe is the error covariance of the best prediction from words of up to `steps` modes.

    >>> innovation_iterate(StochasticSystem(A=0, K=1, C=1), 3).Qe
    (Matrix([[5/4]]),)
    """
    limits.ITERATES.check(checked_index(steps, "steps"), "the number of steps")
    noise = covariances(system)._noise
    minimal = minimize(joined(system, noise.G))
    riccati = riccati_of(minimal, system._p, noise.T)
    X = riccati.zero
    for step in range(steps):
        riccati.require_full_rank_at(X, step)
        X = riccati(X)
        limits.DIGITS.check(height(X) * 3 // 10, f"the number of digits in iterate {step + 1}")
    riccati.require_full_rank_at(X, steps)
    point = FixedPoint(X, riccati.gains(X), riccati.innovation_covariances(X))
    return Predictor(with_gain(minimal, system._p, system._Qu, point), X)


def _noise_can_be_read_back(system: StochasticSystem) -> bool | None:
    minimal = minimize(System._of(system._A, system._K, system._C, system._F))
    closed = [A - K @ minimal._C for A, K in zip(minimal._A, minimal._B, strict=True)]
    return stability(Lyapunov(closed, system._p)).holds


def _compare_with_innovation(system: StochasticSystem) -> Verdict:
    for digits in _EXCLUSION_DIGITS:
        found = innovation_form(system, digits).system
        for mode, (Qe, Qv) in enumerate(zip(found._Qv, system._Qv, strict=True)):
            if Qe != Qv and (not found._radius or magnitude(Qe - Qv) > 2 * Qe.rows**2 * found._radius):
                return Verdict(
                    False, f"in mode {mode}, the innovation has a larger covariance than the noise"
                )
        if not found._radius:
            return Verdict(True, "Qe = Qv in every mode")
    return Verdict(None, f"Qe and Qv agree to {digits:,} digits, but the predictor is not stable")


def is_innovation_form(system: StochasticSystem) -> Verdict:
    """Whether F = I and Qe = Qv in every mode.

    >>> [is_innovation_form(StochasticSystem(A=0, K=gain, C=1)).holds for gain in ("1/2", 1, 2)]
    [True, None, False]
    """
    require_stochastic(system)
    require_stable(Lyapunov(system._A, system._p))
    if Matrix.identity(RATIONALS, system.outputs) != system._F:
        return Verdict(False, "F is not the identity")
    if system._radius:
        if is_surely_innovation_form(system):
            return Verdict(True, "the predictor is stable for every gain in the enclosure")
        return Verdict(None, f"{UNSETTLED} whether the predictor is stable")
    if system.parameters:
        return Verdict(None, NEEDS_NUMBERS)
    if _noise_can_be_read_back(system):
        return Verdict(True, "the predictor is mean-square stable")
    try:
        return _compare_with_innovation(system)
    except UndecidedError as error:
        return Verdict(None, str(error))


def predictor(system: StochasticSystem) -> System:
    """The best one-step predictor (A - K C, [B - K D, K], C, [D 0]): from u and y, side by side, to a guess of y.

    A system that is not in innovation form is first brought into it.

    >>> predictor(StochasticSystem(A="1/2", K="1/3", C=1))
    System(A=[[['1/6']]], B=[[['1/3']]], C=[[1]], D=[[0]])
    """
    form = system if is_innovation_form(system).holds else innovation_form(system).system
    if form._radius:
        raise UndecidedError(
            "the gain is only enclosed; innovation_form(system).system.replace(radius=None) has it rounded"
        )
    modes = list(zip(form._A, form._B, form._K, strict=True))
    return System._of(
        [A - K @ form._C for A, _, K in modes],
        [hstack([B - K @ form._D, K]) for _, B, K in modes],
        form._C,
        hstack([form._D, Matrix.zeros(RATIONALS, form.outputs, form.outputs)]),
    )
