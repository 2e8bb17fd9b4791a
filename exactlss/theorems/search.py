"""The random search for a counterexample to one claim, by Hypothesis, as a function of the seed alone."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

import hypothesis
from hypothesis.errors import Unsatisfiable
from hypothesis.internal.conjecture import providers
from hypothesis.internal.constants_ast import Constants

from exactlss.theorems.claims import AnySystem, Claim, Outcome

# Counted in candidates and not in seconds, so that the result does not depend on the machine.
SHRINK_STEPS = 400


@dataclass
class Findings:
    """`met` identifies the systems that met the hypotheses. `system` is the one that `outcome` is about."""

    met: list[bytes] = field(default_factory=list)
    outcome: Outcome | None = None
    system: AnySystem | None = None
    unmet: str = ""


class _Failed(Exception):
    pass


class _Stop(BaseException):
    """Hypothesis would take an ordinary exception for one more failure."""


def fingerprint(system: AnySystem) -> bytes:
    return hashlib.blake2b(repr(system).encode(), digest_size=12).digest()


@contextmanager
def _without_local_constants() -> Iterator[None]:
    """Hypothesis mixes in the literals of whichever modules are imported, and caches them in .hypothesis."""
    harvest = providers._get_local_constants
    providers._get_local_constants = Constants
    providers.CONSTANTS_CACHE.cache.clear()
    try:
        yield
    finally:
        providers._get_local_constants = harvest
        providers.CONSTANTS_CACHE.cache.clear()


def search(claim: Claim, examples: int, seed: str) -> Findings:
    """Try distinct systems until `examples` have met the hypotheses, or one fails. A failure is shrunk."""
    found = Findings()
    outcomes: dict[bytes, Outcome] = {}
    steps = 0

    def attempt(system: AnySystem) -> None:
        nonlocal steps
        key = fingerprint(system)
        repeated = key in outcomes
        if not repeated:
            outcomes[key] = claim.on(system)
        outcome = outcomes[key]
        if found.outcome is None:
            if outcome.status == "skipped":
                found.unmet = outcome.reason
            hypothesis.assume(not repeated and outcome.status != "skipped")
            if outcome.status in ("holds", "refuted"):
                found.met.append(key)
            if outcome.status == "holds":
                return
        else:
            steps += 1
            if steps > SHRINK_STEPS:
                raise _Stop
            if outcome.status != found.outcome.status:
                return
        found.outcome, found.system = outcome, system
        raise _Failed

    settings = hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=examples,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    assert claim.strategy is not None
    test = hypothesis.seed(seed)(settings(hypothesis.given(claim.strategy)(attempt)))
    with _without_local_constants(), suppress(_Failed, _Stop, Unsatisfiable):
        test()
    return found
