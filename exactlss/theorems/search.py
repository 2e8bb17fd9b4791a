"""The random search for a counterexample to one claim, by Hypothesis, as a function of the seed alone."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field

import hypothesis
from hypothesis.errors import Unsatisfiable

from exactlss import limits
from exactlss.common.errors import InputError, wrong_kind
from exactlss.systems.stochastic_system import AnySystem
from exactlss.theorems.claims import Claim, Outcome, is_ours, trial_of
from exactlss.theorems.draws import Example, fingerprint, members
from exactlss.theorems.examples import default_examples
from exactlss.theorems.sampling import Sample, Trial, is_switched

_TRIVIAL_SHARE = 0.4
_PATIENCE = 100
# Our own examples have short entries, so a gain that is longer than this is hardly ever rational.
_RATIONAL_GAIN_DIGITS = 100
_HARVEST = "_get_local_constants"


@dataclass
class Findings:
    """What a claim said about some distinct examples, in order.

    `outcome` is the first refutation or crash or, failing that, the first undecided check, and `system` is what it
    is about.
    """

    trials: dict[object, Trial] = field(default_factory=dict)
    outcome: Outcome | None = None
    system: Example | None = None

    @property
    def settled(self) -> bool:
        return self.outcome is not None and self.outcome.status != "undecided"

    @property
    def counterexample(self) -> Example | None:
        return self.system if self.outcome and self.outcome.status == "refuted" else None

    @property
    def tried(self) -> int:
        return sum("skipped" not in trial.marks for trial in self.trials.values())

    def record(self, key: object, claim: Claim, system: Example, outcome: Outcome) -> None:
        self.trials[key] = trial_of(claim, system, outcome)
        if outcome.status not in ("holds", "skipped"):
            self._keep(outcome, system)

    def extend(self, later: Findings) -> None:
        if not self.settled:
            self.trials |= later.trials
            if later.outcome is not None:
                self._keep(later.outcome, later.system)

    def _keep(self, outcome: Outcome, system: Example | None) -> None:
        if self.outcome is None or outcome.status != "undecided":
            self.outcome, self.system = outcome, system


class _Failed(Exception):
    pass


class _Stop(BaseException):
    """Hypothesis would take an ordinary exception for one more failure."""


@contextmanager
def _without_local_constants() -> Iterator[None]:
    """Hypothesis mixes in the literals of whichever modules are imported, and caches them in .hypothesis."""
    try:
        from hypothesis.internal.conjecture import providers
        from hypothesis.internal.constants_ast import Constants

        harvest, cache = vars(providers)[_HARVEST], providers.CONSTANTS_CACHE.cache
    except (ImportError, AttributeError, KeyError):
        # These are Hypothesis's internals. Without them a run is still right, but its seed may not repeat it.
        harvest = None
    if harvest is None:
        yield
        return
    setattr(providers, _HARVEST, Constants)
    cache.clear()
    try:
        yield
    finally:
        setattr(providers, _HARVEST, harvest)
        cache.clear()


def _system_in(example: object) -> AnySystem:
    """A planted example stands for its system."""
    system = getattr(example, "system", example)
    if not isinstance(system, AnySystem):
        raise wrong_kind(system, "an example", "an exactlss.System or StochasticSystem")
    return system


def _example_in(drawn: object) -> Example:
    return tuple(map(_system_in, drawn)) if isinstance(drawn, tuple | list) and drawn else _system_in(drawn)


def _room_for_trivial(claim: Claim, examples: int) -> float:
    """How many examples may be other than switched. What a user's own strategy draws is the user's choice."""
    if claim.strategy is not None and not is_ours(claim):
        return math.inf
    # The search for a misprint ends within a few examples, and it brings a trivial one along.
    return 0 if is_ours(claim) and claim.expected == "refuted" else int(_TRIVIAL_SHARE * examples)


def search(
    claim: Claim, examples: int, seed: str, deadline: float = math.inf, steered: bool = False
) -> Findings:
    """Try distinct examples until so many have met the hypotheses, or one fails. A failure is shrunk.

    A `steered` search counts those that are turned away too, and varies the ones that met the most hypotheses.
    Hypothesis then replays examples, and stops with an error unless each is accepted or rejected as it was before.
    """
    found = Findings()
    outcomes: dict[bytes, Outcome] = {}
    rejected: set[bytes] = set()
    steps, room, passed_over = 0, _room_for_trivial(claim, examples), 0

    def is_wanted(system: Example) -> bool:
        nonlocal passed_over
        if room or any(is_switched(each, about_A=claim.about_A) for each in members(system)):
            return True
        passed_over += 1
        # The hypotheses may allow no switched system.
        return passed_over > _PATIENCE and not Sample(found.trials.values()).switched

    def attempt(drawn: object) -> None:
        nonlocal steps, room
        if time.time() > deadline:
            raise _Stop
        system = _example_in(drawn)
        key = fingerprint(system)
        repeated = key in outcomes
        if not repeated:
            if (steered and key in rejected) or not (found.settled or is_wanted(system)):
                rejected.add(key)
                hypothesis.reject()
            outcomes[key] = claim.on(system)
        outcome = outcomes[key]
        if found.outcome is not None and found.settled:
            steps += 1
            # Counted in candidates and not in seconds, so that the result does not depend on the machine.
            if steps > claim.shrinks * len(members(system)):
                raise _Stop
            if outcome.status != found.outcome.status:
                return
            found.outcome, found.system = outcome, system
        else:
            if steered:
                hypothesis.target(outcome.hypotheses_met + (outcome.status != "skipped"))
            if repeated:
                hypothesis.assume(steered)
                return
            found.record(key, claim, system, outcome)
            if not found.settled:
                hypothesis.assume(steered or outcome.status != "skipped")
                room -= room > 0 and "switched" not in found.trials[key].marks
                return
        # Hypothesis tells failures apart by their line, so there is only this one.
        raise _Failed

    settings = hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=examples,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.target, hypothesis.Phase.shrink],
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    strategy = default_examples(claim.takes, claim.systems) if claim.strategy is None else claim.strategy
    test = hypothesis.seed(seed)(settings(hypothesis.given(strategy)(attempt)))
    try:
        with _without_local_constants(), warnings.catch_warnings(), suppress(_Failed, _Stop, Unsatisfiable):
            # Hypothesis blames the strategy when another thread, such as one of Dask's, uses the `random` module.
            warnings.filterwarnings("ignore", "Do not use the `random` module")
            with limits.RECOGNIZED_DIGITS.lowered(_RATIONAL_GAIN_DIGITS) if is_ours(claim) else nullcontext():
                test()
    except Exception as error:
        raise InputError(f"{claim.name}: the strategy failed: {type(error).__name__}: {error}") from error
    return found
