"""Two systems are isomorphic when an invertible T gives A' T = T A, B' = T B, C' T = C and D' = D."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from exactlss.common.verdict import Verdict
from exactlss.common.words import Word
from numeric.deterministic.arrays import EPS, Array, frozen, largest
from numeric.deterministic.balancing import logarithm, peak, rescaled, state_units, whole
from numeric.deterministic.confidence import SLACK, Evidence
from numeric.deterministic.decisions import Decisions
from numeric.deterministic.ensemble import Ensemble
from numeric.deterministic.equivalence import DIFFER, difference, equivalent
from numeric.deterministic.system import System
from numeric.deterministic.views import View

# The linear conditions have n^2 unknowns and are solved by a dense SVD.
MAX_UNKNOWNS = 1100


@dataclass(frozen=True, eq=False)
class Isomorphism(Verdict):
    """If it holds, `T` maps the states of the first system to those of the second."""

    T: Array | None = None
    word: Word | None = field(default=None, repr=False)  # one on which the Markov parameters differ


def isomorphism(one: System, two: System) -> Isomorphism:
    """Whether a change of basis takes one plain system to another of its signature, to working precision."""
    same = equivalent(one, two)
    if one.dimension != two.dimension:
        return Isomorphism(False, f"the dimensions differ: {one.dimension} and {two.dimension}")
    if not same.holds:
        return Isomorphism(same.holds, same.reason, word=same.word)
    if one == two or not one.dimension:
        return Isomorphism(True, "the matrices are the same", frozen(np.eye(one.dimension)))
    first, second = Decisions(one), Decisions(two)
    # What one system shows may hide below the rounding of the other.
    hidden = (first.ensemble.rounded or second.ensemble.rounded) and (first.shown + second.shown).doubt()
    for name in () if first.doubt or second.doubt or hidden else ("reachable", "observable"):
        mine, theirs = getattr(first, name).dimension, getattr(second, name).dimension
        if mine != theirs:
            return Isomorphism(False, f"the {name} dimensions differ: {mine} and {theirs}")
    # Equivalence has vouched for the minimal part, but the details of the rest may hide a difference.
    shown = Evidence()
    if first.minimal.dimension != one.dimension:
        shown = Ensemble.of(one, slack=SLACK).evidence + Ensemble.of(two, slack=SLACK).evidence
    units = [state_units(system.A, system.B, system.C) for system in (one, two)]
    pair = _balanced(one, two, *units)
    holds, reason, T = _search(*pair, shown)
    if holds is None:
        holds, reason, T = _search(*pair[::-1], shown)
        T = None if T is None else _tidy(np.linalg.inv(T))
    return Isomorphism(holds, reason, None if T is None else frozen(rescaled(T, units[1], -units[0])))


def _search(one: System, two: System, shown: Evidence) -> tuple[bool | None, str, Array | None]:
    for T in _graphs(one, two):
        if not (_fit(T, one, two) + shown).doubt(SLACK):
            return True, "T relates the matrices", T
    if _traces_differ(one, two):
        return False, "some product of the matrices A has different traces in the two systems", None
    if one.dimension**2 > MAX_UNKNOWNS:
        return None, "no T was found, and the systems are too large to solve for all of them", None
    solutions, misfit, evidence = _solutions(one, two)
    for T in solutions:
        if not (_fit(T, one, two) + shown).doubt(SLACK):
            return True, "T relates the matrices", T
    if evidence.keeps(misfit, EPS / min(evidence.kept, default=1)) and not (evidence + shown).doubt(SLACK):
        return False, "the linear conditions on T have no solution", None
    return None, "no solution of the linear conditions on T is clearly invertible", None


def _balanced(one: System, two: System, first: np.ndarray, second: np.ndarray) -> tuple[System, System]:
    """Both systems in their own units of state, and in common units of everything else."""
    A = np.array([rescaled(one.A, -first, first), rescaled(two.A, -second, second)])
    B = np.array([rescaled(one.B, -first), rescaled(two.B, -second)])
    C = np.array([rescaled(one.C, 0, first), rescaled(two.C, 0, second)])
    A = rescaled(A, -whole(peak(logarithm(A), (0, 2, 3)))[:, None])
    B = np.ldexp(B, -whole(peak(logarithm(B), (0, 2)))[:, None])
    C = rescaled(C, -whole(peak(logarithm(C), (0, 2))))
    return System(A[0], B[0], C[0]), System(A[1], B[1], C[1])


def _graphs(one: System, two: System) -> Iterator[Array]:
    """Candidates for T: two reachable systems fed the same input reach just the pairs (x, T x)."""
    size = one.dimension
    both = difference(Ensemble.of(one), Ensemble.of(two, seed=1))
    for sampled, dual in itertools.product((False, True), repeat=2):
        basis = View(both, sampled).space(dual).basis[0].astype(np.float64)
        if basis.shape[1] == size:
            top, bottom = basis[:size].T, basis[size:].T
            try:
                T = -np.linalg.solve(bottom, top) if dual else np.linalg.solve(top, bottom).T
            except np.linalg.LinAlgError:
                continue
            yield _tidy(T)


def _tidy(T: np.ndarray) -> Array:
    return np.where(np.abs(T) > 300 * EPS * largest(T), T, 0)


def _fit(T: Array, one: System, two: System) -> Evidence:
    """How well T meets every condition entry by entry, beside how far it is from singular."""
    size = largest(T) * (T != 0)
    conditions = [
        (T @ one.A - two.A @ T, size @ np.abs(one.A) + np.abs(two.A) @ size),
        (T @ one.B - two.B, size @ np.abs(one.B) + np.abs(two.B)),
        (one.C - two.C @ T, np.abs(one.C) + np.abs(two.C) @ size),
    ]
    error = max(largest(residual / np.where(terms > 0, terms, 1)) for residual, terms in conditions)
    values = np.linalg.svd(T, compute_uv=False)
    return Evidence([values[-1] / (values[0] or 1)], excess=error / (4 * EPS), residue=error)


def _traces_differ(one: System, two: System) -> bool:
    """Whether a random product of combinations of the A[s] tells the systems apart."""
    generator = np.random.default_rng(0)
    A = np.array([one.A, two.A])
    product = terms = np.array([np.eye(one.dimension)] * 2)
    for _ in range(min(one.dimension + 2, 30)):
        weights = generator.uniform(0.5, 1.5, one.modes) / one.modes
        product = np.tensordot(weights, A, (0, 1)) @ product
        terms = np.tensordot(weights, np.abs(A), (0, 1)) @ terms
        if abs(np.trace(product[0] - product[1])) > DIFFER * terms.sum():
            return True
    return False


def _solutions(one: System, two: System) -> tuple[list[Array], float, Evidence]:
    """A few best solutions of the linear conditions on T, their misfit, and the evidence of the rank."""
    size = one.dimension
    eye = np.eye(size)
    blocks = [np.kron(eye, a.T) - np.kron(b, eye) for a, b in zip(one.A, two.A, strict=True)]
    conditions = np.vstack([*blocks, *(np.kron(eye, b.T) for b in one.B), np.kron(two.C, eye)])
    target = np.concatenate([np.zeros(one.A.size), two.B.ravel(), one.C.ravel()])
    left, values, right = np.linalg.svd(conditions, full_matrices=False)
    evidence = Evidence()
    rank = sum(evidence.keeps(value, EPS * max(values[0], 1)) for value in values)
    least = right[:rank].T @ (left[:, :rank].T @ target / values[:rank])
    free = right[rank:]
    draws = [eye.ravel(), *np.random.default_rng(0).normal(size=(3, size**2))]
    solutions = [
        _tidy((least + (largest(least) or 1) * free.T @ (free @ draw)).reshape(size, size)) for draw in draws
    ]
    return solutions, largest(conditions @ least - target), evidence
