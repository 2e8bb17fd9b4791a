"""What every question has. The command line and `certify` know no more of a question than this."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from exactlss.certificates.writing import require_rational
from exactlss.common.errors import InputError
from exactlss.common.scope import (
    FORM_ON_ALL_WORDS,
    START_LEFT_OUT,
    Scope,
    Topic,
    all_words,
    generic,
    random_switching,
    scope_of,
)
from exactlss.files.documents import Document
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem
from exactlss.text.entries import text_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNPROVED_FACTS = {"exact": False, "radius": None}
UNPROVED = "This was found in floats, and is not proved."


@dataclass(frozen=True)
class Answer:
    """`facts` are the keys of the JSON answer, and `lines` say them to people. `holds` sets the exit status.

    A `system` is what the command writes, and `figure` draws its plot.
    """

    facts: dict[str, Any]
    lines: list[str]
    scope: Scope
    holds: bool | None = True
    system: AnySystem | None = None
    figure: Callable[[], Figure] | None = None


@dataclass(frozen=True)
class Question(ABC):
    """A question about a system. The fields of a subclass are its options."""

    system: AnySystem
    systems_taken: ClassVar[int] = 1
    keys: ClassVar[tuple[str, ...]] = ()
    """The facts that even an undecided answer names."""
    may_stand_uncertified: ClassVar[bool] = False
    """Whether the answer is still printed, with a warning, when its certificate is undecided."""

    @property
    @abstractmethod
    def scope(self) -> Scope:
        """As far as it is known before the work."""

    @property
    def unanswered(self) -> dict[str, Any]:
        """The facts of an answer that is undecided."""
        known = {"dimension": self.system.dimension, "exact": False}
        return {key: known.get(key) for key in self.keys}

    @abstractmethod
    def exactly(self) -> Answer: ...

    @abstractmethod
    def in_floats(self) -> Answer: ...

    def require_certifiable(self) -> None:
        """Refuse, before any work is done, what the checker could not follow."""
        require_rational(self.system)

    def certificate(self) -> Document:
        """The proof of the exact answer. It shares the work with `exactly`."""
        raise InputError("this question has no certificate")


def response_scope(system: AnySystem, name: str = "the system") -> Scope:
    """The scope of an answer about a system's outputs: with noise, about their steady state."""
    record = held(system, name)
    if record.noise is None:
        return scope_of(record, Topic.OUTPUT).plus(generic(system.parameters))
    switching, start = random_switching(record.modes, record.setting), START_LEFT_OUT if record.x0 else None
    return scope_of(record, Topic.OUTPUT, Topic.TIME).plus(switching, start, generic(system.parameters))


def minimality_scope(system: AnySystem) -> Scope:
    """The scope of an answer on how few states will do. Under a reducible chain there is no such answer."""
    record = held(system)
    if record.noise is None:
        return response_scope(system).plus(all_words(record.setting))
    limited = record.setting.edges and record.noisy.chain.is_irreducible
    return response_scope(system).plus(FORM_ON_ALL_WORDS if limited else None)


def found_in_floats(doubt: str) -> str:
    return f"This was found in floats, and is {f'not confident: {doubt}' if doubt else 'confident'}."


def accuracy_facts(radius: Any) -> dict[str, Any]:
    """The facts of an answer that is exact, or else proved to within a radius."""
    return {"exact": not radius, "radius": text_of(radius) if radius else None}
