"""What the data say before any model: whether they have offsets, and what they cannot determine.

Every test here has a wide margin, so that it speaks only when the fault is plain.
"""

from collections.abc import Sequence

import numpy as np

from numeric.deterministic.arrays import Array
from numeric.identification.correlations import PLAINLY, lagged
from numeric.identification.problem import Problem
from numeric.identification.records import Label
from numeric.identification.starts import affordable_lags, regression_rows, ridge
from numeric.identification.wording import Wording

# The rows over which the richness of an input is judged, at the least.
WINDOW = 32


class DataWarning(UserWarning):
    """The data do not determine the model, or an estimate had to be repaired.

    Examples
    --------
    >>> from numeric import StochasticSystem, identify, sample
    >>> import warnings
    >>> data = sample(StochasticSystem(A=0.5, B=1, K=0.5, C=1), 200, seed=0)
    >>> data.y[100] = 1e6
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     result = identify(data.y, data.u, order=1)
    >>> caught[0].category.__name__
    'DataWarning'
    """


def has_offsets(problem: Problem) -> bool:
    """Whether a signal is plainly away from 0, or a constant for some mode helps to predict y."""
    problem, modes = problem.filled(), problem.modes
    values = np.delete(problem.signals, problem.gaps, axis=0)
    if (np.abs(values.mean(axis=0)) > 2 * values.std(axis=0)).any():
        return True
    lags = affordable_lags(problem, 4)
    rows = regression_rows(problem, lags)
    if len(rows) < 4 * modes:
        return False
    past = problem.signals.take(rows[:, None] - np.arange(1, lags + 1), axis=0).reshape(
        len(rows), lags * values.shape[1]
    )
    # The constants go with the mode now and the mode before: they are output offsets and state offsets.
    constants = np.hstack([problem.q[rows - lag, None] == np.arange(modes) for lag in (0, 1)])
    constants = np.hstack([np.ones((len(rows), 1)), constants])
    others = np.hstack([past, problem.u[rows]])
    both = np.hstack([constants, problem.y[rows]])
    both -= others @ ridge(others.T @ others, others.T @ both, 0)
    constants, errors = np.split(both, [constants.shape[1]], axis=1)
    # Score statistics, with variances that allow the errors to be larger in some modes.
    # A short regression leaves them correlated too, which the sums over stretches allow for.
    terms = constants[:, :, None] * errors[:, None, :]
    stretches = np.add.reduceat(terms, np.arange(0, len(terms), 1 + len(terms) // 150))
    scores, variances = terms.sum(axis=0), np.maximum((terms**2).sum(axis=0), (stretches**2).sum(axis=0))
    if (np.abs(scores) > PLAINLY * np.sqrt(variances) + 1e-9 * len(rows)).any():
        return True
    return len(values) >= 64 and _mean_is_plain(values)


def _mean_is_plain(values: Array) -> bool:
    """From the means of 16 stretches, which allows for slow signals. With so few, chance reaches further."""
    means = np.array([part.mean(axis=0) for part in np.array_split(values, 16)])
    return bool((np.abs(means.mean(axis=0)) * 4 > 1.5 * PLAINLY * means.std(axis=0, ddof=1)).any())


def broken_assumptions(problem: Problem) -> list[str]:
    """Where the data plainly break the assumptions of Algorithm 3: i.i.d. modes and a white input."""
    found = []
    inside = problem.q < problem.modes
    indicators = (problem.q[:, None] == np.arange(problem.modes)) - problem.p
    common = problem.counts >= 20
    if lag := _plain_correlation(indicators[:, common] * inside[:, None], problem.samples):
        found.append(f"the modes are not i.i.d.: their correlation at lag {lag[0]} is {lag[1]:.2f}")
    centred = (problem.u - problem.u.sum(axis=0) / problem.samples) * inside[:, None]
    if lag := _plain_correlation(centred, problem.samples):
        found.append(f"the input is not white: its correlation at lag {lag[0]} is {lag[1]:.2f}")
    return found


def leaves_a_trace(errors: Array, problem: Problem) -> bool:
    """Whether the errors seem correlated with earlier errors or inputs."""
    scores = lagged(errors, np.hstack([errors, problem.u]), _lags(problem.samples)) ** 2
    return bool(scores.sum() > scores.size + 2 * np.sqrt(2 * scores.size) or scores.max(initial=0) > 15)


def _lags(samples: int) -> range:
    return range(1, max(1, min(32, samples // 4)) + 1)


def _plain_correlation(values: Array, samples: int) -> tuple[int, float] | None:
    """The lag and the value of the largest correlation between columns, if it is plainly not 0."""
    if not values.size:
        return None
    correlations = lagged(values, values, _lags(samples)) / np.sqrt(len(values))
    place = np.unravel_index(np.abs(correlations).argmax(), correlations.shape)
    value = float(correlations[place])
    return (int(place[0]) + 1, value) if abs(value) > 0.1 + PLAINLY / np.sqrt(samples) else None


def data_warnings(problem: Problem, order: int, labels: Sequence[Label], wording: Wording) -> list[str]:
    """Where the data are too poor to determine a model of this order."""
    found = []
    per_mode = order * (order + problem.signals.shape[1]) + problem.outputs * problem.offsets
    switches = problem.pairs.sum(axis=0) + problem.pairs.sum(axis=1) - 2 * problem.pairs.diagonal()
    for label, count, crossed in zip(labels, problem.counts, switches, strict=True):
        if problem.modes == 1:
            break
        if count * problem.outputs < max(5 * per_mode, 20 * problem.outputs):
            found.append(
                f"mode {label!r} is hardly seen: {count} of {problem.samples} samples, "
                f"for {per_mode} parameters of its own"
            )
        elif crossed < 3 * order:
            found.append(
                f"mode {label!r} is entered or left only {crossed} times, so what a switch does to the "
                "state is poorly determined"
            )
    if problem.values < 5 * problem.parameters(order):
        found.append(f"few samples: {problem.samples} for {problem.parameters(order)} parameters")
    y = np.delete(problem.filled().y, problem.gaps, axis=0)
    varying = [column for column in range(problem.outputs) if np.ptp(y[:, column]) > 1e-12]
    for column in sorted(set(range(problem.outputs)) - set(varying)):
        found.append(f"{wording.signals('output', [column])} is constant, so it says nothing of the dynamics")
    found += _ties(y, varying, wording, "output", "y is not full rank and K is not determined")
    return found + _input_warnings(problem, order, labels, wording)


def _input_warnings(problem: Problem, order: int, labels: Sequence[Label], wording: Wording) -> list[str]:
    found, varying = [], []
    u, units = np.delete(problem.u, problem.gaps, axis=0), problem.input_units
    for column, values in enumerate(u.T):
        size = np.abs(values + units.level[column] / units.scale[column]).max()
        # A change from one record to the next cannot be told from a change of the initial state.
        changes = np.count_nonzero(np.diff(problem.u[:, column])[problem.ages()[1:] > 1])
        name, where = wording.signals("input", [column]), " within a record" * (len(problem.gaps) > 1)
        if np.ptp(values) <= 1e-5 * size or changes < 3:
            found.append(f"{name} hardly varies{where}, so its effect is not determined")
            continue
        varying.append(column)
        # A model needs a value of the frequency response for each unknown, and one more to confirm its order.
        needed = max(order, 1) + -(-max(order, 1) // problem.outputs) + 2
        if (rank := _excitation(problem, column, needed)) < needed:
            found.append(
                f"{name} is too poor to determine the model: it excites the plant no more than {-(-rank // 2)} "
                f"sine{'s' * (rank > 2)} would, and order {order} needs {-(-needed // 2)}, so the model holds "
                "only for inputs like this one"
            )
        for label, rows in zip(labels, problem.rows, strict=True):
            if order and len(rows) >= 20 and problem.u[rows, column].std() < 1e-3 * values.std():
                found.append(f"{name} hardly varies in mode {label!r}, so B is not determined there")
    return found + _ties(u, varying, wording, "input", "their effects cannot be told apart")


def _excitation(problem: Problem, column: int, most: int) -> int:
    """The dimension of the space that windows of an input span, if it is plainly under `most`."""
    width = max(2 * most, min(WINDOW, int(problem.lengths.max()) // 4))
    ends = np.flatnonzero(problem.ages() >= width)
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


def _ties(values: Array, columns: list[int], wording: Wording, kind: str, consequence: str) -> list[str]:
    """A warning if one of these columns follows from the others."""
    if len(columns) < 2:
        return []
    sizes, vectors = np.linalg.eigh(np.corrcoef(values[:, columns].T))
    tied = wording.signals(kind, [columns[i] for i in np.flatnonzero(np.abs(vectors[:, 0]) > 0.01)])
    return [f"{tied} move together, so {consequence}"] if sizes[0] < 1e-8 else []
