"""Whether an input or the mode is computed from the outputs.

If it is, it carries the noise of the present output. A direct term, or an output offset for each mode, then
predicts that noise by learning the controller backwards, and the model is wrong though it fits very well.
"""

import numpy as np

from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import Indices
from numeric.identification.correlations import LAGS, PLAINLY, is_plain, lagged, standardized, surprises
from numeric.identification.problem import Mask, Problem
from numeric.identification.refinement import Fit
from numeric.identification.starts import MOST_ROWS, unexplained

# An input with no more values than this may be a relay's.
LEVELS = 3
FEWEST_SWITCHES = 5
# After so many rows, the response to a step shows which way an input moves an output.
RESPONSE_ROWS = 50
# The median size of Gaussian noise, over its standard deviation.
GAUSSIAN_MEDIAN = 0.6745


def relay(problem: Problem) -> str | None:
    """The signal that switches exactly when an output passes a threshold, as a thermostat does."""
    signals = {"the mode": problem.q} if problem.modes > 1 else {}
    inside = problem.q < problem.modes
    for column, values in enumerate(problem.u.T):
        if len(np.unique(values[:200][inside[:200]])) <= LEVELS and len(np.unique(values[inside])) <= LEVELS:
            signals[problem.wording.signals("input", [column])] = values
    for name, signal in signals.items():
        changes = np.flatnonzero(np.diff(signal)) + 1
        for y, seen in zip(problem.y.T, problem.seen.T, strict=True):
            usable = seen & np.roll(seen, 1)
            for level in np.unique(signal[changes[usable[changes]] - 1]):
                # A clock gives the same picture, as in pulse-width modulation, but with dwells of one length.
                dwells = np.diff(changes)[
                    (signal[changes[:-1]] == level) & usable[changes[:-1]] & usable[changes[1:]]
                ]
                if len(dwells) < FEWEST_SWITCHES or np.ptp(dwells) < 2:
                    continue
                rows = np.flatnonzero(usable[1:] & (signal[:-1] == level)) + 1
                now, before, leaves = y[rows], y[rows - 1], signal[rows] != level
                if not leaves.all() and (_separates(now, leaves) or _separates(before, leaves)):
                    ages = rows - np.append(0, changes)[np.searchsorted(changes, rows)]
                    if not _is_jump(now, before, leaves, ages):
                        return name
    return None


def _separates(values: Array, leaves: Mask) -> bool:
    """Whether a threshold parts the rows that leave a level from those that stay, give or take a few."""
    leaving, staying = values[leaves], values[~leaves]
    sign, slips = np.sign(leaving.mean() - staying.mean()), min(len(leaving), len(staying)) // 20
    return bool((sign * staying >= np.partition(sign * leaving, slips)[slips]).sum() <= slips)


def _is_jump(now: Array, before: Array, leaves: Mask, ages: Indices) -> bool:
    """Whether it is the plant's own direct term that sets the rows apart, by a jump that nothing announces.

    Among the rows that have been at the level equally long, the output before a switch is then like any other.
    """
    counts = np.bincount(ages).clip(1)
    chances = (np.bincount(ages, leaves) / counts)[ages]
    excess = before - (np.bincount(ages, before) / counts)[ages]
    steps, spread = now - before, np.sqrt(chances * (1 - chances) @ excess**2)
    jump = steps[leaves].mean()
    is_announced = np.sign(jump) * excess[leaves].sum() > 4 * spread + 1e-9
    usual = min(3 * np.sqrt(np.mean(steps[~leaves] ** 2)), 0.3 * np.ptp(before))
    return bool(not is_announced and abs(jump) > usual)


def before_fit(problem: Problem) -> str | None:
    """The signal that is steered, where that shows without a model. A fit of the controller can take long."""
    if problem.modes > 1 or len(problem.gaps) > 1 or not (problem.complete and problem.inputs):
        return None
    return controller(unexplained(*_joint_surprises(problem)), problem)


def _joint_surprises(problem: Problem) -> list[Array]:
    """What is new in the outputs and in the inputs, given the past of both within a record."""
    news = surprises(np.hstack([problem.y, problem.u]), counted=problem.ages > LAGS)
    return np.split(news, [problem.outputs], axis=1)


