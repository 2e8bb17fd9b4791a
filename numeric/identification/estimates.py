"""Sample covariances: the table that Algorithm 3 gives to Algorithm 2.

For a word w of length k, let [w] be 1 when the modes from t - k to t - 1 spell w, and 0 otherwise. Then

    Lambda(y, b; w) = mean of y(t) b(t - k)' [w] / p_w        for b = u or y,

which is the paper's empirical covariance over sqrt(p_w). Remark 4 replaces Lambda(y, u; w) Qu^-1 by the
coefficients of one regression of y(t) on all the u(t - k) [w]. The limit is the same, but the chance
correlations between the regressors are taken out.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.words import Word, checked_index
from numeric.deterministic.arrays import Array
from numeric.deterministic.markov import word_count, words
from numeric.deterministic.simulation import Indices
from numeric.identification.problem import Problem
from numeric.identification.records import read_records
from numeric.stochastic.table import CovarianceTable

ROWS = 2**15
MOST_REGRESSORS = 4000


def sample_covariances(
    y: Any, u: Any, modes: Any, length: int, *, regression: bool = True
) -> CovarianceTable:
    """Estimate from data the covariances of all words up to a length. The signals are taken to have mean zero.

    Parameters
    ----------
    y, u, modes : array_like
        The outputs, inputs and modes, as for `identify`.
    length : int
        The length of the longest words.
    regression : bool
        Whether the covariances with the input come from least squares (the paper's Remark 4), or from averages.

    Returns
    -------
    CovarianceTable

    Examples
    --------
    >>> sample_covariances([1, -1, 1, -1], None, None, 1).yy[(0,)].tolist()
    [[-1.0]]
    """
    records, labels = read_records(y, u, modes)
    problem = Problem(records, labels)
    if not problem.complete:
        raise InputError(
            "y has missing values, and covariances need whole rows: pass the pieces between them"
        )
    table = scaled_covariances(problem, checked_index(length, "length"), regression=regression)
    inputs, outputs = problem.input_units.scale, problem.output_units.scale
    return CovarianceTable(
        table.p,
        table.Qu * np.outer(inputs, inputs),
        {word: M * np.outer(outputs, inputs) for word, M in table.yu.items()},
        {word: M * np.outer(outputs, outputs) for word, M in table.yy.items()},
        table.Tyy * np.outer(outputs, outputs),
    )


def scaled_covariances(problem: Problem, length: int, *, regression: bool) -> CovarianceTable:
    """The table in the units of the problem."""
    listed = words(problem.modes, length)
    rows = np.flatnonzero(problem.ages > length)
    regressors = len(listed) * problem.inputs * regression
    if len(rows) < max(2 * regressors, 2):
        raise InputError(
            f"too few samples for the covariances of words of {length} letters: {len(rows)} have that long "
            f"a past, and {max(2 * regressors, 2)} are needed"
        )
    if regressors > MOST_REGRESSORS:
        raise InputError(
            f"words of {length} letters make {regressors} regressors; the limit is {MOST_REGRESSORS}"
        )
    Qu = problem.u.T @ problem.u / problem.samples
    if np.linalg.eigvalsh(Qu).min(initial=1) < 1e-10:
        raise InputError(
            "the covariance of the input is singular: an input is constant, or follows from the others"
        )
    yy = _averages(problem, problem.y, rows, listed)
    yu = _regressed(problem, rows, length) @ Qu if regressors else _averages(problem, problem.u, rows, listed)
    Tyy = np.array([problem.y[part].T @ problem.y[part] / len(part) for part in problem.rows])
    by_word = dict(zip(listed, yu, strict=True)), dict(zip(listed[1:], yy[1:], strict=True))
    return CovarianceTable(problem.p, Qu, *by_word, Tyy)


def chances(listed: list[Word], p: Array) -> Array:
    """p_w for each word."""
    return np.array([p[list(word)].prod() for word in listed])


def _designs(problem: Problem, signal: Array, rows: Indices, length: int) -> Iterator[tuple[Any, Array]]:
    """Block by block, the sparse matrix of signal(t - k) [w], with the words shortest first, and y(t)."""
    from scipy.sparse import csr_array

    modes, width = problem.modes, signal.shape[1]
    for start in range(0, len(rows), ROWS):
        before = rows[start : start + ROWS, None] - np.arange(length + 1)
        # The place of a word is the number whose digits are its modes, counted from 1.
        places = np.cumsum((problem.q[before] + 1) * np.append(0, modes ** np.arange(length)), axis=1)
        columns = (places[:, :, None] * width + np.arange(width)).ravel()
        limits = np.arange(len(before) + 1) * (length + 1) * width
        shape = (len(before), word_count(modes, length) * width)
        yield csr_array((signal[before].ravel(), columns, limits), shape=shape), problem.y[before[:, 0]]


def _averages(problem: Problem, signal: Array, rows: Indices, listed: list[Word]) -> Array:
    sums = np.sum([design.T @ y for design, y in _designs(problem, signal, rows, len(listed[-1]))], axis=0)
    means: Array = sums.reshape(len(listed), signal.shape[1], problem.outputs).mT / len(rows)
    return means / chances(listed, problem.p)[:, None, None]


def _regressed(problem: Problem, rows: Indices, length: int) -> Array:
    size = word_count(problem.modes, length) * problem.inputs
    # A hundredth of a sample at 0 settles the words that never occur.
    gram, cross = 0.01 * np.eye(size), np.zeros((size, problem.outputs))
    for design, y in _designs(problem, problem.u, rows, length):
        gram += (design.T @ design).toarray()
        cross += design.T @ y
    solution = np.linalg.solve(gram, cross).astype(np.float64)
    return solution.reshape(-1, problem.inputs, problem.outputs).transpose(0, 2, 1)
