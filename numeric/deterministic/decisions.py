"""The reachable, observable and minimal dimensions of an ensemble, each decided in several ways.

A decision is confident when its margin is wide and every other scaling or shift of the system, and the
other order of reduction, give the same dimension.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from numeric.deterministic.arrays import transposed
from numeric.deterministic.balancing import (
    cycle_mean,
    even_scaling,
    given_scaling,
    logarithm,
    path_gains,
    spread,
)
from numeric.deterministic.ensemble import CLEAR, DROPPED, Ensemble, Evidence, Wide, reciprocal
from numeric.deterministic.staircase import Method, Subspace, invariant_subspace
from numeric.errors import NotConfidentWarning

# An entry this far below the others may be a zero that an earlier computation left unclean.
DEBRIS = 1e-14
# Of N random entries the least is about 1/N of the largest. Entries UNEVEN times further apart than that
# are on different scales, and `moderated` brings them within a factor of MODERATE. An entry with all its
# digits is more often small by chance than a short one.
UNEVEN, UNEVEN_ROUNDED, MODERATE = 10.0, 1e3, 10.0


class Part(NamedTuple):
    """A smaller system with the same Markov function, and the maps between the two state spaces."""

    ensemble: Ensemble
    projection: Wide
    embedding: Wide
    evidence: Evidence

    @property
    def dimension(self) -> int:
        return self.ensemble.dimension


Result = TypeVar("Result", Part, Subspace)


def restricted(ensemble: Ensemble, space: Subspace, dual: bool) -> Part:
    """The system on its reachable space, or, if `dual`, on its observable one."""
    A, B, C = ensemble[:3]
    states, basis, size, evidence = space
    evidence = evidence + Evidence()

    def times_basis(copies: Wide) -> Wide:
        if not np.delete(basis[0], states, axis=0).any():
            return copies[..., states]
        product, entries = copies @ (basis[:, None] if copies.ndim == 4 else basis), np.abs(copies[0])
        faintness = reciprocal(entries) @ reciprocal(basis[0])
        return evidence.cleaned(product, entries @ np.abs(basis[0]), entries @ size, faintness)

    choice = np.eye(ensemble.dimension)[states]
    if dual:
        A, B = (transposed(times_basis(array)) for array in (transposed(A)[:, :, states], transposed(B)))
        return Part(ensemble._replace(A=A, B=B, C=C[:, :, states]), basis[0].T, choice.T, evidence)
    A, C = times_basis(A[:, :, states]), times_basis(C)
    return Part(ensemble._replace(A=A, B=B[:, :, states], C=C), choice, basis[0], evidence)


class View:
    """One way to look at a system, with A[s] - shift[s] I in place of A[s]: the spaces stay the same."""

    def __init__(self, name: str, ensemble: Ensemble, method: Method, shift: Wide | None = None) -> None:
        self.name, self.method = name, method
        self.shift = np.zeros(ensemble.A.shape[1]) if shift is None else shift
        self.ensemble = _shifted(ensemble, -self.shift)
        # The shift itself is exact, so where it equals the diagonal it leaves no noise.
        self.ensemble.A[:, (self.ensemble.A[0] == 0) & (ensemble.A[0] != 0)] = 0
        self._spaces: dict[bool, Subspace] = {}

    def space(self, dual: bool) -> Subspace:
        if dual not in self._spaces:
            self._spaces[dual] = invariant_subspace(*self.ensemble.side(dual), self.method)
        return self._spaces[dual]

    def minimal(self, dual: bool) -> Part:
        """The minimal part, by removing the unreachable states first, or the unobservable ones if `dual`."""
        first = restricted(self.ensemble, self.space(dual), dual)
        if first.dimension == self.ensemble.dimension:
            space = self.space(not dual)
        else:
            space = invariant_subspace(*first.ensemble.side(not dual), self.method)
        second = restricted(first.ensemble, space, not dual)
        maps = second.projection @ first.projection, first.embedding @ second.embedding
        return Part(_shifted(second.ensemble, self.shift), *maps, first.evidence + second.evidence)


def _shifted(ensemble: Ensemble, shift: Wide) -> Ensemble:
    return ensemble._replace(A=ensemble.A + shift[:, None, None] * np.eye(ensemble.dimension))


def without_debris(ensemble: Ensemble) -> Ensemble | None:
    """The system without entries that are negligible both as given and in any units; None if it has none.

    The second test compares the best path from an input to an output through the entry with the best of all.
    """
    A, B, C = (logarithm(array[0]) for array in ensemble[:3])
    small = [np.isfinite(logs) & (logs < logs.max(initial=-np.inf) + np.log2(DEBRIS)) for logs in (A, B, C)]
    if not any(mask.any() for mask in small):
        return None
    growth = cycle_mean(A.max(0))
    A -= growth if np.isfinite(growth) else A.max(initial=0)
    reach = path_gains(A.max(0), B.max((0, 2), initial=-np.inf))
    sight = path_gains(A.max(0).T, C.max(0, initial=-np.inf))
    cut = (reach + sight).max() + np.log2(DEBRIS)
    paths = (sight[:, None] + A + reach, sight[:, None] + B, C + reach)
    debris = [mask & (path <= cut) for mask, path in zip(small, paths, strict=True)]
    if not any(mask.any() for mask in debris):
        return None
    A, B, C = (np.where(mask, 0, array) for mask, array in zip(debris, ensemble[:3], strict=True))
    return ensemble._replace(A=A, B=B, C=C)


def moderated(ensemble: Ensemble) -> Ensemble | None:
    """The system with a root of each entry in its place, sign kept; None if its entries are on one scale.

    A product of small entries can be below rounding though none of them is. A root makes it visible, and
    keeps zeros, equal entries and equal products, in any units. What is lost for those reasons stays lost.
    """
    A, B, C = (copies[0] for copies in ensemble[:3])
    width = spread(A, B, C)
    uneven = UNEVEN_ROUNDED if ensemble.rounded else UNEVEN
    if width <= np.log2(uneven * max(1, sum(map(np.count_nonzero, (A, B, C))))):
        return None
    power = A.dtype.type(np.log2(MODERATE) / width)

    def root(copies: Wide) -> Wide:
        sizes = np.abs(copies[0])
        # Each copy keeps its relative error.
        roots: Wide = copies / np.where(sizes > 0, sizes, 1) * sizes**power
        return roots

    return ensemble._replace(A=root(ensemble.A), B=root(ensemble.B), C=root(ensemble.C))


@dataclass(frozen=True)
class Decision:
    """A dimension and what it rests on. `doubt` says why it is not confident, and is "" if it is."""

    dimension: int
    evidence: Evidence
    doubt: str


class Decisions:
    """The three decisions about one ensemble, each with the subspace or the part that it found."""

    def __init__(self, ensemble: Ensemble) -> None:
        self.ensemble = ensemble
        self._views = [
            View("one scaling", ensemble, Method()),
            View("another scaling", ensemble, Method(even_scaling)),
        ]
        diagonals = np.sort(np.diagonal(ensemble.A[0], axis1=1, axis2=2))
        if ensemble.dimension and (shift := diagonals[:, ensemble.dimension // 2]).any():
            self._views.append(View("a shift of A", ensemble, Method(), shift))
        self._sampled = View("sampling the resolvent", ensemble, Method(sampled=True))
        self._given = View("the scaling as given", ensemble, Method(given_scaling))
        clean = without_debris(ensemble)
        self._clean = clean and View(f"zeroing the entries below {DEBRIS:g} of the largest", clean, Method())

    @cached_property
    def _moderate(self) -> View | None:
        copy = moderated(self.ensemble)
        return copy and View("bringing the entries closer in size", copy, Method())

    def space(self, dual: bool) -> tuple[Subspace, Decision]:
        """The reachable space, or the observable one if `dual`."""
        return self._decide(lambda view: view.space(dual), [])

    def minimal(self) -> tuple[Part, Decision]:
        other_order = ("the other order of reduction", self._views[0].minimal(True))
        part, decision = self._decide(lambda view: view.minimal(False), [other_order])
        if part.dimension == self.ensemble.dimension:
            part = part._replace(ensemble=self.ensemble)
        return part, decision

    def _decide(
        self, ask: Callable[[View], Result], more: list[tuple[str, Result]]
    ) -> tuple[Result, Decision]:
        found = [(view.name, ask(view)) for view in self._views] + more
        if all(result.evidence.significance <= DROPPED for _, result in found):
            found.append((self._sampled.name, ask(self._sampled)))
        # Of two answers that keep only real directions, the smaller one has missed some.
        sound = [result for _, result in found if result.evidence.significance > DROPPED] or [found[0][1]]
        best = max(sound, key=lambda result: (result.dimension, not result.evidence.doubt))
        if self._clean:
            found.append((self._clean.name, ask(self._clean)))
        others = [
            f"{name} gives {r.dimension}, not {best.dimension}"
            for name, r in found
            if r.dimension != best.dimension
        ]
        best = best._replace(evidence=best.evidence + (self.ensemble.evidence or Evidence()))
        doubt = best.evidence.doubt or next(iter(others), "")
        if not doubt and best.evidence.cancelled and self.ensemble.tails:
            doubt = "terms cancel to rounding, but the last digits of some entries may be a weak coupling"
        if not doubt and best.evidence.cancelled and self.ensemble.rounded:
            # Rounded entries cannot prove that terms cancel, so it must show without balancing too.
            given = ask(self._given)
            if given.dimension != best.dimension or given.evidence.margin < CLEAR:
                doubt = "terms cancel only to rounding, and the states in their given units do not confirm it"
        if not doubt and best.dimension < self.ensemble.dimension and self._moderate:
            dimension = ask(self._moderate).dimension
            if dimension != best.dimension:
                doubt = (
                    "products of small entries may hide below rounding: "
                    f"{self._moderate.name} gives {dimension}, not {best.dimension}"
                )
        return best, Decision(best.dimension, best.evidence, doubt)


def warn_of(doubt: str, what: str) -> None:
    """Warn the caller of the public function that calls this one, if there is a doubt."""
    if doubt:
        warnings.warn(f"{what} is not confident: {doubt}", NotConfidentWarning, stacklevel=3)
