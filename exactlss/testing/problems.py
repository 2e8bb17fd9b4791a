"""A problem is an exact system together with a job: what a function is given, and what it must return."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from exactlss.common.errors import InputError
from exactlss.files.documents import Document
from exactlss.systems.boundary import as_public, basic
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import require_stochastic
from exactlss.systems.system import require_system
from exactlss.testing import comparison, fairness

# An irrational answer is enclosed to more digits than a double holds.
DIGITS = 20


@dataclass(frozen=True)
class Problem(ABC):
    record: Any
    second: Any = None

    job: ClassVar[str]
    stochastic: ClassVar[bool] = False
    one_mode: ClassVar[bool] = False
    tolerance: ClassVar[float] = comparison.TOLERANCE

    @classmethod
    def posed(cls, system: Any, other: Any = None, *, order: Any = None) -> Self:
        """From a user's systems."""
        if order is not None:
            raise InputError(f"order: only the job reduce takes one, and this is {cls.job}")
        (require_stochastic if cls.stochastic else require_system)(system)
        if system.parameters:
            raise InputError("the system has parameters; substitute numbers first")
        if (other is not None) != (cls.job == "isomorphism"):
            raise InputError(f"{cls.job} takes {'one system' if other else 'two systems'}")
        if other is not None:
            require_system(other, "the other system")
            if reason := held(system).setting.clash(held(other).setting):
                raise InputError(reason)
        return cls(*(basic(each, f"the job {cls.job}") for each in (system, other) if each is not None))

    @property
    def system(self) -> Any:
        return as_public(self.record)

    @property
    def other(self) -> Any:
        return as_public(self.second)

    @property
    def records(self) -> list[Any]:
        return [self.record] if self.second is None else [self.record, self.second]

    @abstractmethod
    def arguments(self) -> dict[str, Any]:
        """In the order in which the function takes them."""

    def options(self) -> dict[str, Any]:
        """What `posed` needs beside the systems."""
        return {}

    def hints(self) -> dict[str, Any]:
        """What the function is given only if it has a parameter of that name."""
        return {}

    @abstractmethod
    def answer(self) -> dict[str, Any]:
        """A right result, in floats."""

    @abstractmethod
    def exact_answer(self) -> Document: ...

    @abstractmethod
    def check(self, result: Any, tolerance: float) -> float:
        """The relative error of a result. Raises Mismatch if it is wrong."""

    @abstractmethod
    def is_fair(self) -> bool:
        """Whether any sound method in double precision gets it right."""

    def is_binary(self) -> bool:
        return all(map(fairness.is_binary, self.records))
