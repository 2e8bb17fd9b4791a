"""Running claims: on random systems, on one system, or on all of a shape.

The work is cut into tasks that do not depend on the number of workers, and their findings are joined in order.
"""

from __future__ import annotations

import numbers
import secrets
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from exactlss import costs, limits
from exactlss.common.errors import InputError, counted, quoted, wrong_kind
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem
from exactlss.systems.system import System
from exactlss.testing.choices import check_whole
from exactlss.theorems import suite
from exactlss.theorems.claims import Claim, Outcome, is_ours, trial_of
from exactlss.theorems.draws import Example, fingerprint, members
from exactlss.theorems.exhaustive import AllSystems, sweep
from exactlss.theorems.report import GIVEN, GIVEN_FAMILY, Report, Result
from exactlss.theorems.sampling import Sample, Trial
from exactlss.theorems.search import Findings, search
from exactlss.theorems.shapes import Domain, Shape, all_of_family, all_of_shape
from exactlss.theorems.suite import Parcel, unpacked
from exactlss.theorems.timed import Progress, proved, searched
from exactlss.theorems.variants import deterministic_part
from exactlss.theorems.workers import Workers, available_cores, cluster, processes

_BUILT_IN_EXAMPLES, _OWN_EXAMPLES = 20, 100
_BATCH, _LEAST_BATCH = 100, 20
_STRETCH = 256
# Canonical forms would hide a slip of our code in another basis, so up to so many unknowns our claims do without.
_UNKNOWNS_IN_ANY_BASIS = 14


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
    return (_search_result(claim, found, wanted[claim]) for claim, found in findings.items())


def _search_result(claim: Claim, found: Findings, wanted: int) -> Result:
    for system in claim.known:
        if not found.settled:
            found.record(fingerprint(system), claim, system, claim.on(system))
        elif (
            _states(system) < _states(found.counterexample)
            and (outcome := claim.on(system)).status == "refuted"
        ):
            found.outcome, found.system = outcome, system
    return _result(claim, found, _counted(found, wanted))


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


def _domain(claim: Claim, shape: Shape) -> Domain:
    noisy = not issubclass(System, claim.takes) and issubclass(StochasticSystem, claim.takes)
    whole = all_of_shape(shape, claim.systems, noisy=noisy, basis_free=False)
    if not claim.basis_free or (
        is_ours(claim) and whole.size <= _UNKNOWNS_IN_ANY_BASIS and shape.states <= 2
    ):
        return whole
    return all_of_shape(shape, claim.systems, noisy=noisy, basis_free=True)


def _domains(
    claims: Sequence[Claim], system: Example | AllSystems | None, prove: object
) -> dict[Claim, Domain]:
    if prove is not True and not isinstance(prove, Shape):
        raise wrong_kind(prove, "prove", "a Shape, or True for a family")
    if system is None:
        return {claim: _domain(claim, prove if isinstance(prove, Shape) else Shape()) for claim in claims}
    if isinstance(system, AllSystems) or isinstance(prove, Shape):
        raise InputError("a proof is about either a Shape or, with prove=True, a family of systems")
    return dict.fromkeys(claims, all_of_family(system))


def _checked_seconds(seconds: object, examples: int | None, is_open_ended: bool) -> float:
    if isinstance(seconds, bool) or not isinstance(seconds, numbers.Real) or not 0 < float(seconds) < 1e9:
        raise InputError(f"seconds: expected a positive number, found {quoted(seconds)}")
    if not is_open_ended:
        raise InputError("seconds: only a proof or a random search goes on for a given time")
    if examples is not None:
        raise InputError("give either a number of examples or of seconds, not both")
    return float(seconds)


def _expected_tasks(
    claims: Sequence[Claim], system: Example | AllSystems | None, examples: int | None
) -> int:
    """It warns if they will take very long."""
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


