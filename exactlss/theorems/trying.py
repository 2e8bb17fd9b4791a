"""Trying claims on examples: on a given one, on all of a shape, on so many random ones, or for so many seconds.

The work is cut into tasks that do not depend on the number of workers. Unless it is timed, their findings are joined in
order, and so do not either.
"""

import itertools
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial

from exactlss import costs
from exactlss.theorems.claims import Claim, Outcome, trial_of
from exactlss.theorems.draws import Example, fingerprint, members
from exactlss.theorems.exhaustive import AllSystems
from exactlss.theorems.report import Result
from exactlss.theorems.sampling import Sample, Trial
from exactlss.theorems.search import Findings, search
from exactlss.theorems.suite import is_built_in
from exactlss.theorems.workers import Progress, Workers, soon_before

_BUILT_IN_EXAMPLES, _OWN_EXAMPLES = 20, 100
_LEAST_BATCH, _BATCH, _TIMED_BATCH = 20, 100, 200
_STRETCH = 256


def _wanted(claim: Claim, examples: int | None) -> int:
    default = claim.examples or (_BUILT_IN_EXAMPLES if is_built_in(claim) else _OWN_EXAMPLES)
    # A short run must not let a misprint pass.
    return max(examples or 0, default) if claim.expected == "refuted" else examples or default


