"""`verify`: it checks its arguments, and chooses the kind of run."""

from __future__ import annotations

import numbers
import secrets
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor

from exactlss import limits
from exactlss.common.errors import InputError, counted, quoted, wrong_kind
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.system import System
from exactlss.testing.choices import check_whole
from exactlss.theorems import suite, trying
from exactlss.theorems.claims import Claim
from exactlss.theorems.deciding import domains_of, proved
from exactlss.theorems.draws import Example, members
from exactlss.theorems.exhaustive import AllSystems
from exactlss.theorems.report import GIVEN, GIVEN_FAMILY, Report
from exactlss.theorems.shapes import Shape
from exactlss.theorems.variants import deterministic_part
from exactlss.theorems.workers import Progress, available_cores, staffed


def _require_fit(claim: Claim, system: Example | AllSystems) -> None:
    count = 1 if isinstance(system, AllSystems) else len(members(system))
    if isinstance(system, AllSystems) and not issubclass(System, claim.takes):
        raise InputError(f"{claim.name} is about stochastic systems, and an exhaustive run has none")
    if count != claim.systems:
        hint = "" if suite.is_built_in(claim) else "; `systems=` in @claim says how many it takes"
        raise InputError(
            f"{claim.name} is about {counted(claim.systems, 'system')} at a time, and would get {count}{hint}"
        )


def _checked_seconds(seconds: object, examples: int | None, is_open_ended: bool) -> float:
    if isinstance(seconds, bool) or not isinstance(seconds, numbers.Real) or not 0 < float(seconds) < 1e9:
        raise InputError(f"seconds: expected a positive number, found {quoted(seconds)}")
    if not is_open_ended:
        raise InputError("seconds: only a proof or a random search goes on for a given time")
    if examples is not None:
        raise InputError("give either a number of examples or of seconds, not both")
    return float(seconds)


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
    domains = domains_of(listed, system, prove) if prove else {}
    jobs = jobs or available_cores()
    if not prove and not seconds:
        jobs = min(jobs, trying.expected_tasks(listed, system, examples))
    show, is_random = progress or (lambda what, done, total: None), system is None and not prove

    with staffed(listed, jobs, executor, killable=bool(seconds), with_strategy=is_random) as workers:
        if isinstance(system, AllSystems):
            return Report(tuple(trying.on_all(listed, system, workers, show)), str(system))
        for each in members(system or ()):
            deterministic_part(each).say_what_is_assumed()
        if prove:
            results = tuple(proved(domains, seconds or limits.PROOF_SECONDS.value, workers, show))
            return Report(results, " and ".join(dict.fromkeys(each.covered for each in domains.values())))
        if system is not None:
            scope = GIVEN_FAMILY if any(each.parameters for each in members(system)) else GIVEN
            return Report(tuple(trying.on_given(listed, system, workers, show)), scope)
        seed = secrets.randbelow(10**6) if seed is None else seed
        if seconds:
            results = tuple(trying.for_a_time(listed, seconds, seed, workers, show))
            return Report(results, f"random systems from seed {seed}, for up to {seconds:g} s", seed)
        results = tuple(trying.on_random(listed, examples, seed, workers, show))
        return Report(results, f"random systems from seed {seed}", seed)
