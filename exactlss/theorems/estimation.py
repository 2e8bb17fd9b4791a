"""What Algorithm 3 should find for a system, how hard that is, and how far an estimate is from it.

Everything is in the paper's scaling and in units of the signals, where all sample covariances are about equally noisy.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
from scipy.linalg import qr

import numeric
from exactlss import associated_deterministic, covariance_table, covariances, mean_square_stable, minimize
from exactlss.common.errors import InputError
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import StochasticSystem, as_stochastic
from exactlss.systems.system import System, as_system
from exactlss.systems.twins import float_array, to_float
from exactlss.theorems.claims import require
from exactlss.theorems.draws import NotApplicable
from exactlss.theorems.references import read, spans
from exactlss.theorems.stochastic.hypotheses import minimal_form, of_the_paper
from numeric.deterministic.arrays import Array
from numeric.identification.covariance import Realization, realize_estimates, squarest_hankel

Estimator = Callable[[Any], tuple[numeric.StochasticSystem, bool]]
"""From a record to an innovation form, and whether that needed no repair."""

_MOST_STATES = 5
_MOST_WORDS = 400
_LEAST_SAMPLES = 1000
# How many standard errors of a covariance the margin must be, for errors to be of first order.
_CLEARANCE = 4
_TINY = 1e-12
_HORIZON = 50


def _moment_rate(A: Array, p: Array, order: int) -> float:
    """The factor by which the state's moments of this order change in a step, in the long run."""
    step = sum(chance * reduce(np.kron, [each] * order) for chance, each in zip(p, A, strict=True))
    return float(np.abs(np.linalg.eigvals(step)).max(initial=0))


def _length_that_shows(parts: list[System]) -> int:
    """The length of words from which Algorithm 3 gets Hankel matrices of the whole rank, with room to spare."""

    def shows(part: System, length: int) -> bool:
        known, shape = spans(held(part)), (part.modes, part.outputs, part.inputs, length)
        rows, columns, size = squarest_hankel(*shape)
        deep = all(len(x.word) <= rows for x in known.observed)
        return deep and all(len(x.word) <= columns + 1 for x in known.reached) and size > part.dimension

    length = 2
    while not all(shows(part, length) for part in parts):
        length += 1
        words = sum(parts[0].modes ** k for k in range(length + 1))
        require(
            words <= _MOST_WORDS, f"Algorithm 3 would need the covariances of more than {_MOST_WORDS} words"
        )
    return length


