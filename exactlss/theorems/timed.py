"""Work that goes on until it is done or its time is up: proofs, and searches of a given length."""

from __future__ import annotations

import itertools
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import Any

from exactlss.common.errors import counted
from exactlss.proving.cases import Case
from exactlss.theorems.claims import Claim
from exactlss.theorems.proof import Proof, Prover
from exactlss.theorems.report import Coverage, Result
from exactlss.theorems.search import Findings, search
from exactlss.theorems.shapes import Domain
from exactlss.theorems.suite import Parcel, unpacked
from exactlss.theorems.workers import Workers

Progress = Callable[[str, int, int], None]

_MOST_CASES_IN_A_TASK = 32
# A task stops by itself so much earlier, or a tenth, so that what it found is not killed with it.
_SECONDS_TO_REPORT = 0.5
_LEAST_SHARE_SECONDS = 3
_MOST_REASONS = 3
_FIRST_BATCH, _BATCH = 20, 200


def _soon_before(deadline: float) -> float:
    return deadline - min(_SECONDS_TO_REPORT, (deadline - time.time()) / 10)


def _on_cases(
    parcel: Parcel, domain: Domain, key: int, cases: Sequence[Case], *options: Any
) -> tuple[int, Proof]:
    prover = Prover(unpacked(parcel), domain)
    return key, prover.explore(cases, *options) if cases else prover.probe(options[-1])


def _advance(
    task: Callable[..., tuple[int, Proof]],
    proof: Proof,
    workers: Workers,
    deadline: float,
    show: Callable[..., None],
) -> None:
    """Cases that are being worked on when the time is up go back among the waiting ones."""
    handed_out: dict[int, list[Case]] = {}
    keys, stop = itertools.count(bool(proof.cases)), _soon_before(deadline)

    def next_task() -> Callable[[], tuple[int, Proof]] | None:
        if not (queue := proof.waiting or proof.hard) or time.time() > stop:
            return None
        key, are_hard = next(keys), queue is proof.hard
        count = 1 if are_hard else min(_MOST_CASES_IN_A_TASK, 1 + len(queue) // (2 * workers.width))
        # The first task gets no cases, and probes.
        handed_out[key] = [queue.pop() for _ in range(count if key else 0)]
        return partial(task, key, handed_out[key][::-1], proof.examples > 0, are_hard, stop)

    with closing(workers.as_finished(next_task, deadline)) as finished:
        for key, later in finished:
            del handed_out[key]
            proof.extend(later)
            show(proof.cases, proof.cases + proof.left + sum(map(len, handed_out.values())))
            if proof.failure:
                break
    proof.waiting[:0] = itertools.chain(*handed_out.values())


def _concluded(claim: Claim, domain: Domain, proof: Proof, seconds: float) -> Result:
    given_up = proof.open + Counter({f"the cap of {seconds:g} s was reached": proof.left})
    given_up = Counter() if proof.failure else given_up
    coverage = Coverage(domain.covered, proof.cases, given_up.total(), proof.unmet, proof.is_silent)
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
    parcels: dict[Claim, Parcel],
    domains: dict[Claim, Domain],
    workers: Workers,
    seconds: float,
    progress: Progress,
) -> Iterator[Result]:
    """Each claim gets its share of the time that is left, so a hard one does not starve the others."""
    deadline = time.time() + seconds
    proofs = {claim: Proof(list(map(Case.of, domains[claim].patterns))) for claim in parcels}
    last_start = _soon_before(deadline)
    while unfinished := [claim for claim, proof in proofs.items() if proof.left and not proof.failure]:
        if time.time() >= last_start:
            break
        for place, claim in enumerate(unfinished):
            share = max((deadline - time.time()) / (len(unfinished) - place), _LEAST_SHARE_SECONDS)
            task, end = partial(_on_cases, parcels[claim], domains[claim]), min(deadline, time.time() + share)
            _advance(task, proofs[claim], workers, end, partial(progress, f"{claim.name}, cases"))
    return (_concluded(claim, domains[claim], proof, seconds) for claim, proof in proofs.items())


def _on_batch(parcel: Parcel, place: int, seed: int, batch: int, deadline: float) -> tuple[int, Findings]:
    """A short batch comes first, so that every claim gets some examples. Of the others, every second is steered."""
    claim = unpacked(parcel)
    size, steered = _BATCH if batch else _FIRST_BATCH, bool(batch) and batch % 2 == 0
    return place, search(claim, size, f"{seed} {claim.name} {batch}", deadline, steered)


def searched(
    parcels: dict[Claim, Parcel], seed: int, workers: Workers, seconds: float, progress: Progress
) -> dict[Claim, Findings]:
    start, claims = time.time(), list(parcels)
    findings, stop = {claim: Findings() for claim in claims}, _soon_before(start + seconds)
    turns = ((place, batch) for batch in itertools.count() for place in range(len(claims)))

    def next_task() -> Callable[[], tuple[int, Any]] | None:
        if time.time() > stop:
            return None
        place, batch = next(turn for turn in turns if not findings[claims[turn[0]]].settled)
        return partial(_on_batch, parcels[claims[place]], place, seed, batch, stop)

    with closing(workers.as_finished(next_task, start + seconds)) as finished:
        for place, found in finished:
            findings[claims[place]].extend(found)
            progress("seconds", int(time.time() - start), int(seconds))
            if all(found.settled for found in findings.values()):
                break
    return findings