def controller(errors: Array, problem: Problem) -> str | None:
    """The signal that answers the errors of a fit. In open loop, no input knows of the noise before it."""
    signals = np.hstack([problem.u, problem.indicators()[:, 1:]])
    if not signals.shape[1] or problem.samples < 10 * LAGS:
        return None
    errors = errors[:MOST_ROWS]
    # Against a short past, the outputs seem to foretell a smooth input, as they recall more of it.
    for lags in (LAGS, 3 * LAGS):
        news = surprises(signals, lags)
        # A few steps of a set point would drown what the controller does in between.
        size = 2 * np.quantile(np.abs(news[:2000]), 0.8, axis=0)
        news = np.hstack([news, news.clip(-size, size)[:, : problem.inputs]])
        if not (energy := _energy(news, errors, signals.shape[1])).any():
            return None
    found = _standing_out(energy, news, errors)
    if not found.any():
        # Under a set point that repeats, what is left after the repeating part is the noise in the loop.
        periods = range(2 * LAGS, max(len(news) // 3, 3 * LAGS))
        period = periods[int(np.einsum("lkk->lk", lagged(errors, errors, periods)).max(axis=1).argmax())]
        news, errors = _without_repeats(news, period), _without_repeats(errors, period)
        is_noise = np.median(np.abs(news), axis=0) > 0.3 * news.std(axis=0) + 1e-6
        found = _standing_out(_energy(news, errors, signals.shape[1]) * is_noise[:, None], news, errors)
    if not found.any():
        return None
    column = int(found.max(axis=1).argmax()) % signals.shape[1]
    return problem.wording.signals("input", [column]) if column < problem.inputs else "the mode"


def _without_repeats(values: Array, period: int) -> Array:
    """Less the mean at each phase. The first rows, in which a fit settles, are left out."""
    values = values[2 * LAGS :]
    phases = np.arange(len(values)) % period
    means = np.transpose([np.bincount(phases, column) / np.bincount(phases) for column in values.T])
    return np.asarray(values - means[phases])


def _energy(news: Array, errors: Array, whole: int) -> Array:
    """For each signal and output, the squared scores summed over the next rows, or 0 if that is not plain.

    The signals after the first `whole` ones are clipped copies of them.
    """
    scores = lagged(news, errors, range(LAGS + 1))
    # In the same row, only what no direct term can explain is a test: the part that the clipping adds.
    unit, clipped = standardized(news), news.shape[1] - whole
    likeness = np.einsum("tk,tk->k", unit[:, :clipped], unit[:, whole:])[:, None] / len(unit)
    scores[0, whole:] = (scores[0, whole:] - likeness * scores[0, :clipped]) * (likeness < 0.9)
    scores[0, :whole] = 0
    energy: Array = (scores**2).sum(axis=0)
    return energy * is_plain(energy, LAGS + 1, energy.size)


def _standing_out(energy: Array, news: Array, errors: Array) -> Array:
    """Where an input repeats, so does the misfit, and the two are as much alike at far lags as at near ones."""
    reach = len(news) // 2
    squares = np.cumsum(lagged(news, errors, range(-reach, reach)) ** 2, axis=0)
    windows = squares[LAGS + 1 :] - squares[: -LAGS - 1]
    far = np.abs(np.arange(len(windows)) - reach) > min(5 * LAGS, reach // 2)
    return np.where(energy > 2 * windows[far].max(axis=0), energy, 0)


def goes_along(fit: Fit) -> bool:
    """Whether the inputs move with the errors of a plant that has no direct term, where a controller would oppose them.

    That shows a true direct term, or an input that is measured with noise.
    """
    problem, plant = fit.problem, fit.model.system
    A, B = (np.tensordot(problem.p, part, 1) for part in (plant.A, plant.B))
    steps = sum(plant.per_mode(plant.C)[0] @ np.linalg.matrix_power(A, k) @ B for k in range(RESPONSE_ROWS))
    scores = lagged(fit.errors, surprises(problem.u), range(1))[0] * np.sign(steps)
    return bool(scores.max(initial=0) > PLAINLY > -scores.min(initial=0))


def may_be_controller(fit: Fit) -> bool:
    """Whether the direct term of a model with one mode is the controller of a loop with a quiet set point.

    The input is then noise that the output has caused. It explains that output exactly, or but for a few steps of
    the set point, or through a model without gain at rest, which is an integrator backwards. None of this is proof.
    """
    problem, errors = fit.problem, fit.errors
    # Across a cut in the record, every signal jumps as if by noise.
    unbroken = problem.ages[:MOST_ROWS] > LAGS
    if problem.modes > 1 or not problem.inputs or not problem.complete or unbroken.sum() < 10 * LAGS:
        return False
    y, u = (news[unbroken] for news in _joint_surprises(problem))
    system, usual = fit.model.system, np.median(np.abs(errors), axis=0) / GAUSSIAN_MEDIAN
    # A test signal that is held, switched or drawn evenly has surprises of other sizes than noise has.
    is_noise = np.abs(np.median(np.abs(u), axis=0) - GAUSSIAN_MEDIAN * u.std(axis=0)) < 0.1 * u.std(axis=0)
    memory = (lagged(problem.u, problem.u, range(1, LAGS)) ** 2).sum(axis=0).diagonal()
    rest = np.linalg.lstsq(np.eye(system.dimension) - system.A[0], system.B[0])[0]
    is_blocked = np.abs(system.C @ rest + system.D) < 0.1 * np.abs(system.D)
    is_exact = (usual < 5e-3 * y.std(axis=0))[:, None]
    has_steps = ((errors**4).mean(axis=0) > 20 * usual**4)[:, None]
    is_direct = ((usual < 0.5 * y.std(axis=0)) & (y.std(axis=0) > 1e-4))[:, None]
    return bool(
        (is_direct & is_noise & (has_steps | is_plain(memory, LAGS - 1) & (is_exact | is_blocked))).any()
    )
