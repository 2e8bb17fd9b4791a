"""Input delays: a first guess from regressions, which fits then confirm or correct."""

from collections.abc import Callable

import numpy as np

from numeric.deterministic.arrays import Array
from numeric.identification.correlations import LAGS, PLAINLY, is_plain, lagged, surprises
from numeric.identification.holdout import BETTER
from numeric.identification.problem import Delays, Problem
from numeric.identification.starts import MOST_ROWS, by_mode, past, unexplained

MOST_DELAY = 500
SCANNED_ROWS = 5000
# The most steps by which the search moves one delay from its guess.
REACH = 12


def guessed(problem: Problem) -> Delays:
    """For each input, from the first lag at which the outputs plainly answer it."""
    problem = problem.filled()
    if not problem.inputs or problem.samples < 10 * LAGS:
        return (0,) * problem.inputs
    # The effects of an input in different modes may cancel on average.
    news = by_mode(surprises(problem.y), np.roll(problem.indicators(slice(MOST_ROWS)), 1, axis=0))
    # Under feedback the input answers the output at once, which says nothing of a delay.
    first = 0 if problem.feedthrough else 1
    at_once = np.abs(lagged(news, surprises(problem.u), range(first, first + 2))).max(axis=(0, 1))
    if (at_once > 3 * PLAINLY).all():
        return (0,) * problem.inputs
    lags = range(first, min(MOST_DELAY, int(problem.lengths.max()) // 4) + 3)
    onsets = [first] * problem.inputs
    # In the second round, what the other inputs do is no longer noise.
    for column in [*range(problem.inputs)] * min(problem.inputs, 2):
        onsets[column] = first + _onset(_explained(problem, column, onsets, lags), problem)
    # The first answer is taken for that of B, a row late. If it is that of D, the fits find that out.
    return tuple(max(onset - 1, 0) for onset in onsets)


def _explained(problem: Problem, column: int, onsets: list[int], lags: range) -> Array:
    """For each lag, the fall in deviance when a few values of one input, from that lag back, join a regression of
    the outputs on their own past and on the other inputs. Each mode has a regression of its own."""
    total, before = np.zeros(len(lags)), np.roll(problem.q, 1)
    usable = np.flatnonzero((problem.ages > LAGS) & problem.seen.any(axis=1))[:SCANNED_ROWS]
    # A missing output is the last that was seen. One filled in from both sides would give the next away.
    latest = np.maximum.accumulate(problem.seen * np.arange(len(before))[:, None])
    held = np.take_along_axis(problem.y, latest, axis=0)
    windows = np.arange(len(lags))[:, None] + np.arange(LAGS)
    for rows in (usable[before[usable] == mode] for mode in range(problem.modes)):
        if len(rows) < 3 * LAGS * (problem.inputs + problem.outputs):
            continue
        others = (
            past(problem.u[:, k], rows, range(d, d + LAGS)) for k, d in enumerate(onsets) if k != column
        )
        known = np.hstack([problem.indicators(rows), past(held, rows, range(1, LAGS + 1)), *others])
        both = np.hstack([held[rows], past(problem.u[:, column], rows, range(lags[0], lags[-1] + LAGS))])
        y, u = np.split(unexplained(both, known), [problem.outputs], axis=1)
        gram, cross = (u.T @ u)[windows[:, :, None], windows[:, None, :]], (u.T @ y)[windows]
        gained = (cross * np.linalg.solve(gram + 1e-10 * len(rows) * np.eye(LAGS), cross)).sum(axis=1)
        shares = gained / ((y**2).sum(axis=0) + 1e-12 * len(rows))
        total -= (len(rows) - known.shape[1]) * np.log1p(-shares.clip(max=1 - 1e-9)).sum(axis=1)
    return total


def _onset(explained: Array, problem: Problem) -> int:
    """The end of the first stretch of lags that explain about the most. Later ones are echoes of the input."""
    freedom = problem.modes * problem.outputs
    if not is_plain(explained.max(), LAGS * freedom, len(explained)):
        return 0
    start = int((explained >= 0.9 * explained.max()).argmax())
    near = explained[start : start + 2 * LAGS]
    return start + int(np.flatnonzero(near >= near.max() - BETTER - 2 * freedom)[-1])


def descended(start: Delays, criterion: Callable[[Delays], float]) -> Delays:
    """The delays after moving all together and then each alone, step by step, while that lowers the criterion.

    Of two that fit alike the shorter is taken, since a direct term can make up for one that is too long.
    """

    def is_near(delays: Delays) -> bool:
        return min(delays) >= 0 and np.abs(np.subtract(delays, start)).max() <= REACH

    best, each = start, np.eye(len(start), dtype=int)
    for move in (each.sum(axis=0), *each):
        before = best
        for step, gain in ((move, BETTER), (-move, -BETTER)):
            while (
                is_near(trial := tuple(map(int, best + step))) and criterion(trial) < criterion(best) - gain
            ):
                best = trial
            if best != before:
                break
    return best
