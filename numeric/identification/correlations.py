"""Correlations between the signals of a problem and the errors of a fit, in standard errors."""

import numpy as np

from numeric.deterministic.arrays import Array
from numeric.identification.problem import Mask
from numeric.identification.starts import MOST_ROWS, unexplained

# Standard errors beyond which a statistic is not chance.
PLAINLY = 4.5
LAGS = 8


def surprises(values: Array, lags: int = LAGS, counted: Mask | None = None) -> Array:
    """What is new in each row, given the last ones, or 0 if it is not `counted`. Long records are cut short."""
    values = values[:MOST_ROWS]
    lags = min(lags, len(values) // (10 * max(values.shape[1], 1)))
    past = (values - values.mean(axis=0)).T
    design = np.vstack([np.ones(len(values) - lags), *(past[:, lags - k : -k] for k in range(1, lags + 1))])
    news, rows = np.zeros_like(values), slice(None) if counted is None else counted[lags : len(values)]
    news[lags:][rows] = unexplained(values[lags:][rows], design.T[rows])
    return news


def standardized(values: Array) -> Array:
    """Columns of mean 0 and variance 1, or 0 throughout if they hardly vary."""
    values = values - values.mean(axis=0)
    sizes = np.sqrt(np.einsum("tk,tk->k", values, values) / len(values))
    return np.asarray(values / np.where(sizes > 1e-9, sizes, np.inf))


def lagged(later: Array, earlier: Array, lags: range) -> Array:
    """scores[i, j, k]: the correlation of later[t, j] with earlier[t - lags[i], k], were both white."""
    rows = min(len(later), len(earlier))
    one, two = standardized(later[:rows]), standardized(earlier[:rows])
    if len(lags) <= 4 * LAGS and lags[0] >= 0:
        return np.array([one[lag:].T @ two[: max(rows - lag, 0)] / np.sqrt(rows) for lag in lags])
    from scipy.fft import irfft, next_fast_len, rfft

    size = next_fast_len(2 * rows, real=True)
    spectra = rfft(one, size, axis=0)[:, :, None] * rfft(two, size, axis=0)[:, None, :].conj()
    scores: Array = irfft(spectra, size, axis=0)[lags] / np.sqrt(rows)
    return scores


def is_plain(statistic: Array | float, freedom: int, tests: int = 1) -> Mask:
    """Whether a chi-squared statistic is as rare as PLAINLY standard errors, among so many tests."""
    from scipy.special import chdtrc

    return np.asarray(tests * chdtrc(freedom, statistic) < chdtrc(1, PLAINLY**2))
