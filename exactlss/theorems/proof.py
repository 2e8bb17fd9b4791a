"""Deciding one claim for every example of a domain: its check runs on unknown entries, once for each case.

Only a case on which the check does not hold needs the solver: a point in it is a counterexample, and an empty one is
harmless. Whatever is found at a point goes through the ordinary arithmetic again.
"""

from __future__ import annotations

import random
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from exactlss.common.errors import InputError, UndecidedError
from exactlss.proving import points
from exactlss.proving.cases import Case
from exactlss.proving.run import Run
from exactlss.proving.tracing import tracing
from exactlss.text.entries import text_of
from exactlss.theorems.claims import Claim, Outcome, is_ours
from exactlss.theorems.draws import Example, ScriptedDraws, UnknownDraws
from exactlss.theorems.shapes import Domain

_NO_SYSTEM = Outcome("skipped")
_PROBES = 40
_SHRINKING_PASSES = 3
_SIMPLEST = points.SMALL_NUMBERS[:7]
# A task hands back what is left after so long, so that idle workers get some.
_TASK_SECONDS = 0.5


class Failure(NamedTuple):
    """What the ordinary arithmetic found at a point. Unless `draws` are listed, the example alone shows it."""

    outcome: Outcome
    example: Example
    draws: Sequence[str]


@dataclass
class Proof:
    """How far a proof has come. `examples` counts the cases that are known to hold a system that meets the
    hypotheses, and `perhaps` those that may. `open` counts the cases that were given up, by their reason."""

    waiting: list[Case] = field(default_factory=list)
    hard: list[Case] = field(default_factory=list)
    """Cases that need the solver at length. They come last, since a counterexample elsewhere would spare that."""
    cases: int = 0
    examples: int = 0
    perhaps: int = 0
    unmet: Counter[str] = field(default_factory=Counter)
    open: Counter[str] = field(default_factory=Counter)
    failure: Failure | None = None
    is_silent: bool = False
    met_instability: bool = False

    @property
    def left(self) -> int:
        return len(self.waiting) + len(self.hard)

    def extend(self, later: Proof) -> None:
        self.failure, self.is_silent = self.failure or later.failure, self.is_silent or later.is_silent
        self.met_instability |= later.met_instability
        for name in ("waiting", "hard", "cases", "examples", "perhaps", "unmet", "open"):
            setattr(self, name, getattr(self, name) + getattr(later, name))


