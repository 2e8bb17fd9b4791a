"""What the data say before any model: whether they have offsets, and what they cannot determine.

Every test here has a wide margin, so that it speaks only when the fault is plain.
"""

from collections.abc import Iterator
from math import ceil

import numpy as np

from numeric.deterministic.arrays import Array
from numeric.identification.correlations import PLAINLY, lagged
from numeric.identification.predictor import Predictor
from numeric.identification.problem import Mask, Problem
from numeric.identification.starts import (
    MOST_ROWS,
    affordable_lags,
    by_mode,
    past,
    regression_rows,
    unexplained,
)

# The rows over which the richness of an input is judged, at the least.
WINDOW = 32
# An input that changes in more than this share of the rows is not held.
MOVING = 0.75
STRETCHES = 16
# The highest order that one step determines, and the rows that it needs before and after.
STEP_ORDER, STEP_MARGIN = 3, 15


def has_offsets(problem: Problem) -> bool:
    """Whether a signal is plainly away from 0, or a constant for some mode helps to predict y."""
    problem = problem.filled()
    values = problem.signals[problem.ages > 0]
    # The means of a few stretches allow for slow signals. With so few, chance reaches further.
    means = np.array([part.mean(axis=0) for part in np.array_split(values, min(STRETCHES, len(values)))])
    doubt = 1.5 * PLAINLY * means.std(axis=0, ddof=1) / np.sqrt(STRETCHES) if len(values) >= 64 else np.inf
    if (np.abs(values.mean(axis=0)) > np.minimum(2 * values.std(axis=0), doubt)).any():
        return True
    lags = affordable_lags(problem, 4)
    rows = regression_rows(problem, lags)
    if len(rows) < 4 * problem.modes:
        return False
    known = np.hstack([past(problem.signals, rows, range(1, lags + 1)), problem.u[rows]])
    # The constants go with the mode now and the mode before: they are output offsets and state offsets.
    both = [problem.y[rows], np.ones(len(rows)), problem.indicators(rows), problem.indicators(rows - 1)]
    errors, constants = np.split(unexplained(np.column_stack(both), known), [problem.outputs], axis=1)
    # Score statistics, with variances that allow the errors to be larger in some modes.
    # A short regression leaves them correlated too, which the sums over stretches allow for.
    terms = constants[:, :, None] * errors[:, None, :]
    stretches = np.add.reduceat(terms, np.arange(0, len(terms), 1 + len(terms) // 150))
    scores, variances = terms.sum(axis=0), np.maximum((terms**2).sum(axis=0), (stretches**2).sum(axis=0))
    return bool((np.abs(scores) > PLAINLY * np.sqrt(variances) + 1e-9 * len(rows)).any())


def broken_assumptions(problem: Problem) -> Iterator[str]:
    """Where the data plainly break the assumptions of Algorithm 3: i.i.d. modes and a white input."""
    modes = (problem.indicators() - problem.p)[:, problem.counts >= 20]
    inputs = problem.u - problem.u.sum(axis=0) / problem.samples
    for fault, centred in (
        ("the modes are not i.i.d.: their", modes),
        ("the input is not white: its", inputs),
    ):
        values = centred * (problem.ages > 0)[:, None]
        correlations = lagged(values, values, _lags(problem.samples)) / np.sqrt(len(values))
        if (largest := np.abs(correlations).max(initial=0)) > 0.1 + PLAINLY / np.sqrt(problem.samples):
            place = tuple(np.argwhere(np.abs(correlations) == largest)[0])
            yield f"{fault} correlation at lag {place[0] + 1} is {correlations[place]:.2f}"


def grows(problem: Problem) -> bool:
    """Whether some output is at its largest as a record ends, and far larger than in any first half."""
    rows = problem.lengths + 1
    sizes = np.abs(problem.y - problem.y[problem.gaps + 1].repeat(rows, axis=0)) * problem.seen
    shares = problem.ages / problem.lengths.repeat(rows)
    early, most, last = (sizes[part].max(axis=0) for part in (shares <= 0.5, shares <= 0.9, shares > 0.9))
    return bool(((last > 20 * early) & (last > 1.5 * most)).any())


def leaves_a_trace(predictor: Predictor) -> bool:
    """Whether the errors in some mode, or just after it, seem correlated with the state, or with recent signals."""
    problem, (x, errors) = predictor.problem, (part[:MOST_ROWS] for part in predictor.run)
    modes = problem.indicators(slice(MOST_ROWS))
    errors_by_mode = by_mode(errors, np.hstack([modes, np.roll(modes, 1, axis=0)]))
    signals = np.hstack([np.roll(errors, 1, axis=0), problem.u[:MOST_ROWS]])
    for earlier, lags in ((x, range(1)), (signals, range(len(_lags(problem.samples))))):
        scores = lagged(errors_by_mode, earlier, lags) ** 2
        if scores.sum() > scores.size + 4 * np.sqrt(2 * scores.size) or (scores > PLAINLY**2).any():
            return True
    return False


def _lags(samples: int) -> range:
    return range(1, max(1, min(32, samples // 4)) + 1)


def data_warnings(problem: Problem, order: int) -> Iterator[str]:
    """Where the data are too poor to determine a model of this order."""
    per_mode = order * (order + problem.signals.shape[1]) + problem.outputs * problem.offsets
    switches = problem.pairs.sum(axis=0) + problem.pairs.sum(axis=1) - 2 * problem.pairs.diagonal()
    for label, count, crossed in zip(problem.labels, problem.counts, switches, strict=True):
        if problem.modes > 1 and count * problem.outputs < max(5 * per_mode, 20 * problem.outputs):
            yield (
                f"mode {label!r} is hardly seen: {count} of {problem.samples} samples, "
                f"for {per_mode} parameters of its own"
            )
        elif problem.modes > 1 and crossed < 3 * order:
            yield (
                f"mode {label!r} is entered or left only {crossed} times, so what a switch does to the "
                "state is poorly determined"
            )
    if problem.values < 5 * problem.parameters(order):
        yield f"few samples: {problem.samples} for {problem.parameters(order)} parameters"
    y = problem.filled().y[problem.ages > 0]
    varies = np.ptp(y, axis=0) > 1e-12
    for column in np.flatnonzero(~varies):
        yield f"{problem.wording.signals('output', [column])} is constant, so it says nothing of the dynamics"
    if tied := _tied(y, varies):
        yield f"{problem.wording.signals('output', tied)} move together, so y is not full rank and K is not determined"
    yield from _input_warnings(problem, order)


def _input_warnings(problem: Problem, order: int) -> Iterator[str]:
    u, units = problem.u[problem.ages > 0], problem.input_units
    sizes = np.abs(u + units.level / units.scale).max(axis=0)
    # A change from one record to the next cannot be told from a change of the initial state.
    changes = (np.diff(problem.u, axis=0, prepend=0) != 0) & (problem.ages > 1)[:, None]
    moves = changes.sum(axis=0) >= 3
    if (~moves).sum() == 1 and order <= STEP_ORDER:
        # One step is enough, if there are rows to compare on both sides of it.
        margins = np.minimum(problem.ages, problem.lengths.repeat(problem.lengths + 1) - problem.ages)
        moves |= changes[margins > STEP_MARGIN].any(axis=0)
    varies = (np.ptp(u, axis=0) > 1e-5 * sizes) & moves
    # A model needs a value of the frequency response for each unknown, and one more to confirm its order.
    needed = max(order, 1) + ceil(max(order, 1) / problem.outputs) + 2
    for column, values in enumerate(u.T):
        name, where = problem.wording.signals("input", [column]), " within a record" * (len(problem.gaps) > 1)
        if not varies[column]:
            yield f"{name} hardly varies{where}, so its effect is not determined"
            continue
        if (rank := _excitation(problem, column, needed)) < needed:
            yield (
                f"{name} is too poor to determine the model: it excites the plant no more than {ceil(rank / 2)} "
                f"sine{'s' * (rank > 2)} would, and order {order} needs {ceil(needed / 2)}, so the model holds "
                "only for inputs like this one"
            )
        for label, rows in zip(problem.labels, problem.rows, strict=True):
            if order and len(rows) >= 20 and problem.u[rows, column].std() < 1e-3 * values.std():
                yield f"{name} hardly varies in mode {label!r}, so B is not determined there"
    if tied := _tied(u, varies):
        yield f"{problem.wording.signals('input', tied)} move together, so their effects cannot be told apart"


def _excitation(problem: Problem, column: int, most: int) -> int:
    """The dimension of the space that windows of an input span, if it is plainly under `most`."""
    width = max(2 * most, min(WINDOW, int(problem.lengths.max()) // 4))
    # Short records have room only for the narrowest windows, which a held input need not span.
    if np.sum(problem.ages >= width) < 2 * width and np.mean(np.diff(problem.u[:, column]) != 0) > MOVING:
        width = most
    ends = np.flatnonzero(problem.ages >= width)
    if len(ends) < 2 * width:
        return most
    ends = ends if len(ends) <= 1000 else np.random.default_rng(0).choice(ends, 1000, replace=False)
    windows = problem.u[ends[:, None] - np.arange(width), column]
    sizes = np.linalg.eigvalsh(np.cov(windows.T))[::-1][:most]
    # Noise on a sine fills the other dimensions a little. One large dimension alone is only a slow signal.
    drops = (sizes[1:] < 3e-4 * sizes[:-1]) & (np.arange(1, most) > 1) | (sizes[1:] < 1e-10 * sizes[0])
    # A signal that is held may move in none of the windows that were drawn.
    is_held = np.mean(windows[:, 0] == windows[:, -1]) > 0.9 and np.mean(windows[:, 0] == windows[:, 1]) > 0.9
    return int(drops.argmax()) + 1 if drops.any() and not is_held else most


def _tied(values: Array, varies: Mask) -> list[int]:
    """Of the columns that vary, those of which one follows from the others."""
    if varies.sum() < 2:
        return []
    sizes, vectors = np.linalg.eigh(np.corrcoef(values[:, varies].T))
    return list(np.flatnonzero(varies)[np.abs(vectors[:, 0]) > 0.01]) if sizes[0] < 1e-8 else []
