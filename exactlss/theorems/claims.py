"""A claim: a statement about systems, with a check that tries it on one system."""

from __future__ import annotations

import inspect
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Set, ValuesView
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal, overload

from hypothesis.errors import UnsatisfiedAssumption
from hypothesis.strategies import SearchStrategy, tuples

from exactlss.common import progress
from exactlss.common.accounts import Event, account, note_event
from exactlss.common.errors import InputError, LimitError, UndecidedError, warn
from exactlss.common.verdict import Verdict
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System
from exactlss.testing import strategies
from exactlss.testing.choices import check_whole
from exactlss.theorems.draws import Draws, Example, NotApplicable, UnknownDraws, members
from exactlss.theorems.equality import misleading_comparisons
from exactlss.theorems.sampling import Trial, answered, is_unstable
from exactlss.theorems.silence import Watch

Check = Callable[..., object]
Status = Literal["proved", "holds", "refuted", "skipped", "undecided", "crashed"]
_hypotheses_met = ContextVar("hypotheses_met", default=0)
_OTHER_TIME = (
    "the check got a system in continuous time, and asked about one that states no time base and so is discrete; "
    'give that one time=system.time or, if it is meant so, time="discrete"'
)
_MET_UNDECIDED = "the check met an undecided verdict, whose `holds` is None, and None equals None"
_BY_FORM = "sympy's == {} compares forms, and the two sides are equal in value; write a.equals(b)"


class _Misuse(TypeError):
    """A slip in the check, whichever system it is given."""


def _truth(value: object) -> bool:
    """Refuses a forgotten `all` or `()`, which Python would take as true."""
    if inspect.isroutine(value):
        raise _Misuse(f"the condition is the function {value.__name__}, which counts as true; call it")
    items = value.values() if isinstance(value, dict) else value
    hides_false = isinstance(items, list | tuple | Set | ValuesView) and any(
        _is_answer(x) and not x for x in items
    )
    if hides_false or isinstance(value, Iterator):
        kind = type(value).__name__
        raise _Misuse(f"the condition is a {kind}, which counts as true; use all(...) or any(...)")
    return bool(value)


def require(hypothesis: object, reason: str = "a hypothesis is not met") -> None:
    """In a check: unless the hypothesis is true, the system is skipped as no example.

    Parameters
    ----------
    hypothesis : bool or Verdict
    reason : str
        What the report says if it is false.

    Examples
    --------
    >>> claim(lambda system: require(system.modes > 1, "one mode")).on(System(A=2, C=1)).status
    'skipped'
    """
    if not _truth(hypothesis):
        raise NotApplicable(reason)
    _hypotheses_met.set(_hypotheses_met.get() + 1)


def ensure(conclusion: object, reason: str) -> None:
    """In a check: unless the conclusion is true, the claim is refuted. Unlike `assert`, it survives `python -O`.

    Parameters
    ----------
    conclusion : bool or Verdict
    reason : str
        What the report says if it is false.

    Examples
    --------
    >>> ensure(1 + 1 == 3, "the sum is wrong")
    Traceback (most recent call last):
    AssertionError: the sum is wrong
    """
    if not _truth(conclusion):
        raise AssertionError(reason)


@contextmanager
def quietly() -> Iterator[None]:
    """Around a check's questions: their warnings and progress are about the example, and of no use in the report."""
    with warnings.catch_warnings(action="ignore"), progress.shown_by(lambda news: None):
        yield


@contextmanager
def _pytest_outcomes() -> Iterator[None]:
    """pytest's `raises`, `fail` and `skip` end a check with errors that are no `Exception`."""
    try:
        yield
    except BaseException as error:
        pytest = sys.modules.get("pytest")
        if pytest and isinstance(error, pytest.fail.Exception | pytest.skip.Exception):
            kind = NotApplicable if isinstance(error, pytest.skip.Exception) else AssertionError
            raise kind(str(error)) from None
        raise


@dataclass(frozen=True)
class Outcome:
    status: Status
    reason: str = ""
    is_silent: bool = field(default=False, repr=False)
    """Whether a user's check returned nothing, and so holds only in that no assertion failed."""
    hypotheses_met: int = field(default=0, repr=False, compare=False)
    met_instability: bool = field(default=False, repr=False, compare=False)
    """Whether a user's check was skipped after it met a system that is not mean-square stable."""
    doubt: str = field(default="", repr=False, compare=False)
    """Why a user's check may have held for another reason than the one it was written for."""


def _in_view_of(notes: dict[Event, str], outcome: Outcome, example: Example, *, proving: bool) -> Outcome:
    """The outcome of a user's check, given what happened inside it."""
    # None is equal to None and counts as false, so a check that reads it may come to any end.
    doubt = notes.get(Event.UNDECIDED)
    if Event.UNSTATED_TIME in notes and any(each.time == "continuous" for each in members(example)):
        doubt = _OTHER_TIME
        if not proving and outcome.status != "refuted":
            warn(doubt)
    if doubt and (proving or outcome.status == "refuted"):
        return Outcome("undecided", doubt)
    if doubt and outcome.status == "holds":
        return replace(outcome, doubt=doubt if doubt == _OTHER_TIME else _MET_UNDECIDED)
    if Event.CAVEAT in notes and outcome.status == "refuted":
        return Outcome("refuted", f"{outcome.reason}; note that {notes[Event.CAVEAT]}")
    return replace(outcome, met_instability=Event.UNSTABLE in notes and outcome.status == "skipped")