@dataclass(frozen=True)
class Target:
    """`form` is the minimal innovation form. `parts` are minimal, and realize the two tables that Algorithm 3 forms:
    Psi beside Lambda(ys, ys) and, if there is an input, Psi alone. `deviations` are those of the outputs."""

    exact: StochasticSystem
    system: numeric.StochasticSystem
    form: numeric.StochasticSystem
    parts: list[System]
    deviations: Array
    length: int

    @cached_property
    def _units(self) -> Array:
        return np.concatenate([np.sqrt(np.diag(self.system.Qu)), 1 / self.deviations])

    def _hankel(self, part: System) -> Array:
        twin, weights = to_float(part), np.sqrt(self.system.p)[:, None, None]
        gains = weights * twin.B * self._units[: part.inputs]
        scaled = numeric.System(weights * twin.A, gains, twin.C / self.deviations[:, None])
        rows, columns, _ = squarest_hankel(part.modes, part.outputs, part.inputs, self.length)
        return numeric.hankel(scaled, rows, columns)

    def _least_singular_value(self, part: System) -> float:
        return float(np.linalg.svd(self._hankel(part), compute_uv=False)[part.dimension - 1])

    @cached_property
    def _selections(self) -> list[numeric.Selection]:
        """Well-conditioned ones of the true Hankel matrices, by pivoted QR."""
        found = [numeric.Selection((), ())] * 2
        for k, part in enumerate(self.parts):
            hankel, n, listed = self._hankel(part), part.dimension, numeric.words(part.modes, self.length)
            if n:
                columns = qr(hankel, mode="r", pivoting=True)[1][:n].tolist()
                rows = qr(hankel[:, columns].T, mode="r", pivoting=True)[1][:n].tolist()
                places = [np.unravel_index(j, (len(listed), part.modes, part.inputs)) for j in columns]
                alpha = [(listed[i // part.outputs], i % part.outputs) for i in rows]
                found[k] = numeric.Selection(alpha, [(int(s), listed[v], int(l)) for v, s, l in places])
        return found

    @cached_property
    def margin(self) -> float:
        """Roughly, the change in the covariances that would cost a state, full rank or stability."""
        form, inputs = self.form, self._units[: self.system.inputs]
        noise = np.linalg.eigvalsh(form.Qv / np.outer(self.deviations, self.deviations)).min()
        excitation = np.linalg.eigvalsh(form.Qu / np.outer(inputs, inputs)).min(initial=1)
        ranks = [self._least_singular_value(part) for part in self.parts if part.dimension]
        decay = 1 - _moment_rate(form.A, form.p, 2)
        return float(min([noise / self._whitening_gain() ** 2, *ranks]) * decay * excitation**0.5)

    def _whitening_gain(self) -> float:
        """A bound on the gain from y to the innovation. The larger it is, the closer y is to being predictable."""
        form, weights = self.form, self.form.p[:, None, None]
        A, K, C = form.A - form.K @ form.C, form.K * self.deviations, form.C / self.deviations[:, None]
        state, gain = (weights * K @ K.mT).sum(axis=0), 1.0
        for _ in range(_HORIZON):
            gain += abs(np.trace(C @ state @ C.T)) ** 0.5
            state = (weights * A @ state @ A.mT).sum(axis=0)
        return gain

    @cached_property
    def fourth_moments(self) -> float:
        """They exist when this is under 1."""
        return _moment_rate(self.system.A, self.system.p, 4)

    @cached_property
    def samples(self) -> int:
        """From about this many on, the error is of first order in that of the covariances."""
        rarest = float(self.system.p.min()) ** self.length
        clear = (_CLEARANCE / max(self.margin, _TINY)) ** 2 / max(1 - self.fourth_moments, _TINY)
        return math.ceil(max(_LEAST_SAMPLES, 10 / max(rarest, _TINY), clear))

    def _signature(self, form: numeric.StochasticSystem) -> Array:
        """Qe, and the Markov parameters from u and e, which do not depend on the basis."""
        weights, outputs = np.sqrt(self.system.p)[:, None, None], self.deviations[:, None]
        inputs = self._units[: form.inputs]
        found = [weights * form.Qv / outputs / outputs.T, form.D * inputs / outputs]
        states = weights * np.dstack([form.B * inputs, form.K * self.deviations])
        for _ in range(self.length):
            found.append(form.C / outputs @ states)
            states = np.concatenate([A @ states for A in weights * form.A])
        return np.concatenate([each.ravel() for each in found])

    def error(self, estimate: numeric.StochasticSystem) -> float:
        return float(np.linalg.norm(self._signature(estimate) - self._signature(self.form)))

    def from_true_covariances(self) -> Realization:
        return realize_estimates(to_float(covariance_table(self.exact.replace(dt=None), self.length)))

    def by_regression(self, data: Any) -> tuple[numeric.StochasticSystem, bool]:
        table = numeric.sample_covariances(data.y, data.u, data.modes, self.length)
        found = realize_estimates(table, self.form.dimension)
        return found.system, not found.repairs

    def by_averages(self, data: Any) -> tuple[numeric.StochasticSystem, bool]:
        table = numeric.sample_covariances(data.y, data.u, data.modes, self.length, regression=False)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", numeric.NotConfidentWarning)
            return numeric.covariance_realization(table, *self._selections).system, True

    def typical_error(self, estimate: Estimator, samples: int, records: int, seed: int) -> tuple[float, bool]:
        """The root mean square over the independent records that give an estimate, and whether all give one without
        a repair."""
        random, found = np.random.default_rng(seed), []
        for _ in range(records):
            with suppress(numeric.InputError, numeric.UndecidedError):
                found.append(estimate(numeric.sample(self.system, samples, random)))
        error = math.hypot(*(self.error(form) for form, _ in found)) / math.sqrt(len(found) or 1)
        return error, sum(is_clean for _, is_clean in found) == records


def target_of(system: StochasticSystem) -> Target:
    """Raises NotApplicable for a system that Lemma 5 does not cover, or that is too large to sample."""
    noisy = of_the_paper(system)
    require(not system.parameters, "floats need numbers in place of the parameters")
    require(system.radius is None, "K and Qv are only enclosed")
    require(system.dimension <= _MOST_STATES, f"Algorithm 3 is tried on at most {_MOST_STATES} states")
    require(mean_square_stable(system), "the system is not mean-square stable")
    joint = minimize(associated_deterministic(system))
    parts = [joint, minimize(as_system(noisy.driven_by_input()))][: 2 if system.inputs else 1]
    length = _length_that_shows(parts)
    form, moments = as_stochastic(minimal_form(noisy)), covariances(system)
    try:
        twin, floats = to_float(system), to_float(form)
        second = [float_array(read(moments.T("yy", (s,), (s,)))) for s in range(system.modes)]
    except InputError as refusal:
        raise NotApplicable(str(refusal)) from None
    deviations = np.sqrt(np.einsum("s,sii->i", twin.p, np.array(second)))
    return Target(system, twin, floats, parts, deviations, length)