@contextmanager
def _staffed(
    claims: Sequence[Claim],
    jobs: int,
    executor: Executor | str | None,
    *,
    killable: bool,
    with_strategy: bool,
) -> Iterator[tuple[Workers, dict[Claim, Parcel]]]:
    """The workers, and each claim as they can receive it."""
    parcels: dict[Claim, Parcel] = {claim: claim for claim in claims}
    if executor is not None or jobs > 1 or killable:
        sent = {claim: suite.packed(claim, with_strategy=with_strategy) for claim in claims}
        if stuck := [claim.name for claim in claims if sent[claim] is None]:
            late = ", and may go past the time allowed" * killable
            warnings.warn(
                f"{stuck[0]} cannot be sent to workers, so all runs in this process{late}", stacklevel=4
            )
            jobs, executor, killable = 1, None, False
        else:
            parcels = {claim: parcel for claim, parcel in sent.items() if parcel is not None}
    if executor is not None and not isinstance(executor, str):
        yield Workers(executor, available_cores()), parcels
        return
    with processes(jobs, killable=killable) if executor is None else cluster(executor) as workers:
        yield workers, parcels


def verify(
    claims: Claim | str | Iterable[Claim | str] | None = None,
    system: AnySystem | Sequence[AnySystem] | AllSystems | None = None,
    *,
    examples: int | None = None,
    seed: int | None = None,
    jobs: int | None = 1,
    executor: Executor | str | None = None,
    progress: Progress | None = None,
    prove: Shape | bool | None = None,
    seconds: float | None = None,
) -> Report:
    """Try claims on random systems, on one system or on a list of them all, or prove them for a whole shape.

    Parameters
    ----------
    claims : Claim, str, or several, optional
        Built-in claims may be given by name. Without any, all that apply are run.
    system : System, StochasticSystem, a tuple of them, or AllSystems, optional
        What to try them on, in place of random systems.
    examples, seed : int, optional
        How many random examples each claim gets, and the seed of an earlier run to repeat.
    jobs : int or None
        The number of processes. None gives one for each core.
    executor : concurrent.futures.Executor or str, optional
        Where the work goes instead. A text is the address of a Dask scheduler.
    progress : callable, optional
        It is called as ``progress(what, done, total)`` along the way.
    prove : Shape or True, optional
        Decide the claims for every real system of this shape or, with True, for every member of the family `system`.
    seconds : float, optional
        How long a random search goes on, or the most that a proof may take.

    Returns
    -------
    Report
        It prints as a table, and is true if every claim has its expected status.

    Examples
    --------
    >>> verify("hankel-rank", System(A=[2, 3], B=[1, 0], C=1)).results[0].status
    'holds'
    >>> verify("hankel-rank", prove=Shape(states=1, modes=2)).results[0].status
    'proved'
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
    if prove and examples is not None:
        raise InputError("a proof covers every system, so it takes no number of examples")
    if seconds is not None:
        seconds = _checked_seconds(seconds, examples, bool(prove) or system is None)
    default = (
        suite.PROVABLE if prove else suite.EXHAUSTIVE if isinstance(system, AllSystems) else suite.CLAIMS
    )
    listed = suite.chosen(default if claims is None else claims)
    if system is not None:
        for claim in listed:
            _require_fit(claim, system)
    domains = _domains(listed, system, prove) if prove else {}
    jobs = jobs or available_cores()
    if not prove and not seconds:
        jobs = min(jobs, _expected_tasks(listed, system, examples))
    show, is_random = progress or (lambda what, done, total: None), system is None and not prove

    with _staffed(listed, jobs, executor, killable=bool(seconds), with_strategy=is_random) as (
        workers,
        parcels,
    ):
        if isinstance(system, AllSystems):
            return Report(tuple(_exhaustive(parcels, system, workers, show)), str(system))
        for each in members(system or ()):
            deterministic_part(each).say_what_is_assumed()
        if prove:
            results = tuple(proved(parcels, domains, workers, seconds or limits.PROOF_SECONDS.value, show))
            return Report(results, " and ".join(dict.fromkeys(each.covered for each in domains.values())))
        if system is not None:
            is_family = any(each.parameters for each in members(system))
            return Report(tuple(_given(parcels, system, workers, show)), GIVEN_FAMILY if is_family else GIVEN)
        seed = secrets.randbelow(10**6) if seed is None else seed
        if seconds:
            found = searched(parcels, seed, workers, seconds, show)
            results = tuple(_search_result(claim, each, len(each.trials)) for claim, each in found.items())
            return Report(results, f"random systems from seed {seed}, for up to {seconds:g} s", seed)
        results = tuple(_random(parcels, examples, seed, workers, show))
        return Report(results, f"random systems from seed {seed}", seed)
