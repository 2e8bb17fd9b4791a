"""A problem is an exact system together with a job: what a function is given, and what it must return.

A job is a subclass, listed in jobs/__init__.py. Its problems are drawn as dicts of exact arrays, their parts, because
those can be rescaled and shrunk without knowing the job.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import InputError
from exactlss.common.setting import TIMES, Setting
from exactlss.files.documents import Document
from exactlss.planting.choices import Choices, Shape
from exactlss.planting.parts import moved
from exactlss.systems.boundary import as_public, basic
from exactlss.systems.held import Held
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import as_stochastic, require_stochastic
from exactlss.systems.system import as_system, require_system
from exactlss.testing import comparison, fairness
from exactlss.testing.arrays import (
    AXES,
    SYSTEM,
    Arrays,
    floats_of,
    parts_of,
    picked,
    record_of,
    texts_of,
    without_modes,
)
from exactlss.testing.results import Mismatch, Outcome, by_name, read, sizes_of
from exactlss.testing.terms import Terms
from exactlss.testing.units import FOR_SIGNALS, Units

# An irrational answer is enclosed to more digits than a double holds.
DIGITS = 20


@dataclass(frozen=True)
class Problem(ABC):
    """`given` has the exact value of each of the job's `options`."""

    record: Any
    second: Any = None
    time: str | None = None
    given: Mapping[str, Any] = field(default_factory=dict)

    job: ClassVar[str]
    takes: ClassVar[tuple[str, ...]] = SYSTEM
    """The function's arguments, in their order."""
    returns: ClassVar[tuple[str, ...]] = SYSTEM
    axes: ClassVar[dict[str, str]] = AXES
    seen_sizes: ClassVar[tuple[str, ...]] = ("states", "inputs", "outputs")
    """The sizes of the system that show in the arguments."""
    options: ClassVar[tuple[str, ...]] = ()
    """What the job takes beside the systems."""
    times: ClassVar[tuple[str, ...]] = TIMES
    """Those of its suites. The first is the default."""
    counts: ClassVar[tuple[int, ...]]
    """How many problems of a suite have 1, 2, 3, ... states, for each number of modes."""
    units: ClassVar[tuple[Units, ...]] = FOR_SIGNALS
    stresses: ClassVar[tuple[str, ...]] = ("scaling", "basis")
    stochastic: ClassVar[bool] = False
    one_mode: ClassVar[bool] = False
    has_digits: ClassVar[bool] = True
    tolerance: ClassVar[float] = comparison.TOLERANCE

    @staticmethod
    @abstractmethod
    def draw(choices: Choices, shape: Shape, terms: Terms) -> Iterator[Arrays]:
        """The parts of some candidates, of which the first fair one is taken."""

    @classmethod
    def units_for(cls, states: int, is_continuous: bool) -> tuple[Units, ...]:
        """Every other problem of a suite is in the next of these."""
        return cls.units

    @classmethod
    def of(cls, parts: Arrays, time: str | None) -> Self:
        """Raises InputError if shrinking has spoilt the parts."""
        return cls(record_of(parts), time=time)

    @classmethod
    def posed(cls, system: Any, other: Any = None, **options: Any) -> Self:
        """From a user's systems."""
        for name in options.keys() - cls.options:
            takes = (
                "only the job reduce takes one, and this is" if name == "order" else "this is no option of"
            )
            raise InputError(f"{name}: {takes} {cls.job}")
        (require_stochastic if cls.stochastic else require_system)(system)
        if system.parameters:
            raise InputError("the system has parameters; substitute numbers first")
        if (other is not None) != (cls.job == "isomorphism"):
            raise InputError(f"{cls.job} takes {'one system' if other else 'two systems'}")
        if cls.one_mode and system.modes > 1:
            raise InputError(f"{cls.job} takes a system with one mode")
        if other is not None:
            require_system(other, "the other system")
            if reason := held(system).setting.clash(held(other).setting):
                raise InputError(reason)
        record, second = (each and basic(each, f"the job {cls.job}") for each in (system, other))
        problem = cls(record, second, held(system).setting.time)
        return replace(problem, given=problem.read_options(options))

    def read_options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """The exact value of each option, checked."""
        return {}

    def written_options(self) -> dict[str, Any]:
        """What `posed` needs beside the systems, as JSON holds it."""
        return dict(texts_of(self.given))

    def moved(self, T: Matrix) -> Self:
        """In the states T x."""
        return replace(self, record=moved(self.record, T), second=self.second and moved(self.second, T))

    @property
    def is_continuous(self) -> bool:
        return self.time == "continuous"

    @property
    def system(self) -> Any:
        return (as_stochastic if self.stochastic else as_system)(Held.of(self.record, Setting(self.time)))

    @property
    def other(self) -> Any:
        return as_public(self.second)

    @property
    def records(self) -> list[Any]:
        return [self.record] if self.second is None else [self.record, self.second]

    @property
    def sizes(self) -> dict[str, int]:
        record = self.record
        sizes = {"states": record.dimension, "inputs": record.inputs, "outputs": record.outputs}
        return picked(sizes, self.seen_sizes)

    @cached_property
    def parts(self) -> dict[str, Any]:
        """The exact values by name, among them all that the function takes."""
        return parts_of(self.record) | dict(self.given)

    def _in_floats(self, parts: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
        arrays = floats_of(picked(parts, names))
        return dict(without_modes(arrays) if self.one_mode else arrays)

    def arguments(self) -> dict[str, Any]:
        return self._in_floats(self.parts, self.takes)

    def hints(self) -> dict[str, Any]:
        """What the function is given only if it has a parameter of that name."""
        return {}

    @cached_property
    @abstractmethod
    def solution(self) -> Any:
        """A right result: a system, or exact values by name. Raises InputError if the job does not suit the system."""

    def answer(self) -> dict[str, Any]:
        """The solution in floats."""
        solution = self.solution
        return self._in_floats(solution if isinstance(solution, dict) else parts_of(solution), self.returns)

    def exact_answer(self) -> Document:
        return dict(texts_of(self.solution))

    def named(self, result: Any) -> dict[str, Any]:
        """A result in any form that the job accepts, by the names of its parts."""
        is_bare = len(self.returns) == 1 and not isinstance(result, dict)
        return by_name([result] if is_bare else result, self.returns)

    def read(self, result: dict[str, Any], names: Sequence[str]) -> Arrays:
        """Some arrays of a `named` result, which are in the states of the problem."""
        found = read(result, names, sizes_of(self.record) | {"n": self.record.dimension}, self.axes)
        return dict(without_modes(found) if self.one_mode else found)

    def check(self, result: dict[str, Any], tolerance: float) -> float:
        """The relative error of a `named` result. Raises Mismatch if it is wrong. By default, the answer is unique."""
        return self.compare(result, self.returns, tolerance)

    def compare(self, result: dict[str, Any], names: Sequence[str], tolerance: float) -> float:
        found, right = self.read(result, names), self.answer()
        return max(comparison.check_matrix(found[name], right[name], tolerance, name) for name in names)

    def judged(self, result: Any, tolerance: float, holder: type[dict[str, Any]] = dict) -> Outcome:
        """Of a `portable` result. One from a file has `Squeezed` as its holder."""
        try:
            return self.check(holder(self.named(result)), tolerance)
        except Mismatch as mismatch:
            mismatch.returned = (result,)
            return mismatch

    @abstractmethod
    def is_fair(self) -> bool:
        """Whether any sound method in double precision gets it right."""

    def stays_fair(self) -> bool:
        """Whether a problem that was fair still is at this rate. By default, A must not be too slow to iterate."""
        return self.is_continuous or fairness.radius(floats_of(self.record.A)) <= fairness.SLOWEST_SAMPLED**2

    def is_binary(self) -> bool:
        """Whether every entry of every matrix is a double."""
        return fairness.is_binary([*self.records, *self.given.values()])
