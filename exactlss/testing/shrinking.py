"""From a problem on which a function fails to a small one. Every candidate is fair, and is solved exactly anew."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from exactlss.testing import suites
from exactlss.testing.arrays import Array, Arrays, axes_of
from exactlss.testing.calling import Hang
from exactlss.testing.results import Mismatch
from exactlss.testing.suites import Case
from exactlss.testing.terms import Terms
from exactlss.testing.trials import Trial
from exactlss.testing.units import COVARIANCES, Units

_CALLS = 600
_SECONDS = 20
_FRESH = 60


class _Spent(Exception):
    """The budget is used up."""


def _without(parts: Arrays, letter: str, index: int) -> Arrays:
    """The parts less one mode, state, input, output or noise."""
    smaller = {}
    for name, part in parts.items():
        smaller[name] = part
        for axis in (axis for axis, each in enumerate(axes_of(name)) if each == letter):
            smaller[name] = np.delete(smaller[name], index, axis)
    if letter == "s" and "p" in parts:
        smaller["p"][0] += parts["p"][index]
    return smaller


def _removals(parts: Arrays, letters: str) -> Iterator[Arrays]:
    sizes = {
        axis: side
        for name, part in parts.items()
        for axis, side in zip(axes_of(name), part.shape, strict=True)
    }
    for letter in letters:
        least = 0 if letter == "u" and "p" in parts else 1
        if sizes.get(letter, 0) > least:
            yield from (_without(parts, letter, index) for index in range(sizes[letter]))


def _complexity(value: float) -> tuple[int, int, bool]:
    numerator, denominator = value.as_integer_ratio()
    return denominator, abs(numerator), value < 0


def _simpler(value: float) -> list[float]:
    options = {0.0, 1.0, -1.0, 0.5, *(round(value * scale) / scale for scale in (1, 2, 4, 16))}
    return sorted((x for x in options if _complexity(x) < _complexity(value)), key=_complexity)


def _plainest(name: str, part: Array) -> Array:
    is_square = name in ("T", "F", *COVARIANCES)
    return np.zeros_like(part) + (np.eye(*part.shape[-2:]) if is_square else 0)


class Shrinker:
    def __init__(self, terms: Terms, case: Case, mismatch: Mismatch, trial: Trial, alike: bool) -> None:
        """If `alike`, only a failure of the same kind counts, or one on the zero system would hide all others."""
        self.case, self.mismatch, self._trial, self._alike = case, mismatch, trial, alike
        self._terms, self._calls, self._deadline = terms, 0, time.monotonic() + _SECONDS

    def _takes(self, case: Case | None) -> bool:
        """Whether the function fails on this case, which then replaces the one so far."""
        if self._calls >= _CALLS or time.monotonic() > self._deadline or isinstance(self.mismatch, Hang):
            raise _Spent
        if case is None:
            return False
        self._calls += 1
        outcome = self._trial.outcome(case.problem)
        if not isinstance(outcome, Mismatch) or (self._alike and outcome.kind != self.mismatch.kind):
            return False
        self.case, self.mismatch = case, outcome
        return True

    def _tries(self, parts: Arrays) -> bool:
        return self._takes(suites.fair_case(self._terms, parts, self.case.units))

    def _fewer_states(self) -> bool:
        """A scrambled system seldom survives losing a state, so new problems of the size below are drawn."""
        problem = self.case.problem
        states = problem.record.dimension - 1
        counts = [each for each in suites.mode_counts(self._terms) if each <= problem.record.modes]
        cases = (
            suites.drawn(self._terms, states, counts[k % len(counts)], f"less {k}", self.case.units)
            for k in range(_FRESH)
        )
        return states > 1 and not self._terms.states and any(map(self._takes, cases))

    def _simplify(self, name: str) -> bool:
        before = self.case
        plainest = _plainest(name, before.parts[name])
        if (before.parts[name] == plainest).all():
            return False
        if self._tries(before.parts | {name: plainest}):
            return True
        for place in np.ndindex(plainest.shape):
            for value in _simpler(float(self.case.parts[name][place])):
                part = self.case.parts[name].copy()
                part[place] = value
                if name in COVARIANCES:
                    part.swapaxes(-1, -2)[place] = value
                if self._tries(self.case.parts | {name: part}):
                    break
        return self.case is not before

    def _plainer_units(self) -> None:
        """None at all, or else each of them alone."""
        units = self.case.units
        for plainer in (Units(), Units(rate=units.rate), replace(units, rate=0)):
            if plainer != units and self._takes(suites.fair_case(self._terms, self.case.parts, plainer)):
                return

    def shrink(self) -> None:
        letters = "nuyv" if self._terms.modes else "nsuyv"
        with suppress(_Spent):
            if self.case.units != Units():
                self._plainer_units()
            while any(map(self._tries, _removals(self.case.parts, letters))) or self._fewer_states():
                pass
            while sum(self._simplify(name) for name in self.case.parts if name != "p"):
                while any(map(self._tries, _removals(self.case.parts, letters))):
                    pass
