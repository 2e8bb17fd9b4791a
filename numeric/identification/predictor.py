"""The one-step predictor as the search holds it, in the scaled units of a Problem.

    x(t+1) = update[q] [x; u; 1; y]        prediction = readout[q] [x; u; 1]

So update[s] = [A - K C, B - K D, offset, K] and readout[s] = [C, D, offset]. Without offsets their columns
are absent. Where an output is missing, its prediction takes its place, so its error is 0.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from numeric.deterministic.arrays import Array, symmetric
from numeric.deterministic.simulation import Indices, states, switched_product
from numeric.identification.model import Model
from numeric.identification.problem import Mask, Problem
from numeric.identification.stability import squares
from numeric.stochastic.system import StochasticSystem

# The rows of a record from which its initial state is first guessed.
TRANSIENT = 200


def with_gap(stack: Array) -> Array:
    """The matrices of the modes, then a zero one for the gaps."""
    return np.concatenate([stack, np.zeros_like(stack[:1])])


@dataclass(frozen=True, eq=False)
class Predictor:
    problem: Problem
    update: Array
    readout: Array
    initial: Array  # one row per record

    @property
    def order(self) -> int:
        return int(self.update.shape[1])

    @property
    def A(self) -> Array:
        return self.update[:, :, : self.order]

    @property
    def C(self) -> Array:
        return self.readout[:, :, : self.order]

    @property
    def K(self) -> Array:
        return self.update[:, :, self.readout.shape[2] :]

    @property
    def fed_readout(self) -> Array:
        """The rows of the readout that the gain feeds back, with the columns of the update."""
        modes, fed = self.problem.modes, self.problem.fed
        return np.dstack([self.readout[:, :fed], np.zeros((modes, fed, fed))])

    @property
    def idle_gains(self) -> Array:
        """For each kind of row, the columns of K whose outputs are missing."""
        kinds = self.problem.kinds
        return with_gap(self.K)[kinds.modes] * ~kinds.seen[:, None, : self.problem.fed]

    @property
    def updates(self) -> Array:
        """The update for each kind of row."""
        modes = self.problem.kinds.modes
        return with_gap(self.update)[modes] + self.idle_gains @ with_gap(self.fed_readout)[modes]

    @cached_property
    def run(self) -> tuple[Array, Array]:
        """The states and the prediction errors, row by row. Both are zero in the gaps."""
        problem, n, updates = self.problem, self.order, self.updates
        drive = switched_product(updates[:, :, n:], problem.kinds.of_rows, problem.signals)
        drive[problem.gaps] = self.initial
        x = states(updates[:, :, :n], problem.kinds.of_rows, drive, np.zeros(n))[:-1]
        x[problem.gaps] = 0
        predictions = switched_product(with_gap(self.readout), problem.q, np.hstack([x, problem.direct]))
        return x, (problem.y - predictions) * problem.seen

    def last_run(self) -> tuple[Array, Array]:
        """The run, which is not kept any longer. On a long record, those of past steps would fill the memory."""
        run = self.run
        del vars(self)["run"]
        return run

    def paths(self, initial: Array, rows: Indices | slice = slice(None)) -> tuple[Array, Array]:
        """The states and the predictions that follow from the columns of `initial`, without any signal."""
        problem, n, kinds = self.problem, self.order, self.problem.kinds.of_rows[rows]
        drive = np.zeros((len(kinds), n, n))
        drive[problem.ages[rows] == 0] = initial
        x = states(self.updates[:, :, :n], kinds, drive, np.zeros((n, n)))[:-1]
        return x, with_gap(self.C)[problem.q[rows]] @ x * problem.seen[rows][:, :, None]

    def with_best_initial(self) -> "Predictor":
        """With the initial states that fit the first rows of each record best."""
        rows = np.flatnonzero(self.problem.ages <= TRANSIENT)
        effect = self.paths(np.eye(self.order), rows)[1]
        terms = effect.mT @ np.dstack([effect, self.run[1][rows]])
        sums = np.add.reduceat(terms, np.searchsorted(rows, self.problem.gaps))
        if not np.isfinite(sums).all():
            return self
        shift = np.linalg.pinv(sums[:, :, :-1], rcond=1e-10, hermitian=True) @ sums[:, :, -1:]
        return replace(self, initial=self.initial + shift[:, :, 0])

    def transformed(self, T: Array, inverse: Array) -> "Predictor":
        """With the state T x. Fewer rows in T than states drop the others."""
        update = T @ np.dstack([self.A @ inverse, self.update[:, :, self.order :]])
        readout = np.dstack([self.C @ inverse, self.readout[:, :, self.order :]])
        return Predictor(self.problem, update, readout, self.initial @ T.T)

    def balancing(self) -> tuple[Array, Array]:
        """T and its inverse, such that each state of T x is as large as it is visible, largest first."""
        problem, n, x = self.problem, self.order, self.run[0]
        decay = np.einsum("s,sij->ij", problem.p, squares(0.99 * self.A.mT))
        shown = np.einsum("s,ski,skj->ij", problem.p, self.C, self.C)
        visible = np.linalg.solve(np.eye(n * n) - decay, shown.ravel()).reshape(n, n)
        values, vectors = np.linalg.eigh(np.array([x.T @ x / problem.samples, symmetric(visible)]))
        floors = 1e-14 * np.maximum(values[:, -1:], 1e-14)
        large, seen = vectors * np.sqrt(np.maximum(values, floors))[:, None, :]
        left, sizes, _ = np.linalg.svd(seen.T @ large)
        T = (seen @ left / np.sqrt(np.maximum(sizes, 1e-14 * sizes[:1]))).T
        return T, np.linalg.inv(T)

    def centre(self) -> Array:
        """The state that is the state 0 of the model: the mean state, if the offsets allow it."""
        return np.asarray(self.run[0].sum(axis=0) / self.problem.samples * self.problem.shifts)


def as_model(predictor: Predictor, noise: Array) -> Model:
    """The model in the units of the data."""
    problem, n = predictor.problem, predictor.order
    inputs, outputs, cuts = problem.input_units, problem.output_units, [n, n + problem.inputs]
    A, B, f = np.split(predictor.update + predictor.K @ predictor.fed_readout, cuts, axis=2)
    C, D, g = np.split(outputs.scale[:, None] * predictor.readout, cuts, axis=2)
    B, D, state_offsets, output_offsets = B / inputs.scale, D / inputs.scale, None, None
    if problem.offsets:
        mean = predictor.centre()
        state_offsets = f[:, :, 0] + A @ mean - mean - B @ inputs.level
        output_offsets = g[:, :, 0] + C @ mean + outputs.level - D @ inputs.level
    Qu = problem.u.T @ problem.u / problem.samples
    if np.linalg.eigvalsh(Qu).min(initial=1) < 1e-10:
        Qu = Qu + 1e-10 * np.eye(problem.inputs)
    K = predictor.K / outputs.scale if problem.gain else np.zeros((problem.modes, n, problem.outputs))
    Qu, Qv = Qu * np.outer(inputs.scale, inputs.scale), noise * np.outer(outputs.scale, outputs.scale)
    C, D = (C, D) if problem.per_mode else (C[0], D[0])
    system = StochasticSystem(A, B, K, C, D, p=problem.p, Qu=Qu, Qv=Qv)
    return Model(system, problem.labels, state_offsets, output_offsets, delay=problem.delays or 0)


def from_model(model: Model, problem: Problem) -> Predictor:
    """The predictor of a model, started from 0, without the terms that the problem does not have."""
    system, inputs, outputs = model.system, problem.input_units, problem.output_units
    C, D = system.per_mode(system.C), system.per_mode(system.D)
    plant, readout = [system.A, system.B * inputs.scale], [C, D * inputs.scale]
    if problem.offsets:
        plant.append((model.state_offsets + system.B @ inputs.level)[:, :, None])
        readout.append((model.output_offsets + D @ inputs.level - outputs.level)[:, :, None])
    ties = problem.ties(system.dimension)
    tied = nearest_free(np.dstack(readout), ties) / outputs.scale[:, None] @ ties.mT
    K = (system.K * outputs.scale)[:, :, : problem.fed]
    update = np.dstack([np.dstack(plant) - K @ tied[:, : problem.fed], K])
    return Predictor(problem, update, tied, np.zeros((len(problem.gaps), system.dimension)))


def nearest_free(readout: Array, ties: Mask) -> Array:
    """The free columns that come closest to a readout: means over the modes that share them."""
    return np.asarray((readout @ ties).sum(axis=-3) / ties.sum(axis=(0, 1)))
