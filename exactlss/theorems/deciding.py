"""Proving claims: what each proof ranges over, and spreading its cases over the workers until the time is up."""

import itertools
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import Any

from exactlss.common.errors import InputError, counted, wrong_kind
from exactlss.proving.cases import Case
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System
from exactlss.theorems.claims import Claim, is_ours
from exactlss.theorems.draws import Example
from exactlss.theorems.exhaustive import AllSystems
from exactlss.theorems.proof import Proof, Prover
from exactlss.theorems.report import Coverage, Result
from exactlss.theorems.shapes import Domain, Shape, all_of_family, all_of_shape
from exactlss.theorems.workers import Progress, Workers, soon_before

# Canonical forms would hide a slip of our code in another basis, so up to so many unknowns our claims do without.
_UNKNOWNS_IN_ANY_BASIS = 14
_MOST_CASES_IN_A_TASK = 32
_LEAST_SHARE_SECONDS = 3
_MOST_REASONS = 3
_STABLE_ONLY = "; but not those on which the check met a system that is not mean-square stable"


def _domain(claim: Claim, shape: Shape) -> Domain:
    noisy = not issubclass(System, claim.takes) and issubclass(StochasticSystem, claim.takes)
    whole = all_of_shape(shape, claim.systems, noisy=noisy, basis_free=False)
    is_small = is_ours(claim) and whole.size <= _UNKNOWNS_IN_ANY_BASIS and shape.states <= 2
    if is_small or not claim.basis_free:
        return whole
    return all_of_shape(shape, claim.systems, noisy=noisy, basis_free=True)


def domains_of(
    claims: Sequence[Claim], system: Example | AllSystems | None, prove: object
) -> dict[Claim, Domain]:
    """The systems that each claim is to be proved for: all of the shape `prove`, or the members of a family."""
    if prove is not True and not isinstance(prove, Shape):
        raise wrong_kind(prove, "prove", "a Shape, or True for a family")
    if system is None:
        return {claim: _domain(claim, prove if isinstance(prove, Shape) else Shape()) for claim in claims}
    if isinstance(system, AllSystems) or isinstance(prove, Shape):
        raise InputError("a proof is about either a Shape or, with prove=True, a family of systems")
    return dict.fromkeys(claims, all_of_family(system))


def _on_cases(claim: Claim, domain: Domain, cases: Sequence[Case], deadline: float, **state: Any) -> Proof:
    """The first task of a proof gets no cases, and probes."""
    prover = Prover(claim, domain)
    return prover.explore(cases, deadline=deadline, **state) if cases else prover.probe(deadline)


def _receive(claim: Claim) -> None:
    """A worker that has run this has imported the prover and the claim."""


def _advance(
    claim: Claim, domain: Domain, proof: Proof, workers: Workers, deadline: float, progress: Progress
) -> None:
    """Cases that are being worked on when the time is up go back among the waiting ones."""
    handed_out: dict[object, list[Case]] = {}
    stop = soon_before(deadline)

    def tasks() -> Iterator[partial[Proof] | None]:
        if not proof.cases:
            yield partial(_on_cases, claim, domain=domain, cases=(), deadline=stop)
        while time.time() <= stop:
            queue, are_hard = proof.waiting or proof.hard, not proof.waiting
            if not queue:
                yield None
                continue
            count = 1 if are_hard else min(_MOST_CASES_IN_A_TASK, 1 + len(queue) // (2 * workers.width))
            cases, state = queue[-count:], {"has_example": proof.examples > 0, "are_hard": are_hard}
            del queue[-count:]
            task = partial(_on_cases, claim, domain=domain, cases=cases, deadline=stop, **state)
            handed_out[task] = cases
            yield task

    with closing(workers.finished(tasks(), deadline)) as finished:
        for task, later in finished:
            handed_out.pop(task, None)
            proof.extend(later)
            left = proof.left + sum(map(len, handed_out.values()))
            progress(f"{claim.name}, cases", proof.cases, proof.cases + left)
            if proof.failure:
                break
    proof.waiting[:0] = itertools.chain(*handed_out.values())


def _concluded(claim: Claim, domain: Domain, proof: Proof, seconds: float) -> Result:
    given_up = proof.open + Counter({f"the cap of {seconds:g} s was reached": proof.left})
    given_up = Counter() if proof.failure else given_up
    covered = domain.covered + _STABLE_ONLY * proof.met_instability
    coverage = Coverage(covered, proof.cases, given_up.total(), proof.unmet, proof.is_silent)
    if failure := proof.failure:
        status, reason, example = failure.outcome.status, failure.outcome.reason, failure.example
        if claim.strategy is not None and status == "refuted":
            reason += "; a proof does not use the claim's strategy, so only `require` states a hypothesis"
        return Result(claim, status, proof.examples, reason, example, coverage=coverage)
    if not given_up and proof.examples:
        return Result(claim, "proved", proof.examples, coverage=coverage)
    if given_up:
        whys = given_up.most_common(_MOST_REASONS)
        reason = "; ".join(f"{counted(count, 'case')} left open, because {why}" for why, count in whys)
    elif proof.perhaps:
        reason = "no system refutes it, but none was found that meets the hypotheses either"
    else:
        reason = f"no system meets the hypotheses: {next(iter(proof.unmet), 'there is none of this shape')}"
    return Result(claim, "undecided", proof.examples, reason, coverage=coverage)


def proved(
    domains: dict[Claim, Domain], seconds: float, workers: Workers, progress: Progress
) -> Iterator[Result]:
    """Each claim gets its share of the time that is left, so a hard one does not starve the others."""
    deadline = time.time() + seconds
    proofs = {claim: Proof(list(map(Case.of, domain.patterns))) for claim, domain in domains.items()}
    last_start = soon_before(deadline)
    while unfinished := [claim for claim, proof in proofs.items() if proof.left and not proof.failure]:
        if time.time() >= last_start:
            break
        for place, claim in enumerate(unfinished):
            # A worker that is slow to start would use up the share, and be killed to start anew.
            list(workers.finished([partial(_receive, claim)], deadline))
            share = max((deadline - time.time()) / (len(unfinished) - place), _LEAST_SHARE_SECONDS)
            _advance(
                claim, domains[claim], proofs[claim], workers, min(deadline, time.time() + share), progress
            )
    return (_concluded(claim, domains[claim], proof, seconds) for claim, proof in proofs.items())