def expected_tasks(claims: Sequence[Claim], system: Example | AllSystems | None, examples: int | None) -> int:
    """How many tasks a run that is not timed has. It warns if they will take very long."""
    if isinstance(system, AllSystems):
        seconds = costs.claims_on(len(system) * len(claims), exhaustive=True)
        costs.expect(seconds, f"on one core, trying {len(system):,} systems")
        return -(-len(system) // _STRETCH)
    if system is not None:
        return len(claims)
    wanted = [_wanted(claim, examples) for claim in claims]
    costs.expect(
        costs.claims_on(sum(wanted), exhaustive=False), f"on one core, trying {sum(wanted):,} examples"
    )
    return sum(-(-count // _BATCH) for count in wanted)


def _result(claim: Claim, found: Findings, sample: Sample) -> Result:
    examples = sample.examples
    if found.outcome is not None:
        return Result(claim, found.outcome.status, examples, found.outcome.reason, found.system, sample)
    if examples:
        return Result(claim, "holds", examples, sample=sample)
    reason = f"no example met the hypotheses: {next(iter(sample.unmet), 'none was drawn')}"
    return Result(claim, "undecided", 0, reason, sample=sample)


def _on_system(claim: Claim, system: Example) -> tuple[Outcome, Trial]:
    outcome = claim.on(system)
    return outcome, trial_of(claim, system, outcome)


def on_given(
    claims: Sequence[Claim], system: Example, workers: Workers, progress: Progress
) -> Iterator[Result]:
    tasks = (partial(_on_system, claim, system=system) for claim in claims)
    for done, (task, (outcome, trial)) in enumerate(workers.finished(tasks), 1):
        (claim,), sample = task.args, Sample([trial])
        progress(claim.name, done, len(claims))
        shown = None if outcome.status in ("holds", "skipped") else system
        yield Result(claim, outcome.status, sample.examples, outcome.reason, shown, sample)


def _sweep(*claims: Claim, systems: AllSystems, start: int) -> list[Findings]:
    """Each claim on each system of one stretch, until it is refuted."""
    findings = [Findings() for _ in claims]
    for number in range(len(systems))[start : start + _STRETCH]:
        system = systems[number]
        for claim, found in zip(claims, findings, strict=True):
            if not found.settled:
                found.record(number, claim, system, claim.on(system))
    return findings


def on_all(
    claims: Sequence[Claim], systems: AllSystems, workers: Workers, progress: Progress
) -> Iterator[Result]:
    findings, samples = {claim: Findings() for claim in claims}, {claim: Sample() for claim in claims}
    tasks = (
        partial(
            _sweep, *(each for each in claims if not findings[each].settled), systems=systems, start=start
        )
        for start in range(0, len(systems), _STRETCH)
    )
    for stretches, (task, later) in enumerate(workers.finished(tasks), 1):
        for claim, found in zip(task.args, later, strict=True):
            # No system comes twice, so a count will do, and memory does not grow with the run.
            samples[claim].update(() if findings[claim].settled else found.trials.values())
            findings[claim].extend(replace(found, trials={}))
        progress("systems", min(stretches * _STRETCH, len(systems)), len(systems))
        if all(found.settled for found in findings.values()):
            break
    return (_result(claim, findings[claim], samples[claim]) for claim in claims)


def _states(example: Example | None) -> int:
    return sum(system.dimension for system in members(example or ()))


def _search_result(claim: Claim, found: Findings, wanted: int) -> Result:
    """A known counterexample steps in if the search found none, or only a larger one."""
    for system in claim.known:
        if not found.settled:
            found.record(fingerprint(system), claim, system, claim.on(system))
        elif _states(system) < _states(found.counterexample):
            outcome = claim.on(system)
            if outcome.status == "refuted":
                found.outcome, found.system = outcome, system
    # A late batch may bring more examples than are wanted, of which the first are kept.
    surplus = [trial for trial in found.trials.values() if "answered" in trial.marks][wanted:]
    return _result(claim, found, Sample(Sample(found.trials.values()) - Sample(surplus)))


def on_random(
    claims: Sequence[Claim], examples: int | None, seed: int, workers: Workers, progress: Progress
) -> Iterator[Result]:
    wanted = {claim: _wanted(claim, examples) for claim in claims}
    findings, batches = {claim: Findings() for claim in claims}, dict.fromkeys(claims, 0)
    unfinished = claims
    while unfinished:
        before = {claim: findings[claim].tried for claim in unfinished}
        tasks = []
        for claim in unfinished:
            # The batches grow in number from round to round, so an early counterexample wastes little work.
            missing = min(wanted[claim] - before[claim], _BATCH * max(8 * batches[claim], 1))
            for start in range(0, missing, _BATCH):
                # A search starts with the simplest systems, which an earlier batch has had.
                size = max(min(missing - start, _BATCH), _LEAST_BATCH if batches[claim] else 1)
                tasks.append(
                    partial(search, claim, examples=size, seed=f"{seed} {claim.name} {batches[claim]}")
                )
                batches[claim] += 1
        for task, found in workers.finished(tasks):
            findings[task.args[0]].extend(found)
            done = sum(n if findings[c].settled else min(n, findings[c].tried) for c, n in wanted.items())
            progress(task.args[0].name, done, sum(wanted.values()))
        unfinished = [
            c for c in unfinished if not findings[c].settled and before[c] < findings[c].tried < wanted[c]
        ]
    return (_search_result(claim, found, wanted[claim]) for claim, found in findings.items())


def for_a_time(
    claims: Sequence[Claim], seconds: float, seed: int, workers: Workers, progress: Progress
) -> Iterator[Result]:
    start, findings = time.time(), {claim: Findings() for claim in claims}
    stop = soon_before(start + seconds)

    def tasks() -> Iterator[partial[Findings]]:
        """A short batch comes first, so that every claim gets examples. Of the others, every second is steered."""
        for batch in itertools.count():
            size, steered = _TIMED_BATCH if batch else _LEAST_BATCH, batch > 0 and batch % 2 == 0
            for claim in claims:
                if time.time() > stop:
                    return
                if not findings[claim].settled:
                    own = f"{seed} {claim.name} {batch}"
                    yield partial(search, claim, examples=size, seed=own, deadline=stop, steered=steered)

    with closing(workers.finished(tasks(), start + seconds)) as finished:
        for task, found in finished:
            findings[task.args[0]].extend(found)
            progress("seconds", int(time.time() - start), int(seconds))
            if all(found.settled for found in findings.values()):
                break
    return (_search_result(claim, found, len(found.trials)) for claim, found in findings.items())