@dataclass(frozen=True, eq=False)
class Claim:
    """A statement about systems, with the check that `verify` tries it by. The decorator `claim` makes one.

    Parameters
    ----------
    name, statement, place : str
        Its name in reports, what it says, and where it is stated.
    check : callable
        `check(system)` or `check(system, draw)` refutes the claim by returning False or failing an assertion.
    strategy : SearchStrategy, optional
        It makes the random examples.
    expected : {"holds", "refuted"}
    takes : type or tuple of type
        The class of the systems that the claim speaks of.
    examples, shrinks : int
        How many examples a default run wants, and how many candidates shrinking a counterexample may try.
    correction, known : optional
        For a claim that is expected to be refuted: the name of its correction, and counterexamples for when the
        random search finds none, or none with so few states.
    systems : int
        How many systems the check takes, in order.
    about_A : bool
        Whether the claim is about A alone, so that an example counts as switched whatever its B and C are.
    basis_free : bool
        A promise of the same answer in every basis of each system, so that a proof need cover only canonical forms.

    Examples
    --------
    >>> Claim("small", "It has one state.", lambda system: system.dimension == 1).on(System(A=2, C=1)).status
    'holds'
    """

    name: str
    statement: str
    check: Check = field(repr=False)
    strategy: SearchStrategy[Any] | None = field(default=None, repr=False)
    place: str = ""
    expected: Literal["holds", "refuted"] = "holds"
    takes: type | tuple[type, ...] = field(default=System, repr=False)
    examples: int | None = field(default=None, repr=False)
    shrinks: int = field(default=400, repr=False)
    correction: str | None = field(default=None, repr=False)
    known: tuple[Example, ...] = field(default=(), repr=False)
    systems: int = field(default=1, repr=False)
    about_A: bool = field(default=False, repr=False)
    basis_free: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        if self.expected not in ("holds", "refuted"):
            raise InputError(f"{self.name}: expected must be 'holds' or 'refuted', found {self.expected!r}")
        if self.strategy is not None and not isinstance(self.strategy, SearchStrategy):
            raise InputError(
                f"{self.name}: expected a Hypothesis strategy such as minimal_systems(), "
                f"found {type(self.strategy).__name__}"
            )
        if self.examples is not None:
            check_whole(self.examples, f"{self.name}: examples", 1)
        check_whole(self.systems, f"{self.name}: systems", 1)

    @cached_property
    def _parameters(self) -> list[inspect.Parameter]:
        return [
            each for each in inspect.signature(self.check).parameters.values() if each.default is each.empty
        ]

    @cached_property
    def _watch(self) -> Watch:
        return Watch(self.check)

    def __getstate__(self) -> dict[str, Any]:
        """A worker may not have the check's source, so what is read from it travels along."""
        return vars(self) | {"_watch": self._watch}

    def on(self, system: Example, draw: Draws | None = None) -> Outcome:
        """What the check says about one example. The same example always gives the same outcome.

        Parameters
        ----------
        system : System, StochasticSystem, or a tuple of them
        draw : Draws, optional
            The source of what the check draws. By default it is seeded by the system.

        Returns
        -------
        Outcome
            Its `status` and `reason`.
        """
        before = _hypotheses_met.get()
        is_watched = not (is_ours(self) or isinstance(draw, UnknownDraws))
        watch: Any = misleading_comparisons() if is_watched else nullcontext()
        with account() as notes, watch as places:
            outcome = self._outcome(system, draw := draw or Draws(system))
        if places and outcome.status != "crashed":
            return Outcome("undecided", _BY_FORM.format(places[0]))
        if not is_ours(self) and outcome.status != "crashed":
            outcome = _in_view_of(notes, outcome, system, proving=draw.proving)
        return replace(outcome, hypotheses_met=_hypotheses_met.get() - before)

    def _outcome(self, system: Example, draw: Draws) -> Outcome:
        for each in members(system):
            if not isinstance(each, self.takes):
                kind = "stochastic" if isinstance(each, StochasticSystem) else "deterministic"
                return Outcome("skipped", f"the claim does not take a {kind} system")
        if not is_ours(self) and (line := self._watch.idle_line):
            return Outcome(
                "crashed", f"the assertion on line {line} tests a collection, and not its items; use all(...)"
            )
        try:
            run = partial(self._answer, system, draw)
            answer = run() if is_ours(self) else self._watch.answer_of(run)
            return self._silence() if answer is None else self._meaning(answer)
        except NotApplicable as unmet:
            return Outcome("skipped", str(unmet))
        except UnsatisfiedAssumption:
            return Outcome("skipped", "an assumption is not met")
        except AssertionError as failure:
            return Outcome("refuted", str(failure) or f"an assertion failed {_place_of(failure)}")
        except _Misuse as slip:
            return Outcome("crashed", str(slip))
        except Exception as error:
            # Its author did not ask for unstable systems, and may take stability for granted.
            # A proof may leave out only what the package itself turns down.
            is_excused = self.strategy is None and (isinstance(error, InputError) or not draw.proving)
            if is_excused and any(map(is_unstable, members(system))):
                reason = f"the check raised {type(error).__name__} on an unstable system"
                note_event(Event.UNSTABLE)
                is_slip = isinstance(error, NameError | AttributeError)
                return Outcome("skipped", reason + f", {_place_of(error)}: {error}" * is_slip)
            if isinstance(error, UndecidedError | LimitError | MemoryError):
                return Outcome("undecided", str(error) or "out of memory")
            hint = "; to leave such systems out, use `require`" * isinstance(error, InputError)
            named = set(getattr(getattr(self.check, "__code__", None), "co_names", ()))
            is_bare = bool(named & {"matrix", "invertible"}) and "public" not in named
            if is_bare and isinstance(error, TypeError | AttributeError):
                hint = "; to compute with a drawn matrix, take its `.public`"
            return Outcome("crashed", f"{type(error).__name__} {_place_of(error)}: {error}{hint}")

    def _answer(self, example: Example, draw: Draws) -> object:
        arguments: list[object] = [example]
        draws = len(self._parameters) > 1
        if isinstance(example, tuple):
            wanted = [each for each in self._parameters if each.name != "draw"]
            draws = len(wanted) < len(self._parameters) or len(wanted) > len(example)
            if len(wanted) > 1 or any(each.kind is each.VAR_POSITIONAL for each in wanted):
                arguments = list(example)
        with warnings.catch_warnings():
            # A check may use Hypothesis's `assume`, also on a system that Hypothesis did not draw.
            warnings.filterwarnings("ignore", "Using `(assume|reject)` outside")
            with _pytest_outcomes():
                return self.check(*arguments, *[draw] * draws)

    def _silence(self) -> Outcome:
        """The outcome of a check that returned None."""
        if is_ours(self):
            return Outcome("holds")
        if not __debug__:
            return Outcome(
                "undecided", "python -O removes assertions, so the check must return True or False"
            )
        if self._watch.can_refute:
            return Outcome("holds", is_silent=True)
        return Outcome(
            "crashed",
            "the check returned None and asserts nothing; return True or False on every path, and state a "
            "hypothesis with `require`",
        )

    def _meaning(self, answer: object) -> Outcome:
        if not _is_answer(answer):
            return Outcome("crashed", f"the check returned {type(answer).__name__}, not True or False")
        if answer:
            return Outcome("holds", answer.reason if isinstance(answer, Verdict) else "")
        return Outcome("refuted", getattr(answer, "reason", "") or "the check returned False")


