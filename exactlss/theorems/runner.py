"""Running claims: on random systems, on one system, or on all of a shape.

The work is cut into tasks that do not depend on the number of workers, and their findings are joined in order.
"""

from __future__ import annotations

import secrets
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial

from exactlss import costs
from exactlss.common.errors import InputError, counted, wrong_kind
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.system import System
from exactlss.testing.choices import check_whole
from exactlss.theorems import suite
from exactlss.theorems.claims import Claim, Outcome, trial_of
from exactlss.theorems.draws import Example, fingerprint, members
from exactlss.theorems.exhaustive import AllSystems, sweep
from exactlss.theorems.report import GIVEN, Report, Result
from exactlss.theorems.sampling import Sample, Trial
from exactlss.theorems.search import Findings, search
from exactlss.theorems.suite import Parcel, unpacked
from exactlss.theorems.variants import deterministic_part
from exactlss.theorems.workers import Workers, available_cores, cluster, processes

Progress = Callable[[str, int, int], None]

_BUILT_IN_EXAMPLES, _OWN_EXAMPLES = 20, 100
_BATCH, _LEAST_BATCH = 100, 20
_STRETCH = 256


def _on_system(parcel: Parcel, system: Example) -> tuple[Outcome, Trial]:
    claim = unpacked(parcel)
    outcome = claim.on(system)
    return outcome, trial_of(claim, system, outcome)


def _on_batch(parcel: Parcel, examples: int, seed: int, batch: int) -> Findings:
    claim = unpacked(parcel)
    return search(claim, examples, f"{seed} {claim.name} {batch}")


def _on_stretch(parcels: Sequence[Parcel], systems: AllSystems, numbers: range) -> list[Findings]:
    return sweep([unpacked(parcel) for parcel in parcels], systems, numbers)


def _result(claim: Claim, found: Findings, trials: Counter[Trial]) -> Result:
    sample = Sample(trials)
    if found.outcome is not None:
        return Result(
            claim, found.outcome.status, sample.examples, found.outcome.reason, found.system, sample
        )
    if sample.examples:
        return Result(claim, "holds", sample.examples, sample=sample)
    reason = f"no example met the hypotheses: {next(iter(sample.unmet), 'none was drawn')}"
    return Result(claim, "undecided", 0, reason, sample=sample)


def _given(
    parcels: dict[Claim, Parcel], system: Example, workers: Workers, progress: Progress
) -> Iterator[Result]:
    outcomes = workers.results(partial(_on_system, parcel, system) for parcel in parcels.values())
    for done, (claim, (outcome, trial)) in enumerate(zip(parcels, outcomes, strict=True), 1):
        progress(claim.name, done, len(parcels))
        shown = None if outcome.status in ("holds", "skipped") else system
        yield Result(
            claim, outcome.status, int(trial.answered), outcome.reason, shown, Sample(Counter([trial]))
        )


def _exhaustive(
    parcels: dict[Claim, Parcel], systems: AllSystems, workers: Workers, progress: Progress
) -> Iterator[Result]:
    findings = {claim: Findings() for claim in parcels}
    counts = {claim: Counter[Trial]() for claim in parcels}
    handed_out: list[list[Claim]] = []

    def tasks() -> Iterator[Callable[[], list[Findings]]]:
        for start in range(0, len(systems), _STRETCH):
            handed_out.append([claim for claim in parcels if not findings[claim].settled])
            numbers = range(start, min(start + _STRETCH, len(systems)))
            yield partial(_on_stretch, [parcels[claim] for claim in handed_out[-1]], systems, numbers)

    for stretch, later in enumerate(workers.results(tasks())):
        for claim, found in zip(handed_out[stretch], later, strict=True):
            # No system comes twice, so a count will do, and memory does not grow with the run.
            counts[claim].update(() if findings[claim].settled else found.trials.values())
            findings[claim].extend(replace(found, trials={}))
        progress("systems", min((stretch + 1) * _STRETCH, len(systems)), len(systems))
        if all(found.settled for found in findings.values()):
            break
    for claim, found in findings.items():
        yield _result(claim, found, counts[claim])


def _wanted(claim: Claim, examples: int | None) -> int:
    default = claim.examples or (_BUILT_IN_EXAMPLES if suite.is_built_in(claim) else _OWN_EXAMPLES)
    # A short run must not let a misprint pass.
    return max(examples or 0, default) if claim.expected == "refuted" else examples or default


def _random(
    parcels: dict[Claim, Parcel], examples: int | None, seed: int, workers: Workers, progress: Progress
) -> Iterator[Result]:
    wanted = {claim: _wanted(claim, examples) for claim in parcels}
    findings = {claim: Findings() for claim in parcels}
    batches = dict.fromkeys(parcels, 0)
    unfinished = list(parcels)
    while unfinished:
        before = {claim: findings[claim].tried for claim in unfinished}
        plan = []
        for claim in unfinished:
            # The batches grow in number from round to round, so an early counterexample wastes little work.
            missing = min(wanted[claim] - before[claim], _BATCH * max(8 * batches[claim], 1))
            for start in range(0, missing, _BATCH):
                # A search starts with the simplest systems, which an earlier batch has had.
                size = max(min(missing - start, _BATCH), _LEAST_BATCH if batches[claim] else 1)
                plan.append((claim, partial(_on_batch, parcels[claim], size, seed, batches[claim])))
                batches[claim] += 1
        for (claim, _), found in zip(plan, workers.results(task for _, task in plan), strict=True):
            findings[claim].extend(found)
            done = sum(n if findings[c].settled else min(n, findings[c].tried) for c, n in wanted.items())
            progress(claim.name, done, sum(wanted.values()))
        unfinished = [
            c for c in unfinished if not findings[c].settled and before[c] < findings[c].tried < wanted[c]
        ]
    for claim, found in findings.items():
        for system in claim.known:
            if not found.settled:
                found.record(fingerprint(system), claim, system, claim.on(system))
            elif (
                _states(system) < _states(found.counterexample)
                and (outcome := claim.on(system)).status == "refuted"
            ):
                found.outcome, found.system = outcome, system
        yield _result(claim, found, _counted(found, wanted[claim]))


