"""Algorithm 3: Algorithm 2 on estimated covariances, with the repairs that estimates need.

Estimates need not be the covariances of any process. Their realization can be unstable, and then its A is
shrunk. Their Riccati equation can have no solution with a positive definite Qe, and then white noise is
added to the output until it has one. Each repair is reported. On true covariances none is needed.
"""

from dataclasses import dataclass

import numpy as np

from exactlss.common.errors import InputError, UndecidedError
from exactlss.common.words import Selection, checked_index
from numeric.deterministic.arrays import EPS, Array
from numeric.deterministic.hankel import reduced_hankels
from numeric.deterministic.markov import MarkovTable, parameters, word_count, words
from numeric.deterministic.realization import from_hankels
from numeric.deterministic.system import System
from numeric.deterministic.tables import Hankels, complete_length
from numeric.identification.estimates import chances
from numeric.identification.stability import squares
from numeric.stochastic.associated import associated_stochastic
from numeric.stochastic.realization import input_table, joint_table
from numeric.stochastic.system import StochasticSystem
from numeric.stochastic.table import CovarianceTable

# The rate of decay that an unstable estimate is given.
REPAIRED_RATE = 0.95
# The white noise that is tried, as fractions of the variance of y.
ADDED_NOISE = 1e-4 * 2.0 ** np.arange(28)
# Singular values under this fraction of the largest are rounding.
ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Realization:
    """A system in innovation form, what had to be repaired, and the evidence for its order."""

    system: StochasticSystem
    repairs: tuple[str, ...]
    singular_values: Array


def realize_estimates(
    table: CovarianceTable,
    order: int | None = None,
    selection: Selection | None = None,
    input_selection: Selection | None = None,
) -> Realization:
    """`selection` is for [Psi, Lambda(ys, ys)] and `input_selection` for Psi, as in Algorithm 2.

    One that is missing is picked from the table. The order may be left out if `selection` is given, or if
    the covariances are exact.
    """
    if order is not None and selection is not None and len(selection.alpha) != order:
        raise InputError(f"the order is {order}, but the selection has {len(selection.alpha)} rows")
    order = len(selection.alpha) if selection else None if order is None else checked_index(order, "order")
    outputs, inputs = np.sqrt(np.einsum("s,sii->i", table.p, table.Tyy)), np.sqrt(np.diag(table.Qu))
    if not outputs.all():
        raise InputError(f"the output is not full rank: output {outputs.argmin()} is always 0")

    psi = input_table(table)
    if input_selection is None and table.inputs:
        input_model, repairs = _Scaled(psi, table.p, inputs / outputs[:, None]).closest(order)
    else:
        input_model, repairs = _realize(psi, input_selection or Selection((), ()), table.p)
    repairs = [f"the estimate of the input's part {repair}" for repair in repairs]
    joint, Ts = joint_table(table, input_model)
    singular_values = np.zeros(0)
    if selection is None or complete_length(joint) >= 2:
        scaled = _Scaled(joint, table.p, np.concatenate([inputs, 1 / outputs]) / outputs[:, None])
        singular_values = scaled.singular_values
        if order is None and scaled.rank == len(singular_values):
            raise InputError("the order is required: the Hankel matrix of the table has full rank")
        selection = selection or scaled.selection(scaled.rank if order is None else order)
    associated, more = _realize(joint, selection, table.p)
    system, most = _innovation_form(associated, table, Ts)
    return Realization(
        system, (*repairs, *(f"the estimate {repair}" for repair in more), *most), singular_values
    )


def _realize(table: MarkovTable, selection: Selection, p: Array) -> tuple[System, list[str]]:
    """Algorithm 1, made stable."""
    hankels = reduced_hankels(table, selection)
    system = from_hankels(hankels, EPS * np.abs(hankels.H), table[()])[0]
    rate = np.sqrt(np.abs(np.linalg.eigvals(np.einsum("s,sij->ij", p, squares(system.A)))).max(initial=0))
    if rate < 1 - 1e-6:
        return system, []
    repair = (
        f"was not mean-square stable, and was repaired: its A was multiplied by {REPAIRED_RATE / rate:.3g}"
    )
    return System(system.A * (REPAIRED_RATE / rate), system.B, system.C, system.D), [repair]