def is_ours(claim: Claim) -> bool:
    """Whether the check is one of the package's, even in a changed copy of its claim."""
    return str(getattr(claim.check, "__module__", "")).startswith("exactlss.")


def trial_of(claim: Claim, example: Example, outcome: Outcome) -> Trial:
    if outcome.status in ("holds", "refuted"):
        trial = answered(example, about_A=claim.about_A, is_silent=outcome.is_silent)
        return trial._replace(doubt=outcome.doubt)
    return Trial(frozenset([outcome.status]), unmet=outcome.reason if outcome.status == "skipped" else "")


def _is_answer(answer: object) -> bool:
    """A truth value of Python, numpy or sympy, or a verdict of either twin."""
    return any(kind.__name__ in ("bool", "Boolean", "Verdict") for kind in type(answer).__mro__)


def _place_of(error: Exception) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"at {Path(frame.filename).name}, line {frame.lineno}"


@overload
def claim(strategy: Check, /) -> Claim: ...
@overload
def claim(
    strategy: SearchStrategy[Any] | None = None, *more: SearchStrategy[Any], **fields: Any
) -> Callable[[Check], Claim]: ...
def claim(strategy: Any = None, *more: Any, **fields: Any) -> Claim | Callable[[Check], Claim]:
    """A decorator that turns a check into a Claim. The function gives the name, and its docstring the statement.

    Parameters
    ----------
    strategy, *more : SearchStrategy, optional
        They make the random examples. With several, the check takes a system from each.
    **fields
        Other arguments of `Claim`.

    Returns
    -------
    Claim or callable
        The claim or, if it is called without a check, the decorator.

    Examples
    --------
    >>> @claim
    ... def few_states(system):
    ...     "A system has at most one state."
    ...     return system.dimension <= 1
    >>> few_states.name, few_states.on(System(A=2, B=1, C=1)).status
    ('few-states', 'holds')
    """

    def named(check: Check) -> Claim:
        statement = " ".join((check.__doc__ or "").split())
        defaults: dict[str, Any] = {"name": check.__name__.replace("_", "-"), "statement": statement}
        return Claim(check=check, strategy=strategy, **(defaults | fields))

    if inspect.isfunction(strategy) and strategy.__module__ != strategies.__name__:
        return claim()(strategy)
    if more:
        return claim(tuples(strategy, *more), **{"systems": 1 + len(more)} | fields)
    return named