def _states(example: Example | None) -> int:
    return sum(system.dimension for system in members(example or ()))


def _counted(found: Findings, wanted: int) -> Counter[Trial]:
    """A late batch may bring more examples than are wanted, of which the first are kept."""
    surplus = [key for key, trial in found.trials.items() if trial.answered][wanted:]
    return Counter(found.trials.values()) - Counter(found.trials[key] for key in surplus)


def _require_fit(claim: Claim, system: Example | AllSystems) -> None:
    count = 1 if isinstance(system, AllSystems) else len(members(system))
    if isinstance(system, AllSystems) and not issubclass(System, claim.takes):
        raise InputError(f"{claim.name} is about stochastic systems, and an exhaustive run has none")
    if count != claim.systems:
        hint = "" if suite.is_built_in(claim) else "; `systems=` in @claim says how many it takes"
        raise InputError(
            f"{claim.name} is about {counted(claim.systems, 'system')} at a time, and would get {count}{hint}"
        )


def _workers(
    jobs: int | None, executor: Executor | str | None, tasks: int
) -> AbstractContextManager[Workers]:
    if isinstance(executor, str):
        return cluster(executor)
    if executor is not None:
        return nullcontext(Workers(executor))
    return processes(min(jobs or available_cores(), tasks))


def verify(
    claims: Claim | str | Iterable[Claim | str] | None = None,
    system: AnySystem | Sequence[AnySystem] | AllSystems | None = None,
    *,
    examples: int | None = None,
    seed: int | None = None,
    jobs: int | None = 1,
    executor: Executor | str | None = None,
    progress: Progress | None = None,
) -> Report:
    """Try claims on random systems, on one `system`, or on `AllSystems` of a shape. The report prints as a table.

    Built-in claims may be given by name; without any, all are run. A claim about several systems may be given a
    tuple of them. `examples` and `seed` are for random systems.
    The work goes to `jobs` processes (None: one for each core) or to an `executor`, which may be the address of a
    Dask scheduler. Neither changes the result. `progress(what, done, total)` is called along the way.

    >>> report = verify("hankel-rank", System(A=[2, 3], B=[1, 0], C=1))
    >>> report.as_expected, report.results[0].status
    (True, 'holds')
    """
    for name, value, least in (("examples", examples, 1), ("seed", seed, 0), ("jobs", jobs, 1)):
        if value is not None:
            check_whole(value, name, least)
    if isinstance(claims, AnySystem | AllSystems):
        raise InputError("verify takes the claims first; for all of them, write verify(system=...)")
    if isinstance(system, tuple | list) and system and all(isinstance(each, AnySystem) for each in system):
        system = tuple(system) if len(system) > 1 else system[0]
    elif not isinstance(system, AnySystem | AllSystems | None):
        raise wrong_kind(system, "system", "an exactlss.System, StochasticSystem or AllSystems")
    default = suite.EXHAUSTIVE if isinstance(system, AllSystems) else suite.CLAIMS
    listed = suite.chosen(default if claims is None else claims)
    tasks = len(listed)
    if system is not None:
        for claim in listed:
            _require_fit(claim, system)
    if isinstance(system, AllSystems):
        tasks = -(-len(system) // _STRETCH)
        costs.expect(
            costs.claims_on(len(system) * len(listed), exhaustive=True),
            f"on one core, trying {len(system):,} systems",
        )
    elif system is None:
        tasks = sum(-(-_wanted(claim, examples) // _BATCH) for claim in listed)
        wanted = sum(_wanted(claim, examples) for claim in listed)
        costs.expect(costs.claims_on(wanted, exhaustive=False), f"on one core, trying {wanted:,} examples")
        seed = secrets.randbelow(10**6) if seed is None else seed

    parcels: dict[Claim, Parcel] = {claim: claim for claim in listed}
    if executor is not None or (jobs != 1 and tasks > 1):
        sent = {claim: suite.packed(claim, with_strategy=system is None) for claim in listed}
        if stuck := [claim.name for claim in listed if sent[claim] is None]:
            warnings.warn(f"{stuck[0]} cannot be sent to workers, so all runs in this process", stacklevel=2)
            jobs, executor = 1, None
        else:
            parcels = {claim: parcel for claim, parcel in sent.items() if parcel is not None}

    show = progress or (lambda what, done, total: None)
    with _workers(jobs, executor, tasks) as workers:
        if isinstance(system, AllSystems):
            return Report(tuple(_exhaustive(parcels, system, workers, show)), str(system))
        if system is not None:
            for each in members(system):
                deterministic_part(each).say_what_is_assumed()
            return Report(tuple(_given(parcels, system, workers, show)), GIVEN)
        assert seed is not None
        results = tuple(_random(parcels, examples, seed, workers, show))
        return Report(results, f"random systems from seed {seed}", seed)
