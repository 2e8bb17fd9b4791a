"""The one-step predictor as the search holds it, in the scaled units of a Problem.

    x(t+1) = update[q] [x; u; y; 1]        prediction = readout [x; u; indicator of q]

So update[s] = [A - K C, B - K D, K, offset] and readout = [C, D, offsets]. Without offsets the last blocks
are empty.
"""

from dataclasses import dataclass, replace

import numpy as np

from numeric.deterministic.arrays import Array, symmetric, transposed
from numeric.deterministic.simulation import states, switched_product
from numeric.identification.model import Model
from numeric.identification.problem import Problem
from numeric.identification.records import Label
from numeric.identification.stability import squares
from numeric.stochastic.system import StochasticSystem

# The rows of a record from which its initial state is first guessed.
TRANSIENT = 200


@dataclass(frozen=True, eq=False)
class Predictor:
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
        return self.readout[:, : self.order]

    def transformed(self, T: Array, inverse: Array) -> "Predictor":
        """With the state T x. Fewer rows in T than states drop the others."""
        n = self.order
        update = T @ np.concatenate([self.A @ inverse, self.update[:, :, n:]], axis=2)
        return Predictor(update, np.hstack([self.C @ inverse, self.readout[:, n:]]), self.initial @ T.T)


def with_gap(stack: Array) -> Array:
    """The matrices of the modes, then a zero one for the gaps."""
    return np.concatenate([stack, np.zeros_like(stack[:1])])


def run(predictor: Predictor, problem: Problem) -> tuple[Array, Array]:
    """The states and the prediction errors, row by row. Both are zero in the gaps."""
    n, update = predictor.order, with_gap(predictor.update)
    drive = switched_product(update[:, :, n:], problem.q, problem.signals)
    drive[problem.gaps] = predictor.initial
    x = states(update[:, :, :n], problem.q, drive, np.zeros(n))[:-1]
    x[problem.gaps] = 0
    C, D, offsets = np.split(predictor.readout, [n, n + problem.inputs], axis=1)
    errors = problem.y - x.dot(C.T) - problem.u.dot(D.T)
    if problem.offsets:
        errors -= with_gap(offsets.T).take(problem.q, axis=0)
    return x, errors


def with_best_initial(predictor: Predictor, problem: Problem) -> Predictor:
    """The predictor with the initial states that fit the first rows of each record best."""
    n, lengths = predictor.order, problem.lengths.clip(max=TRANSIENT) + 1
    firsts = np.cumsum(lengths) - lengths
    rows = np.arange(lengths.sum()) + np.repeat(problem.gaps - firsts, lengths)
    drive = np.zeros((len(rows), n, n))
    drive[firsts] = np.eye(n)
    effect = predictor.C @ states(with_gap(predictor.A), problem.q[rows], drive, np.zeros((n, n)))[:-1]
    effect[firsts] = 0
    gram = np.add.reduceat(transposed(effect) @ effect, firsts)
    pull = np.add.reduceat(transposed(effect) @ run(predictor, problem)[1][rows, :, None], firsts)
    if not (np.isfinite(gram).all() and np.isfinite(pull).all()):
        return predictor
    shift = np.linalg.pinv(gram, rcond=1e-10, hermitian=True) @ pull
    return replace(predictor, initial=predictor.initial + shift[:, :, 0])


def balancing(predictor: Predictor, problem: Problem, x: Array) -> tuple[Array, Array]:
    """T and its inverse, such that each state of T x is as large as it is visible, largest first."""
    n = predictor.order
    decay = np.einsum("s,sij->ij", problem.p, squares(0.99 * transposed(predictor.A)))
    visible = np.linalg.solve(np.eye(n * n) - decay, (predictor.C.T @ predictor.C).ravel()).reshape(n, n)
    values, vectors = np.linalg.eigh(np.array([x.T @ x / problem.samples, symmetric(visible)]))
    floors = 1e-14 * np.maximum(values[:, -1:], 1e-14)
    large, seen = vectors * np.sqrt(np.maximum(values, floors))[:, None, :]
    left, sizes, _ = np.linalg.svd(seen.T @ large)
    T = (seen @ left / np.sqrt(np.maximum(sizes, 1e-14 * sizes[:1]))).T
    return T, np.linalg.inv(T)


def as_model(predictor: Predictor, problem: Problem, noise: Array, labels: tuple[Label, ...]) -> Model:
    """The model in the units of the data. With offsets, the state 0 is the mean state of the fit."""
    n, inputs, outputs = predictor.order, problem.input_units, problem.output_units
    A, B, K, f = np.split(predictor.update, np.cumsum([n, problem.inputs, problem.outputs]), axis=2)
    C, D, g = np.split(predictor.readout, [n, n + problem.inputs], axis=1)
    A, B, D = A + K @ C, (B + K @ D) / inputs.scale, outputs.scale[:, None] * D / inputs.scale
    state_offsets = output_offsets = None
    if problem.offsets:
        mean = run(predictor, problem)[0].sum(axis=0) / problem.samples
        state_offsets = f[:, :, 0] + np.einsum("sij,js->si", K, g) + A @ mean - mean - B @ inputs.level
        output_offsets = outputs.level + outputs.scale * (g.T + C @ mean) - D @ inputs.level
    Qu = problem.u.T @ problem.u / problem.samples
    if np.linalg.eigvalsh(Qu).min(initial=1) < 1e-10:
        Qu = Qu + 1e-10 * np.eye(problem.inputs)
    system = StochasticSystem(
        A,
        B,
        K / outputs.scale,
        outputs.scale[:, None] * C,
        D,
        p=problem.p,
        Qu=Qu * np.outer(inputs.scale, inputs.scale),
        Qv=noise * np.outer(outputs.scale, outputs.scale),
    )
    return Model(system, labels, state_offsets, output_offsets)


def from_model(model: Model, problem: Problem) -> Predictor:
    """The predictor of a model, started from 0. The model's offsets are dropped if the problem has none."""
    system, inputs, outputs = model.system, problem.input_units, problem.output_units
    A, B, K = system.A - system.K @ system.C, system.B - system.K @ system.D, system.K
    update, readout = [A, B * inputs.scale, K * outputs.scale], [system.C, system.D * inputs.scale]
    if problem.offsets:
        rest = outputs.level - model.output_offsets
        update.append((model.state_offsets + B @ inputs.level)[:, :, None] + K @ rest[:, :, None])
        readout.append((system.D @ inputs.level - rest).T)
    initial = np.zeros((len(problem.gaps), system.dimension))
    return Predictor(np.concatenate(update, axis=2), np.hstack(readout) / outputs.scale[:, None], initial)
