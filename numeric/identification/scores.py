"""The figures by which a model is judged on data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from exactlss.common.errors import InputError, counted, warn
from exactlss.common.scope import Scoped, Topic, scope_of
from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import Indices
from numeric.identification.model import Model, free_runs, predicted
from numeric.identification.problem import Units
from numeric.identification.records import Label, Record, read_signal
from numeric.identification.wording import DataWarning

# The most rows that a predictor is given to find its state.
WARM_UP = 50
# So many outputs in a row without a large error show that it has found it, but for a part that only a later mode shows.
# That part is found within a few more.
SETTLED, LATE_ERRORS = 10, 5
# The lags at which the residuals are tested for correlation.
LAGS = 20


def best_fit_rate(y: Any, estimate: Any) -> Array:
    """The best fit rate (BFR) in percent: 100 max(0, 1 - |y - estimate| / |y - mean y|).

    Parameters
    ----------
    y, estimate : array_like
        Time is the first axis. Where y is NaN, a row does not count.

    Returns
    -------
    ndarray
        A score for each output. A constant output scores 100 if it is matched, and otherwise 0.

    Examples
    --------
    >>> best_fit_rate([1, -1, 1, -1], [0.75, -0.75, 0.75, -0.75]).tolist()
    [75.0]
    """
    y, estimate = read_signal(y, "y", missing=True), read_signal(estimate, "estimate")
    if y.shape != estimate.shape or not len(y):
        found = f"{y.shape} and {estimate.shape}"
        raise InputError(f"expected y and the estimate in one shape, not empty, found {found}")
    if y.shape[1] > len(y):
        warn(
            f"time is the first axis, so y has {y.shape[1]} outputs and only {counted(len(y), 'row')}",
            DataWarning,
        )
    return fit_rates(y, estimate)


def fit_rates(y: Array, estimate: Array) -> Array:
    """An output with no value at all scores 0."""
    seen, units = ~np.isnan(y), Units.of(y, centred=True)
    with np.errstate(over="ignore", invalid="ignore"):
        miss = np.sqrt((np.where(seen, (y - estimate) / units.scale, 0) ** 2).sum(axis=0) / seen.sum(axis=0))
    varies = np.fmax.reduce(y, axis=0) > np.fmin.reduce(y, axis=0)
    rates: Array = np.nan_to_num(100 * np.where(varies, (1 - miss).clip(0), miss < 1e-6))
    return rates


def scored_rates(
    y: Sequence[Array], estimates: Sequence[Array], delay: int, steps: int, modes: int
) -> tuple[Array, int]:
    """The best fit rates over several records, and how many rows at the start of each did not count.

    Those are the rows whose delayed inputs are unknown, and then any whose errors, while the predictor finds its
    state, are far larger than the later ones and would decide the score. At least half of the rows count.
    A free run from a fitted state has 0 `steps`, and no such errors.
    """
    ages = np.concatenate([np.arange(len(part)) for part in y])
    outputs, estimate = np.concatenate(y), np.concatenate(estimates)
    most = int(np.median(ages))
    skipped, head = min(delay, most), min(delay + steps - 1 + WARM_UP, most) if steps else 0
    with np.errstate(all="ignore"):
        for squares in (((outputs - estimate) / Units.of(outputs, centred=True).scale) ** 2).T:
            seen = ~np.isnan(squares)
            counts, sums = (np.bincount(ages[seen], weights, head + 1) for weights in (None, squares[seen]))
            later = sums[head:].sum() / counts[head:].sum()
            # The margin is 5 standard deviations for one record, and narrows as more are averaged.
            large = np.flatnonzero((sums > later * (2 * counts + 23))[:head])
            measured = np.cumsum((counts > 0) & (np.arange(len(counts)) >= delay + steps - 1))
            is_early = np.logical_and.accumulate(np.diff(measured[large], prepend=0) <= SETTLED)
            if modes == 1 or np.count_nonzero(~is_early) > LATE_ERRORS * steps:
                large = large[is_early]
            if len(large) and sums[large].sum() > 0.1 * sums[head:].sum():
                skipped = max(skipped, int(large[-1]) + 1)
    if np.isnan(outputs[ages >= skipped]).all():
        skipped = 0
    return fit_rates(outputs[ages >= skipped], estimate[ages >= skipped]), skipped


@dataclass(frozen=True, eq=False, repr=False)
class Scores(Scoped):
    """A model on data. The signals join the records end to end; the figures have one entry per output.

    `simulation` is None if it overflows. `correlations` has a row for each lag from 1, and
    `standard_errors` holds theirs, were the residuals white. `whiteness` is the chance that white residuals
    are at least as correlated (a Box-Pierce test). The first `skipped` rows of each record do not count in
    `prediction_fit` or in the residuals' figures. `modes` holds places among the `labels`, and `ages` the place
    of each row in its own record. `last_value_fit` is the score of repeating the last output.
    """

    y: Array
    prediction: Array
    simulation: Array | None
    prediction_fit: Array
    simulation_fit: Array
    correlations: Array
    standard_errors: Array
    whiteness: Array
    skipped: int
    u: Array
    modes: Indices
    labels: tuple[Label, ...]
    ages: Indices

    @property
    def residuals(self) -> Array:
        return self.y - self.prediction

    @property
    def last_value_fit(self) -> Array:
        y, later = self.y, self.ages >= max(self.skipped, 1)
        return fit_rates(y[later], _last_values(y)[later]) if later.any() else np.zeros(y.shape[1])

    @classmethod
    def of(cls, model: Model, records: list[Record]) -> Self:
        outputs, delay = [record.y for record in records], int(np.max(model.delay))
        predictions, runs = predicted(model, records, 1), free_runs(model, records)
        y, prediction, simulation = map(np.concatenate, (outputs, predictions, runs))
        modes = np.concatenate([record.modes for record in records])
        ages = np.concatenate([np.arange(len(part)) for part in outputs])
        prediction_fit, skipped = scored_rates(outputs, predictions, delay, 1, model.system.modes)
        is_finite = np.isfinite(simulation).all()
        simulation_fit = scored_rates(outputs, runs, delay, 0, 1)[0] if is_finite else np.zeros(y.shape[1])

        deviations = np.sqrt(np.einsum("sii->si", model.system.Qv))
        scaled = (y - prediction) / np.maximum(deviations, 1e-12 * Units.of(y, centred=True).scale)[modes]
        scaled[ages < skipped] = np.nan
        tests = (_whiteness(each, joints=np.flatnonzero(ages == 0)[1:]) for each in scaled.T)
        correlations, errors, whiteness = (np.array(part).T for part in zip(*tests, strict=True))
        fits = y, prediction, simulation if is_finite else None, prediction_fit, simulation_fit
        u, scope = np.concatenate([record.u for record in records]), scope_of(model.system, Topic.TIME)
        return cls(*fits, correlations, errors, whiteness, skipped, u, modes, model.labels, ages, scope=scope)


def mean_rate(rates: Array, y: Array) -> float:
    """The mean over the outputs that have a value in y."""
    is_measured = ~np.isnan(y).all(axis=0)
    return float(rates[is_measured].sum() / max(is_measured.sum(), 1))


def _last_values(y: Array) -> Array:
    """For each row, the last output above it that is not missing, or the first of all."""
    seen = ~np.isnan(y)
    rows = np.maximum.accumulate(np.where(seen, np.arange(len(y))[:, None], seen.argmax(axis=0)))
    return np.take_along_axis(y, np.vstack([rows[:1], rows[:-1]]), axis=0)


def _whiteness(residuals: Array, joints: Indices) -> tuple[Array, Array, float]:
    """Of one output: the correlations, their standard errors, and the chance that white residuals have such."""
    from scipy.special import chdtrc

    lags = range(1, max(1, min(LAGS, len(residuals) // 4)) + 1)
    e, rows = residuals / Units.of(residuals, centred=False).scale, np.flatnonzero(~np.isnan(residuals))
    gaps = np.diff(rows)[np.diff(np.searchsorted(joints, rows, "right")) == 0]
    if len(gaps) and np.median(gaps) > 1:
        # An output on every 30th row has no pair at a short lag, so its lags count the measured values.
        e, joints = e[rows], np.searchsorted(rows, joints)
    # Zeros between the records keep a product from spanning two of them.
    e = np.insert(np.nan_to_num(e), np.repeat(joints, len(lags)), 0)
    sums = np.array([e[lag:] @ e[:-lag] for lag in lags])
    # Each sum is held against its own variance: under switching, the size of the errors varies.
    squares = e**2
    variances = np.array([squares[lag:] @ squares[:-lag] for lag in lags])
    chance = chdtrc(max(np.count_nonzero(variances), 1), (sums**2 / (variances + 1e-300)).sum())
    return sums / max(len(rows), 1), np.sqrt(variances) / max(len(rows), 1), float(chance)
