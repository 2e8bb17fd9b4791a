"""A problem as a notebook sees it, and the marking of an answer from Python."""

import numbers
from dataclasses import dataclass
from typing import Any

from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import InputError, quoted
from exactlss.common.words import Word
from exactlss.deterministic.markov import Table
from exactlss.deterministic.plain import Plain
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.boundary import as_public
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.wrapper import Wrapper, unwrapped
from exactlss.teaching.answerfile import fields_of
from exactlss.teaching.choice import chosen, with_system
from exactlss.teaching.kind import Kind, Values
from exactlss.teaching.kinds import BUILT_IN
from exactlss.teaching.kinds.shared import autonomous
from exactlss.teaching.task import Mark, Task, drawn

KINDS = tuple(BUILT_IN)


@dataclass(frozen=True, repr=False)
class Problem(Wrapper[Task]):
    """A problem, as `exercise` makes it. It shows itself in a notebook, and `str` gives its Markdown.

    Data that its kind has no use for are None or empty.

    Parameters
    ----------
    kind : str
    level : {1, 2, 3}

    Examples
    --------
    >>> problem = exercise("minimize")
    >>> problem.kind, problem.system.dimension, list(problem.answer)
    ('minimize', 3, ['A0', 'A1', 'B0', 'B1', 'C', 'D'])
    """

    kind: str
    level: int
    _inner: Task

    @property
    def given(self) -> Values:
        """All its data, by name."""
        return {name: self._public(value) for name, value in self._inner.given.items()}

    @property
    def system(self) -> Any:
        return self.given.get("system")

    @property
    def other(self) -> Any:
        """The second of two systems."""
        return self.given.get("other")

    @property
    def table(self) -> Any:
        return self.given.get("table")

    @property
    def words(self) -> tuple[Word, ...]:
        return tuple(self._inner.given.get("words", ()))

    @property
    def solution(self) -> object:
        """The worked solution. It shows itself in a notebook, and `str` gives its Markdown."""
        return self._inner.worked[0]

    @property
    def answer(self) -> Values:
        """The answer that the worked solution reaches, by field."""
        return {name: self._public(value) for name, value in self._inner.worked[1].items()}

    @property
    def template(self) -> str:
        """The lines to fill in, under their hints."""
        return self._inner.template

    def __str__(self) -> str:
        return str(self._inner.statement)

    __repr__ = _repr_markdown_ = __str__

    def _public(self, value: Any) -> Any:
        if isinstance(value, Plain | Noisy) and self._inner.choice.continuous:
            # There is no noise in continuous time: the record only carries the Q of a Lyapunov equation.
            return as_public(autonomous(value.A) if isinstance(value, Noisy) else value).replace(
                time="continuous"
            )
        if isinstance(value, Plain | Noisy | Table):
            return as_public(value)
        if not isinstance(value, Matrix):
            return value
        return value.public[0, 0] if value.shape == (1, 1) else value.public


def exercise(
    kind: str | type[Kind],
    level: int = 1,
    seed: int | str = 0,
    *,
    system: Any = None,
    time: str | None = None,
) -> Problem:
    """A problem that can be worked by hand.

    Parameters
    ----------
    kind : str, or a subclass of Kind
        One of `KINDS`. With "lti-" in front, it gives a problem with one mode.
    level : {1, 2, 3}
    seed : int or str
        The same seed gives the same problem.
    system : System or StochasticSystem, optional
        A system of your own for the problem to be about, in its own time base.
    time : {"discrete", "continuous"}, optional

    Returns
    -------
    Problem

    Examples
    --------
    >>> exercise("minimize", level=2, seed=7).system.dimension
    4
    """
    choice = chosen(kind, level, {}, time if system is None else None)
    if system is not None:
        choice = with_system(choice, system, time=time)
    return Problem(choice.kind, choice.level, next(drawn(choice, str(seed))))


def check_tolerance(tolerance: Any) -> None:
    if not isinstance(tolerance, numbers.Real) or not 0 <= float(tolerance) < 1:
        raise InputError(
            f"tolerance: expected a number from 0 to below 1, such as 1e-6, found {quoted(tolerance)}"
        )


def grade(problem: Problem, answer: Any, *, tolerance: float = 0) -> Mark:
    """Mark an answer to a problem.

    Parameters
    ----------
    problem : Problem
    answer : object
        A system, a matrix or a word, a dict of the template's fields, or the filled-in template.
    tolerance : float
        With a relative tolerance, floats and rounded decimals can be right.

    Returns
    -------
    Mark

    Examples
    --------
    >>> problem = exercise("minimize")
    >>> grade(problem, problem.system)
    wrong: equivalent, but it has 3 states and 2 are enough
    >>> grade(problem, problem.answer)
    right
    """
    if not isinstance(problem, Problem):
        raise InputError(f"grade takes a problem from `exercise` first, found {quoted(problem)}")
    check_tolerance(tolerance)
    if isinstance(answer, AnySystem) and (source := problem.table or problem.system) is not None:
        if answer.modes != source.modes:
            return Mark("wrong", f"the number of modes is {source.modes}, not {answer.modes}")
        if getattr(answer, "p", None) != getattr(source, "p", None):
            return Mark(
                "wrong", "it must be a system of the same kind, with the same probabilities if it has any"
            )
    try:
        return unwrapped(problem).mark(fields_of(answer, unwrapped(problem).names), tolerance)
    except InputError as error:
        return Mark("unreadable", str(error))