def _innovation_form(
    associated: System, table: CovarianceTable, Ts: Array
) -> tuple[StochasticSystem, list[str]]:
    white = np.diag(np.einsum("s,sii->i", table.p, table.Tyy))

    def attempt(added: float) -> StochasticSystem | None:
        try:
            return associated_stochastic(associated, table.p, table.Qu, Ts + added * white)
        except (InputError, UndecidedError):
            return None

    if system := attempt(0):
        return system, []
    for added in ADDED_NOISE:
        # The least noise that works leaves the predictor on the edge of stability, so twice that is taken.
        if attempt(added) and (system := attempt(2 * added)):
            return system, [
                "the estimate had no positive definite Qe, and was repaired: "
                f"white noise of {2 * added:.2g} times the variance of y was added"
            ]
    raise InputError("the estimated covariances are far from those of any process: Qe stays indefinite")


class _Scaled:
    """A table in the paper's scaling and in units of the signals, where all estimates are equally noisy."""

    def __init__(self, table: MarkovTable, p: Array, units: Array) -> None:
        self.table, self.p, self.length = table, p, complete_length(table)
        if self.length < 2:
            raise InputError("the table is too short: picking a selection needs every word up to length 2")
        listed = words(table.modes, self.length)
        self.weights = np.sqrt(chances(listed, p))[:, None, None] * units
        self.values = self.weights * np.array([table[word] for word in listed])
        self.rows, self.columns, _ = squarest_hankel(table.modes, table.outputs, table.inputs, self.length)
        hankel = Hankels(self.values, table.modes).matrix(self.rows, self.columns)
        self.left, self.singular_values, self.right = np.linalg.svd(hankel, full_matrices=False)
        self.rank = int((self.singular_values > ROUNDING * max(self.singular_values[0], 1)).sum())

    def selection(self, order: int) -> Selection:
        """The rows and columns that span the leading singular vectors best, by pivoted QR."""
        from scipy.linalg import qr

        if order > self.rank:
            raise InputError(
                f"the order is {order}, but the Hankel matrix of the covariances has rank {self.rank}"
            )
        if order == 0:
            return Selection((), ())
        rows, columns = (
            sorted(map(int, qr(vectors[:order], mode="r", pivoting=True)[1][:order]))
            for vectors in (self.left.T, self.right)
        )
        outputs, inputs = self.table.outputs, self.table.inputs
        ends, starts = words(self.table.modes, self.rows), words(self.table.modes, self.columns + 1)[1:]
        return Selection(
            [(ends[i // outputs], i % outputs) for i in rows],
            [(starts[j // inputs][0], starts[j // inputs][1:], j % inputs) for j in columns],
        )

    def closest(self, most: int | None) -> tuple[System, list[str]]:
        """Of the realizations of order up to `most`, the one that is closest to the whole table."""
        found = []
        for order in range(1 + (self.rank if most is None else min(self.rank, most))):
            try:
                system, repairs = _realize(self.table, self.selection(order), self.p)
            except InputError:
                continue  # A singular selection; that of order 0 never is.
            misfit = np.linalg.norm(self.weights * parameters(system, self.length) - self.values)
            found.append((misfit, system, repairs))
        return min(found, key=lambda item: item[0])[1:]


def squarest_hankel(modes: int, outputs: int, inputs: int, length: int) -> tuple[int, int, int]:
    """For words of this length, the longest u and v of the squarest Hankel matrix, and the highest order it shows."""
    sizes = [
        min(word_count(modes, rows) * outputs, (word_count(modes, length - 1 - rows) - 1) * inputs)
        for rows in range(length - 1)
    ]
    rows = sizes.index(max(sizes))
    return rows, length - 2 - rows, sizes[rows]