@dataclass(frozen=True)
class Prover:
    claim: Claim
    domain: Domain

    def _at(self, numbers: Sequence[Any], letters: Sequence[int]) -> Failure | Outcome:
        """The ordinary outcome, on the draws that follow the example's own numbers."""
        try:
            example = self.domain.build(numbers[: self.domain.size])
        except InputError:
            return _NO_SYSTEM
        draw = ScriptedDraws(example, numbers[self.domain.size :], letters)
        outcome = self.claim.on(example, draw)
        if outcome.status not in ("refuted", "crashed"):
            return outcome
        if draw.taken and (seeded := self.claim.on(example)).status == outcome.status:
            return Failure(seeded, example, ())
        return Failure(outcome, example, draw.taken)

    def _shrunk(
        self, failure: Failure, numbers: list[Any], letters: Sequence[int], deadline: float
    ) -> Failure:
        """With each number as simple as the failure allows."""
        for _ in range(_SHRINKING_PASSES):
            for k, number in enumerate(numbers):
                for simpler in _SIMPLEST:
                    if simpler == number or time.time() > deadline:
                        break
                    found = self._at([*numbers[:k], simpler, *numbers[k + 1 :]], letters)
                    is_alike = isinstance(found, Failure) and found.outcome.status == failure.outcome.status
                    if is_alike and isinstance(found, Failure) and (failure.draws or not found.draws):
                        failure, numbers[k] = found, simpler
                        break
        remarks = [f"{name} = {text_of(x)}" for name, x in zip(self.domain.names, numbers, strict=False)]
        remarks = [f"at {', '.join(remarks)}"] * bool(remarks)
        remarks += [f"with the draws {', '.join(failure.draws)}"] * bool(failure.draws)
        reason = ", ".join([failure.outcome.reason, *remarks])
        return failure._replace(outcome=replace(failure.outcome, reason=reason))

    def probe(self, deadline: float) -> Proof:
        """A few examples with small entries, in any basis. Most false claims end here."""
        generator = random.Random(0)
        for attempt in range(_PROBES):
            numbers = generator.choices([*_SIMPLEST[:1], *_SIMPLEST[: 3 + attempt // 8]], k=self.domain.size)
            if time.time() > deadline:
                break
            if isinstance(found := self._at(numbers, ()), Failure):
                return Proof(cases=1, failure=self._shrunk(found, numbers, (), deadline))
        return Proof()

    def _on_unknowns(self, run: Run) -> Outcome:
        outcome = _NO_SYSTEM
        with run.running():
            try:
                example = self.domain.build(run.take(self.domain.size))
            except (InputError, UndecidedError):
                pass
            else:
                with nullcontext() if is_ours(self.claim) else tracing(self.claim.check):
                    outcome = self.claim.on(example, UnknownDraws(example, run))
        if run.refusal:
            return Outcome("undecided", run.refusal)
        return Outcome("undecided", "the check divides by zero") if run.divided_by_zero else outcome

    def _settle(self, case: Case, proof: Proof, has_example: bool, is_hard: bool, deadline: float) -> None:
        start = points.search(case)
        if start.inhabited is False:
            return
        run = Run(case, start.rational, deadline)
        outcome, case = self._on_unknowns(run), run.case
        proof.waiting += run.others + [case] * run.abandoned
        if run.abandoned:
            return
        is_fine = outcome.status in ("holds", "skipped")
        is_needed = not is_fine or (outcome.status == "holds" and not has_example)
        found = points.Search(True, run.point) if run.point else points.search(case)
        if found.inhabited is None and is_needed:
            if not is_hard:
                proof.hard.append(case)
                return
            found = points.search(case, thorough=True)
        proof.cases += 1
        if found.inhabited is False:
            return
        proof.met_instability |= outcome.met_instability
        found = found if is_fine else points.simplified(case, found)
        numbers = found.rational and points.entries_at(case, found.rational)
        if found.algebraic and not is_fine:
            numbers = points.entries_in_radicals(case, found.algebraic)
        ordinary = None if numbers is None else self._at(numbers, case.letters)
        if isinstance(ordinary, Failure):
            proof.failure = self._shrunk(ordinary, list(numbers or ()), case.letters, deadline)
        elif reason := _why_open(outcome, ordinary, found):
            proof.open[reason] += 1
        elif outcome.status == "holds":
            proof.examples += bool(found.inhabited)
            proof.perhaps += 1
            proof.is_silent |= outcome.is_silent
        elif outcome.reason:
            proof.unmet[outcome.reason] += 1

    def explore(self, cases: Sequence[Case], has_example: bool, are_hard: bool, deadline: float) -> Proof:
        """Settle these cases and those that they split into, for a while."""
        proof, end = Proof(list(cases)), min(deadline, time.time() + _TASK_SECONDS)
        while proof.waiting and not proof.failure:
            self._settle(proof.waiting.pop(), proof, has_example or proof.examples > 0, are_hard, deadline)
            if time.time() > end:
                break
        return proof


def _why_open(outcome: Outcome, ordinary: Outcome | None, found: points.Search) -> str:
    """Why a case that may hold a system is not settled, if it is not. `ordinary` is the outcome at a point of it."""
    if outcome.status == "undecided":
        return outcome.reason
    if ordinary is not None and ordinary.status == "undecided" and outcome.status in ("holds", "skipped"):
        # The ordinary path has caps that the signs do not have.
        return ""
    if ordinary is not None and ordinary.status != outcome.status:
        found_here = f"{outcome.status} ({outcome.reason})".removesuffix(" ()")
        return f"the check decides something that was not noted: on unknowns it is {found_here}, but not on numbers"
    if outcome.status in ("holds", "skipped"):
        return ""
    if found.inhabited:
        return (
            "the check fails on a system whose entries are irrational, and could not be written in radicals"
        )
    return "the solver could not tell whether any system lies in a case on which the check fails"
